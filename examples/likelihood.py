"""Fits a GARCH(1, 1) model of volatility to simulated daily returns, by maximum likelihood.

    variance[t] = omega + alpha return[t-1]^2 + beta variance[t-1]

There are no derivatives, and omega is five orders of magnitude below beta. The likelihood starts
from the long-run variance omega / (1 - alpha - beta), so it must never be called with
alpha + beta >= 1. keep_feasible sees to that.
"""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.signal import lfilter

from gawain import minimize

TRUTH = {"omega": 4e-6, "alpha": 0.09, "beta": 0.88}


def simulate(days: int, omega: float, alpha: float, beta: float) -> np.ndarray:
    returns, variance = np.random.default_rng(0).normal(size=days), omega / (1 - alpha - beta)
    for day in range(days):
        returns[day] *= np.sqrt(variance)
        variance = omega + alpha * returns[day] ** 2 + beta * variance
    return returns


def negative_log_likelihood(parameters: np.ndarray, returns: np.ndarray) -> float:
    omega, alpha, beta = parameters
    news = np.append(omega / (1 - alpha - beta), omega + alpha * returns[:-1] ** 2)
    variance = lfilter([1], [1, -beta], news)
    return np.sum(np.log(2 * np.pi * variance) + returns**2 / variance) / 2


returns = simulate(5000, **TRUTH)
res = minimize(
    negative_log_likelihood,
    [0.3 * returns.var(), 0.2, 0.5],
    args=(returns,),
    bounds=[(1e-10, None), (0, 1), (0, 1)],
    constraints=LinearConstraint([0, 1, 1], ub=0.9999, keep_feasible=True),
)
if not res.success:
    raise SystemExit(res.message)
print(f"log-likelihood {-res.fun:.3f} after {res.nfev} calls")
for (name, true), estimate in zip(TRUTH.items(), res.x, strict=True):
    print(f"{name:6}{estimate:10.3g}   (true {true:g})")
