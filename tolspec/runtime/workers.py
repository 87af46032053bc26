"""Runs independent jobs on the local cores or on a Dask cluster.

    with Workers(jobs, scheduler) as workers:
        results = workers.map(partial(function, common), items, deadline)

A result must depend on its item alone, so that it is the same wherever and whenever the job runs.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Generic, Self, TypeVar

from tolspec.model.diagnostics import Place, fault
from tolspec.runtime.jobs import INTERRUPTED, TOO_LATE, Batch
from tolspec.runtime.jobs import Lost as Lost
from tolspec.runtime.pool import Pool

if TYPE_CHECKING:
    from tolspec.runtime.cluster import Cluster

Item = TypeVar("Item")
Value = TypeVar("Value")


class Interrupted(KeyboardInterrupt, Generic[Value]):
    """Ctrl-C, with what was known by then."""

    def __init__(self, known: Value) -> None:
        super().__init__()
        self.known = known


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """`jobs` counts processes, this one included; None means one per core. A `scheduler` takes their place.

    Raises `InputError` if the scheduler cannot be used.
    """

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise fault("bad-setting", f"--jobs {jobs}: at least one is needed", Place("tolspec"))
        self.interrupted = False
        self._runner: Pool | Cluster
        if scheduler:
            from tolspec.runtime import cluster

            self._runner = cluster.Cluster(scheduler)
        else:
            self._runner = Pool(jobs or cores())

    @property
    def width(self) -> int:
        """How many jobs can run at once."""
        return self._runner.width

    def expect(self, function: Callable[..., object]) -> None:
        """Says that jobs like this will follow. A cluster's workers are running already."""
        if isinstance(self._runner, Pool):
            self._runner.expect(function)

    def map(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        deadline: float = math.inf,
        done: Callable[[int, Value], object] | None = None,
    ) -> list[Value | Lost]:
        """The result for each item, in their order. The function, the items and the results must pickle.

        A job is `Lost` if its worker dies, if it has not begun by the `deadline` (a `time.time()`) or ended soon
        after, or on Ctrl-C, which also sets `interrupted` and loses all later jobs. An exception in a job is raised
        here. `done` hears of each result as it arrives, in the calling thread.
        """
        batch = Batch(function, items, deadline, done)
        try:
            if items and not self.interrupted:
                self._runner.run(batch)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            batch.give_up(INTERRUPTED if self.interrupted else TOO_LATE)
        return [batch.results[index] for index in range(len(items))]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.close()
