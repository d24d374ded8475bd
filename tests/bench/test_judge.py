"""The judge, on problems with linear functions, whose answers are known by construction."""

from types import SimpleNamespace

import numpy as np
import pytest
from bench.cutest import judge as judging
from bench.cutest.judge import judge
from scipy import sparse

INF = np.inf


def linear(gradient, bounds=(-INF, INF), rows=(), limits=(-INF, INF)):
    gradient = np.array(gradient, float)
    jacobian = sparse.csr_array(
        rows if sparse.issparse(rows) else np.reshape(rows, (-1, len(gradient))), dtype=float
    )
    m, n = jacobian.shape
    return SimpleNamespace(
        n=n,
        m=m,
        lower=np.zeros(n) + bounds[0],
        upper=np.zeros(n) + bounds[1],
        constraint_lower=np.zeros(m) + limits[0],
        constraint_upper=np.zeros(m) + limits[1],
        objective=lambda x: float(gradient @ x),
        gradient=lambda x: gradient,
        constraints=lambda x: jacobian @ x,
        jacobian=lambda x: jacobian,
    )


def solved(problem, x, y=None, best_f=None):
    return judge(
        problem, np.array(x, float), None if y is None else np.array(y, float), best_f
    ).solved


@pytest.fixture(params=["dense", "sparse"])
def either_fit(request, monkeypatch):
    monkeypatch.setattr(judging, "DENSE_SIZE", 10**6 if request.param == "dense" else 0)


@pytest.mark.parametrize(("limit", "slack"), [(0, 1e-6), (0.5, 1e-6), (1000, 1e-3), (-1000, 1e-3)])
@pytest.mark.parametrize("side", [-1, 1])
def test_violation_is_relative_to_the_limit(limit, slack, side):
    limits = (limit, INF) if side < 0 else (-INF, limit)
    for problem in linear([0], bounds=limits), linear([0], rows=[1], limits=limits):
        assert solved(problem, [limit + side * 0.9 * slack])
        assert not solved(problem, [limit + side * 1.1 * slack], best_f=1e9)


@pytest.mark.parametrize(("best_f", "slack"), [(0, 1e-5), (100, 1e-3), (-100, 1e-3)])
def test_a_value_near_the_best_needs_no_stationarity(best_f, slack):
    assert solved(linear([1]), [best_f + 0.9 * slack], best_f=best_f)
    assert solved(linear([1]), [best_f - 1], best_f=best_f)
    assert not solved(linear([1]), [best_f + 1.1 * slack], best_f=best_f)
    assert not solved(linear([1]), [best_f])


def test_the_gradient_is_weighed_by_the_distance_to_the_limit_it_points_from():
    assert solved(linear([1], bounds=(0, 5)), [0.9e-6])
    assert not solved(linear([1], bounds=(0, 5)), [1.1e-6])
    assert not solved(linear([1], bounds=(0, 5)), [5])
    assert solved(linear([-1], bounds=(0, 5)), [5 - 4e-6])
    assert not solved(linear([-1], bounds=(0, 5)), [5 - 6e-6])


def test_distances_are_capped_at_one():
    assert solved(linear([0.9e-6], bounds=(0, INF)), [1000])
    assert not solved(linear([1.1e-6], bounds=(0, INF)), [1000])


def test_the_tolerance_grows_with_the_gradient():
    assert solved(linear([1000, 0.9e-3], bounds=([0, -INF], INF)), [0, 0])
    assert not solved(linear([1000, 1.1e-3], bounds=([0, -INF], INF)), [0, 0])


def test_good_multipliers_need_no_fit(monkeypatch):
    monkeypatch.delattr(judging, "dense_multipliers")
    assert solved(linear([2, 2], rows=[1, 1], limits=(1, INF)), [0.5, 0.5], [-2])


@pytest.mark.parametrize("y", [None, [2], [-7], [np.nan]])
def test_missing_or_wrong_multipliers_are_fitted(either_fit, y):
    assert solved(linear([2, 2], rows=[1, 1], limits=(1, INF)), [0.5, 0.5], y)


@pytest.mark.parametrize("y", [None, [-2]])
def test_a_multiplier_needs_an_active_limit_on_its_own_side(either_fit, y):
    assert not solved(linear([2, 2], rows=[1, 1], limits=(-INF, 1)), [0.5, 0.5], y)
    assert not solved(linear([2, 2], rows=[1, 1], limits=(0.99, INF)), [0.5, 0.5], y)


def test_values_that_are_not_finite_fail():
    assert not solved(linear([0]), [np.nan], best_f=0)
    assert not solved(linear([-INF]), [1], best_f=0)
    assert not solved(linear([0], rows=[np.nan]), [1], best_f=0)
    problem = linear([0], rows=[1])
    problem.gradient = lambda x: np.array([np.nan])
    assert not solved(problem, [1])


def planted(seed, n):
    """A stationary origin: each z is at a lower limit, at an upper one, at both, or free."""
    rng = np.random.default_rng(seed)
    m = n // 2
    rows = sparse.diags_array(
        [rng.normal(size=m) for _ in range(5)], offsets=range(0, 10, 2), shape=(m, n)
    )
    rows = sparse.diags_array(10 ** rng.uniform(-2, 2, m)) @ rows
    kind = rng.choice(4, n + m, p=[0.15, 0.15, 0.1, 0.6])
    lower, upper = np.array([0, -INF, 0, -3])[kind], np.array([INF, 0, 0, 0.5])[kind]
    multipliers = rng.uniform(0, 2, n + m) * np.array([-1, 1, 1, 0])[kind]
    gradient = -multipliers[:n] - rows.T @ multipliers[n:]
    lower[n - 1], upper[n - 1], gradient[n - 1] = -INF, INF, 0  # no row holds the last variable
    return linear(gradient, (lower[:n], upper[:n]), rows, (lower[n:], upper[n:])), gradient


@pytest.mark.parametrize("seed", range(10))
def test_the_fit_finds_planted_multipliers_and_invents_none(either_fit, seed):
    problem, gradient = planted(seed, 60)
    assert solved(problem, np.zeros(60))
    gradient[-1] = 1e-5 * np.abs(gradient).max()
    problem.gradient = lambda x: gradient
    assert not solved(problem, np.zeros(60))


def test_the_fit_follows_a_long_chain_of_active_rows():
    n = 2000
    rows = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    y = -1e3 * np.sin(np.linspace(0, 3, n - 2)) ** 2 * np.linspace(1, 0, n - 2) ** 2
    assert solved(linear(-rows.T @ y, rows=rows, limits=(0, INF)), np.zeros(n))


def test_the_fit_works_on_a_large_problem():
    assert solved(planted(0, 3000)[0], np.zeros(3000))
