"""A block of about 100 by 60 by 40 with one of everything on it, and the variations that cut and hold it."""

import numpy as np

from shop.description import CHANGED_BY, Feature, Law, Mode, Variation, axes, unit
from shop.text import feature_text, number, point, span, terms

X, Y, Z = np.eye(3)
PAIRS = (("bottom", "top"), ("front", "back"), ("left", "right"))
FACES = tuple(name for pair in PAIRS for name in pair)
HOLES = ("h_1", "h_2")
# ISO 286, by the size up to which each holds.
IT7, IT8 = {3: 0.01, 6: 0.012, 10: 0.015, 18: 0.018, 30: 0.021}, {10: 0.022, 18: 0.027, 30: 0.033}


def grade(table, size):
    return next(width for most, width in table.items() if size <= most)


def rect(width, height):
    return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [width / 2, height / 2]


def turn_about(axis, angle):
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def polygon(random, width, height):
    """Three to six corners round an ellipse, not always convex, with the area's centroid at the origin."""
    count = random.integers(3, 7)
    turns = (np.arange(count) + random.uniform(-0.2, 0.2, count) + random.random()) * 2 * np.pi / count
    corners = np.column_stack([width * np.cos(turns), height * np.sin(turns)])
    corners *= random.uniform(0.45, 0.6, (count, 1))
    following = np.roll(corners, -1, axis=0)
    areas = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
    return corners - areas @ (corners + following) / (3 * areas.sum())


def spots(random, face, count, direction=None):
    """Points well inside a face: spread round it, or in a row along `direction`."""
    if direction is None:
        turns = (np.arange(count) + random.uniform(-0.2, 0.2, count)) * 2 * np.pi / count
        rays = np.column_stack([np.cos(turns), np.sin(turns)])
    else:
        rays = np.outer([1, -1][:count], unit(face.axes[:2] @ direction))
    if face.radii:
        return face.at(rays * face.radii[0] * 0.8)
    normals = (np.roll(face.corners, -1, axis=0) - face.corners) @ [[0, -1], [1, 0]]
    return face.at(0.8 * rays / (rays @ normals.T / np.sum(normals * face.corners, axis=1)).max(axis=1)[:, None])


class Dice:
    """`busy` is the share of lines that have errors. In most plans few do, so that one wrong reader stands out."""

    def __init__(self, seed):
        self.random, self.preamble = np.random.default_rng(seed), []
        self.busy = self.pick(0.0, 0.1, 0.25, 0.6)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self, share):
        return bool(self.random.random() < share)

    def figure(self, low, high):
        return float(f"{self.random.uniform(low, high):.2g}")

    def limits(self, half, even=False):
        half, middle = self.figure(0.3 * half, half), 0.0 if even else self.pick(0, self.figure(-half / 2, half / 2))
        return round(middle - half, 10), round(middle + half, 10)

    def rigid(self, feature, half, even=False, share=None):
        """Now and then, some limits on where a feature lies. If `even`, they are the same both ways."""
        names, v = CHANGED_BY[feature.kind], Variation()
        style = self.pick("zone", "zone", "ranges", "ranges", "both", "ellipse")
        style = style if self.chance(self.busy if share is None else share) else "exact"
        if style == "exact" or (feature.kind == "surface" and self.chance(0.5)):
            return Variation(zone=0.0 if style == "exact" else self.figure(half, 2 * half))
        ranges = {name: self.limits(half / 40 if name[0] == "r" else half, even) for name in names}
        if style in ("zone", "both") and feature.kind != "surface":
            v.zone = self.figure(half, 2 * half)
            v.ranges = {names[0]: tuple(round(end / 3, 10) for end in ranges[names[0]])} if style == "both" else {}
        elif style == "ellipse":
            held, share = names[: self.pick(2, 2, 3)], self.figure(-0.45, 0.8)
            halves = {name: round(np.ptp(ranges.pop(name)) / 2, 10) for name in held}
            v.ellipse, v.ranges = (
                ({n: (-h, h) for n, h in halves.items()}, share + (1 - share) * np.eye(len(held))),
                ranges,
            )
        else:
            v.ranges = ranges
        return v

    def mode(self, feature, half, even=False):
        if feature.kind == "plane":
            shape, counts = self.pick(("bow", ()), ("twist", ()), ("wave", self.pick((2, 1), (0, 2), (1, 1))))
            return Mode(shape, self.limits(half, even), counts, self.pick(None, None, np.radians(30)))
        shape, counts = self.pick(
            *((name, ()) for name in ("elliptic", "taper", "barrel", "banana")), ("lobing", (3,)), ("ripple", (2,))
        )
        at = None if shape in ("taper", "barrel") else self.pick(None, np.radians(self.pick(0, 20, 90)))
        return Mode(shape, self.limits(half, even), counts, at)

    def shape(self, feature, v, width, share, even=False):
        """Now and then adds form or a mode."""
        if self.chance(share):
            waves = feature.kind in ("plane", "hole", "pin") and self.chance(0.25)
            v.modes = [self.mode(feature, width / 2, even)] if waves else []
            v.form = self.figure(0.3 * width, width) if not waves or self.chance(0.2) else 0.0
        return v

    def law(self):
        travel = self.pick((0, 0), (self.figure(-0.01, 0.01), 0), (0, self.figure(-0.01, 0.01)), (-0.004, 0.01))
        name = self.pick("uniform", "normal")
        return Law(
            name, *travel, name == "normal" and self.chance(0.2), self.pick(1.0, 1.33) if name == "normal" else 1.0
        )

    def cut(self, feature, formed=None, strays=None):
        formed = self.busy / 2 if formed is None else formed
        v = self.shape(feature, self.rigid(feature, 0.02, share=strays), 0.02, formed)
        low, high = feature.limits or (-0.02, 0.02)
        if (feature.size and not (feature.limits and not v.modes and self.chance(0.15))) or (
            feature.kind == "cone" and self.chance(0.4)
        ):
            v.ranges["size"] = round(low + self.pick(0, 0.005), 9), round(high - 0.01, 9)
            if feature.size and not feature.root and not v.modes and self.chance(0.15):
                v.form, middle = min(v.form, 0.007 if feature.size > 6 else 0.004), (low + high) / 2
                half = grade(IT7, feature.size) / 2 - v.form
                v.grade, v.ranges["size"] = "IT7", (middle - half, middle + half)
        lengths = [name for name in v.ranges if name[0] == "t" and v.zone is None] + ["zone"] * bool(
            v.zone and not v.ranges
        )
        if lengths and self.chance(0.15):
            v.laws[self.pick(*lengths)] = self.law()
        if self.chance(0.1):
            name, size = f"{feature.name}_{self.random.integers(10**6)}", feature.size or 200
            if self.chance(0.5):
                self.preamble.append(f"capability {name} = {terms(v)}")
                v.written = f"within {name}"
            else:
                self.preamble += [f"operation {name} for {feature.kind} up to {number(size)} = {terms(v)}"]
                self.preamble += [f"operation {name} = zone 0"]
                v.written = f"by {name}"
        return v


class Block(Dice):
    """`kin` lists, for a feature, those that are declared with it and so must be made too."""

    def __init__(self, seed):
        super().__init__(seed)
        self.features, self.kin, self.targets = {}, {}, {}
        self.faces()
        self.rounds()
        self.others()

    def __getitem__(self, name):
        return self.features[name]

    def one(self, *names):
        return self[self.pick(*names)]

    def add(self, name, kind, origin, z, x, **shape):
        self.features[name] = Feature(name, kind, np.array(origin, float), axes(z, x), **shape)
        return self[name]

    def sized(self, name, kind, origin, z, size, x=None, **shape):
        inside = kind in ("hole", "slot") or shape.pop("inside", False)
        limits = (0.0, 0.06) if inside else (-0.06, 0.0)
        f = self.add(name, kind, origin, z, x, size=size, limits=limits, inside=inside, **shape)
        f.envelope = self.pick(*[None] * 6, True, False)
        return f

    def repeat(self, first, words, moves):
        """Makes a pattern of a feature. Each move is the turn and the shift of one more member."""
        name = first.name
        members = [first.moved(np.eye(3), 0.0, f"{name}_1")]
        members += [first.moved(turn, shift, f"{name}_{i}") for i, (turn, shift) in enumerate(moves, 2)]
        for member in members:
            self.features[member.name], self.kin[member], member.written = member, members, ""
        members[0].written = f"{feature_text(first)} repeat {words}"

    def faces(self):
        lean = self.random.uniform(-0.25, 0.25, (2, 3)) * (self.random.random((2, 1)) < 0.25)
        self.is_square = not lean.any()
        normals, sides = (Z, Y + lean[0], X + lean[1]), ((100, 60), (100, 40), (60, 40))
        for pair, normal, half, x, (width, height) in zip(PAIRS, normals, (20, 30, 50), (X, X, Y), sides, strict=True):
            for name, sign in zip(pair, (-1, 1), strict=True):
                shape = self.pick(
                    *[{"corners": rect(width, height)}] * 4,
                    {"corners": polygon(self.random, width, height)},
                    {"radii": (height / 2,)},
                )
                self.add(name, "plane", sign * half * np.round(normal), sign * normal, x, **shape)
        self.add("slope", "plane", (30, 0, 15), self.random.uniform(0.3, 1, 3), Y, corners=rect(40, 30))
        self.add("pad", "plane", (20, 5, 26), Z, X, corners=rect(20, 16))
        self.add("shoulder", "plane", (-30, 0, 70), Z, X, radii=(12.0, 6.0))
        foot = self.add(
            "foot", "plane", (-35, -20, -25), -Z, X, **self.pick({"radii": (5.0,)}, {"corners": rect(12, 10)})
        )
        if self.chance(0.5):
            moves = [(np.eye(3), np.array(shift)) for shift in ((70.0, 0, 0), (0, 40.0, 0), (70.0, 40, 0))]
            self.repeat(foot, "2 every (70, 0, 0) by 2 every (0, 40, 0)", moves)
        else:
            self.add("foot_1", "plane", (-35, 0, -25), -Z, X, corners=rect(20, 50))
            self.add("foot_2", "plane", (35, 5, -22), -Z, X, corners=polygon(self.random, 25, 40))
            self.kin |= dict.fromkeys((self["foot_1"], self["foot_2"]), (self["foot_1"], self["foot_2"]))
        sign = self.pick(1, -1)
        walls = [
            self.add(f"cheek_{i}", "plane", (10, 8 + 7 * s, 30), s * sign * Y, X, corners=rect(40, 16))
            for i, s in ((1, 1), (2, -1))
        ]
        width = self.sized(
            "across", "tab" if sign > 0 else "slot", (10, 8, 30), walls[0].z, 14.0, X, corners=rect(40, 16)
        )
        width.walls = self.kin[width] = tuple(walls)

    def rounds(self):
        first = self.sized("h", "hole", (-35, -15, 5), Z, 10.0, X, length=self.pick(30.0, 12.0))
        step = np.array([70.0, self.pick(0, 30), 0])
        self.repeat(first, f"2 every {point(step)}", [(np.eye(3), step)])
        arc, centre = self.pick(360, 120), np.array([-30.0, 0, 0])
        turns = [turn_about(Z, np.radians(i * (120 if arc == 360 else 60))) for i in (1, 2)]
        words = f"3 around {point(centre)}" + " about z over 120deg" * (arc != 360)
        first = self.sized("bolt", "hole", (-12, 0, 10), Z, 8.0, X, length=16.0)
        self.repeat(first, words, [(turn, centre - turn @ centre) for turn in turns])
        self.sized("port", "hole", (15, -18, 5), Z, 12.0, X, length=24.0)
        self.sized("oblique", "hole", (0, 10, 0), self.random.uniform(0.3, 1, 3), 8.0, Y, length=25.0)
        self.sized("boss", "pin", (-30, 0, 45), Z, 24.0, X, length=50.0)
        self.sized("bore", "hole", (-30, 0, 30), self.pick(Z, -Z), 16.0, self.pick(X, unit([1, 2, 0])), length=40.0)
        self.sized("journal", "pin", (-30, 0, 80), Z, 12.0, X, length=20.0)
        self.add("nose", "cone", (-30, 0, 110), Z, X, radii=(10.0, self.pick(6.0, 9.0)), length=40.0)
        for name, level, z in (("sink", -19, Z), ("cap", 129, -Z)):
            self.add(name, "cone", (-30, 0, level), z, X, radii=(2.0, 0.845), length=2.0, inside=True)
        for f in (self["port"], self["journal"]):
            if self.chance(0.3):
                width = grade(IT8, f.size)
                f.limits = (0.0, width) if f.inside else (-width, 0.0)
                f.written = feature_text(f).replace(span(f.limits), "H8" if f.inside else "h8")

    def others(self):
        self.sized("tab", "tab", (10, -10, 30), Y, 12.0, X, corners=rect(50, 20))
        self.sized("slot", "slot", (10, -10, -10), Y, 8.0, X, corners=rect(60, 16))
        self.sized("ball", "sphere", (-30, 0, 140), Z, 12.0, X, inside=self.chance(0.2))
        # With fewer than six points, some turn would move none of them.
        places = np.array([[-15, -10], [15, -10], [15, 10], [-15, 10], [0, 3], [9, 0], [0, -9]], float)
        places += self.random.uniform(-3, 3, (7, 2))
        points = np.column_stack([places, 30 - (places**2) @ [0.01, 0.02]])
        normals = np.array([unit([0.02 * x, 0.04 * y, 1]) for x, y in places])
        sheet = self.add("sheet", "surface", points.mean(axis=0), normals.mean(axis=0), None)
        sheet.points, sheet.normals = sheet.local(points), normals @ sheet.axes.T
        # The pitch diameters and their limits are those of the tables of ISO 965.
        height = 1.25 * np.sqrt(3) / 2
        for name, kind, words, size, limits, root in (
            ("tapped", "hole", "M8x1.25 6H", 7.188, (0.0, 0.16), 11 / 24 * height),
            ("stud", "pin", "M10x1.25 6g", 9.188, (-0.146, -0.028), 3 / 8 * height),
        ):
            f = self.add(name, kind, (35, 0, 10), Z, X, size=size, limits=limits, length=16.0, root=root)
            f.inside, f.written = (
                kind == "hole",
                "thread {} from {} to {} {} along x".format(name, *map(point, f.ends), words),
            )
        self.sized("blind", "hole", (0, 0, 14), -Z, 10.0, X, length=12.0, blind=True)
        self.add("blind_floor", "plane", (0, 0, 8), Z, X, radii=(5.0,), written="")
