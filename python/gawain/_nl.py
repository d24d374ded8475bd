"""Models in AMPL's .nl format, as Pyomo, JuMP and AMPL write them."""

import os
import warnings

from scipy.optimize import OptimizeWarning

from . import _native
from ._file import FileProblem, Functions, read_text


def load_nl(path: str | os.PathLike[str]) -> "NlProblem":
    """Read a .nl file, text or binary, with the names in the .col and .row files beside it.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    NlProblem

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is damaged, with the line or offset and the cause; if it has complementarity or
        logical constraints; or if it imports a function that no library in ``AMPLFUNC`` has.
    MemoryError
        If the model does not fit in memory.

    Warns
    -----
    OptimizeWarning
        If the problem differs from the model, as when integer variables are relaxed.
    """
    functions = _NlFunctions(os.fspath(path))
    for warning in _lines(functions.warnings):
        warnings.warn(warning, OptimizeWarning, stacklevel=2)
    return NlProblem(functions)


class NlProblem(FileProblem):
    """A problem from `load_nl`. Its parts are the arguments of any SciPy-style `minimize`.

    It pickles, and `solve` follows changes to `x0`, `bounds` and the constraint's limits.

    Attributes
    ----------
    name : str
    n, m : int
        The numbers of variables and of constraints.
    x0 : ndarray
    bounds : Bounds
    constraints : tuple
        Empty, or one `NonlinearConstraint` with a sparse `jac` and `hess`.
    maximize : bool
        Whether the model maximises. Then `fun`, its derivatives and a result's ``fun`` belong to
        the negative of its objective.
    variable_names, row_names : tuple of str
        Each is empty without its file.
    """

    def __init__(self, functions: "_NlFunctions") -> None:
        super().__init__(functions)
        self.maximize = functions.sense == "maximize"
        self.variable_names, self.row_names = _lines(functions.columns), _lines(functions.rows)


def _lines(text: str) -> tuple[str, ...]:
    return tuple(text.split("\n")) if text else ()


class _NlFunctions(Functions):
    def __init__(self, path: str) -> None:
        with open(path, "rb") as file:
            if file.seekable():
                handle = _native.nl_load(os.fsencode(path))
                self._text = read_text(file)
            else:  # a pipe gives its contents only once
                self._text = read_text(file)
                handle = _native.nl_load(self._text, "", "")
        self._loaded = _native.generation(), handle
        self.sense, self.warnings, self.columns, self.rows = _native.nl_texts(handle)

    def _reload(self) -> object:
        return _native.nl_load(self._text, self.columns, self.rows)
