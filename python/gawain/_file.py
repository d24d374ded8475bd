"""Problems that the library reads from a file, whatever its format."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeResult
from scipy.sparse import csr_array

from . import _native
from ._arrays import Indices, Vector, broadcast, read_bounds, real_array
from ._dialects import PLAIN, read_method
from ._minimize import make_run
from ._outcome import Outcome, Raw
from ._result import common_result
from ._settings import translate
from ._warm import read_warm_start

LARGEST_FILE = 1 << 30


def read_text(file: BinaryIO) -> bytes:
    """Read a file's contents, unless it is larger than the library takes."""
    pieces, size = [], 0
    while size <= LARGEST_FILE and (piece := file.read(1 << 20)):
        pieces.append(piece)
        size += len(piece)
    if size > LARGEST_FILE:
        raise ValueError(f"{file.name}: the file passes the limit of {LARGEST_FILE} bytes")
    return b"".join(pieces)


class FileProblem:
    """What `SifProblem` and `NlProblem` share."""

    def __init__(self, functions: "Functions") -> None:
        self._functions = functions
        self.name, self.x0, lower, upper, c_lower, c_upper = _native.sif_describe(functions.handle)
        self.n, self.m = self.x0.size, c_lower.size
        functions.n, functions.m = self.n, self.m
        self.bounds = Bounds(lower, upper)
        self.constraints: tuple[NonlinearConstraint, ...] = ()
        if self.m:
            derivatives = functions.jacobian, functions.constraint_hessian
            self.constraints = (
                NonlinearConstraint(functions.constraints, c_lower, c_upper, *derivatives),
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.n} variables, {self.m} constraints>"

    def fun(self, x: ArrayLike) -> float:
        """Return the objective at x."""
        return float(self._functions.evaluate("f", x)[0])

    def jac(self, x: ArrayLike) -> Vector:
        """Return the objective's gradient at x."""
        return self._functions.evaluate("g", x)

    def hess(self, x: ArrayLike) -> csr_array:
        """Return the objective's sparse Hessian at x, with both triangles."""
        return self._functions.hessian(x, 1.0, np.zeros(self.m))

    def solve(self, method: str | None = None, **options: Any) -> OptimizeResult:
        """Solve with exact derivatives, and with no Python in the loop.

        Parameters
        ----------
        method : str, optional
            ``"auto"``, ``"auglag"``, ``"barrier"`` or a gradient-based SciPy method's name.
        **options
            The options of `minimize`, and `tol`. ``warm_start=res`` starts from an
            earlier result.

        Returns
        -------
        OptimizeResult
            With the fields that all of `minimize`'s results have.
        """
        dialect, own = read_method(method, PLAIN)
        settings = translate(dialect, own, options.pop("tol", None), options)
        x0 = _vector(self.x0, "x0", self.n)
        if "warm_start" in settings.python:
            x0 = read_warm_start(settings.python["warm_start"], self.n)[0]
        sizes, c_lower, c_upper = [], np.empty(0), np.empty(0)
        if self.m:
            sizes, (constraint,) = [self.m], self.constraints
            c_lower = broadcast(constraint.lb, "constraints[0].lb", self.m)
            c_upper = broadcast(constraint.ub, "constraints[0].ub", self.m)
        lower, upper = read_bounds(self.bounds, self.n)
        run = make_run(PLAIN, settings, self.n, sizes, None)
        handle, outcome = self._functions.handle, Outcome()
        outcome.add(Raw(*_native.sif_solve(handle, x0, lower, upper, c_lower, c_upper, run)))
        return common_result(dialect, outcome, sizes, has_bounds=True)


def _vector(value: Any, name: str, size: int) -> Vector:
    plain = type(value) is np.ndarray and value.dtype == np.float64 and value.flags.c_contiguous
    array: Vector = value if plain else real_array(value, name)
    if array.size != size:
        raise ValueError(f"{name} has shape {array.shape}, expected ({size},)")
    return array


class Functions(ABC):
    """A loaded file. It keeps the text, to load it again after a fork or in another process."""

    n: int
    m: int
    _text: bytes
    _loaded: tuple[int, object] | None  # the generation and the handle

    @abstractmethod
    def _reload(self) -> object:
        """Load the file from its text."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_loaded": None}

    @property
    def handle(self) -> object:
        loaded = self._loaded
        if loaded is None or loaded[0] != _native.generation():
            loaded = self._loaded = _native.generation(), self._reload()
        return loaded[1]

    def evaluate(self, function: str, x: ArrayLike) -> Vector:
        return _native.sif_evaluate(self.handle, function, _vector(x, "x", self.n))

    def constraints(self, x: ArrayLike) -> Vector:
        return self.evaluate("c", x)

    def jacobian(self, x: ArrayLike) -> csr_array:
        return _filled(self._jacobian_layout, self.evaluate("J", x))

    def constraint_hessian(self, x: ArrayLike, v: ArrayLike) -> csr_array:
        return self.hessian(x, 0.0, _vector(v, "v", self.m))

    def hessian(self, x: ArrayLike, sigma: float, y: Vector) -> csr_array:
        lower = _native.sif_evaluate(self.handle, "H", _vector(x, "x", self.n), sigma, y)
        return _filled(self._hessian_layout, lower[self._hessian_layout.data])

    def _pattern(self, of_hessian: bool) -> tuple[Indices, Indices]:
        rows, cols = _native.sif_pattern(self.handle, of_hessian)
        return np.frombuffer(rows, np.int32), np.frombuffer(cols, np.int32)

    @cached_property
    def _jacobian_layout(self) -> csr_array:
        rows, cols = self._pattern(False)
        return csr_array((np.arange(rows.size), (rows, cols)), shape=(self.m, self.n))

    @cached_property
    def _hessian_layout(self) -> csr_array:
        """Both triangles, with each entry's place in the lower one as its value."""
        rows, cols = self._pattern(True)
        mirrored = np.flatnonzero(rows != cols)
        places = np.concatenate([np.arange(rows.size), mirrored])
        coordinates = np.append(rows, cols[mirrored]), np.append(cols, rows[mirrored])
        return csr_array((places, coordinates), shape=(self.n, self.n))


def _filled(layout: csr_array, values: Vector) -> csr_array:
    return csr_array((values, layout.indices.copy(), layout.indptr.copy()), shape=layout.shape)
