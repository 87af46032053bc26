"""From a table of measurements to the batch."""

from __future__ import annotations

import contextlib
import math
import re
import statistics

from tolspec.exchange.imported import Request
from tolspec.exchange.limits import MOST_CHARACTERISTICS
from tolspec.exchange.measured.batch import PLAIN, Batch, Detail, Series, beyond
from tolspec.exchange.measured.crosscheck import differs, rejects, statistic, warn_of_statistics
from tolspec.exchange.measured.kinds import TERM, WITHOUT_BONUS, ZONES
from tolspec.exchange.measured.sheets.by_part import by_part
from tolspec.exchange.measured.sheets.by_row import by_row
from tolspec.exchange.measured.sheets.entries import NOTHING, Entry, Layout, Value, with_bonuses
from tolspec.exchange.measured.sheets.forms import Column, Forms
from tolspec.exchange.measured.sheets.layouts import Found
from tolspec.exchange.measured.sheets.specification import Specifications
from tolspec.exchange.measured.torsors import LARGEST_TURN, Nominals
from tolspec.exchange.tables.cells import Cell, Table
from tolspec.exchange.tables.figures import SCALES, Figures, are_plain, is_number, last_digit, rough
from tolspec.exchange.tables.headers import NUMERIC
from tolspec.exchange.tables.tolerances import Tolerances
from tolspec.exchange.tables.units import table_unit
from tolspec.exchange.wording import counted, listed, quoted
from tolspec.model.diagnostics import InputError, Place, fault

SEVERAL = re.compile(r" ?[/;] ?|, |(?<=\d) ?(?:[-–~]|to) ?(?=[\d.])")  # As in `6.36-6.38`, for the holes of a pattern.


class _Reader:
    def __init__(self, table: Table, found: Found, layout: Layout, batch: Batch, request: Request) -> None:
        self.table, self.layout, self.batch, self.log = table, layout, batch, batch.log
        if len(layout.entries) > MOST_CHARACTERISTICS:
            raise fault("too-large", f"there may be {MOST_CHARACTERISTICS} characteristics", Place(table.file))
        self.entries = with_bonuses(layout.entries)
        rows = [row for entry in self.entries for row in entry.limits]
        cells = [layout.header.cell(row, role) for row in rows for role in (*NUMERIC, "specification")]
        self.figures = Figures(table, cells + [v.cell for e in self.entries for v in e.values], request.decimal)
        unit = table_unit(table, found.header, cells, request, self.log)
        self.sizes = Tolerances(table, layout.header, self.figures, unit, rows, self.log)
        self.specifications = Specifications(self.sizes, request, Nominals(request.part or request.against))
        names, seen = [entry.name for entry in self.entries], set[str]()
        self.parts: list[str | None] = []
        for part in layout.parts:
            self.parts.append(label := batch.new_part(part.label, names if part.serial else ()))
            if label is not None:
                batch.judge(label, part.rejected)
            if part.serial and part.label in seen:
                self.log.note(table.file, "a part's name that comes again is taken as another part")
            seen.add(part.label)
        self.forms = Forms(table, layout, self.figures, self.specifications)
        self.gaps: list[Cell] = []
        self.gauged: list[str] = []

    def _numbers(self, cell: Cell, unit: str) -> list[float]:
        try:
            return [self.figures.number(cell, unit)]
        except InputError:
            pieces = [cell._replace(text=text) for text in SEVERAL.split(cell.text[:200])]
            if cell.flaw or len(pieces) < 2 or not all(is_number(p) and re.search("[.,]", p.text) for p in pieces):
                raise
            return [self.figures.number(piece, unit) for piece in pieces]

    def _filled(self, entry: Entry) -> list[Value]:
        """Those with a figure. Gaps and verdicts are noted."""
        values = []
        if all(value.cell.is_blank for value in entry.values) and any(is_number(v.deviation) for v in entry.values):
            entry.values = [value._replace(cell=value.deviation, deviation=NOTHING) for value in entry.values]
            entry.form = "deviation"  # A point on a surface has no other value.
        for value in entry.values:
            if (part := self.parts[value.part]) is None:
                continue
            worded = None if (is_figure := value.cell.text[-1:].isdigit()) else rejects(value.cell.text)
            if value.rejected and not value.cell.flaw and not re.search(r"\d", value.cell.text):
                worded = True
            if is_figure or (worded is None and not value.cell.is_blank):
                values.append(value)
                continue
            if worded or value.rejected:
                self.batch.rejections.setdefault(entry.name, []).append(part)
            self.gaps += [value.cell] * (worded is None)
            self.gauged += [entry.name] * (worded is not None)
        return values

    def _column(self, entry: Entry) -> Column | None:
        """None for a characteristic that has only verdicts, or nothing."""
        cells = [value.cell for value in entry.values]
        is_plain = None not in self.parts and are_plain(cells)
        if not (values := entry.values if is_plain else self._filled(entry)):
            return None
        column = Column(entry, *self.specifications.series(entry))
        numbers = self.figures.plain_numbers(cells, column.unit) if is_plain else None
        if numbers and self._is_small(column.series, max(map(abs, numbers))):
            column.values, column.numbers = values, numbers
            return column
        for value in values:
            try:
                for number in self._numbers(value.cell, column.unit):
                    if not self._is_small(column.series, number):
                        hint = "add (deg) or (mrad) to its heading"
                        raise self.table.fault(value.cell, "is no small turn in radians", hint)
                    column.values.append(value)
                    column.numbers.append(number)
            except InputError as error:
                self.log.fail(error)
                if self.log.is_full:
                    break
        return column

    @staticmethod
    def _is_small(series: Series, number: float) -> bool:
        """Only a turn can fail to be."""
        radians = abs(number) * (math.pi / 180 if series.unit == "deg" else 1)
        return series.kind not in ("rx", "ry", "rz") or radians <= LARGEST_TURN

    def _check_nominal(self, column: Column) -> None:
        """With no nominal, limits near 0 cannot be for values far from it."""
        series, middle = column.series, abs(statistics.median(column.numbers))
        ends = [abs(end) for end in series.limits if end is not None]
        if series.nominal is None and len(ends) > 1 and series.kind not in ZONES and middle > 20 * max(ends):
            series.lower = series.upper = None
            text = "the limits are deviations, but there is no nominal size to add them to, so these are not judged"
            self.specifications.doubt("no-nominal", text, column.entry)
        if series.nominal is None and series.kind == "size" and TERM.fullmatch(column.entry.title) and middle < 1:
            series.nominal = 0.0

    def _detail(self, column: Column, value: Value, number: float, offset: float) -> Detail:
        bonus, extremes = 0.0, None
        series = column.series
        is_fixed = not value.bonus.is_blank and self.specifications.is_regardless(column.entry)
        if not value.bonus.is_blank and series.kind in ZONES and series.kind not in WITHOUT_BONUS and not is_fixed:
            bonus = self.figures.number(value.bonus, column.unit)
        elif rough(value.bonus):
            self.specifications.doubt("unread", "a bonus is not counted, since these can have none", column.entry)
        if bonus < 0:
            raise self.table.fault(value.bonus, "is a negative bonus")
        if value.extremes and "profile" in series.kind and series.lower is not None:
            ends = [self.figures.number(cell, column.unit) for cell in value.extremes]
            extremes = min(ends), max(ends)
        elif value.extremes and series.kind in ZONES:
            self.specifications.doubt("unread", "only the value of a zone is judged, not its extremes", column.entry)
        elif value.extremes:
            ends = [self.figures.number(cell, column.unit) for cell in value.extremes]
            if all(abs(end - number) < abs(number + offset) / 4 for end in ends):
                extremes = min(number, *ends) + offset, max(number, *ends) + offset
            else:
                self.specifications.doubt(
                    "unread", "the extremes lie far from the value, and are not read", column.entry
                )
        return Detail(value.rejected, bonus, extremes)

    def _add(self, column: Column, offset: float) -> None:
        series = self.batch.pooled(column.series, self.table.place(column.entry.cell))
        start = len(series.values)
        details, near = {}, abs(offset) / 4 * (not column.entry.form)
        for index, (value, number) in enumerate(zip(column.values, column.numbers, strict=True), start):
            if near and abs(number - offset) < near:
                raise self.table.fault(value.cell, "looks like a size, among deviations", "use one form", "ambiguous")
            if value.bonus is not NOTHING or value.rejected is not None:
                details[index] = self._detail(column, value, number, offset)
        series.details |= {index: detail for index, detail in details.items() if detail != PLAIN}
        series.parts += [str(self.parts[value.part]) for value in column.values]
        series.values += [number + offset for number in column.numbers]
        is_out = any(beyond(end(series.values[start:]), *series.limits) for end in (min, max))
        if column.entry.rejected and not is_out and not self.batch.excluded:
            self.batch.rejections.setdefault(series.name, []).append("the batch")
        elif column.entry.rejected is False and any(index >= start for index in series.outside):
            self.specifications.doubt("odd-verdict", "the file passes what lies outside its limits", column.entry)

    def _statistics(self, column: Column, offset: float) -> list[str]:
        if None in self.parts or not column.entry.statistics:
            return []
        found, scale = [], SCALES.get(column.unit, 1.0)
        written = [number / scale for number in column.numbers]
        limits = [None if end is None else (end - offset) / scale for end in column.series.limits]
        rounding = min(last_digit(value.cell) for value in column.values[:100])
        for name, cell in column.entry.statistics:
            if is_number(cell) and not cell.flaw and (ours := statistic(name, written, (limits[0], limits[1]))):
                ours += statistic(name, [value + offset / scale for value in written]) * bool(offset)
                stated = self.figures.number(
                    cell._replace(text=cell.text.split()[0]) if cell.value is not None else cell
                )
                if text := differs(name, stated, ours, (min(last_digit(cell), 0.01) + min(rounding, 0.01)) * 0.51):
                    found.append(f"{self.table.where(cell)} has {text}")
        return found

    def read(self) -> None:
        columns = []
        for entry in self.entries:
            with self.log.statement():
                columns += [column] if (column := self._column(entry)) and column.numbers else []
            if self.log.is_full:
                break
        if self.log.failures:
            return
        deviating, differences = self.forms.deviating(columns), list[str]()
        for column in columns:
            offset = (column.series.nominal or 0.0) * (column in deviating)
            self._check_nominal(column)
            with self.log.statement():
                self._add(column, offset)
            with contextlib.suppress(InputError):  # A statistic that is no number checks nothing.
                differences += self._statistics(column, offset)
        warn_of_statistics(self.batch, differences, Place(self.table.file))
        self._account(columns, deviating)

    def _account(self, columns: list[Column], deviating: set[Column]) -> None:
        table, log = self.table, self.log
        self.sizes.account([column.unit for column in columns if column.entry.unit])
        names = [column.series.name for column in columns if column in deviating]
        which = f": {quoted(names)}" * (len(names) < sum(bool(column.series.nominal) for column in columns))
        log.note(
            table.file, f"values: {f'deviations from the nominal{which}' if names else 'as measured, not deviations'}"
        )
        if odd := [cell for column in columns if column not in deviating for cell in self.forms.odd_deviations(column)]:
            where = table.on_sheet(f"cell {listed(cell.address for cell in odd)}")
            message = f"the deviation is not the value less the nominal in {where}"
            log.warn("odd-deviation", message, table.place(odd[0]), "check which column is what")
        for (code, text), names in self.specifications.doubts.items():
            log.warn(code, f"{text}: {quoted(names)}", Place(table.file))
        if self.gauged:
            log.note(table.file, f"verdicts in place of values: {quoted(self.gauged)}")
        if self.gaps:
            first = min(self.gaps, key=lambda cell: (cell.row, cell.column))
            message = f"{counted(len(self.gaps), 'value')} missing, the first in {table.where(first)}"
            log.warn("unread", message, table.place(first))


def read_measurements(table: Table, found: Found | None, batch: Batch, request: Request) -> None:
    if found is None:
        hint = "see docs/tables.md for the headings, or say what each column holds with --columns"
        raise fault(
            "bad-table", "this is no known table: no header stands above rows of numbers", Place(table.file), hint
        )
    layout = by_part(table, found.header, batch.log) if found.rows == "part" else by_row(table, found, batch.log)
    _Reader(table, found, layout, batch, request).read()
