"""Cases rebuilt from public reports, of flat bounds and degenerate rows."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gawain import minimize

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def eq(fun):
    return {"type": "eq", "fun": fun}


def ineq(fun):
    return {"type": "ineq", "fun": fun}


def assert_solved(res, expected, atol=1e-4):
    assert_allclose(res.x, expected, atol=atol, err_msg=res.message)
    assert res.success, res.message


def test_decay_does_not_end_on_the_flat_of_a_bound():
    """A lifetime of 1e-6 fits the first point alone, with no slope.

    The misfit falls all the way to 0.2.
    """
    t = np.linspace(0.0, 5.0, 40)
    res = minimize(
        lambda p: np.sum((p[0] * np.exp(-t / p[1]) - 3.0 * np.exp(-t / 0.2)) ** 2),
        [1.0, 1.0],
        bounds=[(0.0, 10.0), (1e-6, 10.0)],
    )
    assert_solved(res, [3.0, 0.2])


def test_no_risk_is_allowed():
    """A positive definite variance may not exceed 0, so only the zero position is feasible."""
    rng = np.random.default_rng(1)
    factors, costs = rng.normal(0.0, 0.1, (10, 10)), rng.uniform(0.001, 0.01, 10)
    risk = factors @ factors.T + 0.01 * np.eye(10)
    res = minimize(
        lambda x: costs @ x,
        np.full(10, 0.1),
        bounds=[(-1.0, 1.0)] * 10,
        constraints=[eq(np.sum), ineq(lambda x: -x @ risk @ x)],
    )
    assert_solved(res, 0.0, atol=1e-2)


def test_flat_row_is_not_just_called_infeasible():
    """Narrow bumps count the zeros, and have no slope at the start.

    A failure should say that the row is flat.
    """
    res = minimize(
        lambda x: np.sum((x - [0.2, 0.15, 0.48, 0.28, 0.31, 0.66]) ** 2),
        np.full(6, 0.5),
        bounds=[(0.0, 1.0)] * 6,
        constraints=ineq(lambda x: np.exp(-0.5 * (x / 1e-3) ** 2).sum() - 3.0),
    )
    assert np.sum(res.x < 2e-3) >= 3 if res.success else re.search("flat|plateau", res.message), (
        res.message
    )
