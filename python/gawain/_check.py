"""Compares given derivatives with finite differences."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import AnyFunction, Vector, clip, read_start
from ._constraints import listed
from ._minimize import read_problem
from ._outcome import Outcome
from ._problem import Problem
from ._settings import Settings
from ._sparsity import PatternGrew

_LINES_SHOWN = 20
_NUDGE = 1e-6


@dataclass(frozen=True)
class Mismatch:
    """An entry of a derivative that disagrees with finite differences.

    Attributes
    ----------
    function : str
        ``"jac"``, ``"hess"``, ``"hessp"``, ``"constraints[k].jac"`` or ``"constraints[k].hess"``.
    index : tuple of int
        The entry's place in what that function returns. For the transposed product
        of a matrix-free Jacobian it is the column alone.
    given, estimated : float
        The function's value, and what differences say that it should be.
    """

    function: str
    index: tuple[int, ...]
    given: float
    estimated: float

    def __str__(self) -> str:
        where = f"{self.function}[{', '.join(map(str, self.index))}]"
        return f"{where} is {self.given:.7g}, but differences give {self.estimated:.7g}"


@dataclass(frozen=True)
class DerivativeCheck:
    """The outcome of `check_derivatives`. It is true if nothing is wrong, and prints as a report.

    Attributes
    ----------
    mismatches : tuple of Mismatch
        The wrong entries.
    """

    mismatches: tuple[Mismatch, ...]

    def __bool__(self) -> bool:
        return not self.mismatches

    def __str__(self) -> str:
        lines = [str(mismatch) for mismatch in self.mismatches[:_LINES_SHOWN]]
        if len(self.mismatches) > _LINES_SHOWN:
            lines.append(f"and {len(self.mismatches) - _LINES_SHOWN} more")
        return "\n".join(lines) or "The given derivatives agree with finite differences."


def check_derivatives(
    fun: AnyFunction,
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: AnyFunction | bool | str | None = None,
    hess: Any = None,
    hessp: AnyFunction | None = None,
    bounds: Any = None,
    constraints: Any = (),
) -> DerivativeCheck:
    """Compare every given derivative with finite differences at `x0`, and name the wrong entries.

    Choose an `x0` with no zeros or equal entries, which can hide a mistake.

    Parameters
    ----------
    fun, x0, args, jac, hess, hessp, bounds, constraints
        As for `minimize`. No function is called outside the bounds.

    Returns
    -------
    DerivativeCheck
        True if all entries agree.

    Examples
    --------
    >>> from gawain import check_derivatives
    >>> print(check_derivatives(lambda x: x @ x, [1, 2], jac=lambda x: [2 * x[0], x[1]]))
    jac[1] is 2, but differences give 4
    """
    start, given = read_start(x0), listed(constraints)
    x, problem = read_problem(fun, start, args, jac, hess, hessp, bounds, given, Settings())
    while True:
        try:
            found = _native.check_derivatives(problem.model(x))
            break
        except PatternGrew:
            _learn_patterns(problem, x)
    mismatches = []
    for derivative, block, row, column, value, estimate in found:
        name = "hess" if derivative.startswith("hessian") else "jac"
        if name == "hess" and block < 0 and not callable(hess):
            name = "hessp"
        index = (column,) if row < 0 else (row, column)
        function = name if block < 0 else f"constraints[{block}].{name}"
        mismatches.append(Mismatch(function, index, value, estimate))
    return DerivativeCheck(tuple(mismatches))


def _learn_patterns(problem: Problem[Any], x: Vector) -> None:
    """Move every variable a little, so that the patterns need not grow one entry at a time."""
    inward = np.where(x < problem.upper, _NUDGE, -_NUDGE) * (1 + np.abs(x))
    problem.evaluate(clip(x + inward, problem.lower, problem.upper), None, Outcome())
