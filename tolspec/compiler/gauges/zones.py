"""The gaps between one surface and the zone of a callout."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import assert_never

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler import readings
from tolspec.compiler.gauges.datums import Gauges
from tolspec.compiler.gauges.wavy_zones import wavy_axis, wavy_combined, wavy_form, wavy_middle_points, wavy_runout
from tolspec.compiler.readings import ZERO, Reading
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.fits import centre_gains, stray
from tolspec.compiler.surfaces.surfaces import SURFACE, Surface, relief
from tolspec.geometry.frames import Frame, cross, square_to, unit
from tolspec.geometry.outlines import Disc
from tolspec.model.callouts import FORM, LOCATION, ORIENTATION, Callout, datum_axis
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Sphere, Width
from tolspec.problem import Affine, Gaps


def zone_points(callout: Callout, feature: Feature) -> tuple[Array, Array]:
    """The points of an axis, centre or middle plane that must lie in the zone, and the directions across it."""
    points, across = readings.centre_points(feature)
    if isinstance(feature, Cylinder) and callout.projected:
        points = feature.projection(callout.projected)
    elif isinstance(feature, Cone) and callout.projected:
        points = feature.ends[1] + np.outer([0, callout.projected], feature.frame.z)
    if (
        isinstance(feature, Sphere)
        and callout.row.about_axis
        and callout.kind in LOCATION
        and (axis := datum_axis(callout.datums))
    ):
        across = Frame.build(*axis).axes[:2]
    if callout.direction is not None and not isinstance(feature, Width):
        across = (
            callout.direction if isinstance(feature, Sphere) else unit(square_to(callout.direction, feature.frame.z))
        )[None]
    return points, across


def gauges_middle_points(callout: Callout, standard: str) -> bool:
    """ASME's concentricity holds the middle of every pair of opposite points, and not the axis."""
    return standard == "asme" and callout.kind == "coaxiality" and not callout.modifier and not callout.projected


def form_gain(callout: Callout, feature: Feature) -> float:
    """Circularity is read square to the axis, so on a cone it sees more than an offset along the normal."""
    is_radial = callout.kind in FORM and callout.row.over == "circles"
    return 1 / abs(feature.slant[0]) if is_radial and isinstance(feature, Cone) else 1.0


def aspect(callout: Callout, feature: Feature, standard: str) -> Hashable | None:
    """Equal for zones that read the same of this feature. None if a zone does not say where that lies."""
    if callout.kind in FORM or callout.row.over != "whole":
        return None
    if isinstance(feature, Plane | FreeForm) or callout.row.family == "profile":
        return SURFACE
    if callout.is_total_runout or callout.projected:
        return None
    across = zone_points(callout, feature)[1]
    directions = (np.round(across.T @ across, 9) + 0.0).tobytes()
    return "middle points" if gauges_middle_points(callout, standard) else callout.modifier or "centres", directions


def centres_itself(callout: Callout, surface: Surface, given: bool = False) -> bool:
    """An orientation zone round one symmetric feature is best with its middle on the feature's: no search needed.

    An inspection may accept a surface with form in any place of the zone.
    """
    feature = surface.feature
    if not (callout.kind in ORIENTATION and len(callout.features) == 1) or surface.texture.waves:
        return False
    return not (given and surface.texture) and (not isinstance(feature, Plane) or feature.outline.is_symmetric)


def holds_ball_endwise(callout: Callout, given: bool) -> bool:
    """A total runout's zone slides along its axis. Round a ball, a datum may also be meant to stop that slide.

    The standards do not say, so a requirement takes the reading that passes less, and a `given` the other.
    """
    return callout.is_total_runout and not given and all(isinstance(each, Sphere) for each in callout.features)


def _runout(ledger: Ledger, callout: Callout, surface: Surface, torsor: Affine, given: bool) -> Reading:
    """Half of the indicator's swing. It is set to zero on each circle, or once for a total runout."""
    feature, space, axis = surface.feature, ledger.space, datum_axis(callout.datums)
    assert axis is not None
    circles: tuple[tuple[Affine, Affine], ...]
    if isinstance(feature, Plane):
        if callout.is_total_runout:
            return relief(ledger, surface, torsor)
        arms = np.linalg.norm(cross(np.vstack([feature.frame.origin, feature.extent]) - axis[0], axis[1]), axis=1)
        radius = arms[0] + feature.outline.radius if isinstance(feature.outline, Disc) else arms.max()
        circles = (readings.circle(space, feature.frame.origin, feature.frame.axes, radius, (0.0, 1.0), torsor),)
    elif isinstance(feature, Sphere):
        ways = Frame.build(*axis).axes[: 3 if holds_ball_endwise(callout, given) else 2]
        circles = readings.offsets(space, feature.frame.origin[None], ways, torsor).circles
    else:
        circles = readings.relief(space, feature, torsor).circles
    return Reading(circles=tuple((ZERO, swing) for _, swing in circles), ripple=surface.ripple(ledger))


def _runout_gaps(ledger: Ledger, callout: Callout, surface: Surface, torsor: Affine, half: Affine, given: bool) -> Gaps:
    if surface.texture.waves and not given:
        return wavy_runout(ledger, callout, surface, torsor).within(half - surface.ripple(ledger))
    # An inspection also accepts a surface whose waves hide some of its eccentricity.
    ideal = replace(surface, texture=surface.texture.only(lambda _: False))
    return _runout(ledger, callout, ideal, torsor, given).within(half + surface.texture.amplitude)


def _projected_gaps(
    ledger: Ledger, callout: Callout, surface: Surface, torsor: Affine, half: Affine, given: bool
) -> Gaps:
    """The axis is extended, and form takes from the size that gives a bonus."""
    feature, texture = surface.feature, surface.texture
    assert isinstance(feature, Cylinder | Cone)
    torsor += stray(ledger, texture, feature, feature.ends, "gauge")
    half -= surface.ripple(ledger) if callout.modifier else surface.ripple(ledger, 0.0, 0.0)
    if callout.modifier and texture.waves:
        half += texture.amplitude if given else -texture.crest(ledger, 1.0 if callout.modifier == "mmc" else -1.0)
    torsor = in_zone(ledger, callout, surface, torsor, given)
    return readings.offsets(ledger.space, *zone_points(callout, feature), torsor).within(half)


def in_zone(ledger: Ledger, callout: Callout, surface: Surface, torsor: Affine, given: bool) -> Affine:
    """From its torsor in the gauge to that in the zone. A zone that centres itself leaves only the turns."""
    if not centres_itself(callout, surface, given):
        return torsor
    feature = surface.feature
    points = feature.frame.origin[None] if isinstance(feature, Plane) else zone_points(callout, feature)[0]
    middle = Frame(points.mean(axis=0), feature.frame.axes)
    return ledger.space.torsors(middle)[:, :3] @ ledger.space.reading(middle)[:3] @ torsor


def half_width(callout: Callout, surface: Surface) -> Affine:
    return (surface.departure(callout.modifier) + callout.tolerance) * 0.5


def zone_gaps(gauges: Gauges, callout: Callout, surface: Surface, pose: Affine, given: bool = False) -> Gaps:
    """With the part in this pose in the gauge."""
    ledger, feature, surface = gauges.ledger, surface.feature, surface.at_spot(gauges.ledger, "whole")
    surface = surface if callout.modifier or callout.row.family == "profile" else surface.middle_points
    torsor, half, waves = surface.torsor + pose, half_width(callout, surface), surface.texture.waves
    match family := callout.row.family:
        case "form":
            combined = len(callout.features) > 1 and callout.row.over != "circles" and not given
            if combined and isinstance(feature, Cylinder) and waves and not callout.dia:
                return wavy_combined(ledger, callout, surface, torsor).within(half - surface.ripple(ledger))
            if not callout.is_flatness and not callout.dia and not combined:
                ripple = surface.ripple(ledger, form_gain(callout, feature), float(callout.row.over != "circles"))
                return (Reading(ZERO) if given else wavy_form(ledger, callout, surface)).within(half - ripple)
        case "runout":
            return _runout_gaps(ledger, callout, surface, torsor, half, given)
        case "location" | "orientation" | "profile":
            assert callout.row.over == "whole", f"nothing gauges {callout.kind} by {callout.row.over}"
        case _:
            assert_never(family)
    if isinstance(feature, Plane | FreeForm) or callout.row.family == "profile":
        torsor = in_zone(ledger, callout, surface, torsor, given)
        return (relief(ledger, surface, torsor) + -callout.offset).within(half)
    if callout.projected and isinstance(feature, Cylinder | Cone):
        return _projected_gaps(ledger, callout, surface, torsor, half, given)
    middles, gains = gauges_middle_points(callout, gauges.standard), centre_gains(feature)
    if callout.modifier or (callout.kind in FORM and not callout.dia) or (middles and not isinstance(feature, Cone)):
        gains = 1.0, 1.0  # These read points of the surface itself.
    half -= surface.ripple(ledger, *gains)
    if isinstance(feature, Cylinder) and waves:
        return (wavy_middle_points if middles else wavy_axis)(ledger, callout, surface, torsor, half)
    torsor = in_zone(ledger, callout, surface, torsor, given)
    return readings.offsets(ledger.space, *zone_points(callout, feature), torsor).within(half)
