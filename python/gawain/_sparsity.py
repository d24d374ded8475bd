"""Lays out the sparse matrices that a function returns along one fixed pattern."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, issparse

from ._arrays import Indices, Vector, as_dense, check_shape, real_array
from ._native import Halt

# Up to this many entries a matrix is kept dense, whatever type it comes in.
SMALL_MATRIX = 1024


class PatternGrew(Halt):
    """A matrix had a nonzero outside its pattern, and the pattern now includes it."""


class Pattern:
    """The union of the entries that one function's matrices have had so far."""

    def __init__(self, name: str, shape: tuple[int, int], first: Any, lower: bool = False) -> None:
        self._name, self._shape, self._lower = name, shape, lower
        first = self._compressed(first)
        self._forget_layout()
        # Until another layout comes, sorted rows are the pattern as they stand, and need no keys.
        self._sorted_rows: tuple[str, Any, Any] | None = None
        if first.format == "csr" and not lower and first.has_canonical_format:
            self._sorted_rows = "csr", first.indptr.copy(), first.indices[: first.nnz].copy()
        else:
            keys = self._keys_of(first)
            self._keys = _sorted_set(keys[keys >= 0])

    def _forget_layout(self) -> None:
        self._layout: tuple[str, Any, Any] = ("", None, None)
        self._slots = self._strays = np.empty(0, dtype=np.intp)

    def coordinates(self) -> tuple[Indices, Indices]:
        """Return the rows and the columns."""
        if self._sorted_rows is not None:
            _, starts, cols = self._sorted_rows
            rows = np.repeat(np.arange(self._shape[0], dtype=np.int32), np.diff(starts))
            return rows, cols.astype(np.int32, copy=False)
        rows, cols = np.divmod(self._keys, self._shape[1])
        return rows.astype(np.int32), cols.astype(np.int32)

    def values(self, matrix: Any) -> Vector:
        """Return the matrix's entries in the pattern's order, or raise PatternGrew."""
        matrix = self._compressed(matrix)
        layout = _layout_of(matrix)
        if self._sorted_rows is not None:
            if _same_layout(layout, self._sorted_rows):
                entries: Vector = matrix.data
                if entries.dtype == np.float64 and entries.flags.c_contiguous:
                    return entries
                return real_array(entries, f"the value of {self._name}")
            rows, cols = self.coordinates()
            self._keys, self._sorted_rows = rows.astype(np.int64) * self._shape[1] + cols, None
        if not _same_layout(layout, self._layout):
            self._locate(matrix)
            self._layout = (layout[0], layout[1].copy(), layout[2].copy())
        data = matrix.data[: self._slots.size]
        if data.dtype != np.float64:
            data = real_array(data, f"the value of {self._name}")
        if self._strays.size and data[self._strays].any():
            strays = self._keys_of(matrix)[self._strays]
            self._keys = _sorted_set(np.concatenate([self._keys, strays]))
            self._forget_layout()
            raise PatternGrew
        sums = np.bincount(self._slots, data, minlength=self._keys.size + 1)
        return np.asarray(sums[:-1], dtype=np.float64)

    def _locate(self, matrix: Any) -> None:
        """Find each stored entry's slot. Those with no place share one past the end."""
        keys, end = self._keys_of(matrix), self._keys.size
        slots = np.searchsorted(self._keys, keys)
        placed = np.append(self._keys, -2)[slots] == keys
        self._slots = np.where(placed, slots, end)
        self._strays = np.flatnonzero(~placed & (keys >= 0))

    def _compressed(self, matrix: Any) -> Any:
        if not issparse(matrix) or matrix.ndim == 1:
            return coo_array(as_dense(matrix, self._name, self._shape))
        check_shape(matrix.shape, self._name, self._shape)
        return matrix if matrix.format in ("csr", "csc", "coo") else matrix.tocsr()

    def _keys_of(self, matrix: Any) -> NDArray[np.int64]:
        """Number the stored entries by rows, with -1 above the diagonal of a triangle."""
        entries = matrix.tocoo(copy=False)
        keys: NDArray[np.int64] = entries.row.astype(np.int64) * self._shape[1] + entries.col
        if self._lower:
            keys[entries.row < entries.col] = -1
        return keys


def _sorted_set(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    # A merge sort is linear on sorted rows, where np.unique's hashing is far slower.
    keys = np.sort(keys, kind="stable")
    return np.compress(np.diff(keys, prepend=-1) != 0, keys)


def _layout_of(matrix: Any) -> tuple[str, Any, Any]:
    if matrix.format == "coo":
        return "coo", matrix.row, matrix.col
    return matrix.format, matrix.indptr, matrix.indices


def _same_layout(a: tuple[str, Any, Any], b: tuple[str, Any, Any]) -> bool:
    return a[0] == b[0] and np.array_equal(a[1], b[1]) and np.array_equal(a[2], b[2])


def nonzeros(matrix: Any) -> tuple[tuple[Indices, Indices], Vector]:
    """Return the coordinates and the values of a constant matrix."""
    entries = coo_array(matrix)
    pattern = entries.row.astype(np.int32), entries.col.astype(np.int32)
    return pattern, np.array(entries.data, dtype=np.float64)
