"""From the terms of a variation to variables and their domains."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from tolspec.arrays import independent
from tolspec.compiler.readings import ZERO, Reader, middle
from tolspec.compiler.sources.domains import bind
from tolspec.compiler.sources.ledger import Ledger, Source
from tolspec.compiler.sources.terms import sort_terms
from tolspec.geometry.outlines import Disc
from tolspec.geometry.torsors import COMPONENTS, RANK
from tolspec.model.diagnostics import fault
from tolspec.model.features import Cone, Feature, FreeForm, Plane, Range
from tolspec.model.variation import Distribution, Ellipsoid, Form, Modal, Ranged, Term, Variation, Zone
from tolspec.problem import Affine, Domain, Gaps, Law, Round, Stage, Variable
from tolspec.problem.stages import UNIFORM, Unit

# Where several components do the same within a zone, the first of these stands for them.
PREFERENCE = ("tz", "tx", "ty", "rx", "ry", "rz")


@dataclass(frozen=True)
class Deviation:
    torsor: Affine
    size: Affine


def law_of(distribution: Distribution) -> Law:
    return Law(**asdict(distribution))


def _ranges(terms: list[Ranged]) -> dict[str, tuple[Range, Law]]:
    ranges: dict[str, tuple[Range, Law]] = {}
    for term in terms:
        (low, high), law = ranges.get(term.component, (term.range, UNIFORM))
        low, high = max(low, term.range.low), min(high, term.range.high)
        if low > high:
            message = f"this range of `{term.component}` has nothing in common with the other"
            raise fault("contradiction", message, term.place)
        ranges[term.component] = Range(low, high), law_of(term.distribution) if law == UNIFORM else law
    return ranges


def _zone_components(ledger: Ledger, feature: Feature, reader: Reader, candidates: list[str]) -> list[str]:
    """Those of the candidates that move the zone's points independently."""
    torsors = ledger.space.torsors(feature.frame)[:, [COMPONENTS.index(name) for name in candidates]]
    rows = reader(torsors @ Affine.of(range(len(candidates)))).within(0.0).rows().dense(len(candidates))
    scales = np.array([feature.reach if name[0] == "r" else 1.0 for name in candidates])
    return [candidates[index] for index in independent((rows / np.maximum(scales, 1e-3)).T, RANK)[0]]


def _ellipsoid(term: Ellipsoid, values: dict[str, Affine], arm: float) -> Gaps:
    low, high = np.array([axis.range for axis in term.axes]).T
    half = (high - low) / 2
    # The radius only scales the constraint. It is chosen so that the gap is about a length on the feature.
    radius = max(size * (arm if axis.component[0] == "r" else 1.0) for size, axis in zip(half, term.axes, strict=True))
    whiten = np.linalg.inv(np.linalg.cholesky(term.correlation)) / half * radius
    offset = whiten @ (Affine.stack([values[axis.component] for axis in term.axes]) - (low + high) / 2)
    return Gaps(round=(Round(Affine.fixed(radius), offset),))


def _carried(term: Zone | Ellipsoid, names: Iterable[str], held: Collection[str]) -> str | None:
    """A shift or a drift carries a term whole, along its first translation. An ellipse of turns takes its first."""
    turns = isinstance(term, Ellipsoid) and term.is_of_turns
    return next((name for name in names if name in held and (name[0] == "r") == turns), None)


def _draw(
    ledger: Ledger,
    source: Source,
    variation: Variation,
    feature: Feature,
    components: tuple[str, ...],
    reader: Reader | None,
    size_limits: Range | None,
) -> Affine:
    """The six components in the local frame, and the size."""
    terms = sort_terms(variation)
    space, ranges, zones, ellipsoids = ledger.space, _ranges(terms.ranges), terms.zones, terms.ellipsoids
    reader = reader or (lambda torsor: middle(space, feature, torsor))
    named = {*ranges, *(axis.component for term in ellipsoids for axis in term.axes)}
    assumed = "size" in components and "size" not in named and size_limits is not None
    if assumed and size_limits:
        ranges["size"] = size_limits, UNIFORM
    unnamed = [name for name in PREFERENCE if name in components and name not in named]
    zoned = _zone_components(ledger, feature, reader, unnamed) if zones and unnamed else []
    values, limited, is_level = {}, [], isinstance(feature, Plane) or components == ("tz",)
    for name in components:
        (low, high), law = ranges.get(name, (Range(-math.inf, math.inf), UNIFORM))
        what = ("" if source.number else "height") if name == "tz" and is_level else None
        if name in named or name in zoned or name in ranges:
            limited.append(variable := ledger.error(source, name, low, high, law, what))
        elif terms.uncontrolled and (not zones or name == "size" or (name == "tz" and isinstance(feature, Cone))):
            cause = f"setup `{source.setup}` does not control `{name}` of `{source.feature or source.detail}`"
            variable = ledger.free(source, name, cause)
        else:
            continue
        values[name] = Affine.of([variable])
    if assumed:
        ledger.assumed.add(int(values["size"].columns[0]))

    def torsor_of(names: set[str]) -> Affine:
        return space.torsors(feature.frame) @ Affine.stack([values[n] if n in names else ZERO for n in COMPONENTS])

    limits = [reader(torsor_of(values.keys() - zone.overridden)).within(zone.width / 2) for zone in zones]
    limits += [_ellipsoid(term, values, feature.reach / 2) for term in ellipsoids]
    shaped = [t for t in variation if isinstance(t, Zone | Ellipsoid) and law_of(t.distribution) != UNIFORM]
    law = law_of(shaped[0].distribution) if shaped else UNIFORM
    law = law if law.truncated else replace(law, shift=0.0, drift=0.0)
    bind(ledger, limited, Gaps.join(limits), source.place, law)
    for term in (term for term in shaped if term.distribution.travels):
        if carried := _carried(term, values, term.components or {*zoned, *named - {"size"}}):
            travel = Law(shift=term.distribution.shift, drift=term.distribution.drift)
            unit: Unit = "rad" if carried[0] == "r" else "mm"
            values[carried] += ledger.ranged(source, f"{carried}.drift", 0.0, 0.0, travel, unit)
    return Affine.stack([values.get(name, ZERO) for name in (*COMPONENTS, "size")])


class _Drawn(NamedTuple):
    """The variables from `first` on and the stages that one call of `_draw` added, and what it returned."""

    first: int
    variables: list[Variable]
    stages: list[Stage]
    errors: Affine


def _again(ledger: Ledger, source: Source, drawn: _Drawn, is_plane: bool) -> Affine:
    step = len(ledger.variables) - drawn.first

    def moved(rows: Affine) -> Affine:
        return Affine(rows.columns + step, rows.matrix, rows.constant)

    for number, old in enumerate(drawn.variables, drawn.first):
        what = "height" if old.component == "tz" and is_plane else None
        new = ledger.add(source, old.component, "error", old.low, old.high, old.law, what=what)
        ledger.assumed.update([new] if number in ledger.assumed else [])
    for stage in drawn.stages:
        assert isinstance(stage, Domain)
        ledger.append(
            replace(stage, variables=tuple(v + step for v in stage.variables), limits=stage.limits.map(moved))
        )
    return moved(drawn.errors)


def _is_plain(term: Term) -> bool:
    return isinstance(term, Form | Modal) or (isinstance(term, Ranged | Zone) and term.distribution == Distribution())


def vary(
    ledger: Ledger,
    source: Source,
    variation: Variation,
    feature: Feature,
    components: tuple[str, ...],
    reader: Reader | None = None,
    size_limits: Range | None = None,
) -> Deviation:
    """New variables for one cut or one locator. `reader` gives the points that a zone holds, if not the feature's.

    A size that no term names ranges over `size_limits`.
    """
    if reader is None and len(components) > 1 and all(map(_is_plain, variation)):
        # The members of a pattern differ only in where they lie, so their domains are worked out once.
        terms = [
            (t.component, t.range) if isinstance(t, Ranged) else (t.width, t.overridden)
            for t in variation
            if isinstance(t, Ranged | Zone)
        ]
        shape = (np.round(feature.frame.to_local(feature.extent), 9) + 0.0).tobytes()
        outline = isinstance(feature, Plane) and isinstance(feature.outline, Disc)
        key = feature.kind, shape, outline, components, size_limits, *terms
        alike = [] if isinstance(feature, FreeForm) else ledger.kept(_Drawn, key)
    else:
        alike = []
    if alike:
        errors = _again(ledger, source, alike[0], isinstance(feature, Plane))
    else:
        first, stages = len(ledger.variables), len(ledger.stages)
        errors = _draw(ledger, source, variation, feature, components, reader, size_limits)
        alike.append(_Drawn(first, ledger.variables[first:], ledger.stages[stages:], errors))
    return Deviation(ledger.space.torsors(feature.frame) @ errors[:6], errors[6])
