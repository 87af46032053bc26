"""Describes a plan that the generator did not write, from the `Document` that `tolspec.load` returns."""

import tempfile
from pathlib import Path

import numpy as np

import tolspec
from shop import description as d
from shop.description import Unsupported


def load_text(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "plan.tol")).write_text(text, "utf-8")
        return tolspec.load(path)


def _kind(thing):
    return type(thing).__name__


def _pair(limits):
    return tuple(limits) if limits else ()


def _law(distribution):
    return d.Law(distribution.name, distribution.shift, distribution.drift, distribution.truncated, distribution.cp)


def variation(terms):
    v = d.Variation()
    for term in terms:
        match _kind(term):
            case "Ranged":
                low, high = v.ranges.get(term.component, term.range)
                v.ranges[term.component] = max(low, term.range.low), min(high, term.range.high)
                v.laws[term.component] = _law(term.distribution)
            case "Zone" if v.zone is None:
                v.zone, v.laws["zone"], v.beside_zone = term.width, _law(term.distribution), tuple(term.overridden)
            case "Ellipsoid" if not v.ellipse:
                v.ellipse = {axis.component: tuple(axis.range) for axis in term.axes}, term.correlation
            case "Form":
                v.form = min(v.form or np.inf, term.width)
            case "Modal":
                v.modes.append(d.Mode(term.mode.name, tuple(term.range), term.mode.counts, term.mode.angle))
            case "Uncontrolled":
                v.any = True
            case other:
                raise Unsupported(f"the term {other} here")
    return v


class _Reader(dict):
    """The shop's feature for each of the document's."""

    def __missing__(self, f):
        self[f] = own = d.Feature(f.name, f.kind, f.frame.origin, f.frame.axes)
        for name in ("size", "length", "inside", "envelope", "blind"):
            setattr(own, name, getattr(f, name, getattr(own, name)))
        own.limits, own.root = _pair(getattr(f, "limits", None)), getattr(f, "root_depth", 0.0)
        own.walls = self.all(getattr(f, "walls", ()))
        own.points, own.normals = getattr(f, "local_points", None), getattr(f, "local_normals", None)
        own.radii = tuple(diameter / 2 for diameter in getattr(f, "diameters", ()))
        if hasattr(outline := getattr(f, "outline", None), "vertices"):
            own.corners = outline.vertices
        elif outline:
            own.radii = (outline.radius, outline.bore)[: 1 + bool(outline.bore)]
        return own

    def all(self, features):
        return tuple(self[feature] for feature in features)

    def datums(self, references):
        return tuple(d.Datum(self.all(r.datum.features), r.modifier or "", r.datum.targets) for r in references)

    def callout(self, c):
        features, limits = self.all(c.features), _pair(getattr(c, "limits", None))
        match _kind(c):
            case "Callout":
                sharing = "separate" if c.separate else c.together and f"together {c.together}"
                zone = c.modifier or "", c.dia, c.direction, c.projected or 0.0, c.offset, c.refining, c.tangent, c.per
                return d.Callout(c.kind, features, c.tolerance, self.datums(c.datums), *zone, sharing)
            case "Distance":
                return d.Dimension("distance", features, c.direction, c.nominal, limits)
            case "Angle":
                return d.Dimension("angle", features, c.axis, c.nominal, limits)
            case "Distances":
                return d.Distances(tuple(map(self.callout, c.members)), limits)
            case "Measure":
                return d.Measure(c.component, features, self.datums(c.datums))
            case "Wall":
                return d.Thickness("wall", self.all((*c.near, *c.far)), limits, len(c.near))
            case "Case" | "Stock":
                return d.Thickness(_kind(c).lower(), features, limits)
            case "Fits":
                return None
        raise Unsupported(f"this {_kind(c)}")

    def requirements(self, requirements, prefix=""):
        """Sizes come with their features."""
        listed = (r for r in requirements if _kind(r.characteristic) != "Size")
        return {r.name.removeprefix(prefix): self.callout(r.characteristic) for r in listed}

    def link(self, link):
        v = variation(link.variation)
        if link.kind in d.FLOATING and link.limits:
            v.ranges.setdefault("size", tuple(link.limits))
        where = link.points, link.toward, link.angle, link.diameter, link.short
        return d.Link(self.all(link.features), link.kind, v, *where)

    def make(self, step):
        tool = step.tool and d.Tool(step.tool.name, *(_pair(t and t.range) for t in (step.tool.wear, step.tool.length)))
        working = tuple(d.Working(self[w.start], w.direction, w.nominal, tuple(w.limits)) for w in step.working)
        cut = step.stock, step.aim, step.aside, working, step.follows and self[step.follows], tool
        return d.Make(self[step.feature], variation(step.variation), *cut)

    def steps(self, step):
        feature, v = self[step.feature], variation(step.variation)
        if _kind(step) != "Treat":
            return [self.make(step) if _kind(step) == "Make" else d.Probe(feature, v, step.turn)]
        own = not step.whole or step.growth or step.hardens or step.variation
        steps = [d.Treat(feature, v, _pair(step.growth), _pair(step.hardens))] if own else []
        if (whole := step.whole) and step.feature is whole.features[0]:
            together = variation(whole.variation) if whole.variation else None
            steps.append(
                d.TreatAll(self.all(whole.features), together, _pair(whole.scale and whole.scale.range), whole.point)
            )
        return steps

    def shared(self, line):
        kind = _kind(line).lower()
        if kind == "offset":
            return d.Shared(kind, line.point, variation=variation(line.variation))
        along, toward = (
            (line.axis, line.side) if kind == "index" else (getattr(line, n, None) for n in ("along", "toward"))
        )
        return d.Shared(kind, line.point, tuple(line.error.range), None, along, toward)

    def setup(self, setup):
        own = d.Setup(setup.name, list(map(self.link, setup.links)), givens=list(map(self.callout, setup.givens)))
        for number, step in enumerate(setup.steps):
            own.steps += [self.shared(line) for line in setup.shared if line.start == number] + self.steps(step)
        for line in setup.inspects:
            sizes = line.sizes and d.Thickness("size", self.all(line.characteristic.features), tuple(line.sizes))
            own.inspects.append(sizes or self.callout(line.characteristic))
        own.requirements, own.side = self.requirements(setup.requirements, f"{setup.name}."), setup.side
        if days := {link.hold.day for link in setup.links if link.hold} - {setup.name}:
            if len(days) > 1 or not all(link.hold for link in setup.links):
                raise Unsupported("a fixture of an earlier setup among other links")
            (own.day,) = days
        return own

    def plan(self, plan):
        part, setups = plan.part, list(map(self.setup, plan.setups))
        stocks = {}
        for setup in setups:  # A document counts a given distance between the finished places, and its text does not.
            stocks |= {feature: 0.0 for given in setup.givens for feature in d.toleranced(given)}
            stocks |= {step.feature: step.stock for step in setup.steps if isinstance(step, d.Make)}
            for given in (given for given in setup.givens if isinstance(given, d.Dimension)):
                given.limits = tuple(np.add(given.limits, given.stock_in(stocks)).tolist())
        features = [self[feature] for feature in (*part.features, *plan.features) if feature in plan.made]
        return d.Plan(
            features, self.requirements(part.requirements), setups, part.standard, plan.name, part.expansion or 0.0
        )

    def assembly(self, assembly):
        members = [
            d.Member(
                m.name,
                self.plan(m.plan),
                {self[f]: self[placed] for f, placed in m.features.items() if f in m.plan.made},
            )
            for m in assembly.members
        ]
        mates = [d.Mate(self.all(mate.features), mate.floating) for mate in assembly.mates]
        return d.Assembly(
            members, mates, self.requirements(assembly.part.requirements), assembly.part.standard, assembly.name
        )


def describe(source, name=None):
    """The plan or assembly of this name in a `.tol` text, a path or a `Document`. The default is the last."""
    if not isinstance(source, tolspec.Document):
        source = load_text(source) if isinstance(source, str) else tolspec.load(source)
    subject = [s for s in (*source.plans, *source.assemblies) if name in (None, s.name)][-1]
    return _Reader().assembly(subject) if subject in source.assemblies else _Reader().plan(subject)
