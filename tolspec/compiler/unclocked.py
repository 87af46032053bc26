"""A round part that nothing clocks sits at any angle, so the errors that belong to the machine may point any way on it.

The linear model keeps them at one angle, where the lifts of two vees cancel. Here they are turned round the axis.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array, inverse, split_space
from tolspec.compiler.fixtures.seating import STILL, Contact, Seating, seating_of
from tolspec.compiler.gauges.gauging import Gauging, Trace
from tolspec.compiler.gauges.sideways import ROUND, given_distances
from tolspec.compiler.process.placing import worked_from
from tolspec.compiler.readings import centre_points
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.compiler.unstopped import behind, sampled
from tolspec.geometry.frames import SAME_POINT, Frame, cross, parallel, skew
from tolspec.geometry.outlines import compass
from tolspec.geometry.torsors import RANK, TRANSLATIONS
from tolspec.model.callouts import RUNOUT
from tolspec.model.features import Plane, Sphere, Width
from tolspec.problem import Affine

TURNS = compass(24)
UNCHANGED = Affine.zero(12)


def _twice(matrix: Array) -> Array:
    """For both halves of a change."""
    return np.asarray(np.kron(np.eye(2), matrix))


class _Spin:
    """The turn that a fixture leaves free, and how the poses and surfaces change as the part takes it.

    A turn by θ adds `sin θ` times the first six rows of a change, and `1 - cos θ` times the other six.
    """

    def __init__(self, ledger: Ledger, seating: Seating, variable: int) -> None:
        self.ledger, self.seating, self.variable = ledger, seating, variable
        space, motion = ledger.space, seating.pose.slopes([variable])[:, 0]
        turn, slide = np.split(motion / np.linalg.norm(motion[:3]), 2)
        self.axis = Frame.build(space.centre + cross(turn, slide) * space.radius, turn)
        rate = np.block([[skew(turn), np.zeros((3, 3))], [skew(slide), skew(turn)]])
        self._rates = np.vstack([rate, rate @ rate])
        self._poses: dict[Seating | None, Affine] = {seating: self._rates @ self._lift()}
        self._within = {seating}  # And those of its probes and offsets.
        self.surface = cache(self._surface)

    def _radii(self, points: Array) -> Array:
        return np.asarray(np.linalg.norm(self.axis.to_local(np.atleast_2d(points))[:, :2], axis=1))

    def is_about(self, surface: Surface) -> bool:
        feature = surface.feature
        if not isinstance(feature, ROUND):
            return isinstance(feature, Plane) and parallel(feature.frame.z, self.axis.z)
        return bool(self._radii(centre_points(feature)[0]).max() <= SAME_POINT)

    def _lift(self) -> Affine:
        """The locators' share of the pose, and how a round surface rides on those that touch one side of it."""
        space, pose, lift = self.ledger.space, self.seating.pose, STILL
        for (contacts, _), correction in zip(self.seating.steps, self.seating.corrections, strict=True):
            offsets = []
            for each in contacts:
                rides = isinstance(each.surface.feature, ROUND) and self._radii(each.points).max() > SAME_POINT
                held = each.surface.torsor + pose if rides else each.surface.torsor - each.relative
                offsets.append(each.rows(space) @ (lift - held))
            lift += correction @ Affine.stack(offsets)
        return lift.without(self.ledger.unbounded(lift))

    def _of_setup(self, torsor: Affine) -> Affine:
        variables, setup = self.ledger.variables, self.ledger.variables[self.variable].setup
        others = [v for v in torsor.columns.tolist() if variables[v].setup != setup or variables[v].role != "error"]
        change: Affine = self._rates @ torsor.without(others)
        return change

    def pose(self, seating: Seating | None) -> Affine:
        return self._poses.get(seating, UNCHANGED)

    def _surface(self, surface: Surface) -> Affine:
        if (seating := seating_of(surface)) is None or seating.serial < self.seating.serial:
            return UNCHANGED
        turns = seating in self._within and isinstance(surface.feature, ROUND) and self.is_about(surface)
        change = self._of_setup(surface.own) - self.pose(seating) if turns else -self.pose(seating)
        for start, direction in worked_from(self.ledger, surface):  # The operator takes it back.
            slide = np.outer(TRANSLATIONS @ direction, self.ledger.space.along(surface.feature.frame.origin, direction))
            change -= _twice(slide) @ (change - self.surface(start))
        return change

    def at(self, contact: Contact) -> Affine:
        own = self.surface(contact.surface)
        return own - self.surface(contact.locator) if isinstance(contact.locator, Surface) else own

    def follow(self, seating: Seating) -> None:
        """Later seatings pass the change on, as they would any error."""
        if seating in self._poses or seating.serial < self.seating.serial:
            return
        change = self.pose(seating.parent)
        if seating.parent and seating.parent in self._within:
            self._within.add(seating)
            change += UNCHANGED if seating.steps else self._of_setup(seating.pose - seating.parent.pose)
        for given in given_distances(self.ledger, seating):
            change = -self.surface(given.first) if given.is_frame else change
        for (contacts, _), correction in zip(seating.steps, seating.corrections, strict=True):
            shares = np.split(correction, np.cumsum([len(each.points) for each in contacts])[:-1], axis=1)
            passed = (_twice(s @ c.rows(self.ledger.space)) for s, c in zip(shares, contacts, strict=True))
            change = sum(
                (p @ (change + self.surface(c.surface)) for p, c in zip(passed, contacts, strict=True)), change
            )
        self._poses[seating] = change


def _spins(ledger: Ledger, seating: Seating) -> list[_Spin]:
    """That of a fixture that holds a round surface by its axis, and stops the other turns."""
    held = [contact.surface for step in seating.steps for contact in step.contacts]
    if seating.parent or not any(isinstance(surface.feature, ROUND) for surface in held):
        return []
    if known := ledger.kept(_Spin, seating):
        return known
    free = split_space(np.hstack([step.stopped for step in seating.steps]).T, RANK)[1]
    loose = [v for v in ledger.unbounded(seating.pose) if v in ledger.causes][-free.shape[1] :] if free.size else []
    turns = [v for v in loose if np.linalg.norm(seating.pose.slopes([v])[:3]) > RANK]
    if len(turns) == 1 and ledger.variables[turns[0]].origin != "given":
        spin = _Spin(ledger, seating, turns[0])
        known += [spin] * any(isinstance(surface.feature, ROUND) and spin.is_about(surface) for surface in held)
    return known


class _Reading(NamedTuple):
    contact: Contact
    rows: Array  # (points, 6)
    is_round: bool = False


def _readings(spin: _Spin, contacts: tuple[Contact, ...]) -> Iterator[_Reading]:
    space = spin.ledger.space
    for contact in contacts:
        feature, ways = contact.surface.feature, np.atleast_2d(contact.directions)
        if isinstance(feature, Plane | Width):
            yield _Reading(contact, space.along(contact.points, feature.frame.z))
        elif not isinstance(feature, ROUND) or np.linalg.matrix_rank(ways, RANK) == 1:
            yield _Reading(contact, contact.rows(space))
        else:
            ways = TURNS @ (spin.axis if isinstance(feature, Sphere) else feature.frame).axes[:2]
            yield _Reading(contact, Contact.across(contact.surface, centre_points(feature)[0], ways).rows(space), True)


def _is_against_gauge(spin: _Spin, trace: Trace) -> bool:
    """A keyway is gauged at the angle at which it was cut, so the errors of that setup keep their directions."""
    ends = [end for each in trace.contacts for end in (each.surface, each.locator) if isinstance(end, Surface)]
    clocked = [end.torsor for end in ends if not spin.is_about(end)]
    frame = clocked[0] if clocked else -trace.seating.pose if trace.seating else None
    turn = spin.ledger.space.about(spin.axis.z) * spin.ledger.space.radius
    return frame is None or bool(spin.ledger.unbounded(spin.ledger.tidy(turn @ (spin.seating.pose + frame))))


def _gains(ledger: Ledger, spins: list[_Spin], trace: Trace) -> list[float]:
    """How much further the gauged points can stray as each spin in turn takes its worst angle."""
    readings = list(_readings(spins[0], trace.contacts))
    moves = np.vstack([reading.rows for reading in readings]) @ trace.mobility

    def read(torsors: Iterable[Affine]) -> Affine:
        rows = Affine.stack([reading.rows @ torsor for reading, torsor in zip(readings, torsors, strict=True)])
        return rows - moves @ (inverse(moves, 1e-3) @ rows) if moves.size else rows

    def changes(spin: _Spin) -> tuple[Affine, Affine]:
        found = [spin.at(reading.contact) + spin.pose(trace.seating) for reading in readings]
        return read(change[:6] for change in found), read(change[6:] for change in found)

    torsors = (reading.contact.relative + (trace.seating.pose if trace.seating else STILL) for reading in readings)
    start, turning = read(torsor.without(ledger.unbounded(torsor)) for torsor in torsors), list(map(changes, spins))
    sides = []
    for side in (1,) if all(reading.is_round for reading in readings) else (1, -1):
        now, gains = start, [0.0] * len(spins)
        for number, (first, second) in enumerate(turning):
            if not (first.is_zero and second.is_zero):
                every = np.ones((len(TURNS), 1)), TURNS[:, 1:], 1 - TURNS[:, :1]
                turned = _combined(np.hstack(every), (now, first, second))
                reach = ledger.ceiling(turned * side).reshape(len(TURNS), -1).max(axis=1)
                worst = int(np.argmax(reach >= reach.max() - 1e-12))
                now, gains[number] = turned[worst * len(now) : (worst + 1) * len(now)], float(reach[worst] - reach[0])
        sides.append(gains)
    return max(sides, key=sum)


def _combined(shares: Array, parts: tuple[Affine, ...]) -> Affine:
    """The sum of the parts for each row of their shares, one under another."""
    whole = Affine.stack(parts)
    matrix = np.tensordot(shares, whole.matrix.reshape(len(parts), len(parts[0]), -1), 1)
    constant = (shares @ whole.constant.reshape(len(parts), -1)).ravel()
    return Affine(whole.columns, matrix.reshape(len(constant), -1), constant)


def most_turned(ledger: Ledger, gauging: Gauging, kind: str) -> tuple[float, str]:
    """About what the angles at which the part sits can take from a margin, in mm, and why the chief one is free."""
    trace = sampled(gauging.trace)
    if not trace.contacts or gauging.unit != "mm" or not ledger.causes:
        return 0.0, ""
    if kind in RUNOUT and isinstance(trace.contacts[0].surface.feature, ROUND):
        trace = replace(trace, mobility=trace.mobility[:, :0])  # An indicator's zero hides no eccentricity.
    chain = behind(ledger, trace)[0]
    spins = [spin for seating in chain if seating is not trace.seating for spin in _spins(ledger, seating)]
    if not (spins := [spin for spin in spins if _is_against_gauge(spin, trace)]):
        return 0.0, ""
    for spin in spins:
        for seating in chain:
            spin.follow(seating)
    gains = _gains(ledger, spins, trace)
    return sum(gains), ledger.causes[spins[int(np.argmax(gains))].variable]
