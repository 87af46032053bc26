"""Reads what a `treat` line does to its features as a whole: `scale`, and `together`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import Frame
from tolspec.geometry.modes import CYLINDER_MODES
from tolspec.geometry.outlines import Disc, Polygon
from tolspec.language.scope import Grade, Scope, Terms
from tolspec.language.shared.lines import read_fraction, read_origin
from tolspec.language.syntax.lexer import Lexeme
from tolspec.language.syntax.tree import Node
from tolspec.language.variation import fitted
from tolspec.model.diagnostics import fault
from tolspec.model.features import Cone, Cylinder, Feature, Plane, Sphere, Width
from tolspec.model.shared import Whole
from tolspec.model.variation import Modal, Uncontrolled


def is_all(scope: Scope, line: Node, name: Lexeme) -> bool:
    """A feature, group or datum called `all` keeps its name."""
    declared = name.text in scope.features or name.text in scope.datums or name.text in scope.mentions.excused
    return line.rule == "treat" and name.kind == "word" and name.text.casefold() == "all" and not declared


def _lead(features: tuple[Feature, ...], terms: Terms) -> Feature:
    """The first feature of the kind that the modes are for, or without modes the first of all."""
    mode = next((term.mode for term in terms if isinstance(term, Modal)), None)
    kinds = Feature if mode is None else Cylinder | Cone if mode.name in CYLINDER_MODES else Plane | Width
    return next((feature for feature in features if isinstance(feature, kinds)), features[0])


def _box(feature: Feature, frame: Frame) -> Array:
    """Points whose box in that frame just holds the feature."""
    across = np.sqrt(np.maximum(1 - (frame.axes @ feature.frame.z) ** 2, 0.0))
    if isinstance(feature, Cylinder | Cone):
        diameters = feature.diameters if isinstance(feature, Cone) else (feature.size, feature.size)
        centres, radii = feature.ends, np.outer(diameters, across) / 2
    elif isinstance(feature, Sphere):
        centres, radii = feature.frame.origin[None], np.full((1, 3), feature.size / 2)
    elif isinstance(feature, Plane) and isinstance(feature.outline, Disc):
        centres, radii = feature.frame.origin[None], feature.outline.radius * across[None]
    else:
        return frame.to_local(feature.extent)
    return np.vstack([frame.to_local(centres) + side * radii for side in (-1, 1)])


def _span(features: tuple[Feature, ...], lead: Feature) -> Feature:
    """A shaft on the axis of `lead`, or a plate parallel to it, that just reaches over all the features."""
    local = np.concatenate([_box(feature, lead.frame) for feature in features])
    middle, sides = (local.min(axis=0) + local.max(axis=0)) / 2, np.ptp(local, axis=0)
    name = ", ".join(feature.name for feature in features[:3]) + ", ..." * (len(features) > 3)
    if isinstance(lead, Cylinder | Cone):
        frame = Frame(lead.frame.to_global(middle * [0, 0, 1]), lead.frame.axes)
        return Cylinder(name, lead.place, frame, float(sides[:2].max()), None, False, float(sides[2]))
    frame = Frame(lead.frame.to_global(middle), lead.frame.axes)
    if isinstance(lead, Plane | Width):
        return Plane(name, lead.place, frame, Polygon.rect(*sides[:2].tolist()))
    return Sphere(name, lead.place, frame, float(sides.max()), None, False)


def read_whole(
    scope: Scope, node: Node, features: tuple[Feature, ...], terms: Terms, widths: tuple[Feature, ...]
) -> Whole | None:
    """`widths` lie between planes that are among the `features`, and take the line's `size`."""
    scale, together = node.find("scale"), "together" in node.keywords
    if not features or not (scale or together):
        return None
    whole = Whole(node.place, features)
    if scale:
        if along := scale.find("along"):
            raise fault("syntax", "a part grows alike in all directions, so this takes no `along`", along.place)
        whole = replace(whole, scale=read_fraction(scope, scale), point=read_origin(scope, scale))
    if not together:
        return whole
    if not terms:
        raise fault("syntax", "`together` needs the distortion", node.place, "add it, as in `within banana ±0.04`")
    if odd := next((term for term in terms if isinstance(term, Uncontrolled | Grade)), None):
        what = "a size grade" if isinstance(odd, Grade) else "`any`"
        raise fault(
            "syntax", f"{what} holds for each feature on its own", odd.place, "put it on a line without `together`"
        )
    whole = replace(whole, features=features + widths, span=(span := _span(features, _lead(features, terms))))
    return replace(whole, variation=fitted(scope, terms, span, whole.components, node))
