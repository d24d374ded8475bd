"""Calls functions at x0 to learn their shapes, in the order that a stateful model needs."""

import numpy as np

from ._arrays import Vector
from ._block import Block
from ._model import Goal


class Start:
    """Runs what must precede a call at x0. The first run takes the values, and repeats no call."""

    def __init__(self, x: Vector, objective: Goal) -> None:
        self.x = x  # within the bounds
        self.blocks: list[Block] = []
        self.beyond: Block | None = None  # one whose kept limits x breaks
        self._objective = objective

    def add(self, block: Block) -> None:
        """Note a block. Those with keep_feasible come first."""
        self.blocks.append(block)
        lower, upper, kept = block.described[:3]
        if kept is not None and block.at_start is not None and self.beyond is None:
            broken = (block.at_start < lower) | (block.at_start > upper)
            self.beyond = block if np.any(broken & (kept != 0)) else None

    def before_constraint(self) -> None:
        """Run the objective, if it may run here."""
        if self.beyond is None:
            self._objective.run_early(self.x)

    def before_derivative(self) -> None:
        """Run the objective and the constraints."""
        self.before_constraint()
        for block in self.blocks:
            block.run_early(self.x)
