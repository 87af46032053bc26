"""The files of a run, found and skimmed without parsing them."""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from tolspec.language.syntax.decoding import read_text, split_lines
from tolspec.language.syntax.extent import check_extent
from tolspec.language.syntax.lexer import lex_line
from tolspec.model.diagnostics import Log, Place, fault

MOST_FILES = 10_000  # Links between folders can give one file any number of names.
MOST_FOLDERS = 100_000  # A link can lead to a whole disk.


def _is_installed(folder: str) -> bool:
    """Whether it holds installed software, whose sample plans are not the user's."""
    marks = (os.path.join(folder, mark) for mark in ("pyvenv.cfg", "conda-meta"))
    return os.path.basename(folder) in ("node_modules", "site-packages") or any(map(os.path.exists, marks))


def _folders(path: str, log: Log) -> Iterator[tuple[str, list[str]]]:
    """Each folder once, with the names of its files. Links come last, so a folder goes by its own name if it can."""

    def unreadable(error: OSError) -> None:
        log.fail(fault("unreadable", f"cannot read this folder: {error.strerror}", Place(str(error.filename))))

    seen, tops = set[str](), deque([path])
    while tops:
        for folder, inner, names in os.walk(tops.popleft(), onerror=unreadable):
            if (real := os.path.realpath(folder)) in seen:
                inner.clear()
                continue
            seen.add(real)
            if len(seen) > MOST_FOLDERS:
                message = f"there are more than {MOST_FOLDERS} folders below this one"
                log.fail(fault("too-large", message, Place(path), "name the folders that hold the plans"))
                return
            below = {name: os.path.join(folder, name) for name in sorted(inner) if not name.startswith(".")}
            inner[:] = [name for name, way in below.items() if not _is_installed(way)]
            tops.extend(below[name] for name in inner if os.path.islink(below[name]))
            # Editors and macOS leave hidden companions such as ._plan.tol.
            yield folder, sorted(name for name in names if not name.startswith("."))


def tol_files(path: str, log: Log) -> Iterator[str]:
    """The file itself, or the `.tol` files in a folder and below it, also through links.

    It passes over what is hidden, Python environments and `node_modules`.
    """
    if not os.path.isdir(path):
        yield path
        return
    found = False
    for folder, names in _folders(path, log):
        for name in names:
            file = os.path.join(folder, name)
            if name.lower().endswith(".tol"):
                found = True
                yield os.path.normpath(file)
            elif "." not in name and os.path.islink(file) and not os.path.exists(file):
                # It may stand for a folder of plans on a share that is not mounted.
                message = "this link leads nowhere, so no plan behind it is checked"
                log.warn("broken-link", message, Place(os.path.normpath(file)), "mend it or remove it")
    if not found:
        log.fail(fault("nothing-to-check", "this folder holds no .tol file", Place(path)))


@dataclass(frozen=True)
class Skimmed:
    """`code` holds each line that is more than a comment, without its comment, by line number."""

    real_path: str
    lines: list[str]
    code: dict[int, str]
    imports: list[str]
    bodies: list[str]  # A digest of each, or what is wrong with it: warnings follow from that.


def _digest(path: str) -> str:
    from tolspec.geometry.solid import SolidError, read_file  # A stored report of a part with no body needs no NumPy.

    try:
        return hashlib.sha256(read_file(path)).hexdigest()
    except SolidError as error:
        return str(error)


def skim(name: str, text: str) -> Skimmed:
    check_extent(text, name)
    lines, code, imports, bodies = split_lines(text), {}, list[str](), list[str]()
    for number, line in enumerate(lines, 1):
        if line.lstrip()[:1] in "#":
            continue
        if "#" in line or "import" in line.casefold() or "body" in line.casefold():
            lexemes = list(lex_line(line, name, number))
            if lexemes and lexemes[-1].kind == "comment":
                line = line[: lexemes.pop().place.column - 1]
            for first, second in pairwise(lexemes):
                if first.keyword in ("import", "body"):
                    path = os.path.normpath(os.path.join(os.path.dirname(name), second.text.replace("\\", "/")))
                    (imports if first.keyword == "import" else bodies).append(path)
        if line.strip():
            code[number] = line.rstrip()
    return Skimmed(os.path.realpath(name), lines, code, imports, list(map(_digest, dict.fromkeys(bodies))))


def skim_all(names: Iterable[str]) -> dict[str, Skimmed]:
    """These files and all that they import, by the names that results give them. Raises `InputError`."""
    found, pending = dict[str, Skimmed](), list(names)[::-1]
    while pending:
        if (name := pending.pop()) not in found:
            found[name] = skim(name, read_text(Path(name), name, Place(name)))
            for target in found[name].imports:
                if not (target.lower().endswith(".tol") and os.path.realpath(target).lower().endswith(".tol")):
                    raise fault("bad-import", "only .tol files can be imported", Place(name))
                pending.append(target)
            if len(found) > MOST_FILES:
                raise fault("too-large", f"more than {MOST_FILES} files are imported", Place(name))
    return found
