/* A fit with a constraint and error bars.
 *
 * A peak of height h and width w stands on a background b:  y = h / (1 + (t / w)^2) + b.
 * Its area, pi h w, is known to be 12.5.
 *
 * cc fit.c $(pkg-config --cflags --libs gawain) -lm */
#include <gawain.h>
#include <math.h>
#include <stdio.h>

enum { N = 3, M = 9 };
static const double t[M] = {-4, -3, -2, -1, 0, 1, 2, 3, 4};
static const double y[M] = {1.23, 1.28, 1.74, 2.89, 6.04, 3.01, 1.63, 1.37, 1.15};

static int residuals(int n, const double *x, int m, double *r, void *user) {
    double h = x[0], w = x[1], b = x[2];
    (void)n, (void)user;
    for (int i = 0; i < m; i++) r[i] = h / (1 + t[i] * t[i] / (w * w)) + b - y[i];
    return 0;
}

static int area(int n, const double *x, int m, double *c, void *user) {
    (void)n, (void)m, (void)user;
    c[0] = 3.141592653589793 * x[0] * x[1];
    return 0;
}

int main(void) {
    const char *names[N] = {"height", "width", "background"};
    double x[N] = {1, 1, 0}, lower[N] = {0, 0.01, -INFINITY}, known = 12.5, covariance[N * N], variance;
    gawain_problem *problem;
    gawain_result *result;
    int status;

    if (gawain_problem_create(N, x, &problem) < 0 ||
        gawain_set_residuals(problem, M, residuals, NULL, NULL) < 0 ||
        gawain_set_bounds(problem, lower, NULL) < 0 ||
        gawain_add_constraints(problem, 1, &known, &known, area, NULL, NULL) < 0 ||
        gawain_set_option(problem, "covariance", "true") < 0 ||
        (status = gawain_solve(problem, &result)) < 0) {
        fprintf(stderr, "%s\n", gawain_problem_error(problem));
        return 1;
    }

    printf("%s\n", gawain_result_message(result));
    if (gawain_result_array(result, GAWAIN_COVARIANCE, covariance, N * N) > 0) {
        gawain_result_array(result, GAWAIN_X, x, N);
        gawain_result_fit(result, &variance); /* the data have no error bars, so their scatter stands in */
        for (int j = 0; j < N; j++) printf("%s = %.4f +- %.4f\n", names[j], x[j], sqrt(variance * covariance[j * N + j]));
    }

    gawain_result_free(result);
    gawain_problem_free(problem);
    return status;
}
