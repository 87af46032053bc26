"""Reads distances, angles and stacks."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import NEAR_ANGLE, SAME_POINT, cross, parallel, square_to, unit
from tolspec.language.drawing.limits import (
    are_limits,
    deviations_in,
    missing_row,
    read_toleranced,
    required_extent,
    shares_limits,
)
from tolspec.language.names import Names
from tolspec.language.scope import Scope
from tolspec.language.standard_limits import general_angle_limits
from tolspec.language.syntax.tree import Node
from tolspec.language.variation import read_distribution
from tolspec.model.callouts import Angle, Distance, Distances
from tolspec.model.diagnostics import Place, fault
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Range, Sphere, Width
from tolspec.model.plans import Dimension, Stack
from tolspec.model.stocks import Stocks, less_stock, omits_stock, with_stock

MOST_DIMENSIONS = 5000


def _check_pair(first: Feature, second: Feature, node: Node, unfit: tuple[type[Feature], ...]) -> None:
    if first is second:
        raise fault("wrong-feature", f"this {node.rule} runs from `{first.name}` to itself", node.place)
    for feature in (first, second):
        if isinstance(feature, unfit):
            raise fault(
                "wrong-feature", f"`{node.rule}` does not apply to the {feature.kind} `{feature.name}`", node.place
            )


def across(first: Feature, second: Feature, place: Place) -> Array:
    """The direction in which the distance is taken, up to its sign."""
    normals = [feature.frame.z for feature in (first, second) if isinstance(feature, Plane | Width)]
    axes = [feature.frame.z for feature in (first, second) if isinstance(feature, Cylinder | Cone)]
    between = second.frame.origin - first.frame.origin
    if normals:
        if not parallel(normals[0], normals[-1]) or (axes and abs(axes[0] @ normals[0]) > NEAR_ANGLE):
            message = f"`{first.name}` and `{second.name}` are not parallel, so they have no one distance"
            raise fault("bad-geometry", message, place, "use `position` or `angle`")
        return normals[0]
    if len(axes) == 2 and not parallel(axes[0], axes[1]):
        return unit(cross(*axes))
    between = square_to(between, axes[0]) if axes else between
    if np.linalg.norm(between) <= SAME_POINT:
        message = f"`{first.name}` and `{second.name}` are nominally on one axis or point"
        raise fault("bad-geometry", message, place, "use `coaxiality` or `position`")
    return unit(between)


def _distance(first: Feature, second: Feature, node: Node) -> Distance:
    _check_pair(first, second, node, (FreeForm,))
    direction = across(first, second, node.place)
    nominal = float(direction @ (second.frame.origin - first.frame.origin))
    if nominal < -SAME_POINT:
        direction, nominal = -direction, -nominal
    return Distance(node.place, (first, second), direction, nominal, None)


def read_ends(scope: Scope, node: Node) -> list[Distance]:
    """A distance without limits to each feature that the names after `to` stand for."""
    start, *ends = node.all("reference")
    first, seconds = scope.single(start), dict.fromkeys(f for end in ends for f in scope.referenced(end))
    return [_distance(first, second, node) for second in seconds]


def read_given_limits(scope: Scope, node: Node, members: list[Distance], stocks: Stocks) -> list[Distance]:
    """They are those of the metal, with the stock that is on it. The model counts from the finished places."""
    planned = [with_stock(member, stocks).nominal for member in members]
    shares_limits(planned, node, True)
    limits = required_extent(scope, node, planned[0])
    assert limits is not None
    members, unit_length = [less_stock(member, stocks, limits) for member in members], scope.values.unit
    for member, rough in zip(members, planned, strict=True):
        if omits_stock(member, stocks):
            message = "these limits are taken on the rough part, but lie nearer to the finished distance"
            hint = f"with its stock the distance is {rough / unit_length:.6g}, not {member.nominal / unit_length:.6g}"
            scope.log.warn("given-stock", message, node.place, hint)
            break
    return members


def read_distance(scope: Scope, node: Node, judged: bool = True) -> Distance | Distances:
    members = read_ends(scope, node)
    shares_limits([member.nominal for member in members], node, judged)
    limits = required_extent(scope, node, members[0].nominal, judged)
    members = [replace(member, limits=limits) for member in members]
    return members[0] if len(members) == 1 else Distances(node.place, tuple(members), limits)


def _stated_angle(scope: Scope, node: Node, nominal: float) -> float | None:
    """The angle that the statement itself expects: its nominal, or the middle of its limits."""
    values = scope.values
    if between := node.find("between"):
        return float(np.mean([limit for limit in values.extent(between, "angle") if math.isfinite(limit)]))
    if (bare := node.find("range")) and any(are_limits(values, bare, a, "angle") for a in (nominal, math.pi - nominal)):
        return sum(values.range(bare, "angle")) / 2
    return values.read(value, "angle") if (value := node.find("value")) else None


def _angle_limits(scope: Scope, node: Node, nominal: float, shorter_leg: float) -> Range:
    if between := node.find("between"):
        return scope.values.extent(between, "angle")
    typed, limits = node.find("value"), node.find("limits")
    centre = scope.values.read(typed, "angle") if typed else nominal
    if limits and limits.names:
        raise fault("syntax", "an angle takes a range, not a class", limits.place)
    if given := (limits or node).find("range"):
        deviations: Range | None = deviations_in(scope.values, given, centre, "angle")
        if deviations and max(map(abs, deviations)) >= 0.2:
            hint = "a bare angle is in radians: add `deg`"
            raise fault("wrong-unit", "these limits are over 11 deg", given.place, hint)
    else:
        deviations = scope.title_block.angles or general_angle_limits(scope.general, shorter_leg, node.place)
    if deviations is None:
        raise fault("no-limits", "this angle has no limits", node.place, "add `in [low, high]`, or `general 2768-m`")
    if typed and abs(centre - nominal) > NEAR_ANGLE:
        message = f"the features give a nominal angle of {math.degrees(nominal):.6g} deg"
        scope.log.warn("not-nominal", message, typed.place)
    return Range(centre + deviations.low, centre + deviations.high)


def read_angle(scope: Scope, node: Node, judged: bool = True) -> Angle:
    """Of an angle and its supplement, the one nearer to the stated value is meant. Unstated, it is the one in the
    material between two faces, and the acute one between a face and an axis."""
    first, second = (scope.single(reference) for reference in node.all("reference"))
    _check_pair(first, second, node, (FreeForm, Sphere))
    if parallel(first.frame.z, second.frame.z):
        message = f"`{first.name}` and `{second.name}` can lean apart in any direction, so they have no one angle"
        raise fault("bad-geometry", message, node.place, "use `parallelism` or `perpendicularity`")
    axis = unit(cross(first.frame.z, second.frame.z))
    between = math.atan2(np.linalg.norm(cross(first.frame.z, second.frame.z)), first.frame.z @ second.frame.z)
    faces = sum(isinstance(feature, Plane | Width) for feature in (first, second))
    nominal, way = between, 1.0
    if faces == 2:
        nominal, way = math.pi - between, -1.0
    elif faces == 1:
        nominal, way = abs(math.pi / 2 - between), (1.0 if between > math.pi / 2 + 1e-9 else -1.0)
    stated = _stated_angle(scope, node, nominal)
    if stated is not None and abs(stated) > math.pi + NEAR_ANGLE:
        raise fault(
            "wrong-unit", "this angle is more than half a turn", node.place, "a bare angle is in radians: add `deg`"
        )
    if stated is not None and abs(math.pi - nominal - stated) < abs(nominal - stated) - 1e-9:
        nominal, way = math.pi - nominal, -way
    leg = min(
        float(np.ptp(f.extent @ (cross(axis, f.frame.z) if isinstance(f, Plane | Width) else f.frame.z)))
        for f in (first, second)
    )
    limits = _angle_limits(scope, node, nominal, leg) if judged else required_extent(scope, node, nominal, judged)
    return Angle(node.place, (first, second), axis * way, nominal, limits)


def _dimensions(scope: Scope, node: Node) -> list[Dimension]:
    """With a `count`, one for each of the parts."""
    name, (nominal, limits) = node.names[0], read_toleranced(scope, node, node["value"], None)
    if limits is None:
        hint = missing_row(scope, node["value"]) or "add a range such as ±0.1, or ±0 if it is exact"
        raise fault("no-limits", f"`{name.text}` has no limits", node.place, hint)
    if any(len(node.all(rule)) > 1 for rule in ("times", "law", "count")):
        raise fault("syntax", "this line says the same thing twice", node.place)
    factor = scope.values.read(times, "number") if (times := node.find("times")) else 1.0
    distribution = read_distribution(scope, node.find("law"), "length")
    one = Dimension(
        name.text, name.place, nominal, limits, -factor if node.keywords[0] == "-" else factor, distribution
    )
    count = scope.values.count(stated, "a count", 1, MOST_DIMENSIONS) if (stated := node.find("count")) else 1
    return [one] if count == 1 else [replace(one, name=f"{name.text}_{number + 1}") for number in range(count)]


def read_stack(scope: Scope, node: Node) -> Stack:
    names, dimensions = Names[list[Dimension]]("dimension", scope.mentions), []
    lines = node.all("dimension")
    for line in lines:
        with scope.log.statement():
            dimensions += names.declare(line.names[0].text, line.names[0].place, partial(_dimensions, scope, line))
        if max(len(lines), len(dimensions)) > MOST_DIMENSIONS:
            raise fault("too-large", f"a stack has at most {MOST_DIMENSIONS} dimensions", node.names[0].place)
    name, between = node.names[0], node.find("between")
    if not lines and not scope.log.failures:
        raise fault("nothing-to-check", f"stack `{name.text}` has no dimensions", name.place)
    target = scope.values.share(node.find("yield_target"))
    if target and not between:
        raise fault("no-limits", "a yield needs limits", name.place, "add `in [low, high]`")
    return Stack(name.text, name.place, tuple(dimensions), scope.values.extent(between) if between else None, target)
