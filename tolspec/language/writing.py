"""From the model back to `.tol` text that stands alone: no imports, lets, capabilities, patterns or classes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from tolspec.language.shared.writing import hold_text, line_text, tool_text
from tolspec.language.syntax.parser import spell
from tolspec.language.writing_geometry import MILLIMETRES as MILLIMETRES
from tolspec.language.writing_geometry import Units as Units
from tolspec.language.writing_geometry import extent, joined, spelt
from tolspec.language.writing_geometry import number as number
from tolspec.language.writing_statements import StatementWriter
from tolspec.model.callouts import (
    Callout,
    Distance,
    Requirement,
    Size,
)
from tolspec.model.diagnostics import fault
from tolspec.model.implied import Floor
from tolspec.model.plans import Inspect, Make, Part, Plan, Probe, Setup, Treat
from tolspec.model.shared import Whole
from tolspec.model.stocks import Stocks, stocks_left, with_stock

Remarks = Mapping[object, str]  # Comments, by the object of the model that they belong to.


def comment(text: str) -> str:
    """One line, whatever the text holds."""
    return ("# " + "".join(char if char.isprintable() else " " for char in text)).rstrip()


def _body(part: Part) -> list[str]:
    """Its path starts at the file, and where this text will be saved is not known. So it is a comment."""
    if not part.body or part.body.solid:
        return []
    path = os.path.relpath(part.body.path, os.path.dirname(part.body.place.file) or ".").replace(os.sep, "/")
    return [comment(f"If this file lies beside its source, add: body {spell(path)}")]


@dataclass
class Writer(StatementWriter):
    """The blocks that hold the statements."""

    remarks: Remarks = field(default_factory=dict)

    def _line(self, text: str, about: object) -> str:
        return f"{text}  {comment(self.remarks[about])}" if about in self.remarks else text

    def _block(self, head: str, about: object, *groups: Iterable[str]) -> Iterator[str]:
        yield from map(comment, self.remarks.get(about, "").splitlines())
        yield head + " {"
        body = "\n\n".join(filter(None, ("\n".join(group) for group in groups)))
        yield from (f"  {line}" if line else "" for line in body.split("\n") if body)
        yield "}"

    def _requirements(self, listed: Sequence[Requirement]) -> Iterator[str]:
        for requirement, after in zip(listed, (*listed[1:], None), strict=False):
            body = requirement.characteristic
            if requirement.implied or isinstance(body, Size) or (isinstance(body, Callout) and body.refining):
                continue
            judged = isinstance(body, Callout) or getattr(body, "limits", None) is not None
            words = [f"{'require' if judged else 'measure'} {spell(requirement.name)}:", self.characteristic(body)]
            if after and isinstance(lower := after.characteristic, Callout) and lower.refining:
                words += ["refined", self._zone(lower)]
            if requirement.target:
                words += [f"yield {number(100 * requirement.target, 10)}%"]
            yield self._line(joined(*words), requirement)

    def inspect(self, line: Inspect) -> str:
        """What follows `inspect`, or `refined` for the lower segment of a composite."""
        body = line.characteristic
        return joined(self.characteristic(body), extent(line.sizes, self.length) if isinstance(body, Size) else "")

    def _inspects(self, listed: Sequence[Inspect]) -> Iterator[str]:
        for line, after in zip(listed, (*listed[1:], None), strict=False):
            if not (isinstance(body := line.characteristic, Callout) and body.refining):
                words = ["inspect", self.inspect(line)]
                if after and isinstance(lower := after.characteristic, Callout) and lower.refining:
                    words += ["refined", self._zone(lower)]
                yield self._line(joined(*words), line)

    def _declarations(self, owner: Part | Plan) -> tuple[list[str], list[str]]:
        floors: dict[object, Floor] = {
            feature.hole: feature for feature in owner.features if isinstance(feature, Floor)
        }
        declared = [feature for feature in owner.features if not isinstance(feature, Floor)]
        features = [self._line(self.feature(feature, floors.get(feature)), feature) for feature in declared]
        return features, [self._line(self.datum(datum), datum) for datum in owner.datums]

    def part(self, part: Part) -> str:
        self.datums = part.datums
        head = f"part {spell(part.name)}"
        expansion = [] if part.expansion is None else [f"expansion {number(part.expansion * 1e6, 9)}ppm"]
        groups = *self._declarations(part), self._requirements(part.requirements)
        return "\n".join(self._block(head, part, [*expansion, *_body(part)], *groups))

    def _run(self, step: Probe | Make | Treat) -> tuple[str, str, object, bool]:
        """Equal for steps that can share a line. On its hole's line, a floor would take only some of the terms."""
        if isinstance(step, Treat) and step.whole:
            return *self.step(step), step.whole, False
        return *self.step(step), self.remarks.get(step), isinstance(step.feature, Floor)

    def _steps(self, listed: Sequence[Probe | Make | Treat]) -> Iterator[str]:
        for (word, rest, about, _), run in groupby(listed, self._run):
            steps = list(run)
            alone = word == "probe" or len({step.feature for step in steps}) < len(steps)
            for group in [[step] for step in steps] if alone else [steps]:
                text = joined(word, spelt(step.feature for step in group), rest)
                yield self._line(text, about if isinstance(about, Whole) else group[0])

    def _setup(self, setup: Setup, stocks: Stocks) -> Iterator[str]:
        lines, done = list[str](), 0
        for hold, links in groupby(setup.links, lambda link: link.hold):
            lines += [hold_text(setup, hold)] if hold else [self._line(self.link(link), link) for link in links]
        for line in setup.shared:
            if any(isinstance(step, Make) for step in setup.steps[line.start :]):
                lines += [*self._steps(setup.steps[done : line.start]), self._line(line_text(self, line), line)]
                done = line.start
        lines += self._steps(setup.steps[done:])
        for given in setup.givens:
            stated = with_stock(given, stocks) if isinstance(given, Distance) else given
            lines.append(self._line(f"given {self.characteristic(stated)}", given))
        lines += [*self._inspects(setup.inspects), *self._requirements(setup.requirements)]
        side = "" if setup.side is None else f"from {self.direction(setup.side)}"
        head = joined("setup", spell(setup.name), f"on {spell(setup.machine)}" * bool(setup.machine), side)
        return self._block(head, setup, [*lines, *map(self.cost, setup.costs)])

    def _equipment(self, plan: Plan) -> Iterator[str]:
        """The tools and the named fixtures that the setups use."""
        cuts = (step for setup in plan.setups for step in setup.steps if isinstance(step, Make))
        yield from (self._line(tool_text(self, tool), tool) for tool in dict.fromkeys(c.tool for c in cuts if c.tool))
        written = set[str]()
        for setup in plan.setups:
            for hold, links in groupby(setup.links, lambda link: link.hold):
                if hold and hold.fixture not in written:
                    written.add(hold.fixture)
                    lines = [self._line(self.link(link), link) for link in links]
                    yield from self._block(f"fixture {spell(hold.fixture)}", hold, lines)

    def plan(self, plan: Plan) -> str:
        self.datums = (*plan.part.datums, *plan.datums)
        head = f"plan {spell(plan.name)} for {spell(plan.part.name)}"
        stocked = zip(plan.setups, stocks_left(plan.setups), strict=True)
        setups = (line for setup, stocks in stocked for line in self._setup(setup, stocks))
        costs, equipment = map(self.cost, plan.costs), self._equipment(plan)
        return "\n".join(self._block(head, plan, *self._declarations(plan), costs, equipment, setups))


def write_file(
    parts: Sequence[Part] = (),
    plans: Sequence[Plan] = (),
    units: Units = "mm",
    header: Sequence[str] = (),
    remarks: Remarks | None = None,
) -> str:
    """A whole file with these parts, these plans and the parts that they make. `header` holds lines of comment.

    A remark on a part, plan or setup stands above it, and may have several lines. Any other ends its line.
    """
    listed = list(dict.fromkeys([*parts, *(plan.part for plan in plans)]))
    if odd := [part for part in listed if part.standard != listed[0].standard]:
        message = f"`{odd[0].name}` and `{listed[0].name}` follow different standards, and one file has one"
        raise fault("unsupported", message, odd[0].place, "take their plans one by one, with --plan")
    writer = Writer(units, remarks=remarks or {})
    blocks = [*map(writer.part, listed), *map(writer.plan, plans)]
    top = [*map(comment, header), "tolspec 1", f"units {units}"]
    top += ["standard asme"] if listed and listed[0].standard == "asme" else []
    rows = "\n".join(f"operation {name} = {row}" for row, name in writer.operations.items())
    # A machine keeps only its name, since its operations and errors are written out where they act.
    names = dict.fromkeys(setup.machine for plan in plans for setup in plan.setups if setup.machine)
    machines = "\n".join(f"machine {spell(name)} {{}}" for name in names)
    return "\n\n".join(filter(None, ["\n".join(top), rows, machines, *blocks])) + "\n"
