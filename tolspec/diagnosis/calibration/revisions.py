"""From fitted ranges to what each statement of the plan is to say."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.calibration.sums import can_be_fitted
from tolspec.diagnosis.study import Study
from tolspec.diagnosis.suspects import is_button
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.diagnostics import Place
from tolspec.model.features import Cylinder, Plane, Range
from tolspec.model.plans import Link, Make, Plan, Probe, Setup, Treat
from tolspec.model.shared import Line, Offset, Tool, Whole
from tolspec.problem import Variable

Statement = Link | Probe | Make | Treat | Line | Tool | Whole


@dataclass(eq=False)
class Revision:
    """`ranges` has each component's stated range, and `fits` the new ones. A working dimension goes by the
    component `from NAME`. `form` replaces the form band, and `zone` is added to the width of the zone.

    `outgrown` says that the parts left the stated zone or ellipse, which then cannot stay.
    """

    statement: Statement
    setup: Setup
    ranges: dict[str, Range] = field(default_factory=dict)
    fits: dict[str, Fit] = field(default_factory=dict)
    form: float | None = None
    zone: float = 0.0
    outgrown: bool = False
    remarks: dict[str, None] = field(default_factory=dict)
    heights: list[float] = field(default_factory=list)  # Of buttons that stand unevenly.
    is_new: bool = False
    widened: dict[str, float] = field(default_factory=dict)  # By how much, for the widths of callouts.

    @property
    def changes(self) -> bool:
        return bool(self.fits or self.zone or self.form is not None)


def _statements(setup: Setup) -> Iterator[Statement]:
    yield from (*setup.links, *setup.shared, *(step for step in setup.steps if not getattr(step, "whole", None)))
    yield from dict.fromkeys(step.tool for step in setup.steps if isinstance(step, Make) and step.tool)
    yield from dict.fromkeys(step.whole for step in setup.steps if isinstance(step, Treat) and step.whole)


def _variables(
    statement: Statement, by_line: Mapping[tuple[str, int], list[Variable]]
) -> Iterator[tuple[str, Variable]]:
    """Those of its setup that the statement gives rise to, each with its component."""
    if isinstance(statement, Make):
        for dimension in statement.working:
            stem = f".{statement.feature.name}.from.{dimension.start.name}"
            own = by_line.get((statement.feature.name, dimension.place.line), ())
            yield from ((f"from {dimension.start.name}", v) for v in own if not v.component and v.stem.endswith(stem))
    if isinstance(statement, Link):
        found = [
            v
            for f in statement.features
            for v in by_line.get((f.name, statement.place.line), ())
            if v.origin == statement.kind
        ]
    elif isinstance(statement, Probe | Make | Treat):
        origin = {Probe: "probe", Make: "cut", Treat: "treat"}[type(statement)]
        found = [v for v in by_line.get((statement.feature.name, statement.place.line), ()) if v.origin == origin]
    elif isinstance(statement, Tool):
        errors = [error for error in (statement.wear, statement.length) if error]
        found = [
            v
            for e in errors
            for v in by_line.get(("", e.place.line), ())
            if (v.origin, v.component) == ("tool", e.component)
        ]
    else:
        found = [v for v in by_line.get(("", statement.place.line), ()) if v.file == statement.place.file]
    # The variable that carries a zone through a drift stays with that zone.
    yield from (
        (v.component, v)
        for v in found
        if v.component and v.term == v.name and not (v.low == v.high != 0 and v.law.drift)
    )


def pooled(members: Sequence[tuple[Range, Fit | None]]) -> Fit | None:
    """One range for several errors that one term states. Those that are not fitted bring their stated range."""
    fits = [fit for _, fit in members if fit]
    if len(members) == 1 or not fits:
        return fits[0] if fits else None
    ends = [end for stated, fit in members for end in ((fit.low, fit.high) if fit else stated)]
    low, high = min(stated.low for stated, _ in members), max(stated.high for stated, _ in members)
    gained = min(ends) - low, high - max(ends)
    if not any(fit.alone for fit in fits) and min(gained) >= 0 and max(gained) <= 0.05 * (high - low):
        return None
    mean = float(np.mean([fit.mean for fit in fits]))
    std = float(np.sqrt(np.mean([fit.std**2 + (fit.mean - mean) ** 2 for fit in fits])))
    names = tuple(dict.fromkeys(name for fit in fits for name in fit.shown_by))
    widest = max(fits, key=lambda fit: fit.high - fit.low)
    is_plain, count = all(fit.plain for fit in fits), max(fit.count for fit in fits)
    evidence = max((widest, *fits), key=lambda fit: fit.evidence.odds).evidence
    return Fit(min(ends), max(ends), mean, std, count, names, False, is_plain, evidence, widest.stretched)


def _tilted(revision: Revision, buttons: list[tuple[Range, Fit | None]]) -> list[tuple[Range, Fit | None]]:
    """One range serves all the buttons of a link. So uneven heights are written as a tilt of them all."""
    link = revision.statement
    if not (isinstance(link, Link) and isinstance(face := link.features[0], Plane) and link.points is not None):
        return buttons
    ends = np.array([(fit.low, fit.high) if fit else stated for stated, fit in buttons])
    if len(buttons) != len(link.points) or link.hold or np.ptp(ends) <= 1.3 * np.ptp(ends, axis=1).max():
        return buttons
    x, y, _ = face.frame.to_local(link.points).T
    rises, middles = np.column_stack([y, -x]), ends.mean(axis=1)
    tilts = np.linalg.lstsq(rises - rises.mean(axis=0), middles - middles.mean(), rcond=1e-6)[0]
    tilts = np.array([float(f"{tilt:.3g}") if abs(tilt) > 1e-9 else 0.0 for tilt in tilts])
    known = next(fit for _, fit in buttons if fit)
    for component, tilt in zip(("rx", "ry"), tilts.tolist(), strict=True):
        low, high = revision.ranges.get(component, Range(0.0, 0.0))
        old = revision.fits.get(component) or Fit(low, high, (low + high) / 2, 0.0, known.count, known.shown_by, False)
        if tilt:
            revision.fits[component] = replace(old, low=old.low + tilt, high=old.high + tilt, mean=old.mean + tilt)
    revision.heights = [fit.mean if fit else sum(stated) / 2 for stated, fit in buttons]
    return [
        (
            Range(stated.low - rise, stated.high - rise),
            fit and replace(fit, low=fit.low - rise, high=fit.high - rise, mean=fit.mean - rise),
        )
        for (stated, fit), rise in zip(buttons, (rises @ tilts).tolist(), strict=True)
    ]


def _zone_used(revision: Revision) -> float:
    """The share of a stated zone that the measured terms take when they act together, at the most.

    Each may lie within the range that the zone gives it, and the zone still cut off parts in which both are off.
    """
    uses = {}
    for component, fit in revision.fits.items():
        low, high = revision.ranges.get(component, Range(0.0, 0.0))
        if component in COMPONENTS and high > low and not fit.plain:
            uses[component] = np.array([abs(fit.low + fit.high - low - high), fit.high - fit.low]) / (high - low)
    if isinstance(getattr(revision.statement, "feature", None), Cylinder):  # Its zone is round.
        pairs = [np.array([uses.pop(each, np.zeros(2)) for each in pair]) for pair in (("tx", "ty"), ("rx", "ry"))]
        uses |= {str(at): np.array([np.hypot(*pair[:, 0]), pair[:, 1].max()]) for at, pair in enumerate(pairs)}
    offs, halves = np.array([np.zeros(2), *uses.values()]).T
    return float(offs.sum() + np.linalg.norm(halves))


def _revision(
    statement: Statement, setup: Setup, own: list[tuple[str, Variable]], fits: Mapping[str, Fit], causes: set[str]
) -> Revision:
    revision, members = Revision(statement, setup), dict[str, list[tuple[Range, Fit | None]]]()
    for component, variable in own:
        members.setdefault(component, []).append((Range(variable.low, variable.high), fit := fits.get(variable.name)))
        revision.ranges[component] = Range(variable.low, variable.high)
        is_beyond = fit is not None and (fit.low < variable.low or fit.high > variable.high)
        revision.outgrown |= component != "size" and (is_beyond or variable.name in causes)
    for component in sorted(members, key=lambda component: component == "tz"):
        is_buttons = component == "tz" and len(members[component]) > 1 and any(is_button(v) for _, v in own)
        if fit := pooled(_tilted(revision, members[component]) if is_buttons else members[component]):
            revision.fits[component] = fit
    revision.outgrown |= _zone_used(revision) > 1 + 1e-6
    return revision


def revisions_of(study: Study, plan: Plan, fits: Mapping[str, Fit], causes: set[str]) -> list[Revision]:
    """One for each statement of each setup, and for each work offset that the plan lacks and the parts show."""
    by_setup: dict[str, dict[tuple[str, int], list[Variable]]] = {setup.name: {} for setup in plan.setups}
    for variable in filter(can_be_fitted, study.route.ledger.variables):
        if variable.setup in by_setup:
            by_setup[variable.setup].setdefault((variable.feature, variable.line), []).append(variable)
    found = []
    for setup in plan.setups:
        added = study.completed.offsets.get(setup.name)
        for statement in (*_statements(setup), *filter(None, [added])):
            own = list(_variables(statement, by_setup[setup.name]))
            if isinstance(statement, Offset):
                own = [(c, v) for c, v in own if study.completed.is_stated(v) == (statement is not added)]
            found.append(replace(_revision(statement, setup, own, fits, causes), is_new=statement is added))
    return found


def merged(revisions: Sequence[Revision]) -> Revision:
    """For a line that several setups or features share, and that cannot be split."""
    whole = replace(revisions[0], ranges={}, fits={}, outgrown=any(each.outgrown for each in revisions))
    for component in dict.fromkeys(component for each in revisions for component in (*each.ranges, *each.fits)):
        members = [(each.ranges.get(component, Range(0.0, 0.0)), each.fits.get(component)) for each in revisions]
        whole.ranges[component] = Range(
            min(stated.low for stated, _ in members), max(stated.high for stated, _ in members)
        )
        whole.fits.update({component: fit} if (fit := pooled(members)) else {})
    return whole


def place_of(revision: Revision) -> Place:
    """A place within the statement that is to change, or before which a new one is to stand."""
    statement = revision.statement
    if revision.is_new and isinstance(statement, Offset):
        return revision.setup.steps[statement.start].place
    return statement.place
