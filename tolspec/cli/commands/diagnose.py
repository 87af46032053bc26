from __future__ import annotations

import io
import os
import sys
from typing import Any

import click

from tolspec.cli import options
from tolspec.cli.measurements import assume, decimal, exclude, name_pairs, percent, sheet
from tolspec.cli.output import emit_each, show_diagnostics, solvers_silenced
from tolspec.cli.pictures import Targets, errors_as_json, picture_targets
from tolspec.report.text import printable


def _uncertainty(ctx: click.Context, parameter: click.Parameter, amounts: tuple[str, ...]) -> dict[str, str]:
    return {name.strip(): amount for name, _, amount in (each.rpartition("=") for each in amounts)}


def _targets(forms: tuple[str, ...], output: str | None, calibrate: bool, inputs: tuple[str, ...]) -> Targets:
    """With --calibrate the text is a plan, and so may go to a .tol file."""
    if calibrate and output and output.lower().endswith(".tol"):
        if any(form in ("json", "html") for form in forms):
            raise click.UsageError("only the calibrated plan is written to a .tol file")
        targets = [("text", output), *options.targets(forms, None)[1:]]
    else:
        targets = picture_targets(forms, output, ("json", "html"))
    written = [file for _, file in targets if file and os.path.exists(file)]
    if any(os.path.samefile(file, path) for file in written for path in filter(os.path.exists, inputs)):
        raise click.UsageError("the output would replace one of the inputs")
    return targets


@click.command("diagnose", short_help="Find the errors that made these measured parts.")
@click.argument("file", type=click.Path(readable=False))
@click.argument("measurements", metavar="MEASUREMENTS...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--calibrate", is_flag=True, help="Print the file with its variations fitted to the parts.")
@click.option(
    "--ahead",
    metavar="PARTS",
    type=int,
    help="How many more the calibrated ranges are to hold. Default: as many again.",
)
@click.option("--plan", metavar="NAME", help="The plan that made the parts, if there are several.")
@options.settings
@click.option(
    "--uncertainty",
    metavar="[NAME=]AMOUNT",
    multiple=True,
    callback=_uncertainty,
    help="The gauge's, at k = 2, such as 2um: of all characteristics, or of the one named. May be repeated.",
)
@click.option("--datums", metavar="'A | B | C'", help="The frame of the measured coordinates and terms.")
@click.option(
    "--match",
    metavar="MEASURED=NAME",
    multiple=True,
    callback=name_pairs,
    help="Pair a measured name with a requirement, a feature or a term such as bore.tx. May be repeated.",
)
@click.option(
    "--coverage",
    metavar="PERCENT",
    default="99.73",
    callback=percent,
    show_default=True,
    help="Of all parts, that a calibrated range holds.",
)
@click.option(
    "--confidence",
    metavar="PERCENT",
    default="95",
    callback=percent,
    show_default=True,
    help="Of intervals, and in that coverage.",
)
@exclude
@click.option("--kind", type=click.Choice(["measurements", "points"]), help="What a table holds.")
@assume
@decimal
@sheet
@click.option(
    "--columns",
    metavar="COLUMN=ROLE",
    multiple=True,
    callback=name_pairs,
    help="What a column or row holds. May be repeated.",
)
@click.option("--feature", metavar="NAME", help="The feature that measured points lie on.")
@options.formats(("text", "json", "html"))
@options.output
@options.time_limit
@options.idle_jobs
@options.idle_samples
@options.idle_seed
@options.idle_no_cache
@click.pass_context
def command(
    ctx: click.Context,
    /,
    file: str,
    measurements: tuple[str, ...],
    settings: dict[str, str],
    forms: tuple[str, ...],
    output: str | None,
    **others: Any,
) -> None:
    """Run the plan backward: which locator, tool or offset made these parts, and what is to be adjusted?

    MEASUREMENTS are QIF, Q-DAS, CSV or xlsx files of one batch, as `import` reads them. -o FILE.html draws each
    characteristic over the parts' order.

    The exit status is 0 if the plan explains the parts, 1 if it does not, 2 for bad input, and 3 if the time ran out
    first. With --calibrate it is that of the printed plan.
    """
    from tolspec.diagnosis.diagnose import diagnose
    from tolspec.report.diagnosis.text import diagnosis_json, diagnosis_text

    calibrate = others["calibrate"]
    targets = _targets(forms, output, calibrate, (file, *measurements))
    with errors_as_json(targets), solvers_silenced():
        found = diagnose(file, measurements, set=settings, **others)
    show_diagnostics(found.diagnostics)
    if calibrate and found.calibrated is None:
        click.echo(f"{printable(file)}: the time limit was reached before the plan was calibrated", err=True)
        targets = [target for target in targets if target[0] != "text"]
    if calibrate and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", newline="")  # It becomes a .tol file, whatever the locale.

    def render(form: str) -> str:
        if form == "html":
            from tolspec.report.diagnosis.picture import diagnosis_html

            return diagnosis_html(found)
        return diagnosis_json(found) if form == "json" else found.calibrated or diagnosis_text(found)

    emit_each(targets, render)
    ctx.exit({True: 0, False: 1, None: 3}[found.calibration_holds if calibrate else found.explained])
