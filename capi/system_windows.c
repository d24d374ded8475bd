/* Windows has no fork() and no signal masks, and it runs Ctrl-C's handlers on a thread of their own. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include "host.h"

int forked;

float_state enter_go(void) { return mask_floats(); }

float_state enter_go_for_long(void) { return mask_floats(); }

void move_handlers_off_stack(void) {}

const char *runtime_refusal(void) { return NULL; }

/* Slots stand in for thread-local variables, for which GCC would need a DLL of its own. */
static DWORD interrupt_function, interrupt_user;

/* The runtime's threads never end, so FreeLibrary must leave their code in place. */
__attribute__((constructor)) static void prepare(void) {
    HMODULE self;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, (LPCWSTR)&forked, &self);
    interrupt_function = TlsAlloc(), interrupt_user = TlsAlloc();
}

int admit_thread(void) { return 0; }

int gawain_set_file_interrupt(gawain_interrupt_fn interrupt, void *user) {
    return TlsSetValue(interrupt_user, user) && TlsSetValue(interrupt_function, (void *)interrupt) ? 0 : GAWAIN_ERROR_MEMORY;
}

callback file_interrupt(void) {
    return (callback){(uintptr_t)TlsGetValue(interrupt_function), (uintptr_t)TlsGetValue(interrupt_user)};
}
