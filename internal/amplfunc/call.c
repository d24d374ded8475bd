//go:build cgo && (unix || windows)

/* Calls imported functions. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "amplfunc.h"

/* The layout of AMPL's arglist. */
typedef struct amplfunc_arglist {
    int count, real_count;
    int *places; /* of each argument: k for reals[k], and -k-1 for strings[k] */
    double *reals;
    const char **strings;
    double *first, *second; /* the derivatives, if they are wanted */
    char *is_constant;      /* by real */
    void *info, *exports, *unused[2];
    const char *error;
    void *loans, *private;
    int for_commands[4];
} arglist;

typedef struct {
    const amplfunc_function *function;
    arglist arguments; /* what all its calls share */
} signature;

uintptr_t amplfunc_bind(uintptr_t function, int count, const char *text, size_t size) {
    size_t n = (size_t)count + 1; /* so that no array is empty */
    signature *s = calloc(1, sizeof *s + n * (sizeof(double) + sizeof(char *) + sizeof(int) + 1) + size);
    if (!s) return 0;
    arglist *a = &s->arguments;
    s->function = (const amplfunc_function *)function;
    a->reals = (double *)(s + 1);
    a->strings = (const char **)(a->reals + n);
    a->places = (int *)(a->strings + n);
    a->is_constant = (char *)(a->places + n);
    a->count = count;
    a->info = s->function->info;
    a->exports = s->function->library;
    const char *string = (char *)memcpy(a->is_constant + n, text, size) + count;
    for (int k = 0, strings = 0; k < count; k++) {
        if (text[k] == AMPLFUNC_STRING) {
            a->strings[strings] = string;
            a->places[k] = -++strings;
            string += strlen(string) + 1;
        } else {
            a->is_constant[a->real_count] = text[k] == AMPLFUNC_CONSTANT;
            a->places[k] = a->real_count++;
        }
    }
    return (uintptr_t)s;
}

void amplfunc_unbind(uintptr_t s) { free((void *)s); }

/* Memory that a library has borrowed for the length of one call. */
typedef union loan {
    union loan *earlier;
    max_align_t alignment;
} loan;

void *amplfunc_lend(void *loans, size_t size) {
    loan **latest = loans, *l = size < SIZE_MAX - sizeof *l ? malloc(sizeof *l + size) : NULL;
    if (!l) return NULL;
    l->earlier = *latest;
    *latest = l;
    return l + 1;
}

typedef struct {
    const amplfunc_call *calls;
    int64_t count, rejected;
    bool derivatives;
    double *numbers;
    char *message;
    size_t size;
} batch;

/* An error that starts with ' spares the value, and one with " the first derivatives too. */
static int lowest_void_order(const char *error) { return !error ? 3 : *error == '"' ? 2 : *error == '\''; }

static void call(batch *b, int64_t k) {
    const signature *s = (const signature *)b->calls[k].signature;
    arglist a = s->arguments;
    size_t n = (size_t)a.real_count, count = b->derivatives ? n * (n + 3) / 2 : 1;
    double *given = b->numbers + b->calls[k].at, *results = given + n;
    loan *loans = NULL;
    a.loans = &loans;
    memcpy(a.reals, given, n * sizeof *given); /* a library may overwrite them */
    if (b->derivatives) {
        a.first = memset(results, 0, count * sizeof *results); /* libraries leave out those that vanish */
        a.second = results + n;
        s->function->code(&a);
    } else {
        results[0] = s->function->code(&a);
    }
    int order = lowest_void_order(a.error);
    if (order <= (b->derivatives ? 2 : 0)) {
        for (size_t i = order == 2 ? n : 0; i < count; i++) results[i] = __builtin_nan("");
        if (b->rejected < 0 || order < lowest_void_order(b->message)) {
            b->rejected = k;
            snprintf(b->message, b->size, "%s", a.error);
        }
    }
    for (loan *earlier; loans; loans = earlier) {
        earlier = loans->earlier;
        free(loans);
    }
}

static void run(void *argument) {
    batch *b = argument;
    for (int64_t k = 0; k < b->count; k++) call(b, k);
    fflush(stdout); /* Go ends without flushing, and writes its own lines at once */
}

int64_t amplfunc_run(const amplfunc_call *calls, int64_t count, bool derivatives, double *numbers, char *message, size_t size) {
    batch b = {calls, count, -1, derivatives, numbers, message, size};
    amplfunc_perform(run, &b); /* the thread runs since the library was loaded */
    return b.rejected;
}
