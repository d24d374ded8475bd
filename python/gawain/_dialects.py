"""What each of SciPy's method names stands for: its options, status codes and result fields."""

from dataclasses import dataclass, replace
from typing import Any

from ._library import option_table

STOPPED_BY_CALLBACK = 99


@dataclass(frozen=True)
class Dialect:
    """The manners of one of SciPy's methods. Gawain solves the same way in all of them."""

    name: str
    # Indexed by Status: success, the three limits, infeasible, unbounded, stalled, stopped, failed.
    codes: tuple[int, ...]
    # Tolerances besides gtol, and whether one that is given also limits the violation.
    tolerances: tuple[str, ...] = ()
    limits_violation: bool = False
    # Options that tune SciPy's own algorithm, and so mean nothing here.
    ignored: frozenset[str] = frozenset()
    # The accuracy that programs expect of the method by default, where that exceeds Gawain's.
    aim: float | None = None
    # The change of f at which the method stops by default.
    ftol: float | None = None
    # The gtol that its defaults amount to at least, where that is looser than Gawain's.
    gtol: float | None = None
    # Whether the caller asked for Gawain by one of its own names, or by none.
    native: bool = False


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_OWN_CODES = (0, 1, 2, 3, 4, 5, 6, STOPPED_BY_CALLBACK, 8)
_DESCENT_CODES = (0, 1, 1, 1, 2, 2, 2, STOPPED_BY_CALLBACK, 3)
_TRUST_OPTIONS = _names("initial_trust_radius max_trust_radius eta inexact subproblem_maxiter")
REPORT_HESSIAN = ("dogleg", "trust-ncg", "trust-exact", "trust-krylov")

BFGS = Dialect("bfgs", _DESCENT_CODES, ("xrtol",), ignored=_names("norm c1 c2"), gtol=1e-5)
LBFGSB = Dialect(
    "l-bfgs-b",
    (0, 1, 1, 1, 2, 2, 2, STOPPED_BY_CALLBACK, 2),
    ("ftol",),
    ignored=_names("maxls"),
    gtol=1e-5,
    ftol=2.2e-9,
)
SLSQP = Dialect(
    "slsqp",
    (0, 9, 9, 9, 4, 8, 8, STOPPED_BY_CALLBACK, 8),
    ("ftol",),
    True,
    aim=1e-8,
    ftol=1e-10,
    gtol=1e-5,
)
TRUST_CONSTR = Dialect(
    "trust-constr",
    (1, 0, 0, 0, 4, 0, 0, 3, 0),
    ("xtol", "barrier_tol"),
    False,
    _names(
        "initial_constr_penalty initial_tr_radius initial_barrier_parameter "
        "initial_barrier_tolerance factorization_method"
    ),
    aim=1e-8,
)
PLAIN = Dialect("", _OWN_CODES, native=True)

_SCIPY = {
    dialect.name: dialect
    for dialect in (
        BFGS,
        LBFGSB,
        SLSQP,
        TRUST_CONSTR,
        Dialect("cg", _DESCENT_CODES, ignored=_names("norm c1 c2")),
        Dialect("newton-cg", _DESCENT_CODES, ("xtol",), ignored=_names("c1 c2")),
        Dialect(
            "tnc",
            (0, 3, 3, 3, -1, 6, 6, 7, 4),
            ("ftol", "xtol"),
            ignored=_names("scale offset mesg_num maxCGit eta stepmx accuracy minfev rescale"),
        ),
        *(Dialect(name, _DESCENT_CODES, ignored=_TRUST_OPTIONS) for name in REPORT_HESSIAN),
    )
}

_AS_DEFAULT = {
    dialect.name: replace(
        dialect,
        codes=_OWN_CODES,
        tolerances=("ftol", "xtol", "xrtol"),
        aim=None,
        ftol=None,
        gtol=None,
        native=True,
    )
    for dialect in (BFGS, LBFGSB, SLSQP)
}

DERIVATIVE_FREE = {name.lower(): name for name in ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")}


def default_dialect(has_bounds: bool, has_constraints: bool) -> Dialect:
    """Return Gawain's own manners, with the options and fields of SciPy's default method."""
    return _AS_DEFAULT["slsqp" if has_constraints else "l-bfgs-b" if has_bounds else "bfgs"]


def read_method(method: Any, default: Dialect) -> tuple[Dialect, str | None]:
    """Return the dialect, and Gawain's method if `method` names one."""
    if method is None:
        return default, None
    if not isinstance(method, str):
        raise TypeError(f"method must be a name, a callable or None, not {type(method).__name__}")
    name = method.lower()
    if name in _SCIPY:
        return _SCIPY[name], None
    own = option_table()["method"].range.split()
    if name not in own:
        raise ValueError(f"Unknown solver {method}: use {', '.join(own)} or a SciPy method's name")
    return default, name
