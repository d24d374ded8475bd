"""What `Opti` needs besides a solver: its scaled problem, its solutions and its functions."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._casadi_function import SolverFunction
from ._casadi_model import ca

if TYPE_CHECKING:
    from .casadi import Solver


def scaled_problem(opti: Any) -> Any:
    """Return the function from x and p to f and g that a baked Opti shows its solver."""
    if any(opti.get_meta(x).domain != ca.OPTI_DOMAIN_REAL for x in opti.active_symvar(ca.OPTI_VAR)):
        raise RuntimeError("Discrete variables require a solver with integer support")
    if any(opti.get_meta_con(row).type == ca.OPTI_PSD for row in opti.constraints()):
        raise RuntimeError(
            "Psd constraints not implemented yet. "
            "For an inequality between the entries of matrices, flatten them with vec."
        )
    x, p = ca.MX.sym("x", opti.nx), ca.MX.sym("p", opti.np)
    f, g = opti.f if opti.f.numel() else 0, ca.vec(opti.g)
    own = ca.Function("opti", [opti.x, opti.p], [f, g])
    f, g = own.call([_unscaled(opti, x), p], True, False)
    return ca.Function("nlp", [x, p], [f / opti.f_linear_scale, g / _row_scale(opti)])


def _row_scale(opti: Any) -> Any:
    return ca.vec(opti.g_linear_scale)


def _unscaled(opti: Any, x: Any) -> Any:
    return x * opti.x_linear_scale + opti.x_linear_scale_offset


class Solution:
    """What `Opti.solve` returns: CasADi's OptiSol, which Python cannot construct."""

    def __init__(self, opti: Any) -> None:
        self.opti = opti  # a copy, which later changes do not reach
        self.value, self.stats = opti.value, opti.stats
        self.value_variables, self.value_parameters = opti.value_variables, opti.value_parameters

    def __repr__(self) -> str:
        return f"<solution of an Opti: {self.opti.return_status()}>"


def infeasibilities(opti: Any, tol: float, *opts: Any) -> Iterator[str]:
    """Describe the violated rows. CasADi's own report needs a solver of its own."""
    lower, g, upper = (np.ravel(opti.value(v)) for v in (opti.lbg, opti.g, opti.ubg))
    violations = np.maximum(lower - g, g - upper)
    yield f"Violated constraints (tol {tol:g}), in order of declaration:"
    for i in np.flatnonzero(~(violations < tol)).tolist():
        yield f"------- i = {i}/{g.size} ------"
        yield f"{lower[i]:g} <= {g[i]:g} <= {upper[i]:g} (viol {violations[i]:g})"
        yield opti.g_describe(i, *opts)


def to_function(opti: Any, solver: "Solver", name: str, *given: Any) -> Any:
    """Do what CasADi's Opti.to_function does, for a baked Opti."""
    inputs, outputs, names, opts = _read_signature(given)
    for k, argument in enumerate(inputs):
        if not argument.is_valid_input():
            raise RuntimeError(f"Argument {k} is not purely symbolic.")
    listed = {hash(symbol) for argument in inputs for symbol in ca.symvar(argument)}

    def values(kind: int) -> Any:
        """Return the symbols that are arguments, and the present values of the others."""
        pairs = zip(opti.active_symvar(kind), opti.active_values(kind), strict=True)
        parts = [symbol if hash(symbol) in listed else ca.MX(value) for symbol, value in pairs]
        return ca.vec(ca.veccat(ca.MX(0, 1), *parts))

    pairs = zip(opti.active_symvar(ca.OPTI_PAR), opti.active_values(ca.OPTI_PAR), strict=True)
    for symbol, value in pairs:
        if hash(symbol) not in listed and not value.is_regular():
            raise RuntimeError(
                f"This parameter is no argument, and has no value:\n{opti.describe(symbol)}"
            )
    x0, p, y0 = map(values, (ca.OPTI_VAR, ca.OPTI_PAR, ca.OPTI_DUAL_G))
    rows = _row_scale(opti)
    limits = ca.Function("limits", [opti.p], [ca.vec(opti.lbg) / rows, ca.vec(opti.ubg) / rows])
    duals = rows / opti.f_linear_scale
    start = (x0 - opti.x_linear_scale_offset) / opti.x_linear_scale
    x, y = SolverFunction(solver, opti.nx, opti.ng, opti.np)(start, y0 * duals, p, *limits(p))

    # An output may also use parameters that the problem does not.
    used = {hash(symbol) for symbol in ca.symvar(opti.p)}
    others = [s for s in opti.symvar(ca.veccat(*outputs), ca.OPTI_PAR) if hash(s) not in used]
    symbols, helper_options = [opti.x, opti.p, opti.lam_g, *others], opts.pop("helper_options", {})
    at = [_unscaled(opti, x), p, y / duals]
    at += [s if hash(s) in listed else opti.value(s) for s in others]
    results = ca.Function("helper", symbols, outputs, helper_options).call(at)
    function = ca.Function(name, inputs, results, *names, opts)
    function.stats = solver.stats
    return function


def _read_signature(given: tuple[Any, ...]) -> tuple[list[Any], list[Any], list[Any], Any]:
    """Return the inputs, the outputs, the lists of their names if any, and the options."""
    rest = list(given)
    opts = dict(rest.pop()) if len(rest) > 2 and isinstance(rest[-1], Mapping) else {}
    if len(rest) == 3 and isinstance(rest[0], Mapping):
        expressions, *names = rest
        rest = [[expressions[name] for name in side] for side in names] + names
    if len(rest) not in (2, 4):
        raise TypeError("to_function takes args and res, perhaps their names, and perhaps opts")
    inputs, outputs = ([ca.MX(expression) for expression in side] for side in rest[:2])
    return inputs, outputs, rest[2:], opts
