"""Patches of directions: arcs of a circle, or triangles of a sphere. A patch is its corners, unit rows (d, d)."""

from __future__ import annotations

import math
from itertools import combinations, product

import numpy as np

from tolspec.arrays import Array


def whole(dimension: int) -> list[Array]:
    """Patches that cover every direction."""
    return [np.diag(signs) + 0.0 for signs in product((1.0, -1.0), repeat=dimension)]


def depth(patch: Array) -> float:
    """The distance from the centre to the flat facet through the corners: dividing by it puts the facet outside."""
    return float(1 / np.linalg.norm(np.linalg.solve(patch, np.ones(len(patch)))))


def halves(patch: Array, toward: Array | None = None) -> list[Array]:
    """Splits the longest edge. An arc is split at `toward`, if that lies well inside it."""
    first, second = min(combinations(range(len(patch)), 2), key=lambda edge: patch[edge[0]] @ patch[edge[1]])
    middle = patch[first] + patch[second]
    if toward is not None and len(patch) == 2:
        shares = np.linalg.solve(patch.T, toward)
        if shares.min() > 0.1 * shares.sum() > 0:
            middle = toward
    parts = [patch.copy(), patch.copy()]
    parts[0][first] = parts[1][second] = middle / np.linalg.norm(middle)
    return parts


def farthest(patch: Array, reaches: Array) -> tuple[float, Array]:
    """How far a set can reach in any direction of the patch, given its reach along each corner; and the vertex
    where the corners' supporting planes meet.

    Reach is sublinear in the direction, so within the patch it is at most that of the vertex.
    """
    if len(patch) == 2:
        (ax, ay), (bx, by) = patch.tolist()
        first, second = reaches.tolist()
        sine, cosine = ax * by - ay * bx, ax * bx + ay * by
        x, y = (first * by - second * ay) / sine, (second * ax - first * bx) / sine
        inside = first >= cosine * second and second >= cosine * first
        return (math.hypot(x, y) if inside else max(first, second)), np.array([x, y])
    best = float(reaches.max())
    for size in range(2, len(patch) + 1):
        for face in map(list, combinations(range(len(patch)), size)):
            shares = np.linalg.solve(patch[face] @ patch[face].T, reaches[face])
            if shares.min() >= 0:
                best = max(best, float(np.linalg.norm(shares @ patch[face])))
    return best, np.asarray(np.linalg.solve(patch, reaches), float)
