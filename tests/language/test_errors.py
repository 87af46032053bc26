"""Each case marks with ⟦ ⟧ what the carets must underline."""

import re

import pytest
from click.testing import CliRunner

from tolspec.cli import cli

PLATE = """part plate {
  plane base at (40, 25, 0) normal -z rect 80 by 50
  plane side at (40, 0, 6) normal -y rect 80 by 12
  hole bore from (60, 25, 0) to (60, 25, 12) diameter 10 H8
  require placed: bore position dia 0.2 | base | side
}
plan milled for plate {
  setup op10 {
    make base, side within zone 0.02
  }
  setup op20 {
    link base on plane
    link side on plane
    make bore within zone 0.02, size IT7
  }
}
"""
LAST = "size IT7\n  }\n"


def edited(*edits):
    text = PLATE
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def then(*lines):
    return edited(LAST, LAST + "  setup op30 {\n" + "".join(f"    {line}\n" for line in lines) + "  }\n")


CASES = {
    "misspelt feature": (edited("link base", "link ⟦bsae⟧"), "unknown-name", "did you mean `base`?"),
    "name in the wrong case": (edited("| side", "| ⟦Side⟧"), "unknown-name", "did you mean `side`?"),
    "misspelt part": (edited("for plate", "for ⟦plat⟧"), "unknown-name", "did you mean `plate`?"),
    "misspelt value": ("let depth = 12\n" + edited("by 12", "by ⟦dpeth⟧"), "unknown-name", "did you mean `depth`?"),
    "misspelt capability": (
        "capability faced = zone 0.02\n" + edited("within zone 0.02", "within ⟦facd⟧"),
        "unknown-name",
        "did you mean `faced`?",
    ),
    "misspelt keyword": (edited("position", "⟦postion⟧"), "syntax", "did you mean `position`?"),
    "repeated feature": (
        edited("  require", "  sphere ⟦bore⟧ at (0, 0, 0) diameter 5\n  require"),
        "repeated-name",
        "already declared, at line 4",
    ),
    "repeated setup": (edited("op20", "⟦op10⟧"), "repeated-name", "already declared, at line 8"),
    "link before make": (
        edited("    link side on plane", "    link ⟦bore⟧ on mandrel"),
        "not-made",
        "`bore` is linked before it is made",
    ),
    "never made": (
        edited("    make bore within zone 0.02, size IT7\n", "", "placed", "⟦placed⟧"),
        "not-made",
        "never makes `bore`",
    ),
    "link that stops nothing": (
        then("link base on plane", "⟦link base on points (5, 5, 0)⟧"),
        "stops-nothing",
        "earlier links",
    ),
    "zero normal": (edited("normal -z", "normal ⟦(0, 0, 0)⟧"), "zero-vector", "no length"),
    "axis of no length": (
        edited("from (60, 25, 0) to (60, 25, 12)", "⟦from (60, 25, 0) to (60, 25, 0)⟧"),
        "zero-vector",
        "the same point",
    ),
    "polygon off its plane": (
        edited(
            "at (40, 25, 0) normal -z rect 80 by 50",
            "normal -z polygon (0, 0, 0), (80, 0, 0), (80, 50, 0), ⟦(0, 50, 1)⟧",
        ),
        "off-plane",
        "1 mm",
    ),
    "locator beside its face": (
        edited("side on plane", "side on points ⟦(90, 0, 6)⟧"),
        "off-face",
        "does not lie on `side`",
    ),
    "locator above its face": (
        edited("side on plane", "side on points ⟦(9, 1, 6)⟧"),
        "off-face",
        "does not lie on `side`",
    ),
    "reversed range": (edited("size IT7", "size ⟦[0.02, 0.01]⟧"), "reversed-range", "write [low, high]"),
    "pin too large": (
        then("link base on plane", "link bore on short ⟦pin diameter 10.03⟧"),
        "locator-size",
        "at most 10.022 mm",
    ),
    "angle for a length": (edited("zone 0.02", "zone ⟦2deg⟧"), "wrong-unit", "expected a length, found an angle"),
    "length for an angle": (edited("zone 0.02", "rx ±⟦2um⟧"), "wrong-unit", "expected an angle, found a length"),
    "degrees without their unit": (edited("zone 0.02", "⟦rx ±0.5⟧"), "wrong-unit", "add `deg`"),
    "unknown unit": (edited("by 50", "by 5⟦cm⟧"), "wrong-unit", "`cm` is not a unit"),
    "decimal comma": (edited("dia 0.2", "dia ⟦0,2⟧"), "decimal-comma", "write 0.2"),
    "decimal comma in a variation": (edited("zone 0.02", "zone ⟦0,02⟧"), "decimal-comma", "write 0.02"),
    "decimal comma in a point": (edited("(40, 25, 0)", "(40, ⟦25,5⟧, 0)"), "decimal-comma", "write 25.5"),
    "decimal comma in a range": (edited("size IT7", "size [0, ⟦0,02⟧]"), "decimal-comma", "write 0.02"),
    "number for a range": (edited("size IT7", "size ⟦0.02⟧"), "syntax", "±0.02"),
    "missing brace": (edited("part plate {", "part plate ⟦{⟧", "side\n}", "side"), "syntax", "add the missing `}`"),
    "missing import": ('import ⟦"shop.tol"⟧\n' + PLATE, "unreadable", "cannot read shop.tol"),
    "import of itself": ('import ⟦"plan.tol"⟧\n' + PLATE, "import-cycle", "plan.tol → plan.tol"),
}


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text):
        (tmp_path / "plan.tol").write_text(re.sub("[⟦⟧]", "", text), encoding="utf-8")
        return CliRunner().invoke(cli, ["check", "plan.tol"])

    return run


def marks(text):
    """The line, column and length of each marked stretch."""
    return [
        (number, found.start() + 1, len(found[1]))
        for number, line in enumerate(text.splitlines(), 1)
        if (found := re.search("⟦(.*)⟧", line))
    ]


@pytest.mark.parametrize("case", CASES)
def test_one_mistake_draws_one_message_with_its_place_and_cause(check, case):
    text, code, words = CASES[case]
    ((line, column, length),) = marks(text)
    outcome = check(text)
    head, source, carets, *_ = outcome.stderr.splitlines()
    assert outcome.exit_code == 2
    assert re.findall(r": (?:error|warning): .*\[(.+)\]", outcome.stderr) == [code]
    assert head.startswith(f"plan.tol:{line}:{column}: error: ")
    assert source.endswith(f"{line} | " + re.sub("[⟦⟧]", "", text.splitlines()[line - 1]))
    assert carets.partition("| ")[2] == " " * (column - 1) + "^" * length
    assert words in outcome.stderr
    assert "pass " not in outcome.stdout


def test_all_errors_of_a_file_come_in_one_run(check):
    text = edited(
        *("by 12", "by ⟦12,5⟧"),
        *("  require", "  plane top at (0, 0, 12) normal ⟦(0, 0, 0)⟧ disc 9\n  require"),
        *("| base", "| ⟦bas⟧"),
        *("zone 0.02", "zone ⟦2deg⟧"),
        *("on plane", "on ⟦plain⟧"),
        *("size IT7", "size ⟦[0.02, 0.01]⟧"),
    )
    found = re.findall(r"^plan.tol:(\d+):(\d+): error: .*\[(.+)\]", check(text).stderr, re.MULTILINE)
    assert [(int(line), int(column)) for line, column, _ in found] == [mark[:2] for mark in marks(text)]
    assert [code for *_, code in found] == [
        "decimal-comma",
        "zero-vector",
        "unknown-name",
        "wrong-unit",
        "syntax",
        "reversed-range",
    ]


def test_an_import_cycle_is_spelt_out_where_it_closes(check, tmp_path):
    (tmp_path / "shop.tol").write_text('let a = 1\nimport "plan.tol"\n')
    message = check('import "shop.tol"\n' + PLATE).stderr
    assert message.startswith("shop.tol:2:8: error: ")
    assert "plan.tol → shop.tol → plan.tol [import-cycle]" in message


@pytest.mark.parametrize("indent", ["\t", "\t \t"])
def test_carets_stay_under_their_word_after_tabs(check, indent):
    _, source, carets, *_ = check(edited("    link base", f"{indent}link bsae")).stderr.splitlines()
    assert source.expandtabs().index("bsae") == carets.expandtabs().index("^")
