"""Bounds on a mobile gauge from simple rules for moving it. Any rule does no better than the best fit."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tolspec.arrays import Array, inverse, split_space
from tolspec.problem import Affine, Domain, Gaps, Gauge, Problem, Variable
from tolspec.problem.gauge import FitError


def _moved(gauge: Gauge, gaps: Gaps, motions: Affine) -> Gaps:
    own = list(range(gauge.first, gauge.first + gauge.motions))
    return gaps.map(lambda rows: rows.replaced(own, motions)).merged()


def _slopes(gauge: Gauge, gaps: Gaps) -> tuple[Array, Array]:
    matrix = gaps.rows().dense(gauge.first + gauge.motions)
    return matrix[:, : gauge.first], matrix[:, gauge.first :]


def policies(gauge: Gauge) -> list[tuple[Gaps, Gaps]]:
    """The zones and datum gaps under linear rules: follow what moves all zones, or follow everything."""
    readings, moves = _slopes(gauge, gauge.zones)
    free = split_space(_slopes(gauge, gauge.datums)[1], 1e-9)[1]
    follow_freely, follow_fully = (
        -basis @ inverse(moves @ basis, 1e-9) @ readings for basis in (free, np.eye(gauge.motions))
    )
    rigid = np.abs(readings + moves @ follow_fully).max(axis=0) <= 1e-9 * np.abs(readings).max(axis=0)
    rules = [follow_freely * _shared_columns(gauge), follow_freely, follow_fully * rigid]
    if len(gauge.zones) > 16 and not len(gauge.datums):
        rules.insert(0, _best_for_each(gauge, readings, follow_fully, rigid))
    distinct = {(np.round(rule, 9) + 0.0).tobytes(): rule for rule in rules}
    motions = [Affine.from_dense(rule, np.zeros(gauge.motions)) for rule in distinct.values()]
    return [(_moved(gauge, gauge.zones, rule), _moved(gauge, gauge.datums, rule)) for rule in motions]


def _best_for_each(gauge: Gauge, readings: Array, least_squares: Array, rigid: NDArray[np.bool_]) -> Array:
    """Each error moves the gauge as would be best if it were the only one, either way round."""
    rule, count = least_squares.copy(), gauge.first + gauge.motions
    for column in np.flatnonzero(~rigid).tolist():
        size = 0.1 / float(np.abs(readings[:, column]).max())
        kept = [column, *range(gauge.first, count)]
        alone = gauge.zones.map(lambda rows, kept=kept: Affine.from_dense(rows.slopes(kept), np.zeros(len(rows))))  # type: ignore[misc]
        mirrored = alone.map(lambda rows: -rows)
        with contextlib.suppress(FitError):
            fit = Gauge(1, gauge.motions, Gaps.join([alone, mirrored]).merged()).fit(np.array([size]))
            # A motion that gains nothing on its own would only spoil the other errors' fits.
            gains = fit.margin > alone.at(np.append(size, np.zeros(gauge.motions))).min() + 1e-6
            rule[:, column] = fit.motions / size if gains else 0.0
    return rule


def _shared_columns(gauge: Gauge) -> Array:
    """Which variables reach more than half of the zones' gaps."""
    count = gauge.first + gauge.motions
    touched = [gauge.zones.flat.dense(count) != 0]
    touched += [np.atleast_2d(gap.offset.dense(count).any(axis=0)) for gap in gauge.zones.round]
    return np.asarray(np.concatenate(touched)[:, : gauge.first].mean(axis=0) > 0.5)


def with_worst_shift(problem: Problem) -> Problem:
    """The parts that the datum elements enter, with the gauge shifted as badly as their clearance allows."""
    gauge = problem.gauge
    readings, moves = _slopes(gauge, gauge.datums)
    limited, free = split_space(moves, 1e-9)
    # No row of a gap that is not negative is larger than the widest clearance.
    size = np.maximum(np.abs(problem.low), np.abs(problem.high))
    reach = 2 * float((np.abs(readings) @ size + np.abs(gauge.datums.rows().constant)).max())
    travel = np.abs(inverse(moves @ limited, 1e-9)).sum(axis=1) * reach
    shifts = tuple(Variable(f"shift.{i}", "play", -most, most) for i, most in enumerate(travel.tolist()))
    motions = np.hstack([limited, free]) @ Affine.of(range(gauge.first, gauge.first + gauge.motions))
    domain = Domain(tuple(range(gauge.first, gauge.first + len(shifts))), _moved(gauge, gauge.datums, motions))
    shifted = Gauge(gauge.first + len(shifts), free.shape[1], _moved(gauge, gauge.zones, motions))
    return replace(problem, variables=problem.variables + shifts, stages=(*problem.stages, domain), gauge=shifted)
