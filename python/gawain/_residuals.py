"""A fit's residuals, with their Jacobian in any of the forms that `jac` takes, and their loss."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import aslinearoperator

from . import _native
from ._arrays import AnyFunction, Vector, as_vector, real_array
from ._block import Block
from ._differences import COMPLEX_STEP, ComplexSteps, Mapper, WithArgs
from ._jacobian import Context, read_jacobian, read_sparsity
from ._model import BlockModel, Call, FitModel, ObjectiveModel
from ._outcome import Raw
from ._sparsity import nonzeros

MOVED = " Initial guess is outside of provided bounds, and was moved into them."


@dataclass(frozen=True)
class WithKeywords:
    """fun(x, *args, **keywords) as a function of x and args that pickles."""

    fun: AnyFunction
    keywords: dict[str, Any]

    def __call__(self, x: Any, *args: Any) -> Any:
        return self.fun(x, *args, **self.keywords)


class Residuals:
    """`fun`, `jac` and `loss`. It serves a `Problem` as an `Objective` does."""

    def __init__(
        self, fun: AnyFunction, args: tuple[Any, ...], limits: tuple[Vector, Vector], loss: Any
    ) -> None:
        self._fun, self._args, self._loss, self._n = fun, args, loss, limits[0].size
        self.complex_steps, self._free = ComplexSteps(*limits), limits[0] < limits[1]
        self.workers: Mapper | None = None
        self.scale: Vector | None = None
        self.moved = False  # whether the start is not the user's, which lay outside the bounds
        self.first: Vector | None = None  # their value at the start
        self._fresh = False  # no run has taken that yet
        self._block: Block

    def __call__(self, x: Vector) -> Vector:
        """Call `fun` outside any run."""
        values = real_array(self._fun(x.copy(), *self._args), "the value of fun")
        if values.ndim > 1:
            raise ValueError(f"`fun` must return at most 1-d array_like. f0.shape: {values.shape}")
        return values.reshape(-1)

    def _counted(self, x: Any, *args: Any) -> Any:
        _native.count_call()
        return self._fun(x, *args)

    def run_early(self, x0: Vector) -> None:
        """Call `fun` at the start, unless that is done. The next run counts the call."""
        if self.first is None:
            self.first, self._fresh = self(x0), True
            if self.first.size == 0:
                raise ValueError("fun returned no residuals")
            if not np.isfinite(self.first).all():
                raise ValueError(
                    "Residuals are not finite in the initial point." + MOVED * self.moved
                )

    def read_jacobian(self, jac: Any, sparsity: Any, context: Context) -> None:
        """Describe the Jacobian, which is read as that of a block of rows is."""
        self.run_early(context.start.x)
        assert self.first is not None
        convert = partial(as_vector, name="fun", size=self.first.size)
        value = Call(self._counted if jac == "cs" else self._fun, self._args, convert)
        self._block = Block("fun", BlockModel(self.first, self.first, None, value=value))
        if sparsity is not None and not callable(jac):
            read_sparsity(self._block, "jac_sparsity", sparsity, context.start.x)
        described = self._block.described
        if jac == "cs" and described.pattern is not None:
            fun = WithArgs(self._counted, self._args)
            steps = _GroupedSteps(fun, self.first.size, described.pattern, self._free)
            self._block.described = described._replace(
                jacobian=Call(steps, (), np.ascontiguousarray), pattern=steps.pattern
            )
        else:
            read_jacobian(self._block, "jac", jac, context)

    @property
    def form(self) -> str:
        """Say whether the Jacobian is known to be "sparse" or an "operator", and else "dense"."""
        if self._block.operator is not None:
            return "operator"
        return "sparse" if True in self._block.forms else "dense"

    def model(self) -> ObjectiveModel:
        """Describe the residuals for one run."""
        block, size = self._block.model(), self._block.described.lower.size
        assert block.value is not None
        value = block.value._replace(function=self._fun, known=self.first if self._fresh else None)
        self._fresh = False
        loss = Call(self._loss, (), partial(_read_loss, size), size) if self._loss else None
        batch = None if self.workers is None else Call(self._map, (), np.ascontiguousarray)
        fit = FitModel(
            size, block.pattern, block.product, block.transpose_product, loss, self.scale
        )
        return ObjectiveModel(value, block.jacobian, False, block.differences, batch, fit)

    def _map(self, points: Vector) -> Vector:
        assert self.workers is not None
        rows, size = list(points.reshape(-1, self._n)), self._block.described.lower.size
        mapped = self.workers(WithArgs(self._fun, self._args), rows)
        values = [as_vector(residuals, "fun", size) for residuals in mapped]
        if len(values) != len(rows):
            raise ValueError(f"workers returned {len(values)} values for {len(rows)} points")
        return np.concatenate(values)

    def jacobian(self, raw: Raw) -> Any:
        """Return the result's Jacobian in the user's form. A loss weighs its rows, as in SciPy."""
        assert raw.fit is not None
        (residuals, values, weights), block = raw.fit[:3], self._block
        shape, pattern = (residuals.size, self._n), block.model().pattern
        matrix: Any
        if block.operator is not None:
            matrix = block.operator(raw.x)
        elif values.size == 0:
            return np.broadcast_to(np.nan, shape)
        elif pattern is not None:
            matrix = csr_array((values, pattern), shape=shape)
        else:
            matrix = values.reshape(shape)
            matrix = csr_array(matrix) if True in block.forms else matrix
        if weights.size == 0:
            return matrix
        roots = diags_array(np.sqrt(np.maximum(weights, np.finfo(float).eps)), format="csr")
        return (roots if block.operator is None else aslinearoperator(roots)) @ matrix


class _GroupedSteps:
    """The entries of a sparse Jacobian. Columns that share no row take one complex step."""

    def __init__(self, fun: AnyFunction, size: int, pattern: Any, free: Any) -> None:
        matrix = csc_array((np.ones(pattern[0].size), pattern), shape=(size, free.size))
        self.pattern = nonzeros(matrix.tocsr())[0]  # with no entry twice
        self._fun, self._size, (self._rows, columns) = fun, size, self.pattern
        self._group = np.full(free.size, -1)  # a fixed variable is in none
        taken = [0] * size  # for each row, a bit for each group that has an entry in it
        for j in np.flatnonzero(free):
            rows, used = matrix.indices[matrix.indptr[j] : matrix.indptr[j + 1]].tolist(), 0
            for i in rows:
                used |= taken[i]
            bit = ~used & (used + 1)
            for i in rows:
                taken[i] |= bit
            self._group[j] = bit.bit_length() - 1
        groups = self._group[columns]
        self._entries = [np.flatnonzero(groups == k) for k in range(self._group.max() + 1)]

    def __call__(self, x: Vector) -> Vector:
        values = np.zeros(self._rows.size)
        for k, entries in enumerate(self._entries):
            moved = np.asarray(self._fun(x + COMPLEX_STEP * 1j * (self._group == k)))
            values[entries] = moved.imag.reshape(self._size)[self._rows[entries]] / COMPLEX_STEP
        self._fun(x.copy())  # which leaves a stateful model real again
        return values


def _read_loss(size: int, value: Any) -> Vector:
    rho = real_array(value, "the value of loss")
    if rho.shape != (3, size):
        raise ValueError(
            f"The return value of `loss` callable has wrong shape: {rho.shape}, not (3, {size})."
        )
    return rho
