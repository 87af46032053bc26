"""Where a curve or a face lies over a face, seen along that face's normal."""

from functools import lru_cache

import numpy as np

from shop.meshes import area, covers, outline_points


def is_over(face, points):
    return covers(face, face.local(points)[:, :2])


def crossings(face, curve):
    """The points at which a curve enters or leaves a face. `curve` gives a point for each share from 0 to 1."""
    shares = np.linspace(0, 1, 721)
    over = is_over(face, curve(shares))
    at = np.flatnonzero(over[1:] != over[:-1])
    inside, outside = shares[at + over[at + 1]], shares[at + over[at]]
    for _ in range(24 * bool(len(at))):
        middle = (inside + outside) / 2
        is_inside = is_over(face, curve(middle))
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return curve(inside)


def circle(centre, across, radius):
    """`across` are two directions in its plane."""
    return lambda s: centre + radius * np.column_stack([np.cos(2 * np.pi * s), np.sin(2 * np.pi * s)]) @ across


def segment(start, end):
    return lambda s: start + np.outer(s, end - start)


def _edges(face):
    if face.radii:
        return [circle(face.origin, face.axes[:2], radius) for radius in face.radii]
    corners = face.at(face.corners)
    return list(map(segment, corners, np.roll(corners, -1, axis=0)))


def _spread(face, fine):
    return face.at(outline_points(face, fine)[0])


def enclosed(first, second):
    """The one of two faces that lies wholly over the other, if any."""
    small, large = sorted((first, second), key=area)
    return small if is_over(large, _spread(small, 2)).all() else None


@lru_cache(64)
def common_points(first, second, fine):
    """Points all over the area that two parallel faces share, with its corners."""
    if small := enclosed(first, second):
        return _spread(small, fine)
    points = np.vstack([_spread(first, fine), _spread(second, fine)])
    points = points[is_over(first, points) & is_over(second, points)]
    return np.vstack([points, *(crossings(second, edge) for edge in _edges(first))])


def raster(first, second, count):
    """Points of that area, each of which stands for an equal share of it."""
    places = first.local(common_points(first, second, 4))[:, :2]
    shares = (np.stack(np.meshgrid(*[np.arange(count)] * 2), axis=2).reshape(-1, 2) + 0.5) / count
    points = first.at(places.min(axis=0) + shares * np.ptp(places, axis=0))
    return points[is_over(first, points) & is_over(second, points)]


@lru_cache(64)
def centroid(first, second):
    small = enclosed(first, second)
    return small.origin if small else raster(first, second, 200).mean(axis=0)
