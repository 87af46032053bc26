"""A bound, for every part, on how far true rotations put the gauged points from where the linear model has them.

Each contact misses by a product of two small motions, which is bounded from the largest that they can be. The misses
then pass through the later seatings as any error would, with their signs, so that what cancels there cancels here.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array, inverse, split_space
from tolspec.compiler.finite import seatings_behind, surfaces_of
from tolspec.compiler.fixtures.seating import STILL, Contact, Seating, seating_of
from tolspec.compiler.gauges.gauging import Trace
from tolspec.compiler.gauges.sideways import most_short
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.frames import LAST, NEXT, Frame
from tolspec.geometry.torsors import RANK
from tolspec.problem import Affine


class _Size(NamedTuple):
    """The most that a motion turns about each axis, in radians, and moves one point along each, in mm."""

    turn: Array
    move: Array


class _Miss(NamedTuple):
    """Of one contact: a rigid motion about its feature's origin, and what is left at each of its points."""

    rigid: Array  # (6, 6): one torsor for each miss of size one
    strain: Array


def _crossed(first: Array, second: Array) -> Array:
    """The most that each component of a cross product can be."""
    return np.asarray(first[..., NEXT] * second[..., LAST] + first[..., LAST] * second[..., NEXT])


class SecondOrder:
    """The gauge reads the same in any frame. In that of the seating `frame`, the motions near to it are smallest.

    Unless it is `sharp`, it takes each error at its own limit, which is quicker and gives a larger bound.
    """

    def __init__(self, ledger: Ledger, sharp: bool, frame: Seating | None = None) -> None:
        self.ledger, self.space, self.sharp, self._frame = ledger, ledger.space, sharp, frame
        self._idle: dict[Seating | None, Affine] = {None: STILL}
        self._limits = np.zeros(0)
        self._errors: dict[Seating | None, Affine] = {None: STILL}  # Of each pose, in misses of size one.
        self._numbers = count()
        self._short = cache(partial(most_short, ledger))

    def _size(self, torsor: Affine, origin: Array) -> _Size:
        """A motion that nothing stops counts for nothing."""
        if not len(torsor.columns) and not torsor.constant.any():
            return _Size(np.zeros(3), np.zeros(3))
        ledger, rows = self.ledger, np.vstack([self.space.about(np.eye(3)), self.space.along(origin, np.eye(3))])
        if self.sharp:
            parts = rows @ torsor.without(ledger.unbounded(torsor))
            most = np.maximum(ledger.ceiling(parts), ledger.ceiling(-parts))
        else:
            if len(self._limits) < len(ledger.variables):
                new = np.array([max(-v.low, v.high) for v in ledger.variables[len(self._limits) :]])
                self._limits = np.append(self._limits, np.where(np.isfinite(new), new, 0.0))
            most = np.abs(rows @ torsor.matrix) @ self._limits[torsor.columns] + np.abs(rows @ torsor.constant)
        return _Size(most[:3], most[3:])

    def _new(self, columns: Array) -> Affine:
        """Each column times a new miss of size one."""
        return Affine(np.array([next(self._numbers) for _ in columns.T], np.intp), columns, np.zeros(len(columns)))

    def _idling(self, seating: Seating | None) -> Affine:
        """What nothing stops stays as it was when the first surface was cut. This adds that to the pose."""
        if seating is None or seating in self._idle:
            return self._idle[seating]
        idle = self._idling(seating.parent)
        for (contacts, _), correction in zip(seating.steps, seating.corrections, strict=True):
            moves = [c.rows(self.space) @ self._against(c, idle, self._idling) for c in contacts]
            idle += correction @ Affine.stack(moves)
        if seating.steps and not seating.parent:
            free = split_space(np.hstack([step.stopped for step in seating.steps]).T, RANK)[1]
            first = seating_of(seating.steps[0].contacts[0].surface)
            idle -= (free @ free.T) @ (seating.pose + idle - self._idling(first) - (first.pose if first else STILL))
        self._idle[seating] = idle
        return idle

    def _pose(self, seating: Seating | None) -> Affine:
        own, frame = (self._idling(s) + s.pose if s else STILL for s in (seating, self._frame))
        return own - frame

    @staticmethod
    def _against(contact: Contact, own: Affine, of: Callable[[Seating | None], Affine]) -> Affine:
        """How a change of each pose moves the surface against its locator."""
        own -= of(seating_of(contact.surface))
        return own + of(seating_of(contact.locator)) if isinstance(contact.locator, Surface) else own

    def _miss(self, contact: Contact, pose: Affine) -> _Miss:
        """How its true offsets can differ from the linear ones, if every pose were as the model has it."""
        surface, locator, origin = contact.surface, contact.locator, contact.surface.feature.frame.origin
        cut, pivot = self._pose(seating_of(surface)), origin
        if isinstance(locator, Surface):  # It is then in the pose in which it was cut itself.
            pose, pivot, locator = self._pose(seating_of(locator)), locator.feature.frame.origin, locator.own
        moved, own, held = (self._size(torsor, origin) for torsor in (pose - cut, surface.own, locator))
        before = self._size(cut, self.space.centre)
        far, near = np.abs(origin - self.space.centre), np.abs(origin - pivot)
        turn = (_crossed(moved.turn, before.turn + own.turn) + _crossed(held.turn, moved.turn + own.turn)) / 2
        shift = (_crossed(moved.turn, _crossed(moved.turn, far)) + _crossed(held.turn, _crossed(held.turn, near))) / 2
        shift += _crossed(moved.turn, before.move + own.move) + _crossed(_crossed(moved.turn, before.turn) / 2, far)
        shift += _crossed(held.turn, moved.move + own.move + held.move)
        whole = moved.turn + own.turn + held.turn
        if self.sharp:
            whole = self._size(pose - cut + surface.own - locator, origin).turn
        strain = (_crossed(whole, _crossed(whole, np.abs(contact.points - origin))) * np.abs(contact.directions)).sum(
            axis=1
        )
        strain = strain / 2 + np.abs(contact.directions) @ sum(map(self._short, surfaces_of((contact,))))
        return _Miss(self.space.torsors(Frame(origin, np.eye(3))) * np.append(turn, shift), strain)

    def _error(self, seating: Seating | None) -> Affine:
        if seating is None or seating in self._errors:
            return self._errors[seating]
        error = self._error(seating.parent)
        if seating.parent:
            pivot = self.space.centre if seating.pivot is None else seating.pivot
            start = self._size(self._pose(seating.parent), self.space.centre)
            step = self._size(self._pose(seating) - self._pose(seating.parent), self.space.centre)
            arm = _crossed(step.turn, np.abs(pivot - self.space.centre)) / 2
            turn, shift = _crossed(step.turn, start.turn) / 2, _crossed(step.turn, start.move + arm)
            error += self._new(np.diag(np.append(turn * self.space.radius, shift)))
        for (contacts, _), correction in zip(seating.steps, seating.corrections, strict=True):
            ends = np.cumsum([len(contact.points) for contact in contacts])[:-1]
            moves = []
            for contact, own in zip(contacts, np.split(correction, ends, axis=1), strict=True):
                # However many points a contact has, they can move the pose in six ways only.
                ways, gains, shares = np.linalg.svd(own, full_matrices=False)
                miss, passed = self._miss(contact, self._pose(seating)), own @ contact.rows(self.space)
                misses = self._new(np.hstack([passed @ miss.rigid, ways * gains * (np.abs(shares) @ miss.strain)]))
                moves.append(passed @ self._against(contact, error, self._error) + misses)
            error = sum(moves, error)
        self._errors[seating] = error
        return error

    def _in_gauge(self, trace: Trace) -> tuple[Affine, Affine]:
        """The part's pose and its error, with the gauge's own motions fitted by least squares."""
        contacts = trace.contacts
        if not contacts or isinstance(contacts[0].locator, Surface):
            return STILL, STILL
        seating = trace.seating if trace.seating and trace.seating.steps else seating_of(contacts[0].surface)
        pose, error = self._pose(seating), self._error(seating)
        if not trace.mobility.size:
            return pose, error
        rows = [contact.rows(self.space) for contact in contacts]
        fits = trace.mobility @ inverse(np.vstack(rows) @ trace.mobility, 1e-3)
        shares: dict[Seating | None, Array] = {}
        own = []
        for contact, row, fit in zip(
            contacts, rows, np.split(fits, np.cumsum([*map(len, rows[:-1])]), axis=1), strict=True
        ):
            cut = seating_of(contact.surface)
            shares[cut] = shares.get(cut, 0.0) + fit @ row
            own.append(row @ contact.surface.own)
        fitted = pose - fits @ Affine.stack(own) - sum((s @ (pose - self._pose(c)) for c, s in shares.items()), STILL)
        return fitted, error - sum((share @ (error - self._error(cut)) for cut, share in shares.items()), STILL)

    def of(self, trace: Trace) -> float:
        """In mm."""
        if not trace.contacts and not trace.between:
            return 0.0
        for seating in seatings_behind(trace):  # Earliest first, so that a long route needs no deep recursion.
            self._error(seating)
        (pose, error), worst = self._in_gauge(trace), 0.0
        carried: dict[tuple[object, ...], Array] = {}
        for contact in trace.contacts or trace.between:
            key = contact.surface.seating, isinstance(contact.locator, Surface) and contact.locator.seating
            if key not in carried:
                carried[key] = self._against(contact, error, self._error).matrix
            miss = self._miss(contact, pose)
            rigid = np.abs(contact.rows(self.space) @ np.hstack([carried[key], miss.rigid])).sum(axis=1)
            # A round zone is read along two or three directions at each point.
            ways = int(np.sum(np.all(contact.points == contact.points[0], axis=1)))
            worst = max(
                worst,
                float(
                    np.linalg.norm((rigid + miss.strain).reshape(-1, 1 if len(rigid) % ways else ways), axis=1).max()
                ),
            )
        return worst
