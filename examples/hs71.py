"""Hock and Schittkowski's problem 71, with exact first and second derivatives.

minimise    x0 x3 (x0 + x1 + x2) + x2
subject to  x0 x1 x2 x3 >= 25,  |x|^2 = 40,  1 <= x <= 5
"""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from gawain import minimize


def objective(x: np.ndarray) -> float:
    return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]


def gradient(x: np.ndarray) -> np.ndarray:
    a, b, c, d = x
    return np.array([d * (2 * a + b + c), a * d, a * d + 1, a * (a + b + c)])


def hessian(x: np.ndarray) -> np.ndarray:
    a, b, c, d = x
    s = 2 * a + b + c
    return np.array([[2 * d, d, d, s], [d, 0, 0, a], [d, 0, 0, a], [s, a, a, 0]])


def product_hessian(x: np.ndarray, v: np.ndarray) -> np.ndarray:
    return v[0] * x.prod() / np.outer(x, x) * (1 - np.eye(4))


product = NonlinearConstraint(np.prod, 25, np.inf, lambda x: x.prod() / x, product_hessian)
sphere = NonlinearConstraint(
    lambda x: x @ x, 40, 40, lambda x: 2 * x, lambda x, v: 2 * v[0] * np.eye(4)
)

res = minimize(
    objective,
    [1, 5, 5, 1],
    jac=gradient,
    hess=hessian,
    bounds=Bounds(1, 5),
    constraints=[product, sphere],
    options={"verbose": 1},
)
if not res.success:
    raise SystemExit(res.message)
print(f"\nf = {res.fun:.7f} at x = {res.x.round(6)}")
