"""A warm start carries the curvature and the steps of differences."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning

import gawain


def valley(n, seed=0):
    """A smooth convex function with a dense Hessian of condition 1e3, and its least point."""
    rng = np.random.default_rng(seed)
    root = np.logspace(0, 1.5, n)[:, None] * np.linalg.qr(rng.normal(size=(n, n)))[0]
    centre = rng.normal(size=n)

    def fun(x):
        return 1 + np.sum((root @ (x - centre)) ** 2) / 2

    return fun, lambda x: root.T @ (root @ (x - centre)), root.T @ root, centre


def stopped_at(nit, **model):
    saved = []

    def save(intermediate_result):
        if intermediate_result.nit == nit:
            saved.append(pickle.dumps(intermediate_result))
            raise StopIteration

    res = gawain.minimize(**model, callback=save)
    return pickle.loads(saved[0]), pickle.loads(pickle.dumps(res))


@pytest.mark.parametrize("method", [None, "barrier", "trust-constr"])
@pytest.mark.parametrize(("n", "rows"), [(12, False), (12, True), (110, True)])
def test_resumed_solve_keeps_its_curvature(n, rows, method):
    fun, jac, _, _ = valley(n)
    plane = {"type": "eq", "fun": lambda x: x.sum() - 1, "jac": lambda x: np.ones(n)}
    model = {
        "fun": fun,
        "x0": np.zeros(n),
        "jac": jac,
        "method": method,
        "constraints": [plane] * rows,
    }
    whole = gawain.minimize(**model)
    for state in stopped_at(min(whole.nit // 2, 25), **model):
        res = gawain.minimize(**model, options={"warm_start": state})
        assert res.success and len(state.learnt) > 2
        assert_allclose(res.fun, whole.fun, rtol=1e-7)
        assert state.nit + res.nit <= 1.3 * whole.nit


def test_steps_of_differences_are_kept():
    """At 1e-9, the variable's own size would give steps that round-off swallows."""
    points = []

    def fun(x):
        points.append(x[0])
        return 1 + (x[0] - 1e-9) ** 2 + (x[1] - 1) ** 4

    first = gawain.minimize(fun, [1.0, 3.0])
    first["x"], points[:] = np.array([1e-9, 1.5]), []
    gawain.minimize(fun, [1.0, 3.0], options={"warm_start": first, "maxiter": 0})
    assert points[1] - points[0] == pytest.approx(2**-26)


def test_fixed_variables_may_change_between_solves():
    fun, jac, _, centre = valley(5)
    bounds = [(centre[0], centre[0]), *[(None, None)] * 4]
    first = gawain.minimize(fun, np.zeros(5), jac=jac, bounds=bounds)
    assert not first.learnt[:, 0].any()
    first["x"] = np.zeros(5)
    assert_allclose(gawain.minimize(fun, first.x, jac=jac, options={"warm_start": first}).x, centre)


@pytest.mark.parametrize("n", [6, 150])
def test_true_hess_inv0_takes_newtons_step(n):
    fun, jac, hessian, centre = valley(n)
    options = {"hess_inv0": np.linalg.inv(hessian)}
    res = gawain.minimize(fun, np.zeros(n), jac=jac, method="BFGS", options=options)
    assert res.success and res.nit == 1
    assert_allclose(res.x, centre, atol=1e-9)


@pytest.mark.parametrize("inverse", [-np.eye(3), np.eye(2), np.full((3, 3), np.nan)])
def test_unfit_hess_inv0_is_left_out_with_a_warning(inverse):
    fun, jac, _, centre = valley(3)
    with pytest.warns(OptimizeWarning, match="not a positive definite 3 by 3"):
        res = gawain.minimize(fun, np.zeros(3), jac=jac, options={"hess_inv0": inverse})
    assert_allclose(res.x, centre, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_wrong_curvature_costs_only_calls(seed):
    rng, (fun, jac, _, centre) = np.random.default_rng(seed), valley(4, seed)
    learnt = rng.normal(size=(12, 4)) * 10.0 ** rng.integers(-12, 12, (12, 1))
    for given in (jac, None):
        options = {"warm_start": {"x": np.zeros(4), "learnt": learnt}}
        res = gawain.minimize(fun, np.zeros(4), jac=given, options=options)
        assert res.success
        assert_allclose(res.x, centre, atol=1e-4)


@pytest.mark.parametrize(
    ("learnt", "cause"),
    [(np.zeros((2, 3)), "shape"), (np.zeros((3, 2)), "multiple"), (np.full((2, 2), np.nan), "NaN")],
)
def test_damaged_learnt_is_named(learnt, cause):
    with pytest.raises(ValueError, match=f"learnt.*{cause}"):
        options = {"warm_start": {"x": [1, 1], "learnt": learnt}}
        gawain.minimize(lambda x: x @ x, [0, 0], options=options)
