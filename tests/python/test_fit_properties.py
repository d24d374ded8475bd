"""What every verdict on a fit must satisfy, in rotated and stretched variables."""

import numpy as np
import pytest
from bench.families.parts import rotation
from scipy.optimize import LinearConstraint, NonlinearConstraint

from gawain import least_squares

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

T = np.linspace(0.1, 4, 30)
MODELS = {
    "cubic": lambda p: p @ np.vander(T, 4).T,
    "decay": lambda p: p[0] * np.exp(-p[1] * T) + p[2],
    "peak": lambda p: p[0] * np.exp(-(((T - p[1] - 1) / p[2]) ** 2)) + p[3],
    "saturation": lambda p: p[0] * T / (p[1] + T),
    "logistic": lambda p: p[0] / (1 + np.exp(3 * p[1] * (p[2] + 1 - T))),
    "wave": lambda p: p[0] * np.sin(p[1] * T + p[2]),
}
SIZES = {"cubic": 4, "decay": 3, "peak": 4, "saturation": 2, "logistic": 3, "wave": 3}
LIMITS = "none", "bound", "row", "sphere"
CRAWL = 1, "sphere", True


def slopes(function, x):
    steps = 1e-30 * np.eye(len(x))
    return np.transpose([function(x + 1j * step).imag for step in steps]) / 1e-30


def draw(name, seed, condition, limit):
    """Plant a minimum: the residuals there are orthogonal to the Jacobian, but for a multiplier."""
    rng, n, model = np.random.default_rng([seed, len(name)]), SIZES[name], MODELS[name]
    truth, unit = rng.uniform(0.5, 1.5, n), 10 ** rng.uniform(-9, 9)
    jacobian, noise = slopes(model, truth), rng.choice([0, 1e-6, 0.02])
    normal = {"none": 0 * truth, "bound": np.eye(n)[0], "row": rng.normal(size=n), "sphere": truth}[
        limit
    ]
    press, error = np.linalg.pinv(jacobian).T @ normal, rng.normal(size=T.size)
    error -= jacobian @ np.linalg.lstsq(jacobian, error)[0]
    y = model(truth) - noise * (error + 2 * press / (np.linalg.norm(press) or 1))
    change = np.diag(10 ** rng.uniform(-6, 6, n))
    if condition:
        change = (
            rotation(rng, n) * condition ** (np.linspace(0, 1, n) - rng.random()) @ rotation(rng, n)
        )
    given = {}
    if limit == "bound" and not condition:
        given["bounds"] = np.r_[truth[0] / change[0, 0], np.full(n - 1, -np.inf)], np.inf
    elif limit == "sphere":
        given["constraints"] = NonlinearConstraint(
            lambda u: np.sum((change @ u) ** 2),
            truth @ truth,
            truth @ truth,
            lambda u: 2 * (change @ u) @ change,
        )
    elif limit != "none":
        given["constraints"] = LinearConstraint(normal @ change, normal @ truth)
    start = truth * 10 ** rng.uniform(-0.2, 0.2, n)
    floor = (unit * 1e-15 * (condition or 1) * np.linalg.norm(y)) ** 2
    floor += unit**2 * noise * 1e-15 * (condition or 1) * np.linalg.norm(y)
    points = np.linalg.solve(change, np.c_[start, truth]).T
    return lambda u: unit * (model(change @ u) - y), *points, given, floor


def violation(given, x):
    row = given.get("constraints")
    if row is None:
        return 0.0
    value = row.A @ x if isinstance(row, LinearConstraint) else row.fun(x)
    return np.max(np.maximum(0, np.maximum(row.lb - value, value - row.ub)))


def broken(name, seed, condition, limit, exact):
    """Return the verdict from the start, and the properties that do not hold."""
    fun, start, answer, given, floor = draw(name, seed, condition, limit)
    seen = []

    def watched(x):
        seen.append((np.sum(fun(x) ** 2) / 2, x.copy()))
        return fun(x)

    def solve(x):
        jac = (lambda x: slopes(fun, x)) if exact else "2-point"
        return least_squares(watched, x, jac, max_nfev=5000, **given)

    def allowance(x):
        """Ten tolerances, round-off, and what the violations are worth."""
        worth = sum(np.abs(v).sum() for v in res.v) * (
            violation(given, x) + violation(given, res.x)
        )
        return 1e-6 * res.cost + 1e-11 * min(1, seen[0][0]) + 100 * floor + 2 * worth

    res, faults = solve(start), []
    if res.status_name in ("infeasible", "unbounded"):
        faults.append(f"it is not {res.status_name}")
    if res.success:
        if violation(given, res.x) > 1e-6:
            faults.append(f"a row is broken by {violation(given, res.x)}")
        if any(f < res.cost - allowance(x) and violation(given, x) <= 1e-6 for f, x in seen):
            faults.append("a lower point was seen")
        if not (again := solve(res.x)).success:
            faults.append(f"a second solve ends {again.status_name}")
        if again.cost < res.cost - allowance(again.x):
            faults.append(f"a second solve goes from {res.cost} to {again.cost}")
        least = np.sum(fun(answer) ** 2) / 2
        if name == "cubic" and limit != "sphere" and res.cost > least + allowance(answer):
            faults.append(f"a convex fit ends at {res.cost}, above {least}")
    if not (there := solve(answer)).success:
        faults.append(f"a start at the minimum ends {there.status_name}")
    return res.status_name, faults


@pytest.mark.parametrize("condition", [None, 1e1, 1e3, 1e6])
@pytest.mark.parametrize("name", MODELS)
def test_verdicts_hold(name, condition):
    runs = {
        (seed, limit, exact): broken(name, seed, condition, limit, exact)
        for seed in range(5)
        for limit in LIMITS
        for exact in (False, True)
    }
    if (name, condition) == ("cubic", 1e6):
        assert not runs.pop(CRAWL)[1]
    assert not {case: run for case, run in runs.items() if run != ("success", [])}


@pytest.mark.xfail(reason="steps crawl along a sphere that the variables stretch a millionfold")
def test_cubic_on_a_stretched_sphere():
    seed, limit, exact = CRAWL
    assert broken("cubic", seed, 1e6, limit, exact) == ("success", [])
