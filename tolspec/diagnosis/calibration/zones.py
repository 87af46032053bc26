"""Fits the variations to the measured widths of callouts. A width does not say which error made it, so whatever is
lacking goes to the feature's last cut."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.evidence import reasons
from tolspec.diagnosis.calibration.outlook import Levels, last_digit, outlooks, unread
from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.calibration.revisions import Revision
from tolspec.diagnosis.corrections import amount
from tolspec.diagnosis.readers import Reader, lever_of, reader_of
from tolspec.diagnosis.study import Study
from tolspec.geometry.torsors import COMPONENTS
from tolspec.language.writing import MILLIMETRES, Units
from tolspec.model.callouts import FORM, ORIENTATION, RUNOUT, Callout, Measure
from tolspec.model.features import Cylinder, Plane
from tolspec.model.plans import Make
from tolspec.model.variation import Form, Zone


def _lone_zone(revision: Revision, cut: Make) -> Zone | None:
    """The cut's zone, if nothing else limits its place."""
    placing = [term for term in cut.variation if term.aspect == "place"]
    is_fitted = any(component in COMPONENTS for component in revision.fits)
    return placing[0] if len(placing) == 1 and isinstance(placing[0], Zone) and not is_fitted else None


def _widen(revision: Revision, cut: Make, callout: Callout, gap: float) -> None:
    """By this much of the callout's width, which is twice what a point moves. Several callouts share one widening."""

    def further(component: str, step: float) -> float:
        done = revision.widened.get(component, 0.0)
        revision.widened[component] = max(step, done)
        return max(step - done, 0.0)

    if _lone_zone(revision, cut):
        revision.zone += further("zone", gap)
        return
    kinds = "r" if callout.kind in ORIENTATION else "rt" if callout.kind in RUNOUT else "t"
    for component in (c for c in cut.feature.components if c in COMPONENTS and c[0] in kinds and c in revision.ranges):
        step = further(component, gap / 2 / (lever_of(cut.feature, component) if component[0] == "r" else 1.0))
        low, high = revision.ranges[component]
        old = revision.fits.get(component) or Fit(low, high, (low + high) / 2, 0.0, 0, (), False)
        revision.fits[component], revision.outgrown = replace(old, low=old.low - step, high=old.high + step), True


class Widths:
    """`outlooks` are by the number of the column. `reaches` has the range of each characteristic, under the revisions
    so far. Each method returns whether it changed those."""

    def __init__(self, study: Study, scatter: Array, levels: Levels, units: Units) -> None:
        self.study, self.units = study, units
        rows = [row for row, column in enumerate(study.columns) if isinstance(column.body, Callout)]
        digits = np.array([last_digit(values) for values in study.values[rows]])
        found = outlooks(study.values[rows], scatter[rows], digits, levels)
        self.outlooks = {row: outlook for row, outlook in zip(rows, found, strict=True) if outlook}

    def _cuts(
        self, reaches: dict[str, Array], revisions: Sequence[Revision]
    ) -> Iterator[tuple[int, Callout, float, Revision, Make]]:
        """Each measured callout with its column and its reach, once for the last cut of each of its features."""
        last = {
            each.statement.feature: (each, each.statement) for each in revisions if isinstance(each.statement, Make)
        }
        for row in self.outlooks:
            callout, name = self.study.columns[row].body, self.study.columns[row].series.name
            if isinstance(callout, Callout) and name in reaches:
                faces = (face for feature in callout.features for face in feature.surfaces if face in last)
                yield from ((row, callout, float(reaches[name][1]), *last[face]) for face in faces)

    def _needed(self, row: int) -> float:
        outlook = self.outlooks[row]
        return float(outlook.mean + outlook.needed[1] - 2 * self.study.gauge[row] * outlook.evidence.hidden)

    def _allowed(self, row: int) -> float:
        outlook, series = self.outlooks[row], self.study.columns[row].series
        spare = 2 * self.study.gauge[row] + self.study.slack[row] + unread(series.values, series.unit)
        return float(outlook.mean + outlook.allowed[1] + spare)

    def _said(self, row: int) -> str:
        outlook, units = self.outlooks[row], self.units
        mean, std = (amount(value, "mm", units) for value in (outlook.mean, outlook.std))
        figures = f"{self.study.columns[row].series.name} on {outlook.count} parts has the mean {mean} and s {std}"
        return ", ".join([figures, *reasons(outlook.evidence, 1 / MILLIMETRES[units], f" {units}")]) + "."

    def _shows_all(self, callout: Callout, cut: Make) -> bool:
        """Whether the callout's zone holds the feature as the cut's does, with no motion left free."""
        feature, part = cut.feature, self.study.completed.plan.part
        is_like = isinstance(feature, Plane) or (isinstance(feature, Cylinder) and callout.dia)
        if callout.kind not in ("position", "profile") or not (is_like and callout.datums) or callout.refining:
            return False
        if callout.offset or callout.projected or callout.tangent or cut.working or feature not in callout.features:
            return False
        bodies = (Measure(feature.place, (feature,), c, callout.datums) for c in feature.components if c in COMPONENTS)
        return all(isinstance(reader_of(self.study.route, part, body), Reader) for body in bodies)

    def narrow(self, reaches: dict[str, Array], revisions: Sequence[Revision]) -> bool:
        """A cut's error is the measured one less all the others. So it is at most the width and their whole reach."""
        changed = False
        for row, callout, reach, revision, cut in self._cuts(reaches, revisions):
            zone = _lone_zone(revision, cut)
            if zone is None or zone.overridden - {"size"} or reach < zone.width or cut.feature in revision.setup.given:
                continue
            change = self._allowed(row) + reach - 2 * zone.width
            if change < min(revision.zone, -0.1 * zone.width) and self._shows_all(callout, cut):
                revision.zone, changed = change, True
                revision.remarks[f"It is narrowed, since {self._said(row)}"] = None
        return changed

    def widen(self, reaches: dict[str, Array], revisions: Sequence[Revision]) -> bool:
        """It also sets the form bands."""
        changed = False
        for row, callout, reach, revision, cut in self._cuts(reaches, revisions):
            gap, stated = self._needed(row) - reach, sum(t.width for t in cut.variation if isinstance(t, Form))
            # Only these show the whole band, and so can narrow it.
            is_whole = callout.kind in ("flatness", "cylindricity") and not callout.per and abs(reach - stated) < 1e-6
            if callout.kind in FORM and (gap > 0 or (is_whole and len(callout.features) == 1)):
                revision.form = max(revision.form or 0.0, stated + gap, min(stated, self._allowed(row)))
                revision.remarks[self._said(row)], changed = None, True
            elif callout.kind not in FORM and gap > 0:
                _widen(revision, cut, callout, gap)
                revision.remarks[f"It is widened, since {self._said(row)}"], changed = None, True
        return changed
