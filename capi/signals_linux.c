/* Keeps signal masks as the host set them.
 *
 * On each thread that it meets, Go unblocks SIGCHLD, SIGPROF and a few more, and it has no hook for
 * undoing that. A signal that the host blocks everywhere would be lost there. So the thread first
 * gets a pending SIGURG that lists the signals to block. Go unblocks that one too, the kernel
 * delivers it before any that was sent to the process, and its handler corrects the mask. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <ucontext.h>

#include "unix.h"

/* The list has a bit for each signal that Go may unblock, and above those a mark. */
enum { LAST_LISTED = 34 };
static const uintptr_t mark = 0x6a3a15;

static struct sigaction go_action;

static void correct_mask(int number, siginfo_t *info, void *context) {
    uintptr_t list = (uintptr_t)info->si_value.sival_ptr;
    if (info->si_code != SI_QUEUE || list >> LAST_LISTED != mark) {
        go_action.sa_sigaction(number, info, context);
        return;
    }
    for (int listed = 1; listed <= LAST_LISTED; listed++) {
        if (list >> (listed - 1) & 1) sigaddset(&((ucontext_t *)context)->uc_sigmask, listed);
    }
}

void intercept_urgent_signal(void) {
    if (sigaction(SIGURG, NULL, &go_action) != 0 || !(go_action.sa_flags & SA_SIGINFO)) return;
    struct sigaction action = go_action;
    action.sa_sigaction = correct_mask;
    sigaction(SIGURG, &action, NULL);
}

void keep_blocked(const sigset_t *signals) {
    uintptr_t list = mark << LAST_LISTED;
    for (int number = 1; number <= LAST_LISTED; number++) {
        if (sigismember(signals, number) == 1) list |= (uintptr_t)1 << (number - 1);
    }
    pthread_sigqueue(pthread_self(), SIGURG, (union sigval){.sival_ptr = (void *)list});
}
