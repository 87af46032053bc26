"""The nominal size and the limits in one row, however the table states them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.tables.figures import Figures, is_number
from tolspec.exchange.tables.headers import Header, key
from tolspec.exchange.wording import UNITS
from tolspec.model.diagnostics import InputError, Log
from tolspec.model.features import Range
from tolspec.standards import iso286
from tolspec.standards.tables import NotTabulatedError

NUMERIC = ("nominal", "upper", "lower", "tolerance")


@dataclass(frozen=True)
class Toleranced:
    """In mm. `fit` is the ISO class that gives the deviations, if one does."""

    nominal: float
    deviations: Range | None
    fit: str = ""


def _filled(cell: Cell) -> bool:
    return bool(cell) and cell.text not in ("-", "–", "—")


@dataclass
class Tolerances:
    """`unit` is that of columns which name none. `rows` are all that hold sizes: together they show the conventions."""

    table: Table
    header: Header
    figures: Figures
    unit: str
    rows: list[Row]
    log: Log

    def unit_of(self, row: Row, role: str) -> str:
        own = self.header.cell(row, "unit")
        if own and own.text.casefold() not in UNITS:
            raise self.table.fault(own, "is no known unit", "use mm, um, in or thou")
        column = self.header.units.get(self.header.columns.get(role, -1))
        nominal = self.figures.unit_of(self.header.cell(row, "nominal"))
        return column or UNITS.get(own.text.casefold()) or nominal or self.unit

    def _number(self, row: Row, role: str) -> float:
        return self.figures.number(self.header.cell(row, role), self.unit_of(row, role))

    def _heading(self, role: str) -> str:
        return key(self.header.cell(self.header.row, role).text)

    @cached_property
    def _absolute(self) -> bool:
        """Whether the upper and lower columns hold sizes, not deviations."""
        looks = []
        for row in self.rows:
            try:
                nominal, *ends = (self._number(row, role) for role in NUMERIC[:3])
            except InputError:
                continue
            looks += [self._like_sizes(nominal, ends)] if nominal else []
        return bool(looks) and all(looks) and not re.search("dev|abmass|abweich", self._heading("upper"))

    @staticmethod
    def _like_sizes(nominal: float, ends: list[float]) -> bool:
        return all(abs(end - nominal) < abs(nominal) / 2 for end in ends)

    @cached_property
    def _signed(self) -> bool:
        cells = [self.header.cell(row, "lower") for row in self.rows]
        return any(
            is_number(cell) and re.search("^'?[-−–]|-$", cell.text) and re.search("[1-9]", cell.text) for cell in cells
        )

    def _lower(self, cell: Cell, lower: float, upper: float) -> float:
        """Under `minus`, a value without a sign is taken away. Under `lower deviation` it is added."""
        heading = self._heading("lower")
        if lower <= 0 or cell.text.startswith("+"):
            return lower
        minus = bool(re.search("-|minus", heading))
        if minus and not self._signed:
            return -lower
        doubtful = not self._signed and not re.search("dev|abmass|abweich|^ei$", heading)
        if minus or lower >= upper or (doubtful and "tol" in heading):
            hint = "give it a sign, or head the column `minus` if all of its values are taken away"
            raise self.table.fault(cell, "has no sign, and may lie above or below the nominal size", hint, "ambiguous")
        if doubtful:
            message = (
                f"{self.table.where(cell)} has no sign, so this lower limit is taken to lie above the nominal size"
            )
            self.log.warn("unsigned", message, self.table.place(cell), "if it lies below, give it a minus sign")
        return lower

    def _pair(self, row: Row, nominal: float) -> Range:
        upper, lower, cell = self._number(row, "upper"), self._number(row, "lower"), self.header.cell(row, "lower")
        if self._absolute:
            upper, lower = upper - nominal, lower - nominal
        elif abs(nominal) > 1 and self._like_sizes(nominal, [upper, lower]):
            hint = "use deviations in every row, under headings such as `upper deviation`"
            raise self.table.fault(cell, "looks like a size, where deviations belong", hint, "ambiguous")
        else:
            lower = self._lower(cell, lower, upper)
        if lower > upper:
            raise self.table.fault(cell, "lies above the upper limit", "swap them, or check their signs")
        return Range(lower, upper)

    def _resolved(self, stated: Range | str, nominal: float, cell: Cell) -> Toleranced:
        if not isinstance(stated, str):
            return Toleranced(nominal, stated)
        try:
            return Toleranced(nominal, Range(*iso286.deviations(stated, abs(nominal))), stated)
        except NotTabulatedError as error:
            raise self.table.fault(cell, f"cannot be used: {error.args[0]}", *error.args[1:2]) from None

    def read(self, row: Row) -> Toleranced:
        cells = {role: self.header.cell(row, role) for role in (*NUMERIC, "class")}
        nominal, own = self.figures.size(cells["nominal"], self.unit_of(row, "nominal"))
        stated = [(own, cells["nominal"])] if own else []
        for role in ("class", "tolerance"):
            if _filled(cells[role]):
                stated.append((self.figures.tolerance(cells[role], self.unit_of(row, role)), cells[role]))
        if re.match(r"±|\+/?-|[A-Za-z]{1,2}\d", cells["upper"].text) and not _filled(cells["lower"]):
            stated.append((self.figures.tolerance(cells["upper"], self.unit_of(row, "upper")), cells["upper"]))
        elif {"upper", "lower"} <= set(self.header.columns) and (_filled(cells["upper"]) or _filled(cells["lower"])):
            stated.append((self._pair(row, nominal), cells["upper"]))
        found = [(self._resolved(limits, nominal, cell), cell) for limits, cell in stated]
        for other, cell in found[1:]:
            one, two = found[0][0].deviations, other.deviations
            if one and two and max(abs(one.low - two.low), abs(one.high - two.high)) > 6e-4:
                cause = f"disagrees with cell {found[0][1].address} about the limits"
                raise self.table.fault(cell, cause, "keep one of them", "ambiguous")
        return found[0][0] if found else Toleranced(nominal, None)
