"""A calibrated plan is judged by the proofs of `check`, and by parts that it has not seen."""

import numpy as np
import pytest

import tolspec
from diagnosis.batches import HOLES, PAD, PLATE, diagnosed, pad_parts, plate_parts, write


def calibrated(folder, plan, columns, **options):
    found = diagnosed(folder, plan, columns, calibrate=True, **options)
    assert found.calibration_holds
    (folder / "new.tol").write_bytes(found.calibrated.encode())
    return found.calibrated, tolspec.load(folder / "new.tol").plans[0]


def ranges(statement):
    return {term.component: term.range for term in statement.variation if hasattr(term, "component")}


def proved(folder, columns):
    """For each column, the range that `check` proves for the new plan, with the parts outside it."""
    found = tolspec.import_(write(folder, PAD, columns)[1], against=folder / "new.tol")
    return {each.name: each for each in found.comparisons}


def test_what_moves_all_cuts_goes_to_the_setup_once(tmp_path):
    def parts(seed):
        loose = np.random.default_rng(seed).normal(0.01, 0.03, 40)
        return plate_parts(40, seed, p1=loose, p2=loose)

    _, plan = calibrated(tmp_path, PLATE, parts(1))
    # A cut may also take the turn between two buttons 80 apart, over 60. The loose stops would need 0.22.
    most = 2 * 3.76 * np.hypot(0.004, 0.005 * np.sqrt(2) * 60 / 80) / np.sqrt(3)
    assert all(np.ptp(ranges(cut)["ty"]) < most for cut in plan.setups[1].steps)
    report = tolspec.check(tmp_path / "new.tol", jobs=1, cache=False)
    assert (report["placed"].verdict, report["pitch"].verdict) == ("fail", "pass")
    later = proved(tmp_path, parts(2))
    assert not any(each.outside for each in later.values())
    assert np.ptp(later["a.ty"].predicted) < 12 * 0.03


def test_a_low_button_stays_low_and_the_rest_of_the_file_stays(tmp_path):
    text, _ = calibrated(tmp_path, PAD.replace("\n", "\r\n"), pad_parts(60, p1=0.08))
    assert "\n" not in text.replace("\r\n", "") and "# three buttons" in text and "on 60 parts" in text
    kept = [line for line in PAD.splitlines() if "link base" not in line and "make top" not in line]
    assert [line for line in text.splitlines() if line in kept and line] == [line for line in kept if line]
    later = proved(tmp_path, pad_parts(60, 1, p1=0.08))
    assert not any(each.outside for each in later.values())
    assert later["top.tz"].predicted[0] > 0  # Its mean is a quarter of the button's.


def test_unseen_terms_keep_their_range_and_unmatched_names_are_given(tmp_path):
    sizes = {name: values for name, values in plate_parts(a_size=0.03).items() if name in ("a.size", "c.size")}
    text, plan = calibrated(tmp_path, PLATE, sizes | {"burr": np.linspace(1, 2, 25)})
    a, b, _ = plan.setups[1].steps
    assert ranges(a)["size"].low > 0.01 and ranges(a)["tx"] == (-0.004, 0.004)
    assert ranges(b) == {"tx": (-0.004, 0.004), "ty": (-0.004, 0.004), "size": (-0.003, 0.003)}
    assert ranges(plan.setups[1].links[1]) == {"tz": (-0.005, 0.005)} and "`burr`" in text


def test_errors_that_show_only_in_a_sum_are_not_narrowed_below_it(tmp_path):
    # The height might come from any one button alone, at four times its own size for the first two.
    _, plan = calibrated(tmp_path, PAD, {"top.tz": pad_parts(100)["top.tz"] / 2})
    low, high = ranges(plan.setups[1].links[0])["tz"]
    assert low < -0.0047 and high > 0.0047


def test_a_worn_tool_is_fitted_on_its_own_line(tmp_path):
    _, plan = calibrated(tmp_path, PLATE, plate_parts(wear=np.linspace(0, 0.03, 25)))
    wear = plan.setups[1].steps[0].tool.wear.range
    assert wear.low < 0.002 and wear.high > 0.032
    assert all(np.ptp(ranges(cut)["size"]) < 0.025 for cut in plan.setups[1].steps)


def test_the_gauge_does_not_widen_the_plan(tmp_path):
    plan = PAD.replace("tz ±0.005", "tz ±0").replace("tz ±0.001", "tz ±0.05")
    heights = {"top.tz": np.random.default_rng(0).normal(0, np.hypot(0.004, 0.003), 400)}
    for uncertainty, scatter in ((None, 0.005), (0.006, 0.004)):
        (term,) = calibrated(tmp_path, plan, heights, uncertainty=uncertainty)[1].setups[1].steps[0].variation
        assert np.ptp(term.range) / (6 * term.distribution.cp) == pytest.approx(scatter, rel=0.1)


def test_widths_of_zones_widen_cuts_and_give_form(tmp_path):
    plan = PLATE.replace("  require pitch", "  require round: a cylindricity 0.05\n  require pitch")
    parts, random = plate_parts(b_tx=np.random.default_rng(4).normal(0, 0.02, 25)), np.random.default_rng(5)
    columns = {f"{name} position": 2 * np.hypot(parts[f"{name}.tx"], parts[f"{name}.ty"]) for name in HOLES}
    _, new = calibrated(tmp_path, plan, columns | {"round": random.normal(0.01, 0.001, 25)})
    (form,) = (term for term in new.setups[1].steps[0].variation if hasattr(term, "width"))
    assert 0.012 < form.width < 0.016
    assert tolspec.check(tmp_path / "new.tol", only=["placed"], jobs=1, cache=False)["placed"].verdict == "fail"


def test_inches_operations_patterns_and_blocks_on_one_line(tmp_path):
    plan = """units in
part bar {
  plane base at (0, 0, 0) normal -z rect 4 by 2 along x
  hole h from (-1, 0, 1) to (-1, 0, 0.5) diameter 0.25 ±0.01 depth 0.5 ±0.05 from top repeat 2 every (2, 0, 0)
  plane top at (0, 0, 1) normal z rect 4 by 2 along x
}
plan drilled for bar {
  setup op10 { make base, top by milling }
  setup op20 { link base on plane
    make h by drilling }
}
"""
    random = np.random.default_rng(6)
    sizes = {"h_1.size": random.normal(0.258, 0.0002, 25), "h_2.size": random.normal(0.25, 0.0002, 25)}
    _, new = calibrated(tmp_path, plan, sizes)
    old = tolspec.load(tmp_path / "plan.tol").plans[0]
    cuts = {cut.feature.name: cut for cut in new.setups[1].steps}
    assert np.mean(ranges(cuts["h_1"])["size"]) == pytest.approx(0.008 * 25.4, abs=0.004)
    assert np.mean(ranges(cuts["h_2"])["size"]) == pytest.approx(0, abs=0.004)
    for cut in old.setups[1].steps:
        widths = [
            [term.width for term in each.variation if hasattr(term, "width")] for each in (cut, cuts[cut.feature.name])
        ]
        assert sorted(widths[0]) == pytest.approx(sorted(widths[1]))


def test_a_line_in_another_file_is_named_and_left(tmp_path):
    (tmp_path / "tools.tol").write_text(PLATE.splitlines()[0])
    plan = PLATE.replace(PLATE.splitlines()[0], 'import "tools.tol"')
    found = diagnosed(tmp_path, plan, plate_parts(wear=0.03), calibrate=True)
    assert found.calibration_holds is False
    assert {"not-calibrated", "outside-plan"} <= {warning.code for warning in found.diagnostics}


def test_wear_is_carried_as_far_ahead_as_is_asked(tmp_path):
    parts = plate_parts(20, wear=0.001 * np.arange(20))
    found = diagnosed(tmp_path, PLATE, parts, calibrate=True, ahead=80)
    (tmp_path / "new.tol").write_text(found.calibrated, "utf-8")
    wear = tolspec.load(tmp_path / "new.tol").plans[0].setups[1].steps[0].tool.wear.range
    assert -0.01 < wear.low < 0.002 and 0.103 < wear.high < 0.16
    assert "drifted by +0.0" in found.calibrated and "unsteady" in {warning.code for warning in found.diagnostics}
    with pytest.raises(tolspec.InputError, match="--ahead"):
        diagnosed(tmp_path, PLATE, parts, calibrate=True, ahead=0)


def test_wide_guesses_stay_only_where_they_move_something_unmeasured(tmp_path):
    wide, parts = PLATE.replace("±0.005", "±0.05").replace("±0.004", "±0.05"), plate_parts()
    _, plan = calibrated(tmp_path, wide, parts)
    assert np.ptp(ranges(plan.setups[1].links[2])["tz"]) < 0.03
    # With one hole, the stop may be far off and the cut make up for it. The other holes would then be off.
    _, plan = calibrated(tmp_path, wide, {"a.tx": parts["a.tx"]})
    assert np.ptp(ranges(plan.setups[1].links[2])["tz"]) > 0.08


def test_the_plan_reaches_the_tolerance_interval_of_a_sum(tmp_path):
    # Each of the four errors scatters a little less than it is stated to, and yet their ranges add up to too little.
    heights = pad_parts(10)["top.tz"]
    calibrated(tmp_path, PAD, {"top.tz": heights})
    low, high = proved(tmp_path, {"top.tz": heights})["top.tz"].predicted
    assert min(heights.mean() - low, high - heights.mean()) > 5 * heights.std(ddof=1)  # The factor is 5.15.


def test_a_zone_does_not_cut_off_a_hole_that_is_off_both_ways(tmp_path):
    plan = PLATE.replace("tx ±0.004, ty ±0.004", "zone 0.1").replace("tz ±0.005", "tz ±0")
    random = np.random.default_rng(7)
    _, new = calibrated(tmp_path, plan, {name: random.normal(0.033, 0.003, 25) for name in ("a.tx", "a.ty")})
    assert not any(hasattr(term, "width") for term in new.setups[1].steps[0].variation)  # 0.047 + 3 s > 0.05


def test_values_that_never_change_are_not_taken_as_exact(tmp_path):
    plan = PLATE.replace("with T1 ", "").replace("size ±0.003", "size ±0.03")
    text, new = calibrated(tmp_path, plan, {"a.size": np.full(10, 6.04)})
    low, high = ranges(new.setups[1].steps[0])["size"]
    assert low < 0.0301 and high > 0.0499 and "no scatter that the gauge can show" in text


def test_positions_narrow_a_zone_to_their_width_and_the_reach_of_the_stops(tmp_path):
    plan = PLATE.replace("tx ±0.004, ty ±0.004", "zone 0.3").replace("tz ±0.005", "tz ±0", 1)
    widths = 0.02 + 0.002 * np.sin(2.0 * np.arange(25))
    _, new = calibrated(tmp_path, plan, {"a position": widths})
    a, b, _ = (next(term.width for term in cut.variation if hasattr(term, "width")) for cut in new.setups[1].steps)
    assert (a, b) == pytest.approx((widths.mean() + 4.03 * widths.std(ddof=1) + 2 * 0.005, 0.3), rel=0.02)


def test_comments_within_a_statement_stay_and_old_evidence_goes(tmp_path):
    plan = PLATE.replace("    make a", "    # drill them\n    make a").replace(
        "tx ±0.004, ", "tx ±0.004,  # laser test\n"
    )
    first, _ = calibrated(tmp_path, plan, plate_parts(20, a_tx=0.02))
    second, _ = calibrated(tmp_path, first, plate_parts(21, 1, a_tx=0.05))
    assert second.count("# drill them") == second.count("# laser test") == second.count("The variations of") == 1
    assert "on 20 parts" in first
    lines = second.splitlines()
    above = lines[: next(number for number, line in enumerate(lines) if "make a with" in line)]
    assert "20 parts" not in " ".join(above[above.index("    # drill them") :])


def test_the_first_parts_of_a_new_tool_do_not_narrow_its_wear(tmp_path):
    _, plan = calibrated(tmp_path, PLATE.replace("[0, 0.004]", "[0, 0.05]"), plate_parts(10))
    assert plan.setups[1].steps[0].tool.wear.range.high >= 0.05


def test_a_position_alone_widens_its_cut_in_every_direction(tmp_path):
    # The hole is off along y, which its position does not say. Blaming x or a tilt would pass the pitch to `a`.
    plan, widths = PLATE.replace("tx ±0.004, ty ±0.004", "zone 0.008"), 0.08 + 0.01 * np.sin(2.0 * np.arange(25))
    text, _ = calibrated(tmp_path, plan, {"c position": widths})
    assert "These parts cannot tell" in text
    assert tolspec.check(tmp_path / "new.tol", only=["pitch"], jobs=1, cache=False)["pitch"].verdict == "fail"
