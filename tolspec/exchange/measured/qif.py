"""Measurement results in QIF 2 and 3."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.imported import Request
from tolspec.exchange.limits import DEEPEST, LARGEST_NUMBER, MOST_CHARACTERISTICS, MOST_ELEMENTS
from tolspec.exchange.measured.batch import ZONES, Batch, Measured, Series
from tolspec.exchange.measured.torsors import Nominals, deviation
from tolspec.exchange.wording import MILLIMETRES, UNITS, tidy
from tolspec.geometry.frames import Frame, unit
from tolspec.model.diagnostics import InputError, Place, fault

# For each kind of feature: where its point, its direction and its size stand, and the errors that those give.
GEOMETRY = {
    "plane": ("Location", "Normal", "", ("rx", "ry", "tz")),
    "cylinder": ("Axis/AxisPoint", "Axis/Direction", "Diameter", ("rx", "ry", "tx", "ty")),
    "cone": ("Axis/AxisPoint", "Axis/Direction", "", ("rx", "ry", "tx", "ty")),
    "circle": ("Location", "Normal", "Diameter", ("tx", "ty")),
    "sphere": ("Location", "", "Diameter", ("tx", "ty", "tz")),
    "opposite_parallel_planes": ("CenterPlane/Point", "CenterPlane/Normal", "Width", ("rx", "ry", "tz")),
}
NOT_LENGTHS = re.compile(r"user_defined_(?!linear|angular).*")


def _parse(data: bytes, name: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth, root = 0, None
    try:
        for count, (event, element) in enumerate(iterparse(io.BytesIO(data), ("start", "end"))):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            root = element if root is None else root
            if depth > DEEPEST or count > 2 * MOST_ELEMENTS:
                raise fault("too-large", f"QIF may have {MOST_ELEMENTS:,} elements, nested {DEEPEST} deep", Place(name))
    except DefusedXmlException:
        raise fault("bad-xml", "this file declares XML entities, which are never expanded", Place(name)) from None
    except ParseError as error:
        place, cause = Place(name, error.position[0], error.position[1] + 1), str(error).rpartition(": line")[0]
        if depth and cause in ("no element found", "unclosed token", "partial character"):
            raise fault("truncated", "the file is cut short", place, "export or copy it again") from None
        raise fault("bad-xml", f"this is not well-formed XML: {cause}", place) from None
    except (ValueError, LookupError) as error:
        raise fault("bad-xml", f"cannot read its encoding: {error}", Place(name), "save it as UTF-8") from None
    if root is None or root.tag != "QIFDocument":
        raise fault("wrong-format", "this XML file is not a QIF document", Place(name))
    assert isinstance(root, Element)
    return root


def _text(element: Element | None, path: str) -> str:
    return tidy(element.findtext(path) or "") if element is not None else ""


def _kind(element: Element, family: str) -> str:
    return re.sub("(?<=.)([A-Z])", r"_\1", element.tag.partition(family)[0]).lower()[:60]


def _is_angle(kind: str) -> bool:
    return kind not in ZONES and bool(re.search("angle|angular", kind))


def _ending(parent: Element, family: str) -> Iterator[Element]:
    """QIF 2 calls a measured thing an `Actual`, and QIF 3 a `Measurement`."""
    return (element for element in parent.iter() if element.tag.endswith((f"{family}Actual", f"{family}Measurement")))


@dataclass
class _Reader:
    root: Element
    name: str
    batch: Batch
    request: Request

    def __post_init__(self) -> None:
        self.ids = {element.get("id", "").strip(): element for element in self.root.iter() if "id" in element.attrib}
        self.nominals = Nominals(self.request.part or self.request.against)
        self.series: dict[Element, Series] = {}
        self.features: dict[Element, tuple[Measured, Frame, float | None] | None] = {}
        self.names: Counter[tuple[str, str]] = Counter()
        self.skipped: Counter[str] = Counter()
        self.units: dict[str, float] = {}  # To mm or degrees, by name and by role.
        primary = set(self.root.iterfind("FileUnits/PrimaryUnits/*"))
        for element in self.root.iterfind("FileUnits/*/*"):
            if element.tag.endswith(("LinearUnit", "AngularUnit")):
                self.units[_text(element, "UnitName")] = factor = self._factor(element)
                if element in primary:
                    self.units[element.tag] = factor
        self._assume_units()

    def _bad(self, element: Element, cause: str) -> InputError:
        known = f" with id {tidy(element.get('id', ''))[:20]}" if element.get("id") else ""
        return fault("bad-qif", f"<{element.tag[:80]}>{known} {cause}", Place(self.name))

    def _factor(self, element: Element) -> float:
        is_length, name = element.tag.endswith("LinearUnit"), UNITS.get(_text(element, "UnitName").casefold(), "")
        stated = self._numbers(element, "UnitConversion/Factor", 1)
        if stated is not None and stated[0] > 0:
            return float(f"{stated[0] * (1000 if is_length else 180 / np.pi):.12g}")
        known = MILLIMETRES if is_length else {"deg": 1.0, "rad": 180 / np.pi}
        if name not in known:
            raise self._bad(element, f"names the unit `{_text(element, 'UnitName')[:40]}`, and gives no factor for it")
        return known[name]

    def _assume_units(self) -> None:
        """By the standard, a file that names no units is in metres and radians. Many that name none are not."""
        angles = [
            e
            for e in _ending(self.root, "Characteristic")
            if _is_angle(_kind(e, "Characteristic")) and _text(e, "Value")
        ]
        largest = max((abs(self._value(element, "Value", "") or 0.0) for element in angles), default=0.0)
        assumed = []
        if "LinearUnit" not in self.units and not self.request.assume:
            sizes = [
                e for e in self.root.iter() if e.tag.startswith(("Diameter", "Distance", "Length", "Width", "Radius"))
            ]
            if 0 < max((abs(self._value(element, "Value", "") or 0.0) for element in sizes), default=0.0) < 1:
                message = "this file names no units, and its sizes are all under 1: they may be in mm, inches or metres"
                raise fault("ambiguous", message, Place(self.name), "say which with --assume")
        if "LinearUnit" not in self.units:
            self.units["LinearUnit"] = MILLIMETRES[self.request.assume or "mm"]
            assumed += ["lengths are taken as mm"] * (not self.request.assume)
        if "AngularUnit" not in self.units:
            self.units["AngularUnit"] = 1.0 if largest > 2 * np.pi else 180 / np.pi
            assumed += [f"angles are taken as {'degrees' if largest > 2 * np.pi else 'radians'}"] * bool(largest)
        if assumed:
            message = f"this file names no units, so {' and '.join(assumed)}"
            self.batch.log.warn("no-units", message, Place(self.name), "--assume sets the unit of length")
            self.batch.remarks.append(f"The file names no units, so {' and '.join(assumed)}.")

    def _numbers(self, parent: Element | None, path: str, count: int) -> Array | None:
        if parent is None or not path or (element := parent.find(path)) is None:
            return None
        words = (element.text or "").split()
        if len(words) == count and all(
            re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word[:99]) for word in words
        ):
            values = np.array([float(word[:99]) for word in words])
            if np.abs(values).max() < LARGEST_NUMBER and max(map(len, words)) < 99:
                return values
        wanted = "a number belongs" if count == 1 else f"{count} numbers belong"
        raise self._bad(parent, f"has `{tidy(element.text or '')[:40]}` in <{element.tag}>, where {wanted}")

    def _scale(self, element: Element | None, role: str) -> float:
        """`role` is the tag of a primary unit, or empty for a plain number. An element may name its own."""
        own = element.get("angularUnit") or element.get("linearUnit") if element is not None else None
        if element is not None and own and own not in self.units:
            raise self._bad(element, f"is in `{tidy(own)[:40]}`, which <FileUnits> does not declare")
        return self.units.get(own or role) or self.units.get(role.removeprefix("PMI"), 1.0) if role else 1.0

    def _value(self, parent: Element | None, path: str, role: str) -> float | None:
        if parent is None or (values := self._numbers(parent, path, 1)) is None:
            return None
        return float(values[0]) * self._scale(parent.find(path), role)

    def _linked(self, element: Element | None, path: str) -> Element | None:
        if element is None or (link := element.find(path)) is None:
            return None
        if "xId" in link.attrib:
            raise self._bad(element, "refers to another QIF document: export the results with their plan in one file")
        if (found := self.ids.get(_text(element, path))) is None:
            raise self._bad(element, f"refers to the id `{_text(element, path)[:20]}`, which the file lacks")
        return found

    def _unique(self, family: str, name: str) -> str:
        self.names[family, name] += 1
        return name if self.names[family, name] == 1 else f"{name} ({self.names[family, name]})"

    def _series(self, item: Element, kind: str, role: str) -> Series:
        nominal = self._linked(item, "CharacteristicNominalId")
        definition = self._linked(nominal, "CharacteristicDefinitionId")
        names = [_text(item, "Name"), _text(item, "*/Designator"), _text(nominal, "Name"), _text(definition, "Name")]
        name = self._unique("characteristic", next(filter(None, names), f"{kind} {tidy(item.get('id', ''))}"))
        series = Series(name, kind, "" if not role else "deg" if "Angular" in role else "mm")
        series.nominal = self._value(nominal, "TargetValue", role)
        series.upper = self._value(definition, "ToleranceValue", role)
        if definition is not None and (stated := definition.find("Tolerance")) is not None:
            shared = self._linked(stated, "DefinitionId")
            low, high = (
                self._value(stated if shared is None else shared, end, role) for end in ("MinValue", "MaxValue")
            )
            offset = 0.0 if _text(stated, "DefinedAsLimit") in ("true", "1") else series.nominal
            series.lower, series.upper = (
                None if end is None or offset is None else round(end + offset, 12) for end in (low, high)
            )
        if kind.endswith("point_profile") and series.upper is not None:  # Its value is a signed deviation.
            series.lower, series.upper = -series.upper / 2, series.upper / 2
        return self.batch.pooled(series, Place(self.name))

    def _characteristic(self, element: Element, part: str) -> None:
        kind, item = _kind(element, "Characteristic"), self._linked(element, "CharacteristicItemId")
        role = "" if NOT_LENGTHS.fullmatch(kind) else "PMIAngularUnit" if _is_angle(kind) else "PMILinearUnit"
        if item is None:
            raise self._bad(element, "names no characteristic")
        if "attribute" in kind or not _text(element, "Value") or (value := self._value(element, "Value", role)) is None:
            self.skipped[f"results of {kind.replace('_', ' ')} with no value"] += 1
            return
        if item not in self.series:
            self.series[item] = self._series(item, kind, role)
        series, status = self.series[item], _text(element, "Status/CharacteristicStatusEnum")
        on = [
            self.ids.get(tidy(link.text or ""))
            for links in element
            if links.tag.startswith("Feature")
            for link in links
        ]
        names = {_text(self._linked(feature, "FeatureItemId"), "FeatureName") for feature in on}
        own = names.pop() if len(names) == 1 else None
        series.feature = own if not series.values or series.feature == own else None
        series.add(part, value, {"PASS": False, "FAIL": True}.get(status))

    def _place(self, element: Element | None, kind: str) -> tuple[Array, Array] | None:
        point, direction = (self._numbers(element, path, 3) for path in GEOMETRY[kind][:2])
        if element is None or point is None or (direction is None and kind not in ("sphere", "circle")):
            return None
        if direction is not None and np.linalg.norm(direction) < 1e-9:
            raise self._bad(element, "has a direction of no length")
        scale = self._scale(element.find(GEOMETRY[kind][0]), "LinearUnit")
        return point * scale, np.eye(3)[2] if direction is None else unit(direction)

    def _declared(self, item: Element, kind: str) -> tuple[Measured, Frame, float | None] | None:
        nominal = self._linked(item, "FeatureNominalId")
        if (place := self._place(nominal, kind)) is None:
            return None
        name = self._unique("feature", _text(item, "FeatureName") or f"{kind} {tidy(item.get('id', ''))}")
        size = self._value(self._linked(nominal, "FeatureDefinitionId"), GEOMETRY[kind][2], "LinearUnit")
        if name not in self.batch.features:
            self.batch.features[name] = self.nominals.measured(name, kind, *place, size)
        if len(self.batch.features) > MOST_CHARACTERISTICS:
            raise fault("too-large", f"there may be {MOST_CHARACTERISTICS} measured features", Place(self.name))
        feature = self.batch.features[name]
        if feature.kind != kind or not np.allclose(feature.places["point"][0], place[0], atol=1e-3):
            raise fault("ambiguous", f"`{name}` was another feature in the file before", Place(self.name))
        if feature.nominal:
            return feature, feature.nominal.frame, getattr(feature.nominal, "size", None)
        return feature, Frame.build(place[0], unit(np.round(place[1], 9))), size

    def _feature(self, element: Element, part: str) -> None:
        kind, item = _kind(element, "Feature"), self._linked(element, "FeatureItemId")
        if item is not None and item not in self.features:
            self.features[item] = self._declared(item, kind) if kind in GEOMETRY else None
        declared = None if item is None else self.features[item]
        if not declared or declared[0].kind != kind or not (place := self._place(element, kind)):
            self.skipped[f"measured features of the kind {kind.replace('_', ' ')}, which give no plane or axis"] += 1
            return
        feature, frame, nominal = declared
        for (_, seen), value in zip(feature.places.values(), place, strict=True):
            seen.append(value)
        terms = deviation(frame, *place, GEOMETRY[kind][3])
        if nominal is not None and (size := self._value(element, GEOMETRY[kind][2], "LinearUnit")) is not None:
            terms["size"] = size - nominal
        feature.add(part, terms)

    def read(self) -> None:
        found = [
            element for element in self.root.iter("MeasurementResults") if element.find(".//MeasurementResults") is None
        ]
        for results in found:
            components = [self.ids.get(tidy(link.text or "")) for link in results.iterfind("ActualComponentIds/Id")]
            part = self.batch.new_part(next(filter(None, (_text(one, "SerialNumber") for one in components)), ""))
            for element in _ending(results, "Feature"):
                self._feature(element, part)
            for element in _ending(results, "Characteristic"):
                self._characteristic(element, part)
        if not (self.series or any(self.features.values())):
            hint = "export the results of an inspection, not its plan or model"
            raise fault("no-results", "this QIF document holds no measured values", Place(self.name), hint)
        for what, count in self.skipped.items():
            self.batch.remarks.append(f"Not read: {count} {what}.")
            self.batch.log.warn("unread", f"not read: {count} {what}", Place(self.name))


def read_qif(data: bytes, name: str, batch: Batch, request: Request) -> None:
    _Reader(_parse(data, name), name, batch, request).read()
