"""Builds the OptimizeResult, with the fields of the method that the caller named."""

import warnings
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.optimize import (
    HessianUpdateStrategy,
    LbfgsInvHessProduct,
    OptimizeResult,
    OptimizeWarning,
)
from scipy.sparse import csr_array, eye_array

from ._arrays import Vector
from ._block import Block
from ._dialects import Dialect
from ._outcome import KnownInverse, Outcome, Raw, Status

# Above this many variables, no n×n array is built for a result.
DENSE_FIELD_LIMIT = 2000
LBFGS_PAIRS = 10
# Secant pairs behind a dense hess_inv: enough to span a few dozen variables several times over.
BFGS_PAIRS = 100
NO_COVARIANCE = "Covariance of the parameters could not be estimated"  # SciPy's words
MOST_NAMED = 10


def has_dense_inverse(dialect: Dialect, n: int) -> bool:
    """Tell whether hess_inv is a matrix."""
    return dialect.name == "bfgs" and n <= DENSE_FIELD_LIMIT


def secants_needed(dialect: Dialect, n: int) -> int:
    """Return how many secant pairs the dialect's hess_inv takes."""
    if has_dense_inverse(dialect, n):
        return BFGS_PAIRS
    return LBFGS_PAIRS if dialect.name in ("bfgs", "l-bfgs-b") else 0


def common_result(
    dialect: Dialect, outcome: Outcome, sizes: list[int], has_bounds: bool
) -> OptimizeResult:
    """Return the fields that every method has."""
    raw, status = outcome.raw, outcome.status
    stopped = status is Status.STOPPED
    return OptimizeResult(
        message="`callback` raised `StopIteration`." if stopped else outcome.message,
        success=status is Status.SUCCESS,
        status=dialect.codes[status],
        status_name=status.name.lower(),
        fun=np.float64(outcome.fun),
        x=raw.x,
        nit=outcome.nit,
        jac=raw.gradient,
        nfev=outcome.nfev,
        njev=outcome.njev,
        nhev=outcome.nhev,
        method=raw.method,
        optimality=outcome.optimality,
        constr_violation=outcome.violation,
        **raw.proof(status is Status.SUCCESS),
        v=multipliers(raw, sizes, has_bounds),
        mu=outcome.mu,
        history=outcome.history,
        learnt=raw.learnt.reshape(-1, raw.x.size),
    )


def multipliers(raw: Raw, sizes: list[int], has_bounds: bool) -> list[Vector]:
    """Return each block's multipliers, and then the bounds'."""
    return [*split(raw.y, sizes), raw.z] if has_bounds else split(raw.y, sizes)


def split(stacked: Any, sizes: list[int]) -> list[Any]:
    """Cut rows into blocks."""
    return [stacked[start:end] for start, end in pairwise(accumulate(sizes, initial=0))]


def inverse_hessian(raw: Raw) -> Any:
    """Return hess_inv, as a matrix or as an operator with the objective's last secant pairs."""
    n = raw.x.size
    if raw.inverse_hessian is not None:
        return raw.inverse_hessian.reshape(n, n)
    pairs = raw.steps.reshape(-1, n), raw.gradient_changes.reshape(-1, n)
    if raw.covariance.size and np.isfinite(raw.covariance).all():
        return KnownInverse(*pairs, raw.covariance.reshape(n, n))
    return LbfgsInvHessProduct(*pairs)


def teach(strategy: HessianUpdateStrategy, raw: Raw, constrained: bool) -> None:
    """Leave the objective's curvature in an update strategy, through its own updates."""
    n = raw.x.size
    if n > DENSE_FIELD_LIMIT:
        return
    steps, changes = raw.steps.reshape(-1, n), raw.gradient_changes.reshape(-1, n)
    inverse = raw.covariance.reshape(-1, n)
    if inverse.size and not constrained and np.isfinite(inverse).all():
        with suppress(np.linalg.LinAlgError):  # a bound is active
            root: Any = np.linalg.cholesky(inverse)
            steps, changes = root.T, np.linalg.inv(root)  # conjugate, so that n updates are exact
    strategy.initialize(n, "hess")
    with warnings.catch_warnings(action="ignore"):  # of pairs that it skips
        for step, change in zip(steps, changes, strict=True):
            strategy.update(step, change)


def covariance(raw: Raw, names: list[str] | None = None, stacklevel: int = 1) -> Vector | None:
    """Return the matrix if it is known, and warn of the variables that it leaves open."""
    n = raw.x.size
    if not raw.covariance.size:
        return None
    matrix = raw.covariance.reshape(n, n)
    unknown = [
        names[j] if names else f"x[{j}]" for j in np.flatnonzero(matrix.diagonal() == np.inf)
    ]
    if unknown:
        more = f" and {len(unknown) - MOST_NAMED} more" * (len(unknown) > MOST_NAMED)
        warnings.warn(
            f"{NO_COVARIANCE} in full: nothing determines {', '.join(unknown[:MOST_NAMED])}{more}.",
            OptimizeWarning,
            stacklevel=stacklevel + 1,
        )
    return matrix


def slsqp_multipliers(limits: list[tuple[Vector, Vector]], v: list[Vector]) -> Vector:
    """Lay the multipliers out as SLSQP does: equalities, then each block's lower and upper limits.

    SciPy moves the inequalities of a block that also has equalities to the very end.
    """
    equalities, inequalities, moved = [], [], []
    for (lower, upper), y in zip(limits, v, strict=False):
        if lower is upper:
            equalities.append(-y)
            continue
        equal = lower == upper
        from_below, from_above = -y[(lower > -np.inf) & ~equal], y[(upper < np.inf) & ~equal]
        sides = np.maximum(np.concatenate([from_below, from_above]), 0.0)
        if np.count_nonzero(equal):
            equalities.append(-y[equal])
            moved.append(sides)
        else:
            inequalities.append(sides)
    return np.concatenate([np.empty(0), *equalities, *inequalities, *moved])


def trust_constr_fields(
    raw: Raw, blocks: list[Block], has_bounds: bool, sparse: bool | None
) -> dict[str, Any]:
    """Return trust-constr's derivatives and values, in which the bounds are a last constraint."""
    n, sizes = raw.x.size, [block.described.lower.size for block in blocks]
    if sparse is None:
        sparse = not blocks or n > DENSE_FIELD_LIMIT or any(True in block.forms for block in blocks)
    assert raw.jacobian is not None
    (rows, cols), values = raw.jacobian
    coordinates = np.frombuffer(rows, np.intc), np.frombuffer(cols, np.intc)
    stacked = csr_array((values, coordinates), shape=(raw.c.size, n))
    jacobians = split(stacked if sparse else stacked.toarray(), sizes)
    if any(block.operator for block in blocks):
        jacobians = [block.operator and block.operator(raw.x) for block in blocks]
    constr = split(raw.c, sizes)
    if has_bounds:
        constr.append(raw.x.copy())
        jacobians.append(eye_array(n, format="csr") if sparse else np.eye(n))
    return {
        "grad": raw.gradient,
        "lagrangian_grad": raw.lagrangian_gradient,
        "constr": constr,
        "jac": jacobians,
        "v": multipliers(raw, sizes, has_bounds),
    }
