/* Go cannot call a function pointer, so it calls the user's functions through these. */
#include "host.h"

#include <stdio.h>

/* Runs a callback in the host's floating-point state. The child of a callback that forks must not
 * return into Go, so it leaves the solve directly. */
#define CALL_HOST(type, ...)                                        \
    host *from = (host *)caller;                                    \
    restore_floats(from->floats);                                   \
    int answer = ((type)to.function)(__VA_ARGS__ (void *)to.user);  \
    if (forked) longjmp(from->after_fork, 1);                       \
    from->floats = mask_floats();                                   \
    return answer

/* The objective and the gradient have one type, as have the constraints and the Jacobian. */
int call_vector(uintptr_t caller, callback to, int n, double *x, double *out) {
    CALL_HOST(gawain_gradient_fn, n, x, out, );
}

int call_batch(uintptr_t caller, callback to, int n, int count, double *points, double *values) {
    CALL_HOST(gawain_batch_fn, n, count, points, values, );
}

int call_block(uintptr_t caller, callback to, int n, double *x, int size, double *out) {
    CALL_HOST(gawain_constraints_fn, n, x, size, out, );
}

int call_jacobian_product(uintptr_t caller, callback to, int n, double *x, int m, double *v, double *out) {
    CALL_HOST(gawain_jacobian_product_fn, n, x, m, v, out, );
}

int call_hessian(uintptr_t caller, callback to, int n, double *x, double sigma, int m, double *y, int entries,
                 double *values) {
    CALL_HOST(gawain_hessian_fn, n, x, sigma, m, y, entries, values, );
}

int call_hessian_product(uintptr_t caller, callback to, int n, double *x, double sigma, int m, double *y,
                         double *v, double *out) {
    CALL_HOST(gawain_hessian_product_fn, n, x, sigma, m, y, v, out, );
}

int call_progress(uintptr_t caller, callback to, int n, double *x, int m, double *y, double *state) {
    CALL_HOST(gawain_progress_fn, n, x, m, y, state, );
}

int call_intermediate(uintptr_t caller, callback to, double *figures) {
    CALL_HOST(gawain_ipopt_intermediate_fn, figures, );
}

/* Printing through stdio keeps the lines in order with the host's own. */
static int print_line(const char *line, void *user) {
    (void)user;
    puts(line);
    fflush(stdout);
    return 0;
}

int call_log(uintptr_t caller, callback to, char *line) {
    if (!to.function) to.function = (uintptr_t)print_line;
    CALL_HOST(gawain_log_fn, line, );
}

int call_interrupt(uintptr_t caller, callback to) { CALL_HOST(gawain_interrupt_fn, ); }

int call_mismatch(uintptr_t caller, callback to, char *derivative, int block, int row, int col, double given,
                  double estimate, char *sentence) {
    CALL_HOST(gawain_mismatch_fn, derivative, block, row, col, given, estimate, sentence, );
}
