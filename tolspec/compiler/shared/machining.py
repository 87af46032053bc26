"""The shared errors that act at each step of one setup."""

from __future__ import annotations

from dataclasses import replace
from typing import assert_never

import numpy as np

from tolspec.compiler.fixtures.seating import Seating
from tolspec.compiler.shared.cause import Cause, Motion, Strain
from tolspec.compiler.shared.heat import draw_growth, draw_warmth
from tolspec.compiler.shared.index import draw_index
from tolspec.compiler.shared.offset import draw_offset
from tolspec.compiler.shared.scale import draw_scale
from tolspec.compiler.shared.skew import draw_skew
from tolspec.compiler.shared.together import Distortion, draw_distortion
from tolspec.compiler.shared.tool import Cutter, draw_tool
from tolspec.compiler.sources.ledger import Ledger
from tolspec.compiler.surfaces.surfaces import Surface
from tolspec.geometry.frames import rotation
from tolspec.model.plans import Make, Setup
from tolspec.model.shared import Index, Offset, Scale, Shared, Skew, Tool, Warm, Whole
from tolspec.problem import Affine


def _drawn(ledger: Ledger, setup: str, line: Shared) -> Cause:
    match line:
        case Offset():
            return draw_offset(ledger, setup, line)
        case Index():
            return draw_index(ledger, setup, line)
        case Scale():
            return draw_scale(ledger, setup, line)
        case Skew():
            return draw_skew(ledger, setup, line)
        case Warm():
            return draw_warmth(ledger, setup, line)
    assert_never(line)


class Machining:
    """Motions move the part's seating, so a probe finds them as it finds a fixture's errors. Strains move each cut."""

    def __init__(self, ledger: Ledger, setup: Setup) -> None:
        self.ledger, self.setup, self.side = ledger, setup, setup.side
        self.motions: list[Motion] = []
        self.strains: list[Strain] = []
        self.table: list[Motion] = []  # The error of the latest index, if there was one.
        self._cutters: dict[Tool, Cutter] = {}
        self._treatments: dict[Whole, tuple[Strain | None, Distortion | None]] = {}

    def before(self, step: int, seating: Seating) -> Seating:
        """Draws the lines that stand before this step. After any of them, a probe may set everything anew."""
        for line in self.setup.shared:
            if line.start != step:
                continue
            cause = _drawn(self.ledger, self.setup.name, line)
            if isinstance(cause, Strain):
                self.strains.append(cause)
                self.ledger.kept(Strain).append(cause)
                seating = replace(seating, free=np.eye(6))
            elif isinstance(line, Index):
                seating = self._indexed(seating, line, cause)
            else:
                self.motions.append(cause)
                seating = self._moved(seating, [cause])
        return seating

    def _moved(self, seating: Seating, motions: list[Motion], sign: float = 1.0) -> Seating:
        """To move the machine's frame one way is to move the part in it the other."""
        for motion in motions:
            pose = seating.pose - motion.torsor(seating.space) * sign
            seating = Seating(seating.space, pose, parent=seating, pivot=motion.frame.origin)
        return seating

    def _indexed(self, seating: Seating, index: Index, error: Motion) -> Seating:
        """The fixture's errors, and what probes have set, turn with the part. The machine's stay where they are."""
        seating = self._moved(seating, [*self.table, *self.motions][::-1], -1.0)
        turn = rotation(index.axis * index.turn)
        shift = index.point - turn @ index.point
        self.motions = [motion.indexed(turn, shift) for motion in self.motions]
        self.strains = [strain.indexed(turn, shift) for strain in self.strains]
        self.table, self.side = [error], index.side
        return self._moved(seating, [*self.table, *self.motions])

    def cut(self, surface: Surface, make: Make) -> Surface:
        """The surface as this machine and this tool leave it."""
        for strain in self.strains:
            surface = strain.on(self.ledger, surface)
        if (tool := make.tool) is None:
            return surface
        if tool not in self._cutters:
            self._cutters[tool] = draw_tool(self.ledger, self.setup.name, tool)
        return self._cutters[tool].on(self.ledger.space, surface, self.side)

    @property
    def cooling(self) -> Affine:
        """The fraction by which a length that is measured on the part now will have changed when it is inspected."""
        return sum((strain.amount for strain in self.strains if strain.of_metal), Affine.zero(1))

    def probed(self, surface: Surface) -> Surface:
        """The surface as a probe finds it: on the warm part, and by the machine's own scales."""
        for strain in self.strains:
            surface = (-strain).on(self.ledger, surface)
        return surface

    def _treatment(self, whole: Whole) -> tuple[Strain | None, Distortion | None]:
        if whole not in self._treatments:
            arguments = self.ledger, self.setup.name, whole
            growth = draw_growth(*arguments)
            self._treatments[whole] = growth, draw_distortion(*arguments)
            self.ledger.kept(Strain).extend([growth] if growth else [])
        return self._treatments[whole]

    def treated(self, surface: Surface, whole: Whole) -> Surface:
        for treatment in self._treatment(whole):
            surface = treatment.on(self.ledger, surface) if treatment else surface
        return surface

    def resized(self, whole: Whole) -> Affine:
        """What its distortion adds to every size."""
        distortion = self._treatment(whole)[1]
        return distortion.deviation.size if distortion else Affine.zero(1)
