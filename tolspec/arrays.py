"""Array types, and the few pieces of linear algebra that every layer needs."""

from itertools import chain, combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


def split_space(matrix: Array, tolerance: float) -> tuple[Array, Array]:
    """Orthonormal columns for the inputs that `matrix` responds to, and for those that it ignores."""
    if matrix.size == 0:
        return np.zeros((matrix.shape[1], 0)), np.eye(matrix.shape[1])
    _, gains, directions = np.linalg.svd(matrix, full_matrices=matrix.shape[0] < matrix.shape[1])
    rank = int(np.sum(gains > tolerance))
    return directions[:rank].T, directions[rank:].T


def inverse(matrix: Array, tolerance: float) -> Array:
    """The pseudo-inverse, with gains at or under `tolerance` (absolute) taken as zero."""
    if matrix.size == 0:
        return np.zeros(matrix.shape[::-1])
    left, gains, right = np.linalg.svd(matrix, full_matrices=False)
    kept = gains > tolerance
    return np.asarray(right[kept].T / gains[kept] @ left[:, kept].T)


def independent(candidates: Array, tolerance: float) -> tuple[list[int], Array]:
    """The first rows that are independent, in order, and an orthonormal row for each."""
    chosen: list[int] = []
    basis = np.zeros((0, candidates.shape[1]))
    for index, row in enumerate(candidates):
        rest = row - basis.T @ (basis @ row)
        rest -= basis.T @ (basis @ rest)
        if (length := np.linalg.norm(rest)) > tolerance:
            chosen.append(index)
            basis = np.vstack([basis, rest / length])
    return chosen, basis


def subsets(count: int, size: int) -> Indices:
    """Every choice of `size` out of `count`, one per row."""
    flat = np.fromiter(chain.from_iterable(combinations(range(count), size)), np.intp)
    return flat.reshape(comb(count, size), size)


def balances(forces: Array) -> Array:
    """The extreme ways to weight the rows of `forces` so that they cancel: rows of weights ≥ 0 with sum 1."""
    count = len(forces)
    basis, _ = split_space(forces.T, 1e-9)
    rank = basis.shape[1]
    if count <= rank:
        return np.zeros((0, count))
    choices = subsets(count, rank + 1)
    chosen = (basis * np.sqrt(count / max(rank, 1)))[choices]
    # By Cramer's rule, the signed minors of rank + 1 vectors are the weights with which they cancel.
    minors = np.stack([(-1.0) ** i * np.linalg.det(np.delete(chosen, i, axis=1)) for i in range(rank + 1)], axis=1)
    largest = np.abs(minors).max(axis=1, keepdims=True)
    minors[np.abs(minors) <= np.maximum(1e-10 * largest, 1e-13)] = 0
    kept = (minors > 0).any(axis=1) != (minors < 0).any(axis=1)
    weights = np.zeros((int(kept.sum()), count))
    np.put_along_axis(weights, choices[kept], np.abs(minors[kept]), axis=1)
    first = {row.tobytes(): index for index, row in enumerate(np.packbits(weights > 0, axis=1))}
    weights = weights[list(first.values())]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
