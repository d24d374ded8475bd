"""Uno, through unopy. Its calls of the functions pass through Python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .outcome import Outcome, Settings, Stopwatch
from .problem import Problem, Vector

PRESET = "filtersqp"


def filling(function: Callable[..., Vector]) -> Callable[..., None]:
    """Uno passes the array for the result last."""

    def fill(*arguments: Any) -> None:
        arguments[-1][:] = function(*arguments[:-1])

    return fill


def solve(problem: Problem, _derivatives: int, settings: Settings) -> Outcome:
    import unopy

    watch = Stopwatch()
    model = unopy.Model(
        unopy.PROBLEM_NONLINEAR, problem.n, problem.lower, problem.upper, unopy.ZERO_BASED_INDEXING
    )
    model.set_initial_primal_iterate(problem.x0)
    model.set_objective(unopy.MINIMIZE, problem.objective, filling(problem.gradient))
    if problem.m:
        rows, cols = problem.jacobian_pattern
        values = (filling(problem.constraints), problem.constraint_lower, problem.constraint_upper)
        model.set_constraints(
            problem.m, *values, len(rows), rows, cols, filling(problem.jacobian_values)
        )
    rows, cols = problem.hessian_pattern
    model.set_lagrangian_hessian(
        len(rows), unopy.LOWER_TRIANGLE, rows, cols, filling(problem.hessian_values)
    )
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    solver = unopy.UnoSolver()
    solver.set_preset(PRESET)
    solver.set_option("logger", "SILENT")
    solver.set_option("time_limit", float(settings.time_limit))
    result = solver.optimize(model)
    watch.stop()

    finished = result.optimization_status.name == "SUCCESS"
    status = result.solution_status.name if finished else result.optimization_status.name
    return Outcome(
        np.array(result.primal_solution)[: problem.n],
        np.array(result.constraint_dual_solution)[: problem.m],
        status == "FEASIBLE_KKT_POINT",
        status.lower(),
        PRESET,
        result.number_iterations,
        result.number_objective_evaluations,
        result.number_objective_gradient_evaluations,
        watch,
    )
