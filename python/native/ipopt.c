/* What a solve in IPOPT's manner adds to a plain one. */
#include "native.h"

/* Python has given any warning already. */
bool set_ipopt_option(problem *p, const char *name, PyObject *value) {
    PyObject *text = PyObject_Str(value), *bytes = text ? PyUnicode_EncodeFSDefault(text) : NULL;
    bool ok = bytes && succeeded(p, api.ipopt_set_option(p->handle, name, PyBytes_AsString(bytes), NULL));
    Py_XDECREF(text);
    Py_XDECREF(bytes);
    return ok;
}

bool prepare_ipopt(problem *p, PyObject *description) {
    double objective;
    doubles x, c;
    return PyArg_ParseTuple(description, "OdO&O&", &p->state.intermediate, &objective, as_doubles, &x, as_doubles, &c) &&
           (!x.at || require_size(x, p->n)) && (!c.at || require_size(c, p->m)) &&
           succeeded(p, api.ipopt_set_scaling(p->handle, objective, x.at, c.at));
}

PyObject *read_iterate(problem *p, bool scaled) {
    double *variables, *rows;
    PyObject *first = new_vector(8 * (Py_ssize_t)p->n, &variables);
    PyObject *both = Py_BuildValue("(NN)", first, first ? new_vector(4 * (Py_ssize_t)p->m, &rows) : NULL);
    if (!both) return NULL;
    p->state.thread = PyEval_SaveThread();
    int code = api.ipopt_iterate(p->handle, scaled, variables, rows);
    PyEval_RestoreThread(p->state.thread);
    p->state.failed = false; /* the exception goes to our caller, who may catch it */
    if (PyErr_Occurred() || !succeeded(p, code)) Py_CLEAR(both);
    return both;
}

PyObject *check_ipopt_option(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *name, *value;
    problem p = {0};
    if (!PyArg_ParseTuple(args, "sy", &name, &value) || !load_library() ||
        !succeeded(&p, api.problem_create(1, NULL, &p.handle))) {
        return NULL;
    }
    int code = api.ipopt_set_option(p.handle, name, value, NULL);
    PyObject *warning = succeeded(&p, code) ? decode(code ? api.problem_error(p.handle) : "") : NULL;
    close_problem(&p);
    return warning;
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
