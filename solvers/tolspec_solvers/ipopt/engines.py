"""IPOPT on a Pyomo model: through cyipopt where that is installed, or else the copy inside casadi.

Either way the model goes through Pyomo's NL writer, and casadi gives its exact first and second derivatives.
"""

from __future__ import annotations

import tempfile
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from tolspec.arrays import Array
from tolspec_solvers.algebraic.files import nl_text
from tolspec_solvers.engines import choose

OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # Or an `ipopt.opt` in the working folder would be obeyed.
    "max_iter": 150,
    "tol": 1e-6,
    "mu_init": 1.0,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
}


class Engine(ABC):
    """One model, ready to be solved from many starts. `variables` are Pyomo's, in the order of a point."""

    def __init__(self, model: Any, gain: float, deadline: float) -> None:
        text, self.variables = nl_text(model)
        read = casadi.NlpBuilder()
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.nl")).write_text(text, "ascii")
            read.import_nl(str(path))
        whole = casadi.Function("model", [casadi.vertcat(*read.x)], [gain * read.f, casadi.vertcat(*read.g)]).expand()
        self._point = casadi.SX.sym("point", len(read.x))
        self._objective, self._rows = whole(self._point)
        self._row_low, self._row_high, self._deadline = np.array(read.g_lb), np.array(read.g_ub), deadline
        self._prepare()

    @staticmethod
    @abstractmethod
    def name() -> str: ...

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def solve(self, start: Array, low: Array, high: Array) -> Array:
        """The last point that IPOPT reached, converged or not."""


class _Alarm(casadi.Callback):  # type: ignore[misc]
    """Stops casadi's IPOPT at the deadline."""

    def __init__(self, deadline: float) -> None:
        super().__init__()
        self.deadline = deadline
        self.construct("alarm", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, arguments: object) -> list[bool]:
        return [time.time() >= self.deadline]


class _Casadi(Engine):
    @staticmethod
    def name() -> str:
        return f"IPOPT in casadi {casadi.__version__}"

    def _prepare(self) -> None:
        options = {"ipopt": OPTIONS, "print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        if np.isfinite(self._deadline):
            self._alarm = _Alarm(self._deadline)
            options |= {"iteration_callback": self._alarm, "iteration_callback_step": 5}
        model = {"x": self._point, "f": self._objective, "g": self._rows}
        self._solver = casadi.nlpsol("search", "ipopt", model, options)

    def solve(self, start: Array, low: Array, high: Array) -> Array:
        found = self._solver(x0=start, lbx=low, ubx=high, lbg=self._row_low, ubg=self._row_high)
        return np.array(found["x"]).ravel()


class _Numeric:
    """The non-zero entries of an expression, as a function of arrays. Buffers spare casadi's slow conversions."""

    def __init__(self, inputs: list[Any], expression: Any) -> None:
        self._buffer, self._run = casadi.Function("entries", inputs, [expression]).buffer()
        self._inputs, self._output = [np.zeros(given.nnz()) for given in inputs], np.zeros(expression.nnz())
        for number, array in enumerate(self._inputs):
            self._buffer.set_arg(number, array.data)
        self._buffer.set_res(0, self._output.data)

    def __call__(self, *values: Array | float) -> Array:
        for array, given in zip(self._inputs, values, strict=True):
            array[:] = given
        self._run()
        return self._output.copy()


class _Cyipopt(Engine):
    """Its attributes are the callbacks that cyipopt looks for."""

    @staticmethod
    def name() -> str:
        import cyipopt

        return f"IPOPT {'.'.join(map(str, cyipopt.IPOPT_VERSION))} through cyipopt {cyipopt.__version__}"

    def _prepare(self) -> None:
        point, rows = self._point, self._rows
        multipliers, factor = casadi.SX.sym("multipliers", rows.numel()), casadi.SX.sym("factor")
        jacobian = casadi.jacobian(rows, point)
        hessian = casadi.tril(casadi.hessian(factor * self._objective + casadi.dot(multipliers, rows), point)[0])
        value = _Numeric([point], casadi.densify(self._objective))
        self.objective = lambda at: float(value(at)[0])
        self.gradient = _Numeric([point], casadi.densify(casadi.gradient(self._objective, point)))
        self.constraints, self.jacobian = _Numeric([point], casadi.densify(rows)), _Numeric([point], jacobian)
        self.hessian = _Numeric([point, multipliers, factor], hessian)
        self.jacobianstructure = jacobian.sparsity().get_triplet
        self.hessianstructure = hessian.sparsity().get_triplet

    def intermediate(self, *progress: object) -> bool:
        return time.time() < self._deadline

    def solve(self, start: Array, low: Array, high: Array) -> Array:
        import cyipopt

        solver = cyipopt.Problem(len(start), len(self._row_low), self, low, high, self._row_low, self._row_high)
        for option in OPTIONS.items():
            solver.add_option(*option)
        return np.asarray(solver.solve(start)[0])


def _available(kind: type[Engine]) -> type[Engine]:
    kind.name()
    return kind


def engine() -> type[Engine]:
    return choose(
        "TOLSPEC_IPOPT_ENGINE", {"cyipopt": lambda: _available(_Cyipopt), "casadi": lambda: _available(_Casadi)}
    )
