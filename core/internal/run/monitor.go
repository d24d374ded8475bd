// Package run keeps a solve's budgets, its best point, its log and its messages.
package run

import (
	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
	"gawain/core/internal/verify"
)

// Monitor judges the points that the methods show it, and keeps the budgets, the
// history and the best point.
type Monitor struct {
	*eval.Model
	differences *findiff.Estimator
	test        *converge.Test
	checker     *verify.Checker
	gtol        float64 // decides success
	noY         []float64

	attempt attempt
	best    candidate
	escapes escapes
	trouble trouble
	journal
}

// attempt is one run of one method.
type attempt struct {
	number      int
	method      string
	mu          float64
	convex      bool
	lastAllowed int // the iteration at which it has spent its budget, or 0
	probedStart bool
	polish      polish
}

// BeginAttempt names the method that runs next, and makes Step report a stall
// after so many iterations. 0 is no limit.
func (m *Monitor) BeginAttempt(method string, iterations int) {
	m.attempt = attempt{number: m.attempt.number + 1, method: method, probedStart: m.attempt.number > 0}
	if iterations > 0 {
		m.attempt.lastAllowed = m.latest.Iterations + iterations
	}
	m.trouble = trouble{next: m.trouble.next, looked: m.trouble.looked}
}

// Method returns the name of the last attempt's method.
func (m *Monitor) Method() string { return m.attempt.method }

// SetPenalty records the method's μ.
func (m *Monitor) SetPenalty(mu float64) { m.attempt.mu = mu }

// SetConvex records whether the method's last Hessian was exact and convex on the tangent space.
func (m *Monitor) SetConvex(convex bool) { m.attempt.convex = convex }

// ForgetPath drops the history, before a run that does not go on from the last point.
func (m *Monitor) ForgetPath() { m.test.Restart() }

// RowTolerance returns the scaled violation that the test allows row i.
func (m *Monitor) RowTolerance(i int) float64 {
	return m.Options.CTol * m.test.RowScale[i] * m.RowScale[i]
}

// RanAway reports whether the objective has fallen without limit on the way to p.
func (m *Monitor) RanAway(p *eval.Point) bool { return m.test.RanAway(m.First, p) }

// Assess applies the stopping test to a differentiated point with the scaled
// multipliers y, and keeps the point if it is the best so far. A solve succeeds
// only if some point passes here and in Verify, whatever a method returns.
func (m *Monitor) Assess(p *eval.Point, y []float64) converge.Quality {
	if m.M > 0 && linalg.NormInf(p.G) == 0 {
		y = m.noY // with no gradient to balance, every feasible point is stationary
	}
	q := m.test.Measure(p, y)
	if !q.Passed && !m.attempt.probedStart && m.test.Steps == 0 {
		m.attempt.probedStart = m.M == 0 || linalg.NormInf(y) > 0
		q = m.checker.ProbeStart(p, y, q)
	}
	if q.Passed {
		q = m.confirm(p, y, q)
	}
	if rated := m.rate(q); m.bestLosesTo(rated, p.F) {
		m.keep(p, y, rated)
	}
	q.Solved = m.mayStop(p, q)
	m.show(p.F/m.ObjectiveScale, q)
	return q
}

// confirm makes sure that a point has not passed by the error of its differences.
func (m *Monitor) confirm(p *eval.Point, y []float64, q converge.Quality) converge.Quality {
	failed := q
	failed.Passed, failed.Accurate, failed.Solved = false, false, false
	if p.Forward && m.differences.Vouches(p) {
		sure := m.test.Distrust(p, y)
		if sure.Solved && m.differences.ConstantJacobiansHold(p) {
			p.Forward = false
			return sure
		}
		if !sure.Solved && (q.Optimality > 0 || !q.Accurate) { // forward differences can still guide a step
			return failed
		}
	}
	if m.differences.MustConfirm(p) {
		q = failed
		if m.differences.Refine(p) {
			q = m.test.Measure(p, y)
		}
	}
	if m.Err() != nil || m.checker.Drowns(p) {
		return failed
	}
	return q
}

// Step ends an iteration at p: it is Assess, followed by the progress callback
// and the checks for a spent budget, an unbounded objective, kinks and noise.
// A method returns a non-nil error as it is.
func (m *Monitor) Step(p *eval.Point, y []float64) (converge.Quality, error) {
	q := m.Assess(p, y)
	err := m.endStep(p, y, q)
	if err == nil && m.trouble.watchSteps && !q.Solved {
		err = m.noteStep(p, y, q)
	}
	return q, err
}

func (m *Monitor) endStep(p *eval.Point, y []float64, q converge.Quality) error {
	if err := m.record(p, y, m.test.LastStep); err != nil {
		m.Stop(err)
		m.keep(p, y, q) // the caller expects the point that it last saw
	}
	switch {
	case !q.Passed && m.RanAway(p) && m.test.FeasibleToRoundOff():
		m.keep(p, y, q)
		return spec.ErrUnbounded
	case m.Err() == nil && m.OutOfIterations():
		return spec.ErrIterationLimit
	case m.Poll() == nil && m.OutOfBudget():
		return spec.ErrStalled
	}
	return m.Err()
}

// OutOfIterations reports whether maxiter is spent. The checks may still call functions.
func (m *Monitor) OutOfIterations() bool { return m.latest.Iterations >= m.Options.MaxIter }

// OutOfBudget reports whether the running attempt has used the iterations that it was allowed.
func (m *Monitor) OutOfBudget() bool {
	return m.attempt.lastAllowed > 0 && m.latest.Iterations == m.attempt.lastAllowed
}

// RowsLookLinear reports whether the Jacobian is the same at the start and at the best point.
func (m *Monitor) RowsLookLinear() bool { return m.differences.RowsLookLinear(m.best.point) }

// ReturnToBest prepares for a run from the best point, which keeps the history only if that fits it.
func (m *Monitor) ReturnToBest() {
	if !m.historyFitsBest() {
		m.test.Restart()
	}
}

// Scale is the distance over which the functions are taken to vary in variable j, at x.
func (m *Monitor) Scale(j int, x float64) float64 {
	m.differences.MeasureLengths(m.best.point)
	return m.differences.Scale(j, x)
}
