"""The objective, with its gradient in any of the forms that `jac` takes."""

from functools import partial
from typing import Any

import numpy as np

from . import _native
from ._arrays import AnyFunction, Vector, as_scalar, as_vector
from ._differences import ComplexSteps, Mapper, WithArgs, is_scheme, mapped_gradient
from ._model import Call, Differences, ObjectiveModel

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
        self.counter: Counter | None = None  # of the run under way
        self.complex_steps = ComplexSteps(*limits)
        self._complex_gradient = self.complex_steps.add(self._counted, 1) if self._complex else None
        self._read_gradient = partial(as_vector, name="jac", size=self._lower.size)
        self._known: tuple[Vector | None, Vector | None] = None, None

    def __call__(self, x: Vector) -> Any:
        """Call `fun` outside any run."""
        return self._fun(x.copy(), *self._args)

    def _counted(self, x: Any) -> Any:
        assert self.counter is not None
        return self.counter(x)

    def run_early(self, x0: Vector) -> None:
        """Call `fun` at the start, unless that is done. The next run counts the call."""
        if self._known[0] is not None:
            return
        value, gradient = _native.split_pair(self(x0)) if self._joint else (self(x0), None)
        f = read_value(value)
        self._known = f, self._read_gradient(gradient) if self._joint and np.isfinite(f) else None

    def model(self, call_limit: int) -> ObjectiveModel:
        """Describe the objective for a run that may call it so often. 0 is no limit."""
        (f, slope), self._known, self.counter = self._known, (None, None), None
        value, read_gradient = Call(self._fun, self._args, read_value, 0, f), self._read_gradient
        if self._joint:
            return ObjectiveModel(value, Call(self._fun, (), read_gradient, 0, slope), joint=True)
        if callable(self._jac):
            return ObjectiveModel(value, Call(self._jac, self._args, read_gradient))
        if not self._complex and self.workers is None:
            return ObjectiveModel(value, None, False, self.differences)

        counter = Counter(WithArgs(self._fun, self._args), call_limit, int(f is not None))
        self.counter, gradient = counter, self._complex_gradient
        if gradient is None:
            batch = partial(counter.map, self.workers or map)
            gradient = partial(mapped_gradient, batch, lower=self._lower, upper=self._upper)
        return ObjectiveModel(
            Call(counter, (), read_value, 0, f), Call(gradient, (), read_gradient)
        )

    def calls(self, seen_by_extension: int) -> int:
        """Return how often the last run called `fun`."""
        return seen_by_extension if self.counter is None else self.counter.calls


class Counter:
    """Counts a function's calls, and halts the solve before they pass a limit."""

    def __init__(self, fun: AnyFunction, limit: int, calls: int) -> None:
        self._fun, self._limit, self.calls = fun, limit, calls

    def _spend(self, calls: int) -> None:
        if self._limit and self.calls + calls >= max(self._limit, 2):  # one is kept for the answer
            raise _native.Halt
        self.calls += calls

    def __call__(self, x: Any) -> Any:
        self._spend(1)
        return self._fun(x)

    def map(self, workers: Mapper, points: list[Vector]) -> Vector:
        self._spend(len(points))
        return np.concatenate([read_value(value) for value in workers(self._fun, points)])
