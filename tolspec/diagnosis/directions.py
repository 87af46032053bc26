"""The weighted sums of the readings in which the parts are held against the plan."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from tolspec.arrays import Array
from tolspec.diagnosis.scenario import Scenario, whitener
from tolspec.model.callouts import Callout

ODD_PARTS = 6  # that each give a direction of their own
ROUNDS, WORK = 12, 1e10  # With many hundreds of characteristics, there are as many rounds as these products allow.
BENT = 3.0  # How far changes of contact are taken to reach, in their standard deviations.


def single_directions(scenario: Scenario) -> Array:
    """The plan bounds a zone's width from above only. So zones are in no other direction."""
    each = np.eye(len(scenario.mean))
    return np.vstack([each, -each[[not isinstance(column.body, Callout) for column in scenario.study.columns]]])


def _sharpest(scenario: Scenario, off: Array, slopes: Array, allowed: Array, start: Array) -> Array:
    """The direction in which `off` is greatest for what the variations and the `allowed` amounts reach together.

    Least squares adds their reaches as squares, where the worst case adds them plainly. Weighting each by its share
    of the last direction found leads from the one to the other.
    """
    study, rows = scenario.study, scenario.study.forward.linear_rows
    effects, owners, reaches = study.forward.spokes(slopes[rows], study.drawn)
    ways, off, allowed, direction = scenario.ways[rows], off[rows], allowed[rows], start[rows]
    changes = np.zeros((len(off), len(off))) if study.forward.is_linear else np.cov(scenario.bent[rows])
    for round_ in range(min(ROUNDS, int(WORK / len(off) ** 2 / (len(off) + len(owners))))):
        study.check_time()
        shares = np.sqrt(np.bincount(owners, (direction @ effects) ** 2, len(reaches)))
        own, changing = np.abs(direction) * allowed, np.sqrt(abs(direction @ changes @ direction))
        least = (reaches @ shares + own.sum()) * 0.1 / 2**round_
        spread = effects * (reaches / (shares + least / len(off)))[owners] @ effects.T
        spread += changes * BENT / (changing + least) + np.diag(allowed**2 / (own + least / len(off)))
        scales = np.sqrt(np.diag(spread))
        factor = cho_factor(spread / np.outer(scales, scales) + 1e-12 * np.eye(len(off)), check_finite=False)
        solved = cho_solve(factor, np.column_stack([off, ways]) / scales[:, None]) / scales[:, None]
        # What the freed errors can do has no part in it.
        freed = np.linalg.lstsq(ways.T @ solved[:, 1:], ways.T @ solved[:, 0], rcond=None)[0]
        direction = solved[:, 0] - solved[:, 1:] @ freed
        if not direction @ off > 1e-9 * abs(solved[:, 0] @ off):
            return start
        direction /= direction @ off
    found = np.zeros(len(rows))
    found[rows] = direction
    return found


def mixed_directions(scenario: Scenario) -> tuple[Array, Array]:
    """Those that best show each error, and those in which the mean and the oddest parts stand out."""
    study, rows = scenario.study, scenario.study.forward.linear_rows
    size = len(rows)
    if rows.sum() < 2:
        return np.zeros((0, size)), np.zeros((0, size))
    white = np.zeros((int(rows.sum()), size))
    white[:, rows] = (
        scenario.white if rows.all() else whitener(scenario.readings[rows], study.noise[rows], scenario.ways[rows])
    )
    off = scenario.filled[0] - scenario.mean[:, None]
    odd = np.column_stack([off.mean(axis=1), off[:, np.argsort(-((white @ off) ** 2).sum(axis=0))[:ODD_PARTS]]])
    effects = np.array([scenario.slopes[:, suspect.rows].sum(axis=1) for suspect in study.suspects]).reshape(-1, size)
    found = []
    for ways in (effects @ white.T, odd.T @ white.T):
        lengths = np.linalg.norm(ways, axis=1)
        found.append(ways[lengths > 1e-9] / lengths[lengths > 1e-9, None] @ white)
    for_mean = scenario.slopes * study.allowed.shares, 2 * study.gauge + study.allowed.steady
    for_one = scenario.slopes, 3 * study.gauge + study.slack
    sharp = [
        _sharpest(scenario, own, *reaches, own @ white.T @ white)
        for own, reaches in zip(odd.T, (for_mean, for_one), strict=False)
        if np.linalg.norm(white @ own) > 1
    ]
    return np.vstack([found[0], -found[0]]), np.vstack([found[1], *sharp])
