"""What a drawing may ask of the block."""

from dataclasses import replace

import numpy as np

from shop.description import Callout, Datum, Dimension, Distances, Measure, Thickness, unit
from shop.generator.stock import FACES, HOLES, PAIRS, X, Y, Z, spots
from shop.text import feature_text, number, span

CALLOUTS = (
    *("face position", "hole position", "parallelism", "perpendicularity", "distance", "angularity", "pattern"),
    *("axis orientation", "datum shift", "symmetry", "coaxiality", "profile", "runout", "flatness", "straightness"),
    *("roundness", "angle", "measure", "point position", "composite", "common datum", "projected", "axis distance"),
    *("wall", "shared gauge", "datum boundary", "thread", "depth", "per", "common axis", "width position"),
)


def frame(block, avoid=(), full=True):
    """A datum system without the features to avoid. Unless it is to be full, it may leave motions."""
    faces = [block.one(*(name for name in pair if name not in avoid)) for pair in PAIRS]
    holes = [block[name] for name in HOLES]
    systems = [[(faces[i],) for i in block.random.permutation(3)]] * 4 + [
        [(faces[0],), (holes[0],), (holes[1],)],
        [(faces[0],), tuple(holes)],
        [(faces[0],), (block.one("tab", "slot", "across"),), (faces[2],)],
        [(block["boss"],), (faces[0],), (holes[1],)],
        [(faces[0],), (block["boss"],), (block["slot"],)],
        [(block["nose"],), (holes[1],)],
        [(faces[0],), (block["ball"],), (holes[1],)],
    ]
    systems = [system for system in systems if not any(f.name in avoid for datum in system for f in datum)]
    datums = [Datum(features) for features in block.pick(*systems)]
    if (first := datums[0].features[0]).name in FACES and block.chance(0.15):
        targets = block.targets.setdefault(first, spots(block.random, first, 3))
        datums[0] = Datum((first,), targets=(targets,))
    return tuple(datums if full or block.chance(0.7) else datums[:-1])


def distance(block, first, second, limits=None):
    apart = second.origin - first.origin
    flat = next((f for f in (first, second) if f.kind in ("plane", "slot", "tab")), None)
    direction = unit(apart - (apart @ Z) * Z) if flat is None else flat.z * np.sign(flat.z @ apart)
    nominal, width = apart @ direction, block.figure(0.1, 0.3)
    low, high = round(nominal - width, 2), round(nominal + width / 2, 2)
    limits = block.pick(*[(low, high)] * 4, (low, np.inf), (-np.inf, high)) if limits is None else limits
    return Dimension("distance", (first, second), direction, nominal, limits)


def _place(block, kind, size, modifier):
    """Callouts of location and orientation."""
    base, face = block.one(*PAIRS[0]), block.one(*FACES)
    on_base, bolts = (Datum((base,)),), tuple(block.kin[block["bolt_1"]])
    match kind:
        case "face position":
            return Callout("position", (face,), size, frame(block, [face.name], False), tangent=block.chance(0.15))
        case "hole position":
            hole = block.one("port", "port", "oblique")
            along = block.pick(None, None, hole.axes[0], unit(hole.axes[0] + hole.axes[1]))
            return Callout("position", (hole,), size, frame(block, full=False), modifier, along is None, along)
        case "projected":
            return Callout("position", (block["port"],), size, frame(block), modifier, True, projected=20.0)
        case "point position":
            return Callout("position", (block["ball"],), size, frame(block, ["ball"]), modifier, True)
        case "width position":
            width = block.one("tab", "slot", "across")
            return Callout("position", (width,), size, frame(block, [width.name]), modifier)
        case "parallelism":
            opposite = block[FACES[FACES.index(face.name) ^ 1]]
            return Callout(kind, (face,), size, (Datum((opposite,)),), tangent=block.chance(0.3))
        case "perpendicularity":
            feature = block.one("port", "boss", "slot", "nose")
            return Callout(kind, (feature,), size, on_base, modifier * bool(feature.size), feature.kind != "slot")
        case "angularity":
            return Callout(kind, (block["slope"],), size, frame(block)[: block.pick(1, 2)])
        case "axis orientation":
            along = block.pick(None, block["oblique"].axes[0])
            return Callout("angularity", (block["oblique"],), size, frame(block), modifier, along is None, along)
        case "pattern":
            datums = block.pick(on_base, on_base, (), (*on_base, Datum((block["boss"],))))
            return Callout("position", bolts[: block.pick(2, 3)], size, datums, modifier, True)
        case "common datum":
            feet = Datum(tuple(block.kin[block["foot_1"]]))
            return Callout(block.pick("position", "parallelism"), (block.one("top", "pad"),), size, (feet,))
        case "common axis":
            axis = Datum((block["boss"], block["journal"]))
            kind = block.pick("coaxiality", "runout")
            return Callout(kind, (block.one("nose", "bore"),), size, (axis,), dia=kind == "coaxiality")
        case "datum shift":
            shifts = block.pick("mmc", "mmc", "lmc")
            datums = block.pick(
                (*on_base, Datum((block["h_1"],), shifts), Datum((block["h_2"],), block.pick("", shifts))),
                (*on_base, Datum((block["h_1"], block["h_2"]), shifts)),
                (Datum((block["boss"],), shifts), Datum((block["shoulder"],))),
                (*on_base, Datum((block["tab"],), shifts), Datum((block.one(*PAIRS[2]),))),
            )
            return Callout("position", (block["port"],), size, datums, modifier, True)
        case "symmetry":
            datums = (*block.pick((), on_base), Datum((block["tab"],), block.pick("", "", "mmc")))
            return Callout(kind, (block["slot"],), size, datums, modifier)
        case "coaxiality":
            axis = Datum((block.one("boss", "boss", "nose"),))
            return Callout(kind, (block.one("bore", "journal", "sink"),), size, (axis,), "", True)
        case "thread":
            return Callout("position", (block.one("tapped", "stud"),), size, frame(block), modifier, True)
        case "profile":
            feature = block.one(face.name, "slope", "sheet", "bore", "nose", "slot", "ball")
            datums = frame(block, [feature.name], False) if block.chance(0.85) else ()
            callout = Callout(kind, (feature,), size, datums, offset=block.pick(0.0, size / 4, -size / 4))
            if callout.offset and block.chance(0.5):
                callout.written = f"outside {number(size / 2 + callout.offset)}"
            return callout
        case "runout":
            axis, feature = Datum((block["boss"],)), block.one("shoulder", "nose", "journal", "bore", "ball")
            return Callout(
                block.pick("runout", "total runout"), (feature,), size, block.pick((axis,), (*on_base, axis))
            )
    return None


def _form(block, kind, size, modifier):
    round_ = block.one("journal", "bore")
    match kind:
        case "flatness":
            feature = block.one(*FACES, "tab", "slot")
            return Callout(kind, (feature,), size / 5, modifier=modifier * bool(feature.size))
        case "straightness":
            feature = block.one("journal", "journal", "bore", "nose", "pad")
            dia = feature.kind != "plane" and block.chance(0.6)
            return Callout(kind, (feature,), size / 5, (), modifier * bool(dia and feature.size), dia)
        case "roundness":
            if block.chance(0.5):
                return Callout("cylindricity", (round_,), size / 5)
            return Callout("circularity", (block.one(round_.name, "nose", "sink", "ball"),), size / 5)
        case "per":
            if block.chance(0.4):
                return Callout("flatness", (block["pad"],), size / 5, per=block.pick((10.0,), (10.0, 8.0)))
            kind = block.pick("straightness", "straightness", "cylindricity")
            return Callout(kind, (round_,), size / 5, dia=kind == "straightness" and block.chance(0.5), per=(10.0,))
    return None


def _dimension(block, kind, size):
    base, face = block.one(*PAIRS[0]), block.one(*FACES)
    match kind:
        case "distance":
            pair = block.pick(*[(face, block[FACES[FACES.index(face.name) ^ 1]])] * 2, (block["pad"], block["bottom"]))
            return distance(block, *block.pick(pair, (base, block.one("pad", "ball"))))
        case "axis distance":
            names = block.pick(
                ("boss", "port"),
                ("cheek_1", "port"),
                ("port", "cheek_1"),
                ("tab", "cheek_2"),
                ("cheek_1", "slot"),
                None,
            )
            if names:
                return distance(block, *(block[name] for name in names))
            members = tuple(distance(block, block["boss"], bolt, (17.8, 18.1)) for bolt in block.kin[block["bolt_1"]])
            return Distances(members, (17.8, 18.1))
        case "angle":
            slope = block["slope"]
            nominal = np.pi - np.arccos(base.z @ slope.z)
            limits = nominal - size / 100, nominal + size / 200
            return Dimension(kind, (base, slope), unit(np.cross(slope.z, base.z)), nominal, limits)
        case "measure":
            if block.chance(0.3):
                return distance(block, block["bottom"], block["pad"], ())
            feature = block.one(face.name, "port", "sheet")
            names = {"hole": ("tx", "ty", "rx"), "surface": ("rz", "tx", "tz")}.get(feature.kind, ("rx", "ry", "tz"))
            return Measure(block.pick(*names), (feature,), frame(block, [feature.name]))
        case "wall":
            pair = block.pick(
                ("boss", "bore"), ("bottom", "pad"), ("port", "h_2"), ("port", "tapped"), ("side", "port")
            )
            if pair[0] == "side":
                block.add("side", "plane", (15, -28, 5), -Y, X, corners=block["pad"].corners)
            return Thickness(kind, tuple(block[name] for name in pair), block.pick((2.0, np.inf), (2.0, np.inf), ()))
    return None


def requirements(block, kind):
    """By name. The features of the first are those that the route is about."""
    size, modifier = block.figure(0.1, 0.5), block.pick("", "", "mmc", "mmc", "lmc")
    if (
        one := _place(block, kind, size, modifier)
        or _form(block, kind, size, modifier)
        or _dimension(block, kind, size)
    ):
        return {"r": one}
    base, bolts = Datum((block.one(*PAIRS[0]),)), tuple(block.kin[block["bolt_1"]])
    match kind:
        case "composite":
            upper = Callout("position", bolts[:2], size, frame(block), modifier, True)
            lower = replace(upper, tolerance=size / 2, datums=upper.datums[: block.pick(1, 2)], refining=True)
            return {"r": upper, "r.refined": lower}
        case "shared gauge":
            datums, sharing = (base, Datum((block["boss"],))), block.pick("", "", "separate", "together g")
            first = Callout("position", (block["port"],), size, datums, modifier, True, sharing=sharing)
            return {"r": first, "s": replace(first, features=(block["tapped"],), modifier="")}
        case "datum boundary":
            members = block.pick((block["h_1"],), (block["h_1"], block["h_2"]))
            own = "position" if len(members) > 1 else "perpendicularity"
            return {
                "r": Callout("position", (block["port"],), size, (base, Datum(members, "mmc")), modifier, True),
                "s": Callout(own, members, block.figure(0.05, 0.2), (base,), block.pick("mmc", "mmc", ""), True),
            }
        case "depth":
            hole, depth = block["blind"], distance(block, block["top"], block["blind_floor"], (11.8, 12.1))
            hole.written = f"{feature_text(hole)} depth in {span(depth.limits)} from top"
            place = Callout("position", (hole,), size, frame(block), "", True, projected=block.pick(0.0, 15.0))
            return {"r": place, "blind.depth": depth}
    raise ValueError(kind)
