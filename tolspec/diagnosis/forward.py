"""The plan run forward on blocks of parts: from errors to readings, through whichever contacts each part takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, Indices
from tolspec.compiler.route import Route
from tolspec.diagnosis.readers import Reader, linear_problem
from tolspec.model.callouts import Callout, Wall
from tolspec.problem import Affine, Domain, Gaps, Gauge, Problem, Seat
from tolspec.problem.stages import UNIFORM
from tolspec.sampling.laws import ONE_SIDED
from tolspec.sampling.production import Block, Production, Station
from tolspec.sampling.seats import Rest

LARGEST = 4_000_000  # numbers in a block
BEYOND_SAMPLES = 1.35  # The edge of a domain with no closed form, over the furthest of some thousand draws.


def _evenly(problem: Problem) -> Problem:
    """`simulate` gives every surface the whole of its form band. Real ones have any part of it."""
    return replace(
        problem, variables=tuple(replace(v, law=UNIFORM) if v.law.name == "top" else v for v in problem.variables)
    )


class Forward:
    """A block has a row for each variable, then those that say to which side a rocking part falls, and a column for
    each part. `errors` lists the rows that are drawn. `bends` marks those on which a contact or a zone depends, and
    `bending` has the rows of each variation with such a one."""

    def __init__(self, route: Route, readers: Sequence[Reader]) -> None:
        self.readers, self.radius = readers, route.ledger.space.radius
        self.linear_rows = np.array([reader.row is not None for reader in readers])
        problems = [reader.problem for reader in readers if reader.problem]
        linear = linear_problem(route, readers)
        idle = (
            [replace(linear, measured=None, gauge=Gauge(len(linear.variables), 0, Gaps(Affine.zero(1))))]
            if linear
            else []
        )
        self._production = made = Production([_evenly(problem) for problem in (*problems, *idle)])
        self.variables, self._rows = made.variables, Affine.zero(0)
        if linear and linear.measured and linear.measured.value is not None:
            self._rows = linear.measured.value.renumbered(made.stations[-1].numbers)
        self._gauged = list(zip(np.flatnonzero(~self.linear_rows).tolist(), made.stations, strict=False))
        self.domains = [stage for stage in made.stages if isinstance(stage, Domain)]
        self._seats = [
            step for step, stage in zip(made.steps, made.stages, strict=True) if not isinstance(stage, Domain)
        ]
        self.count = len(self.variables) + sum(step.width for step in self._seats)
        self.errors = np.array([v for domain in self.domains for v in domain.variables], np.intp)
        self.low, self.high = np.array([(v.low, v.high) for v in self.variables]).reshape(-1, 2).T
        self._shaped = [domain for domain in self.domains if len(domain.variables) > 1 or len(domain.limits)]
        self._ranged = np.setdiff1d(self.errors, [v for domain in self._shaped for v in domain.variables])
        self._ends = self.high[self._ranged, None], self.low[self._ranged, None]
        self.arms = np.array([variable.arm(self.radius) for variable in self.variables])
        self.bends = np.zeros(len(self.variables), bool)
        for rows in (
            *(s.inputs for s in made.stages if not isinstance(s, Domain)),
            *(s.numbers for _, s in self._gauged),
        ):
            self.bends[rows] = True
        self.bending = [own for domain in self.domains if self.bends[own := np.array(domain.variables)].any()]
        self.is_linear, self.cost = not self.bends.any(), made.cost
        self._matrix = np.zeros((len(readers), len(self.variables)))
        self._matrix[self.linear_rows] = self._rows.dense(len(self.variables))
        self.tails = np.zeros(len(self.variables))  # Where a law has tails: how much longer than a normal one's.
        for step, stage in zip(made.steps, made.stages, strict=True):
            if isinstance(stage, Domain) and step.tails:
                for v in stage.variables:
                    law = stage.law if self.variables[v].law == UNIFORM else self.variables[v].law
                    self.tails[v] = 1.5 if law.name in ONE_SIDED else float(law.name == "normal" and not law.truncated)

    def draw(self, count: int) -> Array:
        """Parts as the plan states them, less what lies in a tail. They are the same in every run."""
        made, size = self._production, len(self.variables)
        block = made.run(Block(np.zeros((size, count))), made.keys(0, 0, "diagnosis"))
        values = np.clip(block.values, self.low[:, None], self.high[:, None])
        if block.jams and (loads := ~np.any(list(block.jams.values()), axis=0)).any():
            values = values[:, np.resize(np.flatnonzero(loads), count)]
        return np.vstack([values, np.random.default_rng(0).standard_normal((self.count - size, count))])

    def _gauge(self, reader: Reader, station: Station, values: Array) -> Array:
        if isinstance(reader.body, Callout):
            return reader.body.tolerance - 2 * station.gauge.margins(values)
        assert station.sides and reader.problem and reader.problem.measured
        least = reader.problem.measured.low + station.sides[0].least(values)
        if isinstance(reader.body, Wall):
            return least
        return (least + reader.problem.measured.high - station.sides[1].least(values)) / 2

    def read(self, parts: Array, wanted: Array | None = None, nudges: Array | None = None) -> Array:
        """The readings (readers, parts). It seats the parts in place, and moves each seat by its `nudges`.

        A zone takes long to gauge, and reads 0 on the parts for which it has no weight in `wanted` (readers, parts).
        """
        values, at, source = parts[: len(self.variables)], len(self.variables), np.random.default_rng(0)
        for step in self._seats:
            if isinstance(step, Rest):
                step.place(values, parts[at : at + step.width], source)
                at += step.width
            else:
                step.draw(values, source)
            if nudges is not None:
                values[step.own] += nudges[step.own]
        readings = np.zeros((len(self.readers), parts.shape[1]))
        readings[self.linear_rows] = self._matrix[self.linear_rows] @ values + self._rows.constant[:, None]
        for row, station in self._gauged:
            if wanted is None or wanted[row].all():
                readings[row] = self._gauge(self.readers[row], station, values)
            elif len(some := np.flatnonzero(wanted[row])):
                readings[row, some] = self._gauge(self.readers[row], station, values[:, some])
        return readings

    def mesh_slack(self, part: Array) -> Array:
        """What each reading may be off by where a wavy surface rests on a mesh, whose seat has no variable for the
        rest of its form."""
        loose = [stage for stage in self._production.stages if isinstance(stage, Seat) and stage.slack]
        if not (rows := [row for seat in loose for row in seat.variables]):
            return np.zeros(len(self.readers))
        nudges = np.zeros((len(self.variables), len(rows) + 1))
        sizes = [seat.slack * np.abs(np.linalg.pinv(seat.lift)).sum(axis=1) for seat in loose]
        nudges[rows, np.arange(len(rows))] = np.concatenate(sizes)
        readings = self.read(np.tile(part[:, None], len(rows) + 1), nudges=nudges)
        return np.asarray(np.abs(readings[:, :-1] - readings[:, -1:]).sum(axis=1))

    def responses(self, parts: Array, moves: Sequence[Indices], levels: Array) -> Array:
        """The mean readings (moves, levels, readers) of these parts, with each move's errors put at each of its
        `levels` (moves, levels)."""
        found, width = np.empty((*levels.shape, len(self.readers))), parts.shape[1]
        usual = self.read(parts).mean(axis=1)
        bent = [number for number, rows in enumerate(moves) if self.bends[rows].any()]
        for number in set(range(len(moves))).difference(bent):
            steps = levels[number] - parts[moves[number]].mean()
            found[number] = usual + np.outer(steps, self._matrix[:, moves[number]].sum(axis=1))
        each = levels.shape[1] * width
        for some in np.array_split(np.array(bent, np.intp), len(bent) * each * self.count // LARGEST + 1):
            if not len(some):
                continue
            block = np.tile(parts, len(some) * levels.shape[1])
            for at, number in enumerate(some.tolist()):
                put(block[:, at * each : (at + 1) * each], moves[number], np.repeat(levels[number], width))
            found[some] = (
                self.read(block).reshape(-1, len(some), levels.shape[1], width).mean(axis=3).transpose(1, 2, 0)
            )
        return found

    def slopes(self, part: Array, wanted: Array | None = None) -> Array:
        """The change of each reading with each variable (readers, variables), in the contact mode of this part."""
        slopes, bent = np.zeros_like(self._matrix), self.errors[self.bends[self.errors]]
        slopes[:, self.errors] = self._matrix[:, self.errors]
        steps = np.maximum(0.01 * (self.high - self.low), 2e-5 / self.arms)
        for some in np.array_split(bent, len(bent) * self.count // LARGEST + 1) if len(bent) else ():
            block = np.tile(part[:, None], len(some) + 1)
            block[some, np.arange(len(some))] += steps[some]
            readings = self.read(block, wanted)
            slopes[:, some] = (readings[:, :-1] - readings[:, -1:]) / steps[some]
        return slopes

    def spokes(self, slopes: Array, drawn: Array) -> tuple[Array, Indices, Array]:
        """Each variation as an ellipsoid: what its axes do to the readings (readers, axes), the variation of each
        axis, and how many times its ellipsoid each variation reaches."""
        effects, owners, reaches = [np.zeros((len(slopes), 0))], list[int](), list[float]()
        for own in (list(domain.variables) for domain in self.domains):
            if (halves := (self.high - self.low)[own] / 2).any() and slopes[:, own].any():
                if len(own) == 1:
                    axes, reach = halves[None], 1.0
                else:
                    points = drawn[own] - drawn[own].mean(axis=1, keepdims=True)
                    ways, sizes, _ = np.linalg.svd(np.cov(points))
                    axes = ways * np.sqrt(sizes)
                    reach = float(np.mean(halves[halves > 0] / np.maximum(points.std(axis=1), halves / 9)[halves > 0]))
                effects.append(slopes[:, own] @ axes)
                owners += [len(reaches)] * len(own)
                reaches.append(reach)
        return np.hstack(effects), np.array(owners, np.intp), np.array(reaches)

    def furthest(self, slopes: Array, drawn: Array, like: Array) -> Array:
        """For each row of `slopes`, the errors within their variations that make that linear function greatest.
        Errors on which it does not depend, and the way in which the part rocks, are those of the part `like`."""
        parts = np.tile(like[:, None], len(slopes))
        ranged, pulls = self._ranged, slopes[:, self._ranged].T
        parts[ranged] = np.where(pulls == 0, parts[ranged], np.where(pulls > 0, *self._ends))
        for domain in self._shaped:
            own = list(domain.variables)
            if not len(some := np.flatnonzero(slopes[:, own].any(axis=1))):
                continue
            if domain.shape is not None:
                best = domain.shape.lowest(-slopes[some][:, own]).T
            else:
                points, middle = drawn[own], drawn[own].mean(axis=1, keepdims=True)
                best = middle + BEYOND_SAMPLES * (points[:, np.argmax(slopes[some][:, own] @ points, axis=1)] - middle)
                best = np.clip(best, self.low[own, None], self.high[own, None])
            parts[np.array(own)[:, None], some] = best
        return parts


def put(parts: Array, rows: Indices, levels: Array | float) -> None:
    """Sets an error. Several, such as the buttons of one link, move together and keep their differences."""
    parts[rows] += levels - parts[rows].mean(axis=0)
