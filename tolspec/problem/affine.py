"""Sparse affine functions of the variables of a problem."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tolspec.arrays import Array, Indices

# What rounding leaves of a term that cancels. Dropping it is what lets a requirement shed unrelated surfaces.
NOISE = 1e-11


class Affine:
    """Rows `matrix @ values[columns] + constant`. Columns are sorted variable numbers. Never changed in place.

    >>> a, b = Affine.of([0]), Affine.of([2])
    >>> (a - b * 2 + 1).at(np.array([5.0, 0.0, 1.0]))
    array([4.])
    """

    __slots__ = ("columns", "constant", "matrix")
    __array_ufunc__ = None  # Makes `array @ affine` come here.

    def __init__(self, columns: Indices, matrix: Array, constant: Array) -> None:
        self.columns, self.matrix, self.constant = columns, matrix, constant

    @staticmethod
    def of(variables: Iterable[int]) -> Affine:
        """One row per variable."""
        given = np.fromiter(variables, np.intp)
        order = np.argsort(given)
        return Affine(given[order], np.eye(len(given))[:, order], np.zeros(len(given)))

    @staticmethod
    def fixed(values: ArrayLike) -> Affine:
        constant = np.atleast_1d(np.asarray(values, float))
        return Affine(np.zeros(0, np.intp), np.zeros((len(constant), 0)), constant)

    @staticmethod
    def zero(rows: int) -> Affine:
        return Affine.fixed(np.zeros(rows))

    @staticmethod
    def from_dense(matrix: Array, constant: Array) -> Affine:
        return _tidy(np.arange(matrix.shape[1]), matrix, constant)

    @staticmethod
    def stack(parts: Sequence[Affine]) -> Affine:
        if len(parts) <= 1:
            return parts[0] if parts else Affine.zero(0)
        columns = _union([part.columns for part in parts])
        matrix = np.concatenate([part.on(columns) for part in parts])
        return Affine(columns, matrix, np.concatenate([part.constant for part in parts]))

    def __len__(self) -> int:
        return len(self.constant)

    def __repr__(self) -> str:
        return f"Affine({len(self)} rows of {self.columns.tolist()})"

    def __getitem__(self, rows: int | slice | Sequence[int] | Indices) -> Affine:
        picked = [rows] if isinstance(rows, int) else rows
        return _tidy(self.columns, self.matrix[picked], self.constant[picked])

    def __add__(self, other: Affine | float | Array) -> Affine:
        """A single row is added to every row of the other side."""
        if not isinstance(other, Affine):
            other = Affine.fixed(other)
        columns = _union([self.columns, other.columns]) if len(other.columns) else self.columns
        return _tidy(columns, self.on(columns) + other.on(columns), self.constant + other.constant)

    def __neg__(self) -> Affine:
        return Affine(self.columns, -self.matrix, -self.constant)

    def __sub__(self, other: Affine | float | Array) -> Affine:
        return self + -other

    def __rsub__(self, other: float | Array) -> Affine:
        return -self + other

    def __mul__(self, factor: float | Array) -> Affine:
        """Scales all rows, or each by its own factor."""
        factors = np.atleast_1d(factor)
        return _tidy(self.columns, self.matrix * factors[:, None], self.constant * factors)

    def __rmatmul__(self, mixing: Array) -> Affine:
        rows = np.atleast_2d(mixing)
        return _tidy(self.columns, rows @ self.matrix, rows @ self.constant)

    @property
    def is_zero(self) -> bool:
        return not len(self.columns) and not np.any(np.abs(self.constant) > NOISE)

    def at(self, values: Array) -> Array:
        """The rows' values: (rows,) for values (variables,), or (rows, parts) for values (variables, parts)."""
        constant = self.constant if values.ndim == 1 else self.constant[:, None]
        return np.asarray(self.matrix @ values[self.columns] + constant)

    def on(self, columns: Indices) -> Array:
        """The matrix widened to `columns`, which are sorted and hold all of its own."""
        if len(columns) == len(self.columns):
            return self.matrix
        wide = np.zeros((len(self), len(columns)))
        wide[:, np.searchsorted(columns, self.columns)] = self.matrix
        return wide

    def dense(self, count: int) -> Array:
        """The matrix over variables 0 to `count` - 1."""
        wide = np.zeros((len(self), count))
        wide[:, self.columns] = self.matrix
        return wide

    def slopes(self, variables: Sequence[int]) -> Array:
        """The matrix's columns for `variables`, in their order."""
        wanted = np.asarray(variables, np.intp)
        return np.asarray(self.matrix @ (self.columns[:, None] == wanted))

    def without(self, variables: Sequence[int] | Indices) -> Affine:
        """The rows with `variables` held at zero."""
        if not len(variables):
            return self
        kept = ~(self.columns[:, None] == np.asarray(variables)).any(axis=1)
        return Affine(self.columns[kept], self.matrix[:, kept], self.constant)

    def replaced(self, variables: Sequence[int], by: Affine) -> Affine:
        """The rows with each of `variables` replaced by its row of `by`."""
        return self.without(variables) + self.slopes(variables) @ by

    def renumbered(self, numbers: Indices) -> Affine:
        """The same rows, with variable `i` now called `numbers[i]`."""
        columns = numbers[self.columns]
        order = np.argsort(columns)
        return Affine(columns[order], self.matrix[:, order], self.constant)


def _union(columns: list[Indices]) -> Indices:
    # np.unique would import numpy.ma, which costs more than a small check.
    merged = np.sort(np.concatenate(columns))
    first = np.ones(len(merged), bool)
    first[1:] = merged[1:] != merged[:-1]
    return merged[first]


def _tidy(columns: Indices, matrix: Array, constant: Array) -> Affine:
    real = ~(np.abs(matrix) <= NOISE)
    used = real.any(axis=0)
    return Affine(columns[used], np.where(real, matrix, 0.0)[:, used], constant)
