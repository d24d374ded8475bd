/* The release of IPOPT for which Gawain stands in. SPDX-License-Identifier: BSD-3-Clause */
#ifndef GAWAIN_IPOPT_CONFIG_H
#define GAWAIN_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.19"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 19

#define IPOPTLIB_EXPORT

#endif
