// Package run keeps a solve's budgets, its best point, its log and its messages.
package run

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Monitor keeps the budget, the history and the best point.
type Monitor struct {
	*eval.Model
	Method string // the running method, for the record

	differences *findiff.Estimator
	test        *converge.Test
	mu          float64
	noY         []float64
	lastAllowed int // the iteration at which the running attempt has spent its budget

	best       candidate
	aiming     bool // a point has passed, and the method goes on for accuracy
	aimError   float64
	aimIdle    int
	latest     spec.Iteration
	shownY     []float64 // the multipliers that the progress callback gets
	outerBegan int
	history    []spec.Iteration
	secants    secants
	rowsLogged int
}

// candidate is a point that may be returned.
type candidate struct {
	converge.Quality
	point  *eval.Point
	y      []float64 // unscaled
	mu     float64
	method string
}

// NewMonitor watches a solve with the user's options.
func NewMonitor(m *eval.Model, differences *findiff.Estimator, options *spec.Options) *Monitor {
	test := converge.NewTest(m, options)
	m.OnHessian = test.ObserveHessian
	return &Monitor{Model: m, differences: differences, test: test, noY: make([]float64, m.M)}
}

// SetPenalty records the method's μ.
func (m *Monitor) SetPenalty(mu float64) { m.mu = mu }

// RanAway reports whether the objective has fallen without limit on the way to p.
func (m *Monitor) RanAway(p *eval.Point) bool { return m.test.RanAway(p) }

// Assess applies the stopping test to a differentiated point with the scaled
// multipliers y, and keeps the point if it is the best so far. A solve succeeds
// only if some point passes here, whatever a method returns.
func (m *Monitor) Assess(p *eval.Point, y []float64) converge.Quality {
	if m.M > 0 && linalg.NormInf(p.G) == 0 {
		y = m.noY // with no slope to balance, every feasible point is stationary
	}
	q := m.test.Measure(p, y)
	if q.Passed && m.differences.MustConfirm(p) {
		q.Solved, q.Passed = false, false
		if m.differences.Refine(p) {
			q = m.test.Measure(p, y)
		}
	}
	if m.best.point == nil || m.best.losesTo(q, p.F) {
		m.keep(p, y, q)
	}
	q.Solved = m.mayStop(q)
	m.latest.F, m.latest.Optimality, m.latest.Violation = p.F/m.ObjectiveScale, q.Optimality, q.Violation
	return q
}

// So many points in a row may fail to halve the error on the way to the user's
// aim, and while polishing unasked.
const aimPatience, polishPatience = 10, 2

// mayStop reports whether q is as accurate as was aimed at, or whether a point
// has passed the test and that accuracy is out of reach.
func (m *Monitor) mayStop(q converge.Quality) bool {
	m.aiming = (m.aiming || q.Passed) && !q.Solved
	if !m.aiming {
		return q.Solved
	}
	m.aimIdle++
	if m.aimError == 0 || m.best.Error() < m.aimError/2 {
		m.aimError, m.aimIdle = m.best.Error(), 0
	}
	m.aiming = m.aimIdle < polishPatience || m.Options.Aim > 0 && m.aimIdle < aimPatience
	return !m.aiming
}

const (
	// sameValue is the relative gap within which two objective values tie.
	sameValue = 1e-9
	// otherMinimum is the gap from which two solutions are different ones. Within
	// it the later is the more accurate.
	otherMinimum = 1e-3
)

func (c *candidate) losesTo(q converge.Quality, f float64) bool {
	switch {
	case q.Passed && c.Passed:
		rise := (f - c.point.F) / max(1, math.Abs(f))
		return rise < -otherMinimum || rise <= otherMinimum && (q.Solved || q.Error() <= c.Error())
	case q.Passed || c.Passed:
		return q.Passed
	case q.Feasible != c.Feasible:
		return q.Feasible
	case !q.Feasible:
		return q.Violation <= c.Violation
	case math.Abs(f-c.point.F) <= sameValue*math.Abs(f):
		return q.Optimality <= c.Optimality
	}
	return f < c.point.F
}

func (m *Monitor) keep(p *eval.Point, y []float64, q converge.Quality) {
	best := &m.best
	if best.point == nil {
		best.point, best.y = m.Track(m.NewPoint()), make([]float64, m.M)
	}
	best.point.CopyFrom(p)
	m.UnscaleMultipliers(y, best.y)
	best.Quality, best.mu, best.method = q, m.mu, m.Method
}

// Step ends an iteration at p: it is Assess, followed by the progress callback
// and the checks for a spent budget and an unbounded objective. A method returns
// a non-nil error as it is.
func (m *Monitor) Step(p *eval.Point, y []float64) (converge.Quality, error) {
	q := m.Assess(p, y)
	m.latest.Iterations++
	m.secants.record(m.Model, p)
	if m.Options.Verbose > 1 {
		m.logRow()
	}
	if progress := m.Problem.Progress; progress != nil && m.Err() == nil {
		if m.shownY == nil {
			m.shownY = make([]float64, m.M)
		}
		m.UnscaleMultipliers(y, m.shownY)
		if err := progress(m.User(p.X), m.shownY, m.state()); err != nil {
			m.Stop(err)
			m.keep(p, y, q) // the caller expects the point that it last saw
		}
	}
	if !q.Passed && m.RanAway(p) && (q.Feasible || m.test.FeasibleToRoundOff(p)) {
		m.keep(p, y, q)
		return q, spec.ErrUnbounded
	}
	if m.latest.Iterations >= m.Options.MaxIter {
		m.End(&spec.Verdict{Status: spec.IterationLimit})
	}
	if m.Poll() == nil && m.latest.Iterations == m.lastAllowed {
		return q, spec.ErrStalled
	}
	return q, m.Err()
}

// Allow makes Step report a stall after so many more iterations. 0 is no limit.
func (m *Monitor) Allow(iterations int) { m.lastAllowed = m.latest.Iterations + iterations }

// EndOuter adds the state at the last Assess or Step to the history. A method
// with no inner loop calls it after every Step.
func (m *Monitor) EndOuter() {
	if m.Options.Verbose == 1 {
		m.logRow()
	}
	m.history = append(m.history, m.state())
	m.outerBegan = m.latest.Iterations
}

// FinishOuter closes an outer iteration that a method left open.
func (m *Monitor) FinishOuter() {
	if m.latest.Iterations > m.outerBegan {
		m.EndOuter()
	}
}

func (m *Monitor) state() spec.Iteration {
	state := m.latest
	state.Inner, state.Evaluations, state.Mu = state.Iterations-m.outerBegan, m.Calls.Objective, m.mu
	return state
}

// Iterations returns the number of steps so far, over all methods.
func (m *Monitor) Iterations() int { return m.latest.Iterations }

// Best returns the best point so far as a start, with its quality. Its X is nil
// if no point was assessed.
func (m *Monitor) Best() (eval.Start, converge.Quality) {
	if m.best.point == nil {
		return eval.Start{}, converge.Quality{}
	}
	return eval.Start{X: append([]float64{}, m.best.point.X...), Y: append([]float64{}, m.best.y...), Mu: m.best.mu}, m.best.Quality
}

// Solved reports whether some point has passed the stopping test.
func (m *Monitor) Solved() bool { return m.best.Passed }

// RowsLookLinear reports whether the Jacobian is the same at the start and at the best point.
func (m *Monitor) RowsLookLinear() bool { return m.differences.RowsLookLinear(m.best.point) }
