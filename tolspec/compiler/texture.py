"""Form as independent offsets: every point of a surface lies within its band on its own."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tolspec.arrays import Array
from tolspec.compiler.ledger import Ledger, Source
from tolspec.compiler.variation import law_of, vary
from tolspec.geometry.frames import SAME_POINT
from tolspec.model.features import Feature
from tolspec.model.variation import Form, Variation, Zone
from tolspec.problem import Affine, Law


@dataclass(eq=False)
class _Band:
    source: Source
    form: Form
    peak: Affine | None = None
    points: list[Array] = field(default_factory=list)
    offsets: list[Affine] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Texture:
    """The bands of a surface add up: one from its cut, and one from each treatment. Without any it is ideal."""

    bands: tuple[_Band, ...] = ()

    def plus(self, source: Source, variation: Variation) -> Texture:
        forms = [term for term in variation if isinstance(term, Form)]
        return Texture((*self.bands, _Band(source, min(forms, key=lambda term: term.width)))) if forms else self

    def __bool__(self) -> bool:
        return bool(self.bands)

    @property
    def width(self) -> float:
        return sum(band.form.width for band in self.bands)

    def at(self, ledger: Ledger, points: Array) -> Affine:
        """The offset of each point, out of the material. One point has one offset."""
        total = Affine.zero(len(points))
        for band in self.bands:
            total += Affine.stack([self._offset(ledger, band, point) for point in points])
        return total

    @staticmethod
    def _offset(ledger: Ledger, band: _Band, point: Array) -> Affine:
        if band.points and (misses := np.linalg.norm(np.array(band.points) - point, axis=1)).min() <= SAME_POINT:
            return band.offsets[int(np.argmin(misses))]
        half, law = band.form.width / 2, law_of(band.form.distribution)
        band.points.append(point)
        band.offsets.append(ledger.ranged(band.source, f"form.p{len(band.points)}", -half, half, law))
        return band.offsets[-1]

    def peak(self, ledger: Ledger) -> Affine:
        """The greatest offset either way, for a surface that is gauged all over. Some point nearly always has it."""
        total = Affine.zero(1)
        for band in self.bands:
            if band.peak is None:
                band.peak = ledger.ranged(band.source, "form", 0.0, band.form.width / 2, Law("top"))
            total += band.peak
        return total

    def wander(self, ledger: Ledger, feature: Feature) -> Affine:
        """A new torsor: how far from the ideal axis or middle plane something that centres on the surface may end."""
        total = Affine.zero(6)
        rigid = tuple(name for name in feature.components if name != "size")
        for band in self.bands:
            zone = Zone(band.form.place, band.form.width, band.form.distribution)
            total += vary(ledger, band.source.within("form"), (zone,), feature, rigid).torsor
        return total


IDEAL = Texture()
