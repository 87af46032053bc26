"""A batch beside its plan: the values, how well they are known, and parts drawn as the plan states them."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.route import Route, follow, space_of
from tolspec.compiler.sources.ledger import Ledger
from tolspec.diagnosis.forward import Forward
from tolspec.diagnosis.matching import Column
from tolspec.diagnosis.readers import Reader, reader_of
from tolspec.diagnosis.slack import Slack, slack_of
from tolspec.diagnosis.suspects import Suspect, suspects_of
from tolspec.diagnosis.unstated import Completed
from tolspec.exchange.wording import listed
from tolspec.model.callouts import Callout
from tolspec.model.diagnostics import InputError, Log, Place, fault
from tolspec.model.plans import Plan
from tolspec.sampling.steps import CannotSampleError

DRAWN = 2000  # parts, or more where there are many characteristics
MOST_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class Study:
    """`values` (columns, parts) are in mm and radians, and NaN where there is none.

    `gauge` is the standard uncertainty of each column. `allowed` is what a value may be off by for other reasons.
    """

    completed: Completed
    route: Route
    forward: Forward
    suspects: list[Suspect]
    columns: list[Column]
    parts: list[str]
    values: Array
    gauge: Array
    allowed: Slack
    drawn: Array
    deadline: float

    @property
    def slack(self) -> Array:
        return self.allowed.each

    @property
    def noise(self) -> Array:
        """The variance of each column that is not the process's."""
        return np.asarray(self.gauge**2 + np.minimum(self.slack**2 / 3, self.allowed.steady**2))

    @property
    def levers(self) -> Array:
        return np.array([reader.lever for reader in self.forward.readers])

    @cached_property
    def middle(self) -> Array:
        """The part with every error in the middle of its variation."""
        middle, forward = self.drawn.mean(axis=1), self.forward
        centres, own = (forward.low + forward.high) / 2, middle[: len(forward.low)]
        own[:] = np.where(np.abs(own - centres) < 0.03 * (forward.high - forward.low), centres, own)
        return np.asarray(middle)

    def check_time(self) -> None:
        if time.time() >= self.deadline:
            raise TimeoutError


def _gauge(column: Column, reader: Reader, uncertainty: Mapping[str, float]) -> float:
    """An uncertainty is stated for two standard deviations. The general one is that of a point, so a zone's width
    has twice it, and a turn that over its lever."""
    if column.series.name in uncertainty:
        return uncertainty[column.series.name] * abs(column.gain) / 2
    return uncertainty.get("", 0.0) / 2 / reader.lever * (2 if isinstance(column.body, Callout) else 1)


def prepare(
    plan: Plan,
    columns: list[Column],
    unmatched: dict[str, str],
    parts: list[str],
    uncertainty: Mapping[str, float],
    deadline: float = math.inf,
) -> Study:
    """Columns that the plan does not bound are added to `unmatched`. Raises `InputError` and `TimeoutError`."""
    completed, log, readers = Completed(plan), Log(), dict[Column, Reader]()
    route = follow(completed.plan, Ledger(space_of(plan), log, deadline))
    if log.failures:
        raise InputError([found for found in log.diagnostics if found.severity == "error"])
    for column in columns:
        if isinstance(reader := reader_of(route, plan.part, column.body), Reader):
            readers[column] = reader
        else:
            unmatched[column.series.name] = reader
    if not (columns := list(readers)):
        reasons = listed([f"`{name}`: {reason}" for name, reason in unmatched.items()], 3)
        hint = "name them as the requirements and features are, or pair them with --match MEASURED=REQUIREMENT"
        raise fault(
            "bad-setting", f"nothing that was measured can be held against this plan ({reasons})", plan.place, hint
        )
    if len(columns) > MOST_COLUMNS:
        raise fault("too-large", f"at most {MOST_COLUMNS} characteristics can be diagnosed at once", Place("tolspec"))
    try:
        forward = Forward(route, list(readers.values()))
        drawn = forward.draw(max(DRAWN, 8 * len(columns)))
    except CannotSampleError as error:
        raise fault("unsupported", str(error), plan.place) from None
    route.ledger.deadline = math.inf
    values = np.array([column.values(parts) for column in columns])
    measured = ~np.isnan(values).all(axis=0)
    parts, values = [part for part, flag in zip(parts, measured, strict=True) if flag], values[:, measured]
    gauge = np.array([_gauge(column, reader, uncertainty) for column, reader in readers.items()])
    slack = slack_of(plan, columns, forward, values, drawn[:, 0])
    suspects = suspects_of(forward, completed)
    return Study(completed, route, forward, suspects, columns, parts, values, gauge, slack, drawn, deadline)
