"""gawain.casadi.nlpsol, against CasADi's own IPOPT."""

import casadi as ca
import numpy as np
import pytest
from casadi.tools import entry, struct_symMX, struct_symSX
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
        (lambda: nlpsol("s", "gawain", hs71(), {"iteration_callback_step": 0}), "at least 1"),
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


@pytest.mark.parametrize("struct", [struct_symSX, struct_symMX])
def test_structures(struct):
    w, p = struct([entry("u", shape=2), entry("v")]), struct(["aim"])
    lower = w(-ca.inf)
    lower["v"] = 2
    nlp = {"x": w, "p": p, "f": ca.sumsqr(w["u"] - p["aim"]) + w["v"] ** 2}
    assert_as_ipopt(nlp, {}, x0=w(0), lbx=lower, p=p(7))
    with pytest.raises(TypeError, match="symbolic"):
        nlpsol("s", "ipopt", nlp, QUIET)(p=p)


def test_shapes_of_a_matrix_parameter():
    x, p = ca.SX.sym("x", 8), ca.SX.sym("p", 2, 4)
    nlp, whole = {"x": x, "p": p, "f": ca.sumsqr(x - ca.vec(p))}, np.arange(8.0).reshape(2, 4)
    for value in (whole, ca.DM(whole), whole[:, :2], whole[:, 0], [3, 4], 5):
        assert_as_ipopt(nlp, {}, p=value)
    solver = nlpsol("s", "ipopt", nlp, QUIET)
    assert_allclose(solver(p=np.arange(8.0))["x"].elements(), np.arange(8.0), atol=1e-8)
    for value in (whole.T, ca.DM(whole.T), whole[:, :3], [1, 2, 3]):
        with pytest.raises(ValueError, match="p has shape"):
            solver(p=value)


def test_options_that_every_nlpsol_takes():
    on = dict.fromkeys(["bound_consistency", "calc_lam_x", "detect_simple_bounds"], True)
    off = ["inputs_check", "show_eval_warnings", "verbose_init", "warn_initial_bounds"]
    x = ca.SX.sym("x")
    assert_as_ipopt({"x": x, "f": x**2, "g": x}, on | dict.fromkeys(off, False), lbg=1)


def mostly_simple(kind):
    x, p = kind.sym("x", 4), kind.sym("p")
    rows = [x[0], 3 - 2 * x[0], -x[1] / 4, x[2] + p, x[3] ** 3, x[3] + 1, x[1] + x[3]]
    nlp = {"x": x, "p": p, "f": ca.sumsqr(x - ca.DM([-5, 5, 5, 5])), "g": ca.vertcat(*rows)}
    limits = {"lbg": [0, -9, -0.5, -9, -9, -9, -9], "ubg": [9, 1, 9, 2, 27, 9, 9], "ubx": 2.5}
    return nlp, limits | {"p": 1}


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_simple_bounds_change_no_result(kind):
    nlp, call = mostly_simple(kind)
    plain, simple = (nlpsol("s", "ipopt", nlp, QUIET | {"detect_simple_bounds": b}) for b in (0, 1))
    changes = {"p": 1, "lbg": np.arange(7.0), "ubg": np.arange(1.0, 8), "ubx": [1, 2, 3, 4]}
    for ask in (lambda s: s(**call), lambda s: s.sensitivity(**changes)):
        ours, theirs = ask(simple), ask(plain)
        for name, value in theirs.items():
            assert_allclose(ours[name].full(), value.full(), atol=1e-6, err_msg=name)
    simple(**call | {"lbx": [-9, 2.25, -9, -9]})
    assert simple.stats()["return_status"] == "Infeasible_Problem_Detected"


def test_simple_bounds_keep_the_start_inside():
    x = ca.MX.sym("x")
    nlp = {"x": x, "f": x - ca.log(x), "g": 2 * x}
    out = nlpsol("s", "ipopt", nlp, QUIET | {"detect_simple_bounds": True})(x0=-3, lbg=0.5)
    assert [float(out["x"]), float(out["g"])] == pytest.approx([1, 2])
    assert_as_ipopt({"x": x, "f": x**2}, {"detect_simple_bounds": True}, lbx=1)


class Watcher(ca.Callback):
    """Stops at the third iterate that it sees."""

    def __init__(self):
        super().__init__()
        self.seen = []
        self.construct("watcher", {})

    def get_n_in(self):
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, k):
        size = {"x": 4, "f": 1, "g": 2, "lam_x": 4, "lam_g": 2}.get(ca.nlpsol_out(k), 0)
        return ca.Sparsity.dense(size, min(size, 1))

    def eval(self, arguments):
        self.seen.append(arguments)
        return [len(self.seen) == 3]


def test_iteration_callback():
    watcher, nlp = Watcher(), hs71()
    options = {"iteration_callback": watcher, "iteration_callback_step": 2}
    solver = nlpsol("s", "ipopt", nlp, QUIET | options)
    solver(**CALL)
    stats = solver.stats()
    assert (stats["return_status"], stats["iter_count"]) == ("User_Requested_Stop", 4)
    values = ca.Function("values", [nlp["x"], nlp["p"]], [nlp["f"], nlp["g"]])
    for x, f, g, *_ in watcher.seen:
        assert_allclose(ca.vertcat(f, g).full(), ca.vertcat(*values(x, CALL["p"])).full())


def test_a_solver_without_variables_fails_only_when_called():
    solver = nlpsol("s", "ipopt", {"x": ca.SX(0, 1), "f": ca.DM(0), "g": ca.SX(0, 1)})
    with pytest.raises(ValueError, match="no variables"):
        solver()
