/* What the tests need of the operating system. Each folder has its own system.c, and its own tests. */
#include <stdbool.h>

double peak_mib(void);
double processor_seconds(void);
/* Has invalid operations, divisions by zero and overflows call the handler with SIGFPE, if the processor can trap. */
bool enable_traps(void (*handler)(int));
