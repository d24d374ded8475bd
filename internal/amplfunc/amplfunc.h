/* What Go calls, and what the C files of this package share. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* ---- library.c ---- */

typedef struct amplfunc_library amplfunc_library;
struct amplfunc_arglist;

typedef struct amplfunc_function {
    struct amplfunc_function *next;
    char *name;
    int takes_strings, arity;
    double (*code)(struct amplfunc_arglist *);
    void *info;
    amplfunc_library *library;
} amplfunc_function;

/* Returns NULL, and a message, if it fails. */
amplfunc_library *amplfunc_load(const char *path, char *message, size_t size);
amplfunc_function *amplfunc_functions(amplfunc_library *library);
void amplfunc_finish(void);

/* ---- call.c ---- */

enum { AMPLFUNC_VARIABLE, AMPLFUNC_CONSTANT, AMPLFUNC_STRING };

typedef struct {
    uintptr_t signature;
    int64_t at; /* where its numbers start: the real arguments, and then the results */
} amplfunc_call;

/* The text has the kind of each argument, and then the strings. Returns 0 for lack of memory. */
uintptr_t amplfunc_bind(uintptr_t function, int count, const char *text, size_t size);
void amplfunc_unbind(uintptr_t signature);
int64_t amplfunc_run(const amplfunc_call *calls, int64_t count, bool derivatives, double *numbers, char *message, size_t size);
void *amplfunc_lend(void *loans, size_t size);

/* ---- One file for each system ---- */

/* Libraries are written for a main thread, which usually has this much. */
#define AMPLFUNC_STACK_SIZE ((size_t)8 << 20)

typedef void amplfunc_job(void *);

/* Returns NULL, and a message, if it fails. */
void *amplfunc_open(const char *path, char *message, size_t size);
void *amplfunc_symbol(void *handle, const char *name);
/* Called on the libraries' thread alone. */
const char *amplfunc_getenv(const char *name);
/* Has a function called when the host ends through C's exit, while its threads still run. */
void amplfunc_at_exit(void (*function)(void));
/* Runs a job on the libraries' thread, and waits for it. Returns an errno if that cannot be started. */
int amplfunc_perform(amplfunc_job *job, void *argument);
/* The same as the process ends, unless the thread is busy or belongs to the parent of a fork. */
void amplfunc_perform_last(amplfunc_job *job);
