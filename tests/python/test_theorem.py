"""Theorem 4.3: the penalty settles, and one inner iteration is enough for each late outer one."""

import pytest
from hock_schittkowski import PROBLEMS

import gawain

# HS26 has a singular Hessian at its solution. HS6, HS21 and HS28 have zero multipliers, so the
# first subproblem solves them and there are no late iterations.
REGULAR = [name for name in PROBLEMS if name not in ("HS6", "HS21", "HS26", "HS28")]


@pytest.mark.parametrize("cauchy", ["exact", "backtracking"])
@pytest.mark.parametrize("name", REGULAR)
def test_one_inner_iteration_suffices(name, cauchy):
    problem = PROBLEMS[name]
    result = gawain.minimize(
        **problem.arguments(), method="auglag", tol=1e-10, options={"cauchy": cauchy}
    )
    assert result.success, result.message
    assert all(error <= 1e-10 for error in problem.errors(result))
    # An outer iteration whose start already meets ω and η takes no step, and is no evidence.
    earlier, previous, last = [entry for entry in result.history if entry["inner"] > 0][-3:]
    assert earlier["mu"] == previous["mu"] == last["mu"]
    assert previous["inner"] == last["inner"] == 1
    assert sum(entry["inner"] for entry in result.history) == result.nit
