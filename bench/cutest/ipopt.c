/* Runs IPOPT on the compiled functions of a SIF file, with no Python in the loop. */
#include <IpStdCInterface.h>
#include <gawain.h>

typedef struct {
    int iterations, objective_calls, gradient_calls;
} tally;

typedef struct {
    gawain_sif *sif;
    tally *tally;
} context;

static gawain_sif *sif_of(void *user) { return ((context *)user)->sif; }
static tally *tally_of(void *user) { return ((context *)user)->tally; }

/* IPOPT's callbacks have more parameters than these functions need. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

static bool objective(int n, double *x, bool new_x, double *f, void *user) {
    tally_of(user)->objective_calls++;
    return gawain_sif_objective(sif_of(user), x, f) == 0;
}

static bool gradient(int n, double *x, bool new_x, double *out, void *user) {
    tally_of(user)->gradient_calls++;
    return gawain_sif_gradient(sif_of(user), x, out) == 0;
}

static bool constraints(int n, double *x, bool new_x, int m, double *c, void *user) {
    return m == 0 || gawain_sif_constraints(sif_of(user), x, c) == 0;
}

static bool jacobian(int n, double *x, bool new_x, int m, int entries, int *rows, int *cols, double *values,
                     void *user) {
    if (entries == 0) return true;
    if (!values) return gawain_sif_jacobian_pattern(sif_of(user), 0, rows, cols, entries) == entries;
    return gawain_sif_jacobian(sif_of(user), x, values) == 0;
}

static bool hessian(int n, double *x, bool new_x, double sigma, int m, double *y, bool new_y, int entries,
                    int *rows, int *cols, double *values, void *user) {
    if (entries == 0) return true;
    if (!values) return gawain_sif_hessian_pattern(sif_of(user), 0, rows, cols, entries) == entries;
    return gawain_sif_hessian(sif_of(user), x, sigma, y, values) == 0;
}

static bool progress(int mode, int iteration, double f, double primal, double dual, double mu, double step,
                     double regularisation, double dual_length, double primal_length, int trials, void *user) {
    tally_of(user)->iterations = iteration;
    return true;
}

static bool configure(IpoptProblem problem, int exact, int ordering, double time_limit) {
    return AddIpoptIntOption(problem, "print_level", 0) && AddIpoptStrOption(problem, "sb", "yes") &&
           AddIpoptStrOption(problem, "option_file_name", "") &&
           AddIpoptStrOption(problem, "linear_solver", "mumps") &&
           AddIpoptIntOption(problem, "mumps_pivot_order", ordering) &&
           AddIpoptStrOption(problem, "hessian_approximation", exact ? "exact" : "limited-memory") &&
           AddIpoptNumOption(problem, "constr_viol_tol", 1e-6) &&
           AddIpoptNumOption(problem, "max_wall_time", time_limit) && SetIntermediateCallback(problem, progress);
}

/* Returns IPOPT's status. x holds the start and receives the last point. */
int solve_with_ipopt(gawain_sif *sif, int n, int m, double *lower, double *upper, double *c_lower, double *c_upper,
                     int exact, int ordering, double time_limit, double *x, double *y, tally *counts) {
    int jacobian_entries = (int)gawain_sif_jacobian_pattern(sif, 0, 0, 0, 0);
    int hessian_entries = exact ? (int)gawain_sif_hessian_pattern(sif, 0, 0, 0, 0) : 0;
    IpoptProblem problem =
        CreateIpoptProblem(n, lower, upper, m, m ? c_lower : 0, m ? c_upper : 0, jacobian_entries, hessian_entries, 0,
                           objective, constraints, gradient, jacobian, hessian);
    if (!problem) return Invalid_Problem_Definition;

    context user = {sif, counts};
    int status = Invalid_Option;
    if (configure(problem, exact, ordering, time_limit)) status = IpoptSolve(problem, x, 0, 0, y, 0, 0, &user);
    FreeIpoptProblem(problem);
    return status;
}
