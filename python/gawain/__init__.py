"""Gawain solves smooth nonlinear programs, with the interface of scipy.optimize.minimize."""

import importlib as _importlib
import typing as _typing

from ._check import DerivativeCheck, Mismatch, check_derivatives
from ._curve_fit import curve_fit
from ._ipopt_names import INF, IPOPT_VERSION, STATUS_MESSAGES, set_logging_level
from ._ipopt_problem import Problem
from ._least_squares import least_squares
from ._library import version as _version
from ._minimize import minimize, scipy_method
from ._minimize_ipopt import minimize_ipopt
from ._multistart import multistart
from ._native import CyIpoptEvaluationError, DegenerateError
from ._nl import NlProblem, load_nl
from ._plot import plot_history
from ._sif import SifProblem, load_sif

__all__ = [
    "INF",
    "IPOPT_VERSION",
    "STATUS_MESSAGES",
    "CyIpoptEvaluationError",
    "DegenerateError",
    "DerivativeCheck",
    "Mismatch",
    "NlProblem",
    "Problem",
    "SifProblem",
    "check_derivatives",
    "curve_fit",
    "least_squares",
    "load_nl",
    "load_sif",
    "minimize",
    "minimize_ipopt",
    "multistart",
    "plot_history",
    "scipy_method",
    "set_logging_level",
]

__version__: str


def __getattr__(name: str) -> _typing.Any:
    # Asked for late, so that an import alone does not start the Go runtime.
    if name == "__version__":
        return _version()
    if name == "casadi":
        return _importlib.import_module(".casadi", __name__)
    raise AttributeError(f"module 'gawain' has no attribute {name!r}")
