"""What holds for every part, and the check that turns multipliers into a proof (Neumaier and Shcherbina, 2004).

For any part, `objective ≥ objective - Σ multiplier · fact`, as long as each product is not negative. The right side
is linear. Each variable's coefficient is collected in intervals, so that it counts once, and the sum is bounded over
the variables' ranges. Wrong multipliers give a poor bound, never a false one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Affine, Domain, Gaps, Problem, Rim, Round, Seat
from tolspec.problem.gauge import TRAVEL
from tolspec_solvers.interval.arithmetic import Arithmetic
from tolspec_solvers.stacked import Stacked

GRACE = 1e-13  # mm by which a fact may be missed, so that no part is lost to the rounding in the Problem itself
HUGE = 1e100  # Sums of products of smaller numbers cannot overflow.


@dataclass(frozen=True, eq=False)
class Case:
    """Some of the parts: those in which the rows `touching` are zero, and each rim of `rims` lies under a ceiling."""

    touching: tuple[int, ...] = ()
    rims: dict[int, Array] = field(default_factory=dict)


class Facts:
    """No gap of `gaps` is negative. Its columns are the part's variables, the gauge's motions, and a constant."""

    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.count = arithmetic, len(problem.variables)
        self.seats = [stage for stage in problem.stages if isinstance(stage, Seat)]
        self.rims = [stage for stage in problem.stages if isinstance(stage, Rim)]
        self.seat_starts = np.cumsum([0, *(len(seat.gaps) for seat in self.seats)])
        lifts = Gaps(round=tuple(Round(Affine.of(rim.variables), rim.offset) for rim in self.rims))
        limits = [stage.limits for stage in problem.stages if isinstance(stage, Domain)]
        motions = problem.gauge.motions
        self.gaps = Stacked(Gaps.join([*(Gaps(s.gaps) for s in self.seats), lifts, *limits]), self.count + motions)
        room = GRACE * np.maximum(np.abs(problem.low), np.abs(problem.high))
        self.low, self.high = problem.low - room, problem.high + room
        travel = np.full(motions, TRAVEL)
        self._box = np.concatenate([self.low, -travel, [1.0]]), np.concatenate([self.high, travel, [1.0]])

    def prove(self, weights: Array, rows: Array, case: Case, multipliers: Array, rim_multipliers: Array) -> float:
        """At or under `weights @ rows` for every part of the case, whatever the multipliers are."""
        if not all((np.abs(numbers) < HUGE).all() for numbers in (weights, rows, multipliers, rim_multipliers)):
            return -math.inf
        gaps, usable = self.gaps, multipliers.copy()
        usable[: gaps.flats] = np.maximum(usable[: gaps.flats], 0.0)
        usable[list(case.touching)] = multipliers[list(case.touching)]
        for span in gaps.rounds:
            # By Cauchy and Schwarz, a round gap may be weighted by any vector that its radius's weight outweighs.
            pull = usable[span][1:]
            usable[span.start] = max(usable[span.start], self.arithmetic.length(pull) if pull.any() else 0.0)
        used = np.flatnonzero(usable)
        factors, blocks = [weights, -usable[used]], [rows, gaps.matrix[used]]
        for rim, ceiling in case.rims.items():
            if rim_multipliers[rim] > 0:
                factors.append(np.full(2, -rim_multipliers[rim]))
                blocks.append(self._under_ceiling(rim, ceiling))
        grace = np.zeros((1, rows.shape[1]))
        grace[0, -1] = GRACE
        factors.append(-np.array([np.abs(usable).sum() + np.abs(rim_multipliers).sum()]))
        slopes = self.arithmetic.combine(np.concatenate(factors), np.concatenate([*blocks, grace]))
        bound = self.arithmetic.least(slopes, self._box) if np.isfinite(slopes).all() else -math.inf
        return bound if math.isfinite(bound) else -math.inf

    def _under_ceiling(self, rim: int, ceiling: Array) -> Array:
        """Two rows whose sum is at or over `ceiling @ offset - lift`: its rounded form, and the most that lost."""
        low, high = self.arithmetic.combine(np.append(-1.0, ceiling), self.gaps.matrix[self.gaps.rounds[rim]])
        size = np.maximum(np.abs(self._box[0]), np.abs(self._box[1]))
        widths = self.arithmetic.combine(np.array([1.0, -1.0]), np.array([high, low]))
        lost = np.zeros(len(low))
        lost[-1] = -self.arithmetic.least(widths, (-size, size))
        return np.array([low, lost])
