/* Runs a problem without the GIL, and reads its result. */
#include "native.h"

/* The parts of a result that are costly, and so are read only if they are asked for. */
typedef struct { int jacobian, inverse_hessian, ipopt; } extras;

static bool set_option(problem *p, PyObject *key, PyObject *value, bool ipopt) {
    const char *name = PyUnicode_AsUTF8AndSize(key, NULL);
    if (!name) return false;
    if (ipopt) return set_ipopt_option(p, name, value);
    if (PyUnicode_Check(value)) {
        const char *text = PyUnicode_AsUTF8AndSize(value, NULL);
        return text && succeeded(p, api.set_option(p->handle, name, text));
    }
    double number = PyFloat_AsDouble(value);
    if (number == -1 && PyErr_Occurred()) {
        PyErr_Clear();
        PyErr_Format(PyExc_TypeError, "option %s = %.60R: it must be a number, a bool or a string", name, value);
        return false;
    }
    return succeeded(p, api.set_option_number(p->handle, name, number));
}

static bool prepare(problem *p, PyObject *run, extras *wanted) {
    solve_state *s = &p->state;
    PyObject *options, *ipopt, *key, *value;
    doubles y, taught;
    double mu;
    if (!PyArg_ParseTuple(run, "O!O&dOOppO&O", &PyDict_Type, &options, as_doubles, &y, &mu, &s->progress, &s->log,
                          &wanted->jacobian, &wanted->inverse_hessian, as_doubles, &taught, &ipopt)) {
        return false;
    }
    wanted->ipopt = ipopt != Py_None;
    if (wanted->ipopt && !prepare_ipopt(p, ipopt)) return false;
    for (Py_ssize_t at = 0; PyDict_Next(options, &at, &key, &value);) {
        if (!set_option(p, key, value, wanted->ipopt)) return false;
    }
    int code = api.set_interrupt(p->handle, check_signals, s);
    if (code >= 0) code = api.set_log(p->handle, call_log, s);
    if (code >= 0) code = api.set_progress(p->handle, s->progress != Py_None ? call_progress : NULL, p);
    if (code >= 0) code = api.set_warm_start(p->handle, y.size, y.at, y.at ? mu : 0);
    if (code >= 0 && taught.at) code = api.set_learnt(p->handle, taught.size, taught.at);
    return succeeded(p, code);
}

static PyObject *read_array(const gawain_result *result, int which) {
    double *entries;
    int64_t size = api.result_array(result, which, NULL, 0);
    PyObject *vector = new_vector((Py_ssize_t)size, &entries);
    int64_t code = vector && size > 0 ? api.result_array(result, which, entries, size) : 0;
    if (code < 0 && !raise_error((int)code, NULL)) Py_CLEAR(vector);
    return vector;
}

static PyObject *read_jacobian(const gawain_result *result) {
    int *rows, *cols;
    int64_t size = api.result_pattern(result, 0, NULL, NULL, 0);
    PyObject *pattern = new_pattern((Py_ssize_t)size, &rows, &cols);
    if (!pattern) return NULL;
    api.result_pattern(result, 0, rows, cols, size);
    return Py_BuildValue("(NN)", pattern, read_array(result, GAWAIN_JACOBIAN));
}

static PyObject *read_fit(const gawain_result *result) {
    double variance = 0;
    int vanished = api.result_fit(result, &variance);
    PyObject *residuals = read_array(result, GAWAIN_RESIDUALS);
    PyObject *jacobian = residuals ? read_array(result, GAWAIN_RESIDUAL_JACOBIAN) : NULL;
    PyObject *weights = jacobian ? read_array(result, GAWAIN_RESIDUAL_WEIGHTS) : NULL;
    return Py_BuildValue("(NNNOd)", residuals, jacobian, weights, vanished > 0 ? Py_True : Py_False, variance);
}

/* Appends a new reference, which may be null after an exception. */
static bool append(PyObject *list, PyObject *item) {
    bool ok = item && PyList_Append(list, item) == 0;
    Py_XDECREF(item);
    return ok;
}

static PyObject *read_result(const problem *p, const gawain_result *result, extras wanted) {
    static const int arrays[] = {GAWAIN_SUMMARY, GAWAIN_X,       GAWAIN_GRADIENT, GAWAIN_C,               GAWAIN_Y,
                                 GAWAIN_Z,       GAWAIN_HISTORY, GAWAIN_STEPS,    GAWAIN_GRADIENT_CHANGES};
    double gain = 0;
    int feasible = 0, certificate = api.result_certificate(result, &gain, &feasible);
    if (certificate < 0 && !raise_error(certificate, NULL)) return NULL;
    PyObject *fields = PyList_New(0);
    bool ok = fields != NULL;
    for (size_t k = 0; ok && k < sizeof arrays / sizeof *arrays; k++) {
        ok = append(fields, read_array(result, arrays[k]));
    }
    ok = ok && append(fields, wanted.jacobian ? read_jacobian(result) : Py_NewRef(Py_None)) &&
         append(fields, wanted.jacobian ? read_array(result, GAWAIN_LAGRANGIAN_GRADIENT) : Py_NewRef(Py_None)) &&
         append(fields, wanted.inverse_hessian ? read_array(result, GAWAIN_INVERSE_HESSIAN) : Py_NewRef(Py_None)) &&
         append(fields, decode(api.result_message(result))) && append(fields, decode(api.result_method(result))) &&
         append(fields, list_calls(p)) && append(fields, Py_NewRef(p->state.halted_at ? p->state.halted_at : Py_None)) &&
         append(fields, PyLong_FromLong(certificate)) && append(fields, PyFloat_FromDouble(gain)) &&
         append(fields, PyBool_FromLong(feasible)) && append(fields, read_array(result, GAWAIN_COVARIANCE)) &&
         append(fields, p->objective.fit ? read_fit(result) : Py_NewRef(Py_None)) && append(fields, read_learnt(p->handle));
    if (!ok) Py_CLEAR(fields);
    return fields;
}

/* Appends to a list the result of a run that an exception has ended, and leaves that exception set. */
static void salvage(const problem *p, const gawain_result *result, extras wanted, PyObject *list) {
    PyObject *kind, *value, *traceback;
    PyErr_Fetch(&kind, &value, &traceback);
    append(list, read_result(p, result, wanted));
    PyErr_Restore(kind, value, traceback);
}

PyObject *run_problem(problem *p, PyObject *run, PyObject *salvaged) {
    extras wanted;
    if (!prepare(p, run, &wanted) || !require_thread()) return NULL;
    gawain_result *result = NULL;
    p->state.thread = PyEval_SaveThread();
    int status = 0;
    int code = wanted.ipopt ? api.ipopt_solve(p->handle, p->state.intermediate != Py_None ? call_intermediate : NULL,
                                              &p->state, &status, &result)
                            : api.solve(p->handle, &result);
    PyEval_RestoreThread(p->state.thread);
    release_thread();

    if (p->state.halted_at) PyErr_Clear();
    if (salvaged && result && PyErr_Occurred()) salvage(p, result, wanted, salvaged);
    PyObject *fields = !PyErr_Occurred() && succeeded(p, code) ? read_result(p, result, wanted) : NULL;
    if (fields && wanted.ipopt && !(append(fields, PyLong_FromLong(status)) && append(fields, read_iterate(p, false)))) {
        Py_CLEAR(fields);
    }
    if (result) api.result_free(result);
    return fields;
}

PyObject *solve(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *model, *run, *salvaged = NULL;
    if (!PyArg_ParseTuple(args, "OO|O!", &model, &run, &PyList_Type, &salvaged)) return NULL;
    problem p = {0};
    PyObject *fields = open_problem(&p, model) ? run_problem(&p, run, salvaged) : NULL;
    close_problem(&p);
    return fields;
}

PyObject *check_derivatives(PyObject *Py_UNUSED(module), PyObject *model) {
    problem p = {0};
    solve_state *s = &p.state;
    if (open_problem(&p, model) && succeeded(&p, api.set_interrupt(p.handle, check_signals, s))) {
        s->mismatches = PyList_New(0);
    }
    if (s->mismatches && !require_thread()) Py_CLEAR(s->mismatches);
    if (s->mismatches) {
        s->thread = PyEval_SaveThread();
        int code = api.check_derivatives(p.handle, collect_mismatch, s);
        PyEval_RestoreThread(s->thread);
        release_thread();
        if (s->failed || !succeeded(&p, code)) Py_CLEAR(s->mismatches);
    }
    close_problem(&p);
    return s->mismatches;
}
