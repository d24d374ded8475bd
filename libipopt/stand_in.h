/* libipopt.so.3 serves IPOPT's C and Fortran 77 interfaces through gawain.h. It has no numerics.
 *
 * Clients declare a truth value as bool or as int. So these files do not include the public header: they
 * hand one over as a whole int that is 0 or 1, and read only the low byte of one that they are given. */
#ifndef GAWAIN_STAND_IN_H
#define GAWAIN_STAND_IN_H

#include <stdbool.h>
#include <stddef.h>

#include "IpReturnCodes.h"
#include "gawain.h"

typedef unsigned char their_bool;

typedef their_bool vector_fn(int n, double *x, int new_x, double *out, void *data);
typedef their_bool rows_fn(int n, double *x, int new_x, int m, double *g, void *data);
typedef their_bool jacobian_fn(int n, double *x, int new_x, int m, int entries, int *rows, int *cols, double *values,
                               void *data);
typedef their_bool hessian_fn(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda,
                              int entries, int *rows, int *cols, double *values, void *data);
typedef their_bool intermediate_fn(int mode, int iteration, double f, double inf_pr, double inf_du, double mu,
                                   double d_norm, double regularization, double alpha_du, double alpha_pr, int trials,
                                   void *data);

/* ---- library.c ---- */

#define API_FUNCTIONS(X)                                                                                        \
    X(code_text) X(problem_create) X(problem_free) X(problem_error) X(set_start) X(set_bounds) X(set_objective) \
    X(add_constraints) X(set_jacobian_pattern) X(set_hessian) X(set_hessian_pattern) X(set_warm_start)          \
    X(translate_ipopt_options) X(ipopt_set_option) X(ipopt_set_scaling) X(ipopt_solve) X(ipopt_iterate)         \
    X(result_array) X(result_free)

#define DECLARE_POINTER(name) __typeof__(gawain_##name) *name;
extern struct api { API_FUNCTIONS(DECLARE_POINTER) } api;

/* Counts the forks since the load. A handle is good only in the generation that made it. */
extern long generation;

/* Fills api unless that was done in this process. */
bool load_library(void);
/* Prints a line to stderr, and returns false. */
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* ---- problem.c ---- */

/* A matrix's coordinates: all rows, and then all columns. */
typedef struct {
    int entries;
    int *known; /* as the handle has them, or null */
} pattern;

/* The arguments that a callback last had. */
typedef struct {
    double *values;
    bool valid;
} memory;

/* It keeps all that the client has set, so that the child of a fork can make a handle of its own. */
typedef struct {
    int n, m, base;
    double *x_lower, *x_upper, *g_lower, *g_upper;
    vector_fn *f, *grad_f;
    rows_fn *g;
    jacobian_fn *jac_g;
    hessian_fn *h;
    intermediate_fn *intermediate;
    pattern jacobian, hessian;

    int options;
    char **names, **values;
    double f_scale, *x_scale, *g_scale;

    gawain_problem *handle;
    long generation;

    void *data; /* of the running solve */
    bool solving, reporting;
    memory x, lambda;
    double *variables, *rows; /* for gawain_ipopt_iterate */
} problem;

/* Makes the handle, unless this process has. Like every bool here, false means that the cause was printed. */
bool open_handle(problem *p);
/* Prints the handle's error if code is one. */
bool succeeded(const problem *p, int code);

problem *CreateIpoptProblem(int n, double *x_lower, double *x_upper, int m, double *g_lower, double *g_upper,
                            int jacobian_entries, int hessian_entries, int base, vector_fn *f, rows_fn *g,
                            vector_fn *grad_f, jacobian_fn *jac_g, hessian_fn *h);
void FreeIpoptProblem(problem *p);
int AddIpoptStrOption(problem *p, const char *name, const char *value);
int AddIpoptNumOption(problem *p, const char *name, double value);
int AddIpoptIntOption(problem *p, const char *name, int value);
int OpenIpoptOutputFile(problem *p, const char *name, int level);
int SetIpoptProblemScaling(problem *p, double of_f, const double *of_x, const double *of_g);
int SetIntermediateCallback(problem *p, intermediate_fn *intermediate);

/* ---- callbacks.c: those of gawain.h, whose user is the problem ---- */

int call_f(int n, const double *x, double *f, void *user);
int call_grad_f(int n, const double *x, double *gradient, void *user);
int call_g(int n, const double *x, int m, double *g, void *user);
int call_jac_g(int n, const double *x, int entries, double *values, void *user);
int call_h(int n, const double *x, double sigma, int m, const double *y, int entries, double *values, void *user);
int call_intermediate(const double *figures, void *user);

/* ---- solve.c ---- */

int IpoptSolve(problem *p, double *x, double *g, double *f, double *mult_g, double *mult_lower, double *mult_upper,
               void *data);
int GetIpoptCurrentIterate(problem *p, their_bool scaled, int n, double *x, double *z_lower, double *z_upper, int m,
                           double *g, double *lambda);
int GetIpoptCurrentViolations(problem *p, their_bool scaled, int n, double *below, double *above, double *compl_lower,
                              double *compl_upper, double *gradient, int m, double *g_violation, double *compl_g);

#endif
