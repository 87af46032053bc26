"""Work offsets: a probe moves the machine's frame to where a surface really is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import inverse, split_space
from tolspec.compiler.ledger import Ledger, Source
from tolspec.compiler.readings import centre_points
from tolspec.compiler.seating import Contact, Seating
from tolspec.compiler.surfaces import Surface
from tolspec.compiler.variation import vary
from tolspec.geometry.torsors import RANK
from tolspec.model.diagnostics import fault
from tolspec.model.features import Cone, FreeForm, Plane
from tolspec.model.plans import Probe
from tolspec.problem import Affine


def _contacts(surface: Surface, error: Affine) -> tuple[Contact, Contact]:
    """The feature's origin along the directions that it locates, and the points that show its tilt."""
    feature = surface.feature
    origin = feature.frame.origin[None]
    if isinstance(feature, FreeForm):
        whole = Contact(surface, feature.extent, feature.normals, error)
        return whole, whole
    points, across = (feature.extent, feature.frame.axes[2:]) if isinstance(feature, Plane) else centre_points(feature)
    located = feature.frame.axes if isinstance(feature, Cone) else across
    return Contact.across(surface, origin, located, error), Contact.across(surface, points, across, error)


def add_probe(ledger: Ledger, setup: str, seating: Seating, probe: Probe, surface: Surface) -> Seating:
    """`seating.free` holds the motions that no earlier probe of this setup has set."""
    feature, space = probe.feature, ledger.space
    source = Source(setup, feature.name, probe.place, "probe")
    rigid = tuple(name for name in feature.components if name != "size")
    error = vary(ledger, source, probe.variation, feature, rigid).torsor
    error -= surface.texture.plus(ledger, source, probe.variation, feature).wander(ledger, feature)
    origin, whole = _contacts(surface, error)
    start = Seating(space, seating.pose, seating.free, parent=seating)
    if probe.turn:
        probed = start.centred((origin,)).centred((whole,))
        # Of the corrections that do this, take the one that turns least, and turns about the feature's origin.
        turns, slides = (probed.free @ basis for basis in split_space(probed.free[:3], RANK))
        unturned = np.eye(6) - turns @ inverse(turns[:3], 0.0) @ np.eye(6)[:3]
        at_origin = space.along(feature.frame.origin, np.eye(3))
        least = (np.eye(6) - slides @ inverse(at_origin @ slides, 0.0) @ at_origin) @ unturned
        probed = replace(probed, pose=seating.pose + least @ (probed.pose - seating.pose))
    else:
        rows, offsets = start.read((origin,))
        slides = start.free @ split_space(start.free[:3], RANK)[1]
        shift = slides @ inverse(rows @ slides, RANK)
        set_now = split_space((rows @ slides).T, RANK)[0].T @ rows
        probed = start.moved((origin,), set_now, -shift @ offsets) if len(set_now) else start
        probed = replace(probed, steps=tuple(step._replace(stopped=shift) for step in probed.steps))
    if probed.free.shape[1] == seating.free.shape[1]:
        hint = "" if probe.turn else "add `and turn` if it is to set a rotation"
        raise fault("stops-nothing", "this probe sets nothing that earlier ones have not", probe.place, hint)
    return probed
