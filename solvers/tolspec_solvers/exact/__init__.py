"""The back end that proves: branch and bound on contact modes, directions and the gauge's dual, on HiGHS."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import PASS_LIMIT, Bounds, Effort, Gaps, Problem
from tolspec.problem.gauge import FitError
from tolspec_solvers.exact.bracket import Bracket
from tolspec_solvers.exact.corners import Corners, suits_corners
from tolspec_solvers.exact.descent import Descent, Parts
from tolspec_solvers.exact.fixed import FixedGauge
from tolspec_solvers.exact.mobile import MobileGauge
from tolspec_solvers.exact.policies import policies, with_worst_shift

MOST_GAPS = 1000  # The dual of a larger gauge is never searched to an end.
STARTS = 12  # Local searches for a bad part of a mobile gauge.


class Exact:
    """Proves a lower bound and finds the part that attains it."""

    gives = ("lower", "upper")

    def engine(self) -> str:
        return f"HiGHS {version('highspy')}"

    def solve(self, problem: Problem, effort: Effort) -> Bounds:
        bracket = Bracket(problem, effort)
        lower = _prove(Parts(problem), bracket)
        if lower == math.inf:
            return Bounds(note="no part gets through the plan", empty=True)
        closed = bracket.upper - lower <= 1.25 * max(problem.resolution, bracket.resolution) or effort.verdict_only
        note = "" if closed else "the search stopped before the bracket closed"
        return Bounds(lower if lower > -math.inf else None, bracket.witness, note)


def _prove(parts: Parts, bracket: Bracket) -> float:
    gauge = bracket.problem.gauge
    if not len(gauge.datums):
        return _prove_mobile(parts, bracket) if gauge.motions else _prove_fixed(parts, bracket)
    entry = Bracket(replace(bracket.problem, gauge=gauge.entry), replace(bracket.effort, verdict_only=True))
    room = _prove(parts, entry)
    if room >= PASS_LIMIT and (lower := _prove_mobile(parts, bracket)) > -math.inf:
        return lower
    if room < PASS_LIMIT:
        entry = Bracket(entry.problem, bracket.effort)
        room = _prove(parts, entry)
        if entry.witness is not None:
            bracket.offer(entry.witness)
    shifted = Bracket(with_worst_shift(bracket.problem), bracket.effort)
    lower = _prove(Parts(shifted.problem), shifted)
    if shifted.witness is not None:
        bracket.offer(shifted.witness[: gauge.first])
    return lower if room >= PASS_LIMIT else min(room, lower)


def _raise(search: FixedGauge | MobileGauge | Corners, bracket: Bracket, floor: float) -> float:
    while not bracket.settled(max(floor, search.lower)) and search.improve(bracket.resolution):
        pass
    return max(floor, search.lower)


def _prove_fixed(parts: Parts, bracket: Bracket) -> float:
    lower = -math.inf
    for peel in (True, False):
        search = FixedGauge(parts, bracket.problem.gauge.zones, bracket.offer, peel)
        if bracket.witness is None:
            search.improve(bracket.resolution)
        lower = _raise(search, bracket, lower)
        if search.was_peeled and not bracket.settled(lower) and bracket.witness is not None:
            _worsen(parts, bracket, bracket.witness)
        if not search.was_peeled or bracket.settled(lower):
            break
    return lower


def _worsen(parts: Parts, bracket: Bracket, part: Array) -> None:
    """Alternates between the gauge's best fit and the worst part for that fit, until neither changes."""
    problem, margin = bracket.problem, math.inf
    with contextlib.suppress(FitError):
        for _ in range(30):
            fit = problem.gauge.fit(part)
            found = _descend(parts, fit.slopes) if fit.margin < margin - bracket.resolution / 100 else None
            if found is None or bracket.effort.expired:
                return
            bracket.offer(found)
            part, margin = found, fit.margin


def _descend(parts: Parts, slopes: Array) -> Array | None:
    """A part that is low in this direction, after a short search."""
    search, found = Descent(parts, slopes, 0.0), list[Array]()
    for _ in range(20):
        if not search.finished:
            search.step()
    search.offer_best(found.append)
    return parts.problem.replay(found[0], leniently=True) if found else None


def _policy_bound(parts: Parts, bracket: Bracket, zones: Gaps, datums: Gaps) -> float:
    if len(datums):
        room = Bracket(parts.problem.with_zones(datums), replace(bracket.effort, verdict_only=True))
        if _prove_fixed(parts, room) < PASS_LIMIT * 1e-2:
            return -math.inf
    ruled = Bracket(parts.problem.with_zones(zones), bracket.effort)
    ruled.resolution /= 2
    lower = _prove_fixed(parts, ruled)
    if ruled.witness is not None:
        bracket.offer(ruled.witness)
        _worsen(parts, bracket, ruled.witness)
    return lower


def _prove_mobile(parts: Parts, bracket: Bracket) -> float:
    gauge, floor = bracket.problem.gauge, -math.inf
    is_small = not gauge.zones.round and not gauge.datums.round and math.comb(len(gauge.zones), gauge.motions + 1) < 500
    if not is_small:
        for zones, datums in policies(gauge):
            if not bracket.settled(floor):
                floor = max(floor, _policy_bound(parts, bracket, zones, datums))
        random = np.random.default_rng(0)
        size = np.maximum(bracket.problem.high - bracket.problem.low, 1e-12)
        for _ in range(STARTS):
            if (
                not bracket.settled(floor)
                and (start := _descend(parts, random.normal(size=len(size)) / size)) is not None
            ):
                bracket.offer(start)
                _worsen(parts, bracket, start)
    if len(gauge.zones) + len(gauge.datums) > MOST_GAPS or (bracket.problem.under and suits_corners(bracket.problem)):
        return _raise(Corners(bracket), bracket, floor) if suits_corners(bracket.problem) else floor
    return _raise(MobileGauge(parts, gauge, bracket.offer), bracket, floor)
