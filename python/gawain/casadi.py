"""Gawain in place of `casadi.nlpsol` and `casadi.Opti`."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._arrays import Vector, broadcast, filled, real_array
from ._casadi_bounds import SimpleRows
from ._casadi_function import warm_if_given
from ._casadi_model import CasadiModel, Columns, ca, unwrap
from ._casadi_opti import Solution, infeasibilities, scaled_problem, to_function
from ._ipopt_options import IpoptOptions
from ._ipopt_solver import ITERATE, IpoptSolver, name_parts
from ._ipopt_status import IpoptStatus
from ._outcome import Raw
from ._reusable import Limits, Turn

__all__ = ["Opti", "Solver", "nlpsol"]

# CasADi's options that count here, with their defaults.
_OPTIONS = {
    "expand": False,
    "print_time": True,
    "error_on_fail": False,
    "calc_lam_p": True,
    "detect_simple_bounds": False,
    "iteration_callback": None,
    "iteration_callback_step": 1,
}
# These ask for what is always done, or only tune how CasADi does it.
_IDLE = (
    *("record_time", "equality", "bound_consistency", "inputs_check", "show_eval_warnings"),
    *("calc_f", "calc_g", "calc_lam_x", "calc_multipliers", "no_nlp_grad", "postpone_expand"),
    *("ad_weight", "ad_weight_sp", "max_num_dir", "sens_linsol", "sens_linsol_options"),
)
# These are supported only while they ask for nothing.
_OFF = (
    *("verbose", "verbose_init", "jit", "discrete", "warn_initial_bounds", "regularity_check"),
    *("eval_errors_fatal", "iteration_callback_ignore_errors", "min_lam", "clip_inactive_lam"),
)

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
        SX or MX expressions, or structures of them: ``x``, ``p``, ``f`` and ``g``.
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
        with_hessian = options.core()["hessian"] == "auto"
        self._model = model = CasadiModel(nlp, bool(self._opts["expand"]), with_hessian)
        self._solver = IpoptSolver(model.functions())
        self._solver.options = options
        if "warm_start_init_point" not in options.given:
            options.set("warm_start_init_point", "yes")
        self._may_start_warm = options.given["warm_start_init_point"].lower() != "no"
        self._lam_p = None
        if self._opts["calc_lam_p"] and model.p.size:
            self._lam_p = model.parameter_multipliers
        n, m = model.x.size, model.y.size
        self._sizes = dict(zip(_INPUTS, (n, model.p.size, n, n, m, m, n, m), strict=True))
        self._columns = Columns([n, 1, m, n, m, model.p.size])
        self._simple = SimpleRows(*model.rows()) if self._opts["detect_simple_bounds"] else None
        self._watch = _read_callback(self._opts["iteration_callback"])
        self._name, self._turn = name, Turn()
        self._last: tuple[Raw, IpoptStatus, float, float] | None = None

    def name(self) -> str:
        """Return the name that it was given."""
        return self._name

    def _read(self, name: str, value: Any, default: float = 0.0) -> Vector:
        size = self._sizes[name]
        if value is None or isinstance(value, float | int):
            return filled(size, default if value is None else value)
        value = unwrap(value)
        if isinstance(value, _SYMBOLIC):
            raise TypeError(f"{name} is symbolic: this solver cannot be part of an expression")
        if isinstance(value, ca.DM):
            entries = value.elements()
            array = np.fromiter(entries, np.float64, len(entries))
        elif isinstance(value, np.ndarray) and value.dtype == np.float64:
            array = np.asarray(value).flatten("F")
        else:
            array = real_array(value, name).ravel("F")
        if name == "p" and array.size > 1 and min(self._model.p_shape) > 1:
            shape = value.shape if isinstance(value, ca.DM) else np.shape(value)
            array = _fill_matrix(array, shape, self._model.p_shape)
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
        if not self._sizes["x0"]:  # only now: do-mpc sets up such a solver, and never calls it
            raise ValueError("the problem has no variables")
        if unknown := given.keys() - self._sizes.keys():
            raise TypeError(f"unknown arguments {sorted(unknown)}: use {', '.join(_INPUTS)}")
        with self._turn:
            out = self._solve(dict(zip(_INPUTS, args, strict=True)) if args else given)
        return tuple(out.values()) if args else out

    def _solve(self, given: dict[str, Any]) -> dict[str, Any]:
        wall, cpu = time.perf_counter(), time.process_time()
        model, solver, read, get = self._model, self._solver, self._read, given.get
        sides = zip(_INPUTS[2:6], (-np.inf, np.inf) * 2, strict=True)
        limits = Limits(*(read(k, get(k), far) for k, far in sides))
        x0, p, y = (read(name, get(name)) for name in ("x0", "p", "lam_g0"))
        z = get("lam_x0")
        if not isinstance(z, ca.DM) or z.numel() != x0.size:
            read("lam_x0", z)  # only checked, since it follows from x0 and lam_g0
        warm = self._may_start_warm and (z is not None or get("lam_g0") is not None)
        model.p[:], model.expects_full_steps, self._last = p, warm, None
        if self._simple:
            self._simple.tighten(limits)
            self._simple.drop(y)
        callback = self._show_iterate if self._watch else None
        raw, status = solver.solve(x0, limits, y if warm else None, callback)
        if status.name == "Invalid_Problem_Definition":
            raise ValueError(raw.message)
        f, z, y = raw.summary[:1], raw.z, raw.y
        model.move_to(raw.x, y)
        lam_p = np.zeros(p.size) if self._lam_p is None else self._lam_p()
        self._solution, self._sides = (raw.x, y), raw.z
        if self._simple:
            y, z = self._simple.restore(y, z, self._sides)
        out = dict(zip(_OUTPUTS, self._columns.convert(raw.x, f, raw.c, z, y, lam_p), strict=True))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        self._last = raw, status, wall, cpu
        if self._opts["print_time"]:
            print(f"{self._name}: {1e3 * cpu:.2f} ms of CPU time, {1e3 * wall:.2f} ms of wall time")
        if self._opts["error_on_fail"] and status.code not in (0, 1):
            raise RuntimeError(f"{self._name} failed with {status.name}. {raw.message}")
        return out

    def _show_iterate(self, figures: Vector) -> bool:
        """Serve as the intermediate callback, for which True stops."""
        iteration, f = int(figures[1]), figures[2]
        if iteration % self._opts["iteration_callback_step"]:
            return False
        assert self._watch
        at = name_parts(self._solver.iterate(False), ITERATE)
        y, z = at["mult_g"], at["mult_x_U"] - at["mult_x_L"]
        if self._simple:
            y, z = self._simple.restore(y, z, z)
        values = at["x"], np.array([f]), at["g"], z, y, np.zeros(self._model.p.size)
        return bool(self._watch(iteration, self._columns.convert(*values)))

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
            **raw.proof(success),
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
            if self._simple:
                self._simple.redirect(Limits(*changes[1:]))
            dx, dy, dz = self._solver.sensitivity(*changes[1:], *effect)
            if self._simple:
                dy, dz = self._simple.restore(dy, dz, self._sides)
        return {"x": ca.DM(dx), "lam_g": ca.DM(dy), "lam_x": ca.DM(dz)}


class Opti(ca.Opti):  # type: ignore[misc]
    """`casadi.Opti`, in which the solvers ``"ipopt"`` and ``"gawain"`` are `nlpsol`'s.

    Any other solver is CasADi's own. ``Opti(other)`` takes over the problem of a `casadi.Opti`,
    and Gawain solves it once `solver` has been called again.
    """

    _choice: tuple[str, dict[str, Any]] | None = None  # unless the solver is CasADi's
    _solver: Solver | None = None
    _stats: dict[str, Any] | None = None
    _watcher: Any = None

    def solver(
        self,
        solver: str,
        plugin_options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        """Choose the solver, with `nlpsol`'s options and its own."""
        opts, own = dict(plugin_options or {}), dict(solver_options or {})
        self._choice = self._solver = self._stats = None
        if solver in ("gawain", "ipopt"):
            self._choice = solver, opts | {f"{solver}.{name}": value for name, value in own.items()}
        else:
            super().solver(solver, opts, own)
        self.callback_class(self._watcher)

    def callback_class(self, callback: Any = None) -> None:
        """Set the object that `callback` makes of a function, or remove it."""
        self._watcher = callback
        super().callback_class(*([] if self._choice or callback is None else [callback]))

    def set_linear_scale(self, *arguments: Any) -> None:
        """Have the solver work with (x - offset) / scale."""
        super().set_linear_scale(*arguments)
        ca.OptiAdvanced(self).mark_problem_dirty()  # the scale is part of the solver's problem

    def _baked(self) -> Any:
        """Return a view that shares the state. Before `bake`, CasADi may crash on it."""
        view = ca.OptiAdvanced(self)
        if view.problem_dirty():
            view.bake()
        return view

    def _new_solver(self, view: Any) -> Solver:
        assert self._choice
        return Solver("solver", self._choice[0], scaled_problem(view), self._choice[1])

    def solve(self) -> Any:
        """Return the solution, which stays as it is. A failure raises `RuntimeError`."""
        return self._solve("SOLVER_RET_SUCCESS") if self._choice else super().solve()

    def solve_limited(self) -> Any:
        """Do what `solve` does, but accept an end at a limit on iterations or time."""
        if not self._choice:
            return super().solve_limited()
        return self._solve("SOLVER_RET_SUCCESS", "SOLVER_RET_LIMITED")

    def _solve(self, *accepted: str) -> Solution:
        view, self._stats = self._baked(), None
        view.mark_solved(False)
        try:
            if self._solver is None or view.solver_dirty():
                self._solver = self._new_solver(view)
                view.mark_solver_dirty(False)
            view.solve_prepare()
            view.res(self._run(view.arg()))
        except ValueError as error:  # such as limits that cross
            raise RuntimeError(str(error)) from error  # which is what CasADi's users catch
        stats = self.stats()
        if stats["unified_return_status"] not in accepted:
            raise RuntimeError(
                f"{stats['message']}\nSolver failed. You may use opti.debug.value to investigate "
                f"the latest values of variables. return_status is '{stats['return_status']}'"
            )
        return Solution(self.copy())

    def _run(self, arguments: dict[str, Any]) -> Any:
        def show(iteration: int, values: list[Any]) -> bool:
            ca.OptiAdvanced(self).res(dict(zip(_OUTPUTS, values, strict=True)))
            self._watcher.call(iteration)
            return False

        solver = self._solver
        assert solver
        given = solver._watch
        solver._watch = show if self._watcher else given
        try:
            return solver(**warm_if_given(arguments))
        finally:
            solver._watch, self._stats = given, solver.stats() if solver._last else None

    def stats(self) -> dict[str, Any]:
        """Return `Solver.stats` of the last solve."""
        if self._choice and self._stats is None:
            raise RuntimeError("there are no statistics before a solve")
        return dict(self._stats or super().stats())

    def return_status(self) -> str:
        """Return IPOPT's word for the end of the last solve, or ``"unknown"``."""
        if not self._choice:
            return str(super().return_status())
        return str(self._stats["return_status"]) if self._stats else "unknown"

    def to_function(self, name: str, *arguments: Any) -> Any:
        """Return a `casadi.Function` that solves. It has first derivatives, and needs Python."""
        if not self._choice:
            return super().to_function(name, *arguments)
        view = self._baked()
        return to_function(view, self._new_solver(view), name, *arguments)

    def _copy_as(self, kind: Any) -> Any:
        twin = kind(super().copy())
        vars(twin).update({name: value for name, value in vars(self).items() if name != "this"})
        return twin

    def copy(self) -> Any:
        """Return an independent copy, with the same symbols."""
        twin = self._copy_as(Opti)
        twin._solver = None  # so that the two may solve at once
        return twin

    __copy__ = copy

    def __deepcopy__(self, _memo: Any = None) -> Any:
        return self.copy()

    def _debug(self) -> Any:
        return self._copy_as(_Advanced)

    _advanced = _debug


class _Advanced(Opti, ca.OptiAdvanced):  # type: ignore[misc]
    """What `Opti.debug` returns."""

    def _casadi_solver(self) -> Any:
        return self._solver if self._choice else super()._casadi_solver()

    def show_infeasibilities(self, tol: float = 0.0, *opts: Any) -> None:
        if self._choice:
            print(*infeasibilities(self, tol, *opts), sep="\n")
        else:
            super().show_infeasibilities(tol, *opts)

    def solve_actual(self, arguments: dict[str, Any]) -> Any:
        if not self._choice:
            return super().solve_actual(arguments)
        self._solver = self._new_solver(self._baked())
        return self._run(arguments)


def _fill_matrix(entries: Vector, given: tuple[int, ...], shape: tuple[int, int]) -> Vector:
    """Repeat columns to fill a matrix, as CasADi does. A vector may also list all its entries."""
    rows, columns = (*given, 1)[:2]
    if rows == shape[0] and shape[1] % columns == 0:
        return np.tile(entries, shape[1] // columns)
    if min(rows, columns) > 1:
        raise ValueError(f"p has shape {given}, expected {shape}")
    return entries


def _read_callback(function: Any) -> Callable[[int, list[Any]], bool] | None:
    """Return what is shown each iterate, and says whether to stop."""
    if function is None:
        return None
    if not isinstance(function, ca.Function) or function.n_in() != len(_OUTPUTS):
        raise TypeError(f"iteration_callback must be a casadi.Function of {', '.join(_OUTPUTS)}")

    def show(_iteration: int, values: list[Any]) -> bool:
        wanted = [value if function.numel_in(k) else ca.DM() for k, value in enumerate(values)]
        return not function.call(wanted)[0].is_zero()

    return show


def _read_options(solver: str, opts: Mapping[str, Any]) -> tuple[dict[str, Any], IpoptOptions]:
    if solver not in ("gawain", "ipopt"):
        raise ValueError(f"solver is {solver!r}: it must be 'gawain' or 'ipopt'")
    own: dict[str, Any] = dict(_OPTIONS)
    groups: dict[str, dict[str, Any]] = {"ipopt": {}, "gawain": {}}
    for key, value in opts.items():
        group, dot, name = key.partition(".")
        if group in groups:
            groups[group].update({name: value} if dot else value)
        elif key in own:
            own[key] = value
        elif key not in _IDLE and (key not in _OFF or np.any(value)):
            raise ValueError(f"the option {key} is not supported; use {', '.join(_OPTIONS)}")
    if own["iteration_callback_step"] < 1:
        raise ValueError("the option iteration_callback_step must be at least 1")
    options = IpoptOptions()
    if solver == "gawain":
        options.set("print_level", 0)
        options.set("option_file_name", "")
        if not any(name.endswith("tol") for name in groups["ipopt"]):
            options.set("aim", 0)
    for name, value in (*groups["ipopt"].items(), *groups["gawain"].items()):
        options.set(name, value)
    return own, options
