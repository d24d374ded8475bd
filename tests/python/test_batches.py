"""`workers` and `vectorized` evaluate many points at once, and change no answer."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint, OptimizeWarning, brentq

import gawain

N = 20
WEIGHTS = np.linspace(1.0, 3.0, N)


def cost(x):
    return sum(w * (v - 1.0) * (v - 1.0) for w, v in zip(WEIGHTS, x, strict=True))


def gradient(x):
    return 2 * WEIGHTS * (x - 1.0)


def room(x):
    return 2.0 - sum(v * v for v in x)


BALL = {"type": "ineq", "fun": room}
ANSWER = WEIGHTS / (WEIGHTS + brentq(lambda y: room(WEIGHTS / (WEIGHTS + y)), 0, 100))


class Map:
    def __init__(self):
        self.sizes = []

    def __call__(self, fun, points):
        self.sizes.append(len(points))
        return map(fun, points)


class Simulation:
    """The constraint reads what the objective has left."""

    def cost(self, x):
        self.room = room(x)
        time.sleep(1e-5)  # lets another thread in
        return cost(x)

    def constraint(self):
        return {"type": "ineq", "fun": self.read}

    def read(self, _):
        return self.room


@pytest.mark.parametrize("stateless", [False, True])
@pytest.mark.parametrize("jac", [None, gradient, "3-point"])
def test_workers_get_most_points_and_change_nothing(jac, stateless):
    model, workers = {"fun": cost, "x0": np.zeros(N), "jac": jac, "constraints": BALL}, Map()
    alone = gawain.minimize(**model, options={"stateless": stateless})
    res = gawain.minimize(**model, options={"stateless": stateless, "workers": workers})
    assert res.success
    assert_allclose(res.x, ANSWER, atol=1e-6)
    assert_array_equal(res.x, alone.x)
    assert res.nfev == alone.nfev and sum(workers.sizes) >= 0.8 * res.nfev


def test_workers_get_the_values_of_the_certificate():
    workers = Map()
    res = gawain.minimize(cost, np.zeros(N), options={"workers": workers})
    assert res.certificate == "second_order"
    assert set(range(2, N // 2)) <= set(workers.sizes)  # each new direction's couplings
    assert sum(workers.sizes) >= 0.9 * res.nfev


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_each_worker_runs_a_model_with_state_in_order(kind):
    model = Simulation()
    with ThreadPoolExecutor(4) as pool:
        options = {"workers": pool.map if kind == "threads" else 2}
        res = gawain.minimize(
            model.cost, np.zeros(N), constraints=model.constraint(), options=options
        )
    assert res.success
    assert_allclose(res.x, ANSWER, atol=1e-6)
    assert model.room == room(res.x)


def test_stateless_functions_run_side_by_side_in_threads():
    meeting, main = threading.Barrier(2, timeout=30), threading.current_thread()

    def waiting(x):
        if threading.current_thread() is not main and not meeting.broken:
            try:
                meeting.wait()
                met.append(meeting.abort())
            except threading.BrokenBarrierError:
                pass
        return cost(x)

    met = []
    with ThreadPoolExecutor(2) as pool:
        options = {"workers": pool.map, "stateless": True}
        assert gawain.minimize(waiting, np.zeros(N), constraints=BALL, options=options).success
    assert met


@pytest.mark.parametrize("jac", [None, gradient])
def test_constraint_that_does_not_pickle_runs_here(jac):
    ball = {"type": "ineq", "fun": lambda x: room(x)}
    with pytest.warns(OptimizeWarning, match="does not pickle"):
        res = gawain.minimize(cost, np.zeros(N), jac=jac, constraints=ball, options={"workers": 2})
    assert_allclose(res.x, ANSWER, atol=1e-6)


def recorded(fun, shapes):
    return lambda x, *args: shapes.append(x.shape) or fun(x, *args)


@pytest.mark.parametrize("n", [1, 3, 300])
def test_vectorized_gradient_takes_one_call(n):
    def bowl(x, centre):
        return sum((j + 1) * (v - centre) * (v - centre) for j, v in enumerate(x))

    shapes = []
    alone = gawain.minimize(bowl, np.ones(n), (3.0,), options={"maxiter": 3})
    options = {"maxiter": 3, "vectorized": True}
    res = gawain.minimize(recorded(bowl, shapes), np.ones(n), (3.0,), options=options)
    assert_array_equal(res.x, alone.x)
    assert shapes[:2] == [(n, 1), (n, n)]
    assert sum(columns for _, columns in shapes) == res.nfev == alone.nfev
    assert n < 300 or sum(columns > 1 for _, columns in shapes) == res.njev


@pytest.mark.parametrize("stateless", [False, True])
def test_vectorized_constraints_have_a_row_for_each_value(stateless):
    shapes = []
    rows = NonlinearConstraint(lambda x: np.array([room(x), x[0] * x[1]]), [0, -9], np.inf)
    model = {"x0": np.zeros(N), "options": {"stateless": stateless}}
    alone = gawain.minimize(cost, constraints=[rows, BALL], **model)
    model["options"]["vectorized"] = True
    ball = {"type": "ineq", "fun": recorded(room, shapes)}
    res = gawain.minimize(cost, constraints=[rows, ball], **model)
    assert res.success and len(shapes) < alone.nfev / 4
    assert_array_equal(res.x, alone.x)


def test_vectorized_nan_rejects_only_its_point():
    def cliff(x):
        return np.where(x[0] > 1, np.nan, (x[0] - 0.5) ** 2 + x[1] ** 2)

    res = gawain.minimize(cliff, [1.0, 1.0], options={"vectorized": True})
    assert res.success
    assert_allclose(res.x, [0.5, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("fun", "arguments", "cause"),
    [
        (lambda x: np.sum(x**2), {}, r"shape \(3, 3\) and returned shape \(\), expected \(3,\)"),
        (lambda x: (x @ x, 2 * x), {"jac": True}, "jac=True"),
        (lambda x: (x**2).sum(axis=0), {"workers": 2}, "either workers or vectorized"),
    ],
)
def test_vectorized_mistakes_are_named(fun, arguments, cause):
    options = {"vectorized": True, "workers": arguments.get("workers")}
    with pytest.raises(ValueError, match=cause):
        gawain.minimize(fun, np.ones(3), jac=arguments.get("jac"), options=options)
