"""What libraries that are built on minimize() count on."""

import numpy as np
import scipy.optimize
from common import assert_solved
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit, softmax

from gawain import minimize


class Simulation:
    """A model that runs only when its cost is asked for. All else is read from the last run."""

    def __init__(self, start):
        self.cost(np.array(start))

    def cost(self, x):
        self.state = x.copy()
        return (x[0] - 3.0) ** 2 + 4.0 * (x[1] - 2.0) ** 2

    def slope(self, x):
        return np.array([2.0, 8.0]) * (self.state - [3.0, 2.0])

    def margin(self, x):
        return 2.5 - self.state.sum()


def test_constraint_reads_what_the_objective_computed():
    """The objective runs first at each point; on x + y = 2.5 the cost is least at (1, 1.5)."""
    model = Simulation([0.0, 0.0])
    limit = {"type": "ineq", "fun": model.margin, "jac": lambda x: -np.ones(2)}
    res = minimize(
        model.cost,
        [0.0, 0.0],
        jac=model.slope,
        method="SLSQP",
        constraints=limit,
        tol=1e-9,
        options={"maxiter": 200},
    )
    assert_solved(res, [1.0, 1.5])


def test_model_is_left_at_the_answer():
    """With a gradient given, the last run is at the returned point, also if that is the start."""
    model = Simulation([3.0, 2.0])
    res = minimize(model.cost, [3.0, 2.0], jac=model.slope, method="SLSQP")
    assert_solved(res, [3.0, 2.0])
    assert_allclose(model.state, [3.0, 2.0], atol=1e-8, rtol=0.0)


def test_no_drift_where_the_data_say_nothing():
    """Every gradient of a wide fit lies in the row space, so from 0 it ends at the least norm."""
    rows = np.array(
        [[1.0, 2.0, 0.5, -1.0, 3.0], [0.0, 1.0, 4.0, 2.0, -1.0], [2.0, -1.0, 1.0, 0.0, 1.0]]
    )
    target = np.array([1.0, -2.0, 3.0])
    res = minimize(
        lambda w: 0.5 * np.sum((rows @ w - target) ** 2),
        np.zeros(5),
        jac=lambda w: rows.T @ (rows @ w - target),
        method="L-BFGS-B",
        options={"gtol": 1e-10, "ftol": 1e-14},
    )
    assert_solved(res, np.linalg.pinv(rows) @ target)


def test_round_off_is_not_descent():
    """Shares always sum to 1, so the objective is constant and the start is the answer."""
    for seed in range(10):
        scores = np.random.default_rng(seed).normal(size=(50, 4))

        def total(x, scores=scores):
            share = softmax(scores @ x)
            return -share.sum(), scores.T @ share * (share.sum() - 1.0)

        assert_solved(minimize(total, np.ones(4), jac=True, method="L-BFGS-B"), np.ones(4))


def test_restart_from_the_answer_takes_no_step():
    """A point that met a loose tolerance still meets it, so a second fit changes nothing."""
    weight, centre = np.array([1.0, 3.0, 10.0]), np.array([1.0, -2.0, 0.5])

    def fit(start):
        return minimize(
            lambda x: weight @ np.cosh(x - centre),
            start,
            method="L-BFGS-B",
            jac=lambda x: weight * np.sinh(x - centre),
            options={"gtol": 0.1},
        )

    first = fit(np.zeros(3))
    assert_solved(first, centre, atol=0.1)
    second = fit(first.x)
    assert second.success and second.nit == 0
    assert_array_equal(second.x, first.x)


def test_lasso_penalty_with_its_subgradient():
    """The minimiser is the data shrunk towards 0 by the penalty, and reaching it is a success."""
    data = np.array([2.0, -0.3, 0.1, -1.5])
    res = minimize(
        lambda x: 0.5 * np.sum((x - data) ** 2) + 0.5 * np.abs(x).sum(),
        np.zeros(4),
        jac=lambda x: x - data + 0.5 * np.sign(x),
        method="SLSQP",
        options={"ftol": 1e-10, "maxiter": 200},
    )
    assert_solved(res, [1.5, 0.0, 0.0, -1.0], atol=1e-3)


def test_robust_fit_whose_scale_goes_to_its_bound():
    """All but two points lie on the curve, so Huber's loss recovers it with a scale of 0."""
    t = np.linspace(-1.0, 1.0, 20)
    basis = np.column_stack([np.ones(20), t, np.cos(3.0 * t)])
    y = basis @ [1.0, 2.0, -1.0]
    y[[3, 11]] += [30.0, -20.0]

    def loss(p):
        z = (y - basis @ p[:3]) / p[3]
        pull = np.clip(z, -1.35, 1.35)
        return p[3] * np.sum(1.0 + pull * (2.0 * z - pull)), np.r_[
            -2.0 * basis.T @ pull, np.sum(1.0 - pull**2)
        ]

    res = minimize(
        loss,
        [0.0, 0.0, 0.0, 1.0],
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * 3 + [(1e-15, None)],
        options={"gtol": 1e-5, "maxiter": 1000},
    )
    assert_solved(res, [1.0, 2.0, -1.0, 0.0])


def test_few_calls_once_only_round_off_is_left():
    """Four Gaussian-process likelihoods, good to about eight digits, need 200 calls in all."""
    calls = []
    for seed, least in enumerate([-454.5175, -459.1462, -455.5446, -458.6297]):
        sites = np.random.default_rng(seed).uniform(-1.0, 1.0, (50, 2))
        y, gaps = sites[:, 0] + 0.1 * sites[:, 1], (sites[:, None] - sites) ** 2

        def likelihood(log_lengths, y=y, gaps=gaps):
            calls.append(1)
            scaled = gaps * np.exp(-2.0 * log_lengths)
            kernel = np.exp(-0.5 * scaled.sum(axis=2))
            factor = cho_factor(kernel + 1e-10 * np.eye(50))
            weights = cho_solve(factor, y)
            inner = cho_solve(factor, np.eye(50)) - np.outer(weights, weights)
            return (
                0.5 * y @ weights + np.log(np.diag(factor[0])).sum(),
                0.5 * np.einsum("ij,ijk->k", inner * kernel, scaled),
            )

        res = minimize(
            likelihood, [0.0, 0.0], jac=True, method="L-BFGS-B", bounds=[(-11.5, 11.5)] * 2
        )
        assert_allclose(res.fun, least, atol=1e-3, rtol=0.0)
    assert len(calls) <= 200


def test_simplex_method_when_standing_in_for_scipy(monkeypatch):
    """Set in the place of SciPy's own function, minimize still runs Nelder-Mead."""
    monkeypatch.setattr(scipy.optimize, "minimize", minimize)
    res = scipy.optimize.minimize(
        lambda x: np.sum((x - [1.0, 2.0]) ** 2), [0.5, 0.5], method="Nelder-Mead"
    )
    assert_solved(res, [1.0, 2.0], atol=1e-3)


def test_loose_gtol_ends_a_fit_that_only_tends_to_zero():
    """Separable classes have no best weights, but the loss is soon negligible."""
    signed = np.random.default_rng(0).normal(size=(10, 20))

    def loss(w):
        return np.logaddexp(0, -signed @ w).mean(), -signed.T @ expit(-signed @ w) / 10

    res = minimize(loss, np.zeros(20), jac=True, method="L-BFGS-B", options={"gtol": 1e-4})
    assert res.success, res.message
    assert res.fun < 1e-4 and res.nit < 50
