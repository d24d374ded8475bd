"""IPOPT's options mean what they mean in IPOPT, through the executable and through `Problem`."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from ipopt_models import HS71, SOLUTION, START, make, scaled
from pytest import approx
from scipy.optimize import (
    LinearConstraint,
    OptimizeWarning,
    approx_fprime,
    rosen,
    rosen_der,
)

import gawain
from gawain._cli import EXECUTABLE

SOLVED, ACCEPTABLE, INFEASIBLE, DIVERGING, ITERATION_LIMIT = 0, 1, 2, 4, -1


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def near(expected, tolerance=1e-4):
    return approx(expected, abs=tolerance)


# The executable

ROSENBROCK = "o0 o2 n100 o5 o1 v1 o5 v0 n2 n2 o5 o1 n1 v0 n2", [-1.2, 1]


def run(objective, start, *options, bounds=None):
    """Minimise an expression, given as the tokens of a .nl file."""
    n = len(start)
    header = f"g3 1 1 0,{n} 0 1 0 0,0 1,0 0,0 {n} 0,0 0 0 1,0 0 0 0 0,0 {n},0 0,0 0 0 0 0,O0 0"
    lines = [*header.split(","), *objective.split(), f"x{n}"]
    lines += [*(f"{j} {v}" for j, v in enumerate(start)), "b", *(bounds or ["3"] * n)]
    lines += [f"k{n - 1}", *["0"] * (n - 1), f"G0 {n}", *(f"{j} 0" for j in range(n))]
    Path("m.nl").write_text("\n".join(lines) + "\n")
    out = subprocess.check_output([EXECUTABLE, "m", "-AMPL", *options], text=True, timeout=60)
    values, code = re.search(r"(.*)objno 0 (\d+)", Path("m.sol").read_text(), re.S).groups()
    return SimpleNamespace(code=int(code), x=[float(v) for v in values.split()[-n:]], out=out)


def test_powers_of_zero():
    """a t^b through (0, 0), (1, 3) and (2, 12); and x^y + (y - 3)^2 with x fixed at 0."""
    terms = (f"o5 o1 o2 v0 o5 n{t} v1 n{y} n2" for t, y in [(0, 0), (1, 3), (2, 12)])
    fit = run(" ".join(["o54 3", *terms]), [1, 1.5])
    fixed = run("o0 o5 v0 v1 o5 o1 v1 n3 n2", [0, 4], bounds=["4 0", "3"])
    assert (fit.code, fit.x, fixed.code, fixed.x) == (0, near([3, 2]), 0, near([0, 3]))


def test_suppress_all_output():
    result = run(*ROSENBROCK, "suppress_all_output=yes", "print_level=5", "mu_init=-1")
    assert (result.code, result.x, result.out) == (0, near([1, 1]), "")


def test_the_executable_warns_at_any_print_level():
    result = run(*ROSENBROCK, "print_level=0", "mu_strategy=adaptve", "s_max=1")
    assert result.code == 0
    assert re.findall(r"^Warning: option (\w+)", result.out, re.M) == ["mu_strategy", "s_max"]


def test_the_log_file_has_print_level_by_default():
    run(*ROSENBROCK, "print_level=3", "output_file=log")
    log = Path("log").read_text()
    assert "Number of Iterations" in log and "inf_pr" not in log


def test_print_frequency_iter():
    log = run(*ROSENBROCK, "print_frequency_iter=7", "max_iter=15").out
    assert re.findall(r"^ *(\d+) ", log, re.M) == ["0", "7", "14"]


@pytest.mark.parametrize(
    "text",
    ["max_iter\n  2\n", "max_iter # few\r\n# very few\r\n2\r\n", "max_iter\f2\v"]
    + ["max_iter 99\nmax_iter '2'"],
)
def test_any_white_space_separates_and_the_last_value_wins(text):
    Path("ipopt.opt").write_text(text, newline="")
    assert run(*ROSENBROCK).code == 400


# Problem

BOWL = {
    "objective": lambda x: np.sum((x - [1, 2]) ** 2),
    "gradient": lambda x: 2 * (x - [1, 2]),
    "hessian": lambda x, y, s: s * np.array([2.0, 0, 2]),
}
QUARTIC = {
    "objective": lambda x: np.sum((x - 1) ** 4),
    "gradient": lambda x: 4 * (x - 1) ** 3,
    "hessian": lambda x, y, s: 12 * s * (x - 1) ** 2,
}
SLOPE = {"objective": sum, "gradient": np.ones_like, "hessian": lambda x, y, s: np.zeros(1)}
VALLEY = {"objective": rosen, "gradient": rosen_der}


def linear(*rows):
    matrix = np.array(rows, float)
    return {"constraints": lambda x: matrix @ x, "jacobian": lambda x: matrix}


def solve(callbacks, start, options, **limits):
    m = len(limits.get("cl", limits.get("cu", ())))
    problem = gawain.Problem(len(start), m, SimpleNamespace(**callbacks), **limits)
    for name, value in ({"print_level": 0, "sb": "yes"} | options).items():
        problem.add_option(name, value)
    return SimpleNamespace(**problem.solve(start)[1])


def test_the_minimum_at_the_edge_of_a_flat():
    """5 + (x - 1)² + max(0, y - 1)³ is convex and has two continuous derivatives."""
    hinge = {
        "objective": lambda x: 5 + (x[0] - 1) ** 2 + max(0, x[1] - 1) ** 3,
        "gradient": lambda x: [2 * (x[0] - 1), 3 * max(0, x[1] - 1) ** 2],
        "hessian": lambda x, y, s: s * np.array([2, 0, 6 * max(0, x[1] - 1)]),
    }
    info = solve(hinge, [0, 3], {})
    assert (info.status, info.obj_val) == (SOLVED, near(5, 1e-9))


@pytest.mark.filterwarnings("error")
def test_options_that_ipopt_s_manual_leaves_out_are_known():
    numbers = """chi_cup chi_hat chi_tilde delta_y_max epsilon_c eta_min eta_penalty fast_des_fact
        gamma_hat gamma_tilde kappa_x_dis kappa_y_dis min_alpha_primal mult_diverg_feasibility_tol
        mult_diverg_y_tol pen_des_fact pen_init_fac pen_theta_max_fact penalty_init_max
        penalty_init_min penalty_max penalty_update_compl_tol penalty_update_infeasibility_tol
        piecewisepenalty_gamma_infeasi piecewisepenalty_gamma_obj theta_min vartheta"""
    switches = "magic_steps never_use_fact_cgpen_direction never_use_piecewise_penalty_ls"
    options = dict.fromkeys(numbers.split(), 0.25) | dict.fromkeys(switches.split(), "no")
    assert solve(BOWL, [0, 0], options).x == near([1, 2])


@pytest.mark.parametrize(
    ("name", "value"),
    [("mu_strategy", "adaptve"), ("mu_init", -1.0), ("mu_target", -1.0), ("s_max", 1.0)],
)
def test_a_value_that_is_not_honoured_draws_a_warning(name, value):
    with pytest.warns(OptimizeWarning, match=name):
        assert solve(BOWL, [0, 0], {name: value}).status == SOLVED


LOOSE = {"acceptable_tol": 1e-2, "acceptable_constr_viol_tol": 1e-2}


@pytest.mark.parametrize(
    ("gap", "options", "status"),
    [
        (1e-3, {"constr_viol_tol": 1e-2, "tol": 1e-8}, INFEASIBLE),
        (5e-5, {}, INFEASIBLE),
        (5e-7, {}, ACCEPTABLE),
        (5e-5, {"tol": 1e-3}, SOLVED),
        (5e-5, {"tol": 1e-3, "constr_viol_tol": 1e-5}, INFEASIBLE),
        (1e-3, LOOSE | {"acceptable_iter": 2}, ACCEPTABLE),
        (1e-3, LOOSE | {"acceptable_iter": 0}, ACCEPTABLE),
        (1e-3, LOOSE | {"acceptable_constr_viol_tol": 1e-4}, INFEASIBLE),
    ],
)
def test_a_violation_must_meet_both_of_its_tolerances(gap, options, status):
    """Two rows that should be one, from data that disagree by the gap."""
    rows = linear([1, 1], [1, 1])
    assert solve(BOWL | rows, [0, 0], options, cl=[1, 1 + gap], cu=[1, 1 + gap]).status == status


@pytest.mark.parametrize(("method", "solved"), [("gradient-based", True), ("none", False)])
def test_tol_is_relative_to_a_steep_row(method, solved):
    limits = [1e7, 1e7 + 5e-5]
    options = {"nlp_scaling_method": method, "acceptable_tol": 1e-8}
    info = solve(BOWL | linear([1e7, 0], [1e7, 0]), [0, 0], options, cl=limits, cu=limits)
    assert (info.status == SOLVED) == solved


def test_dual_inf_tol_is_a_condition():
    options = {"tol": 1e-2, "dual_inf_tol": 1e-12}
    info = solve(QUARTIC, [3], options)
    assert info.status == SOLVED and abs(QUARTIC["gradient"](info.x)) <= 1e-12
    assert solve(QUARTIC, [3], options | {"max_iter": 10}).status != SOLVED


def test_compl_inf_tol_is_a_condition():
    x, info = make(gawain, tol=1e-2, compl_inf_tol=1e-11).solve(START)
    assert info["status"] == SOLVED and info["mult_x_L"][0] == near(1.08787)
    assert info["mult_x_L"] @ (x - 1) <= 1e-11


def test_a_huge_acceptable_tol_leaves_the_stop_to_the_objective():
    options = {"acceptable_tol": 1e20, "acceptable_obj_change_tol": 1e-9, "acceptable_iter": 1}
    assert solve(VALLEY, [-1.2, 1], options | {"max_iter": 5}).status == ITERATION_LIMIT
    info = solve(QUARTIC, [3], options)
    assert info.status == ACCEPTABLE and 1e-12 < info.obj_val < 1e-9


def test_acceptable_iter_counts_iterates_in_a_row():
    stops = [solve(QUARTIC, [3], {"acceptable_tol": 1e-2, "acceptable_iter": k}) for k in (1, 7)]
    assert [info.status for info in stops] == [ACCEPTABLE] * 2
    assert 2e-3 < QUARTIC["gradient"](stops[0].x) <= 1e-2
    assert stops[1].iterations == stops[0].iterations + 6


@pytest.mark.parametrize("unit", [1e-7, 1e-9, 1e-12])
def test_small_units_neither_pass_nor_stop_early(unit):
    """IPOPT takes the start for a solution, or an early iterate."""
    small = {name: lambda x, f=f: unit * f(x) for name, f in VALLEY.items()}
    info = solve(small, [-1.2, 1], {})
    assert (info.status, info.x) == (SOLVED, near([1, 1], 1e-2))


def test_a_loose_acceptable_tol_does_not_make_a_saddle_optimal():
    saddle = {"objective": lambda x: 1e-3 * np.cos(x[0]), "gradient": lambda x: -1e-3 * np.sin(x)}
    info = solve(saddle, [0], {"tol": 1e-6, "acceptable_tol": 1.0})
    assert (info.status, info.obj_val) == (SOLVED, near(-1e-3, 1e-9))


def test_differences_replace_the_callbacks():
    options = {"gradient_approximation": "finite-difference-values", "tol": 1e-5}
    info = solve(BOWL | {"gradient": np.zeros_like}, [0, 0], options)
    assert (info.status, info.x) == (SOLVED, near([1, 2]))
    options = {"jacobian_approximation": "finite-difference-values", "tol": 1e-5}
    wrong = BOWL | linear([1, 2]) | {"jacobian": np.ones_like}
    info = solve(wrong, [0, 0], options, cl=[1], cu=[1])
    assert (info.status, info.x) == (SOLVED, near([0.2, 0.4]))


def test_a_gradient_from_the_client_s_own_differences():
    info = solve(VALLEY | {"gradient": lambda x: approx_fprime(x, rosen)}, [1.3, 0.7, 0.8, 1.9], {})
    assert (info.status, info.x) == (SOLVED, near(np.ones(4), 1e-5))


def test_bound_relax_factor():
    options = {"bound_relax_factor": 1e-4}
    info = solve(SLOPE | linear([1], [1]), [2], options, cl=[1.00005, None], cu=[None, 1])
    assert (info.status, info.x) == (SOLVED, near([1], 2e-4))
    assert solve(SLOPE, [9], options, lb=[5]).x == near([5 - 1e-4], 1e-7)
    assert solve(SLOPE, [9], options | {"honor_original_bounds": "yes"}, lb=[5]).x >= 5


def test_a_fixed_variable_s_multiplier():
    for treatment, multiplier in (("make_parameter", 1), ("make_parameter_nodual", 0)):
        info = solve(SLOPE, [1], {"fixed_variable_treatment": treatment}, lb=[1], ub=[1])
        assert (info.status, info.mult_x_L) == (SOLVED, [multiplier])


def test_mu_target_ends_on_the_central_path():
    info = solve(SLOPE, [1], {"mu_target": 0.01, "tol": 1e-6, "bound_relax_factor": 0.0}, lb=[0])
    assert (info.status, info.x, info.obj_val) == (SOLVED, near([0.01], 1e-7), near(0.01, 1e-7))


@pytest.mark.parametrize("factor", [1, 4])
def test_mu_target_is_each_multiplier_times_its_gap(factor):
    problem = make(gawain) if factor == 1 else scaled(gawain, HS71(), factor)
    problem.add_option("mu_target", 0.02 * factor)
    x, info = problem.solve(START)
    products = info["mult_x_L"] * (x - 1), info["mult_x_U"] * (5 - x)
    assert info["status"] == SOLVED and np.ravel(products) == approx(0.02)
    assert info["mult_g"][0] * (25 - x.prod()) == approx(0.02) and x == near(SOLUTION, 0.1)
    assert [info["obj_val"], *info["g"]] == approx([HS71().objective(x), x.prod(), 40])
    with pytest.raises(ValueError, match="mu_target"):
        problem.sensitivity()


@pytest.mark.parametrize("given", [{}, {"hess": lambda x: [[0.0]]}, {"hessp": lambda x, v: 0 * v}])
def test_mu_target_with_other_forms_of_problem(given):
    """x - mu log(2x - 2) is least at 1 + mu."""
    parts = given | {"jac": np.ones_like} if given else {}
    for row in (LinearConstraint([[2]], 2), {"type": "ineq", "fun": lambda x: 2 * x - 2}):
        res = gawain.minimize_ipopt(sum, [0], constraints=row, options={"mu_target": 0.1}, **parts)
        assert (res.status, res.x, res.fun) == (SOLVED, near([1.1]), near(1.1))


def test_diverging_iterates_tol_is_a_stop_and_no_claim():
    info = solve(SLOPE, [1], {"diverging_iterates_tol": 100.0}, lb=[-1e6])
    assert info.status == DIVERGING and "unbounded" not in info.message


def test_derivative_test_marks_the_wrong_entries():
    options = {"derivative_test": "second-order", "max_iter": 0}
    options |= {"output_file": "log", "file_print_level": 5}
    wrong = linear([1, 2]) | {"jacobian": np.ones_like, "gradient": lambda x: (x - [1, 2]) * [2, 3]}
    solve(BOWL | wrong, [0, 0], options, cl=[0])
    marked = re.findall(r"^\* +(\w+) *\[([ \d,]+)\]", Path("log").read_text(), re.M)
    found = [name + place.replace(" ", "") for name, place in marked]
    assert found == ["grad_f1", "jac_g0,1", "obj_hess1,1"]
    solve(BOWL | linear([1, 2]), [0, 0], options, cl=[0])
    assert "No errors detected" in Path("log").read_text()


def test_limits_count_up_to_the_options_for_infinity():
    info = solve(BOWL | linear([-1e21, 0]), [0, 0], {"nlp_lower_bound_inf": -1e30}, cl=[-5e20])
    assert (info.status, info.x) == (SOLVED, near([0.5, 2]))
    molecules = {
        "objective": lambda x: (x[0] / 1e21 - 3) ** 2,
        "gradient": lambda x: 2e-21 * (x / 1e21 - 3),
        "hessian": lambda x, y, s: [2e-42 * s],
    }
    info = solve(molecules, [1e21], {"nlp_upper_bound_inf": 1e30}, lb=[0], ub=[2e21])
    assert info.x / 1e21 == near([2])


def test_a_model_with_state_is_not_disturbed_by_questions():
    """Its derivatives belong to the last point evaluated, as CVXPY's do."""

    class Stateful(HS71):
        def objective(self, x):
            self.at = x
            return super().objective(x)

        def gradient(self, x):
            assert (x == self.at).all()
            return super().gradient(x)

        def hessian(self, x, y, sigma):
            assert (x == self.at).all()
            return super().hessian(x, y, sigma)

        def intermediate(self, *_):
            problem.get_current_violations()

    model = Stateful()
    problem = make(gawain, model)
    x, info = problem.solve(START)
    assert info["status"] == SOLVED and (model.at == x).all()


def test_names_of_cyipopt_s_module():
    version = subprocess.check_output([EXECUTABLE, "-="], text=True)
    assert gawain.INF == 1e19 and "IPOPT {}.{}.{},".format(*gawain.IPOPT_VERSION) in version
    assert gawain.STATUS_MESSAGES[SOLVED] == solve(BOWL, [0, 0], {}).status_msg
    assert {*range(-5, 7), *range(-13, -9), -100, -101, -102, -199} == set(gawain.STATUS_MESSAGES)
    gawain.set_logging_level(10)
    with pytest.raises(TypeError, match="level"):
        gawain.set_logging_level("loud")


PYNUMERO = """
import sys, numpy as np, gawain
sys.modules["cyipopt"] = gawain
from pyomo.contrib.pynumero.algorithms.solvers.cyipopt_solver import CyIpoptSolver
from pyomo.contrib.pynumero.interfaces.cyipopt_interface import CyIpoptProblemInterface

given = dict(x_init=[3.0], x_lb=[-9.0], x_ub=[9.0], g_lb=[2.0], g_ub=[9.0], jacobian=[1.0],
    scaling_factors=[None] * 3, jacobianstructure=[[0], [0]], hessianstructure=[[0], [0]])
methods = {name: lambda *_, value=value: np.array(value) for name, value in given.items()}
methods.update(objective=lambda _, x: x @ x, gradient=lambda _, x: 2 * x,
    constraints=lambda _, x: x, hessian=lambda _, x, y, s: np.array([2 * s]))
x, info = CyIpoptSolver(type("Model", (CyIpoptProblemInterface,), methods)()).solve()
print(info["status"], x.round(6))
"""


def test_pynumero_takes_it_for_cyipopt():
    printed = subprocess.check_output([sys.executable, "-c", PYNUMERO], text=True, timeout=120)
    assert printed.splitlines()[-1] == "0 [2.]"
