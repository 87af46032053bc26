"""Which batches a plan can make, and which it cannot."""

import numpy as np
import pytest
from scipy.optimize import linprog

import tolspec
from diagnosis.batches import HOLES, PAD, PLATE, diagnosed, sources
from diagnosis.planting import measured, write_table
from shop import describe, make_parts

FORMED = PAD.replace("tz ±0.005", "tz ±0").replace("tz ±0.001", "tz ±0.001, form 0.02")

BLOCK = """part block {
  plane base at (0, 0, 0) normal -z rect 100 by 60 along x
  plane side at (0, -30, 20) normal -y %s along x
  plane end at (-50, 0, 20) normal -x rect 60 by 40 along y
  hole bore from (30, 10, 0) to (30, 10, 40) diameter 10
  require placed: bore position dia 2 | base | side | end
}
plan milled for block {
  setup op10 {
    make base, end within zone 0
    make side within %s
    make bore within size ±0.01, zone 0
  }
}
"""


@pytest.mark.parametrize("seed", range(4))
def test_the_edge_of_what_the_plan_makes_is_that_of_a_linear_program(tmp_path, seed):
    # Two side buttons and the stop move all holes, and each cut has a shift of its own.
    shared = [row for x, y, _ in HOLES.values() for row in ([y - 30, 30 - y, 80], [90 - x, x - 10, 0])]
    effects = np.hstack([0.005 * np.array(shared) / 80, 0.004 * np.eye(6)])
    way = effects @ np.random.default_rng(seed).normal(size=9)
    edge = way * linprog([0] * 9 + [-1], A_eq=np.column_stack([effects, -way]), b_eq=np.zeros(6),
                         bounds=[(-1, 1)] * 9 + [(0, None)]).x[-1]  # fmt: skip
    names = [f"{hole}.{term}" for hole in HOLES for term in ("tx", "ty")]
    for share in (0.99, 1.05):
        columns = {name: np.full(10, share * value) for name, value in zip(names, edge, strict=True)}
        assert diagnosed(tmp_path, PLATE, columns).explained == (share < 1)


def test_form_may_move_the_fit_of_a_part_but_not_of_them_all(tmp_path):
    # A face may lie anywhere in its band of ±0.01. A bow that fills the band has its mean a third of that off.
    assert diagnosed(tmp_path, FORMED, {"top.tz": np.tile([0.0109, -0.0109], 12)}).explained
    assert diagnosed(tmp_path, FORMED, {"top.tz": np.full(24, 0.001 + 0.01 / 3)}).explained
    heights = np.random.default_rng(0).uniform(0.008, 0.01, 24)
    assert sources(diagnosed(tmp_path, FORMED, {"top.tz": heights})) == ["op20.top.tz"]
    heights[::3] = np.nan
    assert sources(diagnosed(tmp_path, FORMED, {"top.tz": heights, "top.rx": np.zeros(24)})) == ["op20.top.tz"]


def test_a_bow_hides_no_tilt(tmp_path):
    plan = FORMED.replace("form 0.02", "rx ±0.00001, bow ±0.01")
    assert sources(diagnosed(tmp_path, plan, {"top.rx": np.full(10, 0.008 / 50)})) == ["op20.top.rx"]


@pytest.mark.parametrize(
    ("outline", "variation"),
    [("disc 40", "rx ±0.0005"), ("rect 100 by 40", "ry ±0.008")],
    ids=["a round datum that leans", "turns of the second order"],
)
def test_good_parts_that_are_measured_exactly_get_no_cause(tmp_path, outline, variation):
    (file := tmp_path / "plan.tol").write_text(BLOCK % (outline, variation), "utf-8")
    plan = describe(file)
    assert tolspec.diagnose(file, write_table(tmp_path / "parts.csv", measured(plan, make_parts(plan, 25)))).explained


def test_a_datum_of_unknown_shape_is_not_held_against_itself(tmp_path):
    plan = PLATE.replace("make base, side, end within zone 0", "make side, end within zone 0\n make base within any")
    found = diagnosed(tmp_path, plan, {"base.tz": np.full(10, -0.02), "a.size": np.full(10, 6.0)})
    assert found.explained and [each.name for each in found.unmatched] == ["base.tz"]
