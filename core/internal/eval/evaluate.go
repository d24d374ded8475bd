package eval

import (
	"fmt"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Begin evaluates and differentiates at x. It fails, naming the function, if
// the problem is not defined there.
func (m *Model) Begin(x []float64) (*Point, error) {
	p := m.NewPoint()
	copy(p.X, x)
	if m.First != nil && linalg.Identical(m.First.X, x) {
		p.CopyFrom(m.First)
		return p, nil
	}
	if m.Evaluate(p) && m.Differentiate(p) {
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

// EvaluateConstraints is the first half of Evaluate. It lets a method discard a
// point before it pays for the objective.
func (m *Model) EvaluateConstraints(p *Point) bool {
	if !linalg.Finite(p.X) {
		m.RejectedBy = "the step"
		return false
	}
	for j, x := range p.X {
		if x < m.Lower[j] {
			p.X[j] = m.Lower[j]
		} else if x > m.Upper[j] {
			p.X[j] = m.Upper[j]
		}
	}
	for k := range m.Blocks {
		if b := &m.Blocks[k]; !m.CallConstraints(b, p.X, p.C[b.From:b.To]) {
			return false
		}
	}
	for i, scale := range m.RowScale {
		p.C[i] *= scale
	}
	return true
}

// EvaluateObjective fills p.F, after EvaluateConstraints.
func (m *Model) EvaluateObjective(p *Point) bool {
	for _, i := range m.Kept {
		if p.C[i] < m.RowLower[i] || p.C[i] > m.RowUpper[i] {
			m.RejectedBy = "a constraint with keep_feasible"
			return false
		}
	}
	f, ok := m.CallObjective(p.X)
	p.F = m.ObjectiveScale * f
	return ok
}

// CallObjective returns the unscaled objective.
func (m *Model) CallObjective(x []float64) (float64, bool) {
	// The first value is always taken, so that the result has one.
	if m.Calls.Objective > 0 && m.Poll() != nil || m.err != nil {
		return math.NaN(), false
	}
	if limit := m.Options.MaxFev; limit > 0 && m.Calls.Objective >= limit {
		m.err = &spec.Verdict{Status: spec.EvaluationLimit}
		return math.NaN(), false
	}
	m.Calls.Objective++
	f, err := m.Problem.Objective(m.User(x))
	if err == nil && m.Calls.Objective == 1 {
		m.FirstX, m.FirstF = append(m.FirstX, x...), f
	}
	if err == nil && math.IsInf(f, -1) {
		m.SawMinusInfinity = true
	}
	return f, m.Accept("the objective", err, f-f == 0)
}

// CallConstraints fills c with the block's unscaled values.
func (m *Model) CallConstraints(b *Block, x, c []float64) bool {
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
	err := b.Function(m.User(x), c)
	if m.Accept("the constraint function", err, linalg.Finite(c)) {
		return true
	}
	m.RejectedBy = fmt.Sprintf("the constraint function of constraints[%d]", b.Number)
	return false
}

// Differentiate fills p.G and p.J, after Evaluate. It reports false if the
// point is rejected or the solve has halted.
func (m *Model) Differentiate(p *Point) bool {
	if m.err != nil {
		return false
	}
	m.Calls.Gradient++
	p.Noise = p.Noise[:0]
	if m.Problem.Gradient != nil && !m.callGradient(p) {
		return false
	}
	return m.callJacobians(p) && m.Estimator.Estimate(p)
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
