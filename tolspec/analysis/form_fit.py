"""Which form modes does a measured surface have?"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tolspec.geometry.fitting import FormFit, fit_modes
from tolspec.geometry.modes import CYLINDER_MODES, MOST_WAVES, PLANE_MODES, Mode
from tolspec.language.names import suggestion
from tolspec.model.diagnostics import Place, fault
from tolspec.model.document import Document
from tolspec.model.features import Cylinder, Feature, Plane

USUAL_MODES = {"plane": ("bow", "twist"), "cylinder": ("elliptic", "lobing 3", "taper", "barrel", "banana")}


def named_mode(words: str, blame: Place) -> Mode:
    """A mode as a variation spells it, without its range: `elliptic`, `lobing 3`, `wave 2 by 1`."""
    match = re.fullmatch(r"\s*([a-z]+)\s*(?:(\d{1,3})(?:\s*(?:by|x)\s*(\d{1,3}))?)?\s*", words.lower())
    name = match[1] if match else words
    if not match or name not in CYLINDER_MODES + PLANE_MODES:
        raise fault(
            "unknown-name", f"there is no mode `{words}`", blame, suggestion(name, CYLINDER_MODES + PLANE_MODES)
        )
    counts = tuple(int(count) for count in match.groups()[1:] if count)
    example = {"lobing": "lobing 3", "ripple": "ripple 2", "wave": "wave 2 by 1"}.get(name, name)
    least = 2 if name == "lobing" else 1
    if len(counts) != len(re.findall(r"\d", example)) or (counts and not least <= max(counts) <= MOST_WAVES):
        raise fault("bad-number", f"cannot read the mode `{words}`", blame, f"write it as `{example}`")
    return Mode(name, counts)


def named_feature(document: Document, name: str) -> Feature:
    """A feature of the document's parts, by its name or as `part.name`."""
    parts = dict.fromkeys([*document.parts, *(plan.part for plan in document.plans)])
    found = [f for part in parts for f in part.features if name in (f.name, f"{part.name}.{f.name}")]
    if len(found) > 1:
        raise fault(
            "repeated-name", f"several parts have a feature `{name}`", Place(document.path), f"write PART.{name}"
        )
    if not found:
        hint = suggestion(name, (feature.name for part in parts for feature in part.features))
        raise fault("unknown-name", f"there is no feature named `{name}`", Place(document.path), hint)
    return found[0]


def fit_form(document: Document, feature: str, points: ArrayLike, modes: Sequence[str] = ()) -> FormFit:
    """Fits the rigid deviations and form modes of a plane, hole or pin to its measured points, by least squares.

    `points` are rows of x, y and z in the part's frame, in mm. `modes` are spelt as in a variation, such as
    `"lobing 3"`; by default the usual ones are fitted. Raises `InputError` if the points cannot determine them.
    """
    found = named_feature(document, feature)
    if not isinstance(found, Plane | Cylinder):
        raise fault("wrong-feature", f"the {found.kind} `{found.name}` has no form modes", found.place)
    spelt = (
        [modes] if isinstance(modes, str) else modes or USUAL_MODES["plane" if isinstance(found, Plane) else "cylinder"]
    )
    asked = [named_mode(words, found.place) for words in spelt]
    try:
        rows = np.asarray(points, float)
        if isinstance(found, Plane):
            return fit_modes(found.frame, found.outline, None, rows, asked)
        return fit_modes(found.frame, found.length, found.size / 2, rows, asked)
    except ValueError as error:
        raise fault("bad-points", f"cannot fit `{found.name}`: {error}", found.place) from None
