"""`curve_fit`."""

import inspect
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr
from scipy.optimize import OptimizeWarning
from scipy.sparse import issparse

from ._arrays import AnyFunction, Vector, clip, read_start
from ._autodiff import as_data, differentiate_residuals, is_library
from ._constraints import listed
from ._fit import Fit
from ._fit_data import Misfit, read_data, read_sigma
from ._fit_settings import (
    EPSILON,
    SCIPY_TOLERANCE,
    check_solver,
    read_fit_bounds,
    read_options,
    read_tolerances,
)
from ._outcome import Status
from ._result import NO_COVARIANCE, covariance

# The keywords of SciPy's least_squares and leastsq that pass through, with their defaults.
KEYWORDS: dict[str, Any] = {
    **dict.fromkeys(["ftol", "xtol", "gtol"], SCIPY_TOLERANCE),
    **dict.fromkeys(["x_scale", "diff_step", "tr_solver", "tr_options", "jac_sparsity"]),
    **dict.fromkeys(["max_nfev", "callback", "workers", "maxfev", "epsfcn", "factor", "diag"]),
    **{"loss": "linear", "f_scale": 1.0, "verbose": 0, "col_deriv": False},
}


def curve_fit(
    f: AnyFunction,
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: str | None = None,
    jac: AnyFunction | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    constraints: Any = (),
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fit ``f(xdata, *params)`` to `ydata`, subject to bounds and constraints.

    The arguments are those of `scipy.optimize.curve_fit`, and `constraints`. It raises
    `RuntimeError` unless the fit has a certificate.

    Parameters
    ----------
    f : callable
        The model, ``f(xdata, *params)``. NaN or infinity rejects a trial point.
    xdata : array_like or object
        Numbers are converted to float64. A pandas object keeps its type.
    ydata : array_like
        The data.
    p0 : array_like, optional
        The start, which is moved into the bounds. The default is ones, within the bounds.
    sigma : array_like, optional
        The standard deviation of all data or of each, or their covariance matrix.
    absolute_sigma : bool, optional
        If false, only the ratios in `sigma` count, and the residuals give its size.
    check_finite : bool, optional
        Whether NaN or infinity in the data is an error. It is, unless `nan_policy` is given.
    bounds : (lower, upper) or Bounds, optional
        Equal bounds fix a parameter.
    method : str, optional
        As for `least_squares`. ``"lm"``, the default without bounds, counts the calls for finite
        differences in ``maxfev`` and ``nfev``.
    jac : callable or {"2-point", "3-point", "cs", "jax", "torch"}, optional
        The model's Jacobian, ``jac(xdata, *params)``.
    full_output : bool, optional
        Whether to return `infodict`, `mesg` and `ier` too.
    nan_policy : {None, "raise", "omit"}, optional
        ``"omit"`` leaves out the points with NaN.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence, optional
        As for `minimize`, on the vector of parameters.
    **kwargs
        Keywords of `least_squares`, or of SciPy's `leastsq`.

    Returns
    -------
    popt : ndarray
        The parameters.
    pcov : ndarray
        Their covariance, on the tangent space of the active bounds and constraints. A parameter
        that the data do not determine has the variance ``inf``, and an `OptimizeWarning` names it.
    infodict, mesg, ier
        With `full_output`, as in SciPy.

    Examples
    --------
    >>> import numpy as np
    >>> from gawain import curve_fit
    >>> popt, pcov = curve_fit(lambda x, a, b: a + b * x, [0, 1, 2, 3], [1.1, 2.9, 5.2, 6.8])
    >>> popt.round(2), np.sqrt(np.diag(pcov)).round(2)
    (array([1.09, 1.94]), array([0.17, 0.09]))
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    given, constraints = _read_keywords(kwargs), listed(constraints)
    names = _parameter_names(f)
    if p0 is None and not names:
        raise ValueError("Unable to determine number of fit parameters.")
    n = len(names) if p0 is None else np.size(p0)
    low, high = read_fit_bounds(bounds, n)
    x0 = _default_start(low, high) if p0 is None else read_start(np.ravel(p0), "p0")
    limited = bool(constraints) or np.isfinite(low).any() or np.isfinite(high).any()
    method = method or ("trf" if limited else "lm")
    options = read_options(
        method,
        given["loss"],
        given["f_scale"],
        given["tr_solver"],
        given["max_nfev"],
        given["verbose"],
    )
    options.update(read_tolerances(given["ftol"], given["xtol"], given["gtol"]), covariance=True)
    options["count_differences"] = method == "lm"

    xdata, y, kept = read_data(xdata, ydata, check_finite, nan_policy)
    if method == "lm" and not limited and n > y.size > 1:
        raise TypeError(
            f"The number of func parameters={n} must not exceed the number of data points={y.size}"
        )
    misfit = Misfit(f, jac, xdata, y, read_sigma(sigma, y.size, kept), given["col_deriv"])
    if isinstance(jac, str) and is_library(jac):
        misfit.model, misfit.slopes, constraints = differentiate_residuals(
            jac, lambda p, x: f(x, *p), clip(x0, low, high), (as_data(jac, xdata),), constraints
        )
    jacobian = misfit.jacobian if callable(jac) or is_library(jac) else jac or "2-point"
    fit = Fit(misfit, x0, jacobian, (low, high), (), constraints)
    rest = ("loss", "x_scale", "diff_step", "jac_sparsity", "callback", "workers")
    fit.describe(*(given[name] for name in rest))
    check_solver(fit.residuals.form, given["tr_solver"], given["tr_options"], given["x_scale"])
    fit.solve(options)

    outcome = fit.outcome
    if outcome.status is not Status.SUCCESS:
        raise RuntimeError(f"Optimal parameters not found: {outcome.message}")
    pcov = _covariance(fit, names if len(names) == n else None, absolute_sigma)
    if not full_output:
        return outcome.raw.x, pcov
    result = fit.result(given["gtol"])
    info = {"nfev": result.nfev, "fvec": result.fun}
    if method == "lm":
        info.update(
            _minpack_fields(result.jac, result.fun),
            **{"njev": result.njev} if callable(jac) else {},
        )
    return result.x, pcov, info, result.message, result.status


def _read_keywords(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of least_squares, with those of leastsq translated."""
    if "args" in kwargs:
        raise ValueError("'args' is not a supported keyword argument.")
    for name in kwargs.keys() - KEYWORDS.keys():
        raise TypeError(f"curve_fit() got an unexpected keyword argument {name!r}")
    given = KEYWORDS | kwargs
    if given["max_nfev"] is None:
        given["max_nfev"] = given["maxfev"] or None
    if given["gtol"] == 0:  # leastsq's default
        given["gtol"] = None
    if given["epsfcn"] is not None and given["epsfcn"] > EPSILON:
        given["diff_step"] = np.sqrt(given["epsfcn"])
    if given["diag"] is not None:
        given["x_scale"] = 1 / np.asarray(given["diag"], dtype=float)
    return given


def _parameter_names(f: AnyFunction) -> list[str]:
    try:
        parameters = inspect.signature(f).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][
        1:
    ]


def _default_start(low: Vector, high: Vector) -> Vector:
    """Return SciPy's: the middle of a range, one inside a single bound, and else one."""
    below, above, start = np.isfinite(low), np.isfinite(high), np.ones(low.size)
    start[below], start[above] = low[below] + 1, high[above] - 1
    start[below & above] = low[below & above] / 2 + high[below & above] / 2
    return start


def _covariance(fit: Fit, names: list[str] | None, absolute: bool) -> Vector:
    raw = fit.outcome.raw
    assert raw.fit is not None
    matrix, variance = covariance(raw, names, stacklevel=3), 1.0 if absolute else raw.fit[4]
    if matrix is None or not np.isfinite(variance):
        warnings.warn(NO_COVARIANCE, OptimizeWarning, stacklevel=3)
        return np.full((raw.x.size, raw.x.size), np.inf)
    matrix[np.isfinite(matrix)] *= variance
    return matrix


def _minpack_fields(jacobian: Any, residuals: Vector) -> dict[str, Any]:
    """Return the pivoted QR factors of the Jacobian, laid out as leastsq's."""
    if not issparse(jacobian) and not isinstance(jacobian, np.ndarray):
        return {}
    q, r, order = qr(
        jacobian.toarray() if issparse(jacobian) else jacobian, mode="economic", pivoting=True
    )
    fjac = np.zeros(jacobian.shape[::-1])
    fjac[:, : len(r)] = r.T
    return {"fjac": fjac, "ipvt": order, "qtf": residuals @ q}
