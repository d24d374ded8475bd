/* How a solve by Gawain's stand-in for IPOPT ends. SPDX-License-Identifier: BSD-3-Clause */
#ifndef GAWAIN_IPOPT_RETURN_CODES_H
#define GAWAIN_IPOPT_RETURN_CODES_H

enum ApplicationReturnStatus {
    Solve_Succeeded = 0, /* the point has Gawain's certificate, and meets the tolerances */
    Solved_To_Acceptable_Level = 1,
    Infeasible_Problem_Detected = 2,
    Search_Direction_Becomes_Too_Small = 3, /* any stall */
    Diverging_Iterates = 4,
    User_Requested_Stop = 5,
    Maximum_Iterations_Exceeded = -1,
    Maximum_CpuTime_Exceeded = -4,
    Maximum_WallTime_Exceeded = -5,
    Invalid_Number_Detected = -13,

    /* These leave the outputs of IpoptSolve as they were. */
    Invalid_Problem_Definition = -11,
    Invalid_Option = -12,           /* or the Hessian's callback gave no pattern */
    Unrecoverable_Exception = -100, /* the Jacobian's callback gave no pattern */
    Insufficient_Memory = -102,
    Internal_Error = -199,

    /* Gawain never returns these. */
    Feasible_Point_Found = 6,
    Restoration_Failed = -2,
    Error_In_Step_Computation = -3,
    Not_Enough_Degrees_Of_Freedom = -10,
    NonIpopt_Exception_Thrown = -101
};

/* The intermediate callback's first argument, which is always RegularMode. */
enum AlgorithmMode { RegularMode = 0, RestorationPhaseMode = 1 };

#endif
