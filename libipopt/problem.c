/* Creates a problem, and takes its options. */
#define _GNU_SOURCE
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stand_in.h"

static const char no_memory[] = "there is not enough memory";

bool succeeded(const problem *p, int code) {
    if (code >= 0) return true;
    const char *cause = p->handle ? api.problem_error(p->handle) : "";
    return complain("%s", *cause ? cause : api.code_text(code));
}

static void close_handle(problem *p) {
    if (p->handle && p->generation == generation) api.problem_free(p->handle);
    free(p->jacobian.known);
    free(p->hessian.known);
    p->handle = NULL;
    p->jacobian.known = p->hessian.known = NULL;
}

bool open_handle(problem *p) {
    if (!p) return complain("the problem is null");
    if (p->solving) return complain("the problem is being solved");
    if (p->handle && p->generation == generation) return true;
    close_handle(p);
    if (!load_library()) return false;
    p->generation = generation;
    int code = api.problem_create(p->n, NULL, &p->handle);
    if (code >= 0) code = api.set_bounds(p->handle, p->x_lower, p->x_upper);
    if (code >= 0) code = api.set_objective(p->handle, call_f, call_grad_f, p);
    if (code >= 0 && p->m > 0) code = api.add_constraints(p->handle, p->m, p->g_lower, p->g_upper, call_g, call_jac_g, p);
    if (code >= 0) code = api.ipopt_set_scaling(p->handle, p->f_scale, p->x_scale, p->g_scale);
    for (int k = 0; code >= 0 && k < p->options; k++) code = api.ipopt_set_option(p->handle, p->names[k], p->values[k], NULL);
    if (succeeded(p, code)) return true;
    close_handle(p);
    return false;
}

/* Sets *to to a new array with the entries of from, or with zeros if that is null. */
static bool copy(double **to, const double *from, size_t size) {
    *to = calloc(size + 1, sizeof **to);
    if (*to && from) memcpy(*to, from, size * sizeof *from);
    return *to || complain(no_memory);
}

static const char *fault_of(const problem *p) {
    if (p->n < 1) return "n is below 1";
    if (p->m < 0 || p->jacobian.entries < 0 || p->hessian.entries < 0) return "m or a number of entries is negative";
    if (!p->x_lower || !p->x_upper || (p->m > 0 && (!p->g_lower || !p->g_upper))) return "an array of limits is null";
    if (!p->f || !p->grad_f) return "the objective or its gradient is null";
    if (p->m > 0 && (!p->g || !p->jac_g)) return "the constraints or their Jacobian are null";
    if (p->m > 0 && p->jacobian.entries == 0) return "the Jacobian has no entries";
    return NULL;
}

problem *CreateIpoptProblem(int n, double *x_lower, double *x_upper, int m, double *g_lower, double *g_upper,
                            int jacobian_entries, int hessian_entries, int base, vector_fn *f, rows_fn *g,
                            vector_fn *grad_f, jacobian_fn *jac_g, hessian_fn *h) {
    problem given = {.n = n, .m = m, .base = base, .x_lower = x_lower, .x_upper = x_upper, .g_lower = g_lower,
                     .g_upper = g_upper, .f = f, .grad_f = grad_f, .g = g, .jac_g = jac_g, .h = h,
                     .jacobian.entries = jacobian_entries, .hessian.entries = hessian_entries, .f_scale = 1};
    const char *fault = fault_of(&given);
    problem *p = fault ? NULL : malloc(sizeof *p);
    if (!p) {
        complain("cannot create the problem: %s", fault ? fault : no_memory);
        return NULL;
    }
    *p = given;
    p->x_lower = p->x_upper = p->g_lower = p->g_upper = NULL;
    size_t columns = (size_t)n, rows = (size_t)m;
    if (copy(&p->x_lower, x_lower, columns) && copy(&p->x_upper, x_upper, columns) && copy(&p->g_lower, g_lower, rows) &&
        copy(&p->g_upper, g_upper, rows) && copy(&p->x.values, NULL, columns) && copy(&p->lambda.values, NULL, rows) &&
        copy(&p->variables, NULL, 8 * columns) && copy(&p->rows, NULL, 4 * rows) && open_handle(p)) {
        return p;
    }
    FreeIpoptProblem(p);
    return NULL;
}

void FreeIpoptProblem(problem *p) {
    if (!p || (p->solving && !complain("cannot free a problem that is being solved"))) return;
    close_handle(p);
    for (int k = 0; k < p->options; k++) {
        free(p->names[k]);
        free(p->values[k]);
    }
    void *arrays[] = {p->x_lower, p->x_upper, p->g_lower,  p->g_upper,       p->names,     p->values,
                      p->x_scale, p->g_scale, p->x.values, p->lambda.values, p->variables, p->rows};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    free(p);
}

static bool append(char ***list, int count, const char *text) {
    char **longer = realloc(*list, ((size_t)count + 1) * sizeof *longer);
    if (!longer) return false;
    *list = longer;
    return (longer[count] = strdup(text)) != NULL;
}

/* Drops an option's earlier value, so that a client may set it before each of many solves. */
static void forget(problem *p, const char *name) {
    int kept = 0;
    for (int k = 0; k < p->options; k++) {
        if (strcasecmp(p->names[k], name) == 0) {
            free(p->names[k]);
            free(p->values[k]);
        } else {
            p->names[kept] = p->names[k];
            p->values[kept++] = p->values[k];
        }
    }
    p->options = kept;
}

static bool add_option(problem *p, const char *name, const char *value, const char *type) {
    if (!open_handle(p)) return false;
    if (value && strchr(value, '\n')) return complain("an option's value has a line break");
    int code = api.ipopt_set_option(p->handle, name, value, type);
    if (!succeeded(p, code)) return false;
    if (code > 0) complain("warning: %s", api.problem_error(p->handle));
    forget(p, name);
    if (!append(&p->names, p->options, name)) return complain(no_memory);
    if (!append(&p->values, p->options, value)) {
        free(p->names[p->options]);
        return complain(no_memory);
    }
    p->options++;
    return true;
}

int AddIpoptStrOption(problem *p, const char *name, const char *value) { return add_option(p, name, value, "string"); }

int AddIpoptNumOption(problem *p, const char *name, double value) {
    char text[32];
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0); /* the client's may write a decimal comma */
    if (!plain) return complain(no_memory);
    locale_t theirs = uselocale(plain);
    snprintf(text, sizeof text, "%.15g", value);
    if (strtod(text, NULL) != value) snprintf(text, sizeof text, "%.17g", value);
    uselocale(theirs);
    freelocale(plain);
    return add_option(p, name, text, "real");
}

int AddIpoptIntOption(problem *p, const char *name, int value) {
    char text[16];
    snprintf(text, sizeof text, "%d", value);
    return add_option(p, name, text, "integer");
}

int OpenIpoptOutputFile(problem *p, const char *name, int level) {
    if (!open_handle(p)) return false;
    FILE *file = name ? fopen(name, "w") : NULL;
    if (!file) return complain("cannot open the output file %s: %s", name ? name : "", name ? strerror(errno) : "its name is null");
    fclose(file);
    char *path = realpath(name, NULL);
    bool ok = AddIpoptIntOption(p, "file_print_level", level) && AddIpoptStrOption(p, "file_append", "yes") &&
              AddIpoptStrOption(p, "output_file", path ? path : name);
    free(path);
    return ok;
}

int SetIpoptProblemScaling(problem *p, double of_f, const double *of_x, const double *of_g) {
    double *x = NULL, *g = NULL;
    if (!open_handle(p) || (of_x && !copy(&x, of_x, (size_t)p->n)) || (of_g && !copy(&g, of_g, (size_t)p->m)) ||
        !succeeded(p, api.ipopt_set_scaling(p->handle, of_f, x, g))) {
        free(x);
        free(g);
        return false;
    }
    free(p->x_scale);
    free(p->g_scale);
    p->f_scale = of_f, p->x_scale = x, p->g_scale = g;
    return true;
}

int SetIntermediateCallback(problem *p, intermediate_fn *intermediate) {
    if (!p) return complain("the problem is null");
    p->intermediate = intermediate;
    return true;
}
