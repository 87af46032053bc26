"""Models as files for other solvers. The entry points in `tolspec.exporters` name `nl`, `col` and `mps`."""

from __future__ import annotations

import io
import tempfile
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.mps import ProblemWriter_mps
from pyomo.repn.plugins.nl_writer import NLWriter

from tolspec.problem import Problem
from tolspec_solvers.algebraic.smooth import Smooth

HEADING = """\
* The least objective is the worst margin, in mm. Columns are in micrometres and milliradians.
* Each circle is a polygon that misses it by at most 1e-6 mm.
"""


def nl_text(model: Any) -> tuple[str, list[Any]]:
    """The text, and the variables in its order. Those that nothing reads are left out.

    It holds no names, since casadi's reader stops at the comments that would carry them.
    """
    text = io.StringIO()
    written = NLWriter().write(model, text, linear_presolve=False)
    return text.getvalue(), list(written.variables)


def _smooth(problem: Problem) -> Any:
    model, middle = Smooth(problem), (problem.low + problem.high) / 2
    part = problem.replay(middle)
    model.start_at(middle if part is None else part)
    return model.pyomo


def nl(problem: Problem) -> str:
    """The smooth model, starting from the part with every error in the middle of its range."""
    return nl_text(_smooth(problem))[0]


def col(problem: Problem) -> str:
    """The names of the NL file's variables, one per line, as AMPL writes them."""
    model = _smooth(problem)
    return "".join(f"{variable.index()}\n" for variable in nl_text(model)[1])


def mps(problem: Problem) -> str:
    """The mixed-integer model, in free MPS."""
    from tolspec_solvers.algebraic.mixed import Mixed  # It needs SciPy, which the `ipopt` back end does not.

    model = Mixed(problem).pyomo
    names = {id(variable): name for name, variable in model.v.items()}
    names |= {id(row): f"r{number}" for number, row in model.c.items()}
    options = {"labeler": lambda item: names.get(id(item), "worst_margin"), "skip_objective_sense": True}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        ProblemWriter_mps(int_marker=True)(model, str(path), lambda capability: False, options)
        return HEADING + path.read_text("ascii")
