"""jac="jax" and jac="torch"."""

import gc
import re
import runpy
import subprocess
import sys
import weakref

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
from common import ROOT
from ipopt_models import SOLUTION, START
from jax.experimental.ode import odeint
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import gawain
from gawain import _jax

both = pytest.mark.parametrize("library", ["jax", "torch"])


@pytest.fixture
def compiled():
    """A list that grows whenever JAX compiles."""
    events = []

    def listen(name, *_, **__):
        if "backend_compile" in name:
            events.append(name)

    _jax._slot.cache_clear()
    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)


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


def test_a_second_jax_solve_compiles_nothing_and_sees_new_data(compiled):
    def distance(x, data, weight):
        return weight * ((x - data["target"]) ** 2).sum()

    def solve(target):
        args = {"target": np.full(50, target)}, target
        limit = NonlinearConstraint(pairs, 0, 9)
        return gawain.minimize(distance, np.ones(50), args, jac="jax", constraints=limit).x

    assert_allclose(solve(0.5), 0.5, atol=1e-5)
    assert compiled
    compiled.clear()
    assert_allclose(solve(2.0), 2.0, atol=1e-5)
    assert not compiled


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


def least(fun, n=1, args=(), library="jax", **given):
    res = gawain.minimize(fun, np.ones(n), args, jac=library, **given)
    assert res.success
    return res.x


@both
def test_new_data_in_a_closure_or_on_self(library, compiled):
    array = {"jax": np.asarray, "torch": torch.from_numpy}[library]

    class Level:
        def misfit(self, p):
            return ((p[0] - self.sample) ** 2).sum()

    def misfit(p):
        return ((p[0] - sample) ** 2).sum()

    level = Level()
    level.sample = array(np.zeros(4))
    for turn, row in enumerate(np.arange(12.0).reshape(3, 4)):
        compiled.clear()
        level.sample[:] = sample = array(row)  # one is changed in place, and one replaced
        for fun in misfit, level.misfit:
            assert_allclose(least(fun, library=library), row.mean(), atol=1e-5)
        assert turn == 0 or not compiled


LEVEL = 0.0


@both
def test_new_scalars_and_globals_in_objectives_and_constraints(library, monkeypatch):
    def fun(x):
        return (x[0] - LEVEL) ** 2 + (x[1] - 9) ** 2 + (x[2] - 9) ** 2

    limits = [
        {"type": "ineq", "fun": lambda x: cap - x[1]},
        NonlinearConstraint(lambda x: x[2] - cap, 0, 0),
    ]
    for cap in 2.0, 3, 3 + 1e-6:
        monkeypatch.setitem(globals(), "LEVEL", cap)
        found = least(fun, 3, library=library, constraints=limits, tol=1e-10)
        assert_allclose(found, cap, rtol=0, atol=1e-7)


@both
def test_fitters_see_new_data(library, compiled):
    array, t = {"jax": np.asarray, "torch": torch.from_numpy}[library], np.linspace(1, 2, 5)

    def model(t, a):
        return a * t * gain

    for size in 1.0, 4.0:
        compiled.clear()
        gain = array(np.full(5, size))
        assert_allclose(gawain.curve_fit(model, t, t, jac=library)[0], 1 / size)
        assert_allclose(gawain.least_squares(lambda p: model(1, p) - 1, [2], library).x, 1 / size)
        assert size == 1 or not compiled


def by_jit(x, target):
    return jax.jit(lambda x: ((x - target) ** 2).sum())(x)


def by_scan(x, target):
    return jax.lax.scan(lambda total, _: (total + by_jit(x, target), None), 0.0, length=2)[0]


def by_vjp(x, target):
    shift = jax.custom_vjp(lambda x: x - target)
    shift.defvjp(lambda x: (shift(x), None), lambda _, g: (g,))
    return (shift(x) ** 2).sum()


def by_callback(x, target):
    found = jax.pure_callback(lambda: np.float32(target), jax.ShapeDtypeStruct((2,), "float32"))
    return ((x - found) ** 2).sum()


@pytest.mark.parametrize("inner", [by_jit, by_scan, by_vjp, by_callback])
def test_jax_sees_new_data_in_inner_functions(inner, compiled):
    def fun(x):
        return inner(x, target)

    for turn, level in enumerate([2.0, 3.0, 3.0]):
        compiled.clear()
        target = np.array([level, 5.0])
        assert_allclose(least(fun, 2), target, atol=1e-5)
        assert turn < 2 or inner is by_callback or not compiled


def test_jax_sees_data_that_only_a_derivative_rule_reads():
    same = jax.custom_vjp(lambda x: x)
    same.defvjp(lambda x: (x, None), lambda _, g: (slope * g,))
    for size in 2.0, 3.0:
        slope = np.full(2, size)
        gradient = _jax.objective(lambda x: same(x).sum(), np.ones(2), ()).jac
        assert_allclose(gradient(np.ones(2)), slope)


def test_jax_rules_may_close_over_args():
    def fun(x, target):
        cost = jax.custom_vjp(lambda x: (x[0] - target) ** 2)
        cost.defvjp(lambda x: ((x[0] - target) ** 2, x), lambda x, g: (2 * g * (x - target),))
        return cost(x)

    for target in 2.0, 3.0:
        assert_allclose(least(fun, 1, (target,)), target, atol=1e-5)


@pytest.mark.parametrize("n", [1, 40])
def test_jax_compiles_once_for_integer_data(n, compiled):
    def cost(p, counts):
        return (jax.nn.softplus(p) - counts / 20 * p).sum()

    for turn, counts in enumerate(np.random.default_rng(0).poisson(4.0, (3, 50, n))):
        compiled.clear()
        odds = np.exp(least(cost, n, (counts,), tol=1e-9))
        assert_allclose(odds / (1 + odds), counts.mean(0) / 20, atol=1e-5)
        assert bool(compiled) == (turn == 0)


@pytest.mark.parametrize("array", [np.array, jnp.array])
def test_jax_integers_may_be_shapes_and_steer_python(array):
    def fun(x, count, sizes, flip):
        target = jnp.ones(count).sum() + sum(range(sizes[0])) + jnp.ones(sizes.sum()).sum()
        return (x[0] - (-target if flip else target)) ** 2

    assert_allclose(least(fun, 1, (2, array([3, 1]), False)), 9, atol=1e-5)
    assert_allclose(least(fun, 1, (1, array([2, 1]), True)), -5, atol=1e-5)


def test_jax_patterns_follow_indices_and_zeros():
    x = np.arange(1.0, 41)
    for shift in 1, 2:
        index, mask = np.roll(np.arange(40), shift), 1.0 * (np.arange(40) % 3 != shift)
        found = _jax.constraint(lambda x, i, mask=mask: mask * x[i] ** 2, x, (index,)).jac(x)
        assert found.nnz <= 40
        assert_allclose(found.toarray(), mask[:, None] * np.diag(2 * x)[index])


def test_jax_with_only_reverse_mode():
    t = np.linspace(0, 4, 9)

    def misses(p):
        return odeint(lambda y, _, k: -k * y, p[0], t, p[1]) - 2 * np.exp(-0.7 * t)

    assert_allclose(least(jax.jit(lambda p: (misses(p) ** 2).sum()), 2), [2, 0.7], atol=1e-3)
    assert_allclose(gawain.least_squares(misses, [1, 1], "jax").x, [2, 0.7], atol=1e-3)


def test_jax_sparse_matrices_with_only_reverse_mode():
    cube = jax.custom_vjp(lambda x: x**3)
    cube.defvjp(lambda x: (cube(x), x), lambda x, g: (3 * x**2 * g,))
    x = np.arange(1.0, 41)
    found = _jax.constraint(lambda x: cube(x) ** 2, x, ())
    for matrix, diagonal in (found.jac(x), 6 * x**5), (found.hess(x, x), 30 * x**5):
        assert_allclose(matrix @ np.eye(40), np.diag(diagonal))


@pytest.mark.parametrize("n", [2, 40])
def test_jax_keeps_a_bounded_cache_and_no_data(n):
    class Model:
        def cost(self, x, counts):
            return ((x - self.target - counts) ** 2).sum()

    model, counts = Model(), np.arange(n)
    model.target = np.ones(n)
    least(model.cost, n, (counts,))
    watched = [weakref.ref(held) for held in (model, model.target, counts)]
    del model, counts
    gc.collect()
    assert all(ref() is None for ref in watched)
    assert 0 < _jax._slot.cache_info().currsize <= _jax._slot.cache_info().maxsize
