package model

import (
	"errors"
	"fmt"
	"math"

	"gawain/core/internal/linalg"
)

// Begin evaluates and differentiates at x. It fails, naming the function, if
// the problem is not defined there.
func (m *Model) Begin(x []float64) (*Point, error) {
	p := m.NewPoint()
	copy(p.X, x)
	if m.first != nil && equalBits(m.first.X, x) {
		p.CopyFrom(m.first)
		return p, nil
	}
	if m.Evaluate(p) && m.Differentiate(p) {
		if m.first == nil {
			m.first = m.NewPoint()
			m.first.CopyFrom(p)
		}
		return p, nil
	}
	if m.err != nil {
		return nil, m.err
	}
	return nil, &Verdict{Status: EvaluationFailed, Detail: m.rejectedBy}
}

func equalBits(x, y []float64) bool {
	for j := range x {
		if math.Float64bits(x[j]) != math.Float64bits(y[j]) {
			return false
		}
	}
	return true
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
		m.rejectedBy = "the step"
		return false
	}
	for j, x := range p.X {
		if x < m.Lower[j] {
			p.X[j] = m.Lower[j]
		} else if x > m.Upper[j] {
			p.X[j] = m.Upper[j]
		}
	}
	for k := range m.blocks {
		if b := &m.blocks[k]; !m.callConstraints(b, p.X, p.C[b.from:b.to]) {
			return false
		}
	}
	for i, scale := range m.rowScale {
		p.C[i] *= scale
	}
	return true
}

// EvaluateObjective fills p.F, after EvaluateConstraints.
func (m *Model) EvaluateObjective(p *Point) bool {
	for _, i := range m.Kept {
		if p.C[i] < m.RowLower[i] || p.C[i] > m.RowUpper[i] {
			m.rejectedBy = "a constraint with keep_feasible"
			return false
		}
	}
	f, ok := m.callObjective(p.X)
	p.F = m.objectiveScale * f
	return ok
}

// callObjective returns the unscaled objective.
func (m *Model) callObjective(x []float64) (float64, bool) {
	// The first value is always taken, so that the result has one.
	if m.calls.Objective > 0 && m.Poll() != nil || m.err != nil {
		return math.NaN(), false
	}
	if limit := m.Options.MaxFev; limit > 0 && m.calls.Objective >= limit {
		m.err = &Verdict{Status: EvaluationLimit}
		return math.NaN(), false
	}
	m.calls.Objective++
	f, err := m.problem.Objective(m.user(x))
	if err == nil && m.calls.Objective == 1 {
		m.firstX, m.firstF = append(m.firstX, x...), f
	}
	if err == nil && math.IsInf(f, -1) {
		m.sawMinusInfinity = true
	}
	return f, m.accept("the objective", err, f-f == 0)
}

// callConstraints fills c with the block's unscaled values.
func (m *Model) callConstraints(b *block, x, c []float64) bool {
	switch {
	case m.err != nil:
		return false
	case len(c) == 0:
		return true
	case b.linear():
		b.mulCoefficients(m.user(x), c)
		return m.accept("a linear constraint", nil, linalg.Finite(c))
	}
	b.calls++
	err := b.Function(m.user(x), c)
	if m.accept("the constraint function", err, linalg.Finite(c)) {
		return true
	}
	m.rejectedBy = fmt.Sprintf("the constraint function of constraints[%d]", b.number)
	return false
}

// Differentiate fills p.G and p.J, after Evaluate. It reports false if the
// point is rejected or the solve has halted.
func (m *Model) Differentiate(p *Point) bool {
	if m.err != nil {
		return false
	}
	m.calls.Gradient++
	p.noise = p.noise[:0]
	if m.problem.Gradient != nil && !m.callGradient(p) {
		return false
	}
	return m.callJacobians(p) && m.estimateDerivatives(p)
}

func (m *Model) callGradient(p *Point) bool {
	err := m.problem.Gradient(m.user(p.X), m.userOut)
	m.gather(m.userOut, m.objectiveScale, p.G)
	if fixed := p.fixedG[:0]; p.fixedG != nil {
		for j, column := range m.column {
			if column < 0 {
				fixed = append(fixed, m.userOut[j])
			}
		}
	}
	return m.accept("the gradient", err, linalg.Finite(p.G))
}

// callJacobians fills the rows that need no differences, and clears the others.
func (m *Model) callJacobians(p *Point) bool {
	if m.M == 0 {
		return true
	}
	m.calls.Jacobian++
	clear(p.J.Value)
	clear(p.fixedJ)
	for k := range m.blocks {
		b := &m.blocks[k]
		if b.differenced() || len(b.values) == 0 {
			continue
		}
		if !b.linear() && !m.accept("the Jacobian", b.Jacobian(m.user(p.X), b.values), true) {
			return false
		}
		scatter(b.values, b.slot, p.J.Value)
		scatter(b.values, b.fixedSlot, p.fixedJ)
	}
	scaleRows(p.J, m.rowScale)
	return m.accept("the Jacobian", nil, linalg.Finite(p.J.Value))
}

// accept judges what a callback returned, and records who rejected the point.
func (m *Model) accept(function string, err error, finite bool) bool {
	if err != nil && !errors.Is(err, ErrReject) {
		m.stop(err)
		return false
	}
	if err != nil || !finite {
		m.rejectedBy = function
		return false
	}
	return true
}

// require is accept for a product at an accepted point, where no shorter step
// can help: a failure halts the solve.
func (m *Model) require(function string, err error, values []float64) {
	if m.accept(function, err, linalg.Finite(values)) {
		return
	}
	clear(values)
	if m.err == nil {
		m.err = &Verdict{Status: EvaluationFailed, Detail: function}
	}
}
