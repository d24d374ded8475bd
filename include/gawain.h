/* Gawain: smooth nonlinear optimisation. C99 or C++. SPDX-License-Identifier: BSD-3-Clause
 *
 *     minimise f(x)  subject to  c_lower <= c(x) <= c_upper  and  lower <= x <= upper
 *
 * Create a problem, describe it with setters, solve it, read the result, and free both.
 *
 * Errors.      A function that returns an integer returns a negative GAWAIN_ERROR_* on failure, and
 *              then has changed nothing. gawain_problem_error or gawain_sif_error names the cause.
 * Buffers.     The library copies every array and string that it is given, and never keeps yours.
 *              A function with a capacity writes at most that many entries and returns how many
 *              there are, so a capacity of 0 asks for the length.
 * Paths.       On Windows they are in UTF-8, as all texts are.
 * Limits.      A null array, an infinity, or a magnitude of 1e20 or more (option "infinity") is no limit.
 * Matrices.    Dense matrices are stored by rows. A sparse pattern is given once, as coordinates
 *              that count from base, 0 or 1. Values at repeated coordinates are added.
 * Multipliers. The Lagrangian is f + y'c + z'x: a multiplier is positive at an upper limit and
 *              negative at a lower one.
 * Threads.     Different problems may be solved at once, and a callback may solve another problem.
 *              One problem serves one call at a time; any other but gawain_cancel, gawain_count_call,
 *              gawain_learnt and gawain_ipopt_iterate gets GAWAIN_ERROR_BUSY. Results and SIF handles may
 *              be read by many threads at once.
 * Signals.     No function may be called from a signal handler. Install handlers with SA_ONSTACK;
 *              the library adds that flag to those that it finds without it.
 * fork().      In the child of a process that has loaded the library, calls give GAWAIN_ERROR_FORK.
 */
#ifndef GAWAIN_H
#define GAWAIN_H

#include <stdint.h>

/* The header's version, as three numbers and as a text. */
#define GAWAIN_VERSION_MAJOR 0
#define GAWAIN_VERSION_MINOR 2
#define GAWAIN_VERSION_PATCH 0
#define GAWAIN_VERSION "0.2.0"

#if !defined(_WIN32)
#define GAWAIN_API
#elif defined(GAWAIN_BUILDING)
#define GAWAIN_API __declspec(dllexport)
#else
#define GAWAIN_API __declspec(dllimport)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Codes and handles ---- */

/* Why a solve ended. Only GAWAIN_SUCCESS means that the point has a certificate. */
enum {
    GAWAIN_SUCCESS = 0,
    GAWAIN_ITERATION_LIMIT = 1,
    GAWAIN_EVALUATION_LIMIT = 2,
    GAWAIN_TIME_LIMIT = 3,
    GAWAIN_INFEASIBLE = 4,
    GAWAIN_UNBOUNDED = 5,
    GAWAIN_STALLED = 6,
    GAWAIN_STOPPED = 7,
    GAWAIN_EVALUATION_FAILED = 8
};

/* Why a call was refused. */
enum {
    GAWAIN_ERROR_ARGUMENT = -1, /* bad input, a malformed SIF file included */
    GAWAIN_ERROR_HANDLE = -2,   /* a handle is null, freed, or of the wrong kind */
    GAWAIN_ERROR_BUSY = -3,     /* the problem is in use by another call */
    GAWAIN_ERROR_MEMORY = -4,   /* the problem exceeds memory_limit, or what the process may use */
    GAWAIN_ERROR_FILE = -5,     /* a file cannot be read */
    GAWAIN_ERROR_FORK = -6,     /* the library was loaded before fork() */
    GAWAIN_ERROR_INTERNAL = -7, /* a fault in Gawain */
    GAWAIN_ERROR_INTERRUPTED = -8, /* by a callback, in a call that has no result to return */
    GAWAIN_ERROR_DEGENERATE = -9   /* the solution has no sensitivities */
};

/* Handles are checked tokens, not addresses. */
typedef struct gawain_problem gawain_problem;
typedef struct gawain_result gawain_result;
typedef struct gawain_sif gawain_sif;

/* The library's own GAWAIN_VERSION. */
GAWAIN_API const char *gawain_version(void);
/* A constant text for a status, such as "iteration_limit", or for an error. Never null. */
GAWAIN_API const char *gawain_code_text(int code);

/* ---- Callbacks ----
 *
 * They run on the thread that called the library, one at a time, at points within the bounds. At each
 * point the objective runs first, then the constraints, then derivatives, and the last point is the
 * result's. Only blocks that are kept feasible may run before the objective.
 * Their arrays belong to the library and last until they return. They must return: no longjmp, no
 * C++ exception, and no switch to a coroutine that solves. 0 is success, a positive value rejects
 * the point, as NaN or infinity does, and a negative value ends the solve with GAWAIN_STOPPED. */

/* They set *f, and the n entries of gradient. user is the pointer that was given with the callback. */
typedef int (*gawain_objective_fn)(int n, const double *x, double *f, void *user);
typedef int (*gawain_gradient_fn)(int n, const double *x, double *gradient, void *user);
/* Sets values[k] to the objective at the point that starts at points[k n], for k < count. NaN rejects one.
 * For a fit or a block, the m residuals or rows at that point start at values[k m]. */
typedef int (*gawain_batch_fn)(int n, int count, const double *points, double *values, void *user);
/* In these three, m is the number of rows of one block. */
typedef int (*gawain_constraints_fn)(int n, const double *x, int m, double *c, void *user);
/* values follows the block's pattern, or is m by n if it has none. */
typedef int (*gawain_jacobian_fn)(int n, const double *x, int entries, double *values, void *user);
/* out = J v, with m entries, or out = J'v, with n. */
typedef int (*gawain_jacobian_product_fn)(int n, const double *x, int m, const double *v, double *out, void *user);
/* The Hessian of sigma f + y'c, where y covers all m rows of all blocks. values follows the
 * Hessian's pattern. With no pattern it is n by n, and its lower triangle is read. */
typedef int (*gawain_hessian_fn)(int n, const double *x, double sigma, int m, const double *y, int entries,
                                 double *values, void *user);
/* out = that Hessian times v. */
typedef int (*gawain_hessian_product_fn)(int n, const double *x, double sigma, int m, const double *y,
                                         const double *v, double *out, void *user);

/* The next three have no point to reject, and ignore a positive value. */

/* Called after each iteration, with the multipliers y. state has the GAWAIN_STATE_SIZE entries listed
 * under Results. */
typedef int (*gawain_progress_fn)(int n, const double *x, int m, const double *y, const double *state, void *user);
/* Receives each line of output, without its newline. */
typedef int (*gawain_log_fn)(const char *line, void *user);
/* Called about every 20 ms, also inside a long factorisation. */
typedef int (*gawain_interrupt_fn)(void *user);

/* ---- Problems ----
 *
 * A setter replaces what it set before, and a null callback removes one. A problem may be changed
 * and solved any number of times. Missing derivatives are estimated.
 *
 * Until it is freed, a problem keeps its ordering, symbolic factor and work space for the next solve.
 * Only a change of its functions, its patterns, the set of fixed variables, or the option threads or
 * memory_limit makes them be set up again. */

/* Creates a problem with n >= 1 variables and the start x0, which may be null for zeros. */
GAWAIN_API int gawain_problem_create(int n, const double *x0, gawain_problem **problem);
/* Frees a problem. Its results stay valid. */
GAWAIN_API int gawain_problem_free(gawain_problem *problem);
/* The cause of the last failure on this handle, or "". The next failure overwrites it. */
GAWAIN_API const char *gawain_problem_error(const gawain_problem *problem);

/* The start is moved into the bounds. */
GAWAIN_API int gawain_set_start(gawain_problem *problem, const double *x0);
/* lower and upper have n entries each. Equal bounds fix a variable. */
GAWAIN_API int gawain_set_bounds(gawain_problem *problem, const double *lower, const double *upper);
/* Every problem needs an objective, or residuals in its place. gradient may be null. */
GAWAIN_API int gawain_set_objective(gawain_problem *problem, gawain_objective_fn objective, gawain_gradient_fn gradient,
                                    void *user);
/* batch is given the points of differences, and of the certificate's values, many at a time, and may
 * evaluate them in parallel. It is not used if a constraint is kept feasible. */
GAWAIN_API int gawain_set_objective_batch(gawain_problem *problem, gawain_batch_fn batch, void *user);

/* Constraints come in blocks of m rows, stacked in the order added. Equal limits make an equality.
 * Both functions return the block's number, counted from 0. */
GAWAIN_API int gawain_add_constraints(gawain_problem *problem, int m, const double *lower, const double *upper,
                                      gawain_constraints_fn constraints, gawain_jacobian_fn jacobian, void *user);
/* Adds lower <= A x <= upper. With rows and cols both null, A is dense and entries is m n. */
GAWAIN_API int gawain_add_linear_constraints(gawain_problem *problem, int m, const double *lower, const double *upper,
                                             int entries, const int *rows, const int *cols, int base,
                                             const double *values);
/* The same as gawain_set_objective_batch, for a block. Unless the option stateless is set, it follows the objective's
 * batch at the same points, and points that need a block with no batch are evaluated one by one. */
GAWAIN_API int gawain_set_constraint_batch(gawain_problem *problem, int block, gawain_batch_fn batch, void *user);
/* Replaces the limits of a block's rows. */
GAWAIN_API int gawain_set_constraint_limits(gawain_problem *problem, int block, const double *lower,
                                            const double *upper);
/* Rows count within the block. With no Jacobian callback, the pattern makes differences cheaper. */
GAWAIN_API int gawain_set_jacobian_pattern(gawain_problem *problem, int block, int entries, const int *rows,
                                           const int *cols, int base);
/* For a matrix-free block, which has no Jacobian callback. */
GAWAIN_API int gawain_set_jacobian_products(gawain_problem *problem, int block, gawain_jacobian_product_fn product,
                                            gawain_jacobian_product_fn transpose_product, void *user);
/* The objective is never called beyond the limits of an inequality whose flag is not 0. */
GAWAIN_API int gawain_set_keep_feasible(gawain_problem *problem, int block, const int *flags);

/* Either callback may be null. */
GAWAIN_API int gawain_set_hessian(gawain_problem *problem, gawain_hessian_fn hessian, gawain_hessian_product_fn product,
                                  void *user);
/* List each off-diagonal pair once, in either triangle. With no Hessian callback, the pattern
 * guides differences of gradients. */
GAWAIN_API int gawain_set_hessian_pattern(gawain_problem *problem, int entries, const int *rows, const int *cols,
                                          int base);

/* Stands for the objective, or a fit's residuals, in place of a block's number. */
enum { GAWAIN_OBJECTIVE = -100 };
/* Says that the Hessian callbacks leave this function out, so that its curvature is estimated. */
GAWAIN_API int gawain_set_omitted_from_hessian(gawain_problem *problem, int block, int omitted);
/* Controls finite differences. If central is 0, they start forward and turn central near a solution.
 * relative_step or absolute_step, with count entries (1 or n), replaces the automatic step; both may be null. */
GAWAIN_API int gawain_set_differences(gawain_problem *problem, int block, int central, int count,
                                      const double *relative_step, const double *absolute_step);

/* Starts from an earlier result's GAWAIN_Y, of m entries, and GAWAIN_STATE_MU; give its GAWAIN_X to
 * gawain_set_start. mu may be 0 and y null. With both so, the start is cold again. */
GAWAIN_API int gawain_set_warm_start(gawain_problem *problem, int m, const double *y, double mu);
/* Copies out the quasi-Newton matrix and the steps of differences, as gawain_result_array copies an array. Call it after
 * a solve, or from its progress callback. The length is 0 if neither is used, and above 2000 variables. */
GAWAIN_API int64_t gawain_learnt(gawain_problem *problem, double *out, int64_t capacity);
/* Adds those to the warm start, so call it after gawain_set_warm_start. They are rows of n entries. The first two set the
 * steps, and are 0 where nothing is known. Each further two are a step and the change of the Lagrangian's gradient over it. */
GAWAIN_API int gawain_set_learnt(gawain_problem *problem, int count, const double *learnt);

/* Sets the callback that sees each iteration. */
GAWAIN_API int gawain_set_progress(gawain_problem *problem, gawain_progress_fn progress, void *user);
/* Without this callback, the options verbose and disp print to stdout. */
GAWAIN_API int gawain_set_log(gawain_problem *problem, gawain_log_fn log, void *user);
/* Sets the callback that may stop a solve at any time. */
GAWAIN_API int gawain_set_interrupt(gawain_problem *problem, gawain_interrupt_fn interrupt, void *user);

/* ---- Fits ----
 *
 * A fit's objective is half the sum of its squared residuals. The options loss and loss_scale make it robust. It takes
 * bounds and constraints as any problem does. Hessian callbacks serve only the constraints, and get sigma = 0. */

/* Makes the problem a fit with m >= 1 residuals, in place of any objective. jacobian may be null. With the block
 * GAWAIN_OBJECTIVE, gawain_set_jacobian_pattern, gawain_set_jacobian_products and gawain_set_differences then describe
 * their Jacobian. This call clears its pattern and products, the loss callback, the scale and the batch callback. */
GAWAIN_API int gawain_set_residuals(gawain_problem *problem, int m, gawain_constraints_fn residuals,
                                    gawain_jacobian_fn jacobian, void *user);
/* z has (r / loss_scale)^2 for each of the m residuals. Sets rho to their m losses, then the m first
 * derivatives of those, then the m second ones. */
typedef int (*gawain_loss_fn)(int m, const double *z, double *rho, void *user);
/* Gives a fit a loss of its own, in place of the option loss. */
GAWAIN_API int gawain_set_loss(gawain_problem *problem, gawain_loss_fn loss, void *user);
/* Gives a fit the typical size of each of its n variables. Null leaves that to the start. */
GAWAIN_API int gawain_set_scale(gawain_problem *problem, const double *scale);

/* ---- Options ---- */

/* Both refuse an unknown name or a value out of range. Any option can be set from text, and any
 * but a choice from a number. */
GAWAIN_API int gawain_set_option(gawain_problem *problem, const char *name, const char *value);
GAWAIN_API int gawain_set_option_number(gawain_problem *problem, const char *name, double value);

/* The fields of a row in the table of options. */
enum {
    GAWAIN_OPTION_NAME = 0,
    GAWAIN_OPTION_TYPE = 1, /* "real", "integer", "boolean" or "choice" */
    GAWAIN_OPTION_DEFAULT = 2,
    GAWAIN_OPTION_RANGE = 3, /* an interval such as "(0,1]", or the choices separated by spaces */
    GAWAIN_OPTION_HELP = 4
};
/* A constant text from the table of options, whose rows count from 0. Null outside the table. */
GAWAIN_API const char *gawain_option_info(int index, int field);

/* Translates count of IPOPT's options, and those of its options file, for a caller of gawain_solve.
 * gawain_ipopt_solve honours more of them. Gawain's own options may be among them. It writes a text, and
 * returns its size with the final null. Each line has three words, of which the last may hold blanks:
 *     option NAME VALUE    for gawain_set_option; every option is listed
 *     caller NAME VALUE    a setting that the caller must act on; docs/ipopt.md lists them
 *     ignored NAME VALUE   a setting that has no meaning for gawain_solve
 * After GAWAIN_ERROR_ARGUMENT or GAWAIN_ERROR_FILE the text is the cause. */
GAWAIN_API int64_t gawain_translate_ipopt_options(int count, const char *const *names, const char *const *values,
                                                  char *text, int64_t capacity);

/* ---- Solving ---- */

/* Returns the status and a new result, which holds the best point found whatever the status.
 * After an error, *result is null. */
GAWAIN_API int gawain_solve(gawain_problem *problem, gawain_result **result);
/* Ends the problem's running solve with GAWAIN_STOPPED, from any thread. Returns 1 if one was
 * running, and otherwise 0, with no effect on later solves. */
GAWAIN_API int gawain_cancel(gawain_problem *problem);
/* For an objective or derivative callback that runs the objective itself, as complex steps do. Call it before
 * each such run. It returns 1 and counts the run, in GAWAIN_STATE_EVALUATIONS and against maxfev. Or it returns
 * 0: the solve is over, and the callback should reject the point without that run. */
GAWAIN_API int gawain_count_call(gawain_problem *problem);

/* Sets dx, dy and dz to the first-order changes of GAWAIN_X, GAWAIN_Y and GAWAIN_Z at the last solution,
 * when the bounds and the limits of all m rows change by the first four arrays. d_gradient and d_c
 * are the changes that parameters cause in the Lagrangian's gradient and in c, with x and y held.
 * Any array may be null. It needs a successful solve with exact derivatives and a Hessian matrix, which no fit has.
 * The first call after a solve evaluates the Hessian, so the callbacks' data must not have changed. */
GAWAIN_API int gawain_sensitivity(gawain_problem *problem, const double *d_lower, const double *d_upper,
                                  const double *d_c_lower, const double *d_c_upper, const double *d_gradient,
                                  const double *d_c, double *dx, double *dy, double *dz);

/* Receives a wrong entry, and returns a negative value to hear of no more. derivative is "gradient",
 * "jacobian", "jacobian_product", "jacobian_transpose_product", "hessian" or "hessian_product". block
 * is a block's number or GAWAIN_OBJECTIVE. row and col count from 0, and row is -1 for a vector. */
typedef int (*gawain_mismatch_fn)(const char *derivative, int block, int row, int col, double given,
                                  double estimate, const char *sentence, void *user);
/* Compares the given derivatives with differences at the start. Reports the wrong entries, worst
 * first, and returns their number. With a null report, their sentences go to the log. */
GAWAIN_API int gawain_check_derivatives(gawain_problem *problem, gawain_mismatch_fn report, void *user);

/* Solves a small dense problem in one call, with the default options, and returns the status.
 * x holds the start and receives the best point. m may be 0. Any pointer but x, objective and, if
 * m > 0, constraints may be null. message receives the result's message or the error's cause. */
enum { GAWAIN_MESSAGE_SIZE = 512 };
GAWAIN_API int gawain_minimize(int n, double *x, const double *lower, const double *upper,
                               gawain_objective_fn objective, gawain_gradient_fn gradient, int m, const double *c_lower,
                               const double *c_upper, gawain_constraints_fn constraints, gawain_jacobian_fn jacobian,
                               void *user, double *f, char message[GAWAIN_MESSAGE_SIZE]);

/* ---- Results ----
 *
 * A result is independent of its problem. Values that were never computed are NaN. */

/* The arrays of a result. */
enum {
    GAWAIN_SUMMARY = 0,          /* the final state, then the GAWAIN_SUMMARY_* entries */
    GAWAIN_X = 1,                /* n */
    GAWAIN_GRADIENT = 2,         /* n */
    GAWAIN_C = 3,                /* m values of the constraints */
    GAWAIN_Y = 4,                /* m multipliers of the constraints */
    GAWAIN_Z = 5,                /* n multipliers of the bounds */
    GAWAIN_JACOBIAN = 6,         /* at gawain_result_pattern; empty if a block is matrix-free */
    GAWAIN_HISTORY = 7,          /* one state for each outer iteration */
    GAWAIN_STEPS = 8,            /* the last secant pairs of the objective, oldest first, n entries */
    GAWAIN_GRADIENT_CHANGES = 9, /* each; the option secants sets how many are kept */
    GAWAIN_INVERSE_HESSIAN = 10, /* n by n: GAWAIN_COVARIANCE if that is finite, else the BFGS estimate from those pairs */
    GAWAIN_LAGRANGIAN_GRADIENT = 11, /* n: the gradient + J'y + z */
    GAWAIN_COVARIANCE = 12,          /* n by n, or empty: the option covariance asks for it, and secants may yield it */
    GAWAIN_RESIDUALS = 13,           /* of a fit; like the next two, empty for any other problem */
    GAWAIN_RESIDUAL_JACOBIAN = 14,   /* in the callback's order, and 0 for a fixed variable; empty if matrix-free */
    GAWAIN_RESIDUAL_WEIGHTS = 15     /* each residual's weight in Gauss-Newton's Hessian; empty with no loss */
};

/* The entries of a state, and those that follow them in the summary, which later releases may extend. */
enum {
    GAWAIN_STATE_F = 0,
    GAWAIN_STATE_OPTIMALITY = 1,  /* the measure that gtol limits */
    GAWAIN_STATE_VIOLATION = 2,   /* the largest violation of a limit */
    GAWAIN_STATE_MU = 3,          /* the penalty or barrier parameter */
    GAWAIN_STATE_ITERATIONS = 4,  /* inner iterations since the start */
    GAWAIN_STATE_INNER = 5,       /* inner iterations of the latest outer iteration */
    GAWAIN_STATE_EVALUATIONS = 6, /* calls of the objective, with finite differences unless count_differences is off */
    GAWAIN_STATE_SIZE = 7,

    GAWAIN_SUMMARY_STATUS = 7,
    GAWAIN_SUMMARY_OUTER_ITERATIONS = 8, /* states in the history */
    GAWAIN_SUMMARY_GRADIENT_CALLS = 9,   /* gradients, whether given or estimated */
    GAWAIN_SUMMARY_CONSTRAINT_CALLS = 10, /* calls of the block that was called most */
    GAWAIN_SUMMARY_JACOBIAN_CALLS = 11,
    GAWAIN_SUMMARY_HESSIAN_CALLS = 12, /* matrices and products */
    GAWAIN_SUMMARY_SIZE = 13
};

/* Copies the array that which names into out, and returns its length. */
GAWAIN_API int64_t gawain_result_array(const gawain_result *result, int which, double *out, int64_t capacity);
/* The coordinates of GAWAIN_JACOBIAN, with the rows of all blocks stacked. */
GAWAIN_API int64_t gawain_result_pattern(const gawain_result *result, int base, int *rows, int *cols, int64_t capacity);
/* What happened and what to try, and the method that found x. Both last until the free. */
GAWAIN_API const char *gawain_result_message(const gawain_result *result);
GAWAIN_API const char *gawain_result_method(const gawain_result *result);
/* Frees a result and its texts. */
GAWAIN_API int gawain_result_free(gawain_result *result);

/* What was proved of GAWAIN_X. A result has a certificate if, and only if, its status is GAWAIN_SUCCESS. */
enum {
    GAWAIN_NO_CERTIFICATE = 0,
    GAWAIN_FIRST_ORDER = 1,  /* little is left to gain along the directions that a cheaper check could afford */
    GAWAIN_SECOND_ORDER = 2, /* little is left to gain along any direction, by the measured or given curvature */
    GAWAIN_KINK = 3          /* a mixture of nearby gradients vanishes */
};
/* Returns one of those. *gain is by how much f is estimated to lie above the nearby minimum, or +infinity if
 * that is unknown. *feasible is 1 if the point meets every limit, whatever the status, and otherwise 0.
 * Either pointer may be null. */
GAWAIN_API int gawain_result_certificate(const gawain_result *result, double *gain, int *feasible);
/* Returns 1 if a fit has succeeded at a root of its residuals, and otherwise 0. *variance estimates that of a residual:
 * GAWAIN_COVARIANCE times it is the parameters' covariance. It is NaN without that array. The pointer may be null. */
GAWAIN_API int gawain_result_fit(const gawain_result *result, double *variance);

/* ---- In IPOPT's manner ----
 *
 * For an interface that stands in for IPOPT. Describe the problem with the setters above, but give its options here. */

/* Sets one of IPOPT's options, or of Gawain's, for gawain_ipopt_solve. Returns 1 if the value is taken but not honoured:
 * gawain_problem_error then has the warning. type is null, or "real", "integer" or "string". With a type, a
 * value is refused if IPOPT's library refuses it. */
GAWAIN_API int gawain_ipopt_set_option(gawain_problem *problem, const char *name, const char *value, const char *type);
/* Sets the factors of nlp_scaling_method=user-scaling: of f, of the n variables and of all m rows. Either array may be null. */
GAWAIN_API int gawain_ipopt_set_scaling(gawain_problem *problem, double objective, const double *x, const double *c);

/* Sees each iteration from 0. figures has the 11 numbers that IPOPT's intermediate callback is given, in its order, with
 * NaN for the regularisation and the two step sizes. A negative value ends the solve. */
typedef int (*gawain_ipopt_intermediate_fn)(const double *figures, void *user);
/* Is gawain_solve with IPOPT's options, options file, tolerances and log. It sets *status to IPOPT's return code, which
 * is 0 only with GAWAIN_SUCCESS. The result is in the problem's own units. intermediate may be null. */
GAWAIN_API int gawain_ipopt_solve(gawain_problem *problem, gawain_ipopt_intermediate_fn intermediate, void *user,
                                  int *status, gawain_result **result);
/* Describes the iterate, within the intermediate callback, where that costs an evaluation, or after the solve. variables
 * receives 8 arrays of n entries: x, z_L, z_U, the violations of the lower and of the upper bounds, their two
 * complementarities, and the Lagrangian's gradient. rows receives 4 arrays of m: c, y, the violations and the
 * complementarities. The signs are IPOPT's. If scaled is not 0, all are in the units of the scaling factors. */
GAWAIN_API int gawain_ipopt_iterate(gawain_problem *problem, int scaled, double *variables, double *rows);

/* ---- SIF files ---- */

/* Sets the calling thread's callback for the slow work on a file of either format: loading it, and
 * planning its Hessian in gawain_sif_hessian_pattern or gawain_sif_problem. A negative value ends
 * that call with GAWAIN_ERROR_INTERRUPTED. Null removes the callback. */
GAWAIN_API int gawain_set_file_interrupt(gawain_interrupt_fn interrupt, void *user);

/* Reads a file, overriding count of its $-PARAMETER values. Free *sif even after a failure: it then
 * serves only gawain_sif_error. */
GAWAIN_API int gawain_sif_load(const char *path, int count, const char *const *names, const char *const *values,
                               gawain_sif **sif);
/* The same for a file's contents, of size bytes. */
GAWAIN_API int gawain_sif_parse(const char *contents, int64_t size, int count, const char *const *names,
                                const char *const *values, gawain_sif **sif);
/* Frees a file's handle. The problems made from it stay valid. */
GAWAIN_API int gawain_sif_free(gawain_sif *sif);
/* The cause of the last failure on this handle, or "". */
GAWAIN_API const char *gawain_sif_error(const gawain_sif *sif);
/* The problem's name, which lasts until the free. */
GAWAIN_API const char *gawain_sif_name(const gawain_sif *sif);

/* The arrays of a file. Their lengths give n and m. */
enum {
    GAWAIN_SIF_START = 0,
    GAWAIN_SIF_LOWER = 1,
    GAWAIN_SIF_UPPER = 2,
    GAWAIN_SIF_CONSTRAINT_LOWER = 3,
    GAWAIN_SIF_CONSTRAINT_UPPER = 4
};
/* Copies the array that which names into out, and returns its length. */
GAWAIN_API int64_t gawain_sif_array(const gawain_sif *sif, int which, double *out, int64_t capacity);
/* Both are ordered by row and then by column, without duplicates. The Hessian's is its lower triangle;
 * if that has too many entries, the error is GAWAIN_ERROR_MEMORY, and products still work. */
GAWAIN_API int64_t gawain_sif_jacobian_pattern(const gawain_sif *sif, int base, int *rows, int *cols, int64_t capacity);
GAWAIN_API int64_t gawain_sif_hessian_pattern(const gawain_sif *sif, int base, int *rows, int *cols, int64_t capacity);

/* The file's functions, with the arrays of the callbacks above. Calls on one handle take turns. */
GAWAIN_API int gawain_sif_objective(gawain_sif *sif, const double *x, double *f);
GAWAIN_API int gawain_sif_gradient(gawain_sif *sif, const double *x, double *gradient);
GAWAIN_API int gawain_sif_constraints(gawain_sif *sif, const double *x, double *c);
GAWAIN_API int gawain_sif_jacobian(gawain_sif *sif, const double *x, double *values);
GAWAIN_API int gawain_sif_hessian(gawain_sif *sif, const double *x, double sigma, const double *y, double *values);
GAWAIN_API int gawain_sif_hessian_product(gawain_sif *sif, const double *x, double sigma, const double *y,
                                          const double *v, double *out);

/* Creates a problem, independent of sif, that evaluates the file's functions with no
 * callback. Its constraints, if any, are block 0. It gets the derivatives up to order: 2, 1 or 0.
 * Below 2 it gets no Hessian pattern, and at 0 no Jacobian pattern either. Its functions and
 * patterns cannot be changed; everything else can. */
GAWAIN_API int gawain_sif_problem(gawain_sif *sif, int order, gawain_problem **problem);

/* ---- AMPL's .nl files ---- */

/* Reads a text or binary file, and the names in the .col and .row files beside it, if any. Every
 * gawain_sif function above serves the handle: free it even after a failure. If the model maximises,
 * f is the negative of its objective. */
GAWAIN_API int gawain_nl_load(const char *path, gawain_sif **model);
/* The same for a file's contents, of size bytes. columns and rows hold the names, or are NULL. */
GAWAIN_API int gawain_nl_parse(const char *contents, int64_t size, const char *columns, const char *rows,
                               gawain_sif **model);

/* A model's texts, which last until the free. Lists have an item on each line, and may be empty. */
enum {
    GAWAIN_NL_SENSE = 0,    /* "minimize" or "maximize" */
    GAWAIN_NL_WARNINGS = 1, /* how the problem differs from the model, as when integers are relaxed */
    GAWAIN_NL_VARIABLE_NAMES = 2,
    GAWAIN_NL_ROW_NAMES = 3
};
/* Returns one of those texts. Any other value of which gives an empty text, and so does a SIF file. */
GAWAIN_API const char *gawain_nl_text(const gawain_sif *model, int which);

#ifdef __cplusplus
}
#endif
#endif
