"""The area that two faces share, against closed forms and against a count of points."""

import numpy as np
import pytest

from tolspec.geometry.frames import Frame
from tolspec.geometry.meshes import face_mesh
from tolspec.geometry.outlines import Disc, Polygon
from tolspec.geometry.overlaps import overlap

UP = Frame.build(np.zeros(3), np.eye(3)[2], np.eye(3)[0])
ELL = Polygon(np.array([[0, 0], [20, 0], [20, 4], [4, 4], [4, 20], [0, 20]]) - 58 / 9)


def shared(ours, theirs, at):
    return overlap(UP, ours, Frame.build(np.array([*at, 0.0]), -np.eye(3)[2], np.eye(3)[0]), theirs)


@pytest.mark.parametrize(
    ("ours", "theirs", "at", "area", "x"),
    [
        (Disc(6), Polygon.rect(20, 20), (10, 0), 18 * np.pi, 8 / np.pi),  # Half a disc.
        (Disc(6), Disc(6), (6, 0), 36 * (2 * np.pi / 3 - 3**0.5 / 2), 3),  # A lens.
        (Polygon.rect(10, 10), Disc(50, 2), (1, 0), 100 - 4 * np.pi, -4 * np.pi / (100 - 4 * np.pi)),
        (Disc(50, 2), Disc(5), (1, 0), 21 * np.pi, 25 / 21),
    ],
)
def test_bores_and_rims_count_in_its_area_and_centroid(ours, theirs, at, area, x):
    found = shared(ours, theirs, at)
    assert (found.outline.area, *found.frame.origin) == pytest.approx((area, x, 0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs", "at"),
    [
        (ELL, Polygon.rect(16, 30), (0, 0)),
        (ELL, Disc(12, 5), (1, 2)),
        (Disc(12, 5), Disc(9, 3), (6, -4)),
        (Disc(20, 8), Polygon.rect(60, 4), (0, 1)),  # Two pieces.
        (Disc(20), Polygon.rect(40, 40), (39.9, 0)),  # A sliver.
    ],
)
def test_its_mesh_lies_on_both_faces_and_its_cover_leaves_nothing_out(ours, theirs, at):
    found = shared(ours, theirs, at)
    region, centre = found.outline, found.frame.origin[:2]

    def on_both(points):
        return ours.holds(points) & theirs.holds(points - at)

    low, sides = region.hull.min(axis=0) + centre, np.ptp(region.hull, axis=0)
    points = low + sides * np.random.default_rng(0).uniform(-0.05, 1.05, (20_000, 2))
    points = points[on_both(points)] - centre
    assert region.area == pytest.approx(len(points) / 20_000 * 1.21 * sides.prod(), rel=0.04)
    assert np.diag(region.moments) == pytest.approx((points**2).mean(axis=0), rel=0.06)
    assert np.all(np.abs(points.mean(axis=0)) < 0.015 * sides)
    assert on_both(face_mesh(region, np.full((2, 2), 1e-5)).points + centre).all()
    rim = ours.border(0.05)
    rim = rim[theirs.holds(rim - at)] - centre
    ways = rim / np.linalg.norm(rim, axis=1, keepdims=True)
    assert np.all((region.covered.hull @ ways.T).max(axis=0) >= np.linalg.norm(rim, axis=1) - 1e-3)
