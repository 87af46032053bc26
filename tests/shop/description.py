"""A plan as plain figures, in mm and radians. The generator fills it in, `text` prints it, and the shop runs it.

Where a piece has `written`, the text uses those words, and the figures beside them say what they must mean.
"""

from dataclasses import dataclass, field, replace

import numpy as np

COMPONENTS = ("rx", "ry", "rz", "tx", "ty", "tz")
ORIENTATION = ("parallelism", "perpendicularity", "angularity")
FORM = ("flatness", "straightness", "circularity", "cylindricity")
FLOATING = ("pin", "bush", "diamond")
_FLAT, _ROUND = ("rx", "ry", "tz"), ("rx", "ry", "tx", "ty")
CHANGED_BY = {
    **dict.fromkeys(("plane", "slot", "tab"), _FLAT),
    **dict.fromkeys(("hole", "pin"), _ROUND),
    "cone": (*_ROUND, "tz"),
    "sphere": ("tx", "ty", "tz"),
    "surface": COMPONENTS,
}


class Unsupported(Exception):
    """The shop has no reader for this, and will not guess one."""


def unit(direction):
    return np.asarray(direction, float) / np.linalg.norm(direction)


def axes(z, along=None):
    """The rows x, y and z of a local frame."""
    z = unit(z)
    x = np.eye(3)[np.argmin(np.abs(z).round(9))] if along is None else np.asarray(along, float)
    x = unit(x - (x @ z) * z)
    return np.array([x, np.cross(z, x), z])


@dataclass(eq=False)
class Feature:
    name: str
    kind: str
    origin: np.ndarray
    axes: np.ndarray
    corners: np.ndarray | None = None  # Local (count, 2), of a polygon or a rectangle.
    radii: tuple = ()  # A ring's outer and inner one, a disc's, or those of a cone's two ends.
    size: float = 0.0
    limits: tuple = ()
    length: float = 0.0
    inside: bool = False
    points: np.ndarray | None = None  # Local, of a `surface`, as are its `normals`.
    normals: np.ndarray | None = None
    envelope: bool | None = None
    root: float = 0.0  # Of a thread: how far its root lies behind the pitch cylinder.
    blind: bool = False
    walls: tuple = ()  # The two planes that it lies `between`.
    written: str | None = None

    @property
    def z(self):
        return self.axes[2]

    @property
    def outward(self):
        """+1 if a larger size adds material."""
        return -1.0 if self.inside else 1.0

    @property
    def flanks(self):
        """How far a layer moves the surface, for each unit of its thickness."""
        return 2.0 if self.root else 1.0

    @property
    def ends(self):
        return self.origin + np.outer([-0.5, 0.5], self.z) * self.length

    @property
    def is_rect(self):
        return self.corners is not None and len(self.corners) == 4 and np.ptp(np.abs(self.corners), axis=0).max() < 1e-9

    @property
    def twists(self):
        """Turns a row of local components into a twist about the part's origin."""
        return np.block([[self.axes, np.cross(self.origin, self.axes)], [np.zeros((3, 3)), self.axes]])

    def at(self, local):
        local = np.asarray(local, float)
        return self.origin + local @ self.axes[: local.shape[-1]]

    def local(self, points):
        return (np.asarray(points, float) - self.origin) @ self.axes.T

    def moved(self, turn, shift, name):
        return replace(self, name=name, origin=turn @ self.origin + shift, axes=self.axes @ turn.T)


@dataclass
class Law:
    """As much of a distribution as moves the worst case."""

    name: str = "uniform"
    shift: float = 0.0
    drift: float = 0.0
    truncated: bool = False
    cp: float = 1.0


@dataclass
class Mode:
    shape: str
    limits: tuple
    counts: tuple = ()
    at: float | None = None


@dataclass
class Variation:
    ranges: dict = field(default_factory=dict)
    zone: float | None = None
    ellipse: tuple = ()  # The components' ranges by name, and their correlation matrix.
    form: float = 0.0
    modes: list = field(default_factory=list)
    any: bool = False
    laws: dict = field(default_factory=dict)  # By component, or for "zone".
    beside_zone: tuple = ()  # Components that the zone does not limit.
    grade: str = ""  # Written in place of the range of size.
    written: str | None = None


@dataclass(eq=False)
class Link:
    features: tuple
    kind: str
    variation: Variation = field(default_factory=Variation)
    points: np.ndarray | None = None  # Those of `points` and `line`, or the ends of the engaged length.
    toward: np.ndarray | None = None
    angle: float = 0.0
    diameter: float = 0.0
    short: bool = False


@dataclass(eq=False)
class Tool:
    name: str
    wear: tuple = ()
    length: tuple = ()


@dataclass(eq=False)
class Working:
    """From `start` along `direction` to the centre of a cut. `limits` are deviations from `nominal`."""

    start: Feature
    direction: np.ndarray
    nominal: float
    limits: tuple


@dataclass(eq=False)
class Make:
    feature: Feature
    variation: Variation = field(default_factory=Variation)
    stock: float = 0.0
    aim: float = 0.0
    aside: np.ndarray | None = None  # Where `aim middle` moves an axis or a middle plane.
    working: tuple = ()
    follows: Feature | None = None
    tool: Tool | None = None
    written: str | None = None


@dataclass(eq=False)
class Treat:
    feature: Feature
    variation: Variation = field(default_factory=Variation)
    growth: tuple = ()
    hardens: tuple = ()
    written: str | None = None


@dataclass(eq=False)
class TreatAll:
    """One growth by the fraction `scale` from `point`, or one distortion of the features `together`."""

    features: tuple
    variation: Variation | None = None
    scale: tuple = ()
    point: np.ndarray | None = None
    written: str | None = None


@dataclass(eq=False)
class Shared:
    """An `offset`, `index`, `scale`, `skew` or `warm` line.

    `along` is the axis of an index, or the direction of travel. `toward` is the new side of an index, or the stray.
    """

    kind: str
    point: np.ndarray
    limits: tuple = ()
    variation: Variation | None = None
    along: np.ndarray | None = None
    toward: np.ndarray | None = None
    written: str | None = None


@dataclass(eq=False)
class Probe:
    feature: Feature
    variation: Variation = field(default_factory=Variation)
    turn: bool = False


@dataclass
class Datum:
    features: tuple
    modifier: str = ""
    targets: tuple = ()  # Points (count, 3) for each feature.

    @property
    def key(self):
        return self.features, tuple(points.tobytes() for points in self.targets), self.modifier


@dataclass(eq=False)
class Callout:
    """`direction` is the normal of a flat zone for an axis or a centre. `offset` moves a profile zone outward."""

    kind: str
    features: tuple
    tolerance: float
    datums: tuple = ()
    modifier: str = ""
    dia: bool = False
    direction: np.ndarray | None = None
    projected: float = 0.0
    offset: float = 0.0
    refining: bool = False  # The lower segment of the callout before it.
    tangent: bool = False
    per: tuple = ()
    sharing: str = ""  # "separate", or "together" and a name.
    written: str | None = None  # Its direction or offset.


@dataclass(eq=False)
class Dimension:
    """A `distance` along `direction`, or an `angle` that grows as the second feature turns about it.

    Without `limits` it is only measured.
    """

    kind: str
    features: tuple
    direction: np.ndarray
    nominal: float
    limits: tuple = ()
    datums = ()

    def stock_in(self, stocks):
        """What the stock on the faces at its two ends adds to a distance."""
        first, second = (
            np.mean([stocks.get(f, 0.0) * (f.kind == "plane") * (f.z @ self.direction) for f in end.walls or (end,)])
            for end in self.features
        )
        return second - first


@dataclass(eq=False)
class Distances:
    """From one feature to several, as one requirement."""

    members: tuple
    limits: tuple = ()
    datums = ()

    @property
    def features(self):
        return self.members[0].features[0], *(member.features[1] for member in self.members)


@dataclass(eq=False)
class Thickness:
    """The `wall` between features, or the `stock`, `case` or `size` of some. Without `limits` it is a measure.

    A wall runs from the first `near` features to the others.
    """

    kind: str
    features: tuple
    limits: tuple = ()
    near: int = 1
    datums = ()


@dataclass(eq=False)
class Measure:
    component: str
    features: tuple
    datums: tuple = ()


@dataclass(eq=False)
class Setup:
    name: str
    links: list = field(default_factory=list)
    steps: list = field(default_factory=list)
    givens: list = field(default_factory=list)
    inspects: list = field(default_factory=list)  # Requirements that reject parts. None is `fits`.
    requirements: dict = field(default_factory=dict)  # On the stock that it removes.
    side: np.ndarray | None = None
    machine: str = ""
    fixture: str = ""  # The name of the fixture that its links stand in.
    day: str = ""  # The earlier setup whose locators it has.


@dataclass(eq=False)
class Plan:
    features: list
    requirements: dict
    setups: list
    standard: str = "iso"
    name: str = "route"
    expansion: float = 0.0
    preamble: list = field(default_factory=list)  # Lines of the file that `written` words refer to.
    groups: list = field(default_factory=list)  # And those of the part.


@dataclass(eq=False)
class Member:
    """`placed` gives each feature of the plan as it stands in the assembly."""

    name: str
    plan: Plan
    placed: dict
    written: str = ""  # Its `at` and `turned`.


@dataclass(eq=False)
class Mate:
    features: tuple
    floating: bool = False


@dataclass(eq=False)
class Assembly:
    """A requirement of None is `fits`."""

    members: list
    mates: list
    requirements: dict
    standard: str = "iso"
    name: str = "whole"


def toleranced(callout):
    return callout.features[1:] if isinstance(callout, Dimension) else callout.features


def references(callout):
    """The features from which it is gauged."""
    if isinstance(callout, Dimension | Distances):
        return callout.features[:1]
    return tuple(feature for datum in callout.datums for feature in datum.features)
