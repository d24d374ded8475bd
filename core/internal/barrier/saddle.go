package barrier

import (
	"math/rand/v2"

	"gawain/core/internal/linalg"
)

const (
	mostEscapes = 2
	// Curvature counts as negative below this share of B's largest entry.
	negativeCurvature = 1e-5
	inverseIterations = 12
	// The step off a saddle, relative to max(1, ‖x‖∞).
	escapeLength = 0.1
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
		s.randomDirection()
		k.perturbation = perturbationShare * k.shift * linalg.Norm2(s.step.v[:s.N]) / linalg.Norm2(k.random)
	}
}

// randomDirection returns the same vector in every run.
func (s *solver) randomDirection() []float64 {
	if k := &s.newton; k.random == nil {
		source := rand.New(rand.NewPCG(0, 0))
		for range s.N {
			k.random = append(k.random, source.NormFloat64())
		}
	}
	return s.newton.random
}

// belowSaddle returns a point along a direction of negative curvature from the
// solution that was just reached, or nil if that is a minimiser. Symmetric
// starts lead Newton's method straight to saddles.
func (s *solver) belowSaddle() []float64 {
	k := &s.newton
	hasObjective := s.now.F != 0 || linalg.NormInf(s.now.G) > 0 || s.progress.steps == 0
	if !k.b.Exact() || !hasObjective && s.M > 0 || s.progress.steps > 0 && k.shift == 0 {
		return nil
	}
	s.regularise()
	k.leastShift = 0
	if s.factorise() != nil {
		return nil
	}
	least := negativeCurvature * max(linalg.NormInf(k.b.Matrix().Value), leastGradient)
	if k.shift <= least {
		return nil
	}
	d := k.rhs[:s.N]
	clear(k.rhs)
	copy(d, s.randomDirection())
	curvature := 0.0
	for range inverseIterations {
		k.system.Solve(k.rhs, k.solution)
		next := k.solution[:s.N]
		curvature = linalg.Dot(next, d)/linalg.Dot(next, next) - k.shift
		copy(d, next)
		linalg.Scale(1/linalg.NormInf(d), d)
	}
	if !(curvature < -least) {
		return nil
	}
	x, length := make([]float64, s.N), escapeLength*max(1, linalg.NormInf(s.now.X))
	for j := range x {
		x[j] = min(max(s.now.X[j]+length*d[j], s.Lower[j]), s.Upper[j])
	}
	return x
}
