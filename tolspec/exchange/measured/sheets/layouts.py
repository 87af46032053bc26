"""Which way a table of measurements runs: a row for each part, for each value, or for each characteristic."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from tolspec.exchange.measured.sheets.labels import (
    BOOKKEEPING,
    MEASURED,
    NUMBERED,
    ROLES,
    holds_verdicts,
    limit_named,
    statistic_named,
)
from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.tables.figures import are_plain, is_number, plain, rough, starts_with_number
from tolspec.exchange.tables.headers import (
    NOMINAL,
    NUMERIC,
    PART,
    SEARCHED,
    Header,
    counts,
    find_header,
    header_at,
    key,
    reads,
    unit_row,
)
from tolspec.exchange.tables.stack_header import stack_header

LIMITED = {*NUMERIC, "specification", "class"}
NAMING = ("name", "feature", "number", "type", "axis")
OF_MEASUREMENTS = r"characteristics?( name)?|features?|merkmal"  # No part is called that.


@dataclass
class Found:
    """`columns` hold the values, unless there is a row for each part."""

    rows: Literal["part", "value", "characteristic"]
    header: Header
    columns: list[int] = field(default_factory=list)
    has_limits: bool = False

    @property
    def is_sure(self) -> bool:
        """Whether it is more than a few words over a number or two, as on a cover sheet."""
        numbered = sum(sum(map(is_number, row.filled)) > len(row.cells) / 3 for row in self.header.body[:SEARCHED])
        named = any(reads(cell, PART) for cell in self.header.row.filled)
        return (
            self.rows != "part"
            or self.has_limits
            or (numbered > 2 and named and numbered > 0.8 * len(self.header.body[:SEARCHED]))
        )


def _limit_label(row: Row) -> bool:
    words = [cell for cell in row.filled if not starts_with_number(cell) and not cell.is_blank][:3]
    return len(words) < 3 and any(limit_named(cell) or reads(cell, "max|min|maximum|minimum") for cell in words)


def _is_words(row: Row) -> bool:
    """Whether it could be another header."""
    return not (unit_row(row) or _limit_label(row) or any(cell.flaw or starts_with_number(cell) for cell in row.filled))


def wide_header(table: Table) -> Header | None:
    """The row of words with the most rows of numbers under it. A title or a note has fewer cells than a part's row."""
    widths = sorted(len(row.cells) for row in table.rows[-3 * SEARCHED :] if any(map(is_number, row.filled)))
    usual, best = widths[len(widths) // 2] if widths else 1, (0, 0)
    for index, row in enumerate(table.rows[:SEARCHED]):
        numbers = [cell for cell in row.filled if is_number(cell)]
        numbered = counts(numbers) and reads(row.filled[0], PART)  # The characteristics may go by their balloons.
        has_units = unit_row(row) and not reads(row.filled[0], PART)  # `M` and `Rad` may name characteristics.
        if (numbers and not numbered) or len(row.cells) <= usual / 2 - (usual == 2) or has_units:
            continue
        if _limit_label(row) and (len(row.cells) == 1 or limit_named(row.filled[0])):
            continue
        run = limits = 0
        for below in table.rows[index + 1 : index + 4 * SEARCHED]:
            if any(is_number(cell) and row[cell.column] for cell in below.filled):
                run, limits = run + 1, limits + (run == limits and _limit_label(below))
            elif len(below.cells) >= len(row.cells) and below.text != row.text and _is_words(below):
                run *= run > limits  # With nothing but limits under it, it is part of a title block.
                break
        best = max(best, (run, -index))
    return header_at(table, -best[1], {}) if best[0] else None


def _scale(header: Header, row: Row) -> tuple[float, float] | None:
    """Where the values of this row should lie, and how far off one may be."""
    for role in ("nominal", "max", "min", "specification", "upper", "tolerance"):
        first = re.search(r"-?\d*[.,]?\d+", re.sub(r"^\d+ ?[xX×] ?", "", plain(header.cell(row, role).text)))
        if first and (value := rough(Cell(0, 0, first[0]))):
            return value, abs(value) / 4 if abs(value) > 2 else 2 * abs(value)
    return None


def _looks_measured(header: Header, column: int) -> bool:
    found = [(rough(row[column]), _scale(header, row)) for row in header.body[:200]]
    near = [abs(value - scale[0]) <= scale[1] for value, scale in found if value is not None and scale]
    return any(near) and sum(near) >= len(near) / 2


def _holds_numbers(cells: list[Cell]) -> bool:
    return are_plain(cells) or sum(map(is_number, cells)) >= len(cells) / 2


def _part_columns(header: Header, table: Table) -> list[int]:
    """The columns that each hold a part. They are numbered, or named alike, or hold values near the limits."""
    if given := [column for column, role in table.roles.items() if role in ("value", "deviation")]:
        return sorted(given)
    free = [
        cell
        for cell in header.unused
        if cell.column not in table.roles
        and (_holds_numbers(header.below(cell.column)) or reads(cell, NUMBERED))
        and (len(cell.text) == 1 or not statistic_named(cell))
        and not reads(cell, BOOKKEEPING)
    ]
    if not any(reads(cell, "a|b") for cell in free):  # Among parts that go by letters, `R` is no range.
        free = [cell for cell in free if not statistic_named(cell)]
    stems = {cell.column: re.sub(r"\d+", "0", key(cell.text)) for cell in free}
    alike = {stem for stem, count in Counter(stems.values()).items() if count > 1 and "0" in stem}
    if (first := header.columns.get("value")) is not None:
        heading = header.row[first]
        beside = [c.column for c in free if key(c.text) == key(heading.text) or reads(c, NUMBERED)]
        for cell in free:  # One heading may stand over all the parts.
            if not cell and cell.column - 1 in (first, *beside) and _looks_measured(header, cell.column):
                beside.append(cell.column)
        return sorted({first, *beside})
    limited = bool(LIMITED & header.columns.keys())
    by_name = any(reads(header.cell(header.row, role), OF_MEASUREMENTS) for role in NAMING)
    return [
        cell.column
        for cell in free
        if reads(cell, NUMBERED)
        or (stems[cell.column] in alike and (limited or by_name))
        or (_looks_measured(header, cell.column) if limited else by_name and not counts(header.below(cell.column)))
    ]


def _by_rows(table: Table, header: Header, is_stack: bool) -> Found | None:
    """`is_stack` says that the headings would also do for a stack."""
    roles = header.columns.keys()
    if not (any(role in roles for role in NAMING) or LIMITED & roles):
        return None
    columns = _part_columns(header, table)
    for cell in header.unused:
        if "verdict" not in roles and cell.column not in columns and holds_verdicts(header.below(cell.column)):
            header.columns["verdict"] = cell.column
    names = [header.texts(row, NAMING) for row in header.body]
    repeated = any(role in roles for role in NAMING) and len(set(names)) <= len(names) / 2
    stated = bool({"value", "deviation"} & set(table.roles.values()))
    telling = bool({"specification", "verdict", "bonus"} & roles) or {"name", "part"} <= roles or repeated or stated
    if len(columns) > 1:
        numbered = sum(reads(header.row[column], NUMBERED) for column in columns) > 1
        named = any(role in roles for role in NAMING) or "part" not in roles
        return Found("characteristic", header, columns) if named or (numbered and LIMITED & roles) else None
    if "value" in roles:
        sure = reads(header.cell(header.row, "value"), MEASURED) or "nominal" in roles or not is_stack
        return Found("value", header, columns) if sure or telling else None
    if "deviation" in roles and (telling or LIMITED & roles - {"nominal"}):
        return Found("value", header, [header.columns["deviation"]])
    if columns and (telling or not is_stack or reads(header.row[columns[0]], NUMBERED)) and LIMITED & roles:
        return Found("characteristic", header, columns)
    return None


def find_layout(table: Table, is_told: bool = False) -> Found | None:
    """None for a stack table, unless the user has said that it holds measurements."""
    wide, header = wide_header(table), find_header(table, ROLES)
    if wide and not any(reads(cell, NOMINAL) or limit_named(cell) == "specification" for cell in wide.row.filled):
        rows = [*wide.above[-12:], *wide.body[:12], *wide.body[-12:]]
        labels = (cell for row in rows if _limit_label(row) for cell in row.filled if len(cell.text) > 1)
        labelled = set(map(limit_named, labels))
        own = header and header.row.number == wide.row.number and LIMITED & header.columns.keys()
        if labelled & {"nominal", "upper", "lower", "max", "min"} and (not own or "nominal" in labelled):
            return Found("part", wide, has_limits=True)
    stack = None if is_told else stack_header(table)
    aimed = stack and stack.columns.keys() & {"direction", "adds"}
    sure = header and (header.given.keys() & {"value"} or reads(header.cell(header.row, "value"), MEASURED))
    if header and (sure or not aimed) and (found := _by_rows(table, header, bool(stack))):
        return found
    return Found("part", wide) if wide and not stack else None
