"""The `tolspec` command. Each subcommand is a module in `commands`, imported only when it runs."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from tolspec.cli.output import show_diagnostics
from tolspec.cli.settings import find_settings
from tolspec.cli.streams import prepare_streams
from tolspec.model.diagnostics import InputError
from tolspec.report.text import printable
from tolspec.runtime.memory import collect_seldom
from tolspec.version import __version__

COMMANDS = (
    "check",
    "plan",
    "simulate",
    "explain",
    "synthesize",
    "explicate",
    "maps",
    "diff",
    "report",
    "view",
    "import",
    "diagnose",
    "fmt",
    "lsp",
    "init",
    "solvers",
    "completion",
)
# These must work even where the settings file is broken.
WITHOUT_SETTINGS = ("lsp", "init", "solvers", "completion")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        # `import` is a Python keyword, so its module is `import_`.
        module = "import_" if cmd_name == "import" else cmd_name
        command: click.Command = import_module(f"tolspec.cli.commands.{module}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        wanted = not (ctx.resilient_parsing or ctx.params.get("no_settings") or {"-h", "--help"} & set(rest))
        if name and command and wanted and name not in WITHOUT_SETTINGS and (settings := find_settings()):
            ctx.default_map = {name: settings.defaults(name, command, COMMANDS)}
        return name, command, rest


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tolspec")
@click.option("--no-settings", is_flag=True, help="Ignore tolspec.toml and [tool.tolspec].")
def cli(no_settings: bool) -> None:
    """Proves that a machining process plan meets its drawing."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status. No failure shows as a traceback, or as 0."""
    try:
        return int(cli(arguments, prog_name="tolspec", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
    except InputError as error:
        show_diagnostics(error.diagnostics)
    except (click.Abort, KeyboardInterrupt):
        return 130
    except Exception as error:
        if os.environ.get("TOLSPEC_DEBUG"):
            raise
        click.echo(printable(f"tolspec: error: internal fault: {type(error).__name__}: {error}"), err=True)
        click.echo("Nothing was proved. Set TOLSPEC_DEBUG=1 for details to report.", err=True)
    return 2


def main() -> None:
    # The matrices are small: threads in the linear algebra only cost start-up time and get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    prepare_streams()
    status = run()
    gc.freeze()  # Or the interpreter would search them all once more as it exits.
    sys.exit(status)
