"""The objective, with its gradient in any of the forms that `jac` takes."""

from functools import partial
from typing import Any

import numpy as np

from ._arrays import AnyFunction, Vector, as_scalar, as_vector
from ._differences import Mapper, WithArgs, complex_step, is_scheme, mapped_gradient
from ._model import Call, Differences, ObjectiveModel
from ._native import Halt

read_value = partial(as_scalar, name="fun")


class Objective:
    """`fun` and `jac`, with a count of the calls that the library cannot see."""

    def __init__(self, fun: AnyFunction, args: tuple[Any, ...], jac: Any, limits: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}")
        if isinstance(jac, str) and not is_scheme(jac):
            raise ValueError(f"jac must be '2-point', '3-point' or 'cs' if a string, not {jac!r}")
        self._fun, self._args, self._jac = fun, args, jac
        self._lower, self._upper = limits
        self._joint = jac is True or jac is np.True_
        self._complex = isinstance(jac, str) and jac == "cs"
        self.has_gradient = self._joint or self._complex or callable(jac)
        self.differences: Differences | None = None
        self.workers: Mapper | None = None
        self._counter: _Counter | None = None

    def model(self, call_limit: int) -> ObjectiveModel:
        """Describe the objective for a run that may call it so often. 0 is no limit."""
        value = Call(self._fun, self._args, read_value)
        read_gradient = partial(as_vector, name="jac", size=self._lower.size)
        self._counter = None
        if self._joint:
            return ObjectiveModel(value, Call(self._fun, (), read_gradient), joint=True)
        if callable(self._jac):
            return ObjectiveModel(value, Call(self._jac, self._args, read_gradient))
        if not self._complex and self.workers is None:
            return ObjectiveModel(value, None, False, self.differences)

        counter = self._counter = _Counter(WithArgs(self._fun, self._args), call_limit)
        if self.workers is None:
            gradient = partial(complex_step, counter, np.flatnonzero(self._lower < self._upper), 1)
        else:
            batch = partial(counter.map, self.workers)
            gradient = partial(mapped_gradient, batch, lower=self._lower, upper=self._upper)
        return ObjectiveModel(Call(counter, (), read_value), Call(gradient, (), read_gradient))

    def calls(self, seen_by_extension: int) -> int:
        """Return how often the last run called `fun`."""
        return seen_by_extension if self._counter is None else self._counter.calls


class _Counter:
    """Counts a function's calls, and halts the solve before they pass a limit."""

    def __init__(self, fun: AnyFunction, limit: int) -> None:
        self._fun, self._limit = fun, limit
        self.calls = 0

    def _spend(self, calls: int) -> None:
        if self._limit and self.calls + calls > self._limit:
            raise Halt
        self.calls += calls

    def __call__(self, x: Any) -> Any:
        self._spend(1)
        return self._fun(x)

    def map(self, workers: Mapper, points: list[Vector]) -> Vector:
        self._spend(len(points))
        return np.concatenate([read_value(value) for value in workers(self._fun, points)])
