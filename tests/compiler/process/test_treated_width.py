"""A treatment that changes the size of a width between two planes."""

import pytest

import tolspec
from support import assert_margin, document
from tolspec.language.writing import write_file

TEXT = """
capability heat = size [0, 0.04]
part p {{
  plane near at (0, -15, 0) normal {near} rect 60 by 20
  plane far at (0, 15, 0) normal {far} rect 60 by 20
  {kind} w between near and far +0.05/-0.02
  hole pivot from (0, 0, -10) to (0, 0, 10) diameter 5
  require centred: distance w to pivot ±0.01
}}
plan q for p {{
  setup a {{ make rest within zone 0 }}
  setup b {{ treat {line} }}
}}"""
KINDS = {"tab": {"near": "-y", "far": "y"}, "slot": {"near": "y", "far": "-y"}}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "line", ["w within heat", "w within size [0, 0.04]", "all within heat", "w together within size [0, 0.04]"]
)
def test_its_size_changes_and_its_middle_stays(kind, line):
    read = document(TEXT.format(kind=kind, line=line, **KINDS[kind]))
    for each in (read, document(write_file(plans=read.plans))):
        report = tolspec.check(each, jobs=1)
        assert (report["w.size"].range.min, report["w.size"].range.max) == pytest.approx((30, 30.04))
        assert_margin(report["centred"], 0.01)
        assert not report.diagnostics
