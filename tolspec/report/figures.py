"""A result as an inspector would write it down, in the units of its file."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tolspec.analysis.results import Result, Span


@dataclass(frozen=True)
class Figures:
    """Formats the lengths of one file. Angles are in degrees, and small rotations in radians."""

    units: str = "mm"

    def length(self, value: float, extra_digits: int = 0, sign: str = "") -> str:
        digits = (3 if self.units == "mm" else 4) + extra_digits
        return f"{round(value / (1 if self.units == 'mm' else 25.4), digits) + 0.0:{sign}.{digits}f}"

    def value(self, result: Result, value: float | None, extra_digits: int = 0, sign: str = "") -> str:
        if value is None:
            return "?"
        if result.unit == "mm":
            return self.length(value, extra_digits, sign)
        if result.kind == "angle":
            return f"{round(math.degrees(value), 3 + extra_digits) + 0.0:{sign}.{3 + extra_digits}f}°"
        return f"{round(value, 6) + 0.0:{sign}.6f} rad"

    def span(self, result: Result, span: Span) -> str:
        return f"{self.value(result, span.min, 1)} to {self.value(result, span.max, 1)}"

    def finding(self, result: Result) -> str:
        """Such as "position 0.380 of 0.400". An open bracket shows the worst part found, or else the proved limit."""
        margin = result.margin.lower if result.margin.upper is None else result.margin.upper
        if result.range:
            allowed = f" of {self.span(result, result.limits)}" if result.limits else ""
            return f"{result.kind} {self.span(result, result.range)}{allowed}"
        if margin is None:
            return result.kind
        if result.tolerance is None:
            words = {"loads": "radial gap", "stock": "least cut"}
            return f"{words.get(result.kind, result.kind)} {self.length(margin, 1)}"
        net = " net of bonus" if result.bonus else ""
        return f"{result.kind} {self.length(result.tolerance - 2 * margin)} of {self.length(result.tolerance)}{net}"

    def margin(self, result: Result) -> str:
        lower, upper = result.margin.lower, result.margin.upper
        low, high = (self.value(result, bound, 3, "+") for bound in (lower, upper))
        if lower is None or upper is None:
            return "" if lower is upper else f"margin at least {low}" if upper is None else f"margin at most {high}"
        return (
            f"margin {high}" if upper - lower <= (1e-5 if result.unit == "mm" else 1e-7) else f"margin {low} to {high}"
        )
