/* What the C layer and the Go side share. Nothing here is public. */
#ifndef GAWAIN_HOST_H
#define GAWAIN_HOST_H

#include <setjmp.h>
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

/* floats.c */
float_state mask_floats(void);
void restore_floats(float_state saved);

/* The system_ files, which also define gawain_set_file_interrupt. */
extern int forked;
/* Says why the runtime has not started, or returns NULL. */
const char *runtime_refusal(void);
/* Returns 0 if this thread may call Go, and otherwise an error code. */
int admit_thread(void);
/* Both do what mask_floats does, and shield Go from the host's signal handlers. */
float_state enter_go(void);
float_state enter_go_for_long(void);
void move_handlers_off_stack(void);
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
