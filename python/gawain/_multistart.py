"""Local solves from many starts."""

import math
import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from ._arrays import AnyFunction, Vector, read_bounds, real_array, split_bounds
from ._differences import mapper
from ._minimize import minimize
from ._outcome import no_proof

# Two minima are one if no variable differs by more than this share of its range.
SAME_MINIMUM = 1e-3


def multistart(
    fun: AnyFunction,
    bounds: Any,
    args: Any = (),
    *,
    starts: Any = 32,
    rng: Any = None,
    workers: Any = 1,
    progress: bool = False,
    **keywords: Any,
) -> OptimizeResult:
    """Minimise from many starts, and return the best result with the distinct minima.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args)``.
    bounds : sequence of (min, max) or Bounds
        One pair for each variable. They must be finite if starts are sampled.
    args : tuple, optional
        Extra arguments of `fun` and its derivatives.
    starts : int or array_like, optional
        How many starts to take from a scrambled Sobol sequence, or the starts
        themselves, one in each row.
    rng : int or numpy.random.Generator, optional
        Seeds the sequence. With a seed, the result does not depend on `workers`.
    workers : int or map-like callable, optional
        A number of processes (-1 for all cores), or a function that is called as
        ``workers(task, starts)`` and yields the values in order. Processes need
        functions that pickle.
    progress : bool, optional
        Show a progress bar. It needs tqdm.
    **keywords
        Passed to `minimize`: `jac`, `constraints`, `options` and so on.

    Returns
    -------
    OptimizeResult
        The successful result with the lowest `fun`; if there is none, the least
        infeasible. `nfev` is the total over the starts that returned. It also has:

        minima : list of OptimizeResult
            The distinct local minima, lowest first. ``count`` in each is the
            number of starts that reached it.
        failures : list of OptimizeResult
            The other starts. One that raised has only ``x0``, ``success``,
            ``message``, ``exception``, ``certificate``, ``gain`` and ``feasible``.

        Each of these results has its start in ``x0``.

    Raises
    ------
    Exception
        The first start's exception, if every start raised one.
    """
    low, high = split_bounds(bounds)
    given = None if isinstance(starts, Integral) else real_array(starts, "starts")
    if given is not None and (given.ndim != 2 or given.size == 0):
        raise ValueError(f"starts must be a count or a 2-D array, not of shape {given.shape}")
    lower, upper = read_bounds(Bounds(low, high), low.size if given is None else given.shape[1])
    points = _sample(lower, upper, int(starts), rng) if given is None else given
    task = _LocalSolve(fun, dict(keywords, args=args, bounds=Bounds(lower, upper)))
    with mapper(workers) as run:
        outcomes = run(task, list(points))
        results = list(_with_bar(outcomes, len(points)) if progress else outcomes)
    if len(results) != len(points):
        raise ValueError(f"workers returned {len(results)} results for {len(points)} starts")
    return _summarise(results, upper - lower)


def _sample(lower: Vector, upper: Vector, count: int, rng: Any) -> Vector:
    from scipy.stats import qmc  # slow to import

    if count < 1:
        raise ValueError(f"starts must be at least 1, not {count}")
    if lower.size == 0 or not np.isfinite(upper - lower).all():
        raise ValueError("bounds must be finite to sample starts; give the starts as an array")
    sequence = qmc.Sobol(lower.size, rng=np.random.default_rng(rng))
    shares: Vector = sequence.random_base2(math.ceil(math.log2(count)))[:count]
    return lower + shares * (upper - lower)


def _with_bar(outcomes: Iterable[OptimizeResult], total: int) -> Iterable[OptimizeResult]:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: pip install tqdm") from error
    bar: Iterable[OptimizeResult] = tqdm(outcomes, total=total, unit="start")
    return bar


@dataclass(frozen=True, eq=False)
class _LocalSolve:
    """One start's solve. It returns an exception as a result, so that no other start is lost."""

    fun: AnyFunction
    keywords: dict[str, Any]

    def __call__(self, x0: Vector) -> OptimizeResult:
        try:
            result = minimize(self.fun, x0, **self.keywords)
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
            result = OptimizeResult(success=False, message=message, exception=_portable(error))
            result.update(no_proof())
        result["x0"] = x0
        return result


def _portable(error: Exception) -> Exception:
    """Replace an exception that would not survive the way back from a worker."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _summarise(results: list[OptimizeResult], widths: Vector) -> OptimizeResult:
    returned = [result for result in results if "exception" not in result]
    if not returned:
        raise results[0].exception
    minima = _distinct([result for result in returned if result.success], widths)
    best = minima[0] if minima else min(returned, key=_shortfall)
    return OptimizeResult(
        best,
        nfev=sum(result.nfev for result in returned),
        minima=minima,
        failures=[result for result in results if not result.success],
    )


def _shortfall(result: OptimizeResult) -> tuple[float, float]:
    violation = result.get("constr_violation", result.get("maxcv", 0.0))
    return np.nan_to_num(violation, nan=np.inf), np.nan_to_num(result.fun, nan=np.inf)


def _distinct(solved: list[OptimizeResult], widths: Vector) -> list[OptimizeResult]:
    minima: list[OptimizeResult] = []
    for result in sorted(solved, key=lambda result: float(result.fun)):
        # A very wide box says nothing about the spacing of its minima.
        near = SAME_MINIMUM * np.minimum(widths, 10 * np.maximum(1.0, np.abs(result.x)))
        for known in minima:
            if np.all(np.abs(result.x - known.x) <= near):
                known["count"] += 1
                break
        else:
            minima.append(OptimizeResult(result, count=1))
    return minima
