"""Which errors use up the margin of the worst part."""

from __future__ import annotations

import numpy as np

from tolspec.analysis.results import Contributor
from tolspec.arrays import Array
from tolspec.problem import Problem


def contributors(problem: Problem, part: Array) -> tuple[Contributor, ...]:
    """Largest first. While the contacts stay as they are, the margin is linear in the errors, so each costs its
    sensitivity times its value. One that helps has the share zero."""
    slopes = problem.sensitivities(part)
    costs = np.maximum(-slopes * part, 0.0)
    costs[costs < 1e-12] = 0.0
    shares = costs / (costs.sum() or 1.0)
    found = []
    for index in np.argsort(-np.round(shares, 9), kind="stable").tolist():
        v = problem.variables[index]
        if abs(slopes[index]) * max(abs(v.low), abs(v.high)) > 1e-12:
            slope, share, value = float(slopes[index]), float(shares[index]), float(part[index])
            found.append(Contributor(v.name, slope, share, value, v.unit, v.setup, v.feature, v.file, v.line))
    return tuple(found)


def witness(problem: Problem, part: Array) -> dict[str, float]:
    """The part by name. A pose that follows from the errors is left out; one of several possible ones is kept."""
    tied = {v for stage in problem.stages if len(stage.variables) > 1 for v in stage.variables}
    named = zip(problem.variables, part.tolist(), strict=True)
    return {
        variable.name: value + 0.0 for i, (variable, value) in enumerate(named) if variable.role != "seat" or i in tied
    }
