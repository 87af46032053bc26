"""The parts of one plan: drawn once, and gauged for all of its requirements."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import SFC64, Generator

from tolspec.arrays import Array, Indices
from tolspec.problem.gauge import Gauge
from tolspec.problem.problem import Problem
from tolspec.problem.stages import Domain, Rim, Stage, Variable
from tolspec.sampling.domains import domain_step
from tolspec.sampling.fitting import BlockGauge
from tolspec.sampling.seats import Lift, Rest, RimStep
from tolspec.sampling.steps import Narrowed, Step
from tolspec.sampling.walls import Mask, Rows, Walls

BLOCK = 8192  # parts: the rows that one step reads then fit a core's cache
LARGEST, LONGEST = 24_000_000, 4e8  # numbers and nanoseconds for a block, beyond which it takes fewer parts
SAMPLES = 100_000  # parts that are drawn if nobody says how many
PATIENCE = 5e9  # nanoseconds, by the estimate of `cost`, after which fewer than those will do
FEWEST = 1000
STRIDES = np.array([1, 2, 3], np.uint64) * np.uint64(0x9E3779B97F4A7C15)


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest(), "little")


def _scrambled(words: np.typing.NDArray[np.uint64]) -> np.typing.NDArray[np.uint64]:
    """The output function of SplitMix64."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))


@dataclass(eq=False)
class Block:
    """`jams` holds, by step, the parts for which it had no room."""

    values: Array
    jams: dict[int, Mask] = field(default_factory=dict)


class Station:
    """Where one requirement is gauged. `numbers` are the rows of its problem's variables, and `steps` fill them."""

    def __init__(self, problem: Problem, numbers: Indices, steps: list[int], count: int) -> None:
        self.numbers, self.steps, gauge = numbers, steps, problem.gauge
        everything = np.append(numbers, np.arange(count, count + gauge.motions))
        zones, datums = (gaps.map(lambda rows: rows.renumbered(everything)) for gaps in (gauge.zones, gauge.datums))
        self.gauge = BlockGauge(Gauge(count, gauge.motions, zones, datums, gauge.floor + problem.under))
        self.value, self.sides = None, None
        self.binding = problem.measured.binding if problem.measured else ()
        if measured := problem.measured:
            self.value = None if measured.value is None else Rows(measured.value.renumbered(numbers))
            self.sides = [Walls(gaps.map(lambda r: r.renumbered(numbers))) for gaps in (measured.below, measured.above)]

    def jammed(self, block: Block) -> Mask | None:
        """The parts that never get here."""
        jams = [block.jams[step] for step in self.steps if step in block.jams] if block.jams else []
        return np.any(jams, axis=0) if jams else None


class Production:
    """Variables of the same name are one variable, so the problems must come from one plan.

    Each step of each block has random numbers of its own, which follow from the seed, the block's number and the
    step's name. So a part does not depend on where it is drawn, or on what else is drawn with it.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.variables: list[Variable] = []
        self.stages: list[Stage] = []
        known: dict[object, int] = {}
        merged = [self._merge(problem, known) for problem in problems]
        count = len(self.variables)
        self.stations = [Station(problem, *found, count) for problem, found in zip(problems, merged, strict=True)]
        low, high = np.array([(variable.low, variable.high) for variable in self.variables], float).reshape(-1, 2).T
        self.steps: list[Step] = []
        for stage in self.stages:
            self.steps.append(self._step(stage, low, high))
        self._names = np.array([_digest(self.variables[stage.variables[0]].name) for stage in self.stages], np.uint64)
        self.cost = sum(step.cost for step in self.steps) + sum(20 + station.gauge.cost for station in self.stations)
        self.block = BLOCK
        while self.block > 64 and (self.block * count > LARGEST or self.block * self.cost > LONGEST):
            self.block //= 2

    def _merge(self, problem: Problem, known: dict[object, int]) -> tuple[Indices, list[int]]:
        numbers, steps = np.zeros(len(problem.variables), np.intp), []
        for stage in problem.stages:
            own = [problem.variables[number] for number in stage.variables]
            key = tuple(variable.name for variable in own), frozenset(numbers[stage.inputs].tolist())
            steps.append(known.setdefault(key, len(self.stages)))
            if steps[-1] < len(self.stages):
                numbers[list(stage.variables)] = self.stages[steps[-1]].variables
            else:
                numbers[list(stage.variables)] = len(self.variables) + np.arange(len(own))
                self.variables += own
                self.stages.append(stage.renumbered(numbers))
        return numbers, steps

    def _step(self, stage: Stage, low: Array, high: Array) -> Step:
        if isinstance(stage, Domain) and len(stage.known):
            narrow = domain_step(replace(stage, limits=stage.narrowest), self.variables, low, high)
            if not (tails := self._tails_behind(stage)):
                return narrow
            return Narrowed(narrow, domain_step(stage, self.variables, low, high), tails)
        if isinstance(stage, Domain):
            return domain_step(stage, self.variables, low, high)
        if isinstance(stage, Rim):
            return RimStep(stage)
        return Lift(stage) if len(stage.variables) == 1 else Rest(stage)

    def _tails_behind(self, stage: Stage) -> list[Step]:
        """Of the steps so far, those that reach this stage and can leave their ranges."""
        read, found = set(stage.inputs.tolist()), []
        for earlier, step in reversed([*zip(self.stages, self.steps, strict=False)]):
            if not read.isdisjoint(earlier.variables):
                read.update(earlier.inputs.tolist())
                found += [step] * step.tails
        return found

    def affordable(self, wanted: int) -> int:
        """Fewer than `wanted` where that many would take long. It never reads the clock, so that runs repeat."""
        most = max(int(PATIENCE / self.cost), FEWEST)
        step = 10 ** (len(str(most)) - 1)
        return min(wanted, most // step * step)

    def keys(self, seed: int, block: int, purpose: str = "") -> np.typing.NDArray[np.uint64]:
        """The state (steps, 4) from which each step's random numbers start."""
        keys = np.ones((len(self.steps), 4), np.uint64)
        keys[:, :3] = _scrambled(
            _scrambled(self._names ^ np.uint64(_digest(f"{seed} {block} {purpose}")))[:, None] + STRIDES
        )
        return keys

    def run(self, block: Block, keys: np.typing.NDArray[np.uint64], steps: Iterable[int] | None = None) -> Block:
        """Fills the block, or only the rows of some `steps`."""
        bits = SFC64(0)
        source, state = Generator(bits), dict(bits.state)
        for number in range(len(self.steps)) if steps is None else steps:
            step = self.steps[number]
            if step.random:
                state["state"] = {"state": keys[number]}
                bits.state = state  # type: ignore[assignment]
            jammed = step.draw(block.values, source)
            if jammed is not None and jammed.any():
                block.jams[number] = jammed
            else:
                block.jams.pop(number, None)
        return block

    def blocks(self, seed: int, start: int, stop: int) -> Iterable[Block]:
        """The parts from number `start`, which begins a block, to `stop`. Each block overwrites the last."""
        values = np.zeros((len(self.variables), 0))
        for first in range(start, stop, self.block):
            if values.shape[1] != (count := min(self.block, stop - first)):
                values = np.zeros((len(self.variables), count))
            yield self.run(Block(values), self.keys(seed, first // self.block))

    def has_tails(self, station: Station) -> bool:
        return any(self.steps[number].tails for number in station.steps)

    def strays(self, values: Array, station: Station) -> Mask:
        """The parts with a value from a tail, outside its range."""
        found = np.zeros(values.shape[1], bool)
        for number in station.steps:
            if self.steps[number].tails:
                found |= self.steps[number].outside(values)
        return found
