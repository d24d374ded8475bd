"""`minimize`, and its use as a method of SciPy's."""

import time
from functools import partial
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import HessianUpdateStrategy, OptimizeResult
from scipy.optimize._minimize import minimize as scipy_minimize  # users replace the public name

from ._arrays import AnyFunction, Vector, clip, read_bounds, read_start, real_array, strictly_inside
from ._autodiff import differentiate, is_library
from ._batches import batch_columns, batch_workers, differenced, vectorized
from ._constraints import listed, read_blocks
from ._dialects import (
    DERIVATIVE_FREE,
    PLAIN,
    REPORT_HESSIAN,
    SLSQP,
    TRUST_CONSTR,
    Dialect,
    default_dialect,
    read_method,
)
from ._differences import mapper, read_differences
from ._hessian import Hessian, estimate_asked_for
from ._jacobian import Context
from ._model import Run
from ._objective import Objective
from ._outcome import Calls, Outcome
from ._problem import Problem, is_spent
from ._progress import Progress, TrustConstrState, trust_constr_state
from ._result import (
    BFGS_PAIRS,
    DENSE_FIELD_LIMIT,
    common_result,
    covariance,
    has_dense_inverse,
    inverse_hessian,
    secants_needed,
    slsqp_multipliers,
    teach,
    trust_constr_fields,
)
from ._settings import Settings, translate
from ._start import Start
from ._warm import learnt_from_inverse, read_learnt, read_warm_start, stack_multipliers


def minimize(
    fun: AnyFunction,
    x0: ArrayLike,
    args: Any = (),
    method: str | AnyFunction | None = None,
    jac: AnyFunction | bool | str | None = None,
    hess: Any = None,
    hessp: AnyFunction | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: AnyFunction | None = None,
    options: dict[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise a smooth function, subject to bounds and constraints.

    The arguments are those of `scipy.optimize.minimize`. No function is called
    outside the bounds, and an exception in one reaches the caller. Its attribute
    ``result``, and that of a `KeyboardInterrupt`, holds the best result so far.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args) -> float``. NaN or infinity rejects a trial point.
    x0 : array_like, shape (n,)
        The start. It is moved into the bounds.
    args : tuple, optional
        Extra arguments of `fun`, `jac`, `hess` and `hessp`.
    method : str or callable, optional
        None or ``"auto"`` chooses from the problem; ``"auglag"`` and ``"barrier"``
        force a method. The name of one of SciPy's gradient-based methods runs
        ``"auto"`` with that method's options, status codes and result fields.
        Nelder-Mead, Powell, COBYLA, COBYQA and callables are handed to SciPy.
    jac : callable, bool or {"2-point", "3-point", "cs", "jax", "torch"}, optional
        The gradient, ``jac(x, *args)``. True means that `fun` returns
        ``(value, gradient)``. The default is finite differences. With ``"jax"`` or
        ``"torch"``, `fun` and the constraints are written in that library, which gives
        all first and second derivatives that are missing.
    hess : callable, str or HessianUpdateStrategy, optional
        The Hessian, ``hess(x, *args)``: dense, sparse or a `LinearOperator`.
        The default is a quasi-Newton estimate. A strategy object ends with one.
    hessp : callable, optional
        The Hessian times a vector, ``hessp(x, p, *args)``.
    bounds : sequence of (min, max) or Bounds, optional
        None or infinity is no bound.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence, optional
        Any mixture, with dense or sparse matrices.
    tol : float, optional
        Sets `gtol` and `ctol`. Unless `method` is one of Gawain's own names, a value
        below 1e-6 is pursued as far as progress lasts, and success needs 1e-6.
    callback : callable, optional
        Called after each iteration as ``callback(xk)``, ``callback(xk, state)`` or
        ``callback(intermediate_result)``. Raising `StopIteration` ends the solve.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``time_limit`` (seconds), ``gtol``, ``ctol``, ``disp``,
        ``verbose`` and the others that the command ``gawain options`` lists; the
        named SciPy method's options; ``warm_start``, an earlier result or an
        ``intermediate_result`` to go on from in place of `x0`; and ``workers`` or
        ``vectorized``, which evaluate many points at once.

    Returns
    -------
    OptimizeResult
        The best point found, whatever the status. ``success`` means that it is
        feasible and stationary to the tolerances. Beside SciPy's fields there are
        ``status_name``, ``method``, ``optimality``, ``constr_violation``, ``v`` (the
        multipliers, as in trust-constr), ``mu``, ``history`` and:

        certificate : {"second_order", "first_order", "kink", "none"}
            What was proved of `x`. It is ``"none"`` unless ``success`` is true.
        gain : float
            By how much `fun` is estimated to lie above the nearby minimum. It is ``inf``
            if that is unknown.
        feasible : bool
            Whether `x` meets every limit, whatever the status.
        learnt : ndarray
            The quasi-Newton matrix and the steps of differences, for ``warm_start``.
        covariance : ndarray or None
            With the option ``covariance``: the inverse Hessian of the Lagrangian on the
            tangent space of the active limits. It is None after a failure, and at a kink.

    Examples
    --------
    >>> from gawain import minimize
    >>> budget = {"type": "ineq", "fun": lambda x: 2 - x[0] - x[1]}
    >>> res = minimize(lambda x: (x[0] - 2) ** 2 + (x[1] - 1) ** 2, [0, 0], constraints=budget)
    >>> res.success, res.x.round(3)
    (True, array([1.5, 0.5]))
    """
    if method is scipy_method:
        method = None
    elif callable(method) or (isinstance(method, str) and method.lower() in DERIVATIVE_FREE):
        rest = (jac, hess, hessp, bounds, constraints, tol, callback, options)
        return _signed(scipy_minimize(fun, x0, args, method, *rest), method)

    began = time.perf_counter()
    constraints = listed(constraints)
    dialect, own = read_method(method, default_dialect(bounds is not None, bool(constraints)))
    settings = translate(dialect, own, tol, options)
    x = read_start(x0)
    if dialect is TRUST_CONSTR:
        bounds = strictly_inside(bounds)
    warm = settings.python.get("warm_start")
    if warm is not None:
        x = read_start(read_warm_start(warm, x.size)[0])
    if settings.python.get("vectorized"):
        fun, constraints = vectorized(fun, jac, constraints)
    x, problem = read_problem(
        fun, x, args, jac, hess, hessp, bounds, constraints, settings, dialect
    )

    outcome, has_bounds = Outcome(), bounds is not None
    if isinstance(hess, HessianUpdateStrategy) and x.size <= DENSE_FIELD_LIMIT:
        settings.core.setdefault("secants", BFGS_PAIRS)
    iterates = [x.copy()] if settings.python.get("return_all") else None
    progress = None
    if callback is not None or iterates:
        state = partial(_trust_constr_state, problem, settings, outcome, has_bounds)
        complete = state if dialect is TRUST_CONSTR else None
        progress = Progress(callback, outcome, complete, iterates, problem.sizes)
    with outcome.attached(partial(common_result, dialect, outcome, problem.sizes, has_bounds)):
        _solve(problem, x, dialect, settings, progress, outcome)
        result = _report(problem, dialect, settings, outcome, has_bounds)
    if isinstance(hess, HessianUpdateStrategy):
        teach(hess, outcome.raw, bool(constraints))
    if dialect is TRUST_CONSTR:
        result.update(trust_constr_state(outcome.nit, outcome.mu, began))
    if settings.core.get("covariance"):
        result["covariance"] = covariance(outcome.raw, stacklevel=2)
    if iterates:
        result["allvecs"] = iterates
    return result


def scipy_method(
    fun: AnyFunction,
    x0: ArrayLike,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: AnyFunction | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: AnyFunction | None = None,
    tol: float | None = None,
    method: str | None = None,
    **options: Any,
) -> OptimizeResult:
    """Run Gawain as the `method` of `scipy.optimize.minimize`.

    It also serves in the `minimizer_kwargs` of `basinhopping`, `dual_annealing` and `shgo`.
    SciPy calls it with the arguments of `minimize`, and with the entries of
    `options` as keywords. The entry ``method`` picks one of Gawain's methods.

    Returns
    -------
    OptimizeResult
        As from `minimize`.

    Examples
    --------
    >>> import gawain, scipy.optimize
    >>> scipy.optimize.minimize(scipy.optimize.rosen, [0, 0], method=gawain.scipy_method).success
    True
    """
    return minimize(
        fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback, options
    )


# shgo asks its method for lower(), and looks up by the reply which arguments to pass.
scipy_method.lower = "_custom".lower  # type: ignore[attr-defined]


def _signed(result: Any, method: Any) -> Any:
    """Say in a result of SciPy's that it is one."""
    if isinstance(method, str):
        result["method"] = f"scipy:{DERIVATIVE_FREE[method.lower()]}"
    elif isinstance(result, dict):
        result["method"] = f"scipy:{getattr(method, '__name__', type(method).__name__)}"
    return result


def read_problem(
    fun: AnyFunction,
    x: Vector,
    args: Any,
    jac: Any,
    hess: Any,
    hessp: Any,
    bounds: Any,
    constraints: list[Any],
    settings: Settings,
    dialect: Dialect = PLAIN,
) -> tuple[Vector, Problem[Objective]]:
    """Return the start within the bounds, and the problem."""
    args = args if isinstance(args, tuple) else (args,)
    limits = read_bounds(bounds, x.size)
    if bounds is not None:
        x = clip(x, *limits)
    if is_library(jac):
        if hess is not None or hessp is not None:
            raise ValueError(
                f"jac={jac!r} gives the Hessian, so leave out hess and hessp; "
                "to estimate it, set the option hessian"
            )
        (fun, jac, hess), constraints = differentiate(jac, fun, x, args, constraints)
        args = ()
    objective = Objective(fun, args, jac, limits)
    relative, absolute = _steps(settings, dialect, jac)
    objective.differences = read_differences(jac, relative, absolute, x.size)
    start = Start(x, objective)
    shared = None if dialect is TRUST_CONSTR else relative
    context = Context(start, objective.complex_steps, jac, shared, absolute, dialect is not SLSQP)
    blocks = read_blocks(constraints, context) if constraints else []
    hessian = Hessian(hess, hessp, args, blocks)
    hessian.choose_form(start)
    if hess is not None and not hessian.terms:
        if estimate := estimate_asked_for(hess, objective.has_gradient):
            settings.core.setdefault("hessian", estimate)
    return x, Problem(limits, objective, blocks, hessian, start.beyond)


def _steps(settings: Settings, dialect: Dialect, jac: Any) -> tuple[Any, Any]:
    """Return the relative and the absolute step. SciPy reads the first only with a scheme."""
    relative, absolute = settings.python.get("finite_diff_rel_step"), settings.python.get("eps")
    if isinstance(jac, str):
        return relative, None
    return relative if dialect is TRUST_CONSTR or "method" in settings.core else None, absolute


def make_run(
    dialect: Dialect, settings: Settings, n: int, sizes: list[int], progress: Progress | None
) -> Run:
    """Say how to solve a problem with n variables and blocks of these sizes."""
    core, y, mu, learnt = settings.core, None, 0.0, None
    if pairs := secants_needed(dialect, n):
        core.setdefault("secants", pairs)
    if "warm_start" in settings.python:
        _, v, mu = read_warm_start(settings.python["warm_start"], n)
        y, learnt = stack_multipliers(v, sizes), read_learnt(settings.python["warm_start"], n)
    if "hess_inv0" in settings.python:
        learnt = learnt_from_inverse(settings.python["hess_inv0"], n)
    extras = dialect is TRUST_CONSTR, has_dense_inverse(dialect, n)
    return Run(core, y, mu, progress, _print, *extras, learnt)


def _print(line: str) -> None:
    print(line, flush=True)


def _solve(
    problem: Problem[Objective],
    x: Vector,
    dialect: Dialect,
    settings: Settings,
    progress: Progress | None,
    outcome: Outcome,
) -> None:
    run = make_run(dialect, settings, x.size, problem.sizes, progress)
    workers = settings.python.get("workers", 1)
    if problem.beyond is not None and dialect is TRUST_CONSTR:
        raise ValueError(
            f"`x0` is infeasible with respect to some inequality constraint with "
            f"`keep_feasible` set to True: {problem.beyond.name}."
        )
    objective, blocks = problem.objective, differenced(problem.blocks)
    if settings.python.get("vectorized"):
        if workers != 1:
            raise ValueError("give either workers or vectorized=True, not both")
        batch_columns(objective, problem.blocks, x.size)
    if workers == 1 or objective.has_gradient and not blocks:
        problem.solve(x, run, outcome)
        return
    with mapper(workers) as team:
        batch_workers(objective, blocks, x.size, team, bool(settings.core.get("stateless")))
        problem.solve(x, run, outcome)


def _trust_constr_state(
    problem: Problem[Objective],
    settings: Settings,
    outcome: Outcome,
    has_bounds: bool,
    fields: OptimizeResult,
    y: Vector,
    calls: Calls,
) -> OptimizeResult:
    x, sparse = fields.x.copy(), settings.python.get("sparse_jacobian")

    def evaluate() -> dict[str, Any]:
        raw = problem.evaluate(x, y, outcome)
        return trust_constr_fields(raw, problem.blocks, has_bounds, sparse)

    fields.update(_constraint_calls(problem, [*outcome.block_calls, calls[1:]], has_bounds))
    fields.update(njev=outcome.njev + calls[0][1], nhev=problem.hessian.calls(None))
    return TrustConstrState(fields, evaluate)


def _constraint_calls(
    problem: Problem[Objective], runs: list[Calls], has_bounds: bool
) -> dict[str, Any]:
    counts = zip(("nfev", "njev", "nhev"), problem.calls(runs), strict=True)
    return {f"constr_{name}": calls + [0] * has_bounds for name, calls in counts}


def _report(
    problem: Problem[Objective],
    dialect: Dialect,
    settings: Settings,
    outcome: Outcome,
    has_bounds: bool,
) -> OptimizeResult:
    blocks = problem.blocks
    outcome.nhev = problem.hessian.calls(None)
    result = common_result(dialect, outcome, problem.sizes, has_bounds)
    if dialect.name == "slsqp":
        limits = [(block.described.lower, block.described.upper) for block in blocks]
        result["multipliers"] = slsqp_multipliers(limits, result["v"])
    elif dialect.name in ("bfgs", "l-bfgs-b"):
        result["hess_inv"] = inverse_hessian(outcome.raw)
    elif dialect.name in REPORT_HESSIAN and None in problem.hessian.terms:
        hess = problem.hessian.terms[None](outcome.raw.x)
        result["hess"] = real_array(hess, "hess") if isinstance(hess, list | tuple) else hess
        if not is_spent(settings.core, outcome) and not settings.core.get("stateless"):
            problem.return_to_answer(outcome)  # hess may have taken differences of fun
        result.update(nhev=problem.hessian.calls(None), nfev=outcome.nfev)
    elif dialect is TRUST_CONSTR:
        sparse = settings.python.get("sparse_jacobian")
        result.update(trust_constr_fields(outcome.raw, blocks, has_bounds, sparse))
        result.update(_constraint_calls(problem, outcome.block_calls, has_bounds))
    return result
