"""Limits and fits of ISO 286:2010, from its grades, fundamental deviations and rules.

The tables are in micrometres, and the functions in millimetres. The standard rounded its formulas unevenly, so its
tables are what counts.
"""

from __future__ import annotations

import re

from tolspec.standards.tables import ROUNDING, NotTabulatedError, look_up

Row = tuple[float | None, ...]

# fmt: off
MAIN = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
FINE = (3, 6, 10, 14, 18, 24, 30, 40, 50, 65, 80, 100, 120, 140, 160, 180, 200, 225, 250, 280, 315, 355, 400, 450, 500,
        560, 630, 710, 800, 900, 1000, 1120, 1250, 1400, 1600, 1800, 2000, 2240, 2500, 2800, 3150)

# By MAIN steps. IT01 is grade -1. From IT12 on, a grade is ten times the fifth before it.
GRADES: dict[int, Row] = {
    -1: (0.3, 0.4, 0.4, 0.5, 0.6, 0.6, 0.8, 1, 1.2, 2, 2.5, 3, 4),
    0: (0.5, 0.6, 0.6, 0.8, 1, 1, 1.2, 1.5, 2, 3, 4, 5, 6),
    1: (0.8, 1, 1, 1.2, 1.5, 1.5, 2, 2.5, 3.5, 4.5, 6, 7, 8, 9, 10, 11, 13, 15, 18, 22, 26),
    2: (1.2, 1.5, 1.5, 2, 2.5, 2.5, 3, 4, 5, 7, 8, 9, 10, 11, 13, 15, 18, 21, 25, 30, 36),
    3: (2, 2.5, 2.5, 3, 4, 4, 5, 6, 8, 10, 12, 13, 15, 16, 18, 21, 24, 29, 35, 41, 50),
    4: (3, 4, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 33, 39, 46, 55, 68),
    5: (4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27, 32, 36, 40, 47, 55, 65, 78, 96),
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40, 44, 50, 56, 66, 78, 92, 110, 135),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63, 70, 80, 90, 105, 125, 150, 175, 210),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97, 110, 125, 140, 165, 195, 230, 280, 330),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155, 175, 200, 230, 260, 310, 370, 440, 540),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250, 280, 320, 360, 420, 500, 600, 700, 860),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400, 440, 500, 560, 660, 780, 920, 1100, 1350),
}

# How far a shaft's band lies from the nominal size: below it from a to h, above it from k to zc.
BY_MAIN_STEP: dict[str, Row] = {
    "cd": (34, 46, 56, 70, 85, 100),
    "d": (20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230, 260, 290, 320, 350, 390, 430, 480, 520),
    "e": (14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135, 145, 160, 170, 195, 220, 240, 260, 290),
    "ef": (10, 14, 18, 23, 28, 35),
    "f": (6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68, 76, 80, 86, 98, 110, 120, 130, 145),
    "fg": (4, 6, 8, 10, 12, 15),
    "g": (2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20, 22, 24, 26, 28, 30, 32, 34, 38),
    "h": (0,) * 21,
    "k": (0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5, 0, 0, 0, 0, 0, 0, 0, 0),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23, 26, 30, 34, 40, 48, 58, 68, 76),
    "n": (4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40, 44, 50, 56, 66, 78, 92, 110, 135),
    "p": (6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68, 78, 88, 100, 120, 140, 170, 195, 240),
}
BY_FINE_STEP: dict[str, Row] = {
    "a": (270, 270, 280, 290, 290, 300, 300, 310, 320, 340, 360, 380, 410, 460, 520, 580, 660, 740, 820, 920, 1050,
          1200, 1350, 1500, 1650),
    "b": (140, 140, 150, 150, 150, 160, 160, 170, 180, 190, 200, 220, 240, 260, 280, 310, 340, 380, 420, 480, 540,
          600, 680, 760, 840),
    "c": (60, 70, 80, 95, 95, 110, 110, 120, 130, 140, 150, 170, 180, 200, 210, 230, 240, 260, 280, 300, 330,
          360, 400, 440, 480),
    "r": (10, 15, 19, 23, 23, 28, 28, 34, 34, 41, 43, 51, 54, 63, 65, 68, 77, 80, 84, 94, 98,
          108, 114, 126, 132, 150, 155, 175, 185, 210, 220, 250, 260, 300, 330, 370, 400, 440, 460, 550, 580),
    "s": (14, 19, 23, 28, 28, 35, 35, 43, 43, 53, 59, 71, 79, 92, 100, 108, 122, 130, 140, 158, 170,
          190, 208, 232, 252, 280, 310, 340, 380, 430, 470, 520, 580, 640, 720, 820, 920, 1000, 1100, 1250, 1400),
    "t": (None, None, None, None, None, None, 41, 48, 54, 66, 75, 91, 104, 122, 134, 146, 166, 180, 196, 218, 240,
          268, 294, 330, 360, 400, 450, 500, 560, 620, 680, 780, 840, 960, 1050, 1200, 1350, 1500, 1650, 1900, 2100),
    "u": (18, 23, 28, 33, 33, 41, 48, 60, 70, 87, 102, 124, 144, 170, 190, 210, 236, 258, 284, 315, 350,
          390, 435, 490, 540, 600, 660, 740, 840, 940, 1050, 1150, 1300, 1450, 1600, 1850, 2000, 2300, 2500, 2900,
          3200),
    "v": (None, None, None, None, 39, 47, 55, 68, 81, 102, 120, 146, 172, 202, 228, 252, 284, 310, 340, 385, 425,
          475, 530, 595, 660),
    "x": (20, 28, 34, 40, 45, 54, 64, 80, 97, 122, 146, 178, 210, 248, 280, 310, 350, 385, 425, 475, 525,
          590, 660, 740, 820),
    "y": (None, None, None, None, None, 63, 75, 94, 114, 144, 174, 214, 254, 300, 340, 380, 425, 470, 520, 580, 650,
          730, 820, 920, 1000),
    "z": (26, 35, 42, 50, 60, 73, 88, 112, 136, 172, 210, 258, 310, 365, 415, 465, 520, 575, 640, 710, 790,
          900, 1000, 1100, 1250),
    "za": (32, 42, 52, 64, 77, 98, 118, 148, 180, 226, 274, 335, 400, 470, 535, 600, 670, 740, 820, 920, 1000,
           1150, 1300, 1450, 1600),
    "zb": (40, 50, 67, 90, 108, 136, 160, 200, 242, 300, 360, 445, 525, 620, 700, 780, 880, 960, 1050, 1200, 1300,
           1500, 1650, 1850, 2100),
    "zc": (60, 80, 97, 130, 150, 188, 218, 274, 325, 405, 480, 585, 690, 800, 900, 1000, 1150, 1250, 1350, 1550, 1700,
           1900, 2100, 2400, 2600),
}

# j and J follow no rule. By MAIN steps: how far j reaches below the nominal size, and J above it.
J_CLASSES: dict[str, Row] = {
    "j5": (2, 2, 2, 3, 4, 5, 7, 9, 11, 13, 16, 18, 20),
    "j6": (2, 2, 2, 3, 4, 5, 7, 9, 11, 13, 16, 18, 20),
    "j7": (4, 4, 5, 6, 8, 10, 12, 15, 18, 21, 26, 28, 32),
    "j8": (6,),
    "J6": (2, 5, 5, 6, 8, 10, 13, 16, 18, 22, 25, 29, 33),
    "J7": (4, 6, 8, 10, 12, 14, 18, 22, 26, 30, 36, 39, 43),
    "J8": (6, 10, 12, 15, 20, 24, 28, 34, 41, 47, 55, 60, 66),
}
# fmt: on

LETTERS = tuple(sorted({*BY_MAIN_STEP, *BY_FINE_STEP, "j", "js"}))
LARGEST = MAIN[-1]


def grade_number(digits: str) -> int:
    """The grade that follows `IT` or a class's letters."""
    if not re.fullmatch("01|1[0-8]|[0-9]", digits):
        raise NotTabulatedError(f"ISO 286 has no grade IT{digits}", "its grades are IT01, IT0 and IT1 to IT18")
    return -1 if digits == "01" else int(digits)


def parse_class(name: str) -> tuple[str, int]:
    """The letters and the grade of a class such as `H7`."""
    match = re.fullmatch("([a-z]+|[A-Z]+)([0-9]+)", name)
    if not match:
        hint = "a class is capitals for a hole (H7, JS9) or small letters for a shaft (g6), then a grade"
        raise NotTabulatedError(f"`{name}` is not a class of ISO 286", hint)
    if match[1].lower() not in LETTERS:
        letters = ", ".join(LETTERS)
        hint = f"there are {letters if name.islower() else letters.upper()}"
        raise NotTabulatedError(f"ISO 286 has no deviation `{match[1]}`", hint)
    return match[1], grade_number(match[2])


def _width(grade: int, size: float) -> float:
    if not 0 < size <= LARGEST + ROUNDING:
        raise NotTabulatedError(f"ISO 286 covers sizes over 0 and up to {LARGEST} mm, and this one is {size:g} mm")
    if grade >= 14 and size <= 1 + ROUNDING:
        raise NotTabulatedError("ISO 286 has no grades IT14 to IT18 for sizes up to 1 mm")
    if grade > 11:
        return 10 * _width(grade - 5, size)
    if (width := look_up(MAIN, GRADES[grade], size)) is None:
        raise NotTabulatedError("ISO 286 has no grades IT01 and IT0 for sizes over 500 mm")
    return width


def standard_tolerance(grade: int, size: float) -> float:
    """The width of an IT grade at this size."""
    return _width(grade, size) / 1000


def _fundamental(letters: str, size: float) -> float | None:
    if letters in ("a", "b") and size <= 1 + ROUNDING:
        return None
    if letters in BY_MAIN_STEP:
        return look_up(MAIN, BY_MAIN_STEP[letters], size)
    return look_up(FINE, BY_FINE_STEP[letters], size)


def _hole_upper(letters: str, grade: int, size: float, shaft: float) -> float | None:
    """The upper deviation of a hole from K to ZC, given the lower one of the shaft with the same letters."""
    if letters == "N" and grade > 8 and size <= 1 + ROUNDING:
        return None
    if letters == "K" and grade > 8 and size > 3 + ROUNDING:
        return None
    if not 3 + ROUNDING < size <= 500 + ROUNDING:
        return -shaft
    if grade > (8 if letters in ("K", "M", "N") else 7):
        return 0 if letters == "N" else -shaft
    if grade < 3:
        return None
    if (letters, grade) == ("M", 6) and 250 + ROUNDING < size <= 315 + ROUNDING:
        return -9  # The standard's one exception: the rule gives -11.
    # Delta makes P7/h6 the same fit as H7/p6.
    return -shaft + _width(grade, size) - _width(grade - 1, size)


def _lower(letters: str, grade: int, size: float, width: float) -> float | None:
    small, hole = letters.lower(), letters.isupper()
    if small == "js":
        return -width / 2
    if small == "j":
        reach = look_up(MAIN, J_CLASSES.get(f"{letters}{grade}", ()), size)
        return None if reach is None else reach - width if hole else -reach
    if (distance := _fundamental(small, size)) is None:
        return None
    if small <= "h":
        return distance if hole else -distance - width
    if not hole:
        return 0 if small == "k" and not 4 <= grade <= 7 else distance
    upper = _hole_upper(letters, grade, size, distance)
    return None if upper is None else upper - width


def deviations(name: str, size: float) -> tuple[float, float]:
    """The lower and the upper deviation of a class such as `H7` or `g6` at this size."""
    letters, grade = parse_class(name)
    width = _width(grade, size)
    if (lower := _lower(letters, grade, size, width)) is None:
        raise NotTabulatedError(f"ISO 286 does not define `{name}` for a size of {size:g} mm")
    return round(lower / 1000, 9), round((lower + width) / 1000, 9)
