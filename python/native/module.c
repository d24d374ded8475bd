/* The module's table of functions. gawain/_native.pyi gives their signatures. */
#include "native.h"

#include <string.h>

static PyObject *version(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    return load_library() ? decode(api.version()) : NULL;
}

static PyObject *current_generation(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    return PyLong_FromLong(generation);
}

static PyObject *option_info(PyObject *Py_UNUSED(module), PyObject *args) {
    int index, field;
    if (!PyArg_ParseTuple(args, "ii", &index, &field) || !load_library()) return NULL;
    return Py_BuildValue("z", api.option_info(index, field));
}

static PyMethodDef functions[] = {
    {"locate", locate, METH_O, NULL},
    {"version", version, METH_NOARGS, NULL},
    {"generation", current_generation, METH_NOARGS, NULL},
    {"option_info", option_info, METH_VARARGS, NULL},
    {"count_call", count_call, METH_NOARGS, NULL},
    {"learnt", learnt, METH_NOARGS, NULL},
    {"split_pair", split_pair, METH_O, NULL},
    {"solve", solve, METH_VARARGS, NULL},
    {"check_derivatives", check_derivatives, METH_O, NULL},
    {"problem_open", problem_open, METH_O, NULL},
    {"problem_solve", problem_solve, METH_VARARGS, NULL},
    {"problem_sensitivity", problem_sensitivity, METH_VARARGS, NULL},
    {"problem_iterate", problem_iterate, METH_VARARGS, NULL},
    {"check_ipopt_option", check_ipopt_option, METH_VARARGS, NULL},
    {"translate_ipopt_options", translate_ipopt_options, METH_O, NULL},
    {"sif_load", sif_load, METH_VARARGS, NULL},
    {"nl_load", nl_load, METH_VARARGS, NULL},
    {"nl_texts", nl_texts, METH_O, NULL},
    {"sif_describe", sif_describe, METH_O, NULL},
    {"sif_pattern", sif_pattern, METH_VARARGS, NULL},
    {"sif_evaluate", sif_evaluate, METH_VARARGS, NULL},
    {"sif_solve", sif_solve, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "gawain._native", .m_size = -1,
                                        .m_methods = functions};

static bool add_exception(PyObject *module, PyObject **kind, const char *name, const char *text, PyObject *base) {
    *kind = PyErr_NewExceptionWithDoc(name, text, base, NULL);
    return *kind && PyModule_AddObjectRef(module, strrchr(name, '.') + 1, *kind) == 0;
}

PyMODINIT_FUNC PyInit__native(void) {
    if (!import_numpy() || !watch_forks()) return NULL;
    PyObject *module = PyModule_Create(&definition);
    bool ok = module && add_exception(module, &Halt, "gawain._native.Halt", NULL, NULL) &&
              add_exception(module, &Reject, "gawain.CyIpoptEvaluationError",
                            "Raise this in a function to reject the point.", PyExc_ArithmeticError) &&
              add_exception(module, &Degenerate, "gawain.DegenerateError", "The solution has no sensitivities.",
                            PyExc_ArithmeticError);
    if (!ok) Py_CLEAR(module);
    return module;
}
