"""Links on features of size: centred exactly, or floating in a clearance."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, independent, inverse, split_space
from tolspec.compiler import wavy
from tolspec.compiler.ledger import Ledger
from tolspec.compiler.readings import ZERO, Reading, centre_points
from tolspec.compiler.seating import STILL, Contact, Seating
from tolspec.compiler.surfaces import Surface
from tolspec.compiler.texture import IDEAL, Texture
from tolspec.geometry.frames import SAME_POINT, cross
from tolspec.model.features import Cone, Cylinder
from tolspec.problem import Affine

Engagement = tuple[Surface, Array, Array, Affine]  # Its points, the directions across them, and the locator's torsor.


def engagement(surface: Surface, locator: Affine = STILL, ends: Array | None = None, short: bool = False) -> Engagement:
    points, across = centre_points(surface.feature)
    points = points if ends is None else ends
    return surface, points.mean(axis=0, keepdims=True) if short else points, across, locator


def centre(ledger: Ledger, seating: Seating, engagements: list[Engagement], seat_cones: bool = False) -> Seating:
    """Makes the offset at the middles least, and then the tilts. With `seat_cones`, a cone stops its axial motion too.

    Features side by side are fitted at all their ends at once, or their different heights would tilt the part.
    """
    middles, whole = [], []
    for surface, points, across, locator in engagements:
        locator -= surface.texture.wander(ledger, surface.feature, points)
        middle = points.mean(axis=0, keepdims=True)
        seats = seat_cones and isinstance(surface.feature, Cone) and surface is engagements[0][0]
        middles.append(Contact.across(surface, middle, surface.feature.frame.axes if seats else across, locator))
        whole.append(Contact.across(surface, points, across, locator))
    frame = engagements[0][0].feature.frame
    in_line = all(np.linalg.norm(cross(contact.points[0] - frame.origin, frame.z)) <= SAME_POINT for contact in middles)
    if len(engagements) > 1 and not in_line:
        return seating.centred(tuple(whole))
    first = seating.centred(tuple(middles))
    second = first.centred(tuple(whole))
    return replace(second, weakest=min(first.weakest, second.weakest))


def play_patterns(seating: Seating, engagements: list[Engagement]) -> tuple[Seating, Array, list[str]]:
    """The seating centred in a clearance, the motions (6, count) that the clearance allows, and a name for each.

    A unit of each motion moves the engaged points by 1 mm (root mean square), so none can exceed the clearance.
    """
    contacts = tuple(Contact.across(*engaged) for engaged in engagements)
    rows, _ = seating.read(contacts)
    stopped, _ = seating.split(rows)
    reachable = split_space((rows @ stopped).T, 0.0)[0]
    frame = engagements[0][0].feature.frame
    natural = (rows @ seating.space.torsors(frame))[:, [3, 4, 5, 0, 1, 2]].T
    natural = natural / np.maximum(np.linalg.norm(natural, axis=1, keepdims=True), 1e-6)
    candidates = np.vstack([natural, np.eye(len(rows))]) @ reachable @ reachable.T
    chosen, patterns = independent(candidates, 0.3 / math.sqrt(len(rows)))
    labels = ("x", "y", "z", "tilt_x", "tilt_y", "turn")
    points = sum(len(engaged[1]) for engaged in engagements)
    motions = stopped @ inverse(rows @ stopped, 0.0) @ patterns.T * math.sqrt(points)
    return seating.centred(contacts), motions, [labels[i] if i < 6 else str(i) for i in chosen]


def intrusion(seating: Seating, engaged: Engagement, ledger: Ledger, texture: Texture = IDEAL) -> Reading:
    """How much of a clearance the offset from the locator takes, with the waves on both. `texture` is the locator's."""
    surface, points, across, locator = engaged
    feature, textures = surface.feature, [surface.texture, -texture]
    if isinstance(feature, Cylinder) and (surface.texture.waves or texture.waves):
        torsor = surface.torsor - locator + seating.pose
        if len(across) == 1:
            return wavy.sides(ledger, feature, points, across[0], torsor, textures)
        return wavy.cylinder(ledger, feature, points, torsor, textures)
    offsets = seating.read((Contact.across(*engaged),))[1]
    if len(across) == 1:
        return Reading(Affine.stack([offsets, -offsets]))
    return Reading(circles=tuple((ZERO, offsets[i * len(across) : (i + 1) * len(across)]) for i in range(len(points))))
