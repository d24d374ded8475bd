package model

import (
	"math"
)

const (
	// idleIterations without a gain make a stall.
	idleIterations = 30
	// A gain lowers f by valueGain of its size, or the violation or the
	// optimality measure to measureGain of its best.
	valueGain, measureGain = 1e-11, 0.9
	// A step of less than this many forward differences is lost in their error.
	resolvedSteps = 10
)

// Progress tells a quasi-Newton method when it has stopped getting anywhere.
// The zero value is ready for use.
type Progress struct {
	seen                     bool
	f, violation, optimality float64 // the least of each
	idle                     int
	gains, gainsAtRestart    int
}

// Made records an iterate, and reports whether one of the last few gained anything.
func (w *Progress) Made(m *Model, p *Point, q Quality) bool {
	w.idle++
	gain := func(best *float64, value, bar float64) {
		if !w.seen || value < bar {
			*best, w.idle = value, 0
		}
	}
	if q.Violation < measureGain*w.violation && w.violation > m.Options.CTol {
		w.f, w.optimality = math.MaxFloat64, math.MaxFloat64 // those of a less feasible point do not count
	}
	gain(&w.f, p.F, w.f-valueGain*math.Abs(w.f))
	gain(&w.violation, q.Violation, measureGain*w.violation)
	gain(&w.optimality, q.Optimality, measureGain*w.optimality)
	if w.seen = true; w.idle == 0 {
		w.gains++
	}
	return w.idle < int(idleIterations)
}

// MayRestart reports whether anything was gained since the start or the last restart.
func (w *Progress) MayRestart() bool {
	gained := w.gains > max(1, w.gainsAtRestart)
	w.gainsAtRestart = w.gains
	return gained
}

// Resume gives the method another run of idle iterations.
func (w *Progress) Resume() { w.idle = 0 }

// Rough reports whether Sharpen can still improve p's derivatives by much.
func (p *Point) Rough() bool { return p.rough }

// Unresolved reports whether x is so near p that p's derivatives are too rough
// to say which way is down.
func (m *Model) Unresolved(p *Point, x []float64) bool {
	if !p.rough {
		return false
	}
	for j, from := range p.X {
		if math.Abs(x[j]-from) > resolvedSteps*sqrtEpsilon*max(math.Abs(from), m.typicalSize(j)) {
			return false
		}
	}
	return true
}

// VariableUnits sets unit to the scale of each variable at x. It is 1 unless x
// or the bounds show clearly that the variable is far larger or smaller.
func (m *Model) VariableUnits(x, unit []float64) {
	for j := range unit {
		size := math.Abs(x[j])
		unit[j] = max(min(1, 100*(m.Upper[j]-m.Lower[j])), size/100)
		if size > 0 && m.template[m.free[j]] != 0 {
			unit[j] = min(unit[j], max(1e3*max(size, math.Abs(m.template[m.free[j]])), 0))
		}
	}
}
