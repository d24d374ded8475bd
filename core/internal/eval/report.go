package eval

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Report fills r with the counts of calls, and with the point p and the unscaled
// multipliers y in the user's terms. p is nil if no point was differentiated.
// It writes over the arrays that r has, where they are large enough.
func (m *Model) Report(r *spec.Result, p *Point, y []float64) {
	if p == nil {
		m.reportStart(r)
	} else {
		m.reportPoint(r, p, y)
	}
	if r.Calls = m.Calls; m.fit != nil {
		r.Calls.Objective, r.Fit = m.Evaluations(), m.reportFit(p)
	}
	for _, b := range m.Blocks {
		r.Calls.Constraints = max(r.Calls.Constraints, b.calls)
	}
}

// RowName is what a message calls row i.
func (m *Model) RowName(i int) string {
	b := &m.Blocks[slices.IndexFunc(m.Blocks, func(b Block) bool { return i < b.To })]
	if b.RowNames != nil {
		return b.RowNames[i-b.From]
	}
	return fmt.Sprintf("constraints[%d] row %d", b.Number, i-b.From)
}

// reportStart fills r when the run ended before any point was assessed.
func (m *Model) reportStart(r *spec.Result) {
	n, nan := len(m.Column), math.NaN()
	r.X, r.F, r.Optimality, r.Violation = slices.Clone(m.Template), nan, nan, nan
	if m.FirstX != nil {
		r.X, r.F = slices.Clone(m.User(m.FirstX)), m.FirstF
	}
	r.Gradient, r.C = linalg.Filled(n, nan), linalg.Filled(m.M, nan)
	r.LagrangianGradient = linalg.Filled(n, nan)
	r.Y, r.Z = make([]float64, m.M), make([]float64, n)
	r.JacobianPattern, r.Jacobian = spec.Pattern{}, nil
}

func (m *Model) reportPoint(r *spec.Result, p *Point, y []float64) {
	r.X, r.F = append(r.X[:0], m.User(p.X)...), p.F/m.ObjectiveScale
	r.C, r.Y = linalg.Zeros(r.C, m.M), linalg.Zeros(r.Y, m.M)
	copy(r.Y, y)
	for i, c := range p.C {
		r.C[i] = c / m.RowScale[i]
	}
	r.Gradient = linalg.Zeros(r.Gradient, len(m.Column))
	fixed := p.fixedG
	for j, column := range m.Column {
		if column >= 0 {
			r.Gradient[j] = p.G[column] / m.ObjectiveScale
		} else {
			r.Gradient[j], fixed = fixed[0], fixed[1:]
		}
	}
	m.reportJacobian(r, p)
	m.reportBoundMultipliers(r, p)
	if !m.HasJacobian() {
		r.JacobianPattern, r.Jacobian = spec.Pattern{}, nil
	}
}

func (m *Model) reportJacobian(r *spec.Result, p *Point) {
	entries := len(p.J.Value) + len(p.fixedJ)
	rows, cols, values := linalg.Zeros(r.JacobianPattern.Rows, entries)[:0], linalg.Zeros(r.JacobianPattern.Cols, entries)[:0], linalg.Zeros(r.Jacobian, entries)[:0]
	for _, b := range m.Blocks {
		for i := b.From; i < b.To; i++ {
			index, value := p.J.Row(i)
			for k, j := range index {
				rows, cols, values = append(rows, int32(i)), append(cols, m.Free[j]), append(values, value[k]/m.RowScale[i])
			}
			if m.fixedJacobian == nil || b.Differenced() {
				continue
			}
			for k := m.fixedJacobian.Start[i]; k < m.fixedJacobian.Start[i+1]; k++ {
				rows, cols, values = append(rows, int32(i)), append(cols, m.fixedJacobian.Index[k]), append(values, p.fixedJ[k])
			}
		}
	}
	r.JacobianPattern, r.Jacobian = spec.Pattern{Rows: rows, Cols: cols}, values
}

// reportBoundMultipliers sets z = -(∇f + Jᵀy) where a bound is near enough to
// carry it, and to zero elsewhere.
func (m *Model) reportBoundMultipliers(r *spec.Result, p *Point) {
	r.Z = append(r.Z[:0], r.Gradient...)
	for k, value := range r.Jacobian {
		r.Z[r.JacobianPattern.Cols[k]] += value * r.Y[r.JacobianPattern.Rows[k]]
	}
	for k := range m.Blocks {
		if b := &m.Blocks[k]; b.ProductsOnly() && m.runModel(p.X) {
			y := make([]float64, m.M)
			m.ScaleMultipliers(r.Y, y)
			linalg.Axpy(1/m.ObjectiveScale, m.TransposeProduct(b, p.X, y), r.Z)
		}
	}
	r.LagrangianGradient = linalg.Zeros(r.LagrangianGradient, len(r.Z))
	for j, derivative := range r.Z {
		r.Z[j] = -derivative
		if column := m.Column[j]; column >= 0 && !isNear(r.X[j], m.Lower[column], m.Upper[column], derivative) {
			r.Z[j], r.LagrangianGradient[j] = 0, derivative
		}
	}
}

// VariableName is what a message calls variable j.
func (m *Model) VariableName(j int) string {
	if names := m.Problem.VariableNames; names != nil {
		return names[m.Free[j]]
	}
	return fmt.Sprintf("x[%d]", m.Free[j])
}

// isNear reports whether descent from x meets a bound within its own size, or within 1.
func isNear(x, low, high, derivative float64) bool {
	limit := high
	if derivative > 0 {
		limit = low
	}
	return math.Abs(limit-x) < max(1, math.Abs(limit))
}
