"""The back end whose proof rounding cannot spoil. `facts` and `cones` hold the proof; the rest only steers it."""

from __future__ import annotations

import math
from collections.abc import Callable

from tolspec.arrays import Array
from tolspec.problem import PASS_LIMIT, Bounds, Effort, Problem, Seat
from tolspec_solvers.interval.arithmetic import arithmetic
from tolspec_solvers.interval.facts import Facts
from tolspec_solvers.interval.hints import Hints
from tolspec_solvers.interval.rules import rules
from tolspec_solvers.interval.splitting import Splitting
from tolspec_solvers.stacked import Stacked

DATUM_ALLOWANCE = -1e-10  # mm: the least datum gap that the gauge's best fit accepts


class Interval:
    """Proves a lower bound in interval arithmetic, with outward rounding.

    `splits` is the most cases to split for one bound. Ten times as many are allowed while the verdict is open.
    """

    gives = ("lower", "upper")

    def __init__(self, splits: int = 1000) -> None:
        self.splits = splits
        self.engine()

    def engine(self) -> str:
        return arithmetic().name

    def solve(self, problem: Problem, effort: Effort) -> Bounds:
        gauge, hints = problem.gauge, Hints(Facts(problem, arithmetic()))
        zones, datums = (Stacked(gaps, gauge.first + gauge.motions) for gaps in (gauge.zones, gauge.datums))
        lower, upper, stopped = -math.inf, math.inf, False
        witness: Array | None = None

        def is_settled(low: float, high: float) -> bool:
            is_decided = low >= PASS_LIMIT or high < PASS_LIMIT
            return high - low <= problem.resolution or (effort.verdict_only and is_decided and low > -math.inf)

        for rule in rules(problem, zones, datums):
            searches = [Splitting(problem, hints, gaps, rule) for gaps in (datums, zones)]
            if len(datums):
                self._refine(searches[0], effort, lambda low, high: low >= DATUM_ALLOWANCE or high < DATUM_ALLOWANCE)
            if not len(datums) or searches[0].lower >= DATUM_ALLOWANCE:
                stopped |= not self._refine(searches[1], effort, is_settled, beat=lower)
                lower = max(lower, searches[1].lower)
            for part in (search.witness for search in searches if search.witness is not None):
                if (margin := problem.margin(part)) < upper:
                    upper, witness = margin, part
            if is_settled(lower, upper) or effort.expired:
                break
        note = "" if is_settled(lower, upper) else _shortfall(problem, lower, witness, stopped or effort.expired)
        return Bounds(lower if lower > -math.inf else None, witness, note)

    def _refine(
        self, search: Splitting, effort: Effort, is_enough: Callable[[float, float], bool], beat: float = -math.inf
    ) -> bool:
        """False if the time or the splits ran out."""
        while not is_enough(search.lower, search.upper) and search.upper > beat:
            is_open = search.lower < PASS_LIMIT <= search.upper
            if effort.expired or search.splits >= self.splits * (10 if is_open else 1):
                return False
            if not search.step():
                break
        return True


def _shortfall(problem: Problem, lower: float, witness: Array | None, stopped: bool) -> str:
    if any(isinstance(stage, Seat) and not len(stage.modes) for stage in problem.stages):
        return "a seat has too many contact modes to split on, so the bound lets the part hover there"
    if stopped:
        return "the search stopped before the bracket closed"
    if witness is None:
        return "no part was found that gets through the plan"
    if len(problem.gauge.datums) and lower == -math.inf:
        return "no bound: the gauge's datum elements could not be shown to enter every part"
    if problem.gauge.motions:
        return "the bound moves the gauge by a linear rule, which may do worse than its best fit"
    return "the search stopped before the bracket closed"
