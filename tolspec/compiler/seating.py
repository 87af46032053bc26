"""The pose of a part in a fixture or a gauge, built up link by link. Each link stops only motions that are left."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from tolspec.arrays import Array, independent, inverse, split_space
from tolspec.compiler.ledger import Ledger, Source
from tolspec.compiler.surfaces import Surface
from tolspec.geometry.torsors import RANK, Space
from tolspec.problem import Affine

STILL = Affine.zero(6)
_serials = count()


@dataclass(frozen=True, eq=False)
class Contact:
    """Points (count, 3) of a surface, each read along its direction (count, 3) against a locator or another surface."""

    surface: Surface
    points: Array
    directions: Array
    locator: Affine | Surface = STILL

    @staticmethod
    def across(surface: Surface, points: Array, across: Array, locator: Affine = STILL) -> Contact:
        """Every point, along each of the directions `across`."""
        return Contact(surface, np.repeat(points, len(across), axis=0), np.tile(across, (len(points), 1)), locator)

    def rows(self, space: Space) -> Array:
        return space.along(self.points, self.directions)

    @cached_property
    def relative(self) -> Affine:
        """The surface's torsor against the locator, with the part in its nominal pose."""
        return self.surface.torsor - (self.locator.torsor if isinstance(self.locator, Surface) else self.locator)


class Step(NamedTuple):
    contacts: tuple[Contact, ...]
    stopped: Array  # (6, motions)


@dataclass(frozen=True, eq=False)
class Seating:
    """`pose` is the part's torsor in the fixture, and the orthonormal columns of `free` the motions still left.

    A probe starts a new seating from its `parent`. `weakest` is the least gain with which the last link stops a motion.
    """

    space: Space
    pose: Affine = STILL
    free: Array = field(default_factory=lambda: np.eye(6))
    steps: tuple[Step, ...] = ()
    parent: Seating | None = None
    weakest: float = 1.0
    serial: int = field(default_factory=lambda: next(_serials), init=False)

    @cached_property
    def corrections(self) -> list[Array]:
        """For each step, the matrix that turns small offsets of its contacts into the motion that takes them back."""
        rows = (np.concatenate([contact.rows(self.space) for contact in step.contacts]) for step in self.steps)
        return [-step.stopped @ inverse(own @ step.stopped, RANK) for step, own in zip(self.steps, rows, strict=True)]

    def read(self, contacts: tuple[Contact, ...]) -> tuple[Array, Affine]:
        """The contacts' rows (count, 6), and their offsets in the present pose."""
        rows = [contact.rows(self.space) for contact in contacts]
        offsets = [row @ (contact.relative + self.pose) for row, contact in zip(rows, contacts, strict=True)]
        return np.concatenate(rows), Affine.stack(offsets)

    def split(self, rows: Array) -> tuple[Array, Array]:
        """The free motions that these rows respond to, and those that they leave."""
        stopped, left = split_space(rows @ self.free, RANK * np.sqrt(len(rows)))
        return self.free @ stopped, self.free @ left

    def moved(self, contacts: tuple[Contact, ...], rows: Array, motion: Affine) -> Seating:
        """The seating after a link with these rows has moved the part by `motion`."""
        stopped, left = self.split(rows)
        gains = np.linalg.svd(rows @ stopped, compute_uv=False) if stopped.size else np.ones(1)
        steps = (*self.steps, Step(contacts, stopped))
        return replace(self, pose=self.pose + motion, free=left, steps=steps, weakest=float(gains[-1]))

    def centred(self, contacts: tuple[Contact, ...]) -> Seating:
        """Makes the contacts' offsets least, in the sense of least squares."""
        rows, offsets = self.read(contacts)
        stopped, _ = self.split(rows)
        return self.moved(contacts, rows, -(stopped @ inverse(rows @ stopped, 0.0)) @ offsets)

    def with_free_motions(self, ledger: Ledger, source: Source, cause: str) -> Seating:
        """Gives each motion that is left a free variable. `cause` takes the motion's description."""
        motions = plain_motions(self.free)
        variables = [
            ledger.free(source, f"motion{i + 1}", cause + self.space.describe(m)) for i, m in enumerate(motions.T)
        ]
        return replace(self, pose=self.pose + motions @ Affine.of(variables), free=np.zeros((6, 0)))


def plain_motions(free: Array) -> Array:
    """The same motions as a person would list them: pure slides first, each as near to an axis as it can be."""
    if not free.shape[1]:
        return free
    turning, sliding = (free @ basis for basis in split_space(free[:3], RANK))
    slides = independent(sliding[3:] @ sliding.T, 0.1)[1].T
    axes = independent(turning[:3] @ inverse(turning[:3], 0.0), 0.1)[1].T
    turns = turning @ inverse(turning[:3], 0.0) @ axes
    return np.hstack([slides, turns / np.linalg.norm(turns, axis=0)])
