"""Covariances agree with closed forms and with Monte Carlo experiments, in any units."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.optimize import (
    LbfgsInvHessProduct,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeWarning,
)
from scipy.special import expit

from gawain import curve_fit, least_squares, minimize

UNITS = np.ones(4), np.array([1e-9, 1, 1e7, 1e-3])
LEVELS = "values", "gradients", "hessians"


def on_tangent_space(hessian, normals):
    basis = null_space(np.atleast_2d(normals))
    return basis @ np.linalg.inv(basis.T @ hessian @ basis) @ basis.T


def assert_covariance(found, expected, share):
    errors = np.sqrt(np.abs(np.diag(expected)))
    errors = np.where(errors > 1e-10, errors, 1e-4)
    assert_allclose(
        found / np.outer(errors, errors), expected / np.outer(errors, errors), atol=share
    )


# Fits


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("given", [False, True])
def test_linear_fit_with_a_row_a_bound_and_idle_limits(given, unit):
    rng = np.random.default_rng(0)
    design = rng.normal(size=(30, 4))
    y = design @ [1, 2, -1, 0.5] + 0.1 * rng.normal(size=30)
    rows = np.array([[1, 1, 0, 1], [2, 2, 0, 2], [1, 0, 0, 0]])  # the second repeats the first
    res = least_squares(
        lambda p: design @ (p / unit) - y,
        unit,
        (lambda p: design / unit) if given else "2-point",
        bounds=(0, np.inf),
        constraints=LinearConstraint(rows / unit, [-np.inf, -np.inf, -9], [3, 6, 9]),
        covariance=True,
    )
    expected = on_tangent_space(design.T @ design, [rows[0], [0, 0, 1, 0]])
    assert_covariance(res.covariance / np.outer(unit, unit), expected, 1e-5)
    assert res.variance == pytest.approx(2 * res.cost / 28)


def test_correlated_errors():
    x = np.linspace(0, 1, 12)
    design, errors = np.c_[x**0, x], 0.01 * 0.8 ** np.abs(np.subtract.outer(x, x) * 11)
    y = np.random.default_rng(0).multivariate_normal(1 + 2 * x, errors)
    found, pcov = curve_fit(lambda x, a, b: a + b * x, x, y, sigma=errors, absolute_sigma=True)
    expected = np.linalg.inv(design.T @ np.linalg.solve(errors, design))
    assert_allclose(pcov, expected, rtol=1e-6)
    assert_allclose(found, expected @ design.T @ np.linalg.solve(errors, y), rtol=1e-6)


def two_decays(t, a, fast, b, slow, floor):
    return a * np.exp(-fast * t) + b * np.exp(-slow * t) + floor


def assert_monte_carlo(truth, noise, **keywords):
    """Over 600 data sets, an error is known to 3%, and a correlation to 0.04."""
    t, rng = np.linspace(0, 8, 80), np.random.default_rng(1)
    clean = two_decays(t, *truth)
    fits = [curve_fit(two_decays, t, clean + noise(rng, 80), truth, **keywords) for _ in range(600)]
    found, reported = map(np.array, zip(*fits, strict=True))
    assert_covariance(reported.mean(axis=0), np.cov(found.T), 0.2)
    return reported.mean(axis=0)


def test_monte_carlo_with_an_equality_a_curved_inequality_and_a_bound():
    """The truth lies well beyond the inequality and the bound, so both are active in every fit."""
    area = NonlinearConstraint(lambda p: p[0] / p[1] + p[2] / p[3], 4.05, np.inf)
    reported = assert_monte_carlo(
        [3, 3, 1.5, 0.5, 0],
        lambda rng, size: 0.01 * rng.normal(size=size),
        sigma=0.01,
        absolute_sigma=True,
        bounds=([0, 0, 0, 0, 0.003], 9),
        constraints=[LinearConstraint([1, 0, 1, 0, 0], 4.5, 4.5), area],
    )
    assert reported[4, 4] == 0 < reported[0, 0]


def test_monte_carlo_with_an_estimated_variance():
    assert_monte_carlo(
        [3, 3, 1.5, 0.5, 0.1],
        lambda rng, size: 0.01 * rng.normal(size=size),
        constraints=NonlinearConstraint(lambda p: p[1] * p[3], 1.5, 1.5),
    )


@pytest.mark.parametrize("loss", ["soft_l1", "cauchy"])
def test_monte_carlo_with_outliers(loss):
    """SciPy's variance, the cost over the degrees of freedom, is several times too large here."""
    x, rng = np.linspace(0, 1, 200), np.random.default_rng(2)
    noise = 0.1 * rng.normal(size=(600, 200)) * np.where(rng.random((600, 200)) < 0.1, 30, 1)
    fits = [
        curve_fit(lambda x, a, b: a + b * x, x, y, [0, 0], loss=loss, f_scale=0.15) for y in noise
    ]
    found, reported = map(np.array, zip(*fits, strict=True))
    assert_covariance(reported.mean(axis=0), np.cov(found.T), 0.2)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
def test_parameters_that_only_count_as_a_product_are_named(jac, unit):
    t = np.linspace(0, 4, 30)
    y = 6 * np.exp(-t) + 1 + 0.01 * np.cos(40 * t)

    def model(t, a, rate, b, floor):
        return a / unit[0] * b / unit[2] * np.exp(-rate * t) + floor / unit[3]

    with pytest.warns(OptimizeWarning, match="nothing determines a, b[.]"):
        pcov = curve_fit(model, t, y, unit, jac=jac)[1]
    plain = curve_fit(lambda t, a, rate, floor: a * np.exp(-rate * t) + floor, t, y)[1]
    assert np.isinf(pcov[[0, 2], [0, 2]]).all()
    assert_allclose((pcov / np.outer(unit, unit))[1::2, 1::2], plain[1:, 1:], rtol=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_constraint_determines_what_the_data_do_not():
    x = np.linspace(0, 1, 20)
    y = 3 * x + 0.01 * np.cos(40 * x)
    found, pcov = curve_fit(
        lambda x, a, b, unused: (a + b) * x,
        x,
        y,
        constraints=LinearConstraint([[1, -2, 0], [0, 1, -1]], 0, 0),
    )
    slope, variance = curve_fit(lambda x, a: a * x, x, y)
    shares = np.array([2, 1, 1]) / 3
    assert_allclose(found, shares * slope, rtol=1e-6)
    assert_allclose(pcov, np.outer(shares, shares) * variance, rtol=1e-5)


# minimize


def likelihood(unit, level):
    rng = np.random.default_rng(0)
    table = np.c_[np.ones(500), rng.normal(size=(500, len(unit) - 1))]
    won = rng.random(500) < expit(table[:, :4] @ [0.3, 1.0, -0.5, 0.8])

    def hess(p):
        return table.T * (expit(table @ p) * expit(-table @ p)) @ table

    given = {
        "fun": lambda p: np.sum(np.logaddexp(0, table @ (p / unit)) - won * (table @ (p / unit))),
        "jac": lambda p: table.T @ (expit(table @ (p / unit)) - won) / unit,
        "hess": lambda p: hess(p / unit) / np.outer(unit, unit),
    }
    return dict(list(given.items())[: LEVELS.index(level) + 1]), hess


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("bounded", [False, True])
def test_hess_inv_is_the_inverse_hessian(bounded, level, unit):
    given, hess = likelihood(unit, level)
    res = minimize(x0=unit / 2, bounds=np.outer(unit, [-50, 50]) if bounded else None, **given)
    inverse = pickle.loads(pickle.dumps(res)).hess_inv
    assert isinstance(inverse, LbfgsInvHessProduct if bounded else np.ndarray)
    assert_covariance(
        inverse @ np.eye(4) / np.outer(unit, unit), np.linalg.inv(hess(res.x / unit)), 0.01
    )
    assert "covariance" not in res


@pytest.mark.parametrize(
    ("level", "bounded"), [("hessians", False), ("hessians", True), ("gradients", True)]
)
def test_standard_errors_from_hess_inv(level, bounded):
    """A logistic regression from zeros, with columns of unlike sizes and two of no effect."""
    unit = np.array([1, 1, 0.1, 10, 0.2, 1])
    given, information = likelihood(unit, level)
    res = minimize(x0=np.zeros(6), bounds=[(-50, 50)] * 6 if bounded else None, **given)
    expected = unit * np.sqrt(np.diag(np.linalg.inv(information(res.x / unit))))
    assert_allclose(np.sqrt(np.diag(res.hess_inv @ np.eye(6))), expected, rtol=0.01)


@pytest.mark.parametrize("asked", [False, True])
@pytest.mark.parametrize("level", LEVELS)
def test_tiny_variable_beside_a_bound_of_zero_keeps_its_variance(level, asked):
    unit = np.array([1e-9, 1e-9, -1e-9, 1e-9])
    given, hess = likelihood(unit, level)
    res = minimize(x0=np.abs(unit), bounds=[(0, None)] * 4, options={"covariance": asked}, **given)
    found = res.hess_inv.todense() / np.outer(unit, unit)
    assert (np.diag(found) > 0).all()
    if asked:
        assert_covariance(found, np.linalg.inv(hess(res.x / unit)), 0.01)


@pytest.mark.parametrize("level", LEVELS)
def test_covariance_of_many_variables_when_asked(level):
    given, hess = likelihood(np.ones(40), level)
    res = minimize(x0=np.zeros(40), options={"covariance": True}, **given)
    assert_covariance(res.covariance, np.linalg.inv(hess(res.x)), 0.01)
    assert np.array_equal(res.hess_inv, res.covariance)


@pytest.mark.parametrize("level", LEVELS)
def test_covariance_has_the_curvature_of_the_constraints(level):
    given, hess = likelihood(np.ones(5), level)
    derivatives = [lambda p: 2 * p, lambda p, v: 2 * v * np.eye(5)][: LEVELS.index(level)]
    res = minimize(
        x0=np.zeros(5),
        bounds=[(None, None)] * 2 + [(-0.1, None), (None, None), (0, 0)],
        constraints=NonlinearConstraint(lambda p: p @ p, -np.inf, 0.5, *derivatives),
        options={"covariance": True},
        **given,
    )
    lagrangian = hess(res.x) + 2 * res.v[0] * np.eye(5)
    assert_covariance(
        res.covariance, on_tangent_space(lagrangian, [res.x, *np.eye(5)[[2, 4]]]), 0.01
    )


@pytest.mark.parametrize("level", LEVELS)
def test_a_flat_direction_gets_no_small_error(level):
    design = np.array([[1, 1, 0], [1, 1, 2.0]])
    given = {
        "fun": lambda x: 1 + np.sum((design @ x - 1) ** 2) / 2,
        "jac": lambda x: (design @ x - 1) @ design,
        "hess": lambda x: design.T @ design,
    }
    given = dict(list(given.items())[: LEVELS.index(level) + 1])
    with pytest.warns(OptimizeWarning, match=r"determines x\[0\], x\[1\][.]"):
        res = minimize(x0=[3, 0, 1], options={"covariance": True}, **given)
    assert_allclose(np.diag(res.covariance), [np.inf, np.inf, 0.5], rtol=1e-3)
    assert np.isfinite(res.hess_inv).all()


def test_no_covariance_at_a_kink_or_after_a_failure():
    kink = minimize(lambda x: abs(x[0] - 1), [3], options={"covariance": True})
    cut = minimize(lambda x: np.cosh(x[0]), [9], options={"covariance": True, "maxiter": 1})
    assert kink.success and kink.covariance is None
    assert not cut.success and cut.covariance is None
