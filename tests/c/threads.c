/* These tests also run under Go's race detector. */
#include <pthread.h>

#include "problems.h"

enum { THREADS = 8, ROUNDS = 20 };

static _Thread_local probe *own;

static int require_own_thread(probe *seen, const double *x) {
    CHECK(seen == own);
    return (void)x, 0;
}

typedef struct {
    double disc[GAWAIN_SUMMARY_SIZE], ball[GAWAIN_SUMMARY_SIZE], f;
} outcome;

static gawain_sif *shared_sif;
static outcome alone[THREADS];

static void solve_and_free(gawain_problem *problem, int k, double *values) {
    gawain_set_start(problem, (double[]){0.1 * k, -0.3});
    gawain_set_option(problem, "method", (const char *[]){"auto", "auglag", "barrier"}[k % 3]);
    gawain_result *result = solve(problem, GAWAIN_SUCCESS);
    gawain_result_array(result, GAWAIN_SUMMARY, values, GAWAIN_SUMMARY_SIZE);
    EQUAL(gawain_result_free(result), 0);
    EQUAL(gawain_problem_free(problem), 0);
}

static outcome work(int k) {
    outcome done;
    gawain_problem *ball;
    probe seen = {.hook = require_own_thread};
    own = &seen;
    solve_and_free(disc(&seen), k, done.disc);
    own = NULL;
    EQUAL(gawain_sif_problem(shared_sif, 2, &ball), 0);
    solve_and_free(ball, k, done.ball);
    EQUAL(gawain_sif_constraints(shared_sif, (double[]){k, 1}, &done.f), 0);
    EQUAL(gawain_sif_objective(shared_sif, NULL, NULL), GAWAIN_ERROR_ARGUMENT);
    return done;
}

static void *repeat(void *expected) {
    for (int round = 0; round < ROUNDS; round++) {
        outcome done = work((int)((outcome *)expected - alone));
        CHECK(memcmp(&done, expected, sizeof done) == 0);
    }
    return NULL;
}

TEST(threads_get_the_same_bits) {
    pthread_t threads[THREADS];
    EQUAL(gawain_sif_load("BALL.SIF", 1, (const char *[]){"N"}, (const char *[]){"2"}, &shared_sif), 0);
    for (int k = 0; k < THREADS; k++) alone[k] = work(k);
    for (int k = 0; k < THREADS; k++) EQUAL(pthread_create(&threads[k], NULL, repeat, &alone[k]), 0);
    for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
}

static void *contend(void *problem) {
    for (int round = 0; round < ROUNDS; round++) {
        gawain_result *result;
        int status = gawain_solve(problem, &result);
        CHECK(status == GAWAIN_SUCCESS || status == GAWAIN_STOPPED || status == GAWAIN_ERROR_BUSY);
        if (status == GAWAIN_SUCCESS) check_point(result, 0.6, 0.8);
        CHECK(gawain_cancel(problem) >= 0);
    }
    return NULL;
}

TEST(threads_contend_for_one_problem) {
    pthread_t threads[THREADS];
    gawain_problem *problem = disc(NULL);
    for (int k = 0; k < THREADS; k++) EQUAL(pthread_create(&threads[k], NULL, contend, problem), 0);
    for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
    check_disc_is_solved(problem);
}

static int depth;

static int solve_within(probe *seen, const double *x) {
    if (depth < 3 && seen->objective <= 2) {
        probe inner = {.hook = solve_within};
        depth++;
        check_disc_is_solved(disc(&inner));
        depth--;
    }
    return (void)x, 0;
}

TEST(solves_nest) {
    probe seen = {.hook = solve_within};
    check_disc_is_solved(disc(&seen));
}
