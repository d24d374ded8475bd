"""IPOPT's statuses. Programs look up their exact names and cyipopt's exact texts."""

from typing import NamedTuple


class IpoptStatus(NamedTuple):
    """One of IPOPT's ways to end."""

    code: int
    name: str
    text: bytes


_NAMES_AND_TEXTS = {
    0: (
        "Solve_Succeeded",
        b"Algorithm terminated successfully at a locally optimal point, satisfying the "
        b"convergence tolerances (can be specified by options).",
    ),
    1: (
        "Solved_To_Acceptable_Level",
        b'Algorithm stopped at a point that was converged, not to "desired" tolerances, but to'
        b' "acceptable" tolerances (see the acceptable-... options).',
    ),
    2: (
        "Infeasible_Problem_Detected",
        b"Algorithm converged to a point of local infeasibility. Problem may be infeasible.",
    ),
    3: ("Search_Direction_Becomes_Too_Small", b"Algorithm proceeds with very little progress."),
    4: ("Diverging_Iterates", b"It seems that the iterates diverge."),
    5: (
        "User_Requested_Stop",
        b"The user call-back function intermediate_callback (see Section 3.3.4 in the "
        b"documentation) returned false, i.e., the user code requested a premature termination"
        b" of the optimization.",
    ),
    6: ("Feasible_Point_Found", b"Feasible point for square problem found."),
    -1: (
        "Maximum_Iterations_Exceeded",
        b"Maximum number of iterations exceeded (can be specified by an option).",
    ),
    -2: ("Restoration_Failed", b"Restoration phase failed, algorithm doesn't know how to proceed."),
    -3: (
        "Error_In_Step_Computation",
        b"An unrecoverable error occurred while Ipopt tried to compute the search direction.",
    ),
    -4: ("Maximum_CpuTime_Exceeded", b"Maximum CPU time exceeded."),
    -5: ("Maximum_WallTime_Exceeded", b"Maximum Wall time exceeded."),
    -10: ("Not_Enough_Degrees_Of_Freedom", b"Problem has too few degrees of freedom."),
    -11: ("Invalid_Problem_Definition", b"Invalid problem definition."),
    -12: ("Invalid_Option", b"Invalid option encountered."),
    -13: (
        "Invalid_Number_Detected",
        b"Algorithm received an invalid number (such as NaN or Inf) from the NLP; see also "
        b"option check_derivatives_for_naninf.",
    ),
    -100: ("Unrecoverable_Exception", b"Some uncaught Ipopt exception encountered."),
    -101: ("NonIpopt_Exception_Thrown", b"Unknown Exception caught in Ipopt."),
    -102: ("Insufficient_Memory", b"Not enough memory."),
    -199: (
        "Internal_Error",
        b"An unknown internal error occurred. Please contact the Ipopt authors through the "
        b"mailing list.",
    ),
}

STATUSES = {code: IpoptStatus(code, *words) for code, words in _NAMES_AND_TEXTS.items()}
