"""For a yield, the worst part gives way to the parts at the edge of the scrap."""

from __future__ import annotations

import math

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Problem
from tolspec.synthesis.search import Search

SAMPLES = 100_000
MOST_SAMPLES = 1_000_000
SCRAP_SEEN = 200  # Parts in the tail that make a quantile steady enough.
NEIGHBOURS = 80  # Parts round the quantile whose slopes are averaged.
# Standard errors by which the scrap is kept under its limit: about two for the confidence interval that must clear
# the target, and the rest because the sample that confirms it is another one.
CAUTION = 4.5


def _samples(scrap: float, search: Search) -> int:
    return search.samples or int(min(max(SAMPLES, SCRAP_SEEN / scrap), MOST_SAMPLES))


def scrap_allowed(target: float, search: Search) -> float:
    """The share of scrap to aim at. Zero where the samples could not tell it from none: the worst case then counts."""
    if target >= 1:
        return 0.0
    scrap = 1 - target
    return max(scrap - CAUTION * math.sqrt(scrap * target / _samples(scrap, search)), 0.0)


def at_quantile(problem: Problem, scrap: float, search: Search) -> tuple[float, list[Array]]:
    """The margin that this share of the parts falls under, and the parts nearest to it.

    The same random numbers serve for all values, so the margin follows them smoothly.
    """
    from tolspec.problem.batch.production import Production

    production = Production([problem])
    station, count = production.stations[0], production.affordable(_samples(scrap, search))
    rank = int(scrap * count)
    keep = rank + NEIGHBOURS // 2
    margins, parts = np.zeros(0), np.zeros((len(problem.variables), 0))
    for block in production.blocks(search.seed + 1, 0, count):
        found = station.gauge.margins(block.values) - problem.under
        if (jammed := station.jammed(block)) is not None:
            found = np.where(jammed, np.inf, found)
        low = np.flatnonzero(found < (margins[-1] if len(margins) == keep else np.inf))
        margins = np.concatenate([margins, found[low]])
        order = np.argsort(margins, kind="stable")[:keep]
        margins, parts = margins[order], np.hstack([parts, block.values[np.ix_(station.numbers, low)]])[:, order]
    if len(margins) <= rank:
        return -math.inf, []
    return float(margins[rank]), list(parts[:, max(rank - NEIGHBOURS // 2, 0) :].T)
