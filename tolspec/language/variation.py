"""Reads variations, capabilities and operations, and fits their terms to a feature."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from tolspec.geometry.modes import MOST_WAVES, Mode
from tolspec.language.names import suggestion
from tolspec.language.scope import Grade, Operation, Scope, Terms
from tolspec.language.standard_limits import OPERATIONS, graded_size, typical_operation
from tolspec.language.syntax.lexer import Lexeme
from tolspec.language.syntax.tree import Node
from tolspec.language.values import POWERS, Kind
from tolspec.model.diagnostics import Place, fault
from tolspec.model.features import Cone, Feature, Sized
from tolspec.model.variation import (
    UNIFORM,
    Distribution,
    Ellipsoid,
    Form,
    Modal,
    Ranged,
    Term,
    Uncontrolled,
    Variation,
    Zone,
)

DISTRIBUTIONS = ("uniform", "normal", "triangular", "weibull", "rayleigh")
MOST_TERMS = 100
MOST_ROWS = 100  # of one operation
LARGEST_TURN = 0.1  # rad. Beyond it no displacement is small, and degrees were probably meant.


def read_distribution(scope: Scope, node: Node | None, kind: Kind) -> Distribution:
    if node is None:
        return UNIFORM
    word = node.names[0]
    name = word.text.lower()
    law = Distribution("normal", truncated=True) if name == "truncated" else Distribution(name)
    if law.name not in DISTRIBUTIONS:
        hint = suggestion(name, DISTRIBUTIONS) or f"there are {', '.join(DISTRIBUTIONS)}"
        raise fault("unknown-name", f"there is no distribution named `{word.text}`", word.place, hint)
    for option in node.all("law_option"):
        match option.keywords[0], law.name:
            case "truncated", _:
                law = replace(law, truncated=True)
            case "cp", "normal" | "weibull" | "rayleigh":
                law = replace(law, cp=scope.values.positive(option, "cp", "number"))
            case "shape", "weibull":
                law = replace(law, shape=scope.values.positive(option, "a shape", "number"))
            case "shift", _:
                law = replace(law, shift=scope.values.read(option, kind))
            case "drift", _:
                law = replace(law, drift=scope.values.read(option, kind))
            case other, _:
                raise fault("syntax", f"a {law.name} distribution takes no `{other}`", option.place)
    if law.name == "weibull" and law.shape is None:
        raise fault("syntax", "a Weibull distribution needs its shape", node.place, "write `~ weibull shape 1.5`")
    return law


def _ranged(scope: Scope, node: Node, law: Node | None) -> Ranged:
    component = node["component"].keywords[0]
    kind: Kind = "angle" if component[0] == "r" else "length"
    limits = scope.values.range(node, kind)
    if kind == "angle" and max(map(abs, limits)) > LARGEST_TURN:
        message = f"a rotation of more than {LARGEST_TURN} rad is not a small one"
        raise fault("wrong-unit", message, node.place, "a bare rotation is in radians: add `deg` or `mrad`")
    return Ranged(node.place, component, limits, read_distribution(scope, law, kind))


def _without_lengths(scope: Scope, law: Node) -> Node:
    """An ellipse of turns has no translation for a length to carry. Such a file must open all the same."""
    kept = list(law.children)
    for option in law.all("law_option"):
        word = option.keywords[0]
        if word in ("shift", "drift") and scope.values.quantity(option["value"]).powers == POWERS["length"]:
            message = f"this ellipse holds only turns, so a `{word}` that is a length is left out"
            hint = f"write it as an angle, such as `{word} 0.1mrad`, or put it on a translation"
            scope.log.warn("idle-term", message, option.place, hint)
            kept = [child for child in kept if child is not option]
    return Node(law.rule, kept)


def _ellipsoid(scope: Scope, node: Node, law: Node | None) -> Ellipsoid:
    axes = tuple(_ranged(scope, axis, None) for axis in node.all("ranged"))
    if len({axis.component for axis in axes}) < len(axes):
        raise fault("repeated-name", "a component stands twice in this ellipse", node.place)
    if any(axis.range.low == axis.range.high for axis in axes):
        raise fault("bad-number", "each range of an ellipse needs some width", node.place)
    if matrix := node.find("matrix"):
        rows = [[scope.values.read(entry, "number") for entry in row.all("sum")] for row in matrix.all("row")]
    else:
        value = scope.values.read(node["value"], "number")
        rows = [[1.0, value], [value, 1.0]]
    if len(rows) != len(axes) or any(len(row) != len(axes) for row in rows):
        hint = "write its rows, as in `correlated [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]`"
        raise fault("bad-correlation", f"{len(axes)} terms take a {len(axes)} by {len(axes)} matrix", node.place, hint)
    correlation = np.array(rows)
    if np.abs(correlation - correlation.T).max() > 1e-9 or np.abs(np.diag(correlation) - 1).max() > 1e-9:
        raise fault("bad-correlation", "a correlation matrix is symmetric, with ones on its diagonal", node.place)
    if np.linalg.eigvalsh(correlation)[0] < 1e-9:
        hint = "each lies strictly between -1 and 1, and together they are positive definite"
        raise fault("bad-correlation", "no parts can have these correlations", node.place, hint)
    term = Ellipsoid(node.place, axes, correlation)
    if law and term.is_of_turns:
        return replace(term, distribution=read_distribution(scope, _without_lengths(scope, law), "angle"))
    return replace(term, distribution=read_distribution(scope, law, "length"))


def _mode(scope: Scope, node: Node) -> Mode:
    shape = node["mode_shape"]
    name = shape.keywords[0]
    least = {"lobing": 2, "ripple": 1}.get(name, 0)
    counts = tuple(scope.values.count(value, "the number of waves", least, MOST_WAVES) for value in shape.all("value"))
    if name == "wave" and not any(counts):
        raise fault("bad-number", "`wave 0 by 0` is no wave", shape.place, "use `tz` for a shift")
    angle = scope.values.read(value, "angle") if (value := node.find("value")) else None
    if angle is not None and name in ("taper", "barrel"):
        raise fault("syntax", f"`{name}` is the same all round the axis, so it takes no direction", node.place)
    return Mode(name, counts, angle)


def _graded(scope: Scope, node: Node, law: Node | None) -> Grade:
    distribution, name = read_distribution(scope, law, "length"), node.names[0]
    if node["component"].keywords != ["size"] or not name.text.upper().startswith("IT"):
        raise fault("syntax", "expected a range", name.place, f"write ±{name.text}, or [low, high]")
    return Grade(node.place, name.text.upper(), distribution)


def _modal(scope: Scope, node: Node, law: Node | None) -> Modal:
    distribution = read_distribution(scope, law, "length")
    return Modal(node.place, _mode(scope, node), scope.values.range(node), distribution)


def _width(kind: type[Zone | Form], scope: Scope, node: Node, law: Node | None) -> Zone | Form:
    distribution = read_distribution(scope, law, "length")
    return kind(node.place, scope.values.positive(node, "a width", or_zero=True), distribution)


# By the rule of the grammar. Each takes the term, and its distribution.
READERS: dict[str, Callable[[Scope, Node, Node | None], Term | Grade]] = {
    "ranged": _ranged,
    "graded": _graded,
    "zone": partial(_width, Zone),
    "ellipsoid": _ellipsoid,
    "form": partial(_width, Form),
    "mode": _modal,
}


def _term(scope: Scope, node: Node) -> Terms:
    if node.names:
        return scope.capabilities.lookup(node.names[0], ("zone", "form", "any"))
    if "any" in node.keywords:
        return (Uncontrolled(node.place),)
    body = node.all()[0]
    return (READERS[body.rule](scope, body, node.find("law")),)


def read_terms(scope: Scope, node: Node | None) -> Terms:
    """The terms of the variation inside `node`, with capabilities spelt out."""
    entries = node["variation"].all("term") if node else []
    terms = tuple(islice((term for entry in entries for term in _term(scope, entry)), MOST_TERMS + 1))
    if node and len(terms) > MOST_TERMS:
        raise fault("too-large", f"a variation has at most {MOST_TERMS} terms", node.place)
    return tuple(dict.fromkeys(terms))


def read_operation(scope: Scope, node: Node, machine: str = "") -> None:
    """Adds a row to a shop's table. Rows of one operation stand in one file."""
    name = node.names[0]
    key = f"{machine}.{name.text}" if machine else name.text
    largest = scope.values.positive(limit, "a size") if (limit := node.find("up_to")) else math.inf
    row = Operation(tuple(kind.keywords[0] for kind in node.all("feature_kind")), largest, read_terms(scope, node))
    if key not in scope.operations or scope.operations.entries[key][0].file != name.place.file:
        scope.operations.declare(key, name.place, list)
    rows = scope.operations.entries[key][1] or []
    if len(rows) >= MOST_ROWS:
        raise fault("too-large", f"an operation has at most {MOST_ROWS} rows", name.place)
    for other in rows:
        if other.largest == largest and (other.kinds == row.kinds or set(other.kinds) & set(row.kinds)):
            raise fault("repeated-name", f"`{key}` already has a row for these features and sizes", name.place)
    scope.operations.entries[key] = scope.operations.entries[key][0], [*rows, row]


def operation_name(scope: Scope, node: Node, machine: str = "") -> str:
    """What `by OPERATION` means in a setup on this machine: the machine's own, else the shop's, else a built-in one."""
    typed = ".".join(part.text for part in node.names)
    for owner in (f"{machine}.", "") if machine and len(node.names) == 1 else ("",):
        # Built-in names ignore case, so the shop's row must take their place in every spelling.
        spellings = scope.operations.entries if typed.lower() in OPERATIONS else ()
        same = (key for key in spellings if key.startswith(owner) and key[len(owner) :].lower() == typed.lower())
        if (name := owner + typed) in scope.operations or (name := next(same, "")):
            return name
    return typed


def operation_terms(scope: Scope, node: Node, feature: Feature, machine: str = "") -> Terms:
    """What `by OPERATION` holds on this feature."""
    name = node.names[0]._replace(text=operation_name(scope, node, machine))
    if name.text not in scope.operations and (typical := typical_operation(name.text, feature, node.place)):
        terms, grade = typical
        return (*terms, Grade(node.place, grade, UNIFORM)) if isinstance(feature, Sized | Cone) else terms
    rows = scope.operations.lookup(name, OPERATIONS)
    size = feature.size if isinstance(feature, Sized) else feature.reach
    fitting = [row for row in rows if size <= row.largest and (not row.kinds or feature.kind in row.kinds)]
    if not fitting:
        raise fault("no-capability", f"`{name.text}` has no row for a {feature.kind} of {size:g} mm", node.place)
    return min(fitting, key=lambda row: (not row.kinds, row.largest)).terms


def overriding(table: Terms, stated: Terms) -> Terms:
    """The terms of `within`, and those of the table about which they say nothing."""
    named = {component for term in stated for component in term.components}
    kinds = {type(term) for term in stated}
    kept: list[Term | Grade] = []
    for term in table:
        rigid = isinstance(term, Zone) or bool(term.components - {"size"})
        if isinstance(term, Modal) and term.mode in {other.mode for other in stated if isinstance(other, Modal)}:
            continue
        if Uncontrolled in kinds or (rigid and Zone in kinds) or (isinstance(term, Form) and Form in kinds):
            continue
        if isinstance(term, Ellipsoid) and term.components & named:
            kept += [axis for axis in term.box if axis.component not in named]
        elif not term.components & named:
            kept.append(replace(term, overridden=frozenset(named)) if isinstance(term, Zone) else term)
    return (*kept, *stated)


def stands_in(place: Place, statement: Node) -> bool:
    edges: list[Node | Lexeme] = [statement, statement]
    for side in (0, -1):
        while isinstance(edge := edges[side], Node):
            edges[side] = edge.children[side]
    first, last = (edge.place for edge in edges)
    within = (first.line, first.column) <= (place.line, place.column) <= (last.line, last.column)
    return within and first.file == place.file


def cut_components(feature: Feature) -> tuple[str, ...]:
    """What a cut or a treatment can change. The `size` of a cone is a change of all its diameters."""
    return tuple(dict.fromkeys((*feature.components, "size"))) if isinstance(feature, Cone) else feature.components


def _shadow(term: Ellipsoid, components: tuple[str, ...]) -> Variation:
    """What it holds of these components."""
    live = [index for index, axis in enumerate(term.axes) if axis.component in components]
    if len(live) < 2:
        return tuple(term.box[index] for index in live)
    shadow = replace(term, axes=tuple(term.axes[i] for i in live), correlation=term.correlation[np.ix_(live, live)])
    if shadow.is_of_turns and not term.is_of_turns:  # It travels along a shift that changes nothing here.
        shadow = replace(shadow, distribution=replace(term.distribution, shift=0.0, drift=0.0))
    return (shadow,)


def fitted(scope: Scope, terms: Terms, feature: Feature, components: tuple[str, ...], statement: Node) -> Variation:
    """The terms that can change `components`. A capability serves many kinds of feature, so its other terms
    drop out quietly; one typed on the line itself was meant to do something."""
    scope.mentions.budget.spend(len(terms), statement.children[0].place)
    kept: list[Term] = []
    form = sum(term.width for term in terms if isinstance(term, Form))
    for term in terms:
        if isinstance(term, Modal):
            if term.mode.name in feature.modes:
                kept.append(term)
            elif stands_in(term.place, statement):
                message = f"`{term.mode.name}` is no form mode of the {feature.kind} `{feature.name}`"
                hint = f"use {', '.join(feature.modes or ('form',))}"
                raise fault("wrong-feature", message, term.place, hint)
            continue
        idle = term.components - set(components)
        if idle and stands_in(term.place, statement):
            message = f"`{min(idle)}` does not change the {feature.kind} `{feature.name}`, and is ignored"
            scope.log.warn("idle-term", message, term.place, f"in its local frame it has {', '.join(components)}")
        if isinstance(term, Grade):
            if isinstance(feature, Sized | Cone) and not idle:
                kept.append(
                    Ranged(term.place, "size", graded_size(term.grade, feature, form, term.place), term.distribution)
                )
        elif not idle:
            kept.append(term)
        elif isinstance(term, Ellipsoid):
            kept += _shadow(term, components)
    return tuple(kept)
