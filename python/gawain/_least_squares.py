"""`least_squares`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._arrays import AnyFunction
from ._differences import is_scheme
from ._fit import Fit
from ._fit_settings import check_solver, read_options, read_tolerances
from ._residuals import WithKeywords
from ._result import covariance as read_covariance


def least_squares(
    fun: AnyFunction,
    x0: ArrayLike,
    jac: AnyFunction | str = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: Any = None,
    loss: AnyFunction | str = "linear",
    f_scale: float = 1.0,
    diff_step: Any = None,
    tr_solver: str | None = None,
    tr_options: dict[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: dict[str, Any] | None = None,
    callback: AnyFunction | None = None,
    workers: Any = None,
    *,
    constraints: Any = (),
    covariance: bool = False,
) -> OptimizeResult:
    """Minimise half the sum of squared residuals, subject to bounds and constraints.

    The arguments are those of `scipy.optimize.least_squares`, and two more. With as many
    residuals as variables it is a root finder.

    Parameters
    ----------
    fun : callable
        The residuals, ``fun(x, *args, **kwargs)``. NaN or infinity rejects a trial point.
    x0 : array_like, shape (n,)
        The start. It is moved into the bounds.
    jac : callable or {"2-point", "3-point", "cs", "jax", "torch"}, optional
        The Jacobian: dense, sparse or a `LinearOperator`. With ``"jax"`` or ``"torch"``,
        `fun` and the constraints are written in that library.
    bounds : (lower, upper) or Bounds, optional
        Equal bounds fix a variable.
    method : str, optional
        ``"trf"``, ``"dogbox"`` and ``"lm"`` all run Gawain's ``"auto"``, on any problem.
    ftol, xtol, gtol : float or None, optional
        A loose one lets the solve succeed sooner. A tight one is pursued while progress lasts.
    x_scale : array_like or "jac", optional
        The variables' typical sizes. Steps follow the Jacobian's columns in any case.
    loss : callable or {"linear", "soft_l1", "huber", "cauchy", "arctan"}, optional
        A callable takes the squares ``z``, and returns ρ(z) and its two derivatives as three rows.
    f_scale : float, optional
        The size of a residual from which the loss treats it as an outlier.
    diff_step : array_like, optional
        The relative step of finite differences.
    tr_solver, tr_options : optional
        They are checked as in SciPy, and have no effect: the Jacobian's form decides.
    jac_sparsity : array_like or sparse matrix, optional
        The pattern of a differenced Jacobian.
    max_nfev : int, optional
        The most calls of `fun`, beside those for finite differences.
    verbose : {0, 1, 2}, optional
        1 prints a summary, and 2 each iteration too.
    args, kwargs : optional
        Extra arguments of `fun` and `jac`.
    callback : callable, optional
        Called after each iteration as ``callback(x)`` or ``callback(intermediate_result)``.
        Raising `StopIteration` ends the solve.
    workers : int or map-like callable, optional
        Evaluates the finite differences in parallel.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence, optional
        As for `minimize`.
    covariance : bool, optional
        Whether the result gets `covariance` and `variance`.

    Returns
    -------
    OptimizeResult
        SciPy's fields; ``status_name``, ``certificate``, ``gain``, ``feasible``,
        ``constr_violation``, ``v`` and ``nit``, as from `minimize`; and:

        vanished : bool
            Whether the solve has succeeded at a root of the residuals.
        covariance : ndarray or None
            (JᵀJ)⁻¹ on the tangent space of the active limits, or None after a failure. It is
            the covariance of `x` if each residual has the variance 1.
        variance : float
            The estimated variance of a residual. Otherwise, multiply `covariance` by it.

    Examples
    --------
    >>> from gawain import least_squares
    >>> res = least_squares(lambda x: [x[0] ** 2 - 2, x[0] * x[1] - 1], [1, 1], bounds=(0, 9))
    >>> res.vanished, res.x.round(4)
    (True, array([1.4142, 0.7071]))
    """
    options = read_options(method, loss, f_scale, tr_solver, max_nfev, verbose)
    options.update(read_tolerances(ftol, xtol, gtol, method == "lm"))
    if covariance:
        options["covariance"] = True
    if kwargs:
        fun, jac = (WithKeywords(f, kwargs) if callable(f) else f for f in (fun, jac))  # type: ignore[assignment]
    fit = Fit(fun, x0, jac, bounds, tuple(args), constraints)
    fit.describe(loss, x_scale, diff_step, jac_sparsity, callback, workers)
    check_solver(fit.residuals.form, tr_solver, tr_options, x_scale)
    fit.solve(options)
    result = fit.result(gtol)
    if method == "lm" and is_scheme(jac):
        result["njev"] = None
    if covariance:
        assert fit.outcome.raw.fit is not None
        matrix = read_covariance(fit.outcome.raw, stacklevel=2)
        result.update(covariance=matrix, variance=fit.outcome.raw.fit[4])
    return result
