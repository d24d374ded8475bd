"""Many points at once: through `workers`, or in one call of a vectorized function."""

import copy
import pickle
import threading
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeWarning

from ._arrays import AnyFunction, Vector, real_array
from ._block import Block
from ._differences import Mapper, WithArgs
from ._model import Call
from ._objective import Objective


class Vectorized:
    """A function with a point in each column, called at one point or at many."""

    def __init__(self, fun: AnyFunction, name: str) -> None:
        self._fun, self._name = fun, name

    def __call__(self, x: Any, *args: Any) -> Any:
        return np.asarray(self._fun(x[:, None], *args)).reshape(-1)

    def at_each(self, args: tuple[Any, ...], n: int, rows: int, points: Vector) -> Vector:
        """Return the rows at one point after another."""
        columns = np.ascontiguousarray(points.reshape(-1, n).T)
        values, shape = real_array(self._fun(columns, *args), self._name), (rows, len(columns[0]))
        if values.shape != shape and (rows, *values.shape) != (1, shape[1]):
            raise ValueError(
                f"with vectorized=True, {self._name} got x of shape {columns.shape} and returned "
                f"shape {values.shape}, expected {shape[1:] if rows == 1 else shape}"
            )
        return np.ascontiguousarray(values.T).reshape(-1)


def vectorized(fun: Any, jac: Any, constraints: list[Any]) -> tuple[Any, list[Any]]:
    """Return the objective and the constraints with `Vectorized` functions."""
    if jac is True or jac is np.True_ or isinstance(jac, str) and jac in ("jax", "torch"):
        raise ValueError(f"vectorized=True serves differences, and does not go with jac={jac!r}")

    def wrap(function: Any, name: str) -> Any:
        return Vectorized(function, name) if callable(function) else function

    wrapped = []
    for k, constraint in enumerate(constraints):
        name = f"constraints[{k}].fun"
        if isinstance(constraint, Mapping) and "fun" in constraint:
            constraint = {**constraint, "fun": wrap(constraint["fun"], name)}
        elif isinstance(constraint, NonlinearConstraint):
            constraint = copy.copy(constraint)
            constraint.fun = wrap(constraint.fun, name)
        wrapped.append(constraint)
    return wrap(fun, "fun"), wrapped


def batch_columns(objective: Objective, blocks: list[Block], n: int) -> None:
    """Give each function, which is `Vectorized`, its batch."""

    def batch(call: Call, rows: int) -> Call:
        assert isinstance(call.function, Vectorized)
        return _as_call(partial(call.function.at_each, call.args, n, rows))

    objective.batch = batch(objective.value, 1)
    for block in blocks:
        if (call := block.described.value) is not None:
            block.give_batch(batch(call, block.described.lower.size))


def _as_call(batch: Callable[[Vector], Vector]) -> Call:
    return Call(batch, (), np.ascontiguousarray)


class InTurn:
    """Runs functions at a point one after another. They may share state, so threads take turns."""

    def __init__(self, functions: list[WithArgs]) -> None:
        self._functions, self._lock = functions, threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return InTurn, (self._functions,)

    def __call__(self, x: Vector) -> list[Any]:
        with self._lock:
            # The copy guards a value against the next point's run.
            return [copy.deepcopy(function(x.copy())) for function in self._functions]


class Team:
    """Maps some functions over workers. The first one's batch computes the others' values too."""

    def __init__(self, workers: Mapper, calls: list[Call], n: int, required: bool) -> None:
        self._workers, self._calls, self._n, self._required = workers, calls, n, required
        functions = [WithArgs(call.function, call.args) for call in calls]
        self._task: AnyFunction = InTurn(functions) if len(calls) > 1 else functions[0]
        self._values: list[Any] = []

    def batch(self, k: int) -> Call:
        """Return that of function k."""
        return _as_call(partial(self._at_each, k))

    def _at_each(self, k: int, points: Vector) -> Vector:
        if k == 0:
            self._values = self._map(list(points.reshape(-1, self._n)))
        own = self._values if len(self._calls) == 1 else [values[k] for values in self._values]
        return np.concatenate([self._calls[k].convert(value) for value in own])

    def _map(self, points: list[Vector]) -> list[Any]:
        try:
            values = list(self._workers(self._task, points))
        except (pickle.PicklingError, AttributeError, TypeError):
            if self._required or self._workers is map or _pickles(self._task):
                raise
            warnings.warn(
                "A function does not pickle, so it runs in this process; define it in a module. "
                "Without the option stateless, all the others run here too.",
                OptimizeWarning,
                stacklevel=2,
            )
            self._workers = map
            return self._map(points)
        if len(values) != len(points):
            raise ValueError(f"workers returned {len(values)} values for {len(points)} points")
        return values


def _pickles(task: Any) -> bool:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def differenced(blocks: list[Block]) -> list[Block]:
    """Return the blocks whose Jacobians come from differences."""
    return [
        block
        for block in blocks
        if block.described.value and not (block.described.jacobian or block.described.product)
    ]


def batch_workers(
    objective: Objective, blocks: list[Block], n: int, workers: Mapper, stateless: bool
) -> None:
    """Give the objective, and those blocks, batches that the workers compute."""
    calls = [block.described.value for block in blocks if block.described.value]
    if stateless or not blocks:
        objective.batch = Team(workers, [objective.value], n, not objective.has_gradient).batch(0)
        for block, call in zip(blocks, calls, strict=True):
            block.give_batch(Team(workers, [call], n, False).batch(0))
        return
    team = Team(workers, [objective.value, *calls], n, False)
    objective.batch = team.batch(0)
    for k, block in enumerate(blocks, 1):
        block.give_batch(team.batch(k))
