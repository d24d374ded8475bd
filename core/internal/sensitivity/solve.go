package sensitivity

import (
	"errors"
	"fmt"

	"gawain/core/internal/linalg"
)

// Perturbation is a change of a problem's data. A nil slice is no change.
type Perturbation struct {
	// Lower and Upper are the changes of the bounds. Those of a fixed variable must be equal.
	Lower, Upper []float64
	// RowLower and RowUpper are those of the limits of all rows. Those of an equality must be equal.
	RowLower, RowUpper []float64
	// LagrangianGradient and C are the changes that parameters cause in ∇f + Jᵀy and in c,
	// with x and y held at the solution.
	LagrangianGradient, C []float64
}

// Sensitivity holds the first-order changes of a Result's X, Y and Z.
type Sensitivity struct{ X, Y, Z []float64 }

// Solve returns the change of the solution.
func (s *System) Solve(change Perturbation) (*Sensitivity, error) {
	m := s.model
	n := len(m.Column)
	if err := change.complete(n, m.M); err != nil {
		return nil, err
	}
	d := &Sensitivity{X: make([]float64, n), Y: make([]float64, m.M), Z: make([]float64, n)}
	rows, err := s.followLimits(&change, d.X)
	if err != nil {
		return nil, err
	}
	// The second pass removes the error of the regularisation.
	step, residual := make([]float64, m.N+m.M), make([]float64, m.M)
	for range 2 {
		s.residuals(&change, rows, d, residual)
		for j, at := range m.Free {
			step[j] = m.ObjectiveScale * d.Z[at]
		}
		for i, r := range residual {
			step[m.N+i] = m.RowScale[i] * r
		}
		s.kkt.Solve(step, step)
		for j, at := range m.Free {
			d.X[at] += step[j]
		}
		m.UnscaleMultipliers(step[m.N:], residual)
		linalg.Axpy(1, residual, d.Y)
	}
	s.residuals(&change, rows, d, residual)
	for j, at := range m.Free {
		if s.side[j] == 0 {
			d.Z[at] = 0
		}
	}
	return d, nil
}

// followLimits moves the held variables with their bounds, and returns the change of each row's active limit.
func (s *System) followLimits(change *Perturbation, x []float64) (rows []float64, err error) {
	m := s.model
	for j, column := range m.Column {
		switch {
		case column < 0 && change.Lower[j] != change.Upper[j]:
			return nil, fmt.Errorf("variable %d is fixed, so both its bounds must change alike", j)
		case column < 0 || s.side[column] < 0:
			x[j] = change.Lower[j]
		case s.side[column] > 0:
			x[j] = change.Upper[j]
		}
	}
	rows = make([]float64, m.M)
	for i, side := range s.side[m.N:] {
		switch {
		case m.IsEquality(i) && change.RowLower[i] != change.RowUpper[i]:
			return nil, fmt.Errorf("%s is an equality, so both its limits must change alike", m.RowName(i))
		case side < 0:
			rows[i] = change.RowLower[i]
		case side > 0:
			rows[i] = change.RowUpper[i]
		}
	}
	return rows, nil
}

// residuals sets d.Z to what balances the change of the Lagrangian's gradient, and
// residual to what each row lacks of following its limit.
func (s *System) residuals(change *Perturbation, rows []float64, d *Sensitivity, residual []float64) {
	copy(d.Z, change.LagrangianGradient)
	s.model.AddMulUserHessian(d.X, d.Z)
	copy(residual, rows)
	linalg.Axpy(-1, change.C, residual)
	s.model.EachUserJacobianEntry(s.point, func(i, j int, value float64) {
		d.Z[j] += value * d.Y[i]
		residual[i] -= value * d.X[j]
	})
	linalg.Scale(-1, d.Z)
}

// complete checks the slices, and puts zeros for those that are nil.
func (p *Perturbation) complete(n, m int) error {
	check := func(name string, v *[]float64, size int) error {
		switch {
		case *v == nil:
			*v = make([]float64, size)
		case len(*v) != size:
			return fmt.Errorf("the change of %s has %d entries, expected %d", name, len(*v), size)
		case !linalg.Finite(*v):
			return fmt.Errorf("the change of %s must be finite", name)
		}
		return nil
	}
	return errors.Join(check("the lower bounds", &p.Lower, n), check("the upper bounds", &p.Upper, n),
		check("the lower limits", &p.RowLower, m), check("the upper limits", &p.RowUpper, m),
		check("the Lagrangian's gradient", &p.LagrangianGradient, n), check("the constraints", &p.C, m))
}
