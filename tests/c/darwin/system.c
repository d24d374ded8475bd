#include <signal.h>
#include <sys/resource.h>

#include "../check.h"
#include "../system.h"

double peak_mib(void) {
    struct rusage usage;
    EQUAL(getrusage(RUSAGE_SELF, &usage), 0);
    return (double)usage.ru_maxrss / (1 << 20);
}

bool enable_traps(void (*handler)(int)) {
    signal(SIGFPE, handler);
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() & ~0x680u); /* macOS has no feenableexcept */
    return true;
#else
    return false;
#endif
}
