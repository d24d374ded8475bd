"""Reads SciPy's three kinds of constraint into blocks of rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Indices, Vector, as_dense, as_vector, broadcast, real_array
from ._differences import WithArgs, complex_step, is_scheme, read_differences
from ._model import BlockModel, Call
from ._operators import LastMatrix
from ._sparsity import SMALL_MATRIX, Pattern, nonzeros


class Context(NamedTuple):
    """What a constraint takes from the rest of the call."""

    x0: Vector  # within the bounds
    lower: Vector
    upper: Vector
    scheme: Any = None
    relative_step: Any = None
    absolute_step: Any = None


@dataclass(slots=True)
class Block:
    """One entry of `constraints`."""

    name: str
    described: BlockModel
    at_start: Vector | None = None  # its value at x0, where that was needed
    hess: Any = None
    pattern: Pattern | None = None  # of a sparse Jacobian, which may grow
    operator: LastMatrix | None = None  # of a matrix-free Jacobian
    early_calls: tuple[int, int] = (0, 0)  # of the function and the Jacobian, to learn their shapes
    forms: set[bool] = field(default_factory=set)  # holds True once a matrix came sparse

    def model(self) -> BlockModel:
        """Describe the block with its pattern as it now is."""
        if self.pattern is None:
            return self.described
        return self.described._replace(pattern=self.pattern.coordinates())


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


def read_block(index: int, constraint: Any, context: Context) -> Block:
    """Read entry `index` of the constraints."""
    name = f"constraints[{index}]"
    if isinstance(constraint, dict | Mapping):
        return _read_dict(name, constraint, context)
    if isinstance(constraint, LinearConstraint):
        return _read_linear(name, constraint, context.x0)
    if isinstance(constraint, NonlinearConstraint):
        return _read_nonlinear(name, constraint, context)
    raise TypeError(f"{name} {_KINDS}, not {type(constraint).__name__}")


def _read_dict(name: str, constraint: Mapping[str, Any], context: Context) -> Block:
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
    value, size = _read_function(name, constraint["fun"], args, None, context.x0)
    lower = np.zeros(size)
    upper = lower if kind.lower() == "eq" else lower + np.inf
    block = Block(name, BlockModel(lower, upper, None, None, None, value), early_calls=(1, 0))
    _read_jacobian(block, value, constraint.get("jac"), context)
    return block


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


def _read_nonlinear(name: str, constraint: Any, context: Context) -> Block:
    limits = max(np.size(constraint.lb), np.size(constraint.ub))
    must_call = limits <= 1 or np.any(constraint.keep_feasible)
    value, size = _read_function(
        name, constraint.fun, (), None if must_call else limits, context.x0
    )
    described = BlockModel(*_read_limits(name, constraint, size), None, None, value)
    block = Block(name, described, value.known_value, constraint.hess)
    block.early_calls = (int(must_call), 0)
    if constraint.finite_diff_rel_step is not None:
        context = context._replace(relative_step=constraint.finite_diff_rel_step)
    _read_jacobian(block, value, constraint.jac, context)
    sparsity = constraint.finite_diff_jac_sparsity
    if sparsity is not None and not callable(constraint.jac) and constraint.jac != "cs":
        _read_sparsity(block, sparsity, (size, context.x0.size))
    return block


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
    return Call(fun, args, partial(as_vector, name=name, size=first.size), 0, x0, first), first.size


def _read_sparsity(block: Block, sparsity: Any, shape: tuple[int, int]) -> None:
    if not issparse(sparsity):
        sparsity = np.atleast_2d(sparsity)
    if sparsity.shape != shape:
        raise ValueError(
            f"{block.name}.finite_diff_jac_sparsity has shape {sparsity.shape}, expected {shape}"
        )
    block.described = block.described._replace(pattern=nonzeros(sparsity)[0])
    block.forms.add(True)


def _read_jacobian(block: Block, value: Call, jac: Any, context: Context) -> None:
    name, x0 = f"{block.name}.jac", context.x0
    shape = (block.described.lower.size, x0.size)
    args = value.args
    if isinstance(jac, str) and jac == "cs":
        movable = np.flatnonzero(context.lower < context.upper)
        jac, args = partial(complex_step, WithArgs(value.function, args), movable, shape[0]), ()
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
        call = Call(values, (), np.ascontiguousarray, 0, x0, block.pattern.values(first))
    else:
        call = dense._replace(known_x=x0, known_value=dense.convert(first))
    block.described = block.described._replace(jacobian=call)


def _sparse_values(jac: AnyFunction, pattern: Pattern, x: Vector) -> Vector:
    return pattern.values(jac(x))
