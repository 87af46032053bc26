"""The best pose and the points that touch, and assemblies of parts from other files."""

import json

import numpy as np
import pytest

import tolspec
from support import EXAMPLES, assert_margin, check_text
from tolspec.geometry.frames import Frame
from tolspec.geometry.outlines import Disc, Polygon
from tolspec.geometry.overlaps import overlap

PARTS = """
part socket { hole bore from (0, 0, 0) to (0, 0, 20) diameter 10 along x }
part plug { pin stem from (0, 0, 0) to (0, 0, 20) diameter 9.9 along x }
plan reamed for socket { setup op1 { make bore within tx [0.3, 0.3] } }
plan turned for plug { setup op1 { make stem within %s } }
"""
WHOLE = """assembly whole {
  use s = socket by reamed
  use p = plug by turned
  link p.stem on s.bore floating
  require fit: fits
}"""


def test_a_bent_pin_touches_at_its_ends_and_its_middle():
    # It bows 0.06 toward y, so it is best 0.03 back from the hole's axis, which lies at x = 0.3.
    result = check_text(PARTS % "banana [0.06, 0.06] at 90deg" + WHOLE)["fit"]
    socket, plug = result.mating.poses
    assert (socket.part, socket.translation, socket.rotation) == ("s", (0, 0, 0), (0, 0, 0))
    assert plug.translation == pytest.approx((0.3, -0.03, 0), abs=1e-4)
    assert plug.rotation == pytest.approx((0, 0, 0), abs=1e-5)
    touches = sorted(result.mating.touches, key=lambda touch: touch.point[2])
    assert np.array([t.point for t in touches]) == pytest.approx(
        np.array([(0, -4.95, 0), (0, 4.95, 10), (0, -4.95, 20)]), abs=0.1
    )
    assert [touch.gap for touch in touches] == pytest.approx([0.02] * 3, abs=1e-5)


def test_a_lobed_pin_interferes_on_its_three_lobes():
    report = check_text(PARTS % "lobing 3 [0.06, 0.06] at 0deg" + WHOLE)
    mating = json.loads(tolspec.to_json(report))["results"][0]["mating"]
    angles = {round(np.degrees(np.arctan2(t["point"][1], t["point"][0]))) for t in mating["touches"][:6]}
    assert angles <= {0, 120, -120}
    assert all(touch["decisive"] and touch["link"] == "p.stem on s.bore" for touch in mating["touches"])
    assert mating["touches"][0]["gap"] == pytest.approx(0.05 - 0.06, abs=1e-5)


def test_contributors_name_the_part_the_setup_and_the_mode():
    (first, *_) = check_text(PARTS % "elliptic ±0.06" + WHOLE)["fit"].contributors
    assert (first.source, first.setup, first.feature) == ("p.op1.stem.elliptic", "p.op1", "stem")
    assert (first.share, abs(first.value)) == pytest.approx((1, 0.06))


def test_parts_and_plans_come_from_an_imported_file(tmp_path):
    (tmp_path / "parts.tol").write_text(PARTS % "size ±0.02", "utf-8")
    (tmp_path / "whole.tol").write_text(f'import "parts.tol"\n{WHOLE}', "utf-8")
    report = tolspec.check(tmp_path)
    assert not report.diagnostics
    assert_margin(report["whole/fit"], 0.05 - 0.01)


def test_the_worst_gap_of_the_spindle_is_traced_to_the_fixture_that_bores_a_housing():
    path = EXAMPLES / "assemblies" / "shaft_in_two_housings.tol"
    result = tolspec.check(path, only=["shaft_fits"], jobs=1)["shaft_fits"]
    assert result.verdict == "fail"
    assert sum(c.share for c in result.contributors if c.setup.endswith(".bore") and c.feature == "foot") > 0.5
    assert tolspec.check(path, only=["shaft_fits"], set={"buttons": 0.002}, jobs=1)["shaft_fits"].verdict == "pass"


def test_the_connector_without_form_defects_is_worst_with_opposite_pins_pushed_apart():
    # Each of two parts shifts and tilts an end by 0.045 in x and in y. Along the diagonal no pose helps.
    # Each radius is also 0.045 off.
    report = tolspec.check(EXAMPLES / "assemblies" / "connector.tol", plan=["without_form_defects"], jobs=1)
    assert_margin(report["fit"], 0.9625 - 0.8075 - 4 * 0.045 * 2**0.5 - 2 * 0.045)


@pytest.mark.parametrize(
    ("other", "at", "area", "centre"),
    [
        (Polygon.rect(10, 10), (6, 0), 4 * 10, (3, 0)),
        (Polygon.rect(2, 40), (1, 3), 2 * 10, (1, 0)),
        (Polygon.rect(2, 4), (1, 2), 2 * 4, (1, 2)),
        (Disc(2), (1, 2), np.pi * 4, (1, 2)),
        (Disc(50, 1), (0, 0), 100 - np.pi, (0, 0)),
    ],
)
def test_two_faces_meet_over_their_overlap(other, at, area, centre):
    up, down = Frame.build(np.zeros(3), np.eye(3)[2]), Frame.build(np.array([*at, 0.0]), -np.eye(3)[2])
    shared = overlap(up, Polygon.rect(10, 10), down, other)
    assert shared.exact
    assert (shared.outline.area, *shared.frame.origin[:2]) == pytest.approx((area, *centre))
