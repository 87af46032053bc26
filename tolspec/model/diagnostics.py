"""Places in a file, and what is wrong there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Place:
    """Lines and columns count from 1. Line 0 stands for the whole file. `text` is the line itself."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    text: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `code` is stable between releases; `message` and `hint` are for people."""

    severity: Literal["error", "warning"]
    code: str
    message: str
    place: Place
    hint: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.severity}: {self.message}"


class InputError(Exception):
    """The input cannot be used. `diagnostics` holds all that is wrong with it."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(InputError):
    """The input is beyond a limit, so the statements after this one are not read."""


def fault(code: str, message: str, place: Place, hint: str = "") -> InputError:
    return InputError([Diagnostic("error", code, message, place, hint)])


class Log:
    """Collects diagnostics, each once, so that one run reports them all."""

    def __init__(self) -> None:
        self._entries: dict[Diagnostic, None] = {}
        self.failures = 0  # Counts silent ones too, which follow from an error that is already reported.

    def add(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._entries.update(dict.fromkeys(diagnostics))

    def warn(self, code: str, message: str, place: Place, hint: str = "") -> None:
        self.add([Diagnostic("warning", code, message, place, hint)])

    def fail(self, error: InputError) -> None:
        self.add(error.diagnostics)
        self.failures += 1

    @contextmanager
    def statement(self) -> Iterator[None]:
        """Records an error in the block, and goes on after it."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.fail(error)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return tuple(sorted(self._entries, key=lambda entry: (entry.place.file, entry.place.line, entry.place.column)))
