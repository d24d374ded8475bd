package barrier

import (
	"math"

	"gawain/core/internal/linalg"
)

// search backtracks along the step until accepts agrees, and moves there.
func (s *solver) search(accepts func(alpha float64) bool) bool {
	if !linalg.Finite(s.step.v) || !linalg.Finite(s.step.y) {
		return false
	}
	alpha := s.longestPrimalStep(&s.step, s.boundaryFraction())
	s.progress.backtracks = 0
	if s.negligible(&s.step) {
		accepts = func(float64) bool { return s.EvaluateObjective(s.trial.Point) }
	}
	shortest := s.shortestStep()
	for first := true; alpha >= shortest && s.Err() == nil; first = false {
		defined := s.tryStep(&s.step, alpha)
		if defined && accepts(alpha) && s.Differentiate(s.trial.Point) {
			s.accept(&s.step, alpha)
			return true
		}
		if first && s.schedule.corrected && (!defined || s.trial.theta <= s.now.theta || K("uncorr", 0) > 0) {
			s.schedule.corrected = false
			s.aimAt(s.t)
			s.solve(&s.step)
			return s.search(accepts)
		}
		shrink := s.shrinkage(defined, alpha)
		if (first || K("socall", 0) > 0) && defined && s.correct(alpha, accepts) {
			return true
		}
		alpha *= shrink
		s.progress.backtracks++
	}
	return false
}

func (s *solver) shrinkage(defined bool, alpha float64) float64 {
	if !defined {
		return K("undef", 0.25)
	}
	// The residual along the step is about (1 − α)θ + qα²: go to where it is back at θ.
	now, p := s.now, s.trial
	if excess := p.theta - (1-alpha)*now.theta; excess > 0 && K("interp", 0) > 0 {
		return min(max(max(alpha*now.theta/excess*K("interp", 0), math.Sqrt(now.theta/excess)*K("isq", 0)), K("shmin", 0.1)), 0.5)
	}
	return K("shrink", 0.5)
}

func (s *solver) shortestStep() float64 {
	if s.penalty.active || s.now.theta <= s.filter.small {
		return 1e-13
	}
	return K("amin", 1e-6)
}

// correct tries second-order corrections, which bend a rejected step of length
// alpha back towards the constraints.
func (s *solver) correct(alpha float64, accepts func(alpha float64) bool) bool {
	now, k := s.now, &s.newton
	if s.M == 0 || !s.penalty.active && s.trial.theta < now.theta*K("socif", 1) {
		return false
	}
	d, length := &s.step, alpha
	previous := math.Inf(1)
	if K("socall", 0) > 0 {
		s.aimAt(s.t)
	}
	for range int(K("soc", 4)) {
		// The linearisation predicted r + length·(μ dy − residual).
		miss := 0.0
		for i, r := range s.trial.r {
			curvature := r - now.r[i] - length*(s.Mu*d.y[i]-k.residual[i])
			k.residual[i] += curvature / length
			miss += math.Abs(curvature)
		}
		if s.penalty.active && miss < 1e-3*alpha*now.theta {
			return false
		}
		if previous = s.trial.theta; true {
			d = &s.spare
		}
		s.solve(d)
		if K("socsize", 0) > 0 {
			diff := 0.0
			for j := range s.N {
				diff = max(diff, math.Abs(d.v[j]-s.step.v[j]))
			}
			if diff > K("socsize", 0)*linalg.NormInf(s.step.v[:s.N]) {
				return false
			}
		}
		length = min(alpha, s.longestPrimalStep(d, s.boundaryFraction()))
		if length < K("soclen", 0.1)*alpha || !s.tryStep(d, length) || s.trial.theta > K("socred", 0.99)*previous {
			return false
		}
		if accepts(alpha) && s.Differentiate(s.trial.Point) {
			s.accept(d, length)
			return true
		}
	}
	return false
}
