"""A feature as it is made: the model of the manufactured part, one surface at a time."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol

from tolspec.arrays import Array
from tolspec.compiler import readings
from tolspec.compiler.readings import ZERO, Reading
from tolspec.compiler.sources.ledger import Doubt, Ledger, Source
from tolspec.compiler.sources.variation import Deviation, vary
from tolspec.compiler.surfaces import wavy
from tolspec.compiler.surfaces.bands import Band
from tolspec.compiler.surfaces.spots import Spots, Trusted, in_frame
from tolspec.compiler.surfaces.texture import IDEAL, Texture
from tolspec.geometry.regions import stretch_of
from tolspec.geometry.torsors import Space
from tolspec.model.callouts import Callout, Modifier
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Range, Sized, Width
from tolspec.model.variation import Ranged, Uncontrolled, Variation
from tolspec.problem import Affine

SURFACE = "surface"  # The aspect of a zone that holds every point.


class Posed(Protocol):
    """A part's seating in a fixture or a gauge."""

    @property
    def pose(self) -> Affine: ...


@dataclass(frozen=True, eq=False)
class Held:
    """What one inspection has shown: that `aspect` of the surface lay within `half` of a zone.

    `inside` is the surface's torsor in that zone, and `level` how far its size put it off the zone's middle.
    `texture` is what the surface had by then. A `distance` has no `callout`.
    """

    aspect: Hashable
    callout: Callout | None
    half: Affine
    texture: Texture
    inside: Affine
    level: Affine = ZERO

    def placed(self, turn: Array) -> Held:
        """In an assembly, which takes each torsor to `turn @ torsor`. The directions of a zone no longer apply."""
        return replace(self, aspect=self.aspect if self.aspect == SURFACE else None, inside=turn @ self.inside)


@dataclass(frozen=True, eq=False)
class Surface:
    """`own` is its torsor in the frame of the machine or gauge in which the part had this `seating`.

    `skin` is how far size and growth move it out of the material. `stock` is the same, but planned: fixtures and
    inspections allow for it. `form` says whether terms state its form, leave it ideal, or leave it unknown.

    `layers` is the thickness of the coatings in `skin`. A width between planes has its two `walls`, and they stand out
    by up to `wedge` more than its size and bands say.
    """

    feature: Feature
    source: Source
    own: Affine
    seating: Posed | None = None
    skin: Affine = ZERO
    stock: float = 0.0
    texture: Texture = IDEAL
    form: Literal["ideal", "stated", "unknown"] = "ideal"
    held: tuple[Held, ...] = ()
    spots: tuple[Spots, ...] = ()
    trusted: Trusted | None = None
    as_sized: Texture = IDEAL  # The form that it had when its size was made.
    layers: Affine = ZERO
    walls: tuple[Surface, ...] = ()
    wedge: Affine = ZERO

    @cached_property
    def torsor(self) -> Affine:
        """Its deviation on the part: its own error, less the error with which the part sat."""
        return self.own - self.seating.pose if self.seating else self.own

    @property
    def size(self) -> Affine:
        assert isinstance(self.feature, Sized)
        return self.skin * (2 * self.feature.outward)

    def grown(self, space: Space, growth: Affine) -> Surface:
        """On a plane or a cone, an even layer is the same as a shift along z."""
        if not isinstance(self.feature, Plane | Cone):
            return replace(self, skin=self.skin + growth)
        gain = 1.0 if isinstance(self.feature, Plane) else 1 / self.feature.slant[1]
        return replace(self, own=self.own + (space.torsors(self.feature.frame)[:, 5:] * gain) @ growth)

    def coated(self, space: Space, thickness: Affine) -> Surface:
        """With a layer of material on it, which moves the pitch cylinder of a thread further than it is thick."""
        return replace(self.grown(space, thickness * self.feature.layer_gain), layers=self.layers + thickness)

    @property
    def middle_points(self) -> Surface:
        """For a reader of them alone: walls that lean apart do not move those."""
        return replace(self, wedge=ZERO) if self.walls else self

    def under(self, points: Array) -> Surface:
        """Of a width between planes, the wall on whose side these points lie."""
        if not self.walls:
            return self
        sides = (
            self.feature.frame.to_local(points)[:, 2]
            * self.feature.frame.to_local(self.walls[0].feature.frame.origin)[2]
        )
        return self.walls[int(sides.mean() < 0)]

    def finished(self, space: Space) -> Surface:
        """The surface as the drawing sees it: stock that was never removed is a deviation."""
        return replace(self.grown(space, Affine.fixed(self.stock)), stock=0.0) if self.stock else self

    def varied(self, ledger: Ledger, source: Source, variation: Variation, limits: Range | None = None) -> Surface:
        """With the errors of a cut or a treatment added. A size that no term names ranges over `limits`."""
        feature, components = self.feature, self.feature.components
        if isinstance(feature, Cone) and any(isinstance(t, Ranged) and t.component == "size" for t in variation):
            components += ("size",)
        error = vary(ledger, source, variation, feature, components, size_limits=limits)
        surface, has_form = self, any(term.aspect == "form" for term in variation)
        if any(isinstance(term, Uncontrolled) for term in variation):
            surface = replace(self, source=source, held=())
            if not has_form:  # An unknown distortion comes on top of the form that it had.
                spots = Spots(source, feature, variation, components, limits, in_frame(ledger, feature, error))
                surface = replace(surface, form="unknown", spots=(*self.spots, spots), trusted=None)
        if has_form and self.form == "ideal":
            surface = replace(surface, form="stated")
        texture = surface.texture.plus(ledger, source, variation, feature)
        sized = texture if limits else surface.as_sized
        return replace(surface, texture=texture, as_sized=sized)._deviated(ledger.space, error)

    def _deviated(self, space: Space, error: Deviation) -> Surface:
        feature, surface = self.feature, replace(self, own=self.own + error.torsor)
        if isinstance(feature, Cone):
            return surface.grown(space, error.size * (feature.slant[0] / 2))
        return surface.grown(space, error.size * (feature.outward / 2)) if isinstance(feature, Sized) else surface

    def departure(self, modifier: Modifier) -> Affine:
        """How far the size, without form, is from its maximum or least material limit."""
        feature = self.feature
        if modifier is None or not isinstance(feature, Sized) or feature.limits is None:
            return ZERO
        grows = (modifier == "mmc") == feature.inside
        return self.size - feature.limits.low if grows else feature.limits.high - self.size

    def at_spot(self, ledger: Ledger, key: Hashable, link: Source | None = None) -> Surface:
        """As the reader with this key finds it. That differs from reader to reader only if its shape is unknown."""
        if self.trusted and link:
            self.trusted.note(ledger, link, key)
        surface = self
        for spots in self.spots:
            surface = surface._deviated(ledger.space, spots.shift(ledger, key))
        return surface

    def ripple(self, ledger: Ledger, rough: float = 1.0, bend: float = 1.0) -> Affine:
        """The most that form, other than waves, adds to a reading of the whole surface with these gains."""
        unknown = [rows for spots in self.spots if len(rows := spots.ripple(ledger))]
        return sum(unknown, self.texture.peak(ledger, rough, bend) + self.wedge)

    def as_held(self, held: Held) -> Surface:
        """Another true account of it, for one aspect: anywhere in that zone, with what has been added since."""
        later = self.texture.since(held.texture)
        texture = replace(later, bands=(Band(self.source, 0.0, kind="zone", peak=held.half), *later.bands))
        return replace(self, own=self.own - held.inside, skin=self.skin - held.level, texture=texture)


def relief(ledger: Ledger, surface: Surface, torsor: Affine, other: Texture = IDEAL) -> Reading:
    """How far the whole surface lies out of the material, when `torsor` moves it.

    It is read at points that suit the `other` texture too, so that two surfaces can be compared.
    """
    feature, texture = surface.feature, surface.texture
    if isinstance(feature, Plane) and (texture.waves or other.waves):
        reading = wavy.face(ledger, feature, torsor, [texture], other)
    elif isinstance(feature, Cylinder) and (texture.waves or other.waves):
        reading = wavy.cylinder(ledger, feature, feature.ends, torsor, [texture], other)
    else:
        reading = readings.relief(ledger.space, feature, torsor)
        if isinstance(feature, FreeForm):
            reading += Reading(texture.heights(feature.extent))
        elif isinstance(feature, Plane | Width) and (stretch := stretch_of(feature.outline)):
            reading = reading.rippled(ledger.approximation(surface.source, Doubt(0.0, stretch)))
    return (reading + surface.skin).rippled(surface.ripple(ledger))
