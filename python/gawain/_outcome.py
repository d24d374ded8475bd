"""What a run of the library gives back, and how the runs of one solve add up."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any, NamedTuple

from scipy.optimize import LbfgsInvHessProduct, OptimizeResult

from ._arrays import Vector


class Status(IntEnum):
    """Why a solve ended, numbered as in gawain.h."""

    SUCCESS = 0
    ITERATION_LIMIT = 1
    EVALUATION_LIMIT = 2
    TIME_LIMIT = 3
    INFEASIBLE = 4
    UNBOUNDED = 5
    STALLED = 6
    STOPPED = 7
    EVALUATION_FAILED = 8


STATE_SIZE = 7
CERTIFICATES = "none", "first_order", "second_order", "kink"  # numbered as in gawain.h

# The calls of a function and of its derivative: the objective, then each block.
Calls = list[tuple[int, int]]


class Raw(NamedTuple):
    """The result of one run, as the extension lists it."""

    summary: Vector
    x: Vector
    gradient: Vector
    c: Vector
    y: Vector
    z: Vector
    states: Vector
    steps: Vector
    gradient_changes: Vector
    jacobian: tuple[tuple[bytearray, bytearray], Vector] | None
    lagrangian_gradient: Vector | None
    inverse_hessian: Vector | None
    message: str
    method: str
    calls: Calls
    halted_at: Vector | None  # where a function raised Halt
    certificate: int
    gain: float
    feasible: bool
    covariance: Vector  # empty if it is unknown
    fit: tuple[Vector, Vector, Vector, bool, float] | None  # as core.Fit lists them
    learnt: Vector
    ipopt_status: int = 0  # like the next, only of a run in IPOPT's manner
    iterate: tuple[Vector, Vector] | None = None  # as gawain_ipopt_iterate gives it

    def proof(self, success: bool) -> dict[str, Any]:
        """Return what is known of the point. Only what the caller calls a success is certified."""
        return {
            "certificate": CERTIFICATES[self.certificate if success else 0],
            "gain": self.gain,
            "feasible": self.feasible,
        }


def no_proof() -> dict[str, Any]:
    """Return the fields of `Raw.proof` where no run gave a point."""
    return {"certificate": CERTIFICATES[0], "gain": math.inf, "feasible": False}


class History(list[dict[str, Any]]):
    """A list of outer iterations that does not flood a printed result."""

    def __str__(self) -> str:
        return f"[{len(self)} outer iteration{'' if len(self) == 1 else 's'}]"


class KnownInverse(LbfgsInvHessProduct):  # type: ignore[misc]
    """L-BFGS-B's type of hess_inv, which multiplies by a matrix in place of its pairs."""

    def __init__(self, sk: Vector, yk: Vector, matrix: Vector) -> None:
        super().__init__(sk, yk)
        self._matrix = matrix

    def _matvec(self, x: Any) -> Any:
        return self._matrix @ x

    _matmat = _rmatvec = _matvec

    def todense(self) -> Vector:
        """Return the matrix."""
        return self._matrix.copy()


class Outcome:
    """The totals of a solve, and the best point of its last run."""

    raw: Raw
    status: Status
    message: str
    fun: float
    optimality: float
    violation: float
    mu: float

    def __init__(self) -> None:
        self.history = History()
        self.nit = self.nfev = self.njev = self.nhev = 0
        self.block_calls: list[Calls] = []  # for each run

    def add(self, raw: Raw) -> None:
        """Count a run."""
        summary = raw.summary.tolist()
        self.raw, self.message = raw, raw.message
        self.fun, self.optimality, self.violation, self.mu, nit, _, evaluations = summary[:7]
        status, _, gradients, _, _, hessians = summary[7:13]
        self.status = Status(int(status))
        self.history += map(self.describe, raw.states.reshape(-1, STATE_SIZE).tolist())
        self.nit += int(nit)
        self.nfev += int(evaluations)
        self.njev += int(gradients)
        self.nhev += int(hessians)
        self.block_calls.append(raw.calls[1:])

    @contextmanager
    def attached(self, report: Callable[[], OptimizeResult]) -> Iterator[None]:
        """Give an exception the best result so far, unless it has another use for that name."""
        try:
            yield
        except BaseException as error:
            with suppress(Exception):  # nothing may hide the user's error
                if isinstance(getattr(error, "result", OptimizeResult()), OptimizeResult):
                    result = report()
                    result["message"] = f"The solve was ended by {type(error).__name__}."
                    error.result = result  # type: ignore[attr-defined]
            raise

    def describe(self, state: list[float]) -> dict[str, Any]:
        """Name the entries of a state in the run under way."""
        fun, optimality, violation, mu, nit, inner, nfev = state
        return {
            "nit": self.nit + int(nit),
            "inner": int(inner),
            "nfev": self.nfev + int(nfev),
            "mu": mu,
            "fun": fun,
            "optimality": optimality,
            "constr_violation": violation,
        }

    def run_out_of_evaluations(self) -> None:
        """Record that no call is left for a further run."""
        self.status = Status.EVALUATION_LIMIT
        self.message = "Evaluation limit reached. Raise maxfev, or solve again from this point."
