"""Turns what users pass and return into float64 arrays, with errors that name the culprit."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
AnyFunction = Callable[..., Any]

HAIR = 1e-12


def real_array(value: Any, name: str) -> Vector:
    """Return a new C-contiguous float64 array. `name` begins any error."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = _join_ragged(value, name)
    kind = array.dtype.kind
    if kind == "c" and not array.imag.any():
        array = array.real
    elif kind not in "fiubO" or (kind == "O" and any(entry is None for entry in array.flat)):
        raise TypeError(f"{name} must hold real numbers, not {_describe(value)}")
    try:
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers, not {_describe(value)}") from error


def _join_ragged(value: Any, name: str) -> Vector:
    """Read a list such as [a, array([b])], whose entries each hold one number."""
    parts = [real_array(part, name) for part in value]
    if any(part.size != 1 for part in parts):
        shapes = ", ".join(str(part.shape) for part in parts[:6])
        raise ValueError(f"{name} is ragged: its entries have the shapes {shapes}")
    return np.array([part.item() for part in parts])


def _describe(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def as_scalar(value: Any, name: str) -> Vector:
    """Read what the function `name` returned as one number."""
    array = real_array(value, f"the value of {name}")
    if array.size != 1:
        raise ValueError(f"{name} must return a scalar value, not an array of shape {array.shape}")
    return array.reshape(1)


def as_vector(value: Any, name: str, size: int | None) -> Vector:
    """Read what the function `name` returned as a vector. None accepts any size."""
    array = real_array(value.toarray() if issparse(value) else value, f"the value of {name}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} returned shape {array.shape}, expected ({size},)")
    return array.reshape(-1)


def as_dense(value: Any, name: str, shape: tuple[int, int]) -> Vector:
    """Read a dense matrix, a sparse one or an operator that `name` returned."""
    if isinstance(value, LinearOperator):
        check_shape(value.shape, name, shape)
        columns = [value.matvec(unit) for unit in np.eye(shape[1])]
        return real_array(np.column_stack(columns), f"the value of {name}")
    array = real_array(value.toarray() if issparse(value) else value, f"the value of {name}")
    is_flat_vector = array.ndim < 2 and 1 in shape and array.size == shape[0] * shape[1]
    is_one_column = shape[0] == 1 and array.shape == shape[::-1]
    if not (is_flat_vector or is_one_column):
        check_shape(array.shape, name, shape)
    return array.reshape(shape)


def check_shape(found: tuple[int, ...], name: str, expected: tuple[int, int]) -> None:
    """Refuse a matrix of the wrong shape."""
    if found != expected:
        raise ValueError(f"{name} returned shape {found}, expected {expected}")


def broadcast(value: Any, name: str, size: int) -> Vector:
    """Read a scalar or `size` numbers as a vector of that size."""
    if isinstance(value, float | int):
        return filled(size, value)
    array = real_array(value, name)
    if array.size == 1:
        return filled(size, array.item())
    if array.size != size:
        raise ValueError(f"{name} has shape {array.shape}, expected ({size},)")
    return array.reshape(size)


def filled(size: int, value: float) -> Vector:
    """Do what np.full does, in a quarter of its time for a short vector."""
    array = np.empty(size)
    array.fill(value)
    return array


def read_start(x0: Any, name: str = "x0") -> Vector:
    """Return a finite copy of x0 with one dimension."""
    x = real_array(x0, name)
    if x.ndim > 1:
        raise ValueError(f"'{name}' must only have one dimension, but its shape is {x.shape}.")
    if x.size == 0:
        raise ValueError(f"{name} is empty: a problem needs at least one variable")
    x = x.reshape(-1)
    finite = np.isfinite(x)
    if np.count_nonzero(finite) < x.size:
        at = finite.argmin()
        raise ValueError(f"{name}[{at}] is {x[at]}: it must be finite")
    return x


def read_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Return the lower and upper bounds of n variables from any of SciPy's spellings."""
    if bounds is None:
        return filled(n, -np.inf), filled(n, np.inf)
    low, high = split_bounds(bounds)
    if low.size != n or high.size != n:
        if low.size > 1 or high.size > 1:
            raise ValueError(
                "The number of bounds is not compatible with the length of `x0`: "
                f"{max(low.size, high.size)} bounds for {n} variables."
            )
        low = filled(n, low[0] if low.size else -np.inf)
        high = filled(n, high[0] if high.size else np.inf)
    ordered = low <= high
    if np.count_nonzero(ordered) < n:
        at = ordered.argmin()
        fault = "An upper bound is less than the corresponding lower bound."
        if np.isnan(low[at]) or np.isnan(high[at]):
            fault = "A bound is NaN; use None or infinity for no bound."
        raise ValueError(f"{fault} bounds[{at}] is ({low[at]}, {high[at]}).")
    return low, high


def strictly_inside(bounds: Any) -> Any:
    """Move kept bounds in by a hair: trust-constr never touches them, and programs count on it."""
    if not isinstance(bounds, Bounds) or not np.any(bounds.keep_feasible):
        return bounds
    low, high = split_bounds(bounds)
    with np.errstate(invalid="ignore"):
        width = np.where(np.ravel(bounds.keep_feasible) & (low < high), high - low, 0.0)
    low_gap, high_gap = (
        HAIR * np.minimum(width, np.maximum(1.0, np.abs(np.nan_to_num(side, posinf=0, neginf=0))))
        for side in (low, high)
    )
    return Bounds(low + low_gap, high - high_gap, bounds.keep_feasible)


def split_bounds(bounds: Any) -> tuple[Vector, Vector]:
    """Return the two sides of `bounds`, at the length that they were given."""
    if isinstance(bounds, Bounds):
        low, high = bounds.lb, bounds.ub
    elif isinstance(bounds, np.ndarray) and bounds.ndim == 2 and bounds.shape[1] == 2:
        low, high = bounds.T
    else:
        try:
            pairs = list(bounds)
            low, high = zip(*pairs, strict=True) if pairs else ((), ())
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind("bounds must be a Bounds or a sequence of (min, max) pairs") from error
    return _one_side(low, -np.inf), _one_side(high, np.inf)


def _one_side(limits: Any, absent: float) -> Vector:
    if isinstance(limits, tuple) or np.asarray(limits).dtype == object:
        limits = [absent if limit is None else limit for limit in limits]
    return real_array(limits, "bounds").reshape(-1)


def clip(x: Vector, lower: Vector, upper: Vector) -> Vector:
    """Return x moved into the bounds."""
    return np.minimum(np.maximum(x, lower), upper)
