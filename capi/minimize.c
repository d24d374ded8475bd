/* The one-call form, written on the public functions. */
#include <math.h>
#include <stdio.h>

#include "gawain.h"

static int tell(char *message, int code, const char *text) {
    if (message) snprintf(message, GAWAIN_MESSAGE_SIZE, "%s", text);
    return code;
}

int gawain_minimize(int n, double *x, const double *lower, const double *upper, gawain_objective_fn objective,
                    gawain_gradient_fn gradient, int m, const double *c_lower, const double *c_upper,
                    gawain_constraints_fn constraints, gawain_jacobian_fn jacobian, void *user, double *f,
                    char message[GAWAIN_MESSAGE_SIZE]) {
    if (f) *f = NAN;
    if (n < 1) return tell(message, GAWAIN_ERROR_ARGUMENT, "n must be at least 1");
    if (!x) return tell(message, GAWAIN_ERROR_ARGUMENT, "x is null");

    gawain_problem *problem;
    int code = gawain_problem_create(n, x, &problem);
    if (code < 0) return tell(message, code, gawain_code_text(code));

    gawain_result *result = NULL;
    code = gawain_set_bounds(problem, lower, upper);
    if (code >= 0) code = gawain_set_objective(problem, objective, gradient, user);
    if (code >= 0 && m != 0) code = gawain_add_constraints(problem, m, c_lower, c_upper, constraints, jacobian, user);
    if (code >= 0) code = gawain_solve(problem, &result);
    if (code >= 0) {
        gawain_result_array(result, GAWAIN_X, x, n);
        if (f) gawain_result_array(result, GAWAIN_SUMMARY, f, 1); /* it begins with GAWAIN_STATE_F */
        tell(message, code, gawain_result_message(result));
        gawain_result_free(result);
    } else {
        tell(message, code, gawain_problem_error(problem));
    }
    gawain_problem_free(problem);
    return code;
}
