"""Tables on a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from tolspec.report.text import printable, width


def columns(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """`sides` has "<" or ">" for each column. One that is empty below its heading is left out."""
    cells = [[printable(cell) for cell in row] for row in rows]
    kept = [i for i in range(len(sides)) if any(row[i] for row in cells[1:])]
    widths = {i: max(width(row[i]) for row in cells) for i in kept}

    def fitted(cell: str, i: int) -> str:
        room = " " * (widths[i] - width(cell))
        return cell + room if sides[i] == "<" else room + cell

    return ["  ".join(fitted(row[i], i) for i in kept).rstrip() for row in cells]
