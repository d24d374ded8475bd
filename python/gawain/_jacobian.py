"""Reads the Jacobian of a vector function: dense, sparse, matrix-free or differenced."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Vector, as_dense, as_vector
from ._block import Block
from ._differences import ComplexSteps, WithArgs, is_scheme, read_differences
from ._model import Call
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


def read_sparsity(block: Block, name: str, sparsity: Any, x0: Vector) -> None:
    """Give a differenced block the pattern of a matrix."""
    shape = block.described.lower.size, x0.size
    if not issparse(sparsity):
        sparsity = np.atleast_2d(sparsity)
    if sparsity.shape != shape:
        raise ValueError(f"{name} has shape {sparsity.shape}, expected {shape}")
    block.described = block.described._replace(pattern=nonzeros(sparsity)[0])
    block.forms.add(True)


def read_jacobian(block: Block, name: str, jac: Any, context: Context) -> None:
    """Describe a block's Jacobian, in whatever form `jac` has or returns."""
    x0, value = context.start.x, block.described.value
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
        call = Call(values, (), np.ascontiguousarray, 0, block.pattern.values(first).copy())
    else:
        call = dense._replace(known=dense.convert(first))
    block.described = block.described._replace(jacobian=call)


def _sparse_values(jac: AnyFunction, pattern: Pattern, x: Vector) -> Vector:
    return pattern.values(jac(x))
