/* The scalar types of Gawain's stand-in for IPOPT. SPDX-License-Identifier: BSD-3-Clause */
#ifndef GAWAIN_IPOPT_TYPES_H
#define GAWAIN_IPOPT_TYPES_H

#include "IpoptConfig.h"

typedef double ipnumber;
typedef int ipindex;
typedef int ipfint;

/* Clients use these in their own declarations and formats. */
#define IPOPT_INDEX_FORMAT "d"
#define IPOPT_CALLCONV
#define IPOPT_DEPRECATED __attribute__((deprecated))
#define IPOPT_UNUSED __attribute__((unused))

#endif
