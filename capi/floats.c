/* Go computes with NaN and infinity, and expects rounding to nearest and subnormal numbers.
 * The registers are reached directly: fenv.h costs ten times as much and needs libm. */
#include "host.h"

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
