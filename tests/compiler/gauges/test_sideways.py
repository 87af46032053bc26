"""A pitch grows when one hole strays square to it."""

import pytest

from compiler.block import FRAME, has_margin, is_unbounded, plan_text
from support import check_text

PITCH = "distance west to east 60 ±0.01"
SLIDING = "link base on plane; link left on plane; make east within zone 0"


@pytest.mark.parametrize("requirement", [PITCH, "wall west to east in [53.8, 54.01]"])
def test_a_slide_that_no_link_stops_leaves_a_pitch_unbounded(requirement):
    is_unbounded(requirement, "", SLIDING)


def test_that_slide_never_brings_them_closer():
    has_margin(0.01, "distance west to east min 59.99", "", SLIDING)


@pytest.mark.parametrize(("held", "cut"), [("west", "east"), ("east", "west")])
def test_a_free_turn_about_either_hole_is_harmless(held, cut):
    has_margin(0.01, PITCH, "", f"link base on plane; link {held} on short mandrel; make {cut} within zone 0")


def test_a_free_turn_about_a_hole_between_them_is_not():
    is_unbounded(PITCH, "", "link base on plane; link bore on short mandrel; make east within zone 0")


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("make east within ty ±1.0", False),  # hypot(60, 1.0) is 60.0083,
        ("make east within ty ±1.2", True),  # and hypot(60, 1.2) is 60.0120.
        (f"given east position 0.01 along x {FRAME}", True),
        (f"given east position dia 0.01 {FRAME}", False),
        ("given distance west to east 60 ±0.005", False),
    ],
)
def test_a_pass_warns_if_a_stray_can_use_up_its_margin(line, warns):
    report = check_text(plan_text(PITCH, line, "treat east within zone 0"), only=["it"], jobs=1)
    assert report["it"].verdict == "pass"
    assert ("large-displacement" in [found.code for found in report.diagnostics]) == warns


SPINNING = "link base on plane; link west on short mandrel; make east, north within zone 0"


@pytest.mark.parametrize(
    ("callout", "setup", "warns"),
    [
        # Slid by 6, the hole lies 0.3 further from its datum, however the gauge turns.
        ("east position dia 0.1 | base | west", SLIDING, True),
        ("east, west position dia 0.1 | base", SLIDING, True),
        # Spun about the slope's normal, the face leans further and further.
        ("left perpendicularity 0.1 | base", "link slope on plane; make left within zone 0", True),
        ("east, north position dia 0.1 | base | west", SPINNING, False),
        ("east, north, west position dia 0.1 | base", SPINNING, False),
        ("east, north position dia 0.1 | base", "link base on plane; make east, north within zone 0", False),
        ("front position 0.1 | boss", "link boss on vee 90deg toward y; make front within zone 0", False),
        ("left perpendicularity 0.1 | base", "link base on plane; make left aim 0.5 within zone 0", False),
    ],
)
def test_a_pass_warns_if_the_gauge_follows_a_free_motion_only_a_little_way(callout, setup, warns):
    report = check_text(plan_text(callout, "", setup), only=["it"], jobs=1)
    assert report["it"].verdict == "pass"
    assert ("large-displacement" in [found.code for found in report.diagnostics]) == warns


def warns(requirement, *setups):
    report = check_text(plan_text(requirement, "", *setups), only=["it"], jobs=1)
    assert report["it"].verdict == "pass"
    return "large-displacement" in [found.code for found in report.diagnostics]


def cut_on(held, cut):
    return f"link {held} on plane; make {cut} within zone 0"


@pytest.mark.parametrize("requirement", ["angle base to right 90deg ±0.1deg", "right perpendicularity 0.1 | base"])
def test_a_free_spin_changes_an_angle_unless_it_is_about_one_of_the_two_normals(requirement):
    # Half a turn about (3, 0, 4) takes x to (-0.28, 0, 0.96).
    assert warns(requirement, cut_on("slope", "right"))
    assert warns(requirement, "given right angularity 0.01 | slope")
    # Spun by b about z and then by a about x, x rises by sin a sin b. In the other order it stays level.
    assert warns(requirement, cut_on("left", "top"), cut_on("top", "right"))
    assert not warns(requirement, cut_on("base", "left"), cut_on("left", "right"))
    assert not warns(requirement, cut_on("base", "left"), "given distance left to right ±0.01")


UNCLOCKED = "link boss on collet; link base on points (0, 0, 0); make east within zone 0"


@pytest.mark.parametrize("setup", [UNCLOCKED, "given east position dia 0.01 | base | boss"])
def test_a_hole_that_nothing_clocks_swings_away_from_a_face(setup):
    # It lies 50 + 30 cos θ from the face, and always 30 from the boss.
    for requirement in ("distance left to east ±0.1", "distance east to left ±0.1", "east position 0.1 along x | left"):
        assert warns(requirement, setup)
    assert not warns("distance boss to east ±0.1", setup)


def test_a_swing_shortens_a_pitch_and_a_slide_does_not():
    assert warns("distance west to east min 59.9", UNCLOCKED)  # It is 60 cos(θ/2).
    assert warns("distance west to east min 59.9", "given distance west to boss ±0; given distance boss to east ±0")
    assert not warns("distance west to east min 59.9", SLIDING)


@pytest.mark.parametrize(
    ("aside", "expected"),
    [
        ("", True),  # The hole may be anywhere on a circle.
        (f"; given east position 4 along y {FRAME}", True),  # 2 aside, it is 0.033 short in x,
        (f"; given east position 0.4 along y {FRAME}", False),  # and 0.2 aside, 0.0003.
    ],
)
def test_a_given_pitch_holds_a_hole_on_a_circle_and_not_on_a_line(aside, expected):
    given = "given distance west to east ±0.005; given east perpendicularity dia 0.0001 | base"
    assert warns("distance left to east ±0.012", given + aside) == expected
