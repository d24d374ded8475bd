"""Reads SciPy's three kinds of constraint into blocks of rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Indices, Vector, as_dense, as_vector, broadcast, real_array
from ._block import Block
from ._differences import ComplexSteps, WithArgs, is_scheme, read_differences
from ._model import BlockModel, Call
from ._operators import LastMatrix
from ._sparsity import SMALL_MATRIX, Pattern, nonzeros
from ._start import Start


class Context(NamedTuple):
    """What a constraint takes from the rest of the call."""

    start: Start
    complex_steps: ComplexSteps
    scheme: Any = None
    relative_step: Any = None
    absolute_step: Any = None
    own_steps: bool = True  # whether a NonlinearConstraint's relative step counts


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
            _read_jacobian(read[k], constraint.get("jac"), context)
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
    _read_jacobian(block, constraint.jac, context)
    sparsity = constraint.finite_diff_jac_sparsity
    if sparsity is not None and not callable(constraint.jac) and constraint.jac != "cs":
        _read_sparsity(block, sparsity, (block.described.lower.size, context.start.x.size))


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


def _read_sparsity(block: Block, sparsity: Any, shape: tuple[int, int]) -> None:
    if not issparse(sparsity):
        sparsity = np.atleast_2d(sparsity)
    if sparsity.shape != shape:
        raise ValueError(
            f"{block.name}.finite_diff_jac_sparsity has shape {sparsity.shape}, expected {shape}"
        )
    block.described = block.described._replace(pattern=nonzeros(sparsity)[0])
    block.forms.add(True)


def _read_jacobian(block: Block, jac: Any, context: Context) -> None:
    name, x0, value = f"{block.name}.jac", context.start.x, block.described.value
    assert value is not None
    shape = (block.described.lower.size, x0.size)
    args = value.args
    if isinstance(jac, str) and jac == "cs":
        steps = context.complex_steps.add(WithArgs(value.function, args), shape[0])
        block.described = block.described._replace(jacobian=Call(steps, (), np.ascontiguousarray))
        return
    if not callable(jac):
        if not (jac is None or jac is False or is_scheme(jac)):
            raise ValueError(f"{name} must be callable, '2-point', '3-point' or 'cs', not {jac!r}")
        scheme = jac if jac == "3-point" else context.scheme
        differences = read_differences(
            scheme, context.relative_step, context.absolute_step, x0.size
        )
        if differences is not None:
            block.described = block.described._replace(differences=differences)
        return
    dense = Call(jac, args, partial(_densify, block.forms, name, shape), x0.size)
    if shape[0] * shape[1] <= SMALL_MATRIX:
        block.described = block.described._replace(jacobian=dense)
    else:
        context.start.before_derivative()
        _read_large_jacobian(block, dense, name, shape, x0)


def _densify(forms: set[bool], name: str, shape: tuple[int, int], matrix: Any) -> Vector:
    forms.add(issparse(matrix))
    return as_dense(matrix, name, shape)


def _read_large_jacobian(
    block: Block, dense: Call, name: str, shape: tuple[int, int], x0: Vector
) -> None:
    """Let the matrix at x0 decide between dense, sparse and matrix-free."""
    jac = WithArgs(dense.function, dense.args)
    first = jac(x0.copy())
    block.early_calls = (block.early_calls[0], 1)
    if isinstance(first, LinearOperator):
        last = block.operator = LastMatrix(name, shape, jac, first, x0)
        block.described = block.described._replace(
            product=Call(last.times, (), partial(as_vector, name=name, size=shape[0])),
            transpose_product=Call(
                last.transpose_times, (), partial(as_vector, name=name, size=shape[1])
            ),
        )
        return
    if issparse(first):
        block.forms.add(True)
        block.pattern = Pattern(name, shape, first)
        values = partial(_sparse_values, jac, block.pattern)
        call = Call(values, (), np.ascontiguousarray, 0, block.pattern.values(first))
    else:
        call = dense._replace(known=dense.convert(first))
    block.described = block.described._replace(jacobian=call)


def _sparse_values(jac: AnyFunction, pattern: Pattern, x: Vector) -> Vector:
    return pattern.values(jac(x))
