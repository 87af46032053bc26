"""Turns a task and what a back end found for it into a Result."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

from tolspec.analysis.results.contributors import contributors, with_contributors, witness
from tolspec.analysis.results.results import Result, Span
from tolspec.analysis.worst_case.solving import Outcome, sides
from tolspec.arrays import Array
from tolspec.compiler.tasks import Task
from tolspec.compiler.unclocked import most_turned
from tolspec.compiler.unstopped import half_followed
from tolspec.model.diagnostics import Log
from tolspec.problem import PASS_LIMIT, Problem
from tolspec.problem.gauge import FitError

NOTICEABLE = 1e-4  # mm: a smaller error of the linear model is never worth a warning
SHARE_OF_TOLERANCE = 0.05


def blank(task: Task, solver: str) -> Result:
    """What is known of a requirement before any search: its description, and whether it is unbounded."""
    measured = task.gauging.measured
    return Result(
        task.place.file,
        task.place.line,
        task.subject.name,
        task.name,
        solver,
        "unknown" if task.problem or task.slice.is_late else "unbounded",
        task.kind,
        unit=task.gauging.unit,
        tolerance=task.tolerance,
        bonus=task.bonus,
        limits=Span(*measured.limits) if measured and measured.judged else None,
        rss=Span(*task.rss) if task.rss else None,
        assumed=task.assumed,
        notes=task.slice.causes,
        subject_file=task.subject.place.file,
    )


def _may_turn_too_far(task: Task, result: Result, log: Log) -> bool:
    """A pass must hold with true rotations for every part."""
    if result.verdict != "pass" or result.margin.lower is None:
        return False
    if cause := half_followed(task.ledger, task.gauging):
        message = f"{cause}, and `{task.name}` holds only while that motion is small"
        log.warn("large-displacement", message, task.place, "stop it, or do not rely on the pass")
        return True
    room = max(result.margin.lower, NOTICEABLE if result.unit == "mm" else NOTICEABLE / task.ledger.space.radius)
    if (turned := most_turned(task.ledger, task.gauging, task.kind))[0] > room:
        message = f"{turned[1]}, and at another angle `{task.name}` may lose about {turned[0]:.2g} mm"
        log.warn("not-clocked", message, task.place, "that is more than the margin, so do not rely on the pass")
        return True
    if (bound := task.second_order(room)) <= room:
        return False
    if math.isinf(bound):
        message = f"`{task.name}` also grows when a feature strays square to it, and no `given` limits that"
        log.warn("large-displacement", message, task.place, "give the distance itself, or a round zone")
        return True
    amount = f"up to {bound:.2g} {result.unit}"
    message = f"parts of `{task.subject.name}` can move so far that `{task.name}` may be gauged {amount} differently"
    log.warn("large-displacement", message, task.place, "that is more than the margin, so do not rely on the pass")
    return True


def _warn_of_large_displacements(task: Task, result: Result, outcome: Outcome, log: Log) -> None:
    if result.verdict == "pass" and math.isfinite(task.gauging.floor):
        return  # An inspection's own gauge has seen the true rotations.
    if _may_turn_too_far(task, result, log):
        return
    if outcome.part is None or result.margin.upper is None:
        return
    limits = result.limits
    width = task.tolerance or (
        limits.max - limits.min if limits and limits.max is not None and limits.min is not None else 0.0
    )
    # A zone of zero at mmc, a stock and a single limit have no width, so only the margin says what matters.
    enough = max(min(abs(result.margin.upper), SHARE_OF_TOLERANCE * width or math.inf), NOTICEABLE)
    if (error := task.linearisation_error(outcome.part, enough)) > enough:
        message = f"with finite rotations, the worst part of `{task.subject.name}` is gauged {error:.2g} mm differently"
        hint = "that is more than the margin, so do not rely on the verdict" if error > abs(result.margin.upper) else ""
        log.warn("large-displacement", message, task.place, hint)


def _without_an_assembly(result: Result, outcome: Outcome) -> Result:
    """What holds of all assemblies that fit says nothing until one is known to fit."""
    if outcome.empty:
        return replace(result, verdict="fail", range=None, notes=("no assembly of these parts fits",))
    return replace(result, verdict="unknown", notes=(*result.notes, "no assembly that fits was found"))


def _with_interference(task: Task, problem: Problem, result: Result, part: Array) -> Result:
    """A gauge that cannot enter measures nothing, so its margin must not read as a position."""
    if not len(problem.gauge.datums) or result.verdict == "pass" or math.isfinite(problem.gauge.floor):
        return result
    if (room := problem.loosened.gauge.entry.fit(part).margin) >= PASS_LIMIT:
        return result
    names = " and ".join(f"`{name}`" for name in task.gauging.fixed)
    note = f"the gauge cannot enter the datum {names} of the worst part, so nothing was measured on it"
    return replace(result, interference=-room, notes=(*result.notes, note))


def judge(task: Task, solver: str, outcome: Outcome | None, log: Log) -> Result:
    result, problem = blank(task, solver), task.problem
    if problem is None or outcome is None:
        return result
    result = replace(
        result, verdict=outcome.margin.verdict, margin=outcome.margin, range=outcome.range, notes=outcome.notes
    )
    if problem.measured and not problem.measured.judged:
        known = outcome.range is not None and None not in (outcome.range.min, outcome.range.max)
        result = replace(result, verdict="measured" if known else "unknown")
    if task.slice.is_held and result.verdict == "unknown":
        note = "the gauge was held where a later datum would restrict its shift, and the verdict turns on that shift"
        result = replace(result, notes=(*result.notes, note))
    if task.gauging.conditions and outcome.part is None:
        return _without_an_assembly(result, outcome)
    if outcome.part is not None:
        result = replace(result, witness=witness(problem, outcome.part))
        with contextlib.suppress(FitError):
            result = with_contributors(result, contributors(sides(problem)[outcome.side], outcome.part))
            result = _with_interference(task, problem, result, outcome.part)
            if task.assembled and task.kind == "fits":
                from tolspec.analysis.worst_case.mating import mating  # Most files have no assembly.

                result = replace(result, mating=mating(task.assembled, task.completed(outcome.part)))
    if result.verdict == "pass" and result.assumed:
        message = (
            f"`{task.name}` passes only as far as `{result.assumed[0]}` stays within its limits, which no term states"
        )
        log.warn("assumed-size", message, task.place, "add `size [low, high]` to the variation that makes it")
    _warn_of_large_displacements(task, result, outcome, log)
    return result
