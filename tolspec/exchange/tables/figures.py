"""Numbers, sizes and tolerances as people type them into cells."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from tolspec.exchange.limits import LARGEST_NUMBER
from tolspec.exchange.tables.cells import Cell, Table
from tolspec.exchange.wording import MILLIMETRES, UNITS
from tolspec.language.syntax.lexer import MINUS
from tolspec.model.features import Range

SCALES = MILLIMETRES | {"deg": 1.0, "rad": 1.0, "mrad": 0.001}  # To mm, or to the unit that `base` gives.
_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})++(?:[.,]\d*+)?|[.,]?\d[\d.,]*+)(?:e[-+]?\d++)?"
_UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))
_FIGURE = rf"[-+]? ?{_DIGITS}(?: ?(?:{_UNIT})(?![a-z\d]))?"
FIGURE = re.compile(rf"([-+]?) ?({_DIGITS})(-?) ?(?:({_UNIT})(?![a-z]))?", re.I)
SIZE = re.compile(rf"({_FIGURE}) ?((?:[±+-]|[a-z]).*)?", re.I)
PAIR = re.compile(rf"({_FIGURE}) ?(?:/|(?=[-+])) ?({_FIGURE})", re.I)
LIMITS = re.compile(rf"({_FIGURE}) ?(/|-|to|bis|~|÷) ?({_FIGURE})", re.I)
BOUND = re.compile(rf"(?:(max|min)(?:imum|\.)? ?|([<>≤≥])=? ?)?({_FIGURE})(?: ?(max|min)(?:imum|\.)?)?", re.I)
CLASS = re.compile(r"[A-Za-z]{1,2}\d{1,2}")
PLAIN = re.compile(r"-?[0-9]{1,5}(?:\.[0-9]{1,20})?")
PLAIN_LINES = re.compile(r"(?:-?[0-9]{1,5}+(?:\.[0-9]{1,20}+)?+\n)++")
DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # A thousand and more, or three decimals?
FRACTION = re.compile(r"(?<![\d.,])(?:(\d{1,4})[ -])?(\d?[13579])/(2|4|8|16|32|64)(?![\d.,])")
DUAL = re.compile(r"(?<=[^\[]) ?\[([^\[\]]*\d[^\[\]]*)\]")  # The same size in the other unit.
MINUTES = re.compile(r"(?<![\d.,])(?:(\d{1,3}) ?° ?)?(\d{1,2})['′](?:(?: ?(\d{1,2})(?:\"|''))|(?!\d))")
SYSTEMS = {"mm": "mm", "um": "mm", "in": "in", "thou": "in", "deg": "deg"}  # The unit of a size with such a tolerance.


def base(unit: str) -> str:
    return "mm" if unit in MILLIMETRES else unit if unit in ("deg", "") else "rad"


def _without_mark(value: float) -> str:
    """A number that reads the same with either decimal mark."""
    return f"{round(value * 1e9)}e-9"


def _fraction(match: re.Match[str]) -> str:
    whole, above, below = (int(group or 0) for group in match.groups())
    return _without_mark(whole + above / below) if above < below else match[0]


def _degrees(match: re.Match[str]) -> str:
    return _without_mark(sum(int(group or 0) / 60**index for index, group in enumerate(match.groups()))) + "°"


def _normal(text: str) -> str:
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text[:200]).replace("″", '"').replace("º", "°")
    return unicodedata.normalize("NFKC", text).replace("⁄", "/").translate(MINUS).lstrip("'=")


@lru_cache(maxsize=4096)
def _rewritten(text: str) -> str:
    text = re.sub(r"(?<=\d) ?\.{2,3} ?", " to ", DUAL.sub("", _normal(text)))
    text = re.sub(r"(?<=\d) ?\(([-+±][^()]*)\)$", r" \1", text)
    text = MINUTES.sub(_degrees, FRACTION.sub(_fraction, text))
    return re.sub(r"\+ ?/? ?-(?= ?[\d.,])", "±", text).lstrip("Øø⌀∅ ")


def plain(text: str) -> str:
    """With one spelling for each sign, and with fractions and minutes of arc as decimals."""
    return text if PLAIN.fullmatch(text) else _rewritten(text)


def has_fraction(cell: Cell) -> bool:
    return not cell.text.replace(".", "").isdecimal() and any(
        int(match[2]) < int(match[3]) for match in FRACTION.finditer(_normal(cell.text))
    )


def is_number(cell: Cell) -> bool:
    if cell.value is not None or PLAIN.fullmatch(cell.text):
        return True
    return 0 < len(cell.text) < 60 and bool(FIGURE.fullmatch(plain(cell.text).removeprefix("±")))


def are_plain(cells: Iterable[Cell]) -> bool:
    """Whether there are cells, and all hold just digits, a minus and a point. A large table is read by such columns."""
    return bool(PLAIN_LINES.fullmatch("\n".join(["?" if cell.flaw else cell.text for cell in cells]) + "\n"))


def starts_with_number(cell: Cell) -> bool:
    if PLAIN.fullmatch(cell.text):
        return True
    text = plain(cell.text).removeprefix("±")
    return len(cell.text) < 120 and bool(SIZE.fullmatch(text) or LIMITS.fullmatch(text))


def rough(cell: Cell) -> float | None:
    """The number in a cell, read well enough to tell what its row or column is. It never becomes a result."""
    if PLAIN.fullmatch(cell.text):
        return float(cell.text)
    if cell.value is not None or not (match := FIGURE.fullmatch(plain(cell.text[:60]).removeprefix("±"))):
        return cell.value
    digits = re.sub(r"[ '’]|[.,](?=.*[.,])", "", match[2]).replace(",", ".")
    value = float(digits) * (-1 if "-" in (match[1], match[3]) else 1)
    return value if abs(value) < LARGEST_NUMBER else None


def last_digit(cell: Cell) -> float:
    """How much its number may have been rounded by, at most."""
    match = re.search(r"[.,](\d+)(?:e(-\d{1,2}))?\D*$", cell.text[:60], re.I)
    return 10.0 ** (int(match[2] or 0) - len(match[1])) if match else 1.0


def unit_of(cell: Cell) -> str:
    """The unit of the first number in a cell. One at the end holds for a size and its tolerance."""
    if PLAIN.fullmatch(cell.text) or not (figures := FIGURE.findall(plain(cell.text))):
        return ""
    first, last = (UNITS.get(figure[3].casefold(), "") for figure in (figures[0], figures[-1]))
    return first or SYSTEMS.get(last, "")


def _mark(digits: str) -> str:
    """The decimal mark that these digits prove, if they prove one."""
    marks = [char for char in digits if char in ".,"]
    if not marks or DOUBTFUL.fullmatch(digits):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else ""


@lru_cache(maxsize=4096)
def _marks_in(text: str) -> tuple[str, ...]:
    return tuple(map(_mark, re.findall(_DIGITS, plain(text), re.I)))


@dataclass
class Figures:
    """Reads the numbers of one table. `cells` are all that should hold numbers: together they show its decimal mark.

    `large` says that values of a thousand and more with no decimals are plausible, as nominal sizes are.
    """

    table: Table
    cells: Iterable[Cell]
    decimal: str | None
    large: bool = False

    @cached_property
    def _marks(self) -> set[str]:
        marks = set[str]()
        for text in (cell.text for cell in self.cells if cell.value is None):
            has_news = "." not in marks or not text.isascii() or "," in text
            if has_news and len(text) < 120:
                marks.update(_marks_in(text))
        return marks - {""}

    @cached_property
    def _has_points(self) -> bool:
        return self.decimal == "point" if self.decimal else self._marks == {"."}

    def _decimal(self, digits: str, cell: Cell) -> str:
        if self.decimal:
            return "." if self.decimal == "point" else ","
        if not DOUBTFUL.fullmatch(digits):
            return _mark(digits) or ("." if "," in digits else ",")
        mark, separator = digits[-4], self.table.separator
        usual = separator == ";" if mark == "," else separator != ";" or not self.large
        if self._marks == {mark} or (usual and not self._marks):
            return mark
        readings = f"{digits.replace(mark, '')} or {digits.replace(',', '.').rstrip('0').rstrip('.')}"
        raise self.table.fault(cell, f"may mean {readings}", "pass --decimal point or --decimal comma", "ambiguous")

    def _figure(self, text: str, cell: Cell) -> tuple[float, str]:
        if not (match := FIGURE.fullmatch(text) if len(text) < 60 else None) or (match[1] and match[3]):
            raise self.table.fault(cell, "is not a number")
        digits = match[2]
        mark = self._decimal(digits, cell)
        whole, _, rest = digits.partition(mark)
        if not re.fullmatch(r"\d*(?:e[-+]?\d+)?|[1-9]\d{0,2}(?:[ '’.,]\d{3})+", whole, re.I) or re.search("[.,]", rest):
            raise self.table.fault(
                cell, "is not a number" + (f" with a decimal {self.decimal}" if self.decimal else "")
            )
        value = float(re.sub(r"[ '’.,]", "", whole) + (f".{rest}" if rest else ""))
        return -value if "-" in (match[1], match[3]) else value, UNITS.get((match[4] or "").casefold(), "")

    def _scaled(self, value: float, own: str, unit: str, cell: Cell) -> float:
        if own and (not unit or base(own) != base(unit)):
            raise self.table.fault(cell, f"is in {own}, which its column is not")
        if not math.isfinite(value) or abs(value := value * SCALES.get(own or unit, 1.0)) >= LARGEST_NUMBER:
            raise self.table.fault(cell, "is too large")
        return value

    def _usable(self, cell: Cell, unit: str) -> str:
        if cell.flaw:
            raise self.table.fault(cell, cell.flaw, "type the number, or open and save the file in a spreadsheet")
        if not cell:
            raise self.table.fault(cell, "is empty, where a number belongs")
        if has_fraction(cell) and (unit_of(cell) or unit) not in ("in", "deg", ""):
            cause = f"may be a fraction of an inch, or two limits in {unit}"
            raise self.table.fault(cell, cause, "write it with decimals, or give its unit", "ambiguous")
        return plain(cell.text[:120])

    def number(self, cell: Cell, unit: str = "") -> float:
        """In mm for a length. `unit` is the column's, which one in the cell overrides."""
        if PLAIN.fullmatch(cell.text) and self._has_points and not cell.flaw:  # Nearly every cell of a large file
            return (float(cell.text) if cell.value is None else cell.value) * SCALES.get(unit, 1.0)
        text = self._usable(cell, unit)
        found = (cell.value, unit_of(cell)) if cell.value is not None else self._figure(text, cell)
        return self._scaled(*found, unit, cell)

    def plain_numbers(self, cells: list[Cell], unit: str) -> list[float] | None:
        """The same for cells that `are_plain`. None unless a point is sure to be the decimal mark."""
        if not self._has_points:
            return None
        scale = SCALES.get(unit, 1.0)
        return [(float(cell.text) if cell.value is None else cell.value) * scale for cell in cells]

    def _two(self, first: str, second: str, cell: Cell, unit: str) -> tuple[float, float]:
        (one, own), (other, last) = (self._figure(side.strip(), cell) for side in (first, second))
        return self._scaled(one, own or last, unit, cell), self._scaled(other, last or own, unit, cell)

    def limits(self, cell: Cell, unit: str, nominal: float | None = None) -> Range | None:
        """Two sizes, as in `9.98-10.02` or `10.02/9.98`. None for anything else, such as two deviations."""
        text = self._usable(cell, unit)
        if cell.value is not None or FIGURE.fullmatch(text) or not (match := LIMITS.fullmatch(text)):
            return None
        one, other = self._two(match[1], match[3], cell, unit)
        found = Range(*sorted((one, other)))
        if "+" in (text[0], match[3].strip()[0]):
            return None
        if nominal is None:  # `10-0.02` is a size and a deviation, and so may `0.5-0.3` be.
            return None if other < 0 or (match[2] == "-" and other < 0.8 * one) else found
        encloses = found.low <= nominal <= found.high and found.low * nominal > 0
        return found if encloses or all(abs(end - nominal) < abs(nominal) / 4 for end in found) else None

    def bound(self, cell: Cell, unit: str) -> tuple[float | None, float | None] | None:
        """A single limit, as in `0.1 max` or `≥ 5`."""
        match = BOUND.fullmatch(self._usable(cell, unit))
        if not match or not (word := (match[1] or match[2] or match[4] or "").casefold()):
            return None
        value = self._scaled(*self._figure(match[3].strip(), cell), unit, cell)
        return (None, value) if word in ("max", "<", "≤") else (value, None)

    def _tolerance(self, text: str, cell: Cell, unit: str) -> Range | str:
        if CLASS.fullmatch(text):
            return text
        if not FIGURE.fullmatch(text) and (pair := PAIR.fullmatch(text)):
            one, other = self._two(pair[1], pair[2], cell, unit)
            if other and pair[2][0] not in "+-":
                raise self.table.fault(cell, "has a second deviation with no sign", "write +0.1/-0.2", "ambiguous")
            return Range(*sorted((one, other)))
        half = self._scaled(*self._figure(text.removeprefix("±").strip(), cell), unit, cell)
        if half < 0 or (half and text[0] == "+"):
            raise self.table.fault(cell, "has one sign, where a ± value belongs", "write ±0.1 or +0.1/-0", "ambiguous")
        return Range(-half, half)

    def tolerance(self, cell: Cell, unit: str) -> Range | str:
        """Deviations, or the name of an ISO class: `0.1`, `±0.1`, `+0.2/-0.1`, `H7`."""
        text = self._usable(cell, unit)
        if cell.value is not None and cell.value >= 0:
            return Range(-(half := self.number(cell, unit)), half)
        return self._tolerance(text, cell, unit)

    def size(self, cell: Cell, unit: str) -> tuple[float, Range | str | None]:
        """A nominal size, and the tolerance that may follow it in the same cell. Two limits give their middle."""
        if limits := self.limits(cell, unit):
            return sum(limits) / 2, Range((limits.low - limits.high) / 2, (limits.high - limits.low) / 2)
        if is_number(cell) or not (match := SIZE.fullmatch(plain(cell.text))) or not match[2]:
            return self.number(cell, unit), None
        value, own = self._figure(match[1], cell)
        own = own or ("" if unit in ("um", "thou") else unit_of(cell))
        return self._scaled(value, own, unit, cell), self._tolerance(match[2], cell, own or unit)
