"""A gauge may take back a free motion to the first order only: it turns after a hole that slides past its datum.

Nothing keeps such a motion small. So the part is made once more with true motions, and the gauge follows it truly.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, inverse
from tolspec.compiler.finite import Replay, seatings_behind, surfaces_of
from tolspec.compiler.fixtures.seating import Contact, Seating
from tolspec.compiler.gauges.gauging import Trace
from tolspec.compiler.sources.ledger import Ledger
from tolspec.geometry.frames import cross
from tolspec.model.features import Cone, Cylinder, Sphere

STEP = 1e-4  # of the part's radius: small enough that higher orders are lost beside the second
SEEN = 1e-2  # of the step's square
MOST_ALIKE = 4  # features of one clamping, which all move as one


def _on_axis(contact: Contact) -> Contact:
    """A round surface that spins in a vee rides no higher, though its points do. So it is read at its middle."""
    if not isinstance(feature := contact.surface.feature, Cylinder | Cone | Sphere):
        return contact
    across = feature.frame.axes if isinstance(feature, Sphere) else feature.frame.axes[:2]
    arms, ways = (contact.points - feature.frame.origin) @ across.T, contact.directions @ across.T
    back = (arms * ways).sum(axis=-1) / np.maximum((ways**2).sum(axis=-1), 1e-9)
    return replace(contact, points=contact.points - back[:, None] * contact.directions)


class _Spinning(Replay):
    def misses(self, contacts: tuple[Contact, ...], pose: Array, linear: Array) -> Array:
        return super().misses(tuple(map(_on_axis, contacts)), pose, linear)


def _few(contacts: tuple[Contact, ...]) -> tuple[Contact, ...]:
    alike: dict[object, list[Contact]] = {}
    for contact in contacts:
        alike.setdefault(contact.surface.seating, []).append(contact)
    return tuple(contact for some in alike.values() for contact in some[:: -(-len(some) // MOST_ALIKE)])


def _taken_back(ledger: Ledger, trace: Trace, gauge: Seating) -> list[int]:
    """The motions that fixtures leave free, and that move the gauged points before the gauge follows them."""
    found = set[int]()
    for contact in trace.contacts:
        if ledger.unbounded(torsor := contact.relative + gauge.pose):
            found.update(ledger.unbounded(ledger.tidy(contact.rows(ledger.space) @ torsor)))
    if not (found := {v for v in found if v in ledger.causes and ledger.variables[v].origin != "given"}):
        return []
    # A working dimension takes a motion back within the surface's own error, where the replay cannot follow it.
    links = (contact for seating in seatings_behind(trace) for step in seating.steps for contact in step.contacts)
    return sorted(found - {v for surface in surfaces_of((*trace.contacts, *links)) for v in surface.own.columns})


def _is_seen(ledger: Ledger, trace: Trace, gauge: Seating, motions: list[int]) -> bool:
    """Whether the gauged points curve away from the gauge as these motions grow."""
    space, step = ledger.space, np.zeros(len(ledger.variables))
    step[motions] = STEP * space.radius * np.cos(0.7 * np.arange(len(motions))) / ledger.scales(motions)
    rows, offsets = gauge.read(trace.contacts)
    fit, chain = trace.mobility @ inverse(rows @ trace.mobility, 1e-3), seatings_behind(trace)

    def misses(values: Array) -> Array:
        replay, motion = _Spinning(space, values), -fit @ (offsets.at(values) - offsets.constant)
        for seating in chain:
            replay.seat(seating)
        curved = motion + np.append(np.zeros(3), cross(motion[:3], motion[3:]) / (2 * space.radius))  # About its axis.
        pose = space.finite(curved) @ replay.poses[gauge]
        return replay.misses(trace.contacts, pose, gauge.pose.at(values) + motion)

    bend = (misses(step) + misses(-step)) / 2 - misses(0 * step)
    return bool(np.abs(bend - rows @ fit @ bend).max() > SEEN * STEP**2 * space.radius)


def half_followed(ledger: Ledger, trace: Trace) -> str | None:
    """Why such a motion is free, if the gauge has one."""
    if (gauge := trace.seating) is None or not trace.mobility.size:
        return None
    trace = replace(trace, contacts=_few(trace.contacts))
    if not (motions := _taken_back(ledger, trace, gauge)) or not _is_seen(ledger, trace, gauge, motions):
        return None
    return ledger.causes[next((v for v in motions if _is_seen(ledger, trace, gauge, [v])), motions[0])]
