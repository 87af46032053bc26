"""What to do about an error, in the words of the shop."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import assert_never

import numpy as np

from tolspec.diagnosis.patterns import Course
from tolspec.diagnosis.suspects import Suspect, is_button
from tolspec.geometry.frames import signed_text
from tolspec.language.writing import MILLIMETRES, Units, number
from tolspec.model.features import Plane
from tolspec.model.plans import Plan

# What to do about a shared error that is too large, and about one that is too small.
SHARED = {
    "wear": ("{agent} leaves {size} too much material: change the tool, or take that off its offset",
             "{agent} takes {size} too much material: add that to the tool's offset"),
    "length": ("the cuts go {size} too deep: add that to the offset for the {agent}",
               "the cuts stay {size} too high: take that off the offset for the {agent}"),
    "index": ("the table turns the cuts {size} too far (right-hand rule about its axis): correct the rotary offset",
              "the table turns the cuts {size} short (right-hand rule about its axis): correct the rotary offset"),
    "scale": ("lengths come out {size} too long: compensate the {words}",
              "lengths come out {size} too short: compensate the {words}"),
    "skew": ("the axes are {size} out of square: square the machine",) * 2,
    "warm": ("the part is {size} warmer than planned when it is cut: let it cool, or compensate",
             "the part is {size} colder than planned when it is cut: let it warm, or compensate"),
    "growth": ("the {agent} leaves {size} more on the surface than planned",
               "the {agent} leaves {size} less on the surface than planned"),
}  # fmt: skip


def amount(value: float, unit: str, units: Units, digits: int = 2, sign: bool = False) -> str:
    """With its unit: the file's for a length."""
    value, unit = (value / MILLIMETRES[units], units) if unit == "mm" else (value, unit)
    return f"{rounded(value, digits, sign)} {unit}"


def rounded(value: float, digits: int = 2, sign: bool = False) -> str:
    text = number(float(f"{value:.{digits}g}"), 9)
    return f"+{text}" if sign and value > 0 and text != "0" else text


@dataclass(frozen=True)
class Adviser:
    plan: Plan
    units: Units

    def _axis(self, suspect: Suspect, sense: float) -> str:
        """The direction of the part along or about which the error acts, in this sense."""
        variable = suspect.variable
        features = {feature.name: feature for feature in (*self.plan.part.features, *self.plan.features)}
        axes = features[variable.feature].frame.axes if variable.feature in features else np.eye(3)
        return signed_text(axes["xyz".index(variable.component[1])] * math.copysign(1.0, sense))

    def _is_on_a_face(self, suspect: Suspect) -> bool:
        faces = (f.name for f in (*self.plan.part.features, *self.plan.features) if isinstance(f, Plane))
        return suspect.variable.component == "tz" and suspect.variable.feature in faces

    def thing(self, suspect: Suspect) -> str:
        """As it stands in a sentence."""
        variable = suspect.variable
        if is_button(variable) or len(suspect.rows) > 1:
            return suspect.words
        if variable.origin == "centres":
            return variable.agent
        return f"the work {variable.agent}" if variable.origin == "offset" else f"the {variable.agent}"

    def setting(self, suspect: Suspect, off: float) -> str:
        """What takes back an error that lies so far `off` the middle of its range."""
        variable, thing = suspect.variable, self.thing(suspect)
        size, component = amount(abs(off), variable.unit, self.units), variable.component
        size += f" ({rounded(math.degrees(abs(off)))}°)" * (variable.unit == "rad")
        if variable.aspect == "form":
            thing = variable.feature if variable.origin == "cut" else thing
            return f"the form of {thing} is worse than planned: look for burrs, dirt and distortion by the clamps"
        if variable.aspect == "play":
            return f"the part has more play on {thing} than the fit allows: measure both, and replace what is worn"
        if variable.origin == "given":
            return f"{variable.feature} is {size} off, which its inspection should reject: check that gauge"
        if component in SHARED:
            agent = variable.agent.removeprefix("wear of ")
            return SHARED[component][off < 0].format(agent=agent, size=size, words=variable.cause)
        if component == "size" and len(suspect.rows) > 1:
            return f"{thing} cuts {size} too {'large' if off > 0 else 'small'}: change it, or correct its offset"
        if component == "size":
            wrong = f"is {size} too {'large' if off > 0 else 'small'}"
            if variable.origin == "cut":
                return f"{variable.feature} {wrong}: correct the tool's diameter, or its offset"
            is_treated = variable.origin == "treat"
            return f"{variable.feature} {wrong}: look at {thing}" if is_treated else f"{thing} {wrong}: replace it"
        if component not in ("rx", "ry", "rz", "tx", "ty", "tz"):
            return f"{thing} is {size} too {'large' if off > 0 else 'small'}: correct it"
        if variable.origin == "probe":
            way = f"{'about' if component[0] == 'r' else 'along'} {self._axis(suspect, -off)}"
            return f"{thing} puts the cuts {size} off {way}: requalify the probe, and clean that surface"
        if is_button(variable) or (variable.origin == "plane" and self._is_on_a_face(suspect)):
            return (
                f"raise {thing} by {size}, toward the part"
                if off > 0
                else f"lower {thing} by {size}, away from the part"
            )
        if variable.origin == "cut" and self._is_on_a_face(suspect):
            return f"cut {variable.feature} {size} {'deeper' if off > 0 else 'less deep'}"
        if component[0] == "r":
            return f"turn {thing} by {size} about {self._axis(suspect, -off)}"
        return f"move {thing} by {size} along {self._axis(suspect, -off)}"

    def _looseness(self, suspect: Suspect) -> str:
        origin = suspect.variable.origin
        if origin in ("cut", "tool"):
            return "look for a loose or chipped tool, runout and uneven stock"
        if origin in ("offset", "index", "probe", "scale", "skew"):
            return "look for backlash, warm-up and a pallet that does not seat"
        if origin in ("treat", "warm", "given"):
            return "look at what differs from part to part there"
        return "look for chips, a loose locator and uneven clamping"

    def correction(self, suspect: Suspect, course: Course, signed: bool, parts: list[str]) -> str:
        """`parts` are those of the course."""
        off, unit, thing = course.latest - suspect.middle, suspect.variable.unit, self.thing(suspect)
        setting = self.setting(suspect, off)
        if not signed:
            size = amount(abs(off), unit, self.units)
            setting = f"{thing} is about {size} off, but these values do not show which way: measure coordinates first"
        is_off = abs(off) > max(suspect.half, course.doubt)
        match course.pattern:
            case "shift":
                return setting
            case "scatter" if suspect.variable.aspect == "form":
                return setting
            case "scatter" if course.groups:
                low, high = (amount(level, unit, self.units, sign=True) for level in course.groups)
                return (
                    f"the parts fall into two groups, at {low} and {high}: look for two pallets, fixtures or machines"
                )
            case "scatter" if course.waves:
                return (
                    "it rises and falls over several parts: look at tool changes, resettings and warm-up after breaks"
                )
            case "scatter":
                wide = f"no adjustment cures scatter: {self._looseness(suspect)}"
                return f"{wide}. As for its mean: {setting}" if is_off and signed else wide
            case "drift":
                rate = amount(abs(course.change or 0.0) / max(len(parts) - 1, 1), unit, self.units)
                cure = f"it drifts by {rate} a part: look for wear and warm-up"
                return f"{cure}. As of the last part, {setting}" if is_off else cure
            case "step":
                cure = f"it changed at part {parts[course.at]}: find what was done then"
                return f"{cure}. As it now stands, {setting}" if is_off else f"{cure}. It is now in range"
            case "wild":
                return (
                    "adjust nothing, since the other parts are good: measure again, then look for a chip or bad loading"
                )
        assert_never(course.pattern)
