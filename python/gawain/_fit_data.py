"""The data of `curve_fit`, and the weighted residuals of a model against them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.sparse import diags_array, issparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._arrays import AnyFunction, Vector, as_dense, check_shape, real_array

Mask = NDArray[np.bool_]


def read_data(
    xdata: Any, ydata: Any, check_finite: bool | None, nan_policy: str | None
) -> tuple[Any, Vector, Mask | None]:
    """Return the data in float64, and which points are kept if some are left out."""
    if nan_policy == "propagate":
        raise ValueError("`nan_policy='propagate'` is not supported by this function.")
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError("nan_policy must be one of {None, 'raise', 'omit'}")
    y = _numbers(ydata, "ydata")
    if y.size == 0:
        raise ValueError("`ydata` must not be empty!")
    xdata, x = _read_xdata(xdata)
    for name, values in (("xdata", x), ("ydata", y)):
        if check_finite or (check_finite is None and nan_policy is None):
            if not np.isfinite(values).all():
                raise ValueError(f"`{name}` must not contain infs or NaNs; see `nan_policy`.")
        elif nan_policy == "raise" and np.isnan(values).any():
            raise ValueError(f"The input contains nan values, in `{name}`.")
    if nan_policy != "omit" or not (np.isnan(x).any() or np.isnan(y).any()):
        return xdata, y, None
    if y.ndim != 1 or x.shape[-1:] != y.shape:
        raise ValueError(
            "To omit NaN, `ydata` must be a vector and `xdata` numbers whose last axis matches it, "
            f"but their shapes are {y.shape} and {x.shape}."
        )
    kept = ~(np.isnan(x).reshape(-1, y.size).any(axis=0) | np.isnan(y))
    if not kept.any():
        raise ValueError("`xdata` and `ydata` have no point without NaN.")
    return xdata.iloc[kept] if hasattr(xdata, "iloc") else xdata[..., kept], y[kept], kept


def _numbers(data: Any, name: str) -> Vector:
    try:
        if hasattr(data, "iloc"):  # pandas has a missing value of its own
            data = data.to_numpy(dtype=float, na_value=np.nan)
        return real_array(data, name)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be an array of real numbers: {error}") from error


def _read_xdata(xdata: Any) -> tuple[Any, Vector]:
    """Return what the model gets, and its numbers with the points along the last axis."""
    if isinstance(xdata, list | tuple | range | np.ndarray):
        x = _numbers(xdata, "xdata")
        return x, x
    if hasattr(xdata, "select_dtypes"):  # a table, whose integers may be labels
        wide = dict.fromkeys(xdata.select_dtypes("floating"), "float64")
        whole = xdata.select_dtypes("integer")
        wide.update({name: "float64" if whole[name].hasnans else "int64" for name in whole})
        return xdata.astype(wide), _numbers(xdata[list(wide)], "xdata").T
    if hasattr(xdata, "iloc") and xdata.dtype.kind in "fiu":
        return xdata.astype("float64"), _numbers(xdata, "xdata")
    return xdata, np.empty(0)


def read_sigma(sigma: Any, size: int, kept: Mask | None) -> Vector | None:
    """Return the weights 1/sigma, or the lower Cholesky factor of a covariance matrix."""
    if sigma is None:
        return None
    values, given = _numbers(sigma, "sigma"), size if kept is None else kept.size
    if values.size == 1:
        values = values.reshape(1)
    elif values.shape not in ((given,), (given, given)):
        raise ValueError(f"`sigma` has incorrect shape: {values.shape}, for {given} data points.")
    elif kept is not None:
        values = values[kept] if values.ndim == 1 else values[np.ix_(kept, kept)]
    if values.ndim == 1:
        if not (np.abs(values) > 0).all():
            raise ValueError("`sigma` must not contain zeros or NaNs.")
        return 1 / values
    spread = np.sqrt(np.abs(values.diagonal()))
    if not (np.abs(values - values.T) <= 1e-6 * np.outer(spread, spread)).all():
        raise ValueError("`sigma` must be positive definite, and so finite and symmetric.")
    try:
        return np.asarray(cholesky(values, lower=True))
    except LinAlgError as error:
        raise ValueError("`sigma` must be positive definite.") from error


class Misfit:
    """The model less the data, weighted by sigma. It pickles if the model does."""

    def __init__(
        self, f: AnyFunction, jac: Any, x: Any, y: Vector, weights: Vector | None, by_columns: bool
    ) -> None:
        self._f, self._jac, self._x, self._y = f, jac, x, y
        self._weights, self._by_columns = weights, by_columns
        self._size = y.size  # of the residuals
        # These replace f and jac once a library has differentiated the model.
        self.model: AnyFunction | None = None
        self.slopes: AnyFunction | None = None

    def __call__(self, p: Any) -> Any:
        y = self._y
        values = np.asarray(self._f(self._x, *p) if self.model is None else self.model(p))
        if values.dtype.kind not in "fc":
            values = real_array(values, "the value of f")
        if values.size == y.size and values.ndim != y.ndim:
            values = values.reshape(y.shape)
        if values.shape != y.shape and values.size != 1 and y.size != 1:
            raise ValueError(f"f returned shape {values.shape}, but `ydata` has shape {y.shape}.")
        residuals = (values - y).reshape(-1)
        self._size, weights = residuals.size, self._weights
        if weights is None:
            return residuals
        if weights.ndim == 1:
            return residuals * weights
        return solve_triangular(weights, residuals, lower=True, check_finite=False)

    def jacobian(self, p: Vector) -> Any:
        """Return the Jacobian of the residuals."""
        matrix = self._jac(self._x, *p) if self.slopes is None else self.slopes(p)
        weights, shape = self._weights, (self._size, p.size)
        if self._by_columns:
            matrix = np.transpose(matrix)
        if weights is None:
            return matrix
        if weights.ndim == 2:
            dense = as_dense(matrix, "jac", shape)
            return solve_triangular(weights, dense, lower=True, check_finite=False)
        if not issparse(matrix) and not isinstance(matrix, LinearOperator):
            return weights[:, None] * as_dense(matrix, "jac", shape)
        check_shape(matrix.shape, "jac", shape)
        rows = diags_array(np.broadcast_to(weights, shape[:1]), format="csr")
        return (rows if issparse(matrix) else aslinearoperator(rows)) @ matrix
