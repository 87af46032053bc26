"""A stage of a problem, as a step that fills its rows of a block."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from tolspec.arrays import Array
from tolspec.sampling.walls import Mask


class CannotSampleError(ValueError):
    """A distribution that has no meaning where it stands. The message is for the user."""


class Step:
    """The variables of a step are numbered in a row.

    `width` counts the standard normal numbers that `place` takes. `cost` is about the nanoseconds for a part.
    `tails` says that it may draw values outside its domain, and `random` that it draws at all.
    """

    width = 0
    cost = 5.0
    tails = False
    random = True

    def __init__(self, variables: Sequence[int]) -> None:
        self.own = slice(variables[0], variables[-1] + 1)

    @property
    def placing_cost(self) -> float:
        return self.cost + 25 * self.width

    def draw(self, values: Array, source: Generator) -> Mask | None:
        """Fills its rows. Returns the parts for which there is no room, if there can be any."""
        raise NotImplementedError

    def place(self, values: Array, normals: Array, source: Generator) -> Array | None:
        """The same as a continuous function of `normals` (width, parts), for the search for rare scrap.

        Returns the weights that make the parts so placed follow the law, unless they do as they are.
        """
        self.draw(values, source)
        return None

    def outside(self, values: Array) -> Mask:
        """The parts that come from a tail."""
        return np.zeros(values.shape[1], bool)


class Narrowed(Step):
    """Draws by `narrow`, but by `wide` for the parts that come from a tail of one of the steps `before`."""

    def __init__(self, narrow: Step, wide: Step, before: Sequence[Step]) -> None:
        self.own, self._narrow, self._wide, self._before = narrow.own, narrow, wide, before
        self.width, self.random, self.cost = narrow.width, narrow.random, narrow.cost + wide.cost

    @property
    def placing_cost(self) -> float:
        return self._narrow.placing_cost + self._wide.placing_cost

    def _strays(self, values: Array) -> Mask:
        return np.asarray(np.any([step.outside(values) for step in self._before], axis=0))

    def draw(self, values: Array, source: Generator) -> Mask | None:
        jammed, strays = self._narrow.draw(values, source), self._strays(values)
        if not strays.any():
            return jammed
        some, jammed = values[:, strays], np.zeros(len(strays), bool) if jammed is None else jammed.copy()
        stuck = self._wide.draw(some, source)
        values[self.own, strays], jammed[strays] = some[self.own], False if stuck is None else stuck
        return jammed

    def place(self, values: Array, normals: Array, source: Generator) -> Array | None:
        weights, strays = np.ones(values.shape[1]), self._strays(values)
        for step, parts in ((self._narrow, ~strays), (self._wide, strays)):
            if parts.any():
                own = step.place(some := values[:, parts], normals[:, parts], source)
                values[self.own, parts], weights[parts] = some[self.own], 1.0 if own is None else own
        return weights
