"""A scheme: the callouts of each setup, still without values, and the plan of `given` lines that they make."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

from tolspec.model.callouts import FORM, ORIENTATION, Callout, Distance, toleranced
from tolspec.model.diagnostics import Place
from tolspec.model.features import Feature, Range
from tolspec.model.plans import FLOATING, Inspect, Make, Part, Plan, Probe, Setup, Treat
from tolspec.model.shared import Index
from tolspec.model.variation import Ranged, Uncontrolled, Variation
from tolspec.problem import Variable
from tolspec.synthesis.callouts.influence import Owner

Given = Callout | Distance
Surface = tuple[int, Feature]  # A feature as the setup of that number leaves it.
GIVEN = Place("<given>")  # Marks the variables that the scheme's callouts limit.


def width_of(given: Given) -> float:
    if isinstance(given, Callout):
        return given.tolerance
    assert given.limits is not None
    return given.limits.high - given.limits.low


def middle_of(given: Given) -> float:
    """How far its zone lies off the nominal."""
    return given.offset if isinstance(given, Callout) else sum(given.limits or ()) / 2 - given.nominal


def with_values(given: Given, values: Sequence[float]) -> Given:
    """One value is a width. Two are how far the limits lie under and over the nominal."""
    width, middle = sum(values), (values[1] - values[0]) / 2 if len(values) == 2 else middle_of(given)
    if isinstance(given, Callout):
        return replace(given, tolerance=width, offset=round(middle, 12))
    return replace(given, limits=Range(given.nominal + middle - width / 2, given.nominal + middle + width / 2))


@dataclass(frozen=True, eq=False)
class Tolerance:
    """One callout of one setup. If it `repeats` a requirement, `most` is that one's value.

    An `extra` callout is not needed to bound anything: it lets the others be wider. The two limits of a `movable` one
    are set apart, so that its middle can leave the nominal.
    """

    setup: int
    given: Given
    most: float = math.inf
    extra: bool = False
    movable: bool = False
    repeats: str = ""

    @property
    def kind(self) -> str:
        return self.given.kind if isinstance(self.given, Callout) else "distance"

    @property
    def features(self) -> tuple[Feature, ...]:
        return toleranced(self.given)

    @property
    def surfaces(self) -> list[Surface]:
        return [(self.setup, feature) for feature in self.features]

    @property
    def locates(self) -> bool:
        return self.kind not in ORIENTATION + FORM

    @property
    def is_proposed(self) -> bool:
        """Whether it comes from a datum frame here, and not from the drawing or the planner."""
        return self.given.place is self.features[0].place

    def implies(self, other: Tolerance) -> bool:
        """A position holds a wider orientation to the same datums."""
        if not (isinstance(other.given, Callout) and other.kind in ORIENTATION and self.most < other.most < math.inf):
            return False
        return self.key == replace(other, given=replace(other.given, kind="position")).key

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for callouts that differ only in their values."""
        given = self.given
        if isinstance(given, Distance):
            return self.setup, given.features, round(sum(given.limits or ()), 9)
        direction = None if given.direction is None else given.direction.tobytes()
        zone = given.modifier, direction, given.projected, given.offset, given.dia
        return self.setup, given.kind, given.features, tuple(reference.key for reference in given.datums), zone


@dataclass(frozen=True)
class Direct:
    """A requirement that a setup inspects itself, and why. One that needs no other setup's datums needs no reason."""

    setup: int
    line: Inspect
    reason: str = ""


def made_in(setup: Setup) -> list[Feature]:
    cut = [step.feature for step in setup.steps if isinstance(step, Make)]
    return list(dict.fromkeys([*cut, *(feature for given in setup.givens for feature in toleranced(given))]))


@dataclass(frozen=True)
class Scheme:
    """`process` is the plan as it was written. `kept` holds the terms of size and form that stay on its cuts, and
    `direct` the requirements that need no callouts, by name.

    Its values are those of the tolerances in their order, and then two for each of the `sizes` that may be narrowed.
    """

    process: Plan
    tolerances: tuple[Tolerance, ...]
    kept: Mapping[Surface, Variation] = field(default_factory=dict)
    direct: Mapping[str, Direct] = field(default_factory=dict)
    sizes: tuple[Surface, ...] = ()

    def without(self, dropped: Iterable[Tolerance]) -> Scheme:
        gone = set(dropped)
        return replace(self, tolerances=tuple(tolerance for tolerance in self.tolerances if tolerance not in gone))

    def plus(self, added: Iterable[Tolerance]) -> Scheme:
        """Of equal callouts, the one that repeats the tightest requirement stays."""
        distinct: dict[object, Tolerance] = {}
        for new in (*self.tolerances, *added):
            distinct[new.key] = min(distinct.get(new.key, new), new, key=lambda t: (t.is_proposed, t.most))
        return replace(self, tolerances=tuple(distinct.values()))

    def on(self, surface: Surface) -> list[Tolerance]:
        return [self.tolerances[index] for index in self._numbers.get((surface[0], surface[1].name), ())]

    def copies_of(self, name: str) -> list[int]:
        return [index for index, tolerance in enumerate(self.tolerances) if tolerance.repeats == name]

    @cached_property
    def _numbers(self) -> dict[tuple[int, str], list[int]]:
        numbers: dict[tuple[int, str], list[int]] = {}
        for index, tolerance in enumerate(self.tolerances):
            for feature in tolerance.features:
                numbers.setdefault((tolerance.setup, feature.name), []).append(index)
        return numbers

    @cached_property
    def setup_numbers(self) -> dict[str, int]:
        return {setup.name: number for number, setup in enumerate(self.process.setups)}

    @cached_property
    def places(self) -> list[list[int]]:
        """The values of each tolerance, and then of each size."""
        counts = [*(1 + tolerance.movable for tolerance in self.tolerances), *[2] * len(self.sizes)]
        return [list(range(end - count, end)) for end, count in zip(accumulate(counts), counts, strict=True)]

    @cached_property
    def owners(self) -> list[int]:
        return [number for number, places in enumerate(self.places) for _ in places]

    def owner(self, variable: Variable) -> Owner:
        if variable.file != GIVEN.file or variable.role != "error" or variable.aspect == "size":
            return Owner()
        return Owner(tuple(self._numbers.get((self.setup_numbers.get(variable.setup, -1), variable.feature), ())))

    def givens_in(self, plan: Plan) -> list[Given]:
        """The lines of a plan that this scheme has made, in the order of its tolerances."""
        lines = [iter(setup.givens) for setup in plan.setups]
        return [next(lines[tolerance.setup]) for tolerance in self.tolerances]

    def plan(self, values: Sequence[float], whole: bool = False, with_links: bool = True) -> Plan:
        """No callout depends on a fixture, so only a `whole` plan has the links that bring no requirement."""
        own = [[float(values[place]) for place in places] for places in self.places]
        givens: list[list[Given]] = [[] for _ in self.process.setups]
        for tolerance, its in zip(self.tolerances, own, strict=False):
            givens[tolerance.setup].append(replace(with_values(tolerance.given, its), place=GIVEN))
        kept = dict(self.kept)
        for surface, (under, over) in zip(self.sizes, own[len(self.tolerances) :], strict=True):
            kept[surface] = (Ranged(surface[1].place, "size", Range(-under + 0.0, over)), *kept[surface][1:])
        existing: set[Feature] = set()
        setups = []
        for number, setup in enumerate(self.process.setups):
            steps = self._steps(number, givens[number], kept, existing, whole and with_links)
            is_seated = (whole and with_links) or any(link.kind in FLOATING for link in setup.links)
            # No stock is known to come off a surface that the setup makes first, and no side holds past an index.
            stocks = tuple(each for each in setup.requirements if existing.issuperset(each.characteristic.features))
            side = None if any(isinstance(line, Index) for line in setup.shared) or not with_links else setup.side
            lines = dict.fromkeys(each.line for each in self.direct.values() if whole and each.setup == number)
            new = Setup(setup.name, setup.place, setup.links * is_seated, tuple(steps), tuple(givens[number]))
            setups.append(replace(new, side=side, requirements=stocks, inspects=tuple(lines)))
            existing.update(made_in(setup))
        return replace(self.process, part=self.process.part if whole else self._part, setups=tuple(setups), costs=())

    @cached_property
    def _part(self) -> Part:
        """Callouts that share a gauge are compiled together, so the inspected ones go. Form bears on envelopes."""
        part = self.process.part
        left = (
            r for r in part.requirements if r.name not in self.direct or getattr(r.characteristic, "kind", "") in FORM
        )
        return replace(part, requirements=tuple(left))

    def _steps(
        self, number: int, givens: list[Given], kept: Mapping[Surface, Variation], existing: set[Feature], whole: bool
    ) -> list[Probe | Make | Treat]:
        """Inspection sees only the last cut of each feature."""
        setup, steps = self.process.setups[number], list[Probe | Make | Treat]()
        last = {step.feature: step for step in setup.steps if isinstance(step, Make)}
        there = set(existing)
        latest: dict[Feature, Make] = {}
        for step in setup.steps:
            if isinstance(step, Make):
                latest[step.feature] = step
            cut = latest.pop(step.feature, None) if isinstance(step, Treat) and step.hardens else None
            if cut and cut is not last[cut.feature]:  # The case lies under a cut that nobody inspects.
                steps.append(Make(cut.place, cut.feature, (Uncontrolled(cut.place),), cut.stock))
                there.add(cut.feature)
            if not isinstance(step, Make):
                surfaces = step.feature.surfaces if isinstance(step, Treat) else (step.feature,)
                steps += [step] if there.issuperset(surfaces) and (whole or isinstance(step, Treat)) else []
            elif last[step.feature] is step:
                variation = (Uncontrolled(step.place), *kept.get((number, step.feature), ()))
                steps.append(Make(step.place, step.feature, variation, step.stock))
                there.add(step.feature)
        given = {feature for each in givens for feature in toleranced(each)}
        unmade = [feature for feature in made_in(setup) if feature not in last and feature not in given]
        return steps + [Make(setup.place, feature, (Uncontrolled(setup.place),)) for feature in unmade]
