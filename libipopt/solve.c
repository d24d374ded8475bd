/* Solves a problem, and reports its iterates. The steps of a solve return 0, or else its status. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stand_in.h"

/* What the options, with their file, ask of the client. */
typedef struct { bool hessian, multipliers; } needs;

static int status_of(const problem *p, int code, int otherwise) {
    if (succeeded(p, code)) return 0;
    return code == GAWAIN_ERROR_MEMORY ? Insufficient_Memory
           : code == GAWAIN_ERROR_FILE ? Invalid_Option
           : code == GAWAIN_ERROR_ARGUMENT ? otherwise
                                           : Internal_Error;
}

static int refuse(int status, const char *cause) {
    complain("%s", cause);
    return status;
}

/* Gawain's own options come first in the translation, and take a small part of this. */
enum { TRANSLATION_SIZE = 1 << 14 };

static int read_needs(const problem *p, needs *asked) {
    char text[TRANSLATION_SIZE] = "";
    int64_t size = api.translate_ipopt_options(p->options, (const char *const *)p->names, (const char *const *)p->values,
                                               text, sizeof text);
    if (size < 0) return refuse(Invalid_Option, *text ? text : api.code_text((int)size));
    asked->hessian = p->h && strstr(text, "\noption hessian auto\n");
    asked->multipliers = strstr(text, "\ncaller warm_start_init_point true\n");
    return 0;
}

static int *new_indices(const pattern *of) { return calloc(2 * (size_t)of->entries + 1, sizeof(int)); }

/* A pattern that is set again makes Gawain analyse it again. */
static bool is_known(const pattern *of, const int *indices) {
    return of->known && memcmp(of->known, indices, 2 * (size_t)of->entries * sizeof *indices) == 0;
}

/* Takes indices over, and keeps them if the handle has taken them. */
static int keep(pattern *of, int *indices, int status) {
    free(of->known);
    of->known = status ? NULL : indices;
    if (status) free(indices);
    return status;
}

static int read_jacobian_pattern(problem *p) {
    int entries = p->jacobian.entries, *rows = new_indices(&p->jacobian), status = 0;
    if (!rows) return refuse(Insufficient_Memory, "there is not enough memory for the Jacobian's pattern");
    if (!p->jac_g(p->n, NULL, 0, p->m, entries, rows, rows + entries, NULL, p->data)) {
        status = refuse(Unrecoverable_Exception, "the Jacobian's callback gave no pattern");
    } else if (!is_known(&p->jacobian, rows)) {
        status = status_of(p, api.set_jacobian_pattern(p->handle, 0, entries, rows, rows + entries, p->base),
                           Invalid_Problem_Definition);
    }
    return keep(&p->jacobian, rows, status);
}

static int read_hessian_pattern(problem *p) {
    int entries = p->hessian.entries, *rows = new_indices(&p->hessian), status = 0;
    if (!rows) return refuse(Insufficient_Memory, "there is not enough memory for the Hessian's pattern");
    if (!p->h(p->n, NULL, 0, 0, p->m, NULL, 0, entries, rows, rows + entries, NULL, p->data)) {
        status = refuse(Invalid_Option, "the Hessian's callback gave no pattern: set hessian_approximation to limited-memory");
    } else if (!is_known(&p->hessian, rows)) {
        int code = api.set_hessian_pattern(p->handle, entries, rows, rows + entries, p->base);
        if (code >= 0) code = api.set_hessian(p->handle, call_h, NULL, p);
        status = status_of(p, code, Invalid_Problem_Definition);
    }
    return keep(&p->hessian, rows, status);
}

static int drop_hessian(problem *p) {
    if (!p->hessian.known) return 0;
    keep(&p->hessian, NULL, 0);
    return status_of(p, api.set_hessian(p->handle, NULL, NULL, NULL), Internal_Error);
}

static int prepare(problem *p, const double *x, const double *mult_g) {
    if (!x) return refuse(Invalid_Problem_Definition, "x is null");
    if (p->base != 0 && p->base != 1) return refuse(Invalid_Problem_Definition, "index_style must be 0 or 1");
    for (int j = 0; j < p->n; j++) {
        if (!isfinite(x[j])) return refuse(Invalid_Number_Detected, "the start is not finite");
    }
    needs asked;
    int status = read_needs(p, &asked);
    if (!status && p->m > 0) status = read_jacobian_pattern(p);
    if (!status) status = asked.hessian ? read_hessian_pattern(p) : drop_hessian(p);
    if (status) return status;
    const double *y = !asked.multipliers ? NULL : p->m > 0 ? mult_g : x; /* with no rows, any array makes it warm */
    int code = api.set_start(p->handle, x);
    return status_of(p, code < 0 ? code : api.set_warm_start(p->handle, p->m, y, 0), Invalid_Problem_Definition);
}

/* Copies array k of those that gawain_ipopt_iterate has written, unless out is null. */
static void give(double *out, const double *arrays, int size, int k) {
    if (out) memcpy(out, arrays + (size_t)k * (size_t)size, (size_t)size * sizeof *out);
}

static void give_iterate(const problem *p, double *x, double *z_lower, double *z_upper, double *g, double *lambda) {
    give(x, p->variables, p->n, 0);
    give(z_lower, p->variables, p->n, 1);
    give(z_upper, p->variables, p->n, 2);
    give(g, p->rows, p->m, 0);
    give(lambda, p->rows, p->m, 1);
}

static int solve(problem *p, double *f, bool *has_point) {
    gawain_result *result;
    int status = Internal_Error;
    int code = api.ipopt_solve(p->handle, p->intermediate ? call_intermediate : NULL, p, &status, &result);
    if (code >= 0 && status != Invalid_Problem_Definition) {
        code = api.ipopt_iterate(p->handle, 0, p->variables, p->rows);
        *has_point = code >= 0;
        if (*has_point && f) api.result_array(result, GAWAIN_SUMMARY, f, 1);
    }
    if (result) api.result_free(result);
    return code < 0 ? status_of(p, code, Invalid_Problem_Definition) : status;
}

int IpoptSolve(problem *p, double *x, double *g, double *f, double *mult_g, double *mult_lower, double *mult_upper,
               void *data) {
    if (!open_handle(p)) return p ? Internal_Error : Invalid_Problem_Definition;
    bool has_point = false;
    p->data = data, p->solving = true, p->x.valid = p->lambda.valid = false;
    int status = prepare(p, x, mult_g);
    if (!status) status = solve(p, f, &has_point);
    p->solving = false;
    if (has_point) give_iterate(p, x, mult_lower, mult_upper, g, mult_g);
    return status;
}

static bool read_iterate(problem *p, their_bool scaled, int n, int m) {
    if (!p->reporting) return false;
    if (n != p->n || m != p->m) return complain("n and m are %d and %d, but the problem has %d and %d", n, m, p->n, p->m);
    return succeeded(p, api.ipopt_iterate(p->handle, scaled, p->variables, p->rows));
}

int GetIpoptCurrentIterate(problem *p, their_bool scaled, int n, double *x, double *z_lower, double *z_upper, int m,
                           double *g, double *lambda) {
    if (!p || !read_iterate(p, scaled, x || z_lower || z_upper ? n : p->n, g || lambda ? m : p->m)) return false;
    give_iterate(p, x, z_lower, z_upper, g, lambda);
    return true;
}

int GetIpoptCurrentViolations(problem *p, their_bool scaled, int n, double *below, double *above, double *compl_lower,
                              double *compl_upper, double *gradient, int m, double *g_violation, double *compl_g) {
    bool of_x = below || above || compl_lower || compl_upper || gradient;
    if (!p || !read_iterate(p, scaled, of_x ? n : p->n, g_violation || compl_g ? m : p->m)) return false;
    double *of_variables[] = {below, above, compl_lower, compl_upper, gradient};
    for (int k = 0; k < 5; k++) give(of_variables[k], p->variables, p->n, 3 + k);
    give(g_violation, p->rows, p->m, 2);
    give(compl_g, p->rows, p->m, 3);
    return true;
}
