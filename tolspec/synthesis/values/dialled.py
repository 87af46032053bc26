"""A scheme that is compiled once. A trial then turns the dials on its limits, and works out the bounds anew.

No pass rests on this alone: `check` compiles the printed text.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.compiler import Wanted, compile_plan
from tolspec.compiler.fixtures.seating import STILL
from tolspec.compiler.gauges.dials import Dials
from tolspec.compiler.sources.domains import bind
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.compiler.tasks import Task
from tolspec.model.diagnostics import InputError, Log
from tolspec.problem import Affine, Domain, Gaps, Problem, Shape, Stage
from tolspec.synthesis.callouts.influence import Owner, losses_at, rows_of
from tolspec.synthesis.callouts.scheme import GIVEN, Scheme
from tolspec.synthesis.callouts.survey import is_repeated
from tolspec.synthesis.search import Search
from tolspec.synthesis.values.trials import Trial, Trials, compiled, side_of

SLACK = 1.02  # on the bounds of a seat, which are scaled and not derived


def _turned(gaps: Gaps, dials: list[int], turns: Array) -> Gaps:
    def settled(rows: Affine) -> Affine:
        return rows.without(dials) + rows.slopes(dials) @ turns if np.isin(rows.columns, dials).any() else rows

    return gaps.map(settled)


def _reach(ledger: Ledger, stage: Stage) -> Array:
    rows = rows_of(stage).without(stage.variables)
    return np.maximum(ledger.ceiling(rows), ledger.ceiling(-rows))


class Dialled(Trials):
    """The scheme is compiled at the values `base`, at which no copy is wider than its requirement."""

    patience = 0.0  # A requirement that is slow to prove can be inspected itself.

    def __init__(self, scheme: Scheme, base: Array, search: Search) -> None:
        super().__init__(search)
        self.scheme, self.base, log = scheme, base, Log()
        plan = scheme.plan(base.tolist())
        givens = scheme.givens_in(plan)
        dialled = {given: t.movable for given, t in zip(givens, scheme.tolerances, strict=True)}
        self.tasks = compiled(compile_plan(plan, log, self._wanted, search.deadline, dialled), log)
        self.turning: dict[int, tuple[int, float]] = {}  # For each dial, its value and its turn per mm of that.
        self.sizes: dict[int, list[int]] = {}  # For each variable that is a size, its two values.
        if not self.tasks or any(task.slice.is_late for task in self.tasks):
            return
        self.ledger = ledger = self.tasks[0].ledger
        for dials, places in zip(ledger.kept(Dials), scheme.places, strict=False):
            ends = zip((dials.low, dials.high), places, strict=False)
            self.turning |= {dial: (place, len(places) / 2) for dial, place in ends}
        names = [(scheme.process.setups[setup].name, feature.name) for setup, feature in scheme.sizes]
        ends_of = dict(zip(names, scheme.places[len(scheme.tolerances) :], strict=True))
        for number, variable in enumerate(ledger.variables):
            if (variable.origin, variable.component) == ("cut", "size") and (
                variable.setup,
                variable.feature,
            ) in ends_of:
                self.sizes[number] = ends_of[variable.setup, variable.feature]

    def _wanted(self, name: str) -> bool:
        return self.search.wanted(name) and name not in self.scheme.direct

    @property
    def used(self) -> np.typing.NDArray[np.bool_]:
        """The values that some requirement depends on."""
        return np.asarray(np.any([np.zeros(len(self.base), bool), *map(self._depends_on, self.tasks)], axis=0))

    def _depends_on(self, task: Task) -> np.typing.NDArray[np.bool_]:
        depends = np.zeros(len(self.base), bool)
        if is_repeated(task) and (copies := self.scheme.copies_of(task.name)):
            depends[[place for index in copies for place in self.scheme.places[index]]] = True
            return depends
        for number in task.slice.numbers.tolist():
            depends[list(self.turning.get(number, ())[:1] or self.sizes.get(number, ()))] = True
        return depends

    def _turning(self, task: Task) -> np.typing.NDArray[np.bool_]:
        """The values that move the gauged surfaces, even if they move all alike."""
        trace, turning = task.gauging.trace, np.zeros(len(self.base), bool)
        sides = [side for contact in (*trace.contacts, *trace.between) for side in (contact.surface, contact.locator)]
        torsors = [side.torsor for side in sides if isinstance(side, Surface)]
        columns = {
            v for rows in (*torsors, trace.seating.pose if trace.seating else STILL) for v in rows.columns.tolist()
        }
        for number in {self.ledger.stage_of[v] for v in columns if v in self.ledger.stage_of}:
            turning[[self.turning[v][0] for v in self.ledger.stages[number].inputs.tolist() if v in self.turning]] = (
                True
            )
        return turning

    def _rebound(self, values: Array) -> Ledger:
        """The ledger with these values."""
        old, new = self.ledger, Ledger(self.ledger.space, Log())
        new.variables, new.stages, new.stage_of = list(old.variables), list(old.stages), dict(old.stage_of)
        for number in old.unbounded(
            Affine(every := np.arange(len(old.variables)), np.ones((1, len(every))), np.zeros(1))
        ):
            new.bound(number, old.variables[number].low, old.variables[number].high)
        turns = {dial: (values[place] - self.base[place]) * gain for dial, (place, gain) in self.turning.items()}
        changed = {dial for dial, turn in turns.items() if turn}
        for number, stage in enumerate(old.stages):
            own = list(stage.variables)
            if own[0] in self.sizes and isinstance(stage, Domain):
                low, high = (-1, 1) * values[self.sizes[own[0]]]
                new.bound(own[0], low, high)
                new.stages[number] = replace(stage, shape=Shape(np.array([[low], [high]])))
            elif not changed.intersection(inputs := stage.inputs.tolist()) or old.unbounded(Affine.of(own)):
                continue
            elif not (dials := [variable for variable in inputs if variable in turns]):
                gain = float(np.max(_reach(new, stage) / np.maximum(_reach(old, stage), 1e-12)))
                for variable in own if gain > 1 else ():
                    new.bound(
                        variable, *SLACK * gain * np.array([old.variables[variable].low, old.variables[variable].high])
                    )
            elif isinstance(stage, Domain):
                for variable in own:
                    new.bound(variable, -math.inf, math.inf)
                bind(new, own, _turned(stage.limits, dials, np.array([turns[dial] for dial in dials])), GIVEN)
                found, new.stages = new.stages[len(old.stages) :], new.stages[: len(old.stages)]
                new.stages[number] = found[0] if len(found) == 1 else replace(stage, shape=None)
                new.stage_of.update(dict.fromkeys(own, number))
            changed.update(own)
        return new

    def _problem(self, task: Task, ledger: Ledger, dials: list[int], turns: Array) -> Problem:
        problem, numbers, stages = task.problem, task.slice.numbers, list[Stage]()
        assert problem is not None
        turned = partial(_turned, dials=dials, turns=turns)
        for stage in problem.stages:
            if isinstance(stage, Domain):
                rebound = ledger.stages[ledger.stage_of[int(numbers[stage.variables[0]])]]
                assert isinstance(rebound, Domain)
                stage = replace(stage, limits=turned(stage.limits), shape=rebound.shape, known=Affine.zero(0))
            stages.append(stage)
        gauge = replace(problem.gauge, zones=turned(problem.gauge.zones), datums=turned(problem.gauge.datums))
        if measured := problem.measured:
            measured = replace(measured, below=turned(measured.below), above=turned(measured.above))
        variables = tuple(ledger.variables[number] for number in numbers.tolist())
        return replace(problem, variables=variables, stages=tuple(stages), gauge=gauge, measured=measured)

    def _is_linear(self, task: Task) -> bool:
        """Without contacts, bonus or form, and with one callout on each surface."""
        assert task.problem is not None
        numbers, owners = task.slice.numbers, self.scheme.owners
        for stage in task.problem.stages:
            inputs = numbers[stage.inputs].tolist()
            if not isinstance(stage, Domain) or not self.turning.keys() >= set(inputs):
                return False
            if len({owners[self.turning[dial][0]] for dial in inputs}) > 1:
                return False
        has_form = any(variable.aspect == "form" for variable in task.problem.variables)
        return not len(task.problem.gauge.datums) and not (has_form and self.turning.keys() & set(numbers.tolist()))

    def _trial(self, task: Task, values: Array, ledger: Ledger) -> Trial:
        numbers = task.slice.numbers.tolist()
        dials = [index for index, number in enumerate(numbers) if number in self.turning]
        places, gains = np.array([self.turning[numbers[dial]] for dial in dials]).reshape(-1, 2).T
        at = places.astype(np.intp)
        problem = self._problem(task, ledger, dials, turns := (values[at] - self.base[at]) * gains)
        assert task.problem is not None
        with_dials = replace(task.problem, variables=problem.variables)

        def losses(side: int, part: Array) -> Array:
            lost, part = np.zeros(len(values)), part.copy()
            part[dials] = turns
            slopes = losses_at(side_of(with_dials, side), part, [Owner()] * len(part), np.zeros(0))[1]
            np.add.at(lost, at, -slopes[dials] * gains)
            for index, number in enumerate(numbers):
                if ends := self.sizes.get(number):
                    low, high = problem.low[index], problem.high[index]
                    up = (part[index] - low) / (high - low) if high > low else float(slopes[index] < 0)
                    lost[ends] += slopes[index] * np.array([1 - up, -up])
            return lost

        trial = replace(task, ledger=ledger, slice=replace(task.slice, problem=problem))
        return Trial(trial, self._depends_on(task), losses, self._is_linear(task), turning=self._turning(task))

    def trials(self, values: Array, wanted: Wanted) -> list[Trial]:
        tasks = [task for task in self.tasks if wanted(task.name)]
        # A copy never grows wider than its requirement, so what it has proved stays proved.
        solved = [task for task in tasks if task.problem and self.turning | self.sizes and not is_repeated(task)]
        try:
            ledger = self._rebound(values) if solved else None
        except InputError:  # Two callouts on one surface now exclude each other.
            solved, ledger = [], None
            tasks = [replace(task, slice=replace(task.slice, problem=None, is_late=True)) for task in tasks]
        return [
            self._trial(task, values, ledger)
            if ledger and task in solved
            else Trial(task, self._depends_on(task), lambda *_: np.zeros(len(values)), inspected=is_repeated(task))
            for task in tasks
        ]
