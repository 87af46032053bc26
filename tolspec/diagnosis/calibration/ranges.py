"""A range for each error that the measured terms, coordinates, sizes and distances show."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tolspec.arrays import Array
from tolspec.diagnosis.calibration.outlook import STEADY, Evidence, Levels, Outlook, last_digit, outlooks
from tolspec.diagnosis.calibration.sums import Sums, shared_out
from tolspec.diagnosis.calibration.unmeasured import reach_further
from tolspec.diagnosis.scenario import Scenario
from tolspec.diagnosis.suspects import Suspect

OWN = 0.5  # The share of an estimate's variance that must be the error's own, for the parts to measure it.
CLOSE = 0.01  # A plan that lacks no more than this share of a needed range is taken to reach it.
SLOW = ("wear", "warm")  # Stated for a tool's life or for all seasons, of which one batch sees a moment.
SIDES = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Fit:
    """An error's new range. `shown_by` names the characteristics that say most of it, over `count` parts.

    `alone` is False where they show it only in a sum with other errors, and it is `plain` if they then say nothing
    against its stated range. It was `stretched` so that the plan reaches the range of that characteristic.
    """

    low: float
    high: float
    mean: float
    std: float
    count: int
    shown_by: tuple[str, ...]
    alone: bool = True
    plain: bool = False
    evidence: Evidence = STEADY
    stretched: str = ""


def hull(*ranges: Array) -> Array:
    return np.array([min(each.min() for each in ranges), max(each.max() for each in ranges)])


class Ranges:
    """Each error gets its share of the range of its own estimate. Then the plan is stretched wherever it falls short
    of the range of such an estimate or of a reading, so that nothing is lost in the sharing."""

    def __init__(self, scenario: Scenario, scatter: Array, levels: Levels) -> None:
        self.study, self.levels = scenario.study, levels
        self.sums = sums = Sums(scenario, scatter)
        self.stated = np.array([(s.variable.low, s.variable.high) for s in sums.suspects]).reshape(-1, 2)
        self.ends, self._fits = self.stated.copy(), dict[int, Fit]()
        self.outlooks: list[Outlook | None] = []
        if not sums.suspects:
            return
        self.shares = shares = shared_out(sums, scenario)
        live, size = np.flatnonzero(shares.live), len(sums.names)
        # The sums whose ranges are sought: each reading, and then the estimate of each error.
        self.directions = np.vstack([np.eye(size), shares.weights[live]])
        tells = np.abs(shares.weights[live] * sums.effects.T[live])
        self.leading = np.concatenate([np.arange(size), tells.argmax(axis=1)])
        series = np.where(sums.missing[self.leading], np.nan, self.directions @ sums.values)
        digits = np.sqrt(self.directions**2 @ np.array([last_digit(values) for values in series[:size]]) ** 2)
        self.scatter, self.bias = (np.sqrt(self.directions**2 @ each**2) for each in (sums.scatter, sums.gauge))
        self.digits = np.abs(self.directions) @ np.maximum(sums.digits, np.maximum(digits[:size], sums.unread) / 2)
        self.outlooks = outlooks(series, self.scatter, digits, levels)
        further = reach_further(self.study, [sums.suspects[at] for at in live])
        for number, at in enumerate(live.tolist()):
            if outlook := self.outlooks[size + number]:
                order = np.argsort(-tells[number])
                names = tuple(sums.names[row] for row in order if tells[number, row] > 0.2 * tells[number].max())
                self._fit(at, size + number, outlook, names, bool(further[number]))
        for row in (*range(size, len(series)), *range(size)):
            if outlook := self.outlooks[row]:
                self._stretch(row, SIDES * (self._needed(row, outlook) - self._reach(row) - self._rest(row)))

    def _fit(self, at: int, row: int, outlook: Outlook, names: tuple[str, ...], goes_further: bool) -> None:
        shares, stated, half = self.shares, self.stated[at], self.sums.suspects[at].half
        mean, variance, alone = float(shares.means[at]), float(shares.variances[at]), float(shares.alone[at])
        share = float(np.sqrt(variance / max(alone - self.scatter[row] ** 2, variance, 1e-300)))
        each = mean + variance / alone * (self.directions[row] @ self.sums.values - outlook.mean)
        is_own = variance >= OWN * alone
        is_tame = not is_own and variance <= self.sums.stated[at] * (1 + 1e-9)
        is_plain = is_tame and bool(stated[0] <= each.min() and each.max() <= stated[1])
        needed = share * outlook.needed
        # No range is narrower than its mean is known.
        known = special.stdtrit(outlook.count - 1, (1 + self.levels.confidence) / 2) * np.sqrt(alone / outlook.count)
        needed = hull(np.clip(needed, -half, half) if is_tame else needed, min(known, half) * SIDES, each - mean)
        # A value that never changes may lie anywhere in its last digit, and the next part in the digit beside it.
        unread = self.digits[row] * outlook.evidence.hidden
        allowed = outlook.allowed + 2 * (self.bias[row] + unread) * SIDES
        if goes_further or outlook.evidence.hidden:
            most = 1.0 if outlook.evidence.hidden else np.sqrt(min(shares.ceilings[at] / alone, 1.0))
            doubt = max(float(shares.doubts[at]) - np.sqrt(variance / outlook.count), 0.0) * goes_further
            allowed = max(most, share) * allowed + 2 * doubt * SIDES
        else:
            allowed = share * allowed
        # Of the stated range it keeps what the parts do not rule out. If they have left it, its width goes with them.
        within = stated if is_plain else hull(stated, mean + (half + unread) * SIDES)
        kept = np.array([max(mean + allowed[0], within[0]), min(mean + allowed[1], within[1])])
        ends = hull(mean + needed, kept) if kept[0] < kept[1] else mean + needed
        self.ends[at] = np.clip(ends, *stated) if is_plain else ends
        variable = self.sums.suspects[at].variable
        is_slow = (variable.component in SLOW or bool(variable.law.drift)) and bool(
            (SIDES * (stated - self.ends[at]) > 0).any()
        )
        self.ends[at] = hull(self.ends[at], stated) if is_slow else self.ends[at]
        if is_plain and np.abs(self.ends[at] - stated).max() <= 0.1 * half:
            self.ends[at] = stated
        evidence = replace(outlook.evidence.times(variance / alone), slow=is_slow)
        std = variance**0.5 * (variance > 1e-4 * alone)
        self._fits[at] = Fit(0.0, 0.0, mean, std, outlook.count, names, bool(is_own), is_plain, evidence)

    def _reach(self, row: int) -> Array:
        return np.asarray(np.sort((self.directions[row] @ self.sums.effects)[:, None] * self.ends).sum(axis=0))

    def _rest(self, row: int) -> Array:
        return hull(self.directions[row] @ self.sums.rest)

    def _needed(self, row: int, outlook: Outlook) -> Array:
        """What the plan must reach. Play and a `given` have hard limits, so only the errors' share can go further."""
        if outlook.evidence.hidden:
            return np.asarray(outlook.mean - (2 * self.bias[row] + self.digits[row]) * SIDES)
        effects, rest = self.directions[row] @ self.sums.effects, self._rest(row)
        fitted, other = effects**2 @ self.shares.variances, (self.directions[row] @ self.sums.rest).var()
        middle = outlook.mean - np.clip(outlook.mean - effects @ self.shares.means, *rest)
        parted = middle + np.sqrt(1 - other / (fitted + other + 1e-12)) * outlook.needed + rest
        return np.asarray(SIDES * np.minimum(SIDES * parted, SIDES * (outlook.mean + outlook.needed)))

    def _stretch(self, row: int, gaps: Array) -> bool:
        """What is lacking at either end is shared among the errors as the scatter is."""
        sums, shares, outlook, reading = self.sums, self.shares, self.outlooks[row], self.leading[row]
        if outlook is None:
            return False
        gaps = np.maximum(gaps, 0.0)
        if gaps.max() <= CLOSE * np.ptp(outlook.needed) + sums.digits[reading] * abs(self.directions[row, reading]):
            return False
        # An error that hardly moves the reading would have to grow out of all proportion.
        effects = (self.directions[row] @ sums.effects) * (sums.moves[reading] > 0.05)
        parts = np.abs(effects) * shares.variances
        if not parts.any():
            parts = np.abs(effects) * np.where(shares.live, np.ptp(self.ends, axis=1) ** 2, 0.0)
        if not parts.any():
            parts = (effects != 0) * sums.own / np.maximum(np.abs(effects), 1e-300)
        if not parts.any():
            return False
        parts *= parts * np.abs(effects) >= 0.1 * (parts * np.abs(effects)).max()
        for at in np.flatnonzero(parts).tolist():
            step = parts[at] / (parts @ np.abs(effects))
            self.ends[at] += SIDES * step * (gaps if effects[at] > 0 else gaps[::-1])
            name, mean, std = sums.names[reading], float(shares.means[at]), float(np.sqrt(shares.variances[at]))
            fit = self._fits.get(at) or Fit(0.0, 0.0, mean, std, outlook.count, (name,), False)
            evidence = fit.evidence
            if outlook.evidence.odds > evidence.odds or (outlook.evidence.skew and not evidence.odds):
                evidence = replace(outlook.evidence.times(step * np.sign(effects[at])), slow=evidence.slow)
            is_plain = fit.plain and bool((SIDES * (self.ends[at] - self.stated[at])).max() <= 0)
            self._fits[at] = replace(fit, plain=is_plain, evidence=evidence, stretched=fit.stretched or name)
        return True

    def _lacks(self, reaches: dict[str, Array]) -> dict[int, Array]:
        """What the printed plan lacks at either end of each reading."""
        sums = self.sums
        return {
            row: SIDES * (self._needed(row, outlook) - (reaches[name] - sums.usual[row]) / sums.scales[row])
            for row, (name, outlook) in enumerate(zip(sums.names, self.outlooks, strict=False))
            if outlook and name in reaches
        }

    def stretch_to(self, reaches: dict[str, Array], replay: Callable[[], dict[str, Array]]) -> None:
        """Zones and changing contacts can leave what the printed plan `reaches` short of the sum of the ranges.

        A stretch that does not help is taken back: a face cannot sink into its datum, however far the errors go.
        """
        lacks, ends, fits = self._lacks(reaches), self.ends.copy(), dict(self._fits)
        before = {row: self._reach(row) for row in lacks}

        def stretch(gaps: dict[int, Array]) -> list[int]:
            return [
                row for row, gap in gaps.items() if self._stretch(row, gap - SIDES * (self._reach(row) - before[row]))
            ]

        if not (stretched := stretch(lacks)):
            return
        left = self._lacks(replay())
        helped = {row: left.get(row, lack) < lack / 2 for row, lack in lacks.items()}
        if any((lacks[row] > 0)[~helped[row]].any() for row in stretched):
            self.ends, self._fits = ends, fits
            stretch({row: np.where(helped[row], lack, -np.inf) for row, lack in lacks.items()})
            replay()

    @property
    def fits(self) -> dict[Suspect, Fit]:
        return {
            self.sums.suspects[at]: replace(fit, low=float(self.ends[at, 0]), high=float(self.ends[at, 1]))
            for at, fit in self._fits.items()
            if not (fit.plain and (self.ends[at] == self.stated[at]).all())
        }
