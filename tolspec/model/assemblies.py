"""Parts that are made by their plans, and put together."""

from __future__ import annotations

from dataclasses import dataclass

from tolspec.model.diagnostics import Place
from tolspec.model.features import Cylinder, Feature, Plane, Width
from tolspec.model.plans import Part, Plan, Stack


@dataclass(frozen=True, eq=False)
class Member:
    """One part in an assembly. `features` gives, for each feature of the part, its copy as it is placed."""

    name: str
    place: Place
    plan: Plan
    features: dict[Feature, Feature]


@dataclass(frozen=True, eq=False)
class Mate:
    """A link between two placed features. `overlap` is the first one, cut down to where it meets the second.

    `clearance` is the nominal gap between their surfaces: radial, or per side.
    """

    place: Place
    features: tuple[Feature, Feature]
    overlap: Plane | Cylinder | Width
    clearance: float
    floating: bool

    @property
    def name(self) -> str:
        return " on ".join(feature.name for feature in self.features)


@dataclass(frozen=True, eq=False)
class Assembly:
    """`part` is the whole as one part: every placed feature and datum, and the requirements across them."""

    name: str
    place: Place
    part: Part
    members: tuple[Member, ...]
    mates: tuple[Mate, ...]


Subject = Plan | Assembly | Stack
