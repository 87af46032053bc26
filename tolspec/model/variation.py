"""What a machine or a fixture holds: terms that all apply at once, in a feature's local frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from tolspec.arrays import Array
from tolspec.geometry.modes import Mode
from tolspec.model.diagnostics import Place
from tolspec.model.features import Range


@dataclass(frozen=True)
class Distribution:
    """`shift` moves the mean, and `drift` moves it over a tool's life. Both are in the unit of their term."""

    name: str = "uniform"
    cp: float = 1.0
    truncated: bool = False
    shape: float | None = None
    shift: float = 0.0
    drift: float = 0.0

    @property
    def travels(self) -> bool:
        """Whether it carries parts out of the stated range."""
        return bool(self.shift or self.drift) and not self.truncated


UNIFORM = Distribution()
# Every term has an `aspect`: what it changes of a feature. Its `components` are those that it names.
Aspect = Literal["place", "size", "form"]


@dataclass(frozen=True, eq=False)
class Ranged:
    place: Place
    component: str
    range: Range
    distribution: Distribution = UNIFORM

    @property
    def aspect(self) -> Aspect:
        return "size" if self.component == "size" else "place"

    @property
    def components(self) -> frozenset[str]:
        return frozenset([self.component])


@dataclass(frozen=True, eq=False)
class Zone:
    """Components in `overridden` have ranges of their own, and the zone limits only the others."""

    place: Place
    width: float
    distribution: Distribution = UNIFORM
    overridden: frozenset[str] = frozenset()

    aspect: ClassVar[Aspect] = "place"
    components: ClassVar[frozenset[str]] = frozenset()


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The ellipsoid that touches every side of the box of `axes`, with this correlation matrix."""

    place: Place
    axes: tuple[Ranged, ...]
    correlation: Array
    distribution: Distribution = UNIFORM

    aspect: ClassVar[Aspect] = "place"

    @property
    def components(self) -> frozenset[str]:
        return frozenset(axis.component for axis in self.axes)

    @property
    def is_of_turns(self) -> bool:
        """Its `shift` and `drift` are then angles, and otherwise lengths."""
        return all(axis.component[0] == "r" for axis in self.axes)

    @property
    def box(self) -> tuple[Ranged, ...]:
        """The ranges of its axes. Each that its `shift` or `drift` could carry keeps them."""
        return tuple(
            replace(axis, distribution=self.distribution)
            if self.distribution.travels and (axis.component[0] == "r") == self.is_of_turns
            else axis
            for axis in self.axes
        )


@dataclass(frozen=True, eq=False)
class Form:
    place: Place
    width: float
    distribution: Distribution = UNIFORM

    aspect: ClassVar[Aspect] = "form"
    components: ClassVar[frozenset[str]] = frozenset()


@dataclass(frozen=True, eq=False)
class Modal:
    """A form mode, with the range of its amplitude."""

    place: Place
    mode: Mode
    range: Range
    distribution: Distribution = UNIFORM

    aspect: ClassVar[Aspect] = "form"
    components: ClassVar[frozenset[str]] = frozenset()


@dataclass(frozen=True, eq=False)
class Uncontrolled:
    place: Place

    aspect: ClassVar[Aspect] = "place"
    components: ClassVar[frozenset[str]] = frozenset()


Term = Ranged | Zone | Ellipsoid | Form | Modal | Uncontrolled
Variation = tuple[Term, ...]
