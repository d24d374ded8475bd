/* Loads libgawain at first use, and again after a fork: Go's threads do not survive one. */
#include "native.h"

#include <dlfcn.h>
#include <pthread.h>

#include "../../capi/reload.h"

struct api api;
long generation;
PyObject *Degenerate;

static PyObject *library_path; /* bytes */
static bool opened, loaded; /* loaded: its runtime has started too */
static int copies; /* loaded by this process and its ancestors */

static void after_fork(void) {
    opened = loaded = false;
    generation++;
}

bool watch_forks(void) {
    if (pthread_atfork(NULL, NULL, after_fork) == 0) return true;
    PyErr_NoMemory();
    return false;
}

PyObject *locate(PyObject *Py_UNUSED(module), PyObject *path) {
    Py_CLEAR(library_path);
    if (!PyUnicode_FSConverter(path, &library_path)) return NULL;
    Py_RETURN_NONE;
}

static void *open_library(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library) return library;
    const char *cause = dlerror();
    bool no_room = strstr(cause, "failed to map") || strstr(cause, "cannot map") || strstr(cause, "allocate");
    PyErr_Format(no_room ? PyExc_MemoryError : PyExc_OSError, "cannot load Gawain's library: %s", cause);
    return NULL;
}

static void *open_fresh_copy(const char *path) {
    char name[PATH_MAX];
    int copy = copy_library(path, copies, name);
    if (copy < 0) {
        PyErr_Format(PyExc_OSError, "cannot reload %s after fork(): %s; start processes with spawn", path, strerror(errno));
        return NULL;
    }
    void *library = open_library(name);
    close(copy);
    return library;
}

static bool find(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    if (!address) PyErr_Format(PyExc_OSError, "Gawain's library has no %s: reinstall the package", name);
    memcpy(pointer, &address, sizeof address);
    return address != NULL;
}

static bool open_api(void) {
    const char *path = library_path ? PyBytes_AsString(library_path) : "libgawain.so";
    void *library = copies ? open_fresh_copy(path) : open_library(path);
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
