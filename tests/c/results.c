/* What a solve reports, as it runs and at its end. */
#include "problems.h"

static void check_pair(const gawain_result *result, int which, double first, double second) {
    double values[3] = {0, 0, 99};
    EQUAL(gawain_result_array(result, which, values, 3), 2);
    NEAR(values[0], first, 1e-3);
    NEAR(values[1], second, 1e-3);
    EQUAL(values[2], 99);
}

TEST(result_outlives_its_problem) {
    probe seen = {0};
    gawain_result *result = solve(disc(&seen), GAWAIN_SUCCESS);
    EQUAL(gawain_problem_free(seen.problem), 0);
    check_pair(result, GAWAIN_X, 0.6, 0.8);
    check_pair(result, GAWAIN_GRADIENT, -4.8, -6.4);
    check_pair(result, GAWAIN_C, 1, 2.2);
    check_pair(result, GAWAIN_Y, 4, 0);
    check_pair(result, GAWAIN_Z, 0, 0);
    NEAR(summary(result, GAWAIN_STATE_F), 16, 1e-4);
    NEAR(summary(result, GAWAIN_STATE_OPTIMALITY), 0, 1e-6);
    NEAR(summary(result, GAWAIN_STATE_VIOLATION), 0, 1e-6);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), seen.objective);
    EQUAL(summary(result, GAWAIN_SUMMARY_GRADIENT_CALLS), seen.gradient);
    EQUAL(summary(result, GAWAIN_SUMMARY_CONSTRAINT_CALLS), seen.constraints);
    EQUAL(summary(result, GAWAIN_SUMMARY_JACOBIAN_CALLS), seen.jacobian);
    EQUAL(summary(result, GAWAIN_SUMMARY_HESSIAN_CALLS), seen.hessian);

    double values[4], expected[2][2] = {{1.2, 1.6}, {1, 2}};
    int rows[4], cols[4];
    EQUAL(gawain_result_array(result, GAWAIN_JACOBIAN, values, 4), 4);
    EQUAL(gawain_result_pattern(result, 1, rows, cols, 4), 4);
    for (int k = 0; k < 4; k++) NEAR(values[k], expected[rows[k] - 1][cols[k] - 1], 1e-3);
}

TEST(certificate_comes_only_with_success) {
    double gain = -1;
    int feasible = -1;
    gawain_problem *problem = disc(NULL);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    int kind = gawain_result_certificate(result, &gain, &feasible);
    EQUAL(kind, GAWAIN_SECOND_ORDER);
    CHECK(gain >= 0 && gain < 1e-4);
    EQUAL(feasible, 1);
    EQUAL(gawain_result_certificate(result, NULL, NULL), kind);
    gawain_result_free(result);
    EQUAL(gawain_result_certificate(result, &gain, &feasible), GAWAIN_ERROR_HANDLE);

    gawain_set_option(problem, "maxiter", "0");
    EQUAL(gawain_result_certificate(solve(problem, GAWAIN_ITERATION_LIMIT), NULL, &feasible), GAWAIN_NO_CERTIFICATE);
    EQUAL(feasible, 1);
    gawain_set_start(problem, (double[]){2, 2});
    EQUAL(gawain_result_certificate(solve(problem, GAWAIN_ITERATION_LIMIT), &gain, &feasible), GAWAIN_NO_CERTIFICATE);
    EQUAL(feasible, 0);
    CHECK(isinf(gain) && gain > 0);
}

/* Compiled programs compare this length with the constant that their header had. */
TEST(summary_keeps_its_length) {
    EQUAL(gawain_result_array(solve(disc(NULL), GAWAIN_SUCCESS), GAWAIN_SUMMARY, NULL, 0), 13);
}

TEST(short_capacity_is_respected) {
    double x[2] = {99, 99};
    int rows[2] = {99, 99}, cols[2] = {99, 99};
    gawain_result *result = solve(disc(NULL), GAWAIN_SUCCESS);
    EQUAL(gawain_result_array(result, GAWAIN_X, x, 1), 2);
    EQUAL(gawain_result_pattern(result, 0, rows, cols, 1), 4);
    CHECK(x[0] != 99 && x[1] == 99 && rows[0] == 0 && rows[1] == 99 && cols[1] == 99);
    EQUAL(gawain_result_array(result, GAWAIN_X, x, INT64_MAX), 2);
}

TEST(bound_multipliers_have_the_stated_sign) {
    gawain_problem *problem = bowl(NULL);
    gawain_set_bounds(problem, (double[]){-1e20, 6}, (double[]){2, INFINITY});
    check_pair(solve(problem, GAWAIN_SUCCESS), GAWAIN_Z, 2, -4);
}

TEST(history_and_secants) {
    static double history[200][GAWAIN_STATE_SIZE];
    double steps[4], changes[4], inner = 0;
    gawain_problem *problem = disc(NULL);
    gawain_set_option_number(problem, "secants", 2);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    int outer = (int)summary(result, GAWAIN_SUMMARY_OUTER_ITERATIONS);
    CHECK(outer > 0 && outer <= 200);
    EQUAL(gawain_result_array(result, GAWAIN_HISTORY, *history, 200 * GAWAIN_STATE_SIZE), outer * GAWAIN_STATE_SIZE);
    for (int k = 0; k < outer; k++) inner += history[k][GAWAIN_STATE_INNER];
    EQUAL(inner, summary(result, GAWAIN_STATE_ITERATIONS));
    NEAR(history[outer - 1][GAWAIN_STATE_F], 16, 1e-4);

    EQUAL(gawain_result_array(result, GAWAIN_STEPS, steps, 4), 4);
    EQUAL(gawain_result_array(result, GAWAIN_GRADIENT_CHANGES, changes, 4), 4);
    CHECK(steps[0] != 0);
    for (int k = 0; k < 4; k++) NEAR(changes[k], 2 * steps[k], 1e-12);
}

static int stop_at_second(int n, const double *x, int m, const double *y, const double *state, void *user) {
    memcpy(user, x, (size_t)n * sizeof *x);
    memcpy((double *)user + n, y, (size_t)m * sizeof *y);
    return state[GAWAIN_STATE_ITERATIONS] == 2 ? -1 : 1;
}

TEST(progress_stops_the_solve) {
    double last[4];
    gawain_problem *problem = disc(NULL);
    gawain_set_progress(problem, stop_at_second, last);
    gawain_result *result = solve(problem, GAWAIN_STOPPED);
    EQUAL(summary(result, GAWAIN_STATE_ITERATIONS), 2);
    EQUAL(summary(result, GAWAIN_SUMMARY_STATUS), GAWAIN_STOPPED);
    check_point(result, last[0], last[1]);
    check_pair(result, GAWAIN_Y, last[2], last[3]);
    gawain_set_progress(problem, NULL, NULL);
    check_disc_is_solved(problem);
}

static int lines;

static int count_line(const char *line, void *user) {
    CHECK(!strchr(line, '\n'));
    lines++;
    return *(int *)user;
}

TEST(log_receives_lines_and_can_stop) {
    int answer = 0;
    gawain_problem *problem = disc(NULL);
    gawain_set_log(problem, count_line, &answer);
    check_disc_is_solved(problem);
    EQUAL(lines, 0);
    gawain_set_option(problem, "verbose", "2");
    check_disc_is_solved(problem);
    CHECK(lines > 3);
    answer = -1;
    solve(problem, GAWAIN_STOPPED);
}

static int reject_second(probe *seen, const double *x) { return (void)x, seen->objective == 2; }
static int reject_all(probe *seen, const double *x) { return (void)x, seen->objective; }
static int stop_second(probe *seen, const double *x) { return (void)x, -(seen->objective == 2); }

TEST(callbacks_reject_or_stop) {
    probe once = {.hook = reject_second}, always = {.hook = reject_all}, stops = {.hook = stop_second};
    check_disc_is_solved(disc(&once));
    CONTAINS(gawain_result_message(solve(disc(&always), GAWAIN_EVALUATION_FAILED)), "objective");
    solve(disc(&stops), GAWAIN_STOPPED);
    EQUAL(stops.objective, 2);
}
