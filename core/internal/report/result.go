// Package report writes a solve's log, its history, its messages and its result.
package report

import (
	"math"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Ending is a status, with the best point and what is known of it.
type Ending struct {
	spec.Verdict
	method.Quality
	Point     *eval.Point // nil if none was differentiated
	Y         []float64   // unscaled
	Mu        float64
	Method    string
	Judgement certify.Verdict
	Plateau   []int // the variables of a plateau that the solve never left
	GTol      float64
}

// Fill writes the result, in the arrays that r has.
func (j *Journal) Fill(r *spec.Result, end *Ending) {
	m := j.Model
	*r = spec.Result{Status: end.Status, Cause: end.Cause, Method: end.Method, Iterations: j.latest.Iterations, Gain: math.Inf(1),
		History: j.history, X: r.X, Gradient: r.Gradient, C: r.C, Y: r.Y, Z: r.Z, LagrangianGradient: r.LagrangianGradient,
		JacobianPattern: r.JacobianPattern, Jacobian: r.Jacobian}
	j.secants.report(r)
	if v := &end.Judgement; end.Point != nil {
		r.Mu, r.Optimality, r.Violation, r.Feasible = end.Mu, end.Optimality, end.Violation, end.Feasible
		if !math.IsNaN(v.Gain) { // unlike NaN, +Inf lets equal results compare equal
			r.Gain = v.Gain
		}
		if r.Status == spec.Success {
			r.Certificate = v.Certificate.Kind
		}
		if r.Status == spec.Success && r.Optimality > end.GTol { // callers rely on a success being within gtol
			r.Optimality = end.GTol * v.Gain / v.Tolerance
		}
	}
	m.Report(r, end.Point, end.Y)
	r.Message = message(m, end)
	if m.Options.Disp || m.Options.Verbose > 0 {
		j.logSummary(r)
	}
}
