"""A requirement in terms of the ledger's variables, before it is cut down to a Problem of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.fixtures.seating import Contact, Seating
from tolspec.compiler.gauges.sideways import Sideways
from tolspec.compiler.readings import Reading
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.model.features import Range
from tolspec.problem import Affine, Gaps, Measured
from tolspec.problem.gaps import NO_GAPS


@dataclass(frozen=True)
class Trace:
    """Where the gauge reads the part, for the replay with finite rotations. `mobility` (6, count) is its freedom."""

    contacts: tuple[Contact, ...] = ()
    seating: Seating | None = None
    mobility: Array = field(default_factory=lambda: np.zeros((6, 0)))
    pose: Affine | None = None  # The part's torsor in the gauge, with the gauge's motions.
    cut: tuple[Surface, Surface] | None = None  # Of stock: the surface before the cut, and after it.
    between: tuple[Contact, ...] = ()  # Of stock or an angle: where one surface is held against the other.
    aside: tuple[Sideways, ...] = ()  # Of a distance or a wall with an upper limit.


@dataclass(frozen=True)
class Gauging:
    """As a `Gauge`, with `motions` among the ledger's variables.

    Only parts that have values for the variables in `conditions` count, even if no gap depends on those.
    """

    zones: Gaps
    motions: tuple[int, ...] = ()
    datums: Gaps = NO_GAPS
    measured: Measured | None = None
    unit: Literal["mm", "rad"] = "mm"
    trace: Trace = field(default_factory=Trace)
    conditions: tuple[int, ...] = ()
    floor: float = -math.inf
    fixed: tuple[str, ...] = ()  # The datums whose elements must enter.


def measuring(
    reading: Reading, limits: Range | None, value: Affine | None, trace: Trace, unit: Literal["mm", "rad"] = "mm"
) -> Gauging:
    """With one limit, the other side is searched from that limit too, so that the value's whole range is known."""
    ends = limits or (0.0, 0.0)
    binding = tuple(side for side in (0, 1) if math.isfinite(ends[side]))
    low, high = ends[binding[0]], ends[binding[-1]]
    measured = Measured(reading.above(low), reading.below(high), low, high, limits is not None, value, binding)
    return Gauging(measured.zones, measured=measured, unit=unit, trace=trace)


def joined(gaugings: list[Gauging]) -> Gauging:
    """Several values within the same limits, as one requirement."""
    if len(gaugings) == 1:
        return gaugings[0]
    values = [gauging.measured for gauging in gaugings if gauging.measured]
    below, above = Gaps.join(value.below for value in values), Gaps.join(value.above for value in values)
    measured = replace(values[0], below=below, above=above, value=None)
    contacts = tuple(contact for gauging in gaugings for contact in gauging.trace.contacts)
    trace = Trace(contacts, aside=tuple(pair for gauging in gaugings for pair in gauging.trace.aside))
    return Gauging(Gaps.join(gauging.zones for gauging in gaugings), measured=measured, trace=trace)
