#include <signal.h>
#include <windows.h>
#include <psapi.h>
#include <xmmintrin.h>

#include "../check.h"
#include "../system.h"

double peak_mib(void) {
    PROCESS_MEMORY_COUNTERS counters;
    CHECK(GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters) && counters.PeakWorkingSetSize > 0);
    return (double)counters.PeakWorkingSetSize / (1 << 20);
}

static double seconds(FILETIME time) { return (time.dwHighDateTime * 0x1p32 + time.dwLowDateTime) * 1e-7; }

double processor_seconds(void) {
    FILETIME began, ended, kernel, user;
    CHECK(GetProcessTimes(GetCurrentProcess(), &began, &ended, &kernel, &user));
    return seconds(kernel) + seconds(user);
}

static void (*on_trap)(int);

static LONG WINAPI catch_trap(EXCEPTION_POINTERS *exception) {
    DWORD code = exception->ExceptionRecord->ExceptionCode;
    bool one = code >= STATUS_FLOAT_DENORMAL_OPERAND && code <= STATUS_FLOAT_UNDERFLOW;
    if (one || code == STATUS_FLOAT_MULTIPLE_FAULTS || code == STATUS_FLOAT_MULTIPLE_TRAPS) on_trap(SIGFPE);
    return EXCEPTION_CONTINUE_SEARCH;
}

bool enable_traps(void (*handler)(int)) {
    on_trap = handler;
    CHECK(AddVectoredExceptionHandler(1, catch_trap));
    _mm_setcsr(_mm_getcsr() & ~(unsigned)(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW));
    return true;
}
