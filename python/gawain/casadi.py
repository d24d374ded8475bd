"""Gawain in place of `casadi.nlpsol`."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Vector, broadcast, filled, real_array
from ._casadi_model import CasadiModel, Columns, ca
from ._ipopt_options import IpoptOptions
from ._ipopt_solver import IpoptSolver
from ._ipopt_status import IpoptStatus
from ._outcome import Raw
from ._reusable import Limits, Turn

__all__ = ["Solver", "nlpsol"]

# CasADi's options that count here, with their defaults. Times are always recorded, and
# the limits show which rows are equalities, so the last two change nothing.
_OPTIONS = {
    "expand": False,
    "print_time": True,
    "error_on_fail": False,
    "calc_lam_p": True,
    "record_time": True,
    "equality": (),
}
# These are supported only while they ask for nothing.
_OFF = ("verbose", "jit", "discrete")

_INPUTS = ("x0", "p", "lbx", "ubx", "lbg", "ubg", "lam_x0", "lam_g0")
_OUTPUTS = ("x", "f", "g", "lam_x", "lam_g", "lam_p")
_SYMBOLIC = ca.SX, ca.MX
_UNIFIED = {0: "SUCCESS", 1: "SUCCESS", -1: "LIMITED", -4: "LIMITED", -5: "LIMITED", -13: "NAN"}


def nlpsol(name: str, solver: str, nlp: Any, opts: Mapping[str, Any] | None = None) -> "Solver":
    """Set up a solver as `casadi.nlpsol` does.

    Parameters
    ----------
    name : str
        The solver's name.
    solver : {"gawain", "ipopt"}
        Both run Gawain. With ``"ipopt"`` the defaults for output and accuracy are IPOPT's.
    nlp : dict or casadi.Function
        SX or MX expressions ``x``, ``p``, ``f`` and ``g``.
    opts : dict, optional
        ``opts["ipopt"]`` has IPOPT's options, and ``opts["gawain"]`` Gawain's, which win.

    Returns
    -------
    Solver
    """
    return Solver(name, solver, nlp, opts or {})


class Solver:
    """What `nlpsol` returns. Call it with numbers, as you would call CasADi's."""

    def __init__(self, name: str, solver: str, nlp: Any, opts: Mapping[str, Any]) -> None:
        self._opts, options = _read_options(solver, opts)
        with_hessian = options.translation().core["hessian"] == "auto"
        self._model = model = CasadiModel(nlp, bool(self._opts["expand"]), with_hessian)
        self._solver = IpoptSolver(model.functions())
        self._solver.options = options
        self._may_start_warm = options.given.get("warm_start_init_point", "").lower() != "no"
        self._lam_p = None
        if self._opts["calc_lam_p"] and model.p.size:
            self._lam_p = model.parameter_multipliers
        n, m = model.x.size, model.y.size
        self._sizes = dict(zip(_INPUTS, (n, model.p.size, n, n, m, m, n, m), strict=True))
        self._columns = Columns([n, 1, m, n, m, model.p.size])
        self._name, self._turn = name, Turn()
        self._last: tuple[Raw, IpoptStatus, float, float] | None = None

    def name(self) -> str:
        """Return the name that it was given."""
        return self._name

    def _read(self, name: str, value: Any, default: float = 0.0) -> Vector:
        size = self._sizes[name]
        if value is None or isinstance(value, float | int):
            return filled(size, default if value is None else value)
        if isinstance(value, _SYMBOLIC):
            raise TypeError(f"{name} is symbolic: this solver cannot be part of an expression")
        if isinstance(value, ca.DM):
            entries = value.elements()
            array = np.fromiter(entries, np.float64, len(entries))
        elif isinstance(value, np.ndarray) and value.dtype == np.float64:
            array = np.asarray(value).flatten("F")
        else:
            array = real_array(value, name).ravel("F")
        if array.size == size:
            return array
        return broadcast(array if array.size else default, name, size)

    def __call__(self, *args: Any, **given: Any) -> Any:
        """Solve. Keywords give a dict of DM, and all eight arguments by position give a tuple.

        The arguments are ``x0``, ``p``, ``lbx``, ``ubx``, ``lbg``, ``ubg``, ``lam_x0`` and
        ``lam_g0``. The results are ``x``, ``f``, ``g``, ``lam_x``, ``lam_g`` and ``lam_p``.
        """
        if args and (given or len(args) != len(_INPUTS)):
            raise TypeError(f"give keywords, or all of {', '.join(_INPUTS)} by position")
        if unknown := given.keys() - self._sizes.keys():
            raise TypeError(f"unknown arguments {sorted(unknown)}: use {', '.join(_INPUTS)}")
        with self._turn:
            out = self._solve(dict(zip(_INPUTS, args, strict=True)) if args else given)
        return tuple(out.values()) if args else out

    def _solve(self, given: dict[str, Any]) -> dict[str, Any]:
        wall, cpu = time.perf_counter(), time.process_time()
        model, solver, read, get = self._model, self._solver, self._read, given.get
        sides = zip(_INPUTS[2:6], (-np.inf, np.inf) * 2, strict=True)
        limits = solver.drop_far_limits(Limits(*(read(k, get(k), far) for k, far in sides)))
        x0, p, y = (read(name, get(name)) for name in ("x0", "p", "lam_g0"))
        z = get("lam_x0")
        if not isinstance(z, ca.DM) or z.numel() != x0.size:
            read("lam_x0", z)  # only checked, since it follows from x0 and lam_g0
        warm = self._may_start_warm and (z is not None or get("lam_g0") is not None)
        model.p[:], model.expects_full_steps, self._last = p, warm, None
        raw, status = solver.solve(x0, limits, y if warm else None)
        f, z, y = raw.summary[:1], raw.z, raw.y
        if solver.scaling.f != 1:
            f, z, y = (values / solver.scaling.f for values in (f, z, y))
        model.move_to(raw.x, y)
        lam_p = np.zeros(p.size) if self._lam_p is None else self._lam_p()
        self._solution = raw.x, y
        out = dict(zip(_OUTPUTS, self._columns.convert(raw.x, f, raw.c, z, y, lam_p), strict=True))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        self._last = raw, status, wall, cpu
        if self._opts["print_time"]:
            print(f"{self._name}: {1e3 * cpu:.2f} ms of CPU time, {1e3 * wall:.2f} ms of wall time")
        if self._opts["error_on_fail"] and status.code not in (0, 1):
            raise RuntimeError(f"{self._name} failed with {status.name}. {raw.message}")
        return out

    def stats(self) -> dict[str, Any]:
        """Describe the last call in IPOPT's words.

        Gawain adds its own ``message``, ``certificate``, ``gain`` and ``feasible``.
        """
        if self._last is None:
            raise RuntimeError("there are no statistics before a solve")
        raw, status, wall, cpu = self._last
        counts = {"f": 6, "grad_f": 9, "g": 10, "jac_g": 11, "hess_l": 12}
        success = status.code in (0, 1)
        return {
            "success": success,
            "return_status": status.name,
            "unified_return_status": "SOLVER_RET_" + _UNIFIED.get(status.code, "UNKNOWN"),
            "message": raw.message,
            "iter_count": int(raw.summary[4]),
            "t_wall_total": wall,
            "t_proc_total": cpu,
            **raw.proof(success, self._solver.scaling.f),
        } | {f"n_call_nlp_{name}": int(raw.summary[at]) for name, at in counts.items()}

    def sensitivity(
        self, *, p: Any = None, lbx: Any = None, ubx: Any = None, lbg: Any = None, ubg: Any = None
    ) -> dict[str, Any]:
        """Return the first-order changes of ``x``, ``lam_g`` and ``lam_x`` at the last solution.

        The arguments are the changes of the parameters and the limits. A solution that has
        no derivative raises `gawain.DegenerateError`.
        """
        with self._turn:
            if self._last is None:
                raise RuntimeError("there are no sensitivities before a solve")
            changes = list(map(self._read, _INPUTS[1:6], (p, lbx, ubx, lbg, ubg)))
            self._model.move_to(*self._solution)
            effect = self._model.parameter_effect(changes[0]) if changes[0].any() else [None] * 2
            found = self._solver.sensitivity(*changes[1:], *effect)
        return dict(zip(("x", "lam_g", "lam_x"), map(ca.DM, found), strict=True))


def _read_options(solver: str, opts: Mapping[str, Any]) -> tuple[dict[str, Any], IpoptOptions]:
    if solver not in ("gawain", "ipopt"):
        raise ValueError(f"solver is {solver!r}: it must be 'gawain' or 'ipopt'")
    own = dict(_OPTIONS)
    groups: dict[str, dict[str, Any]] = {"ipopt": {}, "gawain": {}}
    for key, value in opts.items():
        group, dot, name = key.partition(".")
        if group in groups:
            groups[group].update({name: value} if dot else value)
        elif key in own:
            own[key] = value
        elif key not in _OFF or np.any(value):
            raise ValueError(f"the option {key} is not supported; use {', '.join(_OPTIONS)}")
    options = IpoptOptions()
    if solver == "gawain":
        options.set("print_level", 0)
        options.set("option_file_name", "")
        if not any(name.endswith("tol") for name in groups["ipopt"]):
            options.set("aim", 0)
    for name, value in (*groups["ipopt"].items(), *groups["gawain"].items()):
        options.set(name, value)
    return own, options
