package run

import (
	"math"
	"slices"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/verify"
)

// candidate is a point that may be returned.
type candidate struct {
	converge.Quality
	point   *eval.Point
	y       []float64 // unscaled
	mu      float64
	convex  bool
	method  string
	attempt int
	growth  float64 // the history's

	checked bool           // verify has looked around it
	finding verify.Finding // and found this
	excused bool           // the allowance for noise has been tried
	atKink  bool           // its derivatives mix those of nearby points
	settled bool           // further steps have failed to make it more accurate
	noisy   bool           // it passes only with an allowance for noise
}

// isFinal reports whether more work would not make the point more accurate.
func (c *candidate) isFinal() bool { return c.Accurate || c.noisy || c.settled }

const (
	// sameValue is the relative gap within which two objective values tie.
	sameValue = 1e-9
	// otherMinimum is the relative gap from which two solutions are different ones.
	otherMinimum = 1e-3
	// slightViolation is a share of ctol.
	slightViolation = 1e-6
)

// rate is how a point competes with a feasible one that has not passed either. A row whose
// variables have hardly moved can fail the test by any violation, which must not cost a lower f.
func (m *Monitor) rate(q converge.Quality) converge.Quality {
	if m.best.Feasible && !m.best.Passed && q.Violation <= slightViolation*m.Options.CTol {
		q.Feasible = true
	}
	return q
}

// bestLosesTo reports whether a point of that quality and scaled value is the better one.
func (m *Monitor) bestLosesTo(q converge.Quality, f float64) bool {
	c := &m.best
	if c.point == nil {
		return true
	}
	size := max(math.Abs(f), math.Abs(c.point.F), m.gtol*m.gtol*m.ObjectiveScale*m.test.Variation)
	clearlyLower := f < c.point.F-otherMinimum*size
	switch {
	case c.Passed && c.attempt != m.attempt.number:
		return q.Feasible && f < c.point.F-m.gtol*size || q.Passed && !c.Accurate && q.Shortfall < c.Shortfall && f <= c.point.F+m.gtol*size
	case q.Passed && c.Passed && q.Balanced != c.Balanced && !q.Accurate && !c.Accurate:
		return clearlyLower || q.Balanced
	case q.Passed && c.Passed:
		return clearlyLower || q.Shortfall <= c.Shortfall
	case c.Passed: // real descent refutes the test
		return q.Feasible && q.Violation <= c.Violation && clearlyLower
	case q.Passed:
		return c.finding.X == nil || !c.Feasible || f < c.point.F+m.gtol*size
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
	point, unscaled := m.best.point, m.best.y
	if point == nil {
		point, unscaled = m.Track(m.NewPoint()), make([]float64, m.M)
	}
	point.CopyFrom(p)
	m.UnscaleMultipliers(y, unscaled)
	m.best = candidate{Quality: q, point: point, y: unscaled, mu: m.attempt.mu, convex: m.attempt.convex, method: m.attempt.method, attempt: m.attempt.number,
		growth: m.test.Growth}
}

// Best returns the best point so far as a start, with its quality. Its X is nil
// if no point was assessed.
func (m *Monitor) Best() (eval.Start, converge.Quality) {
	if m.best.point == nil {
		return eval.Start{}, converge.Quality{}
	}
	return eval.Start{X: append([]float64{}, m.best.point.X...), Y: append([]float64{}, m.best.y...), Mu: m.best.mu}, m.best.Quality
}

// Solved reports whether the best point has passed the stopping test and its checks,
// and no budget has cut it short of the accuracy that it was still gaining.
func (m *Monitor) Solved() bool {
	return m.best.Passed && m.best.checked && (m.best.isFinal() || m.Err() == nil && !m.OutOfIterations())
}

// remeasureBest makes the best point the test's current one, and returns its scaled multipliers.
func (m *Monitor) remeasureBest() []float64 {
	y := make([]float64, m.M)
	m.ScaleMultipliers(m.best.y, y)
	m.test.Recall(m.best.point, y)
	return y
}

// refitBest is remeasureBest, with least-squares multipliers if those do better.
func (m *Monitor) refitBest() []float64 {
	best, y := &m.best, m.remeasureBest()
	if fitted := m.checker.FitMultipliers(best.point, y); fitted != nil {
		if q := m.test.Recall(best.point, fitted); q.Optimality < best.Optimality && !best.point.Forward {
			best.Quality = q
			m.UnscaleMultipliers(fitted, best.y)
		}
	}
	return m.remeasureBest()
}

// AllowForNoise gives the best point of a stalled attempt a second test, in which
// gradient entries that promise no measurable gain are excused. It reports whether that passed.
func (m *Monitor) AllowForNoise() bool {
	best := &m.best
	if !m.historyFitsBest() || best.Accurate || best.excused || !best.Feasible || m.Err() != nil {
		return best.Passed && best.Accurate && best.attempt == m.attempt.number
	}
	best.excused = true
	if best.point.Forward {
		m.differences.Refine(best.point)
	}
	y, before := m.refitBest(), slices.Clone(best.point.Noise)
	if best.Accurate {
		return true
	}
	m.checker.AllowForNoise(best.point, y)
	q := m.test.Recall(best.point, y)
	if !q.Passed || m.checker.Drowns(best.point) {
		best.point.Noise = before
		return false
	}
	best.Quality, best.noisy = q, q.Accurate
	return q.Accurate
}

// Done reports whether no further attempt could add to the answer.
func (m *Monitor) Done() bool {
	return m.Solved() && m.best.isFinal() || m.escapes.stepwise != nil
}

// mostGrowth is by how much the travels may have grown since the best point, as a logarithm.
const mostGrowth = 7

// historyFitsBest reports whether the history describes the best point's
// surroundings, and not those of another attempt or of a later excursion.
func (m *Monitor) historyFitsBest() bool {
	return m.best.point != nil && m.best.attempt == m.attempt.number && m.test.Growth-m.best.growth <= mostGrowth
}

// Answer returns the best point itself, and its unscaled multipliers.
func (m *Monitor) Answer() (*eval.Point, []float64) { return m.best.point, m.best.y }
