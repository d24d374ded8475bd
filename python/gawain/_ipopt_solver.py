"""Solves one problem again and again in IPOPT's manner, and names the parts of an iterate."""

from typing import Any

from ._arrays import AnyFunction, Vector
from ._ipopt_options import IpoptOptions
from ._ipopt_status import STATUSES, IpoptStatus
from ._model import IpoptRun, Run
from ._outcome import Raw
from ._reusable import Functions, Limits, Reusable

ITERATE = "x", "mult_x_L", "mult_x_U", "g", "mult_g"
VIOLATIONS = (
    *("x_L_violation", "x_U_violation", "compl_x_L", "compl_x_U", "grad_lag_x"),
    *("g_violation", "compl_g"),
)
_IN_ORDER = *ITERATE[:3], *VIOLATIONS[:5], *ITERATE[3:], *VIOLATIONS[5:]


class IpoptSolver:
    """The functions and the options. Call it only during a `Turn`."""

    def __init__(self, functions: Functions) -> None:
        self.functions, self.options = functions, IpoptOptions()
        self.scaling: tuple[float, Vector | None, Vector | None] = 1.0, None, None
        reusable = Reusable(functions)
        self._solve, self.iterate = reusable.solve, reusable.iterate
        self.sensitivity = reusable.sensitivity

    def solve(
        self, x0: Vector, limits: Limits, y: Vector | None, intermediate: AnyFunction | None = None
    ) -> tuple[Raw, IpoptStatus]:
        """Solve. The start is warm if there is a y, and warm_start_init_point says so."""
        ipopt = IpoptRun(intermediate, *self.scaling)
        run = Run(self.options.given, y, 0.0, None, show, False, False, None, ipopt)
        raw = self._solve(x0, limits, run)
        return raw, STATUSES[raw.ipopt_status]


def show(line: str) -> None:
    """Print a line of the log."""
    print(line, flush=True)


def name_parts(iterate: tuple[Vector, Vector], names: tuple[str, ...]) -> dict[str, Any]:
    """Return some parts of what `gawain_ipopt_iterate` gives, under cyipopt's names."""
    arrays = *iterate[0].reshape(8, -1), *iterate[1].reshape(4, iterate[1].size // 4)
    return {name: v.copy() for name, v in zip(_IN_ORDER, arrays, strict=True) if name in names}


def describe(raw: Raw) -> dict[str, Any]:
    """Return cyipopt's `info`, and what Gawain adds to it."""
    assert raw.iterate is not None
    return name_parts(raw.iterate, ITERATE) | {
        "obj_val": float(raw.summary[0]),
        "status": raw.ipopt_status,
        "status_msg": STATUSES[raw.ipopt_status].text,
        "message": raw.message,
        "iterations": int(raw.summary[4]),
        **raw.proof(raw.ipopt_status == 0),
    }
