"""Profile, runout and form: callouts on a whole surface. The nose's normal is 0.8 radial and 0.6 axial."""

from math import hypot

import pytest

from compiler.block import FRAME, has_margin, is_at_most


@pytest.mark.parametrize(
    ("zone", "low", "high"), [("", -0.05, 0.05), ("outside 0.08", -0.02, 0.08), ("uz -0.02", -0.07, 0.03)]
)
def test_a_profile_zone_may_be_unequally_disposed(zone, low, high):
    has_margin(min(-0.01 - low, high - 0.04), f"top profile 0.1 {zone} | base", "make top within tz [-0.01, 0.04]")


def test_profile_of_a_hole_holds_its_size_and_its_place():
    has_margin(0.05 - (0.03 / 2 + 0.02), f"bore profile 0.1 {FRAME}", "make bore within zone 0.04, size [0, 0.03]")


def test_outside_a_hole_is_toward_its_axis():
    # The zone runs from 0.09 into the material to 0.01 out of it, and a larger hole lies further in.
    has_margin(0.01 + 0.02 / 2, f"bore profile 0.1 outside 0.01 {FRAME}", "make bore within size [0.02, 0.04]")


def test_profile_of_a_slot_holds_both_walls():
    has_margin(
        0.05 - (0.03 / 2 + 0.02), f"groove profile 0.1 {FRAME}", "make groove within tz [0, 0.02], size [0, 0.03]"
    )
    has_margin(
        0.05 - (0.03 / 2 + 0.02), f"groove profile 0.1 {FRAME}", "make groove within tz [-0.02, 0], size [0, 0.03]"
    )


def test_profile_of_a_sphere():
    has_margin(
        0.05 - (0.04 / 2 + hypot(0.006, 0.008)), f"ball profile 0.1 {FRAME}", "make ball within tx ±0.006, tz ±0.008"
    )


def test_profile_of_a_cone_is_along_its_normal():
    # A tilt moves the large rim, 35 out and 20 below the middle, by 0.8 × 20 + 0.6 × 35.
    worst = 0.8 * 0.01 + 0.6 * 0.02 + 37 * 0.001
    has_margin(0.1 - worst, f"nose profile 0.2 {FRAME}", "make nose within tx ±0.01, tz ±0.02, ry ±0.001")


def test_profile_of_a_free_form_is_along_each_normal():
    has_margin(0.05 - (0.6 * 0.02 + 0.8 * 0.01), f"sheet profile 0.1 {FRAME}", "make sheet within tx ±0.02, tz ±0.01")


def test_profile_without_datums_sees_only_size_and_form():
    has_margin(0.05 - 0.03 / 2, "bore profile 0.1", "make bore within zone 0.5, size [0, 0.03]")


@pytest.mark.parametrize("kind", ["runout", "total runout"])
def test_runout_of_a_cylinder_is_twice_its_eccentricity(kind):
    swing = 2 * hypot(0.01 + 10 * 0.002, 0.04)
    has_margin((0.2 - swing) / 2, f"journal {kind} 0.2 | boss", "make journal within tx ±0.01, ry ±0.002, ty ±0.04")


@pytest.mark.parametrize("kind", ["runout", "total runout"])
def test_runout_of_a_face_is_its_wobble(kind):
    has_margin((0.1 - 30 * 0.001) / 2, f"shoulder {kind} 0.1 | boss", "make shoulder within rx ±0.001, tz ±0.5")


@pytest.mark.parametrize("kind", ["runout", "total runout"])
def test_runout_of_a_cone_is_along_its_normal(kind):
    swing = 2 * (0.8 * 0.01 + 37 * 0.001)
    has_margin((0.2 - swing) / 2, f"nose {kind} 0.2 | boss", "make nose within tx ±0.01, ry ±0.001, tz ±0.5")


def test_total_runout_of_a_sphere_counts_its_height_only_where_a_datum_face_sets_that():
    cut = "make ball within ty ±0.03, tz ±0.04"
    has_margin(0.1 - 0.03, "ball total runout 0.2 | boss", cut)
    has_margin(0.1 - 0.05, "ball total runout 0.2 | base | boss", cut)


def test_runout_of_a_sphere_ignores_its_place_along_the_axis():
    has_margin((0.1 - 2 * 0.02) / 2, "ball runout 0.1 | boss", "make ball within ty ±0.02, tz ±0.5")


def test_total_runout_of_two_faces_includes_their_step():
    has_margin((0.1 - 0.04) / 2, "heel, toe total runout 0.1 | bore", "make heel, toe within tz ±0.02")


def test_form_adds_to_runout():
    has_margin((0.1 - 2 * 0.01 - 0.03) / 2, "journal runout 0.1 | boss", "make journal within tx ±0.01, form 0.03")


@pytest.mark.parametrize(
    "callout",
    [
        *(f"{face} flatness" for face in ("top", "triangle", "shoulder", "groove")),
        *(f"{feature} straightness" for feature in ("top", "boss", "nose")),
        *(f"{feature} circularity" for feature in ("boss", "ball")),
        "bore cylindricity",
    ],
)
def test_a_form_callout_sees_the_whole_band_and_nothing_else(callout):
    has_margin((0.05 - 0.02) / 2, f"{callout} 0.05", f"make {callout.split()[0]} within zone 0.5, form 0.02")


def test_straightness_of_an_axis_at_mmc():
    has_margin(
        (0.05 + 0.01 - 0.02) / 2, "bore straightness dia 0.05 mmc", "make bore within form 0.02, size [0.01, 0.02]"
    )


@pytest.mark.parametrize("kind", ["flatness", "straightness"])
def test_two_faces_in_one_form_zone(kind):
    # The zone tilts by the step over 80, and each face, 20 long, then crosses a quarter of the step.
    has_margin((0.05 - 0.04 / 4) / 2, f"heel, toe {kind} 0.05", "make toe within tz ±0.04")


def test_two_axes_in_one_straightness_zone():
    # They meet at z = 90, where no pose hides the step between them.
    has_margin((0.05 - 0.04) / 2, "boss, journal straightness dia 0.05", "make journal within tx ±0.04")


@pytest.mark.parametrize("kind", ["cylindricity", "straightness"])
def test_two_cylinders_in_one_form_zone(kind):
    # Where they meet, the surface steps out by 0.04, and the form of each adds half its band.
    cuts = "make boss within form 0.02, size ±0; make journal within tx ±0.04, form 0.02, size ±0"
    has_margin((0.05 - 0.04 - 0.02) / 2, f"boss, journal {kind} 0.05", cuts)


@pytest.mark.parametrize(
    ("callout", "cut", "rigid"),
    [
        ("top position 0.1 | base", "top within tz ±0.01", 0.01),
        ("top parallelism 0.1 | base", "top within rx ±0.001", 0.03),
        ("shoulder parallelism 0.1 | base", "shoulder within rx ±0.001", 0.015),
        (f"groove position 0.1 {FRAME}", "groove within zone 0.02", 0.01),
        (f"sheet profile 0.1 {FRAME}", "sheet within tz ±0.01", 0.01),
    ],
)
def test_form_adds_half_its_band_in_any_zone(callout, cut, rigid):
    has_margin(0.05 - rigid - 0.01, callout, f"make {cut}, form 0.02")


def test_the_runout_of_a_square_face_is_at_least_that_of_the_circle_inside_it():
    is_at_most((0.2 - 60 * 0.001) / 2, "top runout 0.2 | bore", "make top within rx ±0.001")
