#include "problems.h"

TEST(warm_solves_follow_a_limit_and_earlier_results_last) {
    gawain_problem *problem = disc(NULL);
    gawain_result *first = solve(problem, GAWAIN_SUCCESS);
    double x[2] = {0.6, 0.8}, y[2] = {4, 0};
    for (double radius = 1.1; radius < 2; radius += 0.1) {
        double upper[2] = {radius * radius, 100};
        EQUAL(gawain_set_constraint_limits(problem, 0, NULL, upper), 0);
        EQUAL(gawain_set_start(problem, x), 0);
        EQUAL(gawain_set_warm_start(problem, 2, y, 0), 0);
        gawain_result *result = solve(problem, GAWAIN_SUCCESS);
        check_point(result, 0.6 * radius, 0.8 * radius);
        CHECK(summary(result, GAWAIN_STATE_ITERATIONS) <= 4);
        gawain_result_array(result, GAWAIN_X, x, 2);
        gawain_result_array(result, GAWAIN_Y, y, 2);
        EQUAL(gawain_result_free(result), 0);
    }
    EQUAL(gawain_problem_free(problem), 0);
    check_point(first, 0.6, 0.8);
}

/* With the limit u, x is (0.6, 0.8) sqrt(u) and y is 5 / sqrt(u) - 1. */
TEST(sensitivities_to_a_limit) {
    gawain_problem *problem = disc(NULL);
    double change[2] = {1, 0}, dx[2], dy[2];
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, change, NULL, NULL, dx, dy, NULL), GAWAIN_ERROR_ARGUMENT);
    solve(problem, GAWAIN_SUCCESS);
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, change, NULL, NULL, dx, dy, NULL), 0);
    NEAR(dx[0], 0.3, 1e-5);
    NEAR(dx[1], 0.4, 1e-5);
    NEAR(dy[0], -2.5, 1e-4);
    EQUAL(dy[1], 0);

    double touching[2] = {25, 100};
    EQUAL(gawain_set_constraint_limits(problem, 0, NULL, touching), 0);
    solve(problem, GAWAIN_SUCCESS);
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, change, NULL, NULL, dx, dy, NULL), GAWAIN_ERROR_DEGENERATE);
    CONTAINS(gawain_problem_error(problem), "no multiplier");

    EQUAL(gawain_set_hessian(problem, NULL, NULL, NULL), 0); /* the old callback must not run again */
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, change, NULL, NULL, dx, dy, NULL), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_problem_free(problem), 0);
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, change, NULL, NULL, dx, dy, NULL), GAWAIN_ERROR_HANDLE);
}

TEST(ipopt_options_are_translated) {
    const char *names[] = {"max_iter", "mu_strategy", "print_level", "max_itre"}, *values[] = {"7", "adaptive", "3", "1"};
    char text[4096];
    int64_t size = gawain_translate_ipopt_options(3, names, values, text, sizeof text);
    EQUAL(size, strlen(text) + 1);
    CONTAINS(text, "option maxiter 7\n");
    CONTAINS(text, "ignored mu_strategy adaptive\n");
    CONTAINS(text, "caller print_level 3\n");
    EQUAL(gawain_translate_ipopt_options(3, names, values, text, 5), size);
    EQUAL(strlen(text), 4);
    EQUAL(gawain_translate_ipopt_options(4, names, values, text, sizeof text), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(text, "max_itre");
    EQUAL(gawain_translate_ipopt_options(1, NULL, values, NULL, 0), GAWAIN_ERROR_ARGUMENT);
}

TEST(a_solve_in_ipopts_manner) {
    gawain_problem *problem = disc(NULL);
    gawain_result *result;
    double variables[16], rows[8], dx[2];
    int status = 99;
    REFUSED(gawain_ipopt_iterate(problem, 0, variables, rows), "after a solve");
    REFUSED(gawain_ipopt_set_option(problem, "max_itre", "1", NULL), "max_iter");
    REFUSED(gawain_ipopt_set_option(problem, "mu_init", "-1", "real"), "positive");
    REFUSED(gawain_ipopt_set_scaling(problem, 1, NULL, (double[]){1, -1}), "row 1");
    REFUSED(gawain_ipopt_solve(problem, NULL, NULL, NULL, &result), "status is null");
    EQUAL(gawain_ipopt_set_option(problem, "mu_init", "-1", NULL), 1);
    CONTAINS(gawain_problem_error(problem), "is ignored");
    EQUAL(gawain_ipopt_set_option(problem, "nlp_scaling_method", "user-scaling", "string"), 0);
    EQUAL(gawain_ipopt_set_scaling(problem, 5, (double[]){2, 3}, (double[]){7, 1}), 0);
    EQUAL(gawain_ipopt_solve(problem, NULL, NULL, &status, &result), GAWAIN_SUCCESS);
    EQUAL(status, 0);
    check_point(result, 0.6, 0.8);
    EQUAL(gawain_ipopt_iterate(problem, 1, variables, rows), 0);
    NEAR(variables[1], 3 * 0.8, 1e-7);
    NEAR(rows[2], 4.0 * 5 / 7, 1e-6);
    EQUAL(gawain_sensitivity(problem, NULL, NULL, NULL, (double[]){1, 0}, NULL, NULL, dx, NULL, NULL), 0);
    NEAR(dx[1], 0.4, 1e-5);
}
