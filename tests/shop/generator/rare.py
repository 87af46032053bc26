"""What the usual seeds seldom or never draw. It is a stream of its own, so that their plans stay as they are."""

from dataclasses import replace

import numpy as np

from shop.description import Callout, Datum, Thickness, unit
from shop.gauging.walls import webs
from shop.generator import givens, process
from shop.generator.assemblies import draw_assembly
from shop.generator.drawings import requirements
from shop.generator.routes import WORDS, Route, finished
from shop.generator.stock import PAIRS, X, Y, Z, polygon, rect

FIRST = 2 * 10**6  # So that no dice are those of a usual seed.
WALLS = (
    *("top to ledge", "tab to groove", "tab to oilway", "slot to drain", "slot to groove2", "across to oilway2"),
    *("top to cavity", "cavity to cavity2", "port to cavity", "boss to pocket", "ball to core", "port to cross"),
    *("boss to eccentric", "sleeve to tapped", "stud to vent", "bolt_1 bolt_2 bolt_3 to bolt_1 bolt_2 bolt_3"),
    *("slot port to drain", "tab to pocket2", "cross to tapped"),
)
HARDENED = ("face position", "hole position", "coaxiality", "point position", "thread", "symmetry", "profile")


def _hollows(block):
    lean, off = block.pick(X, unit([1, 0.05, 0.3])), block.pick(0.0, 0.01, 0.3, 1.0) * np.array([1.0, 0.6, 0])
    for name, origin, z, size, length in (
        ("oilway", (20, -9, 33), block.pick(X, Z, unit([1, 0, 1])), 4.0, 40.0),
        ("oilway2", (15, 10 if block["across"].kind == "tab" else 21, 33), Z, 4.0, 30.0),
        ("drain", (15, -32, -5), Z, 8.0, 30.0),
        ("cross", (20, -7.5, 8), lean, 2.0, 60.0),
        ("eccentric", (-30, 0, 30) + 3 * off, block.pick(Z, -Z), 10.0, 40.0),
        ("vent", np.add((35, 0, 12), off), Z, 3.0, 16.0),
    ):
        block.sized(name, "hole", origin, z, size, Y, length=length)
    block.sized("sleeve", "pin", np.add((35, 0, 8), off), Z, 16.0, X, length=20.0)
    for name, origin in (
        ("cavity", (3, 2, 5)),
        ("cavity2", (9, 8, 2)),
        ("pocket", (-30, 0, 40) + 3 * off),
        ("pocket2", (10, -9, 30)),
        ("core", np.add((-30, 0, 140), off[::-1])),
    ):
        block.sized(name, "sphere", origin, Z, 6.0, X, inside=True)


def wall(block, number):
    outline = block.pick({"corners": rect(60, 50)}, {"corners": polygon(block.random, 70, 60)}, {"radii": (35.0, 5.0)})
    block.add("ledge", "plane", (25, 12, 5), -Z, block.pick(X, unit([2, 1, 0])), **outline)
    block.sized("groove", "slot", (25, block.pick(-10, -9), 34), block.pick(Y, -Y), 4.0, X, corners=rect(50, 20))
    block.sized("groove2", "slot", (30, 2, -6), Y, 6.0, X, corners=rect(40, 16))
    block.sized("ball", "sphere", (-30, 0, 140), Z, 12.0, X)
    _hollows(block)
    near, far = ([block[name] for name in side.split()] for side in WALLS[number % len(WALLS)].split(" to "))
    found = Thickness("wall", (*near, *far), near=len(near))
    nominal = np.hstack([web.nominal[: web.capped] for web in webs(found, 1)])
    low, high = round(nominal.min() - 0.1, 2), round(nominal.max() + 0.1, 2)
    return {"r": replace(found, limits=block.pick((low, np.inf), (low, high), (), ()))}


def runout(block, number):
    axis, base = Datum((block["boss"],)), Datum((block.one(*PAIRS[0]),))
    feature = block.one("pad", "top", "bottom", "foot_1")
    datums = block.pick((axis,), (axis,), (Datum((block["boss"], block["journal"])),), (base, axis))
    if number % 4 == 2:
        feature = block.one("pad", "shoulder", "journal", "nose")
        datums = (*block.pick((), (base,)), replace(axis, modifier=block.pick("mmc", "lmc")))
    elif number % 8 == 3:
        along = block.pick(X, unit([1, 2, 2]))
        feature = block.sized("knob", "sphere", 45 * along, Z, 12.0, X)
        datums = (Datum((block.sized("stem", "pin", 15 * along, along, 10.0, Y, length=30.0),)),)
    datums = datums[-1:] if feature in datums[0].features else datums
    tangent = feature.kind == "plane" and block.chance(0.15)
    kind = block.pick("runout", "runout", "total runout")
    return {"r": Callout(kind, (feature,), block.figure(0.1, 0.3), datums, tangent=tangent)}


def keyway(block, number):
    origin = (block.pick(-20, -16), block.pick(0, 0, 3), 45)
    if number % 3:
        key = block.sized(
            "key", block.pick("slot", "slot", "tab"), origin, Y, 6.0, X, corners=rect(block.pick(4, 12), 30)
        )
    else:
        key = block.sized("key", "hole", origin, block.pick(X, unit([2, 0, 1])), 5.0, Y, length=8.0)
    axis, base, key = Datum((block["boss"],)), Datum((block["bottom"],)), Datum((key,))
    datums = block.pick(
        (base, axis, key),
        (axis, Datum((block["shoulder"],)), key),
        (Datum((block["nose"],)), key),
        (Datum((block["boss"], block["journal"])), key),
        (base, replace(axis, modifier="mmc"), key),
        (base, Datum((block["h_1"],)), key),
    )
    size, modifier = block.figure(0.1, 0.5), block.pick("", "", "mmc")
    placed = Callout("position", (block["port"],), size, datums, modifier, True)
    return block.pick(
        {"r": placed},
        {"r": placed, "r.refined": replace(placed, tolerance=size / 2, refining=True)},
        {"r": replace(placed, features=(block["tab"],), dia=False)},
        {"r": Callout("angularity", (block["slope"],), size, datums)},
        {"r": Callout("profile", (block["front"],), size, datums)},
    )


def _case_under_a_given(route):
    """The `given` takes the place of the cut, or says where it lies, or comes in a later setup."""
    process.case(route)
    if "hard" not in route.wanted:
        return
    way = route.block.pick("instead", "instead", "beside", "later")
    setup = route.later("check") if way == "later" else route.setup
    givens.inspect(route, route.subject, setup)
    if way == "instead" and setup.givens:
        setup.steps.remove(route.cut)


def draw_rare(seed):
    """Of six seeds, two are walls. The others are a runout, a keyway, a case and a mate."""
    number, theme = divmod(seed, 6)
    word = WORDS[number % len(WORDS)]
    match theme:
        case 0 | 1:
            route = Route(FIRST + seed, lambda block: wall(block, 2 * number + theme))
        case 2:
            route = Route(FIRST + seed, lambda block: runout(block, number))
        case 3:
            route = Route(FIRST + seed, lambda block: keyway(block, number))
            route.plan.standard, key = route.block.pick("iso", "iso", "iso", "asme"), route.block["key"]
            route.made[key][1].variation = route.block.cut(key, strays=0.8)
            word = route.block.pick(word, word, givens.given_alike, givens.rejected)
        case 4:
            route = Route(FIRST + seed, lambda block: requirements(block, HARDENED[number % len(HARDENED)]))
            word = _case_under_a_given
        case _:
            return draw_assembly(FIRST + number, overhangs=True)
    return finished(route, word)
