package method

import "math"

// Low follows a measure that should keep falling. The zero value is ready for use.
type Low struct {
	Value float64 // the last low
	Idle  int     // the records since then
	seen  bool
}

// Record counts a value, and reports whether it is a new low: below the last by that share.
func (l *Low) Record(value, share float64) bool {
	if l.Idle++; !l.seen || value < l.Value-share*math.Abs(l.Value) {
		*l = Low{Value: value, seen: true}
	}
	return l.Idle == 0
}

// The shares by which the violation or the optimality measure must fall to count, and f between two restarts.
const measureGain, restartGain = 0.1, 1e-6

// Progress counts the iterations in a row that gain nothing.
type Progress struct {
	ValueGain float64 // the share by which f must fall to count
	Idle      int     // the count; a method that has changed course sets it to 0

	f, violation, optimality, restartF, restartViolation Low
}

// Record counts an iterate, and returns Idle.
func (w *Progress) Record(f float64, q Quality) int {
	if q.Feasible {
		q.Violation = 0
	}
	if w.violation.Record(q.Violation, measureGain) { // the lows of a less feasible point do not count
		w.f, w.optimality = Low{}, Low{}
	}
	w.f.Record(f, w.ValueGain)
	w.optimality.Record(q.Optimality, measureGain)
	w.Idle = min(w.Idle+1, w.f.Idle, w.optimality.Idle)
	return w.Idle
}

// MayRestart reports whether this is the first restart, or the last one led to a clearly better point.
func (w *Progress) MayRestart(f float64, q Quality) bool {
	return q.Feasible && w.restartF.Record(f, restartGain) || !q.Feasible && w.restartViolation.Record(q.Violation, measureGain)
}
