"""What both single-level models start from: a variable for each error, and rows as expressions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Reals, Var
from pyomo.core.base.set import Any as AnyIndex

from tolspec.arrays import Array
from tolspec.problem import Affine, Gaps, Problem

Expression = Any  # A float, or a variable or an expression of Pyomo's.
MICRO = 1e3  # Models are in µm and mrad, so that solvers' absolute tolerances lie far below the margins.


def _label(name: str) -> str:
    """Both file formats split at spaces and hold ASCII only."""
    return re.sub(r"[^A-Za-z0-9_.]", "_", unicodedata.normalize("NFKD", name))[:100] or "_"


class Model:
    """`part` holds the problem's variables, in their order."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pyomo = problem, ConcreteModel(name="tolspec")
        self.pyomo.v = Var(AnyIndex, dense=False)
        self.pyomo.c = ConstraintList()
        self._uses: dict[str, int] = {}
        self.part = [self.variable(v.name, v.low * MICRO, v.high * MICRO) for v in problem.variables]

    def variable(self, name: str, low: float | None, high: float | None, binary: bool = False) -> Expression:
        label = _label(name)
        self._uses[label] = uses = self._uses.get(label, 0) + 1
        variable = self.pyomo.v[label if uses == 1 else f"{label}~{uses}"]
        variable.domain = Binary if binary else Reals
        variable.bounds = (None if low is None else float(low), None if high is None else float(high))
        return variable

    def require(self, expression: Expression, low: float | None = 0.0, high: float | None = None) -> None:
        if isinstance(expression, float | int):
            expression = self.variable("constant", expression, expression)  # Pyomo refuses a row of no variable.
        self.pyomo.c.add(expression == low if low == high else (low, expression, high))

    def rows(self, rows: Affine, motions: Sequence[Expression] = ()) -> list[Expression]:
        """The gauge's motions that are not given are zero."""
        known = [*self.part, *motions]
        kept = rows.columns < len(known)
        variables = [known[column] for column in rows.columns[kept]]
        return [
            weighted(row, variables) + constant * MICRO
            for row, constant in zip(rows.matrix[:, kept], rows.constant.tolist(), strict=True)
        ]


def weighted(weights: Array, terms: Sequence[Expression]) -> Expression:
    return sum((float(weights[i]) * terms[i] for i in np.flatnonzero(np.abs(weights) > 1e-12).tolist()), 0.0)


def listed(gaps: Gaps) -> list[tuple[Affine, Affine]]:
    """Each gap as a radius and an offset. A flat one's offset has no rows."""
    flat = [(gaps.flat[i], Affine.zero(0)) for i in range(len(gaps.flat))]
    return flat + [(gap.radius, gap.offset) for gap in gaps.round]


def extent(rows: Affine, low: Array, high: Array) -> tuple[Array, Array]:
    """The least and the most of each row, in µm, with the variables between their bounds, in mm."""
    middle, swing = rows.at((low + high) / 2), np.abs(rows.matrix) @ (high - low)[rows.columns] / 2
    return (middle - swing) * MICRO, (middle + swing) * MICRO


def reach(rows: Affine, low: Array, high: Array) -> float:
    """The greatest length of the rows as a vector, in µm."""
    return float(np.linalg.norm(np.abs(extent(rows, low, high)).max(axis=0)))
