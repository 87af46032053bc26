"""The `tolspec` command. Each subcommand is a module here, imported only when it runs."""

from __future__ import annotations

import io
import os
import sys
from importlib import import_module

import click

from tolspec.version import __version__

COMMANDS = (
    "check",
    "simulate",
    "explain",
    "synthesize",
    "explicate",
    "maps",
    "diff",
    "report",
    "import",
    "fmt",
    "lsp",
    "init",
    "solvers",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        # `import` is a Python keyword, so its module is `import_`.
        command: click.Command = import_module(f"tolspec.cli.{cmd_name}{'_' if cmd_name == 'import' else ''}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tolspec")
def cli() -> None:
    """Proves that a machining process plan meets its drawing."""


def main() -> None:
    # The matrices are small: threads in the linear algebra only cost start-up time and get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = cli(prog_name="tolspec", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = 2
    except click.Abort:
        status = 130
    except Exception as error:
        if os.environ.get("TOLSPEC_DEBUG"):
            raise
        click.echo(f"tolspec: error: internal fault: {type(error).__name__}: {error}", err=True)
        click.echo("Nothing was proved. Set TOLSPEC_DEBUG=1 for details to report.", err=True)
        status = 2
    sys.exit(status)
