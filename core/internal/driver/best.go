package driver

import (
	"math"
	"slices"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// candidate is a point that may be returned.
type candidate struct {
	method.Quality
	point     *eval.Point
	y         []float64 // unscaled
	mu        float64
	method    string
	shortfall float64         // the factor by which it misses the accuracy that is aimed at
	roundOff  float64         // that was measured in a row beyond ctol
	mixture   *method.Mixture // if its derivatives mix those of nearby points

	verdict                       certify.Verdict
	judged, kinked, nearly, hasty bool
	newton                        bool  // the certificate's Newton step found it
	plateau                       []int // the variables of a plateau that the solve never left
}

// offer keeps a point if it is the best so far: the lowest feasible one, or else the least infeasible.
// Of two values within a tolerance, the more accurate point wins.
func (r *run) offer(c candidate, p *eval.Point, y []float64) {
	m, b := r.model, &r.best
	switch {
	case b.point == nil:
		b.point, b.y = m.Track(m.NewPoint()), make([]float64, m.M)
	case c.Feasible != b.Feasible:
		if b.Feasible {
			return
		}
	case !c.Feasible:
		if c.Violation > b.Violation {
			return
		}
	default:
		rise := (p.F-b.point.F)/m.ObjectiveScale + c.Worth - r.worth(b.point, y)
		if tolerance := r.allowance(p); rise > tolerance || rise > -tolerance &&
			(b.Passed && !c.Passed || b.Passed == c.Passed && !(c.shortfall < b.shortfall || c.shortfall == b.shortfall && rise < 0)) {
			return
		}
	}
	r.keep(c, p, y)
}

func (r *run) keep(c candidate, p *eval.Point, y []float64) {
	c.point, c.y, c.mu, c.method, c.verdict.Gain = r.best.point, r.best.y, r.journal.Mu, r.journal.Method, math.NaN()
	c.point.CopyFrom(p)
	r.model.UnscaleMultipliers(y, c.y)
	r.best = c
}

// worth returns what p's violations may have taken off its unscaled objective.
func (r *run) worth(p *eval.Point, y []float64) (sum float64) {
	for i, multiplier := range y {
		sum += math.Abs(multiplier) * r.model.RowViolation(i, p.C[i])
	}
	return sum / r.model.ObjectiveScale
}

// examine has the best point judged, and follows the certificate's own Newton steps while they converge.
// It reports whether it has moved to a lower point from which the method should go on.
func (r *run) examine() (moved bool) {
	for last := math.Inf(1); r.best.Feasible && !r.best.judged && r.model.Err() == nil && !r.gaveOut(); {
		v := r.judge()
		if v.Certificate != nil {
			r.polish(v)
		}
		if v.Lower == nil || r.outOfIterations() || !r.moveTo(v) {
			return false
		}
		if r.caution /= cautionGrowth; !r.best.newton || v.Gain > last/2 && !r.RanAway(r.best.point) || r.outOfIterations() {
			return true
		}
		last = v.Gain
	}
	return false
}

// judge has the best point certified. The path can only make that stricter, or refuse it.
func (r *run) judge() certify.Verdict {
	m, b := r.model, &r.best
	y, tol := make([]float64, m.M), r.tolerance(b.point)
	m.ScaleMultipliers(b.y, y)
	if b.hasty {
		tol.Aim = math.Inf(1)
	}
	v := r.certify(y, tol)
	if v.Certificate == nil && m.Err() == nil && (v.Lower == nil || m.Options.MaxIter == 0) && (v.Why != certify.Kinked || b.mixture != nil) {
		// A short path must not fail a point that nothing refutes, so the function's own variation stands in for it.
		looser := tol
		if looser.Decrease = math.Inf(1); looser.Gain(b.point.F/m.ObjectiveScale) > v.Tolerance {
			if looser.Decrease = certify.Variation(&r.problem, b.point); looser.Decrease > tol.Decrease {
				v = r.certify(y, looser)
			}
		}
	}
	if v.Certificate != nil && b.Optimality > m.Options.GTol {
		m.UnscaleMultipliers(v.Y, b.y)
	}
	switch c := v.Certificate; {
	case m.Err() != nil:
		return certify.Verdict{}
	case v.Lower == nil && r.sawLower(v):
		v.Certificate, v.Lower, v.Newton = nil, slices.Clone(m.Seen.X), false
	case c != nil && c.Plateau != nil && b.point.F != 0 && r.highest-b.point.F/m.ObjectiveScale <= v.Tolerance/r.options.GTol*1e-3:
		v.Certificate, b.plateau = nil, c.Plateau // nothing shows that to be a minimum
	case c != nil && v.Noise > 0 && v.Tolerance > math.Sqrt(r.options.GTol)*math.Abs(b.point.F)/m.ObjectiveScale && r.RanAway(b.point):
		v.Certificate, v.Why = nil, certify.Noisy
	}
	b.verdict, b.judged, b.kinked = v, true, v.Why == certify.Kinked || v.Why == certify.Unexplained && v.Lower == nil && math.IsNaN(v.Gain)
	return v
}

func (r *run) certify(y []float64, tol certify.Tolerance) (v certify.Verdict) {
	// A halt is sticky, and the callers look for it.
	if b := &r.best; b.mixture != nil {
		v, _ = certify.CertifyKink(&r.problem, b.point, y, *b.mixture, tol)
	} else {
		v, _ = certify.Certify(&r.problem, b.point, y, tol)
	}
	return v
}

// polish takes a certificate's Newton step, if the point is not yet accurate in the user's own units.
// No more is left to gain at a feasible point that is so near and no higher.
func (r *run) polish(v certify.Verdict) {
	m, b := r.model, r.best
	floor := v.Gain > m.Options.GTol*math.Abs(b.point.F)/m.ObjectiveScale && !b.hasty && v.Gain > v.Tolerance/1e4
	if v.Steep = v.Steep || floor; b.shortfall <= 1 && !v.Steep || v.Noise > 0 || linalg.NormInf(v.Step) == 0 || r.outOfIterations() {
		return
	}
	p := m.NewPoint()
	copy(p.X, b.point.X)
	if linalg.Axpy(1, v.Step, p.X); slices.Equal(p.X, b.point.X) || !m.Evaluate(p) || !m.Differentiate(p) {
		return
	}
	c := r.measure(p, v.Y)
	rise := (p.F-b.point.F)/m.ObjectiveScale + c.Worth - r.worth(b.point, v.Y)
	if v.Gain = max(0, v.Gain+rise); c.Feasible && v.Gain <= v.Tolerance && (c.shortfall < b.shortfall || v.Steep && rise <= v.Tolerance/1e4 && c.Violation <= 2*b.Violation+m.Options.CTol/2) {
		r.keep(c, p, v.Y)
		r.best.verdict, r.best.judged = v, true
		r.endStep(p, v.Y, c)
		r.journal.FinishOuter()
	}
}

// sawLower reports whether some evaluated point is feasible and clearly lower than the best.
func (r *run) sawLower(v certify.Verdict) bool {
	seen, b := &r.model.Seen, &r.best
	f := seen.F
	for i, violation := range seen.Violations {
		f += 2 * math.Abs(b.y[i]) * violation
	}
	return len(seen.X) > 0 && f < b.point.F/r.model.ObjectiveScale-4*v.Tolerance
}

// moveTo makes a verdict's lower point the best one, as one more iteration, and reports whether it could.
func (r *run) moveTo(v certify.Verdict) bool {
	m := r.model
	p, err := m.Begin(v.Lower)
	if err != nil {
		if verdict, ok := err.(*spec.Verdict); ok && verdict.Status == spec.EvaluationFailed {
			m.Seen.X = nil
		}
		return false
	}
	r.residual.Forget()
	c := r.measure(p, v.Y)
	if !c.Feasible { // it was within ctol only by the units of its rows
		m.Seen.X, r.best.judged = nil, !slices.Equal(m.Seen.X, v.Lower)
		return !r.best.judged
	}
	c.newton = v.Newton
	r.keep(c, p, v.Y)
	r.endStep(p, v.Y, c)
	r.journal.FinishOuter()
	return true
}
