"""Where a command's text goes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from tolspec.model.diagnostics import Diagnostic
from tolspec.report.diagnostics import render_diagnostic
from tolspec.report.files import write_whole


def _colour() -> bool | None:
    return False if os.environ.get("NO_COLOR") else True if os.environ.get("FORCE_COLOR") else None


def show_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        click.echo(render_diagnostic(diagnostic), err=True, color=_colour())


def emit(text: str, output: str | None) -> None:
    """Prints the text, or replaces a file with it."""
    try:
        if output is None:
            click.echo(text, nl=False, color=_colour())
        else:
            write_whole(output, click.unstyle(text).encode("utf-8", "backslashreplace"))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The reader has had enough. The exit status still counts.
    except OSError as error:
        raise click.ClickException(f"cannot write {output or 'the output'}: {error.strerror}") from None


@contextmanager
def solvers_silenced() -> Iterator[None]:
    """Solvers written in C may print by themselves. That goes to standard error, so results stay clean."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
