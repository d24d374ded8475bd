/* Makes and reads NumPy arrays through the buffer protocol, so that any NumPy version serves. */
#include "native.h"

#include <string.h>

static PyObject *numpy_empty;

bool import_numpy(void) {
    PyObject *numpy = PyImport_ImportModule("numpy");
    if (!numpy) return false;
    numpy_empty = PyObject_GetAttrString(numpy, "empty");
    Py_DECREF(numpy);
    return numpy_empty != NULL;
}

PyObject *new_vector(Py_ssize_t size, double **entries) {
    PyObject *length = PyLong_FromSsize_t(size);
    if (!length) return NULL;
    PyObject *vector = PyObject_CallFunctionObjArgs(numpy_empty, length, NULL);
    Py_DECREF(length);
    Py_buffer view;
    if (!vector || PyObject_GetBuffer(vector, &view, PyBUF_WRITABLE) < 0) {
        Py_XDECREF(vector);
        return NULL;
    }
    *entries = view.buf;
    PyBuffer_Release(&view);
    return vector;
}

PyObject *copy_vector(Py_ssize_t size, const double *entries) {
    double *copy;
    PyObject *vector = new_vector(size, &copy);
    if (vector && size > 0) memcpy(copy, entries, (size_t)size * sizeof *copy);
    return vector;
}

PyObject *new_pattern(Py_ssize_t size, int **rows, int **cols) {
    Py_ssize_t bytes = size * (Py_ssize_t)sizeof(int);
    PyObject *first = PyByteArray_FromStringAndSize(NULL, bytes);
    PyObject *second = first ? PyByteArray_FromStringAndSize(NULL, bytes) : NULL;
    if (second) {
        *rows = (int *)PyByteArray_AsString(first);
        *cols = (int *)PyByteArray_AsString(second);
    }
    return Py_BuildValue("(NN)", first, second);
}

static bool copy_list(PyObject *list, Py_ssize_t size, double *out) {
    if (PyList_Size(list) != size) return false;
    for (Py_ssize_t k = 0; k < size; k++) {
        PyObject *entry = PyList_GetItem(list, k);
        if (!PyFloat_Check(entry)) return false;
        out[k] = PyFloat_AsDouble(entry);
    }
    return true;
}

/* Copies a matrix by columns into one by rows. NumPy's arrays need not be aligned. */
static void transpose(const char *by_columns, Py_ssize_t rows, Py_ssize_t columns, double *out) {
    for (Py_ssize_t i = 0; i < rows; i++) {
        for (Py_ssize_t j = 0; j < columns; j++) memcpy(out++, by_columns + (size_t)(j * rows + i) * sizeof *out, sizeof *out);
    }
}

static bool copy_buffer(PyObject *value, Py_ssize_t size, Py_ssize_t columns, double *out) {
    Py_buffer view;
    if (PyObject_GetBuffer(value, &view, (columns > 0 ? PyBUF_ANY_CONTIGUOUS : PyBUF_C_CONTIGUOUS) | PyBUF_FORMAT) < 0) {
        PyErr_Clear();
        return false;
    }
    /* With some compilers a long double is a double, and NumPy then does not convert it. */
    bool is_double = view.format && view.itemsize == sizeof *out && (!strcmp(view.format, "d") || !strcmp(view.format, "g"));
    bool plain = is_double && view.len == size * (Py_ssize_t)sizeof *out &&
                 (columns == 0 || (view.ndim == 2 ? view.shape[1] == columns : view.ndim == 1 && size == columns));
    if (plain && !PyBuffer_IsContiguous(&view, 'C')) {
        transpose(view.buf, view.shape[0], columns, out);
    } else if (plain && size > 0) {
        memcpy(out, view.buf, (size_t)view.len);
    }
    PyBuffer_Release(&view);
    return plain;
}

bool copy_plain(PyObject *value, Py_ssize_t size, Py_ssize_t columns, double *out) {
    if (size == 1 && PyFloat_Check(value)) {
        *out = PyFloat_AsDouble(value);
        return true;
    }
    if (PyList_CheckExact(value)) return (columns == 0 || columns == size) && copy_list(value, size, out);
    return PyObject_CheckBuffer(value) && copy_buffer(value, size, columns, out);
}

static int borrow(PyObject *array, Py_ssize_t item_size, const void **at, int *size) {
    *at = NULL;
    *size = 0;
    if (array == Py_None) return 1;
    Py_buffer view;
    if (PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS) < 0) return 0;
    bool usable = view.itemsize == item_size && view.len / item_size <= INT_MAX;
    *at = view.buf;
    *size = (int)(view.len / item_size);
    PyBuffer_Release(&view);
    if (!usable) PyErr_Format(PyExc_ValueError, "expected at most %d entries of %zd bytes", INT_MAX, item_size);
    return usable;
}

int as_doubles(PyObject *array, void *out) {
    const void *at;
    doubles *entries = out;
    int ok = borrow(array, sizeof(double), &at, &entries->size);
    entries->at = at;
    return ok;
}

int as_ints(PyObject *array, void *out) {
    const void *at;
    ints *entries = out;
    int ok = borrow(array, sizeof(int), &at, &entries->size);
    entries->at = at;
    return ok;
}

bool require_size(doubles array, int size) {
    if (array.size == size) return true;
    PyErr_Format(PyExc_ValueError, "an array has %d entries, expected %d", array.size, size);
    return false;
}
