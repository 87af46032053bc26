"""What is known of a batch of measured parts, from whichever file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.limits import MOST_CHARACTERISTICS
from tolspec.exchange.measured.kinds import ZONES
from tolspec.exchange.reading import Reading, RecurringError
from tolspec.exchange.wording import tidy
from tolspec.model.diagnostics import LimitError, Place, fault
from tolspec.model.features import Feature

SLACK = 1e-9


class Detail(NamedTuple):
    """What a file adds to a value: its own verdict, a bonus tolerance, and the extremes on that feature."""

    rejected: bool | None = None
    bonus: float = 0.0
    extremes: tuple[float, float] | None = None


PLAIN = Detail()


def beyond(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is not None and value < lower - SLACK) or (upper is not None and value > upper + SLACK)


@dataclass(eq=False)
class Series:
    """The values of one characteristic, with the part of each. `unit` is mm, deg, rad, or empty for a plain number.

    Values and limits are absolute. `feature` names the measured feature that it belongs to, if it belongs to just
    one, and `axis` is x, y or z for a coordinate. `band` holds the limits of the extremes, where those are not the
    values' own: a profile's value is the width of a zone, and its extremes are deviations. `withheld` says why it
    gives no capability. `details` is by the index of a value.
    """

    name: str
    kind: str
    unit: str
    nominal: float | None = None
    lower: float | None = None
    upper: float | None = None
    parts: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    feature: str | None = None
    axis: str = ""
    band: tuple[float | None, float | None] | None = None
    withheld: str = ""
    details: dict[int, Detail] = field(default_factory=dict)

    def add(self, part: str, value: float, detail: Detail = PLAIN) -> None:
        if detail != PLAIN:
            self.details[len(self.values)] = detail
        self.parts.append(part)
        self.values.append(value)

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """Those that it is judged by. Files have been seen with limits swapped, and with a zone of negative width."""
        if self.lower is not None and self.upper is not None:
            return min(self.lower, self.upper), max(self.lower, self.upper)
        return self.lower, abs(self.upper) if self.upper and self.kind in ZONES else self.upper

    @property
    def outside(self) -> set[int]:
        """The indices of the values that are out of tolerance by their figures."""
        lower, upper = self.limits
        values = np.array(self.values)
        low, high = -np.inf if lower is None else lower - SLACK, np.inf if upper is None else upper + SLACK
        found: set[int] = set(np.flatnonzero((values < low) | (values > high)).tolist())
        for index, detail in self.details.items():
            if upper is not None and not beyond(self.values[index], lower, upper + detail.bonus):
                found.discard(index)
            if any(beyond(extreme, *(self.band or (lower, upper))) for extreme in detail.extremes or ()):
                found.add(index)
        return found

    @property
    def failing(self) -> set[int]:
        """The same, with those that the file rejects."""
        return self.outside | {index for index, detail in self.details.items() if detail.rejected}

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
    """`parts` are in the order of the files, each with the names that were measured on it.

    `verdicts` says whether the file rejects a whole part. `rejections` has the parts that fail a check which has no
    value, such as a thread gauge, by its name.
    """

    log: Reading
    exclude: frozenset[str] = frozenset()
    parts: dict[str, set[str]] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    features: dict[str, Measured] = field(default_factory=dict)
    fits: list[dict[str, object]] = field(default_factory=list)
    verdicts: dict[str, bool] = field(default_factory=dict)
    rejections: dict[str, list[str]] = field(default_factory=dict)
    excluded: dict[str, None] = field(default_factory=dict)
    _repeats: dict[str, int] = field(default_factory=dict)

    def new_part(self, label: str, names: Iterable[str] = ()) -> str | None:
        """None for a part that is excluded. With `names`, a known serial number that has none of them yet is the
        same part, measured on."""
        names = set(names)
        label = base = tidy(label)[:100] or str(len(self.parts) + len(self.excluded) + 1)
        if names and self.parts.get(label) and not names & self.parts[label]:
            self.parts[label] |= names
            return label
        while base not in self.exclude and (label in self.parts or label in self.excluded):
            self._repeats[base] = self._repeats.get(base, 1) + 1
            label = f"{base} ({self._repeats[base]})"
        if label in self.exclude:
            self.excluded[label] = None
            return None
        self.parts[label] = names
        return label

    def judge(self, part: str, rejected: bool | None) -> None:
        if rejected is not None:
            self.verdicts[part] = rejected or self.verdicts.get(part, False)

    def pooled(self, series: Series, place: Place) -> Series:
        """The characteristic of this name. Several files may add to it, if they agree on what it is."""
        known = self.series.setdefault(series.name, series)
        if len(self.series) > MOST_CHARACTERISTICS:
            raise LimitError(
                fault("too-large", f"there may be {MOST_CHARACTERISTICS} characteristics", place).diagnostics
            )
        pairs = [(known.nominal, series.nominal), (known.lower, series.lower), (known.upper, series.upper)]
        if known.unit != series.unit or any(a is not None and b is not None and abs(a - b) > 1e-6 for a, b in pairs):
            message = f"`{series.name}` had another nominal value, other limits or another unit before"
            error = fault("ambiguous", message, place, "give different characteristics different names")
            raise RecurringError(error.diagnostics, "changed", f"`{series.name}`")
        known.nominal, known.lower, known.upper = (new if old is None else old for old, new in pairs)
        return known
