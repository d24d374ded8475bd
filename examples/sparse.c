/* A hanging chain with sparse first and second derivatives.
 *
 * LINKS links of equal length and total length 2 hang between (0, 0) and (1, 0). The variables are
 * the joints' coordinates (u0, v0, u1, v1, ...). Their mean height is minimised, and each link
 * gives one equality. The shape tends to a catenary whose lowest point is at -0.7964. */
#include <gawain.h>
#include <math.h>
#include <stdio.h>

enum { LINKS = 200, N = 2 * (LINKS + 1) };
#define SCALE (LINKS * LINKS / 4.0) /* one over a link's squared length */

static int objective(int n, const double *x, double *f, void *user) {
    (void)user;
    *f = 0;
    for (int j = 1; j < n; j += 2) *f += x[j] / LINKS;
    return 0;
}

static int gradient(int n, const double *x, double *g, void *user) {
    (void)x, (void)user;
    for (int j = 0; j < n; j++) g[j] = j % 2 ? 1.0 / LINKS : 0;
    return 0;
}

/* Link j / 2 spans x[j + 2] - x[j] in the direction j % 2. */
static int lengths(int n, const double *x, int m, double *c, void *user) {
    (void)user;
    for (int i = 0; i < m; i++) c[i] = 0;
    for (int j = 0; j < n - 2; j++) c[j / 2] += SCALE * (x[j + 2] - x[j]) * (x[j + 2] - x[j]);
    return 0;
}

static int jacobian(int n, const double *x, int entries, double *values, void *user) {
    (void)entries, (void)user;
    for (int j = 0; j < n - 2; j++) {
        values[2 * j] = -2 * SCALE * (x[j + 2] - x[j]);
        values[2 * j + 1] = -values[2 * j];
    }
    return 0;
}

/* Neighbouring links both list their joint's diagonal entry, and the solver adds the two. */
static int hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *values,
                   void *user) {
    (void)x, (void)sigma, (void)m, (void)entries, (void)user;
    for (int j = 0; j < n - 2; j++) {
        values[3 * j] = values[3 * j + 1] = 2 * SCALE * y[j / 2];
        values[3 * j + 2] = -2 * SCALE * y[j / 2];
    }
    return 0;
}

static int set_patterns(gawain_problem *problem, int block) {
    int rows[3 * N], cols[3 * N];
    for (int j = 0; j < N - 2; j++) {
        rows[2 * j] = j / 2, cols[2 * j] = j;
        rows[2 * j + 1] = j / 2, cols[2 * j + 1] = j + 2;
    }
    int code = gawain_set_jacobian_pattern(problem, block, 2 * (N - 2), rows, cols, 0);
    for (int j = 0; j < N - 2; j++) {
        rows[3 * j] = j, cols[3 * j] = j;
        rows[3 * j + 1] = j + 2, cols[3 * j + 1] = j + 2;
        rows[3 * j + 2] = j + 2, cols[3 * j + 2] = j;
    }
    return code < 0 ? code : gawain_set_hessian_pattern(problem, 3 * (N - 2), rows, cols, 0);
}

int main(void) {
    double x[N], lower[N], upper[N], ones[LINKS];
    for (int j = 0; j < N; j++) {
        double along = (double)(j / 2) / LINKS;
        int is_end = j < 2 || j >= N - 2;
        x[j] = j % 2 ? 3 * along * (along - 1) : along;
        lower[j] = is_end ? x[j] : -INFINITY;
        upper[j] = is_end ? x[j] : INFINITY;
    }
    for (int i = 0; i < LINKS; i++) ones[i] = 1;

    gawain_problem *problem;
    gawain_result *result;
    int block, status;
    if (gawain_problem_create(N, x, &problem) < 0 ||
        gawain_set_bounds(problem, lower, upper) < 0 ||
        gawain_set_objective(problem, objective, gradient, NULL) < 0 ||
        (block = gawain_add_constraints(problem, LINKS, ones, ones, lengths, jacobian, NULL)) < 0 ||
        gawain_set_hessian(problem, hessian, NULL, NULL) < 0 ||
        set_patterns(problem, block) < 0 ||
        (status = gawain_solve(problem, &result)) < 0) {
        fprintf(stderr, "%s\n", gawain_problem_error(problem));
        return 1;
    }

    gawain_result_array(result, GAWAIN_X, x, N);
    printf("%s\nlowest point = %.4f\n", gawain_result_message(result), x[LINKS + 1]);
    gawain_result_free(result);
    gawain_problem_free(problem);
    return status;
}
