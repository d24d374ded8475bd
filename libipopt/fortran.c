/* The Fortran 77 interface, on top of the C one. Arguments come by reference, the lengths of strings come
 * last, and 0 means success. A handle is an INTEGER*8 that holds the address of a client. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>

#include "stand_in.h"

/* Each subroutine ends with the two arrays that IPSOLVE was given, and with a flag that it sets to fail or to stop. */
#define TAIL int *integers, double *reals, int *flag
typedef void vector_routine(int *n, double *x, int *new_x, double *out, TAIL);
typedef void rows_routine(int *n, double *x, int *new_x, int *m, double *g, TAIL);
typedef void jacobian_routine(int *task, int *n, double *x, int *new_x, int *m, int *entries, int *rows, int *cols,
                              double *values, TAIL);
typedef void hessian_routine(int *task, int *n, double *x, int *new_x, double *sigma, int *m, double *lambda,
                             int *new_lambda, int *entries, int *rows, int *cols, double *values, TAIL);
typedef void intermediate_routine(int *mode, int *iteration, double *f, double *inf_pr, double *inf_du, double *mu,
                                  double *d_norm, double *regularization, double *alpha_du, double *alpha_pr,
                                  int *trials, TAIL);

typedef struct {
    problem *problem;
    vector_routine *f, *grad_f;
    rows_routine *g;
    jacobian_routine *jac_g;
    hessian_routine *h;
    intermediate_routine *intermediate;
    int *integers;
    double *reals;
} client;

#define CALL(routine, ...)                                 \
    client *c = data;                                      \
    int flag = 0;                                          \
    c->routine(__VA_ARGS__, c->integers, c->reals, &flag); \
    return flag == 0

/* 0 asks for a pattern, and 1 for values. */
#define TASK &(int){values != NULL}

static their_bool f(int n, double *x, int new_x, double *out, void *data) { CALL(f, &n, x, &new_x, out); }

static their_bool grad_f(int n, double *x, int new_x, double *out, void *data) { CALL(grad_f, &n, x, &new_x, out); }

static their_bool g(int n, double *x, int new_x, int m, double *out, void *data) { CALL(g, &n, x, &new_x, &m, out); }

static their_bool jac_g(int n, double *x, int new_x, int m, int entries, int *rows, int *cols, double *values, void *data) {
    CALL(jac_g, TASK, &n, x, &new_x, &m, &entries, rows, cols, values);
}

static their_bool h(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda, int entries,
                    int *rows, int *cols, double *values, void *data) {
    CALL(h, TASK, &n, x, &new_x, &sigma, &m, lambda, &new_lambda, &entries, rows, cols, values);
}

static their_bool intermediate(int mode, int iteration, double value, double inf_pr, double inf_du, double mu,
                               double d_norm, double regularization, double alpha_du, double alpha_pr, int trials,
                               void *data) {
    CALL(intermediate, &mode, &iteration, &value, &inf_pr, &inf_du, &mu, &d_norm, &regularization, &alpha_du, &alpha_pr,
         &trials);
}

/* A handle of 0 gives the null problem, which the C interface refuses. */
static problem *problem_of(client **handle) { return *handle ? (*handle)->problem : NULL; }

client *ipcreate_(int *n, double *x_lower, double *x_upper, int *m, double *g_lower, double *g_upper,
                  int *jacobian_entries, int *hessian_entries, int *base, vector_routine *their_f, rows_routine *their_g,
                  vector_routine *their_grad_f, jacobian_routine *their_jac_g, hessian_routine *their_h) {
    problem *p = CreateIpoptProblem(*n, x_lower, x_upper, *m, g_lower, g_upper, *jacobian_entries, *hessian_entries, *base,
                                    f, g, grad_f, jac_g, their_h ? h : NULL);
    client *c = p ? malloc(sizeof *c) : NULL;
    if (c) {
        *c = (client){.problem = p, .f = their_f, .grad_f = their_grad_f, .g = their_g, .jac_g = their_jac_g, .h = their_h};
    } else {
        FreeIpoptProblem(p);
    }
    return c;
}

void ipfree_(client **handle) {
    bool in_use = *handle && (*handle)->problem->solving;
    FreeIpoptProblem(problem_of(handle));
    if (in_use) return;
    free(*handle);
    *handle = NULL;
}

int ipsolve_(client **handle, double *x, double *rows, double *value, double *mult_g, double *mult_lower,
             double *mult_upper, int *integers, double *reals) {
    if (*handle && !(*handle)->problem->solving) (*handle)->integers = integers, (*handle)->reals = reals;
    return IpoptSolve(problem_of(handle), x, rows, value, mult_g, mult_lower, mult_upper, *handle);
}

/* Returns a new C string without the padding. Compilers pass the length as an int or a size_t, and an int reads both. */
static char *trimmed(const char *text, int length) {
    while (length > 0 && text[length - 1] == ' ') length--;
    return strndup(text, (size_t)length);
}

/* Frees the string that a call has used, and returns that call's outcome. */
static int failed(int ok, char *used) {
    free(used);
    return !ok;
}

int ipaddstroption_(client **handle, const char *name, const char *value, int name_length, int value_length) {
    char *key = trimmed(name, name_length), *text = trimmed(value, value_length);
    int ok = AddIpoptStrOption(problem_of(handle), key, text);
    free(text);
    return failed(ok, key);
}

int ipaddnumoption_(client **handle, const char *name, double *value, int length) {
    char *key = trimmed(name, length);
    return failed(AddIpoptNumOption(problem_of(handle), key, *value), key);
}

int ipaddintoption_(client **handle, const char *name, int *value, int length) {
    char *key = trimmed(name, length);
    return failed(AddIpoptIntOption(problem_of(handle), key, *value), key);
}

int ipopenoutputfile_(client **handle, const char *name, int *level, int length) {
    char *path = trimmed(name, length);
    return failed(OpenIpoptOutputFile(problem_of(handle), path, *level), path);
}

int ipsetproblemscaling_(client **handle, double *of_f, double *of_x, double *of_g) {
    return !SetIpoptProblemScaling(problem_of(handle), *of_f, of_x, of_g);
}

void ipsetcallback_(client **handle, intermediate_routine *routine) {
    if (SetIntermediateCallback(problem_of(handle), routine ? intermediate : NULL)) (*handle)->intermediate = routine;
}

void ipunsetcallback_(client **handle) { ipsetcallback_(handle, NULL); }

static double *only_if(const int *wanted, double *array) { return *wanted ? array : NULL; }

int ipgetcurriterate_(client **handle, int *scaled, int *with_x, int *with_z, int *with_g, int *with_lambda, int *n,
                      double *x, double *z_lower, double *z_upper, int *m, double *rows, double *lambda) {
    return !GetIpoptCurrentIterate(problem_of(handle), *scaled != 0, *n, only_if(with_x, x), only_if(with_z, z_lower),
                                   only_if(with_z, z_upper), *m, only_if(with_g, rows), only_if(with_lambda, lambda));
}

int ipgetcurrviolations_(client **handle, int *scaled, int *with_bounds, int *with_compl, int *with_gradient,
                         int *with_rows, int *n, double *below, double *above, double *compl_lower, double *compl_upper,
                         double *gradient, int *m, double *g_violation, double *compl_g) {
    return !GetIpoptCurrentViolations(problem_of(handle), *scaled != 0, *n, only_if(with_bounds, below),
                                      only_if(with_bounds, above), only_if(with_compl, compl_lower),
                                      only_if(with_compl, compl_upper), only_if(with_gradient, gradient), *m,
                                      only_if(with_rows, g_violation), only_if(with_compl, compl_g));
}
