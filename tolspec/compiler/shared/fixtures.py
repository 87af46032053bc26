"""A named fixture on one day: the errors of its locators, which every setup of that day has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tolspec.compiler.fixtures.linking import Drawn
from tolspec.compiler.fixtures.seating import Seating
from tolspec.geometry.outlines import Disc
from tolspec.geometry.torsors import RANK
from tolspec.model.diagnostics import Log, Place
from tolspec.model.features import Cone, Cylinder, Feature, Plane, Sphere
from tolspec.model.plans import Link, Setup
from tolspec.model.variation import Ranged


def _is_round(feature: Feature) -> bool:
    is_disc = isinstance(feature, Plane) and isinstance(feature.outline, Disc)
    return is_disc or isinstance(feature, Cylinder | Cone | Sphere)


def _is_alike_all_round(link: Link) -> bool:
    """Whether the locator's errors do the same to the part at any clocking."""
    alike = ("tz", "size") if link.row.is_seat else ("size",)
    return all(isinstance(term, Ranged) and term.component in alike for term in link.variation)


@dataclass
class Days:
    """By the setup that began each day. A round part that nothing clocks goes back in turned by any angle, so an
    eccentric chuck does not repeat on it. Nor does it where another feature clocks the part. Any part can be turned
    on a tilted pad, unless a link names the points that touch."""

    _drawn: dict[tuple[str, Place], Drawn] = field(default_factory=dict)
    _clocks: dict[str, tuple[Feature, ...] | None] = field(default_factory=dict)
    _turned: set[str] = field(default_factory=set)  # The setups in which the part may lie otherwise than on that day.

    def drawn(self, log: Log, setup: Setup, link: Link) -> Drawn:
        if link.hold is None:
            return Drawn()
        if setup.name in self._turned and not _is_alike_all_round(link):
            name, day = link.features[0].name, link.hold.day
            message = f"nothing clocks the part as in `{day}`, so the errors of the locator on `{name}` do not repeat"
            hint = "stop it turning by the same feature in both setups, or drop `as in`"
            log.warn("not-clocked", message, link.hold.place, hint)
            return Drawn()
        return self._drawn.setdefault((link.hold.day, link.place), Drawn())

    def turns(self, setup: Setup, seatings: Sequence[Seating]) -> bool:
        """Notes what clocks the part, from the seating after each link. True if the part turns out not to lie as on
        its fixture's day: it must then be seated anew."""
        stops = (np.abs(seating.free[:3]).max(initial=0.0) <= RANK for seating in seatings)
        clock = next((link.features for link, stopped in zip(setup.links, stops, strict=False) if stopped), None)
        self._clocks[setup.name] = clock
        day = next((link.hold.day for link in setup.links if link.hold), setup.name)
        if day == setup.name or setup.name in self._turned or (clock and clock == self._clocks[day]):
            return False
        is_placed = (clock and self._clocks[day]) or any(link.row.at_points for link in setup.links)
        if is_placed and not any(_is_round(feature) for link in setup.links for feature in link.features):
            return False
        self._turned.add(setup.name)
        return True
