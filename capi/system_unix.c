//go:build unix

/* Keeps the Go runtime out of the way of the host's signals, threads and forks. */
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

#include "_cgo_export.h"
#include "unix.h"

/* ---- Signals ---- */

/* A handler without SA_ONSTACK would run on a goroutine's stack, which is too small for it.
 * Go adds the flag to the handlers that it finds when it is loaded, but not to later ones. */
void move_handlers_off_stack(void) {
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
            action.sa_handler != SIG_IGN && !(action.sa_flags & SA_ONSTACK)) {
            action.sa_flags |= SA_ONSTACK;
            sigaction(number, &action, NULL);
        }
    }
}

#ifndef CLOCK_MONOTONIC_COARSE
#define CLOCK_MONOTONIC_COARSE CLOCK_MONOTONIC
#endif

/* The search for handlers costs as much as a small solve, so calls make it once in a tenth of a second. */
static float_state enter(atomic_long *searched) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    long tenth = now.tv_sec * 10 + now.tv_nsec / 100000000;
    if (atomic_load_explicit(searched, memory_order_relaxed) != tenth) {
        move_handlers_off_stack();
        atomic_store_explicit(searched, tenth, memory_order_relaxed);
    }
    return mask_floats();
}

float_state enter_go(void) {
    static atomic_long searched;
    return enter(&searched);
}

/* A handler is often installed between the setters and the solve, so their search does not count. */
float_state enter_go_for_long(void) {
    static atomic_long searched;
    return enter(&searched);
}

/* ---- Threads and forks ---- */

/* The runtime's threads do not survive fork(), and a call in the child would wait for them for ever. */
int forked;

static void note_fork(void) { forked = 1; }

/* Go changes a thread's signal mask at its first call alone. */
static void introduce_thread(void) {
    sigset_t all, hosts;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &hosts);
    keep_blocked(&all);
    float_state floats = mask_floats();
    goMeetThread();
    restore_floats(floats);
    pthread_sigmask(SIG_SETMASK, &hosts, NULL);
}

/* Keys stand in for thread-local variables, which would need the dynamic linker's library. */
static pthread_key_t introduced, interrupt_function, interrupt_user;

__attribute__((constructor(102))) static void prepare(void) {
    pthread_atfork(NULL, NULL, note_fork);
    pthread_key_create(&introduced, NULL);
    pthread_key_create(&interrupt_function, NULL);
    pthread_key_create(&interrupt_user, NULL);
}

int admit_thread(void) {
    if (forked) return GAWAIN_ERROR_FORK;
    if (pthread_getspecific(introduced)) return 0;
    if (!runtime_runs()) return GAWAIN_ERROR_MEMORY;
    introduce_thread();
    return pthread_setspecific(introduced, &introduced) == 0 ? 0 : GAWAIN_ERROR_MEMORY;
}

int gawain_set_file_interrupt(gawain_interrupt_fn interrupt, void *user) {
    int refusal = admit_thread();
    if (refusal) return refusal;
    bool failed = pthread_setspecific(interrupt_user, user) || pthread_setspecific(interrupt_function, (void *)interrupt);
    return failed ? GAWAIN_ERROR_MEMORY : 0;
}

callback file_interrupt(void) {
    return (callback){(uintptr_t)pthread_getspecific(interrupt_function), (uintptr_t)pthread_getspecific(interrupt_user)};
}
