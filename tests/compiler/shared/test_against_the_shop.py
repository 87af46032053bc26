"""Each cause against the reference shop, with probes, indexes and a new clamping between its cuts.

With every error at one value, each point of each kind of surface must lie where the shop puts it. With ranges, the shop
must find no part outside what is proved, so a cause cancels only where the metal cancels it.
"""

import numpy as np
import pytest

from shop.comparing import compare
from shop.description import (
    CHANGED_BY,
    Callout,
    Datum,
    Feature,
    Link,
    Make,
    Measure,
    Mode,
    Plan,
    Probe,
    Setup,
    Shared,
    Tool,
    TreatAll,
    Variation,
    axes,
)
from shop.errors import Batch
from shop.text import text_of
from shop.workshop import Workshop
from support import tasks_of

X, Y, Z = np.eye(3)
P = np.array([-35.0, 45.0, -20.0])


def face(name, origin, normal, along, width, height):
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [width / 2, height / 2]
    return Feature(name, "plane", np.array(origin, float), axes(normal, along), corners)


BASE, FRONT = face("base", (0, 0, 0), -Z, X, 100, 60), face("front", (0, -30, 20), -Y, X, 100, 40)
LEFT, SLOPE = face("left", (-50, 0, 20), -X, Y, 60, 40), face("slope", (30, 10, 35), (2, 3, 6), (3, -2, 0), 20, 16)
BORE = Feature("bore", "hole", np.array([10.0, 5, 20]), axes((1, 2, 2)), size=10.0, length=24.0, inside=True)
TONGUE = Feature("tongue", "tab", np.array([-20.0, 10, 50]), axes(Y, X), SLOPE.corners, size=12.0)
BALL = Feature("ball", "sphere", np.array([20.0, -10, 60]), np.eye(3), size=16.0)
NOSE = Feature("nose", "cone", np.array([0.0, 20, 70]), axes(Z), radii=(12.0, 5.0), length=20.0)
DATUMS, CUTS = (BASE, FRONT, LEFT), (SLOPE, BORE, TONGUE, BALL, NOSE)
BUTTONS = ([[-40, -20, 0], [40, -20, 0], [0, 25, 0]], [[-40, -30, 20], [40, -30, 20]], [[-50, 0, 20]])
CAUSES = ("offset", "index", "scale", "skew", "warm", "tool")
BETWEEN = ("nothing", "probe", "probe index", "index probe")


def cut(features, tool=None):
    return [Make(f, Variation({"size": (0.0, 0.0)} if f.size else {}, 0.0), tool=tool) for f in features]


class Plans:
    """Each error has the stated value, or if it is `ranged`, any from minus half of that up to it."""

    def __init__(self, ranged):
        self.ranged = ranged
        self.tool = Tool("T1", self.of(0.01), self.of(0.03))

    def of(self, value):
        return tuple(sorted((-value / 2 if self.ranged else value, value)))

    def line(self, cause):
        rigid = Variation({"tx": self.of(0.02), "ty": self.of(-0.03), "rx": self.of(2e-4), "rz": self.of(-1e-4)})
        return {
            "offset": Shared("offset", P, variation=rigid),
            "index": Shared("index", P, self.of(3e-4), along=X, toward=Z),
            "scale": Shared("scale", P, self.of(3e-4), along=Y),
            "skew": Shared("skew", P, self.of(3e-4), along=X, toward=Y),
            "warm": Shared("warm", P, self.of(12)),
        }[cause]

    def index(self, axis=(1, -1, 1)):
        """To x, from -y or from z."""
        return Shared("index", np.array([15.0, -10, 5]), self.of(1e-4), along=np.array(axis, float), toward=X)

    def held(self, name, steps, **options):
        error = Variation({"tz": self.of(0.01)})
        links = [Link((f,), "points", error, np.array(at, float)) for f, at in zip(DATUMS, BUTTONS, strict=True)]
        return Setup(name, links, steps, side=-Y, **options)

    def plan(self, *setups):
        # The shop measures a face's `tz` without its layers, so the slope is held by a profile.
        measures = {f"{f.name}_{name}": Measure(name, (f,)) for f in CUTS[1:4] for name in CHANGED_BY[f.kind]}
        measures["slope"] = Callout("profile", (SLOPE,), 1.0, tuple(Datum((f,)) for f in DATUMS))
        tool = f"tool T1 within wear {list(self.tool.wear)}, length {list(self.tool.length)}"
        route = [Setup("first", steps=cut(DATUMS)), *setups]
        return Plan([*DATUMS, *CUTS], measures, route, expansion=23e-6, preamble=[tool])

    def one_clamping(self, cause, between):
        steps, probes = [] if cause == "tool" else [self.line(cause)], [Probe(LEFT, turn=True), Probe(FRONT, turn=True)]
        for word in between.split():
            steps += [probes.pop(), Probe(BASE)] if word == "probe" else []
            steps += [self.index(Y if cause == "index" else (1, -1, 1))] if word == "index" else []
        return self.plan(self.held("second", [*steps, *cut(CUTS, self.tool if cause == "tool" else None)]))

    def two_clampings(self, day):
        """The second is on faces that the shared errors of the first have moved."""
        first = [*map(self.line, ("offset", "scale", "warm")), *cut([FRONT, LEFT], self.tool), self.index()]
        again = [self.line("offset"), self.line("skew"), *cut(CUTS, self.tool)]
        second = self.held("second", first + cut([BASE], self.tool), fixture="jig")
        return self.plan(second, self.held("third", again, fixture="jig", day=day))

    def heat_treated(self, lead, mode):
        rigid = {"rx": self.of(2e-4), "tz": self.of(0.02), "size": self.of(0.01)}
        bent = Variation(rigid, modes=[Mode(mode, self.of(0.02), at=0.5 if mode in ("banana", "elliptic") else None)])
        everything = (*DATUMS, *CUTS)
        growth = TreatAll(everything, scale=self.of(5e-4), point=P)
        heat = Setup("heat", steps=[growth, TreatAll((lead, *(f for f in everything if f is not lead)), bent)])
        return self.plan(self.held("second", cut(CUTS)), heat)


def assert_same_points(plan, within=1e-7):
    """Where a band stands for a change of shape, the shop's points must lie in it."""
    parts, task = Workshop(plan).make(Batch(1, np.random.default_rng(0)), []), tasks_of(text_of(plan))["slope"]
    values = task.completed(None)
    for feature, surface in task.route.made.items():
        points, normals, expected = parts.deviations(feature.name)
        found = (
            task.ledger.space.along(points, normals) @ surface.torsor + surface.skin + surface.texture.heights(points)
        )
        assert np.abs(found.at(values) - expected[0]).max() <= surface.texture.width / 2 + within, feature.name


def assert_no_worse_part(plan, rounds=3):
    found = compare(plan, solvers=("exact",), time_limit=30, rounds=rounds)
    assert (list(map(str, found.findings)), found.skipped) == ([], {})
    assert np.median(list(found.reached.values())) > 0.9


@pytest.mark.parametrize("between", BETWEEN)
@pytest.mark.parametrize("cause", CAUSES)
def test_each_point_after_a_cause_and_what_follows_it(cause, between):
    assert_same_points(Plans(ranged=False).one_clamping(cause, between))


def test_each_point_after_a_new_clamping():
    assert_same_points(Plans(ranged=False).two_clampings(""))


@pytest.mark.parametrize(("lead", "mode"), [(BORE, "banana"), (BORE, "barrel"), (BASE, "bow"), (FRONT, "twist")])
def test_each_point_after_heat_treatment(lead, mode):
    # The shop takes the span from its meshes, which fall a little short of round features.
    assert_same_points(Plans(ranged=False).heat_treated(lead, mode), within=2e-5)


@pytest.mark.parametrize("cause", CAUSES)
def test_no_part_is_worse_after_probes_and_an_index(cause):
    assert_no_worse_part(Plans(ranged=True).one_clamping(cause, "probe index probe"))


@pytest.mark.parametrize("day", ["", "second"], ids=["another day", "the same day"])
def test_no_part_is_worse_after_a_new_clamping(day):
    assert_no_worse_part(Plans(ranged=True).two_clampings(day), rounds=6)
