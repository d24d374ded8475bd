"""Differentiates a CasADi problem, and evaluates it in buffers that are bound once."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Vector
from ._extras import require
from ._model import Coordinates
from ._native import CyIpoptEvaluationError
from ._reusable import Functions

ca = require("casadi", "casadi")

# Up to this size, a model is differentiated in several ways, and the shortest program is kept.
SMALL_MODEL = 50_000  # instructions
# Each entry of a row takes a forward sweep, and of a column a reverse one. More are not tried.
LONGEST_LINE = 50

_PLAIN = np.ndarray, ca.DM, ca.SX, ca.MX


def unwrap(value: Any) -> Any:
    """Return the matrix that a structure of `casadi.tools` stands for, or else the value."""
    if not isinstance(value, _PLAIN):
        for name in ("__DM__", "__SX__", "__MX__"):
            if hasattr(type(value), name):
                return getattr(value, name)()
    return value


class Columns(ca.Callback):  # type: ignore[misc, name-defined]
    """Turns vectors into DM through CasADi's buffers, ten times as fast as its constructor does."""

    def __init__(self, sizes: list[int]) -> None:
        super().__init__()
        self._sizes = sizes
        self._vectors: tuple[Vector, ...] = ()
        self.construct("columns", {})

    def convert(self, *vectors: Vector) -> Any:
        """Return a list of DM."""
        self._vectors = vectors
        return self.call([])

    def get_n_in(self) -> int:
        return 0

    def get_n_out(self) -> int:
        return len(self._sizes)

    def get_sparsity_out(self, k: int) -> Any:
        return ca.Sparsity.dense(self._sizes[k], 1)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, _arguments: Any, results: Any) -> int:
        for result, vector in zip(results, self._vectors, strict=True):
            if vector.size:
                np.frombuffer(result)[:] = vector
        return 0


class Buffered:
    """A CasADi function of some arrays, whose results are the nonzeros in `outputs`."""

    def __init__(self, function: Any, inputs: list[Vector]) -> None:
        self._kept = function, inputs  # CasADi holds only their addresses
        self.outputs = [np.zeros(function.nnz_out(k)) for k in range(function.n_out())]
        self._buffer, self._run = function.buffer()
        for bind, arrays in ((self._buffer.set_arg, inputs), (self._buffer.set_res, self.outputs)):
            for k, array in enumerate(arrays):
                if array.size:
                    bind(k, array.data)

    def __call__(self) -> Vector:
        """Evaluate, and return the first result."""
        self._run()
        if self._buffer.ret():
            raise CyIpoptEvaluationError("a CasADi function failed")
        return self.outputs[0]


class CasadiModel:
    """f and g of x and p, with their derivatives."""

    def __init__(self, nlp: Any, expand: bool, with_hessian: bool) -> None:
        whole = _read_function(nlp)
        if expand:
            whole = whole.expand()
        self.p_shape: tuple[int, int] = whole.size_in(1)
        self._kind = kind = ca.SX if whole.is_a("SXFunction") else ca.MX
        x, p = (kind.sym(name, whole.numel_in(k)) for k, name in enumerate("xp"))
        arguments = [ca.reshape(v, whole.size_in(k)) for k, v in enumerate((x, p))]
        f, g = (ca.densify(ca.vec(value)) for value in whole.call(arguments, True, False))
        if f.numel() != 1:
            raise ValueError(f"nlp['f'] must be a scalar, but it has {f.numel()} entries")
        sigma, y = kind.sym("sigma"), kind.sym("y", g.numel())
        self._symbols, self._g, self._lagrangian = [x, p, sigma, y], g, sigma * f + ca.dot(y, g)
        self._arrays = [np.zeros(symbol.numel()) for symbol in self._symbols]
        self.x, self.p, self._sigma, self.y = self._arrays

        self._is_small = kind is ca.SX and whole.n_instructions() <= SMALL_MODEL
        jacobian, hessian = self._shortest(ca.jacobian(g, x), g), kind(x.numel(), x.numel())
        if with_hessian:
            hessian, gradient = ca.hessian(self._lagrangian, x)
            hessian = self._shortest(hessian, gradient, ca.tril)
        self._values = self._compile("values", [f, g])
        self._slopes = self._compile("slopes", [f, g, ca.densify(ca.gradient(f, x)), jacobian])
        self._hessian = self._compile("hessian", [hessian])
        self._patterns = _pattern(jacobian), _pattern(hessian)
        self._with_hessian = with_hessian
        self.expects_full_steps = False  # so that one pass gives the values and their derivatives

    def _shortest(self, matrix: Any, rows: Any, part: Any = lambda whole: whole) -> Any:
        """Return a part of the rows' Jacobian. CasADi minimises its sweeps, not their cost."""
        if not self._is_small:
            return part(matrix)
        candidates = [matrix]
        for left_out, lines in (("allow_reverse", matrix.T), ("allow_forward", matrix)):
            if np.diff(lines.colind()).max(initial=0) <= LONGEST_LINE:
                candidates.append(ca.jacobian(rows, self._symbols[0], {left_out: False}))
        return min(map(part, candidates), key=ca.n_nodes)

    def _compile(self, name: str, outputs: list[Any], *extra: tuple[Any, Vector]) -> Buffered:
        symbols = self._symbols + [symbol for symbol, _ in extra]
        function = ca.Function(name, symbols, outputs)
        return Buffered(function, self._arrays + [array for _, array in extra])

    def functions(self) -> Functions:
        """Return the callbacks. The library calls f before g, and the gradient before J."""
        point, values, slopes = self.x, self._values, self._slopes
        last = values

        def objective(x: Vector) -> Vector:
            nonlocal last
            point[:], last = x, slopes if self.expects_full_steps else values
            return last()

        def gradient(_: Vector) -> Vector:
            if last is not slopes:
                slopes()
            return slopes.outputs[2]

        def hessian(_: Vector, sigma: float, y: Vector) -> Vector:
            self._sigma[0], self.y[:] = sigma, y
            return self._hessian()

        return Functions(
            n=point.size,
            m=self.y.size,
            objective=objective,
            gradient=gradient,
            constraints=lambda _: last.outputs[1],
            jacobian=lambda _: slopes.outputs[3],
            jacobian_pattern=self._patterns[0],
            hessian=hessian if self._with_hessian else None,
            hessian_pattern=self._patterns[1],
        )

    def rows(self) -> tuple[Any, Any, Any]:
        """Return the symbols x and p, and the expression g."""
        return self._symbols[0], self._symbols[1], self._g

    def move_to(self, x: Vector, y: Vector) -> None:
        """Make this the point of the next two functions."""
        self.x[:], self.y[:], self._sigma[0] = x, y, 1.0

    @cached_property
    def parameter_multipliers(self) -> Buffered:
        """The negative of the Lagrangian's gradient in p."""
        gradient = ca.gradient(self._lagrangian, self._symbols[1])
        return self._compile("lam_p", [ca.densify(-gradient)])

    def parameter_effect(self, change: Vector) -> list[Vector]:
        """Return what a change of p does to the Lagrangian's gradient and to g."""
        effect, direction = self._effect
        direction[:] = change
        effect()
        return effect.outputs

    @cached_property
    def _effect(self) -> tuple[Buffered, Vector]:
        x, p = self._symbols[:2]
        change, direction = self._kind.sym("dp", p.numel()), np.zeros(p.numel())
        moved = ca.gradient(self._lagrangian, x), self._g
        outputs = [ca.densify(ca.jtimes(v, p, change)) if v.numel() else v for v in moved]
        return self._compile("effect", outputs, (change, direction)), direction


def _read_function(nlp: Any) -> Any:
    """Return the function from x and p to f and g."""
    if isinstance(nlp, ca.Function) and (nlp.n_in(), nlp.n_out()) == (2, 2):
        return nlp
    if not isinstance(nlp, Mapping):
        raise TypeError("nlp must be a dict of x, p, f and g, or a Function from (x, p) to (f, g)")
    if unknown := sorted(set(nlp) - set("xpfg")):
        raise ValueError(f"nlp has the unknown entries {unknown}: it takes x, p, f and g")
    nlp = {name: unwrap(value) for name, value in nlp.items()}
    kind: Any = type(nlp.get("x"))
    if kind not in (ca.SX, ca.MX):
        raise TypeError("nlp['x'] must be an SX or MX symbol")
    p, f, g = (kind(nlp.get(name, 0 if name == "f" else kind(0, 1))) for name in "pfg")
    return ca.Function("nlp", [nlp["x"], p], [f, g])


def _pattern(matrix: Any) -> Coordinates:
    rows, cols = matrix.sparsity().get_triplet()
    return np.array(rows, np.int32), np.array(cols, np.int32)
