"""What `plan` chooses, on parts for which a planner knows the answer."""

import re

import numpy as np
import pytest

import tolspec
from planning.parts import MILL, block, mill, planned, shaft, strictly

BORE = "hole bore from (50, 30, 40) to (50, 30, 0) diameter 20 H7"
BLIND = (
    "hole well from (50, 30, 40) to (50, 30, 25) diameter 10 H12",
    "hole port from (25, 0, 15) to (25, 15, 15) diameter 10 H12",
    "hole drain from (100, 30, 15) to (85, 30, 15) diameter 10 H12",
)


def cuts(folder, text):
    """The operations on each feature, in their order, as the language reads them."""
    (folder / "route.tol").write_text(text, encoding="utf-8")
    found = {}
    for setup in tolspec.load(folder / "route.tol").plans[0].setups[1:]:
        for step in setup.steps:
            found.setdefault(step.feature.name, []).append(step.operation.rpartition(".")[2])
    return found


def test_each_operation_is_the_coarsest_that_passes(tmp_path):
    bolts = "hole bolts from (20, 30, 40) to (20, 30, 0) diameter 9 H12 repeat 2 every (60, 0, 0)"
    close = "hole close from (50, 8, 40) to (50, 8, 0) diameter 6 H12"
    found = planned(tmp_path, block(BORE, bolts, close, "require square: close perpendicularity dia 0.07 | top") + MILL)
    assert (found.exit_status, len(found.setups)) == (0, 2)
    made = cuts(tmp_path, found.text)
    # The drill holds IT11 and a zone of 0.1: enough for H12, but not for H7 or a zone of 0.07.
    assert (made["bolts_1"], made["bore"], made["close"]) == (["drill"], ["drill", "bore"], ["drill", "bore"])
    assert found.text == planned(tmp_path, (tmp_path / "part.tol").read_text("utf-8")).text
    assert not tolspec.fmt(tmp_path / "route.tol", check=True).changed


@pytest.mark.parametrize(("axes", "setups"), [(3, 3), (4, 2), (5, 2)])
def test_a_rotary_axis_saves_setups(tmp_path, axes, setups):
    """Three blind holes need three sides, and the face in the first fixture needs a second setup."""
    found = planned(tmp_path, block(*BLIND) + mill(axes))
    assert (found.exit_status, len(found.setups), found.diagnostics) == (0, setups, ())
    assert ("index to" in found.text, "offset within" in found.text) == (axes > 3, axes > 4)


def test_a_miss_is_named_with_what_it_needs(tmp_path):
    """The best zones are 0.02 on the face and 0.01 on the bore, which no fixture can add up to 0.005."""
    found = planned(tmp_path, block(BORE, "require square: bore perpendicularity dia 0.005 | top") + MILL)
    (miss,) = found.misses
    assert (found.exit_status, miss.requirement, miss.verdict) == (1, "square", "fail")
    wider = float(re.search(r"a zone that is ([\d.]+) mm wider", miss.needs)[1])
    assert "# MISSES square" in found.text
    assert strictly(tmp_path, found.text.replace("dia 0.005", f"dia {0.005 + wider}"))["square"].verdict == "pass"


def test_journals_at_both_ends_are_finished_between_centres(tmp_path):
    lathe = "machine lathe {\n lathe\n locators within zone 0.04\n operation turn = zone 0.004, size IT7\n}\n"
    loose, tight = (
        planned(tmp_path, shaft(f"require true: step_2 runout {zone} | step_1-step_3") + lathe) for zone in (0.2, 0.012)
    )
    assert [setup.fixture.split()[2] for setup in loose.setups] == ["chuck", "chuck"]
    assert (tight.exit_status, tight.setups[-1].fixture) == (0, "between centres")
    assert strictly(tmp_path, tight.text).exit_status == 0


def test_a_flange_needs_a_lathe_and_a_mill(tmp_path):
    holes = "hole bolts from (0, 32, 0) to (12, 32, 0) diameter 7 H12 repeat 4 around (0, 0, 0) about x"
    part = shaft(holes, "require placed: bolts position dia 0.6 | left | step_2", steps=((80, 12), (40, 30)))
    found = planned(tmp_path, part)
    assert (found.exit_status, found.diagnostics) == (0, ())
    homes = {name: setup.machine for setup in found.setups for name in setup.features}
    assert (homes["step_1"], homes["step_2"], homes["bolts_1"]) == ("typical_lathe", "typical_lathe", "typical_mill")
    assert "typical 3-axis mill and a lathe" in found.notes[0]


def test_a_feature_that_no_side_reaches_gets_a_setup_of_its_own(tmp_path):
    necks = (f"hole neck_{n} from (50, 30, {z}) to (50, 30, {z + 15}) diameter 10 H12" for n, z in ((1, 0), (2, 25)))
    found = planned(tmp_path, block(*necks, "hole recess from (50, 30, 15) to (50, 30, 25) diameter 16 H12") + MILL)
    assert (found.unreached, found.setups[-1].features, found.setups[-1].sides) == (("recess",), ("recess",), ())
    assert "TO BE PLANNED: no side reaches recess" in found.text


def test_a_part_with_no_requirement_is_planned_for_reach(tmp_path):
    found = planned(tmp_path, block() + MILL)
    assert (found.exit_status, len(found.setups), len(cuts(tmp_path, found.text))) == (0, 2, 6)
    assert "reach alone" in found.notes[-1]


def test_buttons_keep_clear_of_edges_and_holes(tmp_path):
    """The plate is too wide for a vise, and has a hole in each corner."""
    holes = (
        "hole holes from (12, 12, 40) to (12, 12, 0) diameter 16 H12 repeat 2 every (376, 0, 0) by 2 every (0, 276, 0)"
    )
    found = planned(tmp_path, block(holes, "require level: top parallelism 0.2 | bottom", size=(400, 300, 40)) + MILL)
    (tmp_path / "route.tol").write_text(found.text, encoding="utf-8")
    links = tolspec.load(tmp_path / "route.tol").plans[0].setups[-1].links
    buttons = np.concatenate([link.points for link in links if link.kind == "points"])
    inward = np.sort(np.minimum(buttons, [400, 300, 40] - buttons), axis=1)
    assert (inward[:, 0] == 0).all()
    assert (inward[:, 1] >= 3).all()
    centres = np.array([(x, y) for x in (12, 388) for y in (12, 288)])
    assert np.linalg.norm(buttons[:, None, :2] - centres, axis=2).min() >= 8 + 3


def test_when_time_runs_out_nothing_is_claimed(tmp_path):
    found = planned(tmp_path, block(BORE, "require level: top parallelism 0.2 | bottom") + MILL, time_limit=0)
    assert (found.exit_status, found.is_late) == (3, True)
    assert "plan route for block" in found.text
