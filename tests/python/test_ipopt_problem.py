"""gawain.Problem and minimize_ipopt. tests/extras compares them with cyipopt itself."""

import gc
import multiprocessing
import re
import subprocess
import sys
import threading
import weakref

import numpy as np
import pytest
from child import needs_fork
from ipopt_models import HS71, LIMITS, SOLUTION, START, VARIANTS, FirstOrder, make, scaled
from numpy.testing import assert_allclose
from pyomo.contrib.pynumero.algorithms.solvers.cyipopt_solver import _cyipopt_status_enum
from scipy.optimize import rosen, rosen_der, rosen_hess
from scipy.sparse import coo_array

import gawain


@pytest.mark.parametrize("variant", VARIANTS)
def test_solution_and_signs(variant):
    model, start = HS71(), np.array(START)
    model.sign = -1 if "maximised" in variant else 1
    x, info = VARIANTS[variant](gawain).solve(start)
    assert info["status"] == 0 and start.tolist() == START
    assert_allclose(x, SOLUTION, atol=1e-6)
    assert_allclose([info["obj_val"], *info["g"]], [model.objective(x), 25, 40], atol=1e-6)
    pull = info["mult_g"] @ model.jacobian(x) - info["mult_x_L"] + info["mult_x_U"]
    assert_allclose(model.gradient(x) + pull, 0, atol=1e-6)
    assert_allclose(model.sign * info["mult_x_L"], [1.08787, 0, 0, 0], atol=1e-5)


def test_subclass_sees_each_iterate_and_stops():
    class Watched(gawain.Problem, HS71):
        def intermediate(self, mode, count, f, violation, *rest):
            now, errors = self.get_current_iterate(), self.get_current_violations()
            assert len(rest) == 7 and f == pytest.approx(self.objective(now["x"]))
            assert errors["g_violation"].max() == pytest.approx(violation)
            seen.append(count)
            return False if count == last else None

    problem = Watched(4, 2, **LIMITS)
    problem.add_option(b"print_level", 0)
    for last in (0, 3):
        seen = []
        assert problem.solve(START)[1]["status"] == 5 and seen == list(range(last + 1))
    with pytest.raises(RuntimeError, match="only within"):
        problem.get_current_iterate()
    problem = weakref.ref(problem)
    gc.collect()
    assert problem() is None


@pytest.mark.parametrize(
    ("limits", "options", "status", "name"),
    [
        ({}, {}, 0, "Solve_Succeeded"),
        ({}, {"tol": 1e-14, "max_iter": 8}, 1, "Solved_To_Acceptable_Level"),
        ({}, {"max_iter": 2}, -1, "Maximum_Iterations_Exceeded"),
        ({}, {"max_cpu_time": 1e-12}, -4, "Maximum_CpuTime_Exceeded"),
        ({"ub": [2] * 4}, {}, 2, "Infeasible_Problem_Detected"),
        ({"ub": [0] * 4}, {}, -11, "Invalid_Problem_Definition"),
    ],
)
def test_statuses_have_the_texts_that_pyomo_looks_up(limits, options, status, name):
    _, info = make(gawain, limits=LIMITS | limits, **options).solve(START)
    assert (info["status"], _cyipopt_status_enum[info["status_msg"]]) == (status, name)


def test_errors_in_callbacks_leave_the_problem_usable():
    class Faulty(HS71):
        def objective(self, x):
            if fault := faults.pop(0) if faults else None:
                raise fault
            return super().objective(x)

    problem = make(gawain, Faulty())
    faults = [None, KeyError("mine")]
    with pytest.raises(KeyError, match="mine"):
        problem.solve(START)
    faults = [gawain.CyIpoptEvaluationError()] * 99
    assert problem.solve(START)[1]["status"] == -13
    faults = [None, gawain.CyIpoptEvaluationError()]
    assert_allclose(problem.solve(START)[0], SOLUTION, atol=1e-6)


def altered(**callbacks):
    return type("Altered", (HS71,), callbacks)()


@pytest.mark.parametrize(
    ("action", "kind", "cause"),
    [
        (lambda: gawain.Problem(4, 2, HS71()), ValueError, "cl and cu"),
        (lambda: gawain.Problem(0, 0, HS71()), ValueError, "n is 0"),
        (lambda: gawain.Problem(4, 0, HS71(), lb=[1]), ValueError, "lb has 1"),
        (lambda: make(gawain, altered(jacobian=None)), ValueError, "jacobian is missing"),
        (lambda: make(gawain, altered(hessianstructure=lambda _: ([0], [1]))), ValueError, "lower"),
        (
            lambda: make(gawain, altered(jacobianstructure=lambda _: ([2], [1]))),
            ValueError,
            "index 2",
        ),
        (
            lambda: make(gawain, altered(gradient=lambda *_: [1])).solve(START),
            ValueError,
            "gradient",
        ),
        (lambda: make(gawain).solve([1]), ValueError, "x has 1"),
        (lambda: make(gawain).solve(START, zl=[1]), ValueError, "zl has 1"),
        (lambda: make(gawain, max_itre=1), TypeError, "max_itre"),
        (lambda: make(gawain, max_iter=1.5), TypeError, "max_iter"),
        (lambda: make(gawain, tol="1e-6"), TypeError, "tol"),
        (lambda: make(gawain).set_problem_scaling(1, [1, 1, 1, 0]), ValueError, "x_scaling"),
        (lambda: make(gawain).sensitivity(), ValueError, "need a solution"),
    ],
)
def test_refusals(action, kind, cause):
    with pytest.raises(kind, match=cause):
        action()


def test_a_second_thread_and_a_closed_problem_get_errors():
    errors = []

    def intrude():
        for call in (lambda: problem.solve(START), problem.close):
            with pytest.raises(RuntimeError, match="in use") as error:
                call()
            errors.append(error)

    def intermediate(*_):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()

    problem = make(gawain, altered(intermediate=intermediate))
    assert problem.solve(START)[1]["status"] == 0 and len(errors) > 2
    problem.close()
    problem.close()
    with pytest.raises(RuntimeError, match="closed"):
        problem.solve(START)


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_goes_on_with_its_parent_s_problem():
    problem = make(gawain, max_iter=2)
    problem.solve(START)
    context = multiprocessing.get_context("fork")
    child = context.Process(target=lambda: sys.exit(problem.solve(START)[1]["iterations"] + 40))
    child.start()
    child.join()
    assert child.exitcode == 42


@pytest.mark.parametrize("build", [make, lambda library, model: scaled(library, model, 3.0)])
def test_sensitivities_predict_a_warm_solve(build):
    model, h = HS71(), 1e-4
    problem = build(gawain, model)
    x, cold = problem.solve(START)
    change = problem.sensitivity(lb=[h, 0, 0, 0], cl=[h, 0], grad_lag_x=[0, h, 0, 0])
    model.tilt = h
    problem.set_bounds(lb=[1 + h, 1, 1, 1], cl=[25 + h, 40])
    problem.add_option("warm_start_init_point", "yes")
    _, warm = problem.solve(x, cold["mult_g"], cold["mult_x_L"], cold["mult_x_U"])
    assert warm["iterations"] <= 2 < cold["iterations"]
    for name in ("x", "mult_g"):
        assert_allclose(change[name], warm[name] - cold[name], atol=1e-3 * h)
    assert_allclose(change["mult_x"], cold["mult_x_L"] - warm["mult_x_L"], atol=1e-3 * h)


def test_output_follows_the_levels(tmp_path, capsys):
    log = tmp_path / "log"
    options = {"output_file": str(log), "file_print_level": 5, "print_user_options": "yes"}
    make(gawain, mu_init=0.1, **options).solve(START)
    assert not capsys.readouterr().out
    assert re.search("mu_init = 0.1 +no", log.read_text()) and "inf_pr" in log.read_text()
    make(gawain, print_level=1).solve(START)
    assert re.fullmatch("\nEXIT: Optimal Solution Found.\nGawain .*\n", capsys.readouterr().out)


def test_minimize_ipopt_takes_cyipopt_s_constraints():
    model = FirstOrder()
    constraints = [
        {"type": "ineq", "fun": lambda x, low: x.prod() - low, "kwargs": {"low": 25}},
        {
            "type": "eq",
            "fun": lambda x, size: (x @ x - size, coo_array([2 * x])),
            "jac": True,
            "hess": lambda x, v, size: 2 * v[0] * np.eye(4),
            "args": (40,),
        },
    ]
    res = gawain.minimize_ipopt(
        lambda x, a, b: a * b * model.objective(x),
        START,
        (2,),
        {"b": 0.5},
        bounds=[(1, 5)] * 4,
        constraints=constraints,
        tol=1e-6,
        options={b"mu_strategy": "adaptive", "eps": 1e-8, "disp": False},
    )
    assert res.success and res.nfev > res.nit > 0 and res.fun == pytest.approx(17.014017)
    assert_allclose(res.info["mult_g"], [-0.55229, 0.16147], atol=1e-4)


def test_minimize_ipopt_options_and_methods():
    assert gawain.minimize_ipopt(rosen, [0, 0], options={"maxiter": 1}).status == -1
    assert "final_simplex" in gawain.minimize_ipopt(rosen, [0, 0], method="Nelder-Mead")
    res = gawain.minimize_ipopt(
        lambda x: 3 - rosen(x),
        [0, 0],
        jac=lambda x: -rosen_der(x),
        hess=lambda x: -rosen_hess(x),
        options={"obj_scaling_factor": -1},
    )
    assert_allclose([res.fun, *res.x], [3, 1, 1], atol=1e-6)
    with pytest.raises(TypeError, match="nonsense"):
        gawain.minimize_ipopt(rosen, [0, 0], options={"nonsense": 1})


def test_extras_are_not_loaded_and_are_named_when_missing():
    program = """
import sys, gawain
extras = "casadi", "cvxpy", "jax", "torch"
assert not set(sys.modules) & {*extras, "asdex", "dask"}
sys.modules.update(dict.fromkeys(extras))
for extra in extras:
    try:
        gawain.minimize(sum, [1.0], jac=extra) if extra[0] != "c" else __import__("gawain." + extra)
    except ImportError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert all(f"gawain[{extra}]" in printed for extra in ("casadi", "cvxpy", "jax", "torch"))
