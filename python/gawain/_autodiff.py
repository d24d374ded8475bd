"""Turns ``jac="jax"`` and ``jac="torch"`` into ordinary functions with derivatives."""

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint

from ._arrays import AnyFunction, Vector

LIBRARIES = ("jax", "torch")


class Derivatives(NamedTuple):
    """A function of NumPy arrays, with `jac` and `hess` as SciPy takes them."""

    fun: AnyFunction
    jac: AnyFunction
    hess: AnyFunction


def is_library(jac: Any) -> bool:
    """Say whether `jac` names a library that differentiates."""
    return isinstance(jac, str) and jac in LIBRARIES


def differentiate(
    library: str, fun: Any, x: Vector, args: tuple[Any, ...], constraints: list[Any]
) -> tuple[Derivatives, list[Any]]:
    """Differentiate the objective, and each constraint that has no Jacobian of its own."""
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    backend = importlib.import_module(f"._{library}", __package__)
    objective = backend.objective(fun, x, args)
    return objective, [_constraint(backend, constraint, x) for constraint in constraints]


def differentiate_residuals(
    library: str, fun: AnyFunction, x: Vector, args: tuple[Any, ...], constraints: list[Any]
) -> tuple[AnyFunction, AnyFunction, list[Any]]:
    """Return a vector function and its Jacobian, and the constraints as `differentiate` does."""
    backend = importlib.import_module(f"._{library}", __package__)
    value, jacobian = backend.residuals(fun, x, args)
    return value, jacobian, [_constraint(backend, constraint, x) for constraint in constraints]


def as_data(library: str, data: Any) -> Any:
    """Return a NumPy array in the form that the library's functions take."""
    if library == "torch" and isinstance(data, np.ndarray):
        return importlib.import_module("._torch", __package__).torch.tensor(data)
    return data


def _constraint(backend: Any, given: Any, x: Vector) -> Any:
    if isinstance(given, NonlinearConstraint) and callable(given.fun) and not callable(given.jac):
        fun, jac, hess = backend.constraint(given.fun, x, ())
        hess = given.hess if callable(given.hess) else hess
        return NonlinearConstraint(fun, given.lb, given.ub, jac, hess, given.keep_feasible)
    if not isinstance(given, Mapping) or callable(given.get("jac")):
        return given
    kind, args = str(given.get("type")).lower(), given.get("args", ())
    if kind not in ("eq", "ineq") or not callable(given.get("fun")):
        return given  # the reader of constraints says what is wrong
    args = tuple(args) if np.iterable(args) else (args,)
    fun, jac, hess = backend.constraint(given["fun"], x, args)
    return NonlinearConstraint(fun, 0.0, 0.0 if kind == "eq" else np.inf, jac, hess)
