"""The points of a feature that are touched or gauged."""

from functools import lru_cache

import numpy as np

from plain_model.motions import ROUND, along, compass, each

RIM = compass(14_400)
HOOP = compass(8)
RAYS = np.random.default_rng(0).normal(size=(20_000, 3))
RAYS /= np.linalg.norm(RAYS, axis=1, keepdims=True)
remembered = lru_cache(maxsize=200)


def outward(feature):
    return -1 if feature.kind in ("hole", "slot") else 1


def outline(feature):
    return feature.at(RIM * feature.radii[0] if feature.radii else feature.corners)


def middle_points(feature):
    """The ends of an axis, the corners of a middle plane, or a centre."""
    return feature.ends if feature.length else feature.origin[None] if feature.kind == "sphere" else outline(feature)


def across(feature):
    return feature.axes[:2] if feature.length else feature.axes if feature.kind == "sphere" else feature.axes[2:]


def all_round(feature):
    """Every direction in which an axis, a plane or a centre can stray."""
    if feature.kind == "sphere":
        return RAYS
    return ROUND @ feature.axes[:2] if feature.length else np.array([feature.z, -feature.z])


def rings(feature, stations, directions):
    """Rows (stations, directions, 6) along the outward normals of a hole, pin or cone."""
    first, last = feature.radii or (feature.size / 2,) * 2
    radial = directions @ feature.axes[:2]
    normals = radial * feature.length + (first - last) * feature.z
    normals *= outward(feature) / np.linalg.norm(normals, axis=1, keepdims=True)
    centres = [feature.ends[0] + s * feature.length * feature.z for s in stations]
    return np.array(
        [along(c + (first + s * (last - first)) * radial, normals) for c, s in zip(centres, stations, strict=True)]
    )


@remembered
def surface_rows(feature):
    """How a twist moves the whole surface out of the material."""
    if feature.kind == "plane":
        return along(outline(feature), feature.z)
    if feature.kind == "surface":
        return along(feature.points, feature.normals)
    if feature.length:
        return rings(feature, (0, 1), ROUND).reshape(-1, 6)
    return middle_rows(feature)


@remembered
def middle_rows(feature):
    """What a zone holds: how far a twist moves the feature without its size, in every direction."""
    if feature.kind == "surface":
        return np.vstack([surface_rows(feature), -surface_rows(feature)])
    points = middle_points(feature)
    if len(across(feature)) == 1:
        return np.vstack([along(points, feature.z), along(points, -feature.z)])
    return each(points, all_round(feature))


def mesh(feature, touched):
    """The points of a polygon that carry form: on its edges, at and near its centroid, and under any locator."""
    corners, following = feature.corners, np.roll(feature.corners, -1, axis=0)
    local = np.vstack([corners, (corners + following) / 2, corners / 10, [0, 0]])
    return np.vstack([feature.at(local), *touched])
