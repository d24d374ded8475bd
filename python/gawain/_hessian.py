"""Adds up the Hessians that were given into the Hessian of σf + yᵀc."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import SR1, HessianUpdateStrategy
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Vector, as_dense, as_vector
from ._block import Block
from ._differences import is_scheme
from ._model import Call, HessianModel
from ._operators import LastMatrix
from ._sparsity import SMALL_MATRIX, Pattern, PatternGrew
from ._start import Start


class Term:
    """One function's Hessian: hess(x, *args) for the objective, hess(x, v) for `rows` of c."""

    def __init__(self, name: str, hess: AnyFunction, args: tuple[Any, ...], rows: slice | None):
        self.name, self.rows = name, rows
        self._hess, self._args = hess, args
        self._known: tuple[Vector, Any] | None = None
        self.calls = 0

    def arguments(self, x: Vector, y: Vector) -> tuple[Vector, ...]:
        """Return what the matrix depends on."""
        return (x,) if self.rows is None else (x, y[self.rows])

    def weight(self, sigma: float) -> float:
        """Return the matrix's factor in the sum."""
        return sigma if self.rows is None else 1.0

    def __call__(self, *at: Vector) -> Any:
        known, self._known = self._known, None
        if known is not None and np.array_equal(known[0], at[0]):
            return known[1]
        self.calls += 1
        return self._hess(*(part.copy() for part in at), *self._args)

    def probe(self, x0: Vector, y: Vector) -> Any:
        """Return the matrix at the start, which the objective's next call may reuse."""
        matrix = self(*self.arguments(x0, y))
        if issparse(matrix):
            matrix = matrix.copy()
        elif not isinstance(matrix, LinearOperator):
            matrix = as_dense(matrix, self.name, (x0.size, x0.size))
        if self.rows is None:
            self._known = (x0, matrix)
        return matrix


class ProductTerm(Term):
    """The objective's Hessian from hessp(x, p, *args)."""

    def __call__(self, *at: Vector) -> Any:
        (x,) = at
        return LinearOperator((x.size, x.size), partial(self._times, x), dtype=np.float64)

    def _times(self, x: Vector, p: Vector) -> Vector:
        self.calls += 1
        return as_vector(self._hess(x.copy(), p.flatten(), *self._args), self.name, x.size)


def _is_given(hess: Any, name: str) -> bool:
    if hess is None or isinstance(hess, HessianUpdateStrategy) or is_scheme(hess):
        return False
    if not callable(hess):
        raise ValueError(
            f"{name} must be callable, a HessianUpdateStrategy, '2-point', '3-point' or 'cs', "
            f"not {type(hess).__name__}"
        )
    return True


def estimate_asked_for(hess: Any, has_gradient: bool) -> str | None:
    """Return the value of the option `hessian` that a scheme or an update strategy stands for."""
    if isinstance(hess, SR1):
        return "sr1"
    return "differences" if has_gradient and is_scheme(hess) else None


class Hessian:
    """The given terms: dense if small or if one is dense, matrix-free if one is an operator."""

    def __init__(self, hess: Any, hessp: Any, args: tuple[Any, ...], blocks: list[Block]) -> None:
        self.terms: dict[int | None, Term] = {}  # by block; None is the objective
        if _is_given(hess, "hess"):
            self.terms[None] = Term("hess", hess, args, None)
        elif hessp is not None:
            if not callable(hessp):
                raise TypeError(f"hessp must be callable, not {type(hessp).__name__}")
            self.terms[None] = ProductTerm("hessp", hessp, args, None)
        self._rows = 0
        for k, block in enumerate(blocks):
            rows = slice(self._rows, self._rows + block.described.lower.size)
            self._rows = rows.stop
            if _is_given(block.hess, f"{block.name}.hess"):
                self.terms[k] = Term(f"{block.name}.hess", block.hess, (), rows)
        self._blocks = blocks
        self._patterns: list[Pattern] = []
        self._operators: list[LastMatrix] = []
        self._needs_probe = False

    def calls(self, block: int | None) -> int:
        """Return how often a block's Hessian, or with None the objective's, was called."""
        return self.terms[block].calls if block in self.terms else 0

    def choose_form(self, start: Start) -> None:
        """Look at large matrices at the start, or if that breaks kept limits at their first use."""
        self._needs_probe = bool(self.terms) and start.x.size**2 > SMALL_MATRIX
        if self._needs_probe and start.beyond is None:
            start.before_derivative()
            self._probe(start.x)

    def model(self) -> HessianModel | None:
        """Describe the sum with its pattern as it now is."""
        if not self.terms:
            return None
        omitted = tuple(
            k not in self.terms and block.described.value is not None
            for k, block in enumerate(self._blocks)
        )
        matrix = product = pattern = None
        if self._needs_probe:
            matrix = Call(self._probe_and_restart, (), np.ascontiguousarray)
            pattern = np.zeros(1, np.int32), np.zeros(1, np.int32)
        elif self._operators:
            product = Call(self._product, (), np.ascontiguousarray)
        elif self._patterns:
            matrix = Call(self._sparse, (), np.ascontiguousarray)
            rows, cols = zip(*(part.coordinates() for part in self._patterns), strict=True)
            pattern = np.concatenate(rows), np.concatenate(cols)
        else:
            matrix = Call(self._dense, (), np.ascontiguousarray)
        return HessianModel(matrix, product, pattern, None not in self.terms, omitted)

    def _probe_and_restart(self, x: Vector, *_: Any) -> None:
        self._probe(x)
        raise PatternGrew

    def _probe(self, x0: Vector) -> None:
        self._needs_probe = False
        shape = (x0.size, x0.size)
        y = 1.5 + np.sin(np.arange(self._rows)) / 2  # irregular, so that no entries cancel
        firsts = [(term, term.probe(x0, y)) for term in self.terms.values()]
        if any(isinstance(first, LinearOperator) for _, first in firsts):
            self._operators = [
                LastMatrix(term.name, shape, term, first, *term.arguments(x0, y))
                for term, first in firsts
            ]
        elif all(issparse(first) for _, first in firsts):
            self._patterns = [Pattern(term.name, shape, first, True) for term, first in firsts]

    def _dense(self, x: Vector, sigma: float, y: Vector) -> Vector:
        total = np.zeros((x.size, x.size))
        for term in self.terms.values():
            matrix = as_dense(term(*term.arguments(x, y)), term.name, (x.size, x.size))
            matrix *= term.weight(sigma)
            total += matrix
        return total

    def _sparse(self, x: Vector, sigma: float, y: Vector) -> Vector:
        return np.concatenate(
            [
                term.weight(sigma) * pattern.values(term(*term.arguments(x, y)))
                for term, pattern in zip(self.terms.values(), self._patterns, strict=True)
            ]
        )

    def _product(self, x: Vector, sigma: float, y: Vector, v: Vector) -> Vector:
        total = np.zeros(x.size)
        for term, last in zip(self.terms.values(), self._operators, strict=True):
            product = last(*term.arguments(x, y)) @ v.copy()
            total += term.weight(sigma) * as_vector(product, term.name, x.size)
        return total
