"""The proof for a gauge that cannot move, and the steps that every proof shares."""

from __future__ import annotations

import contextlib
import math
from typing import Protocol

from tolspec.arrays import Array
from tolspec.problem.gauge import FitError
from tolspec_solvers.exact.bracket import Bracket
from tolspec_solvers.exact.crowds import FixedGauge
from tolspec_solvers.exact.descent import Descent, Parts

SHORT = 30  # nodes, after which a search for a bad part takes the best that it has met


class Search(Protocol):
    @property
    def lower(self) -> float: ...

    def improve(self, resolution: float) -> bool: ...


def raise_bound(bracket: Bracket, floor: float, *turns: Search) -> float:
    """Each search proves the whole. They take turns until one is good enough, or none can go on."""
    waiting = list(turns)
    while not bracket.settled(floor := max([floor, *(search.lower for search in turns)])) and waiting:
        search = waiting.pop(0)
        waiting = [*waiting, search] if search.improve(bracket.resolution) else [s for s in waiting if s is not search]
    return floor


def prove_fixed(parts: Parts, bracket: Bracket) -> float:
    lower = -math.inf
    for peel in (True, False):
        search = FixedGauge(parts, bracket.problem.gauge.zones, bracket.offer, peel)
        if bracket.witness is None:
            search.improve(bracket.resolution)
        lower = raise_bound(bracket, lower, search)
        if search.was_peeled and not bracket.settled(lower) and bracket.witness is not None:
            worsen(parts, bracket, bracket.witness)
        if not search.was_peeled or bracket.settled(lower):
            break
    return lower


def worsen(parts: Parts, bracket: Bracket, part: Array, step: float = 0.0) -> None:
    """Alternates between the gauge's best fit and the worst part for that fit, while the margin falls by `step`."""
    problem, margin, step = bracket.problem, math.inf, max(step, bracket.resolution / 100)
    with contextlib.suppress(FitError):
        for _ in range(30):
            fit = problem.gauge.fit(part)
            found = descend(parts, fit.slopes) if fit.margin < margin - step else None
            if found is None or bracket.is_spent:
                return
            bracket.offer(found)
            part, margin = found, fit.margin


def descend(parts: Parts, slopes: Array) -> Array | None:
    """A part that is low in this direction, after a short search."""
    search, found = Descent(parts, slopes, 0.0), list[Array]()
    while not search.finished and search.nodes < SHORT:
        search.step()
    search.offer_best(found.append)
    return parts.problem.replay(found[0], leniently=True) if found else None
