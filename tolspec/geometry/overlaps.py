"""Where two flat faces meet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import SAME_POINT, Frame
from tolspec.geometry.outlines import Disc, Outline, Polygon, area_and_centroid, compass, convex_hull, crossings

SIDES = 72  # of the polygon that stands for a circle which the other face cuts


@dataclass(frozen=True)
class Overlap:
    """Only the hull of an overlap can touch a plane, so that is its outline. It is `exact` unless a circle is cut."""

    frame: Frame
    outline: Outline
    exact: bool = True


def _loops(outline: Outline) -> list[Array]:
    if isinstance(outline, Polygon):
        return [outline.vertices]
    return [radius * compass(SIDES) for radius in (outline.radius, outline.bore) if radius]


def _seen_from(frame: Frame, other: Frame, points: Array) -> Array:
    return frame.to_local(other.to_global(points))[..., :2]


def _lies_within(inner: Outline, frame: Frame, outer: Outline, outer_frame: Frame) -> bool:
    """Whether its rim does. A bore of the other face within that rim changes no hull."""
    rim = inner if isinstance(inner, Polygon) else Disc(inner.radius)
    return bool(outer.holds(_seen_from(outer_frame, frame, rim.border(rim.radius / 200))).all())


def overlap(frame: Frame, outline: Outline, other_frame: Frame, other: Outline) -> Overlap | None:
    """In the plane of `frame`, and with its normal. None if the two share no area."""
    centre = _seen_from(frame, other_frame, np.zeros(2))
    if isinstance(outline, Disc) and isinstance(other, Disc) and np.linalg.norm(centre) <= SAME_POINT:
        ring = Disc(min(outline.radius, other.radius), max(outline.bore, other.bore))
        return Overlap(frame, ring) if ring.radius - ring.bore > SAME_POINT else None
    if _lies_within(outline, frame, other, other_frame):
        return Overlap(frame, outline)
    if _lies_within(other, other_frame, outline, frame):
        if isinstance(other, Polygon):
            other = Polygon(_seen_from(frame, other_frame, other.vertices) - centre)
        return Overlap(replace(frame, origin=frame.to_global(centre)), other)
    ours, theirs = _loops(outline), [_seen_from(frame, other_frame, loop) for loop in _loops(other)]
    found = [loop[other.holds(_seen_from(other_frame, frame, loop))] for loop in ours]
    found += [loop[outline.holds(loop)] for loop in theirs]
    found += [crossings(Polygon(first), Polygon(second)) for first in ours for second in theirs]
    points: Array = np.unique(np.vstack(found).round(9), axis=0)
    hull = convex_hull(points) if len(points) > 2 else points
    area, centre = area_and_centroid(hull) if len(hull) > 2 else (0.0, centre)
    if not area or area <= 2 * SAME_POINT * float(np.ptp(hull, axis=0).max()):
        return None
    exact = isinstance(outline, Polygon) and isinstance(other, Polygon)
    return Overlap(replace(frame, origin=frame.to_global(centre)), Polygon(hull - centre), exact)
