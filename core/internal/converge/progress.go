package converge

import (
	"math"

	"gawain/core/internal/eval"
)

const (
	// idleIterations without a gain make a stall.
	idleIterations = 30
	// A gain lowers f by valueGain of its size, or the violation or the
	// optimality measure to measureGain of its best.
	valueGain, measureGain = 1e-11, 0.9
	// A restart that lowers f by less than this share is the last.
	restartGain = 1e-6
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
func (w *Progress) Made(ctol float64, p *eval.Point, q Quality) bool {
	w.idle++
	gain := func(best *float64, value, bar float64) {
		if !w.seen || value < bar {
			*best, w.idle = value, 0
		}
	}
	if q.Violation < measureGain*w.violation && w.violation > ctol {
		w.f, w.optimality = math.MaxFloat64, math.MaxFloat64 // those of a less feasible point do not count
	}
	gain(&w.f, p.F, w.f-valueGain*math.Abs(w.f))
	gain(&w.violation, q.Violation, measureGain*w.violation)
	gain(&w.optimality, q.Optimality, measureGain*w.optimality)
	w.seen = true
	return w.idle < idleIterations
}

// MayRestart reports whether this is the first restart, or the last one led to a clearly better point.
func (w *Progress) MayRestart(p *eval.Point, q Quality) bool {
	last := w.atRestart
	gained := !w.restarted || q.Violation < measureGain*last.violation && !q.Feasible ||
		q.Feasible && p.F < last.f-restartGain*math.Abs(last.f)
	w.restarted, w.atRestart.f, w.atRestart.violation = true, p.F, q.Violation
	return gained
}

// Resume gives the method another run of idle iterations.
func (w *Progress) Resume() { w.idle = 0 }
