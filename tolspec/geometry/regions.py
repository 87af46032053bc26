"""The area that several flat faces share. It may have holes, bays and round edges, and lie in several pieces."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from tolspec.arrays import Array
from tolspec.geometry.frames import SAME_POINT
from tolspec.geometry.outlines import Disc, Outline, Polygon, convex_hull, crossings

SIDES = 240  # of the polygon that stands for a whole circle in the hull
NODES = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True, eq=False)
class Patch:
    """An outline whose origin lies at `centre`."""

    outline: Outline
    centre: Array

    @property
    def radii(self) -> list[float]:
        return [r for r in (self.outline.radius, self.outline.bore) if r] if isinstance(self.outline, Disc) else []

    @cached_property
    def polygon(self) -> Polygon | None:
        return Polygon(self.outline.vertices + self.centre) if isinstance(self.outline, Polygon) else None

    def cuts(self, xs: Array) -> Array:
        """The y at which each of its edges crosses the line at each x: (xs, edges). Infinite where it does not."""
        if not self.polygon:
            squares = np.square(self.radii) - (xs[:, None] - self.centre[0]) ** 2
            ys = self.centre[1] + np.sqrt(np.abs(np.hstack([squares, squares]))) * np.repeat([-1, 1], len(self.radii))
            return np.where(np.hstack([squares, squares]) > 0, ys, np.inf)
        starts, edges = self.polygon.vertices, self.polygon.edges
        is_before = starts[:, 0] <= xs[:, None]
        ys = starts[:, 1] + (xs[:, None] - starts[:, 0]) * edges[:, 1] / np.where(edges[:, 0], edges[:, 0], 1)
        return np.where(is_before != np.roll(is_before, -1, axis=1), ys, np.inf)


def _on_all(patches: tuple[Patch, ...], points: Array) -> NDArray[np.bool_]:
    return np.asarray(np.all([patch.outline.holds(points - patch.centre) for patch in patches], axis=0))


def _on_circle(centre: Array, radius: float, angles: Array) -> Array:
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def _round_crossings(centre: Array, radius: float, other: Patch) -> Array:
    """The points at which a circle crosses the edges of a patch."""
    if other.polygon:
        starts, edges = other.polygon.vertices - centre, other.polygon.edges
        squares = np.maximum(np.sum(edges**2, axis=1), 1e-300)
        nearest = -np.sum(starts * edges, axis=1) / squares
        reach = nearest**2 - (np.sum(starts**2, axis=1) - radius**2) / squares
        shares = nearest + np.outer([-1, 1], np.sqrt(np.abs(reach)))
        return np.asarray(
            (centre + starts + shares[..., None] * edges)[(reach >= 0) & (np.abs(shares - 0.5) <= 0.5001)]
        )
    x, y = other.centre - centre
    apart = max(math.hypot(x, y), 1e-300)
    cosines = ((radius**2 + apart**2 - own**2) / (2 * radius * apart) for own in other.radii)
    angles = [math.atan2(y, x) + way * math.acos(cosine) for cosine in cosines if abs(cosine) <= 1 for way in (1, -1)]
    return _on_circle(centre, radius, np.array(angles))


def _corners(patches: tuple[Patch, ...]) -> Array:
    """Where the edges of the shared area meet."""
    found = [np.zeros((0, 2)), *(patch.polygon.vertices for patch in patches if patch.polygon)]
    for first, second in combinations(sorted(patches, key=lambda patch: not patch.radii), 2):
        if first.polygon and second.polygon:
            found.append(crossings(first.polygon, second.polygon))
        found += [_round_crossings(first.centre, radius, second) for radius in first.radii]
    points = np.vstack(found)
    return points[_on_all(patches, points)]


def _rims(patches: tuple[Patch, ...], corners: Array) -> tuple[Array, float]:
    """Points along the outer rims that bound the area, and how far a rim bulges between them."""
    found, bulge = [np.zeros((0, 2))], 0.0
    for patch in (patch for patch in patches if patch.radii):
        radius, arms = patch.radii[0], corners - patch.centre
        arms = arms[np.abs(np.linalg.norm(arms, axis=1) - radius) <= 1e-6]
        stops = np.sort(np.arctan2(arms[:, 1], arms[:, 0])) if len(arms) else np.zeros(1)
        for start, end in pairwise([*stops, stops[0] + 2 * math.pi]):
            count = max(2 * math.ceil((end - start) * SIDES / (4 * math.pi) - 1e-9), 8)
            points = _on_circle(patch.centre, radius, np.linspace(start, end, count + 1))
            if (is_shared := _on_all(patches, points))[1:-1].any() and (end - start) * radius > 1e-6:
                found.append(points[is_shared])
                bulge = max(bulge, radius * (1 - math.cos((end - start) / (2 * count))))
    return np.vstack(found), bulge


def _spans(patches: tuple[Patch, ...], xs: Array) -> tuple[NDArray[np.intp], Array, Array]:
    """Each stretch of the lines at `xs` that lies on all patches: the number of its line, and its two ends in y."""
    cuts = [patch.cuts(xs) for patch in patches]
    order = np.argsort(np.hstack(cuts), axis=1)
    owners = np.repeat(np.arange(len(cuts)), [own.shape[1] for own in cuts])[order]
    ys = np.take_along_axis(np.hstack(cuts), order, axis=1)
    is_on = np.all([np.cumsum(owners == n, axis=1) % 2 == 1 for n in range(len(cuts))], axis=0) & np.isfinite(ys)
    lines, starts = np.nonzero(is_on)
    return lines, ys[lines, starts], ys[lines, starts + 1]


def _integrals(patches: tuple[Patch, ...], corners: Array) -> Array:
    """Of `p pᵀ` over the area, with p = (1, x, y). Between corners every edge is smooth, and nodes that crowd toward
    the ends of each strip also follow a circle where it turns back."""
    turns = [patch.centre[0] + way * radius for patch in patches for radius in patch.radii for way in (1, -1)]
    stops, angles = np.unique(np.append(corners[:, 0], turns).round(12)), (NODES[0] + 1) * math.pi / 2
    total = np.zeros((3, 3))
    for left, right in pairwise(stops):
        xs = left + (right - left) * (1 - np.cos(angles)) / 2
        lines, low, high = _spans(patches, xs)
        weights = ((right - left) * math.pi / 4 * np.sin(angles) * NODES[1])[lines] * (high - low)
        middles = np.vstack([np.ones(len(lines)), xs[lines], (low + high) / 2])
        total += (middles * weights) @ middles.T
        total[2, 2] += weights @ (high - low) ** 2 / 12
    return total


@dataclass(frozen=True, eq=False)
class Region(Polygon):
    """Its `vertices` are those of its hull, about its own centroid. Round edges stand out of that by up to `bulge`.

    `border_points` are its corners and the points of its rims. Its area, moments and points are the true ones.
    """

    patches: tuple[Patch, ...]
    border_points: Array
    bulge: float
    integrals: Array

    @property
    def area(self) -> float:
        return float(self.integrals[0, 0])

    @property
    def moments(self) -> Array:
        return np.asarray(self.integrals[1:, 1:] / self.area)

    def holds(self, points: Array) -> NDArray[np.bool_]:
        return _on_all(self.patches, points)

    @cached_property
    def stretch(self) -> float:
        """The hull covers the round edges when it is larger by this share."""
        edges = np.roll(self.hull, -1, axis=0) - self.hull
        reaches = np.sum(self.hull * edges[:, ::-1] * [1, -1], axis=1) / np.linalg.norm(edges, axis=1)
        return float(self.bulge / reaches.min())

    @cached_property
    def covered(self) -> Region:
        """With that larger hull, for a gauge that may err on the safe side."""
        return replace(self, vertices=self.vertices * (1 + self.stretch), bulge=0.0)

    def grid_border(self, xs: Array, ys: Array) -> Array:
        """Its border points, and those at which the lines of a grid cross its edges."""
        found = [self.border_points]
        for lines, axes in ((xs, [0, 1]), (ys, [1, 0])):
            swapped = (
                Polygon(p.outline.vertices[:, axes]) if isinstance(p.outline, Polygon) else p.outline
                for p in self.patches
            )
            patches = tuple(Patch(own, patch.centre[axes]) for own, patch in zip(swapped, self.patches, strict=True))
            at, *ends = _spans(patches, lines)
            found += [np.column_stack([lines[at], end])[:, axes] for end in ends]
        return np.vstack(found)


def stretch_of(outline: Outline) -> float:
    return outline.stretch if isinstance(outline, Region) else 0.0


def covered(outline: Outline) -> Outline:
    return outline.covered if isinstance(outline, Region) else outline


def shared_region(patches: tuple[Patch, ...]) -> tuple[Region, Array] | None:
    """The area on all of the patches, and where its centroid lies. None if that is no more than a line."""
    corners = _corners(patches)
    rims, bulge = _rims(patches, corners)
    points = np.unique(np.vstack([corners, rims]).round(9), axis=0)
    if len(points) < 3 or len(hull := convex_hull(points)) < 3:
        return None
    integrals = _integrals(patches, corners)
    if integrals[0, 0] <= 2 * SAME_POINT * float(np.ptp(hull, axis=0).max()):
        return None
    centre, shift = integrals[0, 1:] / integrals[0, 0], np.eye(3)
    shift[1:, 0] = -centre
    moved = tuple(replace(patch, centre=patch.centre - centre) for patch in patches)
    return Region(hull - centre, moved, points - centre, bulge, shift @ integrals @ shift.T), centre
