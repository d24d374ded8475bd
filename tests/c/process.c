/* The host's process is as it was: fork(), floating point and signals. */
#define _GNU_SOURCE
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "problems.h"

static void check_child(pid_t child) {
    int status;
    EQUAL(waitpid(child, &status, 0), child);
    EQUAL(status, 0);
}

static void fork_and_call(gawain_problem *problem) {
    pid_t child = fork();
    if (child == 0) {
        double x = 0;
        char message[GAWAIN_MESSAGE_SIZE];
        solve(problem, GAWAIN_ERROR_FORK);
        CONTAINS(gawain_problem_error(problem), "fork()");
        EQUAL(gawain_problem_free(problem), GAWAIN_ERROR_FORK);
        EQUAL(gawain_minimize(1, &x, NULL, NULL, disc_objective, NULL, 0, NULL, NULL, NULL, NULL, NULL, NULL, message),
              GAWAIN_ERROR_FORK);
        CONTAINS(message, "fork()");
        exit(0);
    }
    check_child(child);
}

TEST(fork_gives_an_error_in_the_child) {
    fork_and_call(NULL);
    gawain_problem *problem = disc(NULL);
    check_disc_is_solved(problem);
    fork_and_call(problem);
    check_disc_is_solved(problem);
}

static pid_t forked_child;

static int fork_once(probe *seen, const double *x) {
    if (seen->objective == 2) forked_child = fork();
    return (void)x, 0;
}

TEST(fork_inside_a_callback) {
    probe seen = {.hook = fork_once};
    gawain_result *result;
    int status = gawain_solve(disc(&seen), &result);
    EQUAL(status, forked_child == 0 ? GAWAIN_ERROR_FORK : GAWAIN_SUCCESS);
    if (forked_child != 0) check_child(forked_child);
}

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

/* On x86-64, fegetround and fegetexcept read the x87 unit, which Go leaves alone. So try the arithmetic. */
static int rounds_up(void) {
    volatile double one = 1, tiny = 1e-30;
    return one + tiny > one;
}

static int require_rounding_up(probe *seen, const double *x) {
    CHECK(rounds_up());
    return (void)seen, (void)x, 0;
}

TEST(rounding_mode_survives) {
    probe seen = {.hook = require_rounding_up};
    fesetround(FE_UPWARD);
    check_disc_is_solved(disc(&seen));
    CHECK(rounds_up());

    double sum;
    gawain_sif *sif;
    EQUAL(gawain_sif_load("BALL.SIF", 0, NULL, NULL, &sif), 0);
    EQUAL(gawain_sif_objective(sif, (double[]){1, 1e-30, 0, 0}, &sum), 0);
    EQUAL(sum, 1); /* Gawain itself rounds to nearest */
}

/* Each makes Go compute with NaN or infinity. */
static void solve_with_awkward_numbers(void) {
    gawain_problem *problem = disc(NULL);
    check_disc_is_solved(problem);
    EQUAL(gawain_set_option_number(problem, "gtol", NAN), GAWAIN_ERROR_ARGUMENT);
    gawain_set_start(problem, (double[]){INFINITY, 0});
    solve(problem, GAWAIN_ERROR_ARGUMENT);
}

TEST(no_exception_flag_leaks) {
    feclearexcept(FE_ALL_EXCEPT);
    solve_with_awkward_numbers();
    EQUAL(fetestexcept(TRAPS), 0);
}

static volatile sig_atomic_t trap_is_due;

static void exit_on_trap(int number) { _exit(number == SIGFPE && trap_is_due ? 0 : 3); }

static int divide_by_zero(probe *seen, const double *x) {
    volatile double zero = 0;
    trap_is_due = 1;
    return (void)seen, x[0] / zero > 0;
}

static void trap(int in_callback) {
    probe seen = {.hook = divide_by_zero};
    signal(SIGFPE, exit_on_trap);
    if (feenableexcept(TRAPS) < 0) return; /* most arm64 processors cannot trap */
    solve_with_awkward_numbers();
    if (in_callback) {
        solve(disc(&seen), GAWAIN_SUCCESS);
    } else {
        divide_by_zero(NULL, disc_start);
    }
    CHECK(!"a division by zero trapped");
}

TEST(traps_are_live_after_a_solve) { trap(0); }
TEST(traps_are_live_in_a_callback) { trap(1); }

static volatile sig_atomic_t signals;

/* Fills more stack than a goroutine has to spare. */
static void count_signal(int number) {
    volatile char room[16000];
    for (size_t k = 0; k < sizeof room; k++) room[k] = (char)number;
    signals++;
}

TEST(handlers_survive_and_run_during_solves) {
    int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGPIPE, SIGCHLD, SIGPROF, SIGALRM};
    gawain_problem *problem = disc(NULL);
    for (int k = 0; k < 8; k++) signal(numbers[k], count_signal);
    check_disc_is_solved(problem);
    for (int k = 0; k < 8; k++) {
        struct sigaction action;
        CHECK(sigaction(numbers[k], NULL, &action) == 0 && action.sa_flags & SA_ONSTACK);
        raise(numbers[k]);
    }
    EQUAL(signals, 8);

    setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
    while (signals < 1000) check_disc_is_solved(problem);
}

/* If one of Go's threads took the signal, its default action would end the process. */
TEST(blocked_signal_stays_for_the_host) {
    sigset_t wanted;
    int number;
    check_disc_is_solved(disc(NULL));
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &wanted, NULL);
    for (int round = 0; round < 200; round++) check_disc_is_solved(disc(NULL));
    kill(getpid(), SIGTERM);
    usleep(50000);
    EQUAL(sigwait(&wanted, &number), 0);
    EQUAL(number, SIGTERM);
}

/* Go unblocks these three on every thread that it meets. */
TEST(blocked_signals_and_the_mask_survive) {
    int numbers[] = {SIGCHLD, SIGPROF, SIGRTMIN};
    sigset_t wanted, after;
    sigemptyset(&wanted);
    for (int k = 0; k < 3; k++) sigaddset(&wanted, numbers[k]);
    pthread_sigmask(SIG_BLOCK, &wanted, NULL);
    for (int k = 0; k < 3; k++) kill(getpid(), numbers[k]);
    for (int round = 0; round < 200; round++) check_disc_is_solved(disc(NULL));
    pthread_sigmask(SIG_BLOCK, NULL, &after);
    for (int number = 1; number < NSIG; number++) EQUAL(sigismember(&after, number), sigismember(&wanted, number));
    for (int k = 0; k < 3; k++) CHECK(sigtimedwait(&wanted, NULL, &(struct timespec){0, 0}) > 0);
}
