"""A `shift` or a `drift` reaches the worst case, whatever becomes of its term."""

import pytest

from compiler.block import has_range, plan_text
from support import check_text, document
from tolspec.language.writing import write_file

TURNS = "(rx ±0.0002, ry ±0.0002) correlated 0.5 ~ normal"
WEAR = "correlated 0 ~ normal drift 0.2"


def test_an_ellipse_of_turns_drifts_by_an_angle():
    has_range(-0.0002, 0.0012, "rx of top", f"make top within {TURNS} drift 1mrad")


@pytest.mark.parametrize("travel", ["drift 10um", "shift 0.01mm"])
def test_a_length_there_opens_and_is_left_out_with_a_warning(travel):
    report = check_text(plan_text("rx of top", f"make top within {TURNS} {travel}"), jobs=1)
    assert report["it"].range.max == pytest.approx(0.0002, abs=1e-7)
    assert [found.code for found in report.diagnostics if "is left out" in found.message] == ["idle-term"]


def test_that_angle_is_written_as_one_in_inches_too():
    read = document(plan_text("rx of top", f"make top within {TURNS} drift 1mrad", header="units in"))
    assert "drift 0.001\n" in write_file(plans=read.plans, units="in")


@pytest.mark.parametrize(
    ("header", "cut"),
    [
        (f"capability c = (tx ±0.01, tz ±0.01) {WEAR}", "within c"),
        (f"operation m = (rx ±0.0001, tz ±0.01) {WEAR}", "by m within rx ±0"),
    ],
)
def test_the_one_axis_that_is_left_of_an_ellipse_keeps_its_drift(header, cut):
    has_range(-0.01, 0.21, "tz of top", f"make top {cut}", header=header)


def test_a_drift_along_a_face_does_not_tilt_it():
    ellipse = "(rx ±0.0002, ry ±0.0002, tx ±0.01) correlated [[1, 0, 0], [0, 1, 0], [0, 0, 1]]"
    header = f"capability c = {ellipse} ~ normal drift 0.2"
    has_range(-0.0002, 0.0002, "rx of top", "make top within c", header=header)


def test_each_of_two_ellipses_has_its_own_drift():
    has_range(-0.01, 0.21, "tx of east", f"make east within {TURNS}, (tx ±0.01, ty ±0.01) {WEAR}")
