"""Does every part that this plan can make meet the drawing?"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from tolspec.analysis.inputs import COMMAND, Sources, Workload, gather
from tolspec.analysis.results import Report, Result
from tolspec.analysis.scheduling import solve_all
from tolspec.analysis.verdicts import judge
from tolspec.language.loader import Overrides
from tolspec.language.names import suggestion
from tolspec.model.diagnostics import fault
from tolspec.problem import Effort
from tolspec.problem.backend import backend_names, load_backend


def report_of(work: Workload, results: Sequence[Result], strict: bool) -> Report:
    diagnostics = work.log.diagnostics
    if strict:
        diagnostics = tuple(replace(diagnostic, severity="error") for diagnostic in diagnostics)
    return Report(tuple(results), diagnostics, work.units)


def check(
    sources: Sources,
    *,
    plan: Sequence[str] = (),
    only: Sequence[str] = (),
    set: Overrides | None = None,
    solver: str = "exact",
    time_limit: float | None = None,
    strict: bool = False,
) -> Report:
    """Proves or refutes each requirement in files, folders or loaded documents.

    Bad input does not raise: it is in the report's `diagnostics`, and makes its `exit_status` 2.
    `time_limit` is in seconds, for the whole run. `strict` turns warnings into errors.
    """
    effort = Effort(math.inf if time_limit is None else time.time() + time_limit)
    work = gather(sources, plan, only, set)
    try:
        backend = load_backend(solver)
    except KeyError:
        hint = suggestion(solver, backend_names()) or f"there are {', '.join(backend_names())}"
        work.log.fail(fault("bad-setting", f"there is no back end named `{solver}`", COMMAND, hint))
        return report_of(work, (), strict)
    except ImportError as error:
        work.log.fail(fault("bad-setting", f"the back end `{solver}` cannot be loaded: {error}", COMMAND))
        return report_of(work, (), strict)
    outcomes = solve_all(backend, [task.problem for task in work.tasks], effort)
    results = [judge(task, solver, outcome, work.log) for task, outcome in zip(work.tasks, outcomes, strict=True)]
    return report_of(work, results, strict)
