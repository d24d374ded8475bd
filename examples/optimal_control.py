"""Steers a Van der Pol oscillator to rest with a bounded control, and plots the result.

    minimise    the integral of p^2 + q^2 + u^2 over 10 seconds
    subject to  p' = (1 - q^2) p - q + u,  q' = p,  p(0) = 0,  q(0) = 1,
                p >= -0.25,  |u| <= 1

The trapezoidal rule turns this into a sparse program with 3,003 variables.
Usage: python optimal_control.py [PICTURE], which needs matplotlib.
"""

import sys

import numpy as np
from matplotlib import pyplot
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import gawain

STEPS, HORIZON = 1000, 10.0
POINTS, DT = STEPS + 1, HORIZON / STEPS

diagonal = sparse.diags_array
change = diagonal([-1.0, 1.0], offsets=[0, 1], shape=(STEPS, POINTS))
integral = abs(change) * DT / 2
weights = np.tile(integral.sum(axis=0), 3)


def defects(z: np.ndarray) -> np.ndarray:
    p, q, u = z.reshape(3, POINTS)
    return change @ p - integral @ ((1 - q**2) * p - q + u)


def defects_jacobian(z: np.ndarray) -> sparse.sparray:
    p, q, _ = z.reshape(3, POINTS)
    by_p, by_q = change - integral @ diagonal(1 - q**2), integral @ diagonal(2 * p * q + 1)
    return sparse.hstack([by_p, by_q, -integral])


def defects_hessian(z: np.ndarray, v: np.ndarray) -> sparse.sparray:
    p, q, _ = z.reshape(3, POINTS)
    w = 2 * (v @ integral)
    mixed, none = diagonal(w * q), sparse.coo_array((POINTS, POINTS))
    return sparse.block_array(
        [[None, mixed, None], [mixed, diagonal(w * p), None], [None, None, none]]
    )


lower = np.repeat([-0.25, -np.inf, -1.0], POINTS)
upper = np.repeat([np.inf, np.inf, 1.0], POINTS)
lower[[0, POINTS]] = upper[[0, POINTS]] = 0, 1

res = gawain.minimize(
    lambda z: weights @ z**2,
    np.zeros(3 * POINTS),
    jac=lambda z: 2 * weights * z,
    hess=lambda z: diagonal(2 * weights),
    bounds=Bounds(lower, upper),
    constraints=[
        NonlinearConstraint(defects, 0, 0, defects_jacobian, defects_hessian),
        LinearConstraint(sparse.hstack([-integral, change, 0 * change]), 0, 0),
    ],
)
if not res.success:
    raise SystemExit(res.message)
print(f"cost {res.fun:.4f} after {res.nit} iterations")

figure, (paths, convergence) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
paths.plot(DT * np.arange(POINTS), res.x.reshape(3, POINTS).T, label=["p", "q", "control u"])
paths.set(xlabel="seconds", title="optimal path")
paths.legend()
gawain.plot_history(res, convergence)
picture = sys.argv[1] if len(sys.argv) > 1 else "optimal_control.png"
figure.savefig(picture)
print("wrote", picture)
