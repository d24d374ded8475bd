#include "problems.h"

static gawain_sif *ball(const char *size) {
    gawain_sif *sif;
    int code = gawain_sif_load("BALL.SIF", 1, (const char *[]){"N"}, &size, &sif);
    REQUIRE(code == 0, "%s\n", gawain_sif_error(sif));
    return sif;
}

TEST(sif_describes_and_evaluates) {
    double x[] = {1, 2}, v[] = {3, 4}, y = 5, out[2];
    int rows[2], cols[2];
    gawain_sif *sif = ball("2");
    CHECK(strcmp(gawain_sif_name(sif), "BALL") == 0);
    CHECK(gawain_sif_array(sif, GAWAIN_SIF_START, out, 2) == 2 && out[1] == 0.25);
    CHECK(gawain_sif_array(sif, GAWAIN_SIF_LOWER, out, 2) == 2 && out[1] == -2);
    CHECK(gawain_sif_array(sif, GAWAIN_SIF_UPPER, out, 2) == 2 && out[1] == INFINITY);
    CHECK(gawain_sif_array(sif, GAWAIN_SIF_CONSTRAINT_LOWER, out, 2) == 1 && out[0] == -INFINITY);
    CHECK(gawain_sif_array(sif, GAWAIN_SIF_CONSTRAINT_UPPER, out, 2) == 1 && out[0] == 0);
    CHECK(gawain_sif_jacobian_pattern(sif, 0, rows, cols, 2) == 2 && rows[1] == 0 && cols[1] == 1);
    CHECK(gawain_sif_hessian_pattern(sif, 1, rows, cols, 2) == 2 && rows[1] == 2 && cols[1] == 2);

    CHECK(gawain_sif_objective(sif, x, out) == 0 && out[0] == 3);
    CHECK(gawain_sif_gradient(sif, x, out) == 0 && out[0] == 1 && out[1] == 1);
    CHECK(gawain_sif_constraints(sif, x, out) == 0 && out[0] == 4);
    CHECK(gawain_sif_jacobian(sif, x, out) == 0 && out[0] == 2 && out[1] == 4);
    CHECK(gawain_sif_hessian(sif, x, 1, &y, out) == 0 && out[0] == 10 && out[1] == 10);
    CHECK(gawain_sif_hessian_product(sif, x, 1, &y, v, out) == 0 && out[0] == 30 && out[1] == 40);

    EQUAL(gawain_sif_hessian(sif, x, 1, NULL, out), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(gawain_sif_error(sif), "y is null");
    EQUAL(gawain_sif_gradient(sif, x, NULL), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_sif_array(sif, 5, out, 2), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_sif_free(sif), 0);
}

TEST(sif_solves_with_each_order_of_derivatives) {
    for (int order = 0; order <= 2; order++) {
        gawain_problem *problem;
        gawain_sif *sif = ball("9");
        EQUAL(gawain_sif_problem(sif, order, &problem), 0);
        EQUAL(gawain_sif_free(sif), 0);
        gawain_result *result = solve(problem, GAWAIN_SUCCESS);
        NEAR(summary(result, GAWAIN_STATE_F), -3, 1e-4);
        EQUAL(summary(result, GAWAIN_SUMMARY_HESSIAN_CALLS) > 0, order == 2);
        EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS) > 9 * summary(result, GAWAIN_SUMMARY_GRADIENT_CALLS), order == 0);

        EQUAL(gawain_set_objective(problem, disc_objective, NULL, NULL), GAWAIN_ERROR_ARGUMENT);
        EQUAL(gawain_set_constraint_limits(problem, 0, NULL, (double[]){3}), 0);
        NEAR(summary(solve(problem, GAWAIN_SUCCESS), GAWAIN_STATE_F), -6, 1e-4);
    }
}

TEST(sif_from_memory) {
    static char contents[4096];
    gawain_sif *sif;
    size_t size = fread(contents, 1, sizeof contents, fopen("BALL.SIF", "r"));
    EQUAL(gawain_sif_parse(contents, (int64_t)size, 0, NULL, NULL, &sif), 0);
    memset(contents, 'x', size); /* the library has its own copy */
    EQUAL(gawain_sif_array(sif, GAWAIN_SIF_START, NULL, 0), 4);
    CHECK(strcmp(gawain_sif_name(sif), "BALL") == 0);
    EQUAL(gawain_sif_parse(contents, (int64_t)size, 0, NULL, NULL, &sif), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(gawain_sif_error(sif), "line 1");
}

TEST(sif_that_cannot_be_loaded) {
    gawain_sif *sif;
    EQUAL(gawain_sif_load("ABSENT.SIF", 0, NULL, NULL, &sif), GAWAIN_ERROR_FILE);
    CONTAINS(gawain_sif_error(sif), "ABSENT.SIF");
    EQUAL(gawain_sif_array(sif, GAWAIN_SIF_START, NULL, 0), GAWAIN_ERROR_HANDLE);
    EQUAL(gawain_sif_free(sif), 0);
    EQUAL(gawain_sif_load("BALL.SIF", 1, (const char *[]){"WIDTH"}, (const char *[]){"3"}, &sif), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(gawain_sif_error(sif), "WIDTH");
    EQUAL(gawain_sif_load("BALL.SIF", 1, NULL, NULL, &sif), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_sif_load(NULL, 0, NULL, NULL, &sif), GAWAIN_ERROR_ARGUMENT);
    EQUAL(gawain_sif_load("BALL.SIF", 0, NULL, NULL, NULL), GAWAIN_ERROR_ARGUMENT);
}

TEST(nl_model_serves_as_a_sif_handle) {
    /* Maximise 3 - (x - 2)^2. */
    const char text[] = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 1\n0 1\n0 0\n0 0 0 0 0\n"
                        "O0 1\no1\nn3\no5\no1\nv0\nn2\nn2\nb\n3\nG0 1\n0 0\n";
    double x = 0, f;
    gawain_sif *model;
    EQUAL(gawain_nl_parse(text, sizeof text - 1, "size\n", NULL, &model), 0);
    CHECK(gawain_sif_objective(model, &x, &f) == 0 && f == 1);
    CONTAINS(gawain_nl_text(model, GAWAIN_NL_SENSE), "maximize");
    CONTAINS(gawain_nl_text(model, GAWAIN_NL_WARNINGS), "relaxed");
    CONTAINS(gawain_nl_text(model, GAWAIN_NL_VARIABLE_NAMES), "size");
    CHECK(!*gawain_nl_text(model, GAWAIN_NL_ROW_NAMES) && !*gawain_nl_text(model, 99));
    gawain_sif_free(model);

    EQUAL(gawain_nl_parse(text, sizeof text - 5, NULL, NULL, &model), GAWAIN_ERROR_ARGUMENT);
    CONTAINS(gawain_sif_error(model), "line 21: the file ends early");
    gawain_sif_free(model);
    EQUAL(gawain_nl_load("absent.nl", &model), GAWAIN_ERROR_FILE);
    gawain_sif_free(model);
    EQUAL(gawain_nl_load(NULL, &model), GAWAIN_ERROR_ARGUMENT);
    gawain_sif_free(model);
}

static int stop_at_third(void *polls) { return ++*(int *)polls < 3 ? 0 : -1; }

TEST(interrupt_ends_a_load) {
    const char *slow = "NAME          SLOW\n"
                       " IE 1                   1\n"
                       " IE N                   20000\n"
                       "VARIABLES\n"
                       " DO I         1                        N\n"
                       " DO J         1                        N\n"
                       " X  X(J)\n"
                       " ND\n"
                       "ENDATA\n";
    int polls = 0;
    gawain_sif *sif;
    EQUAL(gawain_set_file_interrupt(stop_at_third, &polls), 0);
    EQUAL(gawain_sif_parse(slow, (int64_t)strlen(slow), 0, NULL, NULL, &sif), GAWAIN_ERROR_INTERRUPTED);
    EQUAL(polls, 3);
    CONTAINS(gawain_sif_error(sif), "interrupt");
    EQUAL(gawain_sif_free(sif), 0);
    EQUAL(gawain_set_file_interrupt(NULL, NULL), 0);
    EQUAL(gawain_sif_load("BALL.SIF", 0, NULL, NULL, &sif), 0);
}
