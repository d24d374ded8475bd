"""A call's functions and limits, read once and solved in as many runs as it takes."""

import copy
import time

import numpy as np

from . import _native
from ._arrays import Vector
from ._constraints import Block
from ._hessian import Hessian
from ._library import option_table
from ._model import BlockModel, Call, Model, ObjectiveModel, Run
from ._objective import Objective, read_value
from ._outcome import Outcome, Raw, Status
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

    def solve(self, x0: Vector, run: Run, outcome: Outcome) -> None:
        """Solve, and go on in a new run whenever the problem's description has to change."""
        began, whole = time.perf_counter(), run
        while True:
            raw = Raw(*_native.solve(self.model(x0, run.call_limit), run))
            outcome.add(raw, self.objective.calls(raw.calls[0][0]))
            if raw.halt is PatternGrew and raw.halted_at is not None:
                x0 = raw.halted_at
            elif raw.halt is not None:
                return outcome.run_out_of_evaluations()
            elif self.objective.workers is not None and outcome.status not in _BUDGET_OR_USER:
                # Only the core's own differences know their noise, so they give the verdict.
                x0, self.objective.workers = raw.x, None
            else:
                return None
            if 0 < whole.call_limit <= outcome.nfev:
                return outcome.run_out_of_evaluations()
            run = _rest_of(whole, outcome, time.perf_counter() - began)

    def evaluate(self, x: Vector, outcome: Outcome) -> Raw:
        """Evaluate and differentiate at x, beside a run that may be under way."""
        objective = copy.copy(self.objective)
        blocks = tuple(block.model() for block in self.blocks)
        model = Model(x, self.lower, self.upper, objective.model(0), blocks, None)
        raw = Raw(*_native.solve(model, Run({"maxiter": 0}, 0, None, 0.0, None, print, True)))
        outcome.nfev += objective.calls(raw.calls[0][0])
        outcome.block_calls.append(raw.calls[1:])
        return raw

    def calls(self, outcome: Outcome) -> tuple[list[int], list[int], list[int]]:
        """Return how often each block's function, Jacobian and Hessian were called."""
        early = [block.early_calls for block in self.blocks]
        totals = np.sum([early, *outcome.block_calls], axis=0, dtype=int).reshape(-1, 2)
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

    def enter_kept_limits(self, x0: Vector, run: Run) -> Vector:
        """Look for a point inside the kept limits, without calling the objective."""
        zero = ObjectiveModel(Call(_zero, (), read_value), Call(np.zeros_like, (), np.asarray))
        options = {name: run.options[name] for name in ("time_limit",) if name in run.options}
        search = Run(options, 0, None, 0.0, None, run.log, False)
        while True:
            blocks = tuple(_kept_rows(b) for b in self.blocks if b.described.kept is not None)
            model = Model(x0, self.lower, self.upper, zero, blocks, None)
            raw = Raw(*_native.solve(model, search))
            if raw.halted_at is None:
                return raw.x
            x0 = raw.halted_at


def _zero(_: Vector) -> float:
    return 0.0


def _kept_rows(block: Block) -> BlockModel:
    """Describe a block with its kept limits drawn in a little, and the others dropped."""
    model = block.model()
    low, high = (np.nan_to_num(side, posinf=0, neginf=0) for side in (model.lower, model.upper))
    size = np.maximum(1.0, np.maximum(np.abs(low), np.abs(high)))
    margin = np.minimum(KEPT_MARGIN * size, (model.upper - model.lower) / 4)
    return model._replace(
        lower=np.where(model.kept != 0, model.lower + margin, -np.inf),
        upper=np.where(model.kept != 0, model.upper - margin, np.inf),
        kept=None,
    )


def _rest_of(whole: Run, outcome: Outcome, seconds: float) -> Run:
    """Return the run that continues `outcome` with what is left of the budgets."""
    options = dict(whole.options)
    for name, spent in (("maxiter", outcome.nit), ("time_limit", seconds)):
        options[name] = max(0.0, float(options.get(name, option_table()[name].default)) - spent)
    call_limit = options["maxfev"] = whole.call_limit and whole.call_limit - outcome.nfev
    run = whole._replace(options=options, call_limit=call_limit)
    if outcome.nit >= WARM_AFTER:
        run = run._replace(warm_y=outcome.raw.y, warm_mu=outcome.mu)
    return run
