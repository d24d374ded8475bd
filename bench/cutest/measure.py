"""Times and judges one solver on one problem, in a process of its own."""

import math
from dataclasses import replace
from functools import cache

from .isolation import PATIENCE, Stages, Worker
from .judge import judge
from .native import HERE, Libraries
from .outcome import Outcome, Settings
from .problem import Problem
from .records import Instance, Row
from .solvers import SOLVERS, Solver

WARM_UP = Instance("WARMUP", HERE / "WARMUP.SIF")

OVERRUN = 1.0  # seconds past the limit after which a result no longer counts
HANG = 3.0  # seconds past the limit after which the process is ended
RUNNING = "running"

# One short solve is mostly noise, so it is repeated until either limit, and the fastest counts.
REPEAT_SECONDS = 0.05
MOST_SOLVES = 5


def measure(worker: Worker, instance: Instance, name: str, settings: Settings) -> Row:
    row, failure = worker.run(stages, instance, name, settings)
    if not name.startswith("gawain"):
        worker.close()  # SciPy 1.17's SLSQP corrupts memory when equalities outnumber variables
    if row is None:
        raise ValueError(f"{name} could not be set up")
    if not failure:
        return row
    if row.status != RUNNING:
        return replace(row, status="unjudged")
    seconds = settings.time_limit + HANG if failure == "hang" else math.nan
    return replace(row, status=failure, seconds=seconds)


def stages(libraries: Libraries, instance: Instance, name: str, settings: Settings) -> Stages[Row]:
    solver, row = SOLVERS[name], instance.row(name, status=RUNNING)
    warm_up(libraries, solver, settings)
    yield row, PATIENCE
    try:
        problem = Problem(libraries, instance)
        problem.prepare(solver.derivatives)
    except ValueError as error:
        yield replace(row, status=f"unreadable: {error}"), PATIENCE
        return
    row.equalities = problem.equalities

    yield row, settings.time_limit + HANG
    try:
        outcome = fastest(solver, problem, settings)
    except (ValueError, ArithmeticError, RuntimeError, MemoryError) as error:
        yield replace(row, status=f"error: {error}"), PATIENCE
        return
    row = recorded(row, outcome)

    yield replace(row, success=math.nan), PATIENCE
    row = judged(row, problem, outcome, instance.best_f)
    if row.seconds > settings.time_limit + OVERRUN:
        row = replace(row, solved=0, success=0, status="overrun")
    yield row, PATIENCE


@cache
def warm_up(libraries: Libraries, solver: Solver, settings: Settings) -> None:
    """Loads the solver's code, and finds a mistake in the options before it passes for a result."""
    solver.solve(Problem(libraries, WARM_UP), solver.derivatives, settings)


def fastest(solver: Solver, problem: Problem, settings: Settings) -> Outcome:
    outcome = solver.solve(problem, solver.derivatives, settings)
    watches = [outcome.watch]
    while (
        settings.repeat
        and len(watches) < MOST_SOLVES
        and sum(w.seconds for w in watches) < REPEAT_SECONDS
    ):
        watches.append(solver.solve(problem, solver.derivatives, settings).watch)
    return replace(outcome, watch=min(watches, key=lambda watch: watch.seconds))


def recorded(row: Row, outcome: Outcome) -> Row:
    return replace(
        row,
        success=int(outcome.success),
        status=outcome.status,
        method=outcome.method,
        iterations=outcome.iterations,
        nfev=outcome.nfev,
        ngev=outcome.ngev,
        seconds=outcome.watch.seconds,
        cpu_seconds=outcome.watch.cpu_seconds,
    )


def judged(row: Row, problem: Problem, outcome: Outcome, best_f: float | None) -> Row:
    verdict = judge(problem, outcome.x, outcome.y, best_f)
    return replace(
        row,
        solved=int(verdict.solved),
        f=verdict.f,
        violation=verdict.violation,
        stationarity=verdict.stationarity,
    )
