"""No call of a costly model is wasted, and nothing that it has shown is lost."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.optimize import rosen, rosen_der, rosen_hess

import gawain


def failing_after(calls, error, fun=rosen):
    values = []

    def limited(x):
        if len(values) == calls:
            raise error
        values.append(fun(x))
        return values[-1]

    return limited, values


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError])
def test_exception_carries_the_best_result(kind):
    error = kind("from the model")
    fun, values = failing_after(80, error)
    with pytest.raises(kind) as caught:
        gawain.minimize(fun, np.zeros(3))
    assert caught.value is error and len(values) == 80
    res = pickle.loads(pickle.dumps(error)).result
    assert not res.success and kind.__name__ in res.message
    assert res.fun == rosen(res.x) <= min(values[:60])
    assert_allclose(gawain.minimize(rosen, res.x, options={"warm_start": res}).x, 1, atol=1e-4)


def test_exception_in_a_fit_carries_the_best_result():
    fun, values = failing_after(12, OSError(), lambda x: np.array([10 * (x[1] - x[0] ** 2), x[0]]))
    with pytest.raises(OSError) as caught:
        gawain.least_squares(fun, [3.0, -1.0])
    res = caught.value.result
    assert not res.success and res.cost == res.fun @ res.fun / 2 < values[0] @ values[0] / 2


def test_exception_keeps_a_result_of_its_own():
    error = RuntimeError()
    error.result = "the simulation's log"
    with pytest.raises(RuntimeError):
        gawain.minimize(failing_after(20, error)[0], np.zeros(3))
    assert error.result == "the simulation's log"


def test_stateless_objective_is_not_run_for_a_differenced_row():
    def solve(**options):
        counts = []
        res = gawain.minimize(
            lambda x: np.sum((x - 1) ** 2),
            np.zeros(20),
            jac=lambda x: 2 * (x - 1),
            constraints={"type": "ineq", "fun": lambda x: 5 - x @ x},
            callback=lambda intermediate_result: counts.append(intermediate_result.nfev),
            options=options,
        )
        assert res.success
        assert_allclose(res.x, 0.5, atol=1e-5)
        return counts[0]

    assert solve(stateless=True) <= 5 < 20 <= solve()


@pytest.mark.parametrize("kind", [optimize.BFGS, optimize.SR1])
def test_update_strategy_ends_with_the_curvature(kind):
    strategy = kind()
    res = gawain.minimize(rosen, np.zeros(4), jac=rosen_der, hess=strategy, method="trust-constr")
    assert_allclose(strategy.get_matrix(), rosen_hess(res.x), atol=1)


def test_update_strategy_learns_the_objective_and_not_the_rows():
    strategy, ball = optimize.SR1(), optimize.NonlinearConstraint(lambda x: x @ x, 0, 1)
    bends = np.array([1.0, 5.0])
    gawain.minimize(
        lambda x: bends @ (x - 2) ** 2 / 2,
        [0.5, -0.5],
        jac=lambda x: bends * (x - 2),
        hess=strategy,
        constraints=ball,
    )
    assert_allclose(strategy.get_matrix(), np.diag(bends), atol=1e-3)


def test_as_the_local_method_of_shgo():
    def camel(x):
        a, b = x
        return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2

    local = {"method": gawain.scipy_method}
    res = optimize.shgo(
        camel, [(-3, 3), (-2, 2)], n=64, sampling_method="sobol", minimizer_kwargs=local
    )
    assert res.success
    assert res.fun == pytest.approx(-1.0316285)


def calls_of(fun, x0, **arguments):
    points = []

    def logged(x):
        points.append(x.tobytes())
        return fun(x)

    res = gawain.minimize(logged, x0, **arguments)
    assert res.success
    return res, points


def test_certificate_takes_its_samples_from_the_last_steps():
    res, points = calls_of(lambda x: np.cosh(x[0] - 1) + x[0] ** 4, [3.0], jac="cs")
    searched = res.history[-1]["nfev"]
    assert res.certificate == "second_order" and res.nfev == searched


def test_certificate_evaluates_no_point_twice():
    """The second variable is idle, so that it is sampled in two passes, and then followed."""
    res, points = calls_of(lambda x: 1 + x[0] ** 2, [0.0, 0.0], options={"stateless": True})
    assert "does not depend on x[1]" in res.message
    assert len(points) - len(set(points)) <= 1  # a sample of the noise may be the point itself


def test_short_steps_are_lengthened_by_values_and_not_by_gradients():
    res, _ = calls_of(lambda x: np.sum((x - 1000.0) ** 2), np.zeros(30), options={"ftol": 1e-9})
    assert res.history[0]["nfev"] < 2 * 31 + 10
    assert res.history[0]["fun"] < 1e-6 * 30 * 1000.0**2
