"""A stand-in for a problem on fine meshes. The parts found on it are replayed on the whole, so none can be false."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.problem import Affine, Domain, Gaps, Problem, Seat, Stage
from tolspec.problem.gauge import USUAL

# Differentiating takes time with the square of the gaps that have a force, and cannot be stopped at a deadline.
MOST_GAPS = 160


def _spread(rows: Affine, sizes: Array) -> Indices:
    """Rows that differ most: each next one is the farthest from those before."""
    points = np.column_stack([rows.matrix * sizes[rows.columns], rows.constant])
    squares, kept = np.sum(points**2, axis=1), [int(np.argmin(rows.constant))]
    distances = np.full(len(rows), np.inf)
    while len(kept) < MOST_GAPS:
        distances = np.minimum(distances, squares + squares[kept[-1]] - 2 * points @ points[kept[-1]])
        kept.append(int(np.argmax(distances)))
    return np.unique(kept)


def _gaps(gaps: Gaps, sizes: Array) -> Gaps:
    return gaps if len(gaps.flat) <= MOST_GAPS else Gaps(gaps.flat[_spread(gaps.flat, sizes)], gaps.round)


def _stage(stage: Stage, sizes: Array) -> Stage:
    if isinstance(stage, Domain) and len(stage.limits.flat) > MOST_GAPS:
        return replace(stage, limits=_gaps(stage.limits, sizes))
    if isinstance(stage, Seat) and len(stage.gaps) > MOST_GAPS:
        kept = _spread(stage.gaps, sizes)
        # The nearest to even weights that carry the same load.
        weights = np.full(len(kept), stage.weights.sum() / len(kept))
        weights += np.linalg.lstsq(stage.lift[kept].T, stage.weights @ stage.lift - weights @ stage.lift[kept])[0]
        return replace(stage, gaps=stage.gaps[kept], weights=weights, modes=np.zeros((0, len(kept))))
    return stage


def thinned(problem: Problem) -> Problem:
    """The problem itself, if it is small enough."""
    gauge = problem.gauge
    sizes = np.append((problem.high - problem.low) / 2, np.full(gauge.motions, USUAL))
    stages = tuple(_stage(stage, sizes) for stage in problem.stages)
    zones, datums = _gaps(gauge.zones, sizes), _gaps(gauge.datums, sizes)
    if (stages, zones, datums) == (problem.stages, gauge.zones, gauge.datums):
        return problem
    return replace(problem, stages=stages, gauge=replace(gauge, zones=zones, datums=datums))
