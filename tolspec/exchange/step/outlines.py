"""A plane with its outline, from the edges of its faces."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.step.faces import Face, Run
from tolspec.geometry.frames import SAME_POINT, Frame, parallel, unit
from tolspec.geometry.outlines import Disc, Outline, Polygon, area_and_centroid, convex_hull, crosses_itself

MOST_CORNERS = 400
GAP = 0.05  # mm. The edges of a loop may miss each other by this much.


def _loops(faces: Sequence[Face]) -> list[tuple[Array, Array | None]]:
    """The points of each loop, and its centre and radius if it is a circle. Edges between the faces drop out."""
    uses = Counter(run.edge for face in faces for run in face.runs)
    runs = [run for face in faces for run in face.runs if uses[run.edge] == 1 and len(run.points) > 1]
    ends = np.array([run.points[[0, -1]] for run in runs]).reshape(-1, 2, 3)
    loops = []
    for start, first in enumerate(runs):
        if np.isinf(ends[start, 0, 0]):
            continue
        chain: list[Run] = [first]
        points, ends[start] = [first.points], np.inf
        while True:
            misses = np.linalg.norm(ends - points[-1][-1], axis=2)
            if misses.min() > GAP or math.dist(points[0][0], points[-1][-1]) <= misses.min() + 1e-7:
                break
            index, backward = divmod(int(misses.argmin()), 2)
            chain.append(runs[index])
            points.append(runs[index].points[:: -1 if backward else 1])
            ends[index] = np.inf
        arcs = [run.arc for run in chain if run.arc is not None]
        is_circle = len(arcs) == len(chain) and np.ptp(arcs, axis=0).max() <= SAME_POINT
        loops.append((np.concatenate([run[:-1] for run in points]), arcs[0] if is_circle else None))
    return loops


def _corners(points: Array) -> Array:
    """Without the points that lie on a straight stretch, and starting from the least."""
    before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
    bends = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
    corners = points[bends > 1e-6 * np.linalg.norm(before + after, axis=1)]
    if len(corners) < 3:
        return np.asarray(corners)
    if np.sum(corners[:, 0] * np.roll(corners[:, 1], -1) - corners[:, 1] * np.roll(corners[:, 0], -1)) < 0:
        corners = corners[::-1]
    return np.asarray(np.roll(corners, -int(np.lexsort(np.round(corners, 4).T[::-1])[0]), axis=0))


def _polygon(frame: Frame, corners: Array) -> tuple[Frame, Outline]:
    centroid = area_and_centroid(corners)[1]
    origin, corners = frame.to_global(centroid), corners - centroid
    radii = np.linalg.norm(corners, axis=1)
    if len(corners) != 4 or np.ptp(radii) > 1e-5 or np.abs(corners[:2] + corners[2:]).max() > 1e-5:
        return Frame(origin, frame.axes), Polygon(corners)
    sides = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=lambda side: -round(abs(unit(side)[0]), 6))
    along = unit(sides[0]) * np.sign(sides[0][0]) @ frame.axes[:2]
    turned = Frame.build(origin, frame.z, None if parallel(along, frame.axes[0], 1e-7) else along)
    return turned, Polygon.rect(*(float(np.linalg.norm(side)) for side in sides))


def outline_of(faces: Sequence[Face], normal: Array) -> tuple[Frame, Outline, bool] | None:
    """The frame, the outer boundary, and whether a convex hull had to stand in for it. None for a sliver."""
    frame = Frame.build(faces[0].centre, normal)
    loops = [(frame.to_local(points)[:, :2], circle) for points, circle in _loops(faces) if len(points) > 2]
    if not loops:
        return None
    loops.sort(key=lambda loop: -area_and_centroid(loop[0])[0])
    (outer, circle), others = loops[0], loops[1:]
    if circle is not None:
        centre = frame.to_local(circle[:3])[:2]
        whole = all(np.linalg.norm(points - centre, axis=1).max() <= circle[3] + GAP for points, _ in others)
        if whole:
            bores = [c[3] for _, c in others if c is not None and math.dist(c[:3], circle[:3]) <= SAME_POINT]
            bore = max(bores) if len(bores) == 1 and circle[3] - bores[0] > SAME_POINT else 0.0
            return Frame(frame.to_global(centre), frame.axes), Disc(float(circle[3]), float(bore)), False
    else:
        whole = all(Polygon(outer).holds(points[:: len(points) // 3]).any() for points, _ in others)
    corners = _corners(outer)
    if hulled := not whole or len(corners) > MOST_CORNERS or (len(corners) > 2 and crosses_itself(corners)):
        hull = convex_hull(np.concatenate([points for points, _ in loops]))
        corners = _corners(hull[:: len(hull) // (4 * MOST_CORNERS) + 1]) if len(hull) > 2 else hull
    if len(corners) < 3 or area_and_centroid(corners)[0] <= 2 * SAME_POINT * np.ptp(corners, axis=0).max():
        return None
    return (*_polygon(frame, corners), hulled)
