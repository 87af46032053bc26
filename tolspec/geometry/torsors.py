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
        points, directions = np.broadcast_arrays(np.atleast_2d(points), np.atleast_2d(directions))
        return np.hstack([cross(points - self.centre, directions) / self.radius, directions])

    def about(self, axes: Array) -> Array:
        """Rows (count, 6) that give the rotation about each axis, in radians."""
        axes = np.atleast_2d(axes)
        return np.hstack([axes / self.radius, np.zeros_like(axes)])

    def reading(self, frame: Frame) -> Array:
        """Rows (6, 6) that give a torsor's `COMPONENTS` in a local frame."""
        return np.vstack([self.about(frame.axes), self.along(frame.origin, frame.axes)])

    def torsors(self, frame: Frame) -> Array:
        """Columns (6, 6): the torsor of one unit of each of the `COMPONENTS` of a local frame."""
        turns = frame.axes.T
        return np.block([[turns * self.radius, np.zeros((3, 3))], [skew(frame.origin - self.centre) @ turns, turns]])

    def finite(self, torsor: Array, pivot: Array | None = None) -> Array:
        """The true rigid motion (4, 4) that turns about `pivot` and moves that point as the torsor does."""
        pivot = self.centre if pivot is None else pivot
        motion = np.eye(4)
        motion[:3, :3] = rotation(torsor[:3] / self.radius)
        motion[:3, 3] = pivot + self.along(pivot, np.eye(3)) @ torsor - motion[:3, :3] @ pivot
        return motion

    def describe(self, torsor: Array) -> str:
        turn, shift = torsor[:3] / self.radius, torsor[3:]
        if np.linalg.norm(torsor[:3]) <= RANK:
            return f"sliding along {describe(shift)}"
        through = self.centre + cross(turn, shift) / (turn @ turn)
        return f"turning about {describe(turn)} through {point_text(through)}"
