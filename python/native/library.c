/* Loads libgawain at first use, and again after a fork: Go's threads do not survive one. */
#include "native.h"

#include <string.h>

struct api api;
long generation;
PyObject *Degenerate;

static PyObject *library_path; /* bytes */
static bool opened, loaded; /* loaded: its runtime has started too */
static int copies; /* loaded by this process and its ancestors */

void after_fork(void) {
    opened = loaded = false;
    generation++;
}

PyObject *locate(PyObject *Py_UNUSED(module), PyObject *path) {
    Py_CLEAR(library_path);
    if (!PyUnicode_FSConverter(path, &library_path)) return NULL;
    Py_RETURN_NONE;
}

static bool find(void *library, const char *name, void *pointer) {
    void *address = find_symbol(library, name);
    if (!address) PyErr_Format(PyExc_OSError, "Gawain's library has no %s: reinstall the package", name);
    memcpy(pointer, &address, sizeof address);
    return address != NULL;
}

static bool open_api(void) {
    if (!library_path) return raise_error(GAWAIN_ERROR_FILE, "Gawain's library has not been located: import gawain");
    void *library = open_library(library_path, copies);
    if (!library) return false;
    copies++;
#define FIND(name) &&find(library, "gawain_" #name, &api.name)
    return true API_FUNCTIONS(FIND);
}

bool load_library(void) {
    if (loaded) return true;
    opened = opened || open_api();
    if (!opened) return false;
    loaded = api.problem_free(NULL) != GAWAIN_ERROR_MEMORY;
    return loaded || raise_error(GAWAIN_ERROR_MEMORY, NULL);
}

bool raise_error(int code, const char *cause) {
    PyObject *kind = code == GAWAIN_ERROR_ARGUMENT ? PyExc_ValueError
                     : code == GAWAIN_ERROR_MEMORY ? PyExc_MemoryError
                     : code == GAWAIN_ERROR_FILE   ? PyExc_OSError
                     : code == GAWAIN_ERROR_DEGENERATE ? Degenerate
                                                       : PyExc_RuntimeError;
    PyErr_Format(kind, "%s", cause && *cause ? cause : api.code_text(code));
    return false;
}
