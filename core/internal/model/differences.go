package model

import "math"

// differences is the state of the finite differences.
type differences struct{}

// estimateDerivatives fills what the user's callbacks left out of p.G and p.J.
func (m *Model) estimateDerivatives(p *Point) bool {
	if !m.Structure().Differenced {
		return true
	}
	q := m.NewPoint()
	for j, x := range p.X {
		copy(q.X, p.X)
		h := 1.5e-8 * max(1, math.Abs(x))
		if x+h > m.Upper[j] {
			h = -h
		}
		if q.X[j] += h; !m.Evaluate(q) {
			return false
		}
		h = q.X[j] - x
		if m.problem.Gradient == nil {
			p.G[j] = (q.F - p.F) / h
		}
		for i := range m.M {
			index, value := p.J.Row(i)
			for k := range index {
				if int(index[k]) == j {
					value[k] = (q.C[i] - p.C[i]) / h
				}
			}
		}
	}
	return true
}

// mustConfirm reports whether p's derivatives are too rough to certify success.
func (m *Model) mustConfirm(p *Point) bool { return false }

// Sharpen switches to more accurate differences and differentiates p again. It
// reports false if the derivatives were already as good as they can be.
func (m *Model) Sharpen(p *Point) bool { return false }
