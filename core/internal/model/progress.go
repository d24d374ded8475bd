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
	// A restart that lowers f by less than this share is the last.
	restartGain = 1e-6
	// A step of less than this many forward differences is lost in their error.
	resolvedSteps = 10
	// A small variable's unit is this many times what its range or steepness suggests.
	unitMargin = 10
)

// Progress tells a quasi-Newton method when it has stopped getting anywhere.
// The zero value is ready for use.
type Progress struct {
	seen                     bool
	f, violation, optimality float64 // the least of each
	idle                     int

	restarted bool
	atRestart struct{ f, violation float64 }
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
	w.seen = true
	return w.idle < idleIterations
}

// MayRestart reports whether this is the first restart, or the last one led to a clearly better point.
func (w *Progress) MayRestart(p *Point, q Quality) bool {
	last := w.atRestart
	gained := !w.restarted || q.Violation < measureGain*last.violation && !q.Feasible ||
		q.Feasible && p.F < last.f-restartGain*math.Abs(last.f)
	w.restarted, w.atRestart.f, w.atRestart.violation = true, p.F, q.Violation
	return gained
}

// Resume gives the method another run of idle iterations.
func (w *Progress) Resume() { w.idle = 0 }

// Rough reports whether Sharpen can still improve p's derivatives by much.
func (p *Point) Rough() bool { return p.rough }

// hiddenNoise is how many times its known noise a value may be off by. Round-off
// inside a function with a given gradient is never measured.
const hiddenNoise = 1e5

// Allowance returns by how much a line search from p may exceed its goal, given
// the noise in its values and the decrease that it expects. Values cannot confirm
// a decrease that hidden noise would cover, so there the derivatives are trusted.
func (m *Model) Allowance(p *Point, noise, decrease float64) float64 {
	if noise *= 4; decrease < hiddenNoise*noise && !p.rough && m.differences.objective == nil {
		return hiddenNoise * noise
	}
	return noise
}

// Backtrack returns the share of a failed step to try next: the minimiser of the
// parabola with the predicted and the actual change, kept between 0.1 and 0.5.
func Backtrack(predicted, actual float64) float64 {
	if share := predicted / (2 * (predicted - actual)); share > 0.1 {
		return min(share, 0.5)
	}
	return 0.1
}

// Unresolved reports whether x is so near p that p's derivatives are too rough
// to say which way is down.
func (m *Model) Unresolved(p *Point, x []float64) bool { return p.rough && m.withinSteps(p.X, x) }

func (m *Model) withinSteps(origin, x []float64) bool {
	for j, from := range origin {
		if math.Abs(x[j]-from) > resolvedSteps*sqrtEpsilon*max(math.Abs(from), m.typicalSize(j)) {
			return false
		}
	}
	return true
}

// VariableUnits sets unit to the scale of each variable at p. It is its size, but
// at least 1 unless its range is narrow or some function is steep in it. A start
// that is merely close to zero shows neither.
func (m *Model) VariableUnits(p *Point, unit []float64) {
	steepness := unit // the largest slope relative to its function's terms
	clear(steepness)
	terms := math.Abs(p.F)
	for j, g := range p.G {
		terms = max(terms, math.Abs(g*p.X[j]))
	}
	for j := 0; j < m.N && terms > 0; j++ {
		steepness[j] = math.Abs(p.G[j]) / terms
	}
	for i, c := range p.C {
		index, slopes := p.J.Row(i)
		terms := max(math.Abs(c), m.RowViolation(i, c))
		for k, j := range index {
			terms = max(terms, math.Abs(slopes[k]*p.X[j]))
		}
		for k := 0; k < len(index) && terms > 0; k++ {
			steepness[index[k]] = max(steepness[index[k]], math.Abs(slopes[k])/terms)
		}
	}
	for j, x := range p.X {
		small := min(1, unitMargin*(m.Upper[j]-m.Lower[j]))
		if x != 0 {
			small = min(small, unitMargin/steepness[j])
		}
		unit[j] = max(small, math.Abs(x))
	}
}
