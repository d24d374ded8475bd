"""Gawain solves smooth nonlinear programs, with the interface of scipy.optimize.minimize."""

from ._check import DerivativeCheck, Mismatch, check_derivatives
from ._library import version as _version
from ._minimize import minimize, scipy_method
from ._multistart import multistart
from ._nl import NlProblem, load_nl
from ._plot import plot_history
from ._sif import SifProblem, load_sif

__all__ = [
    "DerivativeCheck",
    "Mismatch",
    "NlProblem",
    "SifProblem",
    "check_derivatives",
    "load_nl",
    "load_sif",
    "minimize",
    "multistart",
    "plot_history",
    "scipy_method",
]

__version__: str


def __getattr__(name: str) -> str:
    # Asked for late, so that an import alone does not start the Go runtime.
    if name == "__version__":
        return _version()
    raise AttributeError(f"module 'gawain' has no attribute {name!r}")
