"""The linear program that holds every part of a problem, and in which a seat's contact mode can be fixed.

A seat is convex (nothing penetrates) but for one condition (something touches). The relaxation replaces that
condition by a ceiling on the seat's height; fixing a mode restores it exactly, with no big-M.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.problem import Affine, Domain, Gaps, Problem, Rim, Seat
from tolspec.problem.program import Program
from tolspec_solvers.exact.mesh_seat import MeshSeat
from tolspec_solvers.exact.point_seat import MOST_MODES, PointSeat, Touching
from tolspec_solvers.exact.shapes import Shapes

Arc = tuple[float, float]  # The middle and the half width of the directions in which a rim may touch.
# A contact mode or some of its points, an arc of a rim, or a patch of the ways in which a mesh can misfit.
Choice = int | Touching | Arc | Array
FEW_CORNERS = 12
COMPASS = np.array([[math.cos(turn), math.sin(turn)] for turn in np.arange(720) * math.pi / 360])
RIM_SIDES = 120  # of the polygon round a face's tilts. It lies outside by 0.03%.


def _corners(domain: Domain, is_under_faces: bool) -> Array | None:
    """Points whose hull holds the domain. The zone of one round face among several becomes a polygon: its seat has
    corners anyway, and so many true circles would make each program ten times as slow."""
    shape = domain.shape
    if shape is None or len(domain.variables) == 1:
        return None
    if shape.centre is None:
        return shape.corners
    if not is_under_faces or [ball.shape[1] for ball in shape.balls] != [2]:
        return None
    rim = COMPASS[:: len(COMPASS) // RIM_SIDES] / math.cos(math.pi / RIM_SIDES)
    return np.vstack([shape.corners, shape.centre + rim @ shape.balls[0].T])


class Relaxation:
    """A domain that no other stage reads stays outside the program: its least point has a closed form."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, len(problem.variables)
        read = np.zeros(self.count, bool)
        for stage in problem.stages:
            read[stage.inputs] = True
        domains = [stage for stage in problem.stages if isinstance(stage, Domain)]
        self.detached = [d for d in domains if d.shape is not None and not read[list(d.variables)].any()]
        self.attached = [d for d in domains if d.shape is None or read[list(d.variables)].any()]
        self.contacts = [stage for stage in problem.stages if not isinstance(stage, Domain)]
        self._shapes = Shapes(self.detached, self.count)
        self._apart = np.array([variable for domain in self.detached for variable in domain.variables], np.intp)
        self.program = Program()
        self._add_columns()
        for domain in self.attached:
            if domain not in self._mixed:
                self._add_limits(domain.narrowest)
        self._seat_rows: dict[int, Indices] = {}
        self._seat_levels: list[Array] = []  # For each of those rows, its floor, and where its gap is zero.
        self._rim_rows: dict[int, tuple[int, Indices]] = {}
        self.meshes: dict[int, MeshSeat] = {}
        self.points: dict[int, PointSeat] = {}
        for number, stage in enumerate(self.contacts):
            if isinstance(stage, Rim):
                self._add_rim(number, stage)
            elif not stage.slack:
                self._add_seat(number, stage)
            else:
                self._add_mesh(number, stage)
        self._gap_rows = np.concatenate([np.zeros(0, np.intp), *self._seat_rows.values()])
        self._gap_floor, self._gap_level = np.concatenate([np.zeros((2, 0)), *self._seat_levels], axis=1)
        self._gap_place = {number: np.searchsorted(self._gap_rows, rows) for number, rows in self._seat_rows.items()}

    def _add_columns(self) -> None:
        """A polytope becomes a mix of its corners, so that a ceiling can price each corner on its own."""
        problem, program = self.problem, self.program
        self._mixed: dict[Domain, tuple[Indices, Array]] = {}
        under_faces = {v for s in self.contacts if isinstance(s, Seat) and len(s.faces) > 1 for v in s.inputs.tolist()}
        for domain in self.attached:
            if (corners := _corners(domain, not under_faces.isdisjoint(domain.variables))) is not None:
                self._mixed[domain] = program.add_columns(np.zeros(len(corners)), np.ones(len(corners))), corners
        self._round = [d for d in self.attached if d.limits.round and d not in self._mixed]
        # With many corners, the variables keep columns of their own too, or every row that reads them would be long.
        twice = [domain for domain, (columns, _) in self._mixed.items() if len(columns) > FEW_CORNERS]
        both = np.array([v for domain in twice for v in domain.variables], np.intp)
        both_columns = program.add_columns(problem.low[both], problem.high[both])
        plain = [v for s in (*self.attached, *self.contacts) if s not in self._mixed for v in s.variables]
        self._plain = np.array(plain, np.intp)
        self._plain_columns = program.add_columns(problem.low[self._plain], problem.high[self._plain])
        self.columns = np.arange(program.column_count)
        self.lift = np.zeros((self.count, program.column_count))  # From the program's columns to the variables.
        self.lift[self._plain, self._plain_columns] = 1.0
        shares = np.zeros((len(self._mixed), program.column_count))
        for row, (domain, (columns, corners)) in enumerate(self._mixed.items()):
            self.lift[np.ix_(np.array(domain.variables), columns)] = corners.T
            shares[row, columns] = 1.0
        self._corner_columns = shares.any(axis=0)
        program.add_rows(self.columns, shares, 1.0, 1.0)
        self._at_corners = self.lift.copy()
        self.lift[both] = 0.0
        self.lift[both, both_columns] = 1.0
        program.add_rows(self.columns, self._at_corners[both] - self.lift[both], 0.0, 0.0)

    def _lifted(self, rows: Affine) -> Array:
        return np.asarray(rows.matrix @ self.lift[rows.columns])

    def _reach(self, rows: Affine) -> Array:
        size = np.maximum(np.abs(self.problem.low), np.abs(self.problem.high))
        return np.asarray(np.abs(rows.matrix) @ size[rows.columns] + np.abs(rows.constant))

    def _add_equal(self, rows: Affine, reach: Array) -> Indices:
        columns = self.program.add_columns(-reach, reach)
        matrix = np.hstack([self._lifted(rows), -np.eye(len(rows))])
        self.program.add_rows(np.concatenate([self.columns, columns]), matrix, -rows.constant, -rows.constant)
        return columns

    def _add_vector(self, offset: Affine, reach: float) -> tuple[Indices, int]:
        vector = self._add_equal(offset, np.full(len(offset), reach))
        return vector, self.program.add_length(vector, reach)

    def _add_at_most(self, column: int, ceiling: Affine) -> None:
        matrix = np.hstack([self._lifted(ceiling), [[-1.0]]])
        self.program.add_rows(np.append(self.columns, column), matrix, -ceiling.constant, np.inf)

    def _add_limits(self, limits: Gaps) -> None:
        self.program.add_rows(self.columns, self._lifted(limits.flat), -limits.flat.constant, np.inf)
        for gap in limits.round:
            self._add_at_most(self._add_vector(gap.offset, float(self._reach(gap.radius)[0]))[1], gap.radius)

    def _add_seat(self, number: int, seat: Seat) -> None:
        gaps, floors = seat.gaps, -seat.gaps.constant
        if not 0 < len(seat.modes) <= MOST_MODES:
            self.points[number] = points = PointSeat(seat)
            gaps = Affine.stack([gaps, points.apexes @ gaps]) if len(points.apexes) else gaps
            floors = np.append(floors, np.full(len(points.apexes), -np.inf))
        self._seat_rows[number] = self.program.add_rows(self.columns, self._lifted(gaps), floors, np.inf)
        self._seat_levels.append(np.array([floors, -gaps.constant]))
        if seat.roof is not None:
            room = seat.roof - seat.weights @ seat.gaps
            self.program.add_rows(self.columns, self._lifted(room), -room.constant - 1e-13, np.inf)
        # Without its modes, the part is known to be seated no higher than where lifting it evenly clears it.
        loads = seat.modes if len(seat.modes) else np.diag(seat.mesh.gains)
        heights = (seat.weights - loads) @ seat.gaps.without(seat.variables)
        self._add_ceiling(seat.weights @ seat.gaps, heights, lambda rows: rows.max(axis=0), np.eye(len(heights)), 1.0)

    def _add_mesh(self, number: int, seat: Seat) -> None:
        self.meshes[number] = mesh = MeshSeat(seat, np.maximum(np.abs(self.problem.low), np.abs(self.problem.high)))
        rows = Affine.stack([mesh.amounts, Affine.of(seat.variables)])
        mesh.add_to(self.program, self._add_equal(rows, self._reach(rows)))
        height, fan = seat.weights @ seat.gaps - seat.slack, mesh.fan
        self._add_ceiling(height, mesh.amounts, lambda amounts: (fan @ amounts).max(axis=0), fan, 1.0)

    def _add_rim(self, number: int, rim: Rim) -> None:
        height, reach = Affine.of(rim.variables), self.problem.high[rim.variables[0]]
        vector, length = self._add_vector(rim.offset, reach)
        self._add_at_most(length, height)
        columns = np.append(vector, np.flatnonzero(self.lift[rim.variables[0]]))
        row = self.program.add_rows(columns, np.array([[1.0, 1.0, -1.0]]), -np.inf, np.inf)
        self._rim_rows[number] = int(row[0]), vector
        self._add_ceiling(
            height, rim.offset, lambda rows: np.linalg.norm(rows, axis=0), COMPASS, math.cos(math.pi / 720)
        )

    def _add_ceiling(
        self, height: Affine, rows: Affine, peak: Callable[[Array], Array], fan: Array, shortfall: float
    ) -> None:
        """`height = peak(rows)`, and a peak is subadditive: it is at most the sum of the peaks of each domain's share.

        `peak(v)` is at most `max(fan @ v) / shortfall`.
        """
        dense, low, high = rows.dense(self.count), self.problem.low, self.problem.high
        slopes = np.where(self._corner_columns, peak(rows.matrix @ self._at_corners[rows.columns]), 0.0)
        constant = float(peak(rows.constant[:, None])[0])
        extra = []
        for domain in self._round:
            own = list(domain.variables)
            if domain.shape is not None and dense[:, own].any():
                extra.append(self._add_round_share(domain, dense[:, own], fan, shortfall))
                dense[:, own] = 0
        plain = self._plain
        at_low, at_high = peak(dense[:, plain] * low[plain]), peak(dense[:, plain] * high[plain])
        chord = (at_high - at_low) / np.where(high[plain] > low[plain], high[plain] - low[plain], 1.0)
        slopes[self._plain_columns] = chord
        constant += float(np.sum(at_low - chord * low[plain]))
        row = np.concatenate([slopes - self._lifted(height)[0], np.ones(len(extra))])
        floor = height.constant - constant - 1e-13
        self.program.add_rows(np.concatenate([self.columns, np.array(extra, np.intp)]), row[None], floor, np.inf)

    def _add_round_share(self, domain: Domain, slopes: Array, fan: Array, shortfall: float) -> int:
        """A column for one round domain's share of a peak, capped by each circle that alone bounds that share."""
        assert domain.shape is not None
        pulls = fan @ slopes
        most = float(np.sum(pulls * domain.shape.lowest(-pulls), axis=1).max())
        column = int(self.program.add_columns(min(most, 0.0), max(most, 0.0) / shortfall)[0])
        for gap in domain.limits.round:
            offset = gap.offset.slopes(domain.variables)
            gains = pulls @ np.linalg.pinv(offset)
            if not gap.offset.constant.any() and np.abs(gains @ offset - pulls).max() <= 1e-12 * np.abs(pulls).max():
                self._add_at_most(column, gap.radius * (float(np.linalg.norm(gains, axis=1).max()) / shortfall))
        return column

    def cost(self, slopes: Array) -> Array:
        cost = np.zeros(self.program.column_count)
        cost[self.columns] = slopes @ self.lift
        return cost

    def settle_detached(self, slopes: Array, values: Array) -> float:
        """Puts each detached domain at its least point, in place, and returns their share of the objective."""
        lowest = self._shapes.lowest(slopes)
        values[self._apart] = lowest[self._apart]
        return float(slopes @ lowest)

    def solve(self, cost: Array, choices: Mapping[int, Choice]) -> tuple[float, Array | None]:
        """A proved bound on the cost with these modes fixed, and the values at which the relaxation attains it."""
        if not self.program.column_count:
            return 0.0, np.zeros(self.count)
        ceiling = np.full(len(self._gap_rows), np.inf)
        for number, choice in choices.items():
            seat = self.contacts[number]
            if isinstance(seat, Seat) and isinstance(choice, int | Touching):
                if isinstance(choice, Touching) and not choice.is_possible:
                    return math.inf, None
                rows = np.flatnonzero(seat.modes[choice]) if isinstance(choice, int) else [r.row for r in choice.runs]
                touching = self._gap_place[number][rows]
                ceiling[touching] = self._gap_level[touching]
        self.program.set_rows(self._gap_rows, self._gap_floor, ceiling)
        for number, (row, vector) in self._rim_rows.items():
            arc = choices.get(number)
            self.program.set_rows(np.array([row]), np.array([-np.inf if arc is None else 0.0]), np.array([np.inf]))
            if isinstance(arc, tuple):
                for column, part in zip(vector.tolist(), (math.cos(arc[0]), math.sin(arc[0])), strict=True):
                    self.program.set_entry(row, column, part / math.cos(arc[1]))
        for number, mesh in self.meshes.items():
            patch = choices.get(number)
            mesh.hold(self.program, patch if isinstance(patch, np.ndarray) else None)
        found = self.program.solve(cost)
        return found.bound, None if found.point is None else self.lift @ found.point[: len(self.columns)]
