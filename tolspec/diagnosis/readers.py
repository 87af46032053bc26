"""What a measuring machine reads of a part, in terms of the plan's errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tolspec.arrays import inverse
from tolspec.compiler.compiler import gauge_characteristic
from tolspec.compiler.gauges.gauging import Gauging
from tolspec.compiler.gauges.turning import as_turned
from tolspec.compiler.route import Route
from tolspec.compiler.slicing import cut
from tolspec.compiler.sources.ledger import GAUGE, Source
from tolspec.diagnosis.matching import Body, Coordinate
from tolspec.geometry.torsors import COMPONENTS
from tolspec.model.callouts import Angle, Callout, Distance, Measure, Size
from tolspec.model.features import Cone, Cylinder, Feature, FreeForm, Plane, Sphere
from tolspec.model.plans import Part
from tolspec.problem import Affine, Gaps, Measured, Problem

# A bow or an S that fills a band moves a fit by this share of the most that the band can. To move it further on
# every part, the whole surface must stand shifted or tilted in its band, and that is an error of its cut.
STEADY = 1 / 3


@dataclass(frozen=True, eq=False)
class Reader:
    """A value that follows the errors and seats linearly has a `row`. A zone's width or a wall has a `problem`.

    `lever` turns it into a length. `form` is the most that the form of its surfaces can add to a reading, and `steady`
    the most that it can add to the mean of many. `gain` is what the fit of its last feature makes of points within ±1.
    """

    body: Body
    row: Affine | None = None
    problem: Problem | None = None
    lever: float = 1.0
    form: float = 0.0
    steady: float = 0.0
    gain: float = 1.0


def is_turn(body: Body) -> bool:
    return isinstance(body, Angle) or (isinstance(body, Measure) and body.component[0] == "r")


def lever_of(feature: Feature, component: str) -> float:
    """From the middle of a feature to where a turn moves it most."""
    if isinstance(feature, Cylinder | Cone):
        return feature.length / 2
    spans = np.ptp(feature.frame.to_local(feature.extent), axis=0)
    return max(float({"rx": spans[1:], "ry": spans[::2]}.get(component, spans).max()) / 2, 1e-3)


def _row(route: Route, body: Body, gauging: Gauging | None) -> Affine | None:
    ledger, surface = route.ledger, route.made[body.features[-1]]
    origin = surface.feature.frame.origin
    if isinstance(body, Coordinate):
        torsor = surface.torsor
        if body.datums:
            seating, source = (
                route.gauges.seat(body.datums, route.made).seating,
                Source(GAUGE, "", surface.source.place),
            )
            torsor += seating.with_free_motions(ledger, source, "its datums do not stop ").pose
        return ledger.space.along(origin, body.direction) @ torsor
    if isinstance(body, Distance):
        torsor = surface.torsor - route.gauges.taken_from(route.made[body.features[0]], body.place)
        return ledger.space.along(origin, body.direction) @ as_turned(ledger.space, body, torsor) + body.nominal
    return gauging.measured.value if gauging and gauging.measured else None


def _form_gain(route: Route, body: Body, feature: Feature, lever: float) -> float:
    """The most that a least-squares fit adds to the value, where the points lie within ±1 of the surface."""
    component = "size" if isinstance(body, Size) else body.component if isinstance(body, Measure) else ""
    if isinstance(feature, FreeForm):
        rows = route.ledger.space.along(feature.extent, feature.normals) @ route.ledger.space.torsors(feature.frame)
        gains = np.abs(np.linalg.pinv(rows, 1e-9)).sum(axis=1)
        return float(gains[COMPONENTS.index(component)] if component in COMPONENTS else np.linalg.norm(gains[3:]))
    if isinstance(body, Angle) or component in ("size", "rx", "ry"):
        return 2 / lever
    if isinstance(feature, Cone):
        return 1.3 / float(min(map(abs, feature.slant)) if component in ("tz", "") else abs(feature.slant[0]))
    return 1.5 if isinstance(feature, Sphere) else 1.3


def _fitted_waves(route: Route, body: Body, feature: Feature) -> float:
    """The most that the form modes turn or shift the fitted feature. A bow does not turn it, nor a twist shift it."""
    ledger, texture = route.ledger, route.made[feature].texture
    is_size = isinstance(body, Size) or (isinstance(body, Measure) and body.component == "size")
    if is_size or not isinstance(texture.feature, Plane | Cylinder):
        return math.inf
    terms = inverse(ledger.space.torsors(feature.frame), 0.0)[slice(3) if is_turn(body) else slice(3, 6)]
    rows: Affine = terms @ texture.fitted(ledger)
    return float(np.linalg.norm(np.maximum(ledger.ceiling(rows), ledger.ceiling(-rows))))


def reader_of(route: Route, part: Part, body: Body) -> Reader | str:
    """Or else why the plan does not bound it."""
    ledger, gauging = route.ledger, None
    own, frame = body.features[0], body.datums if isinstance(body, Measure | Coordinate) else ()
    if any(own in reference.datum.features for reference in frame) and route.made[own].form == "unknown":
        return f"`{own.name}` is a datum of unknown shape, so its fit may lie anywhere from what it rests on"
    if not isinstance(body, Coordinate | Distance):
        alone = replace(body, together="") if isinstance(body, Callout) else body
        gauging = gauge_characteristic(route, replace(part, standard="iso"), {}, alone)
    if (row := _row(route, body, gauging)) is None:
        assert gauging is not None
        found = cut(ledger, gauging)
        return Reader(body, problem=found.problem) if found.problem else found.causes[0]
    row = ledger.tidy(row, 1 / ledger.space.radius if is_turn(body) else 1.0)
    if ledger.unbounded(row):
        return next(iter(cut(ledger, Gauging(Gaps(row))).causes), "the plan does not bound it")
    lever = lever_of(body.features[-1], body.component if isinstance(body, Measure) else "") if is_turn(body) else 1.0
    form = steady = gain = 0.0
    for feature in body.features:
        texture, gain = route.made[feature].texture, _form_gain(route, body, feature, lever)
        band, waves = texture.width / 2 * gain, texture.amplitude * gain
        form += band + waves
        # The points that are measured do not cover the surface evenly, so they see a little of any mode.
        steady += STEADY * band + min(_fitted_waves(route, body, feature) + STEADY / 2 * waves, waves)
    return Reader(body, row, None, lever, form, steady, gain)


def linear_problem(route: Route, readers: Sequence[Reader]) -> Problem | None:
    """One problem whose measured value has the rows of all these readers."""
    rows = Affine.stack([reader.row for reader in readers if reader.row is not None])
    if not len(rows):
        return None
    return cut(route.ledger, Gauging(Gaps(rows), measured=Measured(Gaps(), Gaps(), value=rows))).problem
