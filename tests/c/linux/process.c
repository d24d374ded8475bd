/* Caps on memory, and blocked signals. */
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "../problems.h"

TEST(start_that_cannot_fit) {
    gawain_problem *problem;
    EQUAL(setrlimit(RLIMIT_AS, &(struct rlimit){8L << 30, 8L << 30}), 0);
    EQUAL(gawain_problem_create(2000000000, NULL, &problem), GAWAIN_ERROR_MEMORY);
    check_disc_is_solved(disc(NULL));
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
