"""Reads the lines whose errors several cuts share, and the tools."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import NEAR_ANGLE, cross, describe, parallel, signed_text, square_to
from tolspec.language.scope import Grade, Scope, Terms
from tolspec.language.syntax.tree import Node
from tolspec.language.values import Kind
from tolspec.language.variation import LARGEST_TURN, read_distribution, read_terms, stands_in
from tolspec.model.diagnostics import fault
from tolspec.model.plans import Link, Make, Part, Probe, Treat
from tolspec.model.shared import Index, Machine, Offset, Scale, Shared, Skew, Tool, Warm
from tolspec.model.variation import Ellipsoid, Ranged, Term, Variation

SHARED = ("work_offset", "index", "scale", "skew", "warm")
LARGEST_STRAIN = 0.01  # Beyond it no displacement is small, and a unit was probably forgotten.
LARGEST_EXPANSION = 1e-3  # per kelvin: several times that of any plastic
MOST_LINES = 200  # in one setup
ORIGIN = np.zeros(3)


def _once(node: Node) -> None:
    rules = [option.rule for option in node.all("law", "along", "origin")]
    if len(set(rules)) < len(rules):
        raise fault("syntax", "this line says the same thing twice", node.place)


def read_error(scope: Scope, node: Node, component: str, kind: Kind) -> Ranged:
    """The range and the distribution of a line."""
    _once(node)
    limits = scope.values.range(node, kind)
    if kind == "angle" and max(map(abs, limits)) > LARGEST_TURN:
        message = f"an error of more than {LARGEST_TURN} rad is not a small one"
        raise fault("wrong-unit", message, node["range"].place, "a bare angle is in radians: add `arcsec` or `urad`")
    return Ranged(node.place, component, limits, read_distribution(scope, node.find("law"), kind))


def read_fraction(scope: Scope, node: Node) -> Ranged:
    error = read_error(scope, node, "scale", "number")
    if max(map(abs, error.range)) > LARGEST_STRAIN:
        message = f"a scale error of more than {LARGEST_STRAIN:.0%} is not a small one"
        raise fault("wrong-unit", message, node["range"].place, "a bare number is a fraction: add `ppm` or `%`")
    return error


def read_origin(scope: Scope, node: Node, machine: str = "") -> Array:
    if origin := node.find("origin"):
        return scope.values.point(origin)
    if machine:
        return ORIGIN
    raise fault("syntax", f"`{node.keywords[0]}` needs the point that stays", node.place, "add `from (x, y, z)`")


def _is_rigid(term: Term | Grade) -> bool:
    return term.aspect == "place" and "size" not in term.components


def _rigid(terms: Terms, node: Node) -> Variation:
    """A capability may serve cuts too, so its size and form drop out quietly."""
    for term in terms:
        if not _is_rigid(term) and (isinstance(term, Ellipsoid) or stands_in(term.place, node)):
            hint = "use `tx`, `ty`, `tz`, `rx`, `ry`, `rz` or `zone`"
            raise fault("wrong-feature", "an offset is rigid, and has no size or form", term.place, hint)
    return tuple(t for t in terms if not isinstance(t, Grade) and _is_rigid(t))


def read_machine_error(scope: Scope, node: Node, start: int = 0, machine: str = "") -> Offset | Scale | Skew:
    values = scope.values
    if node.rule == "work_offset":
        point = values.point(at) if (at := node.find("at")) else ORIGIN
        return Offset(node.place, start, point, machine, _rigid(read_terms(scope, node["within"]), node))
    point = read_origin(scope, node, machine)
    if node.rule == "scale":
        direction = values.direction(along) if (along := node.find("along")) else None
        return Scale(node.place, start, point, machine, direction, read_fraction(scope, node))
    assert node.rule == "skew", f"nothing reads `{node.rule}`"
    travel, toward = values.direction(node["vector"]), values.direction(node["toward"])
    if abs(travel @ toward) > NEAR_ANGLE:
        raise fault("bad-geometry", "the two directions of a skew must be square", node["toward"].place)
    return Skew(node.place, start, point, machine, travel, toward, read_error(scope, node, "skew", "angle"))


def read_tool(scope: Scope, node: Node) -> Tool:
    errors: dict[str, Ranged] = {}
    for term in node.all("tool_term"):
        if (word := term.keywords[0]) in errors:
            raise fault("syntax", f"this tool has its `{word}` already", term.place)
        errors[word] = read_error(scope, term, word, "length")
    return Tool(node.names[0].text, node.names[0].place, **errors)


def declare_tools(scope: Scope, block: Node) -> None:
    for node in block.all("tool"):
        with scope.log.statement():
            scope.tools.declare(node.names[0].text, node.names[0].place, partial(read_tool, scope, node))


def read_expansion(scope: Scope, part: Node) -> float | None:
    expansion = None
    for node in part.all("expansion"):
        with scope.log.statement():
            if expansion is not None:
                raise fault("repeated-name", "a part has one `expansion` line", node.place)
            expansion = 0.0  # So that a `warm` line draws no second error.
            if abs(value := scope.values.read(node, "number")) > LARGEST_EXPANSION:
                hint = "a bare number is a fraction for each kelvin: write it as `11.5ppm`"
                raise fault("wrong-unit", "no material expands this much", node["value"].place, hint)
            expansion = value
    return expansion


def _first_locator(links: list[Link]) -> Array:
    if not links:
        return ORIGIN
    return links[0].features[0].frame.origin if links[0].points is None else np.asarray(links[0].points.mean(axis=0))


class SharedLines:
    """Those of one setup, in their order. `side` is where the tool comes from by now."""

    def __init__(self, scope: Scope, part: Part, setup: Node, side: Array | None, links: list[Link]) -> None:
        self.scope, self.part, self.side, self.failures = scope, part, side, scope.log.failures
        self.machine: Machine | None = None
        if (on := setup.find("on_machine")) and on.names[0].text in scope.machine_errors:
            with scope.log.statement():
                self.machine = scope.machine_errors.lookup(on.names[0])
        first, errors = _first_locator(links), self.machine.errors if self.machine else ()
        self.lines: list[Shared] = [replace(error, point=error.point + first) for error in errors]

    def read(self, node: Node, start: int) -> None:
        if len(self.lines) >= MOST_LINES:
            raise fault("too-large", f"a setup has at most {MOST_LINES} lines of shared errors", node.place)
        if node.rule == "index":
            self.lines.append(self._index(node, start))
        elif node.rule == "warm":
            self.lines.append(self._warm(node, start))
        else:
            self.lines.append(read_machine_error(self.scope, node, start))

    def _index(self, node: Node, start: int) -> Index:
        values, (to, about, through), old = self.scope.values, node.all("vector"), self.side
        side, axis, point = values.direction(to), values.direction(about), values.point(through)
        if old is None:
            message = "an `index` needs the side that the tool comes from before it"
            raise fault("no-side", message, node.place, "add it to the setup's head, as in `setup op10 from z`")
        self.side = side
        if parallel(old, axis) or abs((side - old) @ axis) > NEAR_ANGLE:
            message = (
                f"a turn about {signed_text(axis)} cannot bring the side {signed_text(side)} to the tool, which comes "
                f"from {signed_text(old)}"
            )
            hint = "turn about " + ("an axis across the tool" if parallel(old, side) else describe(cross(old, side)))
            raise fault("bad-geometry", message, about.place, hint)
        if node.find("range"):
            error = read_error(self.scope, node, "index", "angle")
        elif self.machine and self.machine.index:
            error = self.machine.index
        else:
            hint = "add `within ±10arcsec`, here or as `index within` in the setup's machine"
            raise fault("syntax", "this `index` needs the error of its angle", node.place, hint)
        self._warn_of_table(node, axis)
        before, after = square_to(old, axis), square_to(side, axis)
        turn = math.atan2(cross(before, after) @ axis, before @ after)
        return Index(node.place, start, point, "", side, axis, turn, error)

    def _warm(self, node: Node, start: int) -> Warm:
        if (expansion := self.part.expansion) is None:
            message = f"`warm` needs to know how much `{self.part.name}` expands"
            raise fault("no-expansion", message, node.place, "add `expansion 11.5ppm`, or its own figure, to the part")
        error = read_error(self.scope, node, "warm", "number")
        if max(map(abs, error.range)) * abs(expansion) > LARGEST_STRAIN:
            message = f"this many kelvin would change the part by more than {LARGEST_STRAIN:.0%}"
            raise fault("bad-number", message, node["range"].place)
        return Warm(node.place, start, read_origin(self.scope, node), "", expansion, error)

    def with_tool(self, node: Node, cuts: list[Make]) -> list[Make]:
        """The cuts of a `make` line, with the tool that it names."""
        if (named := node.find("with_tool")) is None:
            return cuts
        tool = self.scope.tools.lookup(named.names[0])
        if tool.length and self.side is None:
            message = f"the `length` of `{tool.name}` needs the side that the tool comes from"
            raise fault("no-side", message, named.place, "add it to the setup's head, as in `setup op10 from z`")
        return [replace(cut, tool=tool) for cut in cuts]

    def warn_of_operation(self, node: Node) -> None:
        """`by MACHINE.OPERATION` brings that row alone. The machine's own errors come only with `on`."""
        if not (by := node.find("by")) or len(by.names) == 1:
            return
        _, machine = self.scope.machine_errors.entries.get(by.names[0].text, (None, None))
        if machine and machine.errors and machine is not self.machine:
            message = f"this setup is not `on` the machine `{machine.name}`, so that machine's own errors are left out"
            self.scope.log.warn("wrong-machine", message, by.place, "name the machine in the setup's head")

    def _warn_of_table(self, node: Node, axis: Array) -> None:
        """A mill has one rotary axis for each beyond its three. An `index within` line stands for a table too."""
        if not (machine := self.machine) or machine.kind != "mill":
            return
        turns = max(machine.axes - 3, machine.index is not None)
        earlier = (line.axis for line in self.lines if isinstance(line, Index))
        if not turns or (turns == 1 and not all(parallel(axis, other) for other in earlier)):
            has = "turns about one axis only" if turns else "has no rotary table"
            message = f"`{machine.name}` is a mill with {machine.axes} axes, which {has}"
            self.scope.log.warn("wrong-machine", message, node.place, "start a new setup here, or use another machine")

    def _warn_of_second_axis(self) -> None:
        """The error of an index replaces the last one's, though an axis that does not turn keeps its own."""
        last = None
        for line in self.lines:
            if isinstance(line, Offset) and last and any(c[0] == "r" for t in line.variation for c in t.components):
                return
            if isinstance(line, Index):
                if last and any(last.error.range) and not parallel(line.axis, last.axis):
                    message = f"this replaces the error about {signed_text(last.axis)}, but that axis may keep it"
                    hint = "add that error as an `offset` with turns, before this line"
                    self.scope.log.warn("second-axis", message, line.place, hint)
                    return
                last = line

    def finished(self, steps: list[Probe | Make | Treat]) -> tuple[Shared, ...]:
        self._warn_of_second_axis()
        last = max((number for number, step in enumerate(steps) if isinstance(step, Make)), default=-1)
        for line in self.lines:
            if line.start > last and not line.machine and self.scope.log.failures == self.failures:
                message = "no cut follows this line in its setup, so it does nothing"
                self.scope.log.warn("idle-line", message, line.place, "put it before the cuts that it acts on")
        return tuple(self.lines)
