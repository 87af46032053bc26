"""The errors of one part, by name. Each is drawn at an extreme of its domain when it is first asked for."""

import numpy as np

from plain_model.motions import ARM, ROUND, least, twists
from plain_model.shapes import middle_rows

COMPONENTS = ("rx", "ry", "rz", "tx", "ty", "tz")
SCALES = np.array([1 / ARM] * 3 + [1.0] * 3)
ZONED = {
    **dict.fromkeys(("plane", "slot", "tab"), ("rx", "ry", "tz")),
    **dict.fromkeys(("hole", "pin", "cone"), ("rx", "ry", "tx", "ty")),
    "sphere": ("tx", "ty", "tz"),
    "surface": COMPONENTS,
}


def _walls(variation, zone_rows):
    """The domain as `walls @ components ≤ heights`."""
    unit = dict(zip(COMPONENTS, np.eye(6), strict=True))
    walls, heights = [], []
    for name, (low, high) in variation.ranges.items():
        if name != "size":
            scale = SCALES @ unit[name]
            walls += [unit[name] / scale, -unit[name] / scale]
            heights += [high / scale, -low / scale]
    if variation.ellipse:
        # The ellipse u² - 2Ruv + v² ≤ 1 - R² is the circle u² + w² ≤ 1, with w = (v - Ru) / √(1 - R²).
        names, halves, correlation = variation.ellipse
        u, v = (unit[name] / half for name, half in zip(names, halves, strict=True))
        walls.append(0.01 * ROUND @ [u, (v - correlation * u) / np.sqrt(1 - correlation**2)])
        heights.append(np.full(len(ROUND), 0.01))
    if variation.zone:
        walls.append(zone_rows)
        heights.append(np.full(len(zone_rows), variation.zone / 2))
    return np.vstack(walls), np.hstack(heights)


class Errors:
    """The figures of a `witness` are taken as they stand, but must be legal. What it does not name is drawn."""

    def __init__(self, random, witness=None, drawn=()):
        self.random, self.witness, self.drawn = random, witness or {}, dict(drawn)

    def nearby(self, count=1):
        """The same part, with a few errors drawn again."""
        names = list(self.drawn)
        dropped = {names[index] for index in self.random.integers(len(names), size=count)}
        return Errors(self.random, drawn={name: self.drawn[name] for name in names if name not in dropped})

    def ranged(self, name, low, high):
        if name not in self.drawn:
            self.drawn[name] = self.witness.get(name, (low, high)[self.random.integers(2)])
            assert low - 1e-9 <= self.drawn[name] <= high + 1e-9, f"{name} is not legal"
        return self.drawn[name]

    def leaning(self, name):
        """A twist that says which way the part goes where it has a choice."""
        if name not in self.drawn:
            self.drawn[name] = self.random.normal(size=6)
        return self.drawn[name]

    def twist(self, name, feature, variation, rows=None, zoned=None):
        """A zone holds these `rows`, by default the feature's own, and frees the components `zoned`."""
        if name not in self.drawn:
            self.drawn[name] = twists(feature) @ self._components(name, feature, variation, rows, zoned)
        return self.drawn[name]

    def _components(self, name, feature, variation, rows, zoned):
        named = {*variation.ranges, *(variation.ellipse[0] if variation.ellipse else ())}
        named |= set(zoned or ZONED[feature.kind]) if variation.zone else set()
        live, values = [index for index, component in enumerate(COMPONENTS) if component in named], np.zeros(6)
        if not live:
            return values
        walls, heights = _walls(variation, (middle_rows(feature) if rows is None else rows) @ twists(feature))
        stated = {i: self.witness[f"{name}.{c}"] for i, c in enumerate(COMPONENTS) if f"{name}.{c}" in self.witness}
        if not (stated and variation.zone):
            pull = self.random.normal(size=len(live))
            if feature.kind == "sphere" and variation.zone:
                values[live] = pull / np.linalg.norm(pull) * variation.zone / 2
            else:
                scaled = (walls * SCALES)[:, live]
                values[live] = least(pull * np.abs(scaled).max(axis=0), -scaled, -heights) * SCALES[live]
        values[list(stated)] = list(stated.values())
        assert (walls @ values - heights).max() <= 1e-7, f"{name} is not legal"
        return values
