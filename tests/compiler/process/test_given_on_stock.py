"""A `given distance` is read on the metal, with the stock that is still on either end."""

import pytest

import tolspec
from support import assert_margin, check_text, document
from tolspec.language.writing import write_file

PAD = """
part pad {{
  plane base at (0, 0, 0) normal -z disc 40
  plane top at (0, 0, 20) normal z disc 40
  plane rim at (0, 0, 20) normal z ring 50 60
  plane step at (0, 0, 15) normal z disc 10
  tab body between base and top 20 ±1
  {}
}}
plan roughed for pad {{
  setup rough {{ {} }}
  setup finish {{ {} }}
}}"""
ROUGH = "make base within zone 0\nmake top leaving 0.3 within any\ngiven distance base to top "
FINISH = "link base on plane\nmake top within zone 0\nrequire depth: stock top min 0.2"


def codes(report):
    return {diagnostic.code for diagnostic in report.diagnostics}


@pytest.mark.parametrize("limits", ["in [20.25, 20.35]", "20.3 ±0.05", "20.25/20.35", "±0.05"])
def test_the_finishing_cut_takes_what_the_micrometer_found(limits):
    report = check_text(PAD.format("", ROUGH + limits, FINISH))
    assert_margin(report["finish.depth"], 20.25 - 20 - 0.2)
    assert not codes(report) & {"given-stock", "not-nominal"}


def test_limits_about_the_finished_size_leave_nothing_to_cut_and_warn():
    report = check_text(PAD.format("", ROUGH + "in [19.9, 20.1]", FINISH))
    assert_margin(report["finish.top.stock"], 19.9 - 20)
    assert "given-stock" in codes(report)


@pytest.mark.parametrize(
    ("start", "reads", "lowest"),
    [("top", 5.3, 20.3 - 5.32), ("body", 4.85, 20.3 / 2 + 4.83)],  # The middle of the body lies at 10.15.
)
def test_stock_on_the_first_end_counts_too(start, reads, lowest):
    rough = f"make base within zone 0\nmake top leaving 0.3 within zone 0\ngiven distance {start} to step {reads} ±0.02"
    report = check_text(PAD.format("require r: distance base to step min 14.9", rough, FINISH))
    assert_margin(report["r"], lowest - 14.9)


def test_a_first_end_that_a_later_line_cuts_anew_has_no_stock():
    rough = "make base within zone 0\nmake top leaving 0.3 within zone 0"
    finish = "given distance top to step 5 ±0.02\ngiven top position 0 | base"
    assert_margin(check_text(PAD.format("require r: distance base to step min 14.9", rough, finish))["r"], 0.08)


def test_stock_that_takes_one_end_past_the_other():
    rough = "make base within zone 0\nmake top leaving 0.3 within zone 0\ngiven distance top to rim in [0.29, 0.35]"
    text = PAD.format("require r: distance base to rim min 19.9", rough, FINISH)
    assert_margin(check_text(text)["r"], 20.3 - 0.35 - 19.9)
    assert "given distance top to rim in [0.29, 0.35]" in write_file(plans=document(text).plans)


def test_a_synthesized_plan_and_its_sheet_state_the_same_metal():
    finish = FINISH.replace("min 0.2", "in [0.2, 0.45]").replace("zone 0", "zone 0.02")
    text = PAD.format("require height: distance base to top 20 ±0.1", ROUGH + "in [20.25, 20.35]", finish)
    found = tolspec.synthesize(document(text), jobs=1)
    (line,) = (each for each in found.inspections if each.setup == "rough" and each.kind == "distance")
    assert 20.1 < line.gauged.min <= 20.25 and 20.35 <= line.gauged.max < 20.55
    assert line.limits == line.gauged
    assert f"given distance base to top in [{line.gauged.min:g}, {line.gauged.max:g}]" in found.text


def test_limits_that_omit_the_stock_and_contradict_a_callout_are_left_out():
    # The callout alone holds the face within 0.05 of 20.3.
    report = check_text(PAD.format("", ROUGH + "in [19.95, 20.05]\ngiven top position 0.1 | base", FINISH))
    assert_margin(report["finish.depth"], 0.25 - 0.2)
    assert {"given-stock", "given-ignored"} <= {found.code for found in report.diagnostics}
