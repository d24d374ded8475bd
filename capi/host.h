/* What the C layer and the Go side share. Nothing here is public. */
#ifndef GAWAIN_HOST_H
#define GAWAIN_HOST_H

#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>

#include "gawain.h"

/* cgo drops const from a parameter unless a typedef carries it. */
typedef const double const_double;
typedef const int const_int;
typedef const char const_char;
typedef const char *const const_text;

/* Handles and user pointers need not be addresses, so Go holds them as integers. */
typedef struct {
    uintptr_t function, user;
} callback;

/* The floating-point control and status registers. */
typedef uint64_t float_state;

/* What a call that runs callbacks keeps of its caller, on the caller's stack. */
typedef struct {
    float_state floats;
    jmp_buf after_fork;
} host;

/* host.c */
extern int forked;
float_state enter_go(void);
float_state enter_go_for_long(void);
float_state mask_floats(void);
void restore_floats(float_state saved);

/* signals.c */
void intercept_urgent_signal(void);
/* Has these signals blocked again when Go meets the thread. Until then the thread must block SIGURG. */
void keep_blocked(const sigset_t *signals);
void move_handlers_off_stack(void);

/* threads.c */
int runtime_lacks_room(void);
/* Returns 0 if this thread may call Go, and otherwise an error code. */
int admit_thread(void);
callback file_interrupt(void);

/* trampolines.c. caller is the address of a host. */
int call_vector(uintptr_t caller, callback to, int n, double *x, double *out);
int call_batch(uintptr_t caller, callback to, int n, int count, double *points, double *values);
int call_block(uintptr_t caller, callback to, int n, double *x, int size, double *out);
int call_jacobian_product(uintptr_t caller, callback to, int n, double *x, int m, double *v, double *out);
int call_hessian(uintptr_t caller, callback to, int n, double *x, double sigma, int m, double *y, int entries,
                 double *values);
int call_hessian_product(uintptr_t caller, callback to, int n, double *x, double sigma, int m, double *y,
                         double *v, double *out);
int call_progress(uintptr_t caller, callback to, int n, double *x, int m, double *y, double *state);
int call_intermediate(uintptr_t caller, callback to, double *figures);
int call_log(uintptr_t caller, callback to, char *line);
int call_interrupt(uintptr_t caller, callback to);
int call_mismatch(uintptr_t caller, callback to, char *derivative, int block, int row, int col, double given,
                  double estimate, char *sentence);

#endif
