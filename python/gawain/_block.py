"""One entry of `constraints`, once it has been read."""

from dataclasses import dataclass, field
from typing import Any

from ._arrays import Vector
from ._model import BlockModel, Call
from ._operators import LastMatrix
from ._sparsity import Pattern


@dataclass(slots=True)
class Block:
    """A block of rows, and what has been learnt about it."""

    name: str
    described: BlockModel
    at_start: Vector | None = None  # its value at x0, where that was needed
    hess: Any = None
    pattern: Pattern | None = None  # of a sparse Jacobian, which may grow
    operator: LastMatrix | None = None  # of a matrix-free Jacobian
    early_calls: tuple[int, int] = (0, 0)  # of the function and the Jacobian, to learn their shapes
    forms: set[bool] = field(default_factory=set)  # holds True once a matrix came sparse

    def model(self) -> BlockModel:
        """Describe the block with its pattern as it now is."""
        if self.pattern is None:
            return self.described
        return self.described._replace(pattern=self.pattern.coordinates())

    def give_batch(self, batch: Call) -> None:
        """Let the library evaluate many points at once."""
        self.described = self.described._replace(batch=batch)

    def run_early(self, x0: Vector) -> None:
        """Call the function at the start, unless that is done."""
        call = self.described.value
        if call is not None and call.known is None:
            known = call.convert(call.function(x0.copy(), *call.args))
            self.described = self.described._replace(value=call._replace(known=known))
            self.early_calls = (1, self.early_calls[1])
