"""From the values of one quantity on the measured parts to the range of the next parts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.unsteady import PRIOR, Filtered, filtered, future, odds_of
from tolspec.exchange.measured.ranges import fit_range, tolerance_factor

FEWEST = 3  # parts that show a quantity, for it to get a range


@dataclass(frozen=True)
class Levels:
    """A range is to hold the share `coverage` of the next `ahead` parts, with this `confidence`."""

    coverage: float
    confidence: float
    ahead: int


@dataclass(frozen=True)
class Evidence:
    """Why a range is not that of steady, normal parts.

    `odds` are those on an unsteady process. It then has a `drift` over the measured parts, or else wanders. `skew` is
    the side of a long tail, and `hidden` says that the scatter is no more than the gauge's, or its last digit.
    A `slow` error changes over more than a batch.
    """

    odds: float = 0.0
    drift: float = 0.0
    skew: int = 0
    hidden: bool = False
    slow: bool = False

    def times(self, factor: float) -> Evidence:
        return replace(self, drift=self.drift * factor, skew=self.skew * int(np.sign(factor)))


STEADY = Evidence()


@dataclass(frozen=True, eq=False)
class Outlook:
    """`needed` is the range that the parts call for, with the gauge's scatter taken out. `allowed` is the widest that
    they leave possible, were all of it the process's. Both are (low, high), and count from the `mean`."""

    count: int
    mean: float
    std: float
    needed: Array
    allowed: Array
    evidence: Evidence


def last_digit(values: Array) -> float:
    """The step of values that are so coarse that they repeat, or else zero."""
    distinct = np.unique(values[~np.isnan(values)].round(10))
    is_coarse = 1 < len(distinct) <= 0.6 * np.count_nonzero(~np.isnan(values))
    return float(np.diff(distinct).min()) if is_coarse else 0.0


def unread(values: list[float], unit: str) -> float:
    """For values that are all alike, the coarsest step of a gauge that could have given them. For others, zero."""
    if max(values) - min(values) > 1e-12:
        return 0.0
    steps = (
        (0.0254, 0.0127, 0.01, 0.005, 0.00254, 0.002, 0.001)
        if unit == "mm"
        else (0.01, 0.001, 1e-4)[2 * (unit == "rad") :]
    )
    return next((step for step in steps if abs(values[0] / step - round(values[0] / step)) < 1e-4), 0.0)


def _steady(values: Array, gauge: float, digit: float, levels: Levels) -> Outlook:
    count, mean, std = len(values), float(values.mean()), float(values.std(ddof=1))
    # Values that nearly all round alike may still fill that digit.
    scatter, off = max(std, digit / math.sqrt(12)), values - mean
    allowed = tolerance_factor(count, levels.coverage, levels.confidence) * scatter * np.array([-1.0, 1.0])
    skew = 0
    # A few coarse steps fail any test of normality, whatever the process.
    if std > max(digit, 1e-12) and abs(lean := float(np.mean((off / std) ** 3))) > 0.5:
        side = 1 if lean > 0 else -1
        fitted = fit_range(side * off, count, levels.coverage, levels.confidence)
        if fitted.weibull and fitted.high > allowed[1]:
            skew, allowed[(side + 1) // 2] = side, side * fitted.high
    allowed = np.array([min(allowed[0], off.min() - digit / 2), max(allowed[1], off.max() + digit / 2)])
    if (
        std**2 * (count - 1) <= gauge**2 * special.chdtri(count - 1, 1 - levels.confidence)
        or std <= 1e-3 * digit + 1e-11
    ):
        return Outlook(count, mean, std, np.zeros(2), allowed, Evidence(hidden=True))
    # The gauge comes off the greatest variance that the parts allow. Off the measured one, it would take too much.
    greatest = scatter**2 * (count - 1) / special.chdtri(count - 1, levels.confidence)
    own = math.sqrt(max(1 - gauge**2 / greatest, 0.0))
    return Outlook(count, mean, std, own * allowed, allowed, Evidence(skew=skew))


def _enclosing(lows: Array, highs: Array, confidence: float) -> Array:
    """The range that holds this share of the drawn ones, with as many beyond either end."""
    lows, highs = -lows, highs
    ranks = np.maximum(lows.argsort().argsort(), highs.argsort().argsort())
    rank = int(np.quantile(ranks, confidence, method="higher"))
    return np.array([-np.sort(lows)[rank], np.sort(highs)[rank]])


def _unsteady(
    steady: Outlook, off: Array, found: Filtered, row: int, odds: float, gauge: float, levels: Levels
) -> Outlook:
    chances = special.expit(odds) * PRIOR * np.exp(found.likelihoods[row] - found.evidence[row])
    chances[0] = special.expit(-odds)
    ranges = []
    for noise in dict.fromkeys((gauge / steady.std, 0.0)):
        lows, highs, slopes = future(found, row, chances, levels.ahead, levels.coverage, noise)
        low, high = steady.std * _enclosing(lows, highs, levels.confidence)
        ranges.append(np.array([min(low, off.min()), max(high, off.max())]))
    drift = steady.std * float(slopes.mean()) * (found.count - 1)
    evidence = Evidence(math.exp(min(odds, 20.0)), drift * (odds > 0 and abs(drift) > steady.std))
    return replace(steady, needed=ranges[0], allowed=ranges[-1], evidence=evidence)


def _independence(scaled: Array) -> Array:
    """For each series, one over the number of those that say the same."""
    units = np.nan_to_num(scaled) / np.sqrt(np.nansum(scaled**2, axis=1, keepdims=True))
    chance = 1 / (scaled.shape[1] - 1)  # The square of the correlation that unrelated series show.
    return np.array([1 / max((((units @ unit) ** 2 - chance) / (1 - chance)).sum(), 1.0) for unit in units])


def outlooks(values: Array, gauges: Array, digits: Array, levels: Levels) -> list[Outlook | None]:
    """One for each row of `values` (series, parts), or None if it has too few. `gauges` are standard deviations."""
    rows = [row[~np.isnan(row)] for row in values]
    found = [
        _steady(row, gauge, digit, levels) if len(row) >= FEWEST else None
        for row, gauge, digit in zip(rows, gauges.tolist(), digits.tolist(), strict=True)
    ]
    varying = [(at, each) for at, each in enumerate(found) if each and each.std > 1e-11]
    if not varying:
        return found
    scaled = np.array([(values[at] - each.mean) / each.std for at, each in varying])
    models = filtered(scaled)
    # As many parts again, a drift too slight to show stays within the steady range. Further on, less doubt counts.
    least = math.log(min(max((values.shape[1] / levels.ahead) ** 2, 1 - levels.confidence), 1.0))
    for row, odds in enumerate(odds_of(models.evidence, _independence(scaled)).tolist()):
        at, steady = varying[row]
        if odds > least:
            found[at] = _unsteady(steady, rows[at] - steady.mean, models, row, odds, gauges[at], levels)
    return found


def gauge_scatter(values: Array, gauges: Array, confidence: float) -> Array:
    """A stated uncertainty is largely bias, which does not scatter. If some values are steadier than it would let them
    be, then the gauge scatters no more than those do, wherever it has that same uncertainty."""
    scatter = gauges.copy()
    freedom = np.count_nonzero(~np.isnan(values), axis=1) - 1
    for gauge in np.unique(gauges[gauges > 0]):
        rows = np.flatnonzero((gauges == gauge) & (freedom >= FEWEST - 1))
        variances = np.nanvar(values[rows], axis=1, ddof=1)
        rows, variances = rows[variances > 1e-20], variances[variances > 1e-20]
        chances = special.chdtr(freedom[rows], freedom[rows] * variances / gauge**2)
        if (steadier := chances * len(rows) < 1 - confidence).any():
            scatter[gauges == gauge] = math.sqrt(variances[steadier].min())
    return scatter
