"""The installed back ends, and the file formats in which a problem can be handed to other solvers."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from tolspec.problem import Problem
from tolspec.problem.backend import GROUP

EXPORTERS = "tolspec.exporters"


@dataclass(frozen=True)
class Solver:
    """A back end. `gives` holds "lower" if it proves a bound, and "upper" if it finds a part.

    `engine` is the library that it runs on here. `error` says why it cannot be loaded, and is empty if it can.
    """

    name: str
    package: str
    summary: str = ""
    gives: tuple[str, ...] = ()
    engine: str = ""
    error: str = ""


def _describe(point: EntryPoint) -> Solver:
    package = f"{point.dist.name} {point.dist.version}" if point.dist else ""
    try:
        backend = point.load()()
        if not callable(getattr(backend, "solve", None)):
            return Solver(point.name, package, error="it has no method `solve`")
        summary = inspect.cleandoc(type(backend).__doc__ or import_module(point.module).__doc__ or "").partition("\n")[
            0
        ]
        engine = str(backend.engine()) if hasattr(backend, "engine") else ""
        return Solver(point.name, package, summary, tuple(map(str, getattr(backend, "gives", ()))), engine)
    except Exception as error:  # One broken plug-in must not hide the others.
        return Solver(point.name, package, error=str(error) or type(error).__name__)


def solvers() -> list[Solver]:
    """Loads every back end that `check` can be given as `solver`, and says what each runs on."""
    points = entry_points(group=GROUP)
    return [_describe(points[name]) for name in sorted(points.names)]


def export_formats() -> list[str]:
    return sorted(entry_points(group=EXPORTERS).names)


def export_model(problem: Problem, form: str) -> str:
    """A model whose least value is the worst margin. Raises ValueError if the format cannot hold the problem."""
    if form not in export_formats():
        raise ValueError(f"a model cannot be written as `{form}`, only as {' or '.join(export_formats())}")
    return str(entry_points(group=EXPORTERS)[form].load()(problem))
