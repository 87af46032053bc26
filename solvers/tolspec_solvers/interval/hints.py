"""The floating-point linear program that suggests multipliers. Nothing here is trusted."""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array
from tolspec.problem.program import Program
from tolspec_solvers.interval.facts import Case, Facts

PENALTY = 1e4  # per mm by which a case is missed: an empty case then gets a high bound, and needs no other proof


class Hints:
    def __init__(self, facts: Facts) -> None:
        self.facts, self.program = facts, Program()
        program, gaps, count = self.program, facts.gaps, facts.count
        size = np.maximum(np.abs(facts.low), np.abs(facts.high))
        own = program.add_columns(facts.low, facts.high)
        matrix, constant = gaps.matrix[:, :count], gaps.matrix[:, -1]
        reach = np.abs(matrix) @ size + np.abs(constant)
        usual = float(reach.max(initial=1e-6))
        self._miss = miss = program.add_columns(0.0, 4 * usual, usual / PENALTY)
        program.add_rows(miss, np.ones((1, 1)), 0.0, np.inf)  # A Program needs a row.
        rows = [program.add_rows(own, matrix[: gaps.flats], -constant[: gaps.flats], np.inf)]
        self._rims = []
        for number, span in enumerate(gaps.rounds):
            most, width = max(float(reach[span.start]), 1e-9), span.stop - span.start
            # Its bounds are no facts, so they must never bind.
            vector = program.add_columns(np.full(width - 1, -2 * most), np.full(width - 1, 2 * most), most)
            columns = np.concatenate([own, [program.add_length(vector, most)], vector])
            top = np.append(np.inf, -constant[span][1:])
            rows.append(program.add_rows(columns, np.hstack([matrix[span], -np.eye(width)]), -constant[span], top))
            if number < len(facts.rims):
                columns = np.concatenate([vector, facts.rims[number].variables, miss])
                self._rims.append((program.add_rows(columns, np.array([[1, 1, -1, 1.0]]), -np.inf, np.inf), vector))
        self._rows, self._seated = np.concatenate(rows), int(facts.seat_starts[-1])
        closing = np.column_stack([-matrix[: self._seated], np.ones(self._seated)])
        self._closing = program.add_rows(np.append(own, miss), closing, -np.inf, np.inf)

    def solve(self, slopes: Array, case: Case) -> tuple[Array | None, Array, Array]:
        """Values at which `slopes` is about least in the case, and the multipliers of the facts and of the rims."""
        program, touching = self.program, list(case.touching)
        floor = np.full(self._seated, -np.inf)
        floor[touching] = self.facts.gaps.matrix[touching, -1]
        program.set_rows(self._closing, floor, np.full(self._seated, np.inf))
        for rim, (row, vector) in enumerate(self._rims):
            program.set_rows(row, np.array([0.0 if rim in case.rims else -np.inf]), np.array([np.inf]))
            if rim in case.rims:
                for column, entry in zip(vector.tolist(), case.rims[rim].tolist(), strict=True):
                    program.set_entry(int(row[0]), column, entry)
        cost = np.zeros(program.column_count)
        cost[: len(slopes)], cost[self._miss] = slopes, PENALTY
        found = program.solve(cost)
        if found.point is None or found.multipliers is None:
            return None, np.zeros(len(self._rows)), np.zeros(len(self._rims))
        multipliers = found.multipliers[self._rows]
        multipliers[: self._seated] -= found.multipliers[self._closing]
        rim_multipliers = found.multipliers[[row[0] for row, _ in self._rims]]
        for rim, ceiling in case.rims.items():
            # Here a ceiling reads the offset through the same rows as the circle, and in the proof on its own.
            multipliers[self.facts.gaps.rounds[rim]][1:] -= rim_multipliers[rim] * ceiling
        return found.point[: len(slopes)], multipliers, rim_multipliers
