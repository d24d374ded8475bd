/* Starts the Go runtime and its threads.
 * packaging/systems/linux.sh has the linker send the runtime's calls of pthread_create here. */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#include "unix.h"

void intercept_urgent_signal(void); /* signals_linux.c */

#define MIB ((size_t)1 << 20)
/* What the runtime maps as it starts, with a margin. It ends the process if it is refused. */
#define START_ADDRESS_SPACE (1360 * MIB)
#define START_DATA (112 * MIB)
/* Goroutines have their own stacks, and no callback runs on these threads. */
#define STACK_SIZE MIB
/* The address space that glibc's malloc sets aside for each new thread. */
#define MALLOC_ARENA (64 * MIB)

typedef void *routine(void *);
typedef struct {
    routine *run;
    void *argument;
} task;

__attribute__((weak)) int __real_pthread_create(pthread_t *, const pthread_attr_t *, routine *, void *);

/* The runtime's threads take no signal but its own and their faults. */
static void *run_task(void *given) {
    static const int needed[] = {SIGURG, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};
    task t = *(task *)given;
    free(given);
    sigset_t hosts;
    sigfillset(&hosts);
    for (size_t k = 0; k < sizeof needed / sizeof *needed; k++) sigdelset(&hosts, needed[k]);
    keep_blocked(&hosts);
    return t.run(t.argument);
}

/* Starts a detached thread, which inherits a full signal mask from its caller. */
static int start_thread(pthread_t *thread, task t) {
    task *kept = malloc(sizeof t);
    if (!kept) return EAGAIN;
    *kept = t;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int error = __real_pthread_create(thread, &attributes, run_task, kept);
    pthread_attr_destroy(&attributes);
    /* The host's thread-local variables come out of the stack, and may be too large for it. */
    if (error == EINVAL) error = __real_pthread_create(thread, NULL, run_task, kept);
    if (error) {
        free(kept);
        return error;
    }
    pthread_detach(*thread);
    return 0;
}

static bool can_map(size_t size, int protection) {
    void *trial = mmap(NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

static task runtime; /* its first thread */
static atomic_bool runtime_waits;

const char *runtime_refusal(void) {
    return runtime_waits ? "there is no room for Gawain to start: it needs 1.4 GiB of free address space "
                           "(ulimit -v), 128 MiB of data (ulimit -d) and a few threads"
                         : NULL;
}

static void try_to_start(void) {
    size_t threads = (size_t)sysconf(_SC_NPROCESSORS_ONLN) + 8, stacks = threads * STACK_SIZE;
    if (!can_map(START_ADDRESS_SPACE + stacks, PROT_NONE) || !can_map(START_DATA + stacks, PROT_READ | PROT_WRITE)) return;
#ifdef M_ARENA_MAX
    /* Otherwise malloc would take the last of the address space for threads that hardly use it. */
    if (!can_map(START_ADDRESS_SPACE + 2 * threads * MALLOC_ARENA, PROT_NONE)) mallopt(M_ARENA_MAX, 1);
#endif
    pthread_t thread;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    float_state floats = mask_floats();
    runtime_waits = start_thread(&thread, runtime) != 0;
    restore_floats(floats);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* The first call comes while the library is loaded, and cannot fail. With no room, the runtime waits. */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, routine *run, void *argument) {
    (void)attributes;
    if (runtime.run) return start_thread(thread, (task){run, argument});
    runtime = (task){run, argument};
    runtime_waits = true;
    intercept_urgent_signal();
    try_to_start();
    return 0;
}

bool runtime_runs(void) {
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    if (runtime_waits) try_to_start();
    pthread_mutex_unlock(&turn);
    return !runtime_waits;
}

static float_state floats_at_load;
static sigset_t signals_at_load;

/* Go starts its first thread between these two constructors. All its threads inherit that one's
 * state, so none of them traps, and none takes a signal that is meant for the host. */
__attribute__((constructor(101))) static void before_go_starts(void) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &signals_at_load);
    floats_at_load = mask_floats();
}

__attribute__((constructor)) static void after_go_starts(void) {
    restore_floats(floats_at_load);
    pthread_sigmask(SIG_SETMASK, &signals_at_load, NULL);
}
