"""Each kind of error, given a new range, reads back with that range."""

import pytest

import tolspec
from diagnosis.batches import write
from tolspec.compiler.route import follow, space_of
from tolspec.compiler.sources.ledger import Ledger
from tolspec.diagnosis.calibration import calibrate
from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.calibration.sums import can_be_fitted
from tolspec.model.diagnostics import Log

PLAN = """
machine M {
  offset within tx ±0.004, rz ±10urad
  skew ±20urad y toward x
}
tool T within wear [0, 0.004], length ±0.003
part bracket {
  expansion 11.5ppm
  plane foot at (0, 0, 0) normal -z rect 100 by 60 along x
  plane side at (0, -30, 20) normal -y rect 100 by 40 along x
  plane end at (-50, 0, 20) normal -x rect 60 by 40 along y
  plane back at (0, 30, 20) normal y rect 100 by 40 along x
  plane nose at (50, 0, 20) normal x rect 60 by 40 along y
  hole bore from (50, 0, 20) to (10, 0, 20) diameter 20 ±0.02
  require width: distance side to back 60 ±0.08
}
plan hardened for bracket {
  setup square { make foot, side, end within tz ±0.005, rx ±0.0001 }
  setup cut on M from y {
    link foot on points (-40, -20, 0), (40, -20, 0), (0, 25, 0) within tz ±0.003
    link side on line from (-40, -30, 10) to (40, -30, 10) within tz ±0.003
    link end on points (-50, 0, 10)
    scale ±15ppm along x from (0, 0, 0)
    warm [0, 4] from (-50, -30, 0)
    make back with T within tz ±0.004
    index to x about z through (0, 0, 0) within ±4arcsec
    probe end within tz ±0.002
    make bore with T within tx ±0.002, size ±0.002
    make nose at 100 ±0.01 from end within rx ±0.0001
  }
  setup heat {
    treat all scale [0.01%, 0.03%] from (-50, -30, 0)
    treat side, back together within tz ±0.005
    treat bore grows [0.004, 0.008]
  }
}
"""


def errors(file):
    plan = tolspec.load(file).plans[0]
    variables = follow(plan, Ledger(space_of(plan), Log())).ledger.variables
    return {v.name: (v.low, v.high) for v in variables if can_be_fitted(v) and v.high > v.low}


@pytest.mark.parametrize("units", ["mm", "in"])
def test_every_kind_of_range_is_written_in_its_own_unit(tmp_path, monkeypatch, units):
    files = write(tmp_path, f"units {units}{PLAN}", {"width": [60.0] * 5})
    wanted = {name: (low - (high - low), high + 2 * (high - low)) for name, (low, high) in errors(files[0]).items()}
    fits = {name: Fit(*ends, sum(ends) / 2, 0.0, 5, ("width",)) for name, ends in wanted.items()}
    monkeypatch.setattr(calibrate, "fitted_ranges", lambda *_: fits)
    (tmp_path / "new.tol").write_text(tolspec.diagnose(*files, calibrate=True).calibrated, "utf-8")
    found = errors(tmp_path / "new.tol")
    assert found == {name: pytest.approx(ends, abs=0.011 * (ends[1] - ends[0])) for name, ends in wanted.items()}
