"""Finds problems that differ only in names, as those of a pattern often do. One search serves them all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from tolspec.problem import Affine, Problem, Variable

ROUNDING = 1e-12  # of a figure, or of 1 if it is smaller: less than the compiler itself drops as noise
_FIGURES = attrgetter("low", "high")
_MEANING = attrgetter("role", "unit", "law")


def _are_alike(first: Any, second: Any) -> bool:
    """It reads every field, so that one added later counts."""
    if first is second:
        return True
    if isinstance(first, float) and isinstance(second, float):
        return first == second or abs(first - second) <= ROUNDING * max(1.0, min(abs(first), abs(second)))
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        if first.shape != second.shape or first.dtype.kind != "f":
            return np.array_equal(first, second)
        return bool(np.all(np.abs(first - second) <= ROUNDING * np.maximum(1.0, np.abs(first))))
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(_are_alike, first, second))
    if isinstance(first, Affine):
        return _are_alike((*first.nonzero(), first.constant), (*second.nonzero(), second.constant))
    if isinstance(first, Variable):
        return _MEANING(first) == _MEANING(second) and _are_alike(_FIGURES(first), _FIGURES(second))
    if is_dataclass(first):
        return all(_are_alike(getattr(first, field.name), getattr(second, field.name)) for field in fields(first))
    return bool(first == second)


def _outline(problem: Problem) -> Hashable:
    """Quick to find, and seldom shared by unlike problems."""
    zones = problem.gauge.zones
    rows = (zones.flat, *(rows for gap in zones.round[:2] for rows in (gap.radius, gap.offset)))
    figures = np.concatenate([part for each in rows for part in (each.nonzero()[2], each.constant)])
    return len(problem.variables), len(problem.stages), (np.round(figures, 8) + 0.0).tobytes()


def representatives(problems: Iterable[tuple[Problem, Hashable]]) -> dict[Problem, Problem]:
    """For each problem, the first one like it of which the same is asked."""
    known: dict[Hashable, list[Problem]] = {}
    chosen: dict[Problem, Problem] = {}
    for problem, asked in problems:
        # The bounds on a datum's shift hold of one problem alone.
        earlier = [] if problem.shifted else known.setdefault((_outline(problem), asked), [])
        chosen[problem] = next((other for other in earlier[-8:] if _are_alike(problem, other)), problem)
        earlier += [problem] if chosen[problem] is problem else []
    return chosen
