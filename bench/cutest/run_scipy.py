"""scipy.optimize.minimize: as it comes, tuned, and trust-constr."""

import math
import time
from typing import Any

import numpy as np
from scipy import optimize

from .outcome import Outcome, Settings, Stopwatch
from .problem import Problem, Vector

RAISED_LIMIT = 10**6  # the time limit comes first
TIGHT_OPTIONS = {
    "SLSQP": {"ftol": 1e-10, "maxiter": 3000},
    "L-BFGS-B": {"ftol": 1e-15, "gtol": 1e-7, "maxiter": RAISED_LIMIT, "maxfun": RAISED_LIMIT},
}
TRUST_CONSTR_ITERATIONS = 3000
TRUST_CONSTR_DENSE_SIZE = (
    100  # the largest n + m at which it gets dense matrices, which are then faster
)


def default(problem: Problem, derivatives: int, settings: Settings) -> Outcome:
    # This is what minimize chooses when it is given no method.
    method = "SLSQP" if problem.m else "L-BFGS-B" if is_bounded(problem) else "BFGS"
    return first_order(problem, derivatives, settings, method, {})


def tight(problem: Problem, derivatives: int, settings: Settings) -> Outcome:
    method = "SLSQP" if problem.m else "L-BFGS-B"
    return first_order(problem, derivatives, settings, method, TIGHT_OPTIONS[method])


def first_order(
    problem: Problem, derivatives: int, settings: Settings, method: str, options: dict[str, Any]
) -> Outcome:
    lower, upper = problem.constraint_lower, problem.constraint_upper
    equal = np.flatnonzero(lower == upper)
    above, below = (
        np.flatnonzero(np.isfinite(limit) & (lower != upper)) for limit in (lower, upper)
    )
    rows = np.concatenate([equal, above, below])
    limits = np.concatenate([lower[equal], lower[above], upper[below]])
    signs = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])

    def block(kind: str, part: slice) -> dict[str, Any]:
        row, limit, sign = rows[part], limits[part], signs[part]
        entry = {"type": kind, "fun": lambda x: sign * (problem.constraints(x)[row] - limit)}
        if derivatives:
            entry["jac"] = lambda x: sign[:, None] * problem.dense_jacobian(x)[row]
        return entry

    parts = {"eq": slice(len(equal)), "ineq": slice(len(equal), None)}
    blocks = [block(kind, part) for kind, part in parts.items() if len(rows[part])]
    outcome, result = minimize(
        problem, derivatives, settings, method, constraints=blocks, options=options
    )
    if "multipliers" in result:
        outcome.y = np.bincount(rows, -signs * result.multipliers, problem.m).astype(float)
    return outcome


def trust_constr(problem: Problem, derivatives: int, settings: Settings) -> Outcome:
    no_multipliers = np.zeros(problem.m)
    # Only its sparse factorisation copes with more equalities than variables.
    dense = problem.n + problem.m <= TRUST_CONSTR_DENSE_SIZE and problem.equalities <= problem.n
    hessian = problem.dense_hessian if dense else problem.hessian
    constraint = optimize.NonlinearConstraint(
        problem.constraints,
        problem.constraint_lower,
        problem.constraint_upper,
        problem.dense_jacobian if dense else problem.jacobian,
        lambda x, y: hessian(x, 0, y),
    )
    outcome, result = minimize(
        problem,
        derivatives,
        settings,
        "trust-constr",
        hess=lambda x: hessian(x, 1, no_multipliers),
        constraints=[constraint] if problem.m else [],
        options={"maxiter": TRUST_CONSTR_ITERATIONS, "sparse_jacobian": not dense},
    )
    if problem.m:
        outcome.y = result.v[0]
    return outcome


def is_bounded(problem: Problem) -> bool:
    return bool(np.isfinite([problem.lower, problem.upper]).any())


def minimize(
    problem: Problem, derivatives: int, settings: Settings, method: str, **arguments: Any
) -> tuple[Outcome, optimize.OptimizeResult]:
    nfev = ngev = 0
    deadline = time.perf_counter() + settings.time_limit

    def objective(x: Vector) -> float:
        nonlocal nfev
        nfev += 1
        return problem.objective(x)

    def gradient(x: Vector) -> Vector:
        nonlocal ngev
        ngev += 1
        return problem.gradient(x)

    def stop_when_late(*_: object) -> None:
        if time.perf_counter() > deadline:
            raise StopIteration

    bounds = optimize.Bounds(problem.lower, problem.upper) if is_bounded(problem) else None
    arguments |= {
        "jac": gradient if derivatives else None,
        "bounds": bounds,
        "callback": stop_when_late,
    }
    watch = Stopwatch()
    result = optimize.minimize(objective, problem.x0.copy(), method=method, **arguments)
    watch.stop()
    late = not result.success and time.perf_counter() > deadline
    status = (
        "success" if result.success else "time_limit" if late else f"code_{result.get('status')}"
    )
    iterations = result.get("nit", math.nan)
    return Outcome(
        result.x, None, bool(result.success), status, method, iterations, nfev, ngev, watch
    ), result
