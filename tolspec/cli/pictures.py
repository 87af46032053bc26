"""Output for the commands that can also draw."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from tolspec.cli import options
from tolspec.cli.output import emit_each
from tolspec.model.diagnostics import InputError
from tolspec.report.files import write_whole
from tolspec.report.text import printable

Targets = list[tuple[str, str | None]]


def picture_targets(forms: Sequence[str], output: str | None, suffixes: Sequence[str]) -> Targets:
    """As `options.targets`. Where no format is named for `-o`, its suffix may name one."""
    suffix = Path(output or "").suffix[1:].lower()
    if suffix in suffixes and all("=" in form for form in forms):
        forms = [suffix, *forms]
    targets = options.targets(forms, output)
    if ("png", None) in targets:
        raise click.UsageError("a PNG picture needs a file: add -o FILE.png")
    return targets


@contextmanager
def errors_as_json(targets: Targets) -> Iterator[None]:
    """With bad input a JSON document still appears, and holds the diagnostics."""
    try:
        yield
    except InputError as error:
        from tolspec.report.json_format import json_document

        document = json_document(results=(), diagnostics=error.diagnostics)
        emit_each([target for target in targets if target[0] == "json"], lambda _: document)
        raise


def emit_all(targets: Targets, text: Callable[[str], str], picture: Callable[[], bytes]) -> None:
    emit_each([target for target in targets if target[0] != "png"], text)
    for file in (file for form, file in targets if form == "png" and file):
        try:
            write_whole(file, picture())
        except OSError as error:
            raise click.ClickException(f"cannot write {printable(file)}: {error.strerror}") from None
