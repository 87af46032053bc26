"""Faults of known size, in parts that closed forms make."""

import numpy as np
import pytest

import tolspec
from diagnosis.batches import HOLES, PAD, PLATE, diagnosed, pad_parts, plate_parts, sources


def holds(span, value):
    return span.min <= value <= span.max


@pytest.mark.parametrize(("button", "fault", "word"), [(1, 0.02, "raise"), (3, -0.03, "lower")])
def test_a_button_is_named_with_its_line_and_its_correction(tmp_path, button, fault, word):
    found = diagnosed(tmp_path, PAD, pad_parts(200, **{f"p{button}": fault}))
    (cause,) = found.causes
    assert (cause.source, cause.line, cause.pattern, cause.alike) == (f"op20.base.p{button}.tz", 11, "shift", ())
    assert holds(cause.mean_interval, fault) and holds(cause.std_interval, 0.005 / 3**0.5)
    assert cause.correction.startswith(f"{word} button {button} under base by {abs(fault)} mm")


def test_errors_that_stay_at_their_limits_are_no_cause(tmp_path):
    drawn = plate_parts()
    at_limits = {name: np.full(25, 0.009 if name.endswith("x") else -0.009) for name in drawn if ".t" in name}
    found = diagnosed(tmp_path, PLATE, at_limits)
    assert found.explained and not found.causes
    assert sources(diagnosed(tmp_path, PLATE, {name: 1.3 * values for name, values in at_limits.items()}))


def test_the_tails_of_a_normal_law_are_no_cause(tmp_path):
    plan = PAD.replace("tz ±0.005", "tz ±0").replace("tz ±0.001", "tz ±0.03 ~ normal")
    heights = np.random.default_rng(1).normal(0, 0.01, 1000)
    assert np.abs(heights).max() > 0.03
    assert diagnosed(tmp_path, plan, {"top.tz": heights}).explained
    assert not diagnosed(tmp_path, plan, {"top.tz": 2 * heights}).explained


def test_two_faults_are_two_causes(tmp_path):
    found = diagnosed(tmp_path, PLATE, plate_parts(b_tx=0.05, wear=0.02))
    assert set(sources(found)) == {"op20.b.tx", "op20.T1.wear"}
    by_name = {cause.source: cause for cause in found.causes}
    assert by_name["op20.T1.wear"].line == 1 and by_name["op20.T1.wear"].mean == pytest.approx(0.022, abs=0.001)
    assert by_name["op20.b.tx"].correction.endswith("along -x")


def test_a_probe_is_named_with_the_way_that_the_cuts_went(tmp_path):
    plan = PLATE.replace("    make a, b", "    probe end within tz ±0.005\n    make a, b")
    (cause,) = diagnosed(tmp_path, plan, plate_parts(stop=0.05)).causes
    assert cause.source == "op20.end.probe.tz" and "0.05 mm off along x" in cause.correction


def test_one_height_cannot_tell_the_buttons_and_a_tilt_would(tmp_path):
    (cause,) = diagnosed(tmp_path, PAD, {"high": 20 + pad_parts(p3=0.06)["top.tz"]}).causes
    named = {each.source: each for each in (cause, *cause.alike)}
    assert {"op20.base.p1.tz", "op20.base.p2.tz", "op20.base.p3.tz", "op20.top.tz"} <= named.keys()
    tilting = [each for each in cause.alike if ".p" in each.source]
    assert tilting and all(
        each.measure.startswith(("measure rx of top | base", "measure ry of top | base")) for each in tilting
    )


@pytest.mark.parametrize(
    ("pattern", "fault"),
    [
        ("drift", np.linspace(0, 0.04, 25)),
        ("step", 0.03 * (np.arange(25) >= 15)),
        ("wild", 0.05 * (np.arange(25) == 6)),
        ("scatter", np.random.default_rng(5).normal(0, 0.02, 25)),
    ],
)
def test_the_course_over_the_parts(tmp_path, pattern, fault):
    (cause,) = diagnosed(tmp_path, PAD, pad_parts(p2=fault)).causes
    assert (cause.source, cause.pattern) == ("op20.base.p2.tz", pattern)
    assert cause.wild == (("P7",) if pattern == "wild" else ())
    if pattern in ("drift", "step"):
        assert cause.change == pytest.approx(fault[-1], abs=0.005)
    assert ("at part P16" in cause.correction) == (pattern == "step")


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        (0.04 * (np.arange(25) % 2), "the parts fall into two groups"),
        (0.05 * (np.arange(25) % 12) / 12, "it rises and falls"),
        (np.random.default_rng(6).uniform(-0.04, 0.04, 25), "no adjustment cures scatter"),
    ],
)
def test_kinds_of_scatter(tmp_path, fault, advice):
    (cause,) = diagnosed(tmp_path, PAD, pad_parts(p2=fault)).causes
    assert cause.pattern == "scatter" and cause.correction.startswith(advice)


def test_a_drift_that_levels_off_is_corrected_by_its_last_level(tmp_path):
    (cause,) = diagnosed(tmp_path, PAD, pad_parts(p2=0.3 * (1 - np.exp(-np.arange(25) / 5)))).causes
    assert cause.pattern == "drift" and "under base by 0.3 mm" in cause.correction


def test_an_interval_allows_for_other_errors_that_are_steady(tmp_path):
    # The stop stands 0.05 off, and every cut 0.002 further, on all parts alike.
    (cause,) = diagnosed(tmp_path, PLATE, {f"{name}.tx": np.full(25, 0.052) for name in HOLES}).causes
    assert cause.source == "op20.end.p1.tz" and holds(cause.mean_interval, 0.05)


def test_a_measuring_machines_letter_for_a_diameter(tmp_path):
    parts = plate_parts(wear=0.02)
    assert sources(diagnosed(tmp_path, PLATE, {f"{name} D": parts[f"{name}.size"] for name in HOLES})) == [
        "op20.T1.wear"
    ]


def test_the_gauge_is_not_blamed_on_the_process(tmp_path):
    random = np.random.default_rng(2)
    read = {name: values + 0.015 + random.normal(0, 0.005, 25) for name, values in plate_parts().items()}
    assert sources(diagnosed(tmp_path, PLATE, read))
    assert diagnosed(tmp_path, PLATE, read, uncertainty="20um").explained
    read["a.size"] += 0.2
    assert sources(diagnosed(tmp_path, PLATE, read, uncertainty="20um")) == ["op20.a.size"]
    assert diagnosed(tmp_path, PLATE, read, uncertainty={"": 0.02, "a.size": 0.3}).explained


def test_coordinates_and_missing_values(tmp_path):
    drawn, columns = plate_parts(p1=0.04), {}
    for name, (x, y, _) in HOLES.items():
        columns |= {f"{name} X": x + drawn[f"{name}.tx"], f"{name} Y": y + drawn[f"{name}.ty"]}
    columns["a Y"][3] = columns["b X"][7] = columns["c Y"][7] = np.nan
    found = diagnosed(tmp_path, PLATE, columns | {"burr": np.linspace(1, 2, 25)})
    assert sources(found) == ["op20.side.p1.tz"] and holds(found.causes[0].mean_interval, 0.04)
    assert [each.name for each in found.unmatched] == ["burr"]


def test_the_widths_of_zones_give_a_size_but_no_direction(tmp_path):
    def widths(parts):
        return {f"{name} position": 2 * np.hypot(parts[f"{name}.tx"], parts[f"{name}.ty"]) for name in HOLES}

    assert diagnosed(tmp_path, PLATE, widths(plate_parts())).explained
    (cause,) = diagnosed(tmp_path, PLATE, widths(plate_parts(stop=0.05))).causes
    assert cause.source == "op20.end.p1.tz" and not cause.signed
    assert abs(cause.mean) == pytest.approx(0.05, abs=0.003)


def test_a_tilt_that_lifts_the_part_either_way_is_fitted_in_both_modes(tmp_path):
    # The side is 10 high and leans by t. The gauge touches its foot or its top, and the buttons its middle.
    plan = PLATE.replace(
        "make base, side, end within zone 0", "make base, end within zone 0\n make side within rx ±0.0002"
    )
    leans = np.random.default_rng(3).choice([-1, 1], 25) * 0.006
    parts = {name: values + 5 * np.abs(leans) * name.endswith("ty") for name, values in plate_parts().items()}
    (cause,) = diagnosed(tmp_path, plan, parts | {"side.rx": leans}).causes
    assert cause.source == "op10.side.rx"
    assert cause.values == pytest.approx(leans, abs=1e-4)


def test_an_error_that_the_plan_lacks_is_not_a_cause(tmp_path):
    found = diagnosed(tmp_path, PLATE, plate_parts() | {"b.rx": np.full(25, 0.002), "a.rx": np.zeros(25)})
    assert found.explained is False and not found.causes
    assert [each.fits.source for each in found.unexplained] == ["op20.b.rx"]


def test_values_that_contradict_one_another_are_unexplained(tmp_path):
    parts = plate_parts()
    found = diagnosed(tmp_path, PLATE, parts | {"pitch": 35.004 + parts["c.ty"] - parts["a.ty"]})
    assert found.explained is False and not found.causes
    assert "pitch" in found.unexplained[0].characteristics


@pytest.mark.parametrize("count", [1, 2, 4])
def test_too_few_parts_are_said_to_be(tmp_path, count):
    found = diagnosed(tmp_path, PAD, pad_parts(count, p1=0.03))
    assert sources(found) == ["op20.base.p1.tz"] and found.notes[0].startswith("Too few parts")
    assert (found.causes[0].std is None) == (count < 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"uncertainty": "5%"}, "no amount"),
        ({"uncertainty": {"top.tx": 0.1}}, "nothing named `top.tx`"),
        ({"datums": "bsae"}, "no datum or feature named `bsae`"),
        ({"plan": "turned"}, "no plan named `turned`"),
        ({"calibrate": True}, "needs 5 parts"),
    ],
)
def test_bad_options(tmp_path, options, words):
    with pytest.raises(tolspec.InputError, match=words):
        diagnosed(tmp_path, PAD, pad_parts(3), **options)
