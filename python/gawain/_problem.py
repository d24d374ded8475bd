"""A call's functions and limits, read once and solved in as many runs as it takes."""

import time
from typing import Any, Generic, TypeVar

import numpy as np

from . import _native
from ._arrays import Vector
from ._block import Block
from ._hessian import Hessian
from ._library import option_table
from ._model import Goal, Model, Run
from ._outcome import Calls, Outcome, Raw, Status

# Before this many iterations, a run's multipliers are no better than a fresh estimate.
WARM_AFTER = 5
# Many programs write a limit of this size for none. So it counts only once a success has passed it.
HUGE = 1e20
IGNORED_LIMIT = " The point lies beyond a limit of 1e20 or more, which was taken for none."

G = TypeVar("G", bound=Goal)


class Problem(Generic[G]):
    """The bounds, the objective, the blocks of constraints and their Hessian."""

    def __init__(
        self,
        limits: tuple[Vector, Vector],
        objective: G,
        blocks: list[Block],
        hessian: Hessian,
        beyond: Block | None,
    ) -> None:
        self.lower, self.upper = limits
        self.objective, self.blocks, self.hessian = objective, blocks, hessian
        self.sizes = [block.described.lower.size for block in blocks]
        self.beyond = beyond  # a block whose kept limits do not hold at the start
        self._fresh = True

    def model(self, x0: Vector) -> Model:
        """Describe the problem with its patterns as they now are."""
        blocks = tuple([block.model() for block in self.blocks])
        objective = self.objective.model()
        fresh, self._fresh = self._fresh, False
        return Model(x0, self.lower, self.upper, objective, blocks, self.hessian.model(), fresh)

    def solve(self, x0: Vector, whole: Run, outcome: Outcome) -> None:
        """Solve, and go on in a new run whenever the problem's description has to change."""
        began, run = time.perf_counter(), whole
        while True:
            self._run(x0, run, outcome)
            if outcome.raw.halted_at is None:
                if "infinity" in whole.options or not self._passes_a_limit(outcome.raw):
                    break
                if outcome.status is not Status.SUCCESS:
                    outcome.message += IGNORED_LIMIT
                    break
                whole = whole._replace(options={**whole.options, "infinity": np.inf})
            if is_spent(whole.options, outcome):
                outcome.run_out_of_evaluations()
                break
            run = _rest_of(whole, outcome, time.perf_counter() - began)
            if outcome.raw.halted_at is not None:
                x0 = outcome.raw.halted_at
                if outcome.nit >= WARM_AFTER:
                    run = run._replace(warm_y=outcome.raw.y, warm_mu=outcome.mu)
        if self.beyond is not None and outcome.nfev == 0:
            outcome.message += f" The start breaks the limits of {self.beyond.name}."
        if run is not whole and (run.options.get("disp") or run.options.get("verbose")):
            run.log(f"    with restarts: {outcome.nit} iterations, {outcome.nfev} calls of fun")

    def _run(self, x0: Vector, run: Run, outcome: Outcome) -> None:
        """Add a run to the outcome, even if an exception ends it."""
        ended: list[Any] = []
        try:
            ended.append(_native.solve(self.model(x0), run, ended))
        finally:
            if ended:
                outcome.add(Raw(*ended[0]))

    def _passes_a_limit(self, raw: Raw) -> bool:
        """Tell whether the point lies beyond a limit so large that it was taken for none."""
        if np.abs(raw.x).max() < HUGE and (not raw.c.size or np.abs(raw.c).max() < HUGE):
            return False
        values = np.concatenate([raw.x, raw.c])
        lower = np.concatenate([self.lower, *(block.described.lower for block in self.blocks)])
        upper = np.concatenate([self.upper, *(block.described.upper for block in self.blocks)])
        beyond = (upper >= HUGE) & (values > upper) | (lower <= -HUGE) & (values < lower)
        return bool(beyond.any())

    def return_to_answer(self, outcome: Outcome) -> None:
        """Leave a stateful model at the answer, after calls that followed the last run."""
        self.objective(outcome.raw.x)
        outcome.nfev += 1
        calls = [block.described.value for block in self.blocks]
        for call in filter(None, calls):
            call.function(outcome.raw.x.copy(), *call.args)
        outcome.block_calls.append([(int(call is not None), 0) for call in calls])

    def evaluate(self, x: Vector, y: Vector | None, outcome: Outcome) -> Raw:
        """Evaluate and differentiate at x, beside a run that may be under way."""
        blocks = tuple(block.model() for block in self.blocks)
        model = Model(x, self.lower, self.upper, self.objective.model(), blocks, None)
        raw = Raw(*_native.solve(model, Run({"maxiter": 0}, y, 0.0, None, print, True)))
        outcome.nfev += int(raw.summary[6])
        outcome.block_calls.append(raw.calls[1:])
        return raw

    def calls(self, runs: list[Calls]) -> tuple[list[int], list[int], list[int]]:
        """Return how often each block's function, Jacobian and Hessian were called."""
        early = [block.early_calls for block in self.blocks]
        totals = np.sum([early, *runs], axis=0, dtype=int).reshape(-1, 2)
        hessians = [self.hessian.calls(k) for k in range(len(self.blocks))]
        return totals[:, 0].tolist(), totals[:, 1].tolist(), hessians


def is_spent(options: dict[str, Any], outcome: Outcome) -> bool:
    """Tell whether the runs so far have used all of maxfev."""
    return bool(0 < options.get("maxfev", 0) <= outcome.nfev)


def _rest_of(whole: Run, outcome: Outcome, seconds: float) -> Run:
    """Return the run that continues `outcome` with what is left of the budgets."""
    options = dict(whole.options)
    for name, spent in (("maxiter", outcome.nit), ("time_limit", seconds)):
        budget = float(options.get(name, option_table()[name].default))
        options[name] = budget - min(spent, max(budget, 0.0))  # a negative one is still refused
    if options.get("maxfev"):
        options["maxfev"] -= outcome.nfev
    return whole._replace(options=options)
