"""How one run searches: which requirements, with what back end, and for how long."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from tolspec.analysis.results import Margin
from tolspec.analysis.solving import Outcome, solve
from tolspec.problem import Backend, Effort, Problem
from tolspec.problem.backend import load_backend
from tolspec.synthesis.digits import Digits

GLANCE = 2.0  # seconds for closing one bracket. A search needs many, and the last digits of none.
PATIENCE = 10.0  # seconds more for a verdict alone


@dataclass
class Search:
    """`deadline` is a `time.time()`. Requirements in `skipped` are left out."""

    deadline: float = math.inf
    seed: int = 0
    samples: int | None = None
    digits: Digits = field(default_factory=Digits)
    skipped: frozenset[str] = frozenset()
    progress: Callable[[str, int, int], object] | None = None
    backend: Backend = field(default_factory=lambda: load_backend("exact"))

    def wanted(self, name: str) -> bool:
        return name not in self.skipped

    def expired(self) -> bool:
        return time.time() >= self.deadline

    def tell(self, doing: str, finished: int, total: int) -> None:
        if self.progress:
            self.progress(doing, finished, total)

    def _solve(self, problem: Problem, seconds: float, verdict_only: bool) -> Outcome:
        return solve(self.backend, problem, Effort(min(self.deadline, time.time() + seconds), verdict_only, self.seed))

    def bracket(self, problem: Problem) -> Outcome:
        return self._solve(problem, GLANCE, False)

    def verdict(self, problem: Problem, seconds: float = PATIENCE) -> Outcome:
        return self._solve(problem, seconds, True)

    def decided(self, problem: Problem) -> Outcome:
        """A bracket, and a verdict even where the bracket is slow to close."""
        first = self.bracket(problem)
        if first.margin.verdict != "unknown":
            return first
        second = self.verdict(problem)
        if second.margin.verdict == "pass" and first.part is not None:
            return Outcome(Margin(second.margin.lower, first.margin.upper), first.part)
        return first if second.margin.verdict == "unknown" else second
