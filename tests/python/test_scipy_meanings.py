"""Arguments mean what they mean in SciPy, also where that is nothing."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from gawain import minimize, multistart

ARRAYS = {"grad", "lagrangian_grad", "constr", "jac", "v"}


@pytest.mark.parametrize(
    "names_in",
    [
        pytest.param(lambda state: {n for n in ARRAYS if state.get(n) is not None}, id="get"),
        pytest.param(lambda state: {n for n in ARRAYS if n in state}, id="in"),
        pytest.param(lambda state: set(dict(state)), id="dict"),
        pytest.param(lambda state: {name for name, _ in state.items()}, id="items"),
        pytest.param(lambda state: set({**state}), id="unpacked"),
        pytest.param(lambda state: set(state.copy()), id="copy"),
        pytest.param(lambda state: set(dir(state)), id="dir"),
        pytest.param(lambda state: set(repr(state).replace(":", " ").split()), id="repr"),
    ],
)
def test_trust_constr_state_is_a_whole_dict(names_in):
    seen, line = [], LinearConstraint([[1.0, 1.0]], 1.0, 1.0)

    def callback(x, state):
        seen.append(names_in(state) >= ARRAYS)

    minimize(rosen, [0.0, 0.0], method="trust-constr", callback=callback, constraints=line)
    assert seen and all(seen)


@pytest.mark.parametrize("method", [None, "BFGS", "CG", "L-BFGS-B", "TNC", "SLSQP"])
def test_a_relative_step_needs_a_difference_scheme(method):
    res = minimize(rosen, [-1.2, 1.0], method=method, options={"finite_diff_rel_step": 1e-2})
    assert res.success, res.message
    assert_allclose(res.x, [1.0, 1.0], atol=1e-3)


@pytest.mark.parametrize("method", ["SLSQP", "trust-constr"])
def test_a_constraint_ignores_the_relative_step_that_scipy_ignores(method):
    # SLSQP ignores the constraint's own, and trust-constr gives the option to the objective alone.
    own = {"finite_diff_rel_step": 0.3} if method == "SLSQP" else {}
    wall = NonlinearConstraint(lambda x: np.exp(x).sum(), -np.inf, np.e + np.e**2, **own)
    res = minimize(
        lambda x: -x[0] - np.e * x[1],
        [0.5, 0.5],
        jac=lambda x: [-1, -np.e],
        method=method,
        constraints=wall,
        options={"finite_diff_rel_step": 0.3},
    )
    assert res.success, res.message
    assert_allclose(res.x, [1.0, 2.0], atol=1e-4)
    assert_allclose(res.v[0], 1 / np.e, rtol=1e-4)


def test_a_map_may_return_futures():
    with ThreadPoolExecutor(1) as pool:

        def submit(task, items):
            return [pool.submit(task, item) for item in items]

        many = multistart(rosen, [(-2.0, 2.0)] * 2, starts=2, rng=0, workers=submit)
        one = minimize(rosen, [0.0, 0.0], method="L-BFGS-B", options={"workers": submit})
    assert_allclose([many.x, one.x], 1.0, atol=1e-3)


@pytest.mark.parametrize("option", ["xtol", "barrier_tol"])
def test_trust_constr_step_tolerances_leave_feasibility_alone(option):
    """As in SciPy, a loose xtol or barrier_tol does not excuse a point outside the unit disc."""
    res = minimize(
        lambda x: np.sum((x - [3.0, 4.0]) ** 2),
        [2.0, 1.0],
        method="trust-constr",
        constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 1.0),
        options={option: 1e-2},
    )
    assert res.success, res.message
    assert res.x @ res.x <= 1.0 + 1e-6


@pytest.mark.parametrize("option", ["xtol", "barrier_tol"])
def test_trust_constr_step_tolerances_do_not_hide_infeasibility(option):
    """A sum cannot be both at least 1.01 and at most 1, so there is no success."""
    rows = LinearConstraint([[1.0, 1.0], [1.0, 1.0]], [1.01, -np.inf], [np.inf, 1.0])
    res = minimize(
        lambda x: x @ x, [2.0, 1.0], method="trust-constr", constraints=rows, options={option: 0.1}
    )
    assert not res.success, f"claimed success with a violation of {res.constr_violation}"
