"""Reads the arguments of SciPy's `least_squares`, with its errors and warnings."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from ._arrays import Vector, filled, real_array
from ._library import option_table
from ._settings import LARGEST_COUNT, TIGHTEST_AIM

EPSILON = float(np.finfo(float).eps)
SCIPY_TOLERANCE = 1e-8
METHODS = "trf", "dogbox", "lm"
LSMR_OPTIONS = {"regularize", "damp", "atol", "btol", "conlim", "maxiter", "show", "x0"}
OWN_METHODS = "auto", "auglag", "barrier"


def read_fit_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Return the lower and upper bounds, from a pair of sides or a `Bounds`."""
    if isinstance(bounds, Bounds):
        bounds = [np.squeeze(side) for side in (bounds.lb, bounds.ub)]
    elif bounds is None:
        bounds = -np.inf, np.inf
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise ValueError("`bounds` must contain 2 elements.")
    low, high = (real_array(side, "bounds") for side in bounds)
    low, high = (filled(n, side.item()) if side.ndim == 0 else side for side in (low, high))
    if low.shape != (n,) or high.shape != (n,):
        raise ValueError(
            f"Inconsistent shapes between bounds and `x0`: {low.shape}, {high.shape} and ({n},)."
        )
    ordered = low <= high
    if np.count_nonzero(ordered) < n:
        at = ordered.argmin()
        raise ValueError(
            f"Each lower bound must be at most its upper bound, but `bounds` has "
            f"{low[at]} and {high[at]} for x[{at}]."
        )
    return low, high


def read_scale(x_scale: Any, n: int) -> Vector | None:
    """Return the variables' typical sizes, or None to leave them to the solver."""
    if x_scale is None or (isinstance(x_scale, str) and x_scale == "jac"):
        return None
    try:
        scale = real_array(x_scale, "x_scale")
    except (TypeError, ValueError):
        scale = np.zeros(1)
    if not np.all((scale > 0) & (scale < np.inf)):
        raise ValueError("`x_scale` must be 'jac' or array_like with positive numbers.")
    if scale.shape not in ((), (n,)):
        raise ValueError("Inconsistent shapes between `x_scale` and `x0`.")
    return filled(n, scale.item()) if scale.ndim == 0 else scale


def read_tolerances(ftol: Any, xtol: Any, gtol: Any, all_needed: bool = False) -> dict[str, Any]:
    """Return the options for SciPy's tolerances. Only one that is not its default has an effect."""
    if ftol == xtol == gtol == SCIPY_TOLERANCE:
        return {}
    given = {"ftol": ftol, "xtol": xtol, "gtol": gtol}
    for name, value in given.items():
        if value is not None and not (isinstance(value, Real) and not np.isnan(float(value))):
            raise ValueError(f"`{name}` must be a number or None, not {value!r}")
        if value is not None and value < EPSILON:
            warnings.warn(
                f"Setting `{name}` below the machine epsilon ({EPSILON:.2e}) effectively "
                "disables the corresponding termination condition.",
                stacklevel=3,
            )
    live = {name: float(value) for name, value in given.items() if (value or 0) >= EPSILON}
    if all_needed and len(live) < len(given):
        raise ValueError(
            f"All tolerances must be higher than machine epsilon ({EPSILON:.2e}) for method 'lm'."
        )
    if not live:
        raise ValueError(
            f"At least one of the tolerances must be higher than machine epsilon ({EPSILON:.2e})."
        )
    # A step of xtol gains about its square, as a share of the cost.
    options, loosest = {}, max(live.get("gtol", 0.0), live.get("xtol", 0.0) ** 2)
    if live.get("ftol", 0.0) > SCIPY_TOLERANCE:
        options["ftol"] = live["ftol"]
    if loosest > float(option_table()["gtol"].default):
        options["gtol"] = min(loosest, 1.0)
    if not options and min(live.values()) < SCIPY_TOLERANCE:
        options["aim"] = max(min(live.values()), TIGHTEST_AIM)
    return options


def read_options(
    method: Any, loss: Any, f_scale: Any, tr_solver: Any, max_nfev: Any, verbose: Any
) -> dict[str, Any]:
    """Return the options for the other arguments."""
    options: dict[str, Any] = {"count_differences": False}
    if method in OWN_METHODS:
        options["method"] = method
    elif method not in METHODS:
        raise ValueError("`method` must be 'trf', 'dogbox' or 'lm', or one of Gawain's own.")
    if tr_solver not in (None, "exact", "lsmr"):
        raise ValueError("`tr_solver` must be None, 'exact' or 'lsmr'.")
    if callable(loss) or loss != "linear":
        losses = option_table()["loss"].range.split()
        if not callable(loss) and loss not in losses:
            raise ValueError(f"`loss` must be one of {losses} or a callable.")
        if not (np.ndim(f_scale) == 0 and 0 < f_scale < np.inf):
            raise ValueError(f"`f_scale` must be a positive number, not {f_scale!r}.")
        options.update(loss="linear" if callable(loss) else loss, loss_scale=f_scale)
    if verbose not in (0, 1, 2):
        raise ValueError("`verbose` must be in [0, 1, 2].")
    if verbose:
        options.update(disp=True, verbose=verbose - 1)
    if max_nfev is not None:
        if not max_nfev > 0:
            raise ValueError("`max_nfev` must be None or positive integer.")
        options["maxfev"] = max(1, int(min(max_nfev, LARGEST_COUNT)))
    return options


def check_solver(form: str, tr_solver: Any, tr_options: Any, x_scale: Any) -> None:
    """Refuse what SciPy does for a Jacobian of this form: "dense", "sparse" or "operator"."""
    if tr_solver == "exact" and form != "dense":
        raise ValueError("tr_solver='exact' works only with dense Jacobian matrices.")
    if form == "operator" and isinstance(x_scale, str):
        raise ValueError("x_scale='jac' can't be used when `jac` returns LinearOperator.")
    unknown = sorted((tr_options or {}).keys() - LSMR_OPTIONS)
    if unknown and (tr_solver == "lsmr" or form != "dense"):
        raise TypeError(f"`tr_options` has {unknown[0]!r}, which is no option of lsmr.")
