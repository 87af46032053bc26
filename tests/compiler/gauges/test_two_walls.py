"""The two walls of a tab, round a slot or a hole that is off centre in it."""

from support import assert_margin, check_text

TAB = """
part p {{
  tab body at (0, 0, 10) normal y width 40 rect 60 by 20 along x
  slot groove at (0, 0.1, 10) normal y width 6 rect 30 by 10 along x
  hole bore from (20, 5, 0) to (20, 5, 20) diameter 6
  require r: wall body to {}
}}
plan q for p {{ setup a {{ make body, bore within zone 0\nmake groove within tz ±0.05 }} }}"""


def test_an_upper_limit_holds_on_both_walls_of_a_slot():
    report = check_text(TAB.format("groove in [16.5, 17.12]"))
    assert_margin(report["r"], 17.12 - (17 + 0.1 + 0.05))
    assert "not-nominal" not in {diagnostic.code for diagnostic in report.diagnostics}


def test_limits_that_suit_only_the_thin_wall_of_a_slot_warn():
    report = check_text(TAB.format("groove 16.9 ±0.1"))
    assert_margin(report["r"], 17 - 17.15)
    assert any("other wall" in diagnostic.message for diagnostic in report.diagnostics)


def test_beside_a_hole_it_holds_on_the_thin_side():
    assert_margin(check_text(TAB.format("bore in [11, 12.5]"))["r"], 12.5 - 12)
