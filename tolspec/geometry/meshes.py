"""Meshes that follow from the curvature of the modes on a surface, each with a bound on what it can miss.

Between points h apart, a function whose second derivative is at most c rises at most c h² / 8 above both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.outlines import Disc, Outline, Polygon, compass, crossings
from tolspec.geometry.regions import Region

AIM = 5e-5  # mm that a mesh should miss at most in each of its directions
MOST_POINTS = 2601
SPLITS = ((9, 289), (17, 153), (51, 51), (153, 17))  # of the most points, into stations and points round each


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface's modes rise at most `error` (mm) above their values at `points`.

    A rigid displacement on a circle does so too, by at most `stretch` times its size.
    """

    points: Array
    error: float = 0.0
    stretch: float = 0.0


def station_count(length: float, curvature: float, most: int = 101) -> int:
    """Points along a line. An odd number, so that the middle, where most modes peak, is among them."""
    if curvature <= 0 or length <= 0:
        return 2 if length > 0 else 1
    return min(2 * math.ceil(length * math.sqrt(curvature / (8 * AIM)) / 2) + 1, most)


def line_error(length: float, curvature: float, count: int) -> float:
    return curvature * (length / max(count - 1, 1)) ** 2 / 8


def ring_errors(waviness: float, count: int) -> tuple[float, float]:
    """The error and the stretch of a ring of points. `waviness` is the sum of amplitude times (lobes² - 1)."""
    stretch = 1 / math.cos(math.pi / count) - 1
    return waviness * stretch * (1 + stretch), stretch


def cylinder_counts(
    length: float, curvature: float, waviness: float, offset: float, most_stations: int
) -> tuple[int, int]:
    """The stations along a cylinder, and the points round each, for rigid displacements of about `offset`."""
    stations = station_count(length, curvature, most_stations)
    around = min(24 * math.ceil(math.pi * math.sqrt((waviness + offset) / (2 * AIM)) / 24), 720)
    if stations * around <= MOST_POINTS:
        return stations, around
    splits = [split for split in SPLITS if split[0] <= most_stations]
    return min(splits, key=lambda s: line_error(length, curvature, s[0]) + ring_errors(waviness + offset, s[1])[0])


def _grid_counts(sides: Array, bends: Array, most: int) -> list[int]:
    counts = [station_count(side, bend, most // 2 | 1) for side, bend in zip(sides, bends, strict=True)]
    while math.prod(counts) > most:
        counts[int(np.argmax(counts))] -= 2
    return counts


def _is_upright_rect(outline: Polygon) -> bool:
    box = np.ptp(outline.vertices, axis=0)
    return bool(outline.area >= box.prod() * (1 - 1e-9))


def face_mesh(outline: Outline, curvature: Array, most: int = MOST_POINTS) -> Mesh:
    """Points (count, 2) of a face whose second derivatives are at most `curvature` (2, 2) in size."""
    corners = outline.vertices if isinstance(outline, Polygon) else outline.radius * compass(4)
    low, sides = corners.min(axis=0), np.ptp(corners, axis=0)
    # On a whole cell, interpolation is exact for a twist. On a cell that the outline cuts, it is not.
    whole = isinstance(outline, Polygon) and _is_upright_rect(outline)
    counts = _grid_counts(sides, np.diag(curvature) if whole else np.full(2, 2 * curvature.sum(axis=1).max()), most)
    xs, ys = (np.linspace(start, start + side, n) for start, side, n in zip(low, sides, counts, strict=True))
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    steps = sides / (np.array(counts) - 1)
    if whole:
        return Mesh(grid, float(np.diag(curvature) @ steps**2 / 8))
    # Each piece of a cut cell lies in the hull of its own corners, and in a circle as wide as the cell's diagonal.
    error = float(curvature.sum(axis=1).max() * (steps @ steps) / 8)
    if isinstance(outline, Region):
        # Its round edges miss what the rim of a disc does.
        error += 2 * float(curvature.sum(axis=1).max()) * outline.radius**2 * outline.stretch
        return Mesh(
            _distinct(np.vstack([outline.grid_border(xs, ys), grid[outline.holds(grid)]])), error, outline.stretch
        )
    if isinstance(outline, Polygon):
        lines = [[[x, ys[0] - 1], [x, ys[-1] + 1]] for x in xs] + [[[xs[0] - 1, y], [xs[-1] + 1, y]] for y in ys]
        rim = [outline.vertices, *(crossings(outline, Polygon(np.array(line))) for line in lines)]
        return Mesh(_distinct(np.vstack([*rim, grid[outline.holds(grid)]])), error)
    return _disc_mesh(outline, curvature, float(steps.min()))


def _disc_mesh(disc: Disc, curvature: Array, step: float) -> Mesh:
    """Rings of points. A mode's slope is at most its curvature times the radius, which bounds what the rim misses."""
    bend = float(curvature.sum(axis=1).max())
    radii = np.linspace(disc.bore, disc.radius, math.ceil((disc.radius - disc.bore) / step) + 1)
    around = max(8 * math.ceil(math.pi * disc.radius / (4 * step)), 96)
    points = _distinct((radii[:, None, None] * compass(around)).reshape(-1, 2))
    stretch = ring_errors(0.0, around)[1]
    cell = (radii[1] - radii[0]) ** 2 + (2 * math.pi * disc.radius / around) ** 2
    return Mesh(points, bend * (cell / 8 + 2 * disc.radius**2 * stretch), stretch)


def even_points(outline: Outline, count: int = 120) -> Array:
    """Points that each stand for the same share of a face's area. A sliver gets those of its border."""
    corners = outline.vertices if isinstance(outline, Polygon) else outline.radius * compass(4)
    shares = (np.arange(count) + 0.5) / count
    grid = corners.min(axis=0) + np.ptp(corners, axis=0) * np.stack(np.meshgrid(shares, shares), -1).reshape(-1, 2)
    inside = grid[outline.holds(grid)]
    return inside if len(inside) >= 3 * count else outline.border(outline.radius / count)


def _distinct(points: Array) -> Array:
    return points[list({row.tobytes(): index for index, row in enumerate(np.round(points, 7) + 0.0)}.values())]
