"""The set of values that a Domain allows, and uniform points in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.random import SFC64, Generator

from tolspec.arrays import Array
from tolspec.problem.affine import Affine
from tolspec.problem.batch.enclosures import Enclosure
from tolspec.problem.batch.fitting import BestFit
from tolspec.problem.batch.walls import Layers, Mask, Walls, lengths, slices, whitening
from tolspec.problem.gaps import Gaps
from tolspec.problem.gauge import PASS_LIMIT

EDGE = -1e-12  # A gap this far below zero is rounding.
TRIES = 40  # A part whose points miss this often gets a random walk instead.
WALK = 20  # steps of that walk for each variable


def keep_drawing(draw: Callable[[int], Array], accept: Callable[[Array], Mask], count: int, most: int) -> Array:
    """Rejection sampling. Gives up, with fewer than `count` points, after `most` tries for each."""
    kept, tried, found = [], 0, 0
    while found < count and tried < most * max(count, 1000):
        batch = min(int((count - found) * (tried + 1) / (found + 1) * 1.05) + 40, 4 * count + 4000)
        points = draw(batch)
        kept.append(points.compress(accept(points), axis=1))
        tried, found = tried + batch, found + kept[-1].shape[1]
    return np.hstack(kept)[:, :count]


class Region:
    """Points are (own variables, parts). `low` and `high` bound every variable of the problem.

    `implied` says that the limits keep the own variables within their bounds. `fixed` says that the limits read no
    earlier variable, and `exact` that the enclosure is the region itself.
    """

    def __init__(self, limits: Gaps, own: Sequence[int], low: Array, high: Array, implied: bool) -> None:
        self.own, self.size, self._middle = list(own), len(own), (low + high) / 2
        self.enclosure = Enclosure(limits, own, low, high, implied)
        self.limits = self._all = limits
        rows = limits.rows()
        if not (implied and self.enclosure.unboxed):
            scales = np.abs(rows.slopes(own)).max(axis=0, initial=1.0)
            box = [(Affine.of(own) - low[self.own]) * scales, (high[self.own] - Affine.of(own)) * scales]
            self._all = Gaps.join([limits, Gaps(Affine.stack(box))])
        self.walls = Walls(self._all, own)
        self.fixed = not len(rows.without(own).columns)
        self.exact = self.enclosure.covers == len(self._all)
        self.cost = 8.0 * self.size + (0 if self.exact else (3 if self.fixed else 60) * self.walls.rest.cost)

    @cached_property
    def _fit(self) -> BestFit:
        return BestFit(self._all, self.own)

    @cached_property
    def axes(self) -> Array:
        """Directions in which the region is about equally wide."""
        return whitening(self.walls.slopes)

    @cached_property
    def _usual(self) -> tuple[Layers, Array, Array]:
        values = self._middle[:, None]
        return self.walls.levels(values), *self.enclosure.frames(values)

    @cached_property
    def centre(self) -> Array:
        """Of a fixed region: (size, 1)."""
        levels, middle = self._usual[0], self._middle[self.own, None]
        room, deepest = self.deepest(levels)
        return middle if (self.walls.slopes @ middle + levels).least()[0] >= room[0] / 2 else deepest

    @cached_property
    def at_centre(self) -> Layers:
        return self.walls.slopes @ self.centre + self._usual[0]

    def deepest(self, levels: Layers) -> tuple[Array, Array]:
        """The most room that each part has, and the point at which it has it."""
        room, _, points = self._fit.fit(levels)
        return room, points

    def holds(self, points: Array, levels: Layers | None = None) -> Mask:
        """Without `levels`, the region must be fixed."""
        return (self.walls.slopes @ points + (levels or self._usual[0])).least() >= EDGE

    def uniform(self, values: Array, source: Generator) -> tuple[Array, Mask | None]:
        """A point for each part, and the parts that have no room for one."""
        count = values.shape[1]
        centres, radii = self._usual[1:] if self.fixed else self.enclosure.frames(values)
        if self.exact:
            points = self.enclosure.draw(centres, np.maximum(radii, 0.0), source, count)
            jammed = radii.min(axis=0) < PASS_LIMIT
            return points, np.broadcast_to(jammed, count) if jammed.any() else None
        if self.fixed:
            points = keep_drawing(lambda n: self.enclosure.draw(centres, radii, source, n), self.holds, count, TRIES)
            if points.shape[1] == count:
                return points, None
            centres, radii = (np.broadcast_to(rows, (self.size, count)) for rows in (centres, radii))
        points, jammed = np.empty((self.size, count)), np.empty(count, bool)
        for run in slices(count, self.walls.rest.count):
            own_source = Generator(SFC64(source.integers(2**63)))
            levels = self.walls.levels(values[:, run])
            points[:, run], jammed[run] = self._each(levels, centres[:, run], radii[:, run], own_source)
        return points, jammed

    def _each(self, levels: Layers, centres: Array, radii: Array, source: Generator) -> tuple[Array, Mask]:
        """Both ways give a uniform point in a part's own region, so it does not matter which part takes which.

        Every try draws for all parts. A part then keeps its numbers when others change, as Sobol's indices need.
        """
        points, jammed, tries = np.array(centres), radii.min(axis=0) < PASS_LIMIT, 0
        parts = np.flatnonzero(~jammed)
        levels = levels.of(parts) if jammed.any() else levels
        while len(parts) and tries < TRIES:
            spots = self.enclosure.spots(source, len(jammed)).take(parts, axis=1)
            tried = self.enclosure.axes @ (spots * radii[:, parts]) + centres[:, parts]
            inside = self.holds(tried, levels)
            points[:, parts[inside]] = tried[:, inside]
            if inside.any():
                parts, levels = parts[~inside], levels.of(np.flatnonzero(~inside))
            tries += 1 if inside.mean() > 0.02 else TRIES // 4
        if len(parts):
            room, points[:, parts] = self.deepest(levels)
            jammed[parts] = ~(room >= PASS_LIMIT)
            if len(roomy := np.flatnonzero(room > 0)):
                points[:, parts[roomy]] = self._walk(points[:, parts[roomy]], levels.of(roomy), source)
        return points, jammed

    def _walk(self, points: Array, levels: Layers, source: Generator) -> Array:
        """Hit-and-run: each step goes to a uniform point on a random line through the last."""
        here, count = self.walls.slopes @ points + levels, points.shape[1]
        # Of a long and thin region, the gaps at a point inside show which way it is long.
        axes = self._rounded(here)
        for _ in range(1 if self.size == 1 else WALK * self.size):
            way = np.einsum("nij,jn->in", axes, source.standard_normal((self.size, count)))
            rates = self.walls.slopes @ way
            ahead, behind = here.reach(rates), here.reach(rates * np.array(-1.0))
            step = np.nan_to_num(source.random(count) * (ahead + behind) - behind, posinf=0.0, neginf=0.0)
            points, here = points + way * step, here + rates * step
        return points

    def _rounded(self, here: Layers) -> Array:
        """For each part, the axes (parts, size, size) of Dikin's ellipsoid, which has about the region's shape."""
        slopes = self.walls.slopes @ self.axes
        flats = np.einsum("fi,fj->fij", slopes.flat, slopes.flat).reshape(-1, self.size**2)
        metric = (1 / np.maximum(here.flat.T, 1e-9) ** 2) @ flats
        metric = metric.reshape(-1, self.size, self.size)
        if len(here.radius):
            gaps = np.maximum(here.radius - lengths(here.offset), 1e-9)
            outward = here.offset / np.maximum(lengths(here.offset), 1e-300)[:, None]
            closing = (slopes.radius[:, :, None] - np.einsum("rki,rkn->rin", slopes.offset, outward)) / gaps[:, None]
            bends = np.einsum("rki,rkj->rij", slopes.offset, slopes.offset)
            metric += np.einsum("rin,rjn->nij", closing, closing)
            metric += np.tensordot(1 / (gaps * np.maximum(here.radius, 1e-9)).T, bends, 1)
        sizes, axes = np.linalg.eigh(metric)
        return np.asarray(self.axes @ (axes / np.sqrt(np.maximum(sizes, 1e-12 * sizes[:, -1:]))[:, None]))

    def along(self, values: Array, ways: Array) -> tuple[Array, Array, Array]:
        """For each part: a point inside, the step from there to the edge along its one of the unit vectors `ways`,
        and the weight with which uniform directions then cover the region evenly."""
        ways, probes = self.axes @ ways, self._probes
        if self.fixed:
            reach = self.at_centre.reach(self.walls.slopes @ ways)
            usual = np.mean(self.at_centre.reach(self.walls.slopes @ probes) ** self.size)
            return self.centre, ways * reach, reach**self.size / usual if usual > 0 else np.ones_like(reach)
        levels = self.walls.levels(values)
        room, centres = self.deepest(levels)
        here = self.walls.slopes @ centres + levels
        reach = np.where(room > 1e-9, here.reach(self.walls.slopes @ ways), 0.0)
        usual = np.mean([here.reach(self.walls.slopes @ way[:, None]) ** self.size for way in probes.T], axis=0)
        weights = np.where(room > 1e-9, reach**self.size / np.maximum(usual, 1e-300), room >= PASS_LIMIT)
        return centres, ways * reach, weights

    @cached_property
    def _probes(self) -> Array:
        """Directions that are spread evenly, to take a region's volume."""
        if self.size <= 2:
            turns = np.linspace(0, 2 * np.pi, 2 if self.size == 1 else 32, endpoint=False)
            return np.asarray(self.axes @ np.array([np.cos(turns), np.sin(turns)])[: self.size])
        source = np.random.default_rng(0)
        frames = [np.linalg.qr(source.standard_normal((self.size, self.size)))[0] for _ in range(64 // self.size + 1)]
        return np.asarray(self.axes @ np.hstack([*frames, *(-frame for frame in frames)]))
