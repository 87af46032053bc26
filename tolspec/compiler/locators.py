"""What each locator of a fixture does to the seating. A new one needs a function here and a line of the grammar."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tolspec.arrays import Array, split_space
from tolspec.compiler import readings
from tolspec.compiler.centring import Engagement, centre, engagement, intrusion, play_patterns
from tolspec.compiler.ledger import Ledger, Source
from tolspec.compiler.readings import Reader, Reading
from tolspec.compiler.resting import face_of, rest_faces, rest_lines, rest_points, touching
from tolspec.compiler.seating import Contact, Seating
from tolspec.compiler.surfaces import Surface
from tolspec.compiler.texture import IDEAL, Texture
from tolspec.compiler.variation import Deviation, vary
from tolspec.geometry.frames import Frame, cross, square_to, unit
from tolspec.geometry.torsors import COMPONENTS, RANK
from tolspec.model.diagnostics import fault
from tolspec.model.features import Cone, Cylinder, Feature, Plane, Sized, Sphere, Width
from tolspec.model.plans import Link
from tolspec.model.variation import Ellipsoid, Ranged, Uncontrolled, Variation, Zone
from tolspec.problem import Affine, Domain, Gaps

WEAK = 3e-3  # A link that stops a motion with less gain than this multiplies errors several hundredfold.


@dataclass
class Fixture:
    """One setup's links so far. `clearances` are the gaps of its floating links, and `plays` their variables."""

    ledger: Ledger
    setup: str
    seating: Seating
    clearances: list[Gaps] = field(default_factory=list)
    plays: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Linking:
    fixture: Fixture
    link: Link
    surfaces: list[Surface]

    @property
    def surface(self) -> Surface:
        return self.surfaces[0]

    @property
    def feature(self) -> Feature:
        return self.link.features[0]

    @property
    def ledger(self) -> Ledger:
        return self.fixture.ledger

    @property
    def seating(self) -> Seating:
        return self.fixture.seating

    @property
    def source(self) -> Source:
        return Source(self.fixture.setup, self.feature.name, self.link.place)

    @cached_property
    def texture(self) -> Texture:
        """The locator's form. Its offsets point away from the part."""
        return IDEAL.plus(self.ledger, self.source, self.link.variation, self.feature)

    def vary(self, reader: Reader | None = None, variation: Variation | None = None) -> Deviation:
        """The locator's error, in the frame of the feature that it touches."""
        loose = self.link.kind in ("points", "line") and not isinstance(self.feature, Plane)
        components = tuple(name for name in (COMPONENTS if loose else self.feature.components) if name != "size")
        variation = self.link.variation if variation is None else variation
        components += ("size",) if self.link.diameter else ()
        if self.link.limits and not any(isinstance(term, Ranged) and term.component == "size" for term in variation):
            variation += (Ranged(self.link.place, "size", self.link.limits),)
        return vary(self.ledger, self.source, variation, self.feature, components, reader)

    def engaged(self) -> tuple[Engagement, Affine]:
        """A round or centring locator, whose zone holds the ends of the engaged length; and its size."""
        _, points, across, _ = engagement(self.surface, ends=self.link.points)
        error = self.vary(lambda torsor: readings.offsets(self.ledger.space, points, across, torsor))
        locator = error.torsor
        if not self.link.diameter:
            locator += self.texture.wander(self.ledger, self.feature, points)
        return engagement(self.surface, locator, self.link.points, self.link.short), error.size

    def pushed(self, outcome: tuple[Seating, bool]) -> Seating:
        if outcome[1]:
            message = (
                f"the part can only turn against this locator, so it is taken to slide up to `{self.feature.name}`"
            )
            self.ledger.log.warn(
                "sliding-locator", message, self.link.place, "for a fixed stop, use `points` with one point"
            )
        return outcome[0]


def _plane(it: _Linking) -> Seating:
    face = face_of(it.surface, it.link.toward)
    return it.pushed(rest_faces(it.ledger, it.source, it.seating, [face], it.vary().torsor, it.texture))


def _varies_alone(term: object) -> bool:
    return isinstance(term, Zone | Uncontrolled) or (isinstance(term, Ranged) and term.component == "tz")


def _points(it: _Linking) -> Seating:
    """Each point has its own `tz`, along its normal, and its own place in a zone. Other terms move all together."""
    points = np.asarray(it.link.points)
    shared = it.vary(variation=tuple(term for term in it.link.variation if not _varies_alone(term)))
    contact = touching(it.surface, points, shared.torsor)
    alone, heights = tuple(filter(_varies_alone, it.link.variation)), []
    for number, (point, normal) in enumerate(zip(points, contact.directions, strict=True), 1):
        row = it.ledger.space.along(point, normal)
        pad = replace(it.feature, frame=Frame.build(point, normal))
        error = vary(it.ledger, it.source.within(f"p{number}"), alone, pad, ("tz",), _reader(row))
        heights.append(row @ error.torsor)
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if len(points) > 2 and isinstance(it.feature, Plane) and spread[1] < 0.02 * spread[0]:
        message = "these points are almost in line, so a small error tilts the part far"
        it.ledger.log.warn("locators-in-line", message, it.link.place, "spread them, or use `line`")
    room = Affine.stack(heights) + it.texture.at(it.ledger, points)
    return it.pushed(rest_points(it.ledger, it.source, it.seating, (contact,), room))


def _reader(rows: Array) -> Reader:
    return lambda torsor: Reading(rows @ torsor)


def _line(it: _Linking) -> Seating:
    contact = touching(it.surface, np.asarray(it.link.points))
    contact = replace(contact, locator=it.vary(_reader(contact.rows(it.ledger.space))).torsor)
    return it.pushed(rest_lines(it.ledger, it.source, it.seating, contact, it.texture))


def _flanks(it: _Linking, sides: Array) -> Seating:
    """A round feature against flat flanks, which lie toward `sides` from its middle. A thicker pin rides higher."""
    assert isinstance(it.feature, Sized)
    (surface, ends, _, locator), _ = it.engaged()
    points = np.repeat(ends, len(sides), axis=0) + np.tile(sides, (len(ends), 1)) * it.feature.size / 2
    contact = Contact(surface, points, np.tile(sides, (len(ends), 1)) * it.feature.outward, locator)
    if len(ends) == 2:
        return it.pushed(rest_lines(it.ledger, it.source, it.seating, contact, flanks=True))
    return it.pushed(rest_points(it.ledger, it.source, it.seating, (contact,)))


def _toward(it: _Linking) -> tuple[Array, Array]:
    """The direction of the push, and those square to it in which flanks can lie."""
    toward = np.asarray(it.link.toward)
    if isinstance(it.feature, Cylinder):
        toward = unit(square_to(toward, it.feature.frame.z))
        return toward, cross(it.feature.frame.z, toward)[None]
    return toward, Frame.build(toward, toward).axes[:2]


def _vee(it: _Linking) -> Seating:
    toward, (sideways, *_) = _toward(it)
    half = it.link.angle / 2
    return _flanks(it, math.sin(half) * toward + np.outer([1, -1], sideways) * math.cos(half))


def _jaw(it: _Linking) -> Seating:
    if isinstance(it.feature, Plane) or (
        isinstance(it.feature, Width) and it.link.points is None and not it.link.short
    ):
        return _plane(it)
    toward = _toward(it)[0]
    return _flanks(
        it,
        (it.feature.frame.z * np.sign(toward @ it.feature.frame.z) if isinstance(it.feature, Width) else toward)[None],
    )


def _cone(it: _Linking) -> Seating:
    if isinstance(it.feature, Sphere):
        toward, across = _toward(it)
        thirds = np.array([[1.0, 0.0], [-0.5, math.sqrt(0.75)], [-0.5, -math.sqrt(0.75)]])
        return _flanks(it, math.sin(it.link.angle / 2) * toward + math.cos(it.link.angle / 2) * thirds @ across)
    return centre(it.ledger, it.seating, [it.engaged()[0]], seat_cones=True)


def _chuck(it: _Linking) -> Seating:
    return centre(it.ledger, it.seating, [it.engaged()[0]])


def _centres(it: _Linking) -> Seating:
    """Each centre point varies on its own. In a centre hole the first one also stops the axial motion."""
    if len(it.surfaces) == 1:
        spots = [(it.surface, end) for end in engagement(it.surface, ends=it.link.points)[1]]
    else:
        spots = [(surface, surface.feature.frame.origin) for surface in it.surfaces]
    engagements = []
    for number, (surface, point) in enumerate(spots, 1):
        feature = surface.feature
        tip = replace(feature, frame=Frame(point, feature.frame.axes))
        if any(
            isinstance(term, Ellipsoid) or (isinstance(term, Ranged) and term.component[0] == "r")
            for term in it.link.variation
        ):
            components = tuple(name for name in feature.components if name != "size")
            tip = feature
        else:
            components = tuple(name for name in feature.components if name[0] == "t")
        source = Source(it.fixture.setup, feature.name, it.link.place, f"p{number}")
        across = feature.frame.axes[:2]
        error = vary(it.ledger, source, it.link.variation, tip, components, _point_reader(it.ledger, point, across))
        engagements.append((surface, point[None], across, error.torsor))
    return centre(it.ledger, it.seating, engagements, seat_cones=len(it.surfaces) > 1 and isinstance(it.feature, Cone))


def _point_reader(ledger: Ledger, point: Array, across: Array) -> Reader:
    return lambda torsor: readings.offsets(ledger.space, point[None], across, torsor)


def _floating(it: _Linking) -> Seating:
    feature, ledger = it.feature, it.ledger
    assert isinstance(feature, Sized)
    (surface, points, across, locator), size = it.engaged()
    if isinstance(feature, Width) and it.link.points is None:
        points = feature.frame.origin[None]  # A round pin touches a slot at one place.
    if it.link.kind == "diamond":
        moves = split_space((ledger.space.along(points.mean(axis=0), across) @ it.seating.free).T, RANK)[0]
        if moves.shape[1] > 1:
            hint = "put the round pin, and the face that the part lies on, before it"
            raise fault("link-order", "a diamond pin stops one motion, and more are left here", it.link.place, hint)
        across = moves.T @ across if moves.size else across
    engaged = surface, points, across, locator
    seating, motions, names = play_patterns(it.seating, [engaged])
    if not names:
        return seating
    clearance = (size + (it.link.diameter - feature.size)) * (feature.outward / 2) - surface.skin - surface.stock
    form = surface.texture.peak(ledger) + it.texture.peak(ledger)
    most = float(ledger.ceiling(clearance + form)[0]) + surface.texture.amplitude + it.texture.amplitude
    if most < -1e-9:
        message = f"`{feature.name}` never fits this {it.link.kind}: they overlap by at least {-2 * most:.4g} mm"
        raise fault("locator-size", message, it.link.place)
    plays = [ledger.add(it.source, f"play.{name}", "play", -max(most, 0), max(most, 0)) for name in names]
    seating = replace(seating, pose=seating.pose + motions @ Affine.of(plays))
    offsets = intrusion(seating, engaged, ledger, it.texture)
    # Form can widen the play as well as narrow the way in.
    ledger.append(Domain(tuple(plays), ledger.unmarked(offsets.below(clearance + form)).map(ledger.tidy).merged()))
    it.fixture.clearances.append(offsets.below(clearance - form))
    it.fixture.plays += plays
    return seating


LOCATORS: dict[str, Callable[[_Linking], Seating]] = {
    "plane": _plane,
    "points": _points,
    "line": _line,
    "jaw": _jaw,
    "vee": _vee,
    "cone": _cone,
    "chuck": _chuck,
    "mandrel": _chuck,
    "vise": _chuck,
    "centres": _centres,
    "pin": _floating,
    "bush": _floating,
    "diamond": _floating,
}


def add_link(fixture: Fixture, link: Link, surfaces: list[Surface]) -> None:
    before = fixture.seating
    fixture.seating = LOCATORS[link.kind](_Linking(fixture, link, surfaces))
    if fixture.seating.free.shape[1] == before.free.shape[1]:
        left = "earlier links already stop every motion that it could"
        raise fault("stops-nothing", f"this link stops nothing: {left}", link.place, "remove it, or move it up")
    if fixture.seating.weakest < WEAK:
        message = (
            f"this link barely stops a motion, so errors grow {1 / fixture.seating.weakest:.0f}-fold across the part"
        )
        fixture.ledger.log.warn(
            "weak-location", message, link.place, "locate on something further apart, or more square"
        )
