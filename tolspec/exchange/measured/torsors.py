"""The torsor terms of a measured plane, axis or centre."""

from __future__ import annotations

import math
import re
from functools import lru_cache

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.measured.batch import Batch, Measured
from tolspec.geometry.frames import Frame, describe, parallel, point_text
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.document import Document
from tolspec.model.features import Cone, Cylinder, Feature, Plane, Sphere, Width

LARGEST_TURN = 0.05  # rad. A feature that is measured further round than this was not measured as it was meant.
NEAR = 0.01  # mm
TYPES = {
    "plane": Plane, "cylinder": Cylinder, "circle": Cylinder, "cone": Cone, "sphere": Sphere,
    "opposite_parallel_planes": Width,
}  # fmt: skip


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """Names match whatever their case, and whatever stands between their words."""
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def deviation(frame: Frame, point: Array, direction: Array, terms: tuple[str, ...]) -> dict[str, float]:
    """These terms of the motion from the frame's plane or axis to the measured one. Nothing if it is not small."""
    (x, y, z), (a, b, c) = frame.to_local(point).tolist(), (frame.axes @ direction).tolist()
    if "rx" not in terms:
        return {term: {"tx": x, "ty": y, "tz": z}[term] for term in terms}
    if np.hypot(a, b) > LARGEST_TURN:
        return {}
    a, b = a / c, b / c
    found = {"rx": -b, "ry": a, "tx": x - a * z, "ty": y - b * z, "tz": z + a * x + b * y}
    return {term: found[term] for term in terms}


class Nominals:
    """The features of a .tol file, to which measured ones are matched."""

    def __init__(self, document: Document | None) -> None:
        parts = dict.fromkeys([*document.parts, *(plan.part for plan in document.plans)]) if document else {}
        self.features = [feature for part in parts for feature in part.features]

    def named(self, name: str) -> Feature | None:
        found = [feature for feature in self.features if folded(feature.name) == folded(name)]
        return found[0] if len(found) == 1 else None

    @staticmethod
    def _lies_at(feature: Feature, point: Array, direction: Array, size: float | None) -> bool:
        local = feature.frame.to_local(point)
        if size is not None and abs(getattr(feature, "size", size) - size) > NEAR:
            return False
        if isinstance(feature, Sphere):
            return bool(np.linalg.norm(local) < NEAR)
        aside = np.hypot(*local[:2]) if isinstance(feature, Cylinder | Cone) else abs(local[2])
        return bool(aside < NEAR) and parallel(direction, feature.frame.z)

    def measured(self, name: str, kind: str, point: Array, direction: Array, size: float | None) -> Measured:
        """A feature matches if it lies there. Where several do, the name decides, or else the nearest."""
        there = [f for f in self.features if isinstance(f, TYPES[kind]) and self._lies_at(f, point, direction, size)]
        there.sort(key=lambda f: (folded(f.name) != folded(name), float(np.linalg.norm(f.frame.origin - point))))
        found = Measured(name, kind, places={"point": (point, []), "direction": (direction, [])})
        found.missing = kind in ("circle", "cone")
        if there:
            found.nominal = there[0]
            found.remarks.append(f"Its terms are in the local frame of `{there[0].name}`.")
        else:
            frame = Frame.build(point, np.round(direction, 9))
            z = ("-" if frame.z[np.argmax(np.abs(frame.z))] < 0 else "") + describe(frame.z)
            found.remarks.append(
                f"Its frame has the origin {point_text(point)}, z along {z} and x along {point_text(frame.axes[0])}."
            )
        return found


def gather_torsors(batch: Batch, nominals: Nominals) -> None:
    """Characteristics named `F.rx` to `F.tz` are the terms of one feature, and so is its `F.size`."""
    for series in sorted(batch.series.values(), key=lambda series: series.kind == "size"):
        if (name := series.feature) is None or not series.values:
            continue
        if series.kind in COMPONENTS:
            batch.features.setdefault(name, Measured(name, "feature", nominal=nominals.named(name)))
        if name in batch.features and (series.kind in COMPONENTS or series.nominal is not None):
            scale = math.pi / 180 if series.unit == "deg" else 1.0
            errors = ((np.array(series.values) - (series.nominal or 0.0)) * scale).tolist()
            batch.features[name].terms.setdefault(series.kind, {}).update(zip(series.parts, errors, strict=True))
    for feature in (feature for feature in batch.features.values() if feature.kind == "feature"):
        whole = [{"rx", "ry", "tz"}, {"rx", "ry", "tx", "ty"}]
        whole = [set(feature.nominal.components) - {"size"}] if feature.nominal else whole
        feature.missing = not any(terms <= set(feature.terms) for terms in whole)
        feature.kind = feature.nominal.kind if feature.nominal else feature.kind
