package eval

// These products are in the user's layout and units, so they reach the fixed variables too.

// AddMulUserHessian adds to out the Lagrangian's Hessian, as CallHessian last got it with σ = 1, times v.
func (m *Model) AddMulUserHessian(v, out []float64) {
	n, pattern := len(v), m.Problem.HessianPattern
	for e, value := range m.hessian.values {
		i, j := e/n, e%n
		if pattern != nil {
			i, j = int(pattern.Rows[e]), int(pattern.Cols[e])
		} else if j > i {
			continue
		}
		out[i] += value * v[j] / m.ObjectiveScale
		if i != j {
			out[j] += value * v[i] / m.ObjectiveScale
		}
	}
}

// EachUserJacobianEntry visits the entries of the Jacobian at p.
func (m *Model) EachUserJacobianEntry(p *Point, visit func(i, j int, value float64)) {
	for i := range m.M {
		index, entries := p.J.Row(i)
		for k, j := range index {
			visit(i, int(m.Free[j]), entries[k]/m.RowScale[i])
		}
		if fixed := m.fixedJacobian; fixed != nil {
			for k := fixed.Start[i]; k < fixed.Start[i+1]; k++ {
				visit(i, int(fixed.Index[k]), p.fixedJ[k])
			}
		}
	}
}
