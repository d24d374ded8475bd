"""Solves a model through a `minimize` with its default options."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

from .parts import Array, Function, Model

LEVELS = ("values", "gradients", "hessians")
MOST_CALLS = 30_000
SLSQP_INCOMPATIBLE = 4

Constraint = LinearConstraint | NonlinearConstraint
Minimize = Callable[..., optimize.OptimizeResult]


def hessian(gradient: Function, x: Array) -> Array:
    """Differentiate a gradient by complex steps, which is exact to rounding."""
    columns = np.array([np.imag(gradient(x + 1e-100j * e)) for e in np.eye(len(x))]) * 1e100
    return (columns + columns.T) / 2


def stated(row: Constraint, level: str) -> Constraint:
    """State a constraint with these derivatives. With none, a matrix becomes a function."""
    if isinstance(row, LinearConstraint):
        return (
            NonlinearConstraint(lambda x: row.A @ x, row.lb, row.ub) if level == "values" else row
        )
    given = {} if level == "values" else {"jac": lambda x: np.atleast_2d(row.jac(x))}
    if level == "hessians":
        given["hess"] = lambda x, v: hessian(lambda z: v @ np.atleast_2d(row.jac(z)), x)
    return NonlinearConstraint(row.fun, row.lb, row.ub, **given)


class TooManyCalls(Exception):
    """Ends a run by a count and not by the clock, so that the outcome repeats."""


def solve(minimize: Minimize, model: Model, level: str) -> tuple[str, Array, int]:
    """Return the verdict, the point, and the calls of the objective and its gradient."""
    calls, x0 = 0, np.array(model["x0"], float)

    def counted(function: Function) -> Function:
        def call(x: Array) -> Any:
            nonlocal calls
            calls += 1
            if calls > MOST_CALLS:
                raise TooManyCalls
            return function(x)

        return call

    given = {
        "bounds": model.get("bounds"),
        "constraints": [stated(c, level) for c in model.get("constraints", [])],
    }
    if level != "values":
        given["jac"] = counted(model["jac"])
    if level == "hessians":
        given["hess"] = lambda x: hessian(model["jac"], x)
        if minimize is optimize.minimize:
            limited = given["bounds"] or given["constraints"]
            given["method"] = "trust-constr" if limited else "trust-exact"
    try:
        res = minimize(counted(model["fun"]), x0, **given)
    except TooManyCalls:
        return "too_many_calls", x0, calls
    except (ValueError, ArithmeticError) as error:
        return type(error).__name__, x0, calls
    incompatible = res.status == SLSQP_INCOMPATIBLE and given["constraints"]
    failure = res.get("status_name", "infeasible" if incompatible else "other")
    return "success" if res.success else failure, res.x, calls
