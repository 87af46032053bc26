"""What an inspection at the end of a setup cannot say of the cuts before it, and what a second clamping repeats."""

import pytest

from compiler.block import has_margin, plan_text
from support import assert_margin, check_text

ROUGH = "make top leaving 0.3 within zone 0; treat top hardens [0.7, 0.7]"
TWICE = "link base on plane; make top leaving 0.1 within tz [-0.25, 0]; make top"
GIVEN = f"{TWICE}; given distance base to top 40 ±0.01"
HEIGHT = "distance base to top 40 ±1"


def test_the_whole_stock_of_a_setup_does_not_prove_that_its_second_cut_cleans_up():
    inspected = f"{TWICE} within zone 0; inspect stock top min 0.2"
    has_margin(0.1 - 0.25, HEIGHT, ROUGH, inspected, name="op2.top.stock#2")


def test_an_inspected_cut_must_clean_up_the_cut_before_it():
    has_margin(0.1 - 0.25 - 0.01, HEIGHT, ROUGH, GIVEN, name="op2.top.stock#2")


def test_a_cut_before_the_inspected_one_thins_the_case():
    has_margin(0.7 - (0.2 + 0.25) - 0.3, "case top min 0.3", ROUGH, GIVEN)


@pytest.mark.parametrize(
    ("treated", "tool", "least"),
    [("treat t grows [-0.05, -0.05]", "", 0.3), ("treat t grows [0.05, 0.05]", "", 0.3), ("", "with worn", 0.35)],
)
def test_a_layer_moves_the_root_of_a_thread_only_by_its_thickness(treated, tool, least):
    # The grinder sets the root 0.2 under where it was hardened, whatever lay on it. A worn one leaves 0.05 there.
    text = f"""tool worn within wear [0.05, 0.05]
    part p {{ thread t from (0, 0, 0) to (0, 0, 10) M8 6g
    measure it: case t }}
    plan q for p {{ setup a {{ make t leaving 0.2 within zone 0, size [-0.05, -0.05]
    treat t hardens [0.5, 0.7]
    {treated}
    make t {tool} within zone 0, size [-0.05, -0.05] }} }}"""
    assert check_text(text, only=["it"], jobs=1)["it"].range.min == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize(("clock", "margin"), [("", 0.05 - 2 * 50 * 0.001), ("; link front on plane", 0.05)])
def test_the_tilt_of_a_pad_repeats_only_under_a_block_that_is_clocked(clock, margin):
    # Put back end for end, the block is cut with the opposite slope.
    step = "plane step at (0, 0, 35) normal z rect 100 by 60 along x"
    setups = "", f"hold in pad{clock}; make top within zone 0", f"hold in pad as in op2{clock}; make step within zone 0"
    text = plan_text("distance top to step 5 ±0.05", *setups, part=f"{step}; datum A = base")
    text = text.replace("plan q for p {", "plan q for p {\nfixture pad { link base on plane within ry ±0.001 }")
    assert_margin(check_text(text, only=["it"], jobs=1)["it"], margin)
