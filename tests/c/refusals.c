/* Bad input gets a code and a cause, and changes nothing. */
#include "problems.h"

TEST(bad_arguments) {
    int good[] = {1, 2}, bad[] = {1, 3};
    double values[4] = {0};
    gawain_problem *problem = disc(NULL), *none = problem;
    CHECK(strcmp(gawain_problem_error(problem), "") == 0);
    EQUAL(gawain_problem_create(0, NULL, &none), GAWAIN_ERROR_ARGUMENT);
    CHECK(none == NULL);
    EQUAL(gawain_problem_create(2, NULL, NULL), GAWAIN_ERROR_ARGUMENT);

    REFUSED(gawain_set_start(problem, NULL), "x0 is null");
    REFUSED(gawain_add_constraints(problem, -1, NULL, NULL, disc_constraints, NULL, NULL), "m is -1");
    REFUSED(gawain_add_linear_constraints(problem, 2, NULL, NULL, 3, NULL, NULL, 0, values), "entries is 3");
    REFUSED(gawain_add_linear_constraints(problem, 2, NULL, NULL, 2, good, good, 1, NULL), "values is null");
    REFUSED(gawain_set_jacobian_pattern(problem, 1, 2, good, good, 1), "block is 1");
    REFUSED(gawain_set_jacobian_pattern(problem, 0, 2, good, bad, 1), "entry 2 of cols is 3");
    REFUSED(gawain_set_jacobian_pattern(problem, 0, 2, good, good, 0), "entry 1 of rows is 2");
    REFUSED(gawain_set_hessian_pattern(problem, 2, good, good, 2), "base is 2");
    REFUSED(gawain_set_hessian_pattern(problem, 2, NULL, good, 1), "rows is null");
    REFUSED(gawain_set_hessian_pattern(problem, -2, good, good, 1), "entries is -2");
    REFUSED(gawain_set_keep_feasible(problem, GAWAIN_OBJECTIVE, good), "block is");
    REFUSED(gawain_set_omitted_from_hessian(problem, GAWAIN_ERROR_ARGUMENT, 1), "block is -1");
    REFUSED(gawain_set_differences(problem, 0, 0, 3, values, NULL), "count is 3");
    REFUSED(gawain_set_warm_start(problem, 3, values, 0), "m is 3");
    REFUSED(gawain_set_option(problem, "gtoll", "1"), "gtoll");
    REFUSED(gawain_set_option(problem, "method", "newton"), "auglag");
    REFUSED(gawain_set_option(problem, "gtol", NULL), "value is null");
    REFUSED(gawain_set_option_number(problem, NULL, 1), "name is null");
    REFUSED(gawain_set_option_number(problem, "gtol", -1), "gtol");
    REFUSED(gawain_set_option_number(problem, "maxiter", NAN), "maxiter");
    REFUSED(gawain_solve(problem, NULL), "result is null");

    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    EQUAL(gawain_result_array(result, GAWAIN_C, NULL, 0), 2);
    EQUAL(gawain_result_array(result, 99, values, 4), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_result_array(result, GAWAIN_X, NULL, 2), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_result_array(result, GAWAIN_X, values, -1), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_result_pattern(result, 0, good, NULL, 2), GAWAIN_ERROR_ARGUMENT);
}

TEST(bad_values_are_named_by_the_solve) {
    gawain_result *result;
    gawain_problem *problem = disc(NULL);
    gawain_set_bounds(problem, (double[]){0, 2}, (double[]){1, 1});
    REFUSED(gawain_solve(problem, &result), "bounds[1]");
    gawain_set_bounds(problem, NULL, NULL);
    gawain_set_start(problem, (double[]){NAN, 0});
    REFUSED(gawain_solve(problem, &result), "x0[0]");
    gawain_set_objective(problem, NULL, NULL, NULL);
    REFUSED(gawain_solve(problem, &result), "objective");
}

TEST(long_cause_is_cut_short) {
    static char name[100000];
    memset(name, 'a', sizeof name - 1);
    gawain_problem *problem = disc(NULL);
    REFUSED(gawain_set_option(problem, name, "1"), "unknown option");
    CHECK(strlen(gawain_problem_error(problem)) < 10000);
}

#define BAD_HANDLE(call) EQUAL(call, GAWAIN_ERROR_HANDLE)

static void check_no_problem(void *handle) {
    gawain_result *result;
    BAD_HANDLE(gawain_set_bounds(handle, NULL, NULL));
    BAD_HANDLE(gawain_add_constraints(handle, 2, NULL, NULL, disc_constraints, NULL, NULL));
    BAD_HANDLE(gawain_set_residuals(handle, 2, disc_constraints, NULL, NULL));
    BAD_HANDLE(gawain_set_loss(handle, NULL, NULL));
    BAD_HANDLE(gawain_set_scale(handle, NULL));
    BAD_HANDLE(gawain_set_option(handle, "gtol", "1"));
    BAD_HANDLE(gawain_solve(handle, &result));
    BAD_HANDLE(gawain_check_derivatives(handle, NULL, NULL));
    BAD_HANDLE(gawain_cancel(handle));
    BAD_HANDLE(gawain_problem_free(handle));
    CONTAINS(gawain_problem_error(handle), "handle");
}

static void check_no_result(void *handle) {
    BAD_HANDLE(gawain_result_array(handle, GAWAIN_X, NULL, 0));
    BAD_HANDLE(gawain_result_pattern(handle, 0, NULL, NULL, 0));
    BAD_HANDLE(gawain_result_fit(handle, NULL));
    BAD_HANDLE(gawain_result_free(handle));
    CONTAINS(gawain_result_message(handle), "handle");
    CONTAINS(gawain_result_method(handle), "handle");
}

static void check_no_sif(void *handle) {
    double x[2] = {0};
    gawain_problem *problem;
    BAD_HANDLE(gawain_sif_array(handle, GAWAIN_SIF_START, NULL, 0));
    BAD_HANDLE(gawain_sif_gradient(handle, x, x));
    BAD_HANDLE(gawain_sif_problem(handle, 2, &problem));
    BAD_HANDLE(gawain_sif_free(handle));
    CONTAINS(gawain_sif_error(handle), "handle");
    CONTAINS(gawain_sif_name(handle), "handle");
}

TEST(null_freed_and_wrong_handles) {
    gawain_problem *freed_problem = disc(NULL);
    gawain_result *freed_result = solve(freed_problem, GAWAIN_SUCCESS);
    EQUAL(gawain_problem_free(freed_problem), 0);
    EQUAL(gawain_result_free(freed_result), 0);
    gawain_problem *problem = disc(NULL);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);

    void *invalid[] = {NULL, (void *)1, &problem, freed_problem, freed_result};
    for (size_t k = 0; k < sizeof invalid / sizeof *invalid; k++) {
        check_no_problem(invalid[k]);
        check_no_result(invalid[k]);
        check_no_sif(invalid[k]);
    }
    check_no_problem(result);
    check_no_result(problem);
    check_no_sif(problem);
    check_point(result, 0.6, 0.8);
    check_disc_is_solved(problem);
}

static int meddle(probe *seen, const double *x) {
    EQUAL(gawain_set_start(seen->problem, x), GAWAIN_ERROR_BUSY);
    EQUAL(gawain_problem_free(seen->problem), GAWAIN_ERROR_BUSY);
    CONTAINS(gawain_problem_error(seen->problem), "in use");
    solve(seen->problem, GAWAIN_ERROR_BUSY);
    return 0;
}

TEST(problem_in_use) {
    probe seen = {.hook = meddle};
    check_disc_is_solved(disc(&seen));
    EQUAL(gawain_problem_free(seen.problem), 0);
}
