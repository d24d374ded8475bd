/* The host's process is as it was: fork() and signals. */
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../problems.h"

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
