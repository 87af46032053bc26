"""What is known of a batch of measured parts, from whichever file."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.limits import MOST_CHARACTERISTICS
from tolspec.exchange.wording import tidy
from tolspec.model.diagnostics import Log, Place, fault
from tolspec.model.features import Feature

SIZES = ("diameter", "radius", "width", "length", "thickness", "height", "depth", "size", "spherical_diameter")
ZONES = (
    "flatness", "straightness", "circularity", "cylindricity", "position", "perpendicularity", "parallelism",
    "angularity", "concentricity", "coaxiality", "symmetry", "circular_runout", "total_runout", "runout", "profile",
    "surface_profile", "line_profile",
)  # fmt: skip


@dataclass(eq=False)
class Series:
    """The values of one characteristic, with the part of each. `unit` is mm, deg, rad, or empty for a plain number.

    Limits are absolute. `feature` names the measured feature that it belongs to, if it belongs to just one.
    """

    name: str
    kind: str
    unit: str
    nominal: float | None = None
    lower: float | None = None
    upper: float | None = None
    parts: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    fails: int = 0
    feature: str | None = None

    def add(self, part: str, value: float, failed: bool | None = None) -> None:
        """Without a recorded verdict, the limits give one."""
        self.parts.append(part)
        self.values.append(value)
        if failed is None:
            failed = (self.lower is not None and value < self.lower - 1e-9) or (
                self.upper is not None and value > self.upper + 1e-9
            )
        self.fails += failed

    @property
    def is_zone(self) -> bool:
        return self.kind in ZONES and min(self.values) >= 0

    @property
    def count(self) -> int:
        """Of parts. One may give several values."""
        return len(set(self.parts))


@dataclass(eq=False)
class Measured:
    """A feature's errors, by the term of a variation and then by part, in mm and radians.

    `nominal` is the feature of a .tol file whose local frame they are in. `missing` says that some of its
    turns or shifts were not measured.
    """

    name: str
    kind: str
    terms: dict[str, dict[str, float]] = field(default_factory=dict)
    nominal: Feature | None = None
    missing: bool = False
    remarks: list[str] = field(default_factory=list)
    places: dict[str, tuple[Array, list[Array]]] = field(
        default_factory=dict
    )  # The nominal and measured point and direction.

    def add(self, part: str, terms: dict[str, float]) -> None:
        for term, value in terms.items():
            self.terms.setdefault(term, {})[part] = value

    def series(self, term: str) -> Series:
        values = self.terms[term]
        unit = "rad" if term in ("rx", "ry", "rz") else "mm"
        return Series(f"{self.name}.{term}", term, unit, 0.0, parts=list(values), values=list(values.values()))

    def together(self, terms: list[str]) -> Array:
        """The values (parts, terms) of the parts that have all of these."""
        parts = [part for part in self.terms[terms[0]] if all(part in self.terms[term] for term in terms)]
        return np.array([[self.terms[term][part] for term in terms] for part in parts]).reshape(-1, len(terms))


@dataclass
class Batch:
    log: Log
    parts: dict[str, int] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    features: dict[str, Measured] = field(default_factory=dict)
    fits: list[dict[str, object]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def new_part(self, label: str) -> str:
        label = base = tidy(label)[:100] or str(len(self.parts) + 1)
        while label in self.parts:
            self.parts[base] += 1
            label = f"{base} ({self.parts[base]})"
        self.parts[label] = 1
        return label

    def pooled(self, series: Series, place: Place) -> Series:
        """The characteristic of this name. Several files may add to it, if they agree on what it is."""
        known = self.series.setdefault(series.name, series)
        if len(self.series) > MOST_CHARACTERISTICS:
            raise fault("too-large", f"there may be {MOST_CHARACTERISTICS} characteristics", place)
        pairs = [(known.nominal, series.nominal), (known.lower, series.lower), (known.upper, series.upper)]
        if known.unit != series.unit or any(a is not None and b is not None and abs(a - b) > 1e-6 for a, b in pairs):
            message = f"`{series.name}` had another nominal value, other limits or another unit before"
            raise fault("ambiguous", message, place, "give different characteristics different names")
        return known
