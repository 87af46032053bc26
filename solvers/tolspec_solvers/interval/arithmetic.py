"""The two operations with outward rounding that a proof needs, on pyinterval or on pyintval."""

from __future__ import annotations

import ctypes
import math
import sys
from abc import ABC, abstractmethod
from functools import cache
from importlib.metadata import version

import numpy as np

from tolspec.arrays import Array
from tolspec_solvers.engines import choose

Enclosure = tuple[Array, Array]  # Lower ends, upper ends.


class Arithmetic(ABC):
    """All arguments must be finite."""

    name: str

    @abstractmethod
    def combine(self, weights: Array, matrix: Array) -> Enclosure:
        """Encloses `weights @ matrix`."""

    @abstractmethod
    def least(self, slopes: Enclosure, box: Enclosure) -> float:
        """At or under `slopes @ point`, for all slopes and points within their ends."""

    def length(self, vector: Array) -> float:
        """At or over the vector's length. IEEE 754 rounds a root correctly, so one step up is enough."""
        return math.nextafter(math.sqrt(self.combine(vector, vector[:, None])[1][0]), math.inf)


class _Pyinterval(Arithmetic):
    """Whole sums run under pyinterval's directed rounding. BLAS is avoided: its threads would not inherit the mode."""

    def __init__(self) -> None:
        # The import lowers the x87 precision for functions that are not used here. That would spoil `long double`
        # in the rest of the process, so the floating-point environment is put back.
        libc, saved = None if sys.platform == "win32" else ctypes.CDLL(None), ctypes.create_string_buffer(512)
        can_restore = libc is not None and hasattr(libc, "fegetenv") and libc.fegetenv(saved) == 0
        try:
            from interval import fpu
        finally:
            if libc is not None and can_restore:
                libc.fesetenv(saved)
        self.name, self._down, self._up = f"pyinterval {version('pyinterval')}", fpu.down, fpu.up

    def combine(self, weights: Array, matrix: Array) -> Enclosure:
        def total() -> Array:
            return np.asarray((weights[:, None] * matrix).sum(axis=0))

        return self._down(total), self._up(total)

    def least(self, slopes: Enclosure, box: Enclosure) -> float:
        return float(self._down(lambda: np.min([slope * end for slope in slopes for end in box], axis=0).sum()))


class _Pyintval(Arithmetic):
    def __init__(self) -> None:
        from pyintval import Interval

        self.name, self._interval = f"pyintval {version('pyintval')}", Interval

    def combine(self, weights: Array, matrix: Array) -> Enclosure:
        factors = [self._interval(weight) for weight in weights.tolist()]
        sums = [self._interval(0.0)] * matrix.shape[1]
        rows, columns = np.nonzero(matrix)
        for row, column, entry in zip(rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True):
            sums[column] = sums[column] + factors[row] * entry
        return np.array([total.lo for total in sums]), np.array([total.hi for total in sums])

    def least(self, slopes: Enclosure, box: Enclosure) -> float:
        total = self._interval(0.0)
        for bottom, top, low, high in np.array([*slopes, *box]).T.tolist():
            if bottom or top:
                total = total + self._interval(bottom, top) * self._interval(low, high)
        return float(total.lo)


@cache
def _tested(kind: type[Arithmetic]) -> Arithmetic:
    """pyinterval assumes the rounding flags of x86, and elsewhere rounds to nearest without a word."""
    engine = kind()
    ones, tiny = np.ones(2), np.array([1.0, -(2.0**-70)])
    low, high = engine.combine(ones, np.column_stack([tiny, np.abs(tiny)]))
    if not (low[0] < 1 < high[1] and engine.least((tiny, tiny), (ones, ones)) < 1):
        raise ImportError("it does not round outward on this machine")
    return engine


def arithmetic() -> Arithmetic:
    loaders = {"pyinterval": lambda: _tested(_Pyinterval), "pyintval": lambda: _tested(_Pyintval)}
    return choose("TOLSPEC_INTERVAL_ENGINE", loaders)
