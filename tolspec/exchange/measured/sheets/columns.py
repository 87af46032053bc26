"""Where there is a row for each part: which column names the parts, and which hold their values."""

from __future__ import annotations

import re

from tolspec.exchange.measured.sheets.labels import (
    BOOKKEEPING,
    ROLES,
    holds_verdicts,
    limit_named,
)
from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.tables.figures import are_plain, is_number, starts_with_number
from tolspec.exchange.tables.headers import (
    NUMBER,
    PART,
    SERIAL,
    Header,
    counts,
    reads,
)


def part_column(table: Table, header: Header, body: list[Row]) -> int | None:
    if given := [column for column, role in table.roles.items() if role == "part"]:
        header.given["part"] = "part"
        return given[0]

    unused = header.unused

    def merit(heading: Cell) -> tuple[int, bool, int]:
        cells = header.below(heading.column)
        numbers = cells if are_plain(cells) else [cell for cell in cells if is_number(cell)]
        whole = all(cell.text.isdecimal() for cell in numbers)
        labelled = any(limit_named(cell) for cell in cells[:12] + cells[-12:])
        first = heading.column == min(unused[0].column, *header.row.cells)
        words = first and not numbers and not holds_verdicts(cells) and not reads(heading, BOOKKEEPING)
        rank = 3 if reads(heading, PART) else 2 * reads(heading, NUMBER)
        rank = rank or int((whole and labelled) or words or (first and counts(numbers) and int(numbers[0].text) < 2))
        distinct = len({cell.text for cell in cells})
        return rank * (distinct > 3 or distinct > len(body) / 2 or labelled), reads(heading, SERIAL), distinct

    best = max((cell for cell in unused if cell.column not in table.roles), key=merit, default=None)
    return best.column if best is not None and merit(best)[0] and len(unused) > 1 else None


def is_measured(table: Table, header: Header, body: list[Row], heading: Cell) -> bool:
    if role := table.roles.get(heading.column):
        return role in ("value", "deviation", "bonus")
    cells = header.below(heading.column)
    limits = (row for row in body[:12] + body[-12:] if limit_named(row.filled[0]))
    has_limits = any(starts_with_number(row[heading.column]) for row in limits)  # A `Shift` may be measured too.
    judges = reads(heading, ROLES["verdict"][0]) and not reads(heading, "out")  # That may be a size, beside `In`.
    if (reads(heading, BOOKKEEPING) or judges) and not has_limits:
        return False
    if not heading and counts([cell for cell in cells if is_number(cell)]):
        return False
    if are_plain(cells):
        return True
    figures = [cell for cell in cells if not re.search(r"\d[-/.:]\d+[-/.:]\d|\d:\d", cell.text)]
    return sum(is_number(c) or starts_with_number(c) or bool(c.flaw) for c in figures) >= len(cells) / 2
