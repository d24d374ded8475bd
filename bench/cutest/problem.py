"""A SIF file's compiled functions, which every solver and the judge share."""

import ctypes
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .native import Libraries
from .records import Instance

Vector = NDArray[np.float64]
Pattern = NDArray[np.int32]  # the rows, then the columns


class Problem:
    """minimise f(x) subject to constraint_lower ≤ c(x) ≤ constraint_upper and lower ≤ x ≤ upper."""

    def __init__(self, libraries: Libraries, instance: Instance) -> None:
        self.libraries, self.library = libraries, libraries.gawain
        self.handle = ctypes.c_void_p()
        pairs = [pair.encode().split(b"=") for pair in instance.parameters.split(",") if pair]
        names, values = ((ctypes.c_char_p * len(pairs))(*(p[i] for p in pairs)) for i in (0, 1))
        path = os.fsencode(instance.path)
        self.check(
            self.library.gawain_sif_load(path, len(pairs), names, values, ctypes.byref(self.handle))
        )
        arrays = (fetch(self.library.gawain_sif_array, self.handle, which) for which in range(5))
        self.x0, self.lower, self.upper, self.constraint_lower, self.constraint_upper = arrays
        self.n, self.m = len(self.x0), len(self.constraint_lower)
        self.equalities = int((self.constraint_lower == self.constraint_upper).sum())

        # Finding an array's address takes longer than most evaluations, so they use these buffers.
        sizes = (self.n, max(self.n, self.m, self.jacobian_pattern.shape[1]))
        self._x, self._out = map(np.empty, sizes)
        self._arguments = (self.handle, self._x.ctypes.data, self._out.ctypes.data)

    def __del__(self) -> None:
        self.library.gawain_sif_free(self.handle)

    def check(self, code: int) -> int:
        if code < 0:
            raise ValueError(self.library.gawain_sif_error(self.handle).decode())
        return code

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        return self._pattern(self.library.gawain_sif_jacobian_pattern)

    @cached_property
    def hessian_pattern(self) -> Pattern:
        """The lower triangle."""
        return self._pattern(self.library.gawain_sif_hessian_pattern)

    def _pattern(self, function: Any) -> Pattern:
        entries = self.check(function(self.handle, 0, None, None, 0))
        pattern = np.empty((2, entries), np.int32)
        self.check(
            function(self.handle, 0, pattern[0].ctypes.data, pattern[1].ctypes.data, entries)
        )
        return pattern

    def _evaluate(self, function: Any, x: Vector) -> Vector:
        self._x[:] = x
        self.check(function(*self._arguments))
        return self._out

    def objective(self, x: Vector) -> float:
        return float(self._evaluate(self.library.gawain_sif_objective, x)[0])

    def gradient(self, x: Vector) -> Vector:
        return self._evaluate(self.library.gawain_sif_gradient, x)[: self.n].copy()

    def constraints(self, x: Vector) -> Vector:
        return self._evaluate(self.library.gawain_sif_constraints, x)[: self.m].copy()

    def jacobian_values(self, x: Vector) -> Vector:
        return self._evaluate(self.library.gawain_sif_jacobian, x)[
            : self.jacobian_pattern.shape[1]
        ].copy()

    def hessian_values(self, x: Vector, sigma: float, y: Vector) -> Vector:
        self._x[:] = x
        y, values = np.ascontiguousarray(y, float), np.empty(self.hessian_pattern.shape[1])
        self.check(
            self.library.gawain_sif_hessian(
                *self._arguments[:2], sigma, y.ctypes.data, values.ctypes.data
            )
        )
        return values

    def jacobian(self, x: Vector) -> sparse.csr_array:
        return sparse.csr_array(
            (self.jacobian_values(x), tuple(self.jacobian_pattern)), (self.m, self.n)
        )

    def dense_jacobian(self, x: Vector) -> Vector:
        matrix = np.zeros((self.m, self.n))
        matrix[tuple(self.jacobian_pattern)] = self.jacobian_values(x)
        return matrix

    def hessian(self, x: Vector, sigma: float, y: Vector) -> sparse.csr_array:
        """The whole Hessian of σf + yᵀc."""
        rows, cols = self.hessian_pattern
        halved = self.hessian_values(x, sigma, y) * np.where(rows == cols, 0.5, 1)
        mirrored = (np.concatenate([rows, cols]), np.concatenate([cols, rows]))
        return sparse.csr_array((np.tile(halved, 2), mirrored), (self.n, self.n))

    def dense_hessian(self, x: Vector, sigma: float, y: Vector) -> Vector:
        matrix, (rows, cols) = np.zeros((self.n, self.n)), self.hessian_pattern
        matrix[rows, cols] = matrix[cols, rows] = self.hessian_values(x, sigma, y)
        return matrix

    def prepare(self, derivatives: int) -> None:
        """Builds what the functions build at first use, so that no solver's clock includes it."""
        for function in (self.objective, self.gradient, self.constraints, self.jacobian_values):
            function(self.x0)
        if derivatives == 2:
            self.hessian_values(self.x0, 1, np.ones(self.m))


def fetch(function: Any, handle: ctypes.c_void_p, which: int) -> Vector:
    """Calls a C function that fills an array, and gives its length when the capacity is 0."""
    out = np.empty(function(handle, which, None, 0))
    function(handle, which, out.ctypes.data, len(out))
    return out
