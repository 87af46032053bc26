"""Parts that a shop made and measured, with several faults at once."""

import runpy

import tolspec
from support import ROOT, shared


def test_a_cause_lists_only_what_it_can_move(tmp_path):
    measured = shared("data/qif/plate_incoming.qif")
    text = runpy.run_path(str(ROOT / "benchmarks" / "plate.py"))["plate_text"](str(measured))
    (file := tmp_path / "plate.tol").write_text(text, "utf-8")
    causes = {cause.source: cause for cause in tolspec.diagnose(file, measured).causes}
    assert causes["op20.PLANE1.form"].characteristics == ("FLATNESS1",)
    assert set(causes["op20.CYLINDER3.size"].characteristics) == {"RADIUS1", "CYLINDER3.size"}
