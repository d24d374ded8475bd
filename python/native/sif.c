/* Loads, evaluates and solves problems from SIF and .nl files. Python holds each in a capsule. */
#include "native.h"

static const char capsule_name[] = "gawain.sif";

typedef struct {
    gawain_sif *handle;
    long generation;
    int n, m;
} sif;

static void release(PyObject *capsule) {
    sif *s = PyCapsule_GetPointer(capsule, capsule_name);
    if (s->handle && s->generation == generation) api.sif_free(s->handle);
    PyMem_Free(s);
}

static int as_sif(PyObject *capsule, void *out) {
    return (*(sif **)out = PyCapsule_GetPointer(capsule, capsule_name)) != NULL;
}

static bool sif_succeeded(const sif *s, int64_t code) {
    return !PyErr_Occurred() && (code >= 0 || raise_error((int)code, api.sif_error(s->handle)));
}

/* A slow call on a file, which runs without the GIL and which Ctrl-C stops. */
typedef struct {
    solve_state state;
    bool interruptible;
} slow_call;

static void begin_slow(slow_call *call) {
    *call = (slow_call){.interruptible = claim_thread()};
    api.set_file_interrupt(call->interruptible ? check_signals : NULL, &call->state);
    call->state.thread = PyEval_SaveThread();
}

static void end_slow(slow_call *call) {
    PyEval_RestoreThread(call->state.thread);
    api.set_file_interrupt(NULL, NULL);
    if (call->interruptible) release_thread();
}

static int64_t pattern_size(const sif *s, bool of_hessian) {
    if (!of_hessian) return api.sif_jacobian_pattern(s->handle, 0, NULL, NULL, 0);
    slow_call call;
    begin_slow(&call);
    int64_t size = api.sif_hessian_pattern(s->handle, 0, NULL, NULL, 0);
    end_slow(&call);
    return size;
}

/* source is a path or a file's contents. texts holds the parameters' names and then their values. */
static bool read_file(sif *s, const char *source, Py_ssize_t size, bool is_path, PyObject *texts) {
    Py_ssize_t count = PyTuple_Size(texts);
    const char **pointers = PyMem_Calloc((size_t)count, sizeof *pointers);
    if (!pointers) return PyErr_NoMemory();
    bool ok = true;
    for (Py_ssize_t k = 0; ok && k < count; k++) ok = PyArg_Parse(PyTuple_GetItem(texts, k), "s", &pointers[k]);
    if (ok) {
        slow_call call;
        begin_slow(&call);
        int pairs = (int)(count / 2);
        int code = is_path ? api.sif_load(source, pairs, pointers, pointers + pairs, &s->handle)
                           : api.sif_parse(source, size, pairs, pointers, pointers + pairs, &s->handle);
        end_slow(&call);
        ok = sif_succeeded(s, code);
    }
    PyMem_Free(pointers);
    return ok;
}

/* Returns a capsule that has no handle yet. */
static PyObject *new_capsule(sif **s) {
    if (!load_library()) return NULL;
    *s = PyMem_Calloc(1, sizeof **s);
    if (!*s) return PyErr_NoMemory();
    (*s)->generation = generation;
    PyObject *capsule = PyCapsule_New(*s, capsule_name, release);
    if (!capsule) PyMem_Free(*s);
    return capsule;
}

/* Returns the capsule with its sizes if the file was read, and otherwise releases it. */
static PyObject *finish_capsule(PyObject *capsule, sif *s, bool was_read) {
    if (!was_read) {
        Py_DECREF(capsule);
        return NULL;
    }
    s->n = (int)api.sif_array(s->handle, GAWAIN_SIF_START, NULL, 0);
    s->m = (int)api.sif_array(s->handle, GAWAIN_SIF_CONSTRAINT_LOWER, NULL, 0);
    return capsule;
}

PyObject *sif_load(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *source;
    Py_ssize_t size;
    int is_path;
    PyObject *texts;
    if (!PyArg_ParseTuple(args, "y#pO!", &source, &size, &is_path, &PyTuple_Type, &texts)) return NULL;
    sif *s;
    PyObject *capsule = new_capsule(&s);
    return capsule ? finish_capsule(capsule, s, read_file(s, source, size, is_path, texts)) : NULL;
}

/* source is a path, or a file's contents if the names follow. */
PyObject *nl_load(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *source, *columns = NULL, *rows = NULL;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#|ss", &source, &size, &columns, &rows)) return NULL;
    sif *s;
    PyObject *capsule = new_capsule(&s);
    if (!capsule) return NULL;
    slow_call call;
    begin_slow(&call);
    int code = columns ? api.nl_parse(source, size, columns, rows, &s->handle) : api.nl_load(source, &s->handle);
    end_slow(&call);
    return finish_capsule(capsule, s, sif_succeeded(s, code));
}

PyObject *nl_texts(PyObject *Py_UNUSED(module), PyObject *capsule) {
    sif *s;
    if (!as_sif(capsule, &s)) return NULL;
    return Py_BuildValue("(NNNN)", decode(api.nl_text(s->handle, GAWAIN_NL_SENSE)),
                         decode(api.nl_text(s->handle, GAWAIN_NL_WARNINGS)),
                         decode(api.nl_text(s->handle, GAWAIN_NL_VARIABLE_NAMES)),
                         decode(api.nl_text(s->handle, GAWAIN_NL_ROW_NAMES)));
}

static PyObject *read_array(const sif *s, int which, int size) {
    double *entries;
    PyObject *vector = PyErr_Occurred() ? NULL : new_vector(size, &entries);
    if (vector) api.sif_array(s->handle, which, entries, size);
    return vector;
}

PyObject *sif_describe(PyObject *Py_UNUSED(module), PyObject *capsule) {
    sif *s;
    if (!as_sif(capsule, &s)) return NULL;
    PyObject *name = decode(api.sif_name(s->handle));
    return Py_BuildValue("(NNNNNN)", name, read_array(s, GAWAIN_SIF_START, s->n), read_array(s, GAWAIN_SIF_LOWER, s->n),
                         read_array(s, GAWAIN_SIF_UPPER, s->n), read_array(s, GAWAIN_SIF_CONSTRAINT_LOWER, s->m),
                         read_array(s, GAWAIN_SIF_CONSTRAINT_UPPER, s->m));
}

PyObject *sif_pattern(PyObject *Py_UNUSED(module), PyObject *args) {
    sif *s;
    int of_hessian, *rows, *cols;
    if (!PyArg_ParseTuple(args, "O&p", as_sif, &s, &of_hessian)) return NULL;
    __typeof__(api.sif_hessian_pattern) read = of_hessian ? api.sif_hessian_pattern : api.sif_jacobian_pattern;
    int64_t size = pattern_size(s, of_hessian);
    PyObject *pattern = sif_succeeded(s, size) ? new_pattern((Py_ssize_t)size, &rows, &cols) : NULL;
    if (pattern && !sif_succeeded(s, read(s->handle, 0, rows, cols, size))) Py_CLEAR(pattern);
    return pattern;
}

static int64_t value_count(const sif *s, int function) {
    switch (function) {
    case 'f': return 1;
    case 'g': return s->n;
    case 'c': return s->m;
    default: return pattern_size(s, function == 'H');
    }
}

static int compute(const sif *s, int function, const double *x, double sigma, const double *y, double *out) {
    switch (function) {
    case 'f': return api.sif_objective(s->handle, x, out);
    case 'g': return api.sif_gradient(s->handle, x, out);
    case 'c': return api.sif_constraints(s->handle, x, out);
    case 'J': return api.sif_jacobian(s->handle, x, out);
    default: return api.sif_hessian(s->handle, x, sigma, y, out);
    }
}

PyObject *sif_evaluate(PyObject *Py_UNUSED(module), PyObject *args) {
    sif *s;
    int function;
    doubles x, y = {NULL, 0};
    double sigma = 0, *out;
    if (!PyArg_ParseTuple(args, "O&CO&|dO&", as_sif, &s, &function, as_doubles, &x, &sigma, as_doubles, &y) ||
        !require_size(x, s->n) || (function == 'H' && !require_size(y, s->m))) {
        return NULL;
    }
    int64_t size = value_count(s, function);
    PyObject *values = sif_succeeded(s, size) ? new_vector((Py_ssize_t)size, &out) : NULL;
    if (!values) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int code = compute(s, function, x.at, sigma, y.at, out);
    PyEval_RestoreThread(thread);
    if (!sif_succeeded(s, code)) Py_CLEAR(values);
    return values;
}

PyObject *sif_solve(PyObject *Py_UNUSED(module), PyObject *args) {
    const int second_order = 2;
    sif *s;
    doubles x0, lower, upper, c_lower, c_upper;
    PyObject *run;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O", as_sif, &s, as_doubles, &x0, as_doubles, &lower, as_doubles, &upper,
                          as_doubles, &c_lower, as_doubles, &c_upper, &run) ||
        !require_size(x0, s->n) || !require_size(lower, s->n) || !require_size(upper, s->n) ||
        !require_size(c_lower, s->m) || !require_size(c_upper, s->m)) {
        return NULL;
    }
    problem p = {0};
    slow_call call;
    begin_slow(&call);
    int code = api.sif_problem(s->handle, second_order, &p.handle);
    end_slow(&call);
    bool ready = sif_succeeded(s, code) && succeeded(&p, api.set_start(p.handle, x0.at)) &&
                 succeeded(&p, api.set_bounds(p.handle, lower.at, upper.at)) &&
                 (s->m == 0 || succeeded(&p, api.set_constraint_limits(p.handle, 0, c_lower.at, c_upper.at)));
    PyObject *fields = ready ? run_problem(&p, run, NULL) : NULL;
    close_problem(&p);
    return fields;
}
