"""`check` on a terminal."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

import click

from tolspec.analysis.results import Report, Result
from tolspec.report.figures import Figures
from tolspec.report.text import padded, printable, width

COLOURS = {"pass": "green", "fail": "red", "unbounded": "red", "unknown": "yellow", "measured": "cyan"}
SHOWN = 5  # contributors of a failure


def _details(result: Result, figures: Figures) -> list[str]:
    lines = [printable(note) for note in result.notes]
    if result.rss:
        lines.append(f"root sum of squares {figures.span(result, result.rss)}")
    if result.verdict == "fail":
        largest = [contributor for contributor in result.contributors[:SHOWN] if contributor.share >= 0.005]
        columns = max((width(printable(contributor.source)) for contributor in largest), default=0)
        for c in largest:
            value = f"{c.value:+.6f} rad" if c.unit == "rad" else f"{figures.length(c.value, 1, '+')} {figures.units}"
            lines.append(
                f"{c.share:4.0%}  {padded(printable(c.source), columns)}  {value:<13}  {printable(c.file)}:{c.line}"
            )
    return lines


def _subject(results: list[Result], figures: Figures) -> list[str]:
    names = [printable(result.name) for result in results]
    findings = [figures.finding(result) for result in results]
    columns = [max(map(width, texts)) for texts in ([result.verdict for result in results], names, findings)]
    lines = []
    for result, name, finding in zip(results, names, findings, strict=True):
        word = result.verdict.upper() if result.verdict in ("fail", "unbounded") else result.verdict
        verdict = click.style(padded(word, columns[0]), fg=COLOURS[result.verdict], bold=True)
        margin = figures.margin(result) + ("  (size assumed)" if result.assumed else "")
        lines.append(f"  {verdict}  {padded(name, columns[1])}  {padded(finding, columns[2])}  {margin}".rstrip())
        lines += [" " * (columns[0] + 6) + line for line in _details(result, figures)]
    return lines


def summary(report: Report) -> str:
    counts = Counter(result.verdict for result in report.results)
    words = {"pass": "passed", "fail": "failed"}
    parts = [f"{counts[verdict]} {words.get(verdict, verdict)}" for verdict in COLOURS if verdict in counts]
    for severity, count in sorted(Counter(diagnostic.severity for diagnostic in report.diagnostics).items()):
        parts.append(f"{count} {severity}{'s' if count > 1 else ''}")
    return ", ".join(parts)


def render_report(report: Report) -> str:
    """With colour codes, which `click.echo` strips where there is no terminal."""
    lines = []
    for (file, subject), results in groupby(report.results, lambda result: (result.subject_file, result.subject)):
        units = report.units.get(file, "mm")
        lines += [click.style(printable(subject), bold=True) + f" ({printable(file)}, {units})"]
        lines += [*_subject(list(results), Figures(units)), ""]
    return "\n".join([*lines, summary(report)]) + "\n" if lines else ""
