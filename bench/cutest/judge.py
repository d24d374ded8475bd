"""Decides whether a point solves a problem, from the problem's functions alone.

Stack z = (x, c(x)) with its limits, and divide each distance to a limit by max(1, |limit|).
A point is solved if it is feasible, and either as good as the best known or stationary.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from .problem import Problem, Vector

FEASIBLE = 1e-6
AS_GOOD = 1e-5
STATIONARY = 1e-6

DENSE_SIZE = 1000  # the largest n + m for which the multipliers come from a dense NNLS
NEWTON_STEPS = 60
NEWTON_DAMPING = 1e-14  # keeps the step defined when constraints are dependent


@dataclass
class Verdict:
    solved: bool = False
    f: float = np.nan
    violation: float = np.nan
    stationarity: float = np.nan  # over max(1, ‖∇f‖∞)


@dataclass
class FirstOrder:
    """The derivatives at a point, and z's distances to its limits, capped at 1."""

    gradient: Vector
    jacobian: sparse.csr_array
    to_lower: Vector
    to_upper: Vector

    def w(self, y: Vector) -> Vector:
        return np.concatenate([self.gradient + self.jacobian.T @ y, -y])

    def weights(self, w: Vector) -> Vector:
        return np.where(w > 0, self.to_lower, self.to_upper)

    def stationarity(self, y: Vector) -> float:
        w = self.w(y)
        return float(np.abs(w * self.weights(w)).max() / max(1, np.abs(self.gradient).max()))


@np.errstate(all="ignore")
def judge(problem: Problem, x: Vector, y: Vector | None, best_f: float | None) -> Verdict:
    """Judges x. The solver's multipliers y, if any, are those of the Lagrangian f + yᵀc."""
    if not np.isfinite(x).all():
        return Verdict()
    f, z = problem.objective(x), np.concatenate([x, problem.constraints(x)])
    if not (np.isfinite(f) and np.isfinite(z).all()):
        return Verdict(f=f)
    to_lower = distance(z, np.concatenate([problem.lower, problem.constraint_lower]))
    to_upper = distance(-z, -np.concatenate([problem.upper, problem.constraint_upper]))
    violation = float(max(0, -to_lower.min(), -to_upper.min()))
    feasible = violation <= FEASIBLE
    as_good = best_f is not None and f <= best_f + AS_GOOD * max(1, abs(best_f))

    at = FirstOrder(
        problem.gradient(x), problem.jacobian(x), to_lower.clip(0, 1), to_upper.clip(0, 1)
    )
    y = np.zeros(problem.m) if y is None or not np.isfinite(y).all() else y
    stationarity = at.stationarity(y)
    if feasible and not as_good and problem.m > 0 and STATIONARY < stationarity < np.inf:
        small = problem.n + problem.m <= DENSE_SIZE
        fitted = dense_multipliers(at) if small else sparse_multipliers(at, y)
        stationarity = min(stationarity, at.stationarity(fitted))
    return Verdict(feasible and (as_good or stationarity <= STATIONARY), f, violation, stationarity)


def distance(z: Vector, lower: Vector) -> Vector:
    """The scaled distance above a lower limit: negative if it is broken, infinite if absent."""
    return np.where(np.isfinite(lower), (z - lower) / np.maximum(1, np.abs(lower)), np.inf)


def dense_multipliers(at: FirstOrder) -> Vector:
    """Fits one non-negative multiplier to each limit, at the price of its distance."""
    m, n = at.jacobian.shape
    normals = np.vstack([np.eye(n), at.jacobian.toarray()])
    distances = np.concatenate([at.to_lower, at.to_upper])
    row, sign = np.tile(np.arange(n + m), 2), np.repeat([-1.0, 1.0], n + m)
    useful = (row >= n) | (distances < 1)  # a far bound costs as much as the residual it removes
    row, sign, distances = row[useful], sign[useful], distances[useful]
    matrix = np.vstack([normals[row].T * sign, np.diag(distances)[distances > 0]])
    lengths = np.linalg.norm(matrix, axis=0)
    lengths[lengths == 0] = 1
    target = np.concatenate([-at.gradient, np.zeros(len(matrix) - n)])
    multipliers = optimize.nnls(matrix / lengths, target, maxiter=100 * len(row))[0] / lengths
    return np.bincount(row, sign * multipliers, n + m)[n:].astype(float)


def sparse_multipliers(at: FirstOrder, y: Vector) -> Vector:
    """The same fit for a large problem, by Newton's method from y.

    With the non-negative parts of w eliminated, the sum of squares ‖weights(w)·w‖² is a convex,
    piecewise quadratic function of y.
    """
    for _ in range(NEWTON_STEPS):
        step = newton_step(at, y)
        change = np.concatenate([at.jacobian.T @ step, -step])
        length = best_length(at, at.w(y), change)
        y = y + length * step
        if length == 0 or at.stationarity(y) <= STATIONARY:
            break
    return y


def newton_step(at: FirstOrder, y: Vector) -> Vector:
    n, w = len(at.gradient), at.w(y)
    # An entry at zero may move either way, so it starts on the cheaper side.
    weights = np.where(w == 0, np.minimum(at.to_lower, at.to_upper), at.weights(w))
    lengths = np.sqrt(at.jacobian.power(2).sum(axis=1))
    lengths[lengths == 0] = 1
    weighted = sparse.diags_array(1 / lengths) @ at.jacobian @ sparse.diags_array(weights[:n])
    price = (weights[n:] / lengths) ** 2
    system = sparse.block_array(
        [
            [-sparse.eye_array(n), weighted.T],
            [weighted, sparse.diags_array(price + NEWTON_DAMPING)],
        ],
        format="csc",
    )
    right = -np.concatenate([weights[:n] * w[:n], price * lengths * y])
    return np.asarray(splu(system).solve(right)[n:] / lengths)


def best_length(at: FirstOrder, w: Vector, change: Vector) -> float:
    """The length in [0, 1] that minimises the sum of squares along w + length·change."""

    def slope(length: float) -> float:
        moved = w + length * change
        return float((at.weights(moved) ** 2 * moved) @ change)

    if not slope(0) < 0:
        return 0
    return 1 if slope(1) <= 0 else float(optimize.brentq(slope, 0, 1, disp=False))
