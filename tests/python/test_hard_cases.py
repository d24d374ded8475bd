"""More trouble of the kinds in test_reported.py, over ranges of data and for each method."""

import numpy as np
import pytest
from common import CENTRE, ON_THE_LINE, Recorded, assert_solved, bowl, bowl_gradient, eq, ineq, line
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    rosen,
    rosen_der,
    rosen_hess,
)
from scipy.special import xlogy

import gawain

METHODS = [None, "auglag", "barrier"]


@pytest.fixture(params=METHODS)
def minimize(request):
    return lambda *args, **keywords: gawain.minimize(*args, method=request.param, **keywords)


@pytest.mark.parametrize(
    "constraints",
    [
        [ineq(lambda x: 1 - x @ x), ineq(lambda x: x[0] - 2)],
        [eq(lambda x: x @ x + 0.5)],
        [LinearConstraint([[1, 1], [2, 2]], [1, 3], [1, 3])],
        [eq(lambda x: x[0] - 1), eq(lambda x: x[0] - 1.001)],
    ],
)
def test_infeasible(minimize, constraints):
    res = minimize(bowl, [0.3, 0.2], constraints=constraints)
    assert res.status_name == "infeasible" and np.isfinite(res.x).all()


@pytest.mark.parametrize(
    "keywords",
    [
        {"fun": lambda x: x[0] - x[1]},
        {"fun": lambda x: -x @ x, "bounds": Bounds(0)},
        {"fun": lambda x: -1e-4 * x[0], "constraints": eq(lambda x: x[0] - 2 * x[1])},
        pytest.param(
            {"fun": lambda x: -x[0], "constraints": ineq(lambda x: x[1] - x[0] ** 2)},
            marks=pytest.mark.xfail(strict=True, reason="no straight probe follows a parabola"),
        ),
    ],
)
def test_unbounded(minimize, keywords):
    res = minimize(x0=[1, 2], **keywords)
    assert res.status_name == "unbounded" and np.isfinite(res.x).all()


def test_no_success_along_a_parabola(minimize):
    res = minimize(lambda x: -x[0], [1, 2], constraints=ineq(lambda x: x[1] - x[0] ** 2))
    assert not res.success and res.feasible and res.fun < -1e3


@pytest.mark.parametrize("factor", [1e-14, 1e-7, 1e7, 1e14])
@pytest.mark.parametrize("given", [True, False])
def test_size_of_the_objective_does_not_move_the_answer(minimize, factor, given):
    jac = (lambda x: factor * bowl_gradient(x)) if given else None
    assert_solved(minimize(lambda x: factor * bowl(x), [4, 0], jac=jac), CENTRE, atol=1e-3)
    res = minimize(lambda x: factor * bowl(x), [4, 0], jac=jac, constraints=ineq(line))
    assert_solved(res, ON_THE_LINE, atol=1e-3)


@pytest.mark.parametrize("factor", [1e-9, 1e8])
def test_size_of_a_constraint_does_not_move_the_answer(minimize, factor):
    res = minimize(bowl, [4, 0], constraints=ineq(lambda x: factor * line(x)))
    assert_solved(res, ON_THE_LINE, atol=1e-3)


def test_large_constant_in_the_objective(minimize):
    assert_solved(minimize(lambda x: bowl(x) + 1e7, [4, 0]), CENTRE, atol=1e-2)


@pytest.mark.parametrize("target", [[2e-9, 4.0], [3e-5, 7e6], [5e7, 2e8]])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("boxed", [True, False])
def test_variables_of_very_different_sizes(method, target, boxed):
    def misfit(x):
        u, v = x / target - 1
        return u * u + v * v + u * v

    bounds = Bounds(np.divide(target, 30), np.multiply(target, 30)) if boxed else None
    res = gawain.minimize(misfit, np.multiply(target, [0.4, 2.5]), method=method, bounds=bounds)
    assert_solved(res, target, atol=0, rtol=5e-3)


def test_nothing_is_called_outside_a_narrow_box(minimize):
    fun, constraint = Recorded(bowl), Recorded(lambda x: x[1] - x[0])
    box = Bounds([0.5, -1], [0.5 + 1e-9, 2])
    assert_solved(minimize(fun, [7, -7], bounds=box, constraints=ineq(constraint)), [0.5, 2])
    points = np.array(fun.points + constraint.points)
    assert np.all((box.lb <= points) & (points <= box.ub))


def test_more_equalities_than_variables(minimize):
    around = NonlinearConstraint(lambda x: [x @ x, x[0] * x[1], x[0] - x[1]], [5, 2, 1], [5, 2, 1])
    assert_solved(minimize(bowl, [3, 0.5], constraints=around), [2, 1])


def test_start_at_the_centre_of_a_sphere(minimize):
    res = minimize(lambda x: x @ (x * [3, 1, 2]), np.zeros(3), constraints=eq(lambda x: x @ x - 4))
    assert res.success
    assert_allclose(np.abs(res.x), [0, 2, 0], atol=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_constraint_is_undefined_in_part_of_the_space(minimize, bad):
    product = ineq(lambda x: np.log(x).sum() if np.all(x > 0) else bad)
    assert_solved(minimize(lambda x: x @ [1, 16], [9, 9], constraints=product), [4, 0.25], 1e-3)


def test_single_precision_start_and_data(minimize):
    start, centre = np.float32([3, 3]), np.float32(CENTRE)
    res = minimize(lambda x: np.sum((x - centre) ** 2), start, bounds=np.float32([[0, 9]] * 2))
    assert_solved(res, CENTRE)


def test_read_only_and_strided_inputs(minimize):
    start = np.arange(4.0)[::2]
    start.flags.writeable = False
    assert_solved(minimize(bowl, start, bounds=np.array([[0, 0], [9, 9]]).T), CENTRE)


def test_derivatives_and_callback_overwrite_their_argument(minimize):
    def spoiling(function):
        def call(x, *rest):
            value = function(x, *rest)
            for array in (x, *rest):
                array[:] = np.nan
            return value

        return call

    constraint = NonlinearConstraint(
        spoiling(line), 0, 9, spoiling(lambda x: [1, -2]), spoiling(lambda x, v: np.zeros((2, 2)))
    )
    derivatives = {"jac": spoiling(bowl_gradient), "hess": spoiling(lambda x: 2 * np.eye(2))}
    res = minimize(bowl, [3, 0], constraints=constraint, callback=spoiling(len), **derivatives)
    assert_solved(res, ON_THE_LINE)


@pytest.mark.parametrize("n", [8, 40])
def test_portfolio_of_daily_variances(minimize, n):
    own = np.random.default_rng(n).uniform(1, 20, n) * 1e-5
    budget = eq(lambda w: w.sum() - 1)
    res = minimize(
        lambda w: w @ (own * w) + 2e-5, np.full(n, 1 / n), bounds=Bounds(0, 1), constraints=budget
    )
    assert_solved(res, 1 / own / np.sum(1 / own), atol=1e-3)


@pytest.mark.parametrize("rate", [0.3, 1.2])
def test_maximum_entropy(minimize, rate):
    k = np.arange(12.0)
    law = np.exp(-rate * k) / np.exp(-rate * k).sum()
    moments = LinearConstraint([k**0, k], [1, k @ law], [1, k @ law])
    res = minimize(
        lambda p: xlogy(p, p).sum(), np.full(12, 1 / 12), bounds=Bounds(0, 1), constraints=moments
    )
    assert_solved(res, law, atol=5e-4)


@pytest.mark.parametrize("steps", [1000, 2000])
@pytest.mark.parametrize("speed", [0.01, 0.1, 1])
def test_objective_is_accurate_with_many_curved_rows(steps, speed):
    """Push a particle far, and leave it slow. Each row passes the test before f is accurate."""
    n, h, cost = 2 * steps, 1 / steps, 0.1
    time_left = 1 - (np.arange(steps) + 0.5) * h
    pushes = sparse.kron(h * np.array([time_left, np.ones(steps)]), np.eye(2))
    drift = np.array([speed, 0, speed, 0])
    motion = LinearConstraint(sparse.hstack([-pushes, sparse.eye(4)]), drift, drift)
    forces = NonlinearConstraint(
        lambda x: x[:n:2] ** 2 + x[1:n:2] ** 2,
        -np.inf,
        1,
        jac=lambda x: sparse.csr_array(
            (2 * x[:n], np.arange(n), np.arange(0, n + 1, 2)), shape=(steps, n + 4)
        ),
        hess=lambda x, y: sparse.diags_array(np.r_[2 * np.repeat(y, 2), np.zeros(4)]),
    )
    weights = np.r_[np.zeros(n), -1, -1, cost, cost]
    res = gawain.minimize(
        lambda x: weights @ x**2,
        np.zeros(n + 4),
        jac=lambda x: 2 * weights * x,
        hess=lambda x: sparse.diags_array(2 * weights),
        constraints=[motion, forces],
    )
    braking = np.linspace(0, 1, 100_001)  # the best control pushes in full, then brakes in full
    best = np.min(cost * (speed + 1 - 2 * braking) ** 2 - (speed + 0.5 - braking**2) ** 2)
    assert res.success
    assert_allclose(res.fun, best, rtol=0, atol=1e-6)


@pytest.mark.parametrize("origin", [1e4, 1e5])
def test_a_hessian_does_not_excuse_floats_that_are_too_coarse(origin):
    """The fit a·exp(kt) first takes a to within a few floats of its origin."""
    t = np.linspace(1, 2, 8)

    def parts(x):
        a, e = x[0] - origin, np.exp(x[1] * t)
        return a, e, a * e - np.exp(2 * t)

    def gradient(x):
        a, e, r = parts(x)
        return np.array([r @ e, r @ (a * t * e)])

    def hessian(x):
        a, e, r = parts(x)
        cross = (t * e) @ (a * e + r)
        return np.array([[e @ e, cross], [cross, (a * t * t * e) @ (a * e + r)]])

    res = gawain.minimize(
        lambda x: 0.5 * parts(x)[2] @ parts(x)[2], [origin + 1, 10], jac=gradient, hess=hessian
    )
    assert res.success
    assert_allclose(res.x - [origin, 0], [1, 2], atol=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(20))
def test_fall_that_drowns_in_round_off_is_no_success(seed):
    """f falls along (−1, 1, 0), where the square is the round-off of huge terms."""
    risk, gain = np.array([0.2, 0.2, 0.1]), np.array([0.05, 0.0505, 0.02])
    res = gawain.minimize(
        lambda x: (risk @ x) ** 2 - gain @ x,
        np.random.default_rng(seed).random(3),
        jac=lambda x: 2 * (risk @ x) * risk - gain,
        constraints=LinearConstraint(np.ones(3), 1, 1),
    )
    assert not res.success
    assert res.fun < -1e6


def test_multipliers_belong_to_the_returned_point():
    """Many bounds are barely active, so the last Newton step changes the multipliers much."""
    n = 20_000
    target = 1 + 1.5 * np.sin(np.arange(n))
    links = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    stiffness = sparse.csr_array(links.T @ links)
    place = np.repeat(np.arange(n // 2), 3), (np.arange(0, n, 2)[:, None] + [0, 1, 2]).ravel() % n

    def gradient(x):
        return x - target + x**3 + stiffness @ x

    def jacobian(x):
        return sparse.csr_array((np.c_[2 * x.reshape(-1, 2), [0.25] * (n // 2)].ravel(), place))

    res = gawain.minimize(
        lambda x: np.sum((x - target) ** 2 / 2 + x**4 / 4) + np.sum(np.diff(x) ** 2) / 2,
        np.full(n, 0.6),
        method="auglag",
        jac=gradient,
        hess=lambda x: stiffness + sparse.diags_array(1 + 3 * x**2),
        bounds=Bounds(0.5, 0.75),
        constraints=NonlinearConstraint(
            lambda x: x[::2] ** 2 + x[1::2] ** 2 + np.roll(x[::2], -1) / 4,
            1,
            1,
            jac=jacobian,
            hess=lambda x, y: sparse.diags_array(2 * np.repeat(y, 2)),
        ),
    )
    slope = gradient(res.x) + jacobian(res.x).T @ res.v[0]
    assert res.success
    assert np.max(np.abs(slope * np.where(slope > 0, res.x - 0.5, 0.75 - res.x))) < 1e-6


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("budget", [False, True])
def test_arbitrage_has_no_minimum_in_the_round_off_of_its_risk(seed, budget):
    """Three factors leave riskless directions among six assets, along which the return grows."""
    rng = np.random.default_rng(seed)
    loadings, returns = rng.normal(0, 0.15, (3, 6)), rng.uniform(0.02, 0.1, 6)
    exact = {
        "jac": lambda x: 4 * loadings.T @ (loadings @ x) - returns,
        "hess": lambda x: 4 * loadings.T @ loadings,
    }
    for given in (exact, {}):
        res = gawain.minimize(
            lambda x: 2 * np.sum((loadings @ x) ** 2) - returns @ x,
            np.ones(6) / 6,
            constraints=[LinearConstraint(np.ones(6), 1, 1)] * budget,
            **given,
        )
        assert not res.success and res.fun < -1e6


@pytest.mark.parametrize("size", [1e20, 1e25, 1e30])
def test_huge_multipliers_of_equal_rows_hide_no_gradient(size):
    limits = [1 - 4e-7, 1 + 4e-7]
    problem = {"jac": rosen_der, "hess": rosen_hess}
    problem["constraints"] = LinearConstraint(np.ones((2, 2)), limits, limits)
    start = gawain.minimize(rosen, [3.1, -2.1], options={"maxiter": 0}, **problem)
    start.v = [np.array([size, -size])]
    res = gawain.minimize(rosen, start.x, options={"maxiter": 0, "warm_start": start}, **problem)
    assert res.status_name == "iteration_limit"
    assert res.gain > 1000
