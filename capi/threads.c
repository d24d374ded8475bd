/* Starts the Go runtime and its threads, and introduces the host's threads to it.
 * build.sh has the linker send the runtime's calls of pthread_create here. */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#include "_cgo_export.h"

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

int runtime_lacks_room(void) { return runtime_waits; }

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

static bool runtime_runs(void) {
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    if (runtime_waits) try_to_start();
    pthread_mutex_unlock(&turn);
    return !runtime_waits;
}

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

__attribute__((constructor(102))) static void make_keys(void) {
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
