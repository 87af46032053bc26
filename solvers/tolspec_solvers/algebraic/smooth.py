"""The single-level problem as a smooth model, with true circles and relaxed complementarity.

A link is pushed home when forces at its points carry the load, and no force acts across an open gap. The gauge's
best fit equals the least weighted mean of gaps whose weights balance, so it joins the outer minimum.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pyomo.core import Objective

from tolspec.arrays import Array, split_space
from tolspec.problem import PASS_LIMIT, Affine, Domain, Gaps, Gauge, Problem, Rim, Seat
from tolspec_solvers.algebraic.model import MICRO, Expression, Model, listed, reach, weighted

HOVER = 1e-4  # µm by which complementarity is relaxed
LEVERAGE = 1e3  # The most weight on a datum element. Where one has no clearance left, the best weight is infinite.


def _dot(first: Sequence[Expression], second: Sequence[Expression]) -> Expression:
    return sum((a * b for a, b in zip(first, second, strict=True)), 0.0)


class Smooth(Model):
    """The objective is the margin in mm. `hovers` say how far each seat is from touching.

    Without `jams`, parts that the gauge's datum elements cannot enter are left out: `Gauge.entry` finds those.
    """

    def __init__(self, problem: Problem, jams: bool = True) -> None:
        super().__init__(problem)
        self.hovers: list[Expression] = []
        self.forces: list[tuple[Seat, list[Expression]]] = []
        self.directions: list[tuple[Affine, list[Expression]]] = []
        self.weights: list[Expression] = []
        for stage in problem.stages:
            if isinstance(stage, Domain):
                self._keep_open(stage.limits)
                if stage.hollow:
                    self.require(sum(self.part[i] ** 2 for i in stage.variables), (stage.hollow * MICRO) ** 2)
            elif isinstance(stage, Seat):
                self._seat(stage)
            else:
                self._rim(stage)
        gauge = problem.gauge
        margin = self._with_datums(gauge, jams) if len(gauge.datums) else self._best_fit(gauge)
        self.pyomo.margin = Objective(expr=margin / MICRO)

    def _within(self, radius: Expression, offset: Sequence[Expression], size: float) -> None:
        if not isinstance(radius, float) or radius < 0 or not offset:
            self.require(radius)
        if offset:
            self.require((radius**2 - sum(row**2 for row in offset)) / max(size, 1e-3))

    def _keep_open(self, gaps: Gaps, motions: Sequence[Expression] = (), relief: Expression = 0.0) -> None:
        for radius, offset in listed(gaps):
            self._within(self.rows(radius, motions)[0] + relief, self.rows(offset, motions), self._reach(radius))

    def _reach(self, rows: Affine) -> float:
        """With the gauge's motions at zero."""
        return reach(rows.without(rows.columns[rows.columns >= len(self.part)]), self.problem.low, self.problem.high)

    def _touch(self, hover: Expression) -> None:
        self.hovers.append(self.variable("hover", 0.0, HOVER))
        self.require(self.hovers[-1] - hover)

    def _balance(self, moves: Array, forces: Sequence[Expression], load: Array) -> None:
        """The forces do to each motion what `load` does. The rows are orthonormal, since IPOPT needs full rank."""
        for row in split_space(moves.T, 1e-9)[0].T:
            self.require(weighted(row, forces), float(row @ load), float(row @ load))

    def _seat(self, seat: Seat) -> None:
        gaps = self.rows(seat.gaps)
        forces = [self.variable("force", 0.0, None) for _ in gaps]
        for gap in gaps:
            self.require(gap)
        self._balance(seat.lift, forces, seat.weights)
        self._touch(_dot(forces, gaps))
        self.forces.append((seat, forces))

    def _direction(self, offset: Affine) -> list[Expression]:
        direction = [self.variable("direction", -1.5, 1.5) for _ in range(len(offset))]
        if direction:
            self._within(1.0, direction, 1.0)
            self.directions.append((offset, direction))
        return direction

    def _rim(self, rim: Rim) -> None:
        lift, offset = self.part[rim.variables[0]], self.rows(rim.offset)
        self._within(lift, offset, lift.ub)
        self._touch(lift - _dot(self._direction(rim.offset), offset))

    def _best_fit(self, gauge: Gauge, relief: Expression = 0.0) -> Expression:
        """At or over the gauge's margin, and equal to it where it is least. `relief` widens the datums' gaps."""
        motions = range(gauge.first, gauge.first + gauge.motions)
        terms, forces, moves, shares = [], [], [], []
        for gaps, is_zone in ((gauge.zones, True), (gauge.datums, False)):
            for radius, offset in listed(gaps):
                weight, direction = self.variable("weight", 0.0, 1.0 if is_zone else LEVERAGE), self._direction(offset)
                gap = self.rows(radius)[0] - _dot(direction, self.rows(offset))
                terms.append(weight * (gap if is_zone else gap + relief))
                forces += [weight, *(-weight * part for part in direction)]
                moves += [radius.slopes(motions), offset.slopes(motions)]
                shares += [weight] * is_zone
        self.require(sum(shares), 1.0, 1.0)
        self._balance(np.concatenate(moves), forces, np.zeros(len(forces)))
        self.weights += shares
        return sum(terms)

    def _with_datums(self, gauge: Gauge, jams: bool) -> Expression:
        motions = [self.variable("gauge", None, None) for _ in range(gauge.motions)]
        if not jams:
            self._keep_open(gauge.datums, motions, HOVER)
            return self._best_fit(gauge, HOVER)
        # Either `jam` is 1 and the elements interfere, or it is 0 and they enter with no relief.
        most = max(self._reach(radius) + self._reach(offset) for radius, offset in listed(gauge.datums))
        jam, relief = self.variable("jam", 0.0, 1.0), self.variable("relief", 0.0, most)
        self._keep_open(gauge.datums, motions, relief)
        room = self._best_fit(gauge.entry)
        self.require((1 - jam) * relief, None, 0.0)
        self.require(jam * (room - PASS_LIMIT * MICRO), None, 0.0)
        return jam * room + (1 - jam) * self._best_fit(gauge, relief)

    def start_at(self, part: Array) -> None:
        """Sets the variables' values to this part, with the load on the points that touch and on the least gap."""
        for variable in self.pyomo.v.values():
            variable.set_value(0.0, skip_validation=True)
        _assign(self.part, part * MICRO)
        for seat, forces in self.forces:
            touching = (gaps := seat.gaps.at(part)) <= gaps.min() + 1e-9
            _assign(forces, touching * seat.weights.sum() / touching.sum())
        still = np.append(part, np.zeros(self.problem.gauge.motions))
        for offset, direction in self.directions:
            pull = offset.at(still)
            _assign(direction, pull / max(float(np.linalg.norm(pull)), 1e-12))
        gaps = self.problem.gauge.zones.at(still)
        carrying = np.argsort(gaps)[: self.problem.gauge.motions + 1]
        # The zones' weights come after those of the datums' entry.
        _assign([self.weights[i - len(gaps)] for i in carrying], np.full(len(carrying), 1 / len(carrying)))


def _assign(variables: Sequence[Expression], values: Array) -> None:
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
