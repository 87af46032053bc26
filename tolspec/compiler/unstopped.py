"""A free motion may miss a gauge to the first order only: a hole swings along its bolt circle, square to the distance
that is taken, or the gauge turns after a hole that slides past its datum.

Nothing keeps such a motion small. So the part is made once more with true motions, and the gauge follows it truly.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tolspec.arrays import Array, inverse
from tolspec.compiler.finite import Replay, surfaces_of
from tolspec.compiler.fixtures.seating import Contact, Seating, seating_of
from tolspec.compiler.gauges.gauging import Gauging, Trace
from tolspec.compiler.gauges.sideways import ROUND, given_distances, is_pitch
from tolspec.compiler.process.placing import worked_from
from tolspec.compiler.readings import centre_points
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.frames import SAME_POINT, cross, unit
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.features import Feature, FreeForm, Sphere
from tolspec.problem import Affine

STEP = 1e-4  # of the part's radius: small enough that higher orders are lost beside the second
SEEN = 2e-4  # of the step's square
MOST_ALIKE = 4  # features of one clamping, which all move as one


def _on_axis(contact: Contact) -> Contact:
    """A round surface that spins in a vee rides no higher, though its points do. So it is read at its middle."""
    if not isinstance(feature := contact.surface.feature, ROUND):
        return contact
    across = feature.frame.axes if isinstance(feature, Sphere) else feature.frame.axes[:2]
    arms, ways = (contact.points - feature.frame.origin) @ across.T, contact.directions @ across.T
    back = (arms * ways).sum(axis=-1) / np.maximum((ways**2).sum(axis=-1), 1e-9)
    return replace(contact, points=contact.points - back[:, None] * contact.directions)


def _is_coaxial(first: Feature, second: Feature) -> bool:
    arm = second.frame.origin - first.frame.origin
    axes = [feature.frame.z for feature in (first, second) if not isinstance(feature, Sphere)]
    return bool(np.linalg.norm(cross(arm, axes[0]) if axes else arm) <= SAME_POINT)


def _apart(first: Feature, second: Feature, motion: Array) -> Array:
    """The true distances between two features, when the second has this motion (4, 4) against the first."""
    if isinstance(first, ROUND) and not isinstance(second, ROUND):
        return _apart(second, first, np.asarray(np.linalg.inv(motion)))
    points = centre_points(second)[0] if isinstance(second, ROUND) else second.extent
    arms, axis = points @ motion[:3, :3].T + motion[:3, 3] - first.frame.origin, first.frame.z
    if not isinstance(first, ROUND):
        return np.asarray(arms @ axis)
    if not is_pitch(first, second):
        return np.asarray(arms @ unit(cross(axis, motion[:3, :3] @ second.frame.z)))
    if isinstance(first, Sphere) and not isinstance(second, Sphere):
        return _apart(second, first, np.asarray(np.linalg.inv(motion)))
    arms = arms if isinstance(first, Sphere) else cross(arms, axis)
    return np.asarray(arms.ravel() if _is_coaxial(first, second) else np.linalg.norm(arms, axis=1))


class _Spinning(Replay):
    """The nominal part, moved by the free motions alone."""

    def __init__(self, ledger: Ledger, values: Array) -> None:
        super().__init__(ledger.space, values)
        self.ledger = ledger

    def at(self, rows: Affine) -> Array:
        return np.asarray(rows.at(self.values) - rows.constant)

    def misses(self, contacts: tuple[Contact, ...], pose: Array, linear: Array) -> Array:
        return super().misses(tuple(map(_on_axis, contacts)), pose, linear)

    def seat(self, seating: Seating) -> None:
        if frames := [given.first for given in given_distances(self.ledger, seating) if given.is_frame]:
            self.poses[seating] = np.asarray(np.linalg.inv(self.placed(frames[0])))
        else:
            super().seat(seating)

    def placed(self, surface: Surface) -> Array:
        """A feature that strays from a `given` pitch keeps its true distance, and so goes round the other."""
        placed, feature = super().placed(surface), surface.feature
        for given in given_distances(self.ledger, seating_of(surface)):
            first, is_seated = given.first.feature, seating_of(given.first) in self.poses
            if given.second is feature and is_seated and is_pitch(first, feature) and not _is_coaxial(first, feature):
                back = self.poses[seating_of(surface)] if given.is_frame else np.linalg.inv(super().placed(given.first))
                added = _apart(first, feature, back @ placed) - _apart(first, feature, np.eye(4))
                rows = self.space.along(centre_points(feature)[0], given.direction)
                placed = self.space.finite(-inverse(rows, 0.0) @ np.broadcast_to(added, len(rows))) @ placed
        return placed

    def between(self, contact: Contact) -> Array:
        assert isinstance(contact.locator, Surface)
        return np.asarray(np.linalg.solve(self.placed(contact.locator), self.placed(contact.surface)))


def sampled(trace: Trace) -> Trace:
    """With a few of the contacts of each clamping."""
    alike: dict[object, list[Contact]] = {}
    for contact in trace.contacts or trace.between:
        alike.setdefault(contact.surface.seating, []).append(contact)
    few = (contact for some in alike.values() for contact in some[:: -(-len(some) // MOST_ALIKE)])
    return replace(trace, contacts=tuple(few))


def behind(ledger: Ledger, trace: Trace) -> tuple[list[Seating], list[Surface]]:
    """The seatings that lead to these contacts, earliest first, and the surfaces that they read."""
    found = dict[Seating | Surface | None, None]()
    pending: list[Seating | Surface | None] = [trace.seating, *surfaces_of(trace.contacts)]
    while pending:
        if (each := pending.pop()) is None or each in found:
            continue
        found[each] = None
        if isinstance(each, Surface):
            pending += [seating_of(each), *(worked.start for worked in worked_from(ledger, each))]
        else:
            pending += [each.parent, *(surface for step in each.steps for surface in surfaces_of(step.contacts))]
            pending += [given.first for given in given_distances(ledger, each)]
    seatings = sorted((each for each in found if isinstance(each, Seating)), key=lambda seating: seating.serial)
    return seatings, [each for each in found if isinstance(each, Surface)]


def _not_replayed(ledger: Ledger, surface: Surface) -> Iterator[int]:
    """A working dimension takes a motion back within the surface's own error, where the replay cannot follow it.

    It can follow what a `given` leaves open of an axis or a centre.
    """
    for number in ledger.unbounded(surface.own):
        variable, feature = ledger.variables[number], surface.feature
        is_own = variable.origin == "given" and variable.feature == feature.name and variable.component in COMPONENTS
        if not (is_own and isinstance(feature, ROUND)):
            yield number


def _free_motions(ledger: Ledger, chain: list[Seating], surfaces: list[Surface]) -> list[int]:
    torsors = *(seating.pose for seating in chain), *(surface.own for surface in surfaces)
    found = {variable for rows in torsors for variable in ledger.unbounded(rows) if variable in ledger.causes}
    if chain and not chain[0].steps and all(surface.seating for surface in surfaces):
        found.difference_update(chain[0].pose.columns.tolist())  # The first clamping moves the whole part.
    return sorted(found.difference(v for surface in surfaces for v in _not_replayed(ledger, surface))) if found else []


def _replays(ledger: Ledger, chain: list[Seating], motions: list[int]) -> list[_Spinning]:
    """A step of these motions, either way. No two move alike, so that their effects do not cancel."""
    if not (replays := ledger.kept(_Spinning, tuple(motions))):
        step, sizes = np.zeros(len(ledger.variables)), 0.75 + np.cos(0.7 * np.arange(len(motions))) / 4
        step[motions] = STEP * ledger.space.radius * sizes / ledger.scales(motions)
        replays += _Spinning(ledger, step), _Spinning(ledger, -step)
    for replay in replays:
        replay.values = np.pad(replay.values, (0, len(ledger.variables) - len(replay.values)))
        for seating in chain:
            if seating not in replay.poses:
                replay.seat(seating)
    return replays


def _in_zones(trace: Trace, replay: _Spinning) -> Array:
    space, gauge = replay.space, trace.seating
    assert gauge is not None
    rows, offsets = gauge.read(trace.contacts)
    fit = trace.mobility @ inverse(rows @ trace.mobility, 1e-3) if trace.mobility.size else np.zeros(rows.T.shape)
    motion = -fit @ replay.at(offsets)
    curved = motion + np.append(np.zeros(3), cross(motion[:3], motion[3:]) / (2 * space.radius))  # About its axis.
    misses = replay.misses(trace.contacts, space.finite(curved) @ replay.poses[gauge], replay.at(gauge.pose) + motion)
    return np.asarray(misses - rows @ fit @ misses)


def _ends(contact: Contact) -> tuple[Feature, Feature]:
    assert isinstance(contact.locator, Surface)
    return contact.locator.feature, contact.surface.feature


def _in_distances(trace: Trace, replay: _Spinning) -> Array:
    return np.concatenate(
        [_apart(*_ends(each), replay.between(each)) - _apart(*_ends(each), np.eye(4)) for each in trace.contacts]
    )


def _in_angle(trace: Trace, replay: _Spinning) -> Array:
    first, second = (feature.frame.z for feature in _ends(trace.contacts[0]))
    turned = replay.between(trace.contacts[0])[:3, :3] @ second - second
    return np.array([replay.space.radius * first @ turned / np.linalg.norm(cross(first, second))])


def half_followed(ledger: Ledger, gauging: Gauging) -> str | None:
    """Why a motion is free, if the gauged points curve away from the gauge as it grows."""
    trace = sampled(gauging.trace)
    if not trace.contacts or not (motions := _free_motions(ledger, *(found := behind(ledger, trace)))):
        return None
    is_pair = isinstance(trace.contacts[0].locator, Surface)
    if is_pair and any(isinstance(contact.surface.feature, FreeForm) for contact in trace.contacts):
        return None
    change: Callable[[_Spinning], Array] = partial(
        _in_zones if not is_pair else _in_angle if gauging.unit == "rad" else _in_distances, trace
    )
    # A pitch with only a lower limit may grow as much as it likes.
    may_grow = is_pair and gauging.measured and gauging.measured.binding == (0,) and gauging.unit == "mm"
    may_grow = may_grow and all(is_pitch(*_ends(contact)) for contact in trace.contacts)

    def is_seen(some: list[int], may_grow: object = False) -> bool:
        bend = np.mean([change(replay) for replay in _replays(ledger, found[0], some)], axis=0)
        return bool((-bend if may_grow else np.abs(bend)).max() > SEEN * STEP**2 * ledger.space.radius)

    if not is_seen(motions):
        return None
    if may_grow and not is_seen(motions, may_grow):
        return next((ledger.causes[motion] for motion in motions if is_seen([motion], may_grow)), None)
    last = bisect_left(range(1, len(motions)), True, key=lambda count: is_seen(motions[:count], may_grow))
    return ledger.causes[motions[last]]
