"""A problem in the form that the extension reads. It takes each tuple's fields in order."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ._arrays import AnyFunction, Indices, Vector
from ._outcome import Calls

Coordinates = tuple[Indices, Indices]


class Call(NamedTuple):
    """A function for the library to call."""

    function: AnyFunction
    args: tuple[Any, ...]
    convert: Callable[[Any], Any]  # for a value that is not plain float64 of the right shape
    columns: int = 0  # of a dense matrix
    known: Vector | None = None  # its value at x0, until any function runs at another point


class Differences(NamedTuple):
    """How one function is differenced. A relative step overrides an absolute one."""

    central: bool
    relative_step: Vector | None
    absolute_step: Vector | None


class FitModel(NamedTuple):
    """What a fit adds to its objective, whose value and gradient are residuals and a Jacobian."""

    size: int
    pattern: Coordinates | None
    product: Call | None
    transpose_product: Call | None
    loss: Call | None
    scale: Vector | None


class ObjectiveModel(NamedTuple):
    """The objective. If `joint`, `value` returns the gradient too."""

    value: Call
    gradient: Call | None = None
    joint: bool = False
    differences: Differences | None = None
    batch: Call | None = None  # of many points, end to end
    fit: FitModel | None = None


class Goal(Protocol):
    """An objective, or a fit's residuals."""

    def __call__(self, x: Vector) -> Any:
        """Call the function outside any run."""

    def run_early(self, x0: Vector) -> None:
        """Call it at the start, unless that is done."""

    def model(self) -> ObjectiveModel:
        """Describe it for one run."""


class BlockModel(NamedTuple):
    """A block of constraints: linear with `coefficients`, or else nonlinear."""

    lower: Vector
    upper: Vector
    kept: Indices | None
    pattern: Coordinates | None = None
    coefficients: Vector | None = None
    value: Call | None = None
    jacobian: Call | None = None
    product: Call | None = None
    transpose_product: Call | None = None
    differences: Differences | None = None
    batch: Call | None = None


class HessianModel(NamedTuple):
    """The Lagrangian's Hessian, and the functions that it leaves out."""

    matrix: Call | None
    product: Call | None
    pattern: Coordinates | None
    objective_omitted: bool
    blocks_omitted: tuple[bool, ...]


class Model(NamedTuple):
    """The whole problem."""

    x0: Vector
    lower: Vector
    upper: Vector
    objective: ObjectiveModel
    blocks: tuple[BlockModel, ...]
    hessian: HessianModel | None
    fresh: bool = False  # whether nothing has run since the calls that are known


class IpoptRun(NamedTuple):
    """What a solve in IPOPT's manner adds to a run."""

    intermediate: Callable[[Vector], bool] | None = None  # of IPOPT's 11 figures; True stops
    objective_scaling: float = 1.0
    x_scaling: Vector | None = None
    g_scaling: Vector | None = None


class Run(NamedTuple):
    """How to solve."""

    options: dict[str, Any]
    warm_y: Vector | None
    warm_mu: float
    progress: Callable[[Vector, Vector, Vector, Calls], bool] | None  # x, y, state; True stops
    log: Callable[[str], None]
    with_jacobian: bool  # and with the Lagrangian's gradient
    with_inverse_hessian: bool = False
    learnt: Vector | None = None  # by an earlier solve
    ipopt: IpoptRun | None = None  # with it, the options are IPOPT's
