"""Requirements on a value: distances, angles, sizes, measures, stock and stacks."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler import readings
from tolspec.compiler.fixtures.seating import STILL, Contact
from tolspec.compiler.gauges import accounts
from tolspec.compiler.gauges.datums import Gauges, Made
from tolspec.compiler.gauges.gauging import Gauging, Trace, joined, measuring
from tolspec.compiler.gauges.sideways import sideways, unstopped
from tolspec.compiler.gauges.turning import as_turned
from tolspec.compiler.readings import Reading
from tolspec.compiler.sources.ledger import GAUGE, Ledger, Source
from tolspec.compiler.sources.variation import law_of
from tolspec.compiler.surfaces import wavy
from tolspec.compiler.surfaces.fits import centre_gains
from tolspec.compiler.surfaces.surfaces import SURFACE, Surface, relief
from tolspec.compiler.surfaces.texture import Texture
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.callouts import Angle, Distance, Measure, Size
from tolspec.model.features import Cylinder, Feature, Plane, Range
from tolspec.model.plans import Stack
from tolspec.problem import Affine, Gaps


def _point_to_point(ledger: Ledger, first: Surface, second: Surface) -> Reading | None:
    """Out of the second face, if the first has form and lies under all of it."""
    near, far = first.feature, second.feature
    if not (first.texture and isinstance(near, Plane) and isinstance(far, Plane)) or first.spots:
        return None
    if not near.outline.holds(near.frame.to_local(wavy.rim_of(far))[:, :2]).all():
        return None
    torsor, textures = second.torsor - first.torsor, [second.texture]
    if first.texture.waves:
        textures.append(first.texture if near.frame.z @ far.frame.z < 0 else -first.texture)
        reading = wavy.face(ledger, far, torsor, textures).rippled(second.ripple(ledger))
    else:
        reading = relief(ledger, second, torsor)
    return reading.rippled(first.ripple(ledger))


def _along(ledger: Ledger, distance: Distance, second: Surface, reading: Reading, on_mesh: list[Texture]) -> Reading:
    """From a reading of the second feature to the distance at each of its points."""
    feature, direction = second.feature, distance.direction
    if isinstance(feature, Plane) and direction @ feature.frame.z < 0:
        reading = -reading
    # Features that are parallel only as nearly as they were typed differ from corner to corner.
    slant = (distance_points(feature) - feature.frame.origin) @ direction
    if any(texture.waves for texture in on_mesh):
        most = float(np.abs(slant).max())
        reading = reading.rippled(wavy.marked(ledger, on_mesh, most, over=most))
    elif len(reading.points):
        reading += Reading(Affine.fixed(slant))
    else:
        reading += Reading(circles=((readings.ZERO, Affine.fixed(slant[[0, 2]])),))  # The ends of two square radii.
    return reading + distance.nominal


def distance_points(feature: Feature) -> Array:
    return feature.extent if isinstance(feature, Plane) else readings.centre_points(feature)[0]


def distance_aspect(distance: Distance) -> Hashable:
    """As that of a zone which reads the same."""
    if isinstance(distance.features[1], Plane):
        return SURFACE
    return "centres", (np.round(np.outer(distance.direction, distance.direction), 9) + 0.0).tobytes()


def _gauge_distance(gauges: Gauges, distance: Distance, first: Surface, second: Surface, given: bool) -> Gauging:
    ledger, feature, direction = gauges.ledger, second.feature, distance.direction
    torsor = as_turned(ledger.space, distance, second.torsor - gauges.taken_from(first, distance.place))
    points = distance_points(feature)
    if isinstance(feature, Plane):
        reading = relief(ledger, second, torsor)
    elif isinstance(feature, Cylinder) and second.texture.waves:
        reading = wavy.median_line(ledger, feature, torsor, second.texture, direction)
        reading = reading.rippled(second.ripple(ledger, *centre_gains(feature)))
    else:
        reading = readings.offsets(ledger.space, points, direction[None], torsor)
        reading = reading.rippled(second.ripple(ledger, *centre_gains(feature)))
    aside = () if given else sideways(first, second, torsor, direction, distance.limits)
    reading = reading.rippled(unstopped(ledger, aside)) if aside else reading
    trace = Trace((Contact(second, points, direction, first),), aside=aside)
    gaugings = [measuring(_along(ledger, distance, second, reading, [second.texture]), distance.limits, None, trace)]
    if (direct := _point_to_point(ledger, first, second)) is not None:
        direct = _along(ledger, distance, second, direct, [first.texture, second.texture])
        gaugings.append(measuring(direct, distance.limits, None, Trace()))
    return joined(gaugings)


def gauge_distance(gauges: Gauges, distance: Distance, first: Surface, second: Surface, given: bool = False) -> Gauging:
    """From the plane, axis or centre of the first feature, taken as endless, to every point of the second."""
    second = second.at_spot(gauges.ledger, "whole").middle_points
    return accounts.best(
        [accounts.of_place(second, None if given else distance_aspect(distance))],
        lambda surfaces: _gauge_distance(gauges, distance, first, surfaces[0], given),
        lambda gauging: accounts.promise(gauges.ledger, gauging.zones, ()),
    )


def gauge_angle(gauges: Gauges, angle: Angle, made: Made) -> Gauging:
    first, second = (gauges.taken_from(made[feature], angle.place) for feature in angle.features)
    value = gauges.ledger.space.about(angle.axis) @ (second - first) + angle.nominal
    near, far = (made[feature] for feature in angle.features)
    spokes = far.feature.frame.origin + gauges.ledger.space.radius * np.eye(3)
    trace = Trace(between=(replace(Contact.across(far, spokes, np.eye(3)), locator=near),))
    return measuring(Reading(value), angle.limits, value, trace, "rad")


def gauge_size(ledger: Ledger, size: Size, surface: Surface, envelope: bool) -> Gauging:
    """Two-point sizes, which form changes from place to place. With `envelope`, the feature must also pass a
    perfect gauge of its maximum material size."""
    feature = size.features[0]
    assert feature.limits is not None
    value, texture = surface.size + feature.size, surface.texture
    # What is assumed of an unstated size is that every two-point size was within its limits when it was cut, if its
    # form let it be. Later form comes on top.
    spread = 4 * sum(band.half for band in surface.as_sized.bands if band.kind == "rough")
    spread += 2 * surface.as_sized.only(lambda lobes: lobes % 2 == 0).amplitude
    unstated = bool(len(surface.skin.columns)) and ledger.assumed.issuperset(surface.skin.columns.tolist())
    if unstated and spread <= feature.limits.high - feature.limits.low:
        texture = texture.since(surface.as_sized)
    swell = texture.peak(ledger, bend=0.0) * (2 * feature.outward)
    rows = [value + swell, value - swell] if texture else [value]
    limits = Range(feature.size + feature.limits.low, feature.size + feature.limits.high)
    if isinstance(feature, Cylinder) and surface.texture.waves:
        return _gauge_wavy_size(ledger, surface, limits, texture, envelope)
    if envelope:
        rows.append(value + surface.ripple(ledger) * (2 * feature.outward))
    return measuring(Reading(Affine.stack(rows)), limits, value, Trace())


def _gauge_wavy_size(ledger: Ledger, surface: Surface, limits: Range, counted: Texture, envelope: bool) -> Gauging:
    """Two-point sizes see the even modes of the `counted` form. The envelope sees odd lobes and bends too."""
    feature, texture = surface.feature, surface.texture
    assert isinstance(feature, Cylinder)
    value = surface.size + feature.size

    def diameters(waves: Texture, torsor: Affine, bend: float) -> Reading:
        radii = wavy.cylinder(ledger, feature, feature.ends, torsor, [waves]).rippled(waves.peak(ledger, bend=bend))
        return (radii + radii if feature.outward > 0 else -(radii + radii)) + value

    sizes = diameters(counted.only(lambda lobes: lobes % 2 == 0), STILL, 0.0) if counted else Reading(value)
    gauging = measuring(sizes, limits, value, Trace())
    if not envelope or gauging.measured is None:
        return gauging
    # The gauge is held on the least-squares axis. Only against odd waves could it do better elsewhere.
    odd = texture.only(lambda lobes: lobes % 2 == 1)
    doubt = 0.0 if len(texture.waves) == 1 and texture.waves[0].lobes > 1 else 2 * odd.amplitude
    widest = diameters(texture, -texture.fitted(ledger), 1.0).rippled(wavy.marked(ledger, [texture], 0.0, over=doubt))
    measured = gauging.measured
    if feature.inside:
        measured = replace(measured, below=Gaps.join([measured.below, widest.above(limits.low)]))
    else:
        measured = replace(measured, above=Gaps.join([measured.above, widest.below(limits.high)]))
    return replace(gauging, zones=Gaps.join([measured.below, measured.above]), measured=measured)


def gauge_measure(gauges: Gauges, measure: Measure, made: Made) -> Gauging:
    """A deviation from nominal, in the feature's local frame."""
    ledger, surface = gauges.ledger, made[measure.features[0]]
    if measure.component == "size":
        return measuring(Reading(surface.size), None, surface.size, Trace())
    torsor = surface.torsor
    if measure.datums:
        source = Source(GAUGE, surface.feature.name, measure.place)
        seating = gauges.seat(measure.datums, made).seating
        torsor += seating.with_free_motions(ledger, source, "its datums do not stop ").pose
    value = ledger.space.reading(surface.feature.frame)[COMPONENTS.index(measure.component)] @ torsor
    return measuring(Reading(value), None, value, Trace(), "rad" if measure.component[0] == "r" else "mm")


def gauge_stock(ledger: Ledger, old: Surface, new: Surface) -> Gauging:
    """The least depth that a cut removes anywhere."""
    old, new = old.at_spot(ledger, "whole"), new.at_spot(ledger, "whole")
    depth = relief(ledger, old, old.torsor, new.texture) + -relief(ledger, new, new.torsor, old.texture)
    between = replace(Contact.across(new, new.feature.extent, np.eye(3)), locator=old)
    return Gauging((depth + (old.stock - new.stock)).above(0.0), trace=Trace(cut=(old, new), between=(between,)))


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
