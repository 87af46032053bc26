"""Surfaces that are known by inspection: each may be anywhere that all of its callouts accept."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tolspec.arrays import independent, inverse
from tolspec.compiler.fixtures.seating import STILL, Seating, seating_of
from tolspec.compiler.gauges.callouts import mobility
from tolspec.compiler.gauges.datums import Gauges
from tolspec.compiler.gauges.dials import bind_dialled, dials_on
from tolspec.compiler.gauges.dimensions import distance_aspect, distance_points, gauge_distance
from tolspec.compiler.gauges.sideways import GivenDistance, given_distances
from tolspec.compiler.gauges.turning import as_turned
from tolspec.compiler.gauges.unplaced import unplaced
from tolspec.compiler.gauges.zones import aspect, half_width, in_zone, zone_gaps
from tolspec.compiler.readings import ZERO, middle
from tolspec.compiler.sources.ledger import NO_EFFECT, Ledger, Source
from tolspec.compiler.surfaces.surfaces import Held, Surface
from tolspec.geometry.torsors import COMPONENTS, TRANSLATIONS
from tolspec.model.callouts import FORM, LOCATING, Callout, Distance, toleranced, touched
from tolspec.model.diagnostics import fault
from tolspec.model.features import Feature, FreeForm, Plane
from tolspec.model.plans import Make, Setup, is_partial
from tolspec.model.stocks import omits_stock
from tolspec.problem import PASS_LIMIT, Affine, Gaps, Gauge

Given = Callout | Distance


class Ignored(NamedTuple):
    """A `given` that the proof leaves out."""

    given: Given


def _gauge(given: Given, standard: str) -> object:
    return given.gauge(standard) if isinstance(given, Callout) else given


def _groups(givens: tuple[Given, ...], standard: str) -> list[list[Given]]:
    """Callouts that share features or a gauge, each group after those that give its datums."""
    groups: list[list[Given]] = []
    marks = {given: {*toleranced(given), _gauge(given, standard)} for given in givens}
    for given in givens:
        linked = [group for group in groups if any(marks[other] & marks[given] for other in group)]
        groups = [*(group for group in groups if group not in linked), [*(g for group in linked for g in group), given]]
    ordered = []
    while groups:
        owners = {feature: group for group in groups for given in group for feature in toleranced(given)}
        ready = [
            group for group in groups if all(owners.get(f, group) is group for given in group for f in touched(given))
        ]
        if not ready:
            raise fault(
                "given-cycle",
                "these callouts are each other's datums",
                groups[0][0].place,
                "give one to an earlier feature",
            )
        ordered += ready
        groups = [group for group in groups if group not in ready]
    return ordered


def _rank(given: Given) -> int:
    """The callout that limits most comes first, so that the surface is described relative to its gauge."""
    if is_partial(given):
        return 3
    if isinstance(given, Distance) or given.kind in LOCATING:
        return 0
    return 2 if given.kind in FORM else 1


class _Inspection:
    """One group of callouts. Its unknowns start free, and those that the zones determine become errors."""

    def __init__(self, gauges: Gauges, setup: Setup, made: dict[Feature, Surface], group: list[Given]) -> None:
        self.gauges, self.ledger, self.setup, self.made, self.group = gauges, gauges.ledger, setup, made, group
        self.waiting = {feature for given in group for feature in toleranced(given)}
        self.features = list(dict.fromkeys(feature for given in group for feature in toleranced(given)))
        self.deviations: list[int] = []
        self.motions: list[int] = []
        self.seatings: dict[object, tuple[Seating, Gaps]] = {}
        self.held: list[tuple[Given, Feature, Held]] = []
        self.filled: dict[Feature, Callout | None] = {}  # The callout whose zone the feature's band fills, if any.

    def _blank(self, feature: Feature, given: Given) -> Surface:
        source = Source(self.setup.name, feature.name, given.place, origin="given")
        givens = [other for other in self.group if feature in toleranced(other)]
        is_cut = any(isinstance(step, Make) and step.feature is feature for step in self.setup.steps)
        surface, self.filled[feature] = unplaced(self.ledger, source, feature, self.made.get(feature), is_cut, givens)
        return surface

    def _place(self, surface: Surface, seating: Seating) -> None:
        feature, values = surface.feature, {}
        for name in feature.components:
            if name != "size":
                cause = f"the callouts of setup `{self.setup.name}` do not limit `{name}` of `{feature.name}`"
                self.deviations.append(self.ledger.free(surface.source, name, cause))
                values[name] = Affine.of(self.deviations[-1:])
        own = self.ledger.space.torsors(feature.frame) @ Affine.stack([values.get(name, ZERO) for name in COMPONENTS])
        self.made[feature] = replace(surface, own=own, seating=seating)
        self.waiting.remove(feature)

    def _distance_limits(self, given: Distance, second: Surface) -> Gaps:
        first, feature = self.made[given.features[0]], second.feature
        if is_frame := feature in self.waiting:
            self._place(second, Seating(self.ledger.space, -first.torsor))
        second, wider = self.made[feature], ZERO
        record = GivenDistance(first, feature, given.direction, is_frame)
        given_distances(self.ledger, seating_of(second)).append(record)
        if dials := dials_on(self.ledger, given):
            second, wider = replace(second, own=second.own - dials.shift(given.direction)), dials.half
        if given.limits and math.isfinite(width := given.limits.high - given.limits.low):
            outward = float(np.sign(given.direction @ feature.frame.z)) if isinstance(feature, Plane) else 0.0
            torsor = as_turned(self.ledger.space, given, second.torsor - self.gauges.taken_from(first, given.place))
            middle = TRANSLATIONS @ given.direction * (sum(given.limits) / 2 - given.nominal)
            slant = float(np.abs((distance_points(feature) - feature.frame.origin) @ given.direction).max())
            held = Held(distance_aspect(given), None, wider + (width / 2 + slant), second.texture, torsor - middle)
            self.held.append((given, feature, replace(held, level=second.skin * abs(outward))))
        return gauge_distance(self.gauges, given, first, second, given=True).zones.widened(wider)

    def _seat(self, given: Callout, first: Surface) -> tuple[Seating, Gaps]:
        """The part in the gauge, in any pose that the inspector may have found, and the clearances of its datums."""
        ledger, features = self.ledger, given.features
        source = Source(self.setup.name, features[0].name, given.place, origin="given")
        frame = self.gauges.seat(given.datums, self.made, source)
        names = ", ".join(f"`{feature.name}`" for feature in features)
        cause = f"the {given.kind} of {names} in setup `{self.setup.name}` does not limit "
        before = len(ledger.variables)
        seating = replace(frame.seating, free=mobility(given, frame, first, given=True))
        seating = seating.with_free_motions(ledger, source, cause)
        self.motions += [*frame.shifts, *range(before, len(ledger.variables))]
        return seating, frame.clearances

    def _zone_limits(self, given: Callout, surface: Surface, pose: Affine) -> Gaps:
        feature, wider = surface.feature, ZERO
        if dials := dials_on(self.ledger, given):
            pose, wider = pose - dials.shift(feature.frame.z), dials.half
        torsor = in_zone(self.ledger, given, surface, surface.torsor + pose, given=True)
        level = (
            surface.skin - given.offset
            if isinstance(feature, Plane | FreeForm) or given.row.family == "profile"
            else ZERO
        )
        seen = aspect(given, feature, self.gauges.standard)
        self.held.append(
            (given, feature, Held(seen, given, half_width(given, surface) + wider, surface.texture, torsor, level))
        )
        if given.kind in FORM and (len(given.features) == 1 or given.row.over == "circles"):
            return Gaps()  # It limits the surface's texture, not its place.
        if self.filled[feature] is given:
            return (middle(self.ledger.space, feature, torsor) + level).within(0.0)
        if given.kind in FORM and given.row.over != "circles" and not given.is_flatness and not surface.texture.waves:
            given = replace(given, kind="position")  # One zone for all, which moves freely, also limits their offsets.
        return zone_gaps(self.gauges, given, surface, pose, given=True).widened(wider)

    def limits(self, given: Given) -> Gaps:
        surfaces = [self._blank(f, given) if f in self.waiting else self.made[f] for f in toleranced(given)]
        if is_partial(given):  # It only proves the requirement that repeats it.
            for surface in (surface for surface in surfaces if surface.feature in self.waiting):
                self._place(surface, Seating(self.ledger.space))
            return Gaps()
        if isinstance(given, Distance):
            return self._distance_limits(given, surfaces[0])
        if (gauge := given.gauge(self.gauges.standard)) not in self.seatings:
            self.seatings[gauge] = self._seat(given, surfaces[0])
        seating, clearances = self.seatings[gauge]
        for surface in surfaces:
            if surface.feature in self.waiting:
                self._place(surface, seating)
        zones = [self._zone_limits(given, self.made[feature], seating.pose) for feature in given.features]
        return Gaps.join([*zones, clearances])

    def run(self) -> None:
        pending, limits = sorted(self.group, key=_rank), []
        while pending:
            ready = next(
                (g for g in pending if not self.waiting & {*touched(g)} - {*toleranced(g)} and not self._own_datum(g)),
                None,
            )
            if ready is None:
                raise fault("given-cycle", "this callout has its own feature among its datums", pending[0].place)
            pending.remove(ready)
            limits.append((ready, self.ledger.leniently(self.limits(ready)).map(self.ledger.tidy)))
        sizes = [v for feature in self.features for v in self.ledger.unbounded(self.made[feature].skin)]
        self._determine(self.deviations + sizes + self.motions, limits)

    def _own_datum(self, given: Given) -> bool:
        return any(feature in self.waiting for reference in given.datums for feature in reference.datum.features)

    def _omits_stock(self, given: Given) -> bool:
        """Version 0.1 added the stock to such limits, and its files must open."""
        if not isinstance(given, Distance):
            return False
        return omits_stock(given, {f: self.made[f].stock for end in given.features for f in end.surfaces})

    def _determine(self, unknowns: list[int], limits: list[tuple[Given, Gaps]]) -> None:
        """Changes variables so that the zones hold some unknowns within bounds, and do not see the others at all."""
        ledger, kept = self.ledger, list[Gaps]()
        for given, gaps in sorted(limits, key=lambda each: self._omits_stock(each[0])):
            if _follow(ledger, unknowns, together := Gaps.join([*kept, gaps])) is None:
                message = "this callout is left out of the proof: its datums are not controlled to those of the others"
            elif kept and self._omits_stock(given) and _exclude_each_other(unknowns, together):
                message = "this distance is left out of the proof: without its stock, it contradicts the other lines"
            else:
                kept.append(gaps)
                continue
            ledger.log.warn("given-ignored", message, given.place)
            ledger.kept(Ignored).append(Ignored(given))
        joined = Gaps.join(kept)
        held, loose, following = _follow(ledger, unknowns, joined) or ([], [], STILL)

        def settled(rows: Affine) -> Affine:
            return ledger.tidy(rows.replaced(held, following)) if held else rows

        ignored = [record.given for record in ledger.kept(Ignored)]
        for feature in self.features:
            surface = self.made[feature]
            own = settled(surface.torsor) + surface.seating.pose if surface.seating else settled(surface.torsor)
            found = [
                replace(
                    h, inside=settled(h.inside), level=settled(h.level), aspect=None if given in ignored else h.aspect
                )
                for given, inspected, h in self.held
                if inspected is feature
            ]
            self.made[feature] = replace(surface, own=own, skin=settled(surface.skin), held=(*surface.held, *found))
        if held:
            bind_dialled(ledger, held, joined.map(lambda rows: rows.without(loose)), self.group[0].place)


def _exclude_each_other(unknowns: list[int], limits: Gaps) -> bool:
    """On a part that has no other error."""
    alone = limits.map(lambda rows: Affine.from_dense(rows.slopes(unknowns), rows.constant))
    return Gauge(0, len(unknowns), alone).fit(np.zeros(0)).margin < PASS_LIMIT


def _follow(ledger: Ledger, unknowns: list[int], limits: Gaps) -> tuple[list[int], list[int], Affine] | None:
    """The unknowns that `limits` hold, the variables that stay free, and how the first must follow the second.

    None if the limits would also restrict something that is free for another reason.
    """
    rows = limits.rows()
    held = [unknowns[i] for i in independent((rows.slopes(unknowns) / ledger.scales(unknowns)).T, 10 * NO_EFFECT)[0]]
    loose = [variable for variable in ledger.unbounded(rows) if variable not in held]
    scales = ledger.scales(held)
    gains = inverse(rows.slopes(held) / scales, 0.0) @ rows.slopes(loose) / scales[:, None]
    left = (rows.slopes(loose) - rows.slopes(held) @ gains) / ledger.scales(loose)
    if np.abs(left).max(initial=0) > 10 * NO_EFFECT:
        return None
    return held, loose, Affine.of(held) - gains @ Affine.of(loose)


def add_givens(gauges: Gauges, setup: Setup, made: dict[Feature, Surface]) -> None:
    for group in _groups(setup.givens, gauges.standard):
        _Inspection(gauges, setup, made, group).run()
