"""Stops the motions of one or several bodies, link by link. Fixtures, gauges and assemblies all seat in this way."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from shop.programs import MET, lowest, split, widest

LEVER = 50.0  # mm. It makes turns and shifts alike in size.
TIE = 1e-6


def _can_free(rows):
    return linprog(np.zeros(rows.shape[1]), -rows, -np.ones(len(rows)), bounds=(None, None)).status == 0


@dataclass
class Gaps:
    """Values (parts, count), and what the bodies' twists add to them (count, 6 for each body)."""

    values: np.ndarray
    rows: np.ndarray

    def at(self, twists):
        return self.values + twists @ self.rows.T

    def __neg__(self):
        return Gaps(-self.values, -self.rows)

    def __add__(self, values):
        return Gaps(self.values + values, self.rows)

    def __sub__(self, values):
        return Gaps(self.values - values, self.rows)

    def __rsub__(self, values):
        return Gaps(values - self.values, -self.rows)

    __array_ufunc__ = None


def joined(gaps):
    gaps = list(gaps)
    return gaps[0] if len(gaps) == 1 else Gaps(np.hstack([g.values for g in gaps]), np.vstack([g.rows for g in gaps]))


def both_ways(deviations, half):
    return joined([half - deviations, deviations + half])


class Seat:
    """`free` holds the motions that nothing has stopped, and `loose` those that only the clearances in `room` limit."""

    def __init__(self, batch, poses):
        self.batch, self.poses = batch, poses
        self.twists = np.zeros((batch.count, 6 * len(poses)))
        self.free = np.diag(np.tile([1 / LEVER] * 3 + [1.0] * 3, len(poses)))
        self.loose, self.room, self.exact = self.free[:, :0], [], True
        self.has_keyway = False

    def read(self, rays, pose, against=None, body=0, other=None):
        """How far something in `pose` on a body lies along the rays, from something in the pose `against`.

        That stands still, unless it is on the `other` body. A body of None stands still too.
        """
        motions, rows = self.batch.motions, np.zeros((len(rays.rows), self.twists.shape[1]))
        if body is not None:
            pose = motions.after(pose, self.poses[body])
            rows[:, 6 * body : 6 * body + 6] += rays.rows
        if other is not None:
            against = motions.after(against, self.poses[other])
            rows[:, 6 * other : 6 * other + 6] -= rays.rows
        return Gaps(rays.read(pose if against is None else motions.after(pose, motions.back(against))), rows)

    def moved(self):
        motions = self.batch.motions
        return [motions.after(pose, motions.of(self.twists[:, 6 * i : 6 * i + 6])) for i, pose in enumerate(self.poses)]

    def push(self, gaps, middle, key, slides=False, is_datum=False):
        """Home: no gap is negative, and the one whose row is `middle` is least. `key` names the way it rocks.

        If it `slides`, a plane against which the part can only turn comes up to the part: a datum's unless its faces
        stop a slide, and a locator's where no motion frees the whole face.
        """
        shifts = split(np.eye(6)[:3], self.free)[1] if is_datum else None
        gives_direction = is_datum and not split(gaps.rows, shifts)[0].shape[1]
        basis, self.free = split(gaps.rows, self.free)
        if not basis.shape[1]:
            return
        rows = gaps.rows @ basis
        rock = self.batch.choose(f"{key} rocks", "range", 6) * TIE * np.repeat([LEVER, 1], 3)
        cost = (middle + np.tile(rock, len(self.poses)) * (np.abs(gaps.rows).max(axis=0) > 0)) @ basis
        only_turns = slides and np.abs(rows @ rows.mean(axis=0) - 1).max() > 1e-6
        if only_turns and (gives_direction or not _can_free(rows)):
            rows, cost = np.column_stack([rows, np.ones(len(rows))]), np.column_stack([cost, np.ones(len(cost))])
        self.twists = self.twists + lowest(cost, rows, -gaps.at(self.twists))[:, : basis.shape[1]] @ basis.T
        if self.loose.shape[1]:
            self._follow(gaps, rows, basis)

    def _follow(self, gaps, rows, basis):
        """Keeps a contact while an earlier datum shifts."""
        follows = np.linalg.lstsq(rows, gaps.rows @ self.loose, rcond=None)[0]
        if np.abs(rows @ follows - gaps.rows @ self.loose).max() < 1e-7:
            self.loose = self.loose - basis @ follows[: basis.shape[1]]
            return
        # The contact would move to other points. The gauge is let lift off, which can only add to a margin.
        self.loose, self.exact = np.hstack([self.loose, basis]), False
        if rows.shape[1] == basis.shape[1]:
            self.room.append(gaps)

    def centre(self, offsets):
        """Takes out the offsets, by least squares where the motions that are left cannot close them all."""
        basis, self.free = split(offsets.rows, self.free)
        solver = basis @ (offsets.rows @ basis).T / len(offsets.rows)
        self.twists = self.twists - offsets.at(self.twists) @ solver.T
        self.loose = self.loose - solver @ (offsets.rows @ self.loose)

    def float(self, gaps):
        basis, self.free = split(gaps.rows, self.free)
        self.loose = np.hstack([self.loose, basis / np.linalg.norm(basis / self._scales, axis=0)])
        self.room.append(gaps)

    @property
    def _scales(self):
        return np.tile([1 / LEVER] * 3 + [1.0] * 3, len(self.poses))[:, None]

    def roomiest(self):
        """The least clearance in the best pose, and the twists of that pose."""
        room = joined(self.room)
        least, motion = widest(room.at(self.twists), room.rows @ self.loose)
        return least, self.twists + motion @ self.loose.T

    def drop(self, key):
        """Lets the bodies fall anywhere in their clearances, and returns the least gap of their best pose.

        Those that find no room have no pose.
        """
        room, (least, best) = joined(self.room), self.roomiest()
        basis, _ = split(room.rows, self.loose)
        if basis.shape[1]:
            # The pull is stated at the origin of each body, so that it means the same on every mesh.
            pull = self.batch.choose(f"{key} pull", "zone", len(basis)) / self._scales.T
            rows = room.rows @ basis
            cost = pull @ basis
            cost = cost / np.maximum(np.linalg.norm(cost, axis=1, keepdims=True), 1e-9)
            far = lowest(cost, rows, -room.at(best)) @ basis.T
            best = best + far * self.batch.between(f"{key} play", (0.0, 1.0))[:, None]
        self.twists = np.where(least[:, None] >= 0, best, np.nan)
        self.loose, self.room = self.loose[:, :0], []
        return least

    def best(self, gaps, slides=False, settings=None):
        """The least of the gaps with the gauge at its best, or the interference if it cannot enter its datums.

        If it `slides`, its zones may take any shift, while its datum elements stay. `settings` are columns of whatever
        else the inspector may add to the gaps.
        """
        basis = np.hstack([self.free, self.loose])
        rows = np.hstack([gaps.rows @ basis, gaps.rows[:, 3:6] if slides else gaps.rows[:, :0]])
        rows = rows if settings is None else np.hstack([rows, settings])
        if not self.room:
            least, motion = widest(gaps.at(self.twists), rows)
        else:
            room, (entry, _) = joined(self.room), self.roomiest()
            room_rows = np.pad(room.rows @ basis, ((0, 0), (0, rows.shape[1] - basis.shape[1])))
            least, motion = widest(gaps.at(self.twists), rows, room.at(self.twists), room_rows)
            least, motion = np.where(entry < -MET, entry, least), np.nan_to_num(motion)
        self.twists = self.twists + motion[:, : basis.shape[1]] @ basis.T
        if slides:
            self.twists[:, 3:6] += motion[:, basis.shape[1] :][:, :3]
        return least

    def is_clocked_by(self, place, direction):
        """Whether one turn is left, and centring a feature's place would use it up before its direction could."""
        if split(np.eye(6)[:3], self.free)[0].shape[1] != 1:
            return False
        before, after = (
            split(direction.rows, free)[0].shape[1] for free in (self.free, split(place.rows, self.free)[1])
        )
        return after < before

    def moves(self, gaps):
        """Whether the gauge can still change these gaps."""
        return bool(split(gaps.rows, np.hstack([self.free, self.loose]))[0].shape[1])
