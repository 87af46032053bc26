"""The search for the part that makes a weighted sum of the readings greatest."""

from __future__ import annotations

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.forward import put
from tolspec.diagnosis.scenario import Scenario


def _freed_ends(scenario: Scenario) -> Array:
    """How far each freed error may go: (freed, 2)."""
    ends = []
    for suspect, values, blur in zip(scenario.freed, scenario.estimates, scenario.blur, strict=True):
        pad = 0.1 * np.abs(values - suspect.middle).max() + min(4 * blur, np.abs(values - suspect.middle).max())
        ends.append((min(values.min() - pad, suspect.variable.low), max(values.max() + pad, suspect.variable.high)))
    return np.array(ends).reshape(-1, 2)


def _furthest(scenario: Scenario, slopes: Array, like: Array) -> Array:
    own = slopes.copy()
    for suspect in scenario.freed:
        own[:, suspect.rows] -= own[:, suspect.rows].mean(axis=1, keepdims=True)
    parts = scenario.study.forward.furthest(own, scenario.study.drawn, like)
    for suspect, (low, high) in zip(scenario.freed, _freed_ends(scenario), strict=True):
        put(parts, suspect.rows, np.where(slopes[:, suspect.rows].sum(axis=1) > 0, high, low))
    return parts


def attained(scenario: Scenario, directions: Array, slopes: Array, like: int = 0) -> tuple[Array, Array]:
    """The sums at the corners that these slopes point to, and those parts. With fixed contacts it is the reach."""
    parts = _furthest(scenario, directions @ slopes, scenario.made[:, like])
    return np.einsum("dm,md->d", directions, scenario.study.forward.read(parts, directions.T)), parts


def _better(scenario: Scenario, direction: Array, part: Array) -> tuple[Array, float]:
    """A step toward the corner that the part's contact mode points to. A tilt that lifts the part either way is
    best at neither end, so each variation is also tried by itself: at its corner, half way, and at its middle."""
    study, forward = scenario.study, scenario.study.forward
    slopes = direction[None] @ forward.slopes(part, direction[:, None])
    corner, middle = _furthest(scenario, slopes, part)[:, 0], study.middle
    freed = [suspect.rows for suspect in scenario.freed]
    groups = [own for own in forward.bending if not any(np.isin(own, rows).any() for rows in freed)]
    base = corner.copy()
    for own in groups:
        base[own] = part[own]
    trials = np.tile(base[:, None], 3 * len(groups) + 1)
    for number, own in enumerate(groups):
        trials[own, 3 * number : 3 * number + 3] = np.column_stack([corner[own], (corner + part)[own] / 2, middle[own]])
    sums, joint = direction @ forward.read(trials, direction[:, None]), base.copy()
    for number, own in enumerate(groups):
        if sums[best := 3 * number + int(np.argmax(sums[3 * number : 3 * number + 3]))] > sums[-1]:
            joint[own] = trials[own, best]
    last = np.column_stack([corner, joint, (joint + base) / 2, trials[:, int(np.argmax(sums))], part])
    sums = direction @ forward.read(last, direction[:, None])
    return last[:, int(np.argmax(sums))], float(sums.max())


def climbed(scenario: Scenario, direction: Array, starts: list[Array], enough: float) -> float:
    best = -np.inf
    for part in starts:
        last = -np.inf
        for _ in range(5):
            scenario.study.check_time()
            part, value = _better(scenario, direction, part)
            if (best := max(best, value)) >= enough:
                return best
            if value - last <= 0.05 * (enough - value):
                break
            last = value
    return best
