/* IPOPT's C interface, served by Gawain. SPDX-License-Identifier: BSD-3-Clause
 *
 *     minimise f(x)  subject to  g_L <= g(x) <= g_U  and  x_L <= x <= x_U
 *
 * At a solution, grad f + J'mult_g - mult_x_L + mult_x_U = 0. A function that returns false or null
 * for bad input prints the cause to stderr. One problem serves one thread at a time.
 */
#ifndef GAWAIN_IPOPT_C_INTERFACE_H
#define GAWAIN_IPOPT_C_INTERFACE_H

#include <stdbool.h>

#include "IpReturnCodes.h"
#include "IpTypes.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct IpoptProblemInfo *IpoptProblem;
typedef void *UserDataPtr;

/* The names that programs for IPOPT 3.13 and earlier use. */
typedef ipnumber Number;
typedef int Index;
typedef int Int;
typedef bool Bool;
#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif
#ifndef IPOPT_EXPORT
#define IPOPT_EXPORT(type) type
#endif

/* Callbacks return false to reject x. new_x is true in the first call of any of them at each point. */
typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr data);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *gradient, UserDataPtr data);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr data);
/* Each solve first asks these two for rows and cols, with x and values null, and then only for values. Repeated
 * entries add up. The Hessian is that of sigma f + lambda'g, and lists each pair once, in either triangle. */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex entries, ipindex *rows,
                              ipindex *cols, ipnumber *values, UserDataPtr data);
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber sigma, ipindex m, ipnumber *lambda,
                          bool new_lambda, ipindex entries, ipindex *rows, ipindex *cols, ipnumber *values,
                          UserDataPtr data);
/* Sees each iteration from 0, and returns false to stop there. regularization and the two alphas are NaN. */
typedef bool (*Intermediate_CB)(ipindex mode, ipindex iteration, ipnumber f, ipnumber inf_pr, ipnumber inf_du,
                                ipnumber mu, ipnumber d_norm, ipnumber regularization, ipnumber alpha_du,
                                ipnumber alpha_pr, ipindex trials, UserDataPtr data);

/* Copies the limits, of which a size of 1e19 is none. The patterns count from index_style, 0 or 1.
 * With a null h, the Hessian is estimated. */
IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m, ipnumber *g_L, ipnumber *g_U,
                                ipindex jacobian_entries, ipindex hessian_entries, ipindex index_style, Eval_F_CB f,
                                Eval_G_CB g, Eval_Grad_F_CB grad_f, Eval_Jac_G_CB jac_g, Eval_H_CB h);
void FreeIpoptProblem(IpoptProblem problem);

/* They take IPOPT's options and Gawain's, and refuse a bad name, value or type. ipopt.opt is read at each solve, and wins. */
bool AddIpoptStrOption(IpoptProblem problem, char *name, char *value);
bool AddIpoptNumOption(IpoptProblem problem, char *name, ipnumber value);
bool AddIpoptIntOption(IpoptProblem problem, char *name, ipindex value);
/* Empties the file, to which each later solve adds its log. */
bool OpenIpoptOutputFile(IpoptProblem problem, char *name, int print_level);
/* Copies the factors of nlp_scaling_method=user-scaling. A null array stands for ones. */
bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber of_f, ipnumber *of_x, ipnumber *of_g);
/* Null removes the callback. */
bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB intermediate);

/* x holds the start and receives the best point. Any other array may be null. mult_g is also read, under
 * warm_start_init_point=yes. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *f, ipnumber *mult_g,
                                        ipnumber *mult_x_L, ipnumber *mult_x_U, UserDataPtr data);

/* These two serve only the intermediate callback, at the cost of one evaluation. Null skips an array. */
bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x, ipnumber *z_L, ipnumber *z_U,
                            ipindex m, ipnumber *g, ipnumber *lambda);
bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x_L_violation,
                               ipnumber *x_U_violation, ipnumber *compl_x_L, ipnumber *compl_x_U, ipnumber *grad_lag_x,
                               ipindex m, ipnumber *g_violation, ipnumber *compl_g);

/* Gives the numbers of IpoptConfig.h. Null skips one. */
void GetIpoptVersion(int *major, int *minor, int *release);

#ifdef __cplusplus
}
#endif
#endif
