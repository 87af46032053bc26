"""The generator draws the whole language, and the product reads each word as the generator meant it."""

import re
from importlib.resources import files

import numpy as np
import pytest

import tolspec
from shop import describe, draw, text_of
from shop.documents import load_text
from shop.errors import Batch
from shop.workshop import Workshop

NO_GEOMETRY = {
    "settings, names and other files": "tolspec units import let body",
    "units, which only scale a figure": "mm um thou rad mrad urad arcmin arcsec",
    "only supply limits that a line could state": "general angles",
    "stacks, which have no surfaces": "stack times count",
    "sampling only": "yield shape",
    "synthesis only": "cost weight power exponential table fixed",
    "planning only": "mill axes lathe locators",
}


def test_every_keyword_that_affects_geometry_is_drawn():
    grammar = files("tolspec_grammar").joinpath("tol.lark").read_text("utf-8")
    keywords, excused = set(re.findall(r'"(\w+)"i', grammar)), set(" ".join(NO_GEOMETRY.values()).split())
    assert excused <= keywords
    missing = keywords - excused
    for seed in range(1000):
        missing -= set(re.findall(r"[A-Za-z_]\w*", text_of(draw(seed)))) if missing else set()
    assert not missing


@pytest.mark.parametrize("seed", range(36))
def test_a_plan_that_is_read_back_makes_the_same_parts(seed):
    drawn, batch = draw(seed), Batch(4, np.random.default_rng(seed))
    meant = Workshop(drawn).make(batch).margins
    read = Workshop(describe(text_of(drawn))).make(Batch(4, None, batch.choices)).margins
    assert read.keys() == meant.keys()
    for name, margins in meant.items():
        assert read[name] == pytest.approx(margins, abs=2e-6, nan_ok=True), name


@pytest.mark.parametrize("seed", [1371, 1498], ids=["two words bring probes", "a datum is cut after the subject"])
def test_words_that_meet_leave_a_legal_plan(seed):
    report = tolspec.check(load_text(text_of(draw(seed))), jobs=1, solver="sampling", samples=1)
    assert report.results and not [d for d in report.diagnostics if d.severity == "error"]
