"""Replays a part with finite rotations, to see how far the small-displacement model is off at the gauged points.

Every fixture and gauge is seated again with true rigid motions, on the contacts and at the gaps of the linear model.
"""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array, inverse
from tolspec.compiler.fixtures.seating import Contact, Seating, seating_of
from tolspec.compiler.gauges.gauging import Trace
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.torsors import Space
from tolspec.problem import Affine


def surfaces_of(contacts: tuple[Contact, ...]) -> list[Surface]:
    return [side for contact in contacts for side in (contact.surface, contact.locator) if isinstance(side, Surface)]


def seatings_behind(trace: Trace) -> list[Seating]:
    """Every seating behind the trace, earliest first."""
    found: dict[Seating, None] = {}
    pending = [trace.seating, *map(seating_of, surfaces_of(trace.contacts or trace.between))]
    while pending:
        if (seating := pending.pop()) is not None and seating not in found:
            found[seating] = None
            pending += [seating.parent, *(seating_of(s) for step in seating.steps for s in surfaces_of(step.contacts))]
    return sorted(found, key=lambda seating: seating.serial)


class Replay:
    def __init__(self, space: Space, values: Array) -> None:
        self.space, self.values = space, values
        self.poses: dict[Seating | None, Array] = {None: np.eye(4)}

    def at(self, rows: Affine) -> Array:
        return rows.at(self.values)

    def placed(self, surface: Surface) -> Array:
        own = self.space.finite(self.at(surface.own), surface.feature.frame.origin)
        return np.asarray(np.linalg.solve(self.poses[seating_of(surface)], own))

    def misses(self, contacts: tuple[Contact, ...], pose: Array, linear: Array) -> Array:
        """By how much the contacts' true offsets exceed those of the linear pose."""
        misses = []
        for contact in contacts:
            if isinstance(contact.locator, Surface):
                locator = self.placed(contact.locator)
            else:
                locator = self.space.finite(self.at(contact.locator), contact.surface.feature.frame.origin)
            motion = np.linalg.solve(locator, pose @ self.placed(contact.surface))
            moved = contact.points @ motion[:3, :3].T + (motion[:3, 3] - contact.points)
            expected = contact.rows(self.space) @ (self.at(contact.relative) + linear)
            misses.append((moved * contact.directions).sum(axis=1) - expected)
        return np.concatenate(misses)

    def seat(self, seating: Seating) -> None:
        linear = self.at(seating.pose)
        start = self.at(seating.parent.pose) if seating.parent else 0.0
        pose = self.space.finite(linear - start, seating.pivot) @ self.poses[seating.parent]
        for (contacts, _), correction in zip(seating.steps, seating.corrections, strict=True):
            pose = self.space.finite(correction @ self.misses(contacts, pose, linear)) @ pose
        self.poses[seating] = pose


def linearisation_error(space: Space, trace: Trace, values: Array, negligible: float = 0.0) -> float:
    """In mm. `values` covers the whole ledger. An error that is plainly under `negligible` is not worked out."""
    if not trace.contacts:
        return 0.0
    chain = seatings_behind(trace)
    torsors = np.array(
        [rows.at(values) for rows in (*(s.pose for s in chain), *(s.own for s in surfaces_of(trace.contacts)))]
    )
    turns = np.linalg.norm(torsors[:, :3], axis=1) / space.radius
    weakest = min((seating.weakest for seating in chain), default=1.0)
    if 4 * float(turns @ np.linalg.norm(torsors, axis=1)) < negligible * min(weakest, 1.0):
        return 0.0
    replay = Replay(space, values)
    for seating in chain:
        replay.seat(seating)
    linear = trace.seating.pose.at(values) if trace.seating else np.zeros(6)
    misses = replay.misses(trace.contacts, replay.poses[trace.seating], linear)
    moves = np.concatenate([contact.rows(space) for contact in trace.contacts]) @ trace.mobility
    return float(np.abs(misses - moves @ inverse(moves, 1e-3) @ misses).max())
