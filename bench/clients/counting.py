"""A stand-in for `minimize` that counts the calls of the user's functions."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize

from .records import Solve

SCIPY_MINIMIZE = scipy.optimize.minimize
SIGNATURE = inspect.signature(SCIPY_MINIMIZE)
HANDED_BACK = ("nelder-mead", "powell", "cobyla", "cobyqa")


class Counted:
    """A function that counts its calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.calls = 0

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        self.calls += 1
        return self.function(*args, **keywords)


def counting(solver: Callable[..., Any], log: Callable[[Solve], None]) -> Callable[..., Any]:
    """Return a `minimize` that runs `solver` and logs each solve, even one that raises."""

    def minimize(*args: Any, **keywords: Any) -> Any:
        given = SIGNATURE.bind(*args, **keywords).arguments
        method = given.get("method")
        # SciPy's COBYLA projects its start with `minimize`: that is part of a handed-back solve.
        internal = sys._getframe(1).f_globals.get("__name__", "").startswith("scipy._lib.")
        if internal or callable(method) or str(method).lower() in HANDED_BACK:
            return SCIPY_MINIMIZE(*args, **keywords)

        solve = _describe(given)
        fun = given["fun"] = Counted(given["fun"])
        jac = Counted(given.get("jac"))
        if callable(jac.function):
            given["jac"] = jac
        try:
            result = solver(**given)
        except BaseException as error:
            solve.message = f"raised {type(error).__name__}: {one_line(str(error))}"
            raise
        else:
            _note(solve, result)
            return result
        finally:
            solve.calls, solve.gradient_calls = fun.calls, jac.calls
            log(solve)

    return minimize


def one_line(text: str) -> str:
    return " ".join(text.split())[:240]


def _describe(given: dict[str, Any]) -> Solve:
    options = dict(given.get("options") or {})
    if given.get("tol") is not None:
        options["tol"] = given["tol"]
    jac, constraints = given.get("jac"), given.get("constraints") or ()
    return Solve(
        test="",
        n=int(np.size(given["x0"])),
        method=str(given.get("method") or ""),
        options=one_line(",".join(f"{name}={value}" for name, value in sorted(options.items()))),
        jac="callable" if callable(jac) else str(jac or False),
        bounds=given.get("bounds") is not None,
        constraints=len(constraints) if isinstance(constraints, list | tuple) else 1,
    )


def _note(solve: Solve, result: Any) -> None:
    # SciPy leaves out `nit` and `status` when the bounds fix every variable.
    solve.iterations = int(result["nit"]) if "nit" in result else None
    solve.status = int(result["status"]) if "status" in result else None
    solve.value = float(np.ravel(result["fun"])[0].real)
    solve.success = bool(result["success"])
    solve.message = one_line(str(result["message"]))
