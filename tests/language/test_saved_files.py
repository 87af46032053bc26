"""Files as people save them give the result of a clean one."""

import re

import pytest

import tolspec

CLEAN = """# Prüfplatte
part "Platte groß" {
  plane base at (40, 25, 0) normal -z rect 80 by 50
  plane top at (40, 25, 12) normal z rect 80 by 50
  hole Ü1 from (60, 25, 0) to (60, 25, 12) diameter 10 H8
  require height: distance base to top 12 +0.1/-0.05
  require upright: Ü1 perpendicularity dia 0.02 mmc | base
}
plan milled for "Platte groß" {
  setup "Op 10" {
    make base within tz ±0.01
    make top within tz [-0.02, 0.03]
    make Ü1 within zone 30um, size [0.004, 0.02]
  }
}
"""
# The height runs from 11.97 to 12.04. The bore leans by up to 0.03, and has 0.004 of bonus.
MARGINS = {"height": 0.02, "upright": (0.02 + 0.004 - 0.03) / 2, "Ü1.size": 0.002}
KEYWORDS = (
    r"\b(part|plane|at|normal|z|rect|by|hole|from|to|diameter|require|distance|perpendicularity|dia|mmc|"
    r"plan|for|setup|make|within|tz|zone|size)\b|um\b"
)
SAVED = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"{encoding} with a mark": f"\ufeff{CLEAN}".encode(encoding) for encoding in ("utf-16-le", "utf-16-be")},
    "Word on Windows": re.sub('"(.*?)"', r"“\1”", CLEAN)
    .replace("-", "–")
    .replace("\n", "\r\n")
    .replace("um", "µm")
    .encode("cp1252"),
}
TYPED = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("{\n", "{\r\n").replace("}\n", "}\r"),
    "no last line end": CLEAN.rstrip(),
    "Ctrl-Z at the end": CLEAN + "\x1a",
    "trailing blanks": CLEAN.replace("\n", " \t\n"),
    "tabs": CLEAN.replace("  ", "\t").replace(", ", ",\t"),
    "non-breaking spaces": CLEAN.replace("  ", "\xa0\xa0").replace(" by ", "\xa0by\u202f"),
    "minus signs": CLEAN.replace("-", "−"),
    "curly quotes": re.sub('"(.*?)"', r"“\1”", CLEAN),
    "German quotes": re.sub('"(.*?)"', r"„\1“", CLEAN),
    "capitals": re.sub(KEYWORDS, lambda word: word[0].upper(), CLEAN),
    "title case": re.sub(KEYWORDS, lambda word: word[0].title(), CLEAN),
    "decomposed accents": CLEAN.replace("Ü", "U\u0308", 1),
    "plain signs": CLEAN.replace("±", "+/-").replace("mmc", "(M)").replace("0.0", ".0"),
    "drawing symbols": CLEAN.replace("perpendicularity dia 0.02 mmc", "⊥ ⌀0.02Ⓜ").replace("diameter 10", "Ø10"),
}
SAVED |= {name: text.encode() for name, text in TYPED.items()}


def check(tmp_path, data):
    (tmp_path / "plan.tol").write_bytes(data)
    return tolspec.check(tmp_path / "plan.tol", jobs=1)


@pytest.mark.parametrize("form", SAVED)
def test_the_result_is_that_of_the_clean_file(tmp_path, form):
    report = check(tmp_path, SAVED[form])
    assert not report.diagnostics
    assert {result.name: result.margin.lower for result in report.results} == pytest.approx(MARGINS, abs=1e-5)
    assert [result.line for result in report.results] == [6, 7, 5]


@pytest.mark.parametrize("data", [b"", b"\xef\xbb\xbf", b"\xff\xfe", b" \r\n\t\n", b"# later\n", b"let a = 1\n"])
def test_a_file_with_nothing_to_check_never_passes(tmp_path, data):
    report = check(tmp_path, data)
    assert report.exit_status == 2
    assert [found.code for found in report.diagnostics] == ["nothing-to-check"]


def test_a_folder_with_nothing_to_check_never_passes(tmp_path):
    (tmp_path / "notes.txt").write_text("part")
    report = tolspec.check(tmp_path)
    assert report.exit_status == 2
    assert [found.code for found in report.diagnostics] == ["nothing-to-check"]


def test_a_file_that_is_not_text_is_named_as_such(tmp_path):
    report = check(tmp_path, b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)))
    assert report.exit_status == 2
    assert [found.code for found in report.diagnostics] == ["not-text"]


def test_a_file_cut_short_anywhere_never_passes(tmp_path):
    whole = CLEAN.replace("30um", "10um").rstrip().encode()
    assert check(tmp_path, whole).exit_status == 0
    assert {check(tmp_path, whole[:end]).exit_status for end in range(0, len(whole), 7)} == {2}
