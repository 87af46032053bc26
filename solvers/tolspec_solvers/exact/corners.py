"""The least margin of a gauge on a mesh, for parts with only a few errors.

Without seats the margin is concave in the errors, so over any polytope it is least at a corner. Each circle is held
in triangles, an arc's two ends and the point where their tangents meet, and the arcs that matter are halved.
"""

from __future__ import annotations

import heapq
import math
from itertools import count, product

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Domain, Problem
from tolspec.problem.gauge import FitError
from tolspec_solvers.exact.bracket import Bracket
from tolspec_solvers.exact.relaxation import Arc

MOST_CORNERS = 1100  # of the first cells together


def _corner_count(domain: Domain) -> float:
    shape = domain.shape
    if shape is None or any(ball.shape[1] != 2 for ball in shape.balls):
        return math.inf
    return len(shape.corners) + (0 if shape.centre is None else 8 ** len(shape.balls))


def suits_corners(problem: Problem) -> bool:
    counts = [_corner_count(stage) if isinstance(stage, Domain) else math.inf for stage in problem.stages]
    return math.prod(counts) <= MOST_CORNERS and not len(problem.gauge.datums)


def _triangle(arc: Arc) -> Array:
    middle, half = arc
    turns = middle + half * np.array([-1.0, 0.0, 1.0])
    return np.column_stack([np.cos(turns), np.sin(turns)]) / [[1.0], [math.cos(half)], [1.0]]


Cell = tuple[Array, tuple[Array, ...], tuple[Arc, ...]]  # A point, the circles round it (variables, 2), an arc of each.


class Corners:
    """`lower` bounds the margin of all parts, and `improve` raises it until it returns False."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self._order = bracket, count()
        self._margins: dict[bytes, float] = {}
        self._open: list[tuple[float, int, bool, Cell]] = []
        quarters = [(quarter * math.pi / 2 + math.pi / 4, math.pi / 4) for quarter in range(4)]
        domains = [stage for stage in bracket.problem.stages if isinstance(stage, Domain)]
        for pieces in product(*map(self._pieces, domains)):
            point = sum((point for point, _ in pieces), np.zeros(len(bracket.problem.variables)))
            circles = tuple(circle for _, own in pieces for circle in own)
            for arcs in product(quarters, repeat=len(circles)):
                heapq.heappush(self._open, (-math.inf, next(self._order), False, (point, circles, arcs)))

    def _pieces(self, domain: Domain) -> list[tuple[Array, list[Array]]]:
        shape, widen = domain.shape, np.eye(len(self.bracket.problem.variables))[:, list(domain.variables)]
        assert shape is not None
        rim = [] if shape.centre is None else [(widen @ shape.centre, [widen @ ball for ball in shape.balls])]
        return [*((widen @ corner, []) for corner in shape.corners), *rim]

    @property
    def lower(self) -> float:
        return self._open[0][0]

    def _margin(self, values: Array) -> float:
        key = (np.round(values, 13) + 0.0).tobytes()
        if key not in self._margins:
            try:
                # The fit's own circles lie a little outside the true ones.
                self._margins[key] = self.bracket.problem.margin(values) - 2e-8
            except FitError:
                self._margins[key] = -math.inf
        return self._margins[key]

    def improve(self, resolution: float) -> bool:
        inherited, _, is_bounded, cell = self._open[0]
        point, circles, arcs = cell
        if not is_bounded:
            triangles = [_triangle(arc) @ circle.T for circle, arc in zip(circles, arcs, strict=True)]
            worst = min((sum(corners, point) for corners in product(*triangles)), key=self._margin)
            if self._margin(worst) < self.bracket.upper - resolution:
                self.bracket.offer(worst)
            heapq.heapreplace(self._open, (max(inherited, self._margin(worst)), next(self._order), True, cell))
            return True
        bulges = [float(np.abs(circle).max()) * half**2 for circle, (_, half) in zip(circles, arcs, strict=True)]
        if inherited == -math.inf or max(bulges, default=0.0) < 1e-10:
            return False
        heapq.heappop(self._open)
        index = int(np.argmax(bulges))
        middle, half = arcs[index]
        for way in (-1, 1):
            halved = (*arcs[:index], (middle + way * half / 2, half / 2), *arcs[index + 1 :])
            heapq.heappush(self._open, (inherited, next(self._order), False, (point, circles, halved)))
        return True
