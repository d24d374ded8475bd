/* The order of calls, batches of them, and the arrays that a result derives. */
#include "problems.h"

/* A stateful model: where its objective and its constraints last ran. */
static double objective_at[2] = {NAN, NAN}, constraints_at[2] = {NAN, NAN};

static int is_at(const double *at, const double *x) { return at[0] == x[0] && at[1] == x[1]; }

static int simulate(int n, const double *x, double *f, void *user) {
    memcpy(objective_at, x, sizeof objective_at);
    return disc_objective(n, x, f, user);
}

static int constraints(int n, const double *x, int m, double *c, void *user) {
    CHECK(is_at(objective_at, x));
    memcpy(constraints_at, x, sizeof constraints_at);
    return disc_constraints(n, x, m, c, user);
}

static int gradient(int n, const double *x, double *g, void *user) {
    CHECK(is_at(objective_at, x) && is_at(constraints_at, x));
    return disc_gradient(n, x, g, user);
}

static int jacobian(int n, const double *x, int entries, double *values, void *user) {
    CHECK(is_at(objective_at, x) && is_at(constraints_at, x));
    return disc_jacobian(n, x, entries, values, user);
}

static int hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h, void *user) {
    CHECK(is_at(objective_at, x) && is_at(constraints_at, x));
    return disc_hessian(n, x, sigma, m, y, entries, h, user);
}

static void check_order(const char *method, int order) {
    gawain_problem *problem;
    double x[2];
    EQUAL(gawain_problem_create(2, disc_start, &problem), 0);
    gawain_set_objective(problem, simulate, order > 0 ? gradient : NULL, NULL);
    gawain_add_constraints(problem, 2, NULL, disc_upper, constraints, order > 0 ? jacobian : NULL, NULL);
    gawain_set_hessian(problem, order > 1 ? hessian : NULL, NULL, NULL);
    gawain_set_option(problem, "method", method);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0.6, 0.8);
    gawain_result_array(result, GAWAIN_X, x, 2);
    CHECK(is_at(objective_at, x) && is_at(constraints_at, x));
}

TEST(objective_runs_first_and_last) {
    for (int order = 0; order <= 2; order++) {
        check_order("auto", order);
        check_order("auglag", order);
        check_order("barrier", order);
    }
}

static int batches, batch_answer;

static int batch(int n, int count, const double *points, double *values, void *user) {
    batches++;
    for (int k = 0; k < count; k++) disc_objective(n, points + k * n, values + k, user);
    return batch_answer;
}

TEST(batch_takes_the_differences) {
    probe seen = {0};
    gawain_problem *problem = bowl(&seen);
    gawain_set_objective(problem, disc_objective, NULL, &seen);
    EQUAL(gawain_set_objective_batch(problem, batch, &seen), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 3, 4);
    CHECK(batches > 0);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), seen.objective);

    batch_answer = -1;
    solve(problem, GAWAIN_STOPPED);
    EQUAL(gawain_set_objective_batch(problem, NULL, NULL), 0);
    solve(problem, GAWAIN_SUCCESS);
}

static int row_points;

static int row_batch(int n, int count, const double *points, double *values, void *user) {
    row_points += count;
    for (int k = 0; k < count; k++) disc_constraints(n, points + k * n, 2, values + 2 * k, user);
    return 0;
}

TEST(batch_takes_the_rows_too) {
    probe seen = {0};
    gawain_problem *problem = bowl(&seen);
    gawain_set_objective(problem, disc_objective, NULL, &seen);
    EQUAL(gawain_add_constraints(problem, 2, NULL, (double[]){1, 9}, disc_constraints, NULL, &seen), 0);
    batch_answer = 0;
    EQUAL(gawain_set_objective_batch(problem, batch, &seen), 0);
    EQUAL(gawain_set_constraint_batch(problem, 1, row_batch, &seen), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_set_constraint_batch(problem, 0, row_batch, &seen), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0.6, 0.8);
    CHECK(2 * row_points > summary(result, GAWAIN_STATE_EVALUATIONS));
}

static int64_t reported_length;

static int read_learnt(int n, const double *x, int m, const double *y, const double *state, void *problem) {
    (void)n, (void)x, (void)m, (void)y, (void)state;
    reported_length = gawain_learnt(problem, NULL, 0);
    return 0;
}

TEST(learnt_curvature_gives_newtons_step) {
    double learnt[64];
    gawain_problem *problem = bowl(NULL);
    EQUAL(gawain_learnt(problem, NULL, 0), 0);
    gawain_set_progress(problem, read_learnt, problem);
    CHECK(summary(solve(problem, GAWAIN_SUCCESS), GAWAIN_STATE_ITERATIONS) > 1);
    int length = (int)gawain_learnt(problem, learnt, 64);
    CHECK(length >= 8 && length <= 64 && length == reported_length);
    EQUAL(gawain_set_learnt(problem, length, learnt), 0);
    EQUAL(summary(solve(problem, GAWAIN_SUCCESS), GAWAIN_STATE_ITERATIONS), 1);
    EQUAL(gawain_set_learnt(problem, 4, NULL), GAWAIN_ERROR_ARGUMENT);
}

/* Central differences of its own, which are exact for the bowl. */
static int own_differences(int n, const double *x, double *g, void *user) {
    for (int j = 0; j < n; j++) {
        double f[2];
        for (int side = 0; side < 2; side++) {
            double moved[2] = {x[0], x[1]};
            moved[j] += side - 0.5;
            if (gawain_count_call(((probe *)user)->problem) != 1) return 1;
            simulate(n, moved, f + side, user);
        }
        g[j] = f[1] - f[0];
    }
    if (gawain_count_call(((probe *)user)->problem) != 1) return 1;
    return simulate(n, x, &(double){0}, user);
}

TEST(calls_that_a_callback_makes_are_counted) {
    probe seen = {0};
    double x[2];
    gawain_problem *problem = bowl(&seen);
    gawain_set_objective(problem, simulate, own_differences, &seen);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 3, 4);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), seen.objective);

    for (int maxfev = 1; maxfev < 10; maxfev++) {
        seen.objective = 0;
        gawain_set_option_number(problem, "maxfev", maxfev);
        result = solve(problem, GAWAIN_EVALUATION_LIMIT);
        EQUAL(seen.objective, maxfev);
        EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), maxfev);
        gawain_result_array(result, GAWAIN_X, x, 2);
        CHECK(is_at(objective_at, x));
    }
    EQUAL(gawain_count_call(problem), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(gawain_problem_error(problem), "callbacks");
    EQUAL(gawain_count_call(NULL), GAWAIN_ERROR_HANDLE);
}

TEST(inverse_hessian_and_lagrangian_gradient) {
    double inverse[4], slope[2];
    gawain_problem *problem = bowl(NULL);
    gawain_set_option(problem, "secants", "5");
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    EQUAL(gawain_result_array(result, GAWAIN_INVERSE_HESSIAN, NULL, 0), 4);
    EQUAL(gawain_result_array(result, GAWAIN_INVERSE_HESSIAN, inverse, 4), 4);
    for (int k = 0; k < 4; k++) NEAR(inverse[k], k % 3 == 0 ? 0.5 : 0, 1e-6);

    problem = disc(NULL);
    EQUAL(gawain_result_array(solve(problem, GAWAIN_SUCCESS), GAWAIN_LAGRANGIAN_GRADIENT, slope, 2), 2);
    NEAR(hypot(slope[0], slope[1]), 0, 1e-4);
}
