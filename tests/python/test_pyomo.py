"""Real Pyomo calls the installed executable, through each of its interfaces."""

import logging
import os
import runpy
import shutil
import sysconfig
from pathlib import Path

import pyomo.environ as pyo
import pytest
from child import EXE, WINDOWS
from common import HS71_F, ROOT
from pyomo.common import Executable
from pyomo.common.errors import ApplicationError
from pyomo.contrib import appsi
from pyomo.contrib.solver.solvers.ipopt import Ipopt
from pyomo.mpec import Complementarity, complements
from pytest import approx

GAWAIN = Path(sysconfig.get_path("scripts"), f"gawain{EXE}")
Condition = pyo.TerminationCondition


@pytest.fixture(autouse=True)
def on_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{GAWAIN.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def link(tmp_path):
    path = tmp_path / f"ipopt{EXE}"
    (shutil.copy if WINDOWS else os.symlink)(GAWAIN, path)  # a link takes a privilege there
    return str(path)


def solve(model, **options):
    solver = pyo.SolverFactory("gawain")
    return solver.solve(
        model, options=options, symbolic_solver_labels=True, load_solutions=False
    ).solver


def hs71():
    m = pyo.ConcreteModel()
    x = m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.total = pyo.Expression(expr=x[0] * (x[0] + x[1] + x[2]))
    m.cost = pyo.Objective(expr=m.total * x[3] + x[2])
    m.product = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) == 40)
    return with_suffixes(m)


def with_suffixes(m):
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    return m


def iterations(log):
    return int(Path(log).read_text().split("Number of Iterations....:")[1].split()[0])


def test_the_command_on_path_is_native():
    assert b"Go buildinf:" in GAWAIN.read_bytes()


def test_classic_interfaces(link):
    for solver in (
        pyo.SolverFactory("gawain"),
        pyo.SolverFactory("ipopt", executable=str(GAWAIN)),
        pyo.SolverFactory("ipopt", executable=link),
    ):
        m = hs71()
        assert solver.available()
        options = {"tol": 1e-6, "max_iter": 200, "nlp_scaling_method": "gradient-based"}
        pyo.assert_optimal_termination(solver.solve(m, options=options))
        assert m.cost() == approx(HS71_F)
    assert solver.version()[:2] == (3, 14) and solver.has_linear_solver("ma57")
    results = solver.solve(hs71(), options={"OF_max_iter": 1, "output_file": "my log.txt"})
    assert results.solver.termination_condition == Condition.maxIterations
    assert iterations("my log.txt") == 1


def test_contrib_solver_parses_the_log(link, caplog):
    solver, m = Ipopt(executable=link), hs71()
    options = {"linear_solver": "ma57", "ma57_automatic_scaling": "yes", "mu_strategy": "adaptive"}
    with caplog.at_level(logging.WARNING):
        assert solver.available() and solver.version()[:2] == (3, 14)
        results = solver.solve(m, time_limit=60, solver_options=options)
    assert not caplog.records and "This is Gawain" in results.solver_log
    info = results.extra_info
    assert len(info.iteration_log) == info.iteration_count + 1 > 1
    assert (results.incumbent_objective, info.incumbent_objective) == approx((HS71_F, HS71_F))
    assert info.dual_infeasibility < 1e-5 and info.constraint_violation < 1e-6
    assert results.solution_loader.get_duals()[m.product] == approx(0.552294, abs=1e-5)
    assert results.solution_loader.get_reduced_costs()[m.x[0]] == approx(1.087871, abs=1e-5)


def test_appsi_reads_the_solution_by_position(link):
    if not appsi.cmodel.cmodel_available:
        pytest.skip("this Pyomo has no compiled appsi")
    solver, m = appsi.solvers.Ipopt(), hs71()
    solver.config.executable = Executable(link)
    assert solver.solve(m).best_feasible_objective == approx(HS71_F)
    assert solver.get_reduced_costs()[m.x[0]] == approx(1.087871, abs=1e-5)


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(("sense", "flipped"), [(1, False), (-1, False), (1, True), (-1, True)])
def test_each_multiplier_is_the_slope_of_the_optimum(sense, flipped, scaled):
    """Each variable is held 1 away from its target: by a bound or a row, from below or above."""
    m = with_suffixes(pyo.ConcreteModel())
    m.a, m.b, m.c, m.d = pyo.Var(bounds=(1, 9)), pyo.Var(bounds=(-9, -1)), pyo.Var(), pyo.Var()
    m.low, m.high = pyo.Constraint(expr=m.c >= 1), pyo.Constraint(expr=m.d <= -1)
    squares = m.a**2 + 2 * m.b**2 + 3 * m.c**2 + 4 * m.d**2
    m.f = pyo.Objective(expr=sense * squares, sense=-sense if flipped else sense)
    options = {"obj_scaling_factor": -2 if flipped else 1}
    if scaled:
        options["nlp_scaling_method"] = "user-scaling"
        for part, factor in ((m.a, 10), (m.c, 0.1), (m.low, 5), (m.high, 0.2), (m.f, 3)):
            m.scaling_factor[part] = factor
    pyo.assert_optimal_termination(pyo.SolverFactory("gawain").solve(m, options=options))
    assert [v.value for v in (m.a, m.b, m.c, m.d)] == approx([1, -1, 1, -1], abs=1e-5)
    slopes = m.ipopt_zL_out[m.a], m.ipopt_zU_out[m.b], m.dual[m.low], m.dual[m.high]
    assert slopes == approx([2 * sense, -4 * sense, 6 * sense, -8 * sense], abs=1e-4)
    assert (m.ipopt_zU_out[m.a], m.ipopt_zL_out[m.b]) == approx((0, 0), abs=1e-5)


def test_scaling_keeps_the_solution_and_hides_no_violation():
    m = hs71()
    for part, factor in ((m.x[1], 100), (m.x[2], 0.1), (m.sphere, 1e-12), (m.product, 3)):
        m.scaling_factor[part] = factor
    options = {"nlp_scaling_method": "user-scaling"}
    pyo.assert_optimal_termination(pyo.SolverFactory("gawain").solve(m, options=options))
    assert (m.cost(), m.sphere()) == approx((HS71_F, 40), abs=1e-4)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_warm_start_uses_the_duals(sense):
    m, solver = hs71(), pyo.SolverFactory("gawain")
    m.cost.expr, m.cost.sense = sense * m.cost.expr, sense
    solver.solve(m)
    counts = {}
    for warm in ("no", "yes"):
        solver.solve(m, options={"warm_start_init_point": warm, "output_file": "log", "tol": 1e-6})
        counts[warm] = iterations("log")
    assert counts["yes"] <= 1 < counts["no"]


def test_square_system_with_no_objective():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.root = pyo.Constraint(expr=m.x**3 == 8)
    pyo.assert_optimal_termination(pyo.SolverFactory("gawain").solve(m))
    assert m.x.value == approx(2, abs=1e-7)


def test_infeasible_names_the_row():
    m = hs71()
    m.too_much = pyo.Constraint(expr=sum(m.x.values()) >= 100)
    verdict = solve(m)
    assert verdict.termination_condition == Condition.infeasible
    assert "too_much" in verdict.message


def test_unbounded():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None), initialize=1)
    m.f = pyo.Objective(expr=m.x**2, sense=pyo.maximize)
    assert solve(m).termination_condition == Condition.unbounded


def test_undefined_row_is_named():
    m = hs71()
    m.undefined = pyo.Constraint(expr=pyo.log(-m.x[0]) <= 1)
    verdict = solve(m)
    assert verdict.termination_condition == Condition.internalSolverError
    assert "row undefined" in verdict.message


def test_unknown_option_is_refused(caplog):
    with pytest.raises(ApplicationError):
        solve(hs71(), max_itre=3)
    assert "max_iter" in caplog.text


def test_complementarity_is_refused(caplog):
    m = hs71()
    m.pair = Complementarity(expr=complements(m.x[0] >= 1, m.x[1] >= 1))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    with pytest.raises(ApplicationError):
        solve(m)
    assert "complementarity" in caplog.text and "pair" in caplog.text


def test_example_prices_its_limit():
    names = runpy.run_path(str(ROOT / "examples" / "pyomo_reactor.py"), run_name="__main__")
    m, solver = names["model"], names["solver"]
    before, slope = m.product(), m.dual[m.volume]
    m.budget = m.budget.value + 0.01
    solver.solve(m)
    assert (m.product() - before) / 0.01 == approx(slope, rel=0.02) and slope > 0


@pytest.mark.parametrize("tol", [1e-1, 1e-2, 1e-3])
def test_a_loose_tol_still_ends_within_the_absolute_tolerances(tol):
    """The third case of Haverly's pooling problem."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(9), bounds=lambda _, k: (0, {0: 100, 1: 200}.get(k, 500)))
    x, y, a, b, cx, cy, share, px, py = m.v.values()
    m.rows = pyo.ConstraintList()
    for balance in (px + py - a - b, x - cx - px, y - cy - py, share * (px + py) - 3 * a - b):
        m.rows.add(balance == 0)
    m.rows.add(share * px + 2 * cx <= 2.5 * x)
    m.rows.add(share * py + 2 * cy <= 1.5 * y)
    m.cost = pyo.Objective(expr=6 * a + 13 * b + 10 * (cx + cy) - 9 * x - 15 * y)
    assert "Optimal Solution Found" in solve(m, tol=tol).message
