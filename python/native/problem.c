/* Describes a _model.Model to the library. The model's tuples keep every borrowed reference alive. */
#include "native.h"

#include <string.h>

bool succeeded(const problem *p, int code) {
    return code >= 0 || raise_error(code, p->handle ? api.problem_error(p->handle) : NULL);
}

PyObject *list_calls(const problem *p) {
    PyObject *counts = Py_BuildValue("[(nn)]", p->objective.value.calls, p->objective.gradient.calls);
    for (Py_ssize_t k = 0; counts && k < p->block_count; k++) {
        PyObject *pair = Py_BuildValue("(nn)", p->blocks[k].value.calls, p->blocks[k].jacobian.calls);
        if (!pair || PyList_Append(counts, pair) < 0) Py_CLEAR(counts);
        Py_XDECREF(pair);
    }
    return counts;
}

/* Reads a Call, or leaves c->function null for None. */
static bool read_call(problem *p, PyObject *call, callee *c) {
    c->state = &p->state;
    return call == Py_None ||
           PyArg_ParseTuple(call, "OO!OnO&", &c->function, &PyTuple_Type, &c->args, &c->convert, &c->columns,
                            as_doubles, &c->known);
}

static bool read_pattern(PyObject *pattern, ints *rows, ints *cols) {
    *rows = *cols = (ints){NULL, 0};
    if (pattern == Py_None) return true;
    if (!PyArg_ParseTuple(pattern, "O&O&", as_ints, rows, as_ints, cols)) return false;
    return require_size((doubles){NULL, cols->size}, rows->size);
}

static bool set_differences(problem *p, int number, PyObject *differences) {
    if (differences == Py_None) return true;
    int central;
    doubles relative, absolute;
    if (!PyArg_ParseTuple(differences, "pO&O&", &central, as_doubles, &relative, as_doubles, &absolute)) return false;
    if (relative.at) absolute.at = NULL;
    int count = relative.at ? relative.size : absolute.size;
    return succeeded(p, api.set_differences(p->handle, number, central, count, relative.at, absolute.at));
}

static bool set_residuals(problem *p, int n, PyObject *description) {
    objective *o = &p->objective;
    block *b = &p->products;
    PyObject *pattern, *product, *transpose, *loss;
    doubles scale;
    ints rows, cols;
    if (!PyArg_ParseTuple(description, "iOOOOO&", &o->width, &pattern, &product, &transpose, &loss, as_doubles, &scale) ||
        (scale.at && !require_size(scale, n)) || !read_pattern(pattern, &rows, &cols) ||
        !read_call(p, product, &b->product) || !read_call(p, transpose, &b->transpose_product) ||
        !read_call(p, loss, &o->loss)) {
        return false;
    }
    o->fit = true;
    gawain_problem *h = p->handle;
    int code = api.set_residuals(h, o->width, call_residuals, o->gradient.function ? call_residual_jacobian : NULL, o);
    if (code >= 0 && pattern != Py_None) {
        code = api.set_jacobian_pattern(h, GAWAIN_OBJECTIVE, rows.size, rows.at, cols.at, 0);
    }
    if (code >= 0 && b->product.function) {
        code = api.set_jacobian_products(h, GAWAIN_OBJECTIVE, call_product, call_transpose_product, b);
    }
    if (code >= 0 && o->loss.function) code = api.set_loss(h, call_loss, &o->loss);
    if (code >= 0 && scale.at) code = api.set_scale(h, scale.at);
    return succeeded(p, code);
}

static bool set_objective(problem *p, int n, PyObject *description) {
    objective *o = &p->objective;
    PyObject *value, *gradient, *differences, *batch, *fit;
    int joint;
    o->width = 1;
    if (!PyArg_ParseTuple(description, "OOpOOO", &value, &gradient, &joint, &differences, &batch, &fit) ||
        !read_call(p, value, &o->value) || !read_call(p, gradient, &o->gradient) || !read_call(p, batch, &o->batch)) {
        return false;
    }
    if (joint) {
        o->last_move = -1;
        o->last_gradient = PyMem_Calloc((size_t)n, sizeof(double));
        if (!o->last_gradient) return PyErr_NoMemory();
    }
    gawain_gradient_fn given = joint ? call_joint_gradient : o->gradient.function ? call_gradient : NULL;
    return (fit != Py_None ? set_residuals(p, n, fit)
                           : succeeded(p, api.set_objective(p->handle, call_objective, given, o))) &&
           (!o->batch.function || succeeded(p, api.set_objective_batch(p->handle, call_batch, o))) &&
           set_differences(p, GAWAIN_OBJECTIVE, differences);
}

static bool add_block(problem *p, int number, PyObject *description) {
    block *b = &p->blocks[number];
    doubles lower, upper, coefficients;
    ints kept, rows, cols;
    PyObject *pattern, *value, *jacobian, *product, *transpose, *differences, *batch;
    if (!PyArg_ParseTuple(description, "O&O&O&OO&OOOOOO", as_doubles, &lower, as_doubles, &upper, as_ints, &kept,
                          &pattern, as_doubles, &coefficients, &value, &jacobian, &product, &transpose,
                          &differences, &batch) ||
        !require_size(upper, lower.size) || !read_pattern(pattern, &rows, &cols) || !read_call(p, value, &b->value) ||
        !read_call(p, jacobian, &b->jacobian) || !read_call(p, product, &b->product) ||
        !read_call(p, transpose, &b->transpose_product) || !read_call(p, batch, &b->batch)) {
        return false;
    }
    b->rows = lower.size;
    p->m += b->rows;
    gawain_problem *h = p->handle;
    int code;
    if (!b->value.function) {
        code = api.add_linear_constraints(h, lower.size, lower.at, upper.at, coefficients.size, rows.at, cols.at, 0,
                                          coefficients.at);
    } else {
        code = api.add_constraints(h, lower.size, lower.at, upper.at, call_constraints,
                                   b->jacobian.function ? call_jacobian : NULL, b);
        if (code >= 0 && rows.at) code = api.set_jacobian_pattern(h, number, rows.size, rows.at, cols.at, 0);
    }
    if (code >= 0 && b->product.function) {
        code = api.set_jacobian_products(h, number, call_product, call_transpose_product, b);
    }
    if (code >= 0 && b->batch.function) code = api.set_constraint_batch(h, number, call_block_batch, b);
    if (code >= 0 && kept.at) code = api.set_keep_feasible(h, number, kept.at);
    return succeeded(p, code) && set_differences(p, number, differences);
}

static bool set_hessian(problem *p, PyObject *description) {
    if (description == Py_None) return true;
    hessian *h = &p->hessian;
    PyObject *matrix, *product, *pattern, *omitted;
    int objective_omitted;
    ints rows, cols;
    if (!PyArg_ParseTuple(description, "OOOpO!", &matrix, &product, &pattern, &objective_omitted, &PyTuple_Type,
                          &omitted) ||
        !read_call(p, matrix, &h->matrix) || !read_call(p, product, &h->product) ||
        !read_pattern(pattern, &rows, &cols)) {
        return false;
    }
    int code = api.set_hessian(p->handle, h->matrix.function ? call_hessian : NULL,
                               h->product.function ? call_hessian_product : NULL, h);
    if (code >= 0 && rows.at) code = api.set_hessian_pattern(p->handle, rows.size, rows.at, cols.at, 0);
    if (code >= 0 && objective_omitted) code = api.set_omitted_from_hessian(p->handle, GAWAIN_OBJECTIVE, 1);
    for (Py_ssize_t k = 0; code >= 0 && k < PyTuple_Size(omitted); k++) {
        if (PyTuple_GetItem(omitted, k) == Py_True) code = api.set_omitted_from_hessian(p->handle, (int)k, 1);
    }
    return succeeded(p, code);
}

bool open_problem(problem *p, PyObject *model) {
    doubles x0, lower, upper;
    PyObject *objective, *blocks, *hessian;
    int fresh;
    if (!load_library() ||
        !PyArg_ParseTuple(model, "O&O&O&OO!Op", as_doubles, &x0, as_doubles, &lower, as_doubles, &upper, &objective,
                          &PyTuple_Type, &blocks, &hessian, &fresh) ||
        !require_size(lower, x0.size) || !require_size(upper, x0.size) ||
        !succeeded(p, api.problem_create(x0.size, x0.at, &p->handle)) ||
        !succeeded(p, api.set_bounds(p->handle, lower.at, upper.at)) || !set_objective(p, x0.size, objective)) {
        return false;
    }
    p->state.handle = p->handle;
    p->n = x0.size;
    p->block_count = PyTuple_Size(blocks);
    p->blocks = PyMem_Calloc((size_t)p->block_count, sizeof *p->blocks);
    p->state.at = PyMem_Calloc((size_t)x0.size, sizeof *x0.at);
    if (!p->blocks || !p->state.at) return PyErr_NoMemory();
    memcpy(p->state.at, x0.at, (size_t)x0.size * sizeof *x0.at);
    p->state.moves = !fresh;
    for (int k = 0; k < p->block_count; k++) {
        if (!add_block(p, k, PyTuple_GetItem(blocks, k))) return false;
    }
    return set_hessian(p, hessian);
}

void close_problem(problem *p) {
    if (p->handle) api.problem_free(p->handle);
    PyMem_Free(p->blocks);
    PyMem_Free(p->objective.last_gradient);
    PyMem_Free(p->state.at);
    Py_XDECREF(p->state.halted_at);
}
