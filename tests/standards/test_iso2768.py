import math

import pytest

from support import check_text, document
from tolspec.standards import iso2768

# A block 150 by 25 by 40, with a groove along it and a boss on its end.
BLOCK = """general 2768-%s
part block {
  plane base at (75, 0, 0) normal -z rect 150 by 25 along x
  plane top at (75, 0, 40) normal z rect 150 by 25 along x
  plane end at (0, 0, 20) normal -x rect 25 by 40 along y
  tab body at (75, 0, 20) normal y width 25 rect 150 by 40 along x
  slot groove at (75, 0, 38) normal y width 6 rect 150 by 4 along x
  pin boss from (150, 0, 20) to (170, 0, 20) diameter 20 h9
  pin tip from (170, 0, 20) to (178, 0, 20) diameter 10
  require it: %s
}
plan cut for block { setup one { make base, top, end, body, groove, boss, tip within zone 0.01, form 0.002 } }
"""


def result(general, requirement, name="it"):
    return check_text(BLOCK % (general, requirement), only=[name])[name]


@pytest.mark.parametrize(
    ("letter", "size", "half"),
    [
        ("f", 0.5, 0.05),
        ("f", 100, 0.15),
        ("f", 2000, 0.5),
        ("m", 6, 0.1),
        ("m", 6.001, 0.2),
        ("m", 30, 0.2),
        ("m", 120, 0.3),
        ("m", 400, 0.5),
        ("m", 4000, 2),
        ("c", 3, 0.2),
        ("c", 500, 2),
        ("v", 4, 0.5),
        ("v", 200, 2.5),
    ],
)
def test_lengths(letter, size, half):
    assert iso2768.length_deviation(letter, size) == half


@pytest.mark.parametrize(
    ("letter", "leg", "minutes"),
    [("f", 10, 60), ("m", 11, 30), ("m", 120, 20), ("c", 10, 90), ("c", 400, 15), ("v", 9000, 20)],
)
def test_angles(letter, leg, minutes):
    assert iso2768.angle_deviation(letter, leg) == pytest.approx(math.radians(minutes / 60))


def test_a_coarser_class_or_a_greater_length_never_gets_less():
    for table in (iso2768.LENGTHS, iso2768.FORM, iso2768.PERPENDICULARITY, iso2768.SYMMETRY):
        for line in (*table.values(), *zip(*table.values(), strict=False)):
            figures = [figure for figure in line if figure is not None]
            assert figures == sorted(figures)


@pytest.mark.parametrize(
    ("requirement", "name", "low", "high"),
    [
        ("distance base to top", "it", 39.7, 40.3),
        ("distance base to top 40 ±0.05", "it", 39.95, 40.05),
        ("angle base to end", "it", math.radians(89.5), math.radians(90.5)),  # The shorter leg is 40.
        ("distance base to top", "groove.size", 5.9, 6.1),
        ("distance base to top", "boss.size", 19.948, 20),
    ],
)
def test_part_1_limits_whatever_states_none(requirement, name, low, high):
    limits = result("m", requirement, name).limits
    assert (limits.min, limits.max) == pytest.approx((low, high))


def test_part_1_limits_a_dimension_of_a_stack():
    total = check_text("general 2768-c\nstack gap {\n + a 50\n - b 20\n}")["total"]
    assert (total.range.min, total.range.max) == pytest.approx((30 - 0.8 - 0.5, 30 + 0.8 + 0.5))


@pytest.mark.parametrize(
    ("general", "callout", "tolerance"),
    [
        ("K", "base flatness", 0.4),  # By the longer side, 150.
        ("H", "end flatness", 0.1),
        ("K", "base, end flatness", 0.2),
        ("L", "tip straightness", 0.1),
        ("K", "base perpendicularity | end", 0.4),  # By the shorter leg, 40.
        ("L", "groove symmetry | body", 1),
        ("H", "tip runout | boss", 0.1),
        ("K", "boss circularity", 0.052),  # The width of 20 h9.
        ("mK", "tip circularity", 0.2),  # 10 ±0.2 is 0.4 wide, and the runout caps it.
        ("K", "top parallelism | base", 0.4),  # The flatness.
        ("mK", "top parallelism | base", 0.6),  # 40 ±0.3 is wider than the flatness.
        ("mK", "base flatness 0.03", 0.03),
    ],
)
def test_part_2_gives_its_value_to_a_callout_without_one(general, callout, tolerance):
    (requirement,) = (r for r in document(BLOCK % (general, callout)).parts[0].requirements if r.name == "it")
    assert requirement.characteristic.tolerance == pytest.approx(tolerance)


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("general 2768-q\nstack s { + a 5 ±1 }", "outside-standard", "no class `q`"),
        ("general 2769-m\nstack s { + a 5 ±1 }", "outside-standard", "not from 2769"),
        ("general 2768-m\nstack s { + a 0.4 }", "outside-standard", "length of 0.4 mm"),
        ("general 2768-m\nstack s { + a 4001 }", "outside-standard", "length of 4001 mm"),
        ("general 2768-f\nstack s { + a 2001 }", "outside-standard", "length of 2001 mm"),
        ("general 2768-v\nstack s { + a 3 }", "outside-standard", "length of 3 mm"),
        (BLOCK.replace("rect 150", "rect 3500") % ("K", "base flatness"), "outside-standard", "no flatness"),
        (BLOCK % ("m", "base flatness"), "no-limits", "has no tolerance"),
        (BLOCK % ("K", "distance base to top"), "no-limits", "has no limits"),
        (BLOCK % ("mK", "top position | base"), "no-limits", "has no tolerance"),
    ],
    ids=lambda value: value[:14],
)
def test_what_the_standard_does_not_give_is_an_error(text, code, cause):
    (error,) = document(text).diagnostics
    assert error.code == code
    assert cause in error.message
