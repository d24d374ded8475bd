"""A problem that stays open in the library, so that each solve finds it set up."""

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import AnyFunction, Vector, as_scalar, as_vector
from ._model import BlockModel, Call, Coordinates, HessianModel, Model, ObjectiveModel, Run
from ._outcome import Raw


class Functions(NamedTuple):
    """A problem's functions. The Hessian is `hessian(x, sigma, y)`."""

    n: int
    m: int
    objective: AnyFunction
    gradient: AnyFunction
    constraints: Any
    jacobian: Any
    jacobian_pattern: Coordinates
    hessian: AnyFunction | None
    hessian_pattern: Coordinates

    def model(self) -> Model:
        """Describe them, with stand-ins for the start and the limits."""

        def call(name: str, size: int) -> Call:
            return Call(getattr(self, name), (), partial(as_vector, name=name, size=size))

        value = Call(self.objective, (), partial(as_scalar, name="objective"))
        x, c = np.zeros(self.n), np.zeros(self.m)
        rows = call("constraints", self.m), call("jacobian", self.jacobian_pattern[0].size)
        blocks = (BlockModel(c, c, None, self.jacobian_pattern, None, *rows),) if self.m else ()
        hessian = None
        if self.hessian is not None:
            matrix = call("hessian", self.hessian_pattern[0].size)
            hessian = HessianModel(matrix, None, self.hessian_pattern, False, ())
        return Model(x, x, x, ObjectiveModel(value, call("gradient", self.n)), blocks, hessian)


class Limits(NamedTuple):
    """The bounds on x and the limits of the rows."""

    lb: Vector
    ub: Vector
    cl: Vector
    cu: Vector


class Turn:
    """Lets one call at a time use a solver, and refuses any other."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("the solver is in use by another call: give each thread its own")

    def __exit__(self, *_: object) -> None:
        self._lock.release()


class Reusable:
    """The library's problem for some functions. Call it only during a `Turn`."""

    def __init__(self, functions: Functions) -> None:
        self._model = functions.model()  # the extension borrows from it
        self._handle: object = None
        self._generation = -1
        self._options: dict[str, Any] | None = None

    def _open(self) -> object:
        if self._generation != _native.generation():  # at first, and after a fork
            self._handle = _native.problem_open(self._model)
            self._generation, self._options = _native.generation(), None
        return self._handle

    def solve(self, x0: Vector, limits: Limits, run: Run) -> Raw:
        """Solve. The options stay set, so pass the same dict until they change."""
        handle, options = self._open(), run.options
        if options is self._options:
            run = Run({}, *run[1:])
        self._options = None
        raw = Raw(*_native.problem_solve(handle, x0, *limits, run))
        self._options = options
        return raw

    def iterate(self, scaled: bool) -> tuple[Vector, Vector]:
        """Within the intermediate callback, return what `gawain_ipopt_iterate` gives."""
        return _native.problem_iterate(self._handle, scaled)

    def sensitivity(self, *changes: Vector | None) -> tuple[Vector, Vector, Vector]:
        """Return dx, dy and dz for changes of the `Limits`, the Lagrangian's gradient and c."""
        return _native.problem_sensitivity(self._open(), *changes)
