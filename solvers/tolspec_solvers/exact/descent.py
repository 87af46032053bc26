"""Branch and bound on contact modes: the least value of one linear function over all parts."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.problem import Affine, Domain, Problem, Rim, Round, Seat, Shape
from tolspec.problem.affine import Sparse
from tolspec_solvers.exact.point_seat import Touching
from tolspec_solvers.exact.relaxation import Choice, Relaxation

TOUCHING = 1e-9  # mm: a seat that hovers by less counts as seated
TIE = 1e-11  # mm: bounds that differ by less are the same, so that the search goes deep among them
LEAST_WORTH = 0.05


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
        self._tally = np.zeros((2, len(contacts)))
        self.worth = np.ones(len(contacts))
        self.stage_of = np.zeros(self.count, np.intp)
        for number, stage in enumerate(problem.stages):
            self.stage_of[list(stage.variables)] = number
        self.is_detached = np.zeros(self.count, bool)
        self.is_detached[[variable for domain in self.relaxation.detached for variable in domain.variables]] = True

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

    def shaped(self, columns: Indices) -> Iterator[tuple[Domain, Shape]]:
        for number in sorted(set(self.stage_of[columns].tolist())):
            stage = self.problem.stages[number]
            if isinstance(stage, Domain) and stage.shape is not None and len(stage.variables) > 1:
                yield stage, stage.shape

    def floor(self, rows: Affine) -> Array:
        """A quick bound under each row. It is exact for the variables that are detached."""
        if isinstance(rows, Sparse):
            return np.concatenate([self.floor(rows[start : start + 64]) for start in range(0, len(rows), 64)])
        matrix = rows.matrix
        least = np.minimum(matrix * self.problem.low[rows.columns], matrix * self.problem.high[rows.columns])
        total, stages = rows.constant.copy(), self.stage_of[rows.columns]
        for domain, shape in self.shaped(rows.columns):
            own = np.flatnonzero(stages == self.stage_of[domain.variables[0]])
            slopes = matrix[:, own] @ (rows.columns[own, None] == np.array(domain.variables))
            total += np.sum(slopes * shape.lowest(slopes), axis=1)
            least[:, own] = 0.0
        return np.asarray(total + least.sum(axis=1))

    def round_domains(self, rows: Affine) -> list[Domain]:
        """Those with circles that the rows depend on, in their order."""
        stages = (self.problem.stages[number] for number in sorted(set(self.stage_of[rows.columns].tolist())))
        return [stage for stage in stages if isinstance(stage, Domain) and stage.limits.round]

    def with_worst_radius(self, gap: Round, offsets: Affine) -> Round:
        """A domain that moves none of the offsets is worst at one point, whatever their directions."""
        seen = set(self.stage_of[offsets.columns[offsets.columns < self.count]].tolist())  # The rest are motions.
        apart = [v for v in gap.radius.columns.tolist() if self.is_detached[v] and self.stage_of[v] not in seen]
        rest = gap.radius.without(apart)
        return Round(rest + self.floor(gap.radius - rest), gap.offset) if apart else gap

    def reach(self, offset: Affine) -> float:
        """Roughly how long this vector can be."""
        return float(np.linalg.norm(self.floor(Affine.stack([offset, -offset])).reshape(2, -1).min(axis=0)))

    def influence(self, slopes: Array) -> Array:
        return np.asarray(self._carry @ np.abs(slopes))

    def learn(self, number: int, harm: float, gain: float) -> None:
        """Keeps what share of the harm that a seat's hovering was thought to do has been won by branching on it."""
        if number in self.relaxation.points:
            self._tally[:, number] += min(gain / harm, 1.0), 1.0
            self.worth[number] = max((self._tally[0, number] + 0.5) / (self._tally[1, number] + 0.5), LEAST_WORTH)

    def hovering(self, values: Array) -> Array:
        """How far each seat is from touching, in mm."""
        if not self.contacts:
            return np.zeros(0)
        hover = np.minimum.reduceat(self._hover.at(values), self._starts)
        for number, rim in self._rims:
            hover[number] -= np.linalg.norm(rim.offset.at(values))
        for number, mesh in self.relaxation.meshes.items():
            hover[number] = mesh.seat.hovering(values) - 1.5 * mesh.seat.slack
        for number, points in self.relaxation.points.items():
            if not len(points.seat.modes):
                hover[number] = points.hovering(values)
        return np.asarray(hover)

    def branches(self, number: int, chosen: Choice | None, values: Array) -> list[Choice]:
        stage = self.contacts[number]
        if mesh := self.relaxation.meshes.get(number):
            return [*mesh.branches(chosen if isinstance(chosen, np.ndarray) else None)]
        if points := self.relaxation.points.get(number):
            return [*points.branches(chosen if isinstance(chosen, Touching) else Touching(), values)]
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
        self._open: list[tuple[float, int, dict[int, Choice], int, list[Choice], float]] = []
        self._closed = math.inf  # The least bound of the nodes that cannot be split.
        self._order = count()
        self.nodes = 0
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
        bound, _, choices, number, cases, harm = heapq.heappop(self._open)
        if self.estimate <= bound:  # It was too hopeful.
            self.estimate = math.inf
        least = min(self._visit({**choices, number: choice}, bound) for choice in cases)
        self.parts.learn(number, harm, least - bound)

    def _visit(self, choices: dict[int, Choice], inherited: float) -> float:
        self.nodes += 1
        bound, values = self.parts.relaxation.solve(self._cost, choices)
        bound = bound + self._constant if bound + self._constant > inherited + TIE else inherited
        if values is None:
            self._closed = min(self._closed, bound)
            return bound
        values += self._detached
        hover = self.parts.hovering(values)
        harm = np.where(hover > TOUCHING, hover * self._influence, 0.0)
        if harm.sum() <= TOUCHING and hover.max(initial=0.0) > TOUCHING and self._may_be_stopped(values):
            harm = hover
        gains = harm * self.parts.worth
        number = int(np.argmax(gains)) if harm.sum() > TOUCHING else None
        cases = [] if number is None else self.parts.branches(number, choices.get(number), values)
        is_leaf = not cases
        if bound + gains.sum() < self.estimate or (is_leaf and bound < self._closed):
            self.estimate, self._candidate = min(self.estimate, bound + float(gains.sum())), values
        if number is None or is_leaf:
            self._closed = min(self._closed, bound)
        else:
            heapq.heappush(self._open, (bound, -next(self._order), choices, number, cases, float(harm[number])))
        return bound

    def _may_be_stopped(self, values: Array) -> bool:
        """Seats that do not reach the objective may still decide whether the part passes a later domain."""
        reading = any(len(domain.inputs) for domain in self.parts.relaxation.attached)
        return reading and self.parts.problem.replay(values, leniently=True) is None
