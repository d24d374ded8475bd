package eval

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Begin evaluates and differentiates at x. It fails, naming the function, if
// the problem is not defined there.
func (m *Model) Begin(x []float64) (*Point, error) {
	p := m.NewPoint()
	copy(p.X, x)
	if m.First != nil && linalg.Identical(m.First.X, x) && (m.fit == nil || m.First.Linear != nil) {
		p.CopyFrom(m.First)
		return p, nil
	}
	first, defined := !m.begun, m.Evaluate(p)
	m.begun = true
	if defined {
		defined = m.Differentiate(p) || m.stepAside(p, 1e-7, 1e-4)
	} else if first && m.Options.MaxIter > 0 && m.stepAside(p, 1e-3, -1e-3, 0.1, -0.1) { // closer to 0/0, values are round-off
		defined, m.StartMoved = true, true
		m.MoveStart(m.User(p.X))
	}
	if defined {
		if m.First == nil {
			m.First = m.Track(m.NewPoint())
			m.First.CopyFrom(p)
		}
		return p, nil
	}
	if m.err != nil {
		return nil, m.err
	}
	return nil, &spec.Verdict{Status: spec.EvaluationFailed, Detail: m.RejectedBy}
}

// Evaluate moves p.X into the bounds and fills p.F and p.C. It reports false if
// the point is rejected or the solve has halted.
func (m *Model) Evaluate(p *Point) bool {
	return m.EvaluateConstraints(p) && m.EvaluateObjective(p)
}

// EvaluateConstraints is the first half of Evaluate. If the problem is stateless, a
// method can discard a point before it pays for the objective.
func (m *Model) EvaluateConstraints(p *Point) bool {
	if !m.project(p.X) {
		m.RejectedBy = "the step"
		return false
	}
	margin := 0.0
	if len(m.Kept) > 0 {
		margin = m.keptMargin(p.X, p.C)
	}
	for k := range m.Blocks {
		switch b := &m.Blocks[k]; {
		case math.IsNaN(margin):
			return false
		case b.guards:
		case margin < 0 && !m.stateless && !b.Linear():
			if !m.predict(b, p) {
				return false
			}
		case !m.CallConstraints(b, p.X, p.C[b.From:b.To]):
			return false
		}
	}
	for i, scale := range m.RowScale {
		p.C[i] *= scale
	}
	if margin >= 0 {
		f, known := 0.0, m.visit.hasValue && m.visit.defined && slices.Equal(m.visit.x, p.X)
		if known {
			f = m.visit.f
		}
		m.see(p, f, known)
	}
	return true
}

// EvaluateObjective fills p.F, after EvaluateConstraints.
func (m *Model) EvaluateObjective(p *Point) bool {
	for _, i := range m.Kept {
		if m.RowViolation(i, p.C[i]) > 0 {
			m.RejectedBy = keptRejects
			return false
		}
	}
	f, ok := m.CallObjective(p.X)
	p.F = m.ObjectiveScale * f
	m.see(p, f, ok)
	return ok
}

func (m *Model) callObjective(x []float64) (float64, bool) {
	// The first value is always taken, so that the result has one.
	if m.Calls.Objective > 0 && !m.visit.leaving && m.Poll() != nil || m.err != nil {
		return math.NaN(), false
	}
	if m.Calls.Objective == 0 && m.Problem.CountCalls != nil {
		m.Problem.CountCalls(m.countExtraCall)
	}
	if !m.countCall() {
		return math.NaN(), false
	}
	f, err := m.callUser(x)
	if err == nil && m.FirstX == nil {
		m.FirstX, m.FirstF = append(m.FirstX, x...), f
	}
	return f, m.Accept(m.objectiveName(), err, f-f == 0)
}

func (m *Model) objectiveName() string {
	if m.fit != nil {
		return "the residuals' function"
	}
	return "the objective"
}

func (m *Model) callConstraints(b *Block, x, c []float64) bool {
	switch {
	case m.err != nil:
		return false
	case len(c) == 0:
		return true
	case b.Linear():
		b.mulCoefficients(m.User(x), c)
		return m.Accept("a linear constraint", nil, linalg.Finite(c))
	}
	b.calls++
	return m.acceptRows(b, b.Function(m.User(x), c), c)
}

func (m *Model) acceptRows(b *Block, err error, c []float64) bool {
	if m.Accept("the constraint function", err, linalg.Finite(c)) {
		return true
	}
	m.RejectedBy = fmt.Sprintf("the constraint function of constraints[%d]", b.Number)
	return false
}

// Differentiate fills p.G and p.J, after Evaluate. It reports false if the
// point is rejected or the solve has halted.
func (m *Model) Differentiate(p *Point) bool {
	if m.err != nil || m.callsDerivatives() && !m.runModel(p.X) {
		return false
	}
	m.Calls.Gradient++
	m.visit.differentiated = p
	p.Noise = p.Noise[:0]
	if m.Problem.Gradient != nil && !m.callGradient(p) || m.fit != nil && !m.linearise(p) {
		return false
	}
	defined := m.callJacobians(p) && m.Estimator.Estimate(p)
	if defined && m.nearby.capacity > 0 && (!m.Structure().Differenced || p.Forward && len(p.Noise) > 0) {
		m.keepNearby(p)
	}
	return defined
}

// callsDerivatives reports whether any first derivative comes from a callback, which may read the model's state.
func (m *Model) callsDerivatives() bool {
	for k := range m.Blocks {
		if b := &m.Blocks[k]; !b.Linear() && !b.Differenced() {
			return true
		}
	}
	return m.Problem.Gradient != nil || m.fit != nil
}

func (m *Model) callGradient(p *Point) bool {
	err := m.Problem.Gradient(m.User(p.X), m.userOut)
	m.gather(m.userOut, m.ObjectiveScale, p.G)
	if fixed := p.fixedG[:0]; p.fixedG != nil {
		for j, column := range m.Column {
			if column < 0 {
				fixed = append(fixed, m.userOut[j])
			}
		}
	}
	return m.Accept("the gradient", err, linalg.Finite(p.G))
}

// callJacobians fills the rows that need no differences, and clears the others.
func (m *Model) callJacobians(p *Point) bool {
	if m.M == 0 {
		return true
	}
	m.Calls.Jacobian++
	clear(p.J.Value)
	clear(p.fixedJ)
	for k := range m.Blocks {
		b := &m.Blocks[k]
		if b.Differenced() || len(b.values) == 0 {
			continue
		}
		if !b.Linear() && !m.Accept("the Jacobian", b.Jacobian(m.User(p.X), b.values), true) {
			return false
		}
		linalg.Scatter(b.values, b.slot, p.J.Value)
		linalg.Scatter(b.values, b.fixedSlot, p.fixedJ)
	}
	scaleRows(p.J, m.RowScale)
	return m.Accept("the Jacobian", nil, linalg.Finite(p.J.Value))
}

// stepAside moves p by each of those shares of its size in turn, until the functions and their derivatives
// are defined, as they are beside the tip of a cone. It reports whether that helped.
func (m *Model) stepAside(p *Point, distances ...float64) bool {
	from, cause := slices.Clone(p.X), m.RejectedBy
	for _, distance := range distances {
		for j, x := range from {
			step := distance * linalg.Generic(j) * min(max(1, math.Abs(x)), m.Length[j])
			if x+step < m.Lower[j] || x+step > m.Upper[j] {
				step = -step
			}
			p.X[j] = x + step
		}
		if m.Evaluate(p) && m.Differentiate(p) {
			return true
		}
	}
	m.RejectedBy = cause
	return false
}
