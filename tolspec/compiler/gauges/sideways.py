"""Two parallel axes or two centres also get further apart when one strays square to the line between them.

A stray t adds at most t² / 2d to a distance d. That is of the second order, but no rotation accounts for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.fixtures.seating import Seating, seating_of
from tolspec.compiler.readings import ZERO, centre_points
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.frames import Frame, cross, parallel
from tolspec.model.features import Cone, Cylinder, Feature, Range, Sphere
from tolspec.problem import Affine

ROUND = Cylinder, Cone, Sphere


class GivenDistance(NamedTuple):
    """With `is_frame`, the second feature's seating is the frame of the first."""

    first: Surface
    second: Feature
    direction: Array
    is_frame: bool


def given_distances(ledger: Ledger, seating: Seating | None) -> list[GivenDistance]:
    """Those to the features that were inspected in this seating."""
    return ledger.kept(GivenDistance, seating)


class Sideways(NamedTuple):
    """`torsor` is the second surface's against the first. `direction` runs from the first to the second."""

    first: Surface
    second: Surface
    torsor: Affine
    direction: Array

    @property
    def apart(self) -> float:
        return float(self.direction @ (self.second.feature.frame.origin - self.first.feature.frame.origin))

    def strays(self, ledger: Ledger, back: float = 0.0) -> list[Affine]:
        """For each way aside, at the ends of the second feature, or that far `back` toward the first."""
        axes = _axes(self.first, self.second)
        ways = cross(axes[0], self.direction)[None] if axes else Frame.build(self.direction, self.direction).axes[:2]
        points = centre_points(self.second.feature)[0] - back * self.direction
        return [ledger.space.along(points, way) @ self.torsor for way in ways]


def _axes(*surfaces: Surface) -> list[Array]:
    return [surface.feature.frame.z for surface in surfaces if isinstance(surface.feature, Cylinder | Cone)]


def is_pitch(first: Feature, second: Feature) -> bool:
    """Not where a face or the crossing of two axes gives the direction."""
    if not (isinstance(first, ROUND) and isinstance(second, ROUND)):
        return False
    return isinstance(first, Sphere) or isinstance(second, Sphere) or parallel(first.frame.z, second.frame.z)


def sideways(
    first: Surface, second: Surface, torsor: Affine, direction: Array, limits: Range | None
) -> tuple[Sideways, ...]:
    """Empty but for a pitch with an upper limit."""
    if limits is None or math.isinf(limits.high) or not is_pitch(first.feature, second.feature):
        return ()
    return (Sideways(first, second, torsor, direction),)


def _free(ledger: Ledger, pair: Sideways) -> set[int]:
    """The free variables that take one feature aside. A turn about either feature changes no distance."""
    if not ledger.unbounded(pair.torsor):
        return set()
    here, there = (ledger.tidy(Affine.stack(pair.strays(ledger, back))) for back in (0.0, pair.apart))
    return set(ledger.unbounded(here)).intersection(ledger.unbounded(there))


def unstopped(ledger: Ledger, pairs: Iterable[Sideways]) -> Affine:
    """In one row, those of a fixture or a cut. What only an inspection leaves open draws a warning instead."""
    free = sorted({v for pair in pairs for v in _free(ledger, pair) if _is_made_free(ledger, v)})
    return np.ones(len(free)) @ Affine.of(free) if free else ZERO


def _is_made_free(ledger: Ledger, variable: int) -> bool:
    return ledger.variables[variable].role == "free" and ledger.variables[variable].origin != "given"


def _lengthened(ledger: Ledger, pair: Sideways) -> float:
    """By the largest stray that the bounded errors allow."""
    strays = (rows.without(ledger.unbounded(rows)) for rows in pair.strays(ledger))
    reaches = [ledger.ceiling(Affine.stack([rows, -rows])).max() for rows in strays]
    stray = float(np.linalg.norm(reaches)) + pair.second.texture.width + pair.second.texture.amplitude
    return math.hypot(pair.apart, stray) - abs(pair.apart)


def most_short(ledger: Ledger, surface: Surface) -> Array:
    """An inspector reads the true pitch, so a feature that has strayed lies short of where its `given` has it.

    This is by how much, along each axis of the part. So does a cut that follows it, and what is given from it.
    """
    most, pending = np.zeros(3), [surface]
    while pending:
        surface = pending.pop()
        for first, second, direction, is_frame in given_distances(ledger, seating_of(surface)):
            followed = (ledger.variables[variable].feature for variable in surface.own.columns.tolist())
            if is_pitch(first.feature, second) and (second is surface.feature or second.name in followed):
                pair = Sideways(first, replace(surface, feature=second), surface.torsor - first.torsor, direction)
                most += np.abs(direction) * _lengthened(ledger, pair)
            pending += [first] * is_frame
    return most


def most_added(ledger: Ledger, pairs: Iterable[Sideways]) -> float:
    """To any of these distances, in mm. A `given` distance has seen what it leaves open."""
    most = 0.0
    for pair in pairs:
        has_distance = any(held.callout is None for surface in (pair.first, pair.second) for held in surface.held)
        if not has_distance and _free(ledger, pair):
            return math.inf
        most = max(most, _lengthened(ledger, pair))
    return most
