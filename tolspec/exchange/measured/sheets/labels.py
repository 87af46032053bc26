"""The words with which a table of measurements heads its rows and columns."""

from __future__ import annotations

import re

from tolspec.exchange.measured.crosscheck import rejects
from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.tables.figures import are_plain, is_number, rough
from tolspec.exchange.tables.headers import LIMITS, NAME, NOMINAL, NUMBER, PART, key, reads
from tolspec.exchange.wording import quoted
from tolspec.model.diagnostics import Log

MEASURED = (
    r"(measured|actual|meas|observed|inspection)( ?(value|size|dim|dimension|results?|measurement))?|measurements?"
    r"|act|reading|ist(wert|mass)?|messwert|gemessen|mesurée?|medido|misurato|as (built|measured)"
    r"|(\w+ )?measurement results( data)?"
)
SPECIFICATION = (
    r"((drawing|design|print) |dim(ension)? ?/ ?)?(spec(ification)?s?|requirements?|callout)|drawing (size|dim\w*)"
    "|vorgabe"
)
EXCESS = (  # Whatever stands under these counts against the part.
    r"out ?(of )?(tol(erance)?|spec)|out|oot|oos|exceed(ed)?|excess|überschreitung|not ok|nok|ng|n ?i ?o"
    rf"|reject(ed)?|fail(ed)?|(non ?conformance|ncr)( {NUMBER})?"
)
VERDICT = rf"status|verdict|judge?ment|disposition|conform\w*|bewertung|(pass|ok|accept|i ?o) ?/ ?[\w ]+|p/f|{EXCESS}"
ROLES = {
    "value": (MEASURED, "values?|results?|wert|ergebnis"),
    "nominal": (NOMINAL,),
    "specification": ("$^", SPECIFICATION),
    **LIMITS,
    "deviation": ("deviation|dev|abweichung|abw", "error|diff(erence)?|delta"),
    "bonus": (r"(mmc |lmc )?bonus( ?tol(erance)?)?",),
    "verdict": (VERDICT, r"results?|ergebnis|ok\??|pass(ed)?\??|accept(ed)?\??|in (tol(erance)?|spec)\??"),
    "name": (NAME, "dimensions?|dim|description|label|parameter|measure|attribute|prüfmerkmal"),
    "feature": (rf"(features?|elements?|geometry) ?(name|label|{NUMBER})?",),
    "axis": ("axis|ax|achse",),
    "type": ("((characteristic|char|dim|dimension|tol|tolerance) ?)?(type|typ|kind|symbol)|control|property|gd&t",),
    "number": (rf"(char(acteristic)?|balloon|bubble|item|dim|merkmal|pos) ?{NUMBER}|balloon|bubble|item|char",),
    "part": (PART,),
}
NUMBERED = rf"(({PART}|{NUMBER}|{MEASURED}|p|x|run|trial|result|value|cav(ity)?|nest|messung) ?)?#? ?\d+"
STATISTICS = {
    "mean": r"mean( value)?|average|avg|ave|mittel(wert)?|x ?bar|x̄|x ?quer|xq",
    "median": "median",
    "std": r"(sample )?(std?|standard) ?(dev|deviation)( [sp])?|std|stdev ?[sp]|sd|s|sigma|σ"
    "|standardabweichung|stabw",
    "min": r"min(imum)?( (value|actual|measured|observed))?|x ?min|lowest|smallest",
    "max": r"max(imum)?( (value|actual|measured|observed))?|x ?max|highest|largest|biggest|greatest",
    "range": "range|r|spannweite|spread",
    "count": "count|n|anzahl|sample size|samples",
    "sum": "(grand )?totals?|sum|summe",
    "pp": "pp",
    "ppk": "ppk",
    "other": r"(.*\W)?([ul]cl[xrs]?|[ul]wl|cl|[ou][ew]g|[cp][pm][klum]?|cr|cv|[36] ?(s|σ|sd)|sigma|variance"
    r"|var|r ?bar|skew(ness)?|kurtosis|ppm|yield|control|mean|average|avg|std|stdev|range|capability"
    r"|rejects|defects|mode)(\W.*)?|.*%.*|(no|number|#|count) .*(out|fail|reject).*",
}
BOOKKEEPING = (
    rf"{PART}|{NUMBER}|date( ?/? ?time)?|time(stamp)?|datum|uhrzeit|(batch|lot|order|job|plan|program) ?{NUMBER}?"
    r"|charge|shift|operator|inspector|prüfer|machine|cavity|nest|index|row|temp(erature)?( °?[cf])?|subgroup|run|trial"
    r"|repeat|comments?|notes?|remarks?|gau?ge|method|rev(ision)?"
)


SERIAL_NUMBER = re.compile(r"[A-Za-z]{0,4}[-_ ]?[0-9]+")  # No other label looks like this, and most rows have one.


def statistic_named(cell: Cell) -> str:
    """A run's name may hold such a word too, but it also has a number of its own."""
    if SERIAL_NUMBER.fullmatch(cell.text) or reads(cell, r"(?!.*( per |%)).* (part|piece|sample|test|teil)"):
        return ""
    name = next((name for name, spelling in STATISTICS.items() if reads(cell, spelling)), "")
    return (
        ""
        if name == "other" and re.search(r"(?i)\d(?![\d.]* ?(%|s|σ|$))|[^\d.+-]0\d|#\d|(run|part) ?\d", cell.text)
        else name
    )


def limit_named(cell: Cell) -> str:
    """The role of a row that this cell labels. A plain `Max` or `Min` has none yet: it may be a statistic."""
    if SERIAL_NUMBER.fullmatch(cell.text):
        return ""
    roles = {"nominal": NOMINAL, "specification": SPECIFICATION, **{role: words[0] for role, words in LIMITS.items()}}
    roles |= {"tolerance": "|".join(LIMITS["tolerance"]), "type": ROLES["type"][0]}
    return "" if is_number(cell) else next((role for role, spelling in roles.items() if reads(cell, spelling)), "")


def holds_verdicts(cells: list[Cell]) -> bool:
    if are_plain(cells := cells[:2000]):
        return False
    return sum(rejects(cell.text) is not None for cell in cells) > len(cells) / 2


def verdict(cell: Cell, heading: Cell) -> bool | None:
    """Whether it is against the part. Under `Out of tol`, a number is the excess, and a mark is a yes."""
    if cell.is_blank:
        return None
    against, word = reads(heading, EXCESS), key(cell.text)
    if (found := rejects(cell.text)) is not None and not (against and cell.text in "✓✔√"):
        return found
    if re.fullmatch("y|yes|true|ja|n|no|false|nein", word):
        return (word[0] in "ytj") == against
    if against:
        return rough(cell) != 0
    return {"p": False, "f": True}.get(word)


def verdict_of(row: Row, headings: list[Cell]) -> bool | None:
    """Any column that is against the part decides."""
    found = {verdict(row[heading.column], heading) for heading in headings}
    return True if True in found else False if False in found else None


def warn_of_verdicts(table: Table, rows: list[Row], headings: list[Cell], log: Log) -> None:
    cells = [
        cell
        for heading in headings
        for row in rows
        if not (cell := row[heading.column]).is_blank and verdict(cell, heading) is None
    ]
    if cells:
        message = f"these verdicts are not known, and reject nothing: {quoted(cell.text for cell in cells)}"
        log.warn("unread", message, table.place(cells[0]), "write OK or NOK")
