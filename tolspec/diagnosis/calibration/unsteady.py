"""Whether values drift or wander over the parts' order, and how far they may then go on the next parts.

A value is `level + slope * part + wander + scatter`, where the wander keeps a share of its last value and takes a
random step. That covers tool wear, a machine that warms up, and jumps between lots. So few parts cannot choose among
the sizes of these, so a grid of models is weighed by likelihood, each through a Kalman filter, and the future is drawn
from all of them. The level and the scale have the priors that give a steady process its usual tolerance interval.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import special

from tolspec.arrays import Array

# In standard deviations of the scatter: the likely change over the measured parts, and one step of the wander.
DRIFTS = (0.0, 3.0, 10.0, 50.0)
WANDERS = ((0.0, 0.0), *product((0.3, 0.7, 1.6, 5.0), (0.5, 0.8, 0.95, 1.0)))  # Each with the share that it keeps.
DRIFT, STEP, MEMORY = np.array([(drift, *wander) for drift in DRIFTS for wander in WANDERS]).T
# The first model is the steady one. Drift, wander and both together are alike in how likely they are beforehand.
_KINDS = (DRIFT > 0) + 2 * (STEP > 0)
PRIOR = (_KINDS > 0) / np.bincount(_KINDS)[_KINDS] / 3
UNKNOWN = 1e7  # The variance of the level before any part is seen.
DRAWS, KNOTS = 2000, 64


@dataclass(frozen=True, eq=False)
class Filtered:
    """For each series and model: the level, wander and slope at the last part, and their covariance in units of the
    scatter's variance. That variance is `squares` over a chi-square with `freedom` degrees."""

    states: Array
    covariances: Array
    squares: Array
    freedom: Array
    likelihoods: Array  # Their logarithms, over that of the steady model.
    count: int

    @property
    def evidence(self) -> Array:
        """The logarithm of each series' Bayes factor for being unsteady."""
        return np.asarray(special.logsumexp(self.likelihoods, axis=1, b=PRIOR))


def filtered(values: Array) -> Filtered:
    """`values` (series, parts) scatter by about one, and are NaN where there is none."""
    count, seen = values.shape[1], ~np.isnan(values)
    moves = np.tile(np.eye(3), (len(STEP), 1, 1))
    moves[:, 1, 1], moves[:, 0, 2] = MEMORY, 1.0
    # Series that lack the same parts share their covariances.
    patterns, pattern = np.unique(seen, axis=0, return_inverse=True)
    states, covariances = np.zeros((len(values), len(STEP), 3)), np.zeros((len(patterns), len(STEP), 3, 3))
    covariances[..., 0, 0], covariances[..., 2, 2] = UNKNOWN, (DRIFT / count) ** 2
    covariances[..., 1, 1] = STEP**2 / np.where(MEMORY < 1, 1 - MEMORY**2, np.inf)
    squares, logs, counts = np.zeros(states.shape[:2]), np.zeros(covariances.shape[:2]), np.cumsum(patterns, axis=1)
    for part in range(count):
        states[..., 0] += states[..., 2]
        states[..., 1] *= MEMORY
        covariances = moves @ covariances @ moves.transpose(0, 2, 1)
        covariances[..., 1, 1] += STEP**2
        links = covariances[..., 0] + covariances[..., 1]
        variances = links[..., 0] + links[..., 1] + 1
        gains = links / variances[..., None] * patterns[:, part, None, None]
        misses = np.nan_to_num(values[:, part, None] - states[..., 0] - states[..., 1])
        states += gains[pattern] * misses[..., None]
        covariances -= gains[..., :, None] * links[..., None, :]
        tells = (patterns[:, part] & (counts[:, part] > 1))[:, None]  # The first value only gives the level.
        logs += tells * np.log(variances)
        squares += (tells / variances)[pattern] * misses**2
    freedom, squares = seen.sum(axis=1) - 1.0, np.maximum(squares, 1e-12)
    likelihoods = -(logs[pattern] + freedom[:, None] * np.log(squares)) / 2
    return Filtered(states, covariances[pattern], squares, freedom, likelihoods - likelihoods[:, :1], count)


def odds_of(evidence: Array, weights: Array) -> Array:
    """The logarithm of the odds that each series is unsteady, given how many of the batch's others are.

    Ten parts say little of one series, but many series say much of the shop. Those that repeat one another share a
    weight of one. Any share of unsteady ones is alike beforehand, so a lone series starts from even odds.
    """
    shares = (np.arange(40) + 0.5) / 40
    each = np.logaddexp(np.log(shares) + evidence[:, None], np.log1p(-shares))
    others = special.softmax(weights @ each - each, axis=1)
    return np.asarray(evidence + special.logit(others @ shares))


@cache
def _chance() -> Array:
    return np.random.default_rng(0).standard_normal((KNOTS + 4, DRAWS))


def future(
    found: Filtered, row: int, chances: Array, ahead: int, coverage: float, gauge: float = 0.0
) -> tuple[Array, Array, Array]:
    """Draws of the least and greatest value that this share of the next parts keeps to, and of the slope.

    `chances` weighs the models. The first measured part counts as one of the next, since a new tool starts there again.
    """
    normal = _chance()
    models = np.minimum(np.searchsorted(np.cumsum(chances), (np.arange(DRAWS) + 0.5) / DRAWS), len(chances) - 1)
    freedom = found.freedom[row]
    scatter = np.sqrt(found.squares[row, models] / _chi_squares(freedom))
    roots = np.linalg.cholesky(found.covariances[row] + 1e-6 * np.diag([1.0, 1.0, 1e-9]))[models]
    level, wander, slope = found.states[row, models].T + scatter * np.einsum("dij,jd->id", roots, normal[:3])
    knots = min(ahead, KNOTS)
    stride, memory = ahead / knots, MEMORY[models]
    grows = np.where(memory < 1, (1 - memory ** (2 * stride)) / np.maximum(1 - memory**2, 1e-9), stride)
    keeps, steps = memory**stride, scatter * STEP[models] * np.sqrt(grows)
    path = [level - slope * (found.count - 1) + wander * (memory == 1)]
    for knot in range(knots):
        wander = keeps * wander + steps * normal[3 + knot]
        path.append(level + slope * stride * (knot + 1) + wander)
    # The normal tail lies under its tangent on a log scale, which gives the limit of the mixture in closed form.
    own, limit = np.sqrt(np.maximum(scatter**2 - gauge**2, 1e-12)), -float(special.ndtri((1 - coverage) / 2))
    rate = np.exp(-(limit**2) / 2) / np.sqrt(2 * np.pi) / ((1 - coverage) / 2)
    levels = np.array(path) * (rate / own)
    ends = []
    for sign in (-1, 1):
        top = (sign * levels).max(axis=0)
        ends.append(sign * own * (limit + (top + np.log(np.exp(sign * levels - top).mean(axis=0))) / rate))
    return ends[0], ends[1], slope


@cache
def _chi_squares(freedom: float) -> Array:
    return np.asarray(special.chdtri(freedom, special.ndtr(_chance()[-1])))
