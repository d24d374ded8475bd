/* A problem that stays open between solves. Its owner in Python keeps the model alive, and lets one call
 * in at a time. It has at most one block of constraints. */
#include "native.h"

typedef struct {
    problem problem;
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
    PyObject *capsule = open_problem(&k->problem, model) ? PyCapsule_New(k, capsule_name, free_capsule) : NULL;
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
    if (!k) return NULL;
    problem *p = &k->problem;
    if (!require_size(x0, p->n) || !require_size(lower, p->n) || !require_size(upper, p->n) ||
        !require_size(c_lower, p->m) || !require_size(c_upper, p->m)) {
        return NULL;
    }
    int code = api.set_start(p->handle, x0.at);
    if (code >= 0) code = api.set_bounds(p->handle, lower.at, upper.at);
    if (code >= 0 && p->m > 0) code = api.set_constraint_limits(p->handle, 0, c_lower.at, c_upper.at);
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
    problem *p = &k->problem;
    const int sizes[] = {p->n, p->n, p->m, p->m, p->n, p->m};
    for (int i = 0; i < 6; i++) {
        if (d[i].at && !require_size(d[i], sizes[i])) return NULL;
    }
    double *dx, *dy, *dz;
    PyObject *x = new_vector(p->n, &dx);
    PyObject *y = x ? new_vector(p->m, &dy) : NULL;
    PyObject *changes = Py_BuildValue("(NNN)", x, y, y ? new_vector(p->n, &dz) : NULL);
    if (changes && !require_thread()) Py_CLEAR(changes);
    if (!changes) return NULL;
    p->state.thread = PyEval_SaveThread();
    int code = api.sensitivity(p->handle, d[0].at, d[1].at, d[2].at, d[3].at, d[4].at, d[5].at, dx, dy, dz);
    PyEval_RestoreThread(p->state.thread);
    release_thread();
    if (p->state.failed || !succeeded(p, code)) Py_CLEAR(changes);
    return changes;
}

/* It serves the problem's intermediate callback, so it leaves the running call's state alone. */
PyObject *problem_iterate(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    int scaled;
    kept_problem *k = PyArg_ParseTuple(args, "Op", &capsule, &scaled) ? PyCapsule_GetPointer(capsule, capsule_name) : NULL;
    return k ? read_iterate(&k->problem, scaled) : NULL;
}
