"""The plan with some errors set free, and those errors estimated on each part.

An error's *curve* is the mean of the readings as it runs through its values. The curve bends where contacts change,
so the nearest point of it fits each part in a contact mode of its own. Nearness is that of generalised least squares:
what the other errors can easily do counts for little.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from tolspec.arrays import Array, Indices
from tolspec.diagnosis.forward import put
from tolspec.diagnosis.study import Study
from tolspec.diagnosis.suspects import Suspect

KNOTS = 9
AVERAGED = 24  # parts, for each point of a curve
MODES = 4  # parts, in whose contact modes slopes are taken
FREED = 1e-3  # What is left of the weight of a direction in which a freed error moves the readings.


def whitener(readings: Array, noise: Array, freed: Array | None = None) -> Array:
    """The matrix after which these readings vary alike in all directions, and those `freed` count for nothing."""
    covariance = np.atleast_2d(np.cov(readings))
    scales = np.sqrt(np.diag(covariance) * (1 + 1e-6) + noise)
    covariance = covariance / np.outer(scales, scales)
    np.fill_diagonal(covariance, 1.0)
    white = np.asarray(solve_triangular(cholesky(covariance, lower=True), np.diag(1 / scales), lower=True))
    if freed is None or not freed.any():
        return white
    moves = white @ freed
    ways, gains, _ = np.linalg.svd(moves / np.maximum(np.linalg.norm(moves, axis=0), 1e-300), full_matrices=False)
    ways = ways[:, gains > 1e-6]
    return np.asarray(white - (1 - FREED) * ways @ (ways.T @ white))


def filled(values: Array, mean: Array, white: Array) -> tuple[Array, Array]:
    """With each missing value as the part's others suggest it, and the standard deviation of that guess."""
    missing, whole, doubts = np.isnan(values), values.copy(), np.zeros_like(values)
    patterns: dict[bytes, list[int]] = {}
    for part in np.flatnonzero(missing.any(axis=0)).tolist():
        patterns.setdefault(missing[:, part].tobytes(), []).append(part)
    for parts in map(np.array, patterns.values()):
        gone = missing[:, parts[0]]
        scales = np.linalg.norm(white[:, gone], axis=0)
        solver = np.linalg.pinv(white[:, gone] / scales) / scales[:, None]
        known = white[:, ~gone] @ (values[np.ix_(~gone, parts)] - mean[~gone, None])
        whole[np.ix_(gone, parts)] = mean[gone, None] - solver @ known
        doubts[np.ix_(gone, parts)] = np.linalg.norm(solver, axis=1)[:, None]
    return whole, doubts


@dataclass(frozen=True, eq=False)
class Scenario:
    """`estimates` (freed, parts) are the freed errors on each measured part. `made` are drawn parts with such errors,
    and `readings` theirs.

    `ways` (columns, freed) is how each freed error moves the readings, and `weights` (freed, columns) how the readings
    give it. `blur` is the standard deviation that the other errors and the gauge add to one estimate.
    """

    study: Study
    freed: tuple[Suspect, ...]
    estimates: Array
    made: Array
    readings: Array
    ways: Array
    weights: Array
    blur: Array

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self.readings.mean(axis=1))

    @cached_property
    def white(self) -> Array:
        return whitener(self.readings, self.study.noise, self.ways)

    @cached_property
    def filled(self) -> tuple[Array, Array]:
        return filled(self.study.values, self.mean, self.white)

    @cached_property
    def modes(self) -> list[Array]:
        """The slopes of the readings, in the contact modes of a few drawn parts."""
        forward = self.study.forward
        return [forward.slopes(self.made[:, part]) for part in range(1 if forward.is_linear else MODES)]

    @cached_property
    def slopes(self) -> Array:
        return np.asarray(np.mean(self.modes, axis=0))

    @cached_property
    def bent(self) -> Array:
        """What changes of contact add to the `readings`."""
        return np.asarray(self.readings - self.slopes @ self.made[: self.slopes.shape[1]])

    def without(self, number: int) -> tuple[tuple[Suspect, ...], Array]:
        return self.freed[:number] + self.freed[number + 1 :], np.delete(self.estimates, number, axis=0)


def _along(knots: Array, curves: Array, levels: Array) -> tuple[Array, Indices]:
    """The sum of the curves (parts, columns) at these levels (freed, parts), and the piece of each that it is on."""
    steps = (levels - knots[:, :1]) / (knots[:, 1:2] - knots[:, :1])
    pieces = np.clip(np.floor(steps), 0, knots.shape[1] - 2).astype(np.intp)
    total = np.zeros((levels.shape[1], curves.shape[2]))
    for curve, piece, share in zip(curves, pieces, steps - pieces, strict=True):
        total += curve[piece] + share[:, None] * np.diff(curve, axis=0)[piece]
    return total, pieces


def _nearest(knots: Array, curves: Array, targets: Array, levels: Array, rounds: int) -> tuple[Array, Array]:
    """Gauss and Newton's method, for all parts at once. Returns the levels, and the slopes (parts, freed, columns)."""
    widths = knots[:, 1] - knots[:, 0]
    rises, each = np.diff(curves, axis=1), np.arange(len(knots))
    # On a flat piece of its curve, an estimate stays where it is.
    ridge = np.diag(1e-9 * (rises**2).sum(axis=2).max(axis=1) + 1e-12)
    for round_ in range(rounds):
        total, pieces = _along(knots, curves, levels)
        slopes = rises[each, pieces.T]
        pulls = slopes @ (targets - total)[..., None]
        steps = np.linalg.solve(slopes @ slopes.transpose(0, 2, 1) + ridge, pulls)[..., 0].T
        most = np.inf if knots.shape[1] == 2 else KNOTS / (1 + round_) ** 2
        levels = levels + widths[:, None] * steps / np.maximum(np.abs(steps).max(axis=0) / most, 1.0)
    return levels, slopes / widths[:, None]


def _made_with(study: Study, freed: Sequence[Suspect], estimates: Array) -> tuple[Array, Array]:
    """Drawn parts with the freed errors of the measured ones, and those errors."""
    made, source = study.drawn.copy(), np.random.default_rng(0)
    levels = estimates[:, np.resize(source.permutation(estimates.shape[1]), made.shape[1])]
    levels = levels + 0.05 * np.abs(levels).mean(axis=1, keepdims=True) * source.standard_normal(levels.shape)
    for suspect, own in zip(freed, levels, strict=True):
        put(made, suspect.rows, own)
    return made, levels


def fit(study: Study, freed: Sequence[Suspect] = (), start: Array | None = None) -> Scenario:
    """`start` has a first estimate of each freed error on each part, which chooses among its contact modes."""
    study.check_time()
    forward, size = study.forward, len(study.columns)
    if start is None or not freed:
        none, ways = np.zeros((0, len(study.parts))), np.zeros((size, 0))
        return Scenario(study, (), none, study.drawn, forward.read(study.drawn), ways, ways.T, np.zeros(0))
    estimates, bent = start, any(forward.bends[suspect.rows].any() for suspect in freed)
    moves, middles = [suspect.rows for suspect in freed], np.array([[suspect.middle] for suspect in freed])
    for _ in range(1 + bent):
        made, levels = _made_with(study, freed, estimates)
        pad = 0.2 * np.abs(estimates - middles).max(axis=1) + 1e-5 / forward.arms[[rows[0] for rows in moves]]
        knots = np.linspace(levels.min(axis=1) - pad, levels.max(axis=1) + pad, KNOTS if bent else 2, axis=1)
        curves = forward.responses(made[:, : AVERAGED if bent else 1].copy(), moves, knots)
        readings = forward.read(made)
        rest = readings - _along(knots, curves, levels)[0].T
        # The slopes are taken where each error is greatest, since that is where it shows.
        worst = estimates[np.arange(len(freed)), np.abs(estimates - middles).argmax(axis=1)]
        piece = _along(knots, curves, worst[:, None])[1][:, 0]
        ways = (np.diff(curves, axis=1)[np.arange(len(freed)), piece] / (knots[:, 1:2] - knots[:, :1])).T
        values = study.values
        if np.isnan(values).any():
            values = filled(values, readings.mean(axis=1), whitener(readings, study.noise, ways))[0]
        white = whitener(rest, study.noise)
        targets = (values.T - rest.mean(axis=1)) @ white.T
        estimates = _nearest(knots, curves @ white.T, targets, estimates, 4 if bent else 1)[0]
    scales = np.maximum(np.linalg.norm(white @ ways, axis=0), 1e-30)
    solver = np.linalg.pinv(white @ ways / scales, 1e-8) / scales[:, None]
    return Scenario(
        study, tuple(freed), estimates, made, readings, ways, solver @ white, np.linalg.norm(solver, axis=1)
    )
