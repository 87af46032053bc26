"""Does every part that this plan can make meet the drawing?"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from tolspec.analysis.results.reserve import Reserve
from tolspec.analysis.results.results import Report, Result
from tolspec.analysis.run_cache import RunCache
from tolspec.analysis.statistical.sample_limit import check_samples
from tolspec.language.names import suggestion
from tolspec.model.diagnostics import InputError, Place, fault
from tolspec.runtime.store import Store
from tolspec.runtime.workers import Interrupted, Workers

if TYPE_CHECKING:
    from tolspec.analysis.loading.inputs import Sources, Workload
    from tolspec.language.loader import Overrides
    from tolspec.problem import Backend

# The cache's key covers tolspec's own code, so it cannot vouch for a plug-in or for another library's search.
CACHED_SOLVERS = ("exact", "interval")


def _strictly(report: Report, strict: bool) -> Report:
    if not strict:
        return report
    return replace(report, diagnostics=tuple(replace(found, severity="error") for found in report.diagnostics))


def report_of(work: Workload, results: Sequence[Result], strict: bool) -> Report:
    return _strictly(Report(tuple(results), work.log.diagnostics, work.units), strict)


def backend_named(solver: str) -> Backend:
    from tolspec.problem.backend import backend_names, load_backend

    try:
        return load_backend(solver)
    except KeyError:
        hint = suggestion(solver, names := backend_names()) or f"there are {', '.join(names)}"
        raise fault("bad-setting", f"there is no back end named `{solver}`", Place("tolspec"), hint) from None
    except ImportError as error:
        raise fault("bad-setting", f"the back end `{solver}` cannot be loaded: {error}", Place("tolspec")) from None


def check(
    sources: Sources,
    *,
    plan: Sequence[str] = (),
    only: Sequence[str] = (),
    set: Overrides | None = None,
    solver: str = "exact",
    time_limit: float | None = None,
    strict: bool = False,
    min_margin: str | float | None = None,
    samples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Callable[[str, int, int], object] | None = None,
    precision: str | float | None = None,
) -> Report:
    """Proves or refutes each requirement in files, folders or loaded documents.

    Bad input does not raise: it is in the report's `diagnostics`, and makes its `exit_status` 2.
    `time_limit` is in seconds, for the whole run. `strict` turns warnings into errors. `min_margin` is a reserve:
    a length in mm, or a text such as "10um" or "10%". `precision` is written alike, and asks for brackets that narrow.
    `progress` is told what is being done, and how many of how
    many are finished. Ctrl-C raises `Interrupted`, whose `known` is the report so far.
    """
    deadline = math.inf if time_limit is None else time.time() + time_limit
    listed = list(sources) if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
    paths = [os.fspath(source) for source in listed if isinstance(source, str | os.PathLike)]
    store = Store.open() if cache and solver in CACHED_SOLVERS else None
    try:
        check_samples(samples, seed)
        reserve, runs = Reserve.parse(min_margin), None
        wanted = None if precision is None else Reserve.parse(precision, "precision")
        if store and len(paths) == len(listed):
            names = [[names] if isinstance(names, str) else list(names) for names in (plan, only)]
            request = names, sorted((set or {}).items()), solver, time_limit, reserve, samples, seed, wanted
            runs = RunCache(store, paths, request)
            if report := runs.get():
                return _strictly(report, strict)
        # A stored report needs no compiler or NumPy, and importing them takes longer than reading the report.
        from tolspec.analysis.judging import Judging
        from tolspec.analysis.loading.inputs import gather
        from tolspec.analysis.worst_case.solving import solve
        from tolspec.problem import Effort

        backend, effort = backend_named(solver), Effort(deadline, seed=seed, samples=samples)
        with Workers(jobs, scheduler) as workers:
            workers.expect(partial(solve, backend))
            work = gather(listed, plan, only, set, deadline)
            judging = Judging(work, solver, reserve, effort, workers, progress, wanted)
            report = report_of(work, judging.run(backend, store), strict=False)
    except InputError as error:
        return Report(diagnostics=error.diagnostics)
    except KeyboardInterrupt:
        early = fault("interrupted", "the run was interrupted before anything was decided", Place("tolspec"))
        raise Interrupted(Report(diagnostics=early.diagnostics)) from None
    if workers.interrupted:
        raise Interrupted(_strictly(report, strict))
    if runs and report.exit_status != 2 and judging.repeatable:
        runs.put(report)
    return _strictly(report, strict)
