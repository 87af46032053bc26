"""From a freed error's estimates to a cause: its figures with their confidence intervals, and what to do."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from tolspec.analysis.results.results import Span
from tolspec.arrays import Array, Indices
from tolspec.diagnosis.corrections import Adviser
from tolspec.diagnosis.matching import Frame
from tolspec.diagnosis.parting import Parting
from tolspec.diagnosis.patterns import course_of
from tolspec.diagnosis.reach import Beyond
from tolspec.diagnosis.results import Alike, Cause
from tolspec.diagnosis.scenario import Scenario
from tolspec.diagnosis.search import Finding
from tolspec.diagnosis.study import Study
from tolspec.diagnosis.suspects import Suspect


def names_of(study: Study, beyond: Beyond) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Its characteristics and its parts."""
    columns = tuple(study.columns[number].series.name for number in np.flatnonzero(beyond.columns))
    return columns, tuple(study.parts[number] for number in np.flatnonzero(beyond.parts))


def _bias(scenario: Scenario, number: int, values: Array) -> float:
    """The standard deviation of what may be alike on all parts, which more of them do not narrow: the gauge, form,
    and as much of the other errors as these values do not show to scatter."""
    study, weights, blur = scenario.study, scenario.weights[number], float(scenario.blur[number])
    forms = np.array([variable.aspect == "form" for variable in study.forward.variables])
    for suspect in scenario.freed:
        forms[suspect.rows] = False
    shaped = float(np.var((weights @ scenario.slopes * forms) @ study.drawn[: len(forms)]))
    fitted = float(np.sum(weights**2 * (study.gauge**2 + study.allowed.steady**2 / 3)))
    most = float(values.var()) * len(values) / special.chdtri(len(values) - 1, 0.9) if len(values) > 2 else 0.0
    return math.sqrt(max(shaped + fitted, blur**2 - most) + blur**2 / 2000)  # The drawn parts are a sample too.


def _mean_interval(values: Array, bias: float, confidence: float) -> Span:
    count, tail = len(values), (1 + confidence) / 2
    sampling = special.stdtrit(count - 1, tail) * values.std(ddof=1) / math.sqrt(count) if count > 2 else 0.0
    half = math.hypot(sampling, special.ndtri(tail) * bias)
    return Span(float(values.mean() - half), float(values.mean() + half))


def _scatter(values: Array, blur: float, confidence: float) -> tuple[float | None, Span | None]:
    """Less what the others add. They may scatter less than the plan says, so the upper end takes off nothing."""
    if (count := len(values)) < 3:
        return None, None
    squares = float(values.var(ddof=1)) * (count - 1)
    low, high = (squares / special.chdtri(count - 1, share) for share in ((1 - confidence) / 2, (1 + confidence) / 2))
    own = math.sqrt(max(squares / (count - 1) - blur**2, 0.0))
    return own, Span(math.sqrt(max(low - blur**2, 0.0)), math.sqrt(high))


def _typical(suspect: Suspect, levels: Array, beyond: Beyond) -> float:
    """The level on the parts that show it. Of scatter, that on the side which has more of them."""
    off = levels[beyond.parts] - suspect.middle
    return suspect.middle + float(off[off * np.sign(np.median(off) or 1.0) >= 0].mean())


def seen_on(scenario: Scenario, number: int) -> Indices:
    """The parts whose measured values show this freed error."""
    doubts = np.abs(scenario.weights[number]) @ scenario.filled[1]
    return np.flatnonzero(doubts <= max(10 * scenario.blur[number], doubts.min()))


def _shown(finding: Finding, number: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Without the characteristics that it does not move, which other faults can bring among them."""
    scenario = finding.scenario
    if (beyond := finding.shown_by.get(scenario.freed[number])) is None:
        return (), ()
    moves = np.abs(scenario.ways[:, number])
    moved = beyond.columns & (moves > 1e-6 * moves.max())
    return names_of(scenario.study, replace(beyond, columns=moved) if moved.any() else beyond)


def _cause(finding: Finding, number: int, adviser: Adviser, confidence: float, alike: tuple[Alike, ...]) -> Cause:
    scenario, study = finding.scenario, finding.scenario.study
    suspect, blur, seen = scenario.freed[number], float(scenario.blur[number]), seen_on(scenario, number)
    variable, values, parts = suspect.variable, scenario.estimates[number, seen], [study.parts[part] for part in seen]
    course = course_of(seen.astype(float), values, blur, variable.low, variable.high)
    counted = values[course.wild if course.pattern == "wild" else ~course.wild]
    signed, known = finding.leads[suspect].signed, dict(zip(parts, values.tolist(), strict=True))
    return Cause(
        suspect.name, suspect.words, variable.file, variable.line, variable.unit, Span(variable.low, variable.high),
        course.pattern, float(counted.mean()), _mean_interval(counted, _bias(scenario, number, counted), confidence),
        *_scatter(counted, blur, confidence), blur, course.change, signed,
        adviser.correction(suspect, course, signed, parts),
        *_shown(finding, number),
        tuple(part for part, is_wild in zip(parts, course.wild, strict=True) if is_wild),
        alike, tuple(known.get(part) for part in study.parts),
    )  # fmt: skip


def causes_of(finding: Finding, adviser: Adviser, confidence: float, datums: Frame | None) -> dict[Suspect, Cause]:
    """The likeliest first: the one that stands furthest out of what the other errors can do."""
    scenario, found, parting = finding.scenario, dict[Suspect, Cause](), None
    involved = [s for suspect, leads in finding.alike.items() for s in (suspect, *(each.suspect for each in leads))]
    off = scenario.estimates - np.array([suspect.middle for suspect in scenario.freed])[:, None]
    sizes = np.sqrt((off**2).mean(axis=1)) / np.hypot(scenario.blur, [suspect.half for suspect in scenario.freed])
    for number in np.argsort(-sizes).tolist():
        suspect, alike = scenario.freed[number], list[Alike]()
        if finding.left and np.abs(off[number]).max() <= suspect.half + 2 * scenario.blur[number]:
            continue  # It only eased values that nothing explains.
        if leads := sorted(finding.alike.get(suspect, ()), key=lambda lead: not lead.suspect.stated):
            parting, shown = parting or Parting(scenario.study, adviser, involved, datums), finding.shown_by[suspect]
            levels = [(lead.suspect, _typical(lead.suspect, lead.levels, shown)) for lead in leads]
            measures = parting.measures((suspect, _typical(suspect, scenario.estimates[number], shown)), levels)
            for (other, level), measure in zip(levels, measures, strict=True):
                own = other.variable
                alike.append(Alike(other.name, other.words, own.file, own.line, own.unit, other.stated, level, measure))
        found[suspect] = _cause(finding, number, adviser, confidence, tuple(alike))
    return found
