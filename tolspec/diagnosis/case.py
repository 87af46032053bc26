"""All that one diagnosis is asked with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from tolspec.analysis.results.reserve import AMOUNT, MM_PER
from tolspec.diagnosis.matching import COMMAND, Column, Frame, match, named_frame
from tolspec.diagnosis.study import Study, prepare
from tolspec.exchange.imported import Request
from tolspec.exchange.measured.batch import Batch
from tolspec.exchange.measured.pairing import chosen_plan
from tolspec.language.loader import Overrides
from tolspec.language.names import suggestion
from tolspec.model.diagnostics import Place, fault
from tolspec.model.document import Document
from tolspec.model.plans import Plan

MOST_AHEAD = 1_000_000
Amount = float | str
Uncertainty = Amount | Mapping[str, Amount] | None


def _amounts(given: Uncertainty, columns: list[Column]) -> dict[str, float]:
    """By the name of a column, and under "" for all others."""
    found, units = {}, {"": "mm"} | {column.series.name: column.series.unit for column in columns}
    for name, value in ({} if given is None else given if isinstance(given, Mapping) else {"": given}).items():
        if name not in units:
            message = f"--uncertainty: nothing named `{name}` was measured and matched"
            raise fault("bad-setting", message, COMMAND, suggestion(name, filter(None, units)))
        typed = AMOUNT.fullmatch(str(value).casefold())
        if not typed or typed[2] == "%" or (typed[2] and units[name] != "mm"):
            hint = (
                "such as 0.002 (mm), 2um or 0.0001in" if units[name] == "mm" else f"give a bare number of {units[name]}"
            )
            raise fault("bad-setting", f"--uncertainty: `{value}` is no amount that it can take", COMMAND, hint)
        found[name] = float(typed[1]) * MM_PER[typed[2] or "mm"]
    return found


@dataclass(frozen=True)
class Case:
    """`request` has the options that `import` has too. The `deadline` is a `time.time()`."""

    document: Document
    overrides: Overrides | None
    files: list[str]
    request: Request
    batch: Batch
    datums: str | None
    uncertainty: Uncertainty
    deadline: float
    ahead: int | None = None  # The parts that calibrated ranges are to hold. By default, as many again.

    def __post_init__(self) -> None:
        if self.ahead is not None and not (isinstance(self.ahead, Integral) and 1 <= self.ahead <= MOST_AHEAD):
            raise fault("bad-setting", f"--ahead is a number of parts, from 1 to {MOST_AHEAD}", COMMAND)

    @cached_property
    def plan(self) -> Plan:
        if (plan := chosen_plan(self.document, self.request.plan)) is None:
            raise fault("bad-setting", "this file has no plan", Place(self.document.path), "a stack has no setups")
        return plan

    @cached_property
    def frame(self) -> Frame | None:
        return None if self.datums is None else named_frame(self.plan, self.datums)

    def study(self, unmatched: dict[str, str]) -> Study:
        """What is left out goes into `unmatched`, with the reason."""
        columns, reasons = match(self.batch, self.request, self.document, self.plan, self.frame)
        unmatched.update(reasons)
        gauge = _amounts(self.uncertainty, columns)
        return prepare(self.plan, columns, unmatched, list(self.batch.parts), gauge, self.deadline)
