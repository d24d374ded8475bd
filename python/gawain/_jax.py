"""Derivatives from JAX, in float64, with the sparsity that asdex finds."""

import warnings
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ._arrays import AnyFunction, Vector
from ._autodiff import Derivatives
from ._extras import require
from ._sparsity import SMALL_MATRIX

jax, asdex = require("jax", "jax"), require("asdex", "jax")

# So many functions stay compiled.
KEPT_FUNCTIONS = 64
# Up to so many entries, a matrix whose pattern asdex cannot find is computed dense.
LARGEST_DENSE = 4_000_000
# Up to so many variables, the Jacobian of a fit takes a forward pass for each.
MOST_FORWARD = 100


def objective(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return f, its gradient and its Hessian."""
    value, gradient, hessian = _prepare(fun, x, args, "objective")
    weight = np.ones(1)
    return Derivatives(value, gradient, lambda x: hessian(x, weight))


def constraint(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return c, its Jacobian and the Hessian of yᵀc."""
    return _prepare(fun, x, args, "constraint")


def residuals(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> tuple[AnyFunction, ...]:
    """Return r and its Jacobian."""
    return _prepare(fun, x, args, "residuals")[:2]


def _is_data(leaf: Any) -> bool:
    """Say whether an argument is traced, so that a new value of it compiles nothing."""
    is_array = isinstance(leaf, np.ndarray | np.floating | jax.Array)
    return isinstance(leaf, float) or (is_array and leaf.dtype.kind == "f")


class _Constant:
    """A key for a cache: an array by its entries, and what cannot be hashed by its identity."""

    def __init__(self, value: Any) -> None:
        self.value = value
        self._key: Any = (type(value), value) if isinstance(value, Hashable) else id(value)
        if isinstance(value, np.ndarray | jax.Array):
            self.value = np.array(value)
            self._key = value.shape, value.dtype, self.value.tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Constant) and self._key == other._key


def _prepare(fun: AnyFunction, x: Vector, args: tuple[Any, ...], role: str) -> Derivatives:
    leaves, tree = jax.tree_util.tree_flatten(args)
    layout = tuple(np.shape(leaf) if _is_data(leaf) else _Constant(leaf) for leaf in leaves)
    with jax.enable_x64(True):
        data = [jax.numpy.asarray(leaf, dtype="float64") for leaf in leaves if _is_data(leaf)]
        # A fit's model often reads its data from a closure, so it is traced afresh.
        compile_ = _compile.__wrapped__ if role == "residuals" else _compile
        compiled = compile_(_Constant(fun), x.size, tree, layout, role)

    def bind(function: AnyFunction) -> AnyFunction:
        def call(*at: Vector) -> Any:
            with jax.enable_x64(True):
                return function(*at, data)

        return call

    return Derivatives(*map(bind, compiled))


@lru_cache(KEPT_FUNCTIONS)
def _compile(fun: _Constant, n: int, tree: Any, layout: Any, role: str) -> Derivatives:
    def rows(x: Any, data: list[Any]) -> Any:
        rest = iter(data)
        leaves = [leaf.value if isinstance(leaf, _Constant) else next(rest) for leaf in layout]
        value = fun.value(x, *tree.unflatten(leaves))
        parts = value if isinstance(value, list | tuple) else [value]
        return jax.numpy.concatenate([jax.numpy.ravel(part) for part in parts]).astype("float64")

    def weighted(x: Any, y: Any, data: list[Any]) -> Any:
        return y @ rows(x, data)

    x, data = np.ones(n), [np.ones(leaf) for leaf in layout if not isinstance(leaf, _Constant)]
    (m,) = jax.eval_shape(rows, x, data).shape
    if role == "objective" and m != 1:
        raise ValueError(f"fun must return a scalar value, not {m} values")
    if role == "objective":
        first = _dense(jax.grad(lambda x, data: rows(x, data)[0]))
    elif role == "residuals" and n <= min(m, MOST_FORWARD):
        first = _dense(_by_columns(rows, x, data))
    else:
        first = _matrix("jacobian", rows, (m, n), x, data)
    if role == "residuals":
        return Derivatives(_dense(rows), first, jax.hessian(weighted))  # which is never compiled
    return Derivatives(
        _dense(rows), first, _matrix("hessian", weighted, (n, n), x, np.ones(m), data)
    )


def _by_columns(function: AnyFunction, *sample: Any) -> Any:
    """Return the Jacobian by forward mode, unless the function has only reverse mode."""
    try:
        jax.eval_shape(jax.jacfwd(function), *sample)
    except TypeError:
        return jax.jacrev(function)
    return jax.jacfwd(function)


def _dense(function: AnyFunction) -> AnyFunction:
    compiled = jax.jit(function)
    return lambda *at: np.asarray(compiled(*at))


def _matrix(kind: str, function: AnyFunction, shape: tuple[int, int], *sample: Any) -> AnyFunction:
    """Compile the "jacobian" or the "hessian" of a function in its first argument."""
    dense = getattr(jax, kind)(function)
    if shape[0] * shape[1] <= SMALL_MATRIX:
        return _dense(dense)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", asdex.DenseColoringWarning)  # one row needs one colour
            colouring = getattr(asdex, f"{kind}_coloring")(function, *sample, argnums=0)
    except NotImplementedError as error:
        if shape[0] * shape[1] <= LARGEST_DENSE:
            return _dense(dense)
        raise ValueError(
            f"asdex found no sparsity for a {kind} of shape {shape}: {error}"
        ) from error
    pattern = np.asarray(colouring.sparsity.rows), np.asarray(colouring.sparsity.cols)
    if pattern[0].size == 0:
        return lambda *_: coo_array(shape)
    sparse = getattr(asdex, f"{kind}_from_coloring")(function, colouring)
    values = _dense(lambda *at: sparse(*at).data)
    return lambda *at: coo_array((values(*at), pattern), shape=shape)
