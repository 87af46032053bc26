"""A route as a planner would write it: stock, groups, named fixtures, and numbered setups that say why."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tolspec.arrays import Array
from tolspec.geometry.frames import parallel
from tolspec.language.syntax.parser import spell
from tolspec.language.writing import Writer, comment
from tolspec.language.writing_geometry import joined
from tolspec.language.writing_geometry import number as figure
from tolspec.model.features import Feature, Plane, Sized
from tolspec.model.implied import Floor
from tolspec.model.plans import FLOATING, Link
from tolspec.model.shared import Machine
from tolspec.planning.route import Cut, Job, Route, setup_name
from tolspec.planning.shop import TYPICAL_INDEX
from tolspec.planning.stations import turning_axis
from tolspec.planning.stock import STEP, fresh_name
from tolspec.planning.workpiece import is_cavity

WIDTH = 116
LISTED = 6  # A longer list of names becomes a group.
SLENDER = 5.0  # A part that stands out of the jaws by more diameters than this needs support.


def remarks(text: str, indent: str = "") -> list[str]:
    lines = textwrap.wrap(text, WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    return [indent + comment(line) for line in lines]


def in_words(names: Sequence[str], most: int = 3) -> str:
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _machine(name: str) -> str:
    return name if name in ("mill", "lathe") else spell(name)  # After `on`, these two read as names.


class PointWriter(Writer):
    def length(self, value: float) -> str:
        """To a hundredth of a micrometre, which is as near as a point need lie to its face."""
        return figure(value / 25.4, 7) if self.units == "in" else figure(value, 5)


class Sheet:
    """The text of one route. `spans` gives each visit the numbers of its lines, its fixture's too."""

    def __init__(self, job: Job, route: Route) -> None:
        self.job, self.route, self.stock, self.writer = job, route, job.stock(route), PointWriter(job.units)
        self.fixtures = [job.fixture(route, number) for number in range(len(route.visits))]
        self.links = [[self._link(link, n) for link in fixture.links] for n, fixture in enumerate(self.fixtures)]
        self.groups: dict[tuple[str, ...], str] = {}
        linked = [feature for fixture in self.fixtures for link in fixture.links for feature in link.features]
        self.raw = [f for f in (self.stock.bar, *self.stock.faces) if f is not None and f in linked]
        self.centres = [hole for hole in job.centres if hole in linked and hole not in route.home]
        setups = [list(self._setup(number)) for number in range(len(route.visits))]
        self.lines = [f"plan route for {spell(job.work.part.name)} {{", *self._declarations()]
        self.spans: list[list[int]] = [[] for _ in setups]
        for number in range(len(setups)):
            self._add(number, list(self._fixture(number)))
        self.lines += ["", *self._sawing()]
        for number, lines in enumerate(setups):
            self._add(number, lines)
        self.lines.append("}")

    def _add(self, number: int, lines: list[str]) -> None:
        self.spans[number] += range(len(self.lines) + 2, len(self.lines) + 2 + len(lines))
        self.lines += ["", *lines] if lines else []

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def _names(self, features: Sequence[Feature]) -> list[str]:
        """As they are typed. A pattern or a wildcard stands for its members, if they are all there."""
        left, names = set(features), {feature: spell(feature.name) for feature in features}
        for name, members in self.job.families:
            if len(members) > 1 and left.issuperset(members):
                left -= set(members)
                names |= dict.fromkeys(members, name)
        return list(dict.fromkeys(names.values()))

    def _declarations(self) -> Iterator[str]:
        yield from (f"  {self.writer.feature(feature)}" for feature in (*self.raw, *self.centres))
        yield from [""] * bool(self.groups)
        for names, group in self.groups.items():
            line = f"  group {spell(group)} ="
            for at, name in enumerate(names, 1):
                if len(line) + len(name) > WIDTH and line.endswith(","):
                    yield line
                    line = "     "
                line += f" {name}{',' * (at < len(names))}"
            yield line

    def _fixture_name(self, number: int) -> str:
        """It is named after the first setup that uses it."""
        first = self.links.index(self.links[number])
        return f"{self.fixtures[first].kind}_{setup_name(first)}"

    def _link(self, link: Link, number: int) -> str:
        variation = self.job.shop.locators(self.route.visits[number].station.machine, link.features[0].components)
        if link.kind in FLOATING:  # Its limits are those of a class, to the last digit.
            return Writer(self.job.units).link(replace(link, variation=variation))
        return joined(self.writer.link(link), "within", Writer(self.job.units).variation(variation))

    def _fixture(self, number: int) -> Iterator[str]:
        if (links := self.links[number]) and self.links.index(links) == number:
            yield f"  fixture {self._fixture_name(number)} {{"
            yield from (f"    {link}" for link in links)
            yield "  }"

    def _makes(self, cuts: Sequence[Cut], setup: str) -> Iterator[str]:
        """Faces before holes, and roughing before finishing."""
        alike: dict[tuple[object, str, float, float | str], list[Feature]] = {}
        twice = {cut.feature for cut in cuts if cut.leaving}

        def rank(cut: Cut) -> tuple[bool, bool, bool]:
            is_finishing = cut.feature in twice and not cut.leaving
            return isinstance(cut.feature, Floor) or cut.aim == "middle", is_finishing, is_cavity(cut.feature)

        for cut in sorted(cuts, key=rank):
            key = cut.operation, round(cut.leaving, 5), cut.aim
            alike.setdefault((rank(cut)[:2], *key), []).append(cut.feature)
        for (_, operation, leaving, aim), features in alike.items():
            if len(names := self._names(features)) > LISTED:
                fresh = fresh_name(f"{setup}_{operation}", {*self.job.taken, *self.groups.values()})
                if fresh.endswith("_"):
                    fresh = fresh_name(f"{setup}_{operation}_{len(self.groups) + 1}", self.job.taken)
                names = [spell(self.groups.setdefault(tuple(names), fresh))]
            stock = f"leaving {self.writer.length(leaving)}" if leaving else ""
            aimed = f"aim {aim if isinstance(aim, str) else self.writer.length(aim)}" if aim else ""
            yield "    " + joined("make", ", ".join(names), stock, aimed, "by", spell(operation))

    def _sawing(self) -> Iterator[str]:
        stock, units = self.stock, self.job.units
        sizes = [self.writer.length(size) for size in stock.sizes]
        shape = (
            "A bar of diameter {}, sawn to {}".format(*sizes) if stock.bar else f"A block, sawn to {' by '.join(sizes)}"
        )
        yield from remarks(f"{shape} {units}. The first fixture grips what lies beyond the part.", "  ")
        yield "  setup op10 {"
        fine = STEP[units] / 50
        leaving = stock.covered | dict.fromkeys(self.raw, 0.0)
        found = {feature: self.job.shop.for_stock(feature) for feature in leaving}
        yield from self._makes(
            [Cut(f, way.name, (leaving[f] + 1e-4) // fine * fine) for f, way in found.items() if way], "op10"
        )
        yield "  }"

    def _reason(self, number: int) -> str:
        job, route = self.job, self.route
        station, cuts = route.visits[number].station, route.cut_in(number)
        if not station.sides:
            return (
                f"TO BE PLANNED: no side reaches {in_words(self._names(cuts))}. It needs an undercutting tool, EDM "
                f"or another machine. The proof takes it to be cut as below, {self.fixtures[number].words}."
            )
        others = [visit.station for visit in route.visits if visit is not route.visits[number]]
        only = [feature for feature in cuts if not any(feature in other.cuts for other in others)]
        tied = [
            pair
            for pair in sorted(job.work.ties, key=lambda pair: -job.work.ties[pair])
            if pair[0] in cuts and pair[1] in cuts
        ]
        sentences = [f"Held {self.fixtures[number].words}."]
        if self.fixtures[number].free:
            sentences.append("No surface is there to locate it fully, so set it by eye.")
        if station.sides and not station.is_lathe and abs(job.work.axes @ station.seat).max() < 1 - 1e-9:
            sentences.append("The fixture is tilted.")
        for link in (link for link in self.fixtures[number].links if link.kind in ("chuck", "collet")):
            held = link.features[0]
            jaws = (held.extent if link.points is None else link.points) @ -station.seat
            if isinstance(held, Sized) and job.work.level(-station.seat) - jaws.max() > SLENDER * held.size:
                sentences.append("It stands far out of the jaws, so support it with the tailstock or a steady.")
        if any(route.roughed.get(feature, number) < number for feature in cuts):
            sentences.append(f"It finishes {in_words(self._names(cuts))} in one clamping.")
        elif only and len(route.visits) > 1:
            sentences.append(f"No other setup reaches {in_words(self._names(only))}.")
        if tied:
            sentences.append(f"{tied[0][0].name} is cut with {tied[0][1].name}, from which it is measured.")
        gripped = self.stock.faces[0].frame.z
        if any(isinstance(f, Plane) and f.frame.z @ gripped > 0.999 and job.work.is_outermost(f) for f in cuts):
            sentences.append("The spare stock comes off.")
        return " ".join(sentences)

    def _centre_drilling(self, number: int) -> list[Cut]:
        """In the first setup that comes from each end."""
        cuts = []
        for hole in self.centres:
            facing = (n for n, visit in enumerate(self.route.visits) if visit.station.seat @ hole.frame.z > 0.999)
            if next(facing) == number:
                cuts.append(Cut(hole, self.job.shop.ladder(self.route.visits[number].station.machine, hole)[-1].name))
        return cuts

    def _other_axis(self, machine: Machine, through: str) -> str:
        """While one rotary axis turns, the other keeps its error, in whichever direction it then lies."""
        most = f"±{figure(max(map(abs, machine.index.range)), 12)}rad" if machine.index else TYPICAL_INDEX
        return f"    offset within rx {most}, ry {most}, rz {most} at {through}  # the other rotary axis"

    def _setup(self, number: int) -> Iterator[str]:
        job, route, direction = self.job, self.route, self.writer.direction
        station, name, sides = route.visits[number].station, setup_name(number), job.sides(route, number)
        side = station.sides[next(iter(sides))] if station.sides else None
        yield from remarks(self._reason(number), "  ")
        start = "" if side is None else f"from {direction(side)}"
        yield "  " + joined("setup", name, "on", _machine(station.machine.name), start, "{")
        yield from [f"    hold in {self._fixture_name(number)}"] * bool(self.fixtures[number].links)
        for feature in route.visits[number].probes:
            error = Writer(job.units).variation(job.shop.locators(station.machine, feature.components))
            yield "    " + joined(
                "probe", spell(feature.name), "and turn" * (station.machine.axes == 5), "within", error
            )
        axes: list[Array] = []
        for at, (index, features) in enumerate(sides.items()):
            if at and side is not None:
                axis, side = turning_axis(station, side, station.sides[index]), station.sides[index]
                through = self.writer.point((job.work.centre / (step := STEP[job.units])).round() * step)
                error = "" if station.machine.index else f"within {TYPICAL_INDEX}"
                if axes and not parallel(axis, axes[0]) and all(parallel(other, axes[0]) for other in axes):
                    yield self._other_axis(station.machine, through)
                axes.append(axis)
                yield "    " + joined("index to", direction(side), "about", direction(axis), "through", through, error)
            cuts = [cut for feature in features for cut in job.cuts(route, number, feature)]
            yield from self._makes([*cuts, *([] if at else self._centre_drilling(number))], name)
        yield "  }"
