"""Errors and warnings as a compiler shows them: the place, the line, a caret, and the fix."""

from __future__ import annotations

import click

from tolspec.model.diagnostics import Diagnostic
from tolspec.report.text import printable, width

WINDOW = 70  # characters of a long line shown either side of the caret


def render_diagnostic(diagnostic: Diagnostic) -> str:
    """With colour codes, which `click.echo` strips where there is no terminal."""
    place, colour = diagnostic.place, "red" if diagnostic.severity == "error" else "yellow"
    severity = click.style(f"{diagnostic.severity}:", fg=colour, bold=True)
    code = click.style(f"[{diagnostic.code}]", dim=True)
    lines = [f"{printable(str(place))}: {severity} {printable(diagnostic.message)} {code}"]
    gutter = " " * (len(str(place.line)) + 2)
    if place.text:
        start = place.column - 1
        first = 0 if len(place.text) <= 2 * WINDOW else max(start - WINDOW, 0)
        before = ("…" if first else "") + printable(place.text[first:start])
        marked = printable(place.text[start : start + min(place.length, 2 * WINDOW)])
        rest = place.text[start + len(marked) : start + len(marked) + 2 * WINDOW].rstrip()
        lines.append(f"  {place.line} | {before}{marked}{printable(rest[:WINDOW])}{'…' if len(rest) > WINDOW else ''}")
        lines.append(
            f"{gutter} | {' ' * width(before)}{click.style('^' * max(width(marked), 1), fg=colour, bold=True)}"
        )
    if diagnostic.hint:
        lines.append(f"{gutter} = {printable(diagnostic.hint)}")
    return "\n".join(lines)
