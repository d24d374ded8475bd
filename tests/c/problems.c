#include "problems.h"

const double disc_start[2] = {0.1, -0.2}, disc_upper[2] = {1, 100};

#define COUNT(field) \
    if (user) ((probe *)user)->field++

int disc_objective(int n, const double *x, double *f, void *user) {
    probe *seen = user;
    COUNT(objective);
    EQUAL(n, 2);
    *f = (x[0] - 3) * (x[0] - 3) + (x[1] - 4) * (x[1] - 4);
    return seen && seen->hook ? seen->hook(seen, x) : 0;
}

int disc_gradient(int n, const double *x, double *g, void *user) {
    (void)user;
    COUNT(gradient);
    EQUAL(n, 2);
    g[0] = 2 * (x[0] - 3), g[1] = 2 * (x[1] - 4);
    return 0;
}

int disc_constraints(int n, const double *x, int m, double *c, void *user) {
    (void)user;
    COUNT(constraints);
    CHECK(n == 2 && m == 2);
    c[0] = x[0] * x[0] + x[1] * x[1], c[1] = x[0] + 2 * x[1];
    return 0;
}

int disc_jacobian(int n, const double *x, int entries, double *values, void *user) {
    (void)user;
    COUNT(jacobian);
    CHECK(n == 2 && entries == 4);
    values[0] = 2 * x[0], values[1] = 2 * x[1], values[2] = 1, values[3] = 2;
    return 0;
}

int disc_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h, void *user) {
    (void)x, (void)user;
    COUNT(hessian);
    CHECK(n == 2 && m == 2 && entries == 4);
    h[0] = h[3] = 2 * sigma + 2 * y[0];
    h[1] = NAN; /* above the diagonal, so never read */
    h[2] = 0;
    return 0;
}

gawain_problem *bowl(probe *seen) {
    gawain_problem *problem;
    EQUAL(gawain_problem_create(2, disc_start, &problem), 0);
    EQUAL(gawain_set_objective(problem, disc_objective, disc_gradient, seen), 0);
    if (seen) seen->problem = problem;
    return problem;
}

gawain_problem *disc(probe *seen) {
    gawain_problem *problem = bowl(seen);
    EQUAL(gawain_add_constraints(problem, 2, NULL, disc_upper, disc_constraints, disc_jacobian, seen), 0);
    EQUAL(gawain_set_hessian(problem, disc_hessian, NULL, seen), 0);
    return problem;
}

gawain_result *solve(gawain_problem *problem, int expected_status) {
    gawain_result *result;
    int status = gawain_solve(problem, &result);
    REQUIRE(status == expected_status, "the status is %d, expected %d: %s\n", status, expected_status,
            status < 0 ? gawain_problem_error(problem) : gawain_result_message(result));
    CHECK((status < 0) == (result == NULL));
    return result;
}

double summary(const gawain_result *result, int entry) {
    double values[GAWAIN_SUMMARY_SIZE];
    EQUAL(gawain_result_array(result, GAWAIN_SUMMARY, values, GAWAIN_SUMMARY_SIZE), GAWAIN_SUMMARY_SIZE);
    return values[entry];
}

void check_point(const gawain_result *result, double x0, double x1) {
    double x[2];
    EQUAL(gawain_result_array(result, GAWAIN_X, x, 2), 2);
    NEAR(x[0], x0, 1e-4);
    NEAR(x[1], x1, 1e-4);
}

void check_disc_is_solved(gawain_problem *problem) {
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0.6, 0.8);
    EQUAL(gawain_result_free(result), 0);
}
