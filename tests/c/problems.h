#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "check.h"

/* The disc: minimise (x0 - 3)^2 + (x1 - 4)^2 subject to x'x <= 1 and x0 + 2 x1 <= 100.
 * The solution is (0.6, 0.8), with f = 16 and y = (4, 0). */

/* If it is the user pointer, the callbacks count their calls here, and the objective returns what hook does. */
typedef struct probe {
    int objective, gradient, constraints, jacobian, hessian;
    int (*hook)(struct probe *, const double *x);
    gawain_problem *problem;
} probe;

int disc_objective(int n, const double *x, double *f, void *user);
int disc_gradient(int n, const double *x, double *g, void *user);
int disc_constraints(int n, const double *x, int m, double *c, void *user);
int disc_jacobian(int n, const double *x, int entries, double *values, void *user);
int disc_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *h, void *user);

extern const double disc_start[2], disc_upper[2];

/* The objective and its gradient alone, and the whole problem with dense derivatives. */
gawain_problem *bowl(probe *seen);
gawain_problem *disc(probe *seen);

gawain_result *solve(gawain_problem *problem, int expected_status);
double summary(const gawain_result *result, int entry);
void check_point(const gawain_result *result, double x0, double x1);
void check_disc_is_solved(gawain_problem *problem);

#endif
