"""The fewest errors that, set free, let the plan make every measured part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.diagnosis.reach import Beyond, beyond_reach
from tolspec.diagnosis.scenario import Scenario, fit
from tolspec.diagnosis.suspects import Suspect

MOST_CAUSES = 12
MOST_WEIGHED = 60  # parts by which suspects are ranked
MOST_TRIED = 6  # unlike suspects that are fitted in full, at one step
# A misfit is a mean square for one part, since errors within their ranges may be the same on all. Suspects whose
# misfits differ by less than CLOSE are both tried.
CLOSE = 12.0
HELPS = 0.2  # A lead must take back this share of what the parts are beyond the reach by.
SHARES = np.array([-4, -1, -1 / 4, -1 / 16, 0, 1 / 16, 1 / 4, 1, 4])


@dataclass(frozen=True, eq=False)
class Lead:
    """How well one more suspect fits, and its `gain` over none. `levels` are its first estimates, and `way` its
    effect at unit length. It is not `signed` if the opposite error would fit as well."""

    suspect: Suspect
    misfit: float
    gain: float
    score: float
    levels: Array
    way: Array
    signed: bool

    def is_twin(self, other: Lead) -> bool:
        """Whether the two move the readings alike."""
        return bool(self.way @ other.way > 1 - 1e-6) and abs(self.misfit - other.misfit) < 0.05


@dataclass
class Finding:
    """`left` is what lies beyond the reach even so. For each freed error, `shown_by` is what does so without it."""

    scenario: Scenario
    left: Beyond
    leads: dict[Suspect, Lead] = field(default_factory=dict)
    shown_by: dict[Suspect, Beyond] = field(default_factory=dict)
    alike: dict[Suspect, list[Lead]] = field(default_factory=dict)
    _before: tuple[Scenario, Beyond] | None = None

    def free(self, lead: Lead, scenario: Scenario, left: Beyond) -> None:
        self._before, self.scenario, self.left = (self.scenario, self.left), scenario, left
        self.leads[lead.suspect] = lead

    def without(self, suspect: Suspect) -> tuple[Scenario, Beyond]:
        """With that error back in its range."""
        others, estimates = self.scenario.without(self.scenario.freed.index(suspect))
        if self._before and self._before[0].freed == others:
            return self._before
        return (scenario := fit(self.scenario.study, others, estimates)), beyond_reach(scenario)


def _branch(knots: Array, curve: Array, targets: Array) -> tuple[Array, Array]:
    """For each piece of a curve and each part: the nearest level, and its misfit. The end pieces run on."""
    rises = np.diff(curve, axis=0)
    lengths = np.maximum((rises**2).sum(axis=1), 1e-300)[:, None]
    pulls = rises @ targets - (rises * curve[:-1]).sum(axis=1)[:, None]
    ends = np.tile([0.0, 1.0], (len(rises), 1))
    ends[0, 0], ends[-1, 1] = -8.0, 9.0
    shares = np.clip(pulls / lengths, ends[:, :1], ends[:, 1:])
    starts = (targets**2).sum(axis=0) - 2 * curve[:-1] @ targets + (curve[:-1] ** 2).sum(axis=1)[:, None]
    return knots[:-1, None] + shares * np.diff(knots)[:, None], starts - 2 * shares * pulls + shares**2 * lengths


def _lead(suspect: Suspect, knots: Array, curve: Array, targets: Array, weighed: Indices, arm: float) -> Lead:
    levels, misfits = _branch(knots, curve, targets)
    # Of two levels that fit a part alike, the nearer to the stated range is the likelier.
    remote = 2 * np.log1p(np.abs(levels - suspect.middle) / (suspect.half + 1e-3 / arm))
    beside = np.pad(misfits, ((1, 1), (0, 0)), constant_values=np.inf)
    is_dip, at_best = misfits <= np.minimum(beside[:-2], beside[2:]) + 1e-9, misfits.argmin(axis=0)[None]
    costs = misfits + np.where(is_dip, remote, np.maximum(remote, np.take_along_axis(remote, at_best, 0)))
    half = len(costs) // 2
    sides = [slice(half, None), slice(half), slice(None)]
    means = [float(costs[side, weighed].min(axis=0).mean()) for side in sides]
    best = 2 if means[2] < min(means[:2]) - 2 else int(means[1] < means[0] - 0.5)
    pieces, parts = costs[sides[best]].argmin(axis=0), np.arange(targets.shape[1])
    levels, misfits = (each[sides[best]][pieces, parts] for each in (levels, misfits))
    typical = levels[weighed[np.argmax(np.abs(levels[weighed] - suspect.middle))]]
    way = np.array([np.interp(typical, knots, row) for row in curve.T])
    way /= max(float(np.linalg.norm(way)), 1e-300)
    signed = (
        best == 2 or abs(means[0] - means[1]) > 2 or abs(np.median(levels[weighed]) - suspect.middle) <= suspect.half
    )
    misfit, before = float(misfits[weighed].mean()), float((targets[:, weighed] ** 2).sum(axis=0).mean())
    return Lead(suspect, misfit, before - misfit, means[best] + suspect.oddness, levels, way, bool(signed))


def _helps(knots: Array, sums: Array, levels: Array) -> bool:
    """Whether an error at these levels takes back one of the `sums` (knots, witnesses). Its curve runs on."""
    pieces = np.clip(np.searchsorted(knots, levels) - 1, 0, len(knots) - 2)
    slopes = np.diff(sums, axis=0) / np.diff(knots)[:, None]
    return bool((sums[pieces] + (levels - knots[pieces])[:, None] * slopes[pieces] > HELPS).any())


def leads(scenario: Scenario, beyond: Beyond, suspects: Sequence[Suspect]) -> list[Lead]:
    """The suspects that would bring the parts `beyond` nearer, the likeliest first."""
    study, forward = scenario.study, scenario.study.forward
    study.check_time()
    if not (suspects := [suspect for suspect in suspects if suspect not in scenario.freed]):
        return []
    off = scenario.filled[0] - scenario.mean[:, None]
    targets, weighed = scenario.white @ off, np.flatnonzero(beyond.parts)
    weighed = weighed[np.unique(np.linspace(0, len(weighed) - 1, MOST_WEIGHED).astype(np.intp))]
    size = float(np.median(np.abs(off[:, weighed] * study.levers[:, None]).max(axis=0)))
    arms = forward.arms[[suspect.rows[0] for suspect in suspects]]
    middles = np.array([suspect.middle for suspect in suspects])
    knots = middles[:, None] + np.outer(np.maximum(size / arms, [s.half for s in suspects]), SHARES)
    averaged = int(np.clip(3e8 / (forward.cost * len(SHARES) * len(suspects)), 2, 12))
    made = scenario.made[:, : 1 if forward.is_linear else averaged].copy()
    curves = forward.responses(made, [suspect.rows for suspect in suspects], knots)
    curves -= curves[:, len(SHARES) // 2, None]
    moves, curves = curves, curves @ scenario.white.T
    now, some = float((targets[:, weighed] ** 2).sum(axis=0).mean()), targets[:, weighed]
    misfits = np.array(
        [_branch(at, curve, some)[1].min(axis=0).mean() for at, curve in zip(knots, curves, strict=True)]
    )
    gaining, found = np.flatnonzero(misfits < 0.998 * now - 0.2), list[Lead]()
    for n in sorted(gaining.tolist(), key=lambda n: misfits[n]):
        if found and misfits[n] > found[0].misfit + 3 * CLOSE + 0.2 * (now - found[0].misfit):
            break
        lead = _lead(suspects[n], knots[n], curves[n], targets, weighed, arms[n])
        if beyond.witnesses is None or _helps(knots[n], moves[n] @ beyond.witnesses.T, lead.levels[weighed]):
            found.append(lead)
    return sorted(found, key=lambda lead: round(lead.score, 3))


def _with(scenario: Scenario, lead: Lead) -> Scenario:
    return fit(scenario.study, (*scenario.freed, lead.suspect), np.vstack([scenario.estimates, lead.levels]))


def _unlike(found: Sequence[Lead]) -> Iterator[Lead]:
    """The best leads, and one of each set of twins."""
    tried: list[Lead] = []
    for lead in found:
        if len(tried) < MOST_TRIED and _is_close(lead, found[0]) and not any(map(lead.is_twin, tried)):
            tried.append(lead)
            yield lead


def _is_close(lead: Lead, best: Lead) -> bool:
    return lead.misfit < best.misfit + CLOSE + 0.25 * best.misfit


def _grow(finding: Finding, suspects: Sequence[Suspect]) -> None:
    """Frees the error that explains all that is left, or else the one that explains most, until nothing is left."""
    while finding.left and len(finding.scenario.freed) < MOST_CAUSES:
        steps = []
        for lead in _unlike(leads(finding.scenario, finding.left, suspects)):
            scenario = _with(finding.scenario, lead)
            steps.append((lead, scenario, beyond_reach(scenario)))
            if not steps[-1][2] or len(scenario.freed) > 2:
                break
        if not steps:
            return
        finding.free(*steps[0 if steps[-1][2] else -1])


def _prune(finding: Finding) -> None:
    """A later cause may do the work of an earlier one. And where parts stay unexplained, one may have done none."""
    for suspect in finding.scenario.freed[: None if finding.left else -1]:
        scenario, left = finding.without(suspect)
        if not (left.parts & ~finding.left.parts).any() and not (left.columns & ~finding.left.columns).any():
            finding.scenario, finding.left = scenario, left


def search(finding: Finding, suspects: Sequence[Suspect]) -> None:
    """It works in place, so that what is found stands when the time runs out."""
    _grow(finding, suspects)
    if len(finding.scenario.freed) < MOST_CAUSES:
        _prune(finding)


def _is_same_form(first: Lead, second: Lead) -> bool:
    """The form of one surface has a variable for each thing that touches it. One of them speaks for all."""
    ours, theirs = first.suspect.variable, second.suspect.variable
    return ours.aspect == theirs.aspect == "form" and (ours.setup, ours.agent) == (theirs.setup, theirs.agent)


def find_alike(finding: Finding) -> None:
    """For each cause, the errors that could take its place."""
    whole = finding.scenario
    for suspect in whole.freed:
        others, shown = finding.without(suspect)
        own_columns = shown.columns & ~finding.left.columns
        finding.shown_by[suspect] = shown = replace(shown, columns=own_columns if own_columns.any() else shown.columns)
        found = leads(others, shown, whole.study.suspects) if shown else []
        if (own := next((lead for lead in found if lead.suspect is suspect), None)) is None:
            continue
        finding.leads[suspect], verdicts, alike = own, [(own, True)], finding.alike.setdefault(suspect, [])
        for lead in found:
            if lead is own or not _is_close(lead, own):
                continue
            fits = next((fits for known, fits in verdicts if lead.is_twin(known)), None)
            if fits is None:
                # Those that there is no time to try count as alike if they fit nearly as well.
                tried = not finding.left and len(verdicts) <= 2 * MOST_TRIED // len(whole.freed)
                fits = not beyond_reach(_with(others, lead)) if tried else lead.misfit < own.misfit + CLOSE / 3
                verdicts.append((lead, fits))
            alike += [lead] if fits and not any(_is_same_form(lead, other) for other in (own, *alike)) else []
