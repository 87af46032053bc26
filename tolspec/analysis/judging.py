"""From compiled tasks to results: by the worst case, or by statistics where a yield is asked for."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

from tolspec.analysis.loading.inputs import Workload
from tolspec.analysis.results.reserve import Reserve
from tolspec.analysis.results.results import Result
from tolspec.analysis.worst_case.problem_cache import ProblemCache
from tolspec.analysis.worst_case.scheduling import Progress, Schedule
from tolspec.analysis.worst_case.solving import Outcome
from tolspec.analysis.worst_case.verdicts import blank, judge
from tolspec.compiler.tasks import Task
from tolspec.model.diagnostics import Log
from tolspec.problem import Backend, Effort, Problem
from tolspec.runtime.store import Store
from tolspec.runtime.workers import Workers

ROUGH = Reserve(share=0.019)  # The share of its tolerance to which a default run brackets a margin.


@dataclass
class Judging:
    """`repeatable` says afterwards that the same request would find the same, so that the results may be stored."""

    work: Workload
    solver: str
    reserve: Reserve
    effort: Effort
    workers: Workers
    progress: Progress | None = None
    precision: Reserve | None = None
    repeatable: bool = False
    _judged: dict[Problem, tuple[Task, Outcome, Result, Log]] = field(default_factory=dict)

    def run(self, backend: Backend, store: Store | None) -> list[Result]:
        tasks = self.work.tasks
        sampled = [task for task in tasks if task.target is not None and task.problem]
        yields, whole = self._by_statistics(sampled, 1.0 if len(sampled) == len(tasks) else 0.5)
        results = dict(zip(sampled, yields, strict=True))
        proved = [task for task in tasks if task not in results]
        cache = ProblemCache(store, self.solver) if store else None
        # Replaying and reporting the worst parts takes about as long as compiling did.
        schedule = Schedule(backend, self.effort, self.workers, cache, self.progress, spare=self.work.seconds)
        reserves = [self.reserve.of(blank(task, self.solver)) for task in proved] if self.reserve != Reserve() else []
        owners = {task.problem: task for task in proved}
        schedule.is_asked = self.precision is not None
        schedule.settled = lambda problem, outcome: self._judge_early(owners[problem], problem, outcome)
        outcomes = schedule.solve([task.problem for task in proved], reserves, [self._enough(task) for task in proved])
        results |= {task: self._by_worst_case(task, outcome) for task, outcome in zip(proved, outcomes, strict=True)}
        self.repeatable = (
            whole
            and not schedule.disturbed
            and all(result.verdict != "unknown" for result in results.values())
            and not any(outcome and outcome.faulty for outcome in outcomes)
        )
        return [results[task] for task in tasks]

    def _enough(self, task: Task) -> float:
        """How narrow its bracket must be."""
        described, wanted = blank(task, self.solver), self.precision or ROUGH
        width = wanted.length * (1.0 if described.unit == "mm" else 1 / task.ledger.space.radius)
        return width + 2 * Reserve(share=wanted.share).of(described)

    def _by_statistics(self, tasks: list[Task], share_of_time: float) -> tuple[list[Result], bool]:
        """The results, and whether none was cut short."""
        if not tasks:
            return [], True
        from tolspec.analysis.statistical.sampled import Sampler

        effort = replace(self.effort, deadline=(now := time.time()) + share_of_time * (self.effort.deadline - now))
        sampler = Sampler(self.work.log, effort, self.workers, self.progress, self.reserve)
        return sampler.run(tasks), sampler.whole

    def _judge_early(self, task: Task, problem: Problem, outcome: Outcome) -> None:
        """On a long route, judging takes half as long as the search, and would leave the other workers idle.

        The warnings are kept apart, so that their order does not depend on which search ends first.
        """
        log = Log()
        self._judged[problem] = task, outcome, judge(task, self.solver, outcome, log), log

    def _by_worst_case(self, task: Task, outcome: Outcome | None) -> Result:
        early = self._judged.get(task.problem) if task.problem else None
        if early and early[0] is task and early[1] is outcome:
            self.work.log.add(early[3].diagnostics)
            return self.reserve.applied_to(early[2])
        try:
            result = judge(task, self.solver, outcome, self.work.log)
        except KeyboardInterrupt:
            if self.workers.interrupted:
                raise
            self.workers.interrupted = True  # The searches are over, so all that is missing is to report them.
            result = judge(task, self.solver, outcome, self.work.log)
        return self.reserve.applied_to(result)
