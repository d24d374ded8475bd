package method

import "math"

// Low follows a measure that should keep falling. The zero value is ready for use.
type Low struct {
	Value float64 // the last low
	Idle  int     // the records since then
	seen  bool
}

// Record counts a value, which is a new low if it is below the last by that share.
func (l *Low) Record(value, share float64) {
	l.Idle++
	if !l.seen || value < l.Value-share*math.Abs(l.Value) {
		*l = Low{Value: value, seen: true}
	}
}

const (
	// A new low of the violation or of the optimality measure is this share below the last.
	measureGain = 0.1
	// A restart that lowers f by less than this share is the last.
	restartGain = 1e-6
)

// Progress counts the iterations in a row that gain nothing.
type Progress struct {
	// ValueGain is the share by which f must fall to count.
	ValueGain float64
	// Idle is the count. A method that has changed course sets it to 0.
	Idle int

	f, violation, optimality Low

	restarted bool
	atRestart struct{ f, violation float64 }
}

// Record counts an iterate, and returns Idle.
func (w *Progress) Record(f float64, q Quality) int {
	if q.Feasible {
		q.Violation = 0
	}
	w.violation.Record(q.Violation, measureGain)
	if w.violation.Idle == 0 { // the lows of a less feasible point do not count
		w.f, w.optimality = Low{}, Low{}
	}
	w.f.Record(f, w.ValueGain)
	w.optimality.Record(q.Optimality, measureGain)
	w.Idle = min(w.Idle+1, w.f.Idle, w.optimality.Idle)
	return w.Idle
}

// MayRestart reports whether this is the first restart, or the last one led to a clearly better point.
func (w *Progress) MayRestart(f float64, q Quality) bool {
	last := w.atRestart
	gained := !w.restarted || q.Violation < (1-measureGain)*last.violation && !q.Feasible ||
		q.Feasible && f < last.f-restartGain*math.Abs(last.f)
	w.restarted, w.atRestart.f, w.atRestart.violation = true, f, q.Violation
	return gained
}
