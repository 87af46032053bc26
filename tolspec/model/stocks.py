"""The stock that a plan leaves on its surfaces, and what that does to a distance between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array
from tolspec.geometry.frames import SAME_POINT
from tolspec.model.callouts import Distance
from tolspec.model.faces import centre_of
from tolspec.model.features import Feature, Range
from tolspec.model.plans import Make, Setup

Stocks = Mapping[Feature, float]


def stocks_left(setups: Iterable[Setup]) -> Iterator[Stocks]:
    """When each setup ends. A `given` cuts anew what its own setup has not cut."""
    stocks: dict[Feature, float] = {}
    for setup in setups:
        cut = {step.feature: step.stock for step in setup.steps if isinstance(step, Make)}
        stocks = {f: stock for f, stock in (stocks | dict.fromkeys(setup.given, 0.0) | cut).items() if stock}
        yield stocks


def moved_by_stock(feature: Feature, stocks: Stocks) -> Array:
    """How far its centre moves. That of a width between planes moves by half of what each wall does."""
    moves = [centre_of(surface, stocks.get(surface, 0.0)) - surface.frame.origin for surface in feature.surfaces]
    return np.asarray(np.mean(moves, axis=0))


def stock_in(distance: Distance, stocks: Stocks) -> float:
    """What the stock that is still on its two ends adds to it."""
    first, second = (moved_by_stock(feature, stocks) for feature in distance.features)
    return round(float(distance.direction @ (second - first)), 12)


def with_stock(distance: Distance, stocks: Stocks) -> Distance:
    """The distance as an inspector reads it on the metal. Stock may take one end past the other."""
    if not (stock := stock_in(distance, stocks)):
        return distance
    nominal = distance.nominal + stock
    sense = -1.0 if nominal < -SAME_POINT else 1.0
    limits = distance.limits and Range(*sorted(sense * (end + stock) for end in distance.limits))
    return replace(distance, direction=sense * distance.direction, nominal=sense * nominal, limits=limits)


def omits_stock(distance: Distance, stocks: Stocks) -> bool:
    """Whether the limits of a `given`, as read on the metal, lie nearer to the finished distance than to the rough."""
    rough = with_stock(distance, stocks)
    middle = sum(rough.limits or (rough.nominal,) * 2) / 2
    return abs(middle - distance.nominal) < abs(middle - rough.nominal) - 1e-9


def less_stock(distance: Distance, stocks: Stocks, limits: Range) -> Distance:
    """The distance between the finished places that is read within `limits` on the metal."""
    stock = stock_in(distance, stocks)
    sense = -1.0 if distance.nominal + stock < -SAME_POINT else 1.0
    return replace(distance, limits=Range(*sorted(sense * end - stock for end in limits)))
