"""Where two flat faces meet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import SAME_POINT, Frame
from tolspec.geometry.outlines import Disc, Outline, Polygon
from tolspec.geometry.regions import Patch, Region, shared_region


@dataclass(frozen=True)
class Overlap:
    """Its frame lies at its centroid. It is `exact` unless a circle is cut."""

    frame: Frame
    outline: Outline
    exact: bool = True


def _seen_from(frame: Frame, other: Frame, points: Array) -> Array:
    return frame.to_local(other.to_global(points))[..., :2]


def _lies_within(inner: Outline, frame: Frame, outer: Outline, outer_frame: Frame) -> bool:
    """Whether its rim does. The other face may still have a bore within that."""
    rim = inner if isinstance(inner, Polygon) else Disc(inner.radius)
    return bool(outer.holds(_seen_from(outer_frame, frame, rim.border(rim.radius / 200))).all())


def _is_bored(inner: Outline, outer: Outline, centre: Array) -> bool:
    """Whether a face whose rim lies on `outer` loses area to a hole in that, which has its origin at `centre`."""
    if not isinstance(outer, Disc) or not outer.bore:
        return isinstance(outer, Region)
    if isinstance(inner, Polygon):
        return Polygon(inner.vertices).contains(centre)
    return bool(inner.bore + SAME_POINT - outer.bore < np.linalg.norm(centre) < inner.radius)


def _patches(frame: Frame, own_frame: Frame, outline: Outline) -> list[Patch]:
    """The outline, or those that make it up, as `frame` sees them."""
    seen = []
    for patch in outline.patches if isinstance(outline, Region) else (Patch(outline, np.zeros(2)),):
        centre = _seen_from(frame, own_frame, patch.centre)
        own = Polygon(_seen_from(frame, own_frame, patch.polygon.vertices) - centre) if patch.polygon else patch.outline
        seen.append(Patch(own, centre))
    return seen


def overlap(frame: Frame, outline: Outline, other_frame: Frame, other: Outline) -> Overlap | None:
    """In the plane of `frame`, and with its normal. None if the two share no area."""
    centre = _seen_from(frame, other_frame, np.zeros(2))
    if isinstance(outline, Disc) and isinstance(other, Disc) and np.linalg.norm(centre) <= SAME_POINT:
        ring = Disc(min(outline.radius, other.radius), max(outline.bore, other.bore))
        return Overlap(frame, ring) if ring.radius - ring.bore > SAME_POINT else None
    is_ours, is_theirs = _lies_within(outline, frame, other, other_frame), False
    if is_ours and not _is_bored(outline, other, centre):
        return Overlap(frame, outline)
    if not is_ours and not isinstance(other, Region):
        is_theirs = _lies_within(other, other_frame, outline, frame)
    theirs = _patches(frame, other_frame, other)
    if is_theirs and not _is_bored(other, outline, _seen_from(other_frame, frame, np.zeros(2))):
        return Overlap(replace(frame, origin=frame.to_global(centre)), theirs[0].outline)
    if not (shared := shared_region((*_patches(frame, frame, outline), *theirs))):
        return None
    exact = is_ours or is_theirs or (isinstance(outline, Polygon) and isinstance(other, Polygon))
    return Overlap(replace(frame, origin=frame.to_global(shared[1])), shared[0], exact)
