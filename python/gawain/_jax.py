"""Derivatives from JAX, in float64, with the sparsity that asdex finds."""

import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ._arrays import AnyFunction, Vector
from ._autodiff import Derivatives
from ._extras import require
from ._jaxpr import OpaqueError, has_rules, key
from ._sparsity import SMALL_MATRIX

jax, asdex = require("jax", "jax"), require("asdex", "jax")

# So many compiled functions and colourings are kept. A trace has two to five.
KEPT = 192
# Up to so many entries, a matrix whose pattern asdex cannot find is computed dense.
LARGEST_DENSE = 4_000_000
# Up to so many variables, the Jacobian of a fit takes a forward pass for each.
MOST_FORWARD = 100


def objective(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return f, its gradient and its Hessian."""
    trace, weight = _Trace(fun, x.size, args, order=2), np.ones(1)
    if trace.m != 1:
        raise ValueError(f"fun must return a scalar value, not {trace.m} values")
    gradient, hessian = trace.dense("gradient", jax.grad(trace.weighted)), trace.matrix("hessian")
    return Derivatives(trace.value(), lambda x: gradient(x, weight), lambda x: hessian(x, weight))


def constraint(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return c, its Jacobian and the Hessian of yᵀc."""
    trace = _Trace(fun, x.size, args, order=2)
    return Derivatives(trace.value(), trace.matrix("jacobian"), trace.matrix("hessian"))


def residuals(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> tuple[AnyFunction, ...]:
    """Return r and its Jacobian."""
    trace = _Trace(fun, x.size, args, order=1)
    if x.size > min(trace.m, MOST_FORWARD):
        return trace.value(), trace.matrix("jacobian")
    return trace.value(), trace.dense("columns", jax.jacfwd(trace.rows), jax.jacrev(trace.rows))


def _is_data(leaf: Any) -> bool:
    """Say whether an argument is traced. Integers are not: they may be shapes or steer Python."""
    is_array = isinstance(leaf, np.ndarray | np.floating | jax.Array)
    return isinstance(leaf, float) or (is_array and leaf.dtype.kind == "f")


def _with(function: AnyFunction, found: list[Any]) -> AnyFunction:
    return lambda *at: function(*at[:-1], (at[-1], found))


@lru_cache(KEPT)
def _slot(_: Hashable) -> list[Any]:
    return []


class _Trace:
    """A function as it is at one solve, which shares compiled code with equal traces.

    Its data are the floats of `args`, and the arrays that the trace found, wherever they came
    from. Compiled code takes both as inputs.
    """

    def __init__(self, fun: AnyFunction, n: int, args: tuple[Any, ...], order: int) -> None:
        leaves, tree = jax.tree_util.tree_flatten(args)
        floats = [np.asarray(leaf, dtype=float) for leaf in leaves if _is_data(leaf)]
        # Under a trace, only NumPy's integers stay concrete when indexed or summed.
        leaves = [np.asarray(leaf) if isinstance(leaf, jax.Array) else leaf for leaf in leaves]

        def call(x: Any, floats: list[Any]) -> Any:
            rest = iter(floats)
            value = fun(x, *tree.unflatten(next(rest) if _is_data(a) else a for a in leaves))
            parts = value if isinstance(value, list | tuple) else [value]
            return jax.numpy.concatenate([jax.numpy.ravel(a) for a in parts]).astype("float64")

        with jax.enable_x64(True):
            traced = jax.make_jaxpr(call)(np.ones(n), floats)
            self.n, (self.m,) = n, traced.out_avals[0].shape
            jaxpr, self._found = traced.jaxpr, traced.consts
            self._data = jax.device_put((floats, self._found))
            run = partial(jax.core.eval_jaxpr, jaxpr)
            self.rows: AnyFunction = lambda x, data: run(data[1], x, *data[0])[0]
            try:
                self._key: Hashable = key(jaxpr), self._rules(order) if has_rules(jaxpr) else None
            except OpaqueError:  # when in doubt, share nothing
                self._key, self.rows = None, lambda x, data: call(x, data[0])

    def _rules(self, order: int) -> Hashable:
        """Describe the custom rules, whose constants show only in a trace of the derivatives."""

        def product(reverse: bool, x: Any, y: Any, data: Any) -> Any:
            def inner(x: Any) -> Any:
                return self.rows(x, data) if order == 1 else jax.grad(self.weighted)(x, y, data)

            if reverse:
                value, pull = jax.vjp(inner, x)
                return value, pull(value)
            return jax.jvp(inner, (x,), (x,))

        for reverse in False, True:
            # Whatever fails here, the function itself may still work; if not, it fails later.
            with suppress(Exception):
                sample = np.ones(self.n), np.ones(self.m), self._data
                return key(jax.make_jaxpr(partial(product, reverse))(*sample))
        raise OpaqueError

    def weighted(self, x: Any, y: Any, data: Any) -> Any:
        return y @ self.rows(x, data)

    def _kept(self, name: Hashable, make: Callable[[], Any]) -> Any:
        slot = [] if self._key is None else _slot((self._key, name))
        if not slot:
            slot.append(make())
        return slot[0]

    def value(self) -> AnyFunction:
        return self.dense("value", self.rows)

    def dense(self, name: Hashable, function: Any, in_reverse: Any = None) -> AnyFunction:
        """Compile a function at its first call, or `in_reverse` if forward mode is refused."""
        compiled = None

        def compile_(*at: Vector) -> Any:
            # Unlike a jitted function, an executable holds no reference to the user's objects.
            try:
                return jax.jit(function).lower(*at, self._data).compile()
            except TypeError:
                if in_reverse is None:
                    raise
                return jax.jit(in_reverse).lower(*at, self._data).compile()

        def call(*at: Vector) -> Any:
            nonlocal compiled
            with jax.enable_x64(True):
                compiled = compiled or self._kept(name, partial(compile_, *at))
                return np.asarray(compiled(*at, self._data))

        return call

    def matrix(self, kind: str) -> AnyFunction:
        """Return the "jacobian" of the rows, or the "hessian" of their weighted sum."""
        if kind == "jacobian":
            function, shape = self.rows, (self.m, self.n)
            dense = self.dense(kind, jax.jacrev(function))
        else:
            function, shape = self.weighted, (self.n, self.n)
            dense = self.dense(kind, jax.hessian(function), jax.jacrev(jax.jacrev(function)))
        if shape[0] * shape[1] <= SMALL_MATRIX:
            return dense
        with jax.enable_x64(True):
            # The pattern depends on the arrays found, as indices or by their zeros.
            colour = partial(self._colour, kind, function, shape)
            try:
                colouring = self._kept((kind, key(self._found)), colour)
            except OpaqueError:
                colouring = colour()
        if colouring is None:
            return dense
        pattern = np.asarray(colouring.sparsity.rows), np.asarray(colouring.sparsity.cols)
        if pattern[0].size == 0:
            return lambda *_: coo_array(shape)
        sparse = getattr(asdex, f"{kind}_from_coloring")

        def entries(colouring: Any, *at: Any) -> Any:
            floats, found = at[-1]
            return sparse(_with(function, found), colouring)(*at[:-1], floats).data

        def in_reverse(*at: Any) -> Any:
            mode = "rev" if kind == "jacobian" else "rev_over_rev"
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", asdex.DenseColoringWarning)
                other = getattr(asdex, f"{kind}_coloring_from_sparsity")(
                    colouring.sparsity, mode=mode
                )
            return entries(other, *at)

        values = self.dense((kind, "sparse", key(pattern)), partial(entries, colouring), in_reverse)
        return lambda *at: coo_array((values(*at), pattern), shape=shape)

    def _colour(self, kind: str, function: Any, shape: tuple[int, int]) -> Any:
        """Return asdex's colouring, or None if the matrix is to be dense."""
        sample = [np.ones(self.n)] + [np.ones(self.m)] * (kind == "hessian")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", asdex.DenseColoringWarning)  # as for a single row
                # The floats are inputs, so that the pattern holds for all their values.
                return getattr(asdex, f"{kind}_coloring")(
                    _with(function, self._found), *sample, self._data[0], argnums=0
                )
        except NotImplementedError as error:
            if shape[0] * shape[1] <= LARGEST_DENSE:
                return None
            raise ValueError(
                f"asdex found no sparsity for a {kind} of shape {shape}: {error}"
            ) from error
