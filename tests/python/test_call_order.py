"""A model that keeps state between its functions sees the objective first at each point."""

from itertools import takewhile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint
from scipy.sparse import csr_array, eye_array

from gawain import minimize

# Enough variables that the matrices are looked at before the solve.
LARGE = 1100


class Simulation:
    """Finds the point of the unit ball nearest to (1, ..., 1), and records the calls."""

    def __init__(self):
        self.calls = []

    def record(self, name, x):
        self.calls.append((name, x.copy()))

    def names(self):
        return [name for name, _ in self.calls]

    def fun(self, x):
        self.record("fun", x)
        return (x - 1) @ (x - 1)

    def jac(self, x):
        self.record("jac", x)
        return 2 * (x - 1)

    def both(self, x):
        return self.fun(x), 2 * (x - 1)

    def hess(self, x):
        self.record("hess", x)
        return 2 * eye_array(x.size, format="csr")

    def slack(self, x):
        self.record("slack", x)
        return 1 - x @ x

    def slack_jac(self, x):
        self.record("slack_jac", x)
        return csr_array(-2 * x[None])

    def slack_hess(self, x, v):
        self.record("slack_hess", x)
        return -2 * v[0] * eye_array(x.size, format="csr")

    def ball(self, **keywords):
        return NonlinearConstraint(self.slack, 0, np.inf, self.slack_jac, **keywords)

    def assert_ordered(self, result):
        at = None
        for name, x in self.calls:
            at = x if name == "fun" else at
            assert_array_equal(x, at, f"{name} ran before fun")
        assert_array_equal(at, result.x)
        assert result.nfev == self.names().count("fun")


@pytest.mark.parametrize("joint", [False, True])
def test_shapes_are_learnt_after_the_objective_and_no_call_is_repeated(joint):
    model = Simulation()
    fun, jac = (model.both, True) if joint else (model.fun, model.jac)
    ball = model.ball(hess=model.slack_hess)
    res = minimize(fun, np.zeros(LARGE), jac=jac, hess=model.hess, constraints=ball)
    at_start = [name for name, _ in takewhile(lambda call: not call[1].any(), model.calls)]
    assert at_start[:3] == ["fun", "slack", "slack_jac"]
    assert at_start.count("fun") == at_start.count("slack") == 1
    model.assert_ordered(res)
    assert_allclose(res.x, LARGE**-0.5, atol=1e-5)


def test_a_constraint_of_known_size_runs_before_its_jacobian():
    model = Simulation()
    rows = NonlinearConstraint(
        lambda x: model.record("rows", x) or x,
        np.zeros(LARGE),
        0.5,
        lambda x: model.record("rows_jac", x) or eye_array(LARGE),
    )
    minimize(model.fun, np.zeros(LARGE), jac=model.jac, constraints=rows)
    assert model.names()[:3] == ["fun", "rows", "rows_jac"]


def test_only_kept_constraints_run_beyond_their_limits():
    model = Simulation()
    ball = model.ball(hess=model.slack_hess, keep_feasible=True)
    res = minimize(model.fun, np.full(LARGE, -1), jac=model.jac, hess=model.hess, constraints=ball)
    assert {name for name, x in model.calls if x @ x > 1} <= {"slack", "slack_jac"}
    assert_allclose(res.x, LARGE**-0.5, atol=1e-5)


@pytest.mark.parametrize("maxfev", [0, 5, 6, 7, 8])
def test_complex_steps_end_at_the_real_answer(maxfev):
    model = Simulation()
    ball = {"type": "ineq", "fun": model.slack, "jac": "cs"}
    options = {"maxfev": maxfev} if maxfev else {}
    res = minimize(model.fun, [0.1, 0.2], jac="cs", constraints=ball, options=options)
    model.assert_ordered(res)
    assert res.nfev <= maxfev if maxfev else res.success


@pytest.mark.parametrize("maxfev", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("jac", ["given", True, "cs"])
@pytest.mark.parametrize("method", ["auglag", "barrier"])
def test_maxfev_covers_the_call_that_shows_the_shapes(method, jac, maxfev):
    """The barrier method begins inside the bounds, so it has no use for that call's value."""
    model = Simulation()
    res = minimize(
        model.both if jac is True else model.fun,
        [0.0, 0.0],
        method=method,
        jac=model.jac if jac == "given" else jac,
        bounds=[(0, 5)] * 2,
        constraints={"type": "ineq", "fun": model.slack},
        options={"maxfev": maxfev},
    )
    assert (res.status_name, res.nfev) == ("evaluation_limit", maxfev)
    model.assert_ordered(res)


def test_a_solve_within_complex_steps_has_its_own_budget():
    model = Simulation()

    def fun(x):
        assert minimize(lambda z: (z - 1) @ (z - 1), [0.0], jac="cs").success
        return model.fun(x)

    res = minimize(fun, [0.1, 0.2], jac="cs", options={"maxfev": 4})
    assert (res.status_name, res.nfev) == ("evaluation_limit", 4)
    model.assert_ordered(res)


def test_the_hess_field_leaves_the_model_at_the_answer():
    model = Simulation()
    res = minimize(model.fun, [0.0, 0.0], method="trust-exact", jac=model.jac, hess=model.hess)
    model.assert_ordered(res)
    assert model.names()[-1] == "fun"


@pytest.mark.parametrize("joint", [False, True])
def test_differences_of_a_constraint_follow_the_objective(joint):
    model = Simulation()
    fun, jac = (model.both, True) if joint else (model.fun, None)
    res = minimize(fun, [0.1, 0.2], jac=jac, constraints={"type": "ineq", "fun": model.slack})
    model.assert_ordered(res)
    assert_allclose(res.x, 2**-0.5, atol=1e-5)


def test_workers_change_no_bit_of_the_answer():
    model, batches = Simulation(), []

    def workers(fun, points):
        batches.append(len(points))
        return map(fun, points)

    res = minimize(model.fun, np.zeros(5), method="L-BFGS-B", options={"workers": workers})
    model.assert_ordered(res)
    assert max(batches) >= 5
    assert_array_equal(res.x, minimize(model.fun, np.zeros(5), method="L-BFGS-B").x)
