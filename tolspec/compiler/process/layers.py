"""Requirements that read the history of a surface: the stock that a setup removes, and the case that cuts leave."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tolspec.compiler.gauges.dimensions import gauge_stock
from tolspec.compiler.gauges.gauging import Gauging, Trace, measuring
from tolspec.compiler.readings import ZERO, Reading
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.compiler.surfaces.texture import Texture
from tolspec.model.callouts import Case, Characteristic, Stock
from tolspec.model.features import Feature, Range
from tolspec.model.plans import Make, Setup, Treat
from tolspec.problem import Affine, Gaps


@dataclass(frozen=True)
class Change:
    """What one `step` does to a surface, or with no step, what the setup's `given` lines do.

    `growth` is the thickness of a coating, and `case` the depth that the step hardens.
    """

    setup: Setup
    step: Make | Treat | None
    before: Surface | None
    after: Surface
    growth: Affine = ZERO
    case: Affine | None = None


def _measuring(least: Gaps, most: Gaps, limits: Range | None, trace: Trace) -> Gauging:
    """`least` holds the depth at each point, and `most` its negative."""
    measured = measuring(Reading(ZERO), limits, None, trace).measured
    assert measured is not None
    measured = replace(measured, below=least.widened(-measured.low), above=most.widened(measured.high))
    return Gauging(measured.zones, measured=measured, trace=trace)


def gauge_removal(ledger: Ledger, cuts: Sequence[tuple[Surface, Surface]], limits: Range | None) -> Gauging:
    """The depth from each old surface to its new one, at every point."""
    least = Gaps.join(gauge_stock(ledger, old, new).zones for old, new in cuts)
    most = Gaps.join(gauge_stock(ledger, new, old).zones for old, new in cuts)
    return _measuring(least, most, limits, Trace(cut=cuts[0]))


def _histories(features: Sequence[Feature], changes: Iterable[Change]) -> list[list[Change]]:
    found: dict[Feature, list[Change]] = {feature: [] for feature in features}
    for change in changes:
        found.get(change.after.feature, []).append(change)
    return list(found.values())


def _first_and_last(history: Sequence[Change]) -> tuple[Surface, Surface]:
    """The first surface that the cuts of one setup meet, and the last that they leave."""
    cuts = [change for change in history if isinstance(change.step, Make)]
    last = history[-1] if history[-1].step is None else cuts[-1]
    return next(change.before for change in (*cuts, last) if change.before), last.after


def gauge_setup_stock(ledger: Ledger, setup: Setup, stock: Characteristic, changes: Sequence[Change]) -> Gauging:
    assert isinstance(stock, Stock)
    histories = _histories(stock.features, (change for change in changes if change.setup is setup))
    return gauge_removal(ledger, [_first_and_last(history) for history in histories], stock.limits)


def _carried(top: Surface, before: Surface, after: Surface) -> Surface:
    """Where a surface that has been cut away would be, had it been coated and distorted with the one under it."""
    if top is before:
        return after
    old, new = before.texture, after.texture
    bands = (*top.texture.bands, *(band for band in new.bands if band not in old.bands))
    waves = (*top.texture.waves, *(wave for wave in new.waves if wave not in old.waves))
    spots = (*top.spots, *(unknown for unknown in after.spots if unknown not in before.spots))
    own, skin = top.own + after.torsor - before.torsor, top.skin + after.skin - before.skin
    texture, layers = Texture(bands, waves, top.feature), top.layers + after.layers - before.layers
    return replace(top, own=own, skin=skin, layers=layers, texture=texture, spots=spots)


class _Left(NamedTuple):
    """`top` is the surface that was hardened, with later coatings. The core lies `depth` under it."""

    top: Surface
    depth: Affine
    surface: Surface
    is_cut: bool = True

    def thickness(self, ledger: Ledger, sign: float) -> Gaps:
        """At each point, times the sign."""
        if self.surface is self.top:
            return Gaps(self.depth * sign)
        outer, inner = (self.surface, self.top) if sign > 0 else (self.top, self.surface)
        across, gain = gauge_stock(ledger, outer, inner).zones, outer.feature.layer_gain
        if gain != 1:  # A thread's root loses all that a cut takes from the radius, and its flanks less.
            root = across.widened((inner.layers - outer.layers) * (gain - 1))  # A layer moves it only once.
            across = Gaps.join([root, across.map(lambda rows: rows * (1 / gain))])
        return across.widened(self.depth * sign)


def _thinnings(history: Sequence[Change]) -> Iterator[_Left]:
    """What is left after the last hardening, and after each later step that can thin the case."""
    start, depth = [(n, change.case) for n, change in enumerate(history) if change.case is not None][-1]
    top = history[start].after
    yield _Left(top, depth, top)
    at_cut: Affine | None = None  # The depth at a cut whose place a `given` has yet to say.
    for change in history[start + 1 :]:
        step, before, after = change.step, change.before, change.after
        assert before is not None
        if isinstance(step, Make) and step is change.setup.given_cuts.get(after.feature):
            at_cut = depth
        elif isinstance(step, Make) or (step is None and (at_cut is not None or before.stock > after.stock)):
            yield _Left(top, depth if at_cut is None else at_cut, after)
            at_cut = None
        else:
            top, depth = _carried(top, before, after), depth + change.growth
            if step and step.growth and step.growth.low < 0:  # An etch.
                if at_cut is None:
                    yield _Left(top, depth, after, is_cut=False)
                else:
                    at_cut += step.growth.low


def gauge_case(ledger: Ledger, case: Case, changes: Sequence[Change]) -> Gauging:
    """The case follows the form of the surface that was hardened. No cut puts it back, so the least is taken over
    all of them. The most is what the last one leaves."""
    thinnings = [list(_thinnings(history)) for history in _histories(case.features, changes)]
    least = Gaps.join(left.thickness(ledger, 1) for own in thinnings for left in own)
    most = Gaps.join([left for left in own if left.is_cut][-1].thickness(ledger, -1) for own in thinnings)
    return _measuring(least, most, case.limits, Trace())
