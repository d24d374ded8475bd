package spec

import "gawain/core/internal/hessian/quasinewton"

// InverseHessian returns the BFGS estimate of the objective's inverse Hessian
// from Steps and GradientChanges, n×n by rows. With no pairs it is the identity.
func (r *Result) InverseHessian() []float64 {
	return quasinewton.Inverse(len(r.X), r.Steps, r.GradientChanges)
}
