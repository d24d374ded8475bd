"""Products with a matrix that a function returns, without calling it for each product."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Vector, as_dense, check_shape


class LastMatrix:
    """Keeps function(*at) until it is asked for at other arguments."""

    def __init__(
        self, name: str, shape: tuple[int, int], function: AnyFunction, first: Any, *at: Vector
    ) -> None:
        self._name, self._shape, self._function = name, shape, function
        self._at, self._matrix = at, self._checked(first)

    def __call__(self, *at: Vector) -> Any:
        if not all(map(np.array_equal, at, self._at)):
            self._matrix = self._checked(self._function(*(part.copy() for part in at)))
            self._at = at
        return self._matrix

    def _checked(self, matrix: Any) -> Any:
        if not isinstance(matrix, LinearOperator) and not issparse(matrix):
            return as_dense(matrix, self._name, self._shape)
        check_shape(matrix.shape, self._name, self._shape)
        return matrix

    def times(self, x: Vector, v: Vector) -> Any:
        """Return the matrix at x times v."""
        return self(x) @ v

    def transpose_times(self, x: Vector, v: Vector) -> Any:
        """Return the transpose of the matrix at x times v."""
        return self(x).T @ v
