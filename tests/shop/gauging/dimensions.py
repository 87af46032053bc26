"""Distances, angles, walls and measures."""

import numpy as np

from shop.description import COMPONENTS, Datum, Distances, Measure, Thickness
from shop.gauging import walls
from shop.meshes import covers, outline_points
from shop.motions import twist_of
from shop.seats import Gaps, joined


def under_a_micrometer(dimension, fine):
    """The points of the first face opposite those of the second, if it spans that."""
    first, second = dimension.features
    if dimension.kind != "distance" or not first.kind == second.kind == "plane":
        return None
    places = first.local(second.at(outline_points(second, fine)[0]))[:, :2]
    return first.at(places) if covers(first, places).all() else None


def _distances(gauge, seat, dimension):
    """Every distance that is read, less the nominal one."""
    (first, second), direction = dimension.features, dimension.direction
    if second.kind != "plane":
        return gauge.middles(seat, second, direction[None])
    far, sign = gauge.every_point(seat, second), np.sign(second.z @ direction)
    found = [far if sign > 0 else -far]
    mesh = gauge.surfaces[first].mesh
    if (opposite := under_a_micrometer(dimension, mesh.fine)) is not None:
        near = gauge.every_point(seat, first, mesh.touch(opposite))
        across = sign * far.values[:, : len(opposite)] - np.sign(first.z @ direction) * near.values
        found.append(Gaps(across, np.zeros((len(opposite), 6))))
    return joined(found)


def _angle(gauge, dimension):
    first, second = (gauge.frame([Datum((feature,))]) for feature in dimension.features)
    motions = gauge.batch.motions
    return dimension.nominal + twist_of(motions.after(motions.back(second), first))[:, :3] @ dimension.direction


def extremes(gauge, measure):
    """The least and the greatest value that each part shows."""
    motions, feature = gauge.batch.motions, measure.features[0]
    if isinstance(measure, Measure):
        surface = gauge.surfaces[feature]
        pose = motions.after(surface.pose, gauge.frame(measure.datums))
        values = (twist_of(pose) @ np.linalg.inv(feature.twists))[:, COMPONENTS.index(measure.component)]
        if feature.kind == "plane" and measure.component == "tz":
            values = values + np.ravel(surface.stock + surface.aim + surface.coat)
        return values, values
    if isinstance(measure, Thickness) and measure.kind == "wall":
        return walls.extremes(gauge, measure)
    if isinstance(measure, Thickness):
        depths = np.hstack([gauge.surfaces[hardened].case for hardened in measure.features])
        return depths.min(axis=1), depths.max(axis=1)
    if isinstance(measure, Distances):
        least, most = zip(*(extremes(gauge, member) for member in measure.members), strict=True)
        return np.min(least, axis=0), np.max(most, axis=0)
    if measure.kind == "angle":
        return (_angle(gauge, measure),) * 2
    seat = gauge.seat([], [gauge.frame([Datum((feature,))])])
    values = measure.nominal + _distances(gauge, seat, measure).values
    return values.min(axis=1), values.max(axis=1)


def judged(name, limits, least, most):
    """The room left to the nearer limit. Without limits, the two margins of a measure."""
    return (
        {name: np.minimum(least - limits[0], limits[1] - most)}
        if limits
        else {f"{name}.min": least, f"{name}.max": -most}
    )


def margins(gauge, name, dimension):
    limits = getattr(dimension, "limits", ())
    if limits and isinstance(dimension, Distances):
        return {name: np.min([distance(gauge, member, limits) for member in dimension.members], axis=0)}
    if limits and dimension.kind == "distance":
        return {name: distance(gauge, dimension, limits)}
    return judged(name, limits, *extremes(gauge, dimension))


def distance(gauge, dimension, limits):
    """Whatever motion the first feature leaves is used as well as it can be, as an inspector would turn the part."""
    low, high = np.subtract(limits, dimension.nominal)

    def gaps(seat):
        distances = _distances(gauge, seat, dimension)
        sides = ((low, distances - low), (high, high - distances))
        return joined(side for limit, side in sides if np.isfinite(limit))

    return gauge.fit([Datum(dimension.features[:1])], gaps)
