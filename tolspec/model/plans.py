"""Parts, the plans that make them, and stacks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from tolspec.arrays import Array
from tolspec.geometry.solid import Solid
from tolspec.model.callouts import FORM, Callout, Characteristic, Datum, Distance, Requirement, toleranced
from tolspec.model.costs import Cost
from tolspec.model.diagnostics import Place
from tolspec.model.features import Feature, Range, Sized
from tolspec.model.kinds.locators import LOCATORS, Locator
from tolspec.model.shared import Hold, Shared, Tool, Whole
from tolspec.model.variation import UNIFORM, Distribution, Ellipsoid, Ranged, Uncontrolled, Variation

FLOATING = tuple(kind for kind, row in LOCATORS.items() if row.floats_as)


@dataclass(frozen=True, eq=False)
class Body:
    """Where a part's solid is. `bodies.solid_of` reads it. One that has no file is given as `solid`."""

    path: str
    place: Place
    solid: Solid | None = None


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    place: Place
    features: tuple[Feature, ...]
    datums: tuple[Datum, ...]
    requirements: tuple[Requirement, ...]
    standard: Literal["iso", "asme"] = "iso"
    expansion: float | None = None  # Per kelvin.
    body: Body | None = None

    def has_envelope(self, feature: Sized) -> bool:
        """Whether the feature must pass a perfect gauge of its maximum material size."""
        if feature.envelope is not None or self.standard != "asme":
            return bool(feature.envelope)
        # A tolerance on the form of its axis or middle plane takes the envelope's place.
        bodies = (requirement.characteristic for requirement in self.requirements)
        forms = (c for c in bodies if isinstance(c, Callout) and c.kind in FORM and feature in c.features)
        return not any(callout.dia or (callout.is_flatness and not callout.per) for callout in forms)


@dataclass(frozen=True, eq=False)
class Link:
    """A feature on a locator, which `kind` names by its keyword. Only `centres` takes two features.

    `points` (count, 3) are those of `points` and `line`, or the ends of an engaged length.
    """

    place: Place
    features: tuple[Feature, ...]
    kind: str
    variation: Variation = ()
    points: Array | None = None
    toward: Array | None = None
    angle: float = 0.0
    diameter: float = 0.0
    limits: Range | None = None
    short: bool = False
    hold: Hold | None = None  # If it stands in a named fixture.

    @property
    def row(self) -> Locator:
        return LOCATORS[self.kind]

    @property
    def sizes(self) -> Range | None:
        """The deviations of a floating locator's diameter: as its variation says, else its limits, else none."""
        ranges = [term.range for term in self.variation if isinstance(term, Ranged) and term.component == "size"]
        if ranges:
            return Range(max(low for low, _ in ranges), min(high for _, high in ranges))
        return self.limits or (
            None if any(isinstance(t, Ellipsoid | Uncontrolled) for t in self.variation) else Range(0, 0)
        )


@dataclass(frozen=True, eq=False)
class Probe:
    place: Place
    feature: Feature
    turn: bool
    variation: Variation = ()


@dataclass(frozen=True, eq=False)
class WorkingDimension:
    """From `start`, as it then is, along `direction` to the centre of a cut. `limits` are deviations from `nominal`."""

    place: Place
    start: Feature
    direction: Array
    nominal: float
    limits: Range
    distribution: Distribution = UNIFORM


@dataclass(frozen=True, eq=False)
class Make:
    """`aim` moves the surface out of the material, and `aside` moves its axis or middle plane. Neither is stock.

    A cut that `follows` a feature takes its place from that surface, not from the machine.
    """

    place: Place
    feature: Feature
    variation: Variation = ()
    stock: float = 0.0
    operation: str = ""
    tool: Tool | None = None
    working: tuple[WorkingDimension, ...] = ()
    aim: float = 0.0
    aside: Array | None = None
    follows: Feature | None = None


@dataclass(frozen=True, eq=False)
class Treat:
    place: Place
    feature: Feature
    growth: Range | None
    variation: Variation = ()
    whole: Whole | None = None
    hardens: Range | None = None  # The depth of the case.


@dataclass(frozen=True, eq=False)
class Inspect:
    """Parts that fail this are rejected. A size has no limits of its own, so they are in `sizes`."""

    characteristic: Characteristic
    sizes: Range | None = None


def is_partial(given: Callout | Distance) -> bool:
    """Whether the `given` bounds its surface on one side only, or only stretch by stretch."""
    if isinstance(given, Callout):
        return bool(given.tangent or given.per)
    return given.limits is not None and math.isinf(given.limits.high - given.limits.low)


@dataclass(frozen=True, eq=False)
class Setup:
    """Links come first, then `steps` in their order. `givens` and `inspects` hold when it ends.

    `side` is the direction from the part toward the tool, where the setup states one.
    """

    name: str
    place: Place
    links: tuple[Link, ...] = ()
    steps: tuple[Probe | Make | Treat, ...] = ()
    givens: tuple[Callout | Distance, ...] = ()
    costs: tuple[Cost, ...] = ()
    shared: tuple[Shared, ...] = ()
    machine: str = ""
    side: Array | None = None
    requirements: tuple[Requirement, ...] = ()  # On the stock that it removes.
    inspects: tuple[Inspect, ...] = ()

    @cached_property
    def given(self) -> set[Feature]:
        """The features that its `given` lines place."""
        return {feature for given in self.givens for feature in toleranced(given)}

    @cached_property
    def given_cuts(self) -> dict[Feature, Make]:
        """The last cut of each of those. A `given` says where that cut ends up, and nothing of an earlier one."""
        return {step.feature: step for step in self.steps if isinstance(step, Make) and step.feature in self.given}


@dataclass(frozen=True, eq=False)
class Plan:
    """`features` and `datums` are the plan's own, which the finished part lacks."""

    name: str
    place: Place
    part: Part
    setups: tuple[Setup, ...]
    features: tuple[Feature, ...] = ()
    datums: tuple[Datum, ...] = ()
    costs: tuple[Cost, ...] = ()

    @cached_property
    def made(self) -> set[Feature]:
        """The features that some setup cuts or inspects."""
        cut = {step.feature for setup in self.setups for step in setup.steps if isinstance(step, Make)}
        cut |= {feature for setup in self.setups for given in setup.givens for feature in toleranced(given)}
        return {feature for feature in (*self.part.features, *self.features) if cut.issuperset(feature.surfaces)} | cut


@dataclass(frozen=True, eq=False)
class Dimension:
    """One link of a stack. `factor` carries its sign."""

    name: str
    place: Place
    nominal: float
    limits: Range
    factor: float
    distribution: Distribution


@dataclass(frozen=True, eq=False)
class Stack:
    name: str
    place: Place
    dimensions: tuple[Dimension, ...]
    limits: Range | None
    target: float | None = None
