"""Requirements that pose the same problem share one search, and no others do."""

import pytest

from support import assert_margin, check_text, tasks_of
from tolspec.analysis.worst_case.likeness import representatives

TEXT = """part plate {{
  plane base at (0, 0, 0) normal -z rect 100 by 60 along x
  hole a from (-20, 0, 0) to (-20, 0, 10) diameter 5
  hole b from (20, 5, 0) to (20, 5, {depth}) diameter 5
  require first: a perpendicularity dia 0.05 | base
  require second: b perpendicularity dia {tolerance} | base
}}
plan drilled for plate {{ setup op10 {{
  make base within zone 0
  make a within rx ±0.001, ry ±0.001
  make b within rx ±0.001, ry {tilt} }} }}"""
USUAL = {"depth": 10, "tolerance": 0.05, "tilt": "±0.001"}


def searches(**changes):
    tasks = tasks_of(TEXT.format(**USUAL | changes))
    return len(set(representatives((tasks[name].problem, None) for name in ("first", "second")).values()))


def test_like_holes_share_a_search_and_keep_their_own_names():
    assert searches() == 1
    report = check_text(TEXT.format(**USUAL))
    for name, hole in (("first", "a"), ("second", "b")):
        assert_margin(report[name], 0.025 - 5 * 0.001 * 2**0.5)
        assert {each.feature for each in report[name].contributors if each.share} == {hole}


@pytest.mark.parametrize(
    "change",
    [{"depth": 10.000001}, {"tolerance": 0.050000001}, {"tilt": "[-0.001, 0.001000001]"}, {"tilt": "±0.001 ~ normal"}],
)
def test_the_least_difference_parts_them(change):
    assert searches(**change) == 2


def test_what_is_asked_parts_them():
    tasks = tasks_of(TEXT.format(**USUAL))
    assert len(set(representatives([(tasks["first"].problem, 0.0), (tasks["second"].problem, 0.01)]).values())) == 2
