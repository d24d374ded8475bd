/* A client of IPOPT's C interface. It minimises (x - 3)^2 + (y - 4)^2 in the disc x^2 + y^2 <= 1, with x <= 0.8. */
#include <IpLinearSolvers.h>
#include <IpStdCInterface.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../c/check.h"

/* Every callback reads the point from a cache that only new_x refreshes. */
typedef struct {
    IpoptProblem problem;
    int base, stop_at, seen, hessians, patterns;
    bool undefined, no_jacobian_pattern, no_hessian_pattern;
    double at[2], target, iterate[2];
} model;

static model *visit(const double *x, bool new_x, void *data) {
    model *d = data;
    if (new_x) memcpy(d->at, x, sizeof d->at);
    CHECK(d->at[0] == x[0] && d->at[1] == x[1]);
    return d;
}

static bool f(int n, double *x, bool new_x, double *value, void *data) {
    model *d = visit(x, new_x, data);
    *value = pow(x[0] - d->target, 2) + pow(x[n - 1] - 4, 2);
    return !d->undefined;
}

static bool grad_f(int n, double *x, bool new_x, double *gradient, void *data) {
    gradient[0] = 2 * (x[0] - visit(x, new_x, data)->target), gradient[1] = 2 * (x[n - 1] - 4);
    return true;
}

static bool g(int n, double *x, bool new_x, int m, double *rows, void *data) {
    visit(x, new_x, data);
    rows[m - 1] = x[0] * x[0] + x[n - 1] * x[n - 1];
    return true;
}

/* The last entry is listed twice. */
static bool jac_g(int n, double *x, bool new_x, int m, int entries, int *rows, int *cols, double *values, void *data) {
    model *d = data;
    CHECK(n == 2 && m == 1 && entries == 3 && !x == !values && !rows != !values);
    for (int k = 0; k < entries; k++) {
        if (values) values[k] = k ? visit(x, new_x, data)->at[1] : 2 * x[0];
        else rows[k] = d->base, cols[k] = d->base + (k > 0);
    }
    d->patterns += !values;
    return values || !d->no_jacobian_pattern;
}

static bool h(int n, double *x, bool new_x, double sigma, int m, double *lambda, bool new_lambda, int entries, int *rows,
              int *cols, double *values, void *data) {
    model *d = data;
    static double cached;
    CHECK(n == entries && m == 1);
    if (new_lambda) cached = *lambda;
    CHECK(!values || cached == *lambda);
    for (int k = 0; k < entries; k++) {
        if (values) values[k] = 2 * (sigma + cached), visit(x, new_x, data);
        else rows[k] = cols[k] = d->base + k;
    }
    d->hessians++;
    return values || !d->no_hessian_pattern;
}

static bool watch(int mode, int iteration, double value, double inf_pr, double inf_du, double mu, double d_norm,
                  double regularization, double alpha_du, double alpha_pr, int trials, void *data) {
    (void)inf_du, (void)mu, (void)regularization, (void)alpha_du, (void)alpha_pr, (void)trials;
    model *d = data;
    double x[2], lower[2], upper[2], row, y, gradient[2], violation, scaled[2];
    CHECK(mode == RegularMode && iteration == d->seen++);
    CHECK(GetIpoptCurrentIterate(d->problem, false, 2, x, lower, upper, 1, &row, &y));
    CHECK(GetIpoptCurrentViolations(d->problem, false, 2, NULL, NULL, NULL, NULL, gradient, 1, &violation, NULL));
    CHECK(GetIpoptCurrentIterate(d->problem, true, 2, scaled, NULL, NULL, 1, NULL, NULL));
    CHECK(!GetIpoptCurrentIterate(d->problem, false, 3, x, NULL, NULL, 1, NULL, NULL));
    NEAR(value, pow(x[0] - 3, 2) + pow(x[1] - 4, 2), 1e-12);
    NEAR(violation, fmax(0, row - 1), 1e-12);
    NEAR(inf_pr, violation, 1e-12);
    NEAR(gradient[0], 2 * (x[0] - 3) + 2 * x[0] * y - lower[0] + upper[0], 1e-9);
    NEAR(scaled[1], 10 * x[1], 1e-12);
    if (iteration > 0) NEAR(d_norm, fmax(fabs(x[0] - d->iterate[0]), fabs(x[1] - d->iterate[1])), 1e-12);
    memcpy(d->iterate, x, sizeof x);
    return iteration != d->stop_at;
}

static double x_lower[] = {-1e19, -1e20}, x_upper[] = {0.8, 2e19}, g_lower[] = {-1e19}, g_upper[] = {1};

static model create(int base, Eval_H_CB hessian) {
    model d = {.base = base, .target = 3, .stop_at = -1};
    d.problem = CreateIpoptProblem(2, x_lower, x_upper, 1, g_lower, g_upper, 3, 2, base, f, g, grad_f, jac_g, hessian);
    CHECK(d.problem && AddIpoptIntOption(d.problem, "print_level", 0));
    return d;
}

static int status_of(model *d) { return IpoptSolve(d->problem, (double[]){0, 0}, NULL, NULL, NULL, NULL, NULL, d); }

static void check_solution(model *d) {
    double x[] = {0, 0}, row, value, y = 0, lower[2], upper[2];
    EQUAL(IpoptSolve(d->problem, x, &row, &value, &y, lower, upper, d), Solve_Succeeded);
    double errors[] = {x[0] - 0.6, x[1] - 0.8, row - 1, value - 16, y - 4, lower[0], lower[1], upper[0], upper[1]};
    for (int k = 0; k < 9; k++) NEAR(errors[k], 0, 1e-6);
}

TEST(solves_with_either_index_style_and_again_with_other_data) {
    for (int base = 0; base < 2; base++) {
        model d = create(base, h), other = d;
        check_solution(&d);
        double x[] = {0, 0}, y, upper[2];
        other.target = 30;
        EQUAL(IpoptSolve(d.problem, x, NULL, NULL, &y, NULL, upper, &other), Solve_Succeeded);
        NEAR(x[1], 0.6, 1e-7);
        NEAR(upper[0], 58.4 - 1.6 * y, 1e-5);
        CHECK(d.patterns == 1 && other.patterns == 1 && d.hessians > 1);
        FreeIpoptProblem(d.problem);
    }
}

TEST(the_hessian_may_be_left_out) {
    model d = create(0, h), without = create(0, NULL);
    check_solution(&d);
    d.hessians = 0;
    CHECK(AddIpoptStrOption(d.problem, "hessian_approximation", "limited-memory"));
    check_solution(&d);
    EQUAL(d.hessians, 0);
    check_solution(&without);
}

TEST(a_warm_start_reads_the_multipliers) {
    model d = create(0, h);
    double x[] = {0.6, 0.8}, y = NAN, z[2] = {0};
    CHECK(SetIpoptProblemScaling(d.problem, 1, (double[]){1, 10}, NULL) && SetIntermediateCallback(d.problem, watch));
    CHECK(AddIpoptStrOption(d.problem, "nlp_scaling_method", "user-scaling"));
    EQUAL(IpoptSolve(d.problem, x, NULL, NULL, &y, z, z, &d), Solve_Succeeded);
    CHECK(d.seen > 2 && AddIpoptStrOption(d.problem, "warm_start_init_point", "yes"));
    d.seen = 0;
    EQUAL(IpoptSolve(d.problem, x, NULL, NULL, &y, z, z, &d), Solve_Succeeded);
    CHECK(d.seen <= 2);
}

TEST(the_intermediate_callback_stops_at_its_iterate) {
    model d = create(1, h);
    CHECK(SetIpoptProblemScaling(d.problem, 3, (double[]){2, 10}, NULL) && SetIntermediateCallback(d.problem, watch));
    CHECK(AddIpoptStrOption(d.problem, "nlp_scaling_method", "user-scaling"));
    for (d.stop_at = 0; d.stop_at < 3; d.stop_at++) {
        double x[] = {0.1, 2};
        d.seen = 0;
        EQUAL(IpoptSolve(d.problem, x, NULL, NULL, NULL, NULL, NULL, &d), User_Requested_Stop);
        CHECK(d.seen == d.stop_at + 1 && x[0] == d.iterate[0] && x[1] == d.iterate[1]);
    }
    CHECK(!GetIpoptCurrentIterate(d.problem, false, 2, d.iterate, NULL, NULL, 1, NULL, NULL));
    CHECK(SetIntermediateCallback(d.problem, NULL));
    check_solution(&d);
}

TEST(options_are_checked) {
    IpoptProblem p = create(0, h).problem;
    CHECK(AddIpoptNumOption(p, "tol", 1e-9) && AddIpoptStrOption(p, "mu_strategy", "adaptive") && AddIpoptNumOption(p, "gtol", 1));
    CHECK(!AddIpoptNumOption(p, "toll", 1) && !AddIpoptNumOption(p, "tol", -1) && !AddIpoptNumOption(p, "mu_init", NAN));
    CHECK(!AddIpoptIntOption(p, "tol", 1) && !AddIpoptNumOption(p, "max_iter", 5) && !AddIpoptStrOption(p, "tol", "1"));
    CHECK(!AddIpoptStrOption(p, "mu_strategy", "adaptve") && !AddIpoptStrOption(p, NULL, NULL) && !AddIpoptIntOption(NULL, "max_iter", 1));
    CHECK(!SetIpoptProblemScaling(p, 1, (double[]){1, 0}, NULL) && !OpenIpoptOutputFile(p, "/no/such/folder/log", 5));
}

static void write_file(const char *name, const char *text) {
    FILE *file = fopen(name, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

TEST(the_options_file_is_read_at_each_solve_and_the_log_is_kept) {
    model d = create(0, h);
    write_file("log", "stale");
    CHECK(AddIpoptIntOption(d.problem, "max_iter", 99) && OpenIpoptOutputFile(d.problem, "log", 1));
    write_file("ipopt.opt", "max_iter 1\n");
    EQUAL(status_of(&d), Maximum_Iterations_Exceeded);
    write_file("ipopt.opt", "max_itre 1\n");
    EQUAL(status_of(&d), Invalid_Option);
    CHECK(remove("ipopt.opt") == 0);
    check_solution(&d);
    char log[1000] = "";
    CHECK(fread(log, 1, sizeof log - 1, fopen("log", "r")) > 0 && !strstr(log, "stale"));
    CONTAINS(log, "EXIT: Maximum Number of Iterations Exceeded.");
    CONTAINS(log, "EXIT: Optimal Solution Found.");
}

TEST(faults_have_their_codes) {
    CHECK(!CreateIpoptProblem(0, x_lower, x_upper, 1, g_lower, g_upper, 3, 2, 0, f, g, grad_f, jac_g, h));
    CHECK(!CreateIpoptProblem(2, NULL, x_upper, 1, g_lower, g_upper, 3, 2, 0, f, g, grad_f, jac_g, h));
    CHECK(!CreateIpoptProblem(2, x_lower, x_upper, 1, g_lower, g_upper, 0, 2, 0, f, g, grad_f, jac_g, h));
    CHECK(!CreateIpoptProblem(2, x_lower, x_upper, 1, g_lower, g_upper, 3, 2, 0, f, NULL, grad_f, jac_g, h));
    model good = create(0, h), d = good;
    d.undefined = true;
    EQUAL(status_of(&d), Invalid_Number_Detected);
    d = good, d.no_jacobian_pattern = true;
    EQUAL(status_of(&d), Unrecoverable_Exception);
    d = good, d.no_hessian_pattern = true;
    EQUAL(status_of(&d), Invalid_Option);
    d = good, d.base = 7; /* beyond the matrices */
    EQUAL(status_of(&d), Invalid_Problem_Definition);
    check_solution(&good);
    d = create(2, h);
    EQUAL(status_of(&d), Invalid_Problem_Definition);

    x_lower[0] = 1;
    d = create(0, h);
    double x[] = {5, 5}, value = 7, y = 7;
    EQUAL(IpoptSolve(d.problem, x, &y, &value, &y, x, x, &d), Invalid_Problem_Definition);
    CHECK(x[0] == 5 && value == 7 && y == 7);
}

TEST(a_forked_child_goes_on_with_its_parents_problem) {
    model d = create(0, h);
    check_solution(&d);
    CHECK(AddIpoptIntOption(d.problem, "max_iter", 1));
    pid_t child = fork();
    if (child == 0) _exit(status_of(&d) == Maximum_Iterations_Exceeded ? 42 : 1);
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    EQUAL(WEXITSTATUS(status), 42);
}

TEST(version_and_linear_solvers) {
    int major, minor, release;
    char text[32];
    GetIpoptVersion(&major, &minor, &release);
    snprintf(text, sizeof text, "%d.%d.%d", major, minor, release);
    CONTAINS(text, IPOPT_VERSION);
    EQUAL(IpoptGetAvailableLinearSolvers(1), 0x400);
}
