"""Tables of cells that know their place, and CSV files."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from tolspec.exchange.limits import MOST_CELLS, MOST_COLUMNS
from tolspec.exchange.reading import RecurringError
from tolspec.exchange.wording import listed, runs, tidy
from tolspec.language.syntax.decoding import decode, encodings
from tolspec.model.diagnostics import InputError, Log, Place, fault

SEPARATORS = "\t;|,"  # On a tie the earlier wins: a comma may also be a decimal mark.
BLANKS = frozenset(
    ("", "-", "–", "—", "--", "---", "/", "n/a", "n.a.", "n.a", "k.a.", "na", "#n/a", "nan", "none", "null")
)
TIDY = re.compile("[!-~]*")
PRIVATE = re.compile("[\ue000-\uf8ff]")


def letters(column: int) -> str:
    found, rest = "", column + 1
    while rest > 0:
        rest, letter = divmod(rest - 1, 26)
        found = chr(ord("A") + letter) + found
    return found


def cell_text(raw: str) -> str:
    """Symbol fonts keep their signs in Unicode's private area. To drop one would join the numbers beside it."""
    if not raw.isascii():
        raw = PRIVATE.sub(lambda sign: chr(code) if 32 <= (code := ord(sign[0]) - 0xF000) < 256 else "¤", raw)
    return tidy(raw)


class Cell(NamedTuple):
    """Rows and columns count from 0. `value` is a number that a workbook stores as one, and `flaw` says why the
    cell cannot be a number, whatever it looks like. A merged cell is `width` columns wide, and each row below
    its first has a copy of it. In a `symbolic` font, letters stand for drawing symbols."""

    row: int
    column: int
    text: str = ""
    value: float | None = None
    flaw: str = ""
    width: int = 1
    is_copy: bool = False
    symbolic: bool = False

    def __bool__(self) -> bool:
        return bool(self.text or self.flaw)

    @property
    def is_blank(self) -> bool:
        """Empty, or marked as having nothing to hold."""
        return not self.flaw and self.text.casefold() in BLANKS

    @property
    def address(self) -> str:
        return f"{letters(self.column)}{self.row + 1}"


@dataclass(slots=True)
class Row:
    """Only the cells that hold something are kept. `width` counts the empty ones of a CSV line too."""

    number: int
    cells: dict[int, Cell] = field(default_factory=dict)
    width: int = 0

    def __getitem__(self, column: int | None) -> Cell:
        cell = self.cells.get(-1 if column is None else column)
        return Cell(self.number, column or 0) if cell is None else cell

    def over(self, column: int) -> Cell:
        """The cell in this column, or the merged one that reaches into it."""
        if column in self.cells:
            return self.cells[column]
        return next((c for c in self.cells.values() if c.column < column < c.column + c.width), self[column])

    @property
    def filled(self) -> list[Cell]:
        return list(self.cells.values())

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.filled[:20])


def rows_named(rows: Iterable[Row]) -> str:
    """`row 3`, or `rows 3 to 9 and 12`."""
    spans = runs(row.number + 1 for row in rows)
    names = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    return f"row{'s' * (len(spans) > 1 or spans[0][0] < spans[0][1])} {listed(names)}"


def columns_named(columns: Iterable[int]) -> str:
    spans = runs(columns)
    names = [letters(first) + f" to {letters(last)}" * (first < last) for first, last in spans]
    return f"column{'s' * (len(spans) > 1 or spans[0][0] < spans[0][1])} {listed(names)}"


@dataclass
class Table:
    """`rows` leaves out the empty ones. A sheet of a workbook has no `separator`, and may have `covers`: sheets with
    no table. `roles` and `row_roles` are what `--columns` says of columns and of rows."""

    file: str
    rows: list[Row]
    separator: str = ""
    sheet: str = ""
    covers: list[Table] = field(default_factory=list)
    roles: dict[int, str] = field(default_factory=dict)
    row_roles: dict[int, str] = field(default_factory=dict)

    def place(self, cell: Cell) -> Place:
        return Place(self.file, cell.row + 1, cell.column + 1)

    def on_sheet(self, what: str) -> str:
        return what + (f" of sheet `{self.sheet}`" if self.sheet else "")

    def where(self, cell: Cell) -> str:
        return self.on_sheet(f"cell {cell.address}")

    def show(self, cell: Cell) -> str:
        return self.where(cell) + (f" (`{cell.text[:40]}`)" if cell.text else "")

    def fault(self, cell: Cell, cause: str, hint: str = "", code: str = "bad-cell") -> InputError:
        """Faults that differ only in their figures have one cause."""
        found = fault(code, f"{self.show(cell)} {cause}", self.place(cell), hint).diagnostics
        return RecurringError(found, self.sheet + re.sub(r"[-+.,\d]+", "", cause), cell.address)

    def check_width(self, row: Row, header: Row) -> None:
        """A decimal comma outside quotes would shift every cell after it."""
        if self.separator == "," and (last := max(row.cells)) > max(header.width - 1, *header.cells, *self.roles):
            hint = "put quotes round a number with a decimal comma, or give the column a name"
            raise self.fault(row[last], "lies beyond the last column of the header", hint, "ambiguous")

    def warn_unread(self, log: Log, rows: list[Row]) -> None:
        if rows:
            texts = listed((f"`{row.text[:60]}`" for row in rows), 4)
            log.warn("unread", f"not read: {self.on_sheet(rows_named(rows))}, {texts}", self.place(rows[0].filled[0]))


def _separator(text: str) -> str:
    """The one that splits most lines into the same number of cells."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", text[:200_000]).splitlines() if line.strip()]

    def evenness(separator: str) -> int:
        return max(Counter(line.count(separator) for line in lines if separator in line).values(), default=0)

    best = max(SEPARATORS, key=evenness)
    columns = sum(bool(re.fullmatch(r"\s*(?:[-+\d.,eE]+\s+){2,}[-+\d.,eE]+\s*", line[:200])) for line in lines)
    if columns > len(lines) / 2 and (not evenness(best) or best == ",") and not any(", " in line for line in lines):
        return " "
    if best == "," and all(re.fullmatch(r"\s*[-+]?\d+,\d+\s*", line) for line in lines if "," in line):
        return ";"  # One column, with decimal commas.
    return best if evenness(best) else ";"


def decoded(data: bytes, name: str, log: Log) -> str:
    if encodings(data)[-1] != "cp1252":
        return decode(data, name)
    text = decode(data.replace(b"\0", b"") if data.count(0) < 100 else data, name)
    # Western text has few accented letters in a row. Other code pages, and damaged UTF-8, have many.
    if (
        not data.isascii()
        and text.encode() not in data.replace(b"\0", b"")
        and re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", data)
    ):
        message = "this file is not UTF-8, and its names look wrong as Windows-1252"
        log.warn("code-page", message, Place(name), "save it as `CSV UTF-8`")
    return text


def read_csv(data: bytes, name: str, log: Log) -> Table:
    text = decoded(data, name, log).lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    stated = re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.I)
    text = text[stated.end() :] if stated else text
    separator = stated[1] if stated else _separator(text)
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.splitlines())
    if text.count(separator) + max(map(text.count, "\n\r")) > MOST_CELLS:
        raise fault("too-large", f"a table may have {MOST_CELLS:,} cells", Place(name))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], -1
    try:
        for number, texts in enumerate(reader):
            tidied = texts if TIDY.fullmatch("".join(texts)) else map(cell_text, texts)
            cells = {at: Cell(number, at, plain) for at, plain in enumerate(tidied) if plain}
            if cells and max(cells) >= MOST_COLUMNS:
                raise fault("too-large", f"a table may have {MOST_COLUMNS} columns", Place(name, number + 1, 1))
            if cells:
                rows.append(Row(number, cells, len(texts)))
    except csv.Error as error:
        cause = "a quote is left open, or the file is cut short" if "end of data" in str(error) else str(error)
        raise fault("bad-table", f"cannot read row {number + 2}: {cause}", Place(name, number + 2, 1)) from None
    return Table(name, rows, separator)
