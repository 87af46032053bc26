"""The swing of an indicator as the part turns about its datum axis."""

from functools import lru_cache

import numpy as np

from shop.description import Unsupported
from shop.meshes import angles
from shop.overlaps import circle, crossings, is_over
from shop.programs import narrowest
from shop.seats import both_ways, joined


def datum_axis(callout):
    return next(f for datum in callout.datums for f in datum.features if f.length)


def _radii(face, centre, fine):
    """Those of some circles over a face, among them the ones through its corners and the ones that graze its sides."""
    if face.radii:
        marks = np.abs(np.linalg.norm(face.origin - centre) + np.outer([-1, 1], face.radii)).ravel()
    else:
        corners = face.at(face.corners) - centre
        sides = np.roll(corners, -1, axis=0) - corners
        shares = np.clip(-(corners * sides).sum(axis=1) / (sides * sides).sum(axis=1), 0, 1)
        marks = np.linalg.norm(np.vstack([corners, corners + shares[:, None] * sides]), axis=1)
    least = 0.0 if is_over(face, centre[None])[0] else marks.min()
    return np.unique(np.append(marks, np.linspace(least, marks.max(), 6 * fine + 1)).round(9))


@lru_cache(64)
def tracks(feature, axis, fine):
    """The points that the indicator meets on each of some circles, or None if the feature's own mesh has them."""
    is_parallel, is_centred = (
        np.linalg.norm(np.cross(v, axis.z)) < 1e-6 for v in (feature.z, feature.origin - axis.origin)
    )
    if is_parallel and is_centred and feature.corners is None:
        return None
    shares, across, found = angles(fine) / (2 * np.pi), axis.axes[:2], []
    if feature.kind == "sphere" and is_centred:
        rises, radius = angles(fine)[1 : 12 * fine], feature.size / 2
        return [circle(feature.origin + radius * np.cos(r) * axis.z, across, radius * np.sin(r))(shares) for r in rises]
    if feature.kind != "plane" or not is_parallel:
        raise Unsupported("the runout of something that is neither on its datum axis nor square to it")
    centre = axis.at([0, 0, axis.local(feature.origin)[2]])
    for radius in _radii(feature, centre, fine):
        points = (curve := circle(centre, across, radius))(shares)
        found.append(np.vstack([points[is_over(feature, points)], crossings(feature, curve)]))
    return [points for points in found if len(points) > 1]


def _readings(callout, mesh):
    """The numbers of the points of each reading: of each circle, or for a total runout of the whole surface."""
    if callout.kind == "total runout":
        return [np.arange(len(mesh.places))]
    if (circles := tracks(mesh.feature, datum_axis(callout), mesh.fine)) is None:
        return np.arange(np.prod(mesh.grid)).reshape(mesh.grid)
    return [mesh.touch(points).first for points in circles]


def _on_a_shifting_axis(gauge, callout, surfaces):
    """The indicator is set to zero for each reading, and the gauge takes one best pose for them all."""
    readings = [(surface, held) for surface in surfaces for held in _readings(callout, surface.mesh)]
    zeros = np.repeat(np.eye(len(readings)), [2 * len(held) for _, held in readings], axis=0)
    signs = np.concatenate([np.repeat([-1.0, 1.0], len(held)) for _, held in readings])

    def gaps(seat):
        found = []
        for surface, held in readings:
            heights = surface.heights[:, held] if np.ndim(surface.heights) else 0.0
            found.append(
                both_ways(seat.read(surface.mesh.some(held).rays, surface.pose) + heights, callout.tolerance / 2)
            )
        return joined(found)

    return gauge.fit(callout.datums, gaps, settings=zeros * signs[:, None])


def runout_margin(gauge, callout):
    surfaces = [gauge.gauged(callout, feature) for feature in callout.features]
    if any(datum.modifier for datum in callout.datums):
        return _on_a_shifting_axis(gauge, callout, surfaces)
    frame, swings = gauge.frame(callout.datums), []
    for surface in surfaces:
        deviations = surface.deviations(gauge.batch.motions, frame)
        if surface.feature.kind == "sphere" and callout.kind != "runout":  # The path may slide along the axis.
            swings.append(
                narrowest(deviations, surface.mesh.rays.rows @ gauge.seat(callout.datums, [gauge.batch.still]).free)
            )
        else:
            swings += [np.ptp(deviations[:, held], axis=1) for held in _readings(callout, surface.mesh)]
    return (callout.tolerance - np.max(swings, axis=0)) / 2
