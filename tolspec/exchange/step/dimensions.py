"""Semantic dimensions, as limits of size, distances and angles."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from tolspec.exchange.step.aspects import LOCATIONS, SIZES, ends_of
from tolspec.exchange.step.drawing import Drawing, Requirement, use
from tolspec.exchange.step.measures import InexpressibleError, everything, item_name, quantity
from tolspec.exchange.step.part21 import Entity, StepFile, leaves, links
from tolspec.exchange.step.shapes import Shape
from tolspec.exchange.wording import MILLIMETRES, deviations
from tolspec.geometry.frames import NEAR_ANGLE, SAME_POINT, cross, parallel, square_to, unit
from tolspec.language.writing import number
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Range, Sized, Sphere, Width
from tolspec.standards import iso286
from tolspec.standards.tables import NotTabulatedError

MOST_PAIRS = 50
ROUNDING = 0.13  # mm. A drawing may round a nominal size to two decimals of an inch.
HARMLESS_NOTES = (
    "",
    "theoretical",
    "auxiliary",
    "statistical",
    "two point size",
    "independency",
    "free state condition",
)


def dimensions_of(file: StepFile) -> list[Entity]:
    return file.all(*SIZES, *LOCATIONS)


def title(dimension: Entity) -> str:
    if dimension.is_a(*LOCATIONS):
        return "angle" if dimension.is_a("ANGULAR_LOCATION") else "distance"
    inherited = 4 * dimension.is_a("DIMENSIONAL_SIZE_WITH_DATUM_FEATURE")
    return "angle" if dimension.is_a("ANGULAR_SIZE") else dimension.text(1, "DIMENSIONAL_SIZE", inherited).lower()


@dataclass(frozen=True)
class Stated:
    """Absolute limits, in mm or radians."""

    nominal: float
    limits: Range
    is_angle: bool
    fit: str
    remarks: list[str]

    def agrees(self, value: float) -> bool:
        slack = math.radians(0.51) if self.is_angle else min(ROUNDING, 0.05 * abs(self.nominal) + SAME_POINT)
        return abs(value - self.nominal) <= slack or self.limits.low <= value <= self.limits.high


def _fit(entity: Entity, nominal: float) -> tuple[str, Range]:
    letters, side, grade = (entity.text(index) for index in range(3))
    name = letters if re.search(r"\d", letters) else letters + grade.upper().removeprefix("IT")
    name = {"hole": name.upper(), "shaft": name.lower()}.get(side.lower(), name)
    try:
        return name, Range(*iso286.deviations(name, nominal))
    except NotTabulatedError as error:
        raise InexpressibleError(str(error.args[0])) from None


def _stated(items: list[Entity], tolerance: Entity | None) -> Stated | None:
    """None for a basic or reference dimension, or any other with no limits."""
    measures = [item for item in items if any("MEASURE" in part for part in item.parts)]
    values = {item_name(item): quantity(item) for item in measures}
    texts = [item for item in items if item not in measures]
    texts += [inner for item in texts if item.is_a("COMPOUND_REPRESENTATION_ITEM") for inner in links(item.at(1))]
    notes = [item.text(1).lower() for item in texts if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM")]
    remarks = [f"its note `{note}` is not checked" for note in notes if note not in HARMLESS_NOTES]
    low, high = values.pop("lower limit", None), values.pop("upper limit", None)
    nominal = values.get("nominal value") or next(iter(values.values()), None)
    if "auxiliary" in notes or "theoretical" in notes:
        return None
    if low and high:
        limits = Range(*sorted((low[0], high[0])))
        return Stated(nominal[0] if nominal else sum(limits) / 2, limits, low[1] == "angle", "", remarks)
    qualifiers = [q for item in measures for q in links(item.parts.get("QUALIFIED_REPRESENTATION_ITEM", []))]
    if any("average" in leaves(everything(q)) for q in qualifiers):
        remarks.append("the file limits its average, and this every two-point size")
    if low or high or any(word in ("maximum", "minimum") for q in qualifiers for word in leaves(everything(q))):
        raise InexpressibleError("it has only one limit")
    if tolerance is None:
        return None
    if nominal is None:
        raise InexpressibleError("the file gives it limits, but no value")
    if tolerance.is_a("LIMITS_AND_FITS"):
        fit, spread = _fit(tolerance, nominal[0])
    else:
        ends = [quantity(tolerance.link(index)) for index in (0, 1)]
        if any(kind != nominal[1] for _, kind in ends):
            raise InexpressibleError("its value and its limits are not both lengths or both angles")
        fit, spread = "", Range(*sorted(value for value, _ in ends))
        if spread.low == spread.high != 0:  # Some exporters write the lower deviation without its sign.
            spread = Range(-abs(spread.low), abs(spread.low))
    return Stated(
        nominal[0], Range(nominal[0] + spread.low, nominal[0] + spread.high), nominal[1] == "angle", fit, remarks
    )


def _distance(first: Feature, second: Feature) -> float | None:
    """As the language takes it. None where it takes none."""
    pair, between = (first, second), second.frame.origin - first.frame.origin
    normals = [feature.frame.z for feature in pair if isinstance(feature, Plane | Width)]
    axes = [feature.frame.z for feature in pair if isinstance(feature, Cylinder | Cone)]
    if any(isinstance(feature, FreeForm) for feature in pair):
        return None
    if normals:
        is_level = parallel(normals[0], normals[-1]) and not (axes and abs(axes[0] @ normals[0]) > NEAR_ANGLE)
        return abs(float(between @ normals[0])) if is_level else None
    if len(axes) == 2 and not parallel(axes[0], axes[1]):
        return abs(float(between @ unit(cross(*axes))))
    return float(np.linalg.norm(square_to(between, axes[0]) if axes else between))


def _angles(first: Feature, second: Feature) -> list[float]:
    if any(isinstance(feature, FreeForm | Sphere) for feature in (first, second)):
        return []
    between = math.acos(min(1.0, abs(float(first.frame.z @ second.frame.z))))
    if isinstance(first, Plane | Width) != isinstance(second, Plane | Width):
        between = math.pi / 2 - between
    return [between, math.pi - between]


def _limit(shapes: list[Shape], stated: Stated, entity: Entity, factor: float = 1.0) -> None:
    """The limits hold as the file states them, also where the model's size is not their nominal."""
    for shape in shapes:
        if not isinstance(shape.feature, Sized):
            raise InexpressibleError(f"a {shape.feature.kind} has no size in the language")
        if not stated.agrees(shape.feature.size / factor):
            sizes = f"{number(stated.nominal, 4)} mm, and the model has {number(shape.feature.size / factor, 4)} mm"
            raise InexpressibleError(f"it states {sizes}")
    found = []
    for shape in shapes:
        assert isinstance(shape.feature, Sized)
        size = (
            stated.nominal * factor if abs(shape.feature.size - stated.nominal * factor) < 1e-6 else shape.feature.size
        )
        low, high = (limit * factor - size for limit in stated.limits)
        if shape.limits:
            low, high = max(low, shape.limits.low), min(high, shape.limits.high)
        if low > high or max(-low, high) >= size / 2:
            raise InexpressibleError("its limits contradict others, or are half of the size or more")
        suits = size == stated.nominal and stated.fit.isupper() == shape.feature.inside and not shape.limits
        found.append((shape, Range(low, high), stated.fit if suits else ""))
    for shape, limits, fit in found:
        twice = (
            ["both sets of limits hold for all of it"] if shape.limits and not np.allclose(shape.limits, limits) else []
        )
        shape.remarks += [f"size {entity}", *twice, *stated.remarks]
        shape.limits, shape.fit = limits, fit
    use(shapes)


def _between(drawing: Drawing, entity: Entity, stated: Stated, sides: list[list[Shape]], remarks: list[str]) -> None:
    """One line for each pair of features that lie as far apart as the dimension says."""
    pairs = []
    for first, second in product(*sides):
        if first is second or (second, first) in pairs:
            continue
        values = (
            _angles(first.feature, second.feature) if stated.is_angle else [_distance(first.feature, second.feature)]
        )
        if any(value is not None and stated.agrees(value) for value in values):
            pairs.append((first, second))
        if len(pairs) > MOST_PAIRS:
            raise InexpressibleError(f"it joins more than {MOST_PAIRS} pairs of features")
    if not pairs:
        raise InexpressibleError("no two of its faces or axes lie that far apart")
    low, high = stated.limits
    if stated.is_angle:
        rest = f"in [{number(math.degrees(low), 6)}deg, {number(math.degrees(high), 6)}deg]"
    elif all(abs((_distance(a.feature, b.feature) or 0) - stated.nominal) <= SAME_POINT for a, b in pairs):
        spread = ((limit - stated.nominal) / MILLIMETRES[drawing.units] for limit in stated.limits)
        rest = f"{drawing.length(stated.nominal)} {deviations(*spread)}"
    else:
        rest = f"in [{drawing.length(low)}, {drawing.length(high)}]"
    for pair in pairs:
        use(pair)
        kind = "angle" if stated.is_angle else "distance"
        drawing.requirements.append(Requirement([entity], kind, list(pair), rest, remarks + stated.remarks))


def _read(drawing: Drawing, entity: Entity, stated: Stated) -> None:
    name, ends = title(entity), [drawing.aspects.pointed(end) for end in ends_of(entity)]
    shapes = list(dict.fromkeys(shape for end in ends for shape in end.candidates))
    drawn = any(end.choices for end in ends)
    if any(part.endswith("_WITH_PATH") for part in entity.parts) or "curve" in name:
        raise InexpressibleError("it is measured along a path")
    if "diameter" in name or "radius" in name:
        factor = 2.0 if "radius" in name else 1.0  # Some exporters list every face of a hole, not only its wall.
        sized = [s for s in shapes if isinstance(s.feature, Sized) and stated.agrees(s.feature.size / factor)]
        _limit(sized or shapes, stated, entity, factor)
        return
    if not stated.is_angle and not drawn:
        widths = drawing.widths.paired(shapes, only_known=len(ends) == 2)
        if all(isinstance(shape.feature, Width) and stated.agrees(shape.feature.size) for shape in widths):
            _limit(widths, stated, entity)
            return
    if len(shapes) == 1 and isinstance(shapes[0].feature, Cone):
        raise InexpressibleError("the language keeps the angle and the length of a cone exact")
    sides = [drawing.widths.paired(end.shapes, only_known=True) if len(ends) == 2 else [] for end in ends]
    sides = [side or end.candidates for side, end in zip(sides, ends, strict=True)]
    remarks = ["the file sets it on edges or curves, and this takes the faces that hold them"] * drawn
    _between(drawing, entity, stated, sides if len(ends) == 2 else sides * 2, remarks)


def read_dimensions(drawing: Drawing) -> None:
    file = drawing.aspects.file
    values = {
        e.link(0): links(e.link(1).at(1, "REPRESENTATION"))
        for e in file.all("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")
    }
    limits = {entity.link(1): entity.link(0) for entity in file.all("PLUS_MINUS_TOLERANCE")}
    for entity in sorted(dimensions_of(file), key=lambda entity: entity.is_a(*LOCATIONS)):
        what = title(entity) or "size"
        with drawing.reading(entity, what):
            if (stated := _stated(values.get(entity, []), limits.get(entity))) is None:
                drawing.untoleranced.append(entity)
                continue
            ends = [number(math.degrees(end) if stated.is_angle else end, 6) for end in stated.limits]
            with drawing.reading(entity, f"{what} {ends[0]} to {ends[1]} {'deg' if stated.is_angle else 'mm'}"):
                _read(drawing, entity, stated)
