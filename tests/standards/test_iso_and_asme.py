"""The rows of the manual's table of where the two standards differ."""

import pytest

from support import assert_margin, check_text

PAIR = """standard %s
part strap {
  plane face at (20, 0, 0) normal -z rect 80 by 20
  hole left from (0, 0, 0) to (0, 0, 6) diameter 6
  hole right from (40, 0, 0) to (40, 0, 6) diameter 6
  %s
}
plan drilled for strap { setup one {
  make face within zone 0
  make left, right within tx ±0.02
} }
"""
PIN = """standard %s
part rod { pin body from (0, 0, 0) to (0, 0, 50) diameter 10 ±0.05 }
plan turned for rod { setup one { make body within %s } }
"""


@pytest.mark.parametrize(("standard", "margin", "warnings"), [("iso", 0.05, {"free-zone"}), ("asme", 0.03, set())])
def test_callouts_on_the_same_datums_share_a_gauge_under_asme(standard, margin, warnings):
    """A gauge of its own follows each hole. A shared one cannot take up an error of 0.04 in their pitch."""
    callouts = "require a: left position dia 0.1 | face\n require b: right position dia 0.1 | face"
    report = check_text(PAIR % (standard, callouts))
    assert_margin(report["a"], margin)
    assert_margin(report["b"], margin)
    assert {found.code for found in report.diagnostics} == warnings


@pytest.mark.parametrize("standard", ["iso", "asme"])
def test_a_refined_segment_has_its_own_gauge(standard):
    callouts = """require a: left position dia 0.3 | face refined dia 0.1 | face
      require b: right position dia 0.3 | face refined dia 0.1 | face"""
    assert_margin(check_text(PAIR % (standard, callouts))["a.refined"], 0.05)


@pytest.mark.parametrize(
    ("variation", "iso", "asme"),
    [
        # Three lobes leave every two-point size as it is, and add twice their height to the ring.
        ("size ±0.03, lobing 3 ±0.004", 0.02, 0.012),
        ("size ±0.03, form 0.01", 0.01, 0.01),
        ("form 0.01", 0, -0.01),
    ],
)
def test_asme_adds_the_envelope_rule(variation, iso, asme):
    assert_margin(check_text(PIN % ("iso", variation))["body.size"], iso, within=2e-4)
    assert_margin(check_text(PIN % ("asme", variation))["body.size"], asme, within=2e-4)


def test_the_envelope_of_a_bent_pin_is_bracketed():
    """Two-point sizes are at most 0.03 over. The best ring gauge sees a bend of 0.01 on top of that."""
    iso, asme = (check_text(PIN % (name, "size ±0.03, banana ±0.01"))["body.size"] for name in ("iso", "asme"))
    assert_margin(iso, 0.02)
    assert 0 < asme.margin.lower <= 0.01 + 1e-9
    assert asme.margin.upper >= 0.01 - 1e-9
