"""Steep and rotated kinks are certified, and what only looks like a kink is not."""

import numpy as np
import pytest
from verdict_models import dated_median, draw, noisy_bowl

from gawain import minimize


@pytest.mark.parametrize("seed", range(10))
def test_median_line_through_dates_from_values(seed):
    model = draw(dated_median, seed, None)
    for start in model["x0"], model["answer"]:
        res = minimize(model["fun"], start)
        assert res.certificate == "kink", res.message
        assert res.fun == pytest.approx(model["fun"](model["answer"]), rel=1e-5)


@pytest.mark.parametrize("given", [False, True])
def test_steep_kink_between_the_axes(given):
    """The penalty is exact, so the answer is the target's projection onto the plane."""
    normal, target = np.array([1.0, -2.0, 2.0]) / 3, np.array([3.0, 0.0, 3.0])
    res = minimize(
        lambda x: np.sum((x - target) ** 2) + 1e5 * abs(normal @ x),
        np.ones(3),
        jac=(lambda x: 2 * (x - target) + 1e5 * np.sign(normal @ x) * normal) if given else None,
    )
    assert res.certificate == "kink", res.message
    assert res.fun == pytest.approx(9, rel=1e-5)


def test_one_kink_among_many_idle_variables():
    res = minimize(lambda x: abs(x[0] + x[-1] - 1) + 2, np.full(30, 3.0))
    assert res.success, res.message
    assert res.fun == pytest.approx(2, rel=1e-5)


def test_workers_get_the_differences_at_a_kink():
    batches = []

    def mapper(fun, points):
        batches.append(len(points := list(points)))
        return [fun(x) for x in points]

    def fun(x):
        return abs(x[0] - 1) + 2 * abs(x[0] + x[1])

    res, plain = minimize(fun, [3, 2], options={"workers": mapper}), minimize(fun, [3, 2])
    assert res.certificate == "kink"
    assert np.array_equal(res.x, plain.x)
    assert batches[-1] in {2, 3}
    assert 3 in batches


@pytest.mark.parametrize(("seed", "condition"), [(4, 1e6), (16, 1e6), (56, 1e3)])
def test_ripples_on_a_slope_are_no_kink(seed, condition):
    model = draw(noisy_bowl, seed, condition)
    res = minimize(model["fun"], model["x0"])
    assert res.success, res.message
    assert res.fun == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_curved_kink_under_a_large_constant(seed):
    """Up to 4,000 units cost 0.1 each, and further ones 0.35. The best total is at the step."""
    worth = np.array([12.0, 10.0, 20.0, 8.0])
    res = minimize(
        lambda x: 25_000 + max(0.1 * x.sum(), 0.35 * x.sum() - 1000) - worth @ np.sqrt(x),
        np.random.default_rng(seed).uniform(0, 3e4, 4),
        jac=lambda x: (0.1 if x.sum() <= 4000 else 0.35) - worth / 2 / np.sqrt(x),
        bounds=[(1e-6, None)] * 4,
    )
    assert res.success, res.message
    assert res.fun == pytest.approx(25_400 - np.sqrt(4000 * worth @ worth), rel=1e-5)


@pytest.mark.parametrize("given", [False, True])
def test_small_minimum_at_a_steep_kink(given):
    """The best quadratic misses a cubic by a multiple of Chebyshev's polynomial."""
    u = np.cos(np.pi * np.arange(31) / 30)
    design, y = np.vander(800 + 500 * u, 3), 4e-5 * u**3

    def slope(x):
        worst = np.abs(design @ x - y).argmax()
        return np.sign(design[worst] @ x - y[worst]) * design[worst]

    res = minimize(lambda x: np.abs(design @ x - y).max(), np.zeros(3), jac=given and slope)
    assert res.success, res.message
    assert res.fun == pytest.approx(1e-5, rel=1e-5)
