"""Says why no values were found."""

from __future__ import annotations

from collections.abc import Sequence

from tolspec.language.writing import MILLIMETRES, Units, number
from tolspec.model.plans import Plan
from tolspec.synthesis.inspections import listed
from tolspec.synthesis.pricing import Price
from tolspec.synthesis.results import Conflict
from tolspec.synthesis.trials import Finding


def _reason(finding: Finding, prices: Sequence[Price], units: Units, expired: bool) -> str:
    assert finding.task is not None
    if finding.verdict == "unbounded":
        return f"nothing that the setups can hold bounds it: {finding.task.slice.causes[0]}"
    if finding.verdict == "unknown":
        return "the time limit came before any values were proved" if expired else "no values could be proved"
    unit, scale = ("rad", 1.0) if finding.task.gauging.unit == "rad" else (units, MILLIMETRES[units])
    miss = f"it misses by {number(float(f'{-finding.margin / scale:.3g}'))} {unit}"
    bounds = {price.bounded_by for price, flag in zip(prices, finding.depends, strict=True) if flag}
    if lines := [str(line) for line in sorted(place.line for place in bounds if place)]:
        return f"{miss} with the least values that the `cost` on line{'s' * (len(lines) > 1)} {listed(lines)} allows"
    return f"{miss} even with the least values"


def conflicts_of(
    plan: Plan, findings: Sequence[Finding], prices: Sequence[Price], units: Units, expired: bool
) -> list[Conflict]:
    found: dict[str, Conflict] = {}
    for finding in sorted(findings, key=lambda finding: (finding.verdict == "unknown", finding.margin)):
        if finding.task and finding.verdict in ("fail", "unbounded", "unknown"):
            place, reason = finding.task.place, _reason(finding, prices, units, expired)
            found.setdefault(
                finding.name, Conflict(plan.name, finding.name, finding.verdict, reason, place.file, place.line)
            )
    return sorted(found.values(), key=lambda conflict: (conflict.file, conflict.line))
