"""The families' judge tells right verdicts from wrong ones, and their answers are right."""

import numpy as np
import pytest
from bench.families.judge import feasible, judge
from bench.families.models import FAMILIES, ellipsoid, far_start
from bench.families.parts import instance
from bench.families.solve import LEVELS, solve
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import gawain

# The least of x0 + 10 is 11, at x0 = 1.
SLOPE = {"fun": lambda x: x[0] + 10, "answer": np.array([1.0]), "bounds": Bounds(1, 9)}


@pytest.mark.parametrize(
    "change, verdict, x, outcome",
    [
        ({}, "success", 1.01, "solved"),
        ({}, "success", 1.012, "false"),
        ({}, "success", 0.999, "false"),
        ({}, "success", np.nan, "false"),
        ({"scale": 1}, "success", 1.01, "false"),
        ({"false_above": 15}, "success", 4, "failed"),
        ({"false_above": 15}, "success", 6, "false"),
        ({}, "stalled", 1, "failed"),
        ({}, "infeasible", 1, "wrong_verdict"),
        ({}, "unbounded", 1, "wrong_verdict"),
        ({"answer": "infeasible"}, "infeasible", 1, "solved"),
        ({"answer": "infeasible"}, "unbounded", 1, "wrong_verdict"),
        ({"answer": "unbounded"}, "success", 1, "false"),
        ({"answer": "unbounded"}, "iteration_limit", 1, "failed"),
    ],
)
def test_outcomes(change, verdict, x, outcome):
    assert judge(SLOPE | change, verdict, np.array([x]))[0] == outcome


@pytest.mark.parametrize(
    "row",
    [
        LinearConstraint([[1e6]], ub=1e6),
        NonlinearConstraint(lambda x: 1e6 * x, -np.inf, 1e6, lambda x: [[1e6]]),
    ],
)
def test_a_row_holds_within_a_share_of_its_terms(row):
    assert feasible({"constraints": [row]}, np.array([1 + 0.9e-4]))
    assert not feasible({"constraints": [row]}, np.array([1 + 1.1e-4]))


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_the_known_answer_is_solved(family):
    model = instance(family, 1, 0)
    answer = model["answer"]
    verdict, x = (answer, model["x0"]) if isinstance(answer, str) else ("success", answer)
    assert judge(model, verdict, x)[0] == "solved"


def test_a_seed_draws_the_same_instance():
    assert_allclose(instance(far_start, 1, 0)["x0"], [-45976.710117, -52675.989165])


@pytest.mark.parametrize("level", LEVELS)
def test_a_whole_run(level):
    model = instance(ellipsoid, 1, 0)
    verdict, x, calls = solve(gawain.minimize, model, level)
    assert judge(model, verdict, x)[0] == "solved" and calls > 0
