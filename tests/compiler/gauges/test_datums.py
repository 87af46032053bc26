"""How a gauge is seated, and how far it may shift."""

from math import hypot

import pytest

from compiler.block import FRAME, has_margin, has_range, plan_text, result
from support import assert_margin, check_text


def test_the_gauge_follows_its_primary_datum():
    has_margin(0.1 - (0.01 + 30 * 0.001), "top position 0.2 | base", "make base within tz ±0.01, rx ±0.001")


def test_a_secondary_face_touches_on_its_proud_edge():
    # That edge stands 20 × 0.001 out, whichever way the face leans, so the part can only read wider.
    has_range(0, 0.02, f"tz of back {FRAME}", "make front within rx ±0.001")


def test_a_tertiary_face_touches_on_its_proud_corner():
    has_range(0, 30 * 0.001 + 20 * 0.002, f"tz of right {FRAME}", "make left within rx ±0.002, ry ±0.001")


def test_a_tertiary_triangle_stands_out_further_at_its_apex():
    has_range(0, 20 * 0.001, "tz of base | front | left | triangle", "make triangle within rx [0, 0.001]")
    has_range(0, 10 * 0.001, "tz of base | front | left | triangle", "make triangle within rx [-0.001, 0]")


def test_a_secondary_triangle_rests_on_the_edge_that_is_proud():
    # Seated on the front, it can only turn about y. With the apex proud it rocks on that one point, at no cost,
    # until a corner 30 aside closes its gap of 30 × 0.001: so by up to 0.001 either way.
    has_range(-0.001, 0.001, "ry of base | front | triangle", "make triangle within rx [0, 0.001]")
    has_range(0, 0, "ry of base | front | triangle", "make triangle within rx [-0.001, 0]")


def test_a_secondary_disc_touches_on_its_rim():
    has_range(0, 15 * 0.001, "tz of back | base | spotface", "make spotface within rx ±0.001")


def test_a_tertiary_disc_touches_on_its_rim():
    has_range(0, 15 * 0.005, "tz of back | base | left | spotface", "make spotface within rx ±0.003, ry ±0.004")


def test_the_order_of_datums_matters():
    # As the primary datum, the leaning front tips the top. As the secondary one it cannot.
    has_margin(0.05 - 60 * 0.001 / 2, "top perpendicularity 0.1 | front | base", "make front within rx ±0.001")
    has_margin(0.05, "top parallelism 0.1 | base | front", "make front within rx ±0.001")


def test_a_secondary_hole_is_centred_at_its_middle():
    has_range(-0.01, 0.01, "tx of north | base | west | east", "make west within tx ±0.01, ry ±0.002")


def test_a_tertiary_hole_only_sets_the_turn():
    # The gauge turns by ty / 60, and the north hole is 20 off the line of the other two.
    has_range(-0.01, 0.01, "tx of north | base | west | east", "make east within tx ±0.5, ty ±0.03")


def test_a_tertiary_face_that_straddles_the_pivot_only_sets_the_turn():
    callout = "east position dia 0.1 | base | bore | front"
    has_margin(0.05 - 30 * 0.001, callout, "make front within ry ±0.001, tz ±0.2")


def test_a_cone_as_a_datum_also_stops_sliding_along_its_axis():
    has_margin(0.1 - (0.02 + 15 * 0.001), "shoulder position 0.2 | nose", "make nose within tz ±0.02, rx ±0.001")


def test_a_sphere_as_a_datum_sets_a_point():
    has_range(-0.02, 0.02, "tx of east | base | ball | front", "make ball within tx ±0.02, tz ±0.5")


@pytest.mark.parametrize("outline", ["rect 20 by 20", "disc 20"])
def test_a_face_to_one_side_of_the_pivot_clocks_by_its_direction_and_not_its_place(outline):
    # The pad lies 70 from the pivot, and `east` 60. A tilt of the pad turns the gauge by as much.
    pad = f"plane pad at (40, -30, 20) normal -y {outline} along x"
    callout = "east position dia 0.3 | base | west | pad"
    has_margin(0.15 - 60 * 0.001, callout, "make pad within ry ±0.001, tz ±0.5", part=pad)


def test_faces_that_stop_a_slide_together_keep_their_place():
    # A way of two flanks and a floor. Layers of 0.03 on the flanks, whose normals are 3 in 5 down, lift it by 0.05.
    way = """plane port at (0, -20, 5) normal (0, -4, -3) rect 100 by 10 along x
        plane starboard at (0, 20, 5) normal (0, 4, -3) rect 100 by 10 along x"""
    plated = "treat port, starboard, base grows [0.03, 0.03]"
    has_margin(0.1 - 0.05, "top position 0.2 | port-starboard-base", plated, part=way)


@pytest.mark.parametrize("name", ["op2", "gauge"])
def test_a_fixture_holds_a_face_by_its_place_whatever_its_setup_is_called(name):
    # The corner of the pad that is 60 from the pivot touches when it is proud, and `east` is as far.
    pad = "plane pad at (40, -30, 20) normal -y rect 20 by 20 along x"
    held = "link base on plane; link west on short mandrel; link pad on plane; make east within zone 0"
    text = plan_text("east position dia 0.3 | base | west | left", "make pad within tz [0, 0.1]", held, part=pad)
    assert_margin(check_text(text.replace("op2", name), only=["it"], jobs=1)["it"], 0.15 - 0.1)


def test_a_common_axis_runs_through_both_middles():
    # They are at z = 20 and 100, so at the boss's lower end, z = 40, three quarters of the bore's offset is left.
    has_margin(0.05 - 0.75 * 0.04, "boss coaxiality dia 0.1 | bore-journal", "make bore within tx ±0.04")


def test_a_common_plane_bridges_its_faces():
    # A toe that is proud by d touches at x = 30, and the heel at x = -50. At x = 50 that plane is 100 / 80 d out.
    has_margin(0.05 - 1.25 * 0.02, "top position 0.1 | heel-toe", "make toe within tz ±0.02")


def test_a_pattern_as_a_datum_is_centred_on_all_its_holes():
    has_margin(0.05 - 0.04 / 2, "bore position dia 0.1 | base | east-west", "make east within tx ±0.04")


def test_datum_targets_touch_only_their_points():
    # The corner (50, 30) is -0.75, 0.5 and 1.25 of the three targets, each of which is within ±0.01.
    targets = "datum A = base at (-40, -20, 0), (40, -20, 0), (0, 20, 0)"
    has_margin(0.05 - 2.5 * 0.01, "top position 0.1 | A", "make base within form 0.02", part=targets)


SHIFTY = "make bore within size [0.02, 0.034]; make east, west within tx ±0.07, ty ±0.03"


@pytest.mark.parametrize(("modifier", "shift"), [("", 0.0), ("mmc", 0.02 / 2), ("lmc", (0.04 - 0.034) / 2)])
def test_a_single_hole_gains_the_whole_datum_shift(modifier, shift):
    # The gauge turns about the bore to take up ty.
    has_margin(0.05 - (0.07 - shift), f"east position dia 0.1 | base | bore {modifier}", SHIFTY)


def test_datum_shift_moves_a_pattern_but_is_no_bonus():
    # Let the holes be at (0.07, 0.03) and (-0.07, 0.03). By symmetry the gauge's best move is straight along y,
    # where the bore allows 0.01. No part is worse, since turning and that shift leave at most 0.02 of any ty.
    has_margin(0.05 - hypot(0.07, 0.03 - 0.01), "east, west position dia 0.1 | base | bore mmc", SHIFTY)


def test_a_leaning_datum_uses_up_its_own_shift():
    # Its ends are 20 × 0.0002 either side, which leaves 0.006 of the radial clearance.
    cuts = "make bore within size [0.02, 0.04], ry ±0.0002; make east within tx ±0.07"
    has_margin(0.05 - (0.07 - 0.006), "east position dia 0.1 | base | bore mmc", cuts)


def test_a_datum_element_that_cannot_enter_fails_by_the_interference():
    has_margin(
        0.01 - 20 * 0.001, "east position dia 1 | base | bore mmc", "make bore within size [0.02, 0.04], ry ±0.001"
    )


@pytest.mark.parametrize(
    ("own", "allowance"),
    [
        ("bore perpendicularity dia 0.03 mmc | base", 0.03),
        ("bore perpendicularity dia 0.03 | base", 0.0),
        (f"bore position dia 0.03 mmc {FRAME}", 0.0),  # These datums do not come before the bore.
    ],
)
def test_a_datum_element_has_the_virtual_size(own, allowance):
    shift = (0.02 + allowance) / 2
    has_margin(0.05 - (0.07 - shift), "east position dia 0.1 | base | bore mmc", SHIFTY, part=f"require own: {own}")


def test_of_two_own_callouts_the_tighter_sets_the_virtual_size():
    own = "require a: bore perpendicularity dia 0.03 mmc | base; require b: bore, west position dia 0.2 mmc | base"
    has_margin(0.05 - (0.07 - 0.025), "east position dia 0.1 | base | bore mmc", SHIFTY, part=own)


def test_a_primary_datum_at_mmc_may_tilt():
    # In a clearance of 0.01 at z = 40 and 90, the gauge moves 0.01 at the journal's near end, and no more.
    cuts = "make boss within size [-0.04, -0.02]; make journal within tx ±0.05"
    has_margin(0.05 - (0.05 - 0.01), "journal coaxiality dia 0.1 | boss mmc", cuts)


def test_a_pattern_at_mmc_shifts_by_what_its_pitch_leaves():
    # The holes are up to 0.02 too far apart, so each uses 0.01 of its radial clearance of 0.03.
    cuts = "make east, west within size [0.06, 0.1], tx ±0.01; make bore within tx ±0.05"
    has_margin(0.05 - (0.05 - 0.02), "bore position dia 0.1 | base | east-west mmc", cuts)


def test_a_width_at_mmc_shifts_across_itself():
    cuts = "make tongue within size [-0.04, -0.02]; make groove within tz ±0.05"
    has_margin(0.05 - (0.05 - 0.01), "groove symmetry 0.1 | base | tongue mmc", cuts)


def test_a_shift_that_a_later_face_would_restrict_is_never_the_cause_of_a_failure():
    # The gauge can slide by 0.01 without tilting, which brings every journal into its zone.
    cuts = "make boss within size [-0.04, -0.02]; make journal within tx ±0.055"
    assert result("journal position 0.1 along x | boss mmc | base", cuts).verdict != "fail"


def test_stock_left_on_one_face_of_a_common_datum_tips_it():
    has_margin(0.05 - 1.25 * 0.02, "top position 0.1 | heel-toe", "make toe leaving 0.02 within zone 0")
