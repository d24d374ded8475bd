"""Reads what a solve takes over from an earlier one."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from ._arrays import Vector, real_array


def read_warm_start(result: Any, n: int) -> tuple[Vector, list[Any], float]:
    """Return the x, v and μ of an earlier result."""
    if not isinstance(result, Mapping) or "x" not in result:
        raise TypeError(f"warm_start must be an earlier result, not {type(result).__name__}")
    x = real_array(result["x"], "warm_start.x")
    if x.shape != (n,):
        raise ValueError(f"warm_start.x has shape {x.shape}, expected ({n},)")
    return x, list(result.get("v", ())), float(result.get("mu", 0.0))


def stack_multipliers(v: list[Any], sizes: list[int]) -> Vector:
    """Join an earlier result's multipliers of the constraints, which must fit this problem."""
    if not v:
        return np.zeros(sum(sizes))
    parts = [real_array(part, "warm_start.v").reshape(-1) for part in v[: len(sizes)]]
    found = [part.size for part in parts]
    if found != sizes:
        raise ValueError(f"warm_start.v has blocks of {found} rows, but the constraints {sizes}")
    return np.concatenate([np.empty(0), *parts])


def read_learnt(result: Mapping[str, Any], n: int) -> Vector | None:
    """Return an earlier result's curvature and steps. Those of release 0.2.0 have none."""
    if result.get("learnt") is None:
        return None
    learnt = real_array(result["learnt"], "warm_start.learnt")
    if learnt.ndim != 2 or learnt.shape[1] != n:
        raise ValueError(f"warm_start.learnt has shape {learnt.shape}, expected rows of {n}")
    return learnt.reshape(-1)


def learnt_from_inverse(inverse: Any, n: int) -> Vector | None:
    """Return `hess_inv0` as n conjugate secant pairs, from which BFGS updates give it exactly."""
    matrix = real_array(inverse, "hess_inv0")
    try:
        if matrix.shape == (n, n) and np.isfinite(matrix).all():
            root: Any = np.linalg.cholesky((matrix + matrix.T) / 2)
            pairs = np.stack([root.T, np.linalg.inv(root)], axis=1)
            return np.concatenate([np.zeros(2 * n), pairs.reshape(-1)])
    except np.linalg.LinAlgError:
        pass
    message = f"hess_inv0 is not a positive definite {n} by {n} matrix, and is not used."
    warnings.warn(message, OptimizeWarning, stacklevel=5)
    return None
