"""A seat on a mesh, which is branched on by the way in which it misfits, since its modes are too many.

Its least height is convex in the misfit and grows in proportion to it. So within a cone of misfits it lies under the
plane through its values on the cone's edges, and ever narrower cones make that exact.
"""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array, Indices, split_space
from tolspec.problem import Seat
from tolspec.problem.program import Program
from tolspec_solvers.exact import patches

MOST_MISFITS = 7  # The first branching makes a cone for each choice of their signs.


class MeshSeat:
    """Unseated, the gaps are `misfits @ amounts`. `sizes` says how large each variable of the problem can be."""

    def __init__(self, seat: Seat, sizes: Array) -> None:
        self.seat, gaps = seat, seat.gaps.without(seat.variables)
        scaled = np.column_stack([gaps.matrix * sizes[gaps.columns], gaps.constant])
        basis = split_space(scaled.T, 1e-9)[0]
        basis = basis if basis.size else np.eye(len(gaps), 1)
        self.amounts = basis.T @ gaps
        # Each is scaled to be about one, so that halving a cone halves something that matters.
        reach = np.maximum(np.abs(basis.T @ scaled).sum(axis=1), 1e-12)
        self.misfits, self.amounts = basis * reach, self.amounts * (1 / reach)
        self._lost = float(np.abs(scaled - basis @ (basis.T @ scaled)).sum(axis=1).max())
        self._heights: dict[bytes, float] = {}
        self._patch: Array | None = None

    @property
    def fan(self) -> Array:
        """Rows of which the greatest, times the amounts, is at least the least height."""
        return np.asarray(self.seat.weights @ self.misfits - self.seat.mesh.gains[:, None] * self.misfits)

    def add_to(self, program: Program, columns: Indices) -> None:
        """`columns` hold the amounts, then the pose."""
        seat, count = self.seat, len(self.amounts)
        program.add_rows(columns, np.hstack([self.misfits, seat.lift]), -self._lost, np.inf)
        self._columns = columns[:count]
        self._walls = program.add_rows(self._columns, np.ones((count, count)), -np.inf, np.inf)
        roof = np.append(np.full(count, np.abs(self.misfits).max()), -seat.weights @ seat.lift)
        self._roof = program.add_rows(columns, roof[None], -np.inf, np.inf)

    def branches(self, patch: Array | None) -> list[Array]:
        if patch is None:
            return patches.whole(len(self.amounts)) if len(self.amounts) <= MOST_MISFITS else []
        return patches.halves(patch) if len(patch) > 1 and (patch @ patch.T).min() < 1 - 1e-10 else []

    def _height(self, direction: Array) -> float:
        if (key := direction.tobytes()) not in self._heights:
            self._heights[key] = self.seat.mesh.height(self.misfits @ direction)
        return self._heights[key]

    def hold(self, program: Program, patch: Array | None) -> None:
        """Keeps the misfit within the patch, and the pose under the patch's roof."""
        if patch is self._patch:
            return
        self._patch, rows = patch, np.append(self._walls, self._roof)
        floors = np.full(len(rows), -np.inf)
        if patch is not None:
            shares = np.linalg.inv(patch).T
            roof = np.array([self._height(corner) for corner in patch]) @ shares - self.seat.weights @ self.misfits
            walls = shares / np.abs(shares).max(axis=1, keepdims=True)
            for row, entries in zip(rows.tolist(), np.vstack([walls, roof]).tolist(), strict=True):
                for column, value in zip(self._columns.tolist(), entries, strict=True):
                    program.set_entry(row, column, value)
            floors[:-1], floors[-1] = 0.0, -self.seat.slack - self._lost * (1 + self.seat.mesh.gains.max())
        program.set_rows(rows, floors, np.full(len(rows), np.inf))
