"""Results as HTML tables, for a notebook. Figures are in mm and radians, as in the objects themselves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import point_text

if TYPE_CHECKING:
    from tolspec.analysis.explain import Explanation
    from tolspec.analysis.maps import Maps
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


def explanation_html(explanation: Explanation) -> str:
    errors = [
        (setup.setup, e.source, e.low, e.high, e.value, e.unit, e.sensitivity, e.effect, f"{e.share:.1%}")
        for setup in explanation.influences
        for e in setup.errors
    ]
    contacts = [
        (
            s.setup or "gauge",
            s.feature,
            s.locator,
            s.state,
            ", ".join(point_text(np.array(p)) for p in s.points[:4]),
            s.gap,
        )
        for s in explanation.contacts
    ]
    return (
        _results([explanation.result])
        + table(("setup", "error", "low", "high", "worst part", "unit", "sensitivity", "effect", "share"), errors)
        + table(("setup", "feature", "on", "contact", "at", "gap"), contacts)
    )


def maps_html(maps: Maps) -> str:
    def ends(corners: Array, axis: int) -> tuple[Cell, Cell]:
        return (float(corners[:, axis].min()), float(corners[:, axis].max())) if len(corners) else (None, None)

    inside = {True: "yes", False: "no", None: "undecided"}[maps.inside]
    found = [(maps.result.subject, maps.result.name, inside, maps.ratio, "; ".join(maps.notes))]
    axes = [
        (a.feature, a.component, a.arm, *ends(maps.m_map, i), *ends(maps.t_map, i), float(maps.worst[i]))
        for i, a in enumerate(maps.axes)
    ]
    spans = ("m-map min", "m-map max", "T-map min", "T-map max", "worst part")
    summary = table(("subject", "requirement", "inside", "volume ratio", "notes"), found)
    return summary + table(("feature", "axis", "arm", *spans), axes)
