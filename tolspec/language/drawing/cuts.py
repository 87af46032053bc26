"""What the lines of a plan do to implied features: a floor goes with its hole, and a width is never made itself."""

from __future__ import annotations

from collections.abc import Sequence

from tolspec.language.scope import Scope, Terms
from tolspec.language.syntax.lexer import Lexeme
from tolspec.language.syntax.tree import Node
from tolspec.language.variation import cut_components, fitted
from tolspec.model.callouts import Callout, Distance, toleranced
from tolspec.model.diagnostics import Log, fault
from tolspec.model.features import Cylinder, Feature, Plane
from tolspec.model.implied import Between, Floor
from tolspec.model.plans import Make, Treat
from tolspec.model.variation import Ellipsoid, Modal, Ranged, Uncontrolled, Variation, Zone

Listed = list[tuple[Feature, Lexeme]]


def floor_of(scope: Scope, feature: Feature) -> Feature | None:
    blind = isinstance(feature, Cylinder) and feature.blind
    floors = scope.features.entries.get(f"{feature.name}_floor", (None, None))[1] if blind else None
    return floors[0] if floors else None


def named_floors(scope: Scope, setup: Node) -> set[tuple[str, str]]:
    """The floors that `make` or `treat` lines of a setup name, each with that word."""
    found = set()
    for line in setup.all("make", "treat"):
        for name in line.names:
            members = scope.known(name)
            found |= {(line.rule, member.name) for member in members if isinstance(member, Floor)}
    return found


def with_implied(scope: Scope, listed: Listed, line: Node, apart: set[tuple[str, str]]) -> Listed:
    """The surfaces that a `make` or `treat` line reaches. A floor goes with its hole, unless it is named `apart`.

    In a `make`, a group or a wildcard passes over a width.
    """
    found: dict[Feature, Lexeme] = {}
    for feature, name in listed:
        if isinstance(feature, Between) and line.rule == "make":
            if name.text == feature.name:
                message = f"`{feature.name}` is whatever its walls are, and is never made itself"
                hint = f"make `{feature.walls[0].name}` and `{feature.walls[1].name}`"
                scope.log.fail(fault("wrong-feature", message, name.place, hint))
            continue
        floor = floor_of(scope, feature)
        for surface in (*feature.surfaces, *([floor] if floor and (line.rule, floor.name) not in apart else [])):
            found.setdefault(surface, name)
    return list(found.items())


def leader(feature: Feature, listed: Listed) -> Feature:
    """The hole, for a floor that the line reaches with it. Else the feature itself."""
    return feature.hole if isinstance(feature, Floor) and any(feature.hole is other for other, _ in listed) else feature


def fitted_on(scope: Scope, terms: Terms, feature: Feature, listed: Listed, line: Node) -> Variation:
    """A hole and its floor each take the terms that suit them, so neither warns of the other's."""
    if leader(feature, listed) is not feature:
        line = Node(line.rule, line.children[:1])
    elif floor_of(scope, feature):
        terms = tuple(term for term in terms if not (isinstance(term, Ranged) and term.component == "tz"))
        if not terms and line.rule == "make" and line.find("within"):
            terms = (Zone(line.place, 0.0),)  # The line does state a variation: that of the floor.
    return fitted(scope, terms, feature, cut_components(feature), line)


def resized_widths(listed: Listed, terms: Terms) -> Listed:
    """The widths between planes whose size a `treat` line changes. Their walls have no size of their own to take it."""
    has_size = any("size" in term.components for term in terms)
    return [(feature, name) for feature, name in listed if has_size and isinstance(feature, Between)]


def size_terms(scope: Scope, terms: Terms, width: Feature, line: Node) -> Variation:
    """What is left for the width itself. Its walls take the other terms."""
    kept = tuple(term for term in terms if not isinstance(term, Modal))
    found = fitted(scope, kept, width, ("size",), Node(line.rule, line.children[:1]))
    return tuple(term for term in found if term.aspect == "size")


def wall_terms(terms: Terms, feature: Feature, widths: Listed) -> Terms:
    if not any(feature in width.surfaces for width, _ in widths):
        return terms
    return tuple(term for term in terms if term.components != {"size"})


def _warn_of_depth(cut: Make, floor: Floor, log: Log) -> None:
    terms = [axis for term in cut.variation for axis in (term.axes if isinstance(term, Ellipsoid) else [term])]
    shifts = [term.range for term in terms if isinstance(term, Ranged) and term.component == "tz"]
    zones = [term.width for term in terms if isinstance(term, Zone) and "tz" not in term.overridden]
    hint = f"or give the floor a line of its own, `make {floor.name} within tz ...`"
    if shifts and zones and max(map(abs, shifts[0])) > min(zones) / 2 + 1e-9:
        message = f"the `zone` also holds the floor of `{floor.hole.name}`, more tightly than its `tz`"
        log.warn("floor-terms", message, cut.place, f"narrow `tz`, {hint}")
    elif not (shifts or zones or cut.working or any(isinstance(term, Uncontrolled) for term in terms)):
        message = f"nothing limits the floor of `{floor.hole.name}`, so its depth is taken as exact"
        log.warn("floor-terms", message, cut.place, f"add `zone` or `tz`, {hint}")


def warn_of_depths(steps: Sequence[object], givens: Sequence[Callout | Distance], log: Log) -> None:
    """Once for each name on a `make` line of a setup."""
    inspected = {feature for given in givens for feature in toleranced(given)}
    floors = {(cut.place, cut.feature): cut for cut in steps if isinstance(cut, Make) and cut.feature not in inspected}
    first = {place: (cut, f) for (place, f), cut in reversed(floors.items()) if isinstance(f, Floor)}
    for cut, floor in first.values():
        _warn_of_depth(cut, floor, log)


def warn_of_bare_floors(steps: Sequence[object], log: Log) -> None:
    """A floor with a `treat` line of its own is not treated with its hole. A bath or a furnace would not spare it."""
    done: dict[Feature, dict[str, Treat]] = {}
    for step in (step for step in steps if isinstance(step, Treat)):
        words = {"grows": step.growth, "hardens": step.hardens, "scale": step.whole and step.whole.scale}
        done.setdefault(step.feature, {}).update((word, step) for word, stated in words.items() if stated)
    for floor in (feature for feature in done if isinstance(feature, Floor)):
        for word, step in done.get(floor.hole, {}).items():
            if word not in done[floor]:
                message = f"the floor of this hole has a `treat` line of its own, so this `{word}` misses it"
                log.warn("floor-terms", message, step.place, f"add `{word}` to the floor's line too")


def check_given(given: Callout | Distance) -> Callout | Distance:
    """What an inspection of these leaves open is no variation that the compiler can state."""
    if width := next((feature for feature in toleranced(given) if isinstance(feature, Between)), None):
        message = f"`{width.name}` is whatever its walls are, so a `given` cannot place it"
        raise fault("unsupported", message, given.place, f"give `{width.walls[0].name}` and `{width.walls[1].name}`")
    if shifting := next((reference for reference in given.datums if reference.shifts_between_planes), None):
        message = f"in a `given`, a width between planes takes no `{shifting.modifier}`"
        raise fault("unsupported", message, shifting.place, "leave it out")
    if isinstance(given, Callout) and given.per and not all(isinstance(face, Plane) for face in given.features):
        raise fault("unsupported", "a `given` takes `per` only on a plane", given.place, "write `inspect`")
    return given
