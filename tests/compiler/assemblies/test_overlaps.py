"""A link of an assembly reads only the overlap of its two surfaces, whichever it names first."""

import math

import pytest

from support import check_text

LINKS = ["b.foot on a.face", "a.face on b.foot"]


def height(link, variation, foot):
    text = f"""
    part table {{ plane face at (0, 0, 0) normal z disc 40 }}
    part block {{
      plane foot at (0, 0, 0) normal -z disc {foot}
      plane top at (0, 0, 10) normal z disc {foot}
    }}
    plan cast for table {{ setup only {{ make face within {variation} }} }}
    plan ground for block {{ setup only {{ make foot, top within zone 0 }} }}
    assembly both {{
      use a = table by cast
      use b = block by ground
      link {link}
      require it: distance a.face to b.top 10 ±0.2
    }}"""
    return check_text(text, jobs=1)["it"]


@pytest.mark.parametrize("link", LINKS)
def test_a_small_foot_may_stand_in_any_hollow_of_a_raw_face(link):
    assert height(link, "any", 20).verdict == "unbounded"


def test_the_order_of_the_names_does_not_change_what_form_takes():
    first, second = (height(link, "form 0.02", 40).margin.lower for link in LINKS)
    assert first == pytest.approx(second, abs=1e-5) and first <= 0.2 - 0.02


COVER = """
part plate {{
  plane base at (0, 0, -10) normal -z disc 10
  plane face at (0, 0, 0) normal z rect {} along x
}}
part cover {{
  plane seat at ({}, 0) normal -z {} along x
  plane head at (10, 0, 25) normal z rect 30 by 20 along x
}}
plan milled for plate {{ setup only {{
  make base within zone 0
  make face within zone 0, {}
}} }}
plan turned for cover {{ setup only {{
  make head within zone 0
  make seat within zone 0, {}
}} }}
assembly both {{
  use a = plate by milled
  use b = cover by turned
  link a.face on b.seat
  require it: {}
}}"""


def test_an_overhanging_ring_rests_under_the_centroid_of_its_metal():
    """Between the radii 8 and 20, with x over -12 and y under 11, the centroid is (3.755, -4.327). The plane on the
    twist 0.00371 * 2xy / 400 that is lowest there touches the rim on that chord, and slopes by 0.0001501 both ways."""
    lean = "b.head parallelism 0.007 | a.face"
    text = COVER.format("80 by 50", "-28, 14", "ring 16 40", "form 0", "twist [-0.00371, 0.00209]", lean)
    result = check_text(text, jobs=1)["it"]
    margin = (0.007 - 0.0001501 * (30 + 20)) / 2
    assert result.verdict == "fail" and margin - 0.0006 < result.margin.lower <= margin


def test_a_crest_that_lies_in_the_bore_of_its_mate_carries_nothing():
    """The ring rests where its bore of radius 10 crosses the diagonals of the wave."""
    height = "distance a.base to b.head min 35.008"
    text = COVER.format("30 by 30", "0, 0", "ring 20 60", "wave 1 by 1 [0.01, 0.01]", "form 0", height)
    result = check_text(text, jobs=1)["it"]
    margin = 0.01 * math.cos(math.pi * 50**0.5 / 30) ** 2 - 0.008
    assert result.verdict == "fail" and margin - 0.0006 < result.margin.lower <= margin


@pytest.mark.parametrize("sense", [1, -1])
def test_a_leaning_side_face_touches_on_its_round_rim(sense):
    """Half of the disc meets the fence. It turns until it touches the rim straight above or below its centroid, which
    lies 4/3π radii aside. So it turns by its lean, times the slope of the rim there."""
    turn = 0.002 * math.tan(math.asin(4 / (3 * math.pi)))
    text = f"""
    part bed {{
      plane floor at (0, 0, 0) normal z rect 60 by 60 along x
      plane fence at (0, 20, 20) normal x rect 40 by 40 along y
    }}
    part block {{
      plane foot at (15, 0, 0) normal -z rect 30 by 30 along x
      plane boss at (0, 0, 20) normal -x disc 20 along y
      plane back at (30, 0, 20) normal x rect 30 by 30 along y
    }}
    plan milled for bed {{ setup only {{ make floor, fence within zone 0 }} }}
    plan turned for block {{ setup only {{
      make foot, back within zone 0
      make boss within rx [{0.002 * sense}, {0.002 * sense}]
    }} }}
    assembly both {{
      use a = bed by milled
      use b = block by turned
      link b.foot on a.floor
      link b.boss on a.fence
      measure it: ry of b.back | a.floor | a.fence
    }}"""
    found = check_text(text, jobs=1)["it"].range
    assert 0.9 * turn < abs(found.min) and abs(found.max) < 1.1 * turn
    assert min(abs(found.min), abs(found.max)) <= turn <= max(abs(found.min), abs(found.max))
