/* macOS enforces no cap on address space, and its linker cannot step in before Go starts a thread. */
#include <dlfcn.h>

#include "unix.h"

const char *runtime_refusal(void) { return NULL; }

bool runtime_runs(void) { return true; }

/* That takes a signal with a value, sent to one thread, which macOS lacks. */
void keep_blocked(const sigset_t *signals) { (void)signals; }

/* The runtime's threads never end, so dlclose must leave their code in place. */
__attribute__((constructor)) static void stay_loaded(void) {
    Dl_info self;
    if (dladdr(&forked, &self)) dlopen(self.dli_fname, RTLD_LAZY | RTLD_LOCAL | RTLD_NOLOAD | RTLD_NODELETE);
}
