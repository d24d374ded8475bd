/* Long and large solves: stopping them, and their memory. */
#include <pthread.h>
#include <time.h>
#include <unistd.h>

#include "problems.h"
#include "system.h"

/* Springs along the edges of a random graph. No ordering keeps the factor of its Hessian sparse:
 * one factorisation takes hundreds of MiB and many seconds. */
enum { NODES = 16000, ENTRIES = 7 * NODES };
static int rows[ENTRIES], cols[ENTRIES];
static double curvature[ENTRIES];
static int hessians, polls_since_hessian;

static int springs_gradient(int n, const double *x, double *g, void *user) {
    (void)user;
    for (int j = 0; j < n; j++) g[j] = j % 3 - 1;
    for (int k = 0; k < ENTRIES; k++) {
        g[rows[k]] += curvature[k] * x[cols[k]];
        if (k >= n) g[cols[k]] += curvature[k] * x[rows[k]];
    }
    return 0;
}

static int springs_objective(int n, const double *x, double *f, void *user) {
    static double g[NODES];
    springs_gradient(n, x, g, user);
    *f = 0;
    for (int j = 0; j < n; j++) *f += x[j] * (g[j] + j % 3 - 1) / 2;
    return 0;
}

static int springs_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h,
                           void *user) {
    (void)n, (void)x, (void)m, (void)y, (void)user;
    hessians++, polls_since_hessian = 0;
    for (int k = 0; k < entries; k++) h[k] = sigma * curvature[k];
    return 0;
}

static gawain_problem *springs(void) {
    gawain_problem *problem;
    srand(1);
    for (int k = 0; k < NODES; k++) rows[k] = cols[k] = k, curvature[k] = 1;
    for (int k = NODES; k < ENTRIES; k++) {
        rows[k] = k % NODES, cols[k] = (rows[k] + 1 + rand() % (NODES - 1)) % NODES;
        curvature[k] = -1, curvature[rows[k]]++, curvature[cols[k]]++;
    }
    EQUAL(gawain_problem_create(NODES, NULL, &problem), 0);
    EQUAL(gawain_set_objective(problem, springs_objective, springs_gradient, NULL), 0);
    EQUAL(gawain_set_hessian(problem, springs_hessian, NULL, NULL), 0);
    EQUAL(gawain_set_hessian_pattern(problem, ENTRIES, rows, cols, 0), 0);
    EQUAL(gawain_set_option(problem, "method", "barrier"), 0);
    EQUAL(gawain_set_option(problem, "threads", "2"), 0);
    return problem;
}

static pthread_t solving_thread;
static double stop_asked;
static int (*ask_to_stop)(gawain_problem *);

static int stop_inside_factorisation(void *problem) {
    CHECK(pthread_equal(pthread_self(), solving_thread));
    if (hessians == 0 || ++polls_since_hessian != 4) return 0;
    int answer = ask_to_stop(problem);
    stop_asked = processor_seconds();
    return answer;
}

/* The promise is one second. Processor time keeps the test independent of the machine's load. */
static void check_stops(gawain_problem *problem, int (*how)(gawain_problem *), int status) {
    solving_thread = pthread_self(), ask_to_stop = how;
    gawain_set_interrupt(problem, stop_inside_factorisation, problem);
    gawain_result *result = solve(problem, status);
    CHECK(stop_asked != 0 && processor_seconds() - stop_asked < 1);
    EQUAL(summary(result, GAWAIN_STATE_ITERATIONS), 0);
    EQUAL(gawain_cancel(problem), 0);
    check_disc_is_solved(disc(NULL));
}

static int by_answer(gawain_problem *problem) { return (void)problem, -1; }

TEST(interrupt_inside_a_factorisation) { check_stops(springs(), by_answer, GAWAIN_STOPPED); }

static void *cancel(void *problem) {
    EQUAL(gawain_cancel(problem), 1);
    return NULL;
}

static int by_another_thread(gawain_problem *problem) {
    pthread_t thread;
    EQUAL(pthread_create(&thread, NULL, cancel, problem), 0);
    return pthread_join(thread, NULL);
}

TEST(cancel_inside_a_factorisation) { check_stops(springs(), by_another_thread, GAWAIN_STOPPED); }

enum { TIME_LIMIT = 6 };
static time_t began;

static int by_waiting(gawain_problem *problem) {
    while (time(NULL) <= began + TIME_LIMIT + 1) usleep(50000);
    return (void)problem, 0;
}

TEST(time_limit_inside_a_factorisation) {
    gawain_problem *problem = springs();
    gawain_set_option_number(problem, "time_limit", TIME_LIMIT);
    began = time(NULL);
    check_stops(problem, by_waiting, GAWAIN_TIME_LIMIT);
}

TEST(idle_cancel_has_no_effect) {
    gawain_problem *problem = disc(NULL);
    EQUAL(gawain_cancel(problem), 0);
    check_disc_is_solved(problem);
}

TEST(factor_beyond_the_memory_limit) {
    gawain_problem *problem = springs();
    gawain_set_option(problem, "memory_limit", "30");
    solve(problem, GAWAIN_ERROR_MEMORY);
    CONTAINS(gawain_problem_error(problem), "memory");
    gawain_set_option(problem, "method", "auto");
    solve(problem, GAWAIN_SUCCESS);
    CHECK(peak_mib() < 120);
}

static int identity(int n, const double *x, int m, double *c, void *user) {
    (void)n, (void)user;
    memcpy(c, x, (size_t)m * sizeof *c);
    return 0;
}

static int never_called(int n, const double *x, int entries, double *values, void *user) {
    (void)n, (void)x, (void)entries, (void)values, (void)user;
    CHECK(!"a dense Jacobian of 8 TB was allocated");
    return 0;
}

TEST(dense_jacobian_that_cannot_fit) {
    enum { SIZE = 1000000 };
    gawain_problem *problem;
    EQUAL(gawain_problem_create(SIZE, NULL, &problem), 0);
    gawain_set_objective(problem, springs_objective, NULL, NULL);
    EQUAL(gawain_add_constraints(problem, SIZE, NULL, NULL, identity, never_called, NULL), 0);
    solve(problem, GAWAIN_ERROR_MEMORY);
    CONTAINS(gawain_problem_error(problem), "Jacobian");
}

static int fail(probe *seen, const double *x) { return (void)x, seen->objective; }

static void solve_many(int count) {
    for (int k = 0; k < count; k++) {
        probe seen = {.hook = k % 4 == 1 ? fail : NULL};
        gawain_problem *problem = k % 4 == 0 ? disc(&seen) : bowl(&seen);
        if (k % 4 == 2) gawain_set_start(problem, (double[]){NAN, 0});
        gawain_result_free(solve(problem, (int[]){0, GAWAIN_EVALUATION_FAILED, GAWAIN_ERROR_ARGUMENT, 0}[k % 4]));
        EQUAL(gawain_problem_free(problem), 0);
    }
}

/* A leak of 100 bytes a solve would add 9.5 MiB. */
TEST(memory_stays_flat_over_100000_solves) {
    solve_many(20000);
    double settled = peak_mib();
    solve_many(100000);
    NEAR(peak_mib(), settled, 8);
}
