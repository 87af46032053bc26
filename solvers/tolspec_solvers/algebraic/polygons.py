"""Circles in a linear model. Each fold halves the angle that is left (Ben-Tal and Nemirovski, 2001), so a polygon
of 2^n sides takes n folds. A length that is pressed upward needs a binary for each fold; one pressed down needs none.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from tolspec_solvers.algebraic.model import Expression, Model

ERROR = 1e-3  # µm by which a polygon may miss its circle

Pulls = Callable[[Expression], list[Expression]]


def _angles(reach: float) -> list[float]:
    """The turns that follow each fold. The last is also the half angle of a side."""
    folds = max(1, math.ceil(math.log2(math.pi * math.sqrt(max(reach, ERROR) / ERROR))) - 1)
    return [math.pi / 2 ** (fold + 2) for fold in range(folds)]


def _size(model: Model, value: Expression, reach: float) -> Expression:
    """A variable at or over `|value|`."""
    size = model.variable("fold", 0.0, reach)
    model.require(size - value)
    model.require(size + value)
    return size


def length_over(model: Model, vector: Sequence[Expression], reach: float) -> Expression:
    """An expression that can fall to the vector's length, and at most `ERROR` further. `reach` bounds that length."""
    if len(vector) <= 1:
        return _size(model, vector[0], reach) if vector else 0.0
    along, across = length_over(model, vector[:-1], reach), vector[-1]
    for angle in _angles(reach):
        cos, sin, size = math.cos(angle), math.sin(angle), _size(model, across, reach)
        along, across = _named(model, cos * along + sin * size), cos * size - sin * along
    side = math.tan(_angles(reach)[-1]) * along
    model.require(side - across)
    model.require(side + across)
    return along


def _named(model: Model, value: Expression) -> Expression:
    """Keeps the rows short."""
    variable = model.variable("along", None, None)
    model.require(variable - value, 0.0, 0.0)
    return variable


def _flipped(model: Model, value: Expression, flip: Expression, reach: float) -> Expression:
    """A variable equal to `-value` if the binary `flip` is 1, and else to `value`. `reach` bounds `|value|`."""
    result = model.variable("fold", -reach, reach)
    for sign in (1, -1):
        model.require(sign * (result - value) + 2 * reach * flip)
        model.require(sign * (result + value) + 2 * reach * (1 - flip))
    return result


def length_of(model: Model, vector: Sequence[Expression], reach: float) -> tuple[Expression, Pulls]:
    """An expression within `ERROR` of the vector's length, and a function that turns a weight of at most 1 into
    a force of that size along the vector. The force's work, `force @ vector`, is at least `weight * length`, less
    `ERROR`.
    """
    if not vector:
        return 0.0, lambda weight: []
    flips = [model.variable("flip", 0, 1, binary=True)]
    if len(vector) == 1:
        size = _flipped(model, vector[0], flips[0], reach)
        size.setlb(0.0)
        return size, lambda weight: [_flipped(model, weight, flips[0], 1.1)]
    (along, inner), across, angles = length_of(model, vector[:-1], reach), vector[-1], _angles(reach)
    flips += [model.variable("flip", 0, 1, binary=True) for _ in angles[1:]]
    for angle, flip in zip(angles, flips, strict=True):
        size = _flipped(model, across, flip, reach * math.sin(2 * angle))
        size.setlb(0.0)
        cos, sin = math.cos(angle), math.sin(angle)
        along, across = _named(model, cos * along + sin * size), cos * size - sin * along
    return along, partial(_unfolded, model, list(zip(angles, flips, strict=True)), inner)


def _unfolded(
    model: Model, folds: list[tuple[float, Expression]], inner: Pulls, weight: Expression
) -> list[Expression]:
    """The force may point anywhere within the polygon's side, or forces on several circles could not balance."""
    along, across = weight, model.variable("lean", -1.0, 1.0)
    for sign in (1, -1):
        model.require(math.tan(folds[-1][0]) * weight + sign * across)
    for angle, flip in reversed(folds):
        cos, sin = math.cos(angle), math.sin(angle)
        size = sin * along + cos * across
        along, across = (
            _named(model, cos * along - sin * across),
            _flipped(model, size, flip, 1.1 * math.sin(2 * angle)),
        )
    return [*inner(along), across]
