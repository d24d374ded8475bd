"""solver="GAWAIN" in CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import gawain.cvxpy  # noqa: F401


@pytest.mark.parametrize("options", [{}, {"hessian_approximation": "limited-memory"}])
def test_agrees_with_a_convex_solver_as_a_parameter_changes(options):
    x, mean = cp.Variable(6, nonneg=True), cp.Parameter()
    problem = cp.Problem(
        cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1, np.arange(6) @ x == mean]
    )
    for mean.value in (1.5, 3.0):
        expected = problem.solve(solver="CLARABEL")
        x.value = np.full(6, 0.2)
        assert problem.solve(nlp=True, solver="GAWAIN", **options) == pytest.approx(expected)
        assert problem.status == cp.OPTIMAL and problem.solver_stats.num_iters > 0


@pytest.mark.parametrize("options", [{}, {"best_of": 3}])
def test_nonconvex(options):
    x = cp.Variable(3, bounds=[-2, 2])
    x.value = np.ones(3)
    problem = cp.Problem(cp.Maximize(cp.quad_form(x, np.diag([1, 3, 2]))), [cp.sum_squares(x) == 1])
    assert problem.solve(nlp=True, solver="GAWAIN", **options) == pytest.approx(3)
    assert_allclose(np.abs(x.value), [0, 1, 0], atol=1e-6)


def test_no_constraints_infeasible_and_bad_option():
    x = cp.Variable()
    objective = cp.Minimize(cp.exp(x) - 2 * x)
    cp.Problem(objective).solve(nlp=True, solver="GAWAIN")
    assert x.value == pytest.approx(np.log(2))
    problem = cp.Problem(objective, [cp.square(x) <= 1, x >= 2])
    problem.solve(nlp=True, solver="GAWAIN")
    assert problem.status == cp.INFEASIBLE
    with pytest.raises(TypeError, match="nonsense"):
        problem.solve(nlp=True, solver="GAWAIN", nonsense=1)
