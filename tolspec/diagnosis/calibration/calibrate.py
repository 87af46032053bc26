"""The user's file with its variations fitted to the parts, and then held against those parts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.evidence import header, opening
from tolspec.diagnosis.calibration.outlook import Levels, gauge_scatter
from tolspec.diagnosis.calibration.ranges import Ranges
from tolspec.diagnosis.calibration.revisions import Revision, revisions_of
from tolspec.diagnosis.calibration.rewriting import Rewriter
from tolspec.diagnosis.calibration.source import Source
from tolspec.diagnosis.calibration.unsummed import fitted_ranges
from tolspec.diagnosis.calibration.zones import Widths
from tolspec.diagnosis.case import Case
from tolspec.diagnosis.causes import names_of
from tolspec.diagnosis.reach import beyond_reach, predicted_ranges
from tolspec.diagnosis.scenario import Scenario, fit
from tolspec.diagnosis.search import Finding
from tolspec.exchange.wording import counted, listed, quoted
from tolspec.language.loader import read_document
from tolspec.language.syntax.decoding import read_text
from tolspec.model.diagnostics import Diagnostic, Place, fault

FEWEST = 5  # parts. With fewer, a range that is sure to hold the next ones is too wide to be of use.


@dataclass(frozen=True)
class Calibration:
    """`holds` says whether the new plan can make every measured part."""

    text: str
    holds: bool
    warnings: tuple[Diagnostic, ...]


class _Draft:
    """The file as revised so far. `after` is that plan, read back, beside the same parts."""

    def __init__(self, case: Case, revisions: list[Revision]) -> None:
        path = case.document.path
        self.case, self.source = case, Source(read_text(Path(path), path, Place(path)), path)
        self._read: dict[str, tuple[Scenario, dict[str, Array]]] = {}
        self.revise(revisions)

    def revise(self, revisions: list[Revision]) -> dict[str, Array]:
        """Returns the range that it then makes of each characteristic."""
        rewriter = Rewriter(self.source, self.case.document.units)
        self.revisions, self.text, self.elsewhere = revisions, rewriter.rewritten(revisions), rewriter.elsewhere
        if self.text not in self._read:
            self._read[self.text] = self._read_back()
        self.after, self.reaches = self._read[self.text]
        return self.reaches

    def _read_back(self) -> tuple[Scenario, dict[str, Array]]:
        case = self.case
        document = read_document(case.document.path, case.overrides, self.text)
        for error in (found for found in document.diagnostics if found.severity == "error"):
            text = error.place.text.strip()[:100]
            message = f"the fitted variations cannot be written: {error.message}, in `{text}`"
            raise fault(error.code, message, Place(document.path))
        after = fit(replace(case, document=document).study({}))
        names = (column.series.name for column in after.study.columns)
        return after, dict(zip(names, predicted_ranges(after), strict=True))


def _doubts(case: Case, finding: Finding) -> Iterator[Diagnostic]:
    for cause, leads in finding.alike.items():
        if names := listed([lead.suspect.name for lead in leads if lead.suspect.stated], 4):
            message = f"these parts cannot tell {cause.name} from {names}, so trust the fit only for what was measured"
            hint = "without --calibrate, diagnose names the measurement that tells them apart"
            yield Diagnostic("warning", "alike", message, case.plan.place, hint)


def _warnings(case: Case, draft: _Draft, unsteady: list[str], levels: Levels) -> list[Diagnostic]:
    warnings = [
        Diagnostic("warning", "not-calibrated", f"{place} is in another file, and should say {terms}", place)
        for place, terms in draft.elsewhere
    ]
    if unsteady:
        message = (
            f"the parts do not show a steady process in {quoted(unsteady, 6)}, so the ranges hold only for the next"
        )
        hint = "give the number of parts until the next correction as --ahead"
        warnings.append(
            Diagnostic("warning", "unsteady", f"{message} {counted(levels.ahead, 'part')}", case.plan.place, hint)
        )
    if left := beyond_reach(draft.after):
        columns, parts = names_of(draft.after.study, left)
        message = f"even so, the plan cannot make {quoted(columns, 6)} of {listed(parts, 4)}"
        hint = "a `given`, a clearance or an imported file may be in the way, or the values may be wrong"
        warnings.append(Diagnostic("warning", "outside-plan", message, case.plan.place, hint))
    return warnings


def _without_header(case: Case, text: str) -> str:
    """That of an earlier calibration of this plan runs to the first empty line."""
    head, _, rest = text.partition("\n\n")
    is_ours = head.startswith(f"# {opening(case)}") and all(line.startswith("#") for line in head.split("\n"))
    return rest if is_ours else text


def calibrate(case: Case, finding: Finding, unmatched: Mapping[str, str]) -> Calibration:
    study, document, request = finding.scenario.study, case.document, case.request
    if (count := len(study.parts)) < FEWEST:
        raise fault("too-few", f"--calibrate needs {FEWEST} parts or more, and there are {count}", Place(case.files[0]))
    levels, linear = Levels(request.coverage, request.confidence, case.ahead or count), study.forward.linear_rows
    causes = {study.forward.variables[row].name for suspect in finding.scenario.freed for row in suspect.rows}
    scatter = gauge_scatter(study.values, study.gauge, levels.confidence)
    ranges = Ranges(finding.scenario, scatter, levels) if linear.any() else None

    def revisions() -> list[Revision]:
        return revisions_of(study, case.plan, fitted_ranges(finding, ranges.fits if ranges else {}, levels), causes)

    draft = _Draft(case, revisions())
    widths = Widths(study, scatter, levels, document.units)
    if ranges:
        ranges.stretch_to(draft.reaches, lambda: draft.revise(revisions()))
    for step in (widths.narrow, widths.widen):
        if step(draft.reaches, draft.revisions):
            draft.revise(draft.revisions)
    written = [each for revision in draft.revisions for each in revision.fits.values() if each.count]
    unsteady = [each.shown_by[0] for each in written if each.evidence.odds]
    unsteady += [study.columns[row].series.name for row, outlook in widths.outlooks.items() if outlook.evidence.odds]
    warnings = [*_doubts(case, finding), *_warnings(case, draft, list(dict.fromkeys(unsteady)), levels)]
    remarks = [f"Measured, but matched to nothing: {quoted(unmatched, 40)}."] * bool(unmatched)
    if case.overrides:
        settings = quoted(f"{name}={value}" for name, value in case.overrides.items())
        remarks.append(f"The fit was made with {settings}, which this file does not hold.")
    if steadier := [study.columns[row].series.name for row in np.flatnonzero(scatter < study.gauge)]:
        remarks.append(
            "Some values are steadier than the stated uncertainty, so it is mostly bias. Only their scatter is taken"
            f" for the gauge's, in {quoted(steadier, 4)}."
        )
    remarks += [f"{found.message[:1].upper()}{found.message[1:]}." for found in warnings]
    text = header(case, count, levels, written, remarks) + _without_header(case, draft.text)
    holds = all(found.code != "outside-plan" for found in warnings)
    return Calibration(text.replace("\n", draft.source.newline), holds, tuple(warnings))
