#define _GNU_SOURCE
#include <fenv.h>
#include <signal.h>

#include "../check.h"
#include "../system.h"

double peak_mib(void) {
    char line[200];
    double kib = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %lf", &kib);
    fclose(status);
    CHECK(kib > 0);
    return kib / 1024;
}

bool enable_traps(void (*handler)(int)) {
    signal(SIGFPE, handler);
    return feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) >= 0; /* most arm64 processors cannot trap */
}
