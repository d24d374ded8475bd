"""Derivatives from PyTorch, in float64: dense matrices, or products with a large Hessian."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ._arrays import AnyFunction, Vector
from ._autodiff import Derivatives
from ._extras import require

torch = require("torch", "torch")

# Above so many variables a dense Hessian costs more than the products that a step needs.
LARGEST_DENSE = 500


def objective(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return f, its gradient and its Hessian."""
    graph, weight = _Graph(fun, args), np.ones(1)
    return Derivatives(graph.value, graph.gradient, lambda x: graph.hessian(x, weight))


def constraint(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> Derivatives:
    """Return c, its Jacobian and the Hessian of yᵀc."""
    graph = _Graph(fun, args)
    return Derivatives(graph.value, graph.jacobian, graph.hessian)


def residuals(fun: AnyFunction, x: Vector, args: tuple[Any, ...]) -> tuple[AnyFunction, ...]:
    """Return r and its Jacobian."""
    graph = _Graph(fun, args)
    return graph.value, graph.jacobian


class _Graph:
    """A function's last run, which its derivatives at that point share."""

    def __init__(self, fun: AnyFunction, args: tuple[Any, ...]) -> None:
        self._fun, self._args = fun, args
        self._point = np.empty(0)
        self._x: Any = None
        self._rows: Any = None

    def value(self, x: Vector) -> Any:
        leaf = torch.tensor(x, dtype=torch.float64, requires_grad=True)
        with torch.enable_grad():
            value = self._fun(leaf.clone(), *self._args)  # a clone may be written to
            parts = value if isinstance(value, list | tuple) else [value]
            if not all(isinstance(part, torch.Tensor) for part in parts):
                raise TypeError(
                    f"with jac='torch' a function must return a tensor, not {value!r:.60}"
                )
            if any(part.dtype != torch.float64 for part in parts):
                raise TypeError("with jac='torch' a function must compute in torch.float64")
            rows = torch.cat([part.reshape(-1) for part in parts]).cpu()
        self._point, self._x, self._rows = x.copy(), leaf, rows
        return rows.detach().numpy().copy()

    def _visit(self, x: Vector) -> None:
        if not np.array_equal(x, self._point):
            self.value(x)

    def gradient(self, x: Vector) -> Any:
        self._visit(x)
        return _pull(self._rows, self._x, torch.ones_like(self._rows)).numpy()

    def jacobian(self, x: Vector) -> Any:
        self._visit(x)
        if self._rows.numel() <= max(x.size, LARGEST_DENSE):
            return _matrix(self._rows, self._x)
        # Jᵀu is linear in u, so its own Jacobian takes a pass for each variable, not each row.
        weights = torch.zeros_like(self._rows, requires_grad=True)
        with torch.enable_grad():
            return _matrix(_pull(self._rows, self._x, weights, create_graph=True), weights).T

    def hessian(self, x: Vector, y: Vector) -> Any:
        self._visit(x)
        leaf = self._x
        with torch.enable_grad():
            gradient = _pull(self._rows, leaf, torch.tensor(y), create_graph=True)
        if x.size <= LARGEST_DENSE:
            return _matrix(gradient, leaf)

        def times(v: Vector) -> Any:
            return _pull(gradient, leaf, torch.tensor(v.ravel(), dtype=torch.float64)).numpy()

        return LinearOperator((x.size, x.size), times, dtype=np.float64)


def _pull(rows: Any, x: Any, weights: Any, **settings: bool) -> Any:
    """Return the weighted sum of the rows' gradients, which is zero if they are constant."""
    found = None
    if rows.requires_grad:
        (found,) = torch.autograd.grad(
            rows, x, weights, retain_graph=True, allow_unused=True, **settings
        )
    return x.new_zeros((*weights.shape[:-1], x.numel())) if found is None else found


def _matrix(rows: Any, x: Any) -> Any:
    units = torch.eye(rows.numel(), dtype=torch.float64)
    try:
        return _pull(rows, x, units, is_grads_batched=True).numpy()
    except RuntimeError:  # some operations cannot be batched
        return np.array([_pull(rows, x, unit).numpy() for unit in units])
