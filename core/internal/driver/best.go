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
	f, stepLength         float64         // unscaled, and from the point before
	shortfall             float64         // the factor by which it misses the accuracy that is aimed at
	mixture               *method.Mixture // if its derivatives mix those of nearby points
	judged, kinked, hasty bool
}

// offer keeps the latest point if it is the best so far: the lowest feasible one, or else the least
// infeasible. Of two values within a tolerance, the more accurate point wins.
func (d *Driver) offer(p *eval.Point, y []float64) {
	b, c := &d.Best, &d.latest
	better := b.Point == nil || !b.Feasible && (c.Feasible || c.Violation <= b.Violation)
	if b.Feasible && c.Feasible {
		rise, tolerance := d.rise(p, y), d.allowance(p)
		accurate := c.Passed && !b.Passed || c.Passed == b.Passed && (c.shortfall < b.shortfall || c.shortfall == b.shortfall && rise < 0)
		better = rise <= -tolerance || rise <= tolerance && accurate
	}
	if better {
		d.keep(p, y)
	}
}

func (d *Driver) keep(p *eval.Point, y []float64) {
	c := d.latest
	if c.Point, c.Y = d.Best.Point, d.Best.Y; c.Point == nil {
		c.Point, c.Y = d.Model.Track(d.NewPoint()), make([]float64, d.M)
	}
	c.Point.CopyFrom(p)
	d.Model.UnscaleMultipliers(y, c.Y)
	d.Best = c
}

// rise returns how far the latest point lies above the best point, with what each one's violations may have taken off.
func (d *Driver) rise(p *eval.Point, y []float64) float64 {
	rise := p.F - d.Best.Point.F
	for i, multiplier := range y {
		rise -= math.Abs(multiplier) * d.RowViolation(i, d.Best.Point.C[i])
	}
	return rise/d.Model.ObjectiveScale + d.latest.Worth
}

// examine has the best point judged, and reports whether it has moved to a lower one. The path can only refuse a certificate.
func (d *Driver) examine() (moved bool) {
	m, b, y := d.Model, &d.Best, make([]float64, d.M)
	if !b.Feasible || b.judged || d.Err() != nil || d.gaveOut() {
		return false
	}
	m.ScaleMultipliers(b.Y, y)
	v := d.Certify(b.Point, y, b.mixture, d.tolerance(b.f))
	if d.Err() != nil {
		return false
	}
	b.Judgement, b.judged, b.kinked = v, true, v.Lower == nil && (v.Kinked || math.IsInf(v.Gain, 1))
	if v.Certificate != spec.NoCertificate {
		d.polish(v)
	}
	switch {
	case v.Lower != nil:
		before := b.f // a fall that is nothing beside the promise points to wrong derivatives
		return !d.outOfIterations() && d.moveTo(v.Lower, v.Y, nil) && before-b.f > min(m.Asked.GTol*v.Gain, math.Sqrt(m.Asked.GTol)*math.Abs(before))
	case len(m.Seen.X) > 0 && m.Seen.F+2*linalg.AbsDot(m.Seen.Violations, b.Y) < b.f-4*v.Tolerance &&
		(d.outOfIterations() || d.moveTo(slices.Clone(m.Seen.X), v.Y, nil)):
		b.Judgement.Certificate = spec.NoCertificate
		return true
	case v.Plateau != nil && b.f != 0 && d.highest-b.f <= v.Tolerance/math.Sqrt(m.Asked.GTol): // nothing shows that to be a minimum
		b.Judgement.Certificate = spec.NoCertificate
	}
	return false
}

// polish takes a certificate's multipliers, and its Newton step unless the point is accurate
// already. No more is left to gain at a feasible point that is so near and no higher.
func (d *Driver) polish(v certify.Verdict) {
	m, b, small, before := d.Model, &d.Best, v.Tolerance*polishShare, d.Best.Optimality
	if b.Optimality > m.Options.GTol {
		m.UnscaleMultipliers(v.Y, b.Y)
	}
	accepts := func(c candidate, rise float64) bool {
		v.Gain = max(0, v.Gain+rise)
		lower := (rise < -small || v.Steep && rise <= small) && c.Violation <= 2*b.Violation+m.Options.CTol/2
		return v.Gain <= v.Tolerance && (lower || c.shortfall < b.shortfall)
	}
	if !b.hasty && (b.shortfall > 1 || v.Gain > small || v.Steep) && v.Noise == 0 && linalg.NormInf(v.Step) > 0 &&
		!d.outOfIterations() && d.moveTo(linalg.Plus(b.Point.X, 1, v.Step), v.Y, accepts) {
		b.Judgement, b.judged, b.Optimality = v, true, min(b.Optimality, before) // forward differences are biased
	}
}

// moveTo makes x the best point, as one more iteration, if it is feasible and nothing objects.
func (d *Driver) moveTo(x, y []float64, accepts func(c candidate, rise float64) bool) bool {
	p, err := d.Begin(x)
	if err != nil || !d.measure(p, y).Feasible || accepts != nil && !accepts(d.latest, d.rise(p, y)) {
		return false
	}
	d.keep(p, y)
	d.endStep(p, y)
	d.FinishOuter()
	return true
}
