"""What a tolerance costs the shop. Only synthesis reads it."""

from __future__ import annotations

from dataclasses import dataclass

from tolspec.model.diagnostics import Place
from tolspec.model.features import Feature, Range


@dataclass(frozen=True)
class Curve:
    """The cost of a tolerance t in mm: `t ** -parameter` (power), `exp(-t / parameter)` (exponential), or by a
    `table` of rising tolerances and falling costs."""

    kind: str = "power"
    parameter: float = 1.0
    table: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Cost:
    """One `cost` line. It applies to the callouts that match its `features`, `kind` and `operation`, where given."""

    place: Place
    features: tuple[Feature, ...] = ()
    kind: str = ""
    operation: str = ""
    weight: float | None = None
    curve: Curve | None = None
    bounds: Range | None = None
