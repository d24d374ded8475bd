"""Undefined starts, huge limits, and the limits that an infeasible problem is blamed on."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gawain

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
METHODS = None, "auglag", "barrier"


def at_least(fun):
    return {"type": "ineq", "fun": fun}


@pytest.mark.parametrize("method", METHODS)
def test_start_at_zero_over_zero(method):
    t = np.linspace(0, 8, 30)

    def level(k):
        return k[0] / (k[0] - k[1]) * (np.exp(-k[1] * t) - np.exp(-k[0] * t))

    res = gawain.minimize(
        lambda k: np.sum((level(k) - level([1.2, 0.4])) ** 2),
        [1, 1],
        bounds=[(0.01, 5)] * 2,
        method=method,
    )
    assert res.success and "began close by" in res.message
    assert_allclose(res.x, [1.2, 0.4], atol=1e-4)


def test_row_that_is_undefined_at_the_start():
    cone = at_least(lambda x: x[0] / np.linalg.norm(x) - 0.8)
    res = gawain.minimize(lambda x: np.sum((x - [1, 2]) ** 2), [0, 0], constraints=cone)
    assert res.success
    assert_allclose(res.x, [1.6, 1.2], atol=1e-4)


def test_function_that_is_nowhere_defined_fails_soon_at_the_start():
    seen = []
    res = gawain.minimize(lambda x: seen.append(x) or np.nan, [0, 1], bounds=[(0, 1)] * 2)
    assert res.status_name == "evaluation_failed"
    assert res.x.tolist() == seen[-1].tolist() == [0, 1]
    assert len(seen) <= 6 and np.min(seen) >= 0 and np.max(seen) <= 1


@pytest.mark.parametrize("rows", [0, 1])
@pytest.mark.parametrize("unit", [1.0, 1e3])
def test_no_leap_onto_a_bound_at_which_the_model_raises(rows, unit):
    t = np.linspace(0.0, 5.0, 40)

    def misfit(p):
        basis = np.column_stack([np.exp(-t * (unit / float(p[0]))), np.ones(40)])
        seen = 2.0 * np.exp(-t / 0.3) + 0.5
        return np.sum((basis @ np.linalg.lstsq(basis, seen)[0] - seen) ** 2)

    idle = [{"type": "ineq", "fun": lambda p: 9 * unit - p[0]}] * rows
    res = gawain.minimize(misfit, [unit], bounds=[(0.0, 10 * unit)], constraints=idle)
    assert res.success
    assert_allclose(res.x, 0.3 * unit, rtol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_bound_of_1e24_holds(sign):
    res = gawain.minimize(
        lambda n: (np.log10(sign * n[0]) - 25) ** 2,
        [sign * 1e22],
        bounds=[sorted([sign * 1e20, sign * 1e24])],
    )
    assert res.success
    assert_allclose(res.x, sign * 1e24)


def test_row_limit_of_1e24_holds():
    atoms = NonlinearConstraint(lambda x: 6e23 * x[0], 0, 1.2e24)
    res = gawain.minimize(lambda x: (x[0] - 3) ** 2, [1.0], constraints=atoms)
    assert res.success
    assert_allclose(res.x, 2, rtol=1e-6)


def test_fit_keeps_to_a_huge_bound():
    res = gawain.least_squares(lambda n: n / 1e21 - 5, [1e21], bounds=(0, 2e21))
    assert res.success and res.x == 2e21


def test_1e20_for_none_changes_nothing():
    def solve(fun, limit):
        return gawain.minimize(fun, [1.0, 2.0], bounds=[(-limit, limit)] * 2)

    plain, written = (solve(lambda x: np.cosh(x - 3).sum(), limit) for limit in (np.inf, 1e20))
    assert (plain.x.tolist(), plain.nfev) == (written.x.tolist(), written.nfev)
    falling = solve(np.sum, 1e20)
    assert falling.status_name == "unbounded" and "taken for none" in falling.message


def test_option_infinity_keeps_every_call_within_huge_bounds():
    seen = []
    res = gawain.minimize(
        lambda x: seen.append(x[0]) or -x[0],
        [1.0],
        bounds=[(0, 1e24)],
        options={"infinity": np.inf},
    )
    assert res.success and res.x[0] == max(seen) == 1e24


def blamed(res):
    assert res.status_name == "infeasible"
    return {int(k) for k in re.findall(r"constraints\[(\d+)\]", res.message)}


@pytest.mark.parametrize("method", METHODS)
def test_row_that_could_hold_is_not_blamed(method):
    rows = [
        at_least(lambda x: 1 - x[:2] @ x[:2]),
        {"type": "eq", "fun": lambda x: x[2] - x[0]},
        at_least(lambda x: 1e3 * (x[0] + x[1] - 3)),
    ]
    res = gawain.minimize(lambda x: x @ x, np.zeros(3), constraints=rows, method=method)
    assert blamed(res) == {0, 2}


@pytest.mark.parametrize("seed", range(10))
def test_a_whole_chain_is_blamed_in_any_units(seed):
    """Five tasks in a row miss a deadline. Two more rows are of no account."""
    units = 10 ** np.random.default_rng(seed).uniform(-3, 3, 8)
    matrix = np.eye(8, 7)
    matrix[1:6, :5] -= np.eye(5)
    matrix[5, 5], matrix[7, 5] = 0, 1
    lower = np.array([1, 1, 1, 1, 1, -4, 2, 3])
    rows = [LinearConstraint(u * a, u * b) for u, a, b in zip(units, matrix, lower, strict=True)]
    assert blamed(gawain.minimize(lambda x: x @ x, np.zeros(7), constraints=rows)) == set(range(6))


def test_bounds_of_a_conflict_are_named():
    rows = [at_least(lambda x: x[0] - x[1] - 3), {"type": "eq", "fun": lambda x: x[2] + x[3] - 2}]
    res = gawain.minimize(lambda x: x @ x, np.zeros(4), bounds=[(0, 1)] * 4, constraints=rows)
    assert blamed(res) == {0}
    assert re.findall(r"(\w+) bound of x\[(\d)", res.message) == [("upper", "0"), ("lower", "1")]
