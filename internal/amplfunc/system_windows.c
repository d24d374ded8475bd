//go:build cgo

/* Loads libraries, and keeps the thread on which they run. */
#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "amplfunc.h"

static void describe(DWORD error, char *message, size_t size) {
    enum { LONGEST = 300 };
    wchar_t wide[LONGEST];
    char text[3 * LONGEST] = "";
    DWORD flags = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    if (FormatMessageW(flags, NULL, error, 0, wide, LONGEST, NULL)) {
        WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, sizeof text, NULL, NULL);
    }
    snprintf(message, size, "%s(Windows error %lu)", text, error);
}

/* The DLLs that a library needs are looked for beside it first. */
void *amplfunc_open(const char *path, char *message, size_t size) {
    enum { LONGEST_PATH = 1 << 15 };
    wchar_t wide[LONGEST_PATH];
    HMODULE handle = MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH)
                         ? LoadLibraryExW(wide, NULL, LOAD_WITH_ALTERED_SEARCH_PATH)
                         : NULL;
    if (!handle) describe(GetLastError(), message, size);
    return handle;
}

void *amplfunc_symbol(void *handle, const char *name) { return (void *)GetProcAddress(handle, name); }

typedef struct value {
    struct value *earlier;
    char text[];
} value;

/* getenv would miss what the host has set outside this C runtime. A library may keep the text, so each one stays. */
const char *amplfunc_getenv(const char *name) {
    static value *latest;
    static char text[1 << 15];
    SetLastError(0);
    text[0] = 0;
    DWORD length = GetEnvironmentVariableA(name, text, sizeof text);
    if (length >= sizeof text || (length == 0 && GetLastError() != 0)) return NULL;
    for (value *v = latest; v; v = v->earlier) {
        if (strcmp(v->text, text) == 0) return v->text;
    }
    value *v = malloc(sizeof *v + length + 1);
    if (!v) return NULL;
    v->earlier = latest, latest = v;
    return strcpy(v->text, text);
}

/* A DLL's own atexit comes too late: Windows has ended the threads, and detached the libraries. */
void amplfunc_at_exit(void (*function)(void)) {
    HMODULE runtime = GetModuleHandleW(L"ucrtbase.dll");
    int (*at_process_exit)(void (*)(void)) = runtime ? amplfunc_symbol(runtime, "_crt_atexit") : NULL;
    if (at_process_exit) at_process_exit(function);
}

static SRWLOCK turn = SRWLOCK_INIT; /* held from a job's start to its end */
static SRWLOCK guard = SRWLOCK_INIT;
static CONDITION_VARIABLE changed = CONDITION_VARIABLE_INIT;
static amplfunc_job *waiting; /* NULL once it is done */
static void *its_argument;
static HANDLE thread;

static void post(amplfunc_job *job) {
    AcquireSRWLockExclusive(&guard);
    waiting = job;
    ReleaseSRWLockExclusive(&guard);
    WakeAllConditionVariable(&changed);
}

static amplfunc_job *await(int a_job) {
    AcquireSRWLockExclusive(&guard);
    while ((waiting != NULL) != a_job) SleepConditionVariableSRW(&changed, &guard, INFINITE, 0);
    amplfunc_job *job = waiting;
    ReleaseSRWLockExclusive(&guard);
    return job;
}

static DWORD WINAPI serve(void *unused) {
    for (;;) {
        amplfunc_job *job = await(1);
        job(its_argument);
        post(NULL);
    }
    return unused != NULL;
}

static void hand_over(amplfunc_job *job, void *argument) {
    its_argument = argument;
    post(job);
    await(0);
}

int amplfunc_perform(amplfunc_job *job, void *argument) {
    AcquireSRWLockExclusive(&turn);
    if (!thread) thread = CreateThread(NULL, AMPLFUNC_STACK_SIZE, serve, NULL, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    int error = thread ? 0 : EAGAIN;
    if (!error) hand_over(job, argument);
    ReleaseSRWLockExclusive(&turn);
    return error;
}

void amplfunc_perform_last(amplfunc_job *job) {
    if (!TryAcquireSRWLockExclusive(&turn)) return;
    if (thread && WaitForSingleObject(thread, 0) == WAIT_TIMEOUT) hand_over(job, NULL);
    ReleaseSRWLockExclusive(&turn);
}
