"""The nested model that local searches share: the errors are chosen, and the seats and the gauge answer them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, inverse
from tolspec.problem import PASS_LIMIT, Bounds, Domain, Effort, Problem, Seat
from tolspec.problem.gauge import FitError
from tolspec_solvers.stacked import Stacked, direction

TOUCHING = 1e-9  # mm


class Nested:
    """A genome has one number in [-1, 1] for each variable of a domain. The worst part so far is `witness`."""

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort, self.count = problem, effort, len(problem.variables)
        self.random = np.random.default_rng(effort.seed % 2**64)
        self.domains = [stage for stage in problem.stages if isinstance(stage, Domain)]
        chosen = np.array([variable for domain in self.domains for variable in domain.variables], np.intp)
        self._middle, half = (problem.low + problem.high) / 2, (problem.high - problem.low) / 2
        self.chosen = chosen[half[chosen] > 0]
        self._half = half[self.chosen]
        self._limits = {domain: Stacked(domain.limits, self.count) for domain in self.domains if len(domain.limits)}
        self._centring = {
            domain: inverse(limits.centred[:, list(domain.variables)], 1e-9) @ limits.centred
            for domain, limits in self._limits.items()
            if len(domain.inputs)
        }
        self.upper = math.inf
        self.witness: Array | None = None

    @property
    def finished(self) -> bool:
        return self.effort.expired or (self.effort.verdict_only and self.upper + self.problem.over < PASS_LIMIT)

    def genome(self, values: Array) -> Array:
        return np.asarray(np.clip((values - self._middle)[self.chosen] / self._half, -1, 1))

    def values(self, genome: Array) -> Array:
        values = self._middle.copy()
        values[self.chosen] += genome * self._half
        return values

    def seated(self, genome: Array) -> tuple[Array, Array]:
        """The values with every seat home, within their limits or not, and their Jacobian (variables, genome)."""
        values, jacobian = self.values(genome), np.zeros((self.count, len(genome)))
        jacobian[self.chosen, np.arange(len(genome))] = self._half
        for stage in self.problem.stages:
            if isinstance(stage, Domain):
                continue
            stage.settle(values)
            if isinstance(stage, Seat):
                touching = stage.gaps.at(values) <= TOUCHING
                opening = stage.gaps.matrix[touching] @ jacobian[stage.gaps.columns]
                jacobian[list(stage.variables)] = -np.linalg.lstsq(stage.lift[touching], opening)[0]
            else:
                slopes = direction(stage.offset.at(values)) @ stage.offset.matrix
                jacobian[stage.variables[0]] = slopes @ jacobian[stage.offset.columns]
        return values, jacobian

    def part(self, values: Array) -> Array | None:
        """A real part near these values. A pose outside its clearance is drawn toward the clearance's centre."""
        if not np.isfinite(values).all():
            return None
        low, high = self.problem.low, self.problem.high
        values = np.clip(values, low, high)
        for stage in self.problem.stages if self._centring else ():
            if not isinstance(stage, Domain):
                stage.settle(values)
            elif stage in self._limits and (outside := stage.limits.at(values)).min() < 0:
                own, centre = list(stage.variables), values.copy()
                centre[own] = self._middle[own]
                if stage in self._centring:
                    centre[own] -= self._centring[stage] @ np.append(centre, 1.0)
                inside, broken = stage.limits.at(np.clip(centre, low, high)), outside < 0
                if inside.min() >= -1e-12:
                    share = np.max(outside[broken] / np.minimum((outside - inside)[broken], -1e-300))
                    values += min(share, 1.0) * (np.clip(centre, low, high) - values)
        return self.problem.replay(values)

    def offer(self, values: Array) -> tuple[float, Array]:
        """The margin of the real part near these values, and that part. The margin is +inf if there is none."""
        with contextlib.suppress(FitError):
            if (part := self.part(values)) is not None:
                margin = self.problem.margin(part)
                if margin < self.upper:
                    self.upper, self.witness = margin, part
                return margin, part
        return math.inf, values

    def _drawn(self) -> Array:
        """Worst parts have most errors at a limit, so draws crowd there."""
        return np.asarray(np.clip(self.random.uniform(-2, 2, len(self.chosen)), -1, 1))

    def starts(self, count: int) -> Iterator[Array]:
        """Values to search from: by turns the worst of a few random parts, and the worst so far with a change."""
        self.offer(self._middle)
        for number in range(count if len(self.chosen) else 0):
            if self.finished:
                return
            if number % 2 and number > count // 4 and self.witness is not None:
                genome = self.genome(self.witness)
                changed = self.random.random(len(genome)) < self.random.uniform(0.1, 0.5)
                genome = np.where(changed, self._drawn(), genome)
                yield self.offer(self.values(-genome if number % 8 == 1 else genome))[1]
            else:
                draws = [self.offer(self.values(self._drawn())) for _ in range(4) if not self.effort.expired]
                yield from (part for _, part in sorted(draws, key=lambda draw: draw[0])[:1])

    def bounds(self) -> Bounds:
        if self.witness is None and not self.effort.expired:
            return Bounds(note="no part was found that gets through the plan")
        return Bounds(witness=self.witness, note="the time limit cut the search short" if self.effort.expired else "")


def aspects(problem: Problem) -> list[Problem]:
    """The problem, and its datum elements' entry. Until they interfere, the margin gives no hint of that failure."""
    return [problem, replace(problem, gauge=problem.gauge.entry)] if len(problem.gauge.datums) else [problem]
