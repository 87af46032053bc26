"""A linear program on HiGHS that is built once and re-solved warm, with bounds that do not trust the solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from tolspec.arrays import Array, Indices
from tolspec.problem.highs import accepted, new_highs, run

CIRCLE_ERROR = 5e-9  # mm by which the polygon that stands for a circle may lie outside it


@dataclass(frozen=True)
class Solution:
    """`bound` is proved from the multipliers alone. It is +inf if nothing is feasible, and -inf if the solver failed.

    `point` is None in both of those cases.
    """

    bound: float
    point: Array | None = None
    multipliers: Array | None = None


class Program:
    """Least `cost @ point` with every column and row between its bounds. Columns need finite bounds.

    A model or a change that HiGHS refuses raises `FitError`.
    """

    def __init__(self) -> None:
        self._column_bounds: list[Array] = [np.zeros((2, 0))]
        self._row_bounds: list[Array] = [np.zeros((2, 0))]
        self._entries: list[tuple[Indices, Indices, Array]] = []
        self._sizes: list[Array] = [np.zeros(0)]
        self.column_count = self.row_count = 0
        self._highs: highspy.Highs | None = None

    def add_columns(self, low: ArrayLike, high: ArrayLike, size: float | None = None) -> Indices:
        """New columns. `size` is their usual magnitude, where the bounds are far wider than that."""
        bounds = np.array([np.atleast_1d(low), np.atleast_1d(high)], float)
        self._column_bounds.append(bounds)
        self._sizes.append(np.abs(bounds).max(axis=0) if size is None else np.full(bounds.shape[1], size))
        self.column_count += bounds.shape[1]
        return np.arange(self.column_count - bounds.shape[1], self.column_count)

    def add_rows(self, columns: Sequence[int] | Indices, matrix: Array, low: ArrayLike, high: ArrayLike) -> Indices:
        rows, places = np.nonzero(matrix)
        self._entries.append((rows + self.row_count, np.asarray(columns, np.intp)[places], matrix[rows, places]))
        bounds = np.empty((2, len(matrix)))
        bounds[0], bounds[1] = low, high
        self._row_bounds.append(bounds)
        self.row_count += len(matrix)
        return np.arange(self.row_count - len(matrix), self.row_count)

    def add_length(self, vector: Indices, reach: float, size: float | None = None) -> int:
        """A new column that is at least the length of `vector`, less `CIRCLE_ERROR`, for lengths up to `reach`.

        Each fold halves the angle that is left (Ben-Tal and Nemirovski, 2001), so a polygon of 2^n sides takes
        2n rows. It lies outside the circle, which keeps bounds valid.
        """
        if len(vector) > 2:
            return self.add_length(np.array([self.add_length(vector[:-1], reach, size), vector[-1]]), reach, size)
        folds = max(2, math.ceil(math.log2(math.pi * math.sqrt(max(size or reach, 1e-12) / (2 * CIRCLE_ERROR)))) - 1)
        new = self.add_columns(np.zeros(folds + 3), np.full(folds + 3, 2 * reach), size)
        unit = np.eye(folds + 5)
        along, rows = unit[2], [unit[2] - unit[0], unit[2] + unit[0], unit[3] - unit[1], unit[3] + unit[1]]
        for fold in range(folds):
            cos, sin = math.cos(math.pi / 2 ** (fold + 2)), math.sin(math.pi / 2 ** (fold + 2))
            along, across = cos * along + sin * unit[3 + fold], cos * unit[3 + fold] - sin * along
            rows += [unit[4 + fold] - across, unit[4 + fold] + across]
        rows += [unit[-1] - along, math.tan(math.pi / 2 ** (folds + 1)) * along - unit[-2]]
        self.add_rows(np.concatenate([vector, new]), np.array(rows), 0.0, np.inf)
        return int(new[-1])

    def _start(self) -> highspy.Highs:
        """Hands the model to HiGHS with rows and columns scaled to one, so that its tolerances are relative."""
        self._low, self._high = np.concatenate(self._column_bounds, axis=1)
        self._row_low, self._row_high = np.concatenate(self._row_bounds, axis=1)
        self._rows, self._columns, self._values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        sizes = np.concatenate(self._sizes)
        self._size = np.where(sizes > 1e-12, sizes, 1e-12)
        scaled = self._values * self._size[self._columns]
        self._row_size = np.zeros(self.row_count)
        np.maximum.at(self._row_size, self._rows, np.abs(scaled))
        self._row_size[self._row_size == 0] = 1.0
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = self.column_count, self.row_count
        model.col_cost_ = np.zeros(self.column_count)
        model.col_lower_, model.col_upper_ = self._low / self._size, self._high / self._size
        model.row_lower_, model.row_upper_ = self._row_low / self._row_size, self._row_high / self._row_size
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.searchsorted(self._rows, np.arange(self.row_count + 1)).tolist()
        model.a_matrix_.index_ = self._columns.tolist()
        model.a_matrix_.value_ = (scaled / self._row_size[self._rows]).tolist()
        highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=1,  # Devex: a re-solve takes too few steps to repay exact weights.
            simplex_iteration_limit=20_000 + 50 * (self.row_count + self.column_count),
        )
        accepted(highs.passModel(model), "the model")
        self._all_columns = np.arange(self.column_count, dtype=np.int32)
        self._cost: Array | None = None
        self._highs = highs
        return highs

    def set_rows(self, rows: Indices, low: Array, high: Array) -> None:
        highs = self._highs or self._start()
        changed = np.flatnonzero((self._row_low[rows] != low) | (self._row_high[rows] != high))
        if len(changed):
            rows, low, high = rows[changed], low[changed], high[changed]
            sizes = self._row_size[rows]
            status = highs.changeRowsBounds(len(rows), rows.astype(np.int32), low / sizes, high / sizes)  # type: ignore[attr-defined]
            accepted(status, "the limits of a row")
            self._row_low[rows], self._row_high[rows] = low, high

    def set_entry(self, row: int, column: int, value: float) -> None:
        """Changes an entry that was not zero when its row was added."""
        highs = self._highs or self._start()
        entry = np.flatnonzero((self._rows == row) & (self._columns == column))[0]
        if self._values[entry] != value:
            accepted(highs.changeCoeff(row, column, value * self._size[column] / self._row_size[row]), "an entry")
            self._values[entry] = value

    def solve(self, cost: Array) -> Solution:
        """Pass the same array again to keep the objective: it is compared by identity."""
        highs = self._highs or self._start()
        if cost is not self._cost:
            scaled = cost * self._size
            size = float(np.abs(scaled).max(initial=0.0)) or 1.0
            accepted(highs.changeColsCost(self.column_count, self._all_columns, scaled / size), "the costs")
            self._cost, self._cost_size = cost, size
        for _ in range(2):
            status = run(highs)
            if status == highspy.HighsModelStatus.kOptimal:
                found = highs.getSolution()
                multipliers = np.array(found.row_dual) * (self._cost_size / self._row_size)
                point = np.clip(np.array(found.col_value) * self._size, self._low, self._high)
                return Solution(self._bound(cost, multipliers), point, multipliers)
            if status == highspy.HighsModelStatus.kInfeasible:
                _, exists, ray = highs.getDualRay()  # type: ignore[attr-defined]  # The ray is checked, not trusted.
                nothing = np.zeros(self.column_count)
                if exists and any(self._bound(nothing, sign * ray / self._row_size) > 0 for sign in (1, -1)):
                    return Solution(math.inf)
            highs.clearSolver()  # A stale basis is the usual cause of a failure, and our scaling the next.
            accepted(highs.setOptionValue("simplex_scale_strategy", 2), "its own scaling")
        return Solution(-math.inf)

    def _bound(self, cost: Array, multipliers: Array) -> float:
        """Weak duality (Neumaier and Shcherbina, 2004): valid for any multipliers, however they were found."""
        sides = np.where(multipliers > 0, self._row_low, self._row_high)
        usable = np.isfinite(sides)
        weights = np.where(usable, multipliers, 0.0)
        reduced = cost - np.bincount(self._columns, self._values * weights[self._rows], self.column_count)
        terms = np.concatenate(
            [weights[usable] * sides[usable], reduced * np.where(reduced > 0, self._low, self._high)]
        )
        bound = float(terms.sum() - 1e-13 * np.abs(terms).sum())
        return bound if math.isfinite(bound) else -math.inf
