"""The material between two surfaces: a `wall`, and the size of a width between two planes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler import readings
from tolspec.compiler.fixtures.seating import Contact
from tolspec.compiler.gauges.datums import Made
from tolspec.compiler.gauges.gauging import Gauging, Trace, joined, measuring
from tolspec.compiler.gauges.sideways import Sideways, sideways, unstopped
from tolspec.compiler.gauges.turning import levelled
from tolspec.compiler.readings import ZERO, Reading
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces import wavy
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.regions import covered
from tolspec.geometry.torsors import TRANSLATIONS
from tolspec.model.callouts import Wall, Web
from tolspec.model.features import Cylinder, Plane, Range
from tolspec.model.implied import Between
from tolspec.problem import Affine, Gaps


def _side(ledger: Ledger, surface: Surface, normal: Array) -> Surface:
    """Of a width between planes, the wall that has this normal."""
    walls = [wall for wall in surface.walls if wall.feature.frame.z @ normal > 0]
    return (walls[0] if walls else surface).at_spot(ledger, "whole")


def _added(surface: Surface) -> Affine:
    """The material that size and coatings add. On the root of a thread, a coating is no thicker than anywhere."""
    return surface.skin - surface.layers * (surface.feature.layer_gain - 1)


def _over_face(ledger: Ledger, face: Plane, direction: Array, first: Surface, second: Surface) -> Reading:
    torsor = (second.torsor - first.torsor) * float(np.sign(direction @ face.frame.z))
    if first.texture.waves or second.texture.waves:
        return wavy.face(ledger, face, torsor, [first.texture, second.texture])
    return readings.face(ledger.space, face.frame, covered(face.outline), torsor)


def _along_line(ledger: Ledger, web: Web, first: Surface, second: Surface) -> Reading:
    """On the line of each surface that lies nearest to the other."""
    wavy_ones = [surface for surface in (first, second) if surface.texture.waves]
    meshes = [wavy.line_mesh(surface.feature, web.points, [surface.texture]) for surface in wavy_ones]
    points = np.linspace(web.points[0], web.points[-1], max([2, *(count for count, _ in meshes)]))
    values = ledger.space.along(points, web.direction) @ (second.torsor - first.torsor)
    for surface, normal in ((first, -web.direction), (second, web.direction)):
        feature, spots = surface.feature, points
        if isinstance(feature, Cylinder):
            centres = feature.frame.origin + np.outer(feature.frame.to_local(points)[:, 2], feature.frame.z)
            spots = centres + normal * (feature.outward * feature.size / 2)
        values += surface.texture.heights(spots)
    mark = wavy.marked(ledger, [surface.texture for surface in wavy_ones], sum(error for _, error in meshes))
    return Reading(values, ripple=mark)


def _all_round(ledger: Ledger, web: Web, outer: Surface, inner: Surface) -> Reading:
    """A hole in a pin is nearest to it on whichever side it has strayed to."""
    assert web.offset is not None
    feature, textures, aside = outer.feature, [outer.texture, inner.texture], float(np.linalg.norm(web.offset))
    torsor, is_wavy = inner.torsor - outer.torsor, any(texture.waves for texture in textures)
    if isinstance(inner.feature, Cylinder) and is_wavy and aside < 1e-9:
        return wavy.cylinder(ledger, inner.feature, web.points, torsor, textures)
    if isinstance(feature, Cylinder):
        torsor = levelled(ledger.space, feature.frame, torsor)
    across = feature.frame.axes[:2] if isinstance(feature, Cylinder) else feature.frame.axes
    reading = readings.offsets(ledger.space, web.points, across, torsor + TRANSLATIONS @ web.offset) + aside
    doubt = sum(texture.amplitude for texture in textures)
    return reading.rippled(wavy.marked(ledger, textures, doubt, over=doubt))


def _gauge_web(ledger: Ledger, web: Web, made: Made, limits: Range | None) -> Gauging:
    first, second = (_side(ledger, made[f], web.direction * way) for f, way in zip(web.features, (-1, 1), strict=True))

    def gauged(reading: Reading, aside: tuple[Sideways, ...] = ()) -> Gauging:
        reading = reading.rippled(unstopped(ledger, aside)) + (_added(first) + _added(second) + web.nominal)
        trace = Trace((Contact(second, web.points, web.direction, first),), aside=aside)
        return measuring(reading.rippled(first.ripple(ledger) + second.ripple(ledger)), limits, None, trace)

    if web.face:
        thick = thin = gauged(_over_face(ledger, web.face, web.direction, first, second))
    elif web.offset is None:
        aside = sideways(first, second, second.torsor - first.torsor, web.direction, limits if web.thinnest else None)
        thick = thin = gauged(_along_line(ledger, web, first, second), aside)
    else:
        thin = gauged(_all_round(ledger, web, first, second))
        thick = gauged(_along_line(ledger, web, first, second)) if np.linalg.norm(web.offset) > 1e-9 else thin
    assert thin.measured and thick.measured
    measured = replace(thin.measured, above=thick.measured.above if web.thinnest else Gaps())
    return replace(thin, zones=measured.zones, measured=measured)


def gauge_wall(ledger: Ledger, wall: Wall, made: Made) -> Gauging:
    return joined([_gauge_web(ledger, web, made, wall.limits) for web in wall.webs])


def gauge_width(ledger: Ledger, width: Between, surface: Surface, envelope: bool) -> Gauging:
    """Its two-point sizes, wherever the walls lie opposite. The envelope is held on their middle plane."""
    assert width.limits is not None
    first, second = (wall.at_spot(ledger, "whole") for wall in surface.walls)
    face, limits = Plane(width.name, width.place, width.frame, width.opposed), width.limits

    def sizes(near: Surface, far: Surface, more: Affine = ZERO) -> Reading:
        material = _over_face(ledger, face, -width.frame.z, near, far) + more
        material = material.rippled(first.ripple(ledger) + second.ripple(ledger))
        return (-material if width.inside else material) + width.size

    limits, value = Range(width.size + limits.low, width.size + limits.high), surface.size + width.size
    gauging = measuring(sizes(first, second), limits, value, Trace())
    if not envelope or not (first.texture.waves or second.texture.waves):
        return gauging  # Without waves, the largest two-point size is that of the envelope.
    near, far = (replace(wall, texture=wall.texture.only(lambda _: False)) for wall in (first, second))
    widest, measured = sizes(near, far, _crest(ledger, face, first) + _crest(ledger, face, second)), gauging.measured
    assert measured is not None
    if width.inside:
        measured = replace(measured, below=Gaps.join([measured.below, widest.above(limits.low)]))
    else:
        measured = replace(measured, above=Gaps.join([measured.above, widest.below(limits.high)]))
    return replace(gauging, zones=measured.zones, measured=measured)


def _crest(ledger: Ledger, face: Plane, wall: Surface) -> Affine:
    """At least the most by which the waves of a wall stand out of the material, over this face."""
    mesh, total = wavy.mesh_of_face(face.frame, face.outline, [wall.texture]), ZERO
    points = wall.feature.frame.to_local(face.frame.to_global(mesh.points))
    for wave in wall.texture.waves:
        heights = wave.field.at(points)
        most, least = float(heights.max()), float(heights.min())
        total += wave.coefficients * ((most + least) / 2)
        total += ledger.absolute(wave.source, wave.coefficients) * ((most - least) / 2)
    return total + mesh.error
