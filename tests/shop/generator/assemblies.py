"""Two or three small parts that go together: a plate, and a plug or a key that goes into it."""

import numpy as np

from shop.description import (
    Assembly,
    Callout,
    Datum,
    Dimension,
    Feature,
    Make,
    Mate,
    Member,
    Plan,
    Setup,
    Treat,
    Variation,
    axes,
)
from shop.generator.stock import Dice, X, Y, Z, polygon, rect, turn_about
from shop.text import point

LAYOUTS = ("plug", "dowels", "pressed", "long", "key", "stack", "pressed key", "end play", "bought")


def _feature(name, kind, origin, z, **shape):
    return Feature(name, kind, np.array(origin, float), axes(z, X), inside=kind in ("hole", "slot"), **shape)


def _member(dice, name, features, moved, bought):
    """Features are given where they stand in the assembly. A part that is `moved` is drawn somewhere else."""
    turn, shift, written = np.eye(3), np.zeros(3), ""
    if moved:
        angle, axis = dice.pick((90, Z), (180, X), (30, Y))
        turn, shift = turn_about(axis, np.radians(angle)), np.round(dice.random.uniform(-20, 20, 3))
        written = f"at {point(shift)} turned {angle}deg about {point(axis)}"
    own = [f.moved(turn.T, -turn.T @ shift, f.name) for f in features]
    steps = []
    for f in own:
        v = dice.shape(f, dice.rigid(f, 0.01, share=dice.busy + 0.1), 0.01, 0.3)
        if f.size:
            v.ranges["size"] = dice.limits(0.01)
        steps += [Make(f, v, aim=-0.1 * (f.name == "nut")), *[Treat(f, growth=(0.002, 0.005))] * dice.chance(0.1)]
    setups = [Setup("op1", steps=steps)]
    if bought and (rod := own[-1]).length:
        kind, dia = dice.pick(("straightness", True), ("cylindricity", False), ("circularity", False))
        setups = [Setup("op1", steps=[Make(rod, Variation({"size": (-0.01, 0.0)}, zone=0.0))])]
        setups[0].givens.append(Callout(kind, (rod,), 0.03, dia=dia))
        own = [rod]
    plan = Plan(own, {}, setups, name=f"{name}_route")
    return Member(name, plan, {f: f.moved(turn, shift, f"{name}.{f.name}") for f in own}, written)


def _overhang(dice, features):
    """Moves and turns the faces and keys that mate, each in its own plane, until they overlap only in part."""
    for f in features:
        if f.name in ("seat", "nut") or f.kind == "tab":
            f.origin = f.origin + dice.pick((25, 0, 0), (-12, 0, 3) if f.size else (-28, 14, 0))
            f.axes = f.axes @ turn_about(f.z, np.radians(dice.pick(0, 0, 25))).T
            if not f.size and dice.chance(0.3):
                f.corners, f.radii = polygon(dice.random, 70, 50), ()


def draw_assembly(seed, overhangs=False):
    dice, layout = Dice(10**6 + seed), LAYOUTS[seed % len(LAYOUTS)]
    if overhangs and layout in ("long", "bought"):
        layout = dice.pick("key", "pressed key")
    play = 0.0 if "pressed" in layout else 0.12
    plate = [_feature("face", "plane", (0, 0, 0), Z, corners=rect(80, 50))]
    seat = dice.pick({"corners": rect(60, 30)}, {"radii": (20.0, 8.0)})
    plug = [
        _feature("seat", "plane", (0, 0, 0), -Z, **seat),
        _feature("head", "plane", (10, 0, 25), Z, corners=rect(30, 20)),
    ]
    pairs = [("seat", "face", False)]
    for name, x in {"dowels": (("one", -25), ("two", 25)), "stack": ()}.get(layout, (("one", 0),)):
        if "key" in layout:
            plate.append(_feature(name, "slot", (x, 0, -5), Y, size=10.0, corners=rect(40, 10)))
            plug.append(_feature(name, "tab", (x, 0, -5), dice.pick(Y, -Y), size=10 - play, corners=rect(40, 10)))
        else:
            length = dice.pick(10.0, 20.0)
            plate.append(_feature(name, "hole", (x, 0, -15), Z, size=12.0, length=30.0))
            plug.append(_feature(name, "pin", (x, 0, -length / 2), dice.pick(Z, -Z), size=12 - play, length=length))
        pairs.append((name, name, bool(play)))
    if layout in ("long", "bought"):
        pairs = pairs[1:]
    elif layout == "end play":
        plate.append(_feature("under", "plane", (0, 0, -30), -Z, corners=rect(80, 50)))
        plug.append(_feature("nut", "plane", (0, 0, -30), Z, radii=(15.0, 8.0)))
        pairs = [("one", "one", True), ("seat", "face", True), ("nut", "under", True)]
    elif layout == "pressed" and dice.chance(0.6):
        pairs.reverse()
    if overhangs:
        _overhang(dice, plug)
    parts = {"a": plate, "b": plug}
    links = [(f"b.{first}", f"a.{second}", floating) for first, second, floating in pairs]
    far = "b.head"
    if layout == "stack":
        parts["c"] = [_feature("seat", "plane", (10, 0, 25), -Z, corners=rect(20, 10))]
        parts["c"] += [_feature("head", "plane", (10, 0, 35), Z, corners=rect(40, 10))]
        links, far = [*links, ("c.seat", "b.head", False)], "c.head"
    members = [_member(dice, name, features, dice.chance(0.4), layout == "bought") for name, features in parts.items()]
    placed = {f.name: f for member in members for f in member.placed.values()}
    mates = [Mate(tuple(placed[name] for name in names)[:: dice.pick(1, -1)], floating) for *names, floating in links]
    if layout == "bought":
        return Assembly(members, mates, {"fit": None})
    face, head = placed["a.face"], placed[far]
    level = Callout("parallelism", (head,), 0.2, (Datum((face,)),))
    height = Dimension("distance", (face, head), Z, head.origin[2], (head.origin[2] - 0.1, head.origin[2] + 0.1))
    wanted = {"r": level if layout == "long" else dice.pick(level, height)}
    if layout in ("plug", "pressed") and dice.chance(0.6):
        wanted["r"] = Callout("coaxiality", (placed["b.one"],), 0.2, (Datum((placed["a.one"],)),), dia=True)
    if any(mate.floating for mate in mates):
        wanted["fit"] = None
    return Assembly(members, mates, wanted)
