"""The shop itself, against closed forms and another solver."""

import time

import numpy as np
import pytest
from scipy.optimize import linprog

import tolspec
from shop import compare, describe, failures, make_parts, worst_margins
from shop.documents import load_text
from shop.programs import lowest

BAR = """part p {{ pin bar from (0,0,0) to (0,0,40) diameter 30
  hole bore from (0,0,10) to (0,0,30) diameter 10
  plane face at (0,0,0) normal -z rect 40 by 40
  plane top at (0,0,40) normal z rect 40 by 40
  require r: {} }}
plan q for p {{ setup a {{ {} }}
  setup b {{ {} }} }}"""


@pytest.mark.parametrize(
    ("callout", "first", "second", "margin"),
    [
        # Three jaws on an oval move its axis by the amplitude.
        ("bore coaxiality dia 0.1 | bar", "make bar within elliptic ±0.02", "link bar on chuck\nmake bore", 0.03),
        # A square wave has a first harmonic of 4/π.
        (
            "bore position dia 0.1 | bar",
            "make bar",
            "link bar on chuck\nmake bore within form 0.02",
            0.05 - 0.04 / np.pi,
        ),
        # A vee of 90° lifts the axis by the radius over sin 45°.
        (
            "bore coaxiality dia 0.1 | bar",
            "make bar within size ±0.02",
            "link bar on vee 90deg toward x\nmake bore",
            0.05 - 0.01 * 2**0.5,
        ),
        # A face rests on a step at its middle, and so stands off by three half bands at its edge.
        ("top position 0.1 | face", "make face within form 0.02", "make top", 0.05 - 0.03),
        # A pin floats in a bush by half the clearance.
        (
            "bore position dia 0.2 | face | bar",
            "make face, bar",
            "link face on plane\nlink bar on bush diameter 30.1\nmake bore",
            0.1 - 0.05,
        ),
    ],
)
def test_the_search_reaches_a_closed_form_and_does_not_pass_it(callout, first, second, margin):
    found = worst_margins(describe(BAR.format(callout, first, second)), ["r"], rounds=14)["r"]
    assert margin <= found.margin + found.error
    assert found.margin <= margin + 0.002 and found.error < 0.002


def test_datum_faces_that_stop_a_slide_together_keep_their_places():
    """Layers of 0.03 on two flanks, whose normals are 3 in 5 down, lift the part by 0.05."""
    plan = describe("""part p { plane port at (0, -20, 5) normal (0, -4, -3) rect 100 by 10 along x
        plane starboard at (0, 20, 5) normal (0, 4, -3) rect 100 by 10 along x
        plane floor at (0, 0, 0) normal -z rect 100 by 20 along x
        plane top at (0, 0, 40) normal z rect 100 by 60 along x
        require r: top position 0.2 | port-starboard-floor }
      plan q for p { setup a { make port, starboard, floor, top within zone 0
        treat port, starboard, floor grows [0.03, 0.03] } }""")
    assert make_parts(plan, 1, true_rotations=False).margins["r"] == pytest.approx([0.1 - 0.05], abs=1e-6)


def test_a_planted_fault_turns_the_part_truly():
    """The locator is tilted by 0.05 rad, so the corners of the cut lie 20 sin 0.05 and 40 (1 - cos 0.05) off."""
    plan = describe(BAR.format("top position 0.1 | face", "make face", "link face on plane\nmake top"))
    parts = make_parts(plan, 2, faults={"b.face.rx": np.array([0.0, 0.05])})
    heights = parts.deviations("top", ["face"])[2]
    assert parts.margins["r"] == pytest.approx([0.05, 0.05 - 20 * np.sin(0.05) - 40 * (1 - np.cos(0.05))], abs=1e-6)
    assert np.ptp(heights, axis=1) == pytest.approx([0, 40 * np.sin(0.05)], abs=1e-6)
    with pytest.raises(KeyError, match="no error is named"):
        make_parts(plan, 1, faults={"b.face.rz": 0.1})


@pytest.mark.parametrize(("given", "fails"), [(0.099, False), (0.11, True)])
def test_it_finds_the_part_that_an_inspection_lets_through(given, fails):
    plan = describe(BAR.format("top position 0.1 | face", "make face", f"given top position {given} | face"))
    assert bool(failures(plan)) == fails


@pytest.mark.parametrize(("left", "reads"), [(0, 40.3), (0.2, 40.5)])
def test_a_given_distance_is_read_on_the_metal(left, reads):
    """Either way the top stands at least 0.25 over its finished place."""
    rough = f"make face leaving {left}\nmake top leaving 0.3 within any\ngiven distance face to top {reads} ±0.05"
    plan = describe(BAR.format("top flatness 1", rough, "link face on plane\nmake top"))
    assert worst_margins(plan, ["b.top.stock"])["b.top.stock"].margin == pytest.approx(0.25, abs=0.002)


def test_it_reports_a_proof_of_a_kinder_plan():
    text = BAR.format("top position 0.1 | face", "make face", "link face on plane\nmake top within zone 0.04")
    (finding,) = compare(describe(text), solvers=["exact"], text=text.replace("0.04", "0.039")).findings
    assert (finding.bound, finding.part.margin) == pytest.approx((0.0305, 0.03), abs=1e-5)


def test_time_in_which_the_process_waits_costs_no_bound(monkeypatch):
    """The time of day jumps by an hour whenever it is read, as on a machine that is very busy."""
    hours = iter(range(10**9))
    monkeypatch.setattr(time, "time", lambda: 3600.0 * next(hours))
    text = BAR.format("top position 0.1 | face", "make face", "link face on plane\nmake top within zone 0.04")
    assert tolspec.check(load_text(text), jobs=1, time_limit=60, cache=False)["r"].margin.lower is None
    found = compare(describe(text), time_limit=60, text=text, rounds=2)
    assert (set(found.reached), found.skipped) == ({("exact", "r"), ("interval", "r")}, {})


def test_its_linear_programs_agree_with_scipy():
    random = np.random.default_rng(0)
    rows, cost, floors = random.normal(size=(60, 5)), random.normal(size=(12, 5)), random.uniform(-1, 0.05, (12, 60))
    floors[0] = 1.0  # No x meets these.
    found = lowest(cost, rows, floors)
    for own_cost, own_floors, x in zip(cost, floors, found, strict=True):
        other = linprog(own_cost, -rows, -own_floors, bounds=(None, None))
        assert own_cost @ x == pytest.approx(other.fun if other.success else np.nan, abs=1e-7, nan_ok=True)
    assert 0 < np.isnan(found[:, 0]).sum() < 6
