#include "../native.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "../../../capi/reload.h"

bool watch_forks(void) {
    if (pthread_atfork(NULL, NULL, after_fork) == 0) return true;
    PyErr_NoMemory();
    return false;
}

static void *open_file(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library) return library;
    const char *cause = dlerror();
    bool no_room = strstr(cause, "failed to map") || strstr(cause, "cannot map") || strstr(cause, "allocate");
    PyErr_Format(no_room ? PyExc_MemoryError : PyExc_OSError, "cannot load Gawain's library: %s", cause);
    return NULL;
}

static void *open_fresh_copy(const char *path, int copies) {
    char name[PATH_MAX];
    int copy = copy_library(path, copies, name);
    if (copy < 0) {
        PyErr_Format(PyExc_OSError, "cannot reload %s after fork(): %s; start processes with spawn", path, strerror(errno));
        return NULL;
    }
    void *library = open_file(name);
    close(copy);
    return library;
}

void *open_library(PyObject *path, int copies) {
    const char *bytes = PyBytes_AsString(path);
    return copies ? open_fresh_copy(bytes, copies) : open_file(bytes);
}

void *find_symbol(void *library, const char *name) { return dlsym(library, name); }
