/* The linear solvers that a client of Gawain's stand-in for IPOPT may name. SPDX-License-Identifier: BSD-3-Clause */
#ifndef GAWAIN_IPOPT_LINEAR_SOLVERS_H
#define GAWAIN_IPOPT_LINEAR_SOLVERS_H

#include "IpTypes.h"

/* A set of the bits below. */
typedef unsigned IpoptLinearSolver;

#define IPOPTLINEARSOLVER_MA27 (1u << 0)
#define IPOPTLINEARSOLVER_MA57 (1u << 1)
#define IPOPTLINEARSOLVER_MA77 (1u << 2)
#define IPOPTLINEARSOLVER_MA86 (1u << 3)
#define IPOPTLINEARSOLVER_MA97 (1u << 4)
#define IPOPTLINEARSOLVER_MC19 (1u << 5)
#define IPOPTLINEARSOLVER_ALLHSL 0x3fu /* the six above */
#define IPOPTLINEARSOLVER_PARDISO (1u << 6)
#define IPOPTLINEARSOLVER_PARDISOMKL (1u << 7)
#define IPOPTLINEARSOLVER_SPRAL (1u << 8)
#define IPOPTLINEARSOLVER_WSMP (1u << 9)
#define IPOPTLINEARSOLVER_MUMPS (1u << 10)

#ifdef __cplusplus
extern "C"
#endif
/* Returns the bit of MUMPS, so that clients find a solver to name. Gawain always uses its own factorisation. */
IpoptLinearSolver IpoptGetAvailableLinearSolvers(int built_in_only);

#endif
