"""Branch and bound on contact modes: the least value of one linear function over all parts."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Affine, Domain, Problem, Rim, Round, Seat
from tolspec_solvers.exact.relaxation import Choice, Relaxation

TOUCHING = 1e-9  # mm: a seat that hovers by less counts as seated
MOST_MODES = 100  # A seat with more is branched on point by point.


def _next_points(seat: Seat, touching: frozenset[int]) -> list[Choice]:
    """Of the modes whose first points these are, each next one."""
    start = max(touching, default=-1) + 1
    first = np.isin(np.arange(start), list(touching))
    rest = seat.modes[((seat.modes[:, :start] > 0) == first).all(axis=1), start:] > 0
    if not rest.any(axis=1).all():  # They are a whole mode.
        return []
    return [touching | {start + point} for point in sorted(set(rest.argmax(axis=1).tolist()))]


class Parts:
    """All parts of a problem, ready to be searched in any direction."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, len(problem.variables)
        self.relaxation = Relaxation(problem)
        self.contacts = contacts = self.relaxation.contacts
        hovers = [
            s.modes @ s.gaps if isinstance(s, Seat) and len(s.modes) else Affine.of(s.variables[:1]) for s in contacts
        ]
        self._hover = Affine.stack(hovers)
        self._starts = np.cumsum([0, *(len(rows) for rows in hovers)])[:-1]
        self._rims = [(number, stage) for number, stage in enumerate(contacts) if isinstance(stage, Rim)]
        self.is_plain = not contacts and not self.relaxation.attached  # Then `floor` is exact.
        self._carry = self._carried_influence()

    def _carried_influence(self) -> Array:
        """How far each seat's hovering can move each variable, through later stages: (contacts, variables).

        It only guides the branching, so an estimate is enough.
        """
        carry = np.zeros((len(self.contacts), self.count))
        numbers = {stage: number for number, stage in enumerate(self.contacts)}
        for stage in self.problem.stages:
            if not len(stage.inputs) and isinstance(stage, Domain):
                continue
            own = list(stage.variables)
            rows = (
                stage.limits.rows()
                if isinstance(stage, Domain)
                else stage.gaps
                if isinstance(stage, Seat)
                else stage.offset
            )
            carry[:, own] = (carry[:, rows.columns] @ np.abs(rows.matrix).max(axis=0))[:, None]
            if stage in numbers:
                carry[numbers[stage], own] = 1.0
        return carry

    def floor(self, slopes: Array) -> Array:
        """A quick bound under each of many linear functions (count, variables)."""
        least = np.minimum(slopes * self.problem.low, slopes * self.problem.high)
        for stage in self.problem.stages:
            if isinstance(stage, Domain) and stage.shape is not None and len(own := list(stage.variables)) > 1:
                least[:, own] = slopes[:, own] * stage.shape.lowest(slopes[:, own])
        return np.asarray(least.sum(axis=1))

    def with_worst_radius(self, gap: Round, offsets: Affine) -> Round:
        """A domain that moves none of the offsets is worst at one point, whatever their directions."""
        seen, lowest = set(offsets.columns.tolist()), np.zeros(self.count)
        apart = [
            v for domain in self.relaxation.detached if seen.isdisjoint(domain.variables) for v in domain.variables
        ]
        self.relaxation.settle_detached(gap.radius.dense(self.count)[0], lowest)
        return Round(gap.radius.replaced(apart, Affine.fixed(lowest[apart])), gap.offset)

    def reach(self, offset: Affine) -> float:
        """Roughly how long this vector can be."""
        slopes = offset.dense(self.count)
        return float(np.linalg.norm(np.minimum(self.floor(slopes), self.floor(-slopes))))

    def influence(self, slopes: Array) -> Array:
        return np.asarray(self._carry @ np.abs(slopes))

    def hovering(self, values: Array) -> Array:
        """How far each seat is from touching, in mm."""
        if not self.contacts:
            return np.zeros(0)
        hover = np.minimum.reduceat(self._hover.at(values), self._starts)
        for number, rim in self._rims:
            hover[number] -= np.linalg.norm(rim.offset.at(values))
        for number, mesh in self.relaxation.meshes.items():
            hover[number] = mesh.seat.hovering(values) - 1.5 * mesh.seat.slack
        return np.asarray(hover)

    def branches(self, number: int, chosen: Choice | None) -> list[Choice]:
        stage = self.contacts[number]
        if mesh := self.relaxation.meshes.get(number):
            return [*mesh.branches(chosen if isinstance(chosen, np.ndarray) else None)]
        if isinstance(stage, Seat) and len(stage.modes) > MOST_MODES:
            return _next_points(stage, chosen if isinstance(chosen, frozenset) else frozenset())
        if isinstance(stage, Seat):
            return list(range(len(stage.modes))) if chosen is None else []
        if not isinstance(chosen, tuple):
            return [(quarter * math.pi / 2, math.pi / 4) for quarter in range(4)]
        middle, half = chosen
        return [(middle - half / 2, half / 2), (middle + half / 2, half / 2)] if half > 1e-5 else []


class Descent:
    """One search, which can be taken up again. `lower` is proved at every moment, and only rises."""

    def __init__(self, parts: Parts, slopes: Array, constant: float) -> None:
        self.parts = parts
        self._cost = parts.relaxation.cost(slopes)
        self._detached = np.zeros(parts.count)
        self._constant = constant + parts.relaxation.settle_detached(slopes, self._detached)
        self._influence = parts.influence(slopes)
        self._open: list[tuple[float, int, dict[int, Choice], int]] = []
        self._closed = math.inf  # The least bound of the nodes that cannot be split.
        self._order = count()
        self.estimate = math.inf  # Roughly the least value found: what `lower` can rise to at most.
        self._candidate: Array | None = None
        self._visit({}, -math.inf)

    @property
    def lower(self) -> float:
        return min(self._closed, self._open[0][0]) if self._open else self._closed

    @property
    def finished(self) -> bool:
        return not self._open or self._closed <= self._open[0][0]

    def offer_best(self, offer: Callable[[Array], object]) -> bool:
        """Hands over the most promising values, if they are new. Replaying costs more than a node, so it waits."""
        values, self._candidate = self._candidate, None
        if values is not None:
            offer(values)
        return values is not None

    def step(self) -> None:
        """Splits the node with the least bound on the seat that matters most."""
        bound, _, choices, number = heapq.heappop(self._open)
        if self.estimate <= bound:  # It was too hopeful.
            self.estimate = math.inf
        for choice in self.parts.branches(number, choices.get(number)):
            self._visit({**choices, number: choice}, bound)

    def _visit(self, choices: dict[int, Choice], inherited: float) -> None:
        bound, values = self.parts.relaxation.solve(self._cost, choices)
        bound = max(bound + self._constant, inherited)
        if values is None:
            self._closed = min(self._closed, bound)
            return
        values += self._detached
        hover = self.parts.hovering(values)
        harm = np.where(hover > TOUCHING, hover * self._influence, 0.0)
        if harm.sum() <= TOUCHING and hover.max(initial=0.0) > TOUCHING and self._may_be_stopped(values):
            harm = hover
        number = int(np.argmax(harm)) if harm.sum() > TOUCHING else None
        is_leaf = number is None or not self.parts.branches(number, choices.get(number))
        if bound + harm.sum() < self.estimate or (is_leaf and bound < self._closed):
            self.estimate, self._candidate = min(self.estimate, bound + float(harm.sum())), values
        if number is None or is_leaf:
            self._closed = min(self._closed, bound)
        else:
            heapq.heappush(self._open, (bound, -next(self._order), choices, number))

    def _may_be_stopped(self, values: Array) -> bool:
        """Seats that do not reach the objective may still decide whether the part passes a later domain."""
        reading = any(len(domain.inputs) for domain in self.parts.relaxation.attached)
        return reading and self.parts.problem.replay(values, leniently=True) is None
