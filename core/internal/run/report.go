package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gawain/core/internal/spec"
)

// rowsNamed is how many violated rows a message lists.
const rowsNamed = 3

// Result reports the best point. The verdict says why the last method gave up;
// it counts only if no point passed the stopping test.
func (m *Monitor) Result(verdict *spec.Verdict) *spec.Result {
	if halt, ok := m.Err().(*spec.Verdict); ok {
		verdict = halt
	}
	if m.best.Passed && verdict.Status != spec.Stopped {
		verdict = &spec.Verdict{Status: spec.Success}
	} else if verdict.Status == spec.Stalled && m.SawMinusInfinity && m.best.Feasible {
		verdict = &spec.Verdict{Status: spec.Unbounded}
	} else if verdict.Status == spec.Stalled && m.HessianFailures > 1 {
		verdict = &spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
	}
	r := &spec.Result{Status: verdict.Status, Cause: verdict.Cause, Method: m.Method, Iterations: m.latest.Iterations,
		History: m.history}
	m.secants.report(r)
	best := &m.best
	if best.point != nil {
		r.Method, r.Mu, r.Optimality, r.Violation = best.method, best.mu, best.Optimality, best.Violation
	}
	m.Report(r, best.point, best.y)
	r.Message = m.message(verdict, r)
	if m.Options.Disp || m.Options.Verbose > 0 {
		m.logSummary(r)
	}
	return r
}

var advice = [...]string{
	spec.Success:         "Optimization terminated successfully",
	spec.IterationLimit:  "Iteration limit reached. Raise maxiter, or solve again from this point.",
	spec.EvaluationLimit: "Evaluation limit reached. Raise maxfev, or give derivatives so that fewer calls are needed.",
	spec.TimeLimit:       "Time limit reached. Raise time_limit, or solve again from this point.",
	spec.Infeasible:      "The constraints appear infeasible: no nearby point violates them less. Check them, or try another start.",
	spec.Unbounded:       "The objective appears unbounded below on the feasible set. Check its sign, or add bounds.",
	spec.Stalled: "No further progress is possible, and the point is not optimal to the tolerances. " +
		"Check the derivatives and the functions' smoothness, rescale the variables, or loosen gtol.",
	spec.Stopped: "Stopped at the caller's request. Solve again from this point to continue.",
}

func (m *Monitor) message(verdict *spec.Verdict, r *spec.Result) string {
	if verdict.Status == spec.EvaluationFailed {
		return "Evaluation failed: " + verdict.Detail + " gave NaN or infinity, or rejected the point, where no shorter step " +
			"could be tried. Check it at x, or start elsewhere."
	}
	text := advice[verdict.Status]
	if verdict.Detail != "" {
		text += " " + verdict.Detail
	}
	if m.best.point != nil && !m.best.Feasible && verdict.Status != spec.Stopped && verdict.Status != spec.Unbounded {
		text += " Most violated: " + m.mostViolated() + "."
	}
	return text
}

func (m *Monitor) mostViolated() string {
	violation := func(i int) float64 { return m.RowViolation(i, m.best.point.C[i]) / m.RowScale[i] }
	var worst []int
	for i := range m.M {
		if violation(i) > 0 {
			worst = append(worst, i)
			slices.SortStableFunc(worst, func(a, b int) int { return cmp.Compare(violation(b), violation(a)) })
			worst = worst[:min(len(worst), rowsNamed)]
		}
	}
	names := make([]string, len(worst))
	for k, i := range worst {
		names[k] = fmt.Sprintf("%s by %.3g", m.RowName(i), violation(i))
	}
	return strings.Join(names, ", ")
}
