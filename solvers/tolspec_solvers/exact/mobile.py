"""The least margin of a gauge that can move, by branch and bound on the dual of its best fit.

The best fit equals the least weighted mean of gaps whose weights balance, as forces on the gauge. At most one more
gap than there are motions carries weight. A cell fixes some of those gaps and, for round ones, a patch of
directions. Its balances, with each patch replaced by a facet outside it, bound every fit in the cell.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from tolspec.arrays import Array, Indices, balances
from tolspec.problem import PASS_LIMIT, Affine, Gauge
from tolspec_solvers.exact import patches
from tolspec_solvers.exact.descent import Descent, Parts
from tolspec_solvers.exact.fixed import Offer

MOST_SUBSETS = 30_000  # A cell with more candidate balances is split before it is bounded.


@dataclass
class Cell:
    gaps: dict[int, Array | None]  # The gaps that may carry weight, with their patch. None is every direction.
    carrying: frozenset[int] = frozenset()
    owners: Indices | None = None  # The gap behind each column of `weights`.
    weights: Array | None = None
    searches: list[Descent] = field(default_factory=list)


class MobileGauge:
    """`lower` bounds the margin of all parts, if the datum elements enter them all."""

    def __init__(self, parts: Parts, gauge: Gauge, offer: Offer) -> None:
        self.parts, self.gauge, self.offer = parts, gauge, offer
        self._rows: list[Array] = []  # Per gap: its radius, then its offset, with the constant as the last column.
        self._soft: list[bool] = []
        for gaps, soft in ((gauge.zones, True), (gauge.datums, False)):
            listed = [gaps.flat[i] for i in range(len(gaps.flat))]
            for rows in listed + [Affine.stack([gap.radius, gap.offset]) for gap in gaps.round]:
                self._rows.append(np.column_stack([rows.dense(gauge.first + gauge.motions), rows.constant]))
                self._soft.append(soft)
        self._searches: dict[bytes, Descent] = {}
        self._order = count()
        self._open = [(-math.inf, next(self._order), Cell(dict.fromkeys(range(len(self._rows)))))]

    @property
    def lower(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def _forces(self, gap: int, patch: Array | None) -> Array:
        """Flat gaps whose hull holds this gap for every direction of the patch."""
        radius, offset = self._rows[gap][:1], self._rows[gap][1:]
        if not len(offset):
            return radius
        if patch is None:
            directions = np.vstack([np.eye(len(offset)), -np.eye(len(offset))]) * math.sqrt(len(offset))
        else:
            directions = np.vstack([patch / patches.depth(patch), np.zeros(len(offset))])
        return np.asarray(radius - directions @ offset)

    def _search(self, row: Array) -> Descent:
        slopes, constant = row[: self.gauge.first], float(row[-1])
        key = (np.round(np.append(slopes, constant), 12) + 0.0).tobytes()
        if key not in self._searches:
            # Most balances lie outside the true circles, so their parts are offered only once they are the worst.
            self._searches[key] = Descent(self.parts, slopes, constant)
        return self._searches[key]

    def _weigh(self, cell: Cell) -> bool:
        """Lists the cell's balances, unless there are too many."""
        blocks = [self._forces(gap, patch) for gap, patch in cell.gaps.items()]
        forces = np.concatenate(blocks)
        if len(cell.gaps) > self.gauge.motions + 1 and math.comb(len(forces), self.gauge.motions + 1) > MOST_SUBSETS:
            return False
        cell.owners = np.repeat(list(cell.gaps), [len(block) for block in blocks])
        weights = balances(forces[:, self.gauge.first : -1])
        soft = weights @ np.array(self._soft)[cell.owners]
        cell.weights = weights / np.where(soft > 0, soft, 1.0)[:, None]
        cell.searches = [self._search(row) for row in cell.weights @ forces]
        return True

    def _worst(self, cell: Cell) -> tuple[float, int]:
        assert cell.weights is not None
        lowers = np.array([search.lower for search in cell.searches])
        hard = cell.weights @ np.array(self._soft)[cell.owners] == 0
        # A balance of datum gaps alone can be added at any scale: it bounds nothing while it may be negative.
        lowers[hard] = np.where(lowers[hard] >= PASS_LIMIT * 1e-2, math.inf, -math.inf)
        worst = int(np.argmin(lowers))
        return float(lowers[worst]), worst

    def _push(self, bound: float, cell: Cell) -> None:
        if any(self._soft[gap] for gap in cell.gaps):
            heapq.heappush(self._open, (bound, -next(self._order), cell))

    def _split(self, bound: float, cell: Cell, gap: int, pieces: list[Array | None]) -> None:
        """Either the gap carries no weight, or it does, within one of the pieces."""
        if gap not in cell.carrying:
            self._push(bound, Cell({key: value for key, value in cell.gaps.items() if key != gap}, cell.carrying))
        carrying = cell.carrying | {gap}
        kept = {
            key: value for key, value in cell.gaps.items() if key in carrying or len(carrying) <= self.gauge.motions
        }
        for piece in pieces:
            self._push(bound, Cell({**kept, gap: piece}, carrying))

    def improve(self, resolution: float) -> bool:
        if not self._open:
            return False
        inherited, _, cell = heapq.heappop(self._open)
        if cell.weights is None and not self._weigh(cell):
            gap = next(gap for gap in cell.gaps if gap not in cell.carrying)
            self._split(inherited, cell, gap, [cell.gaps[gap]])
            return True
        if not cell.searches:
            return True
        bound, worst = self._worst(cell)
        progress = bound > inherited or self._refine(cell, worst, inherited, resolution)
        if progress is not None:
            self._push(max(bound, inherited), cell)
        return progress is not False

    def _refine(self, cell: Cell, worst: int, bound: float, resolution: float) -> bool | None:
        """Works on the worst balance. None if the cell was split, False if nothing is left to do."""
        assert cell.weights is not None and cell.owners is not None
        search = cell.searches[worst]
        search.offer_best(self.offer)
        excess = {}
        for gap, patch in cell.gaps.items():
            if dimension := len(self._rows[gap]) - 1:
                stretch = math.sqrt(dimension) if patch is None else 1 / patches.depth(patch)
                excess[gap] = float(cell.weights[worst, cell.owners == gap].sum()) * (stretch - 1)
        gap = max(excess, key=excess.__getitem__, default=0)
        # Offsets are of the order of the zone, which turns a relative excess into a length.
        room = excess.get(gap, 0.0) * max(abs(float(self._rows[gap][0, -1])), 0.01)
        if not search.finished and room <= max(0.5 * (search.estimate - search.lower), resolution / 4):
            search.step()
            return True
        if excess.get(gap, 0.0) < 1e-9:
            return False
        patch = cell.gaps[gap]
        self._split(
            bound, cell, gap, [*(patches.whole(len(self._rows[gap]) - 1) if patch is None else patches.halves(patch))]
        )
        return None
