"""Translates `options` and `tol` into the library's options."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scipy.optimize import OptimizeWarning

from ._dialects import SLSQP, TRUST_CONSTR, Dialect
from ._library import option_table

# No tolerance below this can be told from rounding, so SciPy's 0 or 1e-30 aims here.
TIGHTEST_AIM = 1e-15
LARGEST_COUNT = 2**53
MOST_PAIRS = 1000
# SLSQP's ftol is absolute, and Gawain's is relative to an objective that may be large.
SLSQP_FTOL_SHARE = 1e-4

_RENAMED = {"maxfun": "maxfev", "maxcor": "lbfgs_pairs"}
_FOR_PYTHON = frozenset(
    "eps finite_diff_rel_step workers vectorized return_all sparse_jacobian warm_start".split()
)


@dataclass(slots=True)
class Settings:
    """The library's options, and those that Python acts on."""

    core: dict[str, Any] = field(default_factory=dict)
    python: dict[str, Any] = field(default_factory=dict)


def translate(dialect: Dialect, method: str | None, tol: Any, options: Any) -> Settings:
    """Sort `options` by who reads them, and warn of those that nobody does."""
    settings = Settings()
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    given = {name: value for name, value in options.items() if value is not None} if options else {}
    if given or tol is not None or not dialect.native:
        _translate_tolerances(dialect, method, tol, given, settings.core)
        _translate_output(dialect, given, settings.core)
    unknown = []
    for name, value in given.items():
        if name in _FOR_PYTHON or name == "hess_inv0" and dialect.name == "bfgs":
            settings.python[name] = value
        elif name in _RENAMED:
            count = max(1, _count(name, value))
            settings.core.setdefault(
                _RENAMED[name], min(count, MOST_PAIRS) if name == "maxcor" else count
            )
        elif name in option_table():
            settings.core[name] = _count(name, value) if name in ("maxiter", "maxfev") else value
        elif name not in dialect.ignored:
            unknown.append(str(name))
    if unknown:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    if method is not None:
        settings.core["method"] = method
    return settings


def _number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"option {name} = {value!r}: it must be a number") from error
    if number != number:
        raise ValueError(f"option {name} = nan: it must be a number")
    return number


def _count(name: str, value: Any) -> int:
    """Read a budget, for which SciPy takes 1e4 and infinity too."""
    return int(max(-LARGEST_COUNT, min(_number(name, value), LARGEST_COUNT)))


def _translate_tolerances(
    dialect: Dialect, method: str | None, tol: Any, given: dict[str, Any], core: dict[str, Any]
) -> None:
    """Move SciPy's tolerances from `given` to `core`.

    SciPy's methods succeed when progress ends, however tight a tolerance is. So one that is
    tighter than the default becomes the aim, and success is still judged by the default.
    """
    if tol is not None and not _number("tol", tol) >= 0:
        raise ValueError(f"tol = {tol}: it must not be negative")
    found = {name: _number(name, given.pop(name)) for name in dialect.tolerances if name in given}
    _translate_ftol(dialect, method, found.get("ftol", tol), core)
    if dialect is TRUST_CONSTR:  # there gtol alone can loosen anything
        found = {name: value for name, value in found.items() if value < _default_gtol()}
    # Gawain's own gtol cannot be 0, so that value can only be meant as SciPy's.
    if "gtol" in given and (not dialect.native or (method is None and given["gtol"] == 0)):
        gtol = _number("gtol", given.pop("gtol"))
        if gtol < 0 and dialect.name != "tnc":
            raise ValueError(f"option gtol = {gtol}: it must not be negative")
        found = {"gtol": gtol} if gtol >= 0 else found
    asked = [value for value in found.values() if value >= 0]  # a negative one asks for the default
    if tol is not None and method is not None:
        core["gtol"] = core["ctol"] = tol
        return
    if not asked and tol is None:
        defaults = {"aim": dialect.aim, "gtol": dialect.gtol}
        core.update({name: value for name, value in defaults.items() if value is not None})
        return
    tightest = min(asked) if asked else float(tol)
    if tightest < _default_gtol():
        core["aim"] = max(tightest, TIGHTEST_AIM)
    else:
        core["gtol"] = min(tightest, 1.0)
        if dialect.limits_violation or dialect is TRUST_CONSTR or not asked:
            core["ctol"] = core["gtol"]


def _default_gtol() -> float:
    return float(option_table()["gtol"].default)


def _translate_ftol(dialect: Dialect, method: str | None, ftol: Any, core: dict[str, Any]) -> None:
    """Let a solve that has succeeded end where the named method would see no more progress."""
    if dialect.ftol is None or method is not None:
        return
    if ftol is None or float(ftol) < 0:
        core["ftol"] = dialect.ftol
    else:
        core["ftol"] = min(float(ftol), 1.0) * (SLSQP_FTOL_SHARE if dialect is SLSQP else 1.0)


def _translate_output(dialect: Dialect, given: dict[str, Any], core: dict[str, Any]) -> None:
    disp = given.pop("disp", False)
    disp = disp if isinstance(disp, str) else _number("disp", disp) > 0
    iprint = _number("iprint", given.pop("iprint", 0))
    if dialect is TRUST_CONSTR and "verbose" in given:
        level = _count("verbose", given.pop("verbose"))
        disp, core["verbose"] = disp or level > 0, min(max(level - 1, 0), 2)
    elif disp and iprint >= 2:
        core["verbose"] = 1
    if disp:
        core["disp"] = disp
