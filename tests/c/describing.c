/* Each way to describe a problem reaches the solver. */
#include "problems.h"

TEST(one_call_form) {
    double x[] = {0, 0}, f, upper[] = {1, INFINITY};
    char message[GAWAIN_MESSAGE_SIZE];
    EQUAL(gawain_minimize(2, x, NULL, NULL, disc_objective, disc_gradient, 2, NULL, disc_upper, disc_constraints,
                          disc_jacobian, NULL, &f, message), GAWAIN_SUCCESS);
    NEAR(f, 16, 1e-4);
    NEAR(x[1], 0.8, 1e-4);
    CONTAINS(message, "success");

    EQUAL(gawain_minimize(2, x, NULL, upper, disc_objective, NULL, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL), 0);
    NEAR(x[0], 1, 1e-4);
    NEAR(x[1], 4, 1e-4);

    EQUAL(gawain_minimize(2, x, NULL, NULL, disc_objective, NULL, 2, NULL, NULL, NULL, NULL, NULL, &f, message),
          GAWAIN_ERROR_ARGUMENT);
    CONTAINS(message, "constraints is null");
    CHECK(isnan(f));
}

/* Out of order, and with the entry (0, 0) split in two. */
static int scrambled_jacobian(int n, const double *x, int entries, double *values, void *user) {
    (void)n, (void)user;
    EQUAL(entries, 5);
    values[0] = 2, values[1] = x[0], values[2] = 2 * x[1], values[3] = 1, values[4] = x[0];
    return 0;
}

static int diagonal_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h,
                            void *user) {
    (void)n, (void)x, (void)m, (void)user;
    EQUAL(entries, 3);
    h[0] = 2 * sigma, h[1] = 2 * sigma + 2 * y[0], h[2] = 2 * y[0];
    return 0;
}

TEST(sparse_patterns_in_either_base) {
    for (int b = 0; b <= 1; b++) {
        int rows[] = {b + 1, b, b, b + 1, b}, cols[] = {b + 1, b, b + 1, b, b}, diagonal[] = {b, b + 1, b};
        gawain_problem *problem = bowl(NULL);
        EQUAL(gawain_add_constraints(problem, 2, NULL, disc_upper, disc_constraints, scrambled_jacobian, NULL), 0);
        EQUAL(gawain_set_jacobian_pattern(problem, 0, 5, rows, cols, b), 0);
        EQUAL(gawain_set_hessian(problem, diagonal_hessian, NULL, NULL), 0);
        EQUAL(gawain_set_hessian_pattern(problem, 3, diagonal, diagonal, b), 0);
        memset(rows, -1, sizeof rows); /* the library has its own copy */
        EQUAL(gawain_check_derivatives(problem, NULL, NULL), 0);
        check_disc_is_solved(problem);
    }
}

static int times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)n, (void)user;
    EQUAL(m, 2);
    out[0] = 2 * x[0] * v[0] + 2 * x[1] * v[1], out[1] = v[0] + 2 * v[1];
    return 0;
}

static int transpose_times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)n, (void)m, (void)user;
    out[0] = 2 * x[0] * v[0] + v[1], out[1] = 2 * x[1] * v[0] + 2 * v[1];
    return 0;
}

static int hessian_times(int n, const double *x, double sigma, int m, const double *y, const double *v, double *out,
                         void *user) {
    (void)x, (void)m;
    ++*(int *)user;
    for (int j = 0; j < n; j++) out[j] = (2 * sigma + 2 * y[0]) * v[j];
    return 0;
}

TEST(products_only) {
    int products = 0;
    gawain_problem *problem = bowl(NULL);
    EQUAL(gawain_add_constraints(problem, 2, NULL, disc_upper, disc_constraints, NULL, NULL), 0);
    EQUAL(gawain_set_jacobian_products(problem, 0, times, transpose_times, NULL), 0);
    EQUAL(gawain_set_hessian(problem, NULL, hessian_times, &products), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0.6, 0.8);
    CHECK(products > 0);
    EQUAL(gawain_result_array(result, GAWAIN_JACOBIAN, NULL, 0), 0);
    EQUAL(gawain_check_derivatives(problem, NULL, NULL), 0);
}

TEST(linear_blocks) {
    double a[] = {1, 1, 1, 0}, upper[] = {5, 50}, one = 1, limit = 2.5;
    int row = 1, col = 2;
    gawain_problem *problem = bowl(NULL);
    EQUAL(gawain_add_linear_constraints(problem, 2, NULL, upper, 4, NULL, NULL, 0, a), 0);
    check_point(solve(problem, GAWAIN_SUCCESS), 2, 3);
    EQUAL(gawain_add_linear_constraints(problem, 1, NULL, &limit, 1, &row, &col, 1, &one), 1);
    check_point(solve(problem, GAWAIN_SUCCESS), 2.5, 2.5);
    EQUAL(gawain_set_constraint_limits(problem, 1, &one, &one), 0);
    check_point(solve(problem, GAWAIN_SUCCESS), 3, 1);
}

static int require_inside(probe *seen, const double *x) {
    (void)seen;
    CHECK(x[0] * x[0] + x[1] * x[1] <= 1);
    return 0;
}

TEST(keep_feasible) {
    probe seen = {.hook = require_inside};
    EQUAL(gawain_set_keep_feasible(disc(&seen), 0, (int[]){1, 0}), 0);
    check_disc_is_solved(seen.problem);
}

static int sampled_below, sampled_above;

static int note_samples(probe *seen, const double *x) {
    (void)seen;
    sampled_below |= fabs(x[0] - (disc_start[0] - 0.01)) < 1e-12;
    sampled_above |= fabs(x[0] - (disc_start[0] + 0.01)) < 1e-12;
    return 0;
}

TEST(differences) {
    probe seen = {.hook = note_samples};
    gawain_problem *problem = bowl(&seen);
    EQUAL(gawain_set_objective(problem, disc_objective, NULL, &seen), 0);
    EQUAL(gawain_add_constraints(problem, 2, NULL, disc_upper, disc_constraints, NULL, NULL), 0);
    check_disc_is_solved(problem);
    CHECK(!sampled_below && !sampled_above);
    EQUAL(gawain_set_differences(problem, GAWAIN_OBJECTIVE, 1, 1, NULL, (double[]){0.01}), 0);
    check_disc_is_solved(problem);
    CHECK(sampled_below && sampled_above);
}

/* The Hessian of the constraints if user is null, and otherwise that of the objective. */
static int partial_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h,
                           void *user) {
    (void)n, (void)x, (void)m, (void)entries;
    h[0] = h[3] = user ? 2 * sigma : 2 * y[0];
    h[2] = 0;
    return 0;
}

TEST(omitted_from_hessian) {
    for (int of_objective = 0; of_objective <= 1; of_objective++) {
        gawain_problem *problem = disc(NULL);
        EQUAL(gawain_set_hessian(problem, partial_hessian, NULL, of_objective ? problem : NULL), 0);
        CHECK(gawain_check_derivatives(problem, NULL, NULL) > 0);
        EQUAL(gawain_set_omitted_from_hessian(problem, of_objective ? 0 : GAWAIN_OBJECTIVE, 1), 0);
        EQUAL(gawain_check_derivatives(problem, NULL, NULL), 0);
        check_disc_is_solved(problem);
    }
}

TEST(warm_start) {
    double x[2], y[2];
    gawain_problem *problem = disc(NULL);
    gawain_result *cold = solve(problem, GAWAIN_SUCCESS);
    gawain_result_array(cold, GAWAIN_X, x, 2);
    gawain_result_array(cold, GAWAIN_Y, y, 2);
    EQUAL(gawain_set_start(problem, x), 0);
    EQUAL(gawain_set_warm_start(problem, 2, y, summary(cold, GAWAIN_STATE_MU)), 0);
    EQUAL(gawain_set_option_number(problem, "maxiter", 0), 0);
    solve(problem, GAWAIN_SUCCESS);
    EQUAL(gawain_set_warm_start(problem, 0, NULL, 0), 0);
    solve(problem, GAWAIN_SUCCESS); /* the certificate fits multipliers of its own */
    EQUAL(gawain_set_start(problem, (double[]){0.1, 0.1}), 0);
    solve(problem, GAWAIN_ITERATION_LIMIT);
}

static int wrong_jacobian(int n, const double *x, int entries, double *values, void *user) {
    disc_jacobian(n, x, entries, values, user);
    values[2] = 7;
    return 0;
}

static int expect_mismatch(const char *derivative, int block, int row, int col, double given, double estimate,
                           const char *sentence, void *user) {
    CHECK(strcmp(derivative, "jacobian") == 0 && block == 0 && row == 1 && col == 0 && given == 7);
    NEAR(estimate, 1, 1e-6);
    CONTAINS(sentence, "is 7");
    return ++*(int *)user;
}

TEST(derivative_check_names_the_entry) {
    int reports = 0;
    gawain_problem *problem = bowl(NULL);
    gawain_add_constraints(problem, 2, NULL, disc_upper, disc_constraints, wrong_jacobian, NULL);
    EQUAL(gawain_check_derivatives(problem, expect_mismatch, &reports), 1);
    EQUAL(reports, 1);
}

TEST(every_option_takes_its_default) {
    gawain_problem *problem = disc(NULL);
    int k = 0;
    for (const char *name; (name = gawain_option_info(k, GAWAIN_OPTION_NAME)); k++) {
        EQUAL(gawain_set_option(problem, name, gawain_option_info(k, GAWAIN_OPTION_DEFAULT)), 0);
        CONTAINS("real integer boolean choice", gawain_option_info(k, GAWAIN_OPTION_TYPE));
        CONTAINS(gawain_option_info(k, GAWAIN_OPTION_HELP), " ");
    }
    CHECK(k > 10 && !gawain_option_info(-1, 0) && !gawain_option_info(0, 99));
    CONTAINS(gawain_option_info(0, GAWAIN_OPTION_RANGE), "auglag");
    EQUAL(gawain_set_option(problem, "method", "auglag"), 0);
    CONTAINS(gawain_result_method(solve(problem, GAWAIN_SUCCESS)), "auglag");
}
