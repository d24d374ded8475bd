"""What every verdict must satisfy: on many kinds of model, in rotated and stretched variables."""

import re

import numpy as np
import pytest
from bench.families.judge import judge
from bench.families.models import peak_off_data
from bench.families.solve import LEVELS, hessian, stated
from scipy.optimize import LinearConstraint
from verdict_models import FAMILIES, draw

from gawain import minimize

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

CTOL, FLOOR = 1e-6, 1e-12
CONDITIONS = None, 1e1, 1e3, 1e6


def solve(model, level, x0, **options):
    """Return the result, and every point at which the objective was called, with its value."""
    seen = []

    def fun(x):
        seen.append((x.copy(), model["fun"](x)))
        return seen[-1][1]

    given = {
        "bounds": model.get("bounds"),
        "constraints": [stated(row, level) for row in model.get("constraints", [])],
        "jac": None if level == "values" else model["jac"],
        "hess": (lambda x: hessian(model["jac"], x)) if level == "hessians" else None,
    }
    return minimize(fun, x0, **given, options={"maxfev": 30_000, **options}), seen


def violations(model, x):
    parts = [np.zeros(0)]
    for row in model.get("constraints", []):
        value = row.A @ x if isinstance(row, LinearConstraint) else np.atleast_1d(row.fun(x))
        parts.append(np.maximum(0, np.maximum(row.lb - value, value - row.ub)))
    return np.concatenate(parts)


def allowance(model, res, x):
    """Ten tolerances, the noise, and what the violations at x and at the result are worth."""
    share = 1e-6 if res.certificate == "kink" else 1e-7
    tolerance = share * max(abs(res.fun), 1 if res.certificate == "kink" else 1e-5)
    floats = res.x * (1 + 1e-15 * np.random.default_rng(0).normal(size=(20, len(x))))
    noise = np.ptp([model["fun"](near) for near in floats]) + model.get("noise", 0) * abs(res.fun)
    blocks = res.get("v", [])[: len(model.get("constraints", []))]
    y = np.abs(np.concatenate([np.zeros(0), *blocks]))
    return 10 * (tolerance + noise) + 2 * y @ (violations(model, x) + violations(model, res.x))


def floats_settle(model, level):
    """Elsewhere an honest failure is allowed, even at the minimum. A false verdict never is."""
    x = model["answer"]
    signs = np.random.default_rng(0).choice([-1, 1], (20, len(x)))
    round_off = np.ptp([model["fun"](x + sign * np.spacing(x)) for sign in signs])
    if level == "values" and not model.get("smooth", True):
        # Differences keep sqrt(round_off * f) off the kink, which must be within the tolerance.
        return round_off <= 1e-12 * abs(model["fun"](x))
    return round_off <= max(abs(model["fun"](x)), FLOOR)


def passes_again(model, level, res, again):
    """A path can make a solve stricter than a check of its start, and a kink needs a solve."""
    if "plateau" in again.message or abs(again.fun) < FLOOR:  # only the first path had shown more
        return True
    return again.success or solve(model, level, res.x, maxiter=0, warm_start=res)[0].success


def broken_by_success(model, level, res, seen):
    if judge(model, "success", res.x)[0] == "false":
        yield f"a false success at f = {res.fun}"
    if (violation := violations(model, res.x).max(initial=0)) > CTOL:
        stated_round_off = re.search(r"round-off of (\S+)", res.message)
        if not stated_round_off or violation > 1.1 * float(stated_round_off[1]):
            yield f"a row is broken by {violation}"
    feasible = [(f, x) for x, f in seen if f < res.fun and np.all(violations(model, x) <= CTOL)]
    for f, x in sorted(feasible, key=lambda pair: pair[0])[:5]:
        if f < res.fun - allowance(model, res, x):
            yield f"{f} was seen, below {res.fun}"
    again, _ = solve(model, level, res.x)
    if not passes_again(model, level, res, again) and floats_settle(model, level):
        yield f"a second solve ends {again.status_name}"
    if again.fun < res.fun - allowance(model, res, again.x):
        yield f"a second solve goes from {res.fun} to {again.fun}"


def broken(model, level):
    """Return the verdict from the model's start, and the properties that do not hold."""
    res, seen = solve(model, level, model["x0"])
    faults, answer = [], model["answer"]
    if res.success:
        faults += broken_by_success(model, level, res, seen)
    if res.status_name == "infeasible":
        if any(np.all(violations(model, x) <= CTOL) for x, _ in seen):
            faults.append("infeasible, after a feasible point")
        if model["convex"] and str(answer) != "infeasible":
            faults.append("a feasible convex problem is infeasible")
    if res.status_name == "unbounded" and str(answer) != "unbounded":
        faults.append("a problem with a minimum is unbounded")
    isolated = not isinstance(answer, str) and floats_settle(model, level)
    if isolated and not (there := solve(model, level, answer)[0]).success:
        faults.append(f"a start at the minimum ends {there.status_name}")
    return res.status_name, faults


def runs(family, seeds, condition):
    for seed in seeds:
        model = draw(family, seed, condition)
        for level in LEVELS if model.get("smooth", True) else LEVELS[:2]:
            yield seed, level, *broken(model, level)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_verdicts_hold(family, condition):
    assert not [run for run in runs(family, range(10), condition) if run[-1]]


@pytest.mark.parametrize(("seed", "condition"), [(13, 1e6), (19, 1e1), (19, 1e6), (36, 1e3)])
def test_plateau_with_a_rim_on_every_side_is_named(seed, condition):
    model = draw(peak_off_data, seed, condition)
    res, _ = solve(model, "gradients", model["x0"])
    assert not res.success
    assert "plateau" in res.message


@pytest.mark.parametrize(("unit", "start"), [(1, 1e-4), (1e-3, 0), (1e-5, 0)])
def test_floor_of_a_quartic_is_no_plateau(unit, start):
    res = minimize(
        lambda x: 5 + (unit * x[0]) ** 4, [start], jac=lambda x: 4 * unit * (unit * x) ** 3
    )
    assert res.success, res.message
