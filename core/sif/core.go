package sif

import "gawain/core"

// Core returns the problem as core.Solve takes it, with exact derivatives and one block of
// constraints, or none. If the Hessian has too many entries, it offers only Hessian products.
// The result evaluates through p and shares its slices.
func (p *Problem) Core() core.Problem {
	problem := core.Problem{
		X0: p.X0, Lower: p.Lower, Upper: p.Upper,
		Objective: func(x []float64) (float64, error) { return p.Objective(x), nil },
		Gradient:  infallible(p.Gradient),
		HessianProduct: func(x []float64, sigma float64, y, v, out []float64) error {
			p.HessianProduct(x, sigma, y, v, out)
			return nil
		},
	}
	if rows, cols, err := p.HessianPattern(); err == nil {
		problem.HessianPattern = &core.Pattern{Rows: rows, Cols: cols}
		problem.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			p.Hessian(x, sigma, y, values)
			return nil
		}
	}
	if p.work.m > 0 {
		rows, cols := p.JacobianPattern()
		problem.Constraints = []core.Constraint{{
			Lower: p.ConstraintLower, Upper: p.ConstraintUpper, Pattern: &core.Pattern{Rows: rows, Cols: cols},
			Function: infallible(p.Constraints), Jacobian: infallible(p.Jacobian),
		}}
	}
	return problem
}

func infallible(evaluate func(x, out []float64)) func(x, out []float64) error {
	return func(x, out []float64) error {
		evaluate(x, out)
		return nil
	}
}
