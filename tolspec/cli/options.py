"""Options that several commands share."""

from __future__ import annotations

import math

import click


def _settings(ctx: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if not all(side.strip() for side in pair.partition("=")):
            raise click.BadParameter(f"expected NAME=VALUE, found {pair!r}")
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs)}


def _seconds(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter("expected a number of seconds")
    return value


paths = click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False))
plan = click.option("--plan", metavar="NAME", multiple=True, help="Only this plan, assembly or stack. May be repeated.")
only = click.option("--only", metavar="NAME", multiple=True, help="Only this requirement. May be repeated.")
settings = click.option(
    "--set", "settings", metavar="NAME=VALUE", multiple=True, callback=_settings, help="Replace the value of a `let`."
)
output = click.option("-o", "--output", metavar="FILE", type=click.Path(dir_okay=False), help="Write to this file.")
time_limit = click.option("--time-limit", metavar="SECONDS", type=float, callback=_seconds, help="For the whole run.")
strict = click.option("--strict", is_flag=True, help="Make warnings errors.")
jobs = click.option(
    "-j", "--jobs", metavar="N", type=click.IntRange(1, 1024), help="Processes to use.  [default: one per core]"
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
samples = click.option("--samples", metavar="N", type=click.IntRange(1), help="Parts to draw for statistics.")
seed = click.option(
    "--seed", metavar="N", type=click.IntRange(0), default=0, show_default=True, help="Of the random numbers."
)
no_cache = click.option("--no-cache", is_flag=True, help="Neither read nor write stored results.")
