"""How an error runs over the parts' order: steady, scattered, drifting, with a step, or wild on a few."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tolspec.arrays import Array
from tolspec.diagnosis.results import Pattern
from tolspec.sampling.walls import Mask

FEWEST = 8  # parts, for their order to say anything
BY_CHANCE = 0.002  # How often plain scatter is taken for a drift, a step or a wild part.


@dataclass(frozen=True)
class Course:
    """`change` runs from the first part to the last, and `latest` is the level by then, give or take `doubt`.

    A step comes at part `at`. Scatter may fall into two `groups`, with these levels, or run in `waves`.
    """

    pattern: Pattern
    wild: Mask
    change: float | None = None
    latest: float = 0.0
    at: int = 0
    doubt: float = 0.0
    groups: tuple[float, float] | None = None
    waves: bool = False


def _line(order: Array, values: Array) -> tuple[Array, float]:
    """The least-squares line at each part, and Student's t of its slope."""
    along = order - order.mean()
    slope = float(along @ values / (along @ along))
    line = values.mean() + slope * along
    error = math.sqrt(float(((values - line) ** 2).sum()) / (len(values) - 2) / float(along @ along))
    return line, abs(slope) / max(error, 1e-300)


def _step(values: Array) -> tuple[Array, int, float]:
    """The best two levels, the first part of the second, and Student's t. Each level has three parts or more."""
    count, off = len(values), values - values.mean()
    before = np.arange(3, count - 2)
    gains = np.cumsum(off)[before - 1] ** 2 * count / (before * (count - before))
    at = int(before[np.argmax(gains)])
    levels = np.where(np.arange(count) < at, values[:at].mean(), values[at:].mean())
    return levels, at, math.sqrt(gains.max() * (count - 2) / max(float(((values - levels) ** 2).sum()), 1e-300))


def _limit(count: int, tries: int) -> float:
    return float(-special.stdtrit(count - 2, BY_CHANCE / 2 / tries))


def _groups(values: Array) -> tuple[float, float] | None:
    """Two levels that lie far apart for their scatter, as two pallets give. Halving an even scatter puts them
    3.5 standard deviations apart."""
    levels, at, _ = _step(ordered := np.sort(values))
    apart = (levels[-1] - levels[0]) / max(float((ordered - levels).std()), 1e-300)
    is_plain = min(at, len(values) - at) >= len(values) / 5 and apart > 6 + 40 / len(values)
    return (float(levels[0]), float(levels[-1])) if is_plain else None


def _has_waves(values: Array) -> bool:
    """Whether each part is like the one before it, as between tool changes."""
    off = values - values.mean()
    return bool(off[1:] @ off[:-1] * math.sqrt(len(off)) > -special.ndtri(5 * BY_CHANCE) * (off @ off))


def _latest(order: Array, values: Array) -> float:
    """The level of a drift at the last part. One that levels off, as warm-up does, is taken from its later half."""
    line = _line(order, values)[0]
    is_bent = _line((order - order.mean()) ** 2, values - line)[1] > 3
    return float(_line(order[len(order) // 2 :], values[len(order) // 2 :])[0][-1] if is_bent else line[-1])


def wild_parts(values: Array, blur: float) -> Mask:
    """Those far from all the others, by Rosner's test: the furthest are left out in turn, so none hides another."""
    kept, wild, count = np.ones(len(values), bool), np.zeros(len(values), bool), len(values)
    for _ in range(min(max(count // 10, 1), 20) if count >= 5 else 0):
        part = int(np.argmax(np.where(kept, np.abs(values - np.median(values[kept])), -1.0)))
        kept[part] = False
        others = values[kept]
        spread = max(float(others.std(ddof=1)) * math.sqrt(1 + 1 / len(others)), 1e-3 * blur, 1e-300)
        if abs(values[part] - others.mean()) > max(_limit(len(others) + 1, count), 5.0) * spread:
            wild = ~kept
    return wild


def drift_of(order: Array, values: Array, tries: int = 1) -> float | None:
    """The change from the first part to the last, if it stands out of the scatter."""
    if len(values) < FEWEST:
        return None
    line, t = _line(order, values)
    return float(line[-1] - line[0]) if t > _limit(len(values), tries) else None


def course_of(order: Array, values: Array, blur: float, low: float, high: float) -> Course:
    """`low` and `high` are the error's stated range."""
    wild, middle = wild_parts(values, blur), (low + high) / 2
    order, kept, numbers = order[~wild], values[~wild], np.flatnonzero(~wild)
    mean, spread = float(kept.mean()), float(kept.std())
    if wild.any() and abs(mean - middle) <= (high - low) / 2 + blur and spread <= (high - low) / 2 + 2 * blur:
        return Course("wild", wild, latest=mean)
    if len(kept) >= FEWEST:
        (line, sloping), (levels, at, stepping) = _line(order, kept), _step(kept)
        misses = [float(((kept - fitted) ** 2).sum()) for fitted in (line, levels)]
        # A change that is small beside the error itself alters nothing in what the shop should do.
        least = 0.25 * abs(mean - middle)
        if stepping > _limit(len(kept), len(kept)) and misses[1] < 0.8 * misses[0] and np.ptp(levels) > least:
            return Course("step", wild, float(levels[-1] - levels[0]), float(levels[-1]), int(numbers[at]))
        if sloping > _limit(len(kept), 1) and np.ptp(line) > max(least, spread):
            return Course("drift", wild, float(line[-1] - line[0]), _latest(order, kept))
    own = math.sqrt(max(spread**2 - blur**2, 0.0))
    off, half = abs(mean - middle), (high - low) / 2
    is_wide = (own > 0.75 * half and own > 0.5 * off) or (off < half and off < 1.5 * spread)
    course = Course("scatter" if is_wide else "shift", wild, latest=mean, doubt=3 * spread / math.sqrt(len(kept)))
    return replace(course, groups=_groups(kept), waves=_has_waves(kept)) if is_wide and len(kept) >= FEWEST else course
