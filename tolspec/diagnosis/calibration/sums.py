"""The linear readings as sums of the errors, and each error's share of their scatter and of their mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.components import Components
from tolspec.diagnosis.calibration.outlook import unread
from tolspec.diagnosis.scenario import Scenario
from tolspec.diagnosis.suspects import Suspect
from tolspec.problem import Variable
from tolspec.sampling.walls import Mask


def can_be_fitted(variable: Variable) -> bool:
    """Play follows from sizes, form has readers of its own, and a `given` is an inspection's limit."""
    return variable.role == "error" and variable.aspect not in ("form", "play") and variable.origin != "given"


def _kinked(scenario: Scenario, suspects: list[Suspect]) -> set[Suspect]:
    """Those that act much alike in both senses, as the tilt of a face does that lifts it off its pad."""
    forward, rows = scenario.study.forward, scenario.study.forward.linear_rows
    if not suspects:
        return set()
    levers = scenario.study.levers[rows]
    size = float((np.nanstd(scenario.study.values[rows], axis=1) * levers).max()) + 1e-4
    levels = np.array([s.middle + size / forward.arms[s.rows[0]] * np.array([-1, 0, 1]) for s in suspects])
    curves = forward.responses(scenario.made[:, :4].copy(), [s.rows for s in suspects], levels)[..., rows] * levers
    even, odd = (np.linalg.norm(np.array(signs) @ curves, axis=1) for signs in ((1, -2, 1), (-1, 0, 1)))
    return {suspect for suspect, is_kinked in zip(suspects, even > 0.2 * odd, strict=True) if is_kinked}


class Sums:
    """`values = effects @ errors + rest`, in units in which each reading scatters by about one: those of `scales`.

    The `rest` is what the plan's other errors add, about its mean, `usual`. `scatter` is the gauge's, and `gauge` its
    whole standard uncertainty, which may be bias.
    """

    def __init__(self, scenario: Scenario, scatter: Array) -> None:
        study, forward = scenario.study, scenario.study.forward
        rows, (values, doubts) = forward.linear_rows, scenario.filled
        slopes = scenario.slopes[rows]
        moves = np.abs(slopes * study.levers[rows, None] / forward.arms)
        shows = moves.max(axis=0) > 1e-4
        seen = [s for s in study.suspects if len(s.rows) == 1 and can_be_fitted(s.variable) and shows[s.rows[0]]]
        kinked = _kinked(scenario, [suspect for suspect in seen if not suspect.half and forward.bends[suspect.rows[0]]])
        self.suspects = [suspect for suspect in seen if suspect not in kinked]
        own = np.array([suspect.rows[0] for suspect in self.suspects], np.intp)
        rest = scenario.readings[rows] - slopes[:, own] @ scenario.made[own]
        # What form adds to a reading is left in the fit, since no reading can tell it from the feature's place.
        digits = study.slack[rows] - np.array([reader.form for reader in forward.readers])[rows]
        noise = np.atleast_2d(np.cov(rest)) + np.diag(scatter[rows] ** 2 + digits**2 / 3)
        self.usual = rest.mean(axis=1)
        values = values[rows] - self.usual[:, None]
        self.scales = np.sqrt(values.var(axis=1) + np.diag(noise))
        scales, self.moves = self.scales[:, None], moves[:, own]
        self.effects, self.values = slopes[:, own] / scales, values / scales
        self.rest, self.missing = (rest - self.usual[:, None]) / scales, np.isnan(study.values[rows])
        self.noise = noise / (scales * scales.T) + 1e-6 * np.eye(len(scales))
        self.scatter, self.gauge, self.digits = (
            each / self.scales for each in (scatter[rows], study.gauge[rows], digits)
        )
        self.guessed = np.sqrt((doubts[rows] ** 2).mean(axis=1)) / self.scales
        columns = [column for column, flag in zip(study.columns, rows, strict=True) if flag]
        self.unread = np.array([unread(c.series.values, c.series.unit) * abs(c.gain) for c in columns]) / self.scales
        self.names = [column.series.name for column in columns]
        still = np.array([suspect.half == 0 for suspect in self.suspects], bool)
        self.middles, self.stated = study.drawn[own].mean(axis=1), np.where(still, 0.0, study.drawn[own].var(axis=1))
        origins = np.array([suspect.variable.origin for suspect in self.suspects], str)
        self.shared = still & (origins == "offset")
        self.own = still & ~self.shared & ((origins == "cut") | np.array([s.stated for s in self.suspects], bool))


@dataclass(frozen=True, eq=False)
class Shares:
    """Of each error: its mean, give or take `doubts`, and its variance, which is at most `ceilings`.

    `weights` (errors, readings) estimate each without bias, and `alone` is the variance of that estimate. Only the
    errors that are `live` have any part in the readings.
    """

    means: Array
    doubts: Array
    variances: Array
    ceilings: Array
    weights: Array
    alone: Array
    live: Mask


def _starts(sums: Sums, scenario: Scenario) -> tuple[Array, Array]:
    """Where errors act alike, the causes are to take the excess: of the scatter, and of the mean."""
    scatter, mean = sums.stated.copy(), sums.stated.copy()
    for suspect, values in zip(scenario.freed, scenario.estimates, strict=True):
        if suspect in sums.suspects:
            at = sums.suspects.index(suspect)
            scatter[at], mean[at] = max(scatter[at], values.var()), mean[at] + (values.mean() - sums.middles[at]) ** 2
    return scatter, mean


def _undetermined(effects: Array, precision: Array, variances: Array, count: int) -> Array:
    """The standard error of each variance, beyond what it would have if the error were measured by itself."""
    overlap = (effects.T @ precision @ effects) ** 2
    scales = np.sqrt(np.maximum(np.diag(overlap), 1e-300))
    squares = np.diag(np.linalg.inv(overlap / np.outer(scales, scales) + 1e-9 * np.eye(len(scales)))) / scales**2
    return np.asarray(np.sqrt(2 / (count - 1) * np.maximum(squares - variances**2, 0.0)))


def shared_out(sums: Sums, scenario: Scenario) -> Shares:
    study = scenario.study
    effects, count, (start, first) = sums.effects, len(study.parts), _starts(sums, scenario)
    centred = sums.values - sums.values.mean(axis=1, keepdims=True)
    rows = np.vstack([centred.T / np.sqrt(count - 1), np.diag(sums.guessed)[sums.guessed > 0]])
    spread = np.asarray(np.linalg.qr(rows, mode="r")).T
    scatter = Components(effects, sums.noise, spread, count - 1, sums.stated, 3.0, study.check_time)
    variances = scatter.solved(start, sums.own, sums.shared)
    precision = scatter.precision(variances)
    # The batch's mean is shared out in the same way, as one part that is measured very well.
    off = sums.values.mean(axis=1) - effects @ sums.middles
    noise = (
        (effects * variances @ effects.T + sums.noise) / count
        + np.diag(sums.gauge**2 + sums.digits**2 / 3)
        + 1e-6 * np.eye(len(off))
    )
    place = Components(effects, noise, off[:, None], 1.0, sums.stated, 1.0, study.check_time)
    priors = place.solved(np.maximum(first, variances * (sums.stated == 0)), sums.own, sums.shared)
    means = sums.middles + priors * (effects.T @ place.precision(priors) @ off)
    # What is too small to tell from chance goes with the scatter, so that each range lies about the parts' own mean.
    means += variances * (effects.T @ precision @ (sums.values.mean(axis=1) - effects @ means))
    wide = np.maximum(priors, sums.stated)
    doubts = np.sqrt(np.maximum(wide - wide**2 * (effects * (place.precision(wide) @ effects)).sum(axis=0), 0.0))
    weights = precision @ effects
    alone = 1 / np.maximum((weights * effects).sum(axis=0), 1e-300)
    live, ceilings = (variances > 0) | (sums.stated > 0), variances.copy()
    ceilings[live] += 2 * _undetermined(effects[:, live], precision, variances[live], count)
    return Shares(means, doubts, variances, ceilings, (weights * alone).T, alone, live | (priors > 0))
