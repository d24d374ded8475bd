"""Calls the user's `callback` in whichever of SciPy's forms it has."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult

from . import _native
from ._arrays import Vector
from ._outcome import Calls, Outcome
from ._result import split

# Makes trust-constr's state from the common fields, the multipliers and the calls so far.
Completion = Callable[[OptimizeResult, Vector, Calls], OptimizeResult]

LAZY_FIELDS = ("grad", "lagrangian_grad", "constr", "jac", "v")


def _on_whole(name: str) -> Any:
    def method(state: "TrustConstrState", *arguments: Any) -> Any:
        return getattr(OptimizeResult, name)(state.whole(), *arguments)

    return method


class TrustConstrState(OptimizeResult):  # type: ignore[misc]
    """The state for a trust-constr callback, which evaluates its arrays only if they are read."""

    def __init__(self, fields: dict[str, Any], evaluate: Callable[[], dict[str, Any]]) -> None:
        super().__init__(fields)
        self.__dict__["_evaluate"] = evaluate

    def whole(self) -> "TrustConstrState":
        """Fill in the arrays, unless that is done."""
        evaluate = self.__dict__.pop("_evaluate", None)
        for name, value in evaluate().items() if evaluate else ():
            dict.setdefault(self, name, value)
        return self

    def __missing__(self, name: str) -> Any:
        if name not in LAZY_FIELDS or "_evaluate" not in self.__dict__:
            raise KeyError(name)
        return self.whole()[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or (name in LAZY_FIELDS and "_evaluate" in self.__dict__)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return OptimizeResult, (dict(self),)


for _name in (
    "keys values items copy pop popitem setdefault clear "
    "__iter__ __reversed__ __len__ __eq__ __ne__ __or__ __delitem__"
).split():
    setattr(TrustConstrState, _name, _on_whole(_name))


class Progress:
    """Reports each iteration, and keeps the iterates if `return_all` asks for them.

    Giving `complete` selects the manners of trust-constr.
    """

    def __init__(
        self,
        callback: Any,
        outcome: Outcome,
        complete: Completion | None,
        iterates: list[Vector] | None,
        sizes: list[int],
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        self._callback, self._outcome, self._iterates = callback, outcome, iterates
        self._complete, self._sizes = complete, sizes
        self._form = form_of(callback, complete is not None)
        self._began = time.perf_counter()

    def __call__(self, x: Vector, y: Vector, state: Vector, calls: Calls) -> bool:
        """Return True to stop the solve."""
        if self._iterates is not None:
            self._iterates.append(x.copy())
        try:
            if self._form == "x":
                self._callback(x)
            elif self._form == "x, state":
                return bool(self._callback(x.copy(), self._result(x, y, state, calls)))
            elif self._form == "intermediate_result":
                answer = self._callback(intermediate_result=self._result(x, y, state, calls))
                return self._complete is not None and bool(answer)
        except StopIteration:
            return True
        return False

    def _result(self, x: Vector, y: Vector, state: Vector, calls: Calls) -> OptimizeResult:
        result = OptimizeResult(self._outcome.describe(state.tolist()), x=x)
        result["learnt"] = _native.learnt().reshape(-1, x.size)
        if self._complete is None:
            result["v"] = split(y, self._sizes)
            return result
        result.update(trust_constr_state(result.nit, result.mu, self._began), status=None)
        return self._complete(result, y, calls)


def trust_constr_state(nit: int, mu: float, began: float) -> dict[str, Any]:
    """Return trust-constr's record of its own algorithm, with NaN for what Gawain lacks."""
    return {
        "niter": nit,
        "execution_time": time.perf_counter() - began,
        "barrier_parameter": mu,
        "barrier_tolerance": math.nan,
        "tr_radius": math.nan,
        "constr_penalty": math.nan,
        "cg_niter": 0,
        "cg_stop_cond": 0,
    }


def form_of(callback: Any, trust_constr: bool) -> str:
    """Say which of SciPy's forms a callback has."""
    if callback is None:
        return "none"
    try:
        signature = inspect.signature(callback)
    except (TypeError, ValueError):
        return "x, state" if trust_constr else "x"
    if set(signature.parameters) == {"intermediate_result"}:
        return "intermediate_result"
    if trust_constr:
        return "x, state" if _takes(signature, 2) else "x"
    return "x, state" if _takes(signature, 2) and not _takes(signature, 1) else "x"


def _takes(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True
