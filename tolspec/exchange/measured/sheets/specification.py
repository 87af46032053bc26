"""The kind, the nominal value and the limits of one characteristic of a table."""

from __future__ import annotations

import re
import statistics
from dataclasses import dataclass, field, replace
from pathlib import Path

from tolspec.exchange.imported import Request
from tolspec.exchange.measured.batch import Series
from tolspec.exchange.measured.kinds import AXES, KINDS, OTHER_UNITS, TERM, ZONES, axis_of, kind_of
from tolspec.exchange.measured.sheets.entries import Entry
from tolspec.exchange.measured.torsors import Nominals
from tolspec.exchange.tables.cells import Cell, Row
from tolspec.exchange.tables.figures import CLASS, SCALES, are_plain, base, is_number, rough, unit_of
from tolspec.exchange.tables.headers import NUMERIC, reads
from tolspec.exchange.tables.tolerances import Toleranced, Tolerances, agree
from tolspec.exchange.wording import UNITS
from tolspec.model.diagnostics import InputError

UNTOLERANCED = re.compile(r"\((.*)\)|\[(.*)\]|(.*?) ?\b(?:basic|bsc|ref|ted)\.?|mmc|lmc|rfs", re.I)
STANDARD = re.compile(r"\b(ISO|DIN|ASME|ANSI|EN|JIS|AS|MIL|[Nn]ote|NOTE) ?-?\d|^M\d")  # Its number is no size.
PER_UNIT = re.compile(r"(0?[.,]\d+) ?/ ?[Øø⌀□]?[1-9][\d.,]*(?: ?[x×] ?[\d.,]+)?")  # As in `0.1/25`
ONE_DEVIATION = re.compile(r"[1-9][\d.,]* ?[-+] ?0[.,]\d+")  # A drawing leaves out the other where it is 0.
IN_NAME = re.compile(
    r"(?:(?<![A-Za-z\d_.,])|(?<=\bR))\d[\d.,]* ?(?:[±+].*|[A-Za-z]{1,2}\d+$|(?:-|\.\.) ?\d+[.,]\d+$)"
    r"|(?:(?<=\bR)\d+|(?<![\w.,])\d*[.,]\d+) ?(?i:max|min)\.?$"
)
WIDTH_IN_NAME = re.compile(r"(?<=[ Øø⌀])0?[.,]\d+(?= ?[A-ZⓂⓁ| ]*$)")
LEAD = re.compile(
    r"(?:\d+ ?[x×] ?(?=\D|\d*[.,]|\d+ ?[±+]|\d+$))?(?:(?!m(?:ax|in))[^\d<>≤≥±+.,-]|[.,-](?![\d.,]))*", re.I
)
TRAIL = re.compile(
    r"(?:[ |,}-]*(?:[ⓂⓁⓅⒺⓈⒻⓉ]|\([MLPES]\)|\|.*|(?<= )(?:(?i:mmc|lmc|rfs|typ|thru|all|deep|to|wrt)\.?|[A-Z]\b(?!\d))"
    r"|(?<=[ⓂⓁ-])[A-Z]\b|\(?\d+ ?(?i:x|pl|plcs|places)\)?$))+[ |}]*$"
)


def figures_of(cell: Cell) -> Cell:
    """A drawing's callout without its words, symbols and datums: `4X ⌀6.35 ±0.1 THRU` gives `6.35 ±0.1`."""
    has_modifier = any(sign in cell.text for sign in "ⓂⓁ")  # Or the first would pass for metres.
    if cell.flaw or (is_number(cell) and not has_modifier) or STANDARD.search(cell.text):
        return cell
    text = cell.text[:200]
    if cell.symbolic:  # Such fonts have ± on the key of the grave accent, and Ⓜ and Ⓛ on those letters.
        text = re.sub(r"(?<=\d) ?[ml](?![a-z\d]).*", "", text.replace("`", "±"))
    if match := UNTOLERANCED.fullmatch(text):
        text = "".join(filter(None, match.groups()))
    lead = LEAD.match(text)
    text = TRAIL.sub("", text[lead.end() if lead else 0 :])
    if cell.symbolic or text != cell.text:  # In a symbol font `m` is no metre, and a CSV file has lost the font.
        text = re.sub(r"(?<=\d)[^\d°]*$" if cell.symbolic else r"(?<=\d) ?[a-z](?: ?[A-Z])*$", "", text)
    return cell._replace(text=text) if text or match else cell


def _is_worded(cell: Cell, role: str) -> bool:
    """Whether it is a callout in a column of numbers. `R7` is a radius as a nominal, and a class as a tolerance."""
    if role == "nominal" or CLASS.fullmatch(cell.text):
        return role == "nominal"
    return cell.symbolic or bool(kind_of(cell.text) or UNTOLERANCED.fullmatch(cell.text)) or not cell.text[:1].isalpha()


@dataclass
class Specifications:
    """`doubts` collects what is taken on trust, by a warning's code and text, with the names that it concerns."""

    sizes: Tolerances
    request: Request
    nominals: Nominals
    doubts: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def doubt(self, code: str, text: str, entry: Entry) -> None:
        self.doubts.setdefault((code, text), []).append(entry.name)

    def _kind(self, entry: Entry, row: Row) -> str:
        if (term := TERM.fullmatch(entry.title)) and (term[2] != "Rz" or (term[1] and "." in entry.title)):
            return term[2].lower()
        callouts = (self.sizes.header.cell(row, role) for role in ("specification", "nominal", "tolerance"))
        texts = [cell.text for cell in callouts if not cell.symbolic and not is_number(cell)]
        found = [kind for text in (entry.type, *texts, entry.title) if (kind := kind_of(text))]
        letters = (entry.axis, entry.type, entry.title * bool(entry.feature))
        letter = next((AXES[text.casefold()] for text in letters if text.casefold() in AXES), "")
        zone = next((kind for kind in found if kind in ZONES), "")
        coordinate = "linear_coordinate" * bool(axis_of(entry.type) or axis_of(entry.title))
        return letter or kind_of(entry.axis) or zone or next(iter(found), "") or coordinate or "size"

    def _usual_unit(self, entry: Entry, row: Row, kind: str) -> str | None:
        """That of its heading or its cells, or else the one that its kind has. None leaves it to the table."""
        header = self.sizes.header
        named, bracket = header.cell(row, "unit").text, re.search(r"[(\[]([^()\[\]]+)[)\]]$", entry.title)
        if named.casefold() not in UNITS and OTHER_UNITS.fullmatch(named):
            return ""
        if bracket and OTHER_UNITS.fullmatch(bracket[1]) and kind == "size" and bracket[1] not in "ACFKLS":
            return ""  # Those single letters more often name a datum.
        cells = [value.cell for value in entry.values]
        own = set[str]() if are_plain(cells) else {unit_of(cell) for cell in cells} - {""}
        own = own or {unit_of(figures_of(header.cell(row, role))) for role in ("specification", "nominal")} - {""}
        unit = UNITS.get(named.casefold()) or (own.pop() if len(own) == 1 else "")
        turn = "deg" if kind == "angle" else "rad" if kind in ("rx", "ry", "rz") else None
        shared = entry.unit in header.units.values() and turn and base(entry.unit) == "mm"
        return (entry.unit if not shared else "") or unit or turn

    def _called_out(self, cell: Cell, unit: str, kind: str) -> Toleranced | None:
        """None for a callout that is in words, or in symbols that cannot be read."""
        is_width = (kind in ZONES or kind == "roughness") and not UNTOLERANCED.fullmatch(cell.text[:200])
        figures = figures_of(cell)
        if is_width and (local := PER_UNIT.fullmatch(figures.text)):
            figures = figures._replace(text=local[1])
        elif not is_width and ONE_DEVIATION.fullmatch(figures.text):
            figures = figures._replace(text=f"{figures.text}/0")
        try:
            found = self.sizes.size(figures, unit_of(figures) or unit)
        except InputError:
            numbers = re.findall(r"\d*[.,]?\d+", cell.text)
            if is_width and len(numbers) == 1 and not cell.flaw and not STANDARD.search(cell.text):
                return Toleranced(None, None, self.sizes.figures.number(cell._replace(text=numbers[0]), unit))
            return None
        return Toleranced(None, None, found.nominal) if is_width and not found.has_limits else found

    def _in_name(self, entry: Entry, unit: str, kind: str) -> Toleranced | None:
        """As in `Bore 25 ±0.05` or `Flatness 0.02`. The values must bear it out, since `Hole 2 M8` is no size."""
        title = re.sub(r"[(\[]([^()\[\]]*)[)\]]$", r"\1", entry.title[:200])
        is_width = kind in ZONES and not IN_NAME.search(title)
        if not (tail := (WIDTH_IN_NAME if is_width else IN_NAME).search(title)):
            return None
        found = self._called_out(entry.cell._replace(text=tail[0]), unit, kind if is_width else "size")
        if not found or not found.has_limits:
            return None
        size = found.nominal or found.upper or found.lower or 0.0
        is_sure = is_width or re.search(r"(?i)[±+]|max|min", tail[0])
        if not is_sure and not any(abs(value - size) < size / 20 for value in self._values(entry, unit)):
            return None
        self.sizes.log.note(self.sizes.table.file, "a size and a tolerance in a name give the limits")
        return found

    @staticmethod
    def _values(entry: Entry, unit: str) -> list[float]:
        return [found * SCALES.get(unit, 1.0) for value in entry.values if (found := rough(value.cell)) is not None]

    def _stated(self, entry: Entry, row: Row, kind: str, usual: str | None, known: float | None) -> Toleranced:
        sizes, header = self.sizes, self.sizes.header
        roles = [role for role in ("nominal", "tolerance") if role in header.columns]
        worded = {header.columns[role] for role in roles if _is_worded(header.cell(row, role), role)}
        row = Row(row.number, {c: figures_of(cell) if c in worded else cell for c, cell in row.cells.items()})
        unit, callout = sizes.unit_of(row, "specification", usual), header.cell(row, "specification")
        drawn = None if callout.is_blank else self._called_out(callout, unit, kind)
        if callout.is_blank:
            drawn = self._in_name(entry, unit, kind)
        elif drawn is None:  # Its first number is the nominal size, if the values lie about it.
            first = rough(Cell(0, 0, "".join(re.findall(r"\d*[.,]?\d+", callout.text)[:1]))) or 0.0
            size = first * SCALES.get(unit, 1.0)
            known = size if any(abs(value - size) < size / 20 for value in self._values(entry, unit)) else known
        found = sizes.read(row, usual, drawn.nominal if drawn and drawn.nominal is not None else known)
        if drawn is None or not drawn.has_limits:
            if drawn is None and not callout.is_blank and not found.has_limits:
                self.doubt("unread", "the specification cannot be read, so these are not judged", entry)
            return found
        if found.has_limits and not agree(found, drawn):
            self.doubt("odd-limits", "the specification differs from the limits beside it, which are taken", entry)
        return found if found.has_limits else replace(drawn, nominal=found.nominal)

    def _agreed(self, entry: Entry, kind: str, usual: str | None, known: float | None) -> Toleranced:
        """Each row of a characteristic may repeat its limits."""
        found = [(self._stated(entry, row, kind, usual, known), row) for row in entry.limits]
        first, source = max(found, key=lambda pair: pair[0].has_limits, default=(Toleranced(known), Row(0)))
        for other, row in found:
            nominals = {round(one.nominal, 6) for one in (first, other) if one.nominal is not None}
            if not agree(first, other, 1e-6) or len(nominals) > 1:
                cells = (self.sizes.header.cell(row, role) for role in (*NUMERIC, "specification", "class", "unit"))
                cell = next(filter(None, cells))
                cause = f"starts other limits for its characteristic than row {source.number + 1} has"
                raise self.sizes.table.fault(cell, cause, "give different characteristics different names", "ambiguous")
        return first

    def is_regardless(self, entry: Entry) -> bool:
        """Whether its name or its callout says that it holds whatever the feature's size."""
        texts = (
            text for row in entry.limits[:1] for text in self.sizes.header.texts(row, ("nominal", "specification"))
        )
        return bool(re.search(r"\bRFS\b|Ⓢ", " ".join((entry.title, entry.type, *texts))))

    def _repeats_width(self, entry: Entry) -> bool:
        row, header = entry.limits[0] if entry.limits else Row(0), self.sizes.header
        nominal, *others = (rough(figures_of(header.cell(row, role))) for role in ("nominal", "tolerance", "upper"))
        return bool(nominal) and nominal in others

    def _as_zone(self, series: Series, entry: Entry, found: Toleranced, values: list[float]) -> None:
        """The word for a zone also stands in the names of coordinates and sizes, and its value may have a sign."""
        nominal, middle, lowest = found.nominal or 0.0, statistics.median(values or [0.0]), min(values, default=0.0)
        two_sided = found.lower is not None and found.upper is not None and abs(found.lower) > 1e-12
        apart = two_sided and (found.lower or 0.0) * (found.upper or 0.0) > 0
        steady = abs(middle) > 1 and all(abs(value - (nominal or middle)) < abs(middle) / 20 for value in values)
        located = steady and not found.has_limits
        signed = series.kind == "position" and ((two_sided and not found.bare) or (lowest < 0 and bool(series.axis)))
        if nominal > 0 and not signed and self._repeats_width(entry):
            series.nominal, series.lower, series.upper = None, None, nominal
            text = "the nominal value and the tolerance are the same, and are taken as one width, not added"
            return self.doubt("odd-limits", text, entry)
        if apart or located or signed:
            series.kind = "linear_coordinate" if series.kind == "position" else "size"
            return
        if not found.has_limits and nominal > 0:
            series.upper = nominal
            self.doubt("odd-limits", "the nominal value is taken as the width of the zone", entry)
        series.nominal, series.lower = None, found.lower if two_sided and not found.bare else None

    def _is_width(self, entry: Entry, row: Row, stated: float, unit: str) -> bool:
        """Whether a bare specification is that of a zone whose name is not known."""
        is_bare = is_number(figures_of(self.sizes.header.cell(row, "specification")))
        return is_bare and stated <= 2 and 0 <= statistics.median(self._values(entry, unit) or [stated]) < 0.75 * stated

    def _guard(self, series: Series, entry: Entry, unit: str) -> None:
        """A value between a limit and its acceptance limit does not show that the part is good."""
        sizes = self.sizes
        for heading in (cell for cell in sizes.header.row.filled if reads(cell, "accept (from|to)")):
            for cell in (cell for row in entry.limits if not (cell := row[heading.column]).is_blank):
                limit = round(sizes.figures.number(cell, unit), 12)
                if reads(heading, "accept from"):
                    series.lower = limit if series.lower is None else max(series.lower, limit)
                else:
                    series.upper = limit if series.upper is None else min(series.upper, limit)
                sizes.log.note(sizes.table.file, "the acceptance limits take the place of the limits")

    def series(self, entry: Entry) -> tuple[Series, str]:
        """The characteristic, still without values, and the unit of the cells that hold them."""
        row = entry.limits[0] if entry.limits else Row(0)
        kind = self._kind(entry, row)
        usual, term = self._usual_unit(entry, row, kind), TERM.fullmatch(entry.title)
        feature = entry.feature or None
        if term and kind == term[2].lower():
            feature = term[1] or feature or self.request.feature or Path(self.sizes.table.file).stem
        is_own = kind in ("size", "diameter", "radius", "width", "thickness")  # A height is not the feature's size.
        nominal = self.nominals.named(feature or entry.title) if is_own else None
        known = getattr(nominal, "size", None)
        found = self._agreed(entry, kind, usual, known and known / (2 if kind == "radius" else 1))
        unit = usual or self.sizes.unit_of(row, "value", usual)
        if base(unit) != "mm" and KINDS.get(kind, KINDS["angle"]).family != "angle":
            kind = "angle" if unit else "other"
        elif base(unit) == "mm" and kind == "angle":
            kind = "size"
        lower, upper = (None if end is None else round(end, 12) for end in (found.lower, found.upper))
        series = Series(entry.name, kind, base(unit), found.nominal, lower, upper, feature=feature)
        series.axis = axis_of(entry.axis) or axis_of(entry.type) or axis_of(entry.title)
        if kind == "size" and not found.nominal and any(rough(value.bonus) for value in entry.values):
            series.kind = "position"  # Whatever its name, only a zone has a bonus.
        if series.kind in ZONES:
            self._as_zone(series, entry, found, self._values(entry, unit))
        elif (width := found.nominal) and not found.has_limits and self._is_width(entry, row, width, unit):
            series.kind, series.nominal, series.upper = "other", None, width
            self.doubt(
                "odd-limits", "the specification is one number above the values, and is taken as their limit", entry
            )
        series.axis *= series.kind == "linear_coordinate"
        self._guard(series, entry, unit)
        return series, unit
