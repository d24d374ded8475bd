"""The solvers, by the names that results carry."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import run_gawain, run_ipopt, run_scipy, run_uno
from .outcome import Outcome, Settings
from .problem import Problem


class Solver(NamedTuple):
    solve: Callable[[Problem, int, Settings], Outcome]
    derivatives: int  # the highest order that it is given


SOLVERS = {
    "gawain": Solver(run_gawain.solve, 2),
    "gawain_auglag": Solver(partial(run_gawain.solve, method="auglag"), 2),
    "gawain_barrier": Solver(partial(run_gawain.solve, method="barrier"), 2),
    "ipopt": Solver(run_ipopt.solve, 2),
    "ipopt_amd": Solver(partial(run_ipopt.solve, ordering=run_ipopt.AMD), 2),
    "trust_constr": Solver(run_scipy.trust_constr, 2),
    "uno": Solver(run_uno.solve, 2),
    "gawain_gradients": Solver(run_gawain.solve, 1),
    "ipopt_lbfgs": Solver(run_ipopt.solve, 1),
    "scipy_tight": Solver(run_scipy.tight, 1),
    "scipy_default": Solver(run_scipy.default, 1),
    "gawain_values": Solver(run_gawain.solve, 0),
    "scipy_values": Solver(run_scipy.default, 0),
}
