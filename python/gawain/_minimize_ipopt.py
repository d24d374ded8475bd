"""cyipopt's `minimize_ipopt`."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import NonlinearConstraint, OptimizeResult
from scipy.optimize._minimize import minimize as scipy_minimize  # users replace the public name
from scipy.sparse import issparse

from ._arrays import AnyFunction, read_start
from ._constraints import listed
from ._ipopt_options import IpoptOptions
from ._ipopt_solver import describe, show
from ._library import option_table
from ._minimize import read_problem
from ._model import IpoptRun, Run
from ._outcome import Outcome
from ._progress import Progress
from ._settings import Settings

_RENAMED = {"disp": "print_level", "maxiter": "max_iter"}
_LIMIT_REACHED = -1


def minimize_ipopt(
    fun: AnyFunction,
    x0: ArrayLike,
    args: Any = (),
    kwargs: dict[str, Any] | None = None,
    method: Any = None,
    jac: Any = None,
    hess: Any = None,
    hessp: AnyFunction | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: AnyFunction | None = None,
    options: dict[Any, Any] | None = None,
) -> OptimizeResult:
    """Minimise with the arguments of `minimize`, and with IPOPT's options and statuses.

    As in cyipopt, `kwargs` goes to `fun`, `jac` and `hess`; a constraint's dict may have
    ``hess`` and ``kwargs``, and ``jac=True``; `options` also takes ``disp``, ``maxiter``
    and ``eps``; and any `method` hands the problem to SciPy.

    Parameters
    ----------
    fun, x0, args, jac, hess, hessp, bounds, constraints, callback
        As for `minimize`.
    kwargs : dict, optional
        Keyword arguments of `fun` and its derivatives.
    method : str or callable, optional
        One of SciPy's methods, which then runs in Gawain's place.
    tol : float, optional
        IPOPT's option ``tol``.
    options : dict, optional
        IPOPT's options, and Gawain's.

    Returns
    -------
    OptimizeResult
        With ``info`` as from `Problem.solve`, and its status, message, ``certificate``,
        ``gain`` and ``feasible``.

    Examples
    --------
    >>> import gawain, scipy.optimize
    >>> gawain.minimize_ipopt(scipy.optimize.rosen, [0, 0], jac=scipy.optimize.rosen_der).status
    0
    """
    fun, jac, hess, hessp = (_bind(f, kwargs) for f in (fun, jac, hess, hessp))
    if method is not None:
        plain = [_bind_constraint(constraint) for constraint in listed(constraints)]
        rest = (jac, hess, hessp, bounds, plain, tol, callback, options)
        return scipy_minimize(fun, x0, args, method, *rest)

    ipopt, step = _read_options(tol, options)
    settings = Settings({}, {"eps": step})
    blocks = [_read_constraint(constraint) for constraint in listed(constraints)]
    x, problem = read_problem(fun, read_start(x0), args, jac, hess, hessp, bounds, blocks, settings)

    outcome = Outcome()
    progress = None if callback is None else Progress(callback, outcome, None, None, problem.sizes)
    run = Run(_with_budgets(ipopt), None, 0.0, progress, show, False, ipopt=IpoptRun())
    problem.solve(x, run, outcome)
    raw = outcome.raw
    if raw.halted_at is not None:  # no evaluation was left for a restart
        raw = raw._replace(ipopt_status=_LIMIT_REACHED)
    info = describe(raw)
    info.update(message=outcome.message, iterations=outcome.nit)
    return OptimizeResult(
        x=info["x"][0] if np.ndim(x0) == 0 else info["x"],
        fun=info["obj_val"],
        success=info["status"] == 0,
        status=info["status"],
        message=info["status_msg"],
        info=info,
        nit=outcome.nit,
        nfev=outcome.nfev,
        njev=outcome.njev,
        **raw.proof(info["status"] == 0),
    )


def _read_options(tol: float | None, options: Any) -> tuple[IpoptOptions, Any]:
    """Return IPOPT's options, and the step for differences."""
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    ipopt, step = IpoptOptions(), None
    ipopt.set("print_level", 0)
    if tol is not None:
        ipopt.set("tol", tol)
    for key, value in (options or {}).items():
        name = os.fsdecode(key)
        if name == "eps":
            step = value
        else:
            ipopt.set(_RENAMED.get(name, name), int(value) if name in _RENAMED else value)
    return ipopt, step


def _with_budgets(ipopt: IpoptOptions) -> dict[str, Any]:
    """Add the budgets that were given under Gawain's names, since a restart subtracts from them."""
    core, options = ipopt.core(), dict[str, Any](ipopt.given)
    for name in ("maxiter", "maxfev", "time_limit"):
        if float(core[name]) != float(option_table()[name].default):
            options.pop(name, None)
            options[name] = float(core[name])
    return options


def _bind(function: Any, kwargs: Any) -> Any:
    return partial(function, **kwargs) if kwargs and callable(function) else function


def _bind_constraint(constraint: Any) -> Any:
    if not isinstance(constraint, Mapping):
        return constraint
    kwargs = constraint.get("kwargs")
    return {name: _bind(value, kwargs) for name, value in constraint.items() if name != "kwargs"}


def _read_constraint(constraint: Any) -> Any:
    """Turn what cyipopt adds to SciPy's dicts into a NonlinearConstraint."""
    given = _bind_constraint(constraint)
    if not isinstance(given, Mapping) or (given.get("jac") is not True and not given.get("hess")):
        return given
    if given.get("type") not in ("eq", "ineq") or "fun" not in given:
        raise ValueError("a constraint's dict needs a 'fun', and the 'type' 'eq' or 'ineq'")
    args = given.get("args", ())

    def part(name: str, index: int | None = None) -> Any:
        def call(*at: Any) -> Any:
            value = given[name](*at, *args)
            value = value if index is None else value[index]
            return value if issparse(value) else np.asarray(value)

        return call if callable(given.get(name)) else None

    joint = given.get("jac") is True
    fun, jac = (part("fun", 0), part("fun", 1)) if joint else (part("fun"), part("jac"))
    upper = 0.0 if given["type"] == "eq" else np.inf
    return NonlinearConstraint(fun, 0.0, upper, jac or "2-point", part("hess"))
