"""IPOPT with MUMPS, through ipopt.c."""

import ctypes

import numpy as np

from .outcome import Outcome, Settings, Stopwatch
from .problem import Problem

STATUSES = {
    0: "success",
    1: "acceptable",
    2: "infeasible",
    3: "tiny_step",
    4: "diverging",
    6: "feasible_point",
    -1: "iteration_limit",
    -2: "restoration_failed",
    -3: "step_failed",
    -5: "time_limit",
    -10: "too_few_degrees_of_freedom",
    -11: "invalid_problem",
    -13: "invalid_number",
}
SUCCESSES = (0, 1)
AMD, AUTOMATIC = 0, 7  # values of mumps_pivot_order; the second is its default


def solve(
    problem: Problem, derivatives: int, settings: Settings, ordering: int = AUTOMATIC
) -> Outcome:
    driver, exact = problem.libraries.ipopt.solve_with_ipopt, derivatives == 2
    x, y, counts = problem.x0.copy(), np.zeros(problem.m), (ctypes.c_int * 3)()
    limits = (problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper)
    inputs = (problem.handle, problem.n, problem.m, *(limit.ctypes.data for limit in limits))
    outputs = (x.ctypes.data, y.ctypes.data, counts)
    watch = Stopwatch()
    code = driver(*inputs, exact, ordering, settings.time_limit, *outputs)
    watch.stop()
    iterations, nfev, ngev = counts
    status, method = STATUSES.get(code, f"code_{code}"), "exact" if exact else "limited-memory"
    return Outcome(x, y, code in SUCCESSES, status, method, iterations, nfev, ngev, watch)
