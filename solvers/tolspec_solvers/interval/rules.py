"""Linear rules that move a gauge. The best fit does at least as well as any rule, so a rule needs no proof.

A rule is a matrix (motions, variables + 1) that turns a part, and a constant 1, into the gauge's motions.
"""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array, inverse, split_space
from tolspec.problem import Problem
from tolspec.problem.gauge import TRAVEL
from tolspec_solvers.stacked import Stacked


def _sides(gaps: Stacked, count: int) -> tuple[Array, Array]:
    matrix = gaps.centred
    return np.column_stack([matrix[:, :count], matrix[:, -1]]), matrix[:, count:-1]


def rules(problem: Problem, zones: Stacked, datums: Stacked) -> list[Array]:
    """Rules that centre the gauge on its datums, and follow all, some or none of the errors with what stays free.

    Then rules that also spend the datums' clearance, which hold only where there always is some.
    """
    count = len(problem.variables)
    if not problem.gauge.motions:
        return [np.zeros((0, count + 1))]
    held, holding = _sides(datums, count)
    readings, moves = _sides(zones, count)
    centring, free = -inverse(holding, 1e-9) @ held, split_space(holding, 1e-9)[1]
    left = readings + moves @ centring
    following = -free @ inverse(moves @ free, 1e-9) @ left
    rest = left + moves @ following
    # Following a variable helps where that lessens its largest effect, and hurts where it only spreads it.
    gain = np.abs(rest).max(axis=0) / np.maximum(np.abs(left).max(axis=0), 1e-300)
    found = [centring + following * share for share in (1.0, gain < 0.51, gain < 1e-6, 0.0)]
    if len(datums):
        shift = -inverse(moves, 1e-9) @ rest
        found += [found[0] + shift * share for share in (1.0, 0.5, 0.25, 0.1)]
    size = np.append(np.maximum(np.abs(problem.low), np.abs(problem.high)), 1.0)
    distinct = {(np.round(rule, 9) + 0.0).tobytes(): rule for rule in found if (np.abs(rule) @ size).max() < TRAVEL / 2}
    return list(distinct.values())
