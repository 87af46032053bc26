"""Which errors explain these parts?

files ─ match ─▶ columns ─ prepare ─▶ Study ─ search ─▶ Finding ─▶ causes, and the calibrated file
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from tolspec.analysis.loading.inputs import LEAST_TIME, load
from tolspec.diagnosis.case import Case, Uncertainty
from tolspec.diagnosis.causes import causes_of, names_of
from tolspec.diagnosis.corrections import Adviser, amount
from tolspec.diagnosis.patterns import FEWEST, drift_of
from tolspec.diagnosis.reach import Beyond, beyond_reach
from tolspec.diagnosis.results import Diagnosis, Unexplained, Unmatched
from tolspec.diagnosis.scenario import Scenario, fit
from tolspec.diagnosis.search import MOST_CAUSES, Finding, find_alike, leads, search
from tolspec.diagnosis.study import Study
from tolspec.diagnosis.trends import trends
from tolspec.exchange.gathering import read_batch
from tolspec.exchange.imported import Request
from tolspec.exchange.importing import File, check_request
from tolspec.exchange.wording import counted, listed, quoted
from tolspec.language.loader import Overrides
from tolspec.model.diagnostics import Diagnostic, Place
from tolspec.model.document import Document

SUSPICIOUS = 16.0  # The misfit, for one part, that one error must take away: four standard deviations.
LATE = "The time limit was reached, so there may be more causes, and more that look alike."


def _investigate(finding: Finding, adviser: Adviser, notes: list[str]) -> Finding:
    """The plan's own errors come first. Those that it leaves out are tried where these do not do, or are many."""
    study, stated, beyond = finding.scenario.study, finding.scenario, finding.left
    search(finding, [suspect for suspect in study.suspects if suspect.stated])
    if not finding.left and len(finding.scenario.freed) <= 1:
        return finding
    search(wider := Finding(stated, beyond), study.suspects)
    if finding.left:
        return wider if wider.left.parts.sum() <= finding.left.parts.sum() else finding
    if not wider.left and len(wider.scenario.freed) < len(finding.scenario.freed):
        for suspect, values in zip(wider.scenario.freed, wider.scenario.estimates, strict=True):
            off = float(values.mean()) - suspect.middle
            cure = f" If so, {adviser.setting(suspect, off)}." * bool(abs(off) > 2 * values.std())
            notes += [f"Fewer errors would do with one that the plan lacks: {suspect.name}, {suspect.words}.{cure}"] * (
                not suspect.stated
            )
    return finding


def _suspicion(stated: Scenario, adviser: Adviser) -> Iterator[str]:
    """Errors that are each within their range can add up to what one error outside its range would make."""
    every = Beyond(np.ones(len(stated.study.parts), bool), np.ones(len(stated.mean), bool))
    if np.sum((stated.white @ (stated.filled[0].mean(axis=1) - stated.mean)) ** 2) < SUSPICIOUS:
        return
    for lead in leads(stated, every, stated.study.suspects)[:1]:
        suspect, off = lead.suspect, float(lead.levels.mean()) - lead.suspect.middle
        if lead.gain > SUSPICIOUS and abs(off) > suspect.half and lead.signed:
            yield (
                f"The plan makes these parts only if several errors stay near their limits together. One error would be"
                f" likelier: {suspect.name}, {suspect.words}. If so, {adviser.setting(suspect, off)}."
            )


def _remarks(study: Study, explained: bool, adviser: Adviser, confidence: float) -> Iterator[str]:
    count = len(study.parts)
    if count < FEWEST:
        lacking = "a shift from scatter" if count < 3 else "a drift or a wild part from scatter"
        yield f"Too few parts: {count} cannot tell {lacking}. Measure {FEWEST} or more, and better 25."
    if not explained:
        return
    if count < 30:
        share = math.floor(100 * (1 - confidence) ** (1 / count))
        yield f"A batch of {count} can miss a fault that is on up to {100 - share}% of all parts."
    for column, values in zip(study.columns, study.values, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        change = drift_of(seen.astype(float), values[seen], len(study.columns))
        if change is not None and abs(change) > values[seen].std():
            size = amount(change / column.gain, column.series.unit, adviser.units, sign=True)
            yield f"`{column.series.name}` is within the plan, but drifts by {size} over these parts."


def _left_over(finding: Finding) -> Unexplained:
    study, count = finding.scenario.study, len(finding.scenario.freed)
    columns, parts = names_of(study, finding.left)
    message = f"No error explains {quoted(columns, 6)} on {counted(len(parts), 'part')}: {listed(parts, 4)}."
    if count >= MOST_CAUSES:
        message += (
            f" The search stops at {MOST_CAUSES} errors, and with so many, adjust none of them. Check the units and the"
            " --datums of the values. If those are right, the plan's variations need --calibrate."
        )
    else:
        message += " Check the units, the signs and the datums of the values, and the form that the plan states."
    return Unexplained(message + " No --uncertainty was given." * (not study.gauge.any()), columns, parts)


def _findings(result: Diagnosis, study: Study, case: Case) -> tuple[Diagnosis, Finding]:
    plan, confidence = case.plan, case.request.confidence
    stated, adviser, notes = fit(study), Adviser(plan, result.units), list[str]()
    finding = Finding(stated, beyond_reach(stated))
    result = replace(result, explained=not finding.left, characteristics=tuple(trends(stated)))
    try:
        finding = _investigate(finding, adviser, notes)
        find_alike(finding)
        notes += _suspicion(stated, adviser) if result.explained else ()
    except TimeoutError:
        notes.append(LATE)
    found = causes_of(finding, adviser, confidence, case.frame)
    unexplained = [
        Unexplained(
            "The parts need an error that the plan lacks:",
            cause.characteristics,
            cause.parts,
            cause,
        )
        for suspect, cause in found.items()
        if not suspect.stated
    ]
    unexplained += [_left_over(finding)] if finding.left and LATE not in notes else []
    notes += _remarks(study, bool(result.explained), adviser, confidence)
    causes = tuple(cause for suspect, cause in found.items() if suspect.stated)
    return replace(result, causes=causes, unexplained=tuple(unexplained), notes=tuple(notes)), finding


def diagnose(
    file: File | Document,
    measurements: File | Iterable[File],
    *,
    plan: str | None = None,
    set: Overrides | None = None,
    match: Mapping[str, str] | None = None,
    datums: str | None = None,
    uncertainty: Uncertainty = None,
    calibrate: bool = False,
    ahead: int | None = None,
    coverage: float = 99.73,
    confidence: float = 95.0,
    kind: Literal["measurements", "points"] | None = None,
    assume: Literal["mm", "um", "m", "in", "thou"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    feature: str | None = None,
    columns: Mapping[str, str] | None = None,
    exclude: Sequence[str] = (),
    time_limit: float | None = None,
) -> Diagnosis:
    """Finds the fewest errors of the file's plan that must lie outside their ranges to make the measured parts.

    `measurements` are QIF, Q-DAS, CSV or xlsx files of one batch. Each argument is the option of that name in
    docs/diagnose.md. `uncertainty` is an amount, or a mapping from characteristics to amounts in which "" stands for
    all others. Raises `InputError`. Nothing is written.
    """
    deadline = math.inf if time_limit is None else time.time() + max(time_limit, LEAST_TIME)
    names = [
        os.fspath(name) for name in ([measurements] if isinstance(measurements, str | os.PathLike) else measurements)
    ]
    document = file if isinstance(file, Document) else load(file, set=set)
    request = Request(
        document.units, kind=kind, assume=assume, decimal=decimal, sheet=sheet, coverage=coverage / 100,
        confidence=confidence / 100, feature=feature, against=document, plan=plan, match=match or {},
        columns=columns or {}, exclude=(exclude,) if isinstance(exclude, str) else tuple(exclude),
    )  # fmt: skip
    check_request(names, request)
    case = Case(document, set, names, request, read_batch(names, request), datums, uncertainty, deadline, ahead)
    return _diagnose(case, calibrate)


def _diagnose(case: Case, calibrate: bool) -> Diagnosis:
    document, batch, unmatched = case.document, case.batch, dict[str, str]()
    late = ("The time limit was reached before anything was known.",)
    result = Diagnosis(document.path, case.plan.name, document.units, None, tuple(batch.parts), notes=late)
    result = replace(result, confidence=round(100 * case.request.confidence, 6))
    warnings = [*document.diagnostics, *batch.log.diagnostics]
    with suppress(TimeoutError):
        study = case.study(unmatched)
        result, finding = _findings(replace(result, parts=tuple(study.parts)), study, case)
        if calibrate:
            from tolspec.diagnosis.calibration import calibrate as calibration

            found = calibration.calibrate(case, finding, unmatched)
            result = replace(result, calibrated=found.text, calibration_holds=found.holds)
            warnings += found.warnings
    if unmatched:
        message, hint = f"measured, but left out: {quoted(unmatched)}", "--match pairs names that differ"
        warnings.append(Diagnostic("warning", "unmatched", message, Place(case.files[0]), hint))
    left_out = tuple(Unmatched(*pair) for pair in unmatched.items())
    return replace(result, unmatched=left_out, reading=batch.log.sentences, diagnostics=tuple(warnings))
