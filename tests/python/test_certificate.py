"""Every interface reports the certificate, the gain and whether the point is feasible."""

import json
import math

import casadi as ca
import pytest
from common import ROOT, SIF, bowl, bowl_gradient, ineq, line
from ipopt_models import HS71, START, make
from release import record

import gawain
from gawain.casadi import nlpsol

INSIDE, OUTSIDE = [5.0, 0.0], [0.0, 5.0]  # of the half plane line(x) >= 0


def assert_certified(fields):
    assert fields["certificate"] == "second_order" and fields["feasible"] is True
    assert 0 <= fields["gain"] < 1e-4


def assert_uncertified(fields, feasible):
    assert fields["certificate"] == "none" and fields["feasible"] is feasible
    assert isinstance(fields["gain"], float) and fields["gain"] >= 0


def by_minimize(x0, **options):
    return gawain.minimize(bowl, x0, jac=bowl_gradient, constraints=ineq(line), options=options)


def by_multistart(x0, **options):
    box = [(-9, 9)] * 2
    return gawain.multistart(bowl, box, starts=[x0], constraints=ineq(line), options=options)


def by_minimize_ipopt(x0, **options):
    return gawain.minimize_ipopt(bowl, x0, constraints=ineq(line), options=options)


def by_its_info(x0, **options):
    return by_minimize_ipopt(x0, **options).info


def by_casadi(x0, **options):
    x = ca.SX.sym("x", 2)
    nlp = {"x": x, "f": ca.sumsqr(x - ca.DM([1, 2.5])), "g": line(x)}
    solver = nlpsol("s", "gawain", nlp, {"print_time": False, "gawain": options})
    solver(x0=x0, lbg=0)
    return solver.stats()


@pytest.mark.parametrize(
    "solve", [by_minimize, by_multistart, by_minimize_ipopt, by_its_info, by_casadi]
)
def test_only_a_success_is_certified(solve):
    assert_certified(solve(OUTSIDE))
    assert_uncertified(solve(INSIDE, maxiter=0), feasible=True)
    assert_uncertified(solve(OUTSIDE, maxiter=0), feasible=False)
    assert solve(OUTSIDE, maxiter=0)["gain"] == math.inf


@pytest.mark.parametrize("method", record.METHODS)
def test_each_method_name_is_certified(method):
    assert_certified(record.minimize(method, **record.problem_for(method)))


@pytest.mark.parametrize("ending", sorted(record.ENDINGS.keys() - {"success"}))
def test_no_failure_is_certified(ending):
    quartic = {"fun": lambda x: (x**4).sum(), "x0": [1.0, 3.0], "jac": lambda x: 4 * x**3}
    res = gawain.minimize(**quartic | record.ENDINGS[ending])
    assert (res.status_name, res.certificate) == (ending, "none")


def test_files_and_the_command():
    nl = ROOT / "core" / "nl" / "testdata" / "hs71.nl"
    for problem in gawain.load_sif(SIF / "HS71.SIF"), gawain.load_nl(nl):
        assert_certified(problem.solve())
        assert_uncertified(problem.solve(maxiter=0), feasible=False)
    report = json.loads(record.command("solve", nl, "--json").stdout)
    assert_certified(report)


def test_a_start_that_raised_is_not_feasible():
    res = gawain.multistart(record.two_wells, [(-3, 3)], starts=[[1.2], [2.9]])
    assert_certified(res.minima[0])
    assert_uncertified(res.failures[0], feasible=False)
    assert res.failures[0]["gain"] == math.inf


def test_reusable_problem_forgets_its_last_certificate():
    problem = make(gawain)
    assert_certified(problem.solve(START)[1])
    problem.add_option("max_iter", 0)
    assert_uncertified(problem.solve(START)[1], feasible=False)
    problem.set_bounds(lb=[6] * 4)
    assert_uncertified(problem.solve(START)[1], feasible=False)


class Stopping(HS71):
    def intermediate(self, *_):
        return False


def test_a_stop_at_the_start_is_not_certified_even_at_the_answer():
    x, solved = make(gawain).solve(START)
    problem = make(gawain, Stopping(), warm_start_init_point="yes")
    _, info = problem.solve(x, solved["mult_g"])
    assert info["status"] == 5
    assert_uncertified(info, feasible=True)


def test_acceptable_is_certified_only_where_it_counts_as_success():
    """No float makes this slope as small as tol."""
    options = {"tol": 1e-30, "print_level": 0}
    res = gawain.minimize_ipopt(
        lambda x: (x[0] ** 2 - 2) ** 2 + 1, [1], jac=lambda x: 4 * x * (x**2 - 2), options=options
    )
    assert (res.status, res.success) == (1, False)
    assert_uncertified(res, feasible=True)
    x = ca.SX.sym("x")
    solver = nlpsol("s", "ipopt", {"x": x, "f": (x**2 - 2) ** 2 + 1}, {"ipopt": options})
    solver(x0=1)
    stats = solver.stats()
    assert (stats["return_status"], stats["success"]) == ("Solved_To_Acceptable_Level", True)
    assert_certified(stats)


@pytest.mark.parametrize("factor", [64.0, -64.0])
def test_gain_is_in_the_units_of_the_given_objective(factor):
    """The start lies 1 above the minimum of a parabola."""
    sign = math.copysign(1, factor)
    parts = {"jac": lambda x: sign * 2 * x, "hess": lambda x: [[sign * 2.0]]}
    options = {"obj_scaling_factor": factor, "max_iter": 0}
    res = gawain.minimize_ipopt(lambda x: sign * (5 + x @ x), [1.0], **parts, options=options)
    assert res.gain == pytest.approx(1)
