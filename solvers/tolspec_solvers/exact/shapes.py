"""The least points of many domains with closed forms, all at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tolspec.arrays import Array
from tolspec.problem import Domain


class Shapes:
    """Arrays are padded to the widest domain. A spare variable, number `count`, takes the padding."""

    def __init__(self, domains: Sequence[Domain], count: int) -> None:
        shapes = [domain.shape for domain in domains if domain.shape is not None]
        width = max((len(domain.variables) for domain in domains), default=1)
        corners, balls = (
            max([1, *sizes]) for sizes in ([len(s.corners) for s in shapes], [len(s.balls) for s in shapes])
        )
        self.count, self._rows = count, np.arange(len(shapes))
        self._own = np.full((len(shapes), width), count)
        self._points = np.zeros((len(shapes), corners + 1, width))  # The last one of each is on its rim.
        self._balls = np.zeros((len(shapes), balls, width, width))
        for row, (domain, shape) in enumerate(zip(domains, shapes, strict=True)):
            size = len(domain.variables)
            self._own[row, :size] = domain.variables
            self._points[row, :, :size] = shape.corners[0] if shape.centre is None else shape.centre
            self._points[row, : len(shape.corners), :size] = shape.corners
            for number, ball in enumerate(shape.balls):
                self._balls[row, number, :size, : ball.shape[1]] = ball
        self._is_round = any(shape.balls for shape in shapes)

    def lowest(self, slopes: Array) -> Array:
        """The values at which this linear function is least. Those of other domains are zero."""
        own, points = np.append(slopes, 0.0)[self._own], self._points
        if self._is_round:
            pulls = own[:, None, None] @ self._balls
            pulls /= np.maximum(np.sqrt((pulls * pulls).sum(axis=3, keepdims=True)), 1e-300)
            points = points.copy()
            points[:, -1] -= (self._balls * pulls).sum(axis=(1, 3))
        values = np.zeros(self.count + 1)
        # On a tie the rim wins, since a corner that is only padding lies at the centre.
        best = points.shape[1] - 1 - (points @ own[:, :, None])[:, ::-1, 0].argmin(axis=1)
        values[self._own] = points[self._rows, best]
        return values[:-1]
