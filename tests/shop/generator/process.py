"""Words of a process sheet. Each adds itself to a route, if it suits it."""

from dataclasses import replace

import numpy as np

from shop.description import Dimension, Make, Probe, Shared, Thickness, Treat, Variation, Working, references
from shop.generator.drawings import distance
from shop.generator.fixtures import FIXTURES, fixture
from shop.generator.stock import Z
from shop.locators import middle_rays
from shop.motions import Rays
from shop.programs import split
from shop.text import step_text, within


def plain(route):
    if not any(f.blind for f in route.made) and route.block.chance(0.5):
        route.plan.groups.append(f"group chosen = {route.subject.name}")
        route.cut.written = step_text(route.cut).replace(route.subject.name, route.block.pick("rest", "chosen"), 1)


def third(route):
    links = fixture(route.block, route.block.pick("planes", "points", "chuck", "pins"))
    route.need((f for link in links for f in link.features), route.second)
    if route.is_simple and not any(route.subject in (*link.features, *link.features[0].walls) for link in links):
        route.move_cut(links)


def hold(route):
    if route.is_simple:
        route.postpone()
        route.move_cut(route.second.links)
        route.second.fixture = route.setup.fixture = "jig"
        route.setup.day = route.block.pick("op2", "op2", "")


def regrip(route):
    """The datums are cut in one clamping, and the subject in another on the same features, at other spots."""
    for _ in range(20):
        links = fixture(route.block, route.layout)
        if route.is_simple and {f for link in links for f in link.features} <= route.held:
            route.postpone()
            route.move_cut(links)
            return


def recut(route):
    """A later setup cuts a datum again, and rests on the subject or on whatever else is there."""
    datums = [f for f in references(route.callout) if not f.walls]
    if datums:
        feature, links = route.block.pick(*datums), fixture(route.block, route.block.pick(*FIXTURES))
        route.need(f for link in links for f in link.features)
        setup = route.later("op")
        setup.links, setup.steps = links, [Make(feature, route.block.cut(feature))]


def probe(route):
    block = route.block
    names = block.pick(["top"], ["boss"], ["top", "boss"], ["tab"], ["ball"], ["nose"], ["sheet"], ["pad", "cheek_1"])
    features = [block[name] for name in names]
    route.need(features)
    if all(route.made[f][0] is route.first for f in features):
        for f in features[::-1]:
            turn = f is features[0] and f.kind not in ("sphere", "surface") and block.chance(0.5)
            route.second.steps.insert(0, Probe(f, block.rigid(f, 0.004, True, 0.4), turn))


def drop_idle_probes(setup):
    """Two words may each bring probes. One that sets nothing after the others is an error."""
    read = []
    for step in list(setup.steps):
        if isinstance(step, Shared):
            read = []
        elif isinstance(step, Probe):
            f = step.feature
            if f.kind == "surface":
                stages = [Rays(f.at(f.points), f.normals @ f.axes)]
            else:
                stages = middle_rays(f, axial=f.kind == "cone")[: 1 + step.turn]
            rows = np.vstack([rays.rows for rays in stages if rays])
            allowed = f.twists.T[:, 0 if step.turn else 3 :]
            if split(rows, split(np.vstack([rows[:0], *read]), allowed)[1])[0].shape[1]:
                read.append(rows)
            else:
                setup.steps.remove(step)


def grow(route):
    feature = route.any_feature()
    step = Treat(feature, growth=(0.004, route.block.figure(0.006, 0.015)))
    route.made[feature][0].steps.append(step)


def distort(route):
    feature = route.any_feature()
    v = route.block.shape(feature, route.block.rigid(feature, 0.01, share=0.6), 0.01, 0.6)
    route.made[feature][0].steps.append(Treat(feature, v))


def rough(route, follows=False):
    block, feature = route.block, route.subject
    if not route.is_simple:
        return False
    route.first.steps.append(Make(feature, block.cut(feature, 0.5, 0.7), block.figure(0.15, 0.4)))
    if block.chance(0.5):
        route.setup.requirements["removed"] = Thickness(
            "stock", (feature,), block.pick((0.05, 0.5), (-np.inf, 0.5), ())
        )
    if follows and feature.kind != "surface":
        route.cut.follows = feature
        if feature.name in ("journal", "bore") and block.chance(0.5):
            route.need([block["boss"]])
            route.cut.follows = block["boss"] if route.made[block["boss"]][0] is route.first else feature
    return True


def following(route):
    rough(route, follows=True)


def case(route):
    if rough(route):
        route.first.steps.append(Treat(route.subject, hardens=(0.6, 0.8)))
        if route.block.chance(0.3):
            route.first.steps.append(Treat(route.subject, growth=route.block.pick((0.01, 0.02), (-0.02, -0.01))))
        route.wanted["hard"] = Thickness("case", (route.subject,), route.block.pick((0.2, np.inf), (0.1, 0.7)))


def working(route):
    block, f = route.block, route.subject
    starts = [block[name] for name in ("bottom", "cheek_1", "slot", "boss")]
    flat = f.kind in ("plane", "slot", "tab")
    starts = [
        g
        for g in starts
        if (
            abs(g.z @ f.z) > 1 - 1e-9 and not g.length
            if flat
            else abs(g.z @ f.z) < 1e-9 or (f.kind == "sphere" and not g.length)
        )
        and abs(g.z @ (f.origin - g.origin)) > 1
    ]
    if route.is_simple and starts and f.kind != "surface":
        route.need([start := block.pick(*starts)])
        if route.made[start][0] is route.first:
            held = distance(block, start, f)
            nominal = round(held.nominal, 6) if f.kind == "plane" else round(held.nominal + 0.01, 3)
            route.cut.working = (Working(start, held.direction, nominal, block.limits(0.03, True)),)
            if f.kind == "plane" and block.chance(0.5):
                # It is roughed to a working dimension, and the finishing cut is measured from the rough face.
                outward = round(nominal + 0.3 * np.sign(f.z @ held.direction), 6)
                working = replace(route.cut.working[0], nominal=outward)
                route.before_cut(Make(f, block.cut(f, 0.5, 0.5), 0.3, working=(working,)))
                route.cut.working = (Working(f, -f.z, 0.3, block.limits(0.02, True)),)
            elif f.kind == "hole" and abs(f.z @ Z) == 1 and abs(held.direction[1]) == 1 and block.is_square:
                route.need([block["left"]])
                across = distance(block, block["left"], f)
                if route.made[block["left"]][0] is route.first:
                    nominal = round(across.nominal, 9)
                    route.cut.working += (Working(block["left"], across.direction, nominal, (-0.02, 0.02)),)


def aim(route):
    c = route.callout
    if (
        isinstance(c, Dimension)
        and c.kind == "distance"
        and c.limits
        and np.isfinite(c.limits).all()
        and not c.features[1].walls
    ):
        shift = (np.mean(c.limits) - c.nominal) * c.direction
        route.cut.written = f"make {route.subject.name} aim middle {within(route.cut.variation)}"
        route.cut.aside = shift
    elif not route.subject.blind:
        route.cut.aim = route.block.figure(-0.02, 0.02)


def raw(route):
    """A surface that the fixture holds is as it was cast, and may be held a second time."""
    feature = route.block.pick(*sorted((f for f in route.held if not f.walls), key=lambda f: f.name))
    size = {"size": (0.0, 0.01)} if feature.size else {}
    route.made[feature][1].variation = Variation(size, any=True, form=route.block.pick(0.0, 0.02))
    route.block.pick(regrip, hold, type(route).postpone)(route)
