"""Writes revisions into the user's own text, each under a comment on its evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tolspec.diagnosis.calibration.evidence import EVIDENCE, reasons
from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.calibration.revisions import Revision, merged, place_of
from tolspec.diagnosis.calibration.source import Edit, Source
from tolspec.diagnosis.corrections import rounded
from tolspec.exchange.wording import WIDTH, counted, listed, outward, remark
from tolspec.geometry.torsors import COMPONENTS
from tolspec.language.shared.writing import UNITS, error_text
from tolspec.language.syntax.parser import spell
from tolspec.language.syntax.tree import Node
from tolspec.language.writing import MILLIMETRES, Units, Writer
from tolspec.model.diagnostics import Place
from tolspec.model.features import Range
from tolspec.model.implied import Floor
from tolspec.model.plans import Make
from tolspec.model.shared import Offset
from tolspec.model.variation import UNIFORM, Distribution, Ellipsoid, Form, Ranged, Term, Zone

TERMS = (*COMPONENTS, "size")
NOWHERE = Place("")


def _size(component: str, units: Units) -> tuple[float, float]:
    """Of a variable's unit in the model's, and of the unit in which it is written."""
    if component in UNITS:
        return 1e-6 if component == "scale" else 1.0, UNITS[component][1]
    return 1.0, 1.0 if component in ("rx", "ry", "rz") else MILLIMETRES[units]


class Rewriter:
    """`elsewhere` gathers what should change in statements that stand in other files."""

    def __init__(self, source: Source, units: Units) -> None:
        self.source, self.units, self.writer = source, units, Writer(units)
        self.elsewhere: list[tuple[Place, str]] = []
        self._unseen: dict[Revision, list[str]] = {}  # What writing its terms has to add to its comment.

    def _ranged(self, component: str, low: float, high: float, fit: Fit | None = None) -> Ranged:
        """Rounded outward. The law has the measured scatter, so `simulate` is not misled by the widening."""
        scale, written = _size(component, self.units)
        ends = (end * written for end in outward(low * scale / written, high * scale / written))
        law = UNIFORM
        if fit and fit.evidence.odds:
            law = Distribution("normal")  # The next parts will scatter more than the measured ones.
        elif (
            fit
            and fit.std > 0
            and abs(fit.mean - (low + high) / 2) <= 0.05 * (high - low)
            and high - low >= 6 * fit.std
        ):
            law = Distribution("normal", math.floor(min((high - low) / (6 * fit.std), 3.0) * 100) / 100)
        return Ranged(NOWHERE, component, Range(*ends), law)

    def _error(self, component: str, fit: Fit) -> str:
        return error_text(self.writer, self._ranged(component, fit.low, fit.high, fit))

    def _evidence(self, revision: Revision) -> str:
        figures = []
        measured = {component: fit for component, fit in revision.fits.items() if fit.count}
        for component, fit in measured.items():
            scale, written = _size(component, self.units)
            unit = f" {UNITS[component][0] or 'K'}" if component in UNITS else ""
            mean, std = (rounded(value * scale / written) for value in (fit.mean, fit.std))
            figure = f"{component} mean {mean}{unit}" + f", s {std}" * (std != "0") + "*" * (not fit.alone)
            stretched = [f"widened to reach the range of {fit.stretched}"] * bool(fit.stretched)
            figures.append(", ".join([figure, *reasons(fit.evidence, scale / written, unit), *stretched]))
        if revision.heights:
            heights = ", ".join(rounded(height / self._unit, sign=True) for height in revision.heights)
            figures.append(f"rx and ry stand for the buttons' mean heights of {heights}")
        remarks = [*revision.remarks, *self._unseen.pop(revision, ())]
        if not figures:
            return " ".join(remarks)
        names = listed((name for fit in measured.values() for name in fit.shown_by), 4)
        count = counted(max(fit.count for fit in measured.values()), "part")
        lead = "What all the cuts have in common, from" if revision.is_new else "From"
        return " ".join([f"{lead} {names} on {count}: {'; '.join(figures)}.", *remarks])

    def _kept(self, revision: Revision, term: Term) -> list[Term]:
        """What is left of a stated term."""
        fits, rigid = revision.fits, any(component in COMPONENTS for component in revision.fits)
        if isinstance(term, Ranged):
            return [] if term.component in fits else [term]
        if isinstance(term, Form):
            return [term] if revision.form is None else []
        if isinstance(term, Ellipsoid) and any(axis.component in fits for axis in term.axes):
            return [axis for axis in term.axes if axis.component not in fits]
        if isinstance(term, Zone) and rigid:
            is_whole = all(component in fits for component in revision.ranges if component in COMPONENTS)
            return (
                []
                if revision.outgrown or is_whole or term.overridden - {"size"}
                else [replace(term, distribution=UNIFORM)]
            )
        if isinstance(term, Zone) and revision.zone:
            return [replace(term, width=self._width(term.width + revision.zone), overridden=frozenset())]
        return [term]

    def _terms(self, revision: Revision, within: Node | None, has_table: bool) -> list[str]:
        """The terms of the new `within`. Those that stay are as they were typed. A `by` table gives the rest."""
        typed = within["variation"].all("term") if within else []
        tabled = has_table and not any(node.names for node in typed)  # A capability's terms look like the table's.
        variation, terms, named = getattr(revision.statement, "variation", ()), list[str](), set(revision.fits)
        ranged = {
            component: self._ranged(component, fit.low, fit.high, fit) for component, fit in revision.fits.items()
        }
        for term in variation:
            node = next((node for node in typed if self.source.holds(node, term.place)), None)
            kept = self._kept(revision, term)
            named.update(
                axis.component for each in kept for axis in getattr(each, "axes", (each,)) if isinstance(axis, Ranged)
            )
            if node and isinstance(term, Ranged) and term.component in ranged:
                terms.append(self.writer.term(ranged.pop(term.component)))  # In the place of the old one.
            elif kept != [term]:
                terms += map(self.writer.term, kept)
            elif node:
                terms.append(self.source.of(node))
            elif not tabled or (not isinstance(term, Zone) and revision.zone):
                terms.append(self.writer.term(term))
        if any(isinstance(term, Zone) and not self._kept(revision, term) for term in variation):
            # The zone goes, so each term that the parts do not show keeps the range that the zone gave it.
            unseen = {
                c: self._ranged(c, *ends) for c, ends in revision.ranges.items() if c in COMPONENTS and c not in named
            }
            # With no table behind it, a term that is exact goes without saying.
            unseen = {c: term for c, term in unseen.items() if has_table or any(term.range)}
            ranged |= unseen
            self._unseen[revision] = [f"The zone's range stays for {listed(unseen)}."] * bool(unseen)
        terms += [self.writer.term(ranged[component]) for component in TERMS if component in ranged]
        if revision.form is not None:
            terms.append(self.writer.term(Form(NOWHERE, self._width(revision.form))))
        return terms

    @property
    def _unit(self) -> float:
        return MILLIMETRES[self.units]

    def _width(self, width: float) -> float:
        return outward(0.0, width / self._unit)[1] * self._unit

    def _range_edits(self, node: Node, text: str) -> list[Edit]:
        """The range takes the new text, which has its own law."""
        edits = [(self.source.stretch(node["range"]), text)]
        for start, end in map(self.source.stretch, node.all("law")):
            edits.append(((len(self.source.text[:start].rstrip()), end), ""))
        return edits

    def _other_edits(self, revision: Revision, node: Node) -> Iterator[Edit]:
        """Of the ranges that do not stand in a `within`."""
        for component, fit in revision.fits.items():
            if component in ("wear", "length"):
                term = next(term for term in node.all("tool_term") if term.keywords[0] == component)
                yield from self._range_edits(term, self._error(component, fit))
            elif component == "index" and not node.find("range"):
                end = self.source.stretch(node)[1]
                yield (end, end), f" within {self._error(component, fit)}"
            elif component in UNITS:
                yield from self._range_edits(node.find("scale") or node, self._error(component, fit))
            elif component == "growth":
                yield self.source.stretch(node["grows"]["range"]), self._error(component, replace(fit, std=0.0))
            elif component == "case":
                yield self.source.stretch(node["hardens"]["range"]), self._error(component, replace(fit, std=0.0))
            elif component not in TERMS and isinstance(cut := revision.statement, Make):
                at = [f"from {dimension.start.name}" for dimension in cut.working].index(component)
                dimension, error = cut.working[at], self._ranged("tz", fit.low, fit.high, fit)
                words = "at", self.writer.length(dimension.nominal), self.writer.range(error.range), "from"
                text = " ".join([*words, spell(dimension.start.name), self.writer.law(error.distribution)])
                yield self.source.stretch(node.all("working")[at]), text.rstrip()

    def _text(self, revision: Revision, node: Node, start: int, is_floor: bool = False) -> str:
        """The statement from `start` on, with NUL for each place at which its line may be broken."""
        source, within, end = self.source, node.find("within"), self.source.stretch(node)[1]
        if is_floor:  # On a line of its own it has only what its hole's line gave it.
            options = [source.of(option) for option in node.all("leaving", "with_tool")]
            return " ".join(["", *options, "within", ",\0".join(self._terms(revision, None, False)) or "zone 0"])
        edits = list(self._other_edits(revision, node))
        if revision.zone or revision.form is not None or not set(TERMS).isdisjoint(revision.fits):
            text = "within " + ",\0".join(self._terms(revision, within, bool(node.find("by"))))
            edits.append((source.stretch(within), text) if within else ((end, end), f" {text}"))
        return source.edited((start, end), edits)

    def _lines(self, comment: str, text: str, indent: str) -> list[str]:
        lines = [indent]
        for number, piece in enumerate(text.split("\0")):
            if number and len(lines[-1]) + len(piece) >= WIDTH:
                lines.append(f"{indent}  {piece}")
            else:
                lines[-1] += " " * bool(number) + piece
        return [*remark(comment, indent), *lines]

    def _cuts(self, revisions: Sequence[Revision], node: Node) -> list[str]:
        """Each cut has its own range, so a line with several is split where they differ."""
        names, indent, runs = node.names, self.source.indent(node), list[tuple[list[str], str, str, bool]]()
        for revision in revisions:
            cut = revision.statement
            assert isinstance(cut, Make)
            is_floor = isinstance(cut.feature, Floor) and len(revisions) > 1
            text = self._text(revision, node, self.source.stretch(names[-1])[1], is_floor)
            about = text, self._evidence(revision) if revision.changes else "", is_floor
            if runs and runs[-1][1:] == about:
                runs[-1][0].append(spell(cut.feature.name))
            else:
                runs.append(([spell(cut.feature.name)], *about))
        head = self.source.edited((self.source.stretch(node)[0], self.source.stretch(names[-1])[1]), [])
        heads = [head] if len(runs) == 1 else [f"make {', '.join(run[0])}" for run in runs]
        return [
            line for head, run in zip(heads, runs, strict=True) for line in self._lines(run[2], head + run[1], indent)
        ]

    def _offset(self, revision: Revision, indent: str) -> list[str]:
        offset = revision.statement
        assert isinstance(offset, Offset)
        terms = self._terms(replace(revision, statement=replace(offset, variation=())), None, False)
        at = f" at {self.writer.point(offset.point)}" * any(component[0] == "r" for component in revision.fits)
        return self._lines(self._evidence(revision), "offset within " + ",\0".join(terms) + at, indent)

    def rewritten(self, revisions: Sequence[Revision]) -> str:
        by_node: dict[Node, list[Revision]] = {}
        for revision in revisions:
            if node := self.source.statement(place_of(revision)):
                by_node.setdefault(node, []).append(revision)
            elif revision.changes:
                terms = (
                    f"{c} {self._error(c, fit)}"
                    if c not in TERMS
                    else self.writer.term(self._ranged(c, fit.low, fit.high, fit))
                    for c, fit in revision.fits.items()
                )
                self.elsewhere.append((place_of(revision), f"{', '.join(terms)} in {revision.setup.name}"))
        edits = []
        for node, own in by_node.items():
            indent, stated = self.source.indent(node), [revision for revision in own if not revision.is_new]
            lines = [line for each in own if each.is_new and each.changes for line in self._offset(each, indent)]
            if not any(revision.changes for revision in stated):
                lines += [indent + self.source.of(node)] if lines else []
            elif node.rule == "make":
                lines += self._cuts(stated, node)
            else:
                whole = merged(stated)
                text = self._text(whole, node, self.source.stretch(node)[0])
                lines += self._lines(self._evidence(whole), text, indent)
            lost = [indent + each for each in self.source.comments(node) if not any(each in line for line in lines)]
            edits += [self.source.lines_for(node, lost + lines)] if lines else []
            if any(revision.changes for revision in stated):
                edits += self.source.without_remark(node, EVIDENCE)
        return self.source.finished(edits)
