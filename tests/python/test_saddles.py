"""Stationary points that are no minima, met from a plane of symmetry or as the start."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint

from gawain import minimize


@pytest.mark.parametrize("method", [None, "BFGS", "SLSQP"])
@pytest.mark.parametrize("seed", [3, 91, 92])
def test_weak_saddle_among_stiff_directions(method, seed):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(6, 6)))[0]
    bends = np.r_[-0.1, np.geomspace(2, 6, 5)]
    res = minimize(
        lambda x: 1 + bends @ (turn @ x) ** 2 + (turn[0] @ x) ** 4,
        turn[1],
        jac=lambda x: turn.T @ (2 * bends * (turn @ x)) + 4 * (turn[0] @ x) ** 3 * turn[0],
        method=method,
    )
    assert res.success
    assert_allclose(res.fun, 1 - 0.1**2 / 4, rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_factorisation_from_zero(seed):
    matrix = np.random.default_rng(seed).normal(size=(4, 3))

    def misfit(x):
        left, right = x[:8].reshape(4, 2), x[8:].reshape(2, 3)
        error = left @ right - matrix
        return (error**2).sum(), 2 * np.r_[(error @ right.T).ravel(), (left.T @ error).ravel()]

    res = minimize(misfit, np.zeros(14), jac=True)
    assert res.success
    assert_allclose(res.fun, np.linalg.svd(matrix)[1][2] ** 2, rtol=1e-5)


@pytest.mark.parametrize("start", [0.1, 1.0])
@pytest.mark.parametrize("jac", [True, None])
def test_factorisation_from_equal_entries(start, jac):
    matrix = np.random.default_rng(0).random((7, 6))

    def misfit(x):
        left, right = x[:14].reshape(7, 2), x[14:].reshape(2, 6)
        error = left @ right - matrix
        return (error**2).sum(), 2 * np.r_[(error @ right.T).ravel(), (left.T @ error).ravel()]

    res = minimize(misfit if jac else lambda x: misfit(x)[0], np.full(26, start), jac=jac)
    assert res.success
    assert_allclose(res.fun, (np.linalg.svd(matrix)[1][2:] ** 2).sum(), rtol=1e-5)


def test_distances_from_a_slanted_line():
    points = np.random.default_rng(0).normal(size=(8, 2))
    wanted = ((points[:, None] - points) ** 2).sum(2)

    def misfit(x):
        apart = x.reshape(8, 1, 2) - x.reshape(8, 2)
        error = (apart**2).sum(2) - wanted
        return (error**2).sum(), 8 * (error[:, :, None] * apart).sum(1).ravel()

    res = minimize(misfit, np.linspace([0, 1], [2, 4], 8).ravel(), jac=True)
    assert res.success
    assert res.fun < 1e-8


def test_least_eigenvector_is_orthogonal_to_the_start():
    n = 24
    chain = np.eye(n, k=1) + np.eye(n, k=-1)
    unit = {"type": "eq", "fun": lambda x: x @ x - 1, "jac": lambda x: 2 * x}
    res = minimize(
        lambda x: x @ chain @ x, np.ones(n), jac=lambda x: 2 * chain @ x, constraints=unit
    )
    assert res.success
    assert_allclose(res.fun, -2 * np.cos(np.pi / (n + 1)), rtol=1e-6)


@pytest.mark.parametrize(("count", "squared_distance"), [(3, 8 - 4 * np.sqrt(3)), (4, 1.0)])
def test_points_to_be_spread_start_in_one_place(count, squared_distance):
    """The rows have one gradient there. Every local answer is at least 1."""
    i, j = np.triu_indices(count, 1)
    pairs = np.eye(count)[i] - np.eye(count)[j]

    def rows(x):
        return ((pairs @ x[:-1].reshape(count, 2)) ** 2).sum(1) - x[-1]

    def jacobian(x):
        apart = pairs @ x[:-1].reshape(count, 2)
        return np.c_[2 * (pairs[:, :, None] * apart[:, None]).reshape(len(i), -1), -np.ones(len(i))]

    def hessian(x, y):
        return np.pad(np.kron(2 * pairs.T @ (y[:, None] * pairs), np.eye(2)), (0, 1))

    res = minimize(
        lambda x: -x[-1],
        np.r_[np.full(2 * count, 0.5), 0],
        jac=lambda x: -np.eye(len(x))[-1],
        hess=lambda x: np.zeros((len(x), len(x))),
        bounds=[(0, 1)] * (2 * count) + [(0, None)],
        constraints=NonlinearConstraint(rows, 0, np.inf, jacobian, hessian),
    )
    assert res.success
    assert 1 - 1e-6 <= -res.fun <= squared_distance + 1e-6


@pytest.mark.parametrize("n", [60, 300])
def test_straight_rod_beyond_its_buckling_load(n):
    """The load is twice Euler's, but the one concave direction is weak beside the stiffness."""
    stiffness = n * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    res = minimize(
        lambda t: t @ stiffness @ t / 2 + 20 * np.cos(t).mean(),
        np.zeros(n),
        jac=lambda t: stiffness @ t - 20 * np.sin(t) / n,
        hess=lambda t: stiffness - np.diag(20 * np.cos(t) / n),
    )
    assert res.success
    assert res.fun < 15
    assert np.linalg.eigvalsh(stiffness - np.diag(20 * np.cos(res.x) / n))[0] > 0


def test_points_that_meet_in_a_corner_are_parted():
    i, j = np.triu_indices(4, 1)[::-1]
    apart = {
        "type": "ineq",
        "fun": lambda x: (x[i] - x[j]) ** 2 + (x[4 + i] - x[4 + j]) ** 2 - x[-1],
    }
    res = minimize(
        lambda x: -x[-1], [0.5] * 8 + [0], bounds=[(0, 1)] * 8 + [(0, None)], constraints=apart
    )
    assert res.success
    assert_allclose(res.fun, -1, rtol=1e-6)
