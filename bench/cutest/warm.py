"""Evaluations to re-solve after a 1% change of a problem's data, warm over cold.

The changed problem has f(a∘x) and c(b∘x) in place of f(x) and c(x), with the same limits. Each
entry of a and b is 0.99 or 1.01, drawn independently. So every coefficient of a variable changes by
1%, one way in the objective and one way in the constraints.
"""

import ctypes
from collections.abc import Callable
from ctypes import POINTER, c_double, c_int, c_void_p
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.ctypeslib import as_array

from . import run_gawain
from .isolation import PATIENCE, Stages, Worker
from .judge import judge
from .measure import HANG, judged, recorded
from .native import Libraries
from .outcome import Outcome, Settings, Stopwatch
from .problem import Problem, Vector
from .records import Instance, Row

CHANGE = 0.01
SEED = 0
WARM, COLD = "gawain_warm", "cold"

DOUBLES = POINTER(c_double)
SCALAR_CALLBACK = ctypes.CFUNCTYPE(c_int, c_int, DOUBLES, DOUBLES, c_void_p)
ARRAY_CALLBACK = ctypes.CFUNCTYPE(c_int, c_int, DOUBLES, c_int, DOUBLES, c_void_p)
HESSIAN_CALLBACK = ctypes.CFUNCTYPE(
    c_int, c_int, DOUBLES, c_double, c_int, DOUBLES, c_int, DOUBLES, c_void_p
)


class Changed(Problem):
    def __init__(self, libraries: Libraries, instance: Instance) -> None:
        super().__init__(libraries, instance)
        signs = np.random.default_rng(SEED).choice([-1, 1], (2, self.n))
        self.a: Vector = 1 + CHANGE * signs[0]
        self.b: Vector = 1 + CHANGE * signs[1]

    def objective(self, x: Vector) -> float:
        return super().objective(self.a * x)

    def gradient(self, x: Vector) -> Vector:
        return self.a * super().gradient(self.a * x)

    def constraints(self, x: Vector) -> Vector:
        return super().constraints(self.b * x)

    def jacobian_values(self, x: Vector) -> Vector:
        values = super().jacobian_values(self.b * x)
        values *= self.b[self.jacobian_pattern[1]]
        return values

    def hessian_values(self, x: Vector, sigma: float, y: Vector) -> Vector:
        rows, cols = self.hessian_pattern
        values = super().hessian_values(self.a * x, sigma, np.zeros(self.m))
        values *= self.a[rows] * self.a[cols]
        if self.m:
            values += self.b[rows] * self.b[cols] * super().hessian_values(self.b * x, 0, y)
        return values


def measure(worker: Worker, instance: Instance, settings: Settings) -> list[Row]:
    """Returns the cold and the warm result, or nothing if there is no solution that moves."""
    rows, failure = worker.run(stages, instance, settings)
    return [replace(row, status=row.status or failure) for row in rows or []]


def stages(libraries: Libraries, instance: Instance, settings: Settings) -> Stages[list[Row]]:
    try:
        original, changed = Problem(libraries, instance), Changed(libraries, instance)
    except ValueError:
        return
    yield [], settings.time_limit + HANG
    earlier = run_gawain.solve(original, 2, settings)
    yield [], PATIENCE
    if not earlier.success or not judge(original, earlier.x, earlier.y, instance.best_f).solved:
        return
    if judge(changed, earlier.x, earlier.y, None).solved:
        return
    rows: list[Row] = []
    for name, start in ((COLD, None), (WARM, earlier)):
        yield [*rows, instance.row(name)], settings.time_limit + HANG
        outcome = solve(changed, settings, start)
        yield [*rows, instance.row(name, status="unjudged")], PATIENCE
        rows.append(
            judged(
                recorded(instance.row(name, equalities=changed.equalities), outcome),
                changed,
                outcome,
                None,
            )
        )
    yield rows, PATIENCE


def solve(problem: Problem, settings: Settings, earlier: Outcome | None) -> Outcome:
    """Solves through callbacks, from the problem's own start or from an earlier outcome."""
    objective, gradient, constraints, jacobian, hessian = callbacks(problem)
    handle, watch = run_gawain.Handle(problem.library, c_void_p()), Stopwatch()
    start = earlier.x if earlier else problem.x0
    problem.library.gawain_problem_create(problem.n, start.ctypes, ctypes.byref(handle.pointer))
    handle.call("set_bounds", problem.lower.ctypes, problem.upper.ctypes)
    handle.call("set_objective", objective, gradient, None)
    if problem.m:
        limits = problem.constraint_lower.ctypes, problem.constraint_upper.ctypes
        block = handle.call("add_constraints", problem.m, *limits, constraints, jacobian, None)
        rows, cols = problem.jacobian_pattern
        handle.call("set_jacobian_pattern", block, len(rows), rows.ctypes, cols.ctypes, 0)
    rows, cols = problem.hessian_pattern
    handle.call("set_hessian", hessian, None, None)
    handle.call("set_hessian_pattern", len(rows), rows.ctypes, cols.ctypes, 0)
    if earlier:
        handle.call(
            "set_warm_start", problem.m, None if earlier.y is None else earlier.y.ctypes, earlier.mu
        )
    return handle.solve(settings, "auto", watch)


def callbacks(problem: Problem) -> list[Any]:
    def view(pointer: Any, size: int) -> Vector:
        return as_array(pointer, (size,)) if size else np.empty(0)

    def store(pointer: Any, values: Vector | list[float]) -> int:
        view(pointer, len(values))[:] = values
        return 0

    def filling(function: Callable[[Vector], Vector]) -> Any:
        return ARRAY_CALLBACK(lambda n, x, _size, out, _user: store(out, function(view(x, n))))

    def hessian(
        n: int, x: Any, sigma: float, m: int, y: Any, _size: int, out: Any, _user: Any
    ) -> int:
        return store(out, problem.hessian_values(view(x, n), sigma, view(y, m)))

    return [
        SCALAR_CALLBACK(lambda n, x, out, _user: store(out, [problem.objective(view(x, n))])),
        SCALAR_CALLBACK(lambda n, x, out, _user: store(out, problem.gradient(view(x, n)))),
        filling(problem.constraints),
        filling(problem.jacobian_values),
        HESSIAN_CALLBACK(hessian),
    ]
