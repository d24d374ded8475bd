package barrier

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// After so many full steps with δ > 0, the perturbation moves a step by this share.
	perturbAfter, perturbationShare = 5, 0.1
)

// breakSymmetry perturbs the gradient a little once δ has been needed for a while.
// Iterates on a plane of symmetry never feel the negative curvature across it,
// and with δ they only creep along the plane.
func (s *solver) breakSymmetry() {
	k := &s.newton
	k.shifted++
	if k.shift == 0 || s.progress.backtracks > 0 || s.progress.alpha < 1 {
		k.shifted = 0
	}
	k.perturbation = 0
	if k.shifted >= perturbAfter {
		if k.random == nil {
			k.random = linalg.GenericVector(s.N)
			k.randomLength = linalg.Norm2(k.random)
			linalg.Divide(k.random, k.random, s.unit[:s.N])
		}
		k.perturbation = perturbationShare * k.shift * math.Sqrt(s.squaredLength()) / k.randomLength
	}
}
