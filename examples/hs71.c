/* Hock-Schittkowski problem 71, with exact first and second derivatives:
 *
 *     minimise    x0 x3 (x0 + x1 + x2) + x2
 *     subject to  x0 x1 x2 x3 >= 25,  x'x = 40,  1 <= x <= 5
 *
 * cc hs71.c $(pkg-config --cflags --libs gawain) */
#include <gawain.h>
#include <math.h>
#include <stdio.h>

static int objective(int n, const double *x, double *f, void *user) {
    (void)n, (void)user;
    *f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    return 0;
}

static int gradient(int n, const double *x, double *g, void *user) {
    (void)n, (void)user;
    g[0] = x[3] * (2 * x[0] + x[1] + x[2]);
    g[1] = x[0] * x[3];
    g[2] = x[0] * x[3] + 1;
    g[3] = x[0] * (x[0] + x[1] + x[2]);
    return 0;
}

static int constraints(int n, const double *x, int m, double *c, void *user) {
    (void)n, (void)m, (void)user;
    c[0] = x[0] * x[1] * x[2] * x[3];
    c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    return 0;
}

/* Dense, by rows. The bounds keep x away from zero. */
static int jacobian(int n, const double *x, int entries, double *values, void *user) {
    (void)entries, (void)user;
    for (int j = 0; j < n; j++) {
        values[j] = x[0] * x[1] * x[2] * x[3] / x[j];
        values[n + j] = 2 * x[j];
    }
    return 0;
}

/* The lower triangle of the Hessian of sigma f + y'c. */
static int hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h, void *user) {
    (void)m, (void)entries, (void)user;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < i; j++) h[i * n + j] = y[0] * x[0] * x[1] * x[2] * x[3] / (x[i] * x[j]);
        h[i * n + i] = 2 * y[1];
    }
    h[0 * n + 0] += sigma * 2 * x[3];
    h[1 * n + 0] += sigma * x[3];
    h[2 * n + 0] += sigma * x[3];
    h[3 * n + 0] += sigma * (2 * x[0] + x[1] + x[2]);
    h[3 * n + 1] += sigma * x[0];
    h[3 * n + 2] += sigma * x[0];
    return 0;
}

int main(void) {
    double x[] = {1, 5, 5, 1}, lower[] = {1, 1, 1, 1}, upper[] = {5, 5, 5, 5};
    double c_lower[] = {25, 40}, c_upper[] = {INFINITY, 40}, summary[GAWAIN_SUMMARY_SIZE];
    gawain_problem *problem;
    gawain_result *result;
    int status;

    if (gawain_problem_create(4, x, &problem) < 0 ||
        gawain_set_bounds(problem, lower, upper) < 0 ||
        gawain_set_objective(problem, objective, gradient, NULL) < 0 ||
        gawain_add_constraints(problem, 2, c_lower, c_upper, constraints, jacobian, NULL) < 0 ||
        gawain_set_hessian(problem, hessian, NULL, NULL) < 0 ||
        gawain_set_option(problem, "gtol", "1e-8") < 0 ||
        (status = gawain_solve(problem, &result)) < 0) {
        fprintf(stderr, "%s\n", gawain_problem_error(problem));
        return 1;
    }

    gawain_result_array(result, GAWAIN_X, x, 4);
    gawain_result_array(result, GAWAIN_SUMMARY, summary, GAWAIN_SUMMARY_SIZE);
    printf("%s\n", gawain_result_message(result));
    printf("f = %.7f\n", summary[GAWAIN_STATE_F]);
    printf("x = %.5f %.5f %.5f %.5f\n", x[0], x[1], x[2], x[3]);

    gawain_result_free(result);
    gawain_problem_free(problem);
    return status;
}
