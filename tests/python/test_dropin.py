"""SciPy's method names, options, callbacks and result fields, compared with SciPy itself."""

import math
import pickle
import warnings

import numpy as np
import pytest
import scipy.optimize
from common import (
    CENTRE,
    ON_THE_LINE,
    Recorded,
    assert_solved,
    bowl,
    bowl_gradient,
    eq,
    ineq,
    line,
    solve_rosenbrock,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    rosen,
    rosen_der,
    rosen_hess,
)

import gawain
from gawain import minimize

FIRST_ORDER = ["CG", "BFGS", "L-BFGS-B", "TNC", "SLSQP"]
SECOND_ORDER = ["Newton-CG", "dogleg", "trust-ncg", "trust-exact", "trust-krylov", "trust-constr"]
METHODS = FIRST_ORDER + SECOND_ORDER


def both(*args, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = scipy.optimize.minimize(*args, **keywords)
    return minimize(*args, **keywords), theirs


def rosenbrock_by(method, **keywords):
    hess = rosen_hess if method in SECOND_ORDER else None
    return both(rosen, [-1.2, 1], method=method, jac=rosen_der, hess=hess, **keywords)


@pytest.mark.parametrize("method", [*METHODS, None])
def test_result_has_scipys_fields(method):
    ours, theirs = rosenbrock_by(method)
    assert type(ours) is OptimizeResult
    assert_solved(ours, [1, 1])
    assert set(theirs) <= set(ours)
    assert ours.status == (1 if method == "trust-constr" else 0)
    assert_array_equal(pickle.loads(pickle.dumps(ours)).x, ours.x)
    assert len(repr(ours).splitlines()) < 50 and max(map(len, repr(ours).splitlines())) < 120


@pytest.mark.parametrize("method", METHODS)
def test_spent_budget_has_scipys_status(method):
    ours, theirs = rosenbrock_by(method, options={"maxfun" if method == "TNC" else "maxiter": 2})
    assert not ours.success
    assert ours.status == theirs.status


@pytest.mark.parametrize("method", ["slsqp", "SlSqP", "AUTO", "Auglag", "barrier"])
def test_names_in_any_case(method):
    res = minimize(bowl, [2, 0], method=method, constraints=ineq(line))
    assert_solved(res, ON_THE_LINE)
    if method.lower() in ("auglag", "barrier"):
        assert res.method == method.lower()


@pytest.mark.parametrize("method", ["nelder-mead", "Powell", "COBYLA", "cobyqa"])
def test_derivative_free_names_go_to_scipy(method):
    ours, theirs = both(bowl, [0, 0], method=method)
    assert_array_equal(ours.x, theirs.x)
    assert ours.method.lower() == f"scipy:{method.lower()}"


def test_callable_method_goes_to_scipy():
    def stay(fun, x0, shift, **_):
        return OptimizeResult(x=x0 + shift)

    res = minimize(bowl, [1], method=stay, options={"shift": 2})
    assert (res.x[0], res.method) == (3, "scipy:stay")


def mixed_problem():
    """Return a problem in which both sides and both kinds of constraint are active."""
    constraints = [
        ineq(lambda x: x[0] - 1),
        NonlinearConstraint(lambda x: x[1:4], [2, 3, -9], [5, 3, -4]),
        eq(lambda x, shift: x[4] + shift, args=[5]),
        LinearConstraint(np.eye(8)[5:7], [-np.inf, -1], [-6, 1]),
    ]
    bounds = [(None, None)] * 7 + [(7, 9)]
    return {"fun": lambda x: x @ x, "x0": np.ones(8), "constraints": constraints, "bounds": bounds}


@pytest.mark.parametrize("method", ["SLSQP", None])
def test_multipliers_are_laid_out_as_in_slsqp(method):
    ours, theirs = both(**mixed_problem(), method=method)
    assert_allclose(ours.multipliers, theirs.multipliers, atol=1e-3)


def test_fields_are_laid_out_as_in_trust_constr():
    ours, theirs = both(**mixed_problem(), method="trust-constr")
    for name in ("v", "constr", "jac"):
        for mine, expected in zip(ours[name], theirs[name], strict=True):
            assert_allclose(mine, expected, atol=2e-2)
    assert_allclose(ours.grad, 2 * ours.x, atol=1e-5)
    assert_allclose(ours.lagrangian_grad, 0, atol=1e-5)
    assert len(ours.constr_nfev) == len(theirs.constr_nfev)


def test_trust_constr_jacobians_stay_sparse():
    constraint = LinearConstraint(sparse.csr_array([[1, -2]]), -2)
    res = minimize(bowl, [2, 0], method="trust-constr", constraints=constraint)
    assert_array_equal(res.jac[0].toarray(), [[1, -2]])


@pytest.mark.parametrize("given", [True, False])
def test_hess_inv_estimates_the_inverse_hessian(given):
    def fun(x):
        return x @ matrix @ x / 2 + np.sum(x**4) / 10

    def jac(x):
        return matrix @ x + 0.4 * x**3

    matrix = np.array([[40.0, 5, 0], [5, 9, 2], [0, 2, 3]])
    res = minimize(fun, [1, -2, 3], jac=jac if given else None)
    assert_array_equal(res.hess_inv, res.hess_inv.T)
    assert_allclose(np.linalg.eigvals(res.hess_inv @ matrix).real, 1, rtol=0.2)


def test_hess_inv_is_an_operator_with_bounds():
    res = minimize(bowl, [0, 0], bounds=Bounds(-9, 9))
    assert_allclose(res.hess_inv.todense() @ CENTRE, CENTRE / 2, rtol=1e-3)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("SLSQP", {"ftol": 1e-15, "maxiter": 1e3, "iprint": 0, "eps": 1e-8}),
        ("SLSQP", {"ftol": 1e-30, "maxiter": np.int64(500), "disp": None}),
        ("L-BFGS-B", {"ftol": 0, "gtol": 0, "maxcor": 20, "maxls": 50, "maxfun": np.inf}),
        ("TNC", {"ftol": -1, "xtol": 1e-16, "gtol": -1, "stepmx": 2, "maxCGit": 9}),
        ("BFGS", {"gtol": 1e-14, "norm": 2, "c1": 1e-3, "xrtol": 0, "maxiter": None}),
        ("Newton-CG", {"xtol": 1e-14}),
        ("trust-constr", {"gtol": 1e-16, "xtol": 1e-16, "initial_tr_radius": 2}),
        (None, {"gtol": 0}),
        (None, {"ftol": 1e-15, "maxfun": 10_000}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_scipys_options_and_tight_tolerances_still_succeed(method, options):
    before = dict(options)
    res = minimize(lambda x: rosen(x) + 7, [-1.2, 1], method=method, options=options)
    assert_solved(res, [1, 1])
    assert res.optimality <= 1e-6
    assert options == before


@pytest.mark.parametrize("method", [None, "SLSQP", "auglag"])
def test_tol_tightens_and_loosens(method):
    disc = ineq(lambda x: 2 - x @ x, jac=lambda x: -2 * x)
    loose, tight = (solve_rosenbrock(method=method, constraints=disc, tol=t) for t in (1e-2, 1e-10))
    assert loose.success and tight.success
    assert loose.nfev < tight.nfev
    assert max(tight.optimality, tight.constr_violation) <= 1e-10


def test_unknown_option_warns_at_the_caller():
    with pytest.warns(OptimizeWarning, match="Unknown solver options: colour, maxls") as caught:
        minimize(bowl, [0, 0], method="SLSQP", options={"colour": "red", "maxls": 3})
    assert caught[0].filename == __file__


def test_output_goes_through_python(capsys):
    minimize(bowl, [0, 0])
    assert not capsys.readouterr().out
    minimize(bowl, [0, 0], options={"disp": True})
    summary = capsys.readouterr().out
    minimize(bowl, [0, 0], options={"verbose": 1})
    assert "success" in summary and len(capsys.readouterr().out) > len(summary)


def test_return_all():
    res = solve_rosenbrock(method="BFGS", options={"return_all": True})
    assert len(res.allvecs) == res.nit + 1
    assert_array_equal(res.allvecs[0], 0.3)
    assert_array_equal(res.allvecs[-1], res.x)


def test_callback_forms():
    points, results, pairs = [], [], []
    res = solve_rosenbrock(callback=points.append)
    solve_rosenbrock(callback=lambda *, intermediate_result: results.append(intermediate_result))
    solve_rosenbrock(callback=lambda x, state: pairs.append((x, state)))
    assert len(points) == len(results) == len(pairs) == res.nit
    for point, result, (x, state) in zip(points, results, pairs, strict=True):
        assert_array_equal([result.x, x, state.x], [point] * 3)
        assert_allclose([result.fun, state.fun], rosen(point), rtol=1e-12)


def test_trust_constr_state_has_scipys_fields():
    states = []
    both(
        **mixed_problem(),
        method="trust-constr",
        callback=lambda x, state: states.append(state) or True,
    )
    theirs, ours = states
    assert_allclose(ours.grad, 2 * ours.x, atol=1e-5)
    assert_allclose(ours.constr[1], ours.x[1:4])
    assert len(ours.constr) == len(theirs.constr)
    for name in ("fun", "nit", "niter", "nfev", "optimality", "constr_violation", "execution_time"):
        assert np.isfinite(ours[name])
    for name in theirs.keys() - {"method", "message", "success"}:  # which SciPy adds at the end
        assert hasattr(ours, name), name


def test_trust_constr_state_ends_as_the_result():
    seen = []

    def record(x, state):
        seen.append((state.v, state.lagrangian_grad, state.constr_nfev))

    res = minimize(**mixed_problem(), method="trust-constr", callback=record)
    v, slope, calls = seen[-1]
    assert_allclose(np.concatenate(v), np.concatenate(res.v), atol=1e-5)
    assert np.abs(np.concatenate(v)).max() > 0.1
    assert_allclose(slope, 0, atol=1e-5)
    assert np.all(np.array(seen[0][2]) <= calls) and 0 < sum(calls) <= sum(res.constr_nfev)


@pytest.mark.parametrize("method", [None, "SLSQP", "L-BFGS-B", "BFGS", "trust-constr"])
def test_stop_iteration_has_scipys_status(method):
    def stop(intermediate_result):
        raise StopIteration

    ours, theirs = rosenbrock_by(method, callback=stop)
    assert (ours.success, ours.status, ours.message) == (False, theirs.status, theirs.message)
    assert ours.nit == 1


def test_only_trust_constr_stops_on_true():
    assert solve_rosenbrock(method="trust-constr", callback=lambda x, state: True).status == 3
    assert solve_rosenbrock(method="BFGS", callback=lambda x: True).success


@pytest.mark.parametrize(
    "bounds",
    [
        [(None, 0.5), (None, 0.5)],
        [(-np.inf, 0.5)],
        np.array([[None, 0.5], [0, 0.5]]),
        zip([0, 0], [0.5, 0.5], strict=True),
        [(np.array([0]), np.array([0.5])), (0, 0.5)],
        Bounds(ub=0.5),
        Bounds([None, 0], [0.5, 0.5]),
    ],
)
def test_bounds_in_any_spelling(bounds):
    assert_solved(minimize(bowl, (3, -3), bounds=bounds), [0.5, 0.5])


def test_degenerate_shapes():
    assert_solved(minimize(lambda x: (x - 2) ** 2, 5), [2])
    assert_solved(minimize(bowl, [0, 0], bounds=[]), CENTRE)
    assert_solved(minimize(bowl, [0, 0], bounds=[(3, 3), (4, 4)]), [3, 4], atol=0)
    nothing = [ineq(lambda x: []), LinearConstraint(np.empty((0, 2)))]
    assert_solved(minimize(bowl, [0, 0], constraints=iter(nothing), method="trust-constr"), CENTRE)


@pytest.mark.parametrize("jac", [None, bowl_gradient])
@pytest.mark.parametrize("start", [[0.1, 0.1], [1, 0], [3, 3]])
@pytest.mark.parametrize(
    ("kept", "answer"),
    [
        (NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True), CENTRE / 7.25**0.5),
        (LinearConstraint([1, 1], ub=1, keep_feasible=True), [-0.25, 1.25]),
    ],
)
def test_objective_stays_within_kept_limits(kept, answer, start, jac):
    fun = Recorded(bowl)
    assert_solved(minimize(fun, start, jac=jac, constraints=kept), answer)
    value = getattr(kept, "fun", np.sum)
    assert max(map(value, fun.points)) <= 1


def test_kept_limits_that_cannot_hold_are_infeasible():
    fun, kept = Recorded(bowl), LinearConstraint([1, 1], ub=-1, keep_feasible=True)
    res = minimize(fun, [3, 3], bounds=Bounds(0, 5), constraints=[ineq(line), kept])
    assert res.status_name == "infeasible" and "constraints[1]" in res.message
    assert len(fun) == 0


def test_trust_constr_refuses_a_start_beyond_a_kept_limit():
    kept = LinearConstraint([1, 1], ub=1, keep_feasible=True)
    with pytest.raises(ValueError, match="keep_feasible"):
        minimize(bowl, [3, 3], method="trust-constr", constraints=kept)


def test_infeasible_result_names_the_constraints():
    res = minimize(
        bowl, [0, 0], bounds=Bounds(0, 1), constraints=[ineq(line), ineq(lambda x: x[0] - 3)]
    )
    assert res.status_name == "infeasible"
    assert "constraints[1]" in res.message


def test_history_has_a_row_for_each_outer_iteration():
    res = minimize(bowl, [2, 0], method="auglag", constraints=ineq(line))
    assert sum(row["inner"] for row in res.history) == res.nit
    assert {"inner", "mu", "fun", "optimality", "constr_violation"} <= set(res.history[0])
    assert res.history[-1]["fun"] == res.fun


def test_warm_start_saves_evaluations():
    def solve(radius, **options):
        ball = NonlinearConstraint(
            lambda x: x @ x, 0, radius, lambda x: 2 * x, lambda x, v: 2 * v[0] * np.eye(6)
        )
        return solve_rosenbrock(6, hess=rosen_hess, constraints=ball, options=options)

    cold, warm = solve(4.04), solve(4.04, warm_start=solve(4.0))
    assert_solved(warm, cold.x)
    assert warm.nfev < cold.nfev / 2


def test_scipy_method_in_minimize():
    res = scipy.optimize.minimize(
        lambda x, w: (w * bowl(x), w * bowl_gradient(x)),
        [2, 0],
        args=(2,),
        method=gawain.scipy_method,
        jac=True,
        bounds=[(0, None)] * 2,
        constraints=ineq(line),
        tol=1e-9,
        options={"method": "barrier"},
    )
    assert_solved(res, ON_THE_LINE, atol=1e-7)
    assert res.method == "barrier"


@pytest.mark.filterwarnings("error")
def test_scipy_method_in_global_searches():
    def wavy(x):
        return x @ x + 3 * np.sum(1 - np.cos(3 * x))

    local = {"method": gawain.scipy_method, "bounds": [(-4, 5)] * 2}
    hopped = scipy.optimize.basinhopping(
        wavy, [2, 4], 30, stepsize=2, minimizer_kwargs=local, rng=1
    )
    annealed = scipy.optimize.dual_annealing(
        wavy, local["bounds"], maxiter=30, minimizer_kwargs=local, rng=1
    )
    assert "history" in hopped.lowest_optimization_result
    assert_allclose([hopped.x, annealed.x], 0, atol=1e-5)


def test_trust_constr_stays_strictly_inside_kept_bounds():
    def entropy(x):
        return sum(p * math.log(p) + (1 - p) * math.log(1 - p) for p in x) + 3 * x[0]

    bounds = Bounds(0, 1, keep_feasible=True)
    res = minimize(entropy, [0.9, 0.999], method="trust-constr", bounds=bounds)
    assert res.success
    assert_allclose(res.x, [1 / (1 + math.exp(3)), 0.5], atol=1e-6)


def test_maxcor_above_the_most_pairs_is_accepted():
    res = minimize(lambda x: (x[0] - 1) ** 2, [0], method="L-BFGS-B", options={"maxcor": 2000})
    assert_allclose(res.x, [1], atol=1e-6)
