"""A seat with too many contact modes to try in turn. Its contacts are generated as the search needs them.

Take a motion that does not raise the part, and closes none of the points that are known to carry it. If those alone
cannot, then one of the points that the motion does close must touch as well. Neighbouring corners of a face are first
taken together: if any of them touches, the point in which their outer edges meet is at or under the locator.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tolspec.arrays import Array, inverse, split_space
from tolspec.problem import Seat

MOST_MODES = 24  # A seat with no more is branched on mode by mode.
TOUCH = 1e-9  # mm
TRIED = 24  # motions, of which the one that leaves the fewest cases is taken
WIDEST = 0.7 * math.pi  # the most that the outline may turn within a run


@dataclass(frozen=True, eq=False)
class Run:
    """Neighbouring points. `row` is that of its apex among the seat's gaps and `PointSeat.apexes`."""

    points: frozenset[int]
    row: int
    halves: tuple[Run, ...] = ()
    overhang: float = 0.0  # How far the apex lies outside the face.


@dataclass(frozen=True)
class Touching:
    """Each run has a point that touches. Cases in which a `spared` point carries the part are searched elsewhere."""

    runs: frozenset[Run] = frozenset()
    spared: frozenset[int] = frozenset()
    is_possible: bool = True


class PointSeat:
    """`apexes` (runs, gaps) gives the gap at the apex of each run of several points."""

    def __init__(self, seat: Seat) -> None:
        self.seat, self._apexes = seat, list[Array]()
        self._fall = lru_cache(maxsize=4096)(self._find_fall)  # Searches in other directions meet the same contacts.
        self._lift = np.linalg.qr(seat.lift)[0] * np.sqrt(len(seat.lift))
        self._load = seat.weights @ self._lift
        rocks = split_space(self._load[None], 0.0)[1]
        ways = np.random.default_rng(0).normal(size=(TRIED // 2, rocks.shape[1])) @ rocks.T
        self._rocks = np.vstack([ways, -ways])
        self._runs, start = list[Run](), 0
        for corners in seat.faces:
            first = int(np.argmax(np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1)))
            self._runs += self._gathered(corners, start, (first + np.arange(len(corners))) % len(corners))
            start += len(corners)
        self._runs += [Run(frozenset({point}), point) for point in range(start, len(seat.gaps))]
        self.apexes = np.array(self._apexes).reshape(-1, len(seat.gaps))

    def _gathered(self, corners: Array, start: int, order: np.typing.NDArray[np.intp]) -> list[Run]:
        """These corners of a convex face as one run, or as several if the outline turns too far along them."""
        if len(order) == 1:
            return [Run(frozenset({start + int(order[0])}), start + int(order[0]))]
        before, after = (order - 1) % len(corners), (order + 1) % len(corners)
        into, out = corners[order] - corners[before], corners[after] - corners[order]
        turns = np.cumsum(
            np.abs(np.arctan2(into[:, 0] * out[:, 1] - into[:, 1] * out[:, 0], np.sum(into * out, axis=1)))
        )
        cut = 1 + int(np.argmax(np.linalg.norm(out[:-1], axis=1) * np.minimum(turns[:-1], turns[-1] - turns[:-1])))
        halves = [run for some in (order[:cut], order[cut:]) for run in self._gathered(corners, start, some)]
        if turns[-1] > WIDEST or turns[-1] < 1e-6:
            return halves
        reach = float(np.linalg.solve(np.column_stack([into[0], out[-1]]), corners[order[-1]] - corners[order[0]])[0])
        apex = np.zeros(len(self.seat.gaps))
        apex[[start + order[0], start + before[0]]] = 1 + reach, -reach
        self._apexes.append(apex)
        overhang = float(np.linalg.norm(corners[order[0]] + reach * into[0] - corners[order], axis=1).min())
        return [Run(frozenset((start + order).tolist()), len(apex) + len(self._apexes) - 1, tuple(halves), overhang)]

    def _find_fall(self, points: tuple[int, ...]) -> Array | None:
        """A motion that lowers the part and closes none of these points. None if they can carry it.

        It is what is left of the load when they take as much of it as they can (Lawson and Hanson's NNLS).
        """
        lift, shares = self._lift[list(points)], np.zeros(len(points))
        for _ in range(3 * len(points) + 1):
            fall = shares @ lift - self._load
            if np.abs(fall).max() <= 1e-9 or (opening := lift @ fall).min(initial=0.0) >= -1e-12:
                return fall if np.abs(fall).max() > 1e-9 else None
            used = shares > 0
            used[int(np.argmin(opening))] = True
            while True:
                trial = np.zeros(len(points))
                trial[used] = self._load @ inverse(lift[used], 1e-12)
                if not (negative := used & (trial < 0)).any():
                    break
                steps = np.where(negative, shares / np.maximum(shares - trial, 1e-300), np.inf)
                shares = shares + steps.min() * (trial - shares)
                used[int(np.argmin(steps))] = False
            shares = trial
        return None

    def hovering(self, values: Array) -> float:
        """Roughly how far the part would drop. It is zero only if the points that touch can carry it."""
        gaps = self.seat.gaps.at(values)
        if (fall := self._fall(tuple(np.flatnonzero(gaps <= TOUCH).tolist()))) is None:
            return 0.0
        closing = -self._lift @ fall
        return float(
            max((gaps[closing > 1e-12] / closing[closing > 1e-12]).min(initial=1.0) * (fall @ fall), 10 * TOUCH)
        )

    def _covering(self, runs: tuple[Run, ...] | list[Run], wanted: set[int], known: set[int]) -> Iterator[Run]:
        """The largest runs that hold the wanted points, and none of the known ones."""
        for run in runs:
            if not wanted.isdisjoint(run.points):
                inner = list(self._covering(run.halves, wanted, known))
                yield from [run] if known.isdisjoint(run.points) and len(inner) != 1 else inner

    def branches(self, known: Touching, values: Array) -> list[Touching]:
        """Cases that hold every seated part, and if they can, not the hovering one with these values."""
        gaps, points = self.seat.gaps.at(values), sorted(point for run in known.runs for point in run.points)
        if (fall := self._fall(tuple(points))) is None:
            loose = [(gaps[list(run.points)].min(), run.overhang, run.row, run) for run in known.runs if run.halves]
            widest = max(loose)[-1] if loose else None
            return [Touching(known.runs - {widest} | {half}, known.spared) for half in widest.halves] if widest else []
        slope = self._lift.T @ gaps
        level = self._load * (self._load @ slope) / (self._load @ self._load) - slope
        moves = np.vstack([fall, level, self._rocks])
        moves = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 1e-300) @ self._lift.T
        closing = moves[np.append(True, moves[1:, points].min(axis=1, initial=0.0) >= 0)] <= 1e-9
        closing[:, [*points, *known.spared]] = False
        hovers = np.round(np.where(closing, gaps, np.inf).min(axis=1), 7)
        wanted = set(np.flatnonzero(closing[np.lexsort([closing.sum(axis=1), -hovers])[0]]).tolist())
        cases, spared = [], known.spared
        for run in self._covering(self._runs, wanted, set(points)):
            cases.append(Touching(known.runs | {run}, spared))
            spared |= run.points
        return cases or [Touching(is_possible=False)]
