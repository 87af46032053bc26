"""Datum shift that would change how a later datum seats.

With it, the gauge's best fit is not convex. So a problem's own gauge gives it up, and two others bound what it gains.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.sources.ledger import Ledger
from tolspec.problem import Affine, Domain, Gaps, Rim, Round, Seat, Stage

MOST_LIFTS = 3  # The cautious gauge has a copy of its zones for each end of each.


def held_still(stage: Stage, frozen: list[int]) -> Stage:
    if isinstance(stage, Domain):
        return replace(stage, limits=stage.limits.map(lambda rows: rows.without(frozen)), known=Affine.zero(0))
    if isinstance(stage, Rim):
        return replace(stage, offset=stage.offset.without(frozen))
    return replace(stage, gaps=stage.gaps.without(frozen), roof=None)


class Moving(NamedTuple):
    """A gauge in the ledger's variables, and in `more` motions that are numbered after those."""

    zones: Gaps
    datums: Gaps
    more: list[int]


def _clear(stage: Stage) -> Gaps:
    """That nothing penetrates: all of the stage but that something must touch."""
    if isinstance(stage, Domain):
        return stage.limits
    return (
        Gaps(round=(Round(Affine.of(stage.variables), stage.offset),)) if isinstance(stage, Rim) else Gaps(stage.gaps)
    )


def _with(gaps: Gaps, variables: list[int], values: Affine) -> Gaps:
    return gaps.map(lambda rows: rows.replaced(variables, values))


class Forgone:
    """How much the shifts that are given up could change each seat, and so each gap."""

    def __init__(self, ledger: Ledger, frozen: list[int], stages: list[Stage]) -> None:
        self._frozen, self._most = frozen, np.array([ledger.variables[v].high for v in frozen])
        self._changes: dict[int, float] = {}
        self._first, self._moved = len(ledger.variables), list[Stage]()
        for stage in stages:
            if not any(v in self._changes or v in frozen for v in stage.inputs.tolist()):
                continue
            self._moved.append(stage)
            change = np.array([ledger.variables[v].high - ledger.variables[v].low for v in stage.variables])
            if isinstance(stage, Rim):
                change = np.minimum(change, self._length(stage.offset))
            elif isinstance(stage, Seat) and len(stage.variables) == 1:
                change = np.minimum(change, (self._rows(stage.gaps) / np.abs(stage.lift[:, 0])).max())
            self._changes.update(zip(stage.variables, change.tolist(), strict=True))
        self._least = [ledger.variables[variable].low for variable in self._changes]

    def _through_seats(self, rows: Affine) -> Array:
        return np.asarray(np.abs(rows.slopes(list(self._changes))) @ np.array(list(self._changes.values())))

    def _rows(self, rows: Affine) -> Array:
        return np.asarray(np.abs(rows.slopes(self._frozen)) @ self._most + self._through_seats(rows))

    def _length(self, offset: Affine) -> float:
        return float(np.linalg.norm(self._rows(offset)))

    def of(self, gaps: Gaps) -> float:
        rounds = [float(self._rows(gap.radius)[0]) + self._length(gap.offset) for gap in gaps.round]
        return max([float(self._rows(gaps.flat).max(initial=0.0)), *rounds])

    def generous(self, zones: Gaps, datums: Gaps) -> Moving:
        """The later datums need not touch: the gauge may put them anywhere clear that the shift could."""
        seats, reach = list(self._changes), np.array(list(self._changes.values()))
        more = list(range(self._first, self._first + len(seats)))
        step = Affine.of(more) - Affine.of(seats)
        clear = _with(Gaps.join([datums, *map(_clear, self._moved)]), seats, Affine.of(more))
        near = Gaps(Affine.stack([step + reach, -step + reach]))
        return Moving(_with(zones, seats, Affine.of(more)), Gaps.join([clear, near]), more)

    def _is_lift(self, stage: Stage) -> bool:
        """Whether its one variable is the least that clears a datum, and follows from no other that the shift moves."""
        if isinstance(stage, Domain) or any(variable in self._changes for variable in stage.inputs.tolist()):
            return False
        return isinstance(stage, Rim) or (len(stage.variables) == 1 and stage.lift.min() > 0 and not stage.slack)

    def cautious(self, zones: Gaps, datums: Gaps) -> Moving | None:
        """The zones must hold at a lift that clears the datum, and at the least lift. The true one lies between."""
        seats = list(self._changes)
        if len(seats) > MOST_LIFTS or not all(map(self._is_lift, self._moved)) or datums.rows().slopes(seats).any():
            return None
        more = list(range(self._first, self._first + len(seats)))
        ends = product(*((Affine.of([high]), Affine.fixed(low)) for high, low in zip(more, self._least, strict=True)))
        clear = _with(Gaps.join(map(_clear, self._moved)), seats, Affine.of(more))
        return Moving(
            Gaps.join(_with(zones, seats, Affine.stack(end)) for end in ends), Gaps.join([datums, clear]), more
        )
