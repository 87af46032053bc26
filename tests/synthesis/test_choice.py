"""Which callouts each setup gets."""

import re

import tolspec
from support import EXAMPLES, check_text, document
from synthesis.support import callouts, status, synthesized, values, widened

BLOCK = """
part block {{
  plane base at (40, 25, 0) normal -z rect 80 by 50 along x
  plane front at (40, 0, 10) normal -y rect 80 by 20 along x
  plane left at (0, 25, 10) normal -x rect 50 by 20 along y
  plane top at (40, 25, 20) normal z rect 80 by 50 along x
  plane floor at (40, 25, 15) normal z rect 80 by 50 along x
  hole a from (10, 25, 0) to (10, 25, 20) diameter 10 [0, 0.02]
  hole b from (70, 25, 0) to (70, 25, 20) diameter 10 [0, 0.02]
  {requirements}
}}
plan route for block {{
  setup saw {{ make base, front, left within zone 0.005 }}
  {setups}
}}
"""
CORNER = "link base on plane within zone 0.005\nlink front on plane within zone 0.005\nlink left on plane\n"
TWO_CUTS = CORNER + "make top within zone 0.01", CORNER + "make floor within zone 0.01"


def block(requirements, *setups):
    listed = "\n".join(f"require r{i}: {text}" for i, text in enumerate(requirements, 1))
    blocks = "\n".join(f"setup op{i} {{\n{setup}\n}}" for i, setup in enumerate(setups, 1))
    text = BLOCK.format(requirements=listed, setups=blocks)
    unused = [hole for hole in "ab" if not re.search(rf"\b{hole}\b", blocks)]
    return "\n".join(line for line in text.splitlines() if line.split()[:2] not in [["hole", h] for h in unused])


def shapes(found):
    """The callouts without their values, and without the sizes."""
    return {
        setup: kept
        for setup, lines in callouts(found).items()
        if (kept := [re.sub(r" [\d.]+(?= |$)", "", line, count=1) for line in lines if " size " not in line])
    }


def test_vignat_and_villeneuve_s_setup_3_gets_a_position_of_plane_6_to_3_4_and_5():
    found = synthesized((EXAMPLES / "synthesis/three_flats.tol").read_text(encoding="utf-8"))
    assert shapes(found) == {
        "setup2": ["plane5 position | plane3 | cylinder4"],
        "setup3": ["plane6 position | plane3 | cylinder4 | plane5"],
        "setup4": ["plane7 position | plane3 | cylinder4 | plane5"],
    }
    assert status(widened(found.text, 1.05)) == 1


def test_only_the_tilt_is_toleranced_where_the_place_does_not_matter():
    text = block(["floor parallelism 0.1 | top"], *TWO_CUTS)
    assert callouts(synthesized(text)) == {
        "op1": ["top parallelism 0.05 | base"],
        "op2": ["floor parallelism 0.05 | base"],
    }


def test_surfaces_of_one_setup_are_toleranced_to_each_other():
    text = block(
        ["distance top to floor 5 ±0.02"], "link base on plane within tz ±0.1\nmake top, floor within tz ±0.005"
    )
    assert callouts(synthesized(text)) == {"op1": ["floor position 0.04 | top"]}


def test_a_probed_face_is_the_datum():
    probed = "link base on plane within tz ±0.1\nprobe top within tz ±0.002\nmake floor within tz ±0.005"
    found = synthesized(block(["distance top to floor 5 ±0.02"], CORNER + "make top within tz ±0.1", probed))
    assert callouts(found) == {"op2": ["floor position 0.04 | top"]}
    assert found.inspections[0].held == 0.019  # The probe, the cut, and the tilt that the top has from its own fixture


def test_datums_keep_the_order_of_the_links_and_are_toleranced_where_they_are_made():
    found = synthesized(block(["a position dia 0.3 | front | base | left"], CORNER + "make a within zone 0.01"))
    assert shapes(found)["op1"] == ["a position dia | base | front | left"]
    assert {line.features[0] for line in found.inspections if line.setup == "saw"} <= {"base", "front", "left"}

    # `left` may lean far at no cost of the first order, so the margin that is kept for the second can be what binds.
    def holds(text):
        report = check_text(text, cache=False, jobs=1)
        return report.exit_status == 0 and all(each.code != "large-displacement" for each in report.diagnostics)

    assert holds(found.text)
    assert not holds(widened(found.text, 1.05))


def test_a_tighter_orientation_stands_beside_a_position():
    requirements = ["a position dia 0.2 mmc | base | front | left", "a perpendicularity dia 0.03 | base"]
    assert callouts(synthesized(block(requirements, CORNER + "make a within zone 0.01"))) == {
        "op1": [
            "a position dia 0.2 mmc | base | front | left",
            "a perpendicularity dia 0.03 | base",
            "a size 10 [0, 0.02]",
        ]
    }


def test_a_callout_that_another_implies_is_dropped():
    text = block(["top position 0.1 | base", "top parallelism 0.2 | base"], CORNER + "make top within zone 0.01")
    assert callouts(synthesized(text)) == {"op1": ["top position 0.1 | base"]}


def test_a_tolerance_of_zero_at_maximum_material_is_repeated():
    text = block(
        ["a position dia 0 mmc | base | front | left"], CORNER + "make a within zone 0.002, size [0.018, 0.02]"
    )
    assert values(synthesized(text)) == {"a": 0}


def test_a_pattern_keeps_its_own_gauge():
    found = synthesized(block(["a, b position dia 0.1 | base"], CORNER + "make a, b within zone 0.01"))
    assert shapes(found) == {"op1": ["a, b position dia | base"]}


def test_stock_gives_the_roughing_cut_a_tolerance():
    setups = CORNER + "make top leaving 0.2 within zone 0.05", CORNER + "make top within zone 0.02"
    # The stock of 0.2 covers half of each zone.
    found = synthesized(block(["top position 0.1 | base"], *setups))
    rough, finished = found.inspections
    assert (0.29 < rough.tolerance <= 0.3, finished.callout) == (True, "top position 0.1 | base")
    assert (rough.nominal, finished.nominal) == (20.2, 20)


def test_holes_must_go_on_the_pins_of_a_later_fixture():
    pins = "link base on plane\nlink a on pin diameter 9.96\nlink b on short diamond diameter 9.96\n"
    found = synthesized(block(["top position 0.1 | base"], CORNER + "make a, b within zone 0.005", pins + "make top"))
    # The smallest hole leaves the pin 0.04 for a tilt over its whole length.
    (square,) = [line for line in found.inspections if "op2.loads" in line.requirements]
    assert (square.features, square.kind) == (("a",), "perpendicularity")
    assert 0.03 < square.tolerance <= 0.04


def test_form_is_a_callout_where_it_is_required():
    found = synthesized(block(["top flatness 0.02"], CORNER + "make top within zone 0.05, form 0.008"))
    assert [(line.callout, line.held) for line in found.inspections] == [("top flatness 0.02", 0.008)]


def test_a_size_before_plating_leaves_room_for_the_coat():
    setups = CORNER + "make a within zone 0.01", "treat a grows [0.002, 0.005]"
    lines = callouts(synthesized(block(["a perpendicularity dia 0.1 | base"], *setups)))
    assert "a size 10 [0.01, 0.024]" in lines["op1"]
    assert lines["op2"] == ["a grows [0.002, 0.005]"]


def test_a_motion_that_no_link_stops_is_a_conflict():
    loose = "link base on plane\nlink front on plane\nmake a within zone 0.01"
    found = tolspec.synthesize(document(block(["a position dia 0.3 | base | front | left"], loose)))
    assert (found.exit_status, found.text) == (1, "")
    assert [(c.requirement, c.verdict) for c in found.conflicts] == [("r1", "unbounded")]
    assert "`op1` does not stop sliding along x" in found.conflicts[0].reason


def test_its_own_output_stays_as_it_is():
    text = block(["floor position 0.2 | top"], *TWO_CUTS)
    first = synthesized(text)
    assert callouts(synthesized(first.text)) == callouts(first)


def test_a_size_that_the_process_cannot_hold_is_named():
    text = block(["a perpendicularity dia 0.1 | base"], CORNER + "make a within zone 0.01, size [0.01, 0.03]")
    assert "cannot hold these callouts:\n#   op1: a size 10 [0, 0.02]\n" in synthesized(text).text


def test_a_hole_on_a_pin_of_its_own_least_size_is_kept_larger():
    pinned = "link base on plane\nlink a on pin diameter 10\nmake top within zone 0.01"
    lines = callouts(synthesized(block(["top position 0.1 | base"], CORNER + "make a within zone 0.002", pinned)))
    (size,) = [line for line in lines["op1"] if " size " in line]
    assert re.fullmatch(r"a size 10 \[0\.0\d+, 0\.02\]", size)


def test_a_part_with_only_sizes_needs_no_callout():
    assert callouts(synthesized(block([], CORNER + "make a within zone 0.01"))) == {"op1": ["a size 10 [0, 0.02]"]}


def test_an_assembly_is_not_silently_left_out():
    text = block(["top position 0.1 | base"], CORNER + "make top within zone 0.01")
    text += """
    assembly pair {
      use lower = block by route
      use upper = block by route at (0, 0, 20)
      link upper.base on lower.top
      require height: distance lower.base to upper.top 40 ±0.05
    }"""
    found = synthesized(text)
    assert "assembly-left-out" in [diagnostic.code for diagnostic in found.diagnostics]
