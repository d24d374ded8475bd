"""Everyday models: awkward scales, plateaus, saddles, kinks and noise."""

import re

import numpy as np
import pytest
from common import assert_solved, eq, ineq
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.integrate import solve_ivp
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtri

from gawain import minimize

NAMES_FLATNESS = re.compile(r"flat|plateau|piecewise|stair|step function|\bsteps\b", re.IGNORECASE)


def assert_reached(res, least, atol=0.0, rtol=0.0):
    assert_allclose(res.fun, least, atol=atol, rtol=rtol, err_msg=res.message)
    assert res.success, res.message


def assert_calls_near_scipy(res, model, known_loss=False):
    theirs = optimize.minimize(**model).nfev
    if known_loss and 3 * theirs < res.nfev <= 4 * theirs:
        pytest.xfail(f"right, but with {res.nfev} calls where SciPy makes {theirs}")
    assert res.nfev <= 3 * theirs, f"{res.nfev} calls, where SciPy makes {theirs}"


# Awkward scales


def test_eclipse_time_as_a_julian_date():
    """A dip is fitted with its time as a Julian date; the answer is the dip that made the data."""
    days = 2460310.5 + np.linspace(0.0, 0.5, 80)
    truth = np.array([2460310.77, 0.01, 0.04])

    def flux(p):
        return 1.0 - p[1] * np.exp(-0.5 * ((days - p[0]) / p[2]) ** 2)

    seen = flux(truth)
    res = minimize(lambda p: np.sum((flux(p) - seen) ** 2), [2460310.76, 0.02, 0.015])
    assert_solved(res, truth, atol=5e-4)


def test_straight_line_through_unix_timestamps():
    """A trend over a month of timestamps; success needs the residual of a centred lstsq."""
    stamps = 1.7e9 + 86400.0 * np.arange(30)
    level = 12.0 + 0.2 * np.arange(30) + np.random.default_rng(0).normal(0.0, 0.3, 30)
    centred = np.column_stack([np.ones(30), (stamps - stamps.mean()) / stamps.std()])
    least = np.linalg.lstsq(centred, level)[1][0]
    res = minimize(lambda p: np.sum((p[0] + p[1] * stamps - level) ** 2), [0.0, 0.0])
    assert_reached(res, least, rtol=1e-3)


def test_tiny_slope_over_a_wide_range():
    """A gain of 2e-8 a unit is worth 20 over the range, so the second variable goes to 1e9."""
    res = minimize(
        lambda x: (x[0] - 3.0) ** 2 - 2e-8 * x[1], [0.0, 1.0], bounds=[(-10.0, 10.0), (0.0, 1e9)]
    )
    assert_solved(res, [3.0, 1e9], atol=0.0, rtol=1e-3)


def test_fit_to_nanoampere_currents():
    """A decay of size 4e-9 is fitted from ones; success needs the curve that made the data."""
    seconds = np.linspace(0.0, 5.0, 40)
    current = 4e-9 * np.exp(-0.6 * seconds)
    res = minimize(lambda p: np.sum((p[0] * np.exp(-p[1] * seconds) - current) ** 2), [1.0, 1.0])
    assert_reached(res, 0.0, atol=1e-4 * current @ current)


# Plateaus, saddles and steps


def test_peak_fit_does_not_end_as_a_flat_line():
    """A Gaussian is fitted from a poor start; success needs the peak that made the data."""
    channel = np.linspace(0.0, 100.0, 101)

    def counts(p):
        return p[0] * np.exp(-0.5 * ((channel - p[1]) / p[2]) ** 2)

    seen = counts([50.0, 60.0, 5.0])
    res = minimize(lambda p: np.sum((counts(p) - seen) ** 2), [1.0, 20.0, 1.0])
    assert_reached(res, 0.0, atol=1e-6 * seen @ seen)


def test_exponential_fit_does_not_end_on_a_plateau():
    """A cooling curve is fitted from ones; success needs the curve that made the data."""
    seconds = np.linspace(60.0, 1200.0, 39)

    def temperature(p):
        return p[0] * np.exp(-p[1] * seconds) + p[2]

    seen = temperature([65.0, 0.004, 21.0])
    with np.errstate(over="ignore", invalid="ignore"):
        res = minimize(lambda p: np.sum((temperature(p) - seen) ** 2), np.ones(3))
    assert_reached(res, 0.0, atol=1e-6 * seen @ seen)


def test_factorisation_started_at_zeros():
    """A table is a constant plus an outer product, so the residual is zero; zeros are a saddle."""
    table = 3.0 + np.outer([1.0, -2.0, 0.5, 1.5], [2.0, -1.0, 1.0])

    def misfit(p):
        left, right = p[1:5], p[5:]
        error = p[0] + np.outer(left, right) - table
        return np.sum(error**2), 2.0 * np.r_[error.sum(), error @ right, left @ error]

    assert_reached(minimize(misfit, np.zeros(8), jac=True), 0.0, atol=1e-6)


def test_mixture_with_equal_starting_means():
    """Two unit normals start as one; the clusters are far apart, so the answer is their means."""
    spread = ndtri((np.arange(50) + 0.5) / 50)
    sample = np.r_[spread - 2.0, spread + 7.0]

    def cost(means):
        return -np.logaddexp(*(-0.5 * (sample - means[:, None]) ** 2)).sum()

    res = minimize(cost, [0.0, 0.0])
    assert_allclose(np.sort(res.x), [-2.0, 7.0], atol=1e-3, err_msg=res.message)
    assert res.success, res.message


def test_equal_split_between_plants_with_economies_of_scale():
    """Concave costs make the equal split a maximum; one plant should make all 12 units."""
    res = minimize(
        lambda x: np.log1p(x).sum(),
        [1.0, 1.0, 1.0],
        bounds=[(0.0, None)] * 3,
        constraints=eq(lambda x: x.sum() - 12.0),
    )
    assert_allclose(np.sort(res.x), [0.0, 0.0, 12.0], atol=1e-4, err_msg=res.message)
    assert res.success, res.message


def test_order_size_cast_to_int():
    """The cost 7200 / n + n / 2 of n = int(x) is least at 120; else the message names flatness."""
    res = minimize(lambda x: 7200.0 / int(x[0]) + 0.5 * int(x[0]), [30.5], bounds=[(1.0, 500.0)])
    if res.success:
        assert int(res.x[0]) == 120, f"success at x = {res.x}"
    else:
        assert NAMES_FLATNESS.search(res.message), res.message


# Limited precision


def test_regression_in_single_precision():
    """Value and gradient are float32; the answer is that of lstsq in double precision."""
    rng = np.random.default_rng(1)
    features = rng.normal(size=(400, 6)).astype(np.float32)
    target = (features @ rng.normal(0.0, 3.0, 6) + rng.normal(size=400)).astype(np.float32)

    def loss(w):
        error = features @ w.astype(np.float32) - target
        return error @ error, 2.0 * features.T @ error

    model = {"fun": loss, "x0": np.zeros(6), "jac": True, "bounds": [(-50.0, 50.0)] * 6}
    res = minimize(**model)
    assert_solved(res, np.linalg.lstsq(features.astype(float), target.astype(float))[0], atol=1e-3)
    assert_calls_near_scipy(res, model)


def test_gaussian_process_without_noise():
    """Length and variance of a kernel with 1e-12 jitter; a scan of the length gives the answer."""
    sites = np.linspace(0.0, 6.0, 25)
    values = np.sin(sites) + 0.3 * sites
    squares, unit = (sites[:, None] - sites) ** 2, np.eye(sites.size)

    def cost(p):
        scaled = squares * np.exp(-2.0 * p[0])
        kernel = np.exp(p[1] - 0.5 * scaled)
        root = cho_factor(kernel + 1e-12 * np.exp(p[1]) * unit)
        weights = cho_solve(root, values)
        inner = cho_solve(root, unit) - np.outer(weights, weights)
        slopes = 0.5 * np.array([np.sum(inner * kernel * scaled), sites.size - values @ weights])
        return 0.5 * values @ weights + np.log(root[0].diagonal()).sum(), slopes

    def at_best_variance(log_length):
        misfit = sites.size - 2.0 * cost([log_length, 0.0])[1][1]
        return cost([log_length, np.log(misfit / sites.size)])[0]

    least = min(map(at_best_variance, np.linspace(-1.0, 2.0, 1001)))
    model = {"fun": cost, "x0": np.zeros(2), "jac": True, "bounds": [(-1.0, 2.0), (-10.0, 10.0)]}
    res = minimize(**model)
    assert_reached(res, least, atol=1e-2)
    assert_calls_near_scipy(res, model)


def test_position_in_utm_coordinates():
    """Ranges to four beacons in UTM metres locate the point that they were computed from."""
    corner = np.array([431250.0, 5412800.0])
    beacons = corner + [[0.0, 0.0], [90.0, 10.0], [70.0, 80.0], [-10.0, 60.0]]
    spot = corner + [31.0, 47.0]
    ranges = np.linalg.norm(beacons - spot, axis=1)
    model = {
        "fun": lambda x: np.sum((np.linalg.norm(beacons - x, axis=1) - ranges) ** 2),
        "x0": beacons.mean(axis=0),
    }
    res = minimize(**model)
    assert_solved(res, spot, atol=1e-2)
    assert_calls_near_scipy(res, model)


def test_inputs_rounded_to_four_decimals():
    """A bowl sees its inputs rounded, and eps is set to suit; the answer is its centre."""
    centre = np.array([1.23456, -0.65432, 2.71828])

    def cost(x):
        gap = np.round(x, 4) - centre
        return 5.0 + gap @ gap + gap.sum() ** 2

    model = {"fun": cost, "x0": np.zeros(3), "bounds": [(-5.0, 5.0)] * 3, "options": {"eps": 1e-3}}
    res = minimize(**model)
    assert_solved(res, centre, atol=5e-3)
    assert_calls_near_scipy(res, model)


def test_growth_rates_through_an_ode_solver():
    """Logistic growth is integrated at default tolerances; fitting its formula gives the answer."""
    days = np.linspace(1.0, 30.0, 20)

    def exact(p):
        return p[1] / (1.0 + (p[1] / 0.1 - 1.0) * np.exp(-p[0] * days))

    def integrated(p):
        return solve_ivp(
            lambda t, n: p[0] * n * (1.0 - n / p[1]),
            (0.0, 30.0),
            [0.1],
            t_eval=days,
            method="LSODA",
        ).y[0]

    seen = exact([0.7, 8.0]) + np.random.default_rng(8).normal(0.0, 0.2, 20)
    model = {
        "fun": lambda p: np.sum((integrated(p) - seen) ** 2),
        "x0": [0.5, 5.0],
        "bounds": [(0.05, 3.0), (1.0, 20.0)],
        "options": {"maxfun": 400},
    }
    res = minimize(**model)
    best = optimize.least_squares(lambda p: exact(p) - seen, [0.7, 8.0]).x
    assert_solved(res, best, atol=0.0, rtol=1e-2)
    assert_calls_near_scipy(res, model)


# Kinks


def test_least_absolute_deviations():
    """A line is fitted by the sum of absolute errors; linprog gives the least sum."""
    rng = np.random.default_rng(3)
    design = np.column_stack([np.ones(40), rng.uniform(-2.0, 2.0, 40)])
    seen = design @ [1.0, 2.5] + rng.standard_t(2, 40)
    least = -optimize.linprog(-seen, A_eq=design.T, b_eq=np.zeros(2), bounds=(-1.0, 1.0)).fun
    model = {
        "fun": lambda p: np.abs(design @ p - seen).sum(),
        "x0": np.zeros(2),
        "bounds": [(-10.0, 10.0)] * 2,
    }
    res = minimize(**model)
    assert_reached(res, least, rtol=1e-4)
    assert_calls_near_scipy(res, model)


def test_minimax_polynomial():
    """The quadratic with the least worst error from t^3 on [-1, 1] is 3t / 4, by Chebyshev."""
    t = np.linspace(-1.0, 1.0, 41)
    model = {
        "fun": lambda c: np.abs(np.polyval(c, t) - t**3).max(),
        "x0": np.ones(3),
        "method": "SLSQP",
    }
    res = minimize(**model)
    assert_solved(res, [0.0, 0.75, 0.0], atol=1e-3)
    assert_calls_near_scipy(res, model)


def test_portfolio_with_least_cvar():
    """The mean of the worst 10 of 200 losses is minimised; linprog gives the least value."""
    rng = np.random.default_rng(3)
    losses = rng.normal(-0.05, [1.0, 1.5, 2.0, 1.2, 0.8], (200, 5)) + rng.normal(0.0, 0.5, (200, 1))
    least = optimize.linprog(
        np.r_[np.zeros(5), 1.0, np.full(200, 0.1)],
        A_ub=np.column_stack([losses, -np.ones(200), -np.eye(200)]),
        b_ub=np.zeros(200),
        A_eq=[np.r_[np.ones(5), np.zeros(201)]],
        b_eq=[1.0],
        bounds=[(0.0, 1.0)] * 5 + [(None, None)] + [(0.0, None)] * 200,
    ).fun
    model = {
        "fun": lambda w: np.sort(losses @ w)[-10:].mean(),
        "x0": np.full(5, 0.2),
        "bounds": [(0.0, 1.0)] * 5,
        "constraints": eq(lambda w: w.sum() - 1.0),
    }
    res = minimize(**model)
    assert_reached(res, least, rtol=1e-3)
    assert_calls_near_scipy(res, model)


def test_turnover_limit_written_with_abs():
    """Weights chase a target with turnover 0.3; each wanted trade shrinks by 0.1, or to nothing."""
    owned = np.array([0.3, 0.25, 0.2, 0.15, 0.1])
    wanted = np.array([-0.2, -0.15, 0.02, 0.14, 0.21])
    model = {
        "fun": lambda w: np.sum((w - owned - wanted) ** 2),
        "x0": owned,
        "bounds": [(0.0, 1.0)] * 5,
        "constraints": [eq(lambda w: w.sum() - 1.0), ineq(lambda w: 0.3 - np.abs(w - owned).sum())],
    }
    res = minimize(**model)
    assert_solved(res, owned + [-0.1, -0.05, 0.0, 0.04, 0.11], atol=1e-3)
    assert_calls_near_scipy(res, model, known_loss=True)


def test_gradient_of_a_distance_is_nan_at_the_start():
    """A depot starts on a corner of a quadrilateral; it belongs where the diagonals cross."""
    towns = np.array([[0.0, 0.0], [5.0, 0.0], [6.0, 6.0], [0.0, 5.0]])

    def gradient(x):
        with np.errstate(invalid="ignore"):
            return ((x - towns) / np.linalg.norm(x - towns, axis=1)[:, None]).sum(axis=0)

    res = minimize(lambda x: np.linalg.norm(x - towns, axis=1).sum(), [0.0, 0.0], jac=gradient)
    assert_solved(res, [2.5, 2.5])
    assert res.nfev <= 200


def test_rebalancing_with_proportional_costs():
    """Independent assets trade only to the edge of a no-trade band, which has a closed form."""
    gain = np.array([8.0, 5.0, 3.0, 6.0, 4.0, 7.0])
    risk = np.array([20.0, 30.0, 25.0, 35.0, 15.0, 40.0])
    owned, fee = np.array([0.1, 0.17, 0.3, 0.16, 0.1, 0.17]), 1.0
    model = {
        "fun": lambda w: 0.5 * risk @ w**2 - gain @ w + fee * np.abs(w - owned).sum(),
        "x0": owned,
        "bounds": [(0.0, 1.0)] * 6,
    }
    res = minimize(**model)
    assert_solved(res, np.clip(owned, (gain - fee) / risk, (gain + fee) / risk), atol=5e-3)
    assert_calls_near_scipy(res, model)


def test_dispatch_from_interpolated_cost_tables():
    """Three np.interp cost curves share a load of 130; cheapest blocks first gives (60, 40, 30)."""
    output = np.array([0.0, 20.0, 40.0, 60.0, 80.0])
    prices = np.array([[1.0, 1.4, 2.0, 3.5], [1.2, 1.8, 3.0, 4.0], [1.6, 2.4, 3.2, 5.0]])
    tables = np.column_stack([np.zeros(3), 20.0 * prices.cumsum(axis=1)])
    model = {
        "fun": lambda x: sum(
            np.interp(q, output, cost) for q, cost in zip(x, tables, strict=False)
        ),
        "x0": [10.0, 10.0, 10.0],
        "bounds": [(0.0, 80.0)] * 3,
        "constraints": eq(lambda x: x.sum() - 130.0),
    }
    res = minimize(**model)
    assert_solved(res, [60.0, 40.0, 30.0], atol=1e-2)
    assert_calls_near_scipy(res, model)


def test_residual_norm_is_zero_at_the_solution():
    """The unsquared norm of a consistent linear system is least at the system's solution."""
    matrix = np.random.default_rng(6).normal(size=(10, 4))
    truth = np.array([1.0, -2.0, 0.5, 3.0])
    model = {
        "fun": lambda x: np.linalg.norm(matrix @ (x - truth)),
        "x0": np.zeros(4),
        "bounds": [(-10.0, 10.0)] * 4,
    }
    res = minimize(**model)
    assert_solved(res, truth)
    assert_calls_near_scipy(res, model)


# Logarithms near zero


def test_gibbs_energy_of_reformed_methane():
    """CH4, H2O, CO, CO2 and H2 keep their atoms; the potentials make the given mixture meet KKT."""
    atoms = np.array([[1, 0, 1, 1, 0], [4, 2, 0, 0, 2], [0, 1, 1, 2, 0]])
    mixture = np.array([1e-4, 1.7, 0.66, 0.32, 3.26])
    potential = atoms.T @ [-0.8, -0.2, -24.0] - np.log(mixture / mixture.sum())
    model = {
        "fun": lambda n: n @ (potential + np.log(n / n.sum())),
        "x0": np.ones(5),
        "bounds": [(1e-10, None)] * 5,
        "constraints": eq(lambda n: atoms @ (n - mixture)),
    }
    res = minimize(**model)
    assert_solved(res, mixture, atol=2e-3)
    assert_calls_near_scipy(res, model, known_loss=True)
