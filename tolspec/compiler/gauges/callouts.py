"""Geometric callouts as virtual gauges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, split_space
from tolspec.compiler.fixtures.seating import Contact
from tolspec.compiler.gauges import accounts
from tolspec.compiler.gauges.datums import DatumFrame, Gauges, Made
from tolspec.compiler.gauges.gauging import Gauging, Trace
from tolspec.compiler.gauges.stretches import stretch_gaps
from tolspec.compiler.gauges.tangents import tangent_plane
from tolspec.compiler.gauges.zones import aspect, centres_itself, holds_ball_endwise, zone_gaps, zone_points
from tolspec.compiler.sources.ledger import GAUGE, Ledger, Source
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.torsors import RANK, TRANSLATIONS, Space
from tolspec.model.callouts import FORM, LOCATION, ORIENTATION, RUNOUT, Callout, datum_axis
from tolspec.model.diagnostics import fault
from tolspec.model.features import Feature, FreeForm, Plane
from tolspec.model.plans import Part
from tolspec.problem import Affine, Gaps

MOST_GAUGED = 100_000  # points of one callout


def mobility(callout: Callout, frame: DatumFrame, first: Surface, given: bool = False) -> Array:
    """The motions (6, count) with which the zones may fit the features."""
    translates = callout.kind in ORIENTATION or callout.refining or callout.is_total_runout
    if not translates or centres_itself(callout, first, given) or holds_ball_endwise(callout, given):
        return frame.seating.free
    extra = TRANSLATIONS
    if callout.is_total_runout and (axis := datum_axis(callout.datums)):
        extra = TRANSLATIONS @ axis[1][:, None]
    return split_space(np.hstack([frame.seating.free, extra]).T, RANK)[0]


def _contact(callout: Callout, surface: Surface) -> Contact:
    feature = surface.feature
    if isinstance(feature, Plane | FreeForm):
        return Contact(surface, feature.extent, feature.normals if isinstance(feature, FreeForm) else feature.frame.z)
    return Contact.across(surface, *zone_points(callout, feature))


def _warn_if_free(ledger: Ledger, callout: Callout, frame: DatumFrame, contact: Contact) -> None:
    """A single feature whose zone can follow it anywhere is not held by its datums."""
    rows = contact.rows(ledger.space)
    if callout.kind in LOCATION and not callout.refining:
        # It must follow a shift at every point. A keyway's zone turns about the shaft, but tilts as it does.
        errors = rows @ TRANSLATIONS
    elif callout.kind in ORIENTATION:
        errors = rows = rows - rows @ TRANSLATIONS @ np.linalg.pinv(rows @ TRANSLATIONS, 1e-9) @ rows
    else:
        return
    follows = rows @ frame.seating.free
    if split_space(follows, RANK)[0].shape[1] == split_space(np.hstack([follows, errors]), RANK)[0].shape[1]:
        what = "locate" if callout.kind in LOCATION else "orient"
        message = (
            f"these datums do not {what} the zone of `{callout.features[0].name}`: it is free to follow the feature"
        )
        ledger.log.warn("free-zone", message, callout.place, "add a datum that stops that motion")


def _evenly(space: Space, motions: Array, features: list[Feature]) -> Array:
    """The same motions, each scaled to move the gauged features by about 1 mm, however small they are on the part."""
    if not motions.shape[1]:
        return motions
    local = Space.around(np.concatenate([feature.extent for feature in features]))
    effects = np.vstack([space.about(np.eye(3)) * local.radius, space.along(local.centre, np.eye(3))]) @ motions
    return np.asarray(motions @ np.linalg.inv(np.linalg.qr(effects)[1]))


def _accounts(gauges: Gauges, callout: Callout, surface: Surface) -> list[Surface]:
    if callout.tangent:
        return [tangent_plane(gauges, surface, callout.place)]
    if callout.kind in FORM:
        callout = replace(callout, features=(surface.feature,)) if callout.per else callout
        return accounts.of_form(gauges.ledger, callout, surface, gauges.standard)
    return accounts.of_place(surface, aspect(callout, surface.feature, gauges.standard) if surface.held else None)


def _zones(gauges: Gauges, callout: Callout, made: Made, pose: Affine, motions: list[int]) -> Gaps:
    def read(surfaces: list[Surface]) -> Gaps:
        zones, count = [], 0
        for surface in surfaces:
            gaps = (
                stretch_gaps(gauges.ledger, callout, surface)
                if callout.per
                else zone_gaps(gauges, callout, surface, pose)
            )
            zones.append(gaps)
            if (count := count + len(gaps)) > MOST_GAUGED:
                message = f"this callout gauges more than {MOST_GAUGED:,} points"
                raise fault("too-large", message, callout.place, "list fewer features in it")
        return Gaps.join(zones)

    each = [_accounts(gauges, callout, made[feature]) for feature in callout.features]
    return accounts.best(each, read, lambda gaps: accounts.promise(gauges.ledger, gaps, motions))


def simultaneous(part: Part, callout: Callout) -> list[Callout]:
    """The callouts that share its gauge, and itself."""
    if (ours := callout.gauge(part.standard)) is callout:
        return [callout]
    others = dict.fromkeys([*(requirement.characteristic for requirement in part.requirements), callout])
    return [other for other in others if isinstance(other, Callout) and other.gauge(part.standard) == ours]


def gauge_callouts(gauges: Gauges, callouts: list[Callout], made: Made) -> list[Gauging]:
    """Callouts on the same datums that share one gauge. Where the datums can be read in two ways, both must pass."""
    frame, *_ = [gauges.seat(callout.datums, made) for callout in callouts]
    gaugings = _in_frame(gauges, callouts, made, frame)
    if frame.directed is None or all(_is_given(callout, made) for callout in callouts):
        return gaugings
    return [
        replace(
            ours,
            zones=Gaps.join([ours.zones, other.zones]),
            motions=(*ours.motions, *other.motions),
            datums=Gaps.join([ours.datums, other.datums]),
        )
        for ours, other in zip(gaugings, _in_frame(gauges, callouts, made, frame.directed), strict=True)
    ]


def _is_given(callout: Callout, made: Made) -> bool:
    """Whether an inspection has placed its features on the same datums. One shop reads them in one way."""
    keys = [reference.key for reference in callout.datums]
    return all(
        any(held.callout and [r.key for r in held.callout.datums] == keys for held in made[feature].held)
        for feature in callout.features
    )


def _in_frame(gauges: Gauges, callouts: list[Callout], made: Made, frame: DatumFrame) -> list[Gauging]:
    """Those that the gauge's motions affect pass or fail together."""
    ledger, first = gauges.ledger, callouts[0]
    features = [feature for callout in callouts for feature in callout.features]
    free = _evenly(ledger.space, mobility(first, frame, made[features[0]]), features)
    source = Source(GAUGE, "", first.place)
    motions = [ledger.add(source, "motion", "gauge", 0, 0) for _ in range(free.shape[1])]
    pose, gaugings = frame.seating.pose + free @ Affine.of(motions), []
    for callout in callouts:
        zones = _zones(gauges, callout, made, pose, [*frame.shifts, *motions])
        surfaces = [made[feature] for feature in callout.features]
        contacts = tuple(_contact(callout, surface) for surface in surfaces)
        if len(set(features)) == 1 and not isinstance(features[0], FreeForm):
            _warn_if_free(ledger, callout, frame, contacts[0])
        moves = np.hstack([free, TRANSLATIONS]) if callout.kind in ORIENTATION + RUNOUT else free
        trace = Trace(() if callout.kind in FORM else contacts, frame.seating, moves, pose)
        own = [
            v for v in zones.rows().columns.tolist() if ledger.variables[v].role == "gauge" and v not in ledger.marks
        ]
        every = tuple(dict.fromkeys([*frame.shifts, *motions, *own]))  # An indicator's zero is a motion too.
        gaugings.append(Gauging(zones, every, frame.clearances, trace=trace, fixed=frame.fixed))
    affected = [np.abs(gauging.zones.rows().slopes(gauging.motions)).max(initial=0) > 1e-3 for gauging in gaugings]
    joint = Gaps.join(gauging.zones for gauging, flag in zip(gaugings, affected, strict=True) if flag)
    return [
        replace(gauging, zones=joint) if flag else gauging for gauging, flag in zip(gaugings, affected, strict=True)
    ]
