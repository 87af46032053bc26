"""The lines of one setup's sheet, each with the limits that the inspector reads and those that he accepts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import assert_never

from tolspec.analysis.results.results import Span
from tolspec.compiler.repeats import limits_of
from tolspec.language.shared.writing import whole_text
from tolspec.language.writing import Writer, number
from tolspec.model.callouts import Angle, Callout, Case, Distance, Distances, Fits, Measure, Size, Stock, Wall
from tolspec.model.features import Feature, Range, Sized
from tolspec.model.plans import Inspect, Make, Plan, Setup, Treat
from tolspec.model.stocks import Stocks, with_stock
from tolspec.model.variation import Ellipsoid, Form, Modal, Ranged, Term, Variation, Zone
from tolspec.synthesis.callouts.charts import as_distance, origin_of
from tolspec.synthesis.callouts.kept_terms import stated_size, whole_form
from tolspec.synthesis.results import Inspection
from tolspec.synthesis.uncertainty import Uncertainty
from tolspec.synthesis.wording import Words, distance_title, size_title


def _span(limits: Range) -> Span:
    return Span(*(round(end, 10) + 0.0 if math.isfinite(end) else None for end in limits))


def _percents(low: float, high: float) -> str:
    return f"{number(low * 100, 6)}% to {number(high * 100, 6)}%"


@dataclass(frozen=True)
class Lines:
    """`stocks` is what is left on each surface when the setup ends."""

    plan: Plan
    setup: Setup
    writer: Writer
    uncertainty: Uncertainty
    stocks: Stocks

    @property
    def words(self) -> Words:
        return Words(self.writer.units)

    def _line(self, features: tuple[Feature, ...], kind: str, callout: str, title: str) -> Inspection:
        return Inspection(self.plan.name, self.setup.name, tuple(f.name for f in features), kind, callout, title=title)

    def _as_zone(self, line: Inspection, width: float, wording: str) -> Inspection:
        accepted = Span(None, round(width - self.uncertainty.of(width), 10))
        return replace(line, tolerance=width, wording=wording, gauged=Span(None, width), accepted=accepted)

    def _as_range(self, line: Inspection, nominal: float | None, limits: Range, is_angle: bool = False) -> Inspection:
        band = self.uncertainty.of(limits.high - limits.low, not is_angle)
        line = replace(line, gauged=_span(limits), accepted=_span(Range(limits.low + band, limits.high - band)))
        line = replace(line, nominal=nominal and round(nominal, 10), unit="rad" if is_angle else "mm")
        return replace(line, wording=self.words.limits(nominal, limits, is_angle))

    def _as_dimension(self, line: Inspection, distance: Distance) -> Inspection:
        assert distance.limits is not None
        (start, end), nominal, limits = distance.features, distance.nominal, distance.limits
        if not limits.low <= nominal <= limits.high and math.isfinite(sum(limits)):
            nominal = sum(limits) / 2  # An operator aims at the nominal.
        line = replace(line, title=distance_title(start, end), basics=f"from {start.name}")
        return self._as_range(line, nominal, limits)

    def of_callout(self, callout: Callout, text: str, stocks: Stocks) -> Inspection:
        line = self._line(callout.features, callout.kind, text, callout.kind.capitalize())
        datums = tuple(f"{r.datum.name} {r.modifier}" if r.modifier else r.datum.name for r in callout.datums)
        line = replace(line, datums=datums, tolerance=callout.tolerance)
        if start := origin_of(callout):
            return self._as_dimension(line, with_stock(as_distance(callout, start), stocks))
        words, drawn = self.words, {datum.name for datum in self.plan.part.datums}
        meanings = (words.meaning(r.datum) for r in callout.datums if r.datum.name not in drawn)
        basics = words.basics(callout, stocks), *words.stock(callout, stocks), *words.bonus(callout, stocks), *meanings
        line = replace(line, basics="; ".join(filter(None, basics)))
        return self._as_zone(line, callout.tolerance, words.zone(callout, self.plan.part.standard))

    def of_inspect(self, inspect: Inspect, is_given: bool = False) -> Inspection:
        """A `given` allows for stock, and a line of the drawing does not."""
        body, stocks = inspect.characteristic, self.stocks if is_given else {}
        body = with_stock(body, stocks) if isinstance(body, Distance) else body
        text = self.writer.inspect(replace(inspect, characteristic=body))
        limits = inspect.sizes or limits_of(body) or Range(-math.inf, math.inf)
        line = replace(self._line(body.features, type(body).__name__.lower(), text, ""), limits=_span(limits))
        match body:
            case Callout():
                return self.of_callout(body, text, stocks)
            case Distance() | Distances():
                first = body if isinstance(body, Distance) else body.members[0]
                return self._as_dimension(replace(line, kind="distance"), first)
            case Size(features=(feature,)):
                line = self._as_range(replace(line, title=size_title(feature)), feature.size, limits)
                return replace(line, wording=line.wording + " Ⓔ" * self.plan.part.has_envelope(feature))
            case Angle():
                return self._as_range(replace(line, title="Angle"), body.nominal, limits, is_angle=True)
            case Stock() if limits == (0.0, math.inf):
                return replace(line, title="Clean-up", wording="No trace of the old surface is left")
            case Wall() | Case() | Stock():
                title = {Wall: "Wall thickness", Case: "Case depth", Stock: "Stock removed"}[type(body)]
                return self._as_range(replace(line, title=title), None, limits)
            case Fits() | Measure():
                features = tuple(feature.name for link in self.setup.links for feature in link.features)
                wording = "The part goes on the fixture's pins without force"
                return replace(line, features=features, kind="loads", limits=None, title="Loading", wording=wording)
        assert_never(body)

    def of_cut(self, cut: Make) -> Iterator[Inspection]:
        """The proof also counts on the sizes and the form that stay on the plan's lines."""
        feature, stated, writer = cut.feature, stated_size(cut.variation), self.writer
        if isinstance(feature, Sized) and stated:
            nominal = feature.size + 2 * feature.outward * cut.stock
            limits = Range(nominal + stated.range.low, nominal + stated.range.high)
            text = f"{feature.name} size {writer.length(nominal)} {writer.range(stated.range)}"
            has_form = any(isinstance(term, Form | Modal) for term in cut.variation)
            title = f"Mean {size_title(feature).lower()}" if has_form else size_title(feature)
            yield self._as_range(
                replace(self._line((feature,), "size", text, title), limits=_span(limits)), nominal, limits
            )
        for term in cut.variation:
            if isinstance(term, Form | Modal):
                yield self._of_form(feature, term)

    def _of_form(self, feature: Feature, term: Form | Modal) -> Inspection:
        if isinstance(term, Modal):
            line = self._line((feature,), "form", f"{feature.name} {self.writer.term(term)}", "Form")
            line = replace(line, limits=_span(term.range), basics=f"height of the {term.mode.words} shape")
            return self._as_range(line, None, term.range)
        kind = whole_form(feature) or "form"
        line = self._line(
            (feature,), kind, f"{feature.name} {kind} {self.writer.length(term.width)}", kind.capitalize()
        )
        return self._as_zone(line, term.width, self.words.length(term.width))

    def _of_change(self, line: Inspection, feature: Feature, term: Term) -> Iterator[Inspection]:
        """Each is found by measuring the surface before the treatment and after it."""
        line = replace(line, basics="from where it was before the treatment")
        if isinstance(term, Zone):
            sign = "⌀" * ("tx" in feature.components and "tz" not in feature.components)
            yield self._as_zone(replace(line, title="Distortion"), term.width, sign + self.words.length(term.width))
        elif isinstance(term, Ellipsoid):
            for axis in term.axes:
                yield from self._of_change(line, feature, axis)
        elif isinstance(term, Form | Modal):
            found = self._of_form(feature, term)
            yield replace(found, kind=line.kind, callout=line.callout, title=f"Added {found.title.lower()} error")
        elif isinstance(term, Ranged) and term.component == "size":
            yield self._as_range(replace(line, title="Change of size", basics=""), None, term.range)
        elif isinstance(term, Ranged):
            is_turn, axis_of = term.component[0] == "r", feature.frame.axes["xyz".index(term.component[1])]
            sense = "-" * bool(axis_of[abs(axis_of).argmax()] < 0 and abs(axis_of).max() > 1 - 1e-9)
            title = f"{'Tilt about' if is_turn else 'Movement along'} {sense}{self.words.direction(axis_of)}"
            yield self._as_range(replace(line, title=title), None, term.range, is_turn)

    def _of_changes(self, line: Inspection, feature: Feature, terms: Variation) -> Iterator[Inspection]:
        return (found for term in terms for found in self._of_change(line, feature, term))

    def of_treat(self, treat: Treat) -> Iterator[Inspection]:
        feature, name, writer = treat.feature, treat.feature.name, self.writer
        if (whole := treat.whole) and feature is whole.features[0]:
            text = f"{', '.join(each.name for each in whole.features)} {whole_text(writer, whole)}"
            if whole.scale:
                least, most = whole.scale.range
                band = self.uncertainty.on_scale(whole).of(most - least)
                wording = _percents(least, most) + f", accept {_percents(least + band, most - band)}" * bool(band)
                yield replace(self._line(whole.features, "growth", text, "Growth of all lengths"), wording=wording)
            if whole.span:
                yield from self._of_changes(
                    self._line(whole.features, "distortion", text, ""), whole.span, whole.variation
                )
        for kind, limits, title in (("growth", treat.growth, "Layer thickness"), ("case", treat.hardens, "Case depth")):
            if limits:
                words = (
                    f"grows {writer.range(limits)}"
                    if kind == "growth"
                    else f"case depth {Words(writer.units).limits(None, limits)}"
                )
                yield self._as_range(
                    replace(self._line((feature,), kind, f"{name} {words}", title), limits=_span(limits)), None, limits
                )
        line = self._line((feature,), "distortion", f"{name} distorts within {writer.variation(treat.variation)}", "")
        yield from self._of_changes(line, feature, treat.variation)
