"""What a drawing asks of a part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import unit
from tolspec.model.diagnostics import Place
from tolspec.model.features import Cone, Cylinder, Feature, Range, Sized, Sphere

Modifier = Literal["mmc", "lmc"] | None
LOCATION = ("position", "symmetry", "coaxiality")
ORIENTATION = ("parallelism", "perpendicularity", "angularity")
RUNOUT = ("runout", "total runout")
FORM = ("flatness", "straightness", "circularity", "cylindricity")


@dataclass(frozen=True, eq=False)
class Datum:
    """One feature, or several that act as one. `targets` holds points (count, 3) for each feature, or nothing."""

    name: str
    features: tuple[Feature, ...]
    targets: tuple[Array, ...] = ()


@dataclass(frozen=True, eq=False)
class DatumReference:
    datum: Datum
    place: Place
    modifier: Modifier = None

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for references that seat a gauge in the same way, whatever they are called."""
        return self.datum.features, tuple(points.tobytes() for points in self.datum.targets), self.modifier


def datum_axis(datums: tuple[DatumReference, ...]) -> tuple[Array, Array] | None:
    """A point and the direction of the axis that the first round datum sets."""
    for reference in datums:
        features = reference.datum.features
        centre = sum(feature.frame.origin for feature in features) / np.float64(len(features))
        if axial := [feature for feature in features if isinstance(feature, Cylinder | Cone)]:
            return np.asarray(centre), axial[0].frame.z
        if len(features) == 2 and isinstance(features[0], Sphere):
            return np.asarray(centre), unit(features[1].frame.origin - features[0].frame.origin)
    return None


@dataclass(frozen=True, eq=False)
class Callout:
    """A geometric tolerance.

    `direction` is the normal of a flat zone for an axis or a point. `offset` moves a profile zone out of the
    material. A `refining` callout is the lower segment of a composite one: its datums orient, but do not locate.
    """

    place: Place
    kind: str
    features: tuple[Feature, ...]
    tolerance: float
    datums: tuple[DatumReference, ...] = ()
    modifier: Modifier = None
    direction: Array | None = None
    projected: float | None = None
    offset: float = 0.0
    refining: bool = False
    dia: bool = False


@dataclass(frozen=True, eq=False)
class Distance:
    """Taken from `features[0]` to `features[1]` along `direction`, which makes `nominal` positive."""

    place: Place
    features: tuple[Feature, Feature]
    direction: Array
    nominal: float
    limits: Range | None
    datums = ()


@dataclass(frozen=True, eq=False)
class Angle:
    """It grows as `features[1]` turns about `axis`."""

    place: Place
    features: tuple[Feature, Feature]
    axis: Array
    nominal: float
    limits: Range | None
    datums = ()


@dataclass(frozen=True, eq=False)
class Size:
    place: Place
    features: tuple[Sized]
    datums = ()


@dataclass(frozen=True, eq=False)
class Measure:
    place: Place
    features: tuple[Feature]
    component: str
    datums: tuple[DatumReference, ...] = ()


@dataclass(frozen=True, eq=False)
class Fits:
    """That all floating links of an assembly hold at once."""

    place: Place
    features = ()
    datums = ()


Characteristic = Callout | Distance | Angle | Size | Measure | Fits


def toleranced(characteristic: Characteristic) -> tuple[Feature, ...]:
    """The features that it limits. A distance or angle is taken from its first feature, as from a datum."""
    return characteristic.features[1:] if isinstance(characteristic, Distance | Angle) else characteristic.features


def touched(characteristic: Characteristic) -> tuple[Feature, ...]:
    """Its features and those of its datums."""
    return (*characteristic.features, *(f for reference in characteristic.datums for f in reference.datum.features))


@dataclass(frozen=True, eq=False)
class Requirement:
    """With `target`, a share of good parts from 0 to 1, it is judged by statistics."""

    name: str
    place: Place
    characteristic: Characteristic
    target: float | None = None
