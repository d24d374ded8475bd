#include "../native.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

bool watch_forks(void) { return true; }

void *open_library(PyObject *path, int Py_UNUSED(copies)) {
    PyObject *text = PyUnicode_DecodeFSDefault(PyBytes_AsString(path));
    wchar_t *wide = text ? PyUnicode_AsWideCharString(text, NULL) : NULL;
    HMODULE library = wide ? LoadLibraryExW(wide, NULL, LOAD_LIBRARY_SEARCH_SYSTEM32) : NULL;
    if (wide && !library) {
        DWORD cause = GetLastError();
        bool no_room = cause == ERROR_NOT_ENOUGH_MEMORY || cause == ERROR_OUTOFMEMORY || cause == ERROR_COMMITMENT_LIMIT;
        PyErr_Format(no_room ? PyExc_MemoryError : PyExc_OSError, "cannot load Gawain's library: %U: Windows error %lu",
                     text, cause);
    }
    PyMem_Free(wide);
    Py_XDECREF(text);
    return library;
}

void *find_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }
