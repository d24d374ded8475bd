"""Verdicts: false successes, false "infeasible" and "unbounded", and failures at the answer."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, rosen, rosen_der, rosen_hess

from gawain import minimize


def assert_reached(res, least, atol=0.0, rtol=0.0):
    assert_allclose(res.fun, least, atol=atol, rtol=rtol, err_msg=f"{res.message} at x = {res.x}")
    assert res.success, res.message


# False successes


@pytest.mark.parametrize("gradient", [False, True])
def test_straight_line_through_julian_days(gradient):
    days = np.linspace(0, 30, 30)
    design = np.c_[np.ones(30), 2460000 + days]
    y = 3 + 0.2 * days + np.random.default_rng(1).normal(0, 0.1, 30)
    jac = (lambda p: 2 * (design @ p - y) @ design) if gradient else None
    res = minimize(lambda p: np.sum((design @ p - y) ** 2), [0, 0], jac=jac)
    assert_reached(res, np.polyfit(days, y, 1, full=True)[1][0], rtol=1e-3)


def test_arrhenius_fit_moves_its_prefactor():
    heat = 8.314 * np.linspace(300, 360, 12)
    rates = 1e11 * np.exp(-8e4 / heat)

    def misfit(p):
        factor = np.exp(-p[1] / heat)
        residual = p[0] * factor - rates
        return residual @ residual, 2 * residual @ np.c_[factor, -p[0] * factor / heat]

    assert_reached(minimize(misfit, [1e12, 7e4], jac=True), 0, atol=1e-7)


def test_rosenbrock_from_far_away_with_hessians():
    res = minimize(rosen, [1e5, 1e5], jac=rosen_der, hess=rosen_hess)
    assert_reached(res, 0, atol=1e-3)


def test_beale_from_far_away():
    """The floor of the valley falls all the way from f = 0.452 to the minimum at (3, 0.5)."""
    res = minimize(
        lambda x: np.sum(([1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** np.arange(1, 4))) ** 2),
        [1000, 1000],
    )
    assert_reached(res, 0, atol=1e-3)


@pytest.mark.parametrize("weight", [1e6, 1e8])
def test_equality_written_as_a_heavy_abs(weight):
    res = minimize(lambda x: (x[0] - 5) ** 2 + weight * abs(x[0] - x[1]), [1, 1])
    assert_reached(res, 0, atol=1e-4)


def test_linear_program_in_mixed_units():
    cost, stock = np.array([-1, -2e-7]), LinearConstraint([[1, 1e-7]], ub=5)
    res = minimize(
        lambda x: cost @ x, [1, 1], jac=lambda x: cost, bounds=Bounds(0, np.inf), constraints=stock
    )
    assert_reached(res, -10, rtol=1e-5)


def test_soft_direction_of_a_stiff_quadratic():
    root = np.array([[1, 1, 1], [1e6, -1e6, 0], [1e6, 1e6, -2e6]])
    res = minimize(
        lambda x: np.sum((root @ (x - 1)) ** 2),
        [50, 20, -30],
        jac=lambda x: 2 * (root @ (x - 1)) @ root,
        hess=lambda x: 2 * root.T @ root,
        bounds=Bounds(0, np.inf),
        constraints=LinearConstraint([[1, 2, 3]], ub=20),
    )
    assert_reached(res, 0, atol=1e-3)


def test_minimum_a_nanometre_from_its_bound():
    res = minimize(lambda x: 1e6 * x[0] * (x[0] / 2 - 1e-9), [0], bounds=[(0, None)])
    assert_reached(res, -5e-13, rtol=1e-3)


def test_peak_placed_off_the_data():
    """Nothing near the start shows where the peak is, so the plateau is the answer."""
    t = np.linspace(400, 700, 100)
    y = 2 * np.exp(-0.5 * ((t - 550) / 10) ** 2)
    res = minimize(
        lambda p: np.sum((p[0] * np.exp(-0.5 * ((t - p[1]) / p[2]) ** 2) - y) ** 2), [1, 300, 10]
    )
    assert res.status_name == "stalled" and "plateau" in res.message


def test_variable_that_matters_only_at_its_own_scale():
    assert_reached(minimize(lambda x: (x[0] / 1e15 - 1) ** 2, [1]), 0, atol=1e-3)


def test_wrong_gradient_gives_no_success_above_a_value_seen():
    seen = []

    def fun(x):
        seen.append(np.sum((x - [1, 2]) ** 2))
        return seen[-1]

    res = minimize(fun, [5, 5], jac=lambda x: 2 * (x - 3))
    assert res.status_name == "stalled" and "Check the derivatives" in res.message


# False "infeasible" and "unbounded"


@pytest.mark.parametrize(
    "total, hess", [(3e6, lambda x: 2 * np.eye(2)), (1e9, None)], ids=["hessians", "gradients"]
)
def test_row_divided_by_its_total_is_feasible(total, hess):
    shares = LinearConstraint([[1 / total, 1 / total]], 1, 1)
    res = minimize(lambda x: x @ x, [1, 1], jac=lambda x: 2 * x, hess=hess, constraints=shares)
    assert_reached(res, total**2 / 2, rtol=1e-5)


def test_convex_quadratic_with_a_distant_minimum_is_bounded():
    res = minimize(
        lambda x: x @ (x - 2e15), [1, 1], jac=lambda x: 2 * x - 2e15, hess=lambda x: 2 * np.eye(2)
    )
    assert_reached(res, -2e30, rtol=1e-6)


def test_start_within_ctol_of_a_row_is_feasible_before_any_step():
    row, options = LinearConstraint([[1, 1]], ub=2), {"maxiter": 0, "ctol": 1e-2}
    res = minimize(lambda x: x @ x, [1, 1 + 1e-8], constraints=row, options=options)
    assert res.constr_violation > 0 and res.feasible


# Failures at the answer


def test_start_at_a_minimum_in_the_origin():
    assert_reached(minimize(lambda x: x @ x, [0, 0]), 0, atol=1e-12)


def test_minimum_far_from_a_steep_start_is_no_plateau():
    res = minimize(lambda x: np.log(x[0]) + 1e5 / x[0], [1], bounds=[(1e-6, None)])
    assert_reached(res, np.log(1e5) + 1, rtol=1e-8)


def test_lasso_without_gradients():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(40, 15))
    y, x = design[:, :3] @ [1, -2, 3] + 0.3 * rng.normal(size=40), np.zeros(15)

    def loss(x):
        return np.sum((design @ x - y) ** 2) + 10 * np.abs(x).sum()

    for _ in range(2000):  # soft thresholding
        z = x - 0.004 * 2 * (design @ x - y) @ design
        x = np.sign(z) * np.maximum(np.abs(z) - 0.004 * 10, 0)
    assert_reached(minimize(loss, np.zeros(15)), loss(x), rtol=1e-5)


# The executable

QUARTIC_NL = (
    "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\n"
    "O0 0\no5\no0\nv0\nn-1\nn4\nx1\n0 5\nb\n3\nk0\nG0 1\n0 0\n"
)


def test_comment_in_an_options_file_ends_at_a_carriage_return(tmp_path):
    (tmp_path / "model.nl").write_text(QUARTIC_NL)
    (tmp_path / "ipopt.opt").write_bytes(b"# limits\rmax_iter 0\r")
    command = [sys.executable, "-m", "gawain", "model", "-AMPL"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert "Maximum Number of Iterations Exceeded" in run.stdout


def test_row_that_looks_linear_while_a_variable_stays_on_its_bound():
    """xy >= 1 is linear for as long as y = 1. The least of 9x² + y² is 6, at y = √3."""
    for x0 in 0, -2, -3:
        res = minimize(
            lambda x: 9 * x[0] ** 2 + x[1] ** 2,
            [x0, 1],
            bounds=[(-10, 10), (1, 10)],
            constraints={"type": "ineq", "fun": lambda x: x[0] * x[1] - 1},
        )
        assert_reached(res, 6, atol=1e-5)
