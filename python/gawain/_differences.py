"""Complex steps, which the core cannot take for a Python function, and maps over workers."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ._arrays import AnyFunction, Vector, broadcast
from ._model import Differences

Mapper = Callable[[AnyFunction, Iterable[Any]], Iterable[Any]]

# A complex step suffers no cancellation, so it can be far below any variable's scale.
COMPLEX_STEP = 1e-40


@dataclass(frozen=True)
class WithArgs:
    """fun(x, *args) as a function of x that pickles."""

    fun: AnyFunction
    args: tuple[Any, ...]

    def __call__(self, x: Any) -> Any:
        return self.fun(x, *self.args)


@contextmanager
def mapper(workers: Any) -> Iterator[Mapper]:
    """Read SciPy's `workers`: a number of processes, -1 for all cores, or a map."""
    if callable(workers):
        yield partial(_map_awaited, workers)
    elif workers is None or workers == 1:
        yield map
    elif not isinstance(workers, Integral) or not (workers == -1 or int(workers) > 1):
        raise ValueError(f"workers must be -1, a positive integer or a map, not {workers!r}")
    else:
        # Unlike multiprocessing.Pool, an executor reports a killed process instead of hanging.
        pool = futures.ProcessPoolExecutor(None if workers == -1 else int(workers))
        try:
            yield partial(_map_pickled, pool)
        finally:
            pool.shutdown(cancel_futures=True)


def _map_awaited(workers: Mapper, fun: AnyFunction, items: Iterable[Any]) -> Iterable[Any]:
    """Map, and wait for each result if the map gives futures, as that of Dask's Client does."""
    for outcome in workers(fun, items):
        yield outcome.result() if hasattr(outcome, "add_done_callback") else outcome


def _map_pickled(pool: futures.Executor, fun: AnyFunction, items: Iterable[Any]) -> Iterable[Any]:
    # An executor that fails to pickle its tasks can hang when it shuts down.
    try:
        pickle.dumps(fun)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            "with a number of workers, the functions and their arguments must pickle, which "
            f"lambdas and local functions do not; define them in a module, or pass a map: {error}"
        ) from error
    return pool.map(fun, items)


def is_scheme(value: Any) -> bool:
    """Tell whether `value` names one of SciPy's difference schemes."""
    return isinstance(value, str) and value in ("2-point", "3-point", "cs")


def read_differences(scheme: Any, relative: Any, absolute: Any, n: int) -> Differences | None:
    """Describe a function's finite differences. None leaves them to the core."""
    central = isinstance(scheme, str) and scheme == "3-point"
    if not central and relative is None and absolute is None:
        return None
    return Differences(
        central,
        None if relative is None else np.abs(broadcast(relative, "finite_diff_rel_step", n)),
        None if absolute is None else np.abs(broadcast(absolute, "eps", n)),
    )


class ComplexSteps:
    """The Jacobians of a problem's analytic functions, which run in turn at each complex point."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self._lower, self._upper = lower, upper
        self._functions: list[tuple[AnyFunction, int]] = []
        self._x: Vector | None = None
        self._jacobians: list[Vector] = []

    def add(self, fun: AnyFunction, rows: int) -> Callable[[Vector], Vector]:
        """Return the Jacobian of `fun` as a function, with zeros for the fixed variables."""
        self._functions.append((fun, rows))
        return partial(self._jacobian, len(self._functions) - 1)

    def _jacobian(self, k: int, x: Vector) -> Vector:
        if self._x is None or not np.array_equal(x, self._x):
            self._jacobians, self._x = self._differentiate(x), x
        return self._jacobians[k]

    def _differentiate(self, x: Vector) -> list[Vector]:
        jacobians = [np.zeros((rows, x.size)) for _, rows in self._functions]
        for j in np.flatnonzero(self._lower < self._upper):
            point = x.astype(np.complex128)
            point[j] += COMPLEX_STEP * 1j
            for (fun, rows), jacobian in zip(self._functions, jacobians, strict=True):
                jacobian[:, j] = np.imag(np.asarray(fun(point.copy()))).reshape(rows) / COMPLEX_STEP
        for fun, _ in self._functions:
            fun(x.copy())  # which leaves a stateful model real again
        return jacobians
