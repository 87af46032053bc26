"""Small displacement torsors.

A torsor is six numbers, all in mm: the rotation times the part's radius, then the translation of the part's centre.
So one tolerance serves for every rank decision, wherever the part lies and however large it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import Frame, cross, describe, point_text, rotation, skew

COMPONENTS = ("rx", "ry", "rz", "tx", "ty", "tz")
TRANSLATIONS = np.eye(6)[:, 3:]
RANK = 1e-6  # A motion with less effect than this has none: the angle within which directions are the same.


@dataclass(frozen=True, eq=False)
class Space:
    centre: Array
    radius: float

    @staticmethod
    def around(points: Array) -> Space:
        centre = points.mean(axis=0)
        return Space(centre, max(float(np.linalg.norm(points - centre, axis=1).max()), 1e-3))

    def along(self, points: Array, directions: Array) -> Array:
        """Rows (count, 6) that give each point's displacement along its direction. Either may be a single one."""
        arms = (points - self.centre) / self.radius
        rows = np.empty((max(arms.size, directions.size) // 3 if arms.size and directions.size else 0, 6))
        rows[:, :3], rows[:, 3:] = cross(arms, directions), directions
        return rows

    def about(self, axes: Array) -> Array:
        """Rows (count, 6) that give the rotation about each axis, in radians."""
        axes = np.atleast_2d(axes)
        return np.hstack([axes / self.radius, np.zeros_like(axes)])

    def reading(self, frame: Frame) -> Array:
        """Rows (6, 6) that give a torsor's `COMPONENTS` in a local frame."""
        return np.vstack([self.about(frame.axes), self.along(frame.origin, frame.axes)])

    def torsors(self, frame: Frame) -> Array:
        """Columns (6, 6): the torsor of one unit of each of the `COMPONENTS` of a local frame."""
        turns, columns = frame.axes.T, np.zeros((6, 6))
        columns[:3, :3], columns[3:, 3:] = turns * self.radius, turns
        columns[3:, :3] = skew(frame.origin - self.centre) @ turns
        return columns

    def finite(self, torsor: Array, pivot: Array | None = None) -> Array:
        """The true rigid motion (4, 4) that turns about `pivot` and moves that point as the torsor does."""
        pivot = self.centre if pivot is None else pivot
        turn, motion = torsor[:3] / self.radius, np.eye(4)
        motion[:3, :3] = turning = rotation(turn)
        motion[:3, 3] = pivot + torsor[3:] + skew(turn) @ (pivot - self.centre) - turning @ pivot
        return motion

    def describe(self, torsor: Array) -> str:
        turn, shift = torsor[:3] / self.radius, torsor[3:]
        if np.linalg.norm(torsor[:3]) <= RANK:
            return f"sliding along {describe(shift)}"
        through = self.centre + cross(turn, shift) / (turn @ turn)
        return f"turning about {describe(turn)} through {point_text(through)}"
