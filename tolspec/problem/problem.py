"""The Problem: one requirement of one plan, as all that a back end sees."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.problem.affine import Affine
from tolspec.problem.gaps import Gaps
from tolspec.problem.gauge import Gauge
from tolspec.problem.stages import SLACK, Domain, Rim, Seat, Stage, Variable


@dataclass(frozen=True, eq=False)
class Measured:
    """The value of a distance, angle, size, stack or measure, at each point where it is taken.

    The gauge's gaps are `value - low` (in `below`) and `high - value` (in `above`). Without limits, low and high
    are zero. `value` is the one figure that statistics describe, where there is one.

    `binding` lists the sides that judge it: 0 for `below`, 1 for `above`. With one limit, low and high are both that.
    """

    below: Gaps
    above: Gaps
    low: float = 0.0
    high: float = 0.0
    judged: bool = True
    value: Affine | None = None
    binding: tuple[int, ...] = (0, 1)

    @property
    def limits(self) -> tuple[float | None, float | None]:
        return self.low if 0 in self.binding else None, self.high if 1 in self.binding else None

    @property
    def zones(self) -> Gaps:
        return Gaps.join((self.below, self.above)[side] for side in self.binding)


@dataclass(frozen=True, eq=False)
class Shifted:
    """Bounds on a problem whose gauge has given up some of its datum shift. They are true of the problem `held` alone.

    No part's true margin is over that in the `generous` gauge, or under the least of the `cautious` problem.
    `shared` says which of the problem's variables each of the cautious one's is.
    """

    held: Problem
    generous: Gauge
    cautious: Problem | None
    shared: Indices

    def bounds(self, problem: Problem) -> bool:
        held = self.held
        return held.gauge is problem.gauge and held.stages is problem.stages and held.variables is problem.variables


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the least margin of `gauge` over all parts. A part is a value for each variable, as `stages` allow.

    Where the problem only approximates the requirement, a part's true margin lies between the gauge's less `under`
    and the gauge's plus `over`. Back ends ignore both: the caller widens their bracket.
    """

    variables: tuple[Variable, ...]
    stages: tuple[Stage, ...]
    gauge: Gauge
    measured: Measured | None = None
    unit: Literal["mm", "rad"] = "mm"
    under: float = 0.0
    over: float = 0.0
    leeway: float = 0.0  # What the meshes of the datums may have taken from their clearance, without need.
    shifted: Shifted | None = None

    @cached_property
    def low(self) -> Array:
        return np.array([variable.low for variable in self.variables], float)

    @cached_property
    def high(self) -> Array:
        return np.array([variable.high for variable in self.variables], float)

    @property
    def resolution(self) -> float:
        """A bracket this narrow counts as closed."""
        return 8e-6 if self.unit == "mm" else 8e-8

    @property
    def loosened(self) -> Problem:
        """With that leeway given back, so that the gauge enters every part that it truly enters."""
        return replace(self, gauge=replace(self.gauge, datums=self.gauge.datums.widened(self.leeway)), leeway=0.0)

    def with_zones(self, zones: Gaps) -> Problem:
        """The same parts in a fixed gauge with other gaps."""
        return replace(self, gauge=Gauge(len(self.variables), 0, zones), measured=None)

    def replay(self, values: Array, leniently: bool = False) -> Array | None:
        """The plain forward model: the part with these errors, seated stage by stage. None if no such part exists.

        Values just outside a domain are drawn inside it first, so the part returned really can be made.
        `leniently`, seats on a mesh keep a pose within their slack: a part that a proof must cover, but no witness.
        """
        if values.shape != self.low.shape or not np.all(np.isfinite(values)):
            return None
        part = np.clip(values, self.low, self.high)
        limits, others = self._plain_limits
        for stage in others if limits.at(part).min(initial=0.0) >= -1e-13 else self.stages:
            if isinstance(stage, Seat):
                stage.settle(part, leniently)
            elif isinstance(stage, Rim):
                stage.settle(part)
            elif len(stage.limits) and not self._draw_inside(stage, part):
                return None
            elif stage.hollow and (length := np.linalg.norm(part[own := list(stage.variables)])) < stage.hollow:
                part[own] = stage.hollow * (part[own] / length if length else np.eye(2)[0])
        return part

    @cached_property
    def _plain_limits(self) -> tuple[Gaps, list[Stage]]:
        """Most domains read nothing else, and are checked together. Then the other stages."""
        plain = {s: s.limits for s in self.stages if isinstance(s, Domain) and not s.hollow and s.shape is not None}
        return Gaps.join(plain.values()), [stage for stage in self.stages if stage not in plain]

    def _draw_inside(self, domain: Domain, part: Array) -> bool:
        outside = domain.narrowest.at(part)
        if outside.min() >= -1e-13:
            return True
        if len(domain.variables) == 1 and not domain.limits.round:
            return self._clip(domain, outside, part)
        own = list(domain.variables)
        middle = part.copy()
        middle[own] = (self.low[own] + self.high[own]) / 2
        inside = domain.narrowest.at(middle)
        broken = outside < -1e-13
        # Where the middle itself is on the edge, as when a face has no room to rock, it is the only way in.
        if inside.min() >= -1e-13 and (inside[broken].min() > 1e3 * SLACK or outside.min() < -SLACK):
            # Gaps are concave, so on the way to an inner point they rise at least linearly.
            part[own] += min(np.max(outside[broken] / (outside - inside)[broken]), 1.0) * (middle[own] - part[own])
            return True
        return bool(outside.min() >= -SLACK)

    def _clip(self, domain: Domain, gaps: Array, part: Array) -> bool:
        """One variable goes to the nearest value that its limits allow."""
        own, slopes = domain.variables[0], domain.limits.flat.slopes(domain.variables)[:, 0]
        ends = part[own] - gaps / np.where(slopes, slopes, 1.0)
        low, high = ends[slopes > 0].max(initial=self.low[own]), ends[slopes < 0].min(initial=self.high[own])
        part[own] = np.clip(min(max(part[own], low), high), self.low[own], self.high[own])
        return bool(domain.limits.at(part).min() >= -SLACK)

    def margin(self, part: Array) -> float:
        """The margin of a part that `replay` has returned."""
        return max(self.gauge.fit(part).margin, self.gauge.floor + self.under)

    def sensitivities(self, part: Array) -> Array:
        """How the margin of this part changes with each error and play, while its contacts stay as they are."""
        slopes = self.gauge.fit(part).slopes.copy()
        for stage in reversed(self.stages):
            own = list(stage.variables)
            if isinstance(stage, Seat):
                touching, solver = stage.holding(part)
                slopes[stage.gaps.columns] += slopes[own] @ solver @ stage.gaps.matrix[touching]
                slopes[own] = 0
            elif isinstance(stage, Rim):
                direction = stage.offset.at(part) / max(part[own[0]], 1e-300)
                slopes[stage.offset.columns] += slopes[own[0]] * direction @ stage.offset.matrix
                slopes[own] = 0
        return slopes
