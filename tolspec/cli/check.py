from __future__ import annotations

import click

from tolspec.analysis.check import check
from tolspec.cli import options
from tolspec.cli.output import emit, show_diagnostics, solvers_silenced
from tolspec.report.json_format import to_json
from tolspec.report.terminal import render_report


@click.command("check", short_help="Prove that every part meets the drawing.")
@options.paths
@options.plan
@options.only
@options.settings
@click.option("--solver", metavar="NAME", default="exact", show_default=True, help="The back end.")
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text", show_default=True)
@options.output
@options.time_limit
@options.strict
@click.pass_context
def command(
    ctx: click.Context,
    paths: tuple[str, ...],
    plan: tuple[str, ...],
    only: tuple[str, ...],
    settings: dict[str, str],
    solver: str,
    form: str,
    output: str | None,
    time_limit: float | None,
    strict: bool,
) -> None:
    """Prove that every part that a plan can make meets the drawing, or show the part that does not.

    Each PATH is a .tol file or a folder of them. The exit status is 0 if all requirements pass, 1 if one fails or
    is unbounded, 2 for bad input, and 3 if none fails but one is undecided.
    """
    with solvers_silenced():
        report = check(paths, plan=plan, only=only, set=settings, solver=solver, time_limit=time_limit, strict=strict)
    show_diagnostics(report.diagnostics)
    emit(to_json(report) if form == "json" else render_report(report), output)
    ctx.exit(report.exit_status)
