"""gawain.casadi.nlpsol, against CasADi's own IPOPT."""

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gawain
from gawain.casadi import nlpsol

QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-10}}
CALL = {"x0": [1, 5, 5, 1], "p": [1, 40], "lbx": 1, "ubx": 5, "lbg": [25, 0], "ubg": [ca.inf, 0]}


def hs71(kind=ca.SX):
    x, p = kind.sym("x", 4), kind.sym("p", 2)
    f = x[0] * x[3] * ca.sum1(x[:3]) + p[0] * x[2]
    return {"x": x, "p": p, "f": f, "g": ca.vertcat(x[0] * x[1] * x[2] * x[3], ca.sumsqr(x) - p[1])}


def assert_as_ipopt(nlp, opts, **call):
    solver = nlpsol("s", "ipopt", nlp, QUIET | opts)
    ours, theirs = solver(**call), ca.nlpsol("s", "ipopt", nlp, QUIET | opts)(**call)
    assert ours.keys() == theirs.keys() and solver.stats()["success"]
    for name, value in theirs.items():
        assert isinstance(ours[name], ca.DM) and ours[name].numel() == value.numel()
        assert_allclose(ours[name].elements(), value.elements(), atol=1e-5, err_msg=name)


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize(
    "opts", [{}, {"expand": True}, {"ipopt.hessian_approximation": "limited-memory"}]
)
def test_results_are_ipopt_s(kind, opts):
    assert_as_ipopt(hs71(kind), opts, **CALL)


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_parts_may_be_missing_sparse_or_matrices(kind):
    x, p = kind.sym("x", 2), kind.sym("p", 2, 2)
    assert_as_ipopt({"x": x, "f": ca.sumsqr(x - 2)}, {}, ubx=[1, 3])
    assert_as_ipopt({"x": x, "g": x**3 + x}, {}, lbg=2, ubg=2)
    assert_as_ipopt({"x": x, "f": x[0] + x[1]}, {}, lbx=ca.sparsify(ca.DM([0, 2])))
    nlp = {"x": x, "p": p, "f": ca.sumsqr(p @ x - 1)}
    assert_as_ipopt(nlp, {}, p=np.array([[1, 2], [0, 4]]), lbx=[3, -9], ubx=[3, 9])


def test_positional_arguments_and_a_function():
    nlp = hs71()
    function = ca.Function("nlp", [nlp["x"], nlp["p"]], [nlp["f"], nlp["g"]])
    x, f, *rest = nlpsol("s", "gawain", function, QUIET)(*CALL.values(), [], [])
    assert float(f) == pytest.approx(17.014017) and x.shape == (4, 1) and len(rest) == 4


def test_failure_is_reported_and_leaves_the_solver_usable():
    solver = nlpsol("s", "gawain", hs71(), QUIET | {"error_on_fail": True})
    with pytest.raises(RuntimeError, match="Infeasible_Problem_Detected"):
        solver(**CALL | {"ubx": 2})
    assert not solver.stats()["success"]
    solver(**CALL)
    assert solver.stats()["return_status"] == "Solve_Succeeded"


@pytest.mark.parametrize("opts", [{"gawain": {"maxiter": 2}}, {"ipopt": {"max_iter": 2}}])
def test_both_groups_of_options_count(opts):
    solver = nlpsol("s", "gawain", hs71(), opts)
    solver(**CALL)
    assert solver.stats()["iter_count"] == 2
    assert solver.stats()["unified_return_status"] == "SOLVER_RET_LIMITED"


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_sensitivities_predict_a_warm_solve(kind):
    solver, h = nlpsol("s", "gawain", hs71(kind), QUIET), 1e-4
    cold = solver(**CALL)
    change = solver.sensitivity(p=[h, -2 * h], lbx=h)
    moved = {"p": [1 + h, 40 - 2 * h], "lbx": 1 + h, "x0": cold["x"], "lam_g0": cold["lam_g"]}
    warm = solver(**CALL | moved)
    assert solver.stats()["iter_count"] <= 2
    for name, value in change.items():
        assert_allclose(value.full(), (warm[name] - cold[name]).full(), atol=1e-3 * h)


def test_degenerate_solution():
    x = ca.SX.sym("x")
    solver = nlpsol("s", "gawain", {"x": x, "f": (x - 1) ** 2}, QUIET)
    solver(lbx=1, x0=3)
    with pytest.raises(gawain.DegenerateError, match=r"x\[0\]"):
        solver.sensitivity(lbx=1)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: nlpsol("s", "snopt", hs71()), "snopt"),
        (lambda: nlpsol("s", "gawain", hs71() | {"h": 1}), "'h'"),
        (lambda: nlpsol("s", "gawain", hs71(), {"discrete": [True] * 4}), "discrete"),
        (
            lambda: nlpsol("s", "gawain", hs71(), {"iteration_callback": print}),
            "iteration_callback",
        ),
        (lambda: nlpsol("s", "gawain", hs71(), {"ipopt.tolerance": 1}), "tolerance"),
        (lambda: nlpsol("s", "gawain", hs71())(start=1), "start"),
        (lambda: nlpsol("s", "gawain", hs71())(lbg=[1, 2, 3]), "lbg"),
        (lambda: nlpsol("s", "gawain", hs71())(p=ca.MX.sym("p", 2)), "symbolic"),
    ],
)
def test_refusals(action, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        action()


def test_a_negative_factor_maximises():
    nlp = hs71()
    nlp["f"] = -nlp["f"]
    assert_as_ipopt(nlp, {"ipopt.obj_scaling_factor": -2.0}, **CALL)
