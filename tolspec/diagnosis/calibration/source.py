"""The user's file as text, in which stretches are replaced and all else stays as it was typed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from tolspec.exchange.wording import WIDTH
from tolspec.language.syntax.decoding import split_lines
from tolspec.language.syntax.lexer import Lexeme
from tolspec.language.syntax.parser import parse
from tolspec.language.syntax.tree import Node
from tolspec.model.diagnostics import Log, Place

BLOCKS = ("start", "plan", "setup", "fixture", "machine")
Stretch = tuple[int, int]
Edit = tuple[Stretch, str]


def is_wrapped(line: str, following: str) -> bool:
    """Whether these are lines of one comment, broken because the next word had no room."""
    words = following.split()
    return line.lstrip().startswith("#") and words[:1] == ["#"] and len(" ".join([line, *words[1:2]])) > WIDTH


class Source:
    """`newline` is the file's own line ending, which `text` has as a line feed."""

    def __init__(self, text: str, file: str) -> None:
        lines = split_lines(text)
        self.file, self.text, self.newline = file, "\n".join(lines), "\r\n" if "\r\n" in text else "\n"
        self._starts = [0, *(found.end() for found in re.finditer("\n", self.text))]
        self._statements = [(self.stretch(node), node) for node in self._within(parse(text, file, Log()).tree)]

    def _within(self, block: Node) -> Iterator[Node]:
        for node in block.all():
            yield from self._within(node) if node.rule in BLOCKS else [node]

    def offset(self, place: Place) -> int:
        return self._starts[place.line - 1] + place.column - 1

    def stretch(self, item: Node | Lexeme) -> Stretch:
        lexemes = list(item.lexemes()) if isinstance(item, Node) else [item]
        return self.offset(lexemes[0].place), self.offset(lexemes[-1].place) + lexemes[-1].place.length

    def holds(self, node: Node, place: Place) -> bool:
        start, end = self.stretch(node)
        return place.file == self.file and start <= self.offset(place) < end

    def statement(self, place: Place) -> Node | None:
        """The one in which this place lies. None if it is in another file."""
        at = self.offset(place) if place.file == self.file else -1
        return next((node for (start, end), node in self._statements if start <= at < end), None)

    def of(self, item: Node | Lexeme, edits: list[Edit] | None = None) -> str:
        return self.edited(self.stretch(item), edits or [])

    def edited(self, stretch: Stretch, edits: list[Edit]) -> str:
        pieces, (at, end) = [], stretch
        for (start, stop), new in sorted(edits, key=lambda edit: edit[0]):
            pieces += [self.text[at:start], new]
            at = stop
        return "".join([*pieces, self.text[at:end]])

    def indent(self, node: Node) -> str:
        """That of the statement, or one step more than its line's where it follows a brace."""
        before = self._before(node)
        return before[: len(before) - len(before.lstrip())] + "  " * bool(before.strip())

    def _before(self, node: Node) -> str:
        return self.text[self._starts[node.place.line - 1] : self.stretch(node)[0]]

    def lines_for(self, node: Node, lines: list[str]) -> Edit:
        """Puts these lines, which are indented, in a statement's place. A block on one line is opened up."""
        (start, end), before = self.stretch(node), self._before(node)
        text, after = "\n".join(lines), re.compile(r"[ \t]*(?=\})").match(self.text, end)
        start -= len(before) - len(before.rstrip())
        text = "\n" * bool(before.strip()) + text + (f"\n{self.indent(node)[:-2]}" if after else "")
        return (start, after.end() if after else end), text

    def comments(self, node: Node) -> list[str]:
        """Those between the words of a statement that runs over several lines."""
        words = [self.stretch(lexeme) for lexeme in node.lexemes()]
        gaps = (self.text[end:start] for (_, end), (start, _) in pairwise(words))
        return [comment.rstrip() for gap in gaps for comment in re.findall("#.*", gap)]

    def without_remark(self, node: Node, opening: re.Pattern[str]) -> list[Edit]:
        """Takes away a comment that opens like this and stands right above the statement."""
        lines, end = self.text.split("\n", node.place.line), node.place.line - 1
        start = end - 1
        while start > 0 and is_wrapped(lines[start - 1], lines[start]):
            start -= 1
        found = [at for at in range(max(start, 0), end) if lines[at].lstrip().startswith("#")]
        found = [at for at in found if opening.match(" ".join(line.lstrip(" \t#") for line in lines[at:end]))]
        return [((self._starts[found[0]], self._starts[end]), "")] if found and not self._before(node).strip() else []

    def finished(self, edits: list[Edit]) -> str:
        return self.edited((0, len(self.text)), edits)
