"""Writes single statements of a part or a plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from tolspec.language.shared.writing import TERMS, term_text, whole_text
from tolspec.language.syntax.parser import spell
from tolspec.language.writing_geometry import GeometryWriter, extent, joined, number, spelt
from tolspec.model.callouts import (
    Angle,
    Callout,
    Case,
    Characteristic,
    Distance,
    Distances,
    Fits,
    Measure,
    Size,
    Stock,
    Wall,
)
from tolspec.model.costs import Cost
from tolspec.model.plans import Link, Make, Probe, Treat
from tolspec.model.variation import Distribution, Ellipsoid, Form, Modal, Ranged, Term, Uncontrolled, Variation, Zone


@dataclass
class StatementWriter(GeometryWriter):
    operations: dict[str, str] = field(default_factory=dict)  # Terms that need a table row, and its name.

    def _zone(self, callout: Callout) -> str:
        return joined(
            "dia" * callout.dia,
            self.length(callout.tolerance),
            callout.modifier or "",
            f"projected {self.length(callout.projected)}" if callout.projected else "",
            "" if callout.direction is None else f"along {self.direction(callout.direction)}",
            f"uz {self.length(callout.offset)}" if callout.offset else "",
            "tangent" * callout.tangent,
            f"per {' by '.join(map(self.length, callout.per))}" if callout.per else "",
            self.frame(callout.datums),
            f"together {spell(callout.together)}" if callout.together else "separate" * callout.separate,
        )

    def characteristic(self, body: Characteristic) -> str:
        """What follows `require NAME:`, `measure NAME:` or `given`."""
        match body:
            case Callout():
                return joined(spelt(body.features), body.kind, self._zone(body))
            case Case() | Stock():
                limits = extent(body.limits, self.length) if body.limits else ""
                return joined("case" if isinstance(body, Case) else "stock", spelt(body.features), limits)
            case Measure():
                return joined(body.component, "of", spelt(body.features), self.frame(body.datums))
            case Distance() | Distances():
                ends = spelt(body.features[:1]), "to", spelt(body.features[1:])
                return joined("distance", *ends, extent(body.limits, self.length))
            case Wall():
                return joined("wall", spelt(body.near), "to", spelt(body.far), extent(body.limits, self.length))
            case Angle():
                limits = extent(body.limits, lambda end: f"{number(math.degrees(end), 10)}deg")
                return joined("angle", spelt(body.features, " to "), limits)
            case Size():
                return joined("size", spelt(body.features))
            case Fits():
                return "fits"
        assert_never(body)

    def law(self, law: Distribution, turn: bool = False) -> str:
        if law == Distribution():
            return ""
        moves = (("shift", law.shift), ("drift", law.drift))
        return joined(
            f"~ {law.name}",
            f"cp {number(law.cp)}" if law.cp != 1 else "",
            f"shape {number(law.shape)}" if law.shape else "",
            *(f"{word} {number(value, 15) if turn else self.length(value)}" for word, value in moves if value),
            "truncated" * law.truncated,
        )

    def term(self, term: Term) -> str:
        match term:
            case Ranged() if term.component in TERMS:
                return term_text(self, term)
            case Ranged():
                turn = term.component[0] == "r"
                return joined(term.component, self.range(term.range, turn), self.law(term.distribution, turn))
            case Zone() | Form():
                word = "zone" if isinstance(term, Zone) else "form"
                return joined(word, self.length(term.width), self.law(term.distribution))
            case Ellipsoid():
                rows = ", ".join(f"[{', '.join(map(number, row))}]" for row in term.correlation.tolist())
                matrix = number(term.correlation[0, 1]) if len(term.axes) == 2 else f"[{rows}]"
                law = self.law(term.distribution, term.is_of_turns)
                return joined(f"({self.variation(term.axes)}) correlated", matrix, law)
            case Modal():
                at = "" if term.mode.angle is None else f"at {number(math.degrees(term.mode.angle), 10)}deg"
                return joined(term.mode.words, self.range(term.range), at, self.law(term.distribution))
            case Uncontrolled():
                return "any"
        assert_never(term)

    def variation(self, variation: Variation) -> str:
        return ", ".join(map(self.term, variation))

    def _within(self, variation: Variation) -> str:
        return f"within {self.variation(variation)}" if variation else ""

    def _cut(self, variation: Variation) -> str:
        """A zone that limits only some components can be said only by an operation that `within` overrides."""
        zones = [term for term in variation if isinstance(term, Zone) and term.overridden - {"size"}]
        if not zones:
            return self._within(variation)
        named = {name for zone in zones for name in zone.overridden}
        stated = tuple(
            term
            for term in variation
            if any(isinstance(t, Ranged) and t.component in named for t in getattr(term, "axes", (term,)))
        )
        row = self.variation(tuple(term for term in variation if term not in stated))
        name = self.operations.setdefault(row, f"process_{len(self.operations) + 1}")
        return joined("by", name, self._within(stated))

    def link(self, link: Link) -> str:
        listed = link.row.touches == "points" and link.points is not None
        return joined(
            f"link {spelt(link.features)} on",
            "short" * link.short,
            link.kind,
            self.points(np.asarray(link.points)) if listed else "",
            f"{number(math.degrees(link.angle), 10)}deg" if link.angle else "",
            "" if link.toward is None else f"toward {self.direction(link.toward)}",
            f"diameter {self.length(link.diameter)}" if link.diameter else "",
            self.range(link.limits) if link.limits else "",
            "" if listed or link.points is None else self._span(link.points),
            self._within(link.variation),
        )

    def step(self, step: Probe | Make | Treat) -> tuple[str, str]:
        """The keyword, and what follows the feature's name."""
        if isinstance(step, Probe):
            return "probe", joined("and turn" * step.turn, self._within(step.variation))
        if isinstance(step, Treat) and step.whole:
            return "treat", whole_text(self, step.whole)
        if isinstance(step, Treat):
            growth = f"grows {self.range(step.growth)}" if step.growth else ""
            hardens = f"hardens {self.range(step.hardens)}" if step.hardens else ""
            return "treat", joined(growth, hardens, self._within(step.variation))
        tool = f"with {spell(step.tool.name)}" if step.tool else ""
        return "make", joined(self._place(step), tool, self._cut(step.variation))

    def _place(self, cut: Make) -> str:
        """On a face, a working dimension says how much stock is left."""
        words = (
            []
            if not cut.stock or (cut.working and cut.feature.kind == "plane")
            else ["leaving", self.length(cut.stock)]
        )
        for dimension in cut.working:
            words += ["at", self.length(dimension.nominal), self.range(dimension.limits)]
            words += ["from", spell(dimension.start.name), self.law(dimension.distribution)]
        words += ["aim middle"] if cut.aside is not None else [f"aim {self.length(cut.aim)}"] if cut.aim else []
        words += ["following", "" if cut.follows is cut.feature else spell(cut.follows.name)] if cut.follows else []
        return joined(*words)

    def cost(self, cost: Cost) -> str:
        words = ["cost", spelt(cost.features), cost.kind]
        words += [f"by {spell(cost.operation)}"] if cost.operation else []
        if cost.bounds:  # After a number, `in` would mean inches.
            low, high = map(self.length, cost.bounds)
            words += [f"fixed {low}" if low == high else extent(cost.bounds, self.length)]
        words += [f"weight {number(cost.weight)}"] if cost.weight else []
        if (curve := cost.curve) and curve.table:
            words += ["table", ", ".join(f"({self.length(width)}, {number(price)})" for width, price in curve.table)]
        elif curve:
            words += [curve.kind, (number if curve.kind == "power" else self.length)(curve.parameter)]
        return joined(*words)
