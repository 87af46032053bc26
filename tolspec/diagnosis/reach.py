"""Can the plan make these parts?

A *direction* is a weighted sum of the readings. The plan's reach in it is the greatest sum that errors within their
variations give. A part beyond that, by more than the gauge can account for, cannot come from the plan, however its
errors are distributed within their ranges. Nor can a batch whose mean is beyond it, and form adds less to a mean
than to one part.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from tolspec.arrays import Array, Indices
from tolspec.diagnosis.corners import attained, climbed
from tolspec.diagnosis.directions import mixed_directions, single_directions
from tolspec.diagnosis.scenario import Scenario
from tolspec.model.callouts import Callout
from tolspec.sampling.walls import Mask

FALSE_ALARM = 0.01  # The chance that tails and gauge noise put a good batch beyond the reach.
AVERAGED = 5  # parts, for their mean to be tested
MOST_CLIMBS = 8
PLAIN = 2.0  # A part that is beyond the reach by so many times the reach needs no further search.
# With many errors free, the plan is far from the parts anyway, and less will do.


@dataclass(frozen=True)
class Beyond:
    """`parts` marks those that cannot have been made, and `columns` the characteristics that show it most.

    `witnesses` are the directions in which they are beyond the reach, each scaled so that they are so by 1.
    """

    parts: Mask
    columns: Mask
    witnesses: Array | None = None

    def __bool__(self) -> bool:
        return bool(self.parts.any())


def _ranks(count: int, directions: int) -> tuple[Indices, Array]:
    """A few far parts speak against the plan, and so do many near ones. These are the ranks that are tested, and
    for each the standard deviations that so many parts hardly ever pass."""
    ranks = np.array(sorted({1, min(count // 10 + 2, count), (count + 1) // 2}))
    shares = special.betaincinv(ranks, count - ranks + 1, FALSE_ALARM / (directions * len(ranks)))
    return ranks - 1, np.maximum(-special.ndtri(shares), 0.0)


@dataclass(frozen=True)
class _Tests:
    """Each direction is tested at some ranks among the parts, and last at their mean.

    `sums` is (directions, parts). For each test (directions, tests), `spare` is what may be the gauge's or the slack's,
    `seen` is what the parts show beyond that, and `sigmas` is how far tails may reach.
    """

    directions: Array
    is_single: Mask
    sums: Array
    seen: Array
    spare: Array
    sigmas: Array

    def only(self, wanted: Mask) -> _Tests:
        return _Tests(*(getattr(self, field.name)[wanted] for field in fields(self)))


def _means(sums: Array, counted: Mask) -> tuple[Array, Array]:
    """For each direction, the mean of the parts that count, and how far chance may have moved it."""
    counts = counted.sum(axis=1)
    mean, freedom = (sums * counted).sum(axis=1) / counts, np.maximum(counts - 1, 1)
    errors = np.sqrt((((sums - mean[:, None]) * counted) ** 2).sum(axis=1) / freedom / counts)
    return mean, np.where(counts >= AVERAGED, -special.stdtrit(freedom, FALSE_ALARM / 10) * errors, np.inf)


def _tests(scenario: Scenario) -> _Tests:
    study, (values, doubts) = scenario.study, scenario.filled
    singles, (mixed, chosen) = single_directions(scenario), mixed_directions(scenario)
    directions = np.vstack([singles, mixed, chosen])
    sizes, numbers = np.abs(directions), np.arange(len(directions))
    ranks, sigmas = _ranks(values.shape[1], len(directions))
    # A direction that the data has chosen also gathers the noise of the columns in it.
    gauges = sizes * np.sqrt(study.noise)
    mixing = gauges.sum(axis=1) / np.linalg.norm(gauges, axis=1) * (numbers >= len(singles) + len(mixed))
    sigmas = sigmas + np.minimum(np.sqrt(len(values)), 2 * (mixing - 1).clip(0))[:, None]
    # The gauge's error may be the same on every part and column, so no number of parts averages it away.
    bias, noise = 2 * sizes @ study.gauge, np.linalg.norm(directions * study.gauge, axis=1)
    spare = np.maximum(np.maximum(sigmas, 3) * noise[:, None], bias[:, None]) + (sizes @ study.slack)[:, None]
    sums = directions @ values - np.outer(sizes @ study.allowed.gains, study.allowed.squares)
    steady, counted = bias + sizes @ study.allowed.steady, np.ones(sums.shape, bool)
    if doubts.any():
        guessed = 5 * sizes @ doubts
        sums, counted = sums - guessed, guessed <= guessed.min(axis=1, keepdims=True) + steady[:, None]
    mean, chance = _means(sums, counted)
    spare = np.column_stack([spare, np.hypot(steady, chance)])
    seen = np.column_stack([-np.partition(-sums, ranks, axis=1)[:, ranks], mean]) - spare
    return _Tests(directions, numbers < len(singles), sums, seen, spare, np.pad(sigmas, ((0, 0), (0, 1))))


def _beside_the_reach(scenario: Scenario, tests: _Tests, corners: Array) -> Array:
    """What each test (directions, tests) allows on top of the reach, which these `corners` attain."""
    study, forward, directions = scenario.study, scenario.study.forward, tests.directions
    errors, slopes, extra = study.drawn[: len(forward.variables)], directions @ scenario.slopes, 0 * tests.sigmas
    gains = slopes * (corners[: len(errors)].T - errors.mean(axis=1))
    if forward.tails.any():
        spread = np.std((slopes * forward.tails) @ errors, axis=1)
        extra += np.maximum(tests.sigmas * spread[:, None] - gains[:, forward.tails > 0].sum(axis=1)[:, None], 0.0)
    if (shares := study.allowed.shares).min() < 1:
        lost = gains @ (1 - shares)
        if not forward.is_linear:
            calmer = corners.copy()
            calmer[: len(errors)] *= shares[:, None]
            readings = forward.read(corners, directions.T) - forward.read(calmer, directions.T)
            lost = np.minimum(lost, np.einsum("dm,md->d", directions, readings))
        extra[:, -1] -= np.maximum(lost, 0.0)
    if not forward.is_linear:
        # Where contacts change, a search can miss the furthest corner of a sum whose terms nearly cancel.
        extra += (np.std(directions @ scenario.bent, axis=1) * np.where(tests.is_single, 0.1, 1.0))[:, None]
    return np.asarray(extra)


def beyond_reach(scenario: Scenario) -> Beyond:
    study, forward, tests = scenario.study, scenario.study.forward, _tests(scenario)
    tests = tests.only(tests.seen.max(axis=1) > (tests.directions @ scenario.readings[:, :200]).max(axis=1))
    parts, columns = np.zeros(len(study.parts), bool), np.zeros(len(study.columns), bool)
    if not len(directions := tests.directions):
        return Beyond(parts, columns)
    drawn, (reach, corners) = directions @ scenario.readings, attained(scenario, directions, scenario.slopes)
    reach, extra = np.maximum(reach, drawn.max(axis=1)), _beside_the_reach(scenario, tests, corners)
    needed = (tests.seen - extra).max(axis=1)
    for like, mode in enumerate(() if forward.is_linear else scenario.modes):
        if len(some := np.flatnonzero(needed > reach)):
            reach[some] = np.maximum(reach[some], attained(scenario, directions[some], mode, like)[0])
    excess = (needed - reach) / (reach - drawn.mean(axis=1) + tests.spare[:, 0])
    order = [number for number in np.argsort(-excess).tolist() if excess[number] > 0]
    sure = forward.is_linear or bool(excess.max() > PLAIN / max(len(scenario.freed) - 1, 1) ** 2)
    for number in order[: 0 if sure else MOST_CLIMBS]:
        starts = [scenario.made[:, int(np.argmax(drawn[number]))], corners[:, number]]
        reach[number] = max(reach[number], climbed(scenario, directions[number], starts, needed[number]))
        if sure := bool(reach[number] < needed[number]):
            break
    order = [number for number in order if sure and reach[number] < needed[number]]
    spreads = np.sqrt(scenario.readings[:, :200].var(axis=1) + study.noise)
    for number in order:
        passed = tests.seen[number] - extra[number] > reach[number]
        parts |= tests.sums[number] > reach[number] + (tests.spare[number] + extra[number])[passed].min()
        if tests.is_single[number] or (number == order[0] and not tests.is_single[order].any()):
            shares = np.abs(directions[number]) * spreads
            columns |= shares >= 0.3 * shares.max()
    return Beyond(parts, columns, directions[order] / (needed - reach)[order, None])


def predicted_ranges(scenario: Scenario) -> Array:
    """The least and the greatest value (columns, 2) of each characteristic that the search finds."""
    study, each = scenario.study, np.eye(len(scenario.mean))
    directions = np.vstack([-each, each])
    drawn = directions @ scenario.readings
    reach, corners = attained(scenario, directions, scenario.slopes)
    reach = np.maximum(reach, drawn.max(axis=1))
    zones = np.array([isinstance(column.body, Callout) for column in study.columns])
    if not study.forward.is_linear:
        for like, mode in enumerate(scenario.modes):
            reach = np.maximum(reach, attained(scenario, directions, mode, like)[0])
        seen = np.append(-np.nanmin(study.values, axis=1), np.nanmax(study.values, axis=1))
        beyond = seen - reach - np.tile(study.slack + 3 * study.gauge, 2)
        is_near = (beyond > 0) & (beyond < (reach - drawn.mean(axis=1)) / 2)
        doubtful = np.where(np.tile(zones, 2), np.arange(len(reach)) >= len(zones), is_near)
        for number in np.flatnonzero(doubtful)[: 2 * MOST_CLIMBS].tolist():
            starts = [corners[:, number], scenario.made[:, int(np.argmax(drawn[number]))]]
            enough = reach[number] + reach[number] - drawn[number].mean()
            reach[number] = max(reach[number], climbed(scenario, directions[number], starts, enough))
    return np.column_stack([np.where(zones, 0.0, -reach[: len(zones)]), reach[len(zones) :]])
