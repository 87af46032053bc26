"""Variables, and the stages that give them values. A stage reads only its own variables and earlier ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tolspec.arrays import Array, Indices, subsets
from tolspec.problem.affine import Affine
from tolspec.problem.gaps import NO_GAPS, Gaps

SLACK = 1e-8  # mm by which a replayed part may miss a constraint


@dataclass(frozen=True)
class Law:
    """How a variable or a domain is sampled. The worst case never reads it.

    `name` is uniform, normal, triangular, weibull, rayleigh, or top: always at the upper bound.
    """

    name: str = "uniform"
    cp: float = 1.0
    truncated: bool = False
    shape: float | None = None
    shift: float = 0.0  # of the mean, in the term's unit
    drift: float = 0.0  # from the first part of a tool's life to the last, in the term's unit


UNIFORM = Law()
Role = Literal["error", "play", "seat", "free", "gauge"]


@dataclass(frozen=True)
class Variable:
    """One number that describes a part. In a Problem, `low` and `high` are finite and hold for every part.

    An `error` belongs to a machine or a fixture, `play` is a floating pose, and a `seat` follows from the others.
    The roles `free` and `gauge` exist only while compiling.
    """

    name: str
    role: Role
    low: float
    high: float
    unit: Literal["mm", "rad"] = "mm"
    setup: str = ""
    feature: str = ""
    file: str = ""
    line: int = 0
    law: Law = UNIFORM


@dataclass(frozen=True, eq=False)
class Shape:
    """A domain in closed form: the hull of `corners` (count, d) and of `centre + Σ ball @ u` with each |u| ≤ 1."""

    corners: Array
    centre: Array | None = None
    balls: tuple[Array, ...] = ()

    def lowest(self, slopes: Array) -> Array:
        """For each row of `slopes` (count, d), a point at which that linear function is least."""
        best = self.corners[np.argmin(slopes @ self.corners.T, axis=1)] if len(self.corners) else None
        if self.centre is None:
            return np.asarray(best)
        rim = np.tile(self.centre, (len(slopes), 1))
        for ball in self.balls:
            pull = slopes @ ball
            rim -= pull / np.maximum(np.linalg.norm(pull, axis=1, keepdims=True), 1e-300) @ ball.T
        if best is None:
            return rim
        return np.where(np.sum(slopes * (rim - best), axis=1, keepdims=True) < 0, rim, best)


@dataclass(frozen=True, eq=False)
class Domain:
    """Variables that may take any values within their bounds that keep all `limits` at or above zero.

    Limits that read earlier variables (a clearance, an inspection) may leave no room. Such a part is never
    finished, and another requirement answers for it.
    """

    variables: tuple[int, ...]
    limits: Gaps = NO_GAPS
    shape: Shape | None = None
    law: Law = UNIFORM

    @cached_property
    def inputs(self) -> Indices:
        return self.limits.rows().without(self.variables).columns

    def renumbered(self, numbers: Indices) -> Domain:
        limits = self.limits.map(lambda rows: rows.renumbered(numbers))
        return Domain(tuple(numbers[list(self.variables)].tolist()), limits, self.shape, self.law)


@dataclass(frozen=True, eq=False)
class Seat:
    """Variables that push a link home: they make `weights @ gaps` least while no gap is negative.

    Each row of `modes` (modes, gaps) is a vertex of that linear program's dual, so its positive entries are points
    that can carry the part together. A pose is seated exactly when no gap is negative and all gaps of some mode
    are zero. Where several poses are seated, the part may take any of them.
    """

    variables: tuple[int, ...]
    gaps: Affine
    weights: Array
    modes: Array

    @cached_property
    def inputs(self) -> Indices:
        return self.gaps.without(self.variables).columns

    @cached_property
    def lift(self) -> Array:
        """How the seat's own variables open the gaps: (gaps, variables)."""
        return self.gaps.slopes(self.variables)

    @cached_property
    def bases(self) -> tuple[Indices, Array]:
        """Sets of gaps that hold a mode and fix the pose (bases, variables), and for each the matrix that turns
        those gaps, taken at pose zero, into the pose."""
        choices = subsets(len(self.gaps), len(self.variables))
        member = np.zeros((len(choices), len(self.gaps)))
        np.put_along_axis(member, choices, 1.0, axis=1)
        choices = choices[(((1 - member) @ (self.modes > 0).T) == 0).any(axis=1)]
        gains = np.linalg.svd(self.lift[choices], compute_uv=False)
        choices = choices[gains[:, -1] > 1e-10 * gains[:, 0]]
        return choices, -np.linalg.inv(self.lift[choices])

    def basis_at(self, values: Array) -> tuple[int, Array]:
        """The basis that seats this part without penetration, and its pose."""
        choices, solvers = self.bases
        gaps = self.gaps.at(values) - self.lift @ values[list(self.variables)]
        poses = np.einsum("bij,bj->bi", solvers, gaps[choices])
        best = int(np.argmax((gaps + poses @ self.lift.T).min(axis=1)))
        return best, poses[best]

    def settle(self, values: Array) -> None:
        """Seats the part, in place. A pose that is seated already stays, since it may be one of several."""
        gaps = self.gaps.at(values)
        if gaps.min() < -1e-3 * SLACK or (self.modes @ gaps).min() > 1e-3 * SLACK:
            values[list(self.variables)] = self.basis_at(values)[1]

    def renumbered(self, numbers: Indices) -> Seat:
        variables = tuple(numbers[list(self.variables)].tolist())
        return replace(self, variables=variables, gaps=self.gaps.renumbered(numbers))


@dataclass(frozen=True, eq=False)
class Rim:
    """One variable equal to `|offset|` (two rows): the lift of a round face that touches on its rim."""

    variables: tuple[int, ...]
    offset: Affine

    @property
    def inputs(self) -> Indices:
        return self.offset.columns

    def settle(self, values: Array) -> None:
        values[self.variables[0]] = np.linalg.norm(self.offset.at(values), axis=0)

    def renumbered(self, numbers: Indices) -> Rim:
        return Rim((int(numbers[self.variables[0]]),), self.offset.renumbered(numbers))


Stage = Domain | Seat | Rim
