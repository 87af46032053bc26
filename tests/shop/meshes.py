"""The points at which the shop keeps a surface. `fine` multiplies their number along each direction.

Each mesh holds the spots that something touches, so that one point has one height, whoever reads it.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from shop.description import CHANGED_BY, COMPONENTS, Unsupported
from shop.motions import Rays

CLOSE = 1e-3  # Points this near to a middle let a smooth crest rest on its true tangent.


def angles(fine):
    return np.arange(24 * fine) * 2 * np.pi / (24 * fine)


def compass(fine):
    return np.column_stack([np.cos(angles(fine)), np.sin(angles(fine))])


def along(ends, fine):
    """Points of a line, with three close together at its middle."""
    shares = np.union1d(np.linspace(0, 1, 6 * fine + 1), [0.5 - CLOSE, 0.5 + CLOSE])
    return ends[0] + np.outer(shares, np.subtract(ends[1], ends[0]))


def trapezoid(places):
    return np.convolve(np.diff(places), [0.5, 0.5]) if len(places) > 1 else np.ones(1)


def covers(feature, places):
    """Which local places (count, 2) lie in a face's outline or on its edge."""
    if feature.radii:
        radius = np.hypot(*places.T)
        return (radius <= feature.radii[0] + 1e-7) & (radius >= (*feature.radii, 0.0)[1] - 1e-7)
    a = feature.corners - places[:, None]
    b = np.roll(a, -1, axis=1)
    turns = np.arctan2(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0], (a * b).sum(axis=2))
    share = np.clip((a * (a - b)).sum(axis=2) / ((b - a) ** 2).sum(axis=2), 0, 1)
    return (np.abs(turns.sum(axis=1)) > 3) | (np.linalg.norm(a + share[..., None] * (b - a), axis=2).min(axis=1) < 1e-7)


def area(feature):
    if feature.radii:
        return np.pi * (feature.radii[0] ** 2 - (*feature.radii, 0.0)[1] ** 2)
    (x, y), (u, v) = feature.corners.T, np.roll(feature.corners, -1, axis=0).T
    return abs(x @ v - y @ u) / 2


def outline_points(feature, fine):
    """Local places (count, 2) all over a face, their shares of its area, and the shape of their grid if any."""
    if feature.radii:
        radii = np.linspace((*feature.radii, CLOSE * feature.radii[0])[1], feature.radii[0], 8 * fine + 1)
        places = (radii[:, None, None] * compass(fine)).reshape(-1, 2)
        return places, np.repeat(radii * trapezoid(radii), 24 * fine), (len(radii), 24 * fine)
    low, high, count = feature.corners.min(axis=0), feature.corners.max(axis=0), 14 * fine + 1
    shares = np.linspace(0, 1, count) if feature.is_rect else (np.arange(count) + 0.5) / count
    places = low + (high - low) * np.stack(np.meshgrid(shares, shares, indexing="ij"), axis=2).reshape(-1, 2)
    centre = CLOSE * (high - low) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    if feature.is_rect:
        weights = np.outer(trapezoid(shares), trapezoid(shares)).ravel()
        return np.vstack([places, centre]), np.append(weights, np.zeros(4)), (count, count)
    places, steps = places[covers(feature, places)], np.arange(10 * fine)[:, None, None] / (10 * fine)
    edges = (feature.corners + steps * (np.roll(feature.corners, -1, axis=0) - feature.corners)).reshape(-1, 2)
    more = np.vstack([edges, centre[covers(feature, centre)]])
    return np.vstack([places, more]), np.append(np.ones(len(places)), np.zeros(len(more))), None


def _bumps(places, spots, width):
    """A narrow hill on each spot, so that a band can single it out."""
    spots = np.unique(spots.round(6), axis=0)[:20]
    return list(4 * np.exp(-((places - spots[:, None]) ** 2).sum(axis=2) / width**2))


def plane_mode(mode, s, t):
    if mode.shape == "wave":
        return np.prod([np.sin(n * np.pi * x) for n, x in zip(mode.counts, (s, t), strict=True) if n], axis=0)
    return {"bow": 4 * s * (1 - s), "twist": (2 * s - 1) * (2 * t - 1)}[mode.shape]


def round_mode(mode, s):
    """Its number of lobes, and its amplitude along the axis."""
    count = (*mode.counts, 1)[0]
    return {
        "elliptic": (2, s**0),
        "lobing": (count, s**0),
        "taper": (0, 2 * s - 1),
        "barrel": (0, 4 * s * (1 - s)),
        "banana": (1, np.sin(np.pi * s)),
        "ripple": (1, np.sin(count * np.pi * s)),
    }[mode.shape]


class Spots:
    """Some points of a mesh, or points between two of them."""

    def __init__(self, rays, first, second=None, share=0.0):
        self.rays, self.first, self.second, self.share = rays, first, second, share

    def of(self, heights):
        here = heights[:, self.first]
        return here if self.second is None else here + self.share * (heights[:, self.second] - here)


class Mesh:
    """`places` and `normals` are local, and `weights` are shares of the area. `opposite` pairs the points of a size.

    `spots` are local points that are touched, and `grips` the buttons or the ends of each engaged length.
    """

    opposite = None

    def __init__(self, feature, fine, spots, grips):
        self.feature, self.fine, self.spots, self.grips = feature, fine, spots, grips
        self._fits, self._touched = {}, {}
        self.places, self.normals, self.weights = self.lay()
        self.rays = Rays(feature.at(self.places), self.normals @ feature.axes)
        self.rows = self.rays.rows @ feature.twists.T  # What each local component adds to each height.

    def lay(self):
        return self.feature.points, self.feature.normals, np.ones(len(self.feature.points))

    @cached_property
    def shapes(self):
        """The patterns (count, points) from which a surface in a band is mixed."""
        return np.vstack([np.ones(len(self.places)), np.eye(len(self.places)), self.rows.T / np.abs(self.rows).max()])

    def some(self, index):
        return Spots(Rays(self.rays.points[index], self.rays.directions[index]), index)

    def touch(self, points):
        if (key := points.tobytes()) not in self._touched:
            self._touched[key] = self.some(KDTree(self.places).query(self.feature.local(points))[1])
        return self._touched[key]

    @property
    def path(self):
        """For each point, where the middle of the tool was: on the face, the axis, the middle plane or the centre."""
        kept = {"slot": [1, 1, 0], "tab": [1, 1, 0], "sphere": [0, 0, 0]}.get(self.feature.kind, [1, 1, 1])
        return self.feature.at(self.places * ([0, 0, 1] if self.feature.length else kept))

    def fit(self, heights, grip=None):
        """The twist from the nominal feature to the one that fits these heights by least squares."""
        key = None if grip is None else grip.tobytes()
        if key not in self._fits:
            roots = np.sqrt(self.weights if grip is None else self.weights_in(grip))
            kept = [COMPONENTS.index(name) for name in CHANGED_BY[self.feature.kind]]
            design = np.column_stack([self.rows[:, kept], np.full(len(roots), float(self.feature.size > 0))])
            solver = np.linalg.pinv(design * roots[:, None], rcond=1e-9)[:-1] * roots
            self._fits[key] = solver.T @ self.feature.twists[kept]
        return heights @ self._fits[key]

    def weights_in(self, grip):
        raise Unsupported(f"an engaged length on a {self.feature.kind}")

    def middles(self, heights):
        """The nominal middle points, section centres or centre, and each part's displacements of them."""
        raise Unsupported(f"the middle of a {self.feature.kind}")


class Face(Mesh):
    def lay(self):
        places, weights, self.grid = outline_points(self.feature, self.fine)
        self.flat = np.vstack([places, self.spots[:, :2]])
        normals = np.tile([0.0, 0, 1], (len(self.flat), 1))
        return np.pad(self.flat, ((0, 0), (0, 1))), normals, np.append(weights, np.zeros(len(self.spots)))

    @cached_property
    def shapes(self):
        f = self.feature
        half = np.full(2, f.radii[0]) if f.radii else np.abs(f.corners).max(axis=0)
        u, v = (self.flat / half).T
        smooth = [np.ones(len(u)), u, v, u * v, 2 * u * u - 1, 2 * v * v - 1, np.sin(4 * u), np.sin(4 * v)]
        marks = np.vstack([np.zeros((1, 2)), *(grip[:, :2] for grip in self.grips), *([] if f.radii else [f.corners])])
        return np.array(smooth + _bumps(self.flat / half, marks / half, 0.15))

    def mode(self, mode, turn):
        f, frame = self.feature, np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        edge = np.outer([-1, 1], [f.radii[0]] * 2) if f.radii else f.corners @ frame
        s, t = ((self.flat @ frame - edge.min(axis=0)) / np.ptp(edge, axis=0)).T
        shape = plane_mode(mode, s, t)
        return shape if f.is_rect and not turn else shape / np.abs(shape).max()


class Walls(Face):
    """A slot or a tab: first the wall on the side of local z, then the other."""

    def lay(self):
        places, normals, weights = super().lay()
        self.opposite = np.roll(np.arange(2 * len(places)), len(places))
        sides = np.vstack([normals, -normals])
        places = np.vstack([places, places]) + sides * self.feature.size / 2
        return places, sides * self.feature.outward, np.tile(weights, 2)

    @cached_property
    def shapes(self):
        one = Face.shapes.func(self)
        return np.block([[one, one], [one, -one]])

    def weights_in(self, grip):
        """Each point of the grip stands for an equal share of the middle plane."""
        nearest = KDTree(self.flat).query(self.feature.local(grip)[:, :2])[1]
        return np.tile(np.bincount(nearest, minlength=len(self.flat)), 2)

    def middles(self, heights):
        count = len(self.flat)
        offsets = self.feature.outward * (heights[:, :count] - heights[:, count:]) / 2
        return self.feature.at(self.flat), offsets[:, :, None] * self.feature.z


class Barrel(Mesh):
    """A hole, pin or cone, as sections of equally spaced points."""

    def lay(self):
        f = self.feature
        levels = [np.linspace(-0.5, 0.5, 12 * self.fine + 1) * f.length, self.spots[:, 2]]
        self.levels = np.unique(np.concatenate(levels).round(7))
        self.grid = len(self.levels), 24 * self.fine
        self.ends = f.radii or (f.size / 2,) * 2
        self.slope = (self.ends[1] - self.ends[0]) / f.length
        self.cosine = 1 / np.hypot(1, self.slope)
        self.turns, heights = (grid.ravel() for grid in np.meshgrid(angles(self.fine), self.levels))
        self.opposite = np.roll(np.arange(len(heights)).reshape(self.grid), 12 * self.fine, axis=1).ravel()
        return *self.on(heights, self.turns), np.repeat(trapezoid(self.levels), self.grid[1])

    def on(self, levels, turns):
        radial, radius = np.column_stack([np.cos(turns), np.sin(turns)]), np.mean(self.ends) + self.slope * levels
        normals = np.column_stack([radial, np.full(len(levels), -self.slope)]) * self.cosine * self.feature.outward
        return np.column_stack([radial * radius[:, None], levels]), normals

    def sections(self, grip=None):
        """The numbers of the sections between two points."""
        low, high = (-np.inf, np.inf) if grip is None else np.sort(self.feature.local(grip)[:, 2])
        return np.flatnonzero((self.levels >= low - 1e-6) & (self.levels <= high + 1e-6))

    def weights_in(self, grip):
        weights, held = np.zeros(len(self.levels)), self.sections(grip)
        weights[held] = trapezoid(self.levels[held])
        return np.repeat(weights, self.grid[1])

    def touch(self, points):
        """Between two points of a section, the height runs evenly from one to the other."""
        local, count = self.feature.local(points), self.grid[1]
        section = np.abs(local[:, 2:] - self.levels).argmin(axis=1)
        turns = np.arctan2(local[:, 1], local[:, 0])
        whole, share = np.divmod(turns * count / (2 * np.pi) + 1e-9, 1)
        places, normals = self.on(self.levels[section], turns)
        first, second = (section * count + (whole.astype(int) + step) % count for step in (0, 1))
        return Spots(Rays(self.feature.at(places), normals @ self.feature.axes), first, second, share)

    def line(self, direction, grip=None):
        """The points of the surface that lie toward a direction from its axis."""
        return self.touch(self.feature.origin + np.outer(self.levels[self.sections(grip)], self.feature.z) + direction)

    def radial(self, heights):
        """Changes of radius, by section."""
        return heights.reshape(len(heights), *self.grid) * (self.feature.outward / self.cosine)

    def middles(self, heights):
        f = self.feature
        offsets = self.radial(heights) @ (compass(self.fine) @ f.axes[:2]) * (2 / self.grid[1])
        return f.origin + np.outer(self.levels, f.z), offsets

    @cached_property
    def shapes(self):
        level = self.places[:, 2]
        u = 2 * level / self.feature.length
        lengthwise = [np.ones(len(u)), u, 2 * u * u - 1]
        for low, high in (np.sort(grip[:, 2]) for grip in self.grips if len(grip) == 2):
            held = np.where((level >= low - 1e-6) & (level <= high + 1e-6), 2.0, 0.0)
            lengthwise += [held, held * (2 * level - low - high) / max(high - low, 1e-9)]
        round_ = [np.ones(len(u))] + [wave(n * self.turns) for n in (1, 1, 2, 3) for wave in (np.cos, np.sin)]
        return np.array([a * b for a in lengthwise for b in round_])

    def mode(self, mode, turn):
        """`turn` is one angle for each part."""
        s, angle = self.places[:, 2] / self.feature.length + 0.5, angles(self.fine) - np.reshape(turn, (-1, 1))
        lobes, lengthwise = round_mode(mode, s)
        return self.feature.outward * np.tile(np.cos(lobes * angle), self.grid[0]) * lengthwise


class Ball(Mesh):
    """Circles of latitude about local z, then the two poles and the spots, each with its opposite."""

    def lay(self):
        rises = np.linspace(-0.5, 0.5, 12 * self.fine + 1)[1:-1] * np.pi
        self.grid = len(rises), 24 * self.fine
        turn, rise = (grid.ravel() for grid in np.meshgrid(angles(self.fine), rises))
        circles = np.column_stack([np.cos(rise) * np.cos(turn), np.cos(rise) * np.sin(turn), np.sin(rise)])
        more = np.vstack([[0, 0, 1], self.spots / np.linalg.norm(self.spots, axis=1)[:, None]])
        across = np.roll(np.arange(len(rise)).reshape(self.grid)[::-1], 12 * self.fine, axis=1)
        self.opposite = np.append(across, len(rise) + np.roll(np.arange(2 * len(more)), len(more)))
        directions = np.vstack([circles, more, -more])
        weights = np.append(np.cos(rise), np.zeros(2 * len(more)))
        return directions * self.feature.size / 2, directions * self.feature.outward, weights

    def middles(self, heights):
        return self.feature.origin[None], self.fit(heights)[:, None, 3:]

    @cached_property
    def shapes(self):
        x, y, z = self.normals.T
        smooth = [np.ones(len(x)), x, y, z, x * y, y * z, z * x, x * x - y * y, 2 * z * z - 1, 2 * z**3 - z]
        return np.array(smooth)


MESHES = {
    "plane": Face,
    "slot": Walls,
    "tab": Walls,
    "sphere": Ball,
    "surface": Mesh,
    **dict.fromkeys(("hole", "pin", "cone"), Barrel),
}
