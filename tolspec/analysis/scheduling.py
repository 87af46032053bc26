"""Shares the time of a run among its requirements."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from tolspec.analysis.results import Margin
from tolspec.analysis.solving import Outcome, solve
from tolspec.problem import Backend, Effort, Problem


def _best_of(old: Outcome | None, new: Outcome) -> Outcome:
    """Both brackets hold, so their overlap does."""
    if old is None:
        return new
    lower = max((m.lower for m in (old.margin, new.margin) if m.lower is not None), default=None)
    newer = new.part is not None and (old.margin.upper is None or (new.margin.upper or 0.0) <= old.margin.upper + 1e-12)
    best = new if newer or old.part is None else old
    upper = best.margin.upper
    return replace(best, margin=Margin(lower if lower is None or upper is None else min(lower, upper), upper))


def _is_open(problem: Problem, outcome: Outcome | None) -> bool:
    if outcome is None or outcome.margin.lower is None or outcome.margin.upper is None or problem.measured:
        return True
    return outcome.margin.upper - outcome.margin.lower > problem.resolution


def solve_all(backend: Backend, problems: Sequence[Problem | None], effort: Effort) -> list[Outcome | None]:
    """Under a time limit, every verdict comes before any narrow bracket, and no requirement can starve the rest."""
    if math.isinf(effort.deadline):
        return [problem and solve(backend, problem, effort) for problem in problems]
    outcomes: list[Outcome | None] = [None] * len(problems)
    for verdict_only, shares in ((True, 4), (True, 1), (False, 2)):
        waiting = [
            (index, problem)
            for index, (problem, outcome) in enumerate(zip(problems, outcomes, strict=True))
            if problem
            and (_is_open(problem, outcome) if not verdict_only else not outcome or outcome.margin.verdict == "unknown")
        ]
        for done, (index, problem) in enumerate(waiting):
            now = time.time()
            deadline = min(effort.deadline, now + shares * (effort.deadline - now) / (len(waiting) - done))
            if outcomes[index] is None or not effort.expired:
                outcome = solve(backend, problem, replace(effort, deadline=deadline, verdict_only=verdict_only))
                outcomes[index] = _best_of(outcomes[index], outcome)
    for index, outcome in enumerate(outcomes):
        if (
            outcome
            and (problem := problems[index])
            and not problem.measured
            and _is_open(problem, outcome)
            and not outcome.notes
        ):
            outcomes[index] = replace(outcome, notes=("the time limit came before the bracket closed",))
    return outcomes
