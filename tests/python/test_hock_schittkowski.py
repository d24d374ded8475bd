"""Every method reaches the published optima, at points that the test itself finds optimal."""

import pytest
from hock_schittkowski import PROBLEMS

import gawain


@pytest.mark.parametrize("method", ["auto", "auglag", "barrier"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_published_optimum(name, method):
    problem = PROBLEMS[name]
    result = gawain.minimize(**problem.arguments(), method=method)
    assert result.success, result.message
    assert problem.functions["f"](result.x) == pytest.approx(problem.optimum, rel=1e-5, abs=1e-5)
    violation, stationarity = problem.errors(result)
    assert violation <= 1e-6
    assert stationarity <= 1e-6
