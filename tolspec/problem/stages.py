"""Variables, and the stages that give them values. A stage reads only its own variables and earlier ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tolspec.arrays import Array, Indices, inverse, subsets
from tolspec.problem.affine import Affine
from tolspec.problem.gaps import NO_GAPS, NO_ROWS, Gaps
from tolspec.problem.mesh_rest import MeshRest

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
    range: tuple[float, float] | None = None  # As it was stated, where other limits have narrowed the bounds.


UNIFORM = Law()
Role = Literal["error", "play", "seat", "free", "gauge"]
Aspect = Literal["place", "size", "form", "growth", "play"]
Unit = Literal["mm", "rad", "ppm", "K"]


@dataclass(frozen=True)
class Variable:
    """One number that describes a part. In a Problem, `low` and `high` are finite and hold for every part.

    An `error` belongs to a machine or a fixture, `play` is a floating pose, and a `seat` follows from the others.
    The roles `free` and `gauge` exist only while compiling.

    `name` and `cause` are for people: "op20.base.p2.tz" is "button 2 under base". Programs read the other fields.
    """

    name: str
    role: Role
    low: float
    high: float
    unit: Unit = "mm"
    setup: str = ""
    feature: str = ""
    file: str = ""
    line: int = 0
    law: Law = UNIFORM
    component: str = ""  # Such as `tz`, `size`, `form`, `elliptic` or `wear`.
    aspect: Aspect = "place"
    origin: str = ""  # `cut`, `treat`, `probe`, `given`, or the keyword of a locator or of a shared error.
    cause: str = ""
    agent: str = ""  # The start of the cause, without the component: "cut of top".
    stem: str = ""  # The start of the name, which all variables of one cut or locator share.
    term: str = ""  # The name of the term that it stands for. The two variables of a turning form mode share one.

    def arm(self, radius: float) -> float:
        """About how far one unit of it moves a part of this radius, in mm. A kelvin stretches steel by 10 ppm."""
        return {"mm": 1.0, "rad": radius, "ppm": 1e-6 * radius, "K": 1e-5 * radius}[self.unit]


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

    With `amplitude`, the two variables are a length in that range times a direction: a disc, or a ring.

    `known` rows are never negative on a real part whose errors keep their ranges. A proof may add them to the limits,
    and a witness keeps them. So does a sample, unless a law's tail has taken it out of those ranges.
    """

    variables: tuple[int, ...]
    limits: Gaps = NO_GAPS
    shape: Shape | None = None
    law: Law = UNIFORM
    amplitude: tuple[float, float] | None = None
    known: Affine = NO_ROWS

    @cached_property
    def narrowest(self) -> Gaps:
        return Gaps.join([self.limits, Gaps(self.known)]) if len(self.known) else self.limits

    @cached_property
    def inputs(self) -> Indices:
        return self.narrowest.rows().without(self.variables).columns

    @property
    def hollow(self) -> float:
        """The radius of a ring's hole. `limits` and `shape` leave it out, which keeps a lower bound valid."""
        return max(0.0, self.amplitude[0], -self.amplitude[1]) if self.amplitude else 0.0

    def renumbered(self, numbers: Indices) -> Domain:
        limits = self.limits.map(lambda rows: rows.renumbered(numbers))
        known = self.known.renumbered(numbers) if len(self.known) else self.known
        return replace(self, variables=tuple(numbers[list(self.variables)].tolist()), limits=limits, known=known)


@dataclass(frozen=True, eq=False)
class Seat:
    """Variables that push a link home: they make `weights @ gaps` least while no gap is negative.

    Each row of `modes` (modes, gaps) is a vertex of that linear program's dual, so its positive entries are points
    that can carry the part together. A pose is seated exactly when no gap is negative and all gaps of some mode
    are zero. Where several poses are seated, the part may take any of them.

    Where there are too many modes to list, `modes` is empty. On a mesh, the true surface may also carry the part up to
    `slack` higher than the mesh does, so a proof must cover all poses within that of the least height. If the gaps are
    those at the corners of flat convex faces, `faces` holds each one's corners (count, 2), in order round it.
    `roof`, of earlier variables, is known never to be under the least height.
    """

    variables: tuple[int, ...]
    gaps: Affine
    weights: Array
    modes: Array
    slack: float = 0.0
    faces: tuple[Array, ...] = ()
    roof: Affine | None = None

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
        """The basis that seats this part without penetration, and its pose. Of several, it takes the nearest."""
        choices, solvers = self.bases
        gaps = self.unseated(values)
        poses = np.einsum("bij,bj->bi", solvers, gaps[choices])
        clear = (gaps + poses @ self.lift.T).min(axis=1)
        away = np.abs((poses - values[list(self.variables)]) @ self.lift.T).max(axis=1)
        best = int(np.argmin(np.where(clear >= clear.max() - 1e-4 * SLACK, away, np.inf)))
        return best, poses[best]

    @cached_property
    def mesh(self) -> MeshRest:
        return MeshRest(self.lift, self.weights)

    def unseated(self, values: Array) -> Array:
        """The gaps at pose zero."""
        return np.asarray(self.gaps.at(values) - self.lift @ values[list(self.variables)])

    def hovering(self, values: Array) -> float:
        """How far the pose lies above the least height."""
        gaps = self.gaps.at(values)
        return float((self.modes @ gaps).min()) if len(self.modes) else self.mesh.drop(gaps)

    def holding(self, values: Array) -> tuple[Indices, Array]:
        """The gaps that carry this part, and the matrix that turns them, taken at pose zero, into its pose."""
        if len(self.modes):
            basis = self.basis_at(values)[0]
            return self.bases[0][basis], self.bases[1][basis]
        gaps = self.gaps.at(values)
        touching = np.flatnonzero(gaps <= gaps.min() + SLACK)
        return touching, -inverse(self.lift[touching], 1e-9)

    def settle(self, values: Array, leniently: bool = False) -> None:
        """Seats the part, in place. A pose that is seated already stays, since it may be one of several.

        `leniently`, so does one that the slack allows.
        """
        own = list(self.variables)
        depth, height = (SLACK, 2 * self.slack) if leniently and self.slack else (1e-3 * SLACK, 1e-3 * SLACK)
        if self.gaps.at(values).min() >= -depth and self.hovering(values) <= height:
            return
        if len(self.modes):
            values[own] = self.basis_at(values)[1]
        else:
            values[own] += self.mesh.nearest(self.gaps.at(values))

    def renumbered(self, numbers: Indices) -> Seat:
        variables = tuple(numbers[list(self.variables)].tolist())
        roof = None if self.roof is None else self.roof.renumbered(numbers)
        return replace(self, variables=variables, gaps=self.gaps.renumbered(numbers), roof=roof)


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
