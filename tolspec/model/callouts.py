"""What a drawing asks of a part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import unit
from tolspec.model.diagnostics import Place
from tolspec.model.features import Cone, Cylinder, Feature, Plane, Range, Sized, Sphere, Width
from tolspec.model.kinds.callouts import CALLOUTS, CalloutKind, of_family

Modifier = Literal["mmc", "lmc"] | None
LOCATION, ORIENTATION = of_family("location"), of_family("orientation")
RUNOUT, FORM = of_family("runout"), of_family("form")
LOCATING = (*LOCATION, *of_family("profile"))  # Their datums say where the zone lies.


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
    def shifts_between_planes(self) -> bool:
        """Whether an element of fixed size meets a width between two planes. Its clearance is known only from below."""
        return bool(self.modifier) and any(len(feature.surfaces) > 1 for feature in self.datum.features)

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
    `per` holds the length, or the sides of the area, over which form is gauged. `together` names a shared gauge.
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
    tangent: bool = False
    per: tuple[float, ...] = ()
    separate: bool = False
    together: str = ""

    @property
    def row(self) -> CalloutKind:
        return CALLOUTS[self.kind]

    @property
    def is_flatness(self) -> bool:
        """Whether it limits the whole form of faces or middle planes."""
        return self.row.family == "form" and self.row.over == "whole" and isinstance(self.features[0], Plane | Width)

    @property
    def is_total_runout(self) -> bool:
        return self.row.family == "runout" and self.row.over == "whole"

    def gauge(self, standard: str) -> object:
        """Equal for callouts that are gauged at once. ASME Y14.5 has position and profile share their datums' gauge."""
        datums = tuple(reference.key for reference in self.datums)
        if self.together:
            return self.together, datums
        usual = standard == "asme" and "refined" in self.row.takes and datums
        return ("", datums) if usual and not self.separate and not self.refining else self


@dataclass(frozen=True, eq=False)
class Distance:
    """Taken from `features[0]` to `features[1]` along `direction`, which makes `nominal` positive.

    In a `given` too, the limits count between the finished places: `stocks.with_stock` gives those of the metal.
    Here and in every requirement, a limit that the drawing leaves open is infinite.
    """

    place: Place
    features: tuple[Feature, Feature]
    direction: Array
    nominal: float
    limits: Range | None
    datums = ()


@dataclass(frozen=True, eq=False)
class Distances:
    """From one feature to each member of a pattern, within the same limits."""

    place: Place
    members: tuple[Distance, ...]
    limits: Range | None
    datums = ()

    @property
    def features(self) -> tuple[Feature, ...]:
        return self.members[0].features[0], *(member.features[1] for member in self.members)


@dataclass(frozen=True, eq=False)
class Web:
    """The material from one surface along `direction` to another, taken at `points`, or all over a `face`.

    For a hole within a pin, `offset` runs from the pin's axis to the hole's, and the wall is taken all round.
    Of the two walls that a tab has round a hole, only the `thinnest` meets an upper limit. Round a slot, both do.
    """

    features: tuple[Feature, Feature]
    direction: Array
    nominal: float
    points: Array
    face: Plane | None = None
    offset: Array | None = None
    thinnest: bool = True


@dataclass(frozen=True, eq=False)
class Wall:
    """The least material between each of the `near` features and each of the `far` ones."""

    place: Place
    near: tuple[Feature, ...]
    far: tuple[Feature, ...]
    webs: tuple[Web, ...]
    limits: Range | None
    datums = ()

    @property
    def features(self) -> tuple[Feature, ...]:
        return tuple(dict.fromkeys((*self.near, *self.far)))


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
class Case:
    """The depth of the hardened layer that is left under every point of these features."""

    place: Place
    features: tuple[Feature, ...]
    limits: Range | None
    datums = ()


@dataclass(frozen=True, eq=False)
class Stock:
    """The depth that one setup removes, at every point of these features."""

    place: Place
    features: tuple[Feature, ...]
    limits: Range | None
    datums = ()


@dataclass(frozen=True, eq=False)
class Fits:
    """That all floating links of an assembly hold at once."""

    place: Place
    features = ()
    datums = ()


Characteristic = Callout | Distance | Distances | Wall | Angle | Size | Measure | Case | Stock | Fits


def toleranced(characteristic: Characteristic) -> tuple[Feature, ...]:
    """The features that it limits. A distance or angle is taken from its first feature, as from a datum."""
    starts = isinstance(characteristic, Distance | Distances | Angle)
    return characteristic.features[starts:]


def touched(characteristic: Characteristic) -> tuple[Feature, ...]:
    """The surfaces of its features and of its datums."""
    named = (*characteristic.features, *(f for reference in characteristic.datums for f in reference.datum.features))
    return tuple(surface for feature in named for surface in feature.surfaces)


@dataclass(frozen=True, eq=False)
class Requirement:
    """With `target`, a share of good parts from 0 to 1, it is judged by statistics.

    An `implied` one has no line of its own: the `depth` of a hole adds it.
    """

    name: str
    place: Place
    characteristic: Characteristic
    target: float | None = None
    implied: bool = False
