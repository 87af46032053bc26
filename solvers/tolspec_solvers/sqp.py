"""The nested search of Kamali Nejad (2009): SQP over the errors, with the seats and the gauge solved at each step."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from scipy.optimize import minimize

from tolspec.arrays import Array
from tolspec.problem import Bounds, Effort, Gaps, Problem
from tolspec.problem.gauge import FitError
from tolspec_solvers.nested import Nested, aspects
from tolspec_solvers.stacked import Stacked

STEPS = 40
STRIDE = 30.0  # The length of the first step, in half ranges: the margin is nearly linear, so it may be long.


class Sqp:
    """Searches for a bad part by sequential quadratic programming, from many starts."""

    gives = ("upper",)

    def __init__(self, starts: int = 64) -> None:
        self.starts = starts

    def engine(self) -> str:
        return f"SLSQP of SciPy {scipy.__version__}"

    def solve(self, problem: Problem, effort: Effort) -> Bounds:
        nested = Nested(problem, effort)
        for start in nested.starts(self.starts):
            descend(nested, start)
        return nested.bounds()


class _Expired(Exception):
    pass


def descend(nested: Nested, start: Array) -> None:
    """Offers the local minimum near these values, or the last step toward it."""
    for aspect in aspects(nested.problem):
        steps = [nested.genome(start)]
        with contextlib.suppress(FitError, _Expired), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # SLSQP steps a rounding error outside its bounds.
            steps.append(_minimum(nested, aspect, steps[0], steps.append))
        nested.offer(nested.values(steps[-1]))


def _minimum(nested: Nested, aspect: Problem, start: Array, stepped: Callable[[Array], None]) -> Array:
    limits = Stacked(Gaps.join(domain.limits for domain in nested.domains), nested.count)

    @lru_cache(maxsize=1)
    def model(key: bytes) -> tuple[float, Array, Array, Array]:
        if nested.effort.expired:
            raise _Expired
        values, jacobian = nested.seated(np.frombuffer(key))
        fit, readings = aspect.gauge.fit(values), limits.readings(values)
        return fit.margin, fit.slopes @ jacobian, limits.gaps(readings), limits.slopes(readings) @ jacobian

    _, slopes, _, gains = model(start.tobytes())
    scale = STRIDE / (np.linalg.norm(slopes) or 1.0)
    scales = 1 / np.maximum(np.abs(gains).max(axis=1), 1e-6)
    within = {
        "type": "ineq",
        "fun": lambda genome: model(genome.tobytes())[2] * scales,
        "jac": lambda genome: model(genome.tobytes())[3] * scales[:, None],
    }
    found = minimize(
        lambda genome: model(genome.tobytes())[0] * scale,
        start,
        jac=lambda genome: model(genome.tobytes())[1] * scale,
        callback=lambda genome: stepped(genome.copy()),
        method="SLSQP",
        bounds=[(-1.0, 1.0)] * len(start),
        constraints=[within] if len(limits) else [],
        options={"maxiter": STEPS, "ftol": 1e-6},
    )
    return np.asarray(found.x)
