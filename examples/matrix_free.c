/* The least eigenvalue of a matrix that is known only by its products:
 *
 *     minimise x'Ax  subject to  x'x = 1
 *
 * A is the five-point Laplacian on a SIDE by SIDE grid of the unit square, whose least eigenvalue
 * tends to 2 pi^2 = 19.74. No matrix is ever stored. */
#include <gawain.h>
#include <stdio.h>

enum { SIDE = 40, N = SIDE * SIDE };

/* Entry k of A v. */
static double laplacian(const double *v, int k) {
    int i = k / SIDE, j = k % SIDE;
    double around = (i > 0 ? v[k - SIDE] : 0) + (i < SIDE - 1 ? v[k + SIDE] : 0) + (j > 0 ? v[k - 1] : 0) +
                    (j < SIDE - 1 ? v[k + 1] : 0);
    return (4 * v[k] - around) * (SIDE + 1) * (SIDE + 1);
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int k = 0; k < N; k++) sum += a[k] * b[k];
    return sum;
}

static int objective(int n, const double *x, double *f, void *user) {
    (void)user;
    *f = 0;
    for (int k = 0; k < n; k++) *f += x[k] * laplacian(x, k);
    return 0;
}

static int gradient(int n, const double *x, double *g, void *user) {
    (void)user;
    for (int k = 0; k < n; k++) g[k] = 2 * laplacian(x, k);
    return 0;
}

static int norm(int n, const double *x, int m, double *c, void *user) {
    (void)n, (void)m, (void)user;
    c[0] = dot(x, x);
    return 0;
}

static int jacobian_times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)n, (void)m, (void)user;
    out[0] = 2 * dot(x, v);
    return 0;
}

static int transpose_times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)m, (void)user;
    for (int k = 0; k < n; k++) out[k] = 2 * x[k] * v[0];
    return 0;
}

static int hessian_times(int n, const double *x, double sigma, int m, const double *y, const double *v, double *out,
                         void *user) {
    (void)x, (void)m, (void)user;
    for (int k = 0; k < n; k++) out[k] = 2 * sigma * laplacian(v, k) + 2 * y[0] * v[k];
    return 0;
}

int main(void) {
    double x[N], one = 1, summary[GAWAIN_SUMMARY_SIZE];
    for (int k = 0; k < N; k++) x[k] = 1.0 / SIDE;

    gawain_problem *problem;
    gawain_result *result;
    int block, status;
    if (gawain_problem_create(N, x, &problem) < 0 ||
        gawain_set_objective(problem, objective, gradient, NULL) < 0 ||
        (block = gawain_add_constraints(problem, 1, &one, &one, norm, NULL, NULL)) < 0 ||
        gawain_set_jacobian_products(problem, block, jacobian_times, transpose_times, NULL) < 0 ||
        gawain_set_hessian(problem, NULL, hessian_times, NULL) < 0 ||
        (status = gawain_solve(problem, &result)) < 0) {
        fprintf(stderr, "%s\n", gawain_problem_error(problem));
        return 1;
    }

    gawain_result_array(result, GAWAIN_SUMMARY, summary, GAWAIN_SUMMARY_SIZE);
    printf("%s\neigenvalue = %.4f\n", gawain_result_message(result), summary[GAWAIN_STATE_F]);
    gawain_result_free(result);
    gawain_problem_free(problem);
    return status;
}
