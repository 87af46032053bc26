"""Follows a plan through its setups, and leaves the surfaces of the finished part."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tolspec.compiler.fixtures.linking import Fixture
from tolspec.compiler.fixtures.locators import add_link
from tolspec.compiler.fixtures.probing import add_probe
from tolspec.compiler.fixtures.seating import STILL, Seating
from tolspec.compiler.gauges.datums import Gauges
from tolspec.compiler.gauges.dimensions import gauge_stock
from tolspec.compiler.gauges.gauging import Gauging
from tolspec.compiler.gauges.givens import add_givens
from tolspec.compiler.process.found import Found
from tolspec.compiler.process.layers import Change, gauge_setup_stock
from tolspec.compiler.process.placing import is_aimed, placed, warn_if_in_air
from tolspec.compiler.readings import ZERO
from tolspec.compiler.shared.fixtures import Days
from tolspec.compiler.shared.machining import Machining
from tolspec.compiler.sources.ledger import Ledger, Source
from tolspec.compiler.sources.variation import vary
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.compiler.surfaces.widths import Surfaces
from tolspec.geometry.torsors import Space
from tolspec.model.callouts import Fits, Stock, toleranced
from tolspec.model.diagnostics import Place
from tolspec.model.features import Feature, Plane, Range, Sized
from tolspec.model.implied import Between
from tolspec.model.plans import Make, Plan, Probe, Setup, Treat
from tolspec.model.variation import Uncontrolled
from tolspec.problem import Gaps


@dataclass(frozen=True)
class Duty:
    """A requirement that a setup brings with it: that the part loads, or that a cut cleans up."""

    name: str
    kind: str
    place: Place
    gauging: Gauging
    setup: Setup
    asks: Fits | Stock
    target: float | None = None
    is_stated: bool = False  # By a line of its own.


@dataclass(frozen=True)
class Stop:
    """The state when a setup ends: how the part sat for its last cut, and every surface as it then is."""

    setup: Setup
    seating: Seating
    made: dict[Feature, Surface]


@dataclass
class Route:
    ledger: Ledger
    gauges: Gauges
    made: dict[Feature, Surface] = field(default_factory=dict)
    duties: list[Duty] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    days: Days = field(default_factory=Days)
    changes: list[Change] = field(default_factory=list)
    charted: set[Feature] = field(default_factory=set)  # The faces whose last cut had a working dimension.

    def __post_init__(self) -> None:
        self.made = Surfaces(self.ledger, self.made)


def space_of(plan: Plan) -> Space:
    extents = [feature.extent for feature in (*plan.part.features, *plan.features)]
    return Space.around(np.concatenate(extents) if extents else np.zeros((1, 3)))


def _linked(route: Route, setup: Setup) -> Fixture:
    """Only seating the part shows whether the links clock it, and so which errors of a fixture repeat."""
    ledger, seatings = route.ledger, []
    fixture = Fixture(ledger, setup.name, Seating(ledger.space))
    for link in setup.links:
        with ledger.log.statement():
            surfaces = [route.made[feature] for feature in link.features]
            add_link(fixture, link, surfaces, route.days.drawn(ledger.log, setup, link))
        seatings.append(fixture.seating)
    return _linked(route, setup) if route.days.turns(setup, seatings) else fixture


def _seat(route: Route, setup: Setup) -> Seating:
    """Until something is made, the machine's frame is the part's."""
    ledger, fixture = route.ledger, _linked(route, setup)
    if fixture.plays:
        gauging = Gauging(Gaps.join(fixture.clearances), tuple(fixture.plays))
        route.duties.append(Duty(f"{setup.name}.loads", "loads", setup.place, gauging, setup, Fits(setup.place)))
    seating = fixture.seating
    if route.made:
        seating = seating.with_free_motions(
            ledger, Source(setup.name, "", setup.place), f"setup `{setup.name}` does not stop "
        )
    return replace(seating, free=np.eye(6))  # From here on, the motions that a probe can still set.


def _change(route: Route, change: Change) -> None:
    route.made[change.after.feature] = change.after
    route.changes.append(change)


def _make(route: Route, setup: Setup, seating: Seating, make: Make, machining: Machining, found: Found) -> None:
    ledger, feature, terms = route.ledger, make.feature, make.variation
    source = Source(setup.name, feature.name, make.place, origin="cut")
    limits = feature.limits if isinstance(feature, Sized) else None
    surface = Surface(feature, source, STILL, seating, stock=make.stock).varied(ledger, source, make.variation, limits)
    surface = placed(machining, surface, make, found)
    if make is setup.given_cuts.get(feature):
        rigid = (term.aspect == "place" and not isinstance(term, Uncontrolled) for term in terms)
        if make.working or make.follows or any(rigid):
            message = f"a `given` says where `{feature.name}` is, so only its size and form are taken from this line"
            ledger.log.warn("given-replaces", message, make.place)
    elif not (make.variation or make.tool or make.working):
        message = f"`{feature.name}` is made with no variation, so it is taken as exact"
        ledger.log.warn(
            "no-variation", message, make.place, "add `within` or `by`; write `within zone 0` if that is meant"
        )
    _change(route, Change(setup, make, route.made.get(feature), surface))


def _treat(route: Route, setup: Setup, treat: Treat) -> None:
    ledger, feature = route.ledger, treat.feature
    source, surface = Source(setup.name, feature.name, treat.place, "treat", "treat"), route.made[feature]
    surface = surface.varied(ledger, source, treat.variation)
    growth = ledger.ranged(source, "growth", *treat.growth) if treat.growth else ZERO
    hardening = replace(source, called=f"hardening of {feature.name}", aspect="growth")
    case = ledger.ranged(hardening, "case", *treat.hardens) if treat.hardens else None
    surface = surface.coated(ledger.space, growth) if treat.growth else surface
    _change(route, Change(setup, treat, route.made[feature], surface, growth, case))


def _widen(route: Route, setup: Setup, treat: Treat, width: Between, machining: Machining) -> None:
    """A change of the size between two planes moves each of them by half."""
    source = Source(setup.name, width.name, treat.place, "treat", "treat")
    if treat.whole:
        size = machining.resized(treat.whole)
    else:
        size = vary(route.ledger, source, treat.variation, width, ("size",)).size
    for wall in (route.made[wall] for wall in width.walls):
        _change(route, Change(setup, treat, wall, wall.grown(route.ledger.space, size * (width.outward / 2))))


def _add_stock(route: Route, setup: Setup, old: Surface, place: Place) -> None:
    name = f"{setup.name}.{old.feature.name}.stock"
    added = (duty for duty in route.duties if duty.setup is setup and not duty.is_stated)
    repeats = sum(duty.asks.features == (old.feature,) for duty in added)
    gauging = gauge_stock(route.ledger, old, route.made[old.feature])
    asks = Stock(setup.place, (old.feature,), Range(0.0, math.inf))
    route.duties.append(Duty(name + (f"#{repeats + 1}" if repeats else ""), "stock", place, gauging, setup, asks))


def run_setup(route: Route, setup: Setup) -> None:
    seating = _seat(route, setup)
    inspected = {feature: given.place for given in setup.givens for feature in toleranced(given)}
    met = {f: old for f in inspected if (old := route.made.get(f)) and old.stock}  # By the cut that a `given` places.
    machining, found = Machining(route.ledger, setup), Found(route.ledger, setup, route.made)
    for number, step in enumerate(setup.steps):
        seating, old = machining.before(number, seating), route.made.get(step.feature)
        if isinstance(step, Probe):
            seating = add_probe(route.ledger, setup.name, seating, step, machining.probed(found[step.feature]))
        elif isinstance(step, Treat) and isinstance(step.feature, Between):
            _widen(route, setup, step, step.feature, machining)
        elif isinstance(step, Treat) and step.whole:
            _change(route, Change(setup, step, old, machining.treated(route.made[step.feature], step.whole)))
        elif isinstance(step, Treat):
            _treat(route, setup, step)
        else:
            _make(route, setup, seating, step, machining, found)
            met.pop(step.feature, None)
            if old and (old.stock or step.feature in route.charted):
                if step is setup.given_cuts.get(step.feature):
                    met[step.feature] = old
                else:
                    _add_stock(route, setup, old, step.place)
            elif old and step.feature not in inspected:
                warn_if_in_air(route.ledger, old, route.made[step.feature], step)
            if step.working and isinstance(step.feature, Plane):
                route.charted.add(step.feature)
            else:
                route.charted.discard(step.feature)
    uninspected = {feature: route.made.get(feature) for feature in inspected}
    add_givens(route.gauges, setup, route.made)
    route.changes += [Change(setup, None, old, route.made[feature]) for feature, old in uninspected.items()]
    for feature, place in inspected.items():
        if feature in met:
            _add_stock(route, setup, met[feature], place)
    for each in setup.requirements:
        asks = each.characteristic
        assert isinstance(asks, Stock)
        gauging = gauge_setup_stock(route.ledger, setup, asks, route.changes)
        name = f"{setup.name}.{each.name}"
        route.duties.append(Duty(name, "stock", each.place, gauging, setup, asks, each.target, is_stated=True))
    route.stops.append(Stop(setup, seating, Surfaces(route.ledger, route.made)))


def follow(plan: Plan, ledger: Ledger) -> Route:
    route = Route(ledger, Gauges(ledger, plan.part))
    for setup in plan.setups:
        run_setup(route, setup)
    for feature in plan.part.features:
        if (surface := route.made.get(feature)) and surface.stock:
            message = f"`{feature.name}` is never finished, so its stock counts as a deviation"
            if not is_aimed(plan, feature):
                ledger.log.warn("stock-left", message, surface.source.place)
            route.made[feature] = surface.finished(ledger.space)
    return route
