"""Problems in the Standard Input Format of CUTEst. Pickles name the classes here."""

import os
from typing import Any

from . import _native
from ._file import FileProblem, Functions, read_text


def load_sif(path: str | os.PathLike[str], **parameters: float | str) -> "SifProblem":
    """Read a SIF file, with no Fortran compiler.

    Parameters
    ----------
    path : str or path-like
        The file.
    **parameters
        Values for its ``$-PARAMETER`` lines, such as ``N=5000``.

    Returns
    -------
    SifProblem

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is malformed, with the line and the cause, or has no such parameter.
    MemoryError
        If the problem does not fit in memory.
    """
    return SifProblem(_Functions(os.fspath(path), parameters))


class SifProblem(FileProblem):
    """A problem from `load_sif`. Its parts are the arguments of any SciPy-style `minimize`.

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
    """


class _Functions(Functions):
    def __init__(self, path: str, parameters: dict[str, Any]) -> None:
        self._parameters = (*parameters, *map(str, parameters.values()))
        with open(path, "rb") as file:
            if file.seekable():
                handle = _native.sif_load(os.fsencode(path), True, self._parameters)
                self._text = read_text(file)
            else:  # a pipe gives its contents only once
                self._text = read_text(file)
                handle = self._reload()
        self._loaded = _native.generation(), handle

    def _reload(self) -> object:
        return _native.sif_load(self._text, False, self._parameters)
