"""Stationary points that are no minima, met from a plane of symmetry or as the start."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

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
