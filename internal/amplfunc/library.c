//go:build cgo && (unix || windows)

/* Has a library register its functions, and lends it the C library in return. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "amplfunc.h"

typedef void (*routine)(void); /* a function whose type only the library needs */
typedef int comparison(const void *, const void *, void *);

/* The layout of AMPL's AmplExports. */
typedef struct {
    FILE *errors;
    routine add_function;
    long date;
    routine printing[5], strtod, crypto;
    void *asl;
    routine at_exit, at_reset, lend, add_table_handler;
    void *private;
    routine sort;
    FILE *input, *output;
    routine stdio[31];
    void *auxiliary;
    routine getenv, on_break;
    void *break_argument;
    routine snprintf, vsnprintf, add_random, add_seeder;
} exports;

_Static_assert(sizeof(exports) == 58 * sizeof(void *), "AmplExports has 58 fields");

/* The release from which AmplExports has all these fields. */
#define DATE 20120830

struct amplfunc_library {
    exports exports; /* first, so that a pointer to either is one to the other */
    amplfunc_function *first, **last;
};

amplfunc_function *amplfunc_functions(amplfunc_library *library) { return library->first; }

static void add_function(const char *name, double (*code)(struct amplfunc_arglist *), int type, int arity, void *info,
                         amplfunc_library *library) {
    /* The other types give strings or random numbers, and serve AMPL alone. */
    if ((type != 0 && type != 1) || !name || !code) return;
    amplfunc_function *f = malloc(sizeof *f + strlen(name) + 1);
    if (!f) return;
    *f = (amplfunc_function){NULL, strcpy((char *)(f + 1), name), type, arity, code, info, library};
    *library->last = f;
    library->last = &f->next;
}

typedef struct request {
    struct request *earlier;
    amplfunc_job *run;
    void *argument;
} request;

static request *last_requests;

static void run_last_requests(void *unused) {
    (void)unused;
    while (last_requests) {
        request r = *last_requests;
        free(last_requests);
        last_requests = r.earlier;
        r.run(r.argument);
    }
    fflush(stdout);
}

void amplfunc_finish(void) { amplfunc_perform_last(run_last_requests); }

static void at_end(exports *unused, amplfunc_job *run, void *argument) {
    (void)unused;
    request *r = malloc(sizeof *r);
    if (!r) return;
    *r = (request){last_requests, run, argument};
    last_requests = r;
    amplfunc_at_exit(amplfunc_finish); /* each time, so that it comes before this library's destructors */
}

static struct ordering {
    comparison *compare;
    void *context;
} ordering;

static int compare(const void *a, const void *b) { return ordering.compare(a, b, ordering.context); }

/* qsort_r differs between systems, and there is only one thread. */
static void sort(void *items, size_t count, size_t size, comparison *by, void *context) {
    struct ordering outer = ordering;
    ordering = (struct ordering){by, context};
    qsort(items, count, size, compare);
    ordering = outer;
}

/* A fixed seed keeps runs alike. */
static void add_seeder(exports *unused, void (*set_seed)(void *, unsigned long), void *context) {
    (void)unused;
    set_seed(context, 1);
}

/* For what serves AMPL alone, and for tempnam and tmpnam, which are unsafe and may fail. */
static void *decline(void) { return NULL; }

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* libraries expect sprintf too */
#define R(function) ((routine)(function))

static exports make_exports(void) {
    return (exports){
        .errors = stderr, .input = stdin, .output = stdout, .date = DATE,
        .add_function = R(add_function), .at_exit = R(at_end), .at_reset = R(at_end), .lend = R(amplfunc_lend),
        .sort = R(sort), .add_seeder = R(add_seeder), .strtod = R(strtod), .getenv = R(amplfunc_getenv),
        .crypto = R(decline), .add_table_handler = R(decline), .add_random = R(decline),
        .printing = {R(fprintf), R(printf), R(sprintf), R(vfprintf), R(vsprintf)},
        .snprintf = R(snprintf), .vsnprintf = R(vsnprintf),
        .stdio = {R(clearerr), R(fclose), R(fdopen), R(feof), R(ferror), R(fflush), R(fgetc), R(fgets), R(fileno),
                  R(fopen), R(fputc), R(fputs), R(fread), R(freopen), R(fscanf), R(fseek), R(ftell), R(fwrite),
                  R(pclose), R(perror), R(popen), R(puts), R(rewind), R(scanf), R(setbuf), R(setvbuf), R(sscanf),
                  R(decline), R(tmpfile), R(decline), R(ungetc)},
    };
}

typedef struct {
    const char *path;
    char *message;
    size_t size;
    amplfunc_library *library;
} loading;

static void load(void *argument) {
    loading *job = argument;
    void *handle = amplfunc_open(job->path, job->message, job->size);
    if (!handle) return;
    void *entry = amplfunc_symbol(handle, "funcadd_ASL");
    if (!entry) entry = amplfunc_symbol(handle, "funcadd");
    amplfunc_library *library = entry ? malloc(sizeof *library) : NULL;
    if (!library) {
        snprintf(job->message, job->size, "%s", entry ? "there is no memory" : "it has no function funcadd_ASL");
        return;
    }
    *library = (amplfunc_library){make_exports(), NULL, &library->first};
    ((void (*)(exports *))entry)(&library->exports);
    fflush(stdout);
    job->library = library;
}

amplfunc_library *amplfunc_load(const char *path, char *message, size_t size) {
    loading job = {path, message, size, NULL};
    int error = amplfunc_perform(load, &job);
    if (error) snprintf(message, size, "its thread cannot be started: %s", strerror(error));
    return job.library;
}
