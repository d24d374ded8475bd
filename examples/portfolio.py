"""The efficient frontier of a long-only portfolio with limits on each holding and each sector.

The returns are simulated from a factor model. Each point starts from the one before.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from gawain import minimize

ASSETS, SECTORS, DAYS = 60, 6, 1500

rng = np.random.default_rng(0)
in_sector = np.arange(ASSETS) % SECTORS == np.arange(SECTORS)[:, None]
market = rng.normal(3e-4, 8e-3, (DAYS, 1)) * rng.uniform(0.4, 1.6, ASSETS)
sectors = rng.normal(0, 5e-3, (DAYS, SECTORS)) @ in_sector
daily = market + sectors + rng.normal(1e-4, 1e-2, (DAYS, ASSETS))
mean, covariance = 252 * daily.mean(axis=0), 252 * np.cov(daily.T)

fully_invested = LinearConstraint(np.ones(ASSETS), 1, 1)
sector_caps = LinearConstraint(in_sector, ub=0.25)


def risk_limit(volatility: float) -> NonlinearConstraint:
    return NonlinearConstraint(
        lambda w: w @ covariance @ w,
        -np.inf,
        volatility**2,
        jac=lambda w: 2 * covariance @ w,
        hess=lambda w, v: 2 * v[0] * covariance,
    )


print("volatility  return  holdings  return per unit of volatility  calls")
res = None
for volatility in np.linspace(0.09, 0.115, 6):
    res = minimize(
        lambda w: -mean @ w,
        np.full(ASSETS, 1 / ASSETS),
        jac=lambda w: -mean,
        hess=lambda w: np.zeros((ASSETS, ASSETS)),
        bounds=Bounds(0, 0.1),
        constraints=[risk_limit(volatility), fully_invested, sector_caps],
        options={"warm_start": res},
    )
    if not res.success:
        raise SystemExit(res.message)
    # The risk limit's multiplier is the frontier's slope against the variance.
    slope = 2 * volatility * res.v[0][0]
    print(f"{volatility:10.1%}{-res.fun:8.1%}{np.sum(res.x > 1e-4):10}{slope:31.2f}{res.nfev:7}")
