"""The arguments and results of `least_squares` and `curve_fit`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from gawain import curve_fit, least_squares

T = np.linspace(0, 5, 40)
Y = 2 * np.exp(-T / 1.3) + 0.5 + 0.02 * np.random.default_rng(0).normal(size=T.size)


def decay(t, size, time, floor):
    return size * np.exp(-t / time) + floor


def misfit(p):
    return decay(T, *p) - Y


BEST = optimize.least_squares(misfit, [2, 1.3, 0.5], "cs", ftol=1e-15, xtol=1e-15, gtol=1e-15)


# Jacobians


def chain(x):
    """A discrete pendulum with fixed ends, whose Jacobian has a condition number of about n²."""
    return np.diff(np.r_[0, x, 1], 2) + np.sin(x) / (x.size + 1) ** 2


def chain_slopes(x):
    sides = np.ones(x.size - 1)
    return sparse.diags_array(
        [sides, np.cos(x) / (x.size + 1) ** 2 - 2, sides], offsets=[-1, 0, 1]
    ).tocsr()


@pytest.mark.parametrize("n", [8, 120])
@pytest.mark.parametrize("form", ["differences", "pattern", "dense", "sparse", "operator"])
def test_each_form_of_jacobian_finds_the_root(form, n):
    given = {
        "differences": {},
        "pattern": {"jac_sparsity": chain_slopes(np.zeros(n))},
        "dense": {"jac": lambda x: chain_slopes(x).toarray()},
        "sparse": {"jac": chain_slopes},
        "operator": {"jac": lambda x: aslinearoperator(chain_slopes(x))},
    }[form]
    res = least_squares(chain, np.zeros(n), **given)
    assert res.success and res.vanished, res.message
    assert np.abs(res.fun).max() < 1e-12
    assert_allclose(res.jac @ np.eye(n), chain_slopes(res.x).toarray(), atol=1e-6)
    assert sparse.issparse(res.jac) == (form in ("pattern", "sparse"))
    assert isinstance(res.jac, LinearOperator) == (form == "operator" and n > 8)


def test_sparse_steps_do_not_square_the_condition_number():
    """It is 4e8, so the normal equations alone would have no digit."""
    res = least_squares(chain, np.zeros(30_000), chain_slopes)
    assert res.vanished, res.message
    coarse = least_squares(chain, np.zeros(301), chain_slopes)
    assert res.x[14_999:15_001].mean() == pytest.approx(coarse.x[150], rel=1e-5)


@pytest.mark.parametrize("constrained", [False, True])
def test_dense_steps_do_not_square_the_condition_number(constrained):
    """A cubic in calendar years, whose scaled Jacobian has a condition number of 2e8."""
    years = np.arange(1990.0, 2021.0)
    y, design = np.sin(years / 9), np.vander(years, 4)
    centred, last = np.vander(years - 2020, 4), y[-1] + 0.1
    fitted = np.linalg.lstsq(centred[:, : 4 - constrained], y - last * constrained)[0]
    expected = centred[:, : 4 - constrained] @ fitted + last * constrained
    through = LinearConstraint(design[-1], last, last) if constrained else ()
    res = least_squares(
        lambda p: design @ p - y, np.zeros(4), lambda p: design, constraints=through
    )
    assert res.success, res.message
    assert_allclose(design @ res.x, expected, atol=1e-6)


def test_pattern_that_grows():
    def slopes(x):
        return sparse.csr_array(np.diag(np.ones(50)) + np.diag(2 * x[1:], 1))

    res = least_squares(lambda x: x + np.r_[x[1:] ** 2, 0] - 0.5, np.zeros(50), slopes)
    assert res.vanished, res.message


def test_large_residuals_take_few_steps():
    """Brown and Dennis's function, on which Gauss-Newton alone takes hundreds."""
    t = np.arange(1, 21) / 5
    res = least_squares(
        lambda x: (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2,
        [25, 5, -5, -1],
    )
    assert res.success and res.nit < 40
    assert 2 * res.cost == pytest.approx(85822.2016, rel=1e-7)


def test_underdetermined_system_takes_short_steps():
    res = least_squares(lambda x: x.sum() - 3, np.zeros(3), method="lm")
    assert res.vanished
    assert_allclose(res.x, 1, rtol=1e-6)


# Verdicts


def test_saddle_with_a_jacobian_of_full_rank_is_left():
    """The start is at the centre of three beacons, each of which reports a far greater range."""
    beacons = np.array([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]])
    res = least_squares(lambda x: np.linalg.norm(x - beacons, axis=1) - 5, [0, 0])
    assert res.success, res.message
    assert res.cost < 1


def test_saddle_with_no_jacobian_is_left():
    res = least_squares(lambda x: x[0] * x[1] * T - 2 * T, [0, 0])
    assert res.vanished and res.x.prod() == pytest.approx(2)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(("gap", "root"), [(-2, True), (0, True), (1e-3, False), (5, False)])
def test_root_finder_says_whether_it_has_a_root(gap, root, unit):
    res = least_squares(lambda x: unit * (x * x + gap), 3.0)
    assert res.success, res.message
    assert res.vanished == root
    assert ("do not vanish" in res.message) != root


def test_root_beyond_a_bound_does_not_vanish():
    res = least_squares(lambda x: x - 2, 0.5, bounds=(0, 1))
    assert (res.success, res.vanished, res.x[0], res.active_mask[0]) == (True, False, 1, 1)


def test_broken_line_has_its_knee_on_a_point():
    x = np.arange(11.0)
    y = np.maximum(x - 5, 0) - 0.5 * (x == 5)
    res = least_squares(lambda p: p[0] * np.maximum(x - p[1], 0) - y, [2, 3], covariance=True)
    assert res.success, res.message
    assert_allclose(res.x, [1, 5], atol=1e-4)


def test_failure_raises_in_curve_fit():
    with pytest.raises(RuntimeError, match="Optimal parameters not found: Evaluation limit"):
        curve_fit(decay, T, Y, maxfev=6)
    conflict = LinearConstraint([[1, 0, 0], [1, 0, 0]], [3, -np.inf], [np.inf, 2])
    with pytest.raises(RuntimeError, match="infeasible"):
        curve_fit(decay, T, Y, constraints=conflict)


# Constraints and losses


@pytest.mark.parametrize("method", ["trf", "lm", "auglag", "barrier"])
@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([1, 0, 1], 2.4, 2.4),
        LinearConstraint([1, 0, 1], ub=2.4, keep_feasible=True),
        {"type": "ineq", "fun": lambda p: 2.3 - p[0] * p[1]},
        NonlinearConstraint(lambda p: p @ p, 7, 7, lambda p: 2 * p, lambda p, v: 2 * v * np.eye(3)),
    ],
)
def test_constraints_give_what_slsqp_does(constraint, method):
    res = least_squares(misfit, [1, 1, 1], method=method, bounds=(0, 9), constraints=constraint)
    if isinstance(constraint, LinearConstraint):
        constraint = LinearConstraint(constraint.A, constraint.lb, constraint.ub)
    elif isinstance(constraint, NonlinearConstraint):
        constraint = NonlinearConstraint(constraint.fun, 7, 7)
    peer = optimize.minimize(
        lambda p: misfit(p) @ misfit(p) / 2, BEST.x, constraints=constraint, tol=1e-14
    )
    assert res.success and res.feasible, res.message
    assert_allclose(res.x, peer.x, rtol=1e-4)
    assert res.optimality < 1e-4 < np.abs(res.v[0]).max()


def test_start_beyond_a_kept_constraint():
    def guarded(p):
        assert p[0] + p[2] <= 2.4
        return misfit(p)

    kept = LinearConstraint([1, 0, 1], ub=2.4, keep_feasible=True)
    with pytest.raises(ValueError, match=r"x0 must meet the limits of constraints\[0\]"):
        least_squares(guarded, [3, 1, 1], constraints=kept)


def test_large_sparse_fit_with_a_constraint():
    n = 2000
    design = sparse.vstack([sparse.eye_array(n), 3 * chain_slopes(np.zeros(n))]).tocsr()
    y, total = np.r_[np.sin(np.arange(n) / 50), np.zeros(n)], np.ones((1, n))
    res = least_squares(
        lambda x: design @ x - y,
        np.zeros(n),
        lambda x: design,
        constraints=LinearConstraint(total, 5, 5),
    )
    system = sparse.block_array([[design.T @ design, total.T], [total, None]]).tocsc()
    assert res.success, res.message
    assert_allclose(res.x, sparse.linalg.spsolve(system, np.r_[design.T @ y, 5])[:n], atol=1e-6)


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_losses_are_scipys(loss):
    def spoilt(p):
        return misfit(p) + 3 * (np.arange(T.size) % 9 == 4)

    res = least_squares(spoilt, [2, 1, 0.5], loss=loss, f_scale=0.05)
    peer = optimize.least_squares(spoilt, res.x, loss=loss, f_scale=0.05)
    assert res.success, res.message
    assert res.cost == pytest.approx(peer.cost, rel=1e-7)
    assert_allclose(res.jac, peer.jac, atol=1e-3)
    assert_allclose(res.x, BEST.x, rtol=0.05)


# Calls


def test_a_model_with_state_is_left_at_the_answer_and_within_the_bounds():
    points = []

    def recorded(p):
        points.append(p.copy())
        return misfit(p)

    res = least_squares(recorded, [9, 9, 9], bounds=([0, 0.1, 0.6], [5, 5, 1]))
    assert res.active_mask.tolist() == [0, 0, -1]
    assert np.array_equal(points[-1], res.x)
    assert np.all((np.min(points, axis=0) >= [0, 0.1, 0.6]) & (np.max(points, axis=0) <= [5, 5, 1]))


def test_lm_counts_differences_and_trf_does_not():
    for method, counted in ("lm", True), ("trf", False):
        calls = []

        def model(t, a, b, c, *, calls=calls):
            calls.append(a)
            return decay(t, a, b, c)

        info = curve_fit(model, T, Y, method=method, full_output=True)[2]
        assert (info["nfev"] == len(calls)) == counted


def test_minpack_fields_give_the_covariance():
    _, pcov, info, _, _ = curve_fit(decay, T, Y, absolute_sigma=True, full_output=True)
    r = np.triu(info["fjac"].T[:3]) @ np.eye(3)[info["ipvt"]]
    assert_allclose(np.linalg.inv(r.T @ r), pcov, rtol=1e-6)


def test_workers_get_the_differences():
    sizes = []

    def mapper(fun, points):
        sizes.append(len(points))
        return map(fun, points)

    mapped = least_squares(misfit, [1, 1, 1], workers=mapper)
    assert np.array_equal(mapped.x, least_squares(misfit, [1, 1, 1]).x)
    assert sizes.count(3) == mapped.njev
    assert_allclose(curve_fit(decay, T, Y, workers=2)[0], BEST.x, rtol=1e-6)


def test_callback_sees_the_residuals_at_no_extra_call():
    calls, seen = [], []

    def counted(p):
        calls.append(p)
        return misfit(p)

    least_squares(counted, [1, 1, 1])
    plain = len(calls)
    res = least_squares(
        counted, [1, 1, 1], callback=lambda intermediate_result: seen.append(intermediate_result)
    )
    assert len(calls) == 2 * plain and len(seen) == res.nit
    for state in seen:
        assert np.array_equal(state.fun, misfit(state.x))
        assert state.cost == pytest.approx(state.fun @ state.fun / 2)


def test_loose_tolerances_stop_sooner_and_tight_ones_later():
    loose, usual, tight = (
        least_squares(misfit, [1, 1, 1], "cs", ftol=ftol, xtol=ftol, gtol=ftol)
        for ftol in (1e-1, 1e-8, 1e-15)
    )
    assert loose.success and loose.nit < usual.nit <= tight.nit
    assert_allclose(tight.x, BEST.x, rtol=1e-8)


def test_exception_reaches_the_caller_and_a_result_pickles():
    def failing(p):
        if p[0] != 1:
            raise ZeroDivisionError("mine")
        return misfit(p)

    with pytest.raises(ZeroDivisionError, match="mine"):
        least_squares(failing, [1, 1, 1])
    res = pickle.loads(pickle.dumps(least_squares(misfit, [1, 1, 1], covariance=True)))
    assert_allclose(res.covariance, np.linalg.inv(BEST.jac.T @ BEST.jac), rtol=1e-4)


# Data


def test_pandas_data_give_what_arrays_do():
    expected = curve_fit(decay, T.astype("f4"), Y.astype("f4"), sigma=np.full(T.size, 0.5))
    index = np.arange(T.size)[::-1]
    t, y = pd.Series(T, index, "float32"), pd.Series(Y, dtype="Float32")
    table = pd.DataFrame({"t": t, "name": "a"})
    for model, x in (decay, t), (lambda table, a, b, c: decay(table["t"], a, b, c), table):
        found = curve_fit(model, x, y, sigma=pd.Series(0.5, index))
        assert_allclose(found[0], expected[0], rtol=1e-9)
        assert_allclose(found[1], expected[1], rtol=1e-6)


def test_missing_values_in_pandas_are_omitted():
    y = pd.Series(Y, dtype="Float64")
    y[3] = pd.NA
    found = curve_fit(decay, pd.Series(T), y, nan_policy="omit")[0]
    assert_allclose(found, curve_fit(decay, np.delete(T, 3), np.delete(Y, 3))[0], rtol=1e-9)


def test_too_few_points_leave_no_covariance():
    with pytest.warns(OptimizeWarning, match="could not be estimated"):
        assert np.isinf(curve_fit(lambda x, a, b: a + b * x, [0, 1], [1, 3])[1]).all()


def with_nan(values):
    return np.where(np.arange(len(values)) == 2, np.nan, values)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"ydata": []}, "ydata"),
        ({"ydata": Y[:-1]}, "ydata"),
        ({"ydata": with_nan(Y)}, "ydata"),
        ({"ydata": ["a"] * T.size}, "ydata"),
        ({"xdata": with_nan(T)}, "xdata"),
        ({"xdata": with_nan(T), "nan_policy": "raise"}, "xdata"),
        ({"ydata": Y * np.nan, "nan_policy": "omit"}, "no point"),
        ({"sigma": np.ones(3)}, "sigma"),
        ({"sigma": T}, "sigma"),
        ({"sigma": with_nan(Y)}, "sigma"),
        ({"sigma": np.ones((T.size, T.size))}, "sigma"),
        ({"sigma": np.tri(T.size)}, "sigma"),
        ({"p0": [1, np.nan, 1]}, "p0"),
        ({"bounds": ([0, 0], 1)}, "bounds"),
        ({"bounds": (1, 0)}, "bounds"),
        ({"bounds": (np.nan, 1)}, "bounds"),
        ({"jac": lambda t, a, b, c: np.ones((3, T.size))}, "jac"),
        ({"loss": "huber", "f_scale": 0}, "f_scale"),
        ({"loss": lambda z: z}, "loss"),
        ({"jac_sparsity": np.ones((2, 3))}, "jac_sparsity"),
        ({"p0": [1, 0, 1], "xdata": T + 0}, "not finite"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_bad_input_names_the_argument(change, named):
    with pytest.raises(ValueError, match=named):
        curve_fit(**{"f": decay, "xdata": T, "ydata": Y, **change})


def test_residuals_that_change_their_number():
    with pytest.raises(ValueError, match=r"fun returned shape \(39,\), expected \(40,\)"):
        least_squares(lambda p: misfit(p)[int(p[0] != 1) :], [1, 1, 1])
    with pytest.raises(ValueError, match="no residuals"):
        least_squares(lambda p: [], [1])
