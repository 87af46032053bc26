"""A part in a fixture or a gauge, stopped link by link."""

from dataclasses import dataclass, field

import numpy as np

from plain_model.motions import along, each, least, split
from plain_model.shapes import across, middle_points, surface_rows

TIE = 1e-6  # Enough pull to choose among equally good poses, and too little to choose a worse one.


@dataclass(frozen=True, eq=False)
class Made:
    """A surface on the part. `skin` and `form` run out of the material, and `form` has an offset per mesh point."""

    feature: object
    twist: np.ndarray
    skin: float = 0.0
    stock: float = 0.0
    mesh: np.ndarray | None = None
    form: np.ndarray | None = None

    def relief(self):
        """The rows of the whole surface, and what is to be added to their displacements."""
        if self.mesh is None:
            return surface_rows(self.feature), self.skin
        return along(self.mesh, self.feature.z), self.form

    def heights(self, points):
        if self.mesh is None:
            return self.skin
        return self.form[np.linalg.norm(points[:, None] - self.mesh, axis=2).argmin(axis=1)]


def area(face):
    (x, y), (next_x, next_y) = face.corners.T, np.roll(face.corners, -1, axis=0).T
    return abs(x @ next_y - y @ next_x) / 2


@dataclass
class Pose:
    """`free` holds the motions that are left, and `play` those that only a clearance limits."""

    twist: np.ndarray = field(default_factory=lambda: np.zeros(6))
    free: np.ndarray = field(default_factory=lambda: np.eye(6))
    play: np.ndarray = field(default_factory=lambda: np.zeros((6, 0)))

    def push(self, rows, room, mean, leaning):
        """No gap `room - rows @ twist` is negative, and the gap along the row `mean` is least."""
        stopped, self.free = split(rows, self.free)
        found = least((TIE * leaning - mean) @ stopped, -rows @ stopped, rows @ self.twist - room)
        self.twist = self.twist + stopped @ found

    def rest(self, faces, leaning, locator=0.0):
        rows, lifts = zip(*(face.relief() for face in faces), strict=True)
        room = [r @ (locator - face.twist) - lift for r, lift, face in zip(rows, lifts, faces, strict=True)]
        weights = [area(face.feature) for face in faces] if len(faces) > 1 else None
        mean = np.average([along(face.feature.origin, face.feature.z)[0] for face in faces], 0, weights)
        self.push(np.concatenate(rows), np.concatenate(room), mean, leaning)

    def touch(self, made, points, normals, leaning, locator=0.0, drops=0.0):
        rows = along(points, normals)
        self.push(rows, rows @ (locator - made.twist) - made.heights(points) + drops, rows.mean(axis=0), leaning)

    def level(self, *readings):
        """Least squares of the offsets. A reading is rows, and the surface's twist against its locator."""
        rows = np.concatenate([rows for rows, _ in readings])
        offsets = np.concatenate([rows @ (twist + self.twist) for rows, twist in readings])
        stopped, self.free = split(rows, self.free)
        follow = stopped @ np.linalg.pinv(rows @ stopped)
        self.twist, self.play = self.twist - follow @ offsets, self.play - follow @ rows @ self.play

    def centre(self, surfaces, locator=0.0, ends=None, short=False, seats=False):
        """The middles first, then the tilts. Holes side by side are fitted all at once."""
        middles, whole = [], []
        for made in surfaces:
            feature, twist = made.feature, made.twist - locator
            points = middle_points(feature) if ends is None else ends
            directions = feature.axes if seats and feature.kind == "cone" else across(feature)
            middles.append((along(points.mean(axis=0), directions), twist))
            whole.append((each(points, across(feature)), twist))
        first, last = surfaces[0].feature, surfaces[-1].feature
        if np.linalg.norm(np.cross(last.origin - first.origin, first.z)) < 1e-6:
            self.level(*middles)
        if not short:
            self.level(*whole)
