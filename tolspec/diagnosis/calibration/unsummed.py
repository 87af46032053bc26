"""Ranges for the causes that show only through zones, walls or changing contacts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.diagnosis.calibration.outlook import FEWEST, Levels, outlooks
from tolspec.diagnosis.calibration.ranges import SIDES, Fit, hull
from tolspec.diagnosis.calibration.sums import can_be_fitted
from tolspec.diagnosis.causes import seen_on
from tolspec.diagnosis.matching import Column
from tolspec.diagnosis.search import Finding
from tolspec.diagnosis.suspects import Suspect
from tolspec.model.callouts import FORM, Callout
from tolspec.model.plans import Make, Plan


def _is_in_own_zone(suspect: Suspect, shown: list[Column], plan: Plan) -> bool:
    """A feature's own callout cannot tell which way its last cut is off, so that cut is widened every way instead."""
    variable, bodies = suspect.variable, [column.body for column in shown]
    last = {step.feature.name: setup.name for setup in plan.setups for step in setup.steps if isinstance(step, Make)}
    return (variable.origin, variable.aspect, variable.setup) == ("cut", "place", last.get(variable.feature)) and all(
        isinstance(body, Callout)
        and body.kind not in FORM
        and any(face.name == variable.feature for feature in body.features for face in feature.surfaces)
        for body in bodies
    )


def fitted_ranges(finding: Finding, fits: dict[Suspect, Fit], levels: Levels) -> dict[str, Fit]:
    """These, and the causes that they lack, by the name of the variable. One that is not listed keeps its range."""
    scenario, study = finding.scenario, finding.scenario.study
    found = {suspect.name: fit for suspect, fit in fits.items()}
    for number, suspect in enumerate(scenario.freed):
        # A cause that shows only through zones or changing contacts is not in those sums.
        shares = np.abs(scenario.weights[number] * scenario.ways[:, number])
        is_summed = shares[study.forward.linear_rows].sum() > 0.5 * shares.sum()
        is_summed &= suspect in fits or not study.forward.bends[suspect.rows].any() or len(suspect.rows) > 1
        values = scenario.estimates[number, seen_on(scenario, number)]
        if is_summed or not can_be_fitted(suspect.variable) or len(values) < FEWEST:
            continue
        shown = [study.columns[row] for row in np.argsort(-shares) if shares[row] > 0.2 * shares.max()]
        alike = (lead.suspect for lead in finding.alike.get(suspect, ()))
        if any(_is_in_own_zone(each, shown, study.completed.plan) for each in (suspect, *alike)):
            continue
        (outlook,) = outlooks(values[None], scenario.blur[number, None], np.zeros(1), levels)
        assert outlook
        mean, std = outlook.mean, float(np.sqrt(max(outlook.std**2 - scenario.blur[number] ** 2, 0.0)))
        ends = hull(mean + outlook.needed, mean + suspect.half * SIDES, values)
        ends = ends if finding.leads[suspect].signed else hull(ends, 2 * suspect.middle - ends)
        names = tuple(column.series.name for column in shown)
        evidence = replace(outlook.evidence, hidden=False)
        fit = Fit(float(ends[0]), float(ends[1]), mean, std, len(values), names, False, evidence=evidence)
        found |= {study.forward.variables[row].name: fit for row in suspect.rows}
    return found
