import csv
import itertools
import math

import pytest

from support import document, shared
from tolspec.standards.iso286 import FINE, LETTERS, MAIN, deviations, standard_tolerance
from tolspec.standards.tables import NotTabulatedError


def microns(name, size):
    return tuple(round(1000 * deviation, 6) for deviation in deviations(name, size))


def grade(number, size):
    return 1000 * standard_tolerance(number, size)


def steps(limits, over=3):
    """Each step's upper size, and the geometric mean at which the standard's formulas are taken."""
    return [(high, math.sqrt(low * high)) for low, high in itertools.pairwise(limits) if low >= over]


def test_equals_every_row_of_the_reference_table():
    with shared("data/iso286.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 3497
    wrong = [
        (row, size)
        for row in rows
        for size in (max(float(row["over_mm"]), 1) + 0.001, float(row["up_to_mm"]))
        if microns(row["class"], size) != (float(row["lower_um"]), float(row["upper_um"]))
    ]
    assert not wrong


@pytest.mark.parametrize(
    ("size", "name", "lower", "upper"),
    [
        (25, "H7", 0, 21),
        (25, "g6", -20, -7),
        (25, "k6", 2, 15),
        (25, "k8", 0, 33),  # k leaves the zero line only from IT4 to IT7.
        (50, "js7", -12.5, 12.5),
        (40, "j6", -5, 11),
        (40, "J7", -11, 14),
        (10, "N9", -36, 0),
        (2, "N9", -29, -4),
        (10, "P9", -51, -15),
        (20, "K7", -15, 6),
        (20, "P7", -35, -14),
        (60, "S7", -72, -42),
        (300, "M6", -41, -9),  # The standard's one exception to its delta rule.
        (25, "t6", 41, 54),  # Its formula gives 38.
        (100, "c11", -390, -170),
        (350, "E7", 125, 182),
        (1000, "H7", 0, 90),
        (3150, "h11", -1350, 0),
        (600, "P7", -148, -78),  # No delta over 500 mm.
        (20, "h18", -3300, 0),
        (20, "H01", 0, 0.6),
    ],
)
def test_known_limits(size, name, lower, upper):
    assert microns(name, size) == (lower, upper)


def test_a_step_includes_its_upper_size_and_survives_rounding():
    assert microns("H7", 30) == microns("H7", 0.1 * 3 * 100) == (0, 21)
    assert microns("H7", 30.001) == (0, 25)


@pytest.mark.parametrize(
    ("number", "units"),
    list(zip(range(5, 19), [7, 10, 16, 25, 40, 64, 100, 160, 250, 400, 640, 1000, 1600, 2500], strict=True)),
)
def test_grades_follow_the_tolerance_unit(number, units):
    for size, mean in steps(MAIN):
        unit = 0.45 * mean ** (1 / 3) + 0.001 * mean if size <= 500 else 0.004 * mean + 2.1
        assert grade(number, size) == pytest.approx(units * unit, rel=0.1 if size <= 10 else 0.06)


@pytest.mark.parametrize(("number", "units"), [(1, 2), (2, 2.7), (3, 3.7), (4, 5)])
def test_fine_grades_of_large_sizes_follow_the_tolerance_unit(number, units):
    for size, mean in steps(MAIN, over=500):
        assert grade(number, size) == pytest.approx(units * (0.004 * mean + 2.1), rel=0.05, abs=1)


FORMULAS = {
    "d": (MAIN, 3, lambda d: 16 * d**0.44),
    "e": (MAIN, 3, lambda d: 11 * d**0.41),
    "f": (MAIN, 3, lambda d: 5.5 * d**0.41),
    "g": (MAIN, 3, lambda d: 2.5 * d**0.34),
    "m": (MAIN, 500, lambda d: 0.024 * d + 12.6),
    "n": (MAIN, 3, lambda d: 5 * d**0.34 if d < 500 else 0.04 * d + 21),
    "p": (MAIN, 500, lambda d: 0.072 * d + 37.8),
    "s": (FINE, 50, lambda d: grade(7, d) + 0.4 * d),
    "t": (FINE, 30, lambda d: grade(7, d) + 0.63 * d),
    "u": (FINE, 18, lambda d: grade(7, d) + d),
}
UP_TO_500 = {
    "a": (30, lambda d: 265 + 1.3 * d if d < 120 else 3.5 * d),
    "b": (30, lambda d: 140 + 0.85 * d if d < 160 else 1.8 * d),
    "c": (40, lambda d: 95 + 0.8 * d),
    "v": (18, lambda d: grade(7, d) + 1.25 * d),
    "x": (18, lambda d: grade(7, d) + 1.6 * d),
    "y": (18, lambda d: grade(7, d) + 2 * d),
    "z": (18, lambda d: grade(7, d) + 2.5 * d),
    "za": (18, lambda d: grade(8, d) + 3.15 * d),
    "zb": (18, lambda d: grade(9, d) + 4 * d),
    "zc": (18, lambda d: grade(10, d) + 5 * d),
}
FORMULAS |= {letters: (FINE[: FINE.index(500) + 1], *rest) for letters, rest in UP_TO_500.items()}


def fundamental(letters, size):
    return min(map(abs, microns(f"{letters}7", size)))


@pytest.mark.parametrize("letters", FORMULAS)
def test_fundamental_deviations_follow_their_formulas(letters):
    limits, over, formula = FORMULAS[letters]
    for size, mean in steps(limits, over):
        assert fundamental(letters, size) == pytest.approx(formula(mean), rel=0.05, abs=0.7), size


@pytest.mark.parametrize(
    ("between", "sizes"),
    [
        (("r", "p", "s"), FINE[4:]),
        (("cd", "c", "d"), MAIN[:6]),
        (("ef", "e", "f"), MAIN[:6]),
        (("fg", "f", "g"), MAIN[:6]),
    ],
)
def test_letters_that_are_the_geometric_mean_of_their_neighbours(between, sizes):
    for size in sizes:
        middle, one, other = (fundamental(letters, size) for letters in between)
        assert middle == pytest.approx(math.sqrt(one * other), rel=0.05, abs=1), size


def defined(letters, number):
    for size in FINE:
        try:
            yield size, microns(f"{letters}{number}", size)
        except NotTabulatedError:
            continue


def test_every_class_is_as_wide_as_its_grade():
    for letters, number in itertools.product([*LETTERS, *map(str.upper, LETTERS)], range(19)):
        for size, (lower, upper) in defined(letters, number):
            assert upper - lower == pytest.approx(grade(number, size)), (letters, number, size)


@pytest.mark.parametrize("letters", ["a", "b", "c", "cd", "d", "e", "ef", "f", "fg", "g", "h", "js"])
def test_a_clearance_hole_mirrors_its_shaft(letters):
    for size, (lower, upper) in defined(letters, 9):
        assert microns(f"{letters.upper()}9", size) == (-upper, -lower)


@pytest.mark.parametrize("letters", ["k", "m", "n", "p", "r", "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc"])
def test_a_tight_fit_is_the_same_on_either_basis(letters):
    """P7/h6 has the least clearance of H7/p6, and so on. That is what the standard's delta is for."""
    for size, shaft in defined(letters, 6):
        if 3 < size <= 500:
            assert microns(f"{letters.upper()}7", size)[0] == -shaft[1]


@pytest.mark.parametrize(
    ("size", "name", "cause"),
    [
        (3151, "H7", "up to 3150 mm"),
        (20, "H19", "no grade IT19"),
        (20, "H07", "no grade IT07"),
        (20, "Q7", "no deviation `Q`"),
        (20, "Js7", "not a class"),
        (20, "H", "not a class"),
        (600, "H01", "over 500 mm"),
        (1, "H14", "up to 1 mm"),
        (1, "A11", "does not define `A11`"),
        (600, "C11", "does not define `C11`"),
        (20, "T7", "does not define `T7`"),
        (51, "CD7", "does not define `CD7`"),
        (20, "J9", "does not define `J9`"),
        (20, "K9", "does not define `K9`"),
        (20, "P2", "does not define `P2`"),
    ],
)
def test_what_lies_outside_the_standard_is_an_error_at_the_class(size, name, cause):
    line = f"  hole bore from (0, 0, 0) to (0, 0, 9) diameter {size} {name}"
    (error,) = document(f"part p {{\n{line}\n}}").diagnostics
    assert (error.severity, error.code) == ("error", "outside-standard")
    assert cause in error.message
    assert (error.place.line, error.place.column) == (2, line.rindex(name) + 1)


@pytest.mark.parametrize(("kind", "name"), [("hole", "g6"), ("pin", "H7")])
def test_the_case_must_suit_the_feature(kind, name):
    (error,) = document(f"part p {{ {kind} f from (0, 0, 0) to (0, 0, 9) diameter 20 {name} }}").diagnostics
    assert error.code == "wrong-class"
    assert f"`{name.swapcase()}`" in error.hint


def test_a_size_in_inches_is_looked_up_in_mm():
    (part,) = document("units in\npart p { hole f from (0, 0, 0) to (0, 0, 1) diameter 1 H7 }").parts
    assert part.features[0].limits == pytest.approx((0, 0.021))
