/* What system_unix.c needs of each kind of Unix. */
#include <signal.h>
#include <stdbool.h>

#include "host.h"

/* Starts the runtime, if it has been waiting for room. */
bool runtime_runs(void);
/* Has these signals blocked again when Go meets the thread. Until then the thread must block SIGURG. */
void keep_blocked(const sigset_t *signals);
