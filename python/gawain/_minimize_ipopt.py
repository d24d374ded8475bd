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
from ._ipopt_options import IpoptOptions, Output
from ._ipopt_scaling import Scaling
from ._ipopt_status import ipopt_status
from ._minimize import read_problem
from ._model import Run
from ._outcome import Outcome
from ._progress import Progress
from ._settings import Settings

_RENAMED = {"disp": "print_level", "maxiter": "max_iter"}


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
    translation = ipopt.translation()
    scaling = Scaling(translation.objective_scale)
    if not scaling.is_unit():
        fun, jac, hess, hessp = (_times(scaling.f, f) for f in (fun, jac, hess, hessp))
    settings = Settings(dict(translation.core), {"eps": step})
    for name in ("maxiter", "maxfev"):  # a restart subtracts from these
        settings.core[name] = int(settings.core[name])
    blocks = [_read_constraint(constraint) for constraint in listed(constraints)]
    x, problem = read_problem(fun, read_start(x0), args, jac, hess, hessp, bounds, blocks, settings)

    outcome = Outcome()
    progress = None if callback is None else Progress(callback, outcome, None, None, problem.sizes)
    with Output(translation) as output:
        run = Run(settings.core, None, 0.0, progress, output.log, False)
        problem.solve(x, run, outcome)
        output.conclude(outcome.message)
    status = ipopt_status(outcome.status, outcome.optimality, translation)
    info = scaling.iterate(outcome.raw)
    info.update(obj_val=outcome.fun / scaling.f, status=status.code, status_msg=status.text)
    proof = outcome.raw.proof(status.code == 0, scaling.f)
    info.update(proof, message=outcome.message, iterations=outcome.nit)
    return OptimizeResult(
        x=info["x"][0] if np.ndim(x0) == 0 else info["x"],
        fun=info["obj_val"],
        success=status.code == 0,
        status=status.code,
        message=status.text,
        info=info,
        nit=outcome.nit,
        nfev=outcome.nfev,
        njev=outcome.njev,
        **proof,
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


def _bind(function: Any, kwargs: Any) -> Any:
    return partial(function, **kwargs) if kwargs and callable(function) else function


def _times(factor: float, function: Any) -> Any:
    def scale(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(scale, value))
        return factor * (np.asarray(value) if isinstance(value, list) else value)

    return (lambda *arguments: scale(function(*arguments))) if callable(function) else function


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
