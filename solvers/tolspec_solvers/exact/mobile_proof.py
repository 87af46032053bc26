"""The proof for a gauge that can move, or whose datum elements may not enter."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import PASS_LIMIT, Gaps
from tolspec.problem.gauge import FitError
from tolspec_solvers.exact.bracket import Bracket
from tolspec_solvers.exact.corners import Corners
from tolspec_solvers.exact.descent import Parts
from tolspec_solvers.exact.fixed_proof import Search, descend, prove_fixed, raise_bound, worsen
from tolspec_solvers.exact.forces import Forces, has_few_supports, suits_forces
from tolspec_solvers.exact.merging import with_ends_merged
from tolspec_solvers.exact.mobile import MobileGauge
from tolspec_solvers.exact.policies import Rules, is_large, with_worst_shift

MOST_GAPS = 1000  # The dual of a larger gauge is never searched to an end.
MOST_RULES = 60
FORCE_TURNS = 8  # steps of the search of forces that take as long as one of the corners
TOUCH = PASS_LIMIT / 100  # A datum element with this gap only touches.
QUICK = 1.0  # seconds
STARTS = 12  # Local searches for a bad part of a mobile gauge.


def prove(parts: Parts, bracket: Bracket) -> float:
    gauge = bracket.problem.gauge
    if not len(gauge.datums):
        return _prove_mobile(parts, bracket) if gauge.motions else prove_fixed(parts, bracket)
    entry = bracket.for_verdict(replace(bracket.problem, gauge=gauge.entry))
    floor = gauge.floor if math.isfinite(gauge.floor) else _passes_by_first_rule(parts, bracket)
    room = 0.0 if math.isfinite(floor) else prove(parts, entry)
    if room >= PASS_LIMIT:
        floor = floor if math.isfinite(floor) else _passes_with_any_shift(bracket)
        bracket.settled(floor)  # It then knows that the verdict is in.
        lower = _prove_mobile(parts, bracket)
        if lower > -math.inf or math.isfinite(gauge.floor) or (math.isfinite(floor) and bracket.is_spent):
            return max(lower, floor)
    else:
        entry = Bracket(entry.problem, bracket.effort)
        room = prove(parts, entry)
        if entry.witness is not None:
            bracket.offer(entry.witness)
    shifted = bracket.within(with_worst_shift(bracket.problem))
    lower = prove(Parts(shifted.problem), shifted)
    if shifted.witness is not None:
        bracket.offer(shifted.witness[: gauge.first])
    return max(lower, floor) if room >= PASS_LIMIT else min(room, lower)


def _passes_by_first_rule(parts: Parts, bracket: Bracket) -> float:
    """A quick bound from a gauge that centres on its datums, and so enters them. It needs no search for bad parts."""
    if not bracket.problem.gauge.motions:
        return -math.inf
    rule = Rules(bracket.problem, by_stage=False).best()
    if len(rule.datums) and _part_under(parts, bracket, rule.datums, TOUCH)[0] < TOUCH:
        return -math.inf
    lower = _part_under(parts, bracket, rule.zones, PASS_LIMIT + bracket.problem.under)[0]
    return lower if lower >= PASS_LIMIT + bracket.problem.under else -math.inf


def _passes_with_any_shift(bracket: Bracket) -> float:
    """A quick bound that does not use the datum shift. The full search can be slow even to a clear pass."""
    effort = replace(bracket.effort, verdict_only=True, deadline=min(bracket.effort.deadline, time.time() + QUICK))
    shifted = Bracket(with_worst_shift(bracket.problem), effort)
    lower = prove(Parts(shifted.problem), shifted)
    return lower if lower >= PASS_LIMIT else -math.inf


def _offer_and_worsen(parts: Parts, bracket: Bracket, values: Array) -> None:
    if bracket.offer(values) and bracket.witness is not None:
        worsen(parts, bracket, bracket.witness)


def _part_under(parts: Parts, bracket: Bracket, gaps: Gaps, level: float) -> tuple[float, Array | None]:
    """A proved bound on these fixed gaps, and a part on which one is under `level` if the search meets one."""
    raised = replace(parts.problem.with_zones(gaps.widened(PASS_LIMIT - level)), under=0.0)
    trial = bracket.for_verdict(raised)
    lower = prove_fixed(parts, trial) + level - PASS_LIMIT
    return lower, trial.witness if trial.upper < PASS_LIMIT else None


def _prove_by_rules(parts: Parts, bracket: Bracket, rules: Rules, floor: float, slack: float = 0.0) -> float:
    """It gives up `slack` of what each rule promises, and stops once the bracket is within four times that."""
    if bracket.witness is not None:
        rules.learn(bracket.witness)
    last = np.zeros(0)
    with contextlib.suppress(FitError):
        for _ in range(MOST_RULES):
            rule = rules.best()
            level = min(bracket.goal + 1e-9, rule.promise - max(bracket.resolution / 2, slack))
            if bracket.settled(floor) or floor >= level or (slack and bracket.upper - floor <= 4 * slack):
                break
            room, part = _part_under(parts, bracket, rule.datums, TOUCH) if len(rule.datums) else (0.0, None)
            if room >= TOUCH:
                lower, part = _part_under(parts, bracket, rule.zones, level)
                if lower > floor:
                    floor, rules.proved = lower, rule.motions
            if part is None or np.array_equal(part, last):
                break
            last = part
            rules.learn(part)
            _offer_and_worsen(parts, bracket, part)
    return floor


def _search_locally(parts: Parts, bracket: Bracket, floor: float, starts: range, step: float = 0.0) -> None:
    size = np.maximum(bracket.problem.high - bracket.problem.low, 1e-12)
    for seed in starts:
        if bracket.settled(floor):
            return
        if (start := descend(parts, np.random.default_rng(seed).normal(size=len(size)) / size)) is not None:
            bracket.offer(start)
            worsen(parts, bracket, start, step)


def _by_forces(parts: Parts, bracket: Bracket) -> list[Search]:
    gauges = [bracket.problem.gauge] if suits_forces(bracket.problem.gauge) else []
    if gauges and (merged := with_ends_merged(parts, gauges[0])):
        entry = replace(bracket.problem, gauge=merged.entry)
        if not len(merged.datums) or prove(parts, bracket.for_verdict(entry)) >= 0:
            gauges.insert(0, merged)
    return [Forces(parts, gauge, bracket) for gauge in gauges if has_few_supports(gauge)]


def _prove_mobile(parts: Parts, bracket: Bracket) -> float:
    """Quick bounds first, since they often close the bracket. The search of the dual always ends, in time."""
    problem, gauge, floor = bracket.problem, bracket.problem.gauge, -math.inf
    count = len(gauge.zones) + len(gauge.datums)
    is_small = not gauge.zones.round and not gauge.datums.round and math.comb(count, gauge.motions + 1) < 500
    if not is_small:
        if not len(gauge.datums):  # The rules below aim at the last digits, and may be slow even to a clear pass.
            floor = _passes_by_first_rule(parts, bracket)
        _search_locally(parts, bracket, floor, range(1), bracket.effort.enough / 50)
        rules = Rules(problem, by_stage=False)
        # A rough bound is far quicker to prove than the last digits of the same rule.
        if slack := bracket.effort.enough / 4:
            floor = _prove_by_rules(parts, bracket, rules, floor, slack)
            if bracket.upper - floor > 4 * slack and not is_large(gauge):
                floor = _prove_by_rules(parts, bracket, Rules(problem, by_stage=True), floor, slack)
        floor = _prove_by_rules(parts, bracket, rules, floor)
        # Where the bracket is still rough, a worse part is far quicker to find than a better bound.
        early = STARTS if 0 < bracket.effort.enough < bracket.upper - floor and not is_large(gauge) else STARTS // 3
        _search_locally(parts, bracket, floor, range(1, early))
        if is_large(gauge):
            return floor
        if not bracket.settled(floor):
            corners = Corners(problem, rules.proved, partial(_offer_and_worsen, parts, bracket), bracket.resolution)
            floor = raise_bound(bracket, floor, *_by_forces(parts, bracket) * FORCE_TURNS, corners)
        _search_locally(parts, bracket, floor, range(early, STARTS))
        if not bracket.settled(floor):
            floor = _prove_by_rules(parts, bracket, Rules(problem, by_stage=True), floor)
    if bracket.settled(floor) or count > MOST_GAPS:
        return floor
    return raise_bound(bracket, floor, MobileGauge(parts, gauge, bracket.offer))
