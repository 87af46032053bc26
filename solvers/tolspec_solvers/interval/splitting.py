"""Splits the parts into cases, by contact mode and by direction, until the least proved bound is good enough."""

from __future__ import annotations

import contextlib
import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.problem import Domain, Problem, Seat, Stage
from tolspec.problem.gauge import FitError
from tolspec_solvers.interval import cones
from tolspec_solvers.interval.facts import Case
from tolspec_solvers.interval.hints import Hints
from tolspec_solvers.stacked import Stacked

TOUCHING = 1e-10  # mm: splitting on a smaller error gains nothing


@dataclass(frozen=True, eq=False)
class Branch:
    """One gap, for the parts of a case in which that gap's offset lies in `cone`, and each rim's in its own."""

    gap: int
    cone: Array | None = None
    case: Case = field(default_factory=Case)
    seated: frozenset[int] = frozenset()
    rim_cones: dict[int, Array] = field(default_factory=dict)


def _carry(stage: Stage) -> tuple[Stage, Indices, Array]:
    """The variables that a stage reads, and the largest gain of each."""
    rows = stage.limits.rows() if isinstance(stage, Domain) else stage.gaps if isinstance(stage, Seat) else stage.offset
    rows = rows.without(stage.variables)
    return stage, rows.columns, np.abs(rows.matrix).max(axis=0)


class Splitting:
    """The least of some gaps, with the gauge moved by a rule. `lower` is proved at every moment, and only rises.

    `upper` is the least that `witness`, a real part, leaves under the same rule.
    """

    def __init__(self, problem: Problem, hints: Hints, gaps: Stacked, rule: Array) -> None:
        self.problem, self.hints, self.facts, self.gaps, self.rule = problem, hints, hints.facts, gaps, rule
        # Rows that are zero while the gauge keeps to the rule.
        self._kept = np.column_stack([rule[:, :-1], -np.eye(len(rule)), rule[:, -1]])
        self._carries = [_carry(stage) for stage in reversed(problem.stages) if len(stage.inputs)]
        self.upper, self.splits = math.inf, 0
        self.witness: Array | None = None
        self._order = count()
        self._open: list[tuple[float, int, Branch, Array | None, Array]] = []
        self._unseen = [Branch(gap) for gap in range(gaps.flats)]
        for gap, span in enumerate(gaps.rounds, gaps.flats):
            self._unseen += [Branch(gap, cone) for cone in cones.split(None, span.stop - span.start - 1)]

    @property
    def lower(self) -> float:
        return -math.inf if self._unseen or not self._open else self._open[0][0]

    def step(self) -> bool:
        """Works on the case with the least bound. False if that cannot be split."""
        if self._unseen:
            self._visit(branch := self._unseen.pop(), -math.inf)
            if self._open[0][2] is branch and (values := self._open[0][3]) is not None and len(self._unseen) > 64:
                self._try(values)  # On a mesh, the time may run out before every gap is seen.
            return True
        if not self._open or (values := self._open[0][3]) is None:
            return False
        bound, _, branch, _, weights = self._open[0]
        pieces = self._pieces(branch, values, weights)
        if not pieces or self.splits < 16 or self.splits % 8 == 0:
            self._try(values)
        if pieces:
            heapq.heappop(self._open)
            self.splits += 1
        for piece in pieces:
            self._visit(piece, bound)
        return bool(pieces)

    def _readings(self, values: Array) -> Array:
        return self.gaps.readings(np.append(values, self.rule @ np.append(values, 1.0)))

    def _try(self, values: Array) -> None:
        with contextlib.suppress(FitError):
            part = self.problem.replay(values)
            if part is not None and (least := float(self.gaps.gaps(self._readings(part)).min())) < self.upper:
                self.upper, self.witness = least, part

    def _objective(self, gap: int, weights: Array) -> tuple[Array, Array]:
        """Weights and rows of a linear function under the gap, in which the rule cancels the motions."""
        rows = self.gaps.matrix[self.gaps.span(gap)]
        return np.append(weights, weights @ rows[:, self.facts.count : -1]), np.concatenate([rows, self._kept])

    def _visit(self, branch: Branch, inherited: float) -> None:
        ceiling = np.zeros(0) if branch.cone is None else cones.ceiling(branch.cone, self.facts.arithmetic)
        own = np.append(1.0, -ceiling)
        weights, rows = self._objective(branch.gap, own)
        values, multipliers, rim_multipliers = self.hints.solve((weights @ rows)[: self.facts.count], branch.case)
        bound = max(self.facts.prove(weights, rows, branch.case, multipliers, rim_multipliers), inherited)
        heapq.heappush(self._open, (bound, -next(self._order), branch, values, own))

    def _influence(self, slopes: Array) -> Array:
        """Roughly how far each variable can move the objective, through later stages too."""
        influence = np.abs(slopes)
        for stage, inputs, gains in self._carries:
            influence[inputs] += influence[list(stage.variables)].max(initial=1e-3) * gains
        return np.asarray(influence)

    def _pieces(self, branch: Branch, values: Array, own: Array) -> list[Branch]:
        """Splits on whatever makes `values` most unlike a real part."""
        facts, case = self.facts, branch.case
        weights, rows = self._objective(branch.gap, own)
        influence = self._influence((weights @ rows)[: facts.count])
        readings = facts.gaps.readings(np.append(values, np.zeros(len(self.rule))))
        harms: list[tuple[float, str, int]] = []
        for number, seat in enumerate(facts.seats):
            if number not in branch.seated and len(seat.modes) and not seat.slack:
                hover = (seat.modes @ readings[facts.seat_starts[number] : facts.seat_starts[number + 1]]).min()
                harms.append((float(hover * influence[list(seat.variables)].max()), "seat", number))
        for number, rim in enumerate(facts.rims):
            hover = values[rim.variables[0]] - np.linalg.norm(rim.offset.at(values))
            harms.append((float(hover * influence[rim.variables[0]]), "rim", number))
        if branch.cone is not None:
            offset = self._readings(values)[self.gaps.span(branch.gap)][1:]
            harms.append((float(-own[1:] @ offset - np.linalg.norm(offset)), "gap", 0))
        harm, kind, number = max(harms, default=(0.0, "", 0))
        if harm <= TOUCHING:
            return []
        if kind == "gap":
            return [replace(branch, cone=cone) for cone in cones.split(branch.cone, len(own) - 1)]
        if kind == "seat":
            modes = [np.flatnonzero(mode > 0) + facts.seat_starts[number] for mode in facts.seats[number].modes]
            cases = [replace(case, touching=(*case.touching, *mode.tolist())) for mode in modes]
            return [replace(branch, case=piece, seated=branch.seated | {number}) for piece in cases]
        return [
            replace(
                branch,
                case=replace(case, rims={**case.rims, number: cones.ceiling(cone, facts.arithmetic)}),
                rim_cones={**branch.rim_cones, number: cone},
            )
            for cone in cones.split(branch.rim_cones.get(number), 2)
        ]
