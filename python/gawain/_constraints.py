"""Reads SciPy's three kinds of constraint into blocks of rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse

from ._arrays import Indices, Vector, as_vector, broadcast, real_array
from ._block import Block
from ._jacobian import Context, read_jacobian, read_sparsity
from ._model import BlockModel, Call
from ._sparsity import SMALL_MATRIX, nonzeros
from ._start import Start


def listed(constraints: Any) -> list[Any]:
    """Return `constraints` as a list, whether it held none, one or many."""
    if constraints is None:
        return []
    if isinstance(constraints, dict | NonlinearConstraint | LinearConstraint):
        return [constraints] if constraints != {} else []
    try:
        return list(constraints)
    except TypeError as error:
        raise TypeError(f"constraints {_KINDS}, or a sequence of them") from error


_KINDS = "must be a dict, a LinearConstraint or a NonlinearConstraint"


def read_blocks(constraints: list[Any], context: Context) -> list[Block]:
    """Read the functions, and then their Jacobians."""
    read = {}
    for k in sorted(range(len(constraints)), key=lambda k: not _is_kept(constraints[k])):
        read[k] = _read_block(f"constraints[{k}]", constraints[k], context.start)
        context.start.add(read[k])
    for k, constraint in enumerate(constraints):
        if isinstance(constraint, NonlinearConstraint):
            _read_nonlinear_jacobian(read[k], constraint, context)
        elif not isinstance(constraint, LinearConstraint):
            read_jacobian(read[k], f"{read[k].name}.jac", constraint.get("jac"), context)
    return [read[k] for k in range(len(constraints))]


def _is_kept(constraint: Any) -> bool:
    keep = getattr(constraint, "keep_feasible", False)
    if keep is False or not np.any(keep):
        return False
    return not np.array_equal(constraint.lb, constraint.ub)


def _read_block(name: str, constraint: Any, start: Start) -> Block:
    if isinstance(constraint, dict | Mapping):
        return _read_dict(name, constraint, start)
    if isinstance(constraint, LinearConstraint):
        return _read_linear(name, constraint, start.x)
    if isinstance(constraint, NonlinearConstraint):
        return _read_nonlinear(name, constraint, start)
    raise TypeError(f"{name} {_KINDS}, not {type(constraint).__name__}")


def _read_dict(name: str, constraint: Mapping[str, Any], start: Start) -> Block:
    if "type" not in constraint:
        raise KeyError(f"{name} has no type defined.")
    kind = constraint["type"]
    if not isinstance(kind, str):
        raise TypeError(f"{name}: the constraint's type must be a string.")
    if kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"Unknown constraint type '{kind}' in {name}: use 'eq' or 'ineq'.")
    if "fun" not in constraint:
        raise ValueError(f"{name} has no function defined.")
    args = constraint.get("args", ())
    args = tuple(args) if np.iterable(args) else (args,)
    start.before_constraint()
    value, size = _read_function(name, constraint["fun"], args, None, start.x)
    lower = np.zeros(size)
    upper = lower if kind.lower() == "eq" else lower + np.inf
    return Block(name, BlockModel(lower, upper, None, None, None, value), early_calls=(1, 0))


def _read_linear(name: str, constraint: Any, x0: Vector) -> Block:
    matrix = constraint.A
    if matrix.ndim != 2 or matrix.shape[1] != x0.size:
        raise ValueError(f"{name}.A has shape {matrix.shape}, but x0 has {x0.size} entries")
    sparse = issparse(matrix)
    if not sparse:
        matrix = real_array(matrix, f"{name}.A")
    pattern, values = nonzeros(matrix) if sparse or matrix.size > SMALL_MATRIX else (None, matrix)
    lower, upper, kept = _read_limits(name, constraint, matrix.shape[0])
    at_start = None if kept is None else np.ravel(matrix @ x0)
    return Block(name, BlockModel(lower, upper, kept, pattern, values), at_start, forms={sparse})


def _read_nonlinear(name: str, constraint: Any, start: Start) -> Block:
    limits, kept = max(np.size(constraint.lb), np.size(constraint.ub)), _is_kept(constraint)
    must_call = limits <= 1 or kept
    if must_call and not kept:
        start.before_constraint()
    value, size = _read_function(name, constraint.fun, (), None if must_call else limits, start.x)
    described = BlockModel(*_read_limits(name, constraint, size), None, None, value)
    return Block(name, described, value.known, constraint.hess, early_calls=(int(must_call), 0))


def _read_nonlinear_jacobian(block: Block, constraint: Any, context: Context) -> None:
    if context.own_steps and constraint.finite_diff_rel_step is not None:
        context = context._replace(relative_step=constraint.finite_diff_rel_step)
    read_jacobian(block, f"{block.name}.jac", constraint.jac, context)
    sparsity = constraint.finite_diff_jac_sparsity
    if sparsity is not None and not callable(constraint.jac) and constraint.jac != "cs":
        read_sparsity(block, f"{block.name}.finite_diff_jac_sparsity", sparsity, context.start.x)


def _read_limits(name: str, constraint: Any, size: int) -> tuple[Vector, Vector, Indices | None]:
    lower = broadcast(constraint.lb, f"{name}.lb", size)
    upper = broadcast(constraint.ub, f"{name}.ub", size)
    keep = constraint.keep_feasible
    if keep is False or not np.count_nonzero(keep):
        return lower, upper, None
    kept = (broadcast(keep, f"{name}.keep_feasible", size) != 0) & (lower != upper)
    return lower, upper, kept.astype(np.int32) if kept.any() else None


def _read_function(
    name: str, fun: Any, args: tuple[Any, ...], size: int | None, x0: Vector
) -> tuple[Call, int]:
    """Describe a constraint's function, and call it if its size is unknown."""
    name += ".fun"
    if not callable(fun):
        raise TypeError(f"{name} must be callable, not {type(fun).__name__}")
    if size is not None:
        return Call(fun, args, partial(as_vector, name=name, size=size)), size
    first = as_vector(fun(x0.copy(), *args), name, None)
    return Call(fun, args, partial(as_vector, name=name, size=first.size), 0, first), first.size
