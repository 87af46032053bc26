"""Problems about only those parts that the gauge's fixed-size datum elements enter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import inverse, split_space
from tolspec.problem import Affine, Domain, Gauge, Problem, Variable
from tolspec_solvers.exact.policies import moved, slopes_of


def entering(problem: Problem) -> tuple[Problem, Problem]:
    """With the gauge as it is, and with the gauge shifted as badly as the clearance allows.

    Both have new last variables: a shift with which the elements enter.
    """
    gauge = problem.gauge
    readings, moves = slopes_of(gauge, gauge.datums)
    limited, free = split_space(moves, 1e-9)
    # No row of a gap that is not negative is larger than the widest clearance.
    size = np.maximum(np.abs(problem.low), np.abs(problem.high))
    reach = 2 * float((np.abs(readings) @ size + np.abs(gauge.datums.rows().constant)).max())
    travel = np.abs(inverse(moves @ limited, 1e-9)).sum(axis=1) * reach
    shifts = tuple(Variable(f"shift.{i}", "play", -most, most) for i, most in enumerate(travel.tolist() or [0.0]))
    first = gauge.first + len(shifts)
    shift = limited @ Affine.of(range(gauge.first, gauge.first + limited.shape[1]))
    domain = Domain(tuple(range(gauge.first, first)), moved(gauge, gauge.datums, shift))
    problem = replace(problem, variables=problem.variables + shifts, stages=(*problem.stages, domain))
    own = Affine.of(range(first, first + gauge.motions))
    same = Gauge(first, gauge.motions, moved(gauge, gauge.zones, own), moved(gauge, gauge.datums, own))
    worst = Gauge(first, free.shape[1], moved(gauge, gauge.zones, shift + free @ own[: free.shape[1]]))
    return replace(problem, gauge=same), replace(problem, gauge=worst)
