"""Slots and tabs, from pairs of opposite planes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.step.faces import SAME_TURN
from tolspec.exchange.step.shapes import NOWHERE, Shape, forward
from tolspec.geometry.frames import SAME_POINT, Frame, parallel, unit
from tolspec.geometry.outlines import Polygon
from tolspec.model.features import Cylinder, Plane, Width

SLENDER = 0.7  # Facing walls are a slot if they are no further apart than this share of their length,
OPPOSED = 0.6  # and if this share of each lies opposite the other.


def _box(frame: Frame, walls: Sequence[Shape]) -> Array:
    local = frame.to_local(np.concatenate([wall.feature.extent for wall in walls]))
    return np.array([local.min(axis=0), local.max(axis=0)])


def _frame(wall: Shape) -> Frame:
    """Along the edge that gives the wall its smallest box, and along an axis if that is as good."""
    assert isinstance(wall.feature, Plane)
    own, outline = wall.feature.frame, wall.feature.outline
    frames = [Frame.build(np.zeros(3), forward(own.z))]
    if isinstance(outline, Polygon):
        edges = sorted(outline.edges.tolist(), key=lambda edge: -np.hypot(*edge))[:4]
        frames += [Frame.build(np.zeros(3), frames[0].z, forward(unit(edge @ own.axes[:2]))) for edge in edges]
    areas = [float(np.prod(np.ptp(_box(frame, [wall]), axis=0)[:2])) for frame in frames]
    return next(frame for frame, area in zip(frames, areas, strict=True) if area <= min(areas) * 1.001)


def _between(near: Sequence[Shape], far: Sequence[Shape]) -> tuple[Width, float]:
    """The width between two sides, over what is opposed, and the least share of a side that is."""
    frame = _frame(near[0])
    boxes = np.array([_box(frame, near), _box(frame, far)])
    low, high = boxes[:, 0, :2].max(axis=0), boxes[:, 1, :2].min(axis=0)
    share = float(np.prod(high - low) / np.prod(boxes[:, 1, :2] - boxes[:, 0, :2], axis=1).max())
    if (high - low).min() <= 2 * SAME_POINT:
        low, high, share = boxes[:, 0, :2].min(axis=0), boxes[:, 1, :2].max(axis=0), 0.0
    middle = Frame(frame.to_global(np.append((low + high) / 2, boxes[:, :, 2].mean())), frame.axes)
    gap = _gap(near[0], far[0])
    return Width("", NOWHERE, middle, abs(gap), None, gap > 0, Polygon.rect(*(high - low))), share


def _gap(first: Shape, second: Shape) -> float:
    """Positive across air, negative through material."""
    return float((second.feature.frame.origin - first.feature.frame.origin) @ first.feature.frame.z)


def _opposite(first: Shape, second: Shape) -> bool:
    one, other = first.feature.frame.z, second.feature.frame.z
    return bool(one @ other < 0) and parallel(one, other, SAME_TURN) and abs(_gap(first, second)) > 2 * SAME_POINT


def _level(wall: Shape) -> float:
    return float(wall.feature.frame.origin @ forward(wall.feature.frame.z))


class Widths:
    """Each set of walls gives one slot or tab, however often it is asked for."""

    def __init__(self) -> None:
        self.known: dict[frozenset[Shape], Shape] = {}

    def _shape(self, near: Sequence[Shape], far: Sequence[Shape]) -> Shape:
        walls = (*near, *far)
        if frozenset(walls) not in self.known:
            faces, made = [face for wall in walls for face in wall.faces], [max(wall.made[-1] for wall in walls)]
            self.known[frozenset(walls)] = Shape(_between(near, far)[0], faces, made, walls[0].last, walls=walls)
        return self.known[frozenset(walls)]

    @staticmethod
    def _sides(planes: list[Shape]) -> list[tuple[list[Shape], list[Shape]]]:
        """Walls pair off in their order along the normal. Failing that, all may make up the two sides of one width."""
        waiting, pairs = sorted(planes, key=_level), []
        while waiting:
            wall = waiting.pop(0)
            other = next((o for o in waiting if _opposite(wall, o) and _between([wall], [o])[1] > 0), None)
            if other is None:
                break
            waiting.remove(other)
            pairs.append(([wall], [other]))
        else:
            return pairs
        far = [wall for wall in planes if _opposite(planes[0], wall)]
        near = [wall for wall in planes if far and _opposite(far[0], wall)]
        level = all(abs(_gap(side[0], wall)) <= SAME_POINT for side in (near, far) for wall in side)
        return [(near, far)] if far and len(near) + len(far) == len(planes) and level else []

    def paired(self, shapes: Sequence[Shape], only_known: bool = False) -> list[Shape]:
        """The shapes with slots or tabs in place of their planes, if all of those pair off."""
        planes = [shape for shape in shapes if isinstance(shape.feature, Plane)]
        sides = self._sides(planes) if len(planes) > 1 else []
        if not sides or (only_known and any(frozenset(near + far) not in self.known for near, far in sides)):
            return list(shapes)
        return [self._shape(*pair) for pair in sides] + [shape for shape in shapes if shape not in planes]

    def find_slots(self, shapes: Sequence[Shape]) -> None:
        """Walls that face each other across one floor or end, and that one stage has cut."""
        taken = {wall for walls in self.known for wall in walls}
        owners: dict[tuple[int, int], list[Shape]] = {}
        for shape in shapes:
            for edge in {edge for face in shape.faces for edge in face.edges}:
                owners.setdefault((shape.last, edge), []).append(shape)
        around = {
            shape: list(dict.fromkeys(o for f in shape.faces for e in f.edges for o in owners[shape.last, e]))
            for shape in shapes
        }
        found = []
        for between in shapes:
            walls = [wall for wall in around[between] if isinstance(wall.feature, Plane) and wall not in taken]
            # A floor or an end lies wholly in front of its walls. A face on which two bosses stand does not.
            points = between.points
            walls = [wall for wall in walls if wall.feature.frame.to_local(points)[:, 2].min() > -10 * SAME_POINT]
            normals = np.array([wall.feature.frame.z for wall in walls]).reshape(-1, 3)
            for i, j in np.argwhere(np.triu(normals @ normals.T < -0.999999)):
                first, second = walls[i], walls[j]
                if first.made != second.made or _gap(first, second) <= 0 or not _opposite(first, second):
                    continue
                if first in around[second]:
                    continue
                width, share = _between([first], [second])
                is_end = isinstance(between.feature, Cylinder) and abs(between.feature.size - width.size) < SAME_POINT
                if share >= OPPOSED and (
                    is_end or width.size <= SLENDER * np.ptp(width.outline.vertices, axis=0).max()
                ):
                    found.append((np.round([width.size, *width.frame.origin], 4).tolist(), first, second))
        for _, first, second in sorted(found, key=lambda entry: entry[0]):
            if not {first, second} & taken:
                taken |= {first, second}
                self._shape(*([wall] for wall in sorted((first, second), key=_level)))
