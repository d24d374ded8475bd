"""Results and SIF problems that release 0.1.0 pickled load whole, and still work."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from release import record
from scipy.optimize import OptimizeResult

import gawain

FOLDER = record.HERE / "0.1.0"
CONTENTS = json.loads((FOLDER / "contents.json").read_text("utf-8"))


def load(group, name):
    return pickle.loads((FOLDER / f"{group}.pickle").read_bytes())[name]


def assert_same(got, want, path=""):
    if isinstance(want, dict):
        assert got.keys() == want.keys(), path
        for name in want:
            assert_same(got[name], want[name], f"{path}.{name}")
    elif isinstance(want, list):
        for k, pair in enumerate(zip(got, want, strict=True)):
            assert_same(*pair, f"{path}[{k}]")
    elif isinstance(want, float):  # a SIF problem's functions are evaluated anew
        assert got == pytest.approx(want, rel=1e-12, abs=1e-14, nan_ok=True), path
    else:
        assert got == want, path


@pytest.mark.parametrize("name", CONTENTS["results"])
def test_result_loads_whole(name):
    old = load("results", name)
    assert isinstance(old, OptimizeResult)
    assert_same(record.describe(old), CONTENTS["results"][name])
    assert_same(record.describe(pickle.loads(pickle.dumps(old))), CONTENTS["results"][name])


@pytest.mark.parametrize("name", CONTENTS["problems"])
def test_sif_problem_loads_whole_and_solves(name):
    old = load("problems", name)
    assert_same(record.describe(old), CONTENTS["problems"][name])
    res, today = old.solve(), record.sif_problems()[name].solve()
    assert res.status == today.status
    assert_allclose(res.x, today.x)


@pytest.mark.parametrize("method", record.METHODS)
def test_result_warm_starts_minimize(method):
    old, problem = load("results", method), record.problem_for(method)
    points = []

    def watched(x):
        points.append(x)
        return problem["fun"](x)

    res = record.minimize(method, **problem | {"fun": watched}, options={"warm_start": old})
    assert res.success
    assert_allclose(res.x, old.x, atol=1e-3)
    assert np.linalg.norm(points[0] - old.x) < 0.1 * np.linalg.norm(problem["x0"] - old.x)


def test_warm_start_reads_the_old_multipliers():
    old = load("results", "auglag")

    def path_from(start):
        res = record.minimize(
            "auglag", **record.problem_for("auglag"), options={"warm_start": start}
        )
        return record.describe(res.history)

    assert path_from(old) == path_from({"x": old.x, "v": old.v, "mu": old.mu})
    assert path_from(old) != path_from({"x": old.x, "v": [-v for v in old.v], "mu": old.mu})


def test_result_warm_starts_an_old_sif_problem():
    old, problem = load("results", "sif"), load("problems", "fresh")
    assert_allclose(problem.solve(warm_start=old, maxiter=0).x, old.x, atol=1e-4)
    res = problem.solve(warm_start=old)
    assert res.success and res.fun == pytest.approx(old.fun, rel=1e-5)


def test_each_minimum_of_multistart_warm_starts():
    old = load("results", "multistart")
    for start, x0 in (old, 1), (old.minima[0], 1), (old.minima[1], -1):  # x0 is in the other well
        res = gawain.minimize(
            record.two_wells, [x0], bounds=[(-3, 3)], options={"warm_start": start}
        )
        assert res.success
        assert_allclose(res.x, start.x, atol=1e-3)
