"""Widens the variations until they reach the measured widths of callouts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.evidence import reasons
from tolspec.diagnosis.calibration.outlook import Levels, Outlook, last_digit, outlooks, unread
from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.calibration.revisions import Revision
from tolspec.diagnosis.corrections import amount
from tolspec.diagnosis.readers import lever_of
from tolspec.diagnosis.study import Study
from tolspec.geometry.torsors import COMPONENTS
from tolspec.language.writing import MILLIMETRES, Units
from tolspec.model.callouts import FORM, ORIENTATION, RUNOUT, Callout
from tolspec.model.plans import Make
from tolspec.model.variation import Form, Modal, Zone


def _widen(revision: Revision, cut: Make, callout: Callout, gap: float, blank: Fit) -> None:
    """By this much of the callout's width, which is twice what a point moves. Several callouts share one widening."""
    is_fitted = any(component in COMPONENTS for component in revision.fits)
    zones = [term for term in cut.variation if isinstance(term, Zone)]
    if (
        zones
        and not is_fitted
        and all(
            isinstance(term, Zone | Form | Modal) or getattr(term, "component", "") == "size" for term in cut.variation
        )
    ):
        revision.zone = max(revision.zone, gap)
        return
    kinds = "r" if callout.kind in ORIENTATION else "rt" if callout.kind in RUNOUT else "t"
    for component in (c for c in cut.feature.components if c in COMPONENTS and c[0] in kinds and c in revision.ranges):
        step = gap / 2 / (lever_of(cut.feature, component) if component[0] == "r" else 1.0)
        done = revision.widened.get(component, 0.0)
        step, revision.widened[component] = max(step - done, 0.0), max(step, done)
        low, high = revision.ranges[component]
        old = revision.fits.get(component) or replace(blank, low=low, high=high, mean=(low + high) / 2)
        revision.fits[component], revision.outgrown = replace(old, low=old.low - step, high=old.high + step), True


def width_outlooks(study: Study, scatter: Array, levels: Levels) -> dict[int, Outlook]:
    """By the number of the column, for those that are the width of a zone."""
    rows = [row for row, column in enumerate(study.columns) if isinstance(column.body, Callout)]
    digits = np.array([last_digit(values) for values in study.values[rows]])
    found = outlooks(study.values[rows], scatter[rows], digits, levels)
    return {row: outlook for row, outlook in zip(rows, found, strict=True) if outlook}


def fit_zones(
    study: Study, widths: dict[int, Outlook], reaches: dict[str, Array], revisions: Sequence[Revision], units: Units
) -> bool:
    """`reaches` has the range of each characteristic under the ranges fitted so far. A width does not say which error
    made it, so what is lacking goes to the feature's last cut.

    Returns whether anything changed.
    """
    last = {each.statement.feature: each for each in revisions if isinstance(each.statement, Make)}
    forms, gaps = dict[Make, tuple[Revision, list[float]]](), False
    for row, outlook in widths.items():
        callout, series = study.columns[row].body, study.columns[row].series
        name, spare = series.name, 2 * study.gauge[row]
        if not isinstance(callout, Callout) or name not in reaches:
            continue
        reach = float(reaches[name][1])
        gap = outlook.mean + outlook.needed[1] - spare * outlook.evidence.hidden - reach
        said = f"{name} on {outlook.count} parts has the mean {amount(outlook.mean, 'mm', units)}"
        said += f" and s {amount(outlook.std, 'mm', units)}"
        said += (
            "".join(f", {reason}" for reason in reasons(outlook.evidence, 1 / MILLIMETRES[units], f" {units}")) + "."
        )
        for revision in (last[face] for feature in callout.features for face in feature.surfaces if face in last):
            cut = revision.statement
            assert isinstance(cut, Make)
            stated = sum(term.width for term in cut.variation if isinstance(term, Form))
            # Only these show the whole band, and so can narrow it.
            is_whole = callout.kind in ("flatness", "cylindricity") and not callout.per and abs(reach - stated) < 1e-6
            if callout.kind in FORM and (gap > 0 or (is_whole and len(callout.features) == 1)):
                allowed = (
                    outlook.mean + outlook.allowed[1] + spare + study.slack[row] + unread(series.values, series.unit)
                )
                forms.setdefault(cut, (revision, []))[1].append(max(stated + gap, min(stated, allowed)))
                revision.remarks[said] = None
            elif callout.kind not in FORM and gap > 0:
                _widen(revision, cut, callout, gap, Fit(0.0, 0.0, 0.0, 0.0, 0, (), False))
                revision.remarks[f"It is widened, since {said}"] = None
                gaps = True
    for revision, bands in forms.values():
        revision.form = max(bands)
    return gaps or bool(forms)
