"""Gaps as one dense matrix, the shape in which the searches here use them."""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Affine, Gaps


def dense(rows: Affine, count: int) -> Array:
    """The rows over `count` variables, with the constant as one more column."""
    return np.column_stack([rows.dense(count), rows.constant])


class Stacked:
    """`matrix` is (rows, count + 1). Gap `i` has the rows `span(i)`: its radius, then its offset if it is round."""

    def __init__(self, gaps: Gaps, count: int) -> None:
        self.matrix, self.flats = dense(gaps.rows(), count), len(gaps.flat)
        self._edges = np.cumsum([0] + [1] * self.flats + [1 + len(gap.offset) for gap in gaps.round])
        self.heads = self._edges[:-1]
        self.rounds = [self.span(gap) for gap in range(self.flats, len(self))]

    def __len__(self) -> int:
        return len(self.heads)

    def span(self, gap: int) -> slice:
        return slice(int(self._edges[gap]), int(self._edges[gap + 1]))

    def readings(self, values: Array) -> Array:
        return np.asarray(self.matrix[:, :-1] @ values + self.matrix[:, -1])

    def gaps(self, readings: Array) -> Array:
        gaps: Array = readings[self.heads]
        gaps[self.flats :] -= [np.linalg.norm(readings[span][1:]) for span in self.rounds]
        return gaps

    def slopes(self, readings: Array) -> Array:
        """The gradient of each gap: (gaps, count)."""
        slopes = self.matrix[self.heads, :-1]
        for gap, span in enumerate(self.rounds, self.flats):
            slopes[gap] -= direction(readings[span][1:]) @ self.matrix[span][1:, :-1]
        return slopes

    @property
    def centred(self) -> Array:
        """The rows whose least squares centre a pose: flat gaps and offsets, but no radius."""
        matrix = self.matrix.copy()
        matrix[self.heads[self.flats :]] = 0
        return matrix


def direction(offset: Array) -> Array:
    length = np.linalg.norm(offset)
    return offset / length if length else offset
