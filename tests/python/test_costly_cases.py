"""Costly designs, regressions and portfolios, and what a scientist reads from their results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.special import expit

from gawain import minimize


class Logged:
    """A function that keeps every value it returns."""

    def __init__(self, fun):
        self.fun, self.values = fun, []

    def __call__(self, x):
        self.values.append(self.fun(x))
        return self.values[-1]


def assert_reached(res, least, atol=0.0, rtol=0.0):
    assert_allclose(res.fun, least, atol=atol, rtol=rtol, err_msg=res.message)
    assert res.success, res.message


WEIGHTS = np.linspace(1.0, 3.0, 20)
BALL = {"type": "ineq", "fun": lambda x: 2.0 - x @ x}


def design_cost(x):
    return WEIGHTS @ (x - 1.0) ** 2


def least_design_cost():
    price = optimize.brentq(lambda y: BALL["fun"](WEIGHTS / (WEIGHTS + y)), 0.0, 100.0)
    return design_cost(WEIGHTS / (WEIGHTS + price))


def test_differenced_constraint_does_not_rerun_the_objective():
    """The gradient is given and the model has no state.

    So the constraint's differences need no objective.
    """
    ours, theirs = Logged(design_cost), Logged(design_cost)
    model = {"x0": np.zeros(20), "jac": lambda x: 2.0 * WEIGHTS * (x - 1.0), "constraints": BALL}
    options = {"stateless": True}
    assert_reached(minimize(ours, **model, options=options), least_design_cost(), rtol=1e-6)
    optimize.minimize(theirs, **model)
    assert len(ours.values) <= 1.5 * len(theirs.values)


def test_workers_get_the_differences_when_there_is_a_constraint():
    """With 20 variables, four calls in five are differences, and belong to the workers."""
    cost, mapped = Logged(design_cost), []

    def workers(fun, points):
        points = list(points)
        mapped.extend(points)
        return list(map(fun, points))

    res = minimize(
        cost, np.zeros(20), method="SLSQP", constraints=BALL, options={"workers": workers}
    )
    assert_reached(res, least_design_cost(), rtol=1e-6)
    assert len(mapped) >= 0.8 * len(cost.values)


def logistic_regression():
    rng = np.random.default_rng(0)
    table = np.column_stack([np.ones(500), rng.normal(size=(500, 5))])
    won = rng.random(500) < expit(table @ [0.3, 1.0, -0.5, 0.2, 0.0, 0.8])
    table *= [1.0, 1.0, 10.0, 0.1, 5.0, 1.0]
    return (
        lambda p: np.sum(np.logaddexp(0.0, table @ p) - won * (table @ p)),
        lambda p: table.T @ (expit(table @ p) - won),
        lambda p: table.T * (expit(table @ p) * expit(-table @ p)) @ table,
    )


@pytest.mark.filterwarnings("ignore:Method .* does not use Hessian")
@pytest.mark.parametrize(
    "exact, bounds, rtol",
    [(True, None, 0.15), (True, [(-50.0, 50.0)] * 6, 0.15), (False, [(-50.0, 50.0)] * 6, 0.5)],
    ids=["hessian", "hessian and idle bounds", "gradient and idle bounds"],
)
def test_standard_errors_from_hess_inv(exact, bounds, rtol):
    """The roots of the diagonal of hess_inv are those of the inverse of the information matrix."""
    fun, jac, hess = logistic_regression()
    res = minimize(fun, np.zeros(6), jac=jac, hess=hess if exact else None, bounds=bounds)
    errors = np.sqrt(np.diag(res.hess_inv @ np.eye(6)))
    assert_allclose(errors, np.sqrt(np.diag(np.linalg.inv(hess(res.x)))), rtol=rtol)


def test_hess_inv0_shortens_a_refit():
    """Near the answer and with the true inverse Hessian, BFGS is all but Newton's method."""
    fun, jac, hess = logistic_regression()
    best = optimize.root(jac, np.zeros(6), jac=hess).x
    inverse = np.linalg.inv(hess(best))
    cold, warm = (
        minimize(fun, 0.9 * best, jac=jac, method="BFGS", options=options)
        for options in ({}, {"hess_inv0": 0.5 * (inverse + inverse.T)})
    )
    assert_reached(warm, fun(best), rtol=1e-9)
    assert warm.nfev <= 0.6 * cold.nfev


@pytest.mark.parametrize("strategy", [optimize.BFGS, optimize.SR1])
def test_update_strategy_holds_the_curvature_afterwards(strategy):
    """The object given as hess ends with an estimate of the Hessian at the answer."""
    (fun, jac, hess), estimate = logistic_regression(), strategy()
    res = minimize(fun, np.zeros(6), jac=jac, hess=estimate, method="trust-constr")
    assert_allclose(np.diag(estimate.get_matrix()), np.diag(hess(res.x)), rtol=0.25)


def daily_returns(seed, days, assets):
    rng = np.random.default_rng(seed)
    own = 0.007 * np.linspace(0.7, 2.0, assets) * rng.standard_t(4, (days, assets))
    return own + rng.normal(0.0004, 0.008, (days, 1)) * rng.uniform(0.3, 1.3, assets)


def assert_portfolio(risk, assets, least):
    model = {
        "fun": risk,
        "x0": np.full(assets, 1.0 / assets),
        "bounds": [(0.0, 1.0)] * assets,
        "method": "SLSQP",
        "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1.0},
    }
    budget = 10 * optimize.minimize(**model).nfev
    res = minimize(**model, options={"maxfev": 2 * budget})
    assert res.success and res.nfev <= budget, f"{res.nfev} calls of {budget}: {res.message}"
    assert least * (1.0 - 1e-4) <= res.fun <= 1.06 * least


@pytest.mark.parametrize("seed, days, assets", [(1, 750, 20), (2, 750, 30)])
def test_least_drawdown_of_compounded_wealth(seed, days, assets):
    """Success in ten times SciPy's calls.

    The least value is that of a smooth form with a row for each fall.
    """
    returns = daily_returns(seed, days, assets)

    def logs(w):
        return np.r_[0.0, np.log1p(returns @ w).cumsum()]

    def worst_fall(w):
        trough = np.argmax(np.maximum.accumulate(logs(w)) - logs(w))
        return np.argmax(logs(w)[: trough + 1]), trough

    z, falls = np.r_[np.full(assets, 1.0 / assets), 0.0], []
    while worst_fall(z[:-1]) not in falls:
        falls.append(worst_fall(z[:-1]))
        rows = [
            {"type": "eq", "fun": lambda z: z[:-1].sum() - 1.0},
            {"type": "ineq", "fun": lambda z: z[-1] + np.diff(logs(z[:-1])[falls]).ravel()},
        ]
        z = optimize.minimize(
            lambda z: z[-1], z, bounds=[(0.0, 1.0)] * z.size, constraints=rows, tol=1e-12
        ).x
    assert_portfolio(
        lambda w: -np.expm1(logs(w) - np.maximum.accumulate(logs(w))).min(),
        assets,
        -np.expm1(-z[-1]),
    )
