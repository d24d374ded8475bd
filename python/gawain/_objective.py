"""The objective, with its gradient in any of the forms that `jac` takes."""

from functools import partial
from typing import Any

import numpy as np

from . import _native
from ._arrays import AnyFunction, Vector, as_scalar, as_vector
from ._differences import ComplexSteps, is_scheme
from ._model import Call, Differences, ObjectiveModel

read_value = partial(as_scalar, name="fun")


def _read_joint_value(pair: Any) -> Vector:
    return read_value(_native.split_pair(pair)[0])


class Objective:
    """`fun` and `jac`."""

    def __init__(self, fun: AnyFunction, args: tuple[Any, ...], jac: Any, limits: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}")
        if isinstance(jac, str) and not is_scheme(jac):
            raise ValueError(
                f"jac must be '2-point', '3-point', 'cs', 'jax' or 'torch' if a string, not {jac!r}"
            )
        self._fun, self._args, self._jac = fun, args, jac
        self._lower, self._upper = limits
        self._joint = jac is True or jac is np.True_
        self._complex = isinstance(jac, str) and jac == "cs"
        self.has_gradient = self._joint or self._complex or callable(jac)
        self.differences: Differences | None = None
        self.value = Call(fun, args, _read_joint_value if self._joint else read_value)
        self.batch: Call | None = None
        self.complex_steps = ComplexSteps(*limits)
        self._complex_gradient = self.complex_steps.add(self._counted, 1) if self._complex else None
        self._read_gradient = partial(as_vector, name="jac", size=self._lower.size)
        self._known: tuple[Vector | None, Vector | None] = None, None

    def __call__(self, x: Vector) -> Any:
        """Call `fun` outside any run."""
        return self._fun(x.copy(), *self._args)

    def _counted(self, x: Any) -> Any:
        """Call `fun` within a run, if maxfev allows. Otherwise the point is rejected."""
        _native.count_call()
        return self._fun(x, *self._args)

    def run_early(self, x0: Vector) -> None:
        """Call `fun` at the start, unless that is done. The next run counts the call."""
        if self._known[0] is not None:
            return
        value, gradient = _native.split_pair(self(x0)) if self._joint else (self(x0), None)
        f = read_value(value)
        self._known = f, self._read_gradient(gradient) if self._joint and np.isfinite(f) else None

    def model(self) -> ObjectiveModel:
        """Describe the objective for one run."""
        (f, slope), self._known = self._known, (None, None)
        value, read_gradient = Call(self._fun, self._args, read_value, 0, f), self._read_gradient
        if self._joint:
            gradient = Call(self._fun, (), read_gradient, 0, slope)
        elif callable(self._jac):
            gradient = Call(self._jac, self._args, read_gradient)
        elif self._complex_gradient is not None:
            gradient = Call(self._complex_gradient, (), read_gradient)
        else:
            return ObjectiveModel(value, None, False, self.differences, self.batch)
        return ObjectiveModel(value, gradient, self._joint, None, self.batch)
