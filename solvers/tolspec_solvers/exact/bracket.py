"""The worst part so far, and what the proof still has to reach."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import replace

from tolspec.arrays import Array
from tolspec.problem import PASS_LIMIT, Domain, Effort, Problem, Rim
from tolspec.problem.gauge import FitError

PATIENCE = 10.0  # seconds spent on closing a bracket whose verdict is decided, when no time limit is set
ENDURANCE = 120.0  # seconds spent on one verdict, when no time limit is set
ASIDE = 2.0  # seconds after which a side question ends with a bracket that asked it and has no bound yet


class Bracket:
    def __init__(self, problem: Problem, effort: Effort, started: float | None = None) -> None:
        self.problem, self.effort = problem, effort
        self.upper, self._lower = math.inf, -math.inf
        self.witness: Array | None = None
        self.started = time.thread_time() if started is None else started
        self._seconds = self._next_look = 0.0
        self._asker: Bracket | None = None
        # Only circles need the whole resolution. Without them the answer is exact.
        self.resolution = problem.resolution if _has_circles(problem) else problem.resolution / 100
        self.resolution = max(self.resolution, problem.under / 4)  # No bracket is narrower than its mesh's error.

    def offer(self, values: Array) -> bool:
        """Whether that is the worst part so far."""
        with contextlib.suppress(FitError):
            part = self.problem.replay(values, leniently=True)
            if part is not None and (margin := self.problem.margin(part)) < self.upper:
                self.upper, self.witness = margin, part
                return True
        return False

    def for_verdict(self, problem: Problem) -> Bracket:
        """For a side question, of which only the sign matters."""
        side = Bracket(problem, replace(self.effort, verdict_only=True), self.started)
        side._asker = self
        return side

    def within(self, problem: Problem) -> Bracket:
        """For some of the parts. Their proof need not rise above the worst of all."""
        inner = Bracket(problem, self.effort, self.started)
        inner.upper = self.upper
        return inner

    @property
    def goal(self) -> float:
        """A lower bound at or above this settles the matter."""
        passing = PASS_LIMIT + self.problem.under
        if self.upper < passing:
            return -math.inf if self.effort.verdict_only else self.upper - self.resolution
        return passing if self.effort.verdict_only else max(self.upper - self.resolution, passing)

    def settled(self, lower: float) -> bool:
        """Whether to stop with this lower bound, because it is good enough or time is up."""
        lower = max(lower, self.problem.gauge.floor + self.problem.under)
        self._lower = max(self._lower, lower)
        return lower >= self.goal or self.is_spent

    @property
    def is_spent(self) -> bool:
        """Whether time is up, for a bracket as wide as the best bound so far leaves it."""
        lower = self._lower
        if self.effort.expired:
            return True
        decided = lower - self.problem.under >= PASS_LIMIT or self.upper + self.problem.over < PASS_LIMIT
        decided |= self.upper - lower <= self.problem.under + self.problem.over  # No search can do more.
        if (now := time.monotonic()) >= self._next_look:  # Asking for processor time is slow.
            self._seconds, self._next_look = time.thread_time() - self.started, now + 0.004
        seconds = self._seconds
        if (asker := self._asker) and (seconds > ASIDE or asker._lower > -math.inf) and asker.is_spent:
            return True
        if decided and (spent := self.effort.is_spent(seconds, self.upper - lower)) is not None:
            return spent
        return math.isinf(self.effort.deadline) and seconds > (PATIENCE if decided else ENDURANCE)


def _has_circles(problem: Problem) -> bool:
    gauge = problem.gauge
    in_stages = any(isinstance(s, Rim) or (isinstance(s, Domain) and s.limits.round) for s in problem.stages)
    return bool(gauge.zones.round or gauge.datums.round or in_stages)
