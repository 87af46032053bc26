"""Reads a `wall`, and finds where the material between two surfaces is thinnest."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import NEAR_ANGLE, SAME_POINT, cross, parallel, square_to, unit
from tolspec.geometry.outlines import Polygon, compass
from tolspec.geometry.overlaps import overlap
from tolspec.language.drawing.limits import required_extent, shares_limits
from tolspec.language.scope import Scope
from tolspec.language.syntax.tree import Node
from tolspec.model.callouts import Wall, Web
from tolspec.model.diagnostics import fault
from tolspec.model.features import Cylinder, Feature, Plane, Sized, Sphere, Width
from tolspec.model.implied import Thread

MOST_PAIRS = 1000
Flat = Plane | Width
Round = Cylinder | Sphere


def _reach(feature: Feature) -> float:
    """How far the material runs beyond the axis, centre or middle plane. For a cavity, how far short of it it ends."""
    if not isinstance(feature, Sized):
        return 0.0
    return feature.outward * feature.size / 2 - (feature.root_depth if isinstance(feature, Thread) else 0.0)


def _web(first: Feature, second: Feature, direction: Array, points: Array) -> Web:
    between = float(direction @ (second.frame.origin - first.frame.origin))
    return Web((first, second), direction, between + _reach(first) + _reach(second), points)


def _inward(flat: Flat) -> list[Array]:
    """The directions into the material behind each of its faces."""
    return [-flat.frame.z] if isinstance(flat, Plane) else [flat.frame.z, -flat.frame.z]


def _core(feature: Round) -> Array:
    return feature.ends if isinstance(feature, Cylinder) else np.tile(feature.frame.origin, (2, 1))


def _between_flats(first: Flat, second: Flat) -> list[Web]:
    shared = overlap(first.frame, first.outline, second.frame, second.outline)
    if not parallel(first.frame.z, second.frame.z) or not shared:
        return []
    face = Plane(first.name, first.place, shared.frame, shared.outline)
    ways = [way for way in _inward(first) if any(way @ other < 0 for other in _inward(second))]
    return [replace(_web(first, second, way, face.extent), face=face) for way in ways]


def _under(flat: Flat, ends: Array, radius: float) -> Array | None:
    """The piece of an axis whose surface lies under the hull of a face. None if there is none."""
    outline = flat.outline
    corners = outline.hull if isinstance(outline, Polygon) else outline.radius / np.cos(np.pi / 72) * compass(72)
    edges = np.roll(corners, -1, axis=0) - corners
    normals = edges[:, ::-1] * [1, -1] / np.linalg.norm(edges, axis=1, keepdims=True)
    start, end = flat.frame.to_local(ends)[:, :2]
    along = unit(end - start) if np.linalg.norm(end - start) > SAME_POINT else np.zeros(2)
    width = radius * np.linalg.norm(normals - np.outer(normals @ along, along), axis=1)
    room, rate = np.sum((corners - start) * normals, axis=1) + width, normals @ (end - start)
    moving = np.abs(rate) > 1e-9
    low = max([0.0, *(room / np.where(moving, rate, 1))[moving & (rate < 0)]])
    high = min([1.0, *(room / np.where(moving, rate, 1))[moving & (rate > 0)]])
    if (room[~moving] < -SAME_POINT).any() or low >= high:
        return None
    return np.asarray(ends[0] + np.outer([low, high], ends[1] - ends[0]))


def _flat_to_cavity(flat: Flat, cavity: Round) -> list[Web]:
    if not cavity.inside or (isinstance(cavity, Cylinder) and abs(cavity.frame.z @ flat.frame.z) > NEAR_ANGLE):
        return []
    points = _under(flat, _core(cavity), cavity.size / 2)
    return [] if points is None else [_web(flat, cavity, way, points) for way in _inward(flat)]


def _beside(first: Cylinder, second: Round) -> Array | None:
    """The piece of the second's axis that lies beside the first, which is parallel to it."""
    core = _core(second)
    heights = first.frame.to_local(core)[:, 2]
    kept = np.clip(heights, -first.length / 2, first.length / 2)
    beside = np.ptp(kept) > SAME_POINT or abs(kept[0] - heights[0]) + np.ptp(heights) <= SAME_POINT
    return np.asarray(core + np.outer(kept - heights, first.frame.z)) if beside else None


def _across(first: Cylinder, second: Cylinder) -> list[Web]:
    """Two holes that cross, one above the other. One that ends under the other counts as reaching its axis."""
    normal, between = unit(cross(first.frame.z, second.frame.z)), second.frame.origin - first.frame.origin
    ours, theirs, _ = np.linalg.solve(np.column_stack([first.frame.z, -second.frame.z, normal]), between)
    if (
        not first.inside
        or max(2 * abs(ours) - first.length - second.size, 2 * abs(theirs) - second.length - first.size) > 0
    ):
        return []
    point = second.frame.origin + theirs * second.frame.z
    return [_web(first, second, normal if normal @ between > 0 else -normal, point[None])]


def _between_rounds(first: Round, second: Round) -> list[Web]:
    """The second is a cavity. The first is another, or the pin or ball that it lies in."""
    if not second.inside or (isinstance(first, Sphere) and isinstance(second, Cylinder)):
        return []
    if isinstance(first, Cylinder) and isinstance(second, Cylinder) and not parallel(first.frame.z, second.frame.z):
        return _across(first, second)
    points = _beside(first, second) if isinstance(first, Cylinder) else _core(second)
    if points is None:
        return []
    between = second.frame.origin - first.frame.origin
    between = square_to(between, first.frame.z) if isinstance(first, Cylinder) else between
    aside = unit(between) if np.linalg.norm(between) > 1e-9 else first.frame.axes[0]
    if first.inside:
        return [_web(first, second, aside, points)]
    return [replace(_web(first, second, -aside, points), offset=between)]


def _order(feature: Feature) -> tuple[bool, bool, bool]:
    """Faces first, then what holds the other, then axes."""
    return not isinstance(feature, Flat), isinstance(feature, Sized) and feature.inside, isinstance(feature, Sphere)


def _webs(pair: tuple[Feature, Feature], node: Node) -> list[Web]:
    first, second = sorted(pair, key=_order)
    if not isinstance(first, Flat | Round) or not isinstance(second, Flat | Round):
        other = second if isinstance(first, Flat | Round) else first
        raise fault("wrong-feature", f"`wall` does not apply to the {other.kind} `{other.name}`", node.place)
    if isinstance(second, Flat):
        assert isinstance(first, Flat)
        webs = _between_flats(first, second)
    else:
        webs = _flat_to_cavity(first, second) if isinstance(first, Flat) else _between_rounds(first, second)
    both, middle = f"`{pair[0].name}` and `{pair[1].name}`", second.frame.origin - first.frame.origin
    # A slot's wall has only the material on its own side. A tab sorts first, and has a wall each side of what is in it.
    if isinstance(first, Width) and first.inside and len(webs) > 1:
        webs = [web for web in webs if web.direction @ middle >= 0]
    if not webs or all(isinstance(one, Sized) and not one.inside for one in pair):
        hint = "a wall lies between two faces back to back, or beside a hole; else use `distance`"
        if blind := next((one for one in pair if isinstance(one, Cylinder) and one.blind), None):
            hint = f"for the material under a blind hole, name `{blind.name}_floor`"
        raise fault("bad-geometry", f"{both} are not the two sides of a wall", node.place, hint)
    if min(web.nominal for web in webs) <= SAME_POINT:
        raise fault("bad-geometry", f"there is no material between {both}", node.place)
    return webs


def read_wall(scope: Scope, node: Node, judged: bool = True) -> Wall:
    """Between each feature before `to` and each after it."""
    cut = next(
        index for index, child in enumerate(node.children) if not isinstance(child, Node) and child.keyword == "to"
    )
    near, far = (
        tuple(dict.fromkeys(f for name in Node("", half).all("reference") for f in scope.referenced(name)))
        for half in (node.children[:cut], node.children[cut:])
    )
    if len(near) * len(far) > MOST_PAIRS:
        raise fault("too-large", f"a wall joins at most {MOST_PAIRS} pairs of features", node.place)
    pairs = {frozenset(pair): pair for pair in product(near, far) if pair[0] is not pair[1]}
    if not pairs:
        raise fault("wrong-feature", f"this wall runs from `{near[0].name}` to itself", node.place)
    found = [_webs(pair, node) for pair in pairs.values()]
    nominals = [min(web.nominal for web in webs) for webs in found]
    shares_limits(nominals, node, judged)
    webs = tuple(
        replace(web, thinnest=web.face is not None or web.nominal <= least + SAME_POINT)
        for own, least in zip(found, nominals, strict=True)
        for web in own
    )
    limits = required_extent(scope, node, min(nominals), judged)
    thickest = max(web.nominal for web in webs if web.thinnest)
    if limits and thickest > max(limits.high, *nominals) + SAME_POINT:
        message = f"the upper limit also holds on the other wall, which is nominally {thickest:.6g} mm"
        scope.log.warn("not-nominal", message, node.place, "write `min`, or take the wall from one face as a plane")
    return Wall(node.place, near, far, webs, limits)
