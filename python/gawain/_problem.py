"""A call's functions and limits, read once and solved in as many runs as it takes."""

import copy
import time
from dataclasses import replace

import numpy as np

from . import _native
from ._arrays import Vector
from ._constraints import Block
from ._hessian import Hessian
from ._library import option_table
from ._model import Model, Run
from ._objective import Objective
from ._outcome import Calls, Outcome, Raw, Status
from ._sparsity import PatternGrew

# Before this many iterations, a run's multipliers are no better than a fresh estimate.
WARM_AFTER = 5
# How far inside a kept limit the search for a start aims, relative to the limit.
KEPT_MARGIN = 1e-4

_BUDGET_OR_USER = (
    Status.ITERATION_LIMIT,
    Status.EVALUATION_LIMIT,
    Status.TIME_LIMIT,
    Status.STOPPED,
)


class Problem:
    """The bounds, the objective, the blocks of constraints and their Hessian."""

    def __init__(
        self,
        limits: tuple[Vector, Vector],
        objective: Objective,
        blocks: list[Block],
        hessian: Hessian,
    ) -> None:
        self.lower, self.upper = limits
        self.objective, self.blocks, self.hessian = objective, blocks, hessian
        self.sizes = [block.described.lower.size for block in blocks]

    def model(self, x0: Vector, call_limit: int = 0) -> Model:
        """Describe the problem with its patterns as they now are."""
        blocks = tuple([block.model() for block in self.blocks])
        objective = self.objective.model(call_limit)
        return Model(x0, self.lower, self.upper, objective, blocks, self.hessian.model(x0))

    def solve(self, x0: Vector, whole: Run, outcome: Outcome) -> None:
        """Solve, and go on in a new run whenever the problem's description has to change."""
        began, run = time.perf_counter(), whole
        while (restart := self._run(x0, run, outcome)) is not None:
            if 0 < whole.call_limit <= outcome.nfev:
                outcome.run_out_of_evaluations()
                break
            x0, run = restart, _rest_of(whole, outcome, time.perf_counter() - began)
        if run is not whole and (run.options.get("disp") or run.options.get("verbose")):
            run.log(f"    with restarts: {outcome.nit} iterations, {outcome.nfev} calls of fun")

    def _run(self, x0: Vector, run: Run, outcome: Outcome) -> Vector | None:
        """Run the library once, and return the point to go on from if the solve is not over."""
        raw = Raw(*_native.solve(self.model(x0, run.call_limit), run))
        outcome.add(raw, self.objective.calls(raw.calls[0][0]))
        if raw.halt is PatternGrew:
            return raw.halted_at
        if raw.halt is not None:
            outcome.run_out_of_evaluations()
        if self.objective.workers is None or outcome.status in _BUDGET_OR_USER:
            return None
        # Only the core's own differences know their noise, so they give the verdict.
        self.objective.workers = None
        return raw.x

    def evaluate(self, x: Vector, y: Vector | None, outcome: Outcome) -> Raw:
        """Evaluate and differentiate at x, beside a run that may be under way."""
        objective = copy.copy(self.objective)
        blocks = tuple(block.model() for block in self.blocks)
        model = Model(x, self.lower, self.upper, objective.model(0), blocks, None)
        raw = Raw(*_native.solve(model, Run({"maxiter": 0}, 0, y, 0.0, None, print, True)))
        outcome.nfev += objective.calls(raw.calls[0][0])
        outcome.block_calls.append(raw.calls[1:])
        return raw

    def calls(self, runs: list[Calls]) -> tuple[list[int], list[int], list[int]]:
        """Return how often each block's function, Jacobian and Hessian were called."""
        early = [block.early_calls for block in self.blocks]
        totals = np.sum([early, *runs], axis=0, dtype=int).reshape(-1, 2)
        hessians = [self.hessian.calls(k) for k in range(len(self.blocks))]
        return totals[:, 0].tolist(), totals[:, 1].tolist(), hessians

    def has_kept_rows(self) -> bool:
        """Tell whether some constraint has keep_feasible."""
        return any(block.described.kept is not None for block in self.blocks)

    def broken_kept_block(self) -> Block | None:
        """Return a block whose kept limits do not hold at the start, if there is one."""
        for block in self.blocks:
            lower, upper, kept = block.described[:3]
            value = block.at_start
            if kept is not None and value is not None:
                if np.any((kept != 0) & ((value < lower) | (value > upper))):
                    return block
        return None

    def solve_from_beyond_kept_limits(self, x0: Vector, run: Run, outcome: Outcome) -> None:
        """Find a start inside the kept limits without calling the objective, and then solve."""
        began, search = time.perf_counter(), Outcome()
        zero = Objective(_zero, (), np.zeros_like, (self.lower, self.upper))
        blocks = [_kept_rows(block) for block in self.blocks]
        limit = {name: run.options[name] for name in ("time_limit",) if name in run.options}
        inside = Problem((self.lower, self.upper), zero, blocks, Hessian(None, None, (), blocks))
        inside.solve(x0, Run(limit, 0, None, 0.0, None, run.log, False), search)
        self.solve(search.raw.x, _rest_of(run, outcome, time.perf_counter() - began), outcome)
        if outcome.nfev == 0 and search.status is not Status.SUCCESS:
            outcome.status, outcome.message = search.status, search.message
            outcome.violation = search.violation


def _zero(_: Vector) -> float:
    return 0.0


def _kept_rows(block: Block) -> Block:
    """Return a block with its kept limits drawn in a little, and the others dropped."""
    lower, upper, flags = block.described[:3]
    kept = False if flags is None else flags != 0
    sizes = np.nan_to_num(np.abs([lower, upper]), posinf=0).max(axis=0, initial=1.0)
    margin = np.minimum(KEPT_MARGIN * sizes, (upper - lower) / 4)
    lower, upper = np.where(kept, lower + margin, -np.inf), np.where(kept, upper - margin, np.inf)
    return replace(
        block, described=block.described._replace(lower=lower, upper=upper, kept=None), hess=None
    )


def _rest_of(whole: Run, outcome: Outcome, seconds: float) -> Run:
    """Return the run that continues `outcome` with what is left of the budgets."""
    options = dict(whole.options)
    for name, spent in (("maxiter", outcome.nit), ("time_limit", seconds)):
        budget = float(options.get(name, option_table()[name].default))
        options[name] = budget - min(spent, max(budget, 0.0))  # a negative one is still refused
    call_limit = options["maxfev"] = whole.call_limit and whole.call_limit - outcome.nfev
    run = whole._replace(options=options, call_limit=call_limit)
    if outcome.nit >= WARM_AFTER:
        run = run._replace(warm_y=outcome.raw.y, warm_mu=outcome.mu)
    return run
