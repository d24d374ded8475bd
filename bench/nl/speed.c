/* speed FILE prints the CPU seconds to read a model, with its Hessian's pattern, and to evaluate
 * f, g, c, J and H at a new point: first Gawain's, then the AMPL Solver Library's. */
#include <gawain.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "asl_pfgh.h"

static const double least_seconds = 0.02; /* of each measurement, which is a mean over repeats */

static const char *path;
static gawain_sif *model;
static ASL *asl;
static double *points[2], *ones, *out;
static int turn;

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "%s: %s\n", path, what);
    exit(1);
}

static int64_t hessian_entries;

static void read_gawain(void) {
    if (model) gawain_sif_free(model);
    int code = gawain_nl_load(path, &model);
    require(code == 0, gawain_sif_error(model));
    hessian_entries = gawain_sif_hessian_pattern(model, 0, NULL, NULL, 0);
    require(hessian_entries >= 0, gawain_sif_error(model));
}

static void evaluate_gawain(void) {
    const double *x = points[turn ^= 1];
    int code = gawain_sif_objective(model, x, out);
    code |= gawain_sif_gradient(model, x, out);
    code |= gawain_sif_constraints(model, x, out);
    code |= gawain_sif_jacobian(model, x, out);
    code |= gawain_sif_hessian(model, x, 1, ones, out);
    require(code == 0, "Gawain could not evaluate");
}

static int64_t asl_hessian_entries;

static void read_asl(void) {
    if (asl) ASL_free(&asl);
    asl = ASL_alloc(ASL_read_pfgh);
    FILE *file = jac0dim(path, (fint)strlen(path));
    require(pfgh_read(file, ASL_return_read_err | ASL_findgroups) == 0, "the library could not read it");
    asl_hessian_entries = sphsetup(-1, n_obj > 0, n_con > 0, 1);
}

/* As IPOPT calls it. */
static void evaluate_asl(void) {
    double *x = points[turn ^= 1];
    fint error = 0;
    xknown(x);
    if (n_obj) {
        objval(0, x, &error);
        objgrd(0, x, out, &error);
    }
    conval(x, out, &error);
    jacval(x, out, &error);
    require(error == 0, "the library could not evaluate");
    sphes(out, -1, n_obj ? ones : NULL, n_con ? ones : NULL);
    xunknown();
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static double measure(void (*work)(void)) {
    work();
    double began = now(), elapsed = 0;
    long done = 0;
    for (long repeats = 2; elapsed < least_seconds; repeats *= 2) {
        for (long k = 0; k < repeats; k++) work();
        done += repeats;
        elapsed = now() - began;
    }
    return elapsed / (double)done;
}

static double *model_array(int which) {
    double *array = calloc((size_t)n_var, sizeof *array);
    gawain_sif_array(model, which, array, n_var);
    return array;
}

/* The points alternate, so that neither side can reuse its last results. */
static void prepare_points(void) {
    double *lower = model_array(GAWAIN_SIF_LOWER), *upper = model_array(GAWAIN_SIF_UPPER);
    for (int k = 0; k < 2; k++) {
        double *x = points[k] = model_array(GAWAIN_SIF_START);
        for (int j = 0; j < n_var; j++) x[j] = fmin(fmax(x[j] + 0.1, lower[j]), upper[j]) + 1e-9 * k;
    }
    ones = calloc((size_t)(n_con + n_obj + 1), sizeof *ones);
    for (int i = 0; i < n_con + n_obj; i++) ones[i] = 1;
    out = calloc((size_t)(n_var + n_con + nzc + hessian_entries + asl_hessian_entries + 1), sizeof *out);
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    path = arguments[1];
    double reading[] = {measure(read_gawain), measure(read_asl)};
    prepare_points();
    printf("%g %g ", reading[0], measure(evaluate_gawain));
    printf("%g %g\n", reading[1], measure(evaluate_asl));
    return 0;
}
