"""Makes a solver a `casadi.Function`, so that it can be part of an expression."""

import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from ._casadi_model import ca

if TYPE_CHECKING:
    from .casadi import Solver

INPUTS, OUTPUTS = ("x0", "lam_g0", "p", "lbg", "ubg"), ("x", "lam_g")

# An expression does not keep a Python callback alive, and CasADi does not tell when it is unused.
_KEPT: list[Any] = []


class _Columns(ca.Callback):  # type: ignore[misc]
    """A function from and to dense matrices of the given shapes."""

    def __init__(self, name: str, shapes: tuple[list[Any], list[Any]], opts: Any) -> None:
        super().__init__()
        self._shapes = shapes
        self.construct(name, opts)
        _KEPT.append(self)

    def get_n_in(self) -> int:
        return len(self._shapes[0])

    def get_n_out(self) -> int:
        return len(self._shapes[1])

    def get_sparsity_in(self, k: int) -> Any:
        return ca.Sparsity.dense(*self._shapes[0][k])

    def get_sparsity_out(self, k: int) -> Any:
        return ca.Sparsity.dense(*self._shapes[1][k])


class SolverFunction(_Columns):
    """From INPUTS to OUTPUTS, with first derivatives."""

    def __init__(self, solver: "Solver", n: int, m: int, parameters: int) -> None:
        self._solver, self._turn = solver, threading.Lock()  # a map may call from many threads
        self._solved: Any = None  # the arguments of the solver's last call
        sizes = [n, m, parameters, m, m], [n, m]
        inputs, outputs = ([(size, 1) for size in side] for side in sizes)
        super().__init__("gawain", (inputs, outputs), {})

    def _solve(self, arguments: list[Any]) -> list[Any]:
        self._solved = None
        out = self._solver(**warm_if_given(dict(zip(INPUTS, arguments, strict=True))))
        self._solved = ca.vertcat(*arguments).full()
        return [out[name] for name in OUTPUTS]

    def eval(self, arguments: list[Any]) -> list[Any]:
        with self._turn:
            return self._solve(arguments)

    def has_forward(self, _count: int) -> bool:
        return True

    def get_forward(self, count: int, name: str, _in: Any, _out: Any, opts: Any) -> Any:
        return _Sensitivities(self, count, name, opts)

    def sensitivities(self, arguments: list[Any], seeds: list[Any]) -> list[Any]:
        """Return the outputs' changes for each column of the inputs' changes."""
        with self._turn:
            if not np.array_equal(self._solved, ca.vertcat(*arguments).full()):
                self._solve(arguments)
            p, lbg, ubg = seeds[2:]  # the start has no effect
            found = [
                self._solver.sensitivity(p=p[:, k], lbg=lbg[:, k], ubg=ubg[:, k])
                for k in range(seeds[0].size2())
            ]
        return [ca.horzcat(*(changes[name] for changes in found)) for name in OUTPUTS]


class _Sensitivities(_Columns):
    """CasADi's forward mode: from the inputs, the outputs and the seeds."""

    def __init__(self, of: SolverFunction, count: int, name: str, opts: Any) -> None:
        self._of = of
        inputs, outputs = of._shapes
        seeds, changes = ([(rows, count) for rows, _ in side] for side in (inputs, outputs))
        super().__init__(name, (inputs + outputs + seeds, changes), opts)

    def eval(self, arguments: list[Any]) -> list[Any]:
        return self._of.sensitivities(arguments[: len(INPUTS)], arguments[-len(INPUTS) :])


def warm_if_given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Drop multipliers that are all zero: Opti passes those when none were set."""
    return {k: v for k, v in arguments.items() if k != "lam_g0" or not v.is_zero()}
