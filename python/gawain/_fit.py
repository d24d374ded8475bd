"""One call of a fitter, from its functions to its result."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ._arrays import Vector, as_vector, clip, read_start
from ._autodiff import differentiate_residuals, is_library
from ._constraints import listed, read_blocks
from ._differences import is_scheme, mapper
from ._fit_settings import read_fit_bounds, read_scale
from ._hessian import Hessian
from ._jacobian import Context
from ._model import Run
from ._outcome import Calls, Outcome, Status
from ._problem import Problem
from ._progress import form_of
from ._residuals import Residuals
from ._result import split
from ._start import Start

# SciPy's status for each of Gawain's, but for success. The rest get -1.
CODES = {
    Status.ITERATION_LIMIT: 0,
    Status.EVALUATION_LIMIT: 0,
    Status.TIME_LIMIT: 0,
    Status.STOPPED: -2,
}
# A bound is active within this share of the variable's size.
ACTIVE_SHARE = 1e-10
# Arrays of the data's size that a model holds at once, and the most floats for which glibc adapts.
TEMPORARIES, LARGEST_KEPT_BLOCK = 8, 4_000_000


class Fit:
    """One call of a fitter: its functions and limits, and then its outcome."""

    def __init__(
        self, fun: Any, x0: Any, jac: Any, bounds: Any, args: tuple[Any, ...], constraints: Any
    ) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}")
        if not (callable(jac) or is_scheme(jac) or is_library(jac)):
            raise ValueError("`jac` must be '2-point', '3-point', 'cs', 'jax', 'torch' or callable")
        if np.iscomplexobj(x0):
            raise ValueError("`x0` must be real.")
        x = read_start(x0)
        self._limits = read_fit_bounds(bounds, x.size)
        self._x, self._constraints = clip(x, *self._limits), listed(constraints)
        self._moved = not np.array_equal(x, self._x)
        if is_library(jac):
            fun, jac, self._constraints = differentiate_residuals(
                jac, fun, self._x, args, self._constraints
            )
            args = ()
        self._fun, self._jac, self._args = fun, jac, args
        self.outcome = Outcome()

    def describe(
        self,
        loss: Any,
        x_scale: Any,
        diff_step: Any,
        sparsity: Any,
        callback: Any,
        workers: Any,
    ) -> None:
        """Call the functions at the start, to learn their shapes."""
        x, jac = self._x, self._jac
        progress = (
            None if callback is None else _Progress(callback, self._fun, self._args, self.outcome)
        )
        serial = workers is None or workers == 1 or jac not in ("2-point", "3-point")
        fun = progress.watched if progress is not None and serial else self._fun
        residuals = Residuals(fun, self._args, self._limits, loss if callable(loss) else None)
        residuals.scale, residuals.moved = read_scale(x_scale, x.size), self._moved
        start = Start(x, residuals)
        context = Context(start, residuals.complex_steps, jac, diff_step)
        if jac == "cs":  # at each complex point they run before the constraints
            residuals.read_jacobian(jac, sparsity, context)
        blocks = read_blocks(self._constraints, context._replace(relative_step=None))
        if start.beyond is not None:
            raise ValueError(
                f"x0 must meet the limits of {start.beyond.name}, which are kept feasible"
            )
        if jac != "cs":
            residuals.read_jacobian(jac, sparsity, context)
        hessian = Hessian(None, None, (), blocks)
        hessian.choose_form(start)
        self.residuals, self._progress = residuals, progress
        self._problem = Problem(self._limits, residuals, blocks, hessian, start.beyond)
        self._workers = None if serial else workers

    def solve(self, options: dict[str, Any]) -> None:
        """Solve the problem, once it is described."""
        run = Run(options, None, 0.0, self._progress, _print, bool(self._problem.blocks))
        # Once glibc has freed so large a block, it keeps the pages of the model's temporaries.
        assert self.residuals.first is not None
        np.empty(min(TEMPORARIES * self.residuals.first.size, LARGEST_KEPT_BLOCK))
        pool = nullcontext() if self._workers is None else mapper(self._workers)
        with self.outcome.attached(partial(self.result, None)), pool as self.residuals.workers:
            self._problem.solve(self._x, run, self.outcome)

    def result(self, gtol: float | None) -> OptimizeResult:
        """Return the outcome with SciPy's fields."""
        outcome, raw, (low, high) = self.outcome, self.outcome.raw, self._limits
        assert raw.fit is not None
        x, success = raw.x, outcome.status is Status.SUCCESS
        gradient = np.where(low < high, raw.gradient, 0.0)
        slope = gradient if raw.lagrangian_gradient is None else raw.lagrangian_gradient - raw.z
        room = np.minimum(np.where(slope > 0, x - low, high - x), 1.0)
        optimality = np.abs(slope * room)[low < high].max(initial=0.0)
        near = ACTIVE_SHARE * np.maximum(np.abs(x), np.abs(self._x))
        return OptimizeResult(
            message=outcome.message.replace("maxfev", "max_nfev"),
            success=success,
            status=(1 if optimality < (gtol or 0) else 2)
            if success
            else CODES.get(outcome.status, -1),
            status_name=outcome.status.name.lower(),
            fun=raw.fit[0],
            x=x,
            cost=np.float64(outcome.fun),
            jac=self.residuals.jacobian(raw),
            grad=gradient,
            optimality=optimality,
            active_mask=np.where(x - low <= near, -1, high - x <= near),
            nfev=outcome.nfev,
            njev=outcome.njev,
            nit=outcome.nit,
            vanished=raw.fit[3],
            constr_violation=outcome.violation,
            v=split(raw.y, self._problem.sizes),
            **raw.proof(success),
        )


def _print(line: str) -> None:
    print(line, flush=True)


class _Progress:
    """Calls the user's `callback`, with the residuals that were computed at its point."""

    def __init__(self, callback: Any, fun: Any, args: tuple[Any, ...], outcome: Outcome) -> None:
        if not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        self._callback, self._fun, self._args, self._outcome = callback, fun, args, outcome
        self._takes_result = form_of(callback, False) == "intermediate_result"
        self._seen: dict[bytes, Any] = {}  # since the last iteration
        self.watched = self._watch if self._takes_result else fun

    def _watch(self, x: Any, *args: Any) -> Any:
        key, values = x.tobytes(), self._fun(x, *args)
        self._seen[key] = np.array(values)
        return values

    def __call__(self, x: Vector, y: Vector, state: Vector, calls: Calls) -> bool:
        """Return True to stop the solve."""
        try:
            if self._takes_result:
                self._callback(intermediate_result=self._result(x, state))
            else:
                self._callback(x)
        except StopIteration:
            return True
        return False

    def _result(self, x: Vector, state: Vector) -> OptimizeResult:
        values = self._seen.get(x.tobytes())
        self._seen.clear()
        if values is None:
            values = self._fun(x.copy(), *self._args)
        known = self._outcome.describe(state.tolist())
        residuals = as_vector(values, "fun", None)
        return OptimizeResult(
            x=x, fun=residuals, cost=known["fun"], nit=known["nit"], nfev=known["nfev"]
        )
