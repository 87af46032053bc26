"""Turns limits on variables into domains: separate where they are independent, in closed form where one exists."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from tolspec.arrays import Array, Indices, inverse, subsets
from tolspec.compiler.sources.ledger import Ledger
from tolspec.geometry.frames import cross
from tolspec.model.diagnostics import Place, fault
from tolspec.problem import PASS_LIMIT, Affine, Domain, Gaps, Gauge, Law, Shape
from tolspec.problem.stages import UNIFORM

MOST_CHOICES = 60_000  # Corners are listed by trying every choice of limits, up to this many.
FEW_WALLS, MOST_WALLS = 24, 400  # Between these, the corners of a zone are found from its edges.


def _groups(variables: list[int], limits: Gaps) -> list[tuple[list[int], Gaps]]:
    """The variables that limits tie together, with those limits."""
    ties: list[Any] = [
        *(limits.flat.slopes(variables) != 0),
        *(Gaps(round=(gap,)).rows().slopes(variables).any(axis=0) for gap in limits.round),
    ]
    labels = np.arange(len(variables))
    for tied in ties:
        if tied.any():
            labels[(labels[:, None] == labels[tied]).any(axis=1)] = labels[tied].min()
    groups = []
    for label in sorted(set(labels.tolist())):
        rows = [index for index, tied in enumerate(ties) if tied[labels == label].any()]
        flat = [index for index in rows if index < len(limits.flat)]
        rounds = tuple(limits.round[index - len(limits.flat)] for index in rows[len(flat) :])
        groups.append(([variables[i] for i in np.flatnonzero(labels == label)], Gaps(limits.flat[flat], rounds)))
    return groups


def _edge_ends(walls: Array, offsets: Array) -> Array:
    """In three dimensions each pair of walls meets in a line, of which the others leave an edge or nothing."""
    pairs = subsets(len(walls), 2)
    ways = cross(walls[pairs[:, 0]], walls[pairs[:, 1]])
    pairs, ways = pairs[crossing := np.linalg.norm(ways, axis=1) > 1e-7], ways[crossing]
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    planes = np.concatenate([walls[pairs], ways[:, None]], axis=1)
    starts = np.linalg.solve(planes, np.pad(-offsets[pairs], ((0, 0), (0, 1)))[..., None])[..., 0]
    ends = []
    for block in np.array_split(np.arange(len(pairs)), len(pairs) // 2000 + 1):
        gaps, rates = starts[block] @ walls.T + offsets, ways[block] @ walls.T
        stops = -gaps / np.where(np.abs(rates) > 1e-9, rates, np.nan)
        low, high = np.where(rates > 1e-9, stops, -1e9).max(axis=1), np.where(rates < -1e-9, stops, 1e9).min(axis=1)
        left = low <= high + 1e-9
        ends += [starts[block][left] + end[left, None] * ways[block][left] for end in (low, high)]
    return np.concatenate(ends)


@lru_cache(maxsize=64)
def _meeting(size: int, opposite: bytes) -> Indices:
    """The choices of walls in which no two face each other, as the two sides of a zone do."""
    count = math.isqrt(len(opposite))
    choices, facing = subsets(count, size), np.frombuffer(opposite, bool).reshape(count, count)
    return choices[~facing[choices[:, :, None], choices[:, None]].any(axis=(1, 2))]


def _corners(walls: Array, offsets: Array, reach: Array) -> Array | None:
    """The vertices of `walls @ x + offsets ≥ 0`, for x of about the size `reach`."""
    by_edges = walls.shape[1] == 3 and FEW_WALLS < len(walls) <= MOST_WALLS
    if math.comb(*walls.shape) > MOST_CHOICES and not by_edges:
        return None
    walls = walls * reach
    lengths = np.linalg.norm(walls, axis=1)
    # In these coordinates no direction is weak, so a corner cannot be mistaken for walls that are parallel.
    walls, chart = np.linalg.qr(walls / lengths[:, None])
    offsets = offsets / lengths / np.linalg.norm(walls, axis=1)
    walls, size = walls / np.linalg.norm(walls, axis=1, keepdims=True), float(np.abs(offsets).max()) or 1.0
    offsets = offsets / size
    if by_edges:
        points = _edge_ends(walls, offsets)
    else:
        if len(walls) <= FEW_WALLS:
            choices = _meeting(walls.shape[1], (np.abs(walls[:, None] + walls).max(axis=2) < 1e-14).tobytes())
        else:
            choices = subsets(*walls.shape)
        choices = choices[np.abs(np.linalg.det(walls[choices])) > 1e-13]
        points = np.linalg.solve(walls[choices], -offsets[choices][..., None])[..., 0]
    points = points[(points @ walls.T + offsets).min(axis=1) >= -1e-10]
    distinct = {row.tobytes(): index for index, row in enumerate(np.round(points, 11) + 0.0)}
    points = np.linalg.solve(chart, points[list(distinct.values())].T * size).T
    return np.where(np.abs(points) > 1e-14, points, 0.0) * reach


def _shape(variables: list[int], limits: Gaps, stated: Array, reach: Array) -> Shape | None:
    size, boxed = len(variables), np.isfinite(stated[0])
    if not limits.round:
        walls = np.vstack([limits.flat.slopes(variables), np.eye(size)[boxed], -np.eye(size)[boxed]])
        corners = _corners(walls, np.concatenate([limits.flat.constant, -stated[0, boxed], stated[1, boxed]]), reach)
        return None if corners is None else Shape(corners)
    if len(limits.flat) or boxed.any():
        return None
    radii = Affine.stack([gap.radius for gap in limits.round])
    offsets = Affine.stack([gap.offset for gap in limits.round])
    if not len(radii.columns) and len(offsets) == size:
        chart = np.linalg.inv(offsets.slopes(variables))
        blocks = np.split(chart, np.cumsum([len(gap.offset) for gap in limits.round])[:-1], axis=1)
        balls = tuple(block * radius for block, radius in zip(blocks, radii.constant, strict=True))
        return Shape(np.zeros((0, size)), -chart @ offsets.constant, balls)
    if len(radii) == 2 and size == 3 and len(offsets) == 4 and (offsets[:2] - offsets[2:]).is_zero:
        # A disc between two planes: two cones, base to base.
        half, rows = np.array([0.5, 0.5]) @ radii, Affine.stack([np.array([0.5, -0.5]) @ radii, offsets[:2]])
        if not len(half.columns):
            chart = np.linalg.inv(rows.slopes(variables))
            centre, chart = -chart @ rows.constant, chart * half.constant
            return Shape(np.array([centre + chart[:, 0], centre - chart[:, 0]]), centre, (chart[:, 1:],))
    return None


def _implied_reach(ledger: Ledger, loose: list[int], limits: Gaps) -> Array:
    """How large the variables without a range can be. Zones have two sides, so each row is bounded both ways."""
    rows = limits.rows()
    rest = rows.without(loose)
    others = np.maximum(ledger.ceiling(rest), ledger.ceiling(-rest))
    reach, start = np.full(len(rows), others.max()), len(limits.flat)
    for gap in limits.round:
        offset = slice(start + 1, start + 1 + len(gap.offset))
        reach[offset] = others[offset] + others[start] + (others.max() if gap.radius.slopes(loose).any() else 0.0)
        start = offset.stop
    scales = ledger.scales(loose)
    return np.asarray(np.abs(inverse(rows.slopes(loose) / scales, 0.0)) @ reach / scales)


def _is_empty(variables: list[int], limits: Gaps, stated: Array, shape: Shape | None) -> bool:
    """Limits that read other variables may leave room for some parts only, which is no fault."""
    if shape is not None or len(limits.rows().without(variables).columns):
        return shape is not None and shape.centre is None and not len(shape.corners)
    own, boxed = Affine.of(range(len(variables))), np.flatnonzero(np.isfinite(stated[0]))
    limits = limits.map(lambda rows: rows.replaced(variables, own))
    if limits.at(np.clip(0.0, *stated)).min() >= 0:
        return False
    box = Gaps(Affine.stack([own[boxed] - stated[0, boxed], stated[1, boxed] - own[boxed]]))
    return Gauge(0, len(variables), limits, box).fit(np.zeros(0)).margin < PASS_LIMIT


def bind(ledger: Ledger, variables: list[int], limits: Gaps, blame: Place, law: Law = UNIFORM) -> None:
    """Makes errors of these variables. Those without a range must be determined by the rows of `limits`."""
    for group, own in _groups(variables, limits.merged()):
        stated = np.array([(ledger.variables[v].low, ledger.variables[v].high) for v in group]).T
        bounds, loose = stated.copy(), ~np.isfinite(stated[0])
        if loose.any():
            reach = _implied_reach(ledger, [v for v, flag in zip(group, loose, strict=True) if flag], own)
            bounds[:, loose] = -reach, reach
        shape = None
        if not len(own):
            shape = Shape(stated.copy())
        elif not len(own.rows().without(group).columns):
            shape = _shape(group, own, stated, np.maximum(np.abs(bounds).max(axis=0), 1e-12))
        if _is_empty(group, own, stated, shape):
            raise fault("contradiction", "no deviation meets all of these terms at once", blame)
        if shape is not None:
            bounds = np.array([np.diag(shape.lowest(sign * np.eye(len(group)))) for sign in (1, -1)])
        for variable, (low, high) in zip(group, bounds.T.tolist(), strict=True):
            old = ledger.variables[variable]
            narrowed = old.law != UNIFORM and (low, high) != (old.low, old.high)
            own_law = replace(old.law, range=old.law.range or (old.low, old.high)) if narrowed else old.law
            ledger.variables[variable] = replace(old, role="error", law=own_law)
            ledger.bound(variable, low, high)
        ledger.append(Domain(tuple(group), own, shape, law if len(own) else UNIFORM))
