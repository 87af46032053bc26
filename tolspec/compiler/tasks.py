"""What the compiler hands on: one requirement of one subject, ready for a back end."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.assembling import Assembled
from tolspec.compiler.finite import linearisation_error
from tolspec.compiler.gauging import Gauging
from tolspec.compiler.ledger import Ledger
from tolspec.compiler.route import Route
from tolspec.compiler.slicing import Slice
from tolspec.model.assemblies import Subject
from tolspec.model.diagnostics import Place
from tolspec.model.features import Range
from tolspec.problem import Problem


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

    def linearisation_error(self, part: Array, negligible: float = 0.0) -> float:
        return linearisation_error(self.ledger.space, self.gauging.trace, self.in_ledger(part), negligible)
