"""Shares the time of a run, and its workers, among its requirements."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from tolspec.analysis.results.reserve import verdict_with
from tolspec.analysis.results.results import Margin, Span
from tolspec.analysis.worst_case.likeness import representatives
from tolspec.analysis.worst_case.problem_cache import ProblemCache
from tolspec.analysis.worst_case.solving import CONTRADICTION, Outcome, solve
from tolspec.problem import Backend, Effort, Problem
from tolspec.runtime.jobs import TOO_LATE
from tolspec.runtime.workers import Lost, Workers

Progress = Callable[[str, int, int], object]  # What is being done, and how many of how many are finished.
CUT_SHORT = "the time limit came before the bracket closed"


@dataclass(frozen=True)
class _Pass:
    """One visit to the requirements that need it. Each may take `shares` times its even share of the time left."""

    undecided_only: bool
    verdict_only: bool
    shares: int


# A sign does not decide a requirement with a reserve, so the third pass narrows those before any other.
PASSES = (_Pass(True, True, 4), _Pass(True, True, 1), _Pass(True, False, 1), _Pass(False, False, 2))


# A run with no time limit is a gate. These are seconds of processor time, so a busy machine finds the same.
GLANCE = 0.1  # for each bracket at first, in which most close
BLINK = 0.02  # the same, in a run where most glances are in vain
DIGITS = 4.0  # for the last digits of the whole run, and as much again as the brackets that closed have taken
# A later search starts afresh, so a bracket that is still wider than is enough first goes on from its glance.
STRETCH, STRETCHES = 1.0, 5.0  # for one, and for all
LONGEST, ROUGH = 3.0, 15.0  # for that later search, and for all of them
ASKED = 600.0  # for one, with `--precision`


def _job(backend: Backend, item: tuple[Problem, Effort, float]) -> tuple[Outcome, float]:
    """The outcome, and the processor time that it took."""
    problem, effort, fraction = item
    now, started = time.time(), time.thread_time()
    effort = replace(effort, deadline=min(effort.deadline, now + fraction * (effort.deadline - now)))
    outcome = solve(backend, problem, effort)
    lower, upper = outcome.margin.lower, outcome.margin.upper
    closed = not problem.measured and lower is not None and upper is not None and upper - lower <= problem.resolution
    in_full = not effort.verdict_only or bool(problem.measured and not problem.measured.judged)
    final = closed or (in_full and not effort.expired and not outcome.width)
    return replace(outcome, final=final), time.thread_time() - started


class _Items(Sequence[tuple[Problem, Effort, float]]):
    """The jobs of one visit. Each gets its effort only as a worker takes it, since that depends on the time spent."""

    def __init__(self, problems: list[Problem], effort: Callable[[Problem], Effort], shares: int, width: int) -> None:
        self._problems, self._effort, self._shares, self._width = problems, effort, shares, width

    def __len__(self) -> int:
        return len(self._problems)

    def __getitem__(self, index: int) -> tuple[Problem, Effort, float]:  # type: ignore[override]
        problem, rounds = self._problems[index], math.ceil((len(self) - index) / self._width)
        return problem, self._effort(problem), self._shares / (self._shares + rounds - 1)


def _best_of(old: Outcome | None, new: Outcome) -> Outcome:
    """Both brackets hold, so their overlap does."""
    if old is None:
        return new
    lowers = [outcome.margin.lower for outcome in (old, new) if outcome.margin.lower is not None]
    newer = new.part is not None and (old.margin.upper is None or (new.margin.upper or 0.0) <= old.margin.upper + 1e-12)
    best = new if newer or old.part is None else old
    upper = math.inf if best.margin.upper is None else best.margin.upper
    lower = max((min(bound, upper) for bound in lowers if bound <= upper + CONTRADICTION), default=None)
    latest = new if new.final or best is new else old
    whole = latest.range is not None and None not in (latest.range.min, latest.range.max)
    span: Span | None = latest.range if whole else old.range or new.range
    return replace(
        best,
        margin=Margin(lower, best.margin.upper),
        notes=latest.notes,
        faulty=latest.faulty,
        range=span,
        final=new.final,
        width=min(new.width, old.width or new.width),
    )


def is_decided(problem: Problem, outcome: Outcome, reserve: float = 0.0) -> bool:
    if problem.measured and not problem.measured.judged:
        return (
            (outcome.final or outcome.width > 0)
            and outcome.range is not None
            and None not in (outcome.range.min, outcome.range.max)
        )
    return verdict_with(reserve, outcome.margin) != "unknown"


@dataclass
class Schedule:
    """`disturbed` says afterwards that a worker died or the run was interrupted.

    Without a time limit, `settled` hears of each last outcome as it comes, while the other workers search on.
    """

    backend: Backend
    effort: Effort
    workers: Workers
    cache: ProblemCache | None = None
    progress: Progress | None = None
    spare: float = 0.0  # seconds before the deadline at which narrowing ends, though deciding does not
    is_asked: bool = False  # Whether the user has asked for the widths that are `enough`.
    settled: Callable[[Problem, Outcome], object] | None = None
    disturbed: bool = False
    _alike: dict[Problem, list[Problem]] = field(default_factory=dict)
    _found: dict[Problem, Outcome] = field(default_factory=dict)
    _lost: dict[Problem, Lost] = field(default_factory=dict)
    _glances: dict[Problem, float] = field(default_factory=dict)
    _closing: float = 0.0  # The processor time of the searches that came to their end.
    _idle: float = 0.0  # And of the glances that did not.
    _stretched: float = 0.0  # What all searches have taken beyond a glance.

    def solve(
        self, problems: Sequence[Problem | None], reserves: Sequence[float] = (), enough: Sequence[float] = ()
    ) -> list[Outcome | None]:
        """Every verdict comes before any narrow bracket, and no requirement starves the rest."""
        wanted = {
            problem: (reserves[index] if reserves else 0.0, enough[index] if enough else 0.0)
            for index, problem in enumerate(problems)
            if problem is not None
        }
        chosen = representatives((problem, reserve) for problem, (reserve, _) in wanted.items())
        for problem, representative in chosen.items():
            self._alike.setdefault(representative, []).append(problem)
        wanted = {problem: min(wanted[each] for each in alike) for problem, alike in self._alike.items()}
        self._found = {p: stored for p in wanted if self.cache and (stored := self.cache.get(p))}
        (self._against_the_clock if math.isfinite(self.effort.deadline) else self._as_a_gate)(wanted)
        outcomes = {p: self._explained(self._found.get(p), self._lost.get(p)) for p in wanted}
        return [outcomes[chosen[problem]] if problem else None for problem in problems]

    def _left(self, wanted: Iterable[Problem]) -> list[Problem]:
        """What has killed one worker is not tried in this process."""
        return [p for p in wanted if p not in self._lost and not (p in self._found and self._found[p].final)]

    def _against_the_clock(self, wanted: dict[Problem, tuple[float, float]]) -> None:
        for visit in PASSES:
            effort = replace(self.effort, verdict_only=visit.verdict_only)
            efforts = {}
            for problem in self._left(wanted):
                (reserve, enough), old = wanted[problem], self._found.get(problem)
                if visit.undecided_only:
                    if not (old and is_decided(problem, old, 0.0 if visit.verdict_only else reserve)):
                        efforts[problem] = effort
                else:
                    last = replace(effort, deadline=effort.deadline - self.spare)
                    efforts[problem] = replace(last, enough=enough, patience=GLANCE) if self.is_asked else last
            doing = "deciding" if visit.undecided_only else "narrowing"
            self._visit(doing, list(efforts), efforts.__getitem__, visit.shares)

    def _as_a_gate(self, wanted: dict[Problem, tuple[float, float]]) -> None:
        stored = set(self._found)
        in_vain = min(max(DIGITS / 6, len(wanted) * GLANCE / 10), DIGITS)

        def glance(problem: Problem) -> Effort:
            # Brackets that close pay for longer glances, so a long route still closes on a slow machine.
            spare = in_vain + self._closing / 2 - self._idle
            self._glances[problem] = patience = min(max(spare / 8, GLANCE), 4 * GLANCE) if spare > 0 else BLINK
            endurance = STRETCH if self._stretched < STRETCHES else max(patience, GLANCE)
            return replace(self.effort, enough=wanted[problem][1], endurance=endurance, patience=patience)

        self._visit("proving", [problem for problem in self._left(wanted) if problem not in stored], glance)
        left = {problem: self._found[problem] for problem in self._left(wanted) if problem in self._found}
        wide = {problem for problem, old in left.items() if old.width > wanted[problem][1]}
        endurance = ASKED if self.is_asked else min(ROUGH / max(len(wide), 1), LONGEST)
        patience, efforts = (DIGITS + self._closing - self._idle) / max(len(left), 1) - GLANCE, {}
        for problem, old in left.items():
            reserve, enough = wanted[problem]
            if not is_decided(problem, old, reserve) and reserve:
                efforts[problem] = self.effort
            elif problem in wide or not old.width or (patience > 2 * GLANCE and problem not in stored):
                efforts[problem] = replace(
                    self.effort, enough=enough, endurance=max(endurance, patience), patience=max(patience, 0.0)
                )
        # Those with furthest to go come first, so that no worker is left with a long one at the end.
        order = sorted(efforts, key=lambda problem: -left[problem].width / (wanted[problem][1] or problem.resolution))
        self._visit("narrowing", order, efforts.__getitem__, is_last=True)

    def _visit(
        self,
        doing: str,
        waiting: list[Problem],
        effort: Callable[[Problem], Effort],
        shares: int = 1,
        is_last: bool = False,
    ) -> None:
        items, finished = _Items(waiting, effort, shares, self.workers.width), 0

        def keep(index: int, answer: tuple[Outcome, float]) -> None:
            nonlocal finished
            problem, finished = waiting[index], finished + 1
            best = self._found[problem] = _best_of(self._found.get(problem), answer[0])
            self._closing += answer[1] if best.final else 0.0
            glanced = min(answer[1], self._glances.get(problem, 0.0))
            self._idle += 0.0 if best.final else glanced
            self._stretched += answer[1] - glanced
            if self.cache and is_decided(problem, best):
                self.cache.put(problem, replace(best, final=best.final and not best.faulty))
            if self.progress:
                self.progress(doing, finished, len(waiting))
            if self.settled and (best.final or is_last) and math.isinf(self.effort.deadline):
                for alike in self._alike[problem]:
                    self.settled(alike, best)

        deadline = max((effort(problem).deadline for problem in waiting), default=math.inf)
        answers = self.workers.map(partial(_job, self.backend), items, deadline, keep)
        lost = {problem: answer for problem, answer in zip(waiting, answers, strict=True) if isinstance(answer, Lost)}
        self.disturbed |= any(answer is not TOO_LATE for answer in lost.values())
        self._lost |= lost

    @staticmethod
    def _explained(outcome: Outcome | None, lost: Lost | None) -> Outcome:
        if outcome is None:
            return Outcome(Margin(), notes=((lost or TOO_LATE).reason,))
        if lost and lost is not TOO_LATE:
            return replace(outcome, notes=(*outcome.notes, lost.reason))
        return outcome if outcome.final or outcome.notes else replace(outcome, notes=(CUT_SHORT,))
