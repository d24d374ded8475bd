/* Fits and covariances, against closed forms.
 *
 * The line: residual i is (x0 + x1 i - y[i]) / sigma[i]. */
#include "problems.h"

enum { M = 6, SPARSE = 2 * M - 1 };

static const double start[2] = {2, -1}, sigma[M] = {0.5, 1, 0.25, 2, 1, 0.5};
static double y[M] = {1.2, 2.7, 5.1, 8.5, 8.6, 11.3};
static int calls, batched;

static double entry(int i, int j) { return (j ? i : 1) / sigma[i]; }
static double residual(int i, const double *x) { return (x[0] + x[1] * i - y[i]) / sigma[i]; }

/* The user pointer of every callback is y. */
static int line(int n, const double *x, int m, double *r, void *user) {
    CHECK(n == 2 && m == M && user == y);
    calls++;
    for (int i = 0; i < m; i++) r[i] = residual(i, x);
    return 0;
}

static int dense(int n, const double *x, int entries, double *values, void *user) {
    (void)x;
    CHECK(entries == M * n && user == y);
    for (int k = 0; k < entries; k++) values[k] = entry(k / n, k % n);
    return 0;
}

/* From 1, out of order, and without the one zero. */
static const int rows[SPARSE] = {6, 5, 4, 3, 2, 1, 2, 3, 4, 5, 6}, cols[SPARSE] = {2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1};

static int sparse(int n, const double *x, int entries, double *values, void *user) {
    (void)n, (void)x;
    CHECK(entries == SPARSE && user == y);
    for (int k = 0; k < entries; k++) values[k] = entry(rows[k] - 1, cols[k] - 1);
    return 0;
}

static int times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)x;
    CHECK(n == 2 && m == M && user == y);
    for (int i = 0; i < m; i++) out[i] = entry(i, 0) * v[0] + entry(i, 1) * v[1];
    return 0;
}

static int transpose_times(int n, const double *x, int m, const double *v, double *out, void *user) {
    (void)x;
    CHECK(n == 2 && m == M && user == y);
    out[0] = out[1] = 0;
    for (int k = 0; k < m * n; k++) out[k % n] += entry(k / n, k % n) * v[k / n];
    return 0;
}

static int batch(int n, int count, const double *points, double *values, void *user) {
    batched += count;
    for (int k = 0; k < count; k++) line(n, points + k * n, M, values + k * M, user);
    return 0;
}

static gawain_problem *fit(gawain_jacobian_fn jacobian) {
    gawain_problem *problem;
    EQUAL(gawain_problem_create(2, start, &problem), 0);
    EQUAL(gawain_set_residuals(problem, M, line, jacobian, y), 0);
    EQUAL(gawain_set_option(problem, "covariance", "true"), 0);
    return problem;
}

/* expected gives the entry k. */
#define ARRAY(result, which, expected, length, tolerance)                       \
    do {                                                                        \
        double array[2 * M];                                                    \
        EQUAL(gawain_result_array(result, which, array, 2 * M), length);        \
        for (int k = 0; k < (length); k++) NEAR(array[k], expected, tolerance); \
    } while (0)

#define EMPTY(result, which) EQUAL(gawain_result_array(result, which, NULL, 0), 0)

static double squares(const double *x) {
    double sum = 0;
    for (int i = 0; i < M; i++) sum += residual(i, x) * residual(i, x);
    return sum;
}

/* Solves a problem whose limits hold x to point + s d, where the covariance is d d' / |J d|^2. */
static void check_along(gawain_problem *problem, const double *point, const double *d) {
    double slope = 0, bend = 0, variance;
    for (int i = 0; i < M; i++) {
        double change = entry(i, 0) * d[0] + entry(i, 1) * d[1];
        slope += change * residual(i, point), bend += change * change;
    }
    double x[] = {point[0] - slope / bend * d[0], point[1] - slope / bend * d[1]};
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    ARRAY(result, GAWAIN_X, x[k], 2, 1e-5);
    ARRAY(result, GAWAIN_COVARIANCE, d[k / 2] * d[k % 2] / bend, 4, 1e-9);
    EQUAL(gawain_result_fit(result, &variance), 0);
    NEAR(variance / squares(x), 1.0 / (M - 1), 1e-5); /* the limit gives back a degree of freedom */
}

/* Solves, and compares with the normal equations. */
static gawain_result *check_line(gawain_problem *problem) {
    double s = 0, st = 0, stt = 0, sy = 0, sty = 0, variance;
    for (int i = 0; i < M; i++) {
        double w = 1 / (sigma[i] * sigma[i]);
        s += w, st += w * i, stt += w * i * i, sy += w * y[i], sty += w * i * y[i];
    }
    double det = s * stt - st * st, inverse[] = {stt / det, -st / det, -st / det, s / det};
    double x[] = {(stt * sy - st * sty) / det, (s * sty - st * sy) / det};

    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    ARRAY(result, GAWAIN_X, x[k], 2, 1e-5);
    ARRAY(result, GAWAIN_RESIDUALS, residual(k, x), M, 1e-4);
    ARRAY(result, GAWAIN_COVARIANCE, inverse[k], 4, 1e-6);
    EMPTY(result, GAWAIN_RESIDUAL_WEIGHTS);
    NEAR(summary(result, GAWAIN_STATE_F), squares(x) / 2, 1e-7);
    EQUAL(gawain_result_fit(result, &variance), 0);
    NEAR(variance, squares(x) / (M - 2), 1e-7);
    return result;
}

static void check_no_covariance(const gawain_result *result) {
    double variance = 0;
    EMPTY(result, GAWAIN_COVARIANCE);
    EQUAL(gawain_result_fit(result, &variance), 0);
    CHECK(isnan(variance));
}

TEST(weighted_line) {
    double covariance[4];
    gawain_problem *problem = fit(dense);
    gawain_result *result = check_line(problem);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), calls);
    ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, entry(k / 2, k % 2), 2 * M, 0);
    gawain_result_array(result, GAWAIN_COVARIANCE, covariance, 4);
    ARRAY(result, GAWAIN_INVERSE_HESSIAN, covariance[k], 4, 0);

    EQUAL(gawain_set_scale(problem, (double[]){100, 0.01}), 0);
    check_line(problem);
}

TEST(covariance_needs_the_option_and_a_success) {
    gawain_problem *problem = fit(dense);
    EQUAL(gawain_set_option(problem, "covariance", "false"), 0);
    check_no_covariance(solve(problem, GAWAIN_SUCCESS));

    problem = fit(dense);
    EQUAL(gawain_set_option(problem, "maxiter", "0"), 0);
    gawain_result *result = solve(problem, GAWAIN_ITERATION_LIMIT);
    check_no_covariance(result);
    ARRAY(result, GAWAIN_RESIDUALS, residual(k, start), M, 0);
}

TEST(sparse_residual_jacobian) {
    gawain_jacobian_fn given_or_differenced[] = {sparse, NULL};
    for (int form = 0; form < 2; form++) {
        gawain_problem *problem = fit(given_or_differenced[form]);
        EQUAL(gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, SPARSE, rows, cols, 1), 0);
        gawain_result *result = check_line(problem);
        ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, entry(rows[k] - 1, cols[k] - 1), SPARSE, form * 1e-5);
    }
}

TEST(differenced_residual_jacobian) {
    gawain_problem *problem = fit(NULL);
    gawain_result *result = check_line(problem);
    ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, entry(k / 2, k % 2), 2 * M, 1e-5);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), calls);

    /* A line's differences have only round-off, which so long a step makes small. */
    EQUAL(gawain_set_differences(problem, GAWAIN_OBJECTIVE, 1, 1, NULL, (double[]){0.5}), 0);
    result = check_line(problem);
    ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, entry(k / 2, k % 2), 2 * M, 1e-13);

    calls = 0;
    EQUAL(gawain_set_option(problem, "count_differences", "false"), 0);
    double counted = summary(check_line(problem), GAWAIN_STATE_EVALUATIONS);
    CHECK(0 < counted && counted < calls);
}

TEST(matrix_free_residual_jacobian) {
    gawain_problem *problem = fit(NULL);
    EQUAL(gawain_set_jacobian_products(problem, GAWAIN_OBJECTIVE, times, transpose_times, y), 0);
    EQUAL(gawain_check_derivatives(problem, NULL, NULL), 0);
    EMPTY(check_line(problem), GAWAIN_RESIDUAL_JACOBIAN);
}

TEST(batched_residual_jacobian) {
    gawain_problem *problem = fit(NULL);
    EQUAL(gawain_set_objective_batch(problem, batch, y), 0);
    gawain_result *result = check_line(problem);
    ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, entry(k / 2, k % 2), 2 * M, 1e-5);
    CHECK(batched > 0);
    EQUAL(summary(result, GAWAIN_STATE_EVALUATIONS), calls);
}

TEST(covariance_at_a_bound) {
    gawain_problem *problem = fit(dense);
    EQUAL(gawain_set_bounds(problem, NULL, (double[]){INFINITY, 1.5}), 0);
    check_along(problem, (double[]){0, 1.5}, (double[]){1, 0});

    EQUAL(gawain_set_bounds(problem, (double[]){3, -INFINITY}, (double[]){3, INFINITY}), 0);
    check_along(problem, (double[]){3, 0}, (double[]){0, 1});
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    ARRAY(result, GAWAIN_RESIDUAL_JACOBIAN, k % 2 ? entry(k / 2, 1) : 0, 2 * M, 0); /* x0 is fixed */

    EQUAL(gawain_set_bounds(problem, NULL, (double[]){9, 9}), 0);
    check_line(problem);
}

TEST(covariance_on_a_linear_constraint) {
    double limit = 4, point[] = {4, 0}, tangent[] = {2, -1};
    gawain_problem *problem = fit(dense);
    EQUAL(gawain_add_linear_constraints(problem, 1, &limit, &limit, 2, NULL, NULL, 0, (double[]){1, 2}), 0);
    check_along(problem, point, tangent);
    EQUAL(gawain_set_constraint_limits(problem, 0, NULL, &limit), 0);
    check_along(problem, point, tangent);
    EQUAL(gawain_set_constraint_limits(problem, 0, &limit, NULL), 0); /* which is not active */
    check_line(problem);
}

TEST(covariance_of_an_objective) {
    gawain_problem *problem = bowl(NULL);
    EQUAL(gawain_set_option(problem, "covariance", "true"), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    ARRAY(result, GAWAIN_COVARIANCE, k % 3 ? 0 : 0.5, 4, 1e-6);

    /* The Lagrangian's Hessian is (2 + 2 y0) I = 10 I. */
    double tangent[] = {0.8, -0.6};
    problem = disc(NULL);
    EQUAL(gawain_set_option(problem, "covariance", "true"), 0);
    result = solve(problem, GAWAIN_SUCCESS);
    ARRAY(result, GAWAIN_COVARIANCE, tangent[k / 2] * tangent[k % 2] / 10, 4, 1e-5);
}

static int huber(int m, const double *z, double *rho, void *user) {
    CHECK(m == M && user == y);
    for (int i = 0; i < m; i++) {
        double root = sqrt(z[i]);
        rho[i] = z[i] <= 1 ? z[i] : 2 * root - 1;
        rho[m + i] = z[i] <= 1 ? 1 : 1 / root;
        rho[2 * m + i] = z[i] <= 1 ? 0 : -0.5 / (root * z[i]);
    }
    return 0;
}

/* Under Huber's loss the last point pulls with the force loss_scale, however far off it is, and adds no curvature. */
static void check_outlier_is_tamed(gawain_problem *problem, double loss_scale) {
    double x[2], gradient[2] = {0}, f = 0;
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    gawain_result_array(result, GAWAIN_X, x, 2);
    for (int i = 0; i < M; i++) {
        double r = residual(i, x), force = i < M - 1 ? r : -loss_scale;
        gradient[0] += force * entry(i, 0), gradient[1] += force * entry(i, 1);
        f += force * (r - force / 2);
    }
    NEAR(hypot(gradient[0], gradient[1]), 0, 1e-4);
    NEAR(summary(result, GAWAIN_STATE_F), f, 1e-9);
    ARRAY(result, GAWAIN_RESIDUALS, residual(k, x), M, 1e-12);
    ARRAY(result, GAWAIN_RESIDUAL_WEIGHTS, k < M - 1, M, 1e-12);
}

TEST(named_and_own_loss) {
    y[M - 1] = 60;
    gawain_problem *problem = fit(dense);
    EQUAL(gawain_set_option_number(problem, "loss_scale", 8), 0);
    EQUAL(gawain_set_option(problem, "loss", "huber"), 0);
    check_outlier_is_tamed(problem, 8);

    EQUAL(gawain_set_option(problem, "loss", "cauchy"), 0);
    EQUAL(gawain_set_loss(problem, huber, y), 0);
    check_outlier_is_tamed(problem, 8);

    EQUAL(gawain_set_option(problem, "loss", "linear"), 0);
    EQUAL(gawain_set_loss(problem, NULL, NULL), 0);
    check_line(problem);
}

/* The unit circle, and the line x1 = *user. */
static int crossing(int n, const double *x, int m, double *r, void *user) {
    (void)n, (void)m;
    r[0] = x[0] * x[0] + x[1] * x[1] - 1, r[1] = x[1] - *(double *)user;
    return 0;
}

TEST(root_is_told_from_a_minimum) {
    double height = 0.8, variance;
    gawain_problem *problem = fit(NULL);
    EQUAL(gawain_set_residuals(problem, 2, crossing, NULL, &height), 0);
    EQUAL(gawain_set_bounds(problem, (double[]){0, -INFINITY}, NULL), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0.6, 0.8);
    EQUAL(gawain_result_fit(result, NULL), 1);
    EQUAL(gawain_result_fit(result, &variance), 1);
    CHECK(variance == INFINITY); /* no degree of freedom */
    CONTAINS(gawain_result_message(result), "The residuals vanish");

    height = 14; /* the squares are least where 2 x1^3 - x1 = height */
    result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 0, 2);
    EQUAL(gawain_result_fit(result, NULL), 0);
    CONTAINS(gawain_result_message(result), "do not vanish");
}

static int spoiled(int n, const double *x, int entries, double *values, void *user) {
    dense(n, x, entries, values, user);
    values[4 * n + 1] = 7;
    return 0;
}

static int expect_spoiled(const char *derivative, int block, int row, int col, double given, double estimate,
                          const char *sentence, void *reports) {
    CHECK(strcmp(derivative, "jacobian") == 0 && block == GAWAIN_OBJECTIVE && row == 4 && col == 1);
    NEAR(given, 7, 1e-12);
    NEAR(estimate, entry(4, 1), 1e-5);
    CONTAINS(sentence, "jacobian[4, 1]");
    ++*(int *)reports;
    return 0;
}

TEST(wrong_residual_jacobian_is_found) {
    int reports = 0;
    EQUAL(gawain_check_derivatives(fit(dense), expect_spoiled, &reports), 0);
    EQUAL(gawain_check_derivatives(fit(spoiled), expect_spoiled, &reports), 1);
    EQUAL(reports, 1);
}

TEST(objective_and_residuals_replace_each_other) {
    double variance = 0;
    gawain_problem *problem = fit(dense);
    gawain_result *first = check_line(problem);
    gawain_result_free(check_line(problem)); /* the next solve fills its arrays */

    EQUAL(gawain_set_objective(problem, disc_objective, disc_gradient, NULL), 0);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    check_point(result, 3, 4);
    for (int which = GAWAIN_RESIDUALS; which <= GAWAIN_RESIDUAL_WEIGHTS; which++) EMPTY(result, which);
    EQUAL(gawain_result_fit(result, &variance), 0);
    CHECK(isnan(variance));
    EQUAL(gawain_result_array(first, GAWAIN_RESIDUALS, NULL, 0), M);

    EQUAL(gawain_set_residuals(problem, M, line, dense, y), 0);
    check_line(problem);
}

TEST(new_residuals_clear_what_described_the_old) {
    gawain_problem *problem = fit(sparse);
    EQUAL(gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, SPARSE, rows, cols, 1), 0);
    EQUAL(gawain_set_jacobian_products(problem, GAWAIN_OBJECTIVE, times, transpose_times, y), 0);
    EQUAL(gawain_set_loss(problem, huber, y), 0);
    EQUAL(gawain_set_scale(problem, (double[]){-1, -1}), 0);
    EQUAL(gawain_set_residuals(problem, M, line, NULL, y), 0);
    EQUAL(gawain_result_array(check_line(problem), GAWAIN_RESIDUAL_JACOBIAN, NULL, 0), 2 * M);
}

TEST(fit_follows_new_data) {
    gawain_problem *problems[] = {fit(dense), fit(NULL)};
    for (int turn = 0; turn < 6; turn++) {
        double x[2];
        gawain_result *result = check_line(problems[turn / 3]);
        gawain_result_array(result, GAWAIN_X, x, 2);
        gawain_result_free(result);
        /* The next solve starts at the last point of this one, where old residuals must not be reused. */
        EQUAL(gawain_set_start(problems[turn / 3], x), 0);
        y[turn] += 1;
    }
}

TEST(refusals_of_a_fit) {
    double scales[] = {0, -1, NAN, INFINITY};
    gawain_result *result;
    gawain_problem *problem = bowl(NULL);
    REFUSED(gawain_set_residuals(problem, 0, line, dense, y), "m is 0");
    REFUSED(gawain_set_loss(problem, huber, y), "no fit");
    REFUSED(gawain_set_scale(problem, sigma), "no fit");
    REFUSED(gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, SPARSE, rows, cols, 1), "no fit");
    REFUSED(gawain_set_jacobian_products(problem, GAWAIN_OBJECTIVE, times, transpose_times, y), "no fit");
    check_point(solve(problem, GAWAIN_SUCCESS), 3, 4);

    problem = fit(dense);
    REFUSED(gawain_set_residuals(problem, -1, line, NULL, y), "m is -1");
    REFUSED(gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, SPARSE, rows, cols, 0), "entry 0 of rows is 6");
    REFUSED(gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, SPARSE, rows, rows, 1), "entry 1 of cols is 6");
    REFUSED(gawain_set_jacobian_products(problem, GAWAIN_OBJECTIVE, times, NULL, y), "together");
    REFUSED(gawain_set_option(problem, "loss", "square"), "soft_l1");
    REFUSED(gawain_set_option_number(problem, "loss_scale", 0), "loss_scale");
    for (int k = 0; k < 4; k++) {
        EQUAL(gawain_set_scale(problem, (double[]){1, scales[k]}), 0);
        REFUSED(gawain_solve(problem, &result), "scale[1]");
    }
    EQUAL(gawain_set_scale(problem, NULL), 0);
    check_line(problem);

    EQUAL(gawain_set_start(problem, (double[]){0, NAN}), 0);
    REFUSED(gawain_solve(problem, &result), "x0[1]");
    EQUAL(gawain_set_residuals(problem, 0, NULL, NULL, NULL), 0);
    REFUSED(gawain_solve(problem, &result), "objective is missing");
}

TEST(undefined_residual_at_the_start) {
    y[2] = NAN;
    gawain_result *result = solve(fit(dense), GAWAIN_EVALUATION_FAILED);
    CONTAINS(gawain_result_message(result), "the residuals' function gave NaN");
    check_no_covariance(result);
}
