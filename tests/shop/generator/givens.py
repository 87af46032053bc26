"""Inspections. Each adds `given` lines to a route, if they suit it."""

from dataclasses import replace

import numpy as np

from shop.description import (
    FLOATING,
    FORM,
    ORIENTATION,
    Callout,
    Datum,
    Dimension,
    Thickness,
    Treat,
    Variation,
    references,
)
from shop.generator.drawings import distance, frame
from shop.generator.process import grow
from shop.generator.stock import PAIRS


def inspect(route, feature, setup):
    """Says where inspection finds a feature, from datums that are made by then."""
    block, size = route.block, route.block.figure(0.03, 0.1)
    if feature.blind or feature.name in ("blind_floor", "cheek_1", "cheek_2"):
        return
    datums = frame(block, [feature.name])
    used = [wall for datum in datums for f in datum.features for wall in (f, *f.walls)]
    route.need(used)
    if any(route.plan.setups.index(route.made[f][0]) > route.plan.setups.index(setup) for f in used if not f.walls):
        return
    dia = bool(feature.length) or feature.kind == "sphere"
    modifier = block.pick("", "mmc", "lmc") * bool(feature.size and not feature.root)
    kind = (
        "profile"
        if feature.kind in ("surface", "cone") or (feature.kind == "plane" and block.chance(0.3))
        else "position"
    )
    given = Callout(kind, (feature,), size, datums, modifier, dia and kind == "position")
    pair = next((pair for pair in PAIRS if feature.name in pair), None)
    if (
        pair
        and block.chance(0.5)
        and route.made.get(other := block[pair[pair[0] == feature.name]], [0])[0] is route.first
    ):
        nominal = abs((feature.origin - other.origin) @ feature.z)
        limits = round(nominal - size, 3), round(nominal + 2 * size, 3)
        parallel = Callout("parallelism", (feature,), size / 2, (Datum((other,)),))
        setup.givens += [distance(block, other, feature, limits), parallel][: block.pick(1, 2)]
    else:
        setup.givens.append(given)
        if block.chance(0.3) and setup is route.plan.setups[-1]:
            route.wanted["again"] = replace(given)


def given(route):
    if route.block.chance(0.3):
        grow(route)
    inspect(route, route.subject, route.later("check") if route.block.chance(0.5) else route.second)


def given_datum(route):
    inspect(route, route.block.pick(*sorted(route.held, key=lambda f: f.name)), route.first)


def given_form(route):
    block, feature = route.block, route.any_feature()
    kinds = {
        "plane": [("flatness", False)],
        "cone": [("circularity", False), ("straightness", True)],
        **{kind: [("flatness", False)] for kind in ("slot", "tab")},
        **{
            kind: [("circularity", False), ("cylindricity", False), ("straightness", True), ("straightness", False)]
            for kind in ("hole", "pin")
        },
    }.get(feature.kind)
    setup, cut = route.made[feature]
    if kinds and not setup.givens:
        cut.variation = block.cut(feature, formed=0.4)
        kind, dia = block.pick(*kinds)
        setup = block.pick(setup, setup, route.second)
        setup.givens.append(Callout(kind, (feature,), block.figure(0.008, 0.02), dia=dia))
        inspect(route, feature, setup)


def given_alike(route):
    """Inspects nearly what the drawing asks: with other modifiers, fewer datums, or another kind of zone."""
    block, setup = route.block, route.block.pick(route.second, None) or route.later("check")
    for c in list(route.wanted.values()):
        if not isinstance(c, Callout) or c.refining or any(f.walls or f.blind for f in c.features):
            continue
        given = replace(c, tolerance=block.figure(0.02, 0.08), tangent=False, per=(), offset=0.0, written=None)
        f, shifts = c.features[0], [datum.modifier for datum in c.datums]
        if c.kind in ("position", *ORIENTATION) and f.size:
            given.modifier, given.projected = block.pick("", "mmc", "lmc"), block.pick(0.0, c.projected)
        if any(shifts) and (block.chance(0.4) or c.datums[-1].features[0].kind == "plane"):
            given.datums = tuple(replace(datum, modifier="") for datum in c.datums)
        if c.kind in ("runout", "total runout", "coaxiality") and f.length:
            given.kind = block.pick("runout", "total runout", "coaxiality")
            given.dia = given.kind == "coaxiality"
        elif c.kind in ("position", "profile") and c.datums and c.direction is None and block.chance(0.3):
            given.kind, given.modifier, given.projected = "profile", "", 0.0
            given.dia = False
            if f.size:
                route.made[f][1].variation = Variation({"size": (-0.005, 0.005)}, zone=0.0, form=0.01)
        if not (f.kind == "sphere" and c.kind in (*FORM, "runout", "total runout")):
            setup.givens.append(given)


def rejected(route):
    """An `inspect` line repeats a requirement that the route barely holds. Then a later setup may spoil the parts."""
    block, c, f = route.block, route.callout, route.subject
    read = [route.made[wall][0] for g in (*c.features, *references(c)) for wall in g.walls or (g,)]
    complete = max(read, key=route.plan.setups.index)  # The first setup after which the line can be gauged.
    if isinstance(c, Callout) and len(route.wanted) == 1 and not (c.per or c.written or f.kind == "sphere"):
        c.datums = tuple(replace(datum, modifier="") for datum in c.datums)
        c.tolerance, c.offset = block.figure(0.03, 0.06), 0.0
        complete.inspects.append(replace(c, tolerance=c.tolerance * block.pick(1, 1, 0.9, 1.1)))
    elif isinstance(c, Dimension) and c.limits and c.features[0].kind == "plane":
        c.limits = tuple(c.nominal + np.array([-0.03, 0.03]) / (50 if c.kind == "angle" else 1))
        complete.inspects.append(replace(c))
    if f.limits and "size" in route.cut.variation.ranges and not route.cut.variation.grade:
        route.cut.variation = Variation({"size": (f.limits[0] - 0.01, f.limits[1] + 0.01)}, zone=0.02, form=0.01)
        route.setup.inspects.append(Thickness("size", (f,), tuple(f.size + end for end in f.limits)))
    if any(link.kind in FLOATING for link in route.setup.links):
        route.setup.inspects.append(None)
    if block.chance(0.6):
        spoilt = block.pick(f, *references(c)[:1])
        route.later("heat").steps.append(Treat(spoilt, Variation(zone=0.02), (0.004, 0.01)))
