"""Prints a description as `.tol` text."""

import numpy as np

from shop.description import Assembly, Dimension, Distances, Make, Measure, Probe, Shared, Thickness, Treat, TreatAll


def number(value):
    return f"{round(float(value), 12) + 0.0:.12f}".rstrip("0").rstrip(".")


def vector(values):
    for sign, prefix in ((1, ""), (-1, "-")):
        for name, axis in zip("xyz", np.eye(3), strict=True):
            if np.array_equal(values, sign * axis):
                return prefix + name
    return point(values)


def point(values):
    return "(" + ", ".join(map(number, values)) + ")"


def span(limits):
    return f"[{number(limits[0])}, {number(limits[1])}]"


def _extent(limits):
    if limits and not np.isfinite(limits).all():
        return f"min {number(limits[0])}" if np.isfinite(limits[0]) else f"max {number(limits[1])}"
    return limits and f"in {span(limits)}"


def _words(*words):
    return " ".join(word for word in words if word)


def _names(features):
    return ", ".join(feature.name for feature in features)


def feature_text(f):
    if f.written is not None:
        return f.written
    head, along, inside = f"{f.kind} {f.name}", f"along {vector(f.axes[0])}", "inside" * f.inside
    size = _words(number(f.size), f.limits and span(f.limits), {True: "envelope", False: "independent"}.get(f.envelope))
    at, normal, ends = f"at {point(f.origin)}", f"normal {vector(f.z)}", "from {} to {}".format(*map(point, f.ends))
    rect = f.is_rect and "rect {} by {}".format(*map(number, np.ptp(f.corners, axis=0)))
    if f.walls:
        return _words(head, "between", " and ".join(wall.name for wall in f.walls), "width", size)
    match f.kind:
        case "surface":
            pairs = zip(f.at(f.points), f.normals @ f.axes, strict=True)
            return f"{head} points " + ", ".join(f"{point(p)} normal {vector(n)}" for p, n in pairs)
        case "sphere":
            return _words(head, at, "diameter", size, inside)
        case "hole" | "pin":
            return _words(head, ends, "diameter", size, along)
        case "cone":
            return _words(head, ends, "diameter", " to ".join(number(2 * r) for r in f.radii), inside, along)
        case "slot" | "tab":
            return _words(head, at, normal, "width", size, rect, along)
    if f.radii:
        diameters = (number(2 * radius) for radius in f.radii[::-1])
        return _words(head, at, normal, "disc" if len(f.radii) == 1 else "ring", *diameters, along)
    if rect:
        return _words(head, at, normal, rect, along)
    return _words(head, normal, "polygon", ", ".join(map(point, f.at(f.corners))), along)


def _law(law):
    return law and _words(
        f"~ {law.name}",
        law.cp != 1 and f"cp {number(law.cp)}",
        law.truncated and "truncated",
        law.shift and f"shift {number(law.shift)}",
        law.drift and f"drift {number(law.drift)}",
    )


def terms(v):
    found = ["any"] * v.any
    for name, limits in v.ranges.items():
        found.append(_words(name, v.grade if name == "size" and v.grade else span(limits), _law(v.laws.get(name))))
    if v.zone is not None:
        found.append(_words("zone", number(v.zone), _law(v.laws.get("zone"))))
    if v.ellipse:
        ranges, matrix = v.ellipse
        rows = ", ".join("[" + ", ".join(map(number, row)) + "]" for row in matrix)
        listed = ", ".join(f"{name} {span(limits)}" for name, limits in ranges.items())
        found.append(f"({listed}) correlated " + (number(matrix[0, 1]) if len(ranges) == 2 else f"[{rows}]"))
    if v.form:
        found.append(f"form {number(v.form)}")
    for mode in v.modes:
        at = mode.at is not None and f"at {number(np.degrees(mode.at))}deg"
        found.append(_words(mode.shape, " by ".join(map(str, mode.counts)), span(mode.limits), at))
    return ", ".join(found)


def within(variation):
    return variation.written or (terms(variation) and f"within {terms(variation)}")


def link_text(link):
    listed = link.kind == "points"
    return _words(
        f"link {_names(link.features)} on",
        link.short and "short",
        link.kind,
        listed and ", ".join(map(point, link.points)),
        link.angle and f"{number(np.degrees(link.angle))}deg",
        link.toward is not None and f"toward {vector(link.toward)}",
        link.diameter and f"diameter {number(link.diameter)}",
        link.points is not None and not listed and "from {} to {}".format(*map(point, link.points)),
        within(link.variation),
    )


def shared_text(line):
    origin = f"from {point(line.point)}"
    match line.kind:
        case "offset":
            return _words("offset", within(line.variation), f"at {point(line.point)}")
        case "index":
            turn = f"to {vector(line.toward)} about {vector(line.along)} through {point(line.point)}"
            return f"index {turn} within {span(line.limits)}"
        case "skew":
            return _words("skew", span(line.limits), vector(line.along), "toward", vector(line.toward), origin)
    return _words(line.kind, span(line.limits), line.along is not None and f"along {vector(line.along)}", origin)


def step_text(step):
    if getattr(step, "written", None) is not None:
        return step.written
    match step:
        case Make():
            return _words(
                f"make {step.feature.name}",
                step.stock and not step.working and f"leaving {number(step.stock)}",
                *(f"at {number(w.nominal)} {span(w.limits)} from {w.start.name}" for w in step.working),
                step.aim and f"aim {number(step.aim)}",
                step.follows and _words("following", step.follows is not step.feature and step.follows.name),
                step.tool and f"with {step.tool.name}",
                within(step.variation),
            )
        case Treat():
            layers = step.growth and f"grows {span(step.growth)}", step.hardens and f"hardens {span(step.hardens)}"
            return _words("treat", step.feature.name, *layers, within(step.variation))
        case TreatAll():
            scale = step.scale and f"scale {span(step.scale)} from {point(step.point)}"
            return _words(
                "treat", _names(step.features), scale, step.variation and f"together {within(step.variation)}"
            )
        case Probe():
            return _words("probe", step.feature.name, step.turn and "and turn", within(step.variation))
        case Shared():
            return shared_text(step)
    raise TypeError(step)


def _datum_name(datum):
    return "-".join(feature.name for feature in datum.features) + "_targets" * bool(datum.targets)


def _datums(callout):
    return _words(*(_words("|", _datum_name(datum), datum.modifier) for datum in callout.datums))


def callout_text(c):
    if c is None:
        return "fits"
    if isinstance(c, Thickness) and c.kind != "wall":
        return _words(c.kind, _names(c.features), _extent(c.limits))
    if isinstance(c, Dimension | Distances | Thickness):
        kind, near = getattr(c, "kind", "distance"), getattr(c, "near", 1)
        return _words(kind, _names(c.features[:near]), "to", _names(c.features[near:]), _extent(c.limits))
    if isinstance(c, Measure):
        return _words(c.component, "of", c.features[0].name, _datums(c))
    options = _words(c.direction is not None and f"along {vector(c.direction)}", c.offset and f"uz {number(c.offset)}")
    return _words(
        "refined" if c.refining else f"{_names(c.features)} {c.kind}",
        c.dia and "dia",
        number(c.tolerance),
        c.modifier,
        c.projected and f"projected {number(c.projected)}",
        options if c.written is None else c.written,
        c.tangent and "tangent",
        c.per and "per " + " by ".join(map(number, c.per)),
        _datums(c),
        c.sharing,
    )


def _requirements(requirements):
    lines = []
    for name, c in requirements.items():
        if getattr(c, "refining", False):
            lines[-1] += " " + callout_text(c)
        elif "." not in name:  # The others come with their features.
            measured = isinstance(c, Measure) or not getattr(c, "limits", True)
            lines.append(f"{'measure' if measured else 'require'} {name}: {callout_text(c)}")
    return lines


def _block(head, lines):
    return [head + " {", *(f"  {line}" for line in lines if line), "}"]


def _plan(plan):
    callouts = [*plan.requirements.values(), *(given for setup in plan.setups for given in setup.givens)]
    callouts += [line for setup in plan.setups for line in setup.inspects if line]
    targeted = {_datum_name(datum): datum for callout in callouts for datum in callout.datums if datum.targets}
    datums = [
        f"datum {name} = {datum.features[0].name} at {', '.join(map(point, datum.targets[0]))}"
        for name, datum in targeted.items()
    ]
    route = []
    for setup in plan.setups:
        links, givens = list(map(link_text, setup.links)), (f"given {callout_text(given)}" for given in setup.givens)
        if setup.fixture:
            fixture = _block(f"fixture {setup.fixture}", links)
            route += [] if fixture[0] in route else fixture
            links = [_words("hold in", setup.fixture, setup.day and f"as in {setup.day}")]
        side = setup.side is not None and f"from {vector(setup.side)}"
        lines = [*links, *map(step_text, setup.steps), *givens, *_requirements(setup.requirements)]
        lines += [f"inspect {callout_text(line)}" for line in setup.inspects]
        route += _block(_words("setup", setup.name, setup.machine and f"on {setup.machine}", side), lines)
    part = [plan.expansion and f"expansion {number(plan.expansion * 1e6)}ppm", *map(feature_text, plan.features)]
    part += [*plan.groups, *datums, *_requirements(plan.requirements)]
    return [
        *plan.preamble,
        *_block(f"part {plan.name}_part", part),
        *_block(f"plan {plan.name} for {plan.name}_part", route),
    ]


def text_of(subject):
    lines = [f"standard {subject.standard}"]
    if not isinstance(subject, Assembly):
        return "\n".join([*lines, *_plan(subject), ""])
    for plan in dict.fromkeys(member.plan for member in subject.members):
        lines += _plan(plan)
    uses = [_words(f"use {m.name} = {m.plan.name}_part by {m.plan.name}", m.written) for m in subject.members]
    mates = [_words("link", " on ".join(f.name for f in m.features), m.floating and "floating") for m in subject.mates]
    lines += _block(f"assembly {subject.name}", [*uses, *mates, *_requirements(subject.requirements)])
    return "\n".join([*lines, ""])
