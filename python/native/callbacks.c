/* The library's callbacks. Each takes the GIL, calls Python, and gives the GIL back.
 * After an exception no more Python runs, so that it reaches the caller as it was raised. */
#include "native.h"

#include <math.h>
#include <string.h>

PyObject *Halt, *Reject;

enum { CONTINUE = 0, REJECT = 1, STOP = -1 };

static _Thread_local solve_state *calling; /* whose function this thread is running */
static _Thread_local solve_state *reporting; /* and whose progress callback */

static bool enter(solve_state *s) {
    if (s->failed) return false;
    PyEval_RestoreThread(s->thread);
    return true;
}

static int leave(solve_state *s, bool ok) {
    s->failed = !ok;
    s->thread = PyEval_SaveThread();
    return ok ? CONTINUE : STOP;
}

/* Ends a callback that evaluated at x, and keeps x if Python means to go on from there. */
static int leave_at(solve_state *s, bool ok, int n, const double *x) {
    if (!ok && PyErr_ExceptionMatches(Reject)) {
        PyErr_Clear();
        leave(s, true);
        return REJECT;
    }
    if (!ok && PyErr_ExceptionMatches(Halt)) {
        PyObject *kind, *value, *traceback;
        PyErr_Fetch(&kind, &value, &traceback);
        s->halted_at = copy_vector(n, x);
        PyErr_Restore(kind, value, traceback);
    }
    return leave(s, ok);
}

static bool same_point(int n, const double *a, const double *b) { return memcmp(a, b, (size_t)n * sizeof *a) == 0; }

/* Returns function(x, *args), with a copy of x that the function may keep or overwrite. */
static PyObject *invoke(callee *c, int n, const double *x, PyObject *args) {
    Py_ssize_t count = PyTuple_Size(args);
    PyObject *point = copy_vector(n, x);
    PyObject *all = point ? PyTuple_New(count + 1) : NULL;
    if (!all) {
        Py_XDECREF(point);
        return NULL;
    }
    PyTuple_SetItem(all, 0, point);
    for (Py_ssize_t k = 0; k < count; k++) PyTuple_SetItem(all, k + 1, Py_NewRef(PyTuple_GetItem(args, k)));
    c->calls++;
    if (!same_point(n, x, c->state->at)) {
        memcpy(c->state->at, x, (size_t)n * sizeof *x);
        c->state->moves++;
    }
    solve_state *outer = calling;
    calling = c->state;
    PyObject *value = PyObject_Call(c->function, all, NULL);
    calling = outer;
    Py_DECREF(all);
    return value;
}

/* Asks the library for a call of the objective that it has not requested. A refusal has ended the solve. */
static bool may_call(const solve_state *s) { return api.count_call(s->handle) != 0; }

PyObject *count_call(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    if (!calling || may_call(calling)) Py_RETURN_NONE;
    PyErr_SetNone(Reject);
    return NULL;
}

/* Copies what a function returned. Python converts anything unusual, or says what is wrong with it. */
static bool store(const callee *c, PyObject *value, Py_ssize_t size, double *out) {
    if (copy_plain(value, size, c->columns, out)) return true;
    PyObject *converted = PyObject_CallFunctionObjArgs(c->convert, value, NULL);
    if (!converted) return false;
    bool ok = copy_plain(converted, size, 0, out);
    if (!ok) PyErr_Format(PyExc_ValueError, "%R did not give %zd numbers", c->function, size);
    Py_DECREF(converted);
    return ok;
}

static bool invoke_into(callee *c, int n, const double *x, PyObject *args, int size, double *out) {
    PyObject *value = args ? invoke(c, n, x, args) : NULL;
    bool ok = value && store(c, value, size, out);
    Py_XDECREF(value);
    return ok;
}

/* Answers from Python's own call at x0, if a stateful model is still there. */
static bool recall(const callee *c, int n, const double *x, int size, double *out) {
    if (!c->known.at || c->known.size != size || c->state->moves > 0 || !same_point(n, x, c->state->at)) return false;
    memcpy(out, c->known.at, (size_t)size * sizeof *out);
    return true;
}

static int evaluate(callee *c, int n, const double *x, int size, double *out) {
    if (recall(c, n, x, size, out)) return CONTINUE;
    if (!enter(c->state)) return STOP;
    return leave_at(c->state, invoke_into(c, n, x, c->args, size, out), n, x);
}

/* Is evaluate for a caller that holds the GIL and hands over new arguments. */
static int finish_with(callee *c, int n, const double *x, PyObject *args, int size, double *out) {
    bool ok = invoke_into(c, n, x, args, size, out);
    Py_XDECREF(args);
    return leave_at(c->state, ok, n, x);
}

int call_gradient(int n, const double *x, double *gradient, void *user) {
    return evaluate(&((objective *)user)->gradient, n, x, n, gradient);
}

static int evaluate_batch(callee *c, int n, int count, const double *points, int width, double *values) {
    solve_state *s = c->state;
    if (!enter(s)) return STOP;
    s->moves++; /* the batch may run the model in this process */
    PyObject *answer = PyObject_CallFunction(c->function, "N", copy_vector((Py_ssize_t)n * count, points));
    bool ok = answer && store(c, answer, (Py_ssize_t)count * width, values);
    Py_XDECREF(answer);
    return leave(s, ok);
}

int call_batch(int n, int count, const double *points, double *values, void *user) {
    objective *o = user;
    return evaluate_batch(&o->batch, n, count, points, o->width, values);
}

int call_block_batch(int n, int count, const double *points, double *values, void *user) {
    block *b = user;
    b->value.calls += count;
    return evaluate_batch(&b->batch, n, count, points, b->rows, values);
}

static bool require_pair(PyObject *pair) {
    if (PySequence_Check(pair) && PySequence_Size(pair) >= 2) return true;
    PyErr_Clear();
    PyErr_Format(PyExc_TypeError, "with jac=True, fun must return (value, gradient), not %.60R", pair);
    return false;
}

PyObject *split_pair(PyObject *Py_UNUSED(module), PyObject *pair) {
    PyObject *f = require_pair(pair) ? PySequence_GetItem(pair, 0) : NULL;
    return f ? Py_BuildValue("(NN)", f, PySequence_GetItem(pair, 1)) : NULL;
}

/* Stores the (f, gradient) of jac=True. */
static bool store_pair(objective *o, PyObject *pair, int n) {
    if (!require_pair(pair)) return false;
    PyObject *f = PySequence_GetItem(pair, 0);
    PyObject *gradient = f ? PySequence_GetItem(pair, 1) : NULL;
    bool ok = gradient && store(&o->value, f, 1, &o->last_f);
    if (ok && isfinite(o->last_f)) {
        ok = store(&o->gradient, gradient, n, o->last_gradient);
    } else {
        for (int j = 0; j < n; j++) o->last_gradient[j] = NAN;
    }
    Py_XDECREF(f);
    Py_XDECREF(gradient);
    return ok;
}

static int evaluate_jointly(objective *o, int n, const double *x) {
    solve_state *s = o->value.state;
    if (!enter(s)) return STOP;
    PyObject *pair = invoke(&o->value, n, x, o->value.args);
    bool ok = pair && store_pair(o, pair, n);
    Py_XDECREF(pair);
    o->last_move = ok ? s->moves : -1;
    return leave_at(s, ok, n, x);
}

/* The library counts each request as a call. So Python's own call at x0 answers the first, or is one more. */
int call_objective(int n, const double *x, double *f, void *user) {
    objective *o = user;
    if (o->value.known.at) {
        bool recalled = recall(&o->value, n, x, o->width, f);
        o->value.known.at = NULL;
        if (recalled) return CONTINUE;
        if (!may_call(o->value.state)) return REJECT;
    }
    if (!o->last_gradient) return evaluate(&o->value, n, x, o->width, f);
    int code = evaluate_jointly(o, n, x);
    *f = o->last_f;
    return code;
}

int call_joint_gradient(int n, const double *x, double *gradient, void *user) {
    objective *o = user;
    solve_state *s = o->value.state;
    if (recall(&o->gradient, n, x, n, gradient)) return CONTINUE;
    int code = CONTINUE;
    if (o->last_move != s->moves || !same_point(n, x, s->at)) code = may_call(s) ? evaluate_jointly(o, n, x) : REJECT;
    memcpy(gradient, o->last_gradient, (size_t)n * sizeof *gradient);
    return code;
}

int call_residuals(int n, const double *x, int Py_UNUSED(m), double *r, void *user) {
    return call_objective(n, x, r, user);
}

int call_residual_jacobian(int n, const double *x, int entries, double *values, void *user) {
    return evaluate(&((objective *)user)->gradient, n, x, entries, values);
}

int call_loss(int m, const double *z, double *rho, void *user) {
    callee *c = user;
    if (!enter(c->state)) return STOP;
    PyObject *answer = PyObject_CallFunction(c->function, "N", copy_vector(m, z));
    bool ok = answer && store(c, answer, 3 * (Py_ssize_t)m, rho);
    Py_XDECREF(answer);
    return leave(c->state, ok);
}

int call_constraints(int n, const double *x, int m, double *c, void *user) {
    return evaluate(&((block *)user)->value, n, x, m, c);
}

int call_jacobian(int n, const double *x, int entries, double *values, void *user) {
    return evaluate(&((block *)user)->jacobian, n, x, entries, values);
}

static int multiply(callee *c, int n, const double *x, int v_size, const double *v, int out_size, double *out) {
    if (!enter(c->state)) return STOP;
    return finish_with(c, n, x, Py_BuildValue("(N)", copy_vector(v_size, v)), out_size, out);
}

int call_product(int n, const double *x, int m, const double *v, double *out, void *user) {
    return multiply(&((block *)user)->product, n, x, n, v, m, out);
}

int call_transpose_product(int n, const double *x, int m, const double *v, double *out, void *user) {
    return multiply(&((block *)user)->transpose_product, n, x, m, v, n, out);
}

int call_hessian(int n, const double *x, double sigma, int m, const double *y, int entries, double *values,
                 void *user) {
    callee *c = &((hessian *)user)->matrix;
    if (!enter(c->state)) return STOP;
    return finish_with(c, n, x, Py_BuildValue("(dN)", sigma, copy_vector(m, y)), entries, values);
}

int call_hessian_product(int n, const double *x, double sigma, int m, const double *y, const double *v, double *out,
                         void *user) {
    callee *c = &((hessian *)user)->product;
    if (!enter(c->state)) return STOP;
    PyObject *multipliers = copy_vector(m, y);
    PyObject *args = multipliers ? Py_BuildValue("(dNN)", sigma, multipliers, copy_vector(n, v)) : NULL;
    return finish_with(c, n, x, args, n, out);
}

/* Ends a callback whose Python function returned answer, which only has to exist. */
static int finish(solve_state *s, PyObject *answer) {
    Py_XDECREF(answer);
    return leave(s, answer != NULL);
}

PyObject *read_learnt(gawain_problem *handle) {
    double *entries;
    int64_t size = api.learnt(handle, NULL, 0);
    if (size < 0 && !raise_error((int)size, NULL)) return NULL;
    PyObject *vector = new_vector((Py_ssize_t)size, &entries);
    if (vector && size > 0) api.learnt(handle, entries, size);
    return vector;
}

PyObject *learnt(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    return reporting ? read_learnt(reporting->handle) : PyErr_Format(PyExc_RuntimeError, "no solve is reporting");
}

int call_progress(int n, const double *x, int m, const double *y, const double *state, void *user) {
    problem *p = user;
    solve_state *s = &p->state;
    if (!enter(s)) return STOP;
    PyObject *point = copy_vector(n, x);
    PyObject *multipliers = point ? copy_vector(m, y) : NULL;
    PyObject *figures = multipliers ? copy_vector(GAWAIN_STATE_SIZE, state) : NULL;
    PyObject *calls = figures ? list_calls(p) : NULL;
    solve_state *outer = reporting;
    reporting = s;
    PyObject *answer =
        calls ? PyObject_CallFunctionObjArgs(s->progress, point, multipliers, figures, calls, NULL) : NULL;
    reporting = outer;
    Py_XDECREF(point);
    Py_XDECREF(multipliers);
    Py_XDECREF(figures);
    Py_XDECREF(calls);
    bool stop = answer == Py_True;
    return finish(s, answer) == STOP || stop ? STOP : CONTINUE;
}

int call_intermediate(const double *figures, void *user) {
    enum { FIGURES = 11 };
    solve_state *s = user;
    if (!enter(s)) return STOP;
    PyObject *answer = PyObject_CallFunction(s->intermediate, "N", copy_vector(FIGURES, figures));
    bool stop = answer == Py_True;
    return finish(s, answer) == STOP || stop ? STOP : CONTINUE;
}

PyObject *decode(const char *text) { return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "replace"); }

int call_log(const char *line, void *user) {
    solve_state *s = user;
    return enter(s) ? finish(s, PyObject_CallFunction(s->log, "N", decode(line))) : STOP;
}

int check_signals(void *user) {
    solve_state *s = user;
    return enter(s) ? leave(s, PyErr_CheckSignals() == 0) : STOP;
}

int collect_mismatch(const char *derivative, int block, int row, int col, double given, double estimate,
                     const char *Py_UNUSED(sentence), void *user) {
    solve_state *s = user;
    if (!enter(s)) return STOP;
    return finish(s, PyObject_CallMethod(s->mismatches, "append", "((siiidd))", derivative, block, row, col, given,
                                         estimate));
}
