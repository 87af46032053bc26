"""The hybrid of Kamali Nejad (2009): a genetic search finds the region of a bad part, and SQP finishes there."""

from __future__ import annotations

import time
from dataclasses import replace
from importlib.metadata import version

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.config import Config
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as Space
from pymoo.operators.crossover.ux import UniformCrossover

from tolspec.arrays import Array
from tolspec.problem import Bounds, Effort, Problem
from tolspec_solvers.nested import Nested
from tolspec_solvers.sqp import descend

OVERSHOOT = 1.5  # Genes range past the limits and are clipped, so that an error can sit exactly at one.
NO_PART = 1e9  # The score of a genome that no part has.


class _Gaussian(Mutation):  # type: ignore[misc]
    """Changes about one gene of each child. pymoo's own Gaussian mutation ignores the seed at the bounds."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__()
        self.random = random

    def _do(self, space: Space, genomes: Array, **others: object) -> Array:
        changed = self.random.random(genomes.shape) < 1 / genomes.shape[1]
        return np.asarray(np.clip(genomes + changed * self.random.normal(size=genomes.shape), space.xl, space.xu))


class Genetic:
    """Searches for a bad part with a genetic algorithm, and refines the worst by SQP.

    `refined` is how many of the worst parts of all generations SQP starts from. With 0 it is the plain algorithm.
    """

    gives = ("upper",)

    def __init__(self, population: int = 60, generations: int = 30, refined: int = 48) -> None:
        self.population, self.generations, self.refined = population, generations, refined

    def engine(self) -> str:
        return f"pymoo {version('pymoo')}"

    def solve(self, problem: Problem, effort: Effort) -> Bounds:
        # Under a time limit, a third is kept for the refinement.
        nested = Nested(problem, replace(effort, deadline=(time.time() + 2 * effort.deadline) / 3))
        nested.offer((problem.low + problem.high) / 2)
        starts = self._evolve(nested) if len(nested.chosen) else []
        nested.effort = effort
        for start in starts[: self.refined]:
            if not nested.finished:
                descend(nested, start)
        return nested.bounds()

    def _evolve(self, nested: Nested) -> list[Array]:
        """The worst part of all, then the worst new ones of each generation: more of the early, which differ more."""
        Config.warnings["not_compiled"] = False
        algorithm = GA(
            pop_size=self.population,
            crossover=UniformCrossover(prob=0.8),
            mutation=_Gaussian(nested.random),
            eliminate_duplicates=False,
        )
        space = Space(n_var=len(nested.chosen), n_obj=1, xl=-OVERSHOOT, xu=OVERSHOOT)
        algorithm.setup(space, termination=("n_gen", self.generations), seed=int(nested.random.integers(2**31)))
        starts = []
        for generation in range(1, self.generations + 1):
            children, scored = algorithm.ask(), []
            for genome in np.clip(children.get("X"), -1, 1):
                if not nested.finished:
                    scored.append(nested.offer(nested.values(genome)))
            if nested.finished:
                break
            children.set("F", np.array([[min(margin, NO_PART)] for margin, _ in scored]))
            algorithm.tell(infills=children)
            scored.sort(key=lambda score: score[0])
            starts += [part for _, part in scored[: max(1, self.population // (3 * generation**2))]]
        return starts if nested.witness is None else [nested.witness, *starts]
