// Package report writes a solve's log, its history, its messages and its result.
package report

import (
	"cmp"
	"math"
	"strings"

	"gawain/core/internal/certify"
	"gawain/core/internal/covariance"
	"gawain/core/internal/eval"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Ending is a status, with the best point and what is known of it.
type Ending struct {
	spec.Verdict
	method.Quality
	Point      *eval.Point // nil if none was differentiated
	Y          []float64   // unscaled
	Mu         float64
	Method     string
	RanAway    bool // f has fallen so far that it may have no minimum
	Judgement  certify.Verdict
	Covariance covariance.Estimate
}

// Fill writes the result, in the arrays that r has.
func (j *Journal) Fill(r *spec.Result, end *Ending) {
	m := j.Model
	j.sweep()
	*r = spec.Result{Status: end.Status, Cause: end.Cause, Method: cmp.Or(end.Method, j.Method), Iterations: j.latest.Iterations, Gain: math.Inf(1),
		History: j.takeHistory(), X: r.X, Gradient: r.Gradient, C: r.C, Y: r.Y, Z: r.Z, LagrangianGradient: r.LagrangianGradient,
		JacobianPattern: r.JacobianPattern, Jacobian: r.Jacobian}
	j.secants.report(r)
	if v := &end.Judgement; end.Point != nil {
		r.Mu, r.Optimality, r.Violation, r.Feasible = end.Mu, end.Optimality, end.Violation, end.Feasible
		r.Gain = v.Gain
		if r.Status == spec.Success {
			r.Certificate = v.Certificate
		}
		if r.Status == spec.Success && r.Optimality > m.Asked.GTol { // callers rely on a success being within gtol
			r.Optimality = m.Asked.GTol * v.Gain / v.Tolerance
		}
	}
	m.Report(r, end.Point, end.Y)
	if r.Status == spec.Success {
		r.Covariance = end.Covariance.Matrix
	}
	if r.Fit != nil && r.Covariance != nil {
		r.Fit.Variance = end.Covariance.Variance
	}
	if r.Message = message(m, end, j.least); m.StartMoved {
		r.Message = strings.TrimSuffix(r.Message, ".") + ". A function was not defined at the start, so the solve began close by."
	}
	if r.Fit != nil && r.Status == spec.Success {
		r.Fit.Vanished = vanished(m, end)
		r.Message = explainRoot(r.Message, r.Fit, len(r.X))
	}
	if m.Options.Disp || m.Options.Verbose > 0 {
		j.logSummary(r)
	}
}
