/* gawain._native joins Python functions and arrays to libgawain. It uses the stable ABI alone. */
#ifndef GAWAIN_NATIVE_H
#define GAWAIN_NATIVE_H

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>

#include "../../include/gawain.h"

/* ---- library.c ---- */

#define API_FUNCTIONS(X)                                                                                    \
    X(version) X(code_text) X(option_info) X(problem_create) X(problem_free) X(problem_error) X(set_start)  \
    X(set_bounds) X(set_objective) X(add_constraints) X(add_linear_constraints) X(set_constraint_limits)    \
    X(set_jacobian_pattern) X(set_jacobian_products) X(set_keep_feasible) X(set_hessian)                    \
    X(set_hessian_pattern) X(set_omitted_from_hessian) X(set_differences) X(set_warm_start) X(set_progress) \
    X(set_log) X(set_interrupt) X(set_option) X(set_option_number) X(solve) X(check_derivatives)            \
    X(result_array) X(result_pattern) X(result_message) X(result_method) X(result_free) X(sif_load)         \
    X(sif_parse) X(sif_free) X(sif_error) X(sif_name) X(sif_array) X(sif_jacobian_pattern)               \
    X(sif_hessian_pattern) X(sif_objective) X(sif_gradient) X(sif_constraints) X(sif_jacobian)             \
    X(sif_hessian) X(sif_problem) X(nl_load) X(nl_parse) X(nl_text) X(set_file_interrupt)       \
    X(set_objective_batch) X(sensitivity) X(translate_ipopt_options) X(result_certificate) X(count_call)   \
    X(set_residuals) X(set_loss) X(set_scale) X(result_fit) X(set_constraint_batch) X(learnt) X(set_learnt) \
    X(ipopt_set_option) X(ipopt_set_scaling) X(ipopt_solve) X(ipopt_iterate)

#define DECLARE_POINTER(name) __typeof__(gawain_##name) *name;
extern struct api { API_FUNCTIONS(DECLARE_POINTER) } api;

/* Counts the forks since the import. A handle is good only in the generation that made it. */
extern long generation;

void after_fork(void);
PyObject *locate(PyObject *module, PyObject *path);
/* Fills api unless that was done in this process. Like every bool here, false means an exception. */
bool load_library(void);
extern PyObject *Degenerate;
bool raise_error(int code, const char *cause);

/* ---- system/ ---- */

/* Has after_fork called in each child. */
bool watch_forks(void);
/* path is a bytes. copies counts those that this process's ancestors have loaded. NULL means an exception. */
void *open_library(PyObject *path, int copies);
void *find_symbol(void *library, const char *name);

/* ---- greenlets.c ---- */

/* Brackets a call of the library that runs callbacks. A claim fails, with no exception, if another
 * greenlet of this thread is inside such a call. require_thread raises one then. */
bool claim_thread(void);
bool require_thread(void);
void release_thread(void);

/* ---- arrays.c ---- */

bool import_numpy(void);
/* Returns a new NumPy vector, and where its entries are. */
PyObject *new_vector(Py_ssize_t size, double **entries);
PyObject *copy_vector(Py_ssize_t size, const double *entries);
/* Returns a pair of bytearrays for so many C ints each. */
PyObject *new_pattern(Py_ssize_t size, int **rows, int **cols);
/* Copies a float, or a list or array of exactly size of them, with no exception if value is anything else.
 * If columns is not 0, value must also be shaped as a matrix of that width. */
bool copy_plain(PyObject *value, Py_ssize_t size, Py_ssize_t columns, double *out);

/* The entries of an array that the caller keeps alive. None gives null and 0. */
typedef struct { const double *at; int size; } doubles;
typedef struct { const int *at; int size; } ints;
/* Converters for the format O&. */
int as_doubles(PyObject *array, void *out);
int as_ints(PyObject *array, void *out);
bool require_size(doubles array, int size);

/* ---- callbacks.c ---- */

/* What the callbacks of one call of the library share. */
typedef struct {
    gawain_problem *handle;
    PyThreadState *thread; /* saved while Go computes */
    bool failed;           /* an exception is pending */
    PyObject *halted_at;   /* the point at which a function raised Halt */
    PyObject *progress, *intermediate, *log, *mismatches;
    double *at;       /* where the latest function ran, at first x0 */
    Py_ssize_t moves; /* how often that has changed. A kept value serves only until the next move. */
} solve_state;

/* A Python function, as _model.Call describes it. Its references are borrowed. */
typedef struct {
    solve_state *state;
    PyObject *function, *args, *convert;
    Py_ssize_t columns, calls;
    doubles known; /* its value at x0, if Python has computed that */
} callee;

typedef struct {
    callee value, gradient, batch;
    bool fit;
    int width; /* of a value: 1, or a fit's residuals, whose Jacobian is then gradient */
    callee loss;
    /* When value returns the gradient too, the last call's f and gradient, and the moves before it or -1. */
    double last_f, *last_gradient;
    Py_ssize_t last_move;
} objective;

typedef struct {
    callee value, jacobian, product, transpose_product, batch;
    int rows;
} block;
typedef struct { callee matrix, product; } hessian;

extern PyObject *Halt, *Reject;

int call_objective(int n, const double *x, double *f, void *user);
int call_gradient(int n, const double *x, double *gradient, void *user);
int call_batch(int n, int count, const double *points, double *values, void *user);
int call_block_batch(int n, int count, const double *points, double *values, void *user);
int call_joint_gradient(int n, const double *x, double *gradient, void *user);
int call_residuals(int n, const double *x, int m, double *r, void *user);
int call_residual_jacobian(int n, const double *x, int entries, double *values, void *user);
int call_loss(int m, const double *z, double *rho, void *user);
int call_constraints(int n, const double *x, int m, double *c, void *user);
int call_jacobian(int n, const double *x, int entries, double *values, void *user);
int call_product(int n, const double *x, int m, const double *v, double *out, void *user);
int call_transpose_product(int n, const double *x, int m, const double *v, double *out, void *user);
int call_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *values,
                 void *user);
int call_hessian_product(int n, const double *x, double sigma, int m, const double *y, const double *v, double *out,
                         void *user);
int call_progress(int n, const double *x, int m, const double *y, const double *state, void *user);
int call_intermediate(const double *figures, void *user);
int call_log(const char *line, void *user);
int check_signals(void *user);
int collect_mismatch(const char *derivative, int block, int row, int col, double given, double estimate,
                     const char *sentence, void *user);
/* Returns what the solve whose progress callback is running has learnt. */
PyObject *learnt(PyObject *module, PyObject *unused);
PyObject *read_learnt(gawain_problem *handle);
PyObject *count_call(PyObject *module, PyObject *unused);
PyObject *split_pair(PyObject *module, PyObject *pair);
PyObject *decode(const char *text);

/* ---- problem.c ---- */

typedef struct {
    gawain_problem *handle;
    solve_state state;
    objective objective;
    block products; /* with a fit's Jacobian */
    hessian hessian;
    block *blocks;
    Py_ssize_t block_count;
    int n, m;
} problem;

/* Builds a zeroed problem from a _model.Model. Close it whatever this returns. */
bool open_problem(problem *p, PyObject *model);
void close_problem(problem *p);
/* Raises the problem's error if code is one. */
bool succeeded(const problem *p, int code);
/* Lists the calls of the objective and its gradient, then those of each block and its Jacobian. */
PyObject *list_calls(const problem *p);

/* ---- solve.c ---- */

/* Solves as a _model.Run says, and returns the fields of an _outcome.Raw. */
PyObject *run_problem(problem *p, PyObject *run, PyObject *salvaged);
PyObject *solve(PyObject *module, PyObject *args);
PyObject *check_derivatives(PyObject *module, PyObject *model);

/* ---- reuse.c ---- */

PyObject *problem_open(PyObject *module, PyObject *model);
PyObject *problem_solve(PyObject *module, PyObject *args);
PyObject *problem_sensitivity(PyObject *module, PyObject *args);
PyObject *problem_iterate(PyObject *module, PyObject *args);

/* ---- ipopt.c ---- */

bool set_ipopt_option(problem *p, const char *name, PyObject *value);
/* Reads a _model.IpoptRun. */
bool prepare_ipopt(problem *p, PyObject *description);
/* Returns the two arrays of gawain_ipopt_iterate. */
PyObject *read_iterate(problem *p, bool scaled);
PyObject *check_ipopt_option(PyObject *module, PyObject *args);
PyObject *translate_ipopt_options(PyObject *module, PyObject *names_then_values);

/* ---- sif.c ---- */

PyObject *sif_load(PyObject *module, PyObject *args);
PyObject *nl_load(PyObject *module, PyObject *args);
PyObject *nl_texts(PyObject *module, PyObject *capsule);
PyObject *sif_describe(PyObject *module, PyObject *capsule);
PyObject *sif_pattern(PyObject *module, PyObject *args);
PyObject *sif_evaluate(PyObject *module, PyObject *args);
PyObject *sif_solve(PyObject *module, PyObject *args);

#endif
