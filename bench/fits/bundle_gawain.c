/* bundle_gawain FILE solve   adjusts the bundle with default options.
 * bundle_gawain FILE values  prints the start's cost and then its Jacobian, for bundle.py to check. */
#include <gawain.h>
#include <string.h>

#include "bundle.h"

enum { ENTRIES = 24 }; /* of an observation: the camera's block, then the point's */

static int residuals(int size, const double *x, int m, double *r, void *user) {
    (void)size, (void)m, (void)user;
    for (int k = 0; k < observations; k++)
        observe(k, x + 9 * camera_of[k], x + 9 * cameras + 3 * point_of[k], r + 2 * k, NULL, NULL);
    return 0;
}

static int jacobian(int size, const double *x, int entries, double *values, void *user) {
    (void)size, (void)entries, (void)user;
    double r[2];
    for (int k = 0; k < observations; k++, values += ENTRIES)
        observe(k, x + 9 * camera_of[k], x + 9 * cameras + 3 * point_of[k], r, values, values + 18);
    return 0;
}

static void check(const gawain_problem *problem, int code) {
    if (code < 0) require(0, gawain_problem_error(problem));
}

static void set_pattern(gawain_problem *problem) {
    int entries = ENTRIES * observations, e = 0;
    int *rows = allocate(entries, sizeof(int)), *cols = allocate(entries, sizeof(int));
    for (int k = 0; k < observations; k++) {
        for (int j = 0; j < 18; j++, e++) rows[e] = 2 * k + j / 9, cols[e] = 9 * camera_of[k] + j % 9;
        for (int j = 0; j < 6; j++, e++) rows[e] = 2 * k + j / 3, cols[e] = 9 * cameras + 3 * point_of[k] + j % 3;
    }
    check(problem, gawain_set_jacobian_pattern(problem, GAWAIN_OBJECTIVE, entries, rows, cols, 0));
    free(rows);
    free(cols);
}

static void solve(void) {
    gawain_problem *problem;
    gawain_result *result;
    require(gawain_problem_create(n, start, &problem) == 0, "cannot create the problem");
    check(problem, gawain_set_residuals(problem, 2 * observations, residuals, jacobian, NULL));
    set_pattern(problem);
    int status = gawain_solve(problem, &result);
    check(problem, status);
    double summary[GAWAIN_SUMMARY_SIZE];
    gawain_result_array(result, GAWAIN_SUMMARY, summary, GAWAIN_SUMMARY_SIZE);
    gawain_result_array(result, GAWAIN_X, start, n);
    finish(summary[GAWAIN_STATE_F], gawain_code_text(status));
    gawain_result_free(result);
    gawain_problem_free(problem);
}

static void print_values(void) {
    int entries = ENTRIES * observations;
    double *values = allocate(entries, sizeof(double));
    jacobian(n, start, entries, values, NULL);
    for (int e = 0; e < entries; e++) printf("%.17g\n", values[e]);
    free(values);
}

int main(int argc, char **argv) {
    require(argc == 3, "usage: bundle_gawain FILE solve|values");
    begin(argv[1]);
    if (strcmp(argv[2], "values") == 0) print_values();
    else solve();
    return 0;
}
