"""The words of the drawing, the process sheet and the shared errors, where they meet."""

from dataclasses import replace

import pytest

import tolspec
from support import assert_margin, check_text, document
from tolspec.analysis.results.results import Margin
from tolspec.language.writing import write_file
from tolspec.report.figures import Figures


def results(text):
    return {result.name: result for result in check_text(text, jobs=1).results}


def codes(text):
    return sorted(diagnostic.code for diagnostic in tolspec.check(document(text), jobs=1).diagnostics)


@pytest.mark.parametrize("pair", ["fork to gap", "gap to fork"])
@pytest.mark.parametrize("aside", [5, -5, 0])
def test_the_wall_of_a_fork_is_its_thinner_cheek(pair, aside):
    found = results(f"""
        part clevis {{
          tab fork at (0, 0, 0) normal x width 30 rect 20 by 20
          slot gap at ({aside}, 0, 0) normal x width 10 rect 20 by 20
          require cheek: wall {pair} min 8
        }}
        plan milled for clevis {{ setup a {{
          make fork within zone 0
          make gap within tz ±0.1, size ±0.04
        }} }}""")
    assert_margin(found["cheek"], 15 - 5 - abs(aside) - 0.1 - 0.02 - 8)


@pytest.mark.parametrize("listed", ["journal, taper", "taper"])
def test_a_size_that_changes_together_reaches_a_cone(listed):
    found = results(f"""
        part arbor {{
          plane end at (0, 0, 0) normal -z disc 30
          pin journal from (0, 0, 0) to (0, 0, 20) diameter 30
          cone taper from (0, 0, 20) to (0, 0, 32) diameter 30 to 20
          require shape: taper profile 0.2 | end | journal
        }}
        plan hardened for arbor {{
          setup a {{ make rest within zone 0 }}
          setup b {{ treat {listed} together within size [0, 0.13] }}
        }}""")
    assert_margin(found["shape"], 0.1 - 0.13 / 2 * 12 / 13)  # The cone's side is a 5, 12, 13 triangle.


FLATS = {"": "", "first": "link first on points (10, 2, 25)", "second": "link second on points (2, 10, 25)"}


@pytest.mark.parametrize(
    ("before", "after", "repeats"),
    [("first", "first", True), ("first", "", False), ("", "first", False), ("first", "second", False)],
)
def test_an_eccentric_collet_repeats_only_on_a_part_that_is_clocked_alike(before, after, repeats):
    text = f"""
        part shaft {{
          pin grip from (0, 0, 0) to (0, 0, 20) diameter 30
          plane first at (10, 0, 25) normal x rect 5 by 5
          plane second at (0, 10, 25) normal y rect 5 by 5
          pin large from (0, 0, 30) to (0, 0, 40) diameter 20
          pin small from (0, 0, 40) to (0, 0, 50) diameter 10
          require true: small coaxiality dia 0.1 | large
        }}
        plan turned for shaft {{
          fixture nose {{ link grip on collet within tx ±0.04 }}
          setup a {{ make grip, first, second within zone 0 }}
          setup b {{ hold in nose\n{FLATS[before]}
            make large within zone 0 }}
          setup c {{ hold in nose as in b\n{FLATS[after]}
            make small within zone 0 }}
        }}"""
    assert_margin(results(text)["true"], 0.05 if repeats else 0.05 - 2 * 0.04)
    assert ("not-clocked" in codes(text)) != repeats


def bar(first, second, between=""):
    return f"""
        machine M {{
          offset within tx ±0.02
          operation facing = tz ±0.01
        }}
        part bar {{
          plane left at (0, 0, 0) normal -x disc 20
          plane right at (80, 0, 0) normal x disc 20
          require long: distance left to right 80 ±0.05
        }}
        plan faced for bar {{
          setup a {{ make left within zone 0\nmake right {first}\n{between} }}
          setup b {{ link left on plane\nmake right {second} }}
        }}"""


@pytest.mark.parametrize("rough", [80, 79.5, 80.5])
def test_a_cut_after_a_working_dimension_must_clean_up(rough):
    found = results(bar(f"at {rough} ±0.2 from left", "at 80 ±0.02 from left"))
    assert_margin(found["b.right.stock"], rough - 0.2 - 80.02)


@pytest.mark.parametrize(
    ("first", "between", "warns"),
    [
        ("aim -0.1 within tz ±0.02", "", True),
        ("aim -0.1 within tz ±0.02", "treat right grows [0.15, 0.2]", False),
        ("aim 0.1 within tz ±0.02", "", False),
        ("within tz ±0.02", "", False),
    ],
)
def test_a_cut_that_never_touches_is_pointed_out(first, between, warns):
    assert codes(bar(first, "within tz ±0.01", between)) == ["adds-metal"] * warns


def test_a_machines_operation_does_not_bring_its_errors():
    text = bar("leaving 0.5 within zone 0", "by M.facing")
    assert codes(text) == ["wrong-machine"]
    text = text.replace("setup b", "setup b on M")
    assert not codes(text)
    assert_margin(results(text)["long"], 0.05 - 0.02 - 0.01)


@pytest.mark.parametrize(
    ("machine", "second", "warnings"),
    [
        ("mill 3 axes", "y about z", 2),
        ("mill 3 axes\nindex within ±5arcsec", "y about z", 0),
        ("mill 4 axes", "y about z", 0),
        ("mill 4 axes", "z about y", 1),
        ("mill 5 axes", "z about y", 0),
    ],
)
def test_a_mill_indexes_only_about_the_axes_that_it_has(machine, second, warnings):
    found = codes(f"""
        machine M {{ {machine} }}
        part p {{
          sphere a at (0, 0, 0) diameter 5
          sphere b at (20, 0, 0) diameter 5
          require apart: distance a to b ±0.1
        }}
        plan q for p {{ setup s on M from -y {{
          index to x about z through (0, 0, 0) within ±5arcsec
          make a within zone 0
          index to {second} through (0, 0, 0) within ±5arcsec
          make b within zone 0
        }} }}""")
    assert found == ["second-axis"] * ("about y" in second) + ["wrong-machine"] * warnings


def test_an_offset_can_stand_for_the_rotary_axis_that_does_not_turn():
    text = """
        part p {
          sphere b at (20, 20, 0) diameter 5
          plane top at (0, -30, 0) normal -y rect 10 by 10
          require apart: distance top to b ±0.1
        }
        plan q for p { setup s from -y {
          make top within zone 0
          index to x about z through (0, 0, 0) within ±1mrad
          offset within rz ±1mrad
          index to z about y through (0, 0, 0) within ±0
          make b within zone 0
        } }"""
    assert not codes(text) and codes(text.replace("offset within rz", "# ")) == ["second-axis"]


COVER = """
    part cover {{
      plane top at (0, 0, 0) normal z rect 60 by 30 along x
      plane side at (-30, 0, -10) normal -x rect 30 by 20 along y
      hole seats from (-15, 0, 0) to (-15, 0, -4) diameter 12 depth 4 ±0.1 from top repeat 2 every (30, 0, 0)
      thread taps from (-15, 0, -4) to (-15, 0, -14) M8 6H depth 10 ±0.1 from seats_floor repeat 2 every (30, 0, 0)
      require placed: taps position 0.3 along x | top | side
    }}
    plan tapped for cover {{
      hole pilots from (-15, 0, -4) to (-15, 0, -14) diameter 6.8 repeat 2 every (30, 0, 0)
      setup a {{
        make top, side within zone 0
        make seats within tz ±0.05
        make pilots_1 within tx ±0.02
        make pilots_2 within tx ±0.07
        make taps following pilots within tx ±0.01, size [0.05, 0.1]
        make taps_floor at 10 ±0.03 from seats_floor
        {}
      }}
    }}"""


def test_each_member_of_a_pattern_follows_its_own_hole_and_counts_from_its_own_floor():
    found = results(COVER.format(""))
    assert_margin(found["placed"], 0.15 - 0.07 - 0.01)
    assert_margin(found["taps_1.depth"], 0.07)
    assert_margin(found["taps_2.depth"], 0.07)
    assert not codes(COVER.format(""))


def test_a_hole_that_has_been_cut_away_cannot_be_followed():
    assert codes(COVER.format("make taps_1 following pilots_1 within size [0.05, 0.1]")) == ["surface-gone"]


@pytest.mark.parametrize(("own", "warns"), [("within tz ±0.01", True), ("grows [0, 0.005] within tz ±0.01", False)])
def test_a_coating_that_misses_a_floor_is_pointed_out(own, warns):
    assert codes(COVER.format(f"treat seats grows [0, 0.01]\ntreat seats_floor {own}")) == ["floor-terms"] * warns


def test_a_surface_that_is_given_takes_away_the_bar_round_it():
    found = codes("""
        part shaft {
          pin journal from (0, 0, 0) to (0, 0, 30) diameter 20
          hole bore from (0, 0, 0) to (0, 0, 30) diameter 10
          require true: bore coaxiality dia 0.2 | journal
        }
        plan turned for shaft {
          pin bar from (0, 0, 0) to (0, 0, 30) diameter 25
          setup a { make bar within zone 0 }
          setup b { given journal coaxiality dia 0.05 | bar }
          setup c { link bar on collet\nmake bore within zone 0.01 }
        }""")
    assert "surface-gone" in found


def test_a_division_is_not_read_as_two_limits():
    assert codes("let d = 4\nstack s max 10 { + radius d/2 }") == ["bad-number"]
    assert_margin(results("let d = 3.9\nstack s max 10 { + shim d/4 }")["total"], 6)


def test_values_that_are_called_like_keywords_keep_their_meaning():
    found = results("""
        let max = 10
        let per = 0.1
        part p {
          plane base at (0, 0, 0) normal -z rect 20 by 20
          plane top at (0, 0, 10) normal z rect 20 by 20
          hole bore from (0, 0, 0) to (0, 0, 10) diameter 5 [0, 0.1]
          require high: distance base to top max h7
          require low: distance base to top max max
          require square: bore perpendicularity dia per mmc | base
        }
        plan q for p { setup a {
          make base within zone 0
          make top within tz [-0.012, -0.005]
          make bore within size [0.04, 0.06]
        } }""")
    assert_margin(found["high"], 0.015 - 0.012)
    assert_margin(found["low"], 0.005)
    assert_margin(found["square"], (0.1 + 0.04) / 2)


def test_an_open_bracket_shows_no_position_under_zero():
    """Where a proof gives up a datum's shift, the upper end allows for all that the shift could gain."""
    result = replace(results(COVER.format(""))["placed"], margin=Margin(0.07, 0.5))
    assert Figures().finding(result) == "position 0.000 to 0.160 of 0.300"


def gauged(lines, leaving=0):
    return results(f"""
        part p {{
          plane base at (0, 0, 0) normal -z rect 100 by 50
          plane top at (0, 0, 20) normal z rect 100 by 50
          require thick: distance base to top min 19.8
          require thin: distance base to top max 20.3
          require rests: top parallelism 0.05 tangent | base
          require level: top parallelism 0.05 | base
          require smooth: top flatness 0.02 per 25
          require flat: top flatness 0.02
        }}
        plan q for p {{ setup a {{
          make base within zone 0
          make top leaving {leaving}
          {lines}
        }} }}""")


@pytest.mark.parametrize(
    ("line", "proved", "margin"),
    [
        ("given distance base to top min 19.9", "thick", 0.1),
        ("given top parallelism 0.03 tangent | base", "rests", 0.01),
        ("given top flatness 0.01 per 25", "smooth", 0.005),
    ],
)
def test_a_partial_given_proves_what_repeats_it_and_no_more(line, proved, margin):
    found = gauged(line)
    assert_margin(found.pop(proved), margin)
    assert {result.verdict for result in found.values()} == {"unbounded"}


def test_other_givens_place_a_surface_beside_a_partial_one():
    found = gauged("given distance base to top min 19.95\ngiven distance base to top 20 ±0.1")
    assert_margin(found["thick"], 0.15)
    assert_margin(found["thin"], 0.2)


def test_a_partial_given_of_a_rough_surface_proves_nothing_of_the_finished_one():
    assert gauged("given distance base to top max 20.1", leaving=0.5)["thin"].verdict != "pass"


def test_a_written_plan_keeps_its_machine_and_counts_its_errors_once():
    text = bar("leaving 0.5 within zone 0", "by facing").replace("setup b", "setup b on M")
    written = write_file(plans=document(text.replace("part bar {", 'part bar { body "solids/bar.glb"')).plans)
    assert [setup.machine for setup in document(written).plans[0].setups] == ["", "M"]
    assert_margin(results(written)["long"], 0.05 - 0.02 - 0.01)
    assert 'body "solids/bar.glb"' in written


@pytest.mark.parametrize("cut", ["make floor at 5 ±0.01 from top", "probe top\nmake floor within tz ±0.01"])
def test_a_cut_that_counts_from_a_given_face_carries_that_faces_error(cut):
    text = """
        part p {{
          plane base at (0, 0, 0) normal -z rect 50 by 50
          plane top at (0, 0, 10) normal z rect 50 by 50
          plane floor at (0, 0, 5) normal z rect 20 by 20
          require left: distance base to floor 5 ±0.05
        }}
        plan q for p {{ setup a {{
          make base within zone 0
          make top
          given distance base to top 10 ±0.3
          {}
        }} }}"""
    assert results(text.format(cut))["left"].verdict == "unbounded"
    assert_margin(results(text.format(f"}}\nsetup b {{ link base on plane\n{cut}"))["left"], 0.05 - 0.3 - 0.01)


def test_synthesis_puts_whole_callouts_in_the_place_of_a_partial_given():
    text = """
        part p {
          plane base at (0, 0, 0) normal -z rect 100 by 50
          plane top at (0, 0, 20) normal z rect 100 by 50
          require thick: distance base to top 20 ±0.2
        }
        plan q for p { setup a {
          make base within zone 0
          given distance base to top min 19.9
        } }"""
    assert results(tolspec.synthesize(document(text), jobs=1).text)["thick"].verdict == "pass"


def test_an_inspected_cut_after_a_working_dimension_must_clean_up_too():
    found = results(bar("at 79.5 ±0.2 from left", "\ngiven distance left to right 80 ±0.02"))
    assert_margin(found["b.right.stock"], 79.3 - 80.02)


def test_a_tap_finds_no_metal_in_a_hole_that_is_drilled_too_large():
    assert codes(COVER.format("").replace("diameter 6.8", "diameter 8.5")) == ["adds-metal"] * 2
