"""cyipopt's `Problem`."""

import math
import numbers
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Vector
from ._ipopt_callbacks import read_functions, read_limit, read_vector
from ._ipopt_solver import ITERATE, VIOLATIONS, IpoptSolver, describe, name_parts
from ._reusable import Limits, Turn

_ABSENT = {"lb": -math.inf, "ub": math.inf, "cl": -math.inf, "cu": math.inf}


class Problem:
    """A problem that is set up once and solved many times, with cyipopt's interface.

    Parameters
    ----------
    n, m : int
        The numbers of variables and of constraints.
    problem_obj : object, optional
        Has the callbacks ``objective``, ``gradient``, ``constraints`` and ``jacobian``, and may
        have ``jacobianstructure``, ``hessian``, ``hessianstructure`` and ``intermediate``.
        Without it they are the methods of a subclass.
    lb, ub, cl, cu : array_like, optional
        The bounds and the limits of the constraints. None, or a size of 1e19, is no limit.

    Examples
    --------
    >>> import gawain
    >>> class Bowl:
    ...     def objective(self, x): return (x[0] - 2) ** 2
    ...     def gradient(self, x): return 2 * (x - 2)
    >>> problem = gawain.Problem(1, 0, Bowl(), ub=[1])
    >>> problem.add_option("print_level", 0)
    >>> x, info = problem.solve([0])
    >>> x.round(6), info["status"]
    (array([1.]), 0)
    """

    # Subclasses are the user's, so the attributes have mangled names that none of theirs can meet.

    def __init__(
        self,
        n: int,
        m: int,
        problem_obj: Any = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        cl: ArrayLike | None = None,
        cu: ArrayLike | None = None,
    ) -> None:
        for name, size, least in (("n", n, 1), ("m", m, 0)):
            if not isinstance(size, numbers.Integral):
                raise TypeError(f"{name} must be an integer, not {size!r}")
            if size < least:
                raise ValueError(f"{name} is {size}: it must be at least {least}")
        if m > 0 and cl is None and cu is None:
            raise ValueError("with m > 0, at least one of cl and cu must be given")
        sides = zip(_ABSENT.items(), (lb, ub, cl, cu), (n, n, m, m), strict=True)
        self.__limits = Limits(*(read_limit(v, name, size, far) for (name, far), v, size in sides))
        source = self if problem_obj is None else problem_obj
        self.__solver: IpoptSolver | None = IpoptSolver(read_functions(int(n), int(m), source))
        self.__callback: Any = getattr(source, "intermediate", None)
        self.__reporter: int | None = None  # the thread that is in `intermediate`
        self.__turn = Turn()

    def __open(self) -> IpoptSolver:
        if self.__solver is None:
            raise RuntimeError("the problem is closed")
        return self.__solver

    def close(self) -> None:
        """Free the problem."""
        with self.__turn:
            self.__solver = None

    def add_option(self, name: str | bytes, value: Any) -> None:
        """Set one of IPOPT's options or of Gawain's.

        A bad name raises TypeError. A value that is bad, or is not honoured, raises it or warns.
        """
        with self.__turn:
            self.__open().options.set(name, value)

    def set_bounds(
        self,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        cl: ArrayLike | None = None,
        cu: ArrayLike | None = None,
    ) -> None:
        """Replace the limits that are given, for later solves. cyipopt lacks this."""
        with self.__turn:
            self.__open()
            limits = []
            for name, new, old in zip(_ABSENT, (lb, ub, cl, cu), self.__limits, strict=True):
                limits.append(
                    old if new is None else read_limit(new, name, old.size, _ABSENT[name])
                )
            self.__limits = Limits(*limits)

    def set_problem_scaling(
        self,
        obj_scaling: float = 1.0,
        x_scaling: ArrayLike | None = None,
        g_scaling: ArrayLike | None = None,
    ) -> None:
        """Set the factors for ``nlp_scaling_method="user-scaling"``. A negative first maximises."""
        if obj_scaling == 0 or not math.isfinite(obj_scaling):
            raise ValueError(f"obj_scaling is {obj_scaling}: it must be finite and not 0")
        x = _read_factors(x_scaling, "x_scaling", self.__limits.lb.size)
        g = _read_factors(g_scaling, "g_scaling", self.__limits.cl.size)
        with self.__turn:
            self.__open().scaling = float(obj_scaling), x, g

    def solve(
        self, x: ArrayLike, lagrange: Any = (), zl: Any = (), zu: Any = ()
    ) -> tuple[Vector, dict[str, Any]]:
        """Solve from x, and return the solution and cyipopt's `info`.

        With ``warm_start_init_point="yes"`` the start includes `lagrange`. The multipliers
        of the bounds follow from x and those, so `zl` and `zu` are only checked.
        `info` also has ``iterations`` and Gawain's own ``message``, ``certificate``, ``gain``
        and ``feasible``.
        """
        with self.__turn:
            solver = self.__open()
            n, m = solver.functions[:2]
            x0, y = read_vector(x, "x", n), _read_multipliers(lagrange, "lagrange", m)
            _read_multipliers(zl, "zl", n)
            _read_multipliers(zu, "zu", n)
            report = None if self.__callback is None else self.__report
            info = describe(solver.solve(x0, self.__limits, y, report)[0])
            return info["x"], info

    def __report(self, figures: Vector) -> bool:
        mode, count, *reals, trials = figures.tolist()
        self.__reporter = threading.get_ident()
        try:
            answer = self.__callback(int(mode), int(count), *reals, int(trials))
        finally:
            self.__reporter = None
        return answer is not None and not answer

    def sensitivity(
        self,
        *,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        cl: ArrayLike | None = None,
        cu: ArrayLike | None = None,
        grad_lag_x: ArrayLike | None = None,
        g: ArrayLike | None = None,
    ) -> dict[str, Vector]:
        """Return the first-order change of the last solution. cyipopt lacks this.

        The arguments are changes: of the limits, and those that parameters cause in the
        Lagrangian's gradient and in the constraints, with x and the multipliers held.
        The result has ``x``, ``mult_g`` and ``mult_x``, which is ``mult_x_U - mult_x_L``.
        A solution that has no derivative raises `DegenerateError`.
        """
        with self.__turn:
            solver = self.__open()
            n, m = solver.functions[:2]
            given = {"lb": lb, "ub": ub, "cl": cl, "cu": cu, "grad_lag_x": grad_lag_x, "g": g}
            changes = [
                None if value is None else read_vector(value, name, size)
                for (name, value), size in zip(given.items(), (n, n, m, m, n, m), strict=True)
            ]
            return dict(zip(("x", "mult_g", "mult_x"), solver.sensitivity(*changes), strict=True))

    def __current(self, scaled: bool, names: tuple[str, ...]) -> dict[str, Vector]:
        solver = self.__open()
        if self.__reporter != threading.get_ident():
            raise RuntimeError(
                "the current iterate is known only within `intermediate`: "
                "this can only be called during a call to solve"
            )
        return name_parts(solver.iterate(scaled), names)

    def get_current_iterate(self, scaled: bool = False) -> dict[str, Vector]:
        """Within `intermediate`, return x, g and the multipliers. It costs one evaluation."""
        return self.__current(scaled, ITERATE)

    def get_current_violations(self, scaled: bool = False) -> dict[str, Vector]:
        """Within `intermediate`, return the errors in the conditions of optimality."""
        return self.__current(scaled, VIOLATIONS)


def _read_factors(value: Any, name: str, size: int) -> Vector | None:
    if value is None:
        return None
    factors = read_vector(value, name, size)
    if not np.all((factors > 0) & np.isfinite(factors)):
        raise ValueError(f"{name} must be positive and finite")
    return factors


def _read_multipliers(value: Any, name: str, size: int) -> Vector:
    return np.zeros(size) if value is None or len(value) == 0 else read_vector(value, name, size)
