"""What the compiler hands on: one requirement of one subject, ready for a back end."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.finite import linearisation_error
from tolspec.compiler.fixtures.seating import seating_of
from tolspec.compiler.gauges.gauging import Gauging
from tolspec.compiler.gauges.sideways import most_added
from tolspec.compiler.route import Duty, Route
from tolspec.compiler.second_order import SecondOrder
from tolspec.compiler.shared.second_order import most_stretched, stretched_errors
from tolspec.compiler.slicing import Slice
from tolspec.compiler.sources.ledger import Ledger
from tolspec.model.assemblies import Subject
from tolspec.model.diagnostics import Place
from tolspec.model.features import Range
from tolspec.problem import Domain, Problem

if TYPE_CHECKING:
    from tolspec.compiler.assemblies.assembling import Assembled


@dataclass(frozen=True, eq=False)
class Task:
    """`kind` is a callout's word, or distance, angle, size, measure, fits, loads, stock or stack.

    `tolerance` is a callout's, and `bonus` says that a modifier widens it. `target` is the yield asked for.
    """

    subject: Subject
    name: str
    place: Place
    kind: str
    ledger: Ledger
    gauging: Gauging
    slice: Slice
    tolerance: float | None = None
    bonus: bool = False
    target: float | None = None
    rss: Range | None = None
    route: Route | None = None  # How the plan got there, for explanations.
    assembled: Assembled | None = None
    duty: Duty | None = None  # If a setup asks it, and not the drawing.

    @property
    def problem(self) -> Problem | None:
        """None if the requirement is unbounded. `slice.causes` then says why."""
        return self.slice.problem

    @property
    def assumed(self) -> tuple[str, ...]:
        """The sizes behind this requirement that nobody stated."""
        return tuple(self.ledger.variables[v].name for v in self.slice.numbers.tolist() if v in self.ledger.assumed)

    def in_ledger(self, part: Array) -> Array:
        """A part of the problem as values for the whole ledger. What the requirement does not depend on is zero."""
        values = np.zeros(len(self.ledger.variables))
        values[self.slice.numbers] = part
        return values

    def completed(self, part: Array | None) -> Array:
        """The same, as a part that can be made: the other errors are as near to zero as they may be."""
        ledger, known = self.ledger, set() if part is None else set(self.slice.numbers.tolist())
        values = np.zeros(len(ledger.variables)) if part is None else self.in_ledger(part)
        for stage in ledger.stages:
            own = list(stage.variables)
            if not isinstance(stage, Domain):
                stage.settle(values)
            elif own[0] not in known:
                low, high = np.array([(ledger.variables[v].low, ledger.variables[v].high) for v in own]).T
                values[own] = np.clip(0.0, low, high)
                if len(stage.limits) and stage.limits.at(values).min() < 0 and np.isfinite(high - low).all():
                    values[own] = (low + high) / 2
                values[own[0]] += stage.hollow
        return values

    def second_order(self, enough: float = 0.0) -> float:
        """The most that terms of the second order can take from any margin. A quick bound under `enough` will do."""
        per_mm = 1.0 if self.gauging.unit == "mm" else 2 / self.ledger.space.radius
        more = most_stretched(self.ledger, self.gauging.trace) + most_added(self.ledger, self.gauging.trace.aside)
        trace, bound = self.gauging.trace, math.inf
        last = [seating_of(contact.surface) for contact in (trace.contacts or trace.between)[:1]]
        for sharp, frame in ((False, None), *((True, seating) for seating in last)):
            if not (known := self.ledger.kept(SecondOrder, (sharp, frame))):
                known.append(SecondOrder(self.ledger, sharp, frame))
            if (bound := min(bound, (known[0].of(trace) + more) * per_mm)) <= enough:
                break
        return bound

    def linearisation_error(self, part: Array, negligible: float = 0.0) -> float:
        trace, values = self.gauging.trace, self.in_ledger(part)
        turned = linearisation_error(self.ledger.space, trace, values, negligible)
        return turned + stretched_errors(self.ledger, trace, values)
