"""The lines of a sheet in the words and signs of a drawing. An inspector needs to know nothing of the language."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import NEAR_ANGLE, SAME_POINT, parallel, square_to
from tolspec.language.writing import MILLIMETRES, Units, number
from tolspec.model.callouts import FORM, LOCATING, LOCATION, Callout, Datum
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Range, Sized, Sphere, Width
from tolspec.model.implied import Floor, Thread
from tolspec.model.stocks import Stocks, moved_by_stock

SIGNS = {"mmc": "Ⓜ", "lmc": "Ⓛ"}
MOST_BASICS = 12  # features on one line


def size_title(feature: Sized) -> str:
    return "Pitch diameter" if isinstance(feature, Thread) else "Width" if isinstance(feature, Width) else "Diameter"


def distance_title(start: Feature, end: Feature) -> str:
    """Two faces that look the same way are a step, or a depth if the second lies in the material of the first."""
    if not (isinstance(start, Plane) and isinstance(end, Plane)):
        return "Distance"
    is_under = start.frame.z @ end.frame.z > 0 and start.frame.z @ (end.frame.origin - start.frame.origin) < 0
    return "Depth" if is_under or isinstance(end, Floor) else "Length"


@dataclass(frozen=True)
class Words:
    units: Units

    def length(self, value: float) -> str:
        return number(value / MILLIMETRES[self.units], 7)

    def angle(self, value: float, places: int = 7) -> str:
        return f"{number(math.degrees(value), places)}°"

    def limits(self, nominal: float | None, limits: Range, is_angle: bool = False) -> str:
        figure = self.angle if is_angle else self.length
        if math.isinf(limits.high) or math.isinf(limits.low):
            return f"{figure(limits.low)} min" if math.isinf(limits.high) else f"{figure(limits.high)} max"
        if nominal is None:
            return f"{figure(limits.low)} to {figure(limits.high)}"
        over, under = figure(limits.high - nominal), figure(limits.low - nominal)
        if under == f"-{over}":
            return f"{figure(nominal)} ±{over}"
        return f"{figure(nominal)} " + "/".join(
            end if end[0] == "-" or end == "0" else f"+{end}" for end in (over, under)
        )

    def direction(self, vector: np.typing.NDArray[np.float64]) -> str:
        axis = int(np.argmax(np.abs(vector)))
        return "XYZ"[axis] if abs(vector[axis]) > 1 - 1e-9 else f"({', '.join(number(x, 4) for x in vector.tolist())})"

    def zone(self, callout: Callout, standard: str) -> str:
        is_round = callout.dia or callout.kind == "coaxiality"
        sign = ("S⌀" if isinstance(callout.features[0], Sphere) and callout.kind == "position" else "⌀") * is_round
        # Unless he is told otherwise, an inspector takes listed features one by one. ASME's patterns need no word.
        is_combined = len(callout.features) > 1 and callout.row.over != "circles" and not callout.per
        words = [sign + self.length(callout.tolerance), "CZ" * (is_combined and standard != "asme")]
        words += [SIGNS.get(callout.modifier or "", ""), "Ⓣ" * callout.tangent]
        words += [f"Ⓟ {self.length(callout.projected)}"] if callout.projected else []
        words += [f"per {' × '.join(map(self.length, callout.per))}"] if callout.per else []
        words += [f"UZ{'+' * (callout.offset > 0)}{self.length(callout.offset)}"] if callout.offset else []
        words += [] if callout.direction is None else [f"in direction {self.direction(callout.direction)}"]
        words += ["(lower segment: the datums only orient it)"] * callout.refining
        words += ["(all in one zone)"] * (is_combined and standard == "asme" and callout.kind not in LOCATING)
        words += ["(all in one gauge setting)"] * bool(callout.together)
        words += ["SEP REQT"] * (callout.separate and standard == "asme")
        return " ".join(filter(None, words))

    def _from(self, feature: Feature, datum: Feature, name: str, stocks: Stocks) -> Iterator[str]:
        if isinstance(datum, FreeForm) or isinstance(feature, FreeForm):
            return
        between = feature.frame.origin - datum.frame.origin
        between = between + moved_by_stock(feature, stocks) - moved_by_stock(datum, stocks)
        is_flat, slant = isinstance(feature, Plane | Width), abs(float(feature.frame.z @ datum.frame.z))
        is_point = isinstance(feature, Sphere)
        is_slanted = not is_point and not isinstance(datum, Sphere) and NEAR_ANGLE < slant < 1 - NEAR_ANGLE**2
        if is_slanted:
            angle = math.acos(slant) if is_flat == isinstance(datum, Plane | Width) else math.asin(slant)
            yield f"{self.angle(angle, 5)} to {name}"
        if isinstance(datum, Plane | Width):
            if is_point or is_slanted or is_flat == (slant > 0.5):
                yield f"{'middle ' * is_slanted}{self.length(abs(float(between @ datum.frame.z)))} from {name}"
        elif isinstance(datum, Cylinder | Cone):
            if is_flat and slant <= NEAR_ANGLE:
                yield f"{self.length(abs(float(between @ feature.frame.z)))} from {name}"
            elif is_point or (not is_flat and parallel(feature.frame.z, datum.frame.z)):
                apart = float(np.linalg.norm(square_to(between, datum.frame.z)))
                yield f"{self.length(apart)} from {name}" if apart > SAME_POINT else f"on the axis of {name}"

    def _from_datum(self, feature: Feature, datum: Datum, stocks: Stocks) -> list[str]:
        """Where the features of a datum lie apart, as those of a pattern do, it says which is meant."""
        first, *others = (list(self._from(feature, each, datum.name, stocks)) for each in datum.features)
        if all(other == first for other in others):
            return first
        return [
            text
            for each in datum.features[:2]
            for text in self._from(feature, each, f"{each.name} of {datum.name}", stocks)
        ]

    def _point(self, point: Array) -> str:
        return f"({', '.join(map(self.length, point.tolist()))})"

    def meaning(self, datum: Datum) -> str:
        """Of a datum that the drawing does not have."""
        names = [feature.name for feature in datum.features]
        if datum.targets:
            points = (", ".join(map(self._point, targets)) for targets in datum.targets)
            names = [f"{name} at {at}" for name, at in zip(names, points, strict=True)]
        return f"{datum.name} is {' and '.join(names)}" * (datum.name != "-".join(names))

    def bonus(self, callout: Callout, stocks: Stocks) -> list[str]:
        """The size at which each modifier gives nothing. A sheet may have other limits of size, as before plating."""
        modified = [(callout.features, callout.modifier), *((r.datum.features, r.modifier) for r in callout.datums)]
        found = []
        for features, modifier in modified:
            sizes = {
                each.name: self.length(
                    each.size
                    + 2 * each.outward * stocks.get(each, 0.0)
                    + (each.limits.low if (modifier == "mmc") == each.inside else each.limits.high)
                )
                for each in features
                if modifier and isinstance(each, Sized) and each.limits
            }
            for size in dict.fromkeys(sizes.values()):
                names = ", ".join(name for name, own in sizes.items() if own == size)
                whose = "" if features is callout.features and len(set(sizes.values())) == 1 else f" of {names}"
                found.append(f"{SIGNS[modifier or '']}{whose} counts from size {size}")
        return found

    def stock(self, callout: Callout, stocks: Stocks) -> list[str]:
        """The basic dimensions allow for the stock on a plane. The zone of another surface has to be moved."""
        shaped = [f for f in callout.features if isinstance(f, FreeForm) or callout.row.family == "profile"]
        left = [each for each in shaped if stocks.get(each) and not isinstance(each, Plane)]
        return [f"{each.name} with {self.length(stocks[each])} of stock on it" for each in left]

    def basics(self, callout: Callout, stocks: Stocks) -> str:
        """Where the zones lie from the datums. Those that the datums leave free lie as the first does."""
        if callout.kind in FORM or callout.kind not in (*LOCATION, "profile", "angularity"):
            return ""
        datums = [reference.datum for reference in callout.datums]
        first, lines = callout.features[0], []
        for feature in callout.features[:MOST_BASICS]:
            starts = [] if callout.refining else datums
            starts = [*starts, Datum(first.name, (first,))] if len(starts) < 3 and feature is not first else starts
            found = [text for datum in starts for text in self._from_datum(feature, datum, stocks)]
            found = [text for text in found if "°" in text] if callout.kind == "angularity" else found
            if found:
                lines.append(f"{feature.name}: " * (len(callout.features) > 1) + ", ".join(found))
        return "; ".join(lines + ["the rest as on the drawing"] * (len(callout.features) > MOST_BASICS))
