"""jac="jax" and jac="torch"."""

import re
import runpy
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
from common import ROOT
from ipopt_models import SOLUTION, START
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gawain

both = pytest.mark.parametrize("library", ["jax", "torch"])


def valley(x, depth):
    return (depth * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def pairs(x):
    return x[::2] ** 2 + x[1::2] ** 2


@both
def test_hs71(library):
    constraints = [
        {"type": "ineq", "fun": lambda x, low: [x.prod() - low], "args": (25,)},
        NonlinearConstraint(lambda x: x @ x, 40, 40),
        {"type": "ineq", "fun": lambda x: x[0] + 9},
        LinearConstraint(np.ones(4), 0, 99),
    ]
    res = gawain.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        START,
        jac=library,
        bounds=[(1, 5)] * 4,
        constraints=constraints,
        tol=1e-10,
    )
    assert res.success and res.nhev > 0 and res.nfev < 20
    assert_allclose(res.x, SOLUTION, atol=1e-7)  # beyond float32
    assert jnp.ones(1).dtype == jnp.float32


@both
@pytest.mark.parametrize("n", [60, 600])
def test_derivatives_agree_with_differences_and_solve(library, n):
    given = {"args": (10.0,), "jac": library, "constraints": NonlinearConstraint(pairs, 0, 1)}
    start = np.linspace(0.2, 0.6, n)
    if n < 100:
        assert not gawain.check_derivatives(valley, start, **given).mismatches
    res = gawain.minimize(valley, start, **given)
    assert res.success and res.nhev > 0 and pairs(res.x).max() == pytest.approx(1, abs=1e-6)


@both
def test_refusals(library):
    with pytest.raises(ValueError, match="hess"):
        gawain.minimize(valley, [0, 0], (1.0,), jac=library, hess=np.eye)
    with pytest.raises(ValueError, match="scalar"):
        gawain.minimize(lambda x: x, [0, 0], jac=library)


def test_torch_needs_float64_and_works_under_no_grad():
    with pytest.raises(TypeError, match="float64"):
        gawain.minimize(lambda x: (x @ x).float(), [1.0], jac="torch")
    with torch.no_grad():
        assert_allclose(gawain.minimize(valley, [0, 0], (1.0,), jac="torch").x, 1, atol=1e-5)


def test_a_second_jax_solve_compiles_nothing_and_sees_new_data():
    def distance(x, data, weight):
        return weight * ((x - data["target"]) ** 2).sum()

    def solve(target):
        args = {"target": np.full(50, target)}, target
        limit = NonlinearConstraint(pairs, 0, 9)
        return gawain.minimize(distance, np.ones(50), args, jac="jax", constraints=limit).x

    events = []
    jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
    assert_allclose(solve(0.5), 0.5, atol=1e-5)
    assert any("compile" in name for name in events)
    events.clear()
    assert_allclose(solve(2.0), 2.0, atol=1e-5)
    assert not events


def test_jax_fits_20000_variables_in_memory():
    program = """
import numpy as np, gawain
limit = {"type": "ineq", "fun": lambda x: 1 - x[::2] ** 2 - x[1::2] ** 2}
total = {"type": "ineq", "fun": lambda x: 1e4 - x.sum()}
f = lambda x: ((x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()
assert gawain.minimize(f, np.full(20000, 0.5), jac="jax", constraints=[limit, total]).success
print(open("/proc/self/status").read())
"""
    status = subprocess.check_output([sys.executable, "-c", program], text=True)
    peak = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 2**20
    print(f"peak {peak:.2f} GiB")
    assert peak < 1.5


def test_example():
    names = runpy.run_path(str(ROOT / "examples" / "jax_model.py"))
    assert names["res"].success and names["error"] < 0.02


def test_manual(capsys):
    page = (ROOT / "docs" / "reuse.md").read_text("utf-8")
    blocks = re.findall(r"^```py\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"# -> (.*)", block)


@both
@pytest.mark.parametrize("points", [30, 3000])
def test_curve_fit_with_a_constraint(library, points):
    t = np.linspace(0, 4, points)
    y, exp = 2 * np.exp(-t) + 0.01 * np.cos(40 * t), {"jax": jnp.exp, "torch": torch.exp}[library]
    given = {"sigma": 1 + t, "constraints": {"type": "ineq", "fun": lambda p: 1.9 - p[0] * p[1]}}
    found = gawain.curve_fit(lambda t, a, k: a * exp(-k * t), t, y, jac=library, **given)
    expected = gawain.curve_fit(lambda t, a, k: a * np.exp(-k * t), t, y, **given)
    assert_allclose(found[0], expected[0], rtol=1e-6)
    assert_allclose(found[1], expected[1], rtol=1e-4)


@both
@pytest.mark.parametrize("n", [4, 400])
def test_least_squares_reads_a_closure_afresh(library, n):
    level = [4.0]

    def fun(x, power):
        return x**power - level[0]

    for level[0] in 4.0, 9.0:
        res = gawain.least_squares(fun, np.ones(n), library, kwargs={"power": 2})
        assert res.vanished
        assert_allclose(res.x, level[0] ** 0.5, rtol=1e-12)
