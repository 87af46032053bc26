"""Cones of directions, within each of which a length has a linear ceiling.

A cone is its edges, as rows (d, d). They lie on the cross-polytope at dyadic points, so halving a cone is exact and
leaves no direction out.
"""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from tolspec.arrays import Array
from tolspec_solvers.interval.arithmetic import Arithmetic

FINEST = 1e-5  # A cone with shorter sides is not halved, which keeps its edges far within the 53 bits of a float.


def split(cone: Array | None, dimension: int) -> list[Array]:
    """Cones that cover this one. None is every direction."""
    if cone is None:
        return [np.diag(signs) for signs in product((1.0, -1.0), repeat=dimension)]
    sides = {pair: np.abs(cone[pair[0]] - cone[pair[1]]).sum() for pair in combinations(range(dimension), 2)}
    if max(sides.values(), default=0.0) < FINEST or np.any(cone * 2.0**50 % 1):
        return []
    first, second = max(sides, key=sides.__getitem__)
    halves = [cone.copy(), cone.copy()]
    halves[0][first] = halves[1][second] = (cone[first] + cone[second]) / 2
    return halves


def ceiling(cone: Array, arithmetic: Arithmetic) -> Array:
    """A vector `w` with `w @ v ≥ |v|` throughout the cone. That holds if it holds on the edges, where it is proved."""
    lengths = np.array([arithmetic.length(edge) for edge in cone])
    estimate = np.linalg.solve(cone, lengths)
    for excess in (1e-14, 1e-10, 1e-6):
        vector = estimate * (1 + excess)
        if np.all(arithmetic.combine(vector, cone.T)[0] >= lengths):
            return np.asarray(vector)
    raise ArithmeticError("a cone of directions is too thin")
