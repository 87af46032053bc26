"""Walls, runouts, keyways, case depths and mates, each on a part whose answer is known in closed form."""

import numpy as np
import pytest

from shop import describe, make_parts, worst_margins

PART = """standard {standard}
part p {{
  plane top at (0,0,20) normal z rect 60 by 40 along x
  plane ledge at (30,0,0) normal -z disc 60
  plane pad at (20,0,25) normal z rect 10 by 10 along x
  tab body at (0,0,10) normal y width 40 rect 60 by 20 along x
  slot groove at (0,5,10) normal y width 6 rect 30 by 10 along x
  slot key at (12,0,10) normal y width 4 rect 4 by 16 along x
  pin boss from (0,0,0) to (0,0,20) diameter 30 [-0.1, 0]
  hole bore from (3,0,0) to (3,0,40) diameter 6
  hole cross from (-20,10,10) to (20,10,10) diameter 4
  hole far from (40,0,0) to (40,0,20) diameter 4
  sphere ball at (3,-12,10) diameter 16
  sphere hollow at (3,-10,10) diameter 6 inside
  {line}
}}
plan q for p {{ setup a {{
  make rest within zone 0
  make boss within zone 0, size [-0.1, -0.1]
}} }}"""


def margins(line, standard="iso", **faults):
    plan = describe(PART.format(line=line, standard=standard))
    named = {"a." + name.replace("_", "."): fault for name, fault in faults.items()}
    return {name: values[0] for name, values in make_parts(plan, 1, faults=named, true_rotations=False).margins.items()}


@pytest.mark.parametrize(
    ("between", "faults", "least", "most"),
    [
        # The faces share x from 0 to 30, and reach y = 20 only where their outlines cross.
        ("top to ledge", {"top_rx": 0.001}, 19.98, 20.02),
        ("body to groove", {"groove_tz": 0.1}, 11.9, 22.1),
        # Half of the bore stands out of the tab, so its lean counts from its middle down.
        ("body to bore", {"bore_rx": 0.001}, 16.98, 17.02),
        ("body to cross", {"body_tz": 0.1}, 8.1, 8.1),
        ("top to hollow", {"hollow_tz": 0.1}, 6.9, 6.9),
        ("hollow to bore", {"hollow_ty": 0.1}, 3.9, 3.9),
        ("bore to cross", {"bore_rx": 0.001}, 4.99, 4.99),
        ("boss to bore", {"bore_tx": 0.1}, 8.85, 8.85),
        ("ball to hollow", {"hollow_ty": 0.1}, 2.9, 2.9),
        ("bore, hollow to cross, far", {}, 5, np.hypot(37, 10) - 5),
    ],
)
def test_a_wall(between, faults, least, most):
    found = margins(f"measure r: wall {between}", **faults)
    assert (found["r.min"], -found["r.max"]) == pytest.approx((least, most), abs=1e-6)


@pytest.mark.parametrize(
    ("callout", "faults", "swing"),
    [
        # Every circle that crosses the pad from side to side climbs 10 mm in y.
        ("pad runout 0.1 | boss", {"pad_rx": 0.001}, 0.01),
        # The circle through the near corners bulges from x = 15 to its radius.
        ("pad runout 0.1 | boss", {"pad_ry": 0.001}, 0.001 * (np.hypot(15, 5) - 15)),
        ("pad total runout 0.1 | boss", {"pad_ry": 0.001}, 0.01),
        # The boss can lean by its play over its length, which is 0.1 / 20.
        ("pad total runout 0.1 | boss mmc", {"pad_ry": 0.008}, 0.03),
    ],
)
def test_the_runout_of_a_face_that_is_not_round(callout, faults, swing):
    assert margins(f"require r: {callout}", **faults)["r"] == pytest.approx((0.1 - swing) / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("standard", "faults", "off"),
    [("iso", {"key_ry": 0.001}, 0.04), ("asme", {"key_ry": 0.001}, 0.0), ("iso", {"key_tz": 0.012}, 0.04)],
)
def test_a_keyway_clocks_by_its_place_and_under_iso_by_its_direction_too(standard, faults, off):
    """The keyway lies 12 mm from the axis, and the hole 40."""
    found = margins("require r: far position dia 0.2 | top | boss | key", standard, **faults)
    assert found["r"] == pytest.approx(0.1 - off, abs=1e-6)


@pytest.mark.parametrize("cut", ["", "make journal within any"])
def test_a_given_cuts_into_the_case(cut):
    """It takes the stock of 0.2, 0.01 for each of the two sizes, and half of its zone."""
    plan = describe(f"""part p {{
      pin seat from (0,0,0) to (0,0,20) diameter 30
      pin journal from (0,0,20) to (0,0,40) diameter 20 [-0.02, 0]
      require r: case journal min 0.2 }}
    plan q for p {{
      setup a {{ make seat within zone 0
        make journal leaving 0.2 within size ±0.02
        treat journal hardens [0.5, 0.7] }}
      setup b {{ link seat on collet
        {cut}
        given journal coaxiality dia 0.05 | seat }} }}""")
    found = worst_margins(plan, ["r"], count=30, rounds=6)["r"]
    assert found.margin == pytest.approx(0.5 - 0.245 - 0.2, abs=5e-4)


def test_a_face_that_overhangs_rests_on_what_it_shares():
    """Of a bow of 4s(1 - s) over 40 mm, s up to a half lies on the plate. It rests on its tangent at a quarter."""
    whole = describe("""part plate { plane face at (-40,0,0) normal z rect 80 by 50 along x }
    part cover { plane seat at (0,0,0) normal -z rect 40 by 20 along x
      plane head at (0,0,10) normal z rect 30 by 20 along x }
    plan milled for plate { setup a { make face within zone 0 } }
    plan bowed for cover { setup a { make seat within bow [0.01, 0.01]
      make head within zone 0 } }
    assembly whole { use a = plate by milled
      use b = cover by bowed
      link b.seat on a.face
      require r: b.head parallelism 0.1 | a.face }""")
    found = make_parts(whole, 1, true_rotations=False, fine=4).margins["r"]
    assert found == pytest.approx([(0.1 - 30 * 0.01 * 2 / 40) / 2], abs=3e-4)
