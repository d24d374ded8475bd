"""Every form in which SciPy takes derivatives."""

import numpy as np
import pytest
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
    BFGS,
    SR1,
    LinearConstraint,
    NonlinearConstraint,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
)
from scipy.sparse.linalg import aslinearoperator

from gawain import check_derivatives, minimize

MATRIX_TYPES = [
    np.asarray,
    np.asfortranarray,
    np.ndarray.tolist,
    sparse.csr_matrix,
    sparse.csc_array,
    sparse.coo_array,
    sparse.lil_array,
    sparse.dia_array,
    aslinearoperator,
]


@pytest.mark.parametrize("jac", [None, False, "2-point", "3-point", "cs", True, bowl_gradient])
def test_nfev_counts_every_call(jac):
    fun = Recorded((lambda x: (bowl(x), bowl_gradient(x))) if jac is True else bowl)
    res = minimize(fun, [2, 0], jac=jac, constraints=ineq(line))
    assert_solved(res, ON_THE_LINE)
    assert res.nfev == len(fun)


def test_value_and_gradient_together_cost_no_extra_call():
    together = minimize(lambda x: (rosen(x), rosen_der(x)), np.full(4, 0.3), jac=True)
    apart = solve_rosenbrock()
    assert_array_equal(together.x, apart.x)
    assert together.nfev <= apart.nfev


def test_gradient_beside_an_infinite_value_is_not_read():
    def fun(x):
        return (np.inf, None) if x[0] <= 0 else (9 * x[0] - np.log(x[0]), 9 - 1 / x)

    assert_solved(minimize(fun, [0.9], jac=True), [1 / 9])


@pytest.mark.parametrize("jac", [None, "cs", True])
@pytest.mark.parametrize("hess", [None, "2-point"])
def test_maxfev_is_never_passed(jac, hess):
    fun = Recorded((lambda x: (rosen(x), rosen_der(x))) if jac is True else rosen)
    res = minimize(fun, np.full(4, -1.0), jac=jac, hess=hess, options={"maxfev": 13})
    assert res.status_name == "evaluation_limit"
    assert res.nfev == len(fun) <= 13
    assert res.fun == rosen(res.x)


def test_complex_step_is_exact_and_spares_fixed_variables():
    fun = Recorded(lambda x: np.exp(x[0]) - 3 * x[0] * x[1])
    res = minimize(fun, [0, 1], jac="cs", bounds=[(None, None), (1, 1)])
    assert_solved(res, [np.log(3), 1])
    assert_allclose(res.jac[0], np.exp(res.x[0]) - 3, atol=1e-15)
    assert {point[1] for point in fun.points} == {1}


@pytest.mark.parametrize(
    "odd",
    [
        list,
        tuple,
        np.longdouble,
        lambda g: g[:, None],
        lambda g: g.repeat(2)[::2],
        lambda g: g.astype(">f8"),
        lambda g: [g[0], g[1:]],
        sparse.csr_array,
    ],
)
def test_gradient_of_any_array_type(odd):
    assert_solved(minimize(bowl, [0, 0], jac=lambda x: odd(bowl_gradient(x))), CENTRE)


@pytest.mark.parametrize(
    "odd", [float, np.longdouble, np.array, complex, lambda f: [f], lambda f: (f,)]
)
def test_value_of_any_scalar_type(odd):
    assert_solved(minimize(lambda x: odd(bowl(x)), [0, 0]), CENTRE)


@pytest.mark.parametrize("n", [4, 40])
@pytest.mark.parametrize("kind", MATRIX_TYPES)
def test_hessian_of_any_matrix_type(kind, n):
    hess = Recorded(lambda x: kind(rosen_hess(x)))
    res = solve_rosenbrock(n, hess=hess)
    assert_solved(res, np.ones(n))
    assert res.nhev == len(hess) > 0


@pytest.mark.parametrize("n", [4, 40])
def test_hessian_products_with_args(n):
    res = minimize(
        lambda x, w: w * rosen(x),
        np.full(n, 0.8),
        3.0,
        jac=lambda x, w: w * rosen_der(x),
        hessp=lambda x, p, w: w * rosen_hess_prod(x, p),
    )
    assert_solved(res, np.ones(n))
    assert res.nhev > 0


@pytest.mark.parametrize("jac", [rosen_der, None])
@pytest.mark.parametrize("hess", ["2-point", "3-point", "cs", BFGS(), SR1()])
def test_estimated_hessians(hess, jac):
    assert_solved(solve_rosenbrock(hess=hess, jac=jac), np.ones(4))


def circles(pairs, kind=np.asarray, exact=True, **keywords):
    """Return a target, unit circles for its pairs of entries, and the nearest point on them."""
    target = np.random.default_rng(pairs).uniform(1, 3, 2 * pairs)
    member = np.repeat(np.eye(pairs), 2, axis=1)
    derivatives = {"jac": lambda x: kind(2 * member * x)}
    if exact:
        derivatives["hess"] = lambda x, v: kind(np.diag(2 * v @ member))
    constraint = NonlinearConstraint(lambda x: member @ x**2, 1, 1, **{**derivatives, **keywords})
    return target, constraint, target / np.sqrt(member @ target**2).repeat(2)


def project(target, constraint, start=None, kind=None, **keywords):
    return minimize(
        keywords.pop("fun", lambda x: np.sum((x - target) ** 2)),
        np.ones(target.size) if start is None else start,
        jac=lambda x: 2 * (x - target),
        hess=kind and (lambda x: kind(2 * np.eye(target.size))),
        constraints=constraint,
        **keywords,
    )


@pytest.mark.parametrize("pairs", [2, 30])
@pytest.mark.parametrize("kind", MATRIX_TYPES)
def test_constraint_derivatives_of_any_matrix_type(kind, pairs):
    target, constraint, answer = circles(pairs, kind)
    res = project(target, constraint, kind=kind, method="trust-constr")
    assert_solved(res, answer)
    assert_allclose(res.lagrangian_grad, 0, atol=1e-5)


@pytest.mark.parametrize("pairs", [2, 30])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("exact", ["objective", "constraint"])
def test_hessians_for_some_functions_only(exact, kind, pairs):
    target, constraint, answer = circles(pairs, kind, exact == "constraint")
    res = project(
        target,
        constraint,
        np.ones(2 * pairs),
        kind if exact == "objective" else None,
        method="trust-constr",
    )
    assert_solved(res, answer)
    assert (res.nhev > 0, res.constr_nhev[0] > 0) == (exact == "objective", exact == "constraint")


@pytest.mark.parametrize("jac", ["2-point", "3-point", "cs"])
def test_constraint_difference_schemes(jac):
    target, constraint, answer = circles(3, exact=False, jac=jac)
    assert_solved(project(target, constraint), answer)


def test_jacobian_sparsity_saves_calls():
    calls = []
    for sparsity in (None, sparse.csr_array(np.repeat(np.eye(30), 2, axis=1))):
        target, constraint, answer = circles(
            30, exact=False, jac="2-point", finite_diff_jac_sparsity=sparsity
        )
        constraint.fun = Recorded(constraint.fun)
        res = project(target, constraint, method="trust-constr")
        assert_solved(res, answer)
        assert res.constr_nfev == [len(constraint.fun)]
        calls.append(len(constraint.fun))
    assert calls[1] < calls[0] / 5


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix])
def test_large_pattern_that_grows_keeps_the_counts_whole(kind):
    target, constraint, answer = circles(30, kind)
    fun, seen = Recorded(lambda x: np.sum((x - target) ** 2)), []
    start = np.tile([1.0, 0.0], 30)
    res = project(
        target,
        constraint,
        start,
        kind,
        fun=fun,
        callback=lambda intermediate_result: seen.append(intermediate_result.nit),
    )
    assert_solved(res, answer)
    assert res.nfev == len(fun)
    assert seen == list(range(1, res.nit + 1))
    assert sum(row["inner"] for row in res.history) == res.nit


def test_pattern_that_grows_again_and_again_keeps_the_budgets():
    """From zero, each Newton step on a chain reaches one more entry of the Hessian."""
    n = 40

    def value(x):
        return (x[0] - 1) ** 2 + np.sum((x[1:] - x[:-1] ** 2) ** 2 / 2.0 ** np.arange(1, n))

    def jac(x):
        pull = 2 * (x[1:] - x[:-1] ** 2) / 2.0 ** np.arange(1, n)
        return np.append(2 * (x[0] - 1), pull) - np.append(2 * x[:-1] * pull, 0)

    def hess(x):
        matrix = sparse.csr_array([jac(x + 1e-30j * unit).imag / 1e-30 for unit in np.eye(n)])
        sizes.add(matrix.nnz)
        return matrix

    def solve(**options):
        fun = Recorded(value)
        res = minimize(fun, np.zeros(n), jac=jac, hess=hess, options=options)
        assert res.nfev == len(fun)
        return res

    sizes = set()
    whole = solve()
    assert whole.success and len(sizes) > 5
    assert_allclose(whole.x[:3], 1, atol=1e-2)
    short = solve(maxiter=4)
    assert (short.status_name, short.nit) == ("iteration_limit", 4)
    for budget in range(4, 10):
        short = solve(maxfev=budget)
        assert (short.status_name, short.nfev) == ("evaluation_limit", budget)
        assert short.fun == value(short.x) < value(np.zeros(n))


def test_repeated_coordinates_add_up():
    def halves(matrix):
        c = sparse.coo_array(matrix)
        doubled = np.tile(c.data / 2, 2), (np.tile(c.row, 2), np.tile(c.col, 2))
        return sparse.coo_array(doubled, shape=c.shape)

    target, constraint, _ = circles(30, halves)
    assert check_derivatives(lambda x: 0.0, target, constraints=constraint)


def test_constraint_is_not_called_twice_at_the_start():
    constraint = Recorded(line)
    minimize(bowl, [2, 0], jac=bowl_gradient, constraints=ineq(constraint, jac=lambda x: [1, -2]))
    assert sum(np.array_equal(point, [2, 0]) for point in constraint.points) == 1


def test_constraints_that_share_a_buffer():
    buffer = np.empty(1)
    first = eq(lambda x: np.subtract(x[:1], 3.0, out=buffer))
    second = eq(lambda x: np.subtract(x[1:], -4.0, out=buffer))
    assert_solved(minimize(bowl, [0, 0], constraints=[first, second]), [3, -4])


def test_function_may_keep_x():
    kept, copies = [], []

    def fun(x):
        kept.append(x)
        copies.append(x.copy())
        return bowl(x)

    minimize(fun, [0, 0])
    assert_array_equal(kept, copies)


@pytest.mark.parametrize("n", [3, 2000])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, sparse.coo_matrix])
def test_linear_constraints_never_call_python(kind, n):
    budget = LinearConstraint(kind(np.ones((1, n), dtype=int)), n, n)
    res = minimize(
        lambda x: (x @ x, 2 * x), np.zeros(n), jac=True, constraints=budget, method="trust-constr"
    )
    assert_solved(res, np.ones(n))
    assert res.constr_nfev == res.constr_njev == [0]


def test_workers_evaluate_the_differences():
    batches = []

    def workers(fun, points):
        batches.append(len(points))
        return map(fun, points)

    fun = Recorded(rosen)
    res = minimize(fun, np.zeros(4), bounds=[(0, 0.9)] * 4, options={"workers": workers})
    assert_solved(res, solve_rosenbrock(bounds=[(0, 0.9)] * 4).x)
    assert res.nfev == len(fun) < 2 * sum(batches)
    assert 0 <= np.min(fun.points) and np.max(fun.points) <= 0.9


def test_workers_as_processes():
    assert_solved(minimize(bowl, [0, 0], method="L-BFGS-B", options={"workers": 2}), CENTRE)


@pytest.mark.parametrize(("option", "step"), [("eps", 1e-3), ("finite_diff_rel_step", 4e-3)])
def test_difference_step_options(option, step):
    fun = Recorded(bowl)
    jac = None if option == "eps" else "2-point"  # with which SciPy reads the option
    minimize(fun, [4, 4], method="L-BFGS-B", jac=jac, options={option: 1e-3})
    assert_allclose(np.abs(fun.points[1] - 4).max(), step)


def test_check_derivatives_accepts_right_ones():
    target, constraint, _ = circles(3)
    check = check_derivatives(rosen, target, jac=rosen_der, hess=rosen_hess, constraints=constraint)
    assert check and "agree" in str(check)


def test_check_derivatives_follows_a_pattern_that_grows():
    _, constraint, _ = circles(30, sparse.csr_array)
    fun = Recorded(np.sum)
    assert check_derivatives(fun, np.tile([1.0, 0.0], 30), jac=np.ones_like, constraints=constraint)
    assert len(fun) < 10 * 60


def test_check_derivatives_names_the_wrong_entry():
    def spoil(function, index):
        def wrong(*args):
            value = function(*args)
            value[index] += 50
            return value

        return wrong

    def named(**keywords):
        return [(m.function, m.index) for m in check_derivatives(rosen, x, **keywords).mismatches]

    x, constraint, _ = circles(2, exact=False)
    assert named(jac=spoil(rosen_der, 2)) == [("jac", (2,))]
    assert named(jac=rosen_der, hess=spoil(rosen_hess, (1, 1))) == [("hess", (1, 1))]
    constraint.jac = spoil(constraint.jac, (1, 3))
    assert named(constraints=[ineq(line), constraint]) == [("constraints[1].jac", (1, 3))]
