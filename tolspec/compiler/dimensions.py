"""Requirements on a value: distances, angles, sizes, measures, stock and stacks."""

from __future__ import annotations

import numpy as np

from tolspec.compiler import readings
from tolspec.compiler.datums import Gauges, Made
from tolspec.compiler.gauging import Gauging, Trace, measuring
from tolspec.compiler.ledger import Ledger, Source
from tolspec.compiler.readings import Reading
from tolspec.compiler.seating import Contact
from tolspec.compiler.surfaces import Surface, gauged_points, relief
from tolspec.compiler.variation import law_of
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.callouts import Angle, Distance, Measure, Size
from tolspec.model.features import Plane, Range
from tolspec.model.plans import Stack
from tolspec.problem import Affine


def gauge_distance(ledger: Ledger, distance: Distance, first: Surface, second: Surface) -> Gauging:
    """From the first feature as made, taken as endless, to every point of the second."""
    space, feature, direction = ledger.space, second.feature, distance.direction
    torsor = second.torsor - first.torsor
    if isinstance(feature, Plane):
        reading, points = relief(ledger, second, torsor), feature.extent
        reading = reading if direction @ feature.frame.z > 0 else -reading
    else:
        points = readings.centre_points(feature)[0]
        reading = readings.offsets(space, points, direction[None], torsor).rippled(second.texture.peak(ledger))
    if len(reading.points):
        # Features that are parallel only as nearly as they were typed differ from corner to corner.
        gauged = gauged_points(feature) if len(reading.points) > len(points) else None
        reading += Reading(Affine.fixed(((gauged[0] if gauged else points) - feature.frame.origin) @ direction))
    reading = (reading + distance.nominal).rippled(first.texture.peak(ledger))
    return measuring(reading, distance.limits, None, Trace((Contact(second, points, direction, first),)))


def gauge_angle(ledger: Ledger, angle: Angle, made: Made) -> Gauging:
    first, second = (made[f].torsor + made[f].texture.wander(ledger, f) for f in angle.features)
    value = ledger.space.about(angle.axis) @ (second - first) + angle.nominal
    return measuring(Reading(value), angle.limits, value, Trace(), "rad")


def gauge_size(ledger: Ledger, size: Size, surface: Surface, envelope: bool) -> Gauging:
    """Two-point sizes, which form changes from place to place. With `envelope`, the feature must also pass a
    perfect gauge of its maximum material size."""
    feature = size.features[0]
    assert feature.limits is not None
    value, swell = surface.size + feature.size, surface.texture.peak(ledger) * (2 * feature.outward)
    assumed = ledger.assumed.issuperset(surface.skin.columns.tolist())
    # What is assumed of an unstated size is that every two-point size is within its limits.
    rows = [value] if assumed else [value + swell, value - swell]
    limits = Range(feature.size + feature.limits.low, feature.size + feature.limits.high)
    return measuring(Reading(Affine.stack([*rows, value + swell] if envelope else rows)), limits, value, Trace())


def gauge_measure(gauges: Gauges, measure: Measure, made: Made) -> Gauging:
    """A deviation from nominal, in the feature's local frame."""
    ledger, surface = gauges.ledger, made[measure.features[0]]
    if measure.component == "size":
        return measuring(Reading(surface.size), None, surface.size, Trace())
    torsor = surface.torsor
    if measure.datums:
        source = Source("gauge", surface.feature.name, measure.place)
        seating = gauges.seat(measure.datums, made).seating
        torsor += seating.with_free_motions(ledger, source, "its datums do not stop ").pose
    value = ledger.space.reading(surface.feature.frame)[COMPONENTS.index(measure.component)] @ torsor
    return measuring(Reading(value), None, value, Trace(), "rad" if measure.component[0] == "r" else "mm")


def gauge_stock(ledger: Ledger, old: Surface, new: Surface) -> Gauging:
    """The least depth that a cut removes anywhere."""
    rough = bool(old.texture or new.texture)
    depth = relief(ledger, old, old.torsor, rough) + -relief(ledger, new, new.torsor, rough)
    return Gauging((depth + (old.stock - new.stock)).above(0.0))


def gauge_stack(ledger: Ledger, stack: Stack) -> tuple[Gauging, Range]:
    """The total, and its range by the root sum of squares about the middles of the limits."""
    total = Affine.zero(1)
    for dimension in stack.dimensions:
        source = Source("", dimension.name, dimension.place)
        deviation = ledger.ranged(source, "", *dimension.limits, law_of(dimension.distribution))
        total += (deviation + dimension.nominal) * dimension.factor
    middle = sum(d.factor * (d.nominal + sum(d.limits) / 2) for d in stack.dimensions)
    spread = float(np.linalg.norm([d.factor * (d.limits.high - d.limits.low) / 2 for d in stack.dimensions]))
    return measuring(Reading(total), stack.limits, total, Trace()), Range(middle - spread, middle + spread)
