"""Least-squares fits of form modes to measured points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import Frame, rotation
from tolspec.geometry.modes import CYLINDER_MODES, PLANE_MODES, Mode
from tolspec.geometry.outlines import Outline

WORST_GAIN = 1e3  # Points that would multiply their noise by more than this do not determine the modes.


@dataclass(frozen=True)
class FormFit:
    """One measured surface, in mm and radians.

    `rigid` holds its deviations in the local frame, and a cylinder's `size`. `amplitudes` is by mode, as a variation
    spells it. A mode that turns freely has a positive amplitude and an entry in `directions`. `rms` and `worst` are of
    what the fit leaves, and `errors` holds the standard error of each amplitude.
    """

    points: int
    rigid: dict[str, float]
    amplitudes: dict[str, float]
    directions: dict[str, float]
    errors: dict[str, float]
    rms: float
    worst: float


def _rigid_columns(local: Array, radius: float | None) -> tuple[Array, dict[str, Array]]:
    """Each point's deviation, and what one unit of each rigid component adds to it."""
    x, y, z = local.T
    if radius is None:
        return z, {"rx": y, "ry": -x, "tz": np.ones_like(x)}
    reach = np.hypot(x, y)
    cos, sin = x / reach, y / reach
    return reach - radius, {"rx": -z * sin, "ry": z * cos, "tx": cos, "ty": sin, "size": np.full_like(x, 0.5)}


def _check(points: Array, modes: Sequence[Mode], radius: float | None) -> None:
    if points.ndim != 2 or points.shape[1] != 3 or not np.all(np.isfinite(points)):
        raise ValueError("points must be rows of three finite numbers")
    for mode in modes:
        if mode.name not in (PLANE_MODES if radius is None else CYLINDER_MODES):
            raise ValueError(f"`{mode.words}` is not a mode of a {'plane' if radius is None else 'cylinder'}")
    if len({mode.words for mode in modes}) < len(modes):
        raise ValueError("a mode is asked for twice")
    unknowns = (3 if radius is None else 5) + sum(1 + mode.turns_freely for mode in modes)
    if len(points) <= unknowns:
        raise ValueError(f"these modes need at least {unknowns + 1} points, and there are {len(points)}")


def _check_near(local: Array, shape: float | Outline, radius: float | None) -> None:
    """Points of another feature, or in another unit or frame, would still give a fit, but not a small one."""
    if isinstance(shape, float | int):
        assert radius is not None
        off = (np.abs(np.hypot(*local.T[:2]) - radius) > radius / 4) | (np.abs(local[:, 2]) > 0.55 * shape)
    else:
        low, high = (end(shape.border(shape.radius), axis=0) for end in (np.min, np.max))
        slack = shape.radius / 20
        off = np.any((local[:, :2] < low - slack) | (local[:, :2] > high + slack), axis=1) | (
            np.abs(local[:, 2]) > 2 * slack
        )
    if off.any():
        raise ValueError(f"{off.sum()} of {len(off)} points lie far off it, the first being point {off.argmax() + 1}")


def fit_modes(
    frame: Frame, shape: float | Outline, radius: float | None, points: Array, modes: Sequence[Mode]
) -> FormFit:
    """Fits a plane with this outline, or a cylinder with this length and `radius`. Points are in the part's frame.

    Raises ValueError if there are too few points, or if they cannot tell the modes apart.
    """
    _check(points, modes, radius)
    fields = [mode.on(shape) for mode in modes]
    local, moved = frame.to_local(points), np.zeros(6)
    _check_near(local, shape, radius)
    # The rigid part is taken out with true motions, or a cylinder that is off centre would read as elliptic.
    for _ in range(4):
        seen = (local - moved[3:]) @ rotation(moved[:3])
        deviations, rigid = _rigid_columns(seen, radius)
        design = np.column_stack([*rigid.values(), *(field.at(seen) for field in fields)])
        scales = np.maximum(np.abs(design).max(axis=0), 1e-9)
        scales[len(rigid) :] = 1.0
        if np.linalg.svd(design / scales, compute_uv=False)[-1] < math.sqrt(len(points)) / WORST_GAIN:
            raise ValueError(
                "these points cannot tell the modes from one another and from a shift or tilt; spread them"
            )
        solution = np.linalg.lstsq(design / scales, deviations)[0] / scales
        found = dict(zip(rigid, solution.tolist(), strict=False))
        moved += [found.get(name, 0.0) for name in ("rx", "ry", "rz", "tx", "ty", "tz")]
    found.update(
        {name: float(v) for name, v in zip(("rx", "ry", "rz", "tx", "ty", "tz"), moved, strict=True) if name in found}
    )
    residuals = deviations - design @ solution
    spread = np.sqrt(
        np.diag(np.linalg.inv(design.T @ design)) * (residuals @ residuals) / (len(points) - len(solution))
    )
    amplitudes, directions, errors, start = {}, {}, {}, len(rigid)
    for mode in modes:
        own = solution[start : start + 1 + mode.turns_freely]
        amplitudes[mode.words] = math.hypot(*own) if mode.turns_freely else float(own[0])
        errors[mode.words] = float(spread[start : start + len(own)].max())
        if mode.turns_freely:
            directions[mode.words] = math.atan2(own[1], own[0]) % (2 * math.pi) / mode.lobes
        start += len(own)
    rms, worst = math.sqrt(float(np.mean(residuals**2))), float(np.abs(residuals).max())
    return FormFit(len(points), found, amplitudes, directions, errors, rms, worst)
