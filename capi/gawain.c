/* The public functions. Each refuses if Go cannot run, shields Go from the host's state, and passes
 * its arguments on. */
#include "_cgo_export.h"

#define GUARDED(type, refusal, call) \
    int code = admit_thread();       \
    if (code) return refusal;        \
    float_state saved = enter_go();  \
    type answer = call;              \
    restore_floats(saved);           \
    return answer

#define RETURN_CODE(call) GUARDED(int, code, call)
#define RETURN_LENGTH(call) GUARDED(int64_t, code, call)
#define RETURN_TEXT(call) GUARDED(const char *, gawain_code_text(code), call)

/* For a call that runs callbacks, to which it passes &caller. */
#define RETURN_AFTER_CALLBACKS(call)                          \
    host caller;                                              \
    int code = admit_thread();                                \
    if (code) return code;                                    \
    if (setjmp(caller.after_fork)) return GAWAIN_ERROR_FORK;  \
    caller.floats = enter_go_for_long();                      \
    int64_t answer = call;                                    \
    restore_floats(caller.floats);                            \
    return answer

/* The first arguments of a call that the interrupt callback for files can stop. */
#define WAITER ID(&caller), file_interrupt()

#define ID(pointer) ((uintptr_t)(pointer))
#define BOUND(function) ((callback){ID(function), ID(user)})

/* Clears the place for a new handle, so that it is null after any failure. */
#define CLEAR(place) \
    if (place) *place = NULL

const char *gawain_version(void) { return GAWAIN_VERSION; }

const char *gawain_code_text(int code) {
    switch (code) {
    case GAWAIN_SUCCESS: return "success";
    case GAWAIN_ITERATION_LIMIT: return "iteration_limit";
    case GAWAIN_EVALUATION_LIMIT: return "evaluation_limit";
    case GAWAIN_TIME_LIMIT: return "time_limit";
    case GAWAIN_INFEASIBLE: return "infeasible";
    case GAWAIN_UNBOUNDED: return "unbounded";
    case GAWAIN_STALLED: return "stalled";
    case GAWAIN_STOPPED: return "stopped";
    case GAWAIN_EVALUATION_FAILED: return "evaluation_failed";
    case GAWAIN_ERROR_ARGUMENT: return "an argument is invalid";
    case GAWAIN_ERROR_HANDLE: return "the handle is null, freed, or of the wrong kind";
    case GAWAIN_ERROR_BUSY: return "the problem is in use by another call";
    case GAWAIN_ERROR_MEMORY: {
        const char *refusal = runtime_refusal();
        return refusal ? refusal : "the problem does not fit in memory";
    }
    case GAWAIN_ERROR_FILE: return "the file cannot be read";
    case GAWAIN_ERROR_FORK: return "Gawain was loaded before fork(): load it in the child, or exec a new program";
    case GAWAIN_ERROR_INTERNAL: return "a fault in Gawain";
    case GAWAIN_ERROR_INTERRUPTED: return "the interrupt callback stopped the call";
    case GAWAIN_ERROR_DEGENERATE: return "the solution is degenerate";
    default: return "unknown code";
    }
}

int gawain_problem_create(int n, const double *x0, gawain_problem **problem) {
    CLEAR(problem);
    RETURN_CODE(goProblemCreate(n, x0, (uintptr_t *)problem));
}

int gawain_problem_free(gawain_problem *problem) {
    RETURN_CODE(goProblemFree(ID(problem)));
}

const char *gawain_problem_error(const gawain_problem *problem) {
    RETURN_TEXT(goProblemError(ID(problem)));
}

int gawain_set_start(gawain_problem *problem, const double *x0) {
    RETURN_CODE(goSetStart(ID(problem), x0));
}

int gawain_set_bounds(gawain_problem *problem, const double *lower, const double *upper) {
    RETURN_CODE(goSetBounds(ID(problem), lower, upper));
}

int gawain_set_objective(gawain_problem *problem, gawain_objective_fn objective, gawain_gradient_fn gradient,
                         void *user) {
    RETURN_CODE(goSetObjective(ID(problem), BOUND(objective), BOUND(gradient)));
}

int gawain_set_objective_batch(gawain_problem *problem, gawain_batch_fn batch, void *user) {
    RETURN_CODE(goSetObjectiveBatch(ID(problem), BOUND(batch)));
}

int gawain_set_constraint_batch(gawain_problem *problem, int block, gawain_batch_fn batch, void *user) {
    RETURN_CODE(goSetConstraintBatch(ID(problem), block, BOUND(batch)));
}

int gawain_set_residuals(gawain_problem *problem, int m, gawain_constraints_fn residuals, gawain_jacobian_fn jacobian,
                         void *user) {
    RETURN_CODE(goSetResiduals(ID(problem), m, BOUND(residuals), BOUND(jacobian)));
}

int gawain_set_loss(gawain_problem *problem, gawain_loss_fn loss, void *user) {
    RETURN_CODE(goSetLoss(ID(problem), BOUND(loss)));
}

int gawain_set_scale(gawain_problem *problem, const double *scale) {
    RETURN_CODE(goSetScale(ID(problem), scale));
}

int gawain_add_constraints(gawain_problem *problem, int m, const double *lower, const double *upper,
                           gawain_constraints_fn constraints, gawain_jacobian_fn jacobian, void *user) {
    RETURN_CODE(goAddConstraints(ID(problem), m, lower, upper, BOUND(constraints), BOUND(jacobian)));
}

int gawain_add_linear_constraints(gawain_problem *problem, int m, const double *lower, const double *upper,
                                  int entries, const int *rows, const int *cols, int base, const double *values) {
    RETURN_CODE(goAddLinearConstraints(ID(problem), m, lower, upper, entries, rows, cols, base, values));
}

int gawain_set_constraint_limits(gawain_problem *problem, int block, const double *lower, const double *upper) {
    RETURN_CODE(goSetConstraintLimits(ID(problem), block, lower, upper));
}

int gawain_set_jacobian_pattern(gawain_problem *problem, int block, int entries, const int *rows, const int *cols,
                                int base) {
    RETURN_CODE(goSetJacobianPattern(ID(problem), block, entries, rows, cols, base));
}

int gawain_set_jacobian_products(gawain_problem *problem, int block, gawain_jacobian_product_fn product,
                                 gawain_jacobian_product_fn transpose_product, void *user) {
    RETURN_CODE(goSetJacobianProducts(ID(problem), block, BOUND(product), BOUND(transpose_product)));
}

int gawain_set_keep_feasible(gawain_problem *problem, int block, const int *flags) {
    RETURN_CODE(goSetKeepFeasible(ID(problem), block, flags));
}

int gawain_set_hessian(gawain_problem *problem, gawain_hessian_fn hessian, gawain_hessian_product_fn product,
                       void *user) {
    RETURN_CODE(goSetHessian(ID(problem), BOUND(hessian), BOUND(product)));
}

int gawain_set_hessian_pattern(gawain_problem *problem, int entries, const int *rows, const int *cols, int base) {
    RETURN_CODE(goSetHessianPattern(ID(problem), entries, rows, cols, base));
}

int gawain_set_omitted_from_hessian(gawain_problem *problem, int block, int omitted) {
    RETURN_CODE(goSetOmittedFromHessian(ID(problem), block, omitted));
}

int gawain_set_differences(gawain_problem *problem, int block, int central, int count, const double *relative_step,
                           const double *absolute_step) {
    RETURN_CODE(goSetDifferences(ID(problem), block, central, count, relative_step, absolute_step));
}

int gawain_set_warm_start(gawain_problem *problem, int m, const double *y, double mu) {
    RETURN_CODE(goSetWarmStart(ID(problem), m, y, mu));
}

int64_t gawain_learnt(gawain_problem *problem, double *out, int64_t capacity) {
    RETURN_LENGTH(goLearnt(ID(problem), out, capacity));
}

int gawain_set_learnt(gawain_problem *problem, int count, const double *learnt) {
    RETURN_CODE(goSetLearnt(ID(problem), count, learnt));
}

int gawain_set_progress(gawain_problem *problem, gawain_progress_fn progress, void *user) {
    RETURN_CODE(goSetProgress(ID(problem), BOUND(progress)));
}

int gawain_set_log(gawain_problem *problem, gawain_log_fn log, void *user) {
    RETURN_CODE(goSetLog(ID(problem), BOUND(log)));
}

int gawain_set_interrupt(gawain_problem *problem, gawain_interrupt_fn interrupt, void *user) {
    RETURN_CODE(goSetInterrupt(ID(problem), BOUND(interrupt)));
}

int gawain_set_option(gawain_problem *problem, const char *name, const char *value) {
    RETURN_CODE(goSetOption(ID(problem), name, value));
}

int gawain_set_option_number(gawain_problem *problem, const char *name, double value) {
    RETURN_CODE(goSetOptionNumber(ID(problem), name, value));
}

const char *gawain_option_info(int index, int field) {
    GUARDED(const char *, NULL, goOptionInfo(index, field));
}

int64_t gawain_translate_ipopt_options(int count, const char *const *names, const char *const *values, char *text,
                                       int64_t capacity) {
    RETURN_LENGTH(goTranslateIpoptOptions(count, names, values, text, capacity));
}

int gawain_solve(gawain_problem *problem, gawain_result **result) {
    CLEAR(result);
    RETURN_AFTER_CALLBACKS(goSolve(ID(problem), ID(&caller), (uintptr_t *)result));
}

int gawain_ipopt_set_option(gawain_problem *problem, const char *name, const char *value, const char *type) {
    RETURN_CODE(goIpoptSetOption(ID(problem), name, value, type));
}

int gawain_ipopt_set_scaling(gawain_problem *problem, double objective, const double *x, const double *c) {
    RETURN_CODE(goIpoptSetScaling(ID(problem), objective, x, c));
}

int gawain_ipopt_solve(gawain_problem *problem, gawain_ipopt_intermediate_fn intermediate, void *user, int *status,
                       gawain_result **result) {
    CLEAR(result);
    RETURN_AFTER_CALLBACKS(goIpoptSolve(ID(problem), ID(&caller), BOUND(intermediate), status, (uintptr_t *)result));
}

int gawain_ipopt_iterate(gawain_problem *problem, int scaled, double *variables, double *rows) {
    RETURN_AFTER_CALLBACKS(goIpoptIterate(ID(problem), ID(&caller), scaled, variables, rows));
}

int gawain_cancel(gawain_problem *problem) {
    RETURN_CODE(goCancel(ID(problem)));
}

int gawain_count_call(gawain_problem *problem) {
    RETURN_CODE(goCountCall(ID(problem)));
}

int gawain_sensitivity(gawain_problem *problem, const double *d_lower, const double *d_upper,
                       const double *d_c_lower, const double *d_c_upper, const double *d_gradient,
                       const double *d_c, double *dx, double *dy, double *dz) {
    RETURN_AFTER_CALLBACKS(goSensitivity(ID(problem), ID(&caller), d_lower, d_upper, d_c_lower, d_c_upper, d_gradient,
                                         d_c, dx, dy, dz));
}

int gawain_check_derivatives(gawain_problem *problem, gawain_mismatch_fn report, void *user) {
    RETURN_AFTER_CALLBACKS(goCheckDerivatives(ID(problem), ID(&caller), BOUND(report)));
}

int64_t gawain_result_array(const gawain_result *result, int which, double *out, int64_t capacity) {
    RETURN_LENGTH(goResultArray(ID(result), which, out, capacity));
}

int64_t gawain_result_pattern(const gawain_result *result, int base, int *rows, int *cols, int64_t capacity) {
    RETURN_LENGTH(goResultPattern(ID(result), base, rows, cols, capacity));
}

const char *gawain_result_message(const gawain_result *result) {
    RETURN_TEXT(goResultMessage(ID(result)));
}

const char *gawain_result_method(const gawain_result *result) {
    RETURN_TEXT(goResultMethod(ID(result)));
}

int gawain_result_certificate(const gawain_result *result, double *gain, int *feasible) {
    RETURN_CODE(goResultCertificate(ID(result), gain, feasible));
}

int gawain_result_fit(const gawain_result *result, double *variance) {
    RETURN_CODE(goResultFit(ID(result), variance));
}

int gawain_result_free(gawain_result *result) {
    RETURN_CODE(goResultFree(ID(result)));
}

int gawain_sif_load(const char *path, int count, const char *const *names, const char *const *values,
                    gawain_sif **sif) {
    CLEAR(sif);
    RETURN_AFTER_CALLBACKS(goSIFLoad(WAITER, path, count, names, values, (uintptr_t *)sif));
}

int gawain_sif_parse(const char *contents, int64_t size, int count, const char *const *names,
                     const char *const *values, gawain_sif **sif) {
    CLEAR(sif);
    RETURN_AFTER_CALLBACKS(goSIFParse(WAITER, contents, size, count, names, values, (uintptr_t *)sif));
}

int gawain_sif_free(gawain_sif *sif) {
    RETURN_CODE(goSIFFree(ID(sif)));
}

const char *gawain_sif_error(const gawain_sif *sif) {
    RETURN_TEXT(goSIFError(ID(sif)));
}

const char *gawain_sif_name(const gawain_sif *sif) {
    RETURN_TEXT(goSIFName(ID(sif)));
}

int64_t gawain_sif_array(const gawain_sif *sif, int which, double *out, int64_t capacity) {
    RETURN_LENGTH(goSIFArray(ID(sif), which, out, capacity));
}

int64_t gawain_sif_jacobian_pattern(const gawain_sif *sif, int base, int *rows, int *cols, int64_t capacity) {
    RETURN_LENGTH(goSIFJacobianPattern(ID(sif), base, rows, cols, capacity));
}

int64_t gawain_sif_hessian_pattern(const gawain_sif *sif, int base, int *rows, int *cols, int64_t capacity) {
    RETURN_AFTER_CALLBACKS(goSIFHessianPattern(WAITER, ID(sif), base, rows, cols, capacity));
}

int gawain_sif_objective(gawain_sif *sif, const double *x, double *f) {
    RETURN_CODE(goSIFObjective(ID(sif), x, f));
}

int gawain_sif_gradient(gawain_sif *sif, const double *x, double *gradient) {
    RETURN_CODE(goSIFGradient(ID(sif), x, gradient));
}

int gawain_sif_constraints(gawain_sif *sif, const double *x, double *c) {
    RETURN_CODE(goSIFConstraints(ID(sif), x, c));
}

int gawain_sif_jacobian(gawain_sif *sif, const double *x, double *values) {
    RETURN_CODE(goSIFJacobian(ID(sif), x, values));
}

int gawain_sif_hessian(gawain_sif *sif, const double *x, double sigma, const double *y, double *values) {
    RETURN_CODE(goSIFHessian(ID(sif), x, sigma, y, values));
}

int gawain_sif_hessian_product(gawain_sif *sif, const double *x, double sigma, const double *y, const double *v,
                               double *out) {
    RETURN_CODE(goSIFHessianProduct(ID(sif), x, sigma, y, v, out));
}

int gawain_sif_problem(gawain_sif *sif, int order, gawain_problem **problem) {
    CLEAR(problem);
    RETURN_AFTER_CALLBACKS(goSIFProblem(WAITER, ID(sif), order, (uintptr_t *)problem));
}

int gawain_nl_load(const char *path, gawain_sif **model) {
    CLEAR(model);
    RETURN_AFTER_CALLBACKS(goNLLoad(WAITER, path, (uintptr_t *)model));
}

int gawain_nl_parse(const char *contents, int64_t size, const char *columns, const char *rows, gawain_sif **model) {
    CLEAR(model);
    RETURN_AFTER_CALLBACKS(goNLParse(WAITER, contents, size, columns, rows, (uintptr_t *)model));
}

const char *gawain_nl_text(const gawain_sif *model, int which) {
    RETURN_TEXT(goNLText(ID(model), which));
}
