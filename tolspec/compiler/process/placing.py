"""A cut that takes its place from another surface, or that is aimed off its nominal place."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array, inverse
from tolspec.compiler.fixtures.origins import origin_of
from tolspec.compiler.fixtures.seating import seating_of
from tolspec.compiler.process.found import Found
from tolspec.compiler.shared.machining import Machining
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.sources.variation import law_of
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.frames import SAME_POINT
from tolspec.model.callouts import Distance
from tolspec.model.faces import centre_of
from tolspec.model.features import Cone, Feature, Plane, Sized
from tolspec.model.plans import Make, Plan
from tolspec.problem import Affine


class Worked(NamedTuple):
    start: Surface
    direction: Array


def worked_from(ledger: Ledger, cut: Surface) -> list[Worked]:
    """Its working dimensions."""
    return ledger.kept(Worked, (seating_of(cut), cut.feature))


def _slid(ledger: Ledger, surface: Surface, directions: Array, amounts: Affine) -> Surface:
    """Moved by each amount along its column of `directions` (3, count)."""
    frame = surface.feature.frame
    return replace(surface, own=surface.own + (ledger.space.torsors(frame)[:, 3:] @ frame.axes @ directions) @ amounts)


def _following(ledger: Ledger, cut: Surface, error: Affine, guide: Surface) -> Surface:
    """The tool finds the axis or plane that the real surface gives, so the old form moves the new surface."""
    own = guide.own + origin_of(ledger, cut.source, guide) - guide.torsor + error
    return replace(cut, own=own, seating=guide.seating)


def _worked(machining: Machining, cut: Surface, make: Make, made: Found) -> Surface:
    """The operator moves the cut, without turning it, until each dimension reads what it does on this part."""
    ledger, misses, centre = machining.ledger, [], cut.feature.frame.origin
    for dimension in make.working:
        start = made[dimension.start]
        worked_from(ledger, cut).append(Worked(start, dimension.direction))
        source = replace(cut.source, place=dimension.place, detail=f"from.{start.feature.name}", aspect="place")
        source = replace(source, called=f"working dimension from {start.feature.name} to {cut.feature.name}")
        wanted = ledger.ranged(source, "", *dimension.limits, law_of(dimension.distribution)) + dimension.nominal
        wanted += machining.cooling * dimension.nominal  # It was measured on the warm part.
        planned = dimension.direction @ (centre_of(cut.feature, cut.stock) - centre_of(start.feature, start.stock))
        torsor = cut.torsor - origin_of(ledger, source, start)
        misses.append(wanted - float(planned) - ledger.space.along(centre, dimension.direction) @ torsor)
    directions = np.array([dimension.direction for dimension in make.working])
    return _slid(ledger, cut, inverse(directions, 0.0), Affine.stack(misses))


def placed(machining: Machining, cut: Surface, make: Make, made: Found) -> Surface:
    """The surface that the line leaves. `cut` has only the errors of its own variation."""
    ledger, surface = machining.ledger, machining.cut(cut, make)
    if make.follows:
        # What the tool adds stays, and what the machine's scales add to the place does not.
        tool = surface.own - machining.cut(cut, replace(make, tool=None)).own if make.tool else Affine.zero(6)
        surface = _following(ledger, surface, cut.own + tool, made[make.follows])
    if make.aim and isinstance(cut.feature, Sized):
        surface = replace(surface, skin=surface.skin + make.aim)  # On a thread too, it is taken on the radius.
    elif make.aim:
        surface = surface.grown(ledger.space, Affine.fixed(make.aim))
    if make.aside is not None:
        surface = _slid(ledger, surface, make.aside[:, None], Affine.fixed(1.0))
    return _worked(machining, surface, make, made) if make.working else surface


def warn_if_in_air(ledger: Ledger, old: Surface, new: Surface, make: Make) -> None:
    """Where no stock was planned, nothing requires the cut to clean up. But one that never touches is an oversight."""
    feature, depth = new.feature, old.skin - new.skin - new.stock
    if isinstance(feature, Plane | Cone):
        gain = 1.0 if isinstance(feature, Plane) else feature.slant[1]
        depth += ledger.space.along(feature.frame.origin, feature.frame.z) @ (old.torsor - new.torsor) * gain
    if (most := float(ledger.ceiling(depth)[0])) < -SAME_POINT:
        message = f"this cut would add at least {-most:.4g} mm to `{feature.name}`"
        ledger.log.warn("adds-metal", message, make.place, "leave more stock at the cut before it")


def is_aimed(plan: Plan, feature: Feature) -> bool:
    """Whether the stock that is left is no oversight: a working dimension put it there, within the drawing's limits."""
    cuts = [s for setup in plan.setups for s in setup.steps if isinstance(s, Make) and s.feature is feature]
    bodies = (requirement.characteristic for requirement in plan.part.requirements)
    distances = (body for body in bodies if isinstance(body, Distance) and feature in body.features)
    rooms = (abs(limit - body.nominal) for body in distances for limit in body.limits or () if math.isfinite(limit))
    return bool(cuts and cuts[-1].working) and cuts[-1].stock <= max(rooms, default=0.0) + 1e-9
