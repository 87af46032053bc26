"""Bounds on a mobile gauge from linear rules for moving it. No rule does better than the best fit.

A rule makes a fixed gauge, which is quick to prove. The rules differ in a few gains: how far the gauge follows each
kind of error. Every part on which a rule falls short is kept, and the next gains are the best for those parts.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from tolspec.arrays import Array, inverse, split_space
from tolspec.problem import Affine, Domain, Gaps, Gauge, Problem, Variable
from tolspec.problem.gauge import TRAVEL, FitError

MOST_GROUPS = 20  # Up to this many stages get gains of their own.
LARGEST = 300_000  # gaps times variables
MOST_PATTERNS = 4
THRIFT = 3e-7  # mm that a whole gain must be worth, so that idle ones stay at zero
RESERVE = 3e-7  # mm of each datum's clearance that a gain leaves unused, so that its rule is strictly possible


def is_large(gauge: Gauge) -> bool:
    return len(gauge.zones) * gauge.first > LARGEST


def _moved(gauge: Gauge, gaps: Gaps, motions: Affine) -> Gaps:
    own = list(range(gauge.first, gauge.first + gauge.motions))
    return gaps.map(lambda rows: rows.replaced(own, motions)).merged()


def _slopes(gauge: Gauge, gaps: Gaps) -> tuple[Array, Array]:
    """How the rows of these gaps change with the errors, and with the motions."""
    matrix = gaps.rows().dense(gauge.first + gauge.motions)
    return matrix[:, : gauge.first], matrix[:, gauge.first :]


def _shared_columns(gauge: Gauge) -> Array:
    """Which variables reach more than half of the zones' gaps, or none."""
    reached = np.concatenate([gauge.zones.flat.nonzero()[1], *(gap.offset.columns for gap in gauge.zones.round)])
    share = np.bincount(reached, minlength=gauge.first)[: gauge.first] / len(gauge.zones)
    return np.asarray((share > 0.5) | (share == 0), float)


def _least_zones(problem: Problem, rows: Affine, moves: Array, fully: Array) -> list[Array]:
    """From least squares to the narrowest zone, for each way in which flat zones can misfit, if there are few."""
    gauge = problem.gauge
    if gauge.zones.round or len(gauge.datums):
        return []
    left = rows.slopes(range(gauge.first)) + moves @ fully
    patterns = split_space((left * (problem.high - problem.low)).T, 1e-9)[0].T
    if len(patterns) > MOST_PATTERNS:
        return []
    fits = (Gauge(0, gauge.motions, Gaps(Affine.from_dense(moves, way))).fit(np.zeros(0)) for way in patterns)
    with contextlib.suppress(FitError):
        return [np.outer(fit.motions, way @ left) for fit, way in zip(fits, patterns, strict=True)]
    return []


def _directions(problem: Problem, by_stage: bool) -> tuple[Array, list[Array]]:
    """The first rule (motions, variables), and what each whole gain adds to it.

    The first rule centres the gauge on its fixed-size datums, and lets its free motions follow what moves all zones.
    """
    gauge, shared = problem.gauge, _shared_columns(problem.gauge)
    rows, (strays, shifts) = gauge.zones.rows(), _slopes(gauge, gauge.datums)
    moves, free = rows.slopes(range(gauge.first, gauge.first + gauge.motions)), split_space(shifts, 1e-9)[1]
    centred = -inverse(shifts, 1e-9) @ strays
    fits = (-basis @ inverse(moves @ basis, 1e-9) for basis in (free, np.eye(gauge.motions)))
    freely, fully = ((fit @ rows).slopes(range(gauge.first)) + fit @ moves @ centred for fit in fits)
    # Among hundreds of features the gauge gains little from following each, and every gap would then read them all.
    groups = [shared] if is_large(gauge) else [shared, 1 - shared]
    if by_stage:
        stages = [
            stage.variables for stage in problem.stages if np.abs(fully[:, stage.variables]).max(initial=0) > 1e-9
        ]
        groups = (
            [np.isin(np.arange(gauge.first), own).astype(float) for own in stages]
            if len(stages) <= MOST_GROUPS
            else groups
        )
    changes = [change * group for group in groups for change in (freely * (1 - 2 * shared), fully - freely)]
    changes += [] if is_large(gauge) else _least_zones(problem, rows, moves, fully)
    return centred + freely * shared, [change for change in changes if np.abs(change).max(initial=0.0) > 1e-9]


@dataclass(frozen=True)
class Rule:
    """The gaps under a rule, and the least of its zones' on the parts that are known."""

    motions: Array  # (motions, variables)
    zones: Gaps
    datums: Gaps
    promise: float


class Rules:
    def __init__(self, problem: Problem, by_stage: bool) -> None:
        self.gauge = problem.gauge
        self._first, changes = _directions(problem, by_stage)
        self._changes = np.array(changes).reshape(len(changes), *self._first.shape)
        self._gains = np.zeros(len(changes))
        self.proved = self._first  # The rule with the best bound so far, which the caller keeps here.
        self._zones: list[Gaps] = []
        self._datums: list[Gaps] = []

    def _least(self, gaps: Gaps, part: Array, count: int) -> Gaps:
        """The least gaps of this part under the present rule, as functions of the gains."""
        gauge = self.gauge
        start, steps = np.append(part, self._first @ part), (self._changes @ part).T
        worst = np.argsort(gaps.at(start + np.append(0 * part, steps @ self._gains)))[:count]
        flat = len(gaps.flat)
        kept = Gaps(gaps.flat[worst[worst < flat]], tuple(gaps.round[index - flat] for index in worst[worst >= flat]))
        motions = range(gauge.first, gauge.first + gauge.motions)
        return kept.map(lambda rows: Affine.from_dense(rows.slopes(motions) @ steps, rows.at(start)))

    def learn(self, part: Array) -> None:
        self._zones.append(self._least(self.gauge.zones, part, 2))
        if len(self.gauge.datums):
            datums = self._least(self.gauge.datums, part, 2)
            # Where there is no room at all, the first rule must still be allowed.
            self._datums.append(datums.widened(-min(RESERVE, float(datums.at(0 * self._gains).min()))))

    def _improve(self, zones: Gaps, datums: Gaps) -> None:
        """Circles enter as their tangents, which are added until they hold."""
        gains = Affine.of(range(len(self._gains)))
        zones = zones.widened(np.full(len(gains), -THRIFT) @ gains)
        soft, hard = zones.tangents(self._gains), Affine.stack([gains, 1 - gains, datums.tangents(self._gains)])
        for _ in range(20):
            fit = Gauge(0, len(gains), Gaps(soft), Gaps(hard)).fit(np.zeros(0))
            self._gains = np.clip(fit.motions, 0.0, 1.0)
            under = zones.at(self._gains) < fit.margin - THRIFT / 3, datums.at(self._gains) < -RESERVE / 3
            if not under[0].any() and not under[1].any():
                break
            soft = Affine.stack([soft, zones.tangents(self._gains)[np.flatnonzero(under[0])]])
            hard = Affine.stack([hard, datums.tangents(self._gains)[np.flatnonzero(under[1])]])

    def best(self) -> Rule:
        """Raises FitError if the gains cannot be found."""
        gauge, zones = self.gauge, Gaps.join(self._zones)
        if len(zones) and len(self._gains):
            self._improve(zones, Gaps.join(self._datums))
        promise = float(zones.at(self._gains).min(initial=np.inf))
        rule = self._first + np.tensordot(self._gains, self._changes, 1)
        motions = Affine.from_dense(rule, np.zeros(gauge.motions))
        return Rule(rule, _moved(gauge, gauge.zones, motions), _moved(gauge, gauge.datums, motions), promise)


def _two_sided(gaps: Gaps, moves: Array) -> np.typing.NDArray[np.bool_]:
    """The rows that the gaps limit either way: flat ones with an opposite, and those of a circle of fixed size."""
    rounded, sided = np.round(moves, 12), np.zeros(len(moves), bool)
    start = len(gaps.flat)
    opposites = {(0.0 - row).tobytes() for row in rounded[:start]}
    sided[:start] = [(row + 0.0).tobytes() in opposites for row in rounded[:start]]
    for gap in gaps.round:
        sided[start : start + 1 + len(gap.offset)] = not rounded[start].any()
        start += 1 + len(gap.offset)
    return sided


def _travel(gaps: Gaps, moves: Array, size: float) -> Array:
    """A box that holds some pose of the gauge on each part that it enters. The part alone puts no row beyond `size`.

    A pose moves no two-sided row by more than twice that, which bounds the motions that those rows see. The others are
    lifts, which open their gaps without end. A pose stays clear if they are replaced by the even lift that makes up
    for all that the part and the first motions can take from a gap.
    """
    sided = _two_sided(gaps, moves)
    held, lifts = split_space(moves[sided], 1e-9)
    travel = np.abs(held @ inverse(moves[sided] @ held, 0.0)).sum(axis=1) * 2 * size
    if not lifts.size:
        return np.asarray(travel)
    is_lifted = np.abs(moves @ lifts).max(axis=1) > 1e-9
    even = lifts @ inverse(moves[is_lifted] @ lifts, 1e-9).sum(axis=1)
    layout = gaps.with_rows(Affine.fixed(is_lifted.astype(float)))
    if (least := (moves[is_lifted] @ even).min()) < 1e-3 or any(gap.offset.constant.any() for gap in layout.round):
        return np.full(len(travel), TRAVEL)
    # A rim lifts by the length of an offset of up to three rows, and by what its radius lacks.
    taken = (size + (np.abs(moves[~sided]) @ travel).max()) * (3 if gaps.round else 1)
    return np.asarray(travel + np.abs(even) * taken / least)


def with_worst_shift(problem: Problem) -> Problem:
    """The parts that the datum elements enter, with the gauge shifted as badly as their clearance allows."""
    gauge = problem.gauge
    readings, moves = _slopes(gauge, gauge.datums)
    limited, free = split_space(moves, 1e-9)
    size = np.maximum(np.abs(problem.low), np.abs(problem.high))
    reach = float((np.abs(readings) @ size + np.abs(gauge.datums.rows().constant)).max())
    travel = _travel(gauge.datums, moves @ limited, reach)
    shifts = tuple(Variable(f"shift.{i}", "play", -most, most) for i, most in enumerate(travel.tolist()))
    motions = np.hstack([limited, free]) @ Affine.of(range(gauge.first, gauge.first + gauge.motions))
    domain = Domain(tuple(range(gauge.first, gauge.first + len(shifts))), _moved(gauge, gauge.datums, motions))
    shifted = Gauge(gauge.first + len(shifts), free.shape[1], _moved(gauge, gauge.zones, motions))
    return replace(problem, variables=problem.variables + shifts, stages=(*problem.stages, domain), gauge=shifted)
