"""Features and locators as outlines in space, for the 3D view."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import Frame, cross, square_to, unit
from tolspec.geometry.outlines import Polygon, compass
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Sized, Sphere, Width
from tolspec.model.plans import Link

CIRCLE = compass(36)


@dataclass(frozen=True, eq=False)
class Outline:
    """Closed `loops`, each (count, 3), with the direction out of the material at every point.

    A `round` one is filled within the hull of all its loops, as a cylinder's silhouette is.
    """

    loops: list[Array]
    normals: list[Array]
    round: bool = False


def circles(centre: Array, axes: Array) -> list[Array]:
    """Unit circles about `centre`: one in the plane of two axes, or three for three."""
    pairs = [[0, 1]] if len(axes) == 2 else [[0, 1], [1, 2], [2, 0]]
    return [centre + CIRCLE @ axes[pair] for pair in pairs]


def outline_of(feature: Feature, wavy: bool = False) -> Outline:
    """A `wavy` surface gets more points, so that its form shows."""
    frame = feature.frame
    if isinstance(feature, Plane):
        shape = feature.outline
        if isinstance(shape, Polygon):
            flat = [shape.border(shape.radius / 8) if wavy else shape.vertices]
        else:
            flat = [radius * CIRCLE for radius in (shape.radius, shape.bore) if radius]
        return Outline([frame.to_global(loop) for loop in flat], [np.tile(frame.z, (len(loop), 1)) for loop in flat])
    if isinstance(feature, Width):
        middle, sides = frame.to_global(feature.outline.vertices), (-frame.z, frame.z)
        normals = [np.tile(side * feature.outward, (len(middle), 1)) for side in sides]
        return Outline([middle + side * feature.size / 2 for side in sides], normals, round=True)
    if isinstance(feature, Cylinder | Cone):
        radial, count = CIRCLE @ frame.axes[:2], 7 if wavy else 2
        ends, sizes = feature.ends, feature.diameters if isinstance(feature, Cone) else (feature.size, feature.size)
        slant = feature.slant if isinstance(feature, Cone) else (feature.outward, 0.0)
        rings = zip(np.linspace(ends[0], ends[1], count), np.linspace(*sizes, count), strict=True)
        normal = radial * slant[0] + frame.z * slant[1]
        return Outline([centre + radial * size / 2 for centre, size in rings], [normal] * count, round=True)
    if isinstance(feature, Sphere):
        rings3 = circles(np.zeros(3), frame.axes)
        loops = [frame.origin + ring * feature.size / 2 for ring in rings3]
        return Outline(loops, [ring * feature.outward for ring in rings3], round=True)
    assert isinstance(feature, FreeForm)
    patches = list(zip(feature.extent, feature.normals, strict=True))
    loops = [point + CIRCLE[::4] @ Frame.build(point, n).axes[:2] * feature.reach / 25 for point, n in patches]
    return Outline(loops, [np.tile(normal, (len(loops[0]), 1)) for _, normal in patches])


def _round_marks(link: Link, feature: Sized | Cone) -> tuple[Array, Array]:
    frame = feature.frame
    toward = frame.axes[0] if link.toward is None else link.toward
    if isinstance(feature, Cylinder | Cone):
        toward = unit(square_to(toward, frame.z))
    across = cross(frame.z, toward) if isinstance(feature, Cylinder | Cone) else Frame.build(toward, toward).axes[0]
    flank = math.pi / 2 - link.angle / 2
    turns = {"vee": [flank, -flank], "jaw": [0.0], "diamond": [math.pi / 2, -math.pi / 2]}
    angles = np.array(turns.get(link.kind, [0.0, 2 * math.pi / 3, -2 * math.pi / 3]))
    sides = np.outer(np.cos(angles), toward) + np.outer(np.sin(angles), across)
    if isinstance(feature, Width):
        sides = np.outer([np.sign(toward @ frame.z)] if link.kind == "jaw" else [1, -1], frame.z)
    centres = frame.origin[None]
    if isinstance(feature, Cylinder):
        ends = feature.ends if link.points is None else link.points
        centres = ends.mean(axis=0, keepdims=True) if link.short else np.array([[0.9, 0.1], [0.1, 0.9]]) @ ends
    radius = sum(feature.diameters) / 4 if isinstance(feature, Cone) else feature.size / 2
    sides, centres = np.tile(sides, (len(centres), 1)), np.repeat(centres, len(sides), axis=0)
    return centres + sides * radius, sides * (-1.0 if feature.inside else 1.0)


def locator_marks(link: Link) -> tuple[Array, Array]:
    """Where to draw a locator: points (count, 3) on the part, and the directions from them to the locator."""
    feature, frame = link.features[0], link.features[0].frame
    if link.kind in ("points", "line") and link.points is not None:
        normals = [feature.normal_at(point) for point in link.points]  # None on a surface with stock.
        return link.points, np.array([frame.z if normal is None else normal for normal in normals])
    if link.kind == "centres":
        tips = np.array([f.frame.origin for f in link.features])
        if len(tips) == 1 and isinstance(feature, Cylinder | Cone):
            tips = feature.ends if link.points is None else link.points
        return tips, np.array([unit(tip - other) for tip, other in zip(tips, tips[::-1], strict=True)])
    if isinstance(feature, Sized | Cone):
        return _round_marks(link, feature)
    corners = feature.extent[:: max(1, len(feature.extent) // 4)]
    return frame.origin + 0.85 * (corners - frame.origin), np.tile(frame.z, (len(corners), 1))
