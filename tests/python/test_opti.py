"""gawain.casadi.Opti, against casadi.Opti with IPOPT, on the kinds of model in CasADi's manual."""

import copy
import gc

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from gawain.casadi import Opti

QUIET = {"print_time": False}, {"print_level": 0, "sb": "yes"}


def circle(opti):
    x, y = opti.variable(), opti.variable()
    opti.minimize((y - x**2) ** 2)
    opti.subject_to([x**2 + y**2 == 1, x + y >= 1])
    return [x, y]


def valley_in_a_ring(opti):
    x, y, radius = opti.variable(), opti.variable(), opti.parameter()
    ring = opti.bounded((radius / 2) ** 2, x**2 + y**2, radius**2)
    opti.minimize((1 - x) ** 2 + (y - x**2) ** 2)
    opti.subject_to([ring, y >= x / 2])
    opti.set_value(radius, 1.2)
    opti.set_initial(x, 0.5)
    return [
        x,
        y,
        opti.dual(ring),
        opti.lam_g,
        ca.hessian(opti.f + opti.lam_g.T @ opti.g, opti.x)[0],
    ]


def race(opti, steps=50):
    """Cover a track in the least time, under a speed limit that varies along it."""
    state, throttle, time = opti.variable(2, steps + 1), opti.variable(1, steps), opti.variable()
    h = time / steps
    for k in range(steps):
        slopes = [ca.DM.zeros(2)]
        for part in (0, 0.5, 0.5, 1):
            speed = (state[:, k] + part * h * slopes[-1])[1]
            slopes.append(ca.vertcat(speed, throttle[k] - speed))
        mean = ca.horzcat(*slopes[1:]) @ ca.DM([1, 2, 2, 1]) / 6
        opti.subject_to(state[:, k + 1] == state[:, k] + h * mean)
    place, speed = state[0, :], state[1, :]
    opti.subject_to([speed <= 1 - ca.sin(2 * ca.pi * place) / 2, opti.bounded(0, throttle, 1)])
    opti.subject_to([state[:, 0] == 0, place[-1] == 1, time >= 0])
    opti.minimize(time)
    opti.set_initial(speed, 1)
    opti.set_initial(time, 1)
    return [time, state, throttle]


def hanging_chain(opti, masses=25):
    """Springs of a given length, above a wavy floor."""
    points = opti.variable(2, masses)
    x, y = points[0, :], points[1, :]
    stretch = ca.sqrt(ca.diff(x) ** 2 + ca.diff(y) ** 2) - 1 / masses
    opti.minimize(35 * masses * ca.sumsqr(stretch) + 9.81 * 40 / masses * ca.sum2(y))
    opti.subject_to([points[:, 0] == [-2, 1], points[:, -1] == [2, 1], y >= ca.cos(0.1 * x) - 0.5])
    opti.set_initial(x, np.linspace(-2, 2, masses))
    opti.set_initial(y, 1)
    return [points, opti.lam_g]


def oscillator(opti, steps=20):
    """Van der Pol's, by Radau collocation."""
    slopes, end, weights = ca.collocation_coeff(ca.collocation_points(3, "radau"))
    state, cost, controls = opti.variable(2), 0, opti.variable(steps)
    opti.subject_to([state == [0, 1], opti.bounded(-1, controls, 1)])
    for k in range(steps):
        inner = opti.variable(2, 3)
        a, b, nodes = inner[0, :], inner[1, :], ca.horzcat(state, inner)
        opti.subject_to(nodes @ slopes == 0.5 * ca.vertcat((1 - b**2) * a - b + controls[k], a))
        opti.subject_to(a >= -0.25)
        cost += 0.5 * (a**2 + b**2 + controls[k] ** 2) @ weights
        state = opti.variable(2)
        opti.subject_to(state == nodes @ end)
    opti.minimize(cost)
    return [controls, cost]


def scaled_and_symmetric(opti):
    matrix, heat, aim = opti.variable(2, 2, "symmetric"), opti.variable(), opti.parameter(2, 2)
    cap = heat + ca.trace(matrix) <= 290
    opti.set_linear_scale(heat, 20, 273.15)
    opti.minimize(ca.sumsqr(matrix - aim) + (heat - 300) ** 2, 7)
    opti.subject_to(cap, 50)
    opti.subject_to(ca.vec(matrix) >= -1, 0.1)
    opti.set_value(aim, np.array([[1, 2], [5, 9]]))
    return [matrix, heat, opti.dual(cap), opti.f]


def equations(opti):
    x = opti.variable(2)
    opti.subject_to(x**3 + x == [2, 10])
    return [x]


def no_constraints(opti):
    x = opti.variable(2)
    opti.minimize((1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2)
    return [x]


MODELS = [circle, valley_in_a_ring, race, hanging_chain, oscillator, scaled_and_symmetric]
MODELS += [equations, no_constraints]


def made(model, kind=Opti, options=None, **ipopt):
    opti = kind()
    wanted = model(opti)
    opti.solver("ipopt", QUIET[0] | (options or {}), QUIET[1] | ipopt)
    return opti, wanted


def assert_close(ours, theirs):
    for a, b in zip(ours, theirs, strict=True):
        assert_allclose(ca.DM(a).full().squeeze(), ca.DM(b).full().squeeze(), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("options", [{}, {"expand": True, "detect_simple_bounds": True}])
def test_answers_are_ipopt_s(model, options):
    def answer(kind, **ipopt):
        opti, wanted = made(model, kind, options, **ipopt)
        return list(map(opti.solve().value, wanted))

    assert_close(answer(Opti), answer(ca.Opti, tol=1e-11))


@pytest.mark.parametrize("model", MODELS)
def test_a_function_gives_the_same(model):
    opti, wanted = made(model)
    function = opti.to_function("solve", [], wanted)
    assert_close(function.call([]), map(opti.solve().value, wanted))
    assert function.stats()["success"]


def disc(opti):
    x, radius = opti.variable(2), opti.parameter()
    inside = ca.sumsqr(x) <= radius**2
    opti.minimize(ca.sumsqr(x - ca.DM([3, 4])))
    opti.subject_to(inside)
    opti.set_value(radius, 1)
    return x, radius, opti.dual(inside)


def test_solutions_outlive_changes():
    opti, (x, radius, dual) = made(disc)
    first = opti.solve()
    opti.set_value(radius, 2)
    second = opti.solve()
    twin = opti.copy()
    twin.subject_to(x[0] <= 0)
    third = twin.solve()
    opti.set_linear_scale(x, 10, 1)
    fourth = opti.solve()
    opti.subject_to()
    solutions = first, second, third, fourth, opti.solve()
    assert [s.value(x[0]) for s in solutions] == approx([0.6, 1.2, 0, 1.2, 3], abs=1e-6)
    assert [first.value(dual), second.value(dual), first.value(radius)] == approx([4, 1.5, 1])
    assert "certificate" in third.stats() and third.opti.return_status() == "Solve_Succeeded"
    assert first.value(x[0] + radius, opti.initial()) == 1
    assert "nx = 2" in str(opti)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_keep_the_solver(duplicate):
    assert "certificate" in duplicate(made(disc)[0]).solve().stats()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda opti: opti.subject_to(opti.bounded(2, opti.variable(), 1)), "limit"),
        (lambda opti: opti.minimize(1), "no variables"),
    ],
)
def test_ill_posed_problems_raise_casadi_s_error(model, cause):
    with pytest.raises(RuntimeError, match=cause):
        made(model)[0].solve()


def test_warm_start():
    opti, (time, *_) = made(race)
    cold = opti.solve()
    opti.set_initial(cold.value_variables())
    opti.set_initial(opti.lam_g, cold.value(opti.lam_g))
    warm = opti.solve()
    assert warm.stats()["iter_count"] <= 2 < cold.stats()["iter_count"]
    assert warm.value(time) == approx(cold.value(time))


def test_failures_raise_and_can_be_inspected(capsys):
    opti, (x, *_) = made(disc)
    assert opti.return_status() == "unknown"
    opti.subject_to(x[0] >= 2)
    for solve in (opti.solve, opti.solve_limited):
        with pytest.raises(RuntimeError, match="return_status is 'Infeasible_Problem_Detected'"):
            solve()
    assert not opti.stats()["success"] and not opti.debug.stats()["success"]
    assert 1 - 1e-6 <= opti.debug.value(x[0]) <= 2 + 1e-6
    opti.debug.show_infeasibilities(1e-6)
    assert "test_opti.py" in capsys.readouterr().out


def test_a_limit_is_a_failure_unless_it_is_accepted():
    opti, _ = made(no_constraints, max_iter=2)
    with pytest.raises(RuntimeError, match="Maximum_Iterations_Exceeded"):
        opti.solve()
    assert opti.solve_limited().stats()["iter_count"] == 2


def test_callback():
    opti, (_, heat, *_) = made(scaled_and_symmetric)
    opti.set_initial(heat, 280)
    seen = []
    opti.callback(lambda k: seen.append((k, opti.debug.value(heat))))
    solution = opti.solve()
    iterations, values = zip(*seen, strict=True)
    assert iterations == tuple(range(solution.stats()["iter_count"] + 1))
    assert [values[0], values[-1]] == approx([280, solution.value(heat)])
    opti.callback(lambda k: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        opti.solve()
    opti.callback()
    assert opti.solve().stats()["success"] and len(seen) == len(values)


def test_functions_can_be_mapped_and_differentiated():
    opti, (x, radius, dual) = made(disc)
    factor = opti.parameter()
    opti.set_value(factor, 10)
    opti.set_linear_scale(x, 3, 1)
    named = {"radius": radius, "start": x, "x": factor * x, "dual": dual}
    solve = opti.to_function("solve", named, ["radius", "start"], ["x", "dual"])
    r = ca.MX.sym("r")
    outputs = ca.vertcat(*solve(r, 0))
    slopes = ca.Function("slopes", [r], [ca.jacobian(outputs, r), ca.gradient(outputs[0], r)])
    many = solve.map(3, "thread", 2)
    del opti, solve
    gc.collect()
    assert_close(slopes(2), [[6, 8, -1.25], 6])
    assert_close(many(ca.DM([1, 2, 2.5]).T, 0), [[[6, 12, 15], [8, 16, 20]], [[4, 1.5, 1]]])


def test_other_solvers_are_casadi_s():
    opti, seen = Opti("conic"), []
    x = opti.variable()
    opti.minimize((x - 1) ** 2)
    opti.solver("qrqp", dict.fromkeys(["print_iter", "print_header", "print_info"], False))
    assert isinstance(opti.solve(), ca.OptiSol) and "certificate" not in opti.stats()
    opti.callback(seen.append)
    opti.solver("gawain", QUIET[0])
    assert opti.solve().value(x) == approx(1) and "certificate" in opti.stats() and seen


def test_taking_over_a_problem():
    theirs, (x, *_) = made(disc, ca.Opti)
    opti = Opti(theirs)
    opti.solver("ipopt", *QUIET)
    assert opti.solve().value(x) == approx([0.6, 0.8]) and "certificate" in opti.stats()


@pytest.mark.parametrize("action", [Opti.solve, lambda opti: opti.to_function("f", [], [opti.x])])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda opti, x: opti.set_domain(x, "integer"), "integer"),
        (lambda opti, x: opti.subject_to(opti.variable(2, 2) >= 0), "Psd"),
        (lambda opti, x: opti.subject_to(x >= opti.parameter()), "value"),
    ],
)
def test_refusals(action, change, cause):
    opti, (x, *_) = made(disc)
    opti.solve()
    change(opti, x)
    with pytest.raises(RuntimeError, match=cause):
        action(opti)
