"""Calls cyipopt's `intermediate`, and answers its questions about the iterate."""

import math
from typing import Any

import numpy as np

from ._arrays import AnyFunction, Vector
from ._ipopt_scaling import Scaling
from ._model import Run
from ._outcome import Calls, Raw
from ._reusable import Functions, Limits, Reusable


class Intermediate:
    """The callback of one solve. It is given the scaled problem."""

    def __init__(
        self,
        callback: AnyFunction,
        functions: Functions,
        limits: Limits,
        scaling: Scaling,
        ctol: Any,
    ) -> None:
        self._options = {"maxiter": 0, "ctol": ctol}  # a stop at the start reports its feasibility
        self._callback, self._limits, self._scaling = callback, limits, scaling
        self._evaluator = Reusable(functions._replace(hessian=None))
        self._x, self._y, self._evaluations = np.empty(0), np.empty(0), 1
        self._raw: Raw | None = None
        self.running = False

    def begin(self, x0: Vector, y: Vector) -> bool:
        """Report iteration 0, if the start can be evaluated. True stops."""
        self._x, self._y = x0, y
        raw = self.evaluate()
        self._x = raw.x
        return math.isfinite(raw.summary[2]) and self._report(raw.summary, 0.0, 0)

    def __call__(self, x: Vector, y: Vector, state: Vector, _calls: Calls) -> bool:
        step, trials = float(np.abs(x - self._x).max()), int(state[6]) - self._evaluations
        self._x, self._y, self._raw, self._evaluations = x, y, None, int(state[6])
        return self._report(state, step, trials)

    def _report(self, state: Vector, step: float, trials: int) -> bool:
        f, optimality, violation, mu, iteration = state[:5].tolist()
        figures = f / self._scaling.f, violation, optimality, mu, step
        self.running = True
        try:
            answer = self._callback(0, int(iteration), *figures, *[math.nan] * 3, trials)
        finally:
            self.running = False
        return answer is not None and not answer

    def evaluate(self) -> Raw:
        """Evaluate and differentiate at the iterate, unless that is done."""
        if self._raw is None:
            run = Run(self._options, self._y, 0.0, None, print, True)
            self._raw = self._evaluator.solve(self._x, self._limits, run)
        return self._raw

    def iterate(self, scaled: bool) -> dict[str, Any]:
        """Answer get_current_iterate."""
        found = (Scaling() if scaled else self._scaling).iterate(self.evaluate())
        return {name: values.copy() for name, values in found.items()}

    def violations(self, scaled: bool) -> dict[str, Any]:
        """Answer get_current_violations."""
        raw, (lb, ub, cl, cu) = self.evaluate(), self._limits
        f, x, g = Scaling() if scaled else self._scaling

        def complementarity(gap: Vector, multiplier: Vector) -> Any:
            return np.where(np.isfinite(gap), gap, 0.0) * np.maximum(multiplier, 0.0) / f

        assert raw.lagrangian_gradient is not None
        return {
            "x_L_violation": np.maximum(lb - raw.x, 0.0) / x,
            "x_U_violation": np.maximum(raw.x - ub, 0.0) / x,
            "compl_x_L": complementarity(raw.x - lb, -raw.z),
            "compl_x_U": complementarity(ub - raw.x, raw.z),
            "grad_lag_x": raw.lagrangian_gradient * x / f,
            "g_violation": np.maximum(np.maximum(cl - raw.c, raw.c - cu), 0.0) / g,
            "compl_g": complementarity(raw.c - cl, -raw.y) + complementarity(cu - raw.c, raw.y),
        }
