/* Keeps the Go runtime and the host process out of each other's way. */
#include "host.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* ---- Floating point ----
 * Go computes with NaN and infinity, and expects rounding to nearest and subnormal numbers.
 * The registers are reached directly: fenv.h costs ten times as much and needs libm. */

#if defined(__x86_64__)
#define CONTROL_BITS 0xffc0u
#define GO_CONTROL 0x1f80u

static float_state read_floats(void) { return __builtin_ia32_stmxcsr(); }
static void write_floats(float_state state) { __builtin_ia32_ldmxcsr((unsigned)state); }

#elif defined(__aarch64__)
#define CONTROL_BITS 0xffffffffu
#define GO_CONTROL 0u

static float_state read_floats(void) {
    uint64_t control, status;
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(control), "=r"(status));
    return status << 32 | control;
}
static void write_floats(float_state state) {
    __asm__ volatile("msr fpcr, %0\n\tmsr fpsr, %1" : : "r"(state & CONTROL_BITS), "r"(state >> 32));
}

#else
#error "Gawain's C library supports x86-64 and arm64"
#endif

float_state mask_floats(void) {
    float_state saved = read_floats();
    if ((saved & CONTROL_BITS) != GO_CONTROL) write_floats(GO_CONTROL);
    return saved;
}

void restore_floats(float_state saved) {
    if (read_floats() != saved) write_floats(saved);
}

/* ---- Signals ---- */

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

/* ---- Loading ---- */

/* The runtime's threads do not survive fork(), and a call in the child would wait for them for ever. */
int forked;

static void note_fork(void) { forked = 1; }

static float_state floats_at_load;
static sigset_t signals_at_load;

/* Go starts its first thread between these two constructors. All its threads inherit that one's
 * state, so none of them traps, and none takes a signal that is meant for the host. */
__attribute__((constructor(101))) static void before_go_starts(void) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &signals_at_load);
    floats_at_load = mask_floats();
    pthread_atfork(NULL, NULL, note_fork);
}

__attribute__((constructor)) static void after_go_starts(void) {
    restore_floats(floats_at_load);
    pthread_sigmask(SIG_SETMASK, &signals_at_load, NULL);
}
