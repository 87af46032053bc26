"""An `inspect` line rejects the parts that fail it. So it proves the requirement that it repeats, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from tolspec.compiler.gauges.callouts import simultaneous
from tolspec.compiler.gauges.gauging import Gauging, Trace, measuring
from tolspec.compiler.readings import Reading
from tolspec.compiler.route import Duty, Route
from tolspec.compiler.sources.ledger import Source
from tolspec.model.callouts import Angle, Callout, Characteristic, Fits, Measure, Size, Stock, Wall, touched
from tolspec.model.features import Range
from tolspec.model.plans import Inspect, Make, Part, Setup, is_partial
from tolspec.problem import Gaps

ORIGIN = "inspect"  # Of the one variable of a requirement that is proved in this way.
SAME = 1e-9  # mm or rad: printing may move a limit by this much.


def limits_of(body: Characteristic) -> Range | None:
    """Of the figure that the inspector reads. That of a callout is the least zone that would do, less any bonus."""
    if isinstance(body, Callout):
        return Range(0.0, body.tolerance)
    if isinstance(body, Size):
        feature = body.features[0]
        return feature.limits and Range(feature.size + feature.limits.low, feature.size + feature.limits.high)
    return Range(0.0, math.inf) if isinstance(body, Fits) else None if isinstance(body, Measure) else body.limits


def _gauge(body: Characteristic) -> Hashable:
    """Equal for characteristics that differ only in their limits."""
    if isinstance(body, Callout):
        direction = None if body.direction is None else (np.outer(body.direction, body.direction).round(9) + 0.0)
        shape = None if direction is None else direction.tobytes(), round(body.offset, 9), body.projected, body.per
        options = body.modifier, body.refining, body.dia, body.tangent
        return body.kind, frozenset(body.features), tuple(reference.key for reference in body.datums), shape, options
    if isinstance(body, Wall):
        return Wall, body.near, body.far
    kind: type = type(body)
    return kind, body.features, round(body.nominal, 9) if isinstance(body, Angle) else None


def _within(line: Inspect, body: Characteristic) -> Range | None:
    """The limits of the line, if it repeats the requirement and is no wider."""
    own, asked = line.sizes or limits_of(line.characteristic), limits_of(body)
    if not own or not asked or own.low < asked.low - SAME or own.high > asked.high + SAME:
        return None
    if isinstance(body, Stock) and isinstance(line.characteristic, Stock):
        is_same = set(body.features) <= set(line.characteristic.features)
    else:
        is_same = _gauge(line.characteristic) == _gauge(body)
    return Range(max(own.low, asked.low), min(own.high, asked.high)) if is_same else None


def _standing(route: Route, body: Characteristic) -> Iterator[Setup]:
    """The setups after which nothing changes the surfaces of the requirement."""
    features, changed = set(touched(body)), set[Setup]()
    changed.update(change.setup for change in route.changes if change.after.feature in features)
    for stop in reversed(route.stops):
        yield stop.setup
        if stop.setup in changed:
            return


def _gauging(route: Route, setup: Setup, line: Inspect, body: Characteristic, found: Range) -> Gauging:
    """One figure, anywhere within the limits that were inspected."""
    feature = body.features[-1].name if body.features else ""
    source = Source(setup.name, feature, line.characteristic.place, origin=ORIGIN, called=f"{feature} as inspected")
    asked = limits_of(body)
    assert asked is not None
    if math.isinf(found.high - found.low):  # It then has no range to report, only a margin.
        room = found.low - asked.low if math.isfinite(found.low) else asked.high - found.high
        return Gauging(Gaps(route.ledger.ranged(source, "", 0.0, 0.0) + room))
    value = route.ledger.ranged(source, "", 0.0, found.high - found.low) + found.low
    if isinstance(body, Callout):
        return Gauging(Gaps((-value + body.tolerance) * 0.5))
    return measuring(Reading(value), asked, value, Trace(), "rad" if isinstance(body, Angle) else "mm")


def sharing(route: Route, part: Part, body: Characteristic) -> Sequence[Characteristic]:
    """What must be met in one pose of the gauge. A gauge that cannot move has only one."""
    if not isinstance(body, Callout) or len(callouts := simultaneous(part, body)) == 1:
        return [body]
    frame = route.gauges.seat(body.datums, route.made)
    return callouts if frame.shifts or frame.seating.free.shape[1] else [body]


def _lines(route: Route, setup: Setup) -> list[Inspect]:
    """A partial `given` counts as an `inspect` line. But it allows for stock, which the drawing does not."""
    made, partial = route.stops[-1].made, filter(is_partial, setup.givens)
    return [*setup.inspects, *(Inspect(given) for given in partial if not any(made[f].stock for f in touched(given)))]


def repeated(route: Route, part: Part, body: Characteristic) -> Gauging | None:
    """For a requirement of the part, if the `inspect` lines of one setup prove it."""
    if not any(stop.setup.inspects or stop.setup.givens for stop in route.stops):
        return None
    for setup in _standing(route, body):
        for line in (inspects := _lines(route, setup)):
            if not (found := _within(line, body)):
                continue
            bodies, own = sharing(route, part, body), line.characteristic
            if len(bodies) > 1 and isinstance(own, Callout):
                lines = [other for other in inspects if isinstance(other.characteristic, Callout)]
                lines = [o for o in lines if _pose(o.characteristic, part) == _pose(own, part)]
                if not all(setup in _standing(route, each) and any(_within(o, each) for o in lines) for each in bodies):
                    continue
            return _gauging(route, setup, line, body, found)
    return None


def _pose(body: Characteristic, part: Part) -> object:
    return body.gauge(part.standard) if isinstance(body, Callout) else body


def gauging_of(route: Route, duty: Duty) -> Gauging:
    """Only an `inspect` line of the duty's own setup can repeat it. Such a line reads all that the setup removes, so
    it cannot say that one of several cuts cleans up."""
    if duty.setup.inspects and not duty.is_stated and isinstance(duty.asks, Stock):
        cuts = (c for c in route.changes if c.setup is duty.setup and c.before and isinstance(c.step, Make))
        if sum(cut.after.feature in duty.asks.features for cut in cuts) > 1:
            return duty.gauging
    for line in duty.setup.inspects:
        if found := _within(line, duty.asks):
            return _gauging(route, duty.setup, line, duty.asks, found)
    return duty.gauging
