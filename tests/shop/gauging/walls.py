"""The material between two surfaces, from point to point, by the table in docs/drawing.md."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from shop.description import Unsupported, axes, unit
from shop.meshes import along, angles, compass
from shop.motions import Rays
from shop.overlaps import common_points, crossings, is_over, segment

SQUARE = 1e-6


@dataclass
class Web:
    """Pairs of `points`, one on each of the `features`, with nothing but material between them.

    An upper limit holds at the first `capped` of them, or else at all.
    """

    features: tuple
    points: tuple
    capped: int | None = None

    @property
    def nominal(self):
        return np.linalg.norm(np.subtract(*self.points), axis=1)


def _faces(feature):
    """Its flat faces, each with its normal out of the material."""
    if feature.kind == "plane":
        return [(feature, feature.z)]
    sides = (feature.z, -feature.z)
    return [(replace(feature, origin=feature.origin + s * feature.size / 2), s * feature.outward) for s in sides]


def _radius(feature):
    """Of a thread, that of its root."""
    return feature.size / 2 - feature.outward * feature.root


def _onto(face, points):
    return face.at(face.local(points)[:, :2])


def _behind_a_face(a, b, fine):
    for face, normal in _faces(a):
        if not _is_round(b):
            backs = [back for back, other in _faces(b) if normal @ other < SQUARE - 1]
            found = [_onto(back, common_points(face, back, fine)) for back in backs]
        elif b.kind == "sphere":
            found = [b.origin[None] + normal * _radius(b)]
        elif abs(normal @ b.z) < SQUARE:
            ends = b.ends + normal * _radius(b)
            found = [np.vstack([along(ends, 2 * fine), crossings(face, segment(*ends))])]
        else:
            found = []
        for points in found:
            if len(points := points[is_over(face, points) & ((points - face.origin) @ normal < 0)]):
                yield Web((a, b), (_onto(face, points), points))


def _is_round(feature):
    return feature.kind in ("hole", "pin", "sphere")


def _foot(feature, points):
    """The nearest points of its axis, or its centre."""
    levels = feature.local(points)[:, 2] * bool(feature.length)
    return feature.origin + np.outer(levels, feature.z)


def _nearest_middles(a, b, fine):
    """The points of two axes or centres that lie side by side."""
    if not b.length:
        return _foot(a, b.origin[None]), b.origin[None]
    if np.linalg.norm(normal := np.cross(a.z, b.z)) > SQUARE:
        first, second, _ = np.linalg.solve(np.column_stack([a.z, -b.z, normal]), b.origin - a.origin)
        return a.at([[0, 0, first]]), b.at([[0, 0, second]])
    low, high = np.clip(np.sort(b.local(a.ends)[:, 2]), -b.length / 2, b.length / 2)
    shared = along(b.at([[0, 0, low], [0, 0, high]]), 2 * fine)[: None if high > low else 0]
    return _foot(a, shared), shared


def _between_hollows(a, b, fine):
    first, second = _nearest_middles(a, b, fine)
    is_there = all((np.abs(f.local(p)[:, 2]) <= f.length / 2 + SQUARE).all() for f, p in ((a, first), (b, second)))
    if len(first) and is_there:
        toward = unit(second[0] - first[0])
        yield Web((a, b), (first + toward * _radius(a), second - toward * _radius(b)))


def _round_a_hollow(outer, inner, fine):
    """From each point of the hollow to the nearest one outside. The first spoke points to the thin side."""
    if inner.length and (not outer.length or np.linalg.norm(np.cross(outer.z, inner.z)) > SQUARE):
        return
    middles, centres = _nearest_middles(outer, inner, fine)
    if not len(centres):
        return
    is_off = np.linalg.norm(off := centres[0] - middles[0]) > SQUARE
    if outer.length:
        spokes = compass(fine) @ axes(outer.z, off if is_off else inner.axes[0] if inner.length else None)[:2]
    else:
        x, y, z = axes(off if is_off else outer.z)
        ring, slopes = compass(fine) @ [x, y], angles(fine)[1 : 12 * fine]
        spokes = np.vstack([z, -z, *(np.cos(slope) * z + np.sin(slope) * ring for slope in slopes)])
    inside = (centres + spokes[:, None] * _radius(inner)).reshape(-1, 3)
    outward = inside - (feet := _foot(outer, inside))
    outside = feet + outward * (_radius(outer) / np.linalg.norm(outward, axis=1, keepdims=True))
    yield Web((outer, inner), (outside, inside), len(centres) if is_off else None)


@lru_cache(64)
def _webs(first, second, fine):
    a, b = sorted((first, second), key=lambda f: (_is_round(f), f.inside, not f.length))
    if {a.kind, b.kind} & {"cone", "surface"} or (_is_round(b) and not b.inside):
        return []
    reader = _behind_a_face if not _is_round(a) else _between_hollows if a.inside else _round_a_hollow
    found = list(reader(a, b, fine))
    if _is_round(b) and len(found) == 2:  # It lies in a tab.
        thin = min(web.nominal[0] for web in found)
        return [web if web.nominal[0] < thin + SQUARE else replace(web, capped=0) for web in found]
    return found


def webs(wall, fine):
    """Of lists, every pair counts that has material between it."""
    near, far = wall.features[: wall.near], wall.features[wall.near :]
    if found := [web for a in near for b in far if a is not b for web in _webs(a, b, fine)]:
        return found
    raise Unsupported(f"the wall between a {near[0].kind} and a {far[0].kind}")


def _thickness(gauge, web):
    motions, surfaces = gauge.batch.motions, [gauge.surfaces[feature] for feature in web.features]
    frame, total = motions.back(surfaces[0].pose), web.nominal
    directions = np.subtract(*web.points) / total[:, None]
    for surface, points, outward in zip(surfaces, web.points, (directions, -directions), strict=True):
        spots = surface.mesh.touch(points)
        # A layer moves the root of a thread only half as far as its pitch cylinder.
        heights = spots.of(surface.heights) - (surface.feature.flanks - 1) * surface.coat
        slant = (spots.rays.directions * outward).sum(axis=1)
        total = total + slant * heights + Rays(points, outward).read(motions.after(surface.pose, frame))
    return total


def extremes(gauge, wall):
    """The least and the greatest thickness of each part."""
    found = [(_thickness(gauge, web), web.capped) for web in webs(wall, gauge.surfaces[wall.features[0]].mesh.fine)]
    least = np.min([values.min(axis=1) for values, _ in found], axis=0)
    return least, np.hstack([values[:, :capped] for values, capped in found]).max(axis=1)
