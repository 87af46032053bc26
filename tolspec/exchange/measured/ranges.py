"""From measured values to a range with a stated coverage, and a distribution (Kamali Nejad 2009, section 5.3.2)."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, special, stats

from tolspec.arrays import Array

LEAST_TO_TEST = 8  # parts, for a test of normality to say anything
REJECTED = 0.01


@cache
def tolerance_factor(parts: int, coverage: float, confidence: float) -> float:
    """The exact k for which mean ± k s holds this share of a normal population, with this confidence."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    squares = special.chndtrix(coverage, 1, nodes**2 / parts)

    def surplus(k: float) -> float:
        return float(weights @ special.chdtrc(parts - 1, (parts - 1) * squares / k**2) / weights.sum()) - confidence

    return float(optimize.brentq(surplus, 1e-6, 1e12))


@cache
def ellipsoid_factor(parts: int, terms: int, coverage: float, confidence: float) -> float:
    """The same for the Mahalanobis radius, by Krishnamoorthy and Mondal's simulation. Its seed is fixed."""
    source, draws = np.random.default_rng(0), 10_000
    roots = np.tril(source.standard_normal((draws, terms, terms)), -1)  # Bartlett's factors of Wishart matrices
    roots += np.sqrt(source.chisquare(parts - 1 - np.arange(terms), (draws, terms)))[:, None] * np.eye(terms)
    gains = np.linalg.svd(roots, compute_uv=False) ** 2
    offsets = source.chisquare(1, (draws, terms)) / parts
    first, second, third = (np.sum((1 + j * offsets) / gains**j, axis=1) for j in (1, 2, 3))
    freedom = second**3 / third**2
    squares = (parts - 1) * (np.sqrt(second / freedom) * (special.chdtri(freedom, 1 - coverage) - freedom) + first)
    return math.sqrt(float(np.quantile(squares, confidence)))


def sure_coverage(parts: int, confidence: float) -> float:
    """The share of any population that lies between the least and the greatest of so many parts."""
    return float(special.betaincinv(parts - 1, 2, 1 - confidence))


@dataclass(frozen=True)
class Fitted:
    """`normal` is False if a test rejects that. `weibull` is its threshold, scale and shape, where it fits better."""

    low: float
    high: float
    mean: float
    std: float
    normal: bool = True
    weibull: tuple[float, float, float] | None = None

    @property
    def distribution(self) -> str:
        return "weibull" if self.weibull else "normal"


def _weibull(values: Array) -> tuple[float, float, float] | None:
    """With a free threshold the likelihood has no maximum, so that is put one mean gap below the least value."""
    threshold = float(values.min() - np.ptp(values) / len(values))
    scaled = (values - threshold) / np.ptp(values)
    logs = np.log(scaled)
    shape = optimize.brentq(lambda k: np.sum(scaled**k * logs) / np.sum(scaled**k) - 1 / k - logs.mean(), 0.01, 500)
    scale = float(np.mean(scaled**shape) ** (1 / shape))
    gain = (
        stats.weibull_min.logpdf(scaled, shape, scale=scale).sum()
        - stats.norm.logpdf(scaled, scaled.mean(), scaled.std()).sum()
    )
    return (threshold, scale * float(np.ptp(values)), float(shape)) if gain > 1 and shape < 3 else None


def _weibull_limit(law: tuple[float, float, float], parts: int, coverage: float, confidence: float) -> float:
    """An upper confidence bound on its quantile, from the large-sample variance of the quantile's logarithm."""
    threshold, scale, shape = law
    level = math.log(-math.log((1 - coverage) / 2))
    error = math.sqrt((1.109 - 0.514 * level + 0.608 * level**2) / parts)
    return threshold + scale * math.exp((level + float(special.ndtri(confidence)) * error) / shape)


def fit_range(values: Array, parts: int, coverage: float, confidence: float) -> Fitted:
    """Values from one part are not independent, so the width goes by the number of parts. It holds every value."""
    mean, std = float(values.mean()), float(values.std(ddof=1))
    if np.ptp(values) <= 1e-12 * max(1.0, abs(mean)):
        return Fitted(mean, mean, mean, 0.0)
    half = tolerance_factor(parts, coverage, confidence) * std
    low, high = min(mean - half, float(values.min())), max(mean + half, float(values.max()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its p-value is rough beyond 5000 values, which is good enough here.
        normal = len(values) < LEAST_TO_TEST or stats.shapiro((values - mean) / std).pvalue >= REJECTED
    skewed = not normal and len(np.unique(values)) >= LEAST_TO_TEST and stats.skew((values - mean) / std) > 0
    weibull = _weibull(values) if skewed else None
    if weibull:
        low, high = min(low, weibull[0]), max(high, _weibull_limit(weibull, parts, coverage, confidence))
    return Fitted(low, high, mean, std, bool(normal), weibull)
