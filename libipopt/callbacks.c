/* Turns Gawain's calls into IPOPT's. The client may write over the arrays, which Gawain allows too. */
#include <string.h>

#include "stand_in.h"

enum { ACCEPT = 0, REJECT = 1, STOP = -1 };

/* Tells whether these values differ from the last, and remembers them. Clients cache on that. */
static int is_new(memory *last, int size, const double *values) {
    size_t bytes = (size_t)size * sizeof *values;
    if (last->valid && (size == 0 || memcmp(last->values, values, bytes) == 0)) return 0;
    if (size > 0) memcpy(last->values, values, bytes);
    last->valid = true;
    return 1;
}

#define AT_X n, (double *)x, is_new(&p->x, n, x)

int call_f(int n, const double *x, double *f, void *user) {
    problem *p = user;
    return p->f(AT_X, f, p->data) ? ACCEPT : REJECT;
}

int call_grad_f(int n, const double *x, double *gradient, void *user) {
    problem *p = user;
    return p->grad_f(AT_X, gradient, p->data) ? ACCEPT : REJECT;
}

int call_g(int n, const double *x, int m, double *g, void *user) {
    problem *p = user;
    return p->g(AT_X, m, g, p->data) ? ACCEPT : REJECT;
}

int call_jac_g(int n, const double *x, int entries, double *values, void *user) {
    problem *p = user;
    return p->jac_g(AT_X, p->m, entries, NULL, NULL, values, p->data) ? ACCEPT : REJECT;
}

/* A null array of values would ask for the pattern, so an empty Hessian is not asked for. */
int call_h(int n, const double *x, double sigma, int m, const double *y, int entries, double *values, void *user) {
    problem *p = user;
    if (entries == 0) return ACCEPT;
    int new_lambda = is_new(&p->lambda, m, y);
    double *lambda = m > 0 ? (double *)y : p->lambda.values;
    return p->h(AT_X, sigma, m, lambda, new_lambda, entries, NULL, NULL, values, p->data) ? ACCEPT : REJECT;
}

int call_intermediate(const double *figures, void *user) {
    problem *p = user;
    const double *v = figures;
    if (!p->intermediate) return ACCEPT; /* it has removed itself */
    p->reporting = true;
    bool go_on = p->intermediate((int)v[0], (int)v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9], (int)v[10], p->data);
    p->reporting = false;
    return go_on ? ACCEPT : STOP;
}
