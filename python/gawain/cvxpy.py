"""Importing this lets CVXPY solve with ``problem.solve(nlp=True, solver="GAWAIN")``."""

from typing import Any

from ._extras import require
from ._ipopt_problem import Problem

__all__: list[str] = []

require("cvxpy", "cvxpy")
_defines = require("cvxpy.reductions.solvers.defines", "cvxpy")
if not hasattr(_defines, "SOLVER_MAP_NLP"):
    raise ImportError("this CVXPY has no nonlinear solvers: pip install 'gawain[cvxpy]'")
_ipopt = require("cvxpy.reductions.solvers.nlp_solvers.ipopt_nlpif", "cvxpy")
_nlp = require("cvxpy.reductions.solvers.nlp_solvers.nlp_solver", "cvxpy")


class _Gawain(_ipopt.IPOPT):  # type: ignore[misc, name-defined]
    """CVXPY's interface to IPOPT, with Gawain behind it.

    CVXPY's derivatives belong to the last point evaluated, which Gawain's order of calls allows.
    """

    def name(self) -> str:
        return "GAWAIN"

    def is_installed(self) -> bool:
        return True

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> dict[str, Any]:
        options = {"print_level": 5 if verbose else 0} | dict(solver_opts or {})
        exact = options.get("hessian_approximation", "exact") == "exact"
        cache = {} if solver_cache is None else solver_cache
        # One solver serves the starts of best_of, and later solves with other parameters.
        key, model = ("gawain", exact, repr(options)), data["problem"]
        if key not in cache:
            oracles = _nlp.Oracles(model, verbose=verbose, use_hessian=exact)
            problem = Problem(len(data["x0"]), len(data["cl"]), oracles, cl=data["cl"])
            for name, value in options.items():
                problem.add_option(name, value)
            cache[key] = oracles, problem
        elif model.parameters():
            cache[key][0].update_params(model)
        problem = cache[key][1]
        problem.set_bounds(data["lb"], data["ub"], data["cl"], data["cu"])
        _, info = problem.solve(data["x0"])
        return {**info, "num_iters": info["iterations"]}


_defines.SOLVER_MAP_NLP["GAWAIN"] = _Gawain()
for _names in (_defines.NLP_SOLVERS, _defines.INSTALLED_SOLVERS):
    if "GAWAIN" not in _names:
        _names.append("GAWAIN")
