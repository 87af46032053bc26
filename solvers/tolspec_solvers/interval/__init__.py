"""The back end whose proof rounding cannot spoil. `facts` and `cones` hold the proof; the rest only steers it."""

from __future__ import annotations

import math
from collections.abc import Callable

from tolspec.problem import PASS_LIMIT, Bounds, Domain, Effort, Problem, Seat
from tolspec_solvers.interval.arithmetic import arithmetic
from tolspec_solvers.interval.facts import Facts
from tolspec_solvers.interval.hints import Hints
from tolspec_solvers.interval.rules import rules
from tolspec_solvers.interval.splitting import Splitting
from tolspec_solvers.nested import Nested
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
        gauge, hints, nested = problem.gauge, Hints(Facts(problem, arithmetic())), Nested(problem, effort)
        zones, datums = (Stacked(gaps, gauge.first + gauge.motions) for gaps in (gauge.zones, gauge.datums))
        lower, stopped = -math.inf, False
        nested.offer((problem.low + problem.high) / 2)

        def is_settled(low: float, high: float) -> bool:
            is_decided = low - problem.under >= PASS_LIMIT or high + problem.over < PASS_LIMIT
            is_close = high - low <= problem.resolution and (low >= PASS_LIMIT or high < PASS_LIMIT)
            return is_close or (effort.verdict_only and is_decided and math.isfinite(high - low))

        for rule in rules(problem, zones, datums):
            entry, search = (Splitting(problem, hints, gaps, rule) for gaps in (datums, zones))
            if len(datums):
                self._refine(entry, effort, lambda low, high: low >= DATUM_ALLOWANCE or high < DATUM_ALLOWANCE)
            if not len(datums) or entry.lower >= DATUM_ALLOWANCE:
                stopped |= not self._refine(search, effort, is_settled, beat=lower)
                lower = max(lower, search.lower)
            for part in (entry.witness, search.witness):
                if part is not None:
                    nested.offer(part)
            if is_settled(lower, nested.upper) or effort.expired:
                break
        if nested.witness is None:
            return nested.bounds()  # Any bound holds for no parts at all, and must not read as a pass.
        note = "" if is_settled(lower, nested.upper) else _shortfall(problem, lower, stopped or effort.expired)
        return Bounds(lower if lower > -math.inf else None, nested.witness, note)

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


def _shortfall(problem: Problem, lower: float, stopped: bool) -> str:
    if stopped:
        return "the search stopped before the bracket closed"
    if len(problem.gauge.datums) and lower == -math.inf:
        return "no bound: the gauge's datum elements could not be shown to enter every part"
    if any(isinstance(stage, Seat) and not len(stage.modes) for stage in problem.stages):
        return "the bound lets a surface with form modes hover over its locator: `exact` does not"
    if problem.gauge.motions:
        return "the bound moves the gauge by a linear rule, where `exact` takes its best fit"
    if any(isinstance(stage, Domain) and stage.hollow for stage in problem.stages):
        return "the bound lets a form mode fall under its least amplitude"
    return "the search stopped before the bracket closed"
