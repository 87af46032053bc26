"""What a value may be off by, beside the plan's errors and the gauge: its last digit, the form under a fit, the points
on which a face happens to rest, and terms of the second order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.diagnosis.forward import Forward
from tolspec.diagnosis.matching import Column
from tolspec.diagnosis.readers import STEADY, Reader, is_turn
from tolspec.geometry.outlines import Disc
from tolspec.model.callouts import Measure
from tolspec.model.features import Cone, FreeForm, Plane
from tolspec.model.plans import Plan

MISSED = math.tan(math.pi / 24)  # The share of a lean that stays open where a rim is touched at one of 24 points.
SEATED = 0.5  # A smooth shape tips a resting face, or moves a fitted axis, by this share of the most that a band can.
# Values that are further off are wrong, or far from any plan. They earn no more slack than these do.
LARGEST_SHIFT, LARGEST_TURN = 0.5, 0.02


@dataclass(frozen=True, eq=False)
class Slack:
    """For each column: `each` holds for a usual part, and `steady` for the mean of many.

    A part that is further off than most has more of the second order: `squares` (parts) times `gains` (columns).
    `shares` has for each variable how much of its range it can keep up over many parts.
    """

    each: Array
    steady: Array
    gains: Array
    squares: Array
    shares: Array


def _last_digit(column: Column) -> float:
    """The step in which the values are written, in mm, inches or their own unit. A few round ones do not show it."""
    values = np.array(column.series.values[:200])
    if not len(values := values[values != 0]):
        return 0.0
    steps = sorted((unit * 10.0**-digits for unit in (1.0, 25.4) for digits in range(2, 10)), reverse=True)
    step = next((s for s in steps if np.abs(values / s - np.round(values / s)).max() < 1e-4), 0.0)
    coarsest = 0.01 if len(set(values.tolist())) >= 4 else 0.001
    return min(step, coarsest if column.series.unit != "rad" else coarsest / 100) * abs(column.gain)


def _second_order(readers: Sequence[Reader], off: Array, radius: float) -> tuple[Array, Array]:
    """A turn moves a point by its square times the radius, and turns a shift. The fit of a cone or of a free form may
    magnify that."""
    off = np.maximum(off - [[reader.form] for reader in readers], 0.0)
    turns = np.array([is_turn(reader.body) for reader in readers])
    placed = np.array([getattr(reader.body, "datums", None) != () for reader in readers])
    shift = np.minimum(off[placed & ~turns].max(axis=0, initial=0.0), LARGEST_SHIFT)
    turn = np.minimum(np.maximum(off[placed & turns].max(axis=0, initial=0.0), shift / radius), LARGEST_TURN)
    gains = np.where(turns, 1 / radius, 1.0)
    for number, reader in enumerate(readers):
        if isinstance(feature := reader.body.features[-1], Cone | FreeForm):
            gains[number] = max(gains[number], reader.gain * min(feature.reach / radius, 1.0))
    return gains * placed, turn * (shift + turn * radius)


def _resting_faces(plan: Plan, readers: Sequence[Reader]) -> dict[Plane, set[str]]:
    """The faces that rest whole, as a datum or on a pad. With each, the names of what is held before it."""
    frames = {getattr(reader.body, "datums", ()) for reader in readers}
    holds = [[(each.datum.features, not each.datum.targets) for each in frame] for frame in frames]
    holds += [[(link.features, link.kind in ("plane", "jaw")) for link in setup.links] for setup in plan.setups]
    found: dict[Plane, set[str]] = {}
    for hold in holds:
        for number, (features, is_whole) in enumerate(hold):
            for face in (feature for feature in features if is_whole and isinstance(feature, Plane)):
                found.setdefault(face, set()).update(f.name for held, _ in hold[:number] for f in held)
    return found


def _touch_slack(plan: Plan, forward: Forward, part: Array, off: Array) -> Array:
    """Only some points of a face are touched. They miss the crests of a wavy one. And a round one that leans touches at
    one point of its rim, which hardly stops the turn about that point."""
    bodies, total, slopes = [reader.body for reader in forward.readers], np.zeros(len(off)), None
    errors = {row: forward.variables[row] for row in forward.errors.tolist()}
    tilts = {row: v for row, v in errors.items() if v.component in ("rx", "ry")}
    waves = [v for v in errors.values() if v.aspect == "form" and v.component != "form"]
    for face, before in _resting_faces(plan, forward.readers).items():
        own = np.array([b.component if isinstance(b, Measure) and face in b.features else "" for b in bodies])
        lean = sum(max(-v.low, v.high) for v in waves if v.feature == face.name) * 2 / face.reach
        if before and isinstance(face.outline, Disc):
            stated = math.hypot(*(max(-v.low, v.high) for v in tilts.values() if v.feature in (face.name, *before)))
            lean += min(max(stated, off[np.isin(own, ("rx", "ry"))].max(initial=0.0)), LARGEST_TURN)
        if lean:
            slopes = forward.slopes(part) if slopes is None else slopes
            turned = [
                (row, (own == v.component) * (v.origin == "cut")) for row, v in tilts.items() if v.feature == face.name
            ]
            total += (
                MISSED * lean * np.max([0 * total, *(np.abs(slopes[:, row] - itself) for row, itself in turned)], 0)
            )
    return total


def _shares(plan: Plan, forward: Forward) -> Array:
    """A band gives a plain range to a point that is touched, and further limits to a reading of the whole surface. A
    point may stand at the edge of the band on every part, and so may the three under a chuck's jaws."""
    chucked = {f.name for setup in plan.setups for link in setup.links if link.kind == "chuck" for f in link.features}
    shares = np.ones(len(forward.variables))
    for own in (list(domain.variables) for domain in forward.domains if len(domain.limits)):
        variables = [forward.variables[row] for row in own]
        if all(
            v.component == "form" and v.low < 0 and v.origin in ("cut", "treat") and v.feature not in chucked
            for v in variables
        ):
            shares[own] = SEATED
    return shares


def slack_of(plan: Plan, columns: list[Column], forward: Forward, values: Array, part: Array) -> Slack:
    """`part` is any that the plan makes."""
    readers, nominal = forward.readers, forward.read(np.zeros((forward.count, 1)))
    off, levers = np.nan_to_num(np.abs(values - nominal)), np.array([reader.lever for reader in readers])
    gains, squares = _second_order(readers, off, forward.radius)
    usual = float(np.median(squares))
    digits = np.array([_last_digit(column) for column in columns]) / 2
    always = digits + usual * gains + 0.002 * np.median(off, axis=1) + 1e-6 / levers
    always, meshes = always + _touch_slack(plan, forward, part, off), forward.mesh_slack(part)
    return Slack(
        always + meshes + [reader.form for reader in readers],
        always + STEADY * meshes + [reader.steady for reader in readers],
        gains,
        np.maximum(squares - usual, 0.0),
        _shares(plan, forward),
    )
