"""Each mistake gets an error that names it, and each exception comes through unchanged."""

import numpy as np
import pytest
from common import CENTRE, assert_solved, bowl, bowl_gradient, eq, ineq, line
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der

from gawain import minimize


def three_rows(**keywords):
    return NonlinearConstraint(lambda x: [x[0], x[1], x[0] * x[1]], -9, 9, **keywords)


MISTAKES = [
    ({"fun": None}, TypeError, "fun must be callable"),
    ({"fun": lambda x: x}, ValueError, r"fun must return a scalar value.*\(2,\)"),
    ({"fun": lambda x: None}, TypeError, "fun must hold real numbers, not None"),
    ({"fun": lambda x: "1.5"}, TypeError, "fun must hold real numbers"),
    ({"fun": lambda x: 1j}, TypeError, "fun must hold real numbers"),
    ({"x0": []}, ValueError, "x0 is empty"),
    ({"x0": [[1, 2]]}, ValueError, "'x0' must only have one dimension"),
    ({"x0": [1, np.nan]}, ValueError, r"x0\[1\] is nan"),
    ({"x0": [np.inf, 1], "bounds": Bounds(0, 1)}, ValueError, r"x0\[0\] is inf"),
    ({"x0": [1, [2, 3]]}, ValueError, "x0 is ragged"),
    ({"x0": None}, TypeError, "x0 must hold real numbers"),
    ({"method": "simplex"}, ValueError, "Unknown solver simplex"),
    ({"method": 3}, TypeError, "method must be"),
    ({"jac": "4-point"}, ValueError, "jac must be"),
    ({"jac": True}, TypeError, r"jac=True, fun must return \(value, gradient\)"),
    ({"jac": lambda x: np.ones(3)}, ValueError, r"jac returned shape \(3,\), expected \(2,\)"),
    ({"hess": np.eye(2)}, ValueError, "hess must be callable"),
    (
        {"jac": bowl_gradient, "hess": lambda x: np.ones(4)},
        ValueError,
        r"hess returned shape \(4,\)",
    ),
    ({"jac": bowl_gradient, "hessp": lambda x, p: 1.0}, ValueError, "hessp returned shape"),
    ({"hessp": 1}, TypeError, "hessp must be callable"),
    ({"bounds": [(0, 1)] * 3}, ValueError, "3 bounds for 2 variables"),
    ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"upper bound is less.*bounds\[1\]"),
    ({"bounds": [(0, 1), (np.nan, 1)]}, ValueError, r"NaN.*bounds\[1\]"),
    ({"bounds": [(0, 1), (np.inf, None)]}, ValueError, r"bounds\[1\]"),
    ({"bounds": [(0, 1, 2)] * 2}, ValueError, "bounds must be"),
    ({"bounds": (0, 1)}, TypeError, "bounds must be"),
    ({"constraints": line}, TypeError, "constraints must be"),
    ({"constraints": [eq(line), 3]}, TypeError, r"constraints\[1\] must be"),
    ({"constraints": {"fun": line}}, KeyError, "no type"),
    ({"constraints": {"type": "eq"}}, ValueError, "no function"),
    ({"constraints": {"type": "<", "fun": line}}, ValueError, "Unknown constraint type '<'"),
    ({"constraints": eq(3)}, TypeError, r"constraints\[0\].fun must be callable"),
    ({"constraints": eq(line, jac=[1, 2])}, ValueError, r"constraints\[0\].jac must be"),
    ({"constraints": ineq(lambda x: x[x < 0.2] + 1)}, ValueError, r"constraints\[0\].fun returned"),
    ({"constraints": LinearConstraint([1, 2, 3])}, ValueError, r"A has shape \(1, 3\)"),
    ({"constraints": LinearConstraint([1, np.nan], 0)}, ValueError, r"constraints\[0\]"),
    ({"constraints": NonlinearConstraint(line, 2, 1)}, ValueError, r"constraints\[0\].*lower"),
    ({"constraints": NonlinearConstraint(line, [0, 0], 1)}, ValueError, r"expected \(2,\)"),
    ({"constraints": NonlinearConstraint(line, [0] * 2, [1] * 3)}, ValueError, r"\].lb has shape"),
    (
        {"constraints": three_rows(jac=lambda x: np.ones((2, 3)))},
        ValueError,
        r"\(2, 3\), expected \(3, 2\)",
    ),
    (
        {"constraints": three_rows(jac=lambda x: sparse.eye_array(2))},
        ValueError,
        r"expected \(3, 2\)",
    ),
    ({"constraints": three_rows(finite_diff_jac_sparsity=42)}, ValueError, "sparsity has shape"),
    ({"callback": 3}, TypeError, "callback must be callable"),
    ({"tol": -1}, ValueError, "tol = -1"),
    ({"options": [1]}, TypeError, "options must be a dict"),
    ({"options": {"maxiter": -1}}, ValueError, "maxiter = -1"),
    ({"options": {"maxiter": "many"}}, ValueError, "maxiter = 'many'"),
    ({"options": {"gtol": np.nan}}, ValueError, "gtol"),
    ({"options": {"ctol": [1]}}, TypeError, "option ctol"),
    ({"options": {"hessian": "exactly"}}, ValueError, "option hessian"),
    ({"options": {"eps": [1, 2, 3]}}, ValueError, "eps has shape"),
    ({"options": {"workers": 0}}, ValueError, "workers must be"),
    ({"options": {"warm_start": [1, 2]}}, TypeError, "warm_start must be"),
    ({"options": {"warm_start": {"x": [1]}}}, ValueError, "warm_start.x has shape"),
    (
        {"constraints": eq(line), "options": {"warm_start": {"x": [1, 2], "v": [[1, 2]]}}},
        ValueError,
        "warm_start.v",
    ),
]


@pytest.mark.parametrize(("keywords", "kind", "text"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_mistake_is_named(keywords, kind, text):
    with pytest.raises(kind, match=text):
        minimize(**{"fun": bowl, "x0": [0, 0], **keywords})


@pytest.mark.parametrize(
    "error", [LookupError("lost"), StopIteration(), KeyboardInterrupt(), SystemExit(3)]
)
@pytest.mark.parametrize("where", ["fun", "jac", "hess", "c", "c_jac", "c_hess"])
def test_exception_is_the_same_object_and_ends_all_calls(where, error):
    calls = []

    def watched(name, function):
        def call(*args):
            calls.append(name)
            if name == where and calls.count(name) == 2:
                calls.append("raised")
                raise error
            return function(*args)

        return call

    disc = NonlinearConstraint(
        watched("c", lambda x: x @ x),
        0,
        1,
        watched("c_jac", lambda x: 2 * x),
        watched("c_hess", lambda x, v: 2 * v[0] * np.eye(2)),
    )
    derivatives = {
        "jac": watched("jac", bowl_gradient),
        "hess": watched("hess", lambda x: 2 * np.eye(2)),
    }
    with pytest.raises(type(error)) as caught:
        minimize(watched("fun", bowl), [0.1, 0.1], constraints=disc, **derivatives)
    assert caught.value is error
    assert caught.traceback[-1].name == "call"
    assert calls[-1] == "raised"
    assert_solved(minimize(bowl, [0, 0]), CENTRE)


def test_exception_in_the_callback():
    with pytest.raises(ZeroDivisionError):
        minimize(bowl, [0, 0], callback=lambda x: 1 / 0)


def test_endless_nesting_is_a_recursion_error():
    def fun(x):
        return minimize(fun, x).fun

    with pytest.raises(RecursionError):
        fun([0.0])


@pytest.mark.parametrize(
    ("keywords", "culprit"),
    [
        ({"fun": lambda x: np.inf}, "objective"),
        ({"jac": lambda x: [np.nan, 0]}, "gradient"),
        ({"constraints": eq(lambda x: np.nan)}, "constraint"),
    ],
)
@pytest.mark.parametrize("method", [None, "trust-constr", "L-BFGS-B"])
def test_nan_at_the_start_names_the_function(keywords, culprit, method):
    res = minimize(**{"fun": bowl, "x0": [0, 0], "method": method, **keywords})
    assert not res.success and res.status_name == "evaluation_failed"
    assert culprit in res.message


def test_dense_jacobian_that_cannot_fit_is_an_error():
    with pytest.raises(MemoryError, match="Jacobian"):
        minimize(rosen, np.zeros(200_000), jac=rosen_der, constraints=eq(lambda x: x[1:] - x[:-1]))
