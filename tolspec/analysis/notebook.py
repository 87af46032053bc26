"""Results as HTML tables, for a notebook. Figures are in mm and radians, as in the objects themselves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tolspec.analysis.results import Report, Result

Cell = str | float | None


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        # A notebook would read the text between two dollar signs as mathematics.
        return f'<td class="tex2jax_ignore mathjax_ignore" style="text-align:left">{escape(value)}</td>'
    return "<td></td>" if value is None else f"<td>{value + 0.0:.6g}</td>"


def table(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """Columns that are empty throughout are left out."""
    listed = list(rows)
    kept = [i for i in range(len(headings)) if any(row[i] not in (None, "") for row in listed)]
    head = "".join(f"<th>{escape(headings[i])}</th>" for i in kept)
    body = "".join(f"<tr>{''.join(_cell(row[i]) for i in kept)}</tr>" for row in listed)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if listed else ""


def _results(results: Iterable[Result]) -> str:
    def row(result: Result) -> list[Cell]:
        span = result.range
        return [
            *(result.subject, result.name, result.kind, result.verdict, result.margin.lower, result.margin.upper),
            *((span.min, span.max) if span else (None, None)),
            *(getattr(result.statistics, name, None) for name in ("mean", "std", "ppm")),
            result.unit,
            "; ".join(result.notes),
        ]

    headings = ("subject", "requirement", "kind", "verdict", "margin proved", "margin attained", "min", "max")
    return table((*headings, "mean", "std", "ppm", "unit", "notes"), map(row, results))


def result_html(result: Result) -> str:
    rows = [(c.source, f"{c.share:.1%}", c.sensitivity, c.value, c.unit) for c in result.contributors]
    return _results([result]) + table(("contributor", "share", "sensitivity", "value", "unit"), rows)


def report_html(report: Report) -> str:
    rows = [(d.severity, str(d.place), d.message, d.hint) for d in report.diagnostics]
    return _results(report.results) + table(("severity", "place", "message", "hint"), rows)
