"""A `given` proves a `require` without a search only if it is the same gauge on the same surfaces."""

import math

import pytest

from support import check_text, tasks_of

PLAN = """
part p {{
  plane base at (0, 0, 0) normal -z rect 80 by 40
  plane top at (0, 0, 10) normal z rect 80 by 40
  hole a from (-30, 0, 0) to (-30, 0, 10) diameter 10 [0, 0.1]
  hole b from (30, 0, 0) to (30, 0, 10) diameter 10 [0, 0.1]
  require r: {required}
}}
plan q for p {{
  setup one {{
    make base, top within zone 0.02
    given {given}
  }}
  setup two {{
    link top on plane within zone 0.01
    {later}
  }}
}}"""
PATTERN = "a, b position dia 0.1 | base"


def floor(given, required=PATTERN, later=""):
    problem = tasks_of(PLAN.format(given=given, required=required, later=later))["r"].problem
    return problem.gauge.floor if problem else -math.inf


def test_the_same_gauge_leaves_half_of_what_it_is_narrower():
    assert floor(PATTERN) == 0
    assert floor("b, a position dia 0.06 | base") == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("given", "later"),
    [
        ("a, b position dia 0.11 | base", ""),
        ("a, b position dia 0.1 mmc | base", ""),
        ("a, b position dia 0.1 | top", ""),
        ("a, b position 0.1 along x | base", ""),
        ("a, b position dia 0.1 projected 5 | base", ""),
        ("a, b perpendicularity dia 0.1 | base", ""),
        (PATTERN, "make base within zone 0.02"),
        (PATTERN, "treat a within zone 0.02"),
    ],
)
def test_any_other_gauge_or_surface_proves_nothing(given, later):
    assert floor(given, later=later) == -math.inf


def test_an_inspected_flatness_replaces_a_wider_form_of_the_process():
    text = PLAN.format(given="top flatness 0.01", required="top flatness 0.02", later="")
    report = check_text(text.replace("zone 0.02", "form 0.05").replace(" [0, 0.1]", ""))
    assert report["r"].verdict == "pass"


@pytest.mark.parametrize(("width", "verdict"), [(0.02, "pass"), (0.03, "fail")])
def test_one_cylindricity_for_two_journals_holds_them_in_line(width, verdict):
    text = f"""
    part p {{
      pin a from (0, 0, 0) to (20, 0, 0) diameter 20
      pin b from (60, 0, 0) to (80, 0, 0) diameter 20
      require r: a, b cylindricity 0.02
    }}
    plan q for p {{ setup one {{ given a, b cylindricity {width} }} }}"""
    assert check_text(text, time_limit=5)["r"].verdict == verdict
