"""The variables and stages of one plan, as the compiler collects them."""

from __future__ import annotations

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from tolspec.arrays import Array, Indices, inverse
from tolspec.compiler.sources.causes import aspect_of, component_of, component_words, origin_words
from tolspec.geometry.outlines import compass
from tolspec.geometry.torsors import RANK, Space
from tolspec.model.diagnostics import Log, Place
from tolspec.problem import Affine, Domain, Gaps, Law, Rim, Seat, Shape, Stage, Variable
from tolspec.problem.mesh_rest import MeshRest, pose_bounds
from tolspec.problem.stages import UNIFORM, Aspect, Role, Unit

# A free motion with less effect than this has none. Two directions that each count as square can differ by as much.
NO_EFFECT = 2 * RANK
COMPASS = compass(720)
GAUGE = "gauge"  # In place of a setup's name, for what a gauge adds.
Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Source:
    """The statement that a variable comes from. `detail` tells apart several sets of variables on one line.

    `origin` is a variable's, and `number` counts the buttons or centres of a link. An error that belongs to no one
    feature is `called` by words of its own. An `aspect` holds for all its variables, whatever their components.
    """

    setup: str
    feature: str
    place: Place
    detail: str = ""
    origin: str = ""
    number: int = 0
    called: str = ""
    aspect: Aspect | None = None

    def within(self, detail: str) -> Source:
        """The variables within `form` are the surface's form, also where they shift or tilt what touches it."""
        aspect: Aspect | None = "form" if detail == "form" else self.aspect
        return replace(self, detail=".".join(filter(None, (self.detail, detail))), aspect=aspect)

    def numbered(self, number: int) -> Source:
        return replace(self.within(f"p{number}"), number=number)

    @property
    def is_gauge(self) -> bool:
        """A setup may be called `gauge` too, but its links and cuts have an origin."""
        return self.setup == GAUGE and not self.origin

    @property
    def agent(self) -> str:
        return self.called or origin_words(self.origin, self.feature, self.number)

    def cause(self, what: str) -> str:
        return ", ".join(filter(None, (self.agent, "form" if self.aspect == "form" else what)))


class Doubt(NamedTuple):
    """What a reading on a mesh can miss. The true gaps are smaller by at most `under` (mm) plus `stretch` times
    their own size, and larger by at most `over`."""

    under: float
    stretch: float = 0.0
    over: float = 0.0


def travelled(low: float, high: float, law: Law) -> tuple[float, float]:
    """The range, widened to hold itself at both ends of the law's travel."""
    travel = (0.0,) if law.truncated else (0.0, law.shift, law.shift + law.drift)
    return low + min(travel), high + max(travel)


class Ledger:
    """A variable with no stage is free, or a gauge's. One that a free variable feeds has infinite bounds too."""

    def __init__(self, space: Space, log: Log, deadline: float = math.inf) -> None:
        self.space, self.log, self.deadline = space, log, deadline
        self.variables: list[Variable] = []
        self.stages: list[Stage] = []
        self.stage_of: dict[int, int] = {}
        self.causes: dict[int, str] = {}  # Why each free variable is free.
        self.assumed: set[int] = set()  # Sizes that range over their limits because nothing was stated.
        self.marks: dict[int, Doubt] = {}  # Variables that stand for the error of a mesh, until a problem is cut.
        self.peaks: dict[int, float] = {}  # The greatest offset of each band, with the most that it can be.
        self.member = ""  # The part of an assembly whose plan is being followed.
        self._unbounded: set[int] = set()
        self._kept: dict[tuple[type, Hashable], list[object]] = {}
        self._names: dict[str, int] = {}
        self._peaks: dict[bytes, list[tuple[Affine, Affine]]] = {}

    def add(
        self,
        source: Source,
        name: str,
        role: Role,
        low: float = -math.inf,
        high: float = math.inf,
        law: Law = UNIFORM,
        unit: Unit | None = None,
        what: str | None = None,
    ) -> int:
        """`name` is the component, and after a dot which of several. `what` replaces the component's usual words."""
        self.check_time()
        setup = ".".join(filter(None, (self.member, source.setup)))
        stem = ".".join(filter(None, (setup, source.feature, source.detail)))
        full, component = ".".join(filter(None, (stem, name))), component_of(name)
        self._names[full] = self._names.get(full, 0) + 1
        repeat = f"#{self._names[full]}" if self._names[full] > 1 else ""
        unit = unit or ("rad" if name in ("rx", "ry", "rz") else "mm")
        place, aspect = source.place, source.aspect or aspect_of(component)
        cause = source.cause(component_words(component) if what is None else what)
        term = (f"{stem}.{component}" if name in (f"{component}.cos", f"{component}.sin") else full) + repeat
        where = setup, source.feature, place.file, place.line, law
        meaning = component, aspect, source.origin, cause, source.agent, stem, term
        fields = full + repeat, role, float(low), float(high), unit, *where, *meaning
        self.variables.append(Variable(*fields))
        if not math.isfinite(high - low):
            self._unbounded.add(len(self.variables) - 1)
        return len(self.variables) - 1

    def check_time(self) -> None:
        if time.time() >= self.deadline:
            raise TimeoutError

    def kept(self, kind: type[Kept], key: Hashable = None) -> list[Kept]:
        """The plan's list of records of this kind, for the module that owns the kind to add to."""
        return cast(list[Kept], self._kept.setdefault((kind, key), []))

    def bound(self, variable: int, low: float, high: float) -> None:
        self.variables[variable] = replace(self.variables[variable], low=float(low), high=float(high))
        (self._unbounded.discard if math.isfinite(high - low) else self._unbounded.add)(variable)

    def free(self, source: Source, name: str, cause: str) -> int:
        variable = self.add(source, name, "free")
        self.causes[variable] = f"in `{self.member}`, {cause}" if self.member else cause
        return variable

    def approximation(self, source: Source, doubt: Doubt) -> Affine:
        """A mark to take from the gaps that are read on a mesh."""
        if not any(doubt):
            return Affine.zero(1)
        variable = self.add(source, "mesh", "gauge", 0, 0)
        self.marks[variable] = doubt
        return Affine.of([variable])

    def unmarked(self, gaps: Gaps) -> Gaps:
        """For limits on the parts: a mesh lets more through than the true surface, so its error does no harm."""
        return gaps.map(lambda rows: rows.without(list(self.marks)))

    def leniently(self, gaps: Gaps) -> Gaps:
        """For an inspection: it may also accept a part whose form hides as much as it could have added."""
        hidden = {**self.peaks, **{mark: doubt.over for mark, doubt in self.marks.items()}}

        def eased(rows: Affine) -> Affine:
            found = [variable for variable in rows.columns.tolist() if variable in hidden]
            return rows.replaced(found, Affine.fixed([-hidden[variable] for variable in found])) if found else rows

        return gaps.map(eased)

    def error(
        self,
        source: Source,
        name: str,
        low: float,
        high: float,
        law: Law,
        what: str | None = None,
        unit: Unit | None = None,
    ) -> int:
        """A variable for a stated range. The worst case also takes where a shift or a drift carries that range."""
        reach = travelled(low, high, law)
        law = law if reach == (low, high) else replace(law, range=(low, high))
        return self.add(source, name, "error", *reach, law, unit, what)

    def ranged(
        self, source: Source, name: str, low: float, high: float, law: Law = UNIFORM, unit: Unit | None = None
    ) -> Affine:
        """An error with a range and no other limit."""
        variable = self.error(source, name, low, high, law, unit=unit)
        ends = self.variables[variable].low, self.variables[variable].high
        self.append(Domain((variable,), shape=Shape(np.array(ends)[:, None])))
        return Affine.of([variable])

    def append(self, stage: Stage) -> None:
        self.stage_of.update(dict.fromkeys(stage.variables, len(self.stages)))
        self.stages.append(stage)

    def unbounded(self, rows: Affine) -> list[int]:
        return sorted(self._unbounded.intersection(rows.columns.tolist()))

    def scales(self, variables: list[int] | Indices) -> Array:
        """How far one unit of each variable moves the part, in mm."""
        return np.array([self.variables[v].arm(self.space.radius) for v in variables])

    def tidy(self, rows: Affine, per_mm: float = 1.0) -> Affine:
        """Drops what is left of a free motion when directions are parallel or square only to rounding."""
        if not (loose := self.unbounded(rows)):
            return rows
        effects = np.abs(rows.slopes(loose)).max(axis=0) / self.scales(loose)
        return rows.without([v for v, effect in zip(loose, effects, strict=True) if effect <= NO_EFFECT * per_mm])

    def ceiling(self, rows: Affine) -> Array:
        """A value that each row never exceeds. Domains with a closed form count exactly."""
        total = rows.constant.copy()
        shaped: dict[int, Domain] = {}
        plain = []
        for variable in rows.columns.tolist():
            stage = self.stages[self.stage_of[variable]] if variable in self.stage_of else None
            if isinstance(stage, Domain) and stage.shape is not None and len(stage.variables) > 1:
                shaped[self.stage_of[variable]] = stage
            else:
                plain.append(variable)
        for domain in shaped.values():
            assert domain.shape is not None
            slopes = rows.slopes(domain.variables)
            total += np.sum(slopes * domain.shape.lowest(-slopes), axis=1)
        slopes = rows.slopes(plain)
        low, high = np.array([(self.variables[v].low, self.variables[v].high) for v in plain]).reshape(-1, 2).T
        return np.asarray(total + np.sum(slopes * np.where(slopes > 0, high, np.where(slopes < 0, low, 0.0)), axis=1))

    def _shared(self, kind: str, rows: Affine) -> tuple[list[tuple[Affine, Affine]], Affine | None]:
        """A seat with the same inputs has the same lift, which is how a fixture cancels against a gauge."""
        known = self._peaks.setdefault(f"{kind}{len(rows)}".encode() + rows.columns.tobytes(), [])
        for other, lift in known:
            if (
                np.abs(other.matrix - rows.matrix).max(initial=0) <= 1e-10
                and np.abs(other.constant - rows.constant).max() <= 1e-12
            ):
                return known, lift
        return known, None

    def absolute(self, source: Source, row: Affine) -> Affine:
        row = self.tidy(row)
        if not len(row.columns):
            return Affine.fixed(np.abs(row.constant))
        sizes = np.abs(row.matrix[0])
        scale = float(row.matrix[0, np.argmax(sizes >= sizes.max() * (1 - 1e-6))])
        # Scaled so that its largest term is a displacement, whatever the unit of that variable.
        scale /= float(self.scales(row.columns)[np.argmax(sizes >= sizes.max() * (1 - 1e-6))])
        return self.peak(source, np.array([[1.0], [-1.0]]) @ (row * (1 / scale))) * abs(scale)

    def peak(self, source: Source, rows: Affine) -> Affine:
        """The greatest of the rows, of which some mean is zero."""
        rows = self.tidy(rows)
        known, lift = self._shared("peak", rows)
        if lift is None:
            variable = self.add(source, "lift", "seat", 0.0, max(float(self.ceiling(rows).max()), 0.0))
            lift, count = Affine.of([variable]), len(rows)
            self.append(Seat((variable,), lift - rows, np.full(count, 1 / count), np.eye(count)))
            known.append((rows, lift))
        return lift

    def length(self, source: Source, offset: Affine) -> Affine:
        offset = self.tidy(offset)
        if not len(offset.columns):
            return Affine.fixed(np.linalg.norm(offset.constant))
        known, lift = self._shared("rim", offset)
        if lift is None:
            most = (
                math.inf if self.unbounded(offset) else self.ceiling(COMPASS @ offset).max() / math.cos(math.pi / 720)
            )
            lift = Affine.of([self.add(source, "lift", "seat", 0.0, most)])
            self.append(Rim((int(lift.columns[0]),), offset))
            known.append((offset, lift))
        return lift

    def seat(
        self,
        source: Source,
        gaps: Affine,
        lift: Array,
        weights: Array,
        modes: Array,
        slack: float = 0.0,
        faces: tuple[Array, ...] = (),
        roof: Affine | None = None,
    ) -> Affine:
        """The pose `q` that makes `weights @ (gaps + lift @ q)` least. `gaps` has no part that `lift` could close."""
        gaps = self.tidy(gaps)
        most = np.full(lift.shape[1], math.inf)
        if not self.unbounded(gaps):
            heights = (weights - modes) @ gaps if len(modes) else weights @ gaps - gaps * MeshRest(lift, weights).gains
            height = max(float(self.ceiling(heights).max()), 0.0) + 2 * slack
            height = height if roof is None else min(height, max(float(self.ceiling(roof)[0]), 0.0))
            most = pose_reach(lift, weights, height)
            if (
                not len(modes) or roof is not None
            ):  # With so many points, each has too small a weight to bound the pose well.
                rise = height + float(self.ceiling(-(weights @ gaps))[0])
                most = np.minimum(most, pose_bounds(lift, self.ceiling(gaps), weights @ lift, rise))
        variables = tuple(self.add(source, f"pose{i + 1}", "seat", -reach, reach) for i, reach in enumerate(most))
        self.append(Seat(variables, gaps + lift @ Affine.of(variables), weights, modes, slack, faces, roof))
        return Affine.of(variables)


def pose_reach(lift: Array, weights: Array, height: float) -> Array:
    """No gap is negative, so each is at most the whole weighted sum, `height`, over its own weight."""
    return np.asarray((np.abs(inverse(lift, 0.0)) * height / weights).max(axis=1))
