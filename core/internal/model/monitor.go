package model

import (
	"math"
	"time"

	"gawain/core/internal/linalg"
)

// monitor keeps the budget, the history and the best point.
type monitor struct {
	// Method and Mu are set by the running method, for the record.
	Method string
	Mu     float64

	err              error
	rejectedBy       string
	hessianFailures  int // in a row
	sawMinusInfinity bool
	deadline         time.Time
	calls            Counts
	lastAllowed      int // the iteration at which the running attempt is out of patience

	first  *Point    // the first point, which a second method need not evaluate again
	firstX []float64 // with firstF, the first value, for a run that ends before it has a gradient
	firstF float64

	best       candidate
	aiming     bool // a point has passed, and the method goes on for accuracy
	aimError   float64
	aimIdle    int
	latest     Iteration
	shownY     []float64 // the multipliers that the progress callback gets
	outerBegan int
	history    []Iteration
	secants    secants
	rowsLogged int
}

// candidate is a point that may be returned.
type candidate struct {
	Quality
	point  *Point
	y      []float64 // unscaled
	mu     float64
	method string
}

func (w *monitor) begin(options *Options) {
	if limit := options.TimeLimit * float64(time.Second); limit < math.MaxInt64/2 {
		w.deadline = time.Now().Add(time.Duration(limit))
	}
}

func (w *monitor) stop(cause error) {
	if w.err == nil {
		w.err = &Verdict{Status: Stopped, Cause: cause}
	}
}

// Err returns the reason for which the solve has halted, or nil.
func (m *Model) Err() error { return m.err }

// Poll checks the clock and the user's interrupt, and returns Err. Call it in
// any long loop that does not evaluate the objective.
func (m *Model) Poll() error {
	if m.err == nil && !m.deadline.IsZero() && time.Until(m.deadline) <= 0 {
		m.err = &Verdict{Status: TimeLimit}
	}
	if m.err == nil && m.problem.Interrupt != nil {
		if err := m.problem.Interrupt(); err != nil {
			m.stop(err)
		}
	}
	return m.err
}

// Assess applies the stopping test to a differentiated point with the scaled
// multipliers y, and keeps the point if it is the best so far. A solve succeeds
// only if some point passes here, whatever a method returns.
func (m *Model) Assess(p *Point, y []float64) Quality {
	if m.M > 0 && linalg.NormInf(p.G) == 0 {
		y = m.yardstick.noY // with no slope to balance, every feasible point is stationary
	}
	q := m.measure(p, y)
	if q.passed && m.mustConfirm(p) {
		q.Solved, q.passed = false, false
		if m.Sharpen(p) {
			q = m.measure(p, y)
		}
	}
	if m.best.point == nil || m.best.losesTo(q, p.F) {
		m.keep(p, y, q)
	}
	q.Solved = m.mayStop(q)
	m.latest.F, m.latest.Optimality, m.latest.Violation = p.F/m.objectiveScale, q.Optimality, q.Violation
	return q
}

// So many points in a row may fail to halve the error on the way to the user's
// aim, and while polishing unasked.
const aimPatience, polishPatience = 10, 2

// mayStop reports whether q is as accurate as was aimed at, or whether a point
// has passed the test and that accuracy is out of reach.
func (m *Model) mayStop(q Quality) bool {
	if m.aiming = (m.aiming || q.passed) && !q.Solved; !m.aiming {
		return q.Solved
	}
	if m.aimIdle++; m.aimError == 0 || m.best.error() < m.aimError/2 {
		m.aimError, m.aimIdle = m.best.error(), 0
	}
	m.aiming = m.aimIdle < polishPatience || m.Options.Aim > 0 && m.aimIdle < aimPatience
	return !m.aiming
}

func (q Quality) error() float64 { return max(q.Optimality, q.Violation) }

const (
	// sameValue is the relative gap within which two objective values tie.
	sameValue = 1e-9
	// otherMinimum is the gap from which two solutions are different ones. Within
	// it the later is the more accurate.
	otherMinimum = 1e-3
)

func (c *candidate) losesTo(q Quality, f float64) bool {
	switch {
	case q.passed && c.passed:
		rise := (f - c.point.F) / max(1, math.Abs(f))
		return rise < -otherMinimum || rise <= otherMinimum && (q.Solved || q.error() <= c.error())
	case q.passed || c.passed:
		return q.passed
	case q.Feasible != c.Feasible:
		return q.Feasible
	case !q.Feasible:
		return q.Violation <= c.Violation
	case math.Abs(f-c.point.F) <= sameValue*math.Abs(f):
		return q.Optimality <= c.Optimality
	}
	return f < c.point.F
}

func (m *Model) keep(p *Point, y []float64, q Quality) {
	best := &m.best
	if best.point == nil {
		best.point, best.y = m.NewPoint(), make([]float64, m.M)
	}
	best.point.CopyFrom(p)
	m.unscaleMultipliers(y, best.y)
	best.Quality, best.mu, best.method = q, m.Mu, m.Method
}

// Step ends an iteration at p: it is Assess, followed by the progress callback
// and the checks for a spent budget and an unbounded objective. A method returns
// a non-nil error as it is.
func (m *Model) Step(p *Point, y []float64) (Quality, error) {
	q := m.Assess(p, y)
	m.latest.Iterations++
	m.secants.record(m, p)
	if m.Options.Verbose > 1 {
		m.logRow()
	}
	if progress := m.problem.Progress; progress != nil && m.err == nil {
		if m.shownY == nil {
			m.shownY = make([]float64, m.M)
		}
		m.unscaleMultipliers(y, m.shownY)
		if err := progress(m.user(p.X), m.shownY, m.state()); err != nil {
			m.stop(err)
			m.keep(p, y, q) // the caller expects the point that it last saw
		}
	}
	if !q.passed && m.RanAway(p) && (q.Feasible || m.feasibleToRoundOff(p)) {
		m.keep(p, y, q)
		return q, ErrUnbounded
	}
	if m.err == nil && m.latest.Iterations >= m.Options.MaxIter {
		m.err = &Verdict{Status: IterationLimit}
	}
	if m.Poll() == nil && m.latest.Iterations == m.lastAllowed {
		return q, ErrStalled
	}
	return q, m.err
}

// Allow makes Step report a stall after so many more iterations. 0 is no limit.
func (m *Model) Allow(iterations int) { m.lastAllowed = m.latest.Iterations + iterations }

// EndOuter adds the state at the last Assess or Step to the history. A method
// with no inner loop calls it after every Step.
func (m *Model) EndOuter() {
	if m.Options.Verbose == 1 {
		m.logRow()
	}
	m.history = append(m.history, m.state())
	m.outerBegan = m.latest.Iterations
}

// FinishOuter closes an outer iteration that a method left open.
func (m *Model) FinishOuter() {
	if m.latest.Iterations > m.outerBegan {
		m.EndOuter()
	}
}

func (m *Model) state() Iteration {
	state := m.latest
	state.Inner, state.Evaluations, state.Mu = state.Iterations-m.outerBegan, m.calls.Objective, m.Mu
	return state
}

// Iterations returns the number of steps so far, over all methods.
func (m *Model) Iterations() int { return m.latest.Iterations }

// Best returns the best point so far as a start, with its quality. Its X is nil
// if no point was assessed.
func (m *Model) Best() (Start, Quality) {
	if m.best.point == nil {
		return Start{}, Quality{}
	}
	return Start{X: append([]float64{}, m.best.point.X...), Y: append([]float64{}, m.best.y...), Mu: m.best.mu}, m.best.Quality
}

// Solved reports whether some point has passed the stopping test.
func (m *Model) Solved() bool { return m.best.passed }
