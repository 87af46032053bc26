"""Measured values in a table: a row for each part, for each value, or for each characteristic."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path

from tolspec.exchange.imported import Request
from tolspec.exchange.limits import MOST_ERRORS
from tolspec.exchange.measured.batch import SIZES, ZONES, Batch, Series
from tolspec.exchange.measured.torsors import LARGEST_TURN, Nominals
from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.tables.figures import Figures, base, is_number
from tolspec.exchange.tables.headers import (
    LIMITS,
    NAME,
    NOMINAL,
    PART,
    SEARCHED,
    Header,
    find_header,
    header_at,
    key,
    split_unit,
    stated_unit,
    unit_row,
)  # fmt: skip
from tolspec.exchange.tables.tolerances import NUMERIC, Tolerances
from tolspec.exchange.wording import counted
from tolspec.model.diagnostics import Place, fault

MEASURED = r"(measured|actual)( (value|size))?|measurement|meas|reading|istwert|ist|messwert"
ROLES = {
    "value": (MEASURED, "value|result"),
    "nominal": (NOMINAL,),
    **LIMITS,
    "name": (NAME, "dimension|dim|feature|description|label"),
    "part": (PART,),
}
NUMBERED = re.compile(rf"(({PART}|p|run|reading) ?)?#? ?\d+")
STATISTIC = re.compile(
    r"(grand )?totals?|sum|summe|mean|average|avg|mittelwert|median|"
    r"st(d|dev|d dev|andard deviation)|sigma|min(imum)?|max(imum)?|range|count|[cp]pk?"
)
TERM = re.compile(r"(?:(.*)[ ._:/])?(r[xyz]|t[xyz]|size)", re.I)
BOOKKEEPING = re.compile(
    rf"{PART}|date|time(stamp)?|datum|batch|lot|shift|operator|machine|cavity|order|index|row|temp(erature)?"
)


def _kind(name: str) -> str:
    if term := TERM.fullmatch(name):
        return term[2].lower()
    words = re.findall(r"[a-z]+", name.casefold())
    aliases = {
        "dia": "diameter",
        "roundness": "circularity",
        "dist": "distance_between",
        "distance": "distance_between",
    }
    known = [aliases.get(word, word) for word in words if word in (*aliases, *ZONES, *SIZES, "angle")]
    return next((word for word in known if word in ZONES), known[0] if known else "size")


def long_header(table: Table) -> Header | None:
    """A stack may also have the columns name and value, but then no nominal, no parts and no name twice."""
    header = find_header(table, ROLES)
    if header is None or "value" not in header.columns:
        return None
    if re.fullmatch(MEASURED, key(header.cell(header.row, "value").text)):
        return header
    names = [header.cell(row, "name").text for row in header.body]
    repeated = "name" in header.columns and len(set(names)) <= len(names) / 2
    return header if repeated or {"name", "nominal", "part"} <= set(header.columns) else None


def numbered_header(table: Table) -> Header | None:
    header = find_header(table, ROLES)
    numbered = header and sum(bool(NUMBERED.fullmatch(key(cell.text))) for cell in header.unused) > 1
    return header if header and numbered and "name" in header.columns else None


def wide_header(table: Table) -> Header | None:
    """The last row of words above the first row of numbers. A title or a note has fewer cells than a part's row."""
    rows = table.rows[: SEARCHED + 1]
    widest = max(
        sorted(len(row.cells) for row in table.rows[-3 * SEARCHED :])[len(table.rows[-3 * SEARCHED :]) // 2], 1
    )
    for index, row in enumerate(rows[:-1]):
        below = rows[index + 1 + bool(unit_row(rows[index + 1])) :][:1]
        words = len(row.cells) >= widest - 1 and len(row.cells) > widest / 2 and not any(map(is_number, row.filled))
        figures = words and below and any(is_number(cell) and row[cell.column] for cell in below[0].filled)
        if figures and (len(below[0].cells) > widest / 2 or _limit_role(below[0])):
            return header_at(table, index, {"part": (PART,)})
    return None


def _limit_role(row: Row) -> str:
    label = key(row.filled[0].text)
    roles = {"nominal": (NOMINAL,), **LIMITS}
    return next((role for role, spellings in roles.items() if re.fullmatch(spellings[0], label)), "")


def _is_statistic(row: Row) -> bool:
    return any(STATISTIC.fullmatch(key(cell.text)) for cell in row.filled[:3] if not is_number(cell))


class _Reader:
    def __init__(self, table: Table, header: Header, batch: Batch, request: Request) -> None:
        header.check(table)
        self.table, self.header, self.batch, self.request = table, header, batch, request
        self.unit = stated_unit(table, header) or request.assume or request.units
        self.nominals = Nominals(request.part or request.against)
        self.parts: dict[str, str] = {}
        self.deviating: dict[Series, bool] = {}
        self.gaps: list[Cell] = []

    def part(self, label: str) -> str:
        if label not in self.parts:
            self.parts[label] = self.batch.new_part(label)
        return self.parts[label]

    def rows(self, rows: list[Row]) -> Iterator[Row]:
        for row in rows:
            if self.batch.log.failures >= MOST_ERRORS:
                return
            if self.table.separator == "," and max(row.cells) > max(self.header.row.cells):
                with self.batch.log.statement():
                    self.table.check_width(row, self.header.row)
            else:
                yield row

    def series(self, name: Cell, unit: str, sizes: Tolerances, row: Row) -> tuple[Series, str]:
        """The characteristic that this cell names, with the limits in `row`, and the unit of its values."""
        if not name:
            raise self.table.fault(name, "names no characteristic")
        text, own = split_unit(name.text)
        kind, header = _kind(text), sizes.header
        usual = "deg" if kind == "angle" else "rad" if kind in ("rx", "ry", "rz") else self.unit
        sizes.unit = unit or own or usual
        unit = sizes.unit_of(row, "value")
        series, term = Series(text, kind, base(unit)), TERM.fullmatch(text)
        cells = {role: header.cell(row, role) for role in NUMERIC}
        ends = [
            sizes.figures.number(cells[role], unit) if is_number(cells[role]) else None for role in ("lower", "upper")
        ]
        if kind in ZONES:
            series.upper = sizes.figures.number(cells["tolerance"], unit) if cells["tolerance"] else ends[1]
        elif cells["nominal"]:
            found = sizes.read(row)
            series.nominal = found.nominal
            series.lower, series.upper = (
                (found.nominal + end for end in found.deviations) if found.deviations else (None, None)
            )
        else:
            series.lower, series.upper = ends
        series.feature = (term[1] or self.request.feature or Path(self.table.file).stem) if term else None
        if series.nominal is None and kind in SIZES and (feature := self.nominals.named(series.feature or text)):
            series.nominal = getattr(feature, "size", None)
        return self.batch.pooled(series, self.table.place(name)), unit

    def add(self, series: Series, part: str, cell: Cell, unit: str, figures: Figures) -> None:
        if not cell or cell.text.casefold() in ("-", "n/a", "na"):
            self.gaps.append(cell)
            return
        value = figures.number(cell, unit)
        if series.kind in ("rx", "ry", "rz"):
            turn = value * (math.pi / 180 if series.unit == "deg" else 1)
            if abs(turn) > LARGEST_TURN:
                raise self.table.fault(cell, "is no small turn in radians", "add (deg) or (mrad) to its heading")
        if series.kind in SIZES and series.nominal:
            # Many reports give deviations, not sizes. The first value shows which this column holds.
            if self.deviating.setdefault(series, abs(value) < series.nominal / 2):
                value += series.nominal
        elif (
            series.kind == "size" and series.feature and series.nominal is None and not series.values and abs(value) < 1
        ):
            series.nominal = 0.0
        series.add(part, value)

    def limits(self, header: Header, rows: list[Row], values: list[Cell]) -> Tolerances:
        cells = [header.cell(row, role) for row in rows for role in NUMERIC] + values
        return Tolerances(
            self.table, header, Figures(self.table, cells, self.request.decimal), self.unit, rows, self.batch.log
        )

    def by_value(self, numbered: list[Cell]) -> None:
        """A row for each value, or for each characteristic with a `numbered` column for each part."""
        header, known = self.header, dict[tuple[str, ...], tuple[Series, str]]()
        columns = [cell.column for cell in numbered] or [header.columns["value"]]
        body = [row for row in header.body if not _is_statistic(row) and len(row.cells) > (len(header.row.cells) > 1)]
        firsts = list({header.cell(row, "name").text: row for row in reversed(body)}.values())
        sizes = self.limits(header, firsts, [row[column] for row in body for column in columns])
        counts: dict[Series, int] = {}
        for row in self.rows(body):
            with self.batch.log.statement():
                name = header.cell(
                    row if "name" in header.columns else header.row, "name" if "name" in header.columns else "value"
                )
                if (stated := (name.text, *(header.cell(row, role).text for role in (*NUMERIC, "unit")))) not in known:
                    known[stated] = self.series(
                        name, header.units.get(columns[0]) or sizes.figures.unit_of(row[columns[0]]), sizes, row
                    )
                series, unit = known[stated]
                counts[series] = counts.get(series, 0) + 1
                labels = [cell.text for cell in numbered] or [header.cell(row, "part").text or str(counts[series])]
                for label, column in zip(labels, columns, strict=True):
                    self.add(series, self.part(label), row[column], unit, sizes.figures)

    def by_part(self) -> None:
        header = self.header
        stated = {role: row for row in header.body[:12] + header.body[-12:] if (role := _limit_role(row))}
        skipped = {row.number for row in stated.values()}
        body = [row for row in header.body if row.number not in skipped and not _is_statistic(row)]
        headings = [cell for cell in header.unused if not BOOKKEEPING.fullmatch(key(cell.text))]
        filled = {cell.column: [row[cell.column] for row in body[:200] if row[cell.column]] for cell in headings}
        numeric = [
            cell for cell in headings if sum(is_number(c) for c in filled[cell.column]) > len(filled[cell.column]) / 2
        ]
        if unread := sorted(set(header.unused) - set(numeric), key=lambda cell: cell.column):
            listed = ", ".join(f"`{cell.text[:40]}`" for cell in unread[:10])
            self.batch.log.warn(
                "unread", f"these columns are not read as measurements: {listed}", self.table.place(unread[0])
            )
        # The limits of each column are turned into a row, as the other layouts have them.
        labels = Row(0, {index: row.filled[0] for index, row in enumerate(stated.values())})
        turned = Header(labels, {role: index for index, role in enumerate(stated)}, {}, [], [])
        limits = [Row(0, {i: row[cell.column] for i, row in enumerate(stated.values())}) for cell in numeric]
        sizes = self.limits(turned, limits, [row[cell.column] for row in body for cell in numeric])
        found, names = [], dict[str, Cell]()
        for cell, row in zip(numeric, limits, strict=True):
            unit = header.units.get(cell.column) or sizes.figures.unit_of(filled[cell.column][0])
            found.append(self.series(cell, unit, sizes, row))
            if names.setdefault(found[-1][0].name, cell) is not cell:
                raise self.table.fault(cell, "heads a second column of that name", "rename one", "ambiguous")
        for row in self.rows([row for row in body if any(row[cell.column] for cell in numeric)]):
            part = self.batch.new_part(header.cell(row, "part").text or f"row {row.number + 1}")
            for cell, (series, unit) in zip(numeric, found, strict=True):
                with self.batch.log.statement():
                    self.add(series, part, row[cell.column], unit, sizes.figures)


def read_measurements(table: Table, batch: Batch, request: Request) -> None:
    numbered = None if (long := long_header(table)) else numbered_header(table)
    if not (header := long or numbered or wide_header(table)):
        hint = "see docs/import.md for the headings of stacks, measurements and points"
        raise fault(
            "bad-table", "this is no known table: no header stands above rows of numbers", Place(table.file), hint
        )
    reader = _Reader(table, header, batch, request)
    if long or numbered:
        reader.by_value([cell for cell in header.unused if numbered and NUMBERED.fullmatch(key(cell.text))])
    else:
        reader.by_part()
    if reader.gaps:
        message = f"{counted(len(reader.gaps), 'value')} missing, the first in {table.where(reader.gaps[0])}"
        batch.log.warn("unread", message, table.place(reader.gaps[0]))
