package spec

import (
	"math"
	"slices"

	"gawain/core/internal/hessian/quasinewton"
)

// InverseHessian returns Covariance if that is known and finite. Otherwise it returns the BFGS estimate of the
// objective's inverse Hessian from Steps and GradientChanges, n×n by rows. With no pairs that is the identity.
func (r *Result) InverseHessian() []float64 {
	if r.Covariance != nil && !slices.Contains(r.Covariance, math.Inf(1)) {
		return slices.Clone(r.Covariance)
	}
	return quasinewton.Inverse(len(r.X), r.Steps, r.GradientChanges)
}
