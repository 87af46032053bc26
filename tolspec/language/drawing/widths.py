"""Reads a slot or tab that lies `between` two planes."""

from __future__ import annotations

import math
from dataclasses import replace

from tolspec.geometry.frames import SAME_POINT, parallel
from tolspec.geometry.outlines import Polygon, compass
from tolspec.geometry.overlaps import overlap
from tolspec.geometry.regions import covered
from tolspec.language.drawing.limits import missing_row, read_extent
from tolspec.language.scope import Scope
from tolspec.language.standard_limits import class_limits
from tolspec.language.syntax.tree import Node
from tolspec.model.diagnostics import fault
from tolspec.model.features import Plane, Range
from tolspec.model.implied import Between

SIDES = 24  # of the polygon round a round middle plane


def read_envelope(node: Node) -> bool | None:
    return word.keywords[0] == "envelope" if (word := node.find("envelope")) else None


def _deviations(scope: Scope, node: Node, size: float, inside: bool) -> Range | None:
    typed = node.find("value")
    if typed and typed.names and typed.names[0].text not in scope.values.lets and not node.find("limits"):
        return class_limits(typed.names[0], size, inside)  # A class alone parses as a value.
    if (limits := read_extent(scope, node, size, inside)) is None:
        if typed:
            hint = missing_row(scope, typed) or "add them, or leave the value out"
            raise fault("no-limits", "this width has no limits", typed.place, hint)
        return None
    if not math.isfinite(limits.high - limits.low):
        raise fault("no-limits", "a size takes both limits", node["between"].place, "for one, require a `distance`")
    return Range(*(round(limit - size, 11) for limit in limits))  # As they were typed, without the noise of a sum.


def read_between(scope: Scope, node: Node) -> Between:
    name, *names = node.names
    first, second = (scope.single(wall) for wall in names)
    if not isinstance(first, Plane) or not isinstance(second, Plane):
        other, word = (second, names[1]) if isinstance(first, Plane) else (first, names[0])
        raise fault("wrong-feature", f"a width lies between planes, and `{other.name}` is a {other.kind}", word.place)
    both, inside = f"`{first.name}` and `{second.name}`", "slot" in node.keywords
    if not parallel(first.frame.z, second.frame.z) or first.frame.z @ second.frame.z > 0:
        raise fault("bad-geometry", f"{both} do not face opposite ways", node.place, "use `distance` for a step")
    apart = float(first.frame.to_local(second.frame.origin)[2])
    if abs(apart) <= SAME_POINT:
        raise fault("bad-geometry", f"{both} lie in one plane", node.place)
    if (apart > 0) != inside:
        message = f"{both} face {'each other' if apart > 0 else 'away from each other'}"
        raise fault("bad-geometry", message, node.place, f"write `{'slot' if apart > 0 else 'tab'}`")
    if not (shared := overlap(first.frame, first.outline, second.frame, second.outline)):
        raise fault("bad-geometry", f"no part of {both} is opposite", node.place, "use `distance`")
    frame = replace(shared.frame, origin=shared.frame.origin + apart / 2 * first.frame.z)
    outline = covered(shared.outline)
    if not isinstance(outline, Polygon):
        outline = Polygon(outline.radius / math.cos(math.pi / SIDES) * compass(SIDES))
    limits = _deviations(scope, node, abs(apart), inside)
    return Between(
        name.text,
        name.place,
        frame,
        abs(apart),
        limits,
        inside,
        outline,
        (first, second),
        shared.outline,
        envelope=read_envelope(node),
    )
