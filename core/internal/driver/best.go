package driver

import (
	"math"
	"slices"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/report"
	"gawain/core/internal/spec"
)

// candidate is a point that may be returned.
type candidate struct {
	report.Ending
	shortfall      float64         // the factor by which it misses the accuracy that is aimed at; 0 if ftol has ended that
	mixture        *method.Mixture // if its derivatives mix those of nearby points
	judged, kinked bool
}

// offer keeps a point if it is the best so far: the lowest feasible one, or else the least infeasible.
// Of two values within a tolerance, the more accurate point wins.
func (d *Driver) offer(c candidate, p *eval.Point, y []float64) {
	b := &d.Best
	better := b.Point == nil || !b.Feasible && (c.Feasible || c.Violation <= b.Violation)
	if b.Feasible && c.Feasible {
		rise, tolerance := d.rise(c, p, y), d.allowance(p)
		accurate := c.Passed && !b.Passed || c.Passed == b.Passed && (c.shortfall < b.shortfall || c.shortfall == b.shortfall && rise < 0)
		better = rise <= -tolerance || rise <= tolerance && accurate
	}
	if better {
		d.keep(c, p, y)
	}
}

func (d *Driver) keep(c candidate, p *eval.Point, y []float64) {
	if c.Point, c.Y = d.Best.Point, d.Best.Y; c.Point == nil {
		c.Point, c.Y = d.Model.Track(d.NewPoint()), make([]float64, d.M)
	}
	c.Point.CopyFrom(p)
	d.Model.UnscaleMultipliers(y, c.Y)
	d.Best = c
}

// rise returns how far p lies above the best point, with what each one's violations may have taken off.
func (d *Driver) rise(c candidate, p *eval.Point, y []float64) float64 {
	rise := p.F - d.Best.Point.F
	for i, multiplier := range y {
		rise -= math.Abs(multiplier) * d.RowViolation(i, d.Best.Point.C[i])
	}
	return rise/d.Model.ObjectiveScale + c.Worth
}

// examine has the best point judged, and reports whether it has moved to a lower point.
func (d *Driver) examine() bool {
	if !d.Best.Feasible || d.Best.judged || d.Err() != nil || d.gaveOut() {
		return false
	}
	v := d.judge()
	if v.Certificate != spec.NoCertificate && !d.outOfIterations() {
		d.polish(v)
	}
	if v.Lower == nil || d.outOfIterations() {
		return false
	}
	d.caution /= cautionGrowth
	if d.moveTo(v.Lower, v.Y, func(candidate, *eval.Point) bool { return true }) {
		return true
	} else if slices.Equal(v.Lower, d.Model.Seen.X) { // it was within ctol only by the units of its rows
		d.Model.Seen.X, d.Best.judged = nil, false
		return d.examine()
	}
	return false
}

// judge has the best point certified. The path can only make that stricter, or refuse it.
func (d *Driver) judge() (v certify.Verdict) {
	m, b, y := d.Model, &d.Best, make([]float64, d.M)
	if m.ScaleMultipliers(b.Y, y); b.mixture != nil {
		v = d.CertifyKink(b.Point, y, *b.mixture, d.tolerance(b.Point))
	} else {
		v = d.Certify(b.Point, y, d.tolerance(b.Point))
	}
	f, seen := d.value(b.Point), m.Seen.F+2*linalg.AbsDot(m.Seen.Violations, b.Y)
	switch {
	case m.Err() != nil:
		return certify.Verdict{}
	case v.Lower == nil && len(m.Seen.X) > 0 && seen < f-4*v.Tolerance:
		v.Certificate, v.Lower = spec.NoCertificate, slices.Clone(m.Seen.X)
	case v.Plateau != nil && f != 0 && d.highest-f <= v.Tolerance/math.Sqrt(m.Asked.GTol): // nothing shows that to be a minimum
		v.Certificate, b.Plateau = spec.NoCertificate, v.Plateau
	case v.Certificate != spec.NoCertificate && b.Optimality > m.Options.GTol:
		m.UnscaleMultipliers(v.Y, b.Y)
	}
	b.Judgement, b.judged, b.kinked = v, true, v.Lower == nil && (v.Kinked || math.IsInf(v.Gain, 1))
	return v
}

// polish takes a certificate's Newton step, unless the point is accurate already.
// No more is left to gain at a feasible point that is so near and no higher.
func (d *Driver) polish(v certify.Verdict) {
	b, small := d.Best, v.Tolerance*polishShare
	if b.shortfall == 0 || b.shortfall <= 1 && v.Gain <= small && !v.Steep || v.Noise > 0 || v.Step == nil {
		return
	}
	x := linalg.Plus(b.Point.X, 1, v.Step)
	if !slices.Equal(x, b.Point.X) && d.moveTo(x, v.Y, func(c candidate, p *eval.Point) bool {
		rise := d.rise(c, p, v.Y)
		v.Gain = max(0, v.Gain+rise)
		return v.Gain <= v.Tolerance && (c.shortfall < b.shortfall || rise <= small && c.Violation <= 2*b.Violation+d.Model.Options.CTol/2)
	}) {
		d.Best.Judgement, d.Best.judged = v, true
	}
}

// moveTo makes x the best point, as one more iteration, if it is feasible and accepted.
func (d *Driver) moveTo(x, y []float64, accepts func(candidate, *eval.Point) bool) bool {
	p, err := d.Begin(x)
	if err != nil {
		return false
	}
	c := d.measure(p, y)
	if !c.Feasible || !accepts(c, p) {
		return false
	}
	d.keep(c, p, y)
	d.endStep(c, p, y)
	d.FinishOuter()
	return true
}
