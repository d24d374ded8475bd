/* A problem that stays open between solves. Its owner in Python keeps the model alive, and lets one call
 * in at a time. It has at most one block of constraints. */
#include "native.h"

#include <string.h>

typedef struct {
    problem problem;
    int n, m;
    long generation;
} kept_problem;

static const char capsule_name[] = "gawain.problem";

static void discard(kept_problem *k) {
    if (k->generation != generation) k->problem.handle = NULL; /* it belongs to the parent's library */
    close_problem(&k->problem);
    PyMem_Free(k);
}

static void free_capsule(PyObject *capsule) { discard(PyCapsule_GetPointer(capsule, capsule_name)); }

PyObject *problem_open(PyObject *Py_UNUSED(module), PyObject *model) {
    kept_problem *k = PyMem_Calloc(1, sizeof *k);
    if (!k) return PyErr_NoMemory();
    k->generation = generation;
    PyObject *capsule = NULL;
    if (open_problem(&k->problem, model)) {
        PyObject *blocks = PyTuple_GetItem(model, 4);
        k->n = (int)PyObject_Size(PyTuple_GetItem(model, 0));
        k->m = k->problem.block_count ? (int)PyObject_Size(PyTuple_GetItem(PyTuple_GetItem(blocks, 0), 0)) : 0;
        capsule = PyCapsule_New(k, capsule_name, free_capsule);
    }
    if (!capsule) discard(k);
    return capsule;
}

/* Returns the problem, with what its last call left behind cleared. */
static kept_problem *resume(PyObject *capsule) {
    kept_problem *k = PyCapsule_GetPointer(capsule, capsule_name);
    if (!k) return NULL;
    if (k->generation != generation) {
        raise_error(GAWAIN_ERROR_FORK, NULL);
        return NULL;
    }
    problem *p = &k->problem;
    p->state.failed = false;
    Py_CLEAR(p->state.halted_at);
    p->objective.value.calls = p->objective.gradient.calls = 0;
    if (p->block_count) p->blocks->value.calls = p->blocks->jacobian.calls = 0;
    return k;
}

PyObject *problem_solve(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *run;
    doubles x0, lower, upper, c_lower, c_upper;
    if (!PyArg_ParseTuple(args, "OO&O&O&O&O&O", &capsule, as_doubles, &x0, as_doubles, &lower, as_doubles, &upper,
                          as_doubles, &c_lower, as_doubles, &c_upper, &run)) {
        return NULL;
    }
    kept_problem *k = resume(capsule);
    if (!k || !require_size(x0, k->n) || !require_size(lower, k->n) || !require_size(upper, k->n) ||
        !require_size(c_lower, k->m) || !require_size(c_upper, k->m)) {
        return NULL;
    }
    problem *p = &k->problem;
    int code = api.set_start(p->handle, x0.at);
    if (code >= 0) code = api.set_bounds(p->handle, lower.at, upper.at);
    if (code >= 0 && k->m > 0) code = api.set_constraint_limits(p->handle, 0, c_lower.at, c_upper.at);
    return succeeded(p, code) ? run_problem(p, run, NULL) : NULL;
}

PyObject *problem_sensitivity(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    doubles d[6];
    if (!PyArg_ParseTuple(args, "OO&O&O&O&O&O&", &capsule, as_doubles, d, as_doubles, d + 1, as_doubles, d + 2,
                          as_doubles, d + 3, as_doubles, d + 4, as_doubles, d + 5)) {
        return NULL;
    }
    kept_problem *k = resume(capsule);
    if (!k) return NULL;
    const int sizes[] = {k->n, k->n, k->m, k->m, k->n, k->m};
    for (int i = 0; i < 6; i++) {
        if (d[i].at && !require_size(d[i], sizes[i])) return NULL;
    }
    problem *p = &k->problem;
    double *dx, *dy, *dz;
    PyObject *x = new_vector(k->n, &dx);
    PyObject *y = x ? new_vector(k->m, &dy) : NULL;
    PyObject *changes = Py_BuildValue("(NNN)", x, y, y ? new_vector(k->n, &dz) : NULL);
    if (changes && !require_thread()) Py_CLEAR(changes);
    if (!changes) return NULL;
    p->state.thread = PyEval_SaveThread();
    int code = api.sensitivity(p->handle, d[0].at, d[1].at, d[2].at, d[3].at, d[4].at, d[5].at, dx, dy, dz);
    PyEval_RestoreThread(p->state.thread);
    release_thread();
    if (p->state.failed || !succeeded(p, code)) Py_CLEAR(changes);
    return changes;
}

/* Room for the lines of every option, with long paths. */
enum { TRANSLATION_SIZE = 1 << 16 };

PyObject *translate_ipopt_options(PyObject *Py_UNUSED(module), PyObject *names_then_values) {
    Py_ssize_t size = PyTuple_Size(names_then_values);
    if (size < 0 || !load_library()) return NULL;
    const char **words = PyMem_Calloc((size_t)size + 1, sizeof *words);
    char *text = PyMem_Malloc(TRANSLATION_SIZE);
    bool ok = (words && text) || PyErr_NoMemory();
    for (Py_ssize_t k = 0; ok && k < size; k++) ok = PyArg_Parse(PyTuple_GetItem(names_then_values, k), "s", words + k);
    if (ok) {
        text[0] = 0;
        int64_t length = api.translate_ipopt_options((int)(size / 2), words, words + size / 2, text, TRANSLATION_SIZE);
        if (length < 0) ok = raise_error((int)length, text);
        if (length > TRANSLATION_SIZE) ok = raise_error(GAWAIN_ERROR_ARGUMENT, "the options' values are too long");
    }
    PyObject *lines = ok ? decode(text) : NULL;
    PyMem_Free(words);
    PyMem_Free(text);
    return lines;
}
