"""Lines up the columns of neighbouring statements, and their comments."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator

from tolspec.language.formatting.rows import Row

WIDEST_CELL = 32  # A longer one would push all its neighbours far to the right, so it stands out instead.
WIDEST_COMMENTED = 80


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _runs(rows: list[Row], kind: Callable[[Row], object]) -> Iterator[list[int]]:
    """The indices of neighbours of one kind. An empty line ends a run, and a row without a family is passed over."""
    run: list[int] = []
    for index, row in enumerate(rows):
        if run and (row.blank or (row.family and kind(row) != kind(rows[run[0]]))):
            yield run
            run = []
        if row.family:
            run.append(index)
    yield run


def _pad(cells: list[str], widest: int) -> list[str]:
    column = max((width for width in map(_width, cells) if width <= widest), default=0)
    return [cell + " " * (column - _width(cell)) for cell in cells]


def aligned(rows: list[Row]) -> list[str]:
    for run in _runs(rows, lambda row: (row.indent, row.family)):
        for column in range(max((len(rows[index].cells) for index in run), default=0) - 1):
            inner = [rows[index].cells for index in run if len(rows[index].cells) > column + 1]
            for cells, padded in zip(inner, _pad([cells[column] for cells in inner], WIDEST_CELL), strict=True):
                cells[column] = padded
    codes = [" " * row.indent + " ".join(filter(None, row.cells)) for row in rows]
    for run in _runs(rows, lambda row: (row.indent, row.family, bool(row.comment))):
        if run and rows[run[0]].comment:
            for index, padded in zip(run, _pad([codes[index] for index in run], WIDEST_COMMENTED), strict=True):
                codes[index] = padded
    return [
        code + ("  " if row.cells and row.comment else "") + row.comment for row, code in zip(rows, codes, strict=True)
    ]
