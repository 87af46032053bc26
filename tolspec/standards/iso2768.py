"""General tolerances of ISO 2768:1989. Part 1 is for lengths and angles, and part 2 for geometry. All in mm."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from tolspec.standards.tables import ROUNDING, NotTabulatedError, look_up

SHORTEST = 0.5
LENGTH_STEPS = (3, 6, 30, 120, 400, 1000, 2000, 4000)
LENGTHS: dict[str, tuple[float | None, ...]] = {
    "f": (0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
    "m": (0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2),
    "c": (0.2, 0.3, 0.5, 0.8, 1.2, 2, 3, 4),
    "v": (None, 0.5, 1, 1.5, 2.5, 4, 6, 8),
}
LEG_STEPS = (10, 50, 120, 400, math.inf)
MINUTES = {"f": (60, 30, 20, 10, 5), "m": (60, 30, 20, 10, 5), "c": (90, 60, 30, 15, 10), "v": (180, 120, 60, 30, 20)}

FORM_STEPS = (10, 30, 100, 300, 1000, 3000)
FORM = {
    "H": (0.02, 0.05, 0.1, 0.2, 0.3, 0.4),
    "K": (0.05, 0.1, 0.2, 0.4, 0.6, 0.8),
    "L": (0.1, 0.2, 0.4, 0.8, 1.2, 1.6),
}
SIDE_STEPS = (100, 300, 1000, 3000)
PERPENDICULARITY = {"H": (0.2, 0.3, 0.4, 0.5), "K": (0.4, 0.6, 0.8, 1), "L": (0.6, 1, 1.5, 2)}
SYMMETRY = {"H": (0.5, 0.5, 0.5, 0.5), "K": (0.6, 0.6, 0.8, 1), "L": (0.6, 1, 1.5, 2)}
RUNOUT = {"H": 0.1, "K": 0.2, "L": 0.5}
BY_LENGTH: dict[str, tuple[Sequence[float], Mapping[str, Sequence[float]]]] = {
    "straightness": (FORM_STEPS, FORM),
    "flatness": (FORM_STEPS, FORM),
    "perpendicularity": (SIDE_STEPS, PERPENDICULARITY),
    "symmetry": (SIDE_STEPS, SYMMETRY),
}


def parse_class(name: str) -> tuple[str, str]:
    """The classes of part 1 and part 2 in `mK`. Either may be empty. They share no letter, so case is free."""
    if not (match := re.fullmatch("([fmcv]?)([hkl]?)", name.lower())):
        hint = "write f, m, c or v for lengths and angles, then H, K or L for geometry, as in `2768-mK`"
        raise NotTabulatedError(f"ISO 2768 has no class `{name}`", hint)
    return match[1], match[2].upper()


def _entry(steps: Sequence[float], row: Sequence[float | None], size: float, what: str) -> float:
    if (found := look_up(steps, row, size)) is None:
        raise NotTabulatedError(f"ISO 2768-{what} of {size:g} mm")
    return float(found)


def length_deviation(letter: str, size: float) -> float:
    """How far a length may lie either side of its nominal."""
    row = LENGTHS[letter] if size >= SHORTEST - ROUNDING else ()
    return _entry(LENGTH_STEPS, row, size, f"{letter} gives no limits for a length")


def angle_deviation(letter: str, shorter_leg: float) -> float:
    """How far an angle may lie either side of its nominal, in radians."""
    return math.radians(_entry(LEG_STEPS, MINUTES[letter], shorter_leg, f"{letter} gives no limits for a leg") / 60)


def geometric_tolerance(letter: str, kind: str, length: float) -> float:
    """The tolerance of one of the kinds in BY_LENGTH."""
    steps, rows = BY_LENGTH[kind]
    return _entry(steps, rows[letter], length, f"{letter} gives no {kind} for a length")
