/* Go keeps a thread's solves on one stack, so they must end in the reverse order of their starts.
 * Greenlets that switch inside callbacks would break that order, and so end the process. */
#include "native.h"

static _Thread_local int depth;
static _Thread_local PyObject *owner; /* the greenlet that is inside the library; None for the main one */
static _Thread_local long owner_generation;

static PyObject *current_greenlet(void) {
    PyObject *module = PyDict_GetItemString(PyImport_GetModuleDict(), "greenlet");
    PyObject *current = module ? PyObject_CallMethod(module, "getcurrent", NULL) : NULL;
    PyObject *parent = current ? PyObject_GetAttrString(current, "parent") : NULL;
    PyErr_Clear(); /* a module of that name that is not the real one */
    bool is_main = !parent || parent == Py_None;
    Py_XDECREF(parent);
    if (!is_main) return current;
    Py_XDECREF(current);
    return Py_NewRef(Py_None);
}

bool claim_thread(void) {
    PyObject *current = current_greenlet();
    Py_DECREF(current); /* only compared: a reference would keep an abandoned greenlet from being ended */
    if (owner_generation != generation) depth = 0;
    if (depth > 0 && current != owner) return false;
    depth++, owner = current, owner_generation = generation;
    return true;
}

void release_thread(void) {
    if (depth > 0) depth--;
}

bool require_thread(void) {
    if (claim_thread()) return true;
    PyErr_SetString(PyExc_RuntimeError,
                    "another greenlet is suspended inside Gawain on this thread, and two solves cannot interleave "
                    "there: let it finish first, or give each solve a thread of its own");
    return false;
}
