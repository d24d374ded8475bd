"""Reads the callbacks and the limits of a cyipopt program."""

from typing import Any

import numpy as np

from ._arrays import Vector, filled, real_array
from ._model import Coordinates
from ._reusable import Functions


def read_vector(value: Any, name: str, size: int) -> Vector:
    """Return a new flat array of exactly that size."""
    array = real_array(value, name).reshape(-1)
    if array.size != size:
        raise ValueError(f"{name} has {array.size} entries, expected {size}")
    return array


def read_limit(value: Any, name: str, size: int, absent: float) -> Vector:
    """Read one side of the limits, in which None is no limit."""
    if value is None:
        return filled(size, absent)
    if isinstance(value, list | tuple):
        value = [absent if limit is None else limit for limit in value]
    return read_vector(value, name, size)


def read_functions(n: int, m: int, source: Any) -> Functions:
    """Take the callbacks from the object that has them, and ask it for the structures."""

    def callback(name: str, required: bool) -> Any:
        function = getattr(source, name, None)
        if function is None and required:
            raise ValueError(f"the callback {name} is missing")
        if function is not None and not callable(function):
            raise ValueError(f"{name} must be callable, not {type(function).__name__}")
        return function

    def structure(name: str, rows: int, needed: bool, default: Any) -> Coordinates:
        given = (callback(name, False) or default)() if needed else ((), ())
        return _read_structure(given, name, (rows, n))

    objective, gradient = callback("objective", True), callback("gradient", True)
    constraints, jacobian = callback("constraints", m > 0), callback("jacobian", m > 0)
    hessian = callback("hessian", False)
    of_jacobian = structure("jacobianstructure", m, m > 0, lambda: divmod(np.arange(m * n), n))
    of_hessian = structure("hessianstructure", n, hessian is not None, lambda: np.tril_indices(n))
    if np.count_nonzero(of_hessian[0] < of_hessian[1]):
        raise ValueError("hessianstructure must list the lower triangle, where row >= column")
    swapped = None if hessian is None else lambda x, sigma, y: hessian(x, y, sigma)
    return Functions(
        n, m, objective, gradient, constraints, jacobian, of_jacobian, swapped, of_hessian
    )


def _read_structure(given: Any, name: str, shape: tuple[int, int]) -> Coordinates:
    if not hasattr(given, "__len__") or len(given) != 2:
        raise ValueError(f"{name} must return (rows, columns)")
    rows, cols = (real_array(indices, name).reshape(-1) for indices in given)
    if rows.size != cols.size:
        raise ValueError(f"{name} returned {rows.size} rows but {cols.size} columns")
    for indices, size in zip((rows, cols), shape, strict=True):
        valid = (indices >= 0) & (indices < size) & (indices == np.floor(indices))
        if np.count_nonzero(valid) < valid.size:
            raise ValueError(
                f"{name} has the index {indices[valid.argmin()]:g}, "
                f"which does not fit a matrix of shape {shape}"
            )
    return rows.astype(np.int32), cols.astype(np.int32)
