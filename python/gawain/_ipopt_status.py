"""IPOPT's statuses. Programs look up their exact names and cyipopt's exact texts."""

from typing import NamedTuple

from ._ipopt_options import Translation
from ._outcome import Status


class IpoptStatus(NamedTuple):
    """One of IPOPT's ways to end."""

    code: int
    name: str
    text: bytes


ACCEPTABLE = IpoptStatus(
    1,
    "Solved_To_Acceptable_Level",
    b'Algorithm stopped at a point that was converged, not to "desired" tolerances, but to '
    b'"acceptable" tolerances (see the acceptable-... options).',
)
ITERATIONS = IpoptStatus(
    -1,
    "Maximum_Iterations_Exceeded",
    b"Maximum number of iterations exceeded (can be specified by an option).",
)
CPU_TIME = IpoptStatus(-4, "Maximum_CpuTime_Exceeded", b"Maximum CPU time exceeded.")
BAD_PROBLEM = IpoptStatus(-11, "Invalid_Problem_Definition", b"Invalid problem definition.")

_STATUSES = {
    Status.SUCCESS: IpoptStatus(
        0,
        "Solve_Succeeded",
        b"Algorithm terminated successfully at a locally optimal point, satisfying the "
        b"convergence tolerances (can be specified by options).",
    ),
    Status.ITERATION_LIMIT: ITERATIONS,
    Status.EVALUATION_LIMIT: ITERATIONS,
    Status.TIME_LIMIT: IpoptStatus(-5, "Maximum_WallTime_Exceeded", b"Maximum Wall time exceeded."),
    Status.INFEASIBLE: IpoptStatus(
        2,
        "Infeasible_Problem_Detected",
        b"Algorithm converged to a point of local infeasibility. Problem may be infeasible.",
    ),
    Status.UNBOUNDED: IpoptStatus(4, "Diverging_Iterates", b"It seems that the iterates diverge."),
    Status.STALLED: IpoptStatus(
        3, "Search_Direction_Becomes_Too_Small", b"Algorithm proceeds with very little progress."
    ),
    Status.STOPPED: IpoptStatus(
        5,
        "User_Requested_Stop",
        b"The user call-back function intermediate_callback (see Section 3.3.4 in the "
        b"documentation) returned false, i.e., the user code requested a premature termination "
        b"of the optimization.",
    ),
    Status.EVALUATION_FAILED: IpoptStatus(
        -13,
        "Invalid_Number_Detected",
        b"Algorithm received an invalid number (such as NaN or Inf) from the NLP; see also "
        b"option check_derivatives_for_naninf.",
    ),
}


def ipopt_status(status: Status, optimality: float, settings: Translation) -> IpoptStatus:
    """Return what IPOPT would call this end."""
    if status == Status.SUCCESS and optimality > settings.only_acceptable_above:
        return ACCEPTABLE
    if status == Status.TIME_LIMIT and settings.limited_by_cpu_time:
        return CPU_TIME
    return _STATUSES[status]
