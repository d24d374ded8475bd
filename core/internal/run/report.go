package run

import (
	"math"

	"gawain/core/internal/spec"
)

// Result reports the best point. The verdict says why the last method gave up;
// it counts only if no point passed the stopping test.
func (m *Monitor) Result(verdict *spec.Verdict) *spec.Result {
	r := new(spec.Result)
	m.Fill(r, verdict)
	return r
}

// Fill is Result, in the arrays that r has.
func (m *Monitor) Fill(r *spec.Result, verdict *spec.Verdict) {
	if m.best.point != nil {
		m.LeaveAt(m.best.point.X)
	} else if m.FirstX != nil {
		m.LeaveAt(m.FirstX)
	}
	if halt, ok := m.Err().(*spec.Verdict); ok {
		verdict = halt
	}
	if m.Solved() && verdict.Status != spec.Stopped {
		verdict = &spec.Verdict{Status: spec.Success}
	} else if verdict.Status == spec.Stalled && m.SawMinusInfinity && m.best.Feasible {
		verdict = &spec.Verdict{Status: spec.Unbounded}
	} else if verdict.Status == spec.Stalled && m.HessianFailures > 1 {
		verdict = &spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
	}
	*r = spec.Result{Status: verdict.Status, Cause: verdict.Cause, Method: m.attempt.method, Iterations: m.latest.Iterations,
		History: m.history, X: r.X, Gradient: r.Gradient, C: r.C, Y: r.Y, Z: r.Z, LagrangianGradient: r.LagrangianGradient,
		JacobianPattern: r.JacobianPattern, Jacobian: r.Jacobian}
	m.secants.report(r)
	best := &m.best
	if best.point != nil {
		r.Method, r.Mu, r.Optimality, r.Violation = best.method, best.mu, best.Optimality, best.Violation
	}
	r.Gain, r.Feasible = math.NaN(), best.Feasible
	if r.Status == spec.Success {
		r.Certificate = spec.FirstOrder
	}
	m.Report(r, best.point, best.y)
	r.Message = m.message(verdict)
	if m.Options.Disp || m.Options.Verbose > 0 {
		m.logSummary(r)
	}
}
