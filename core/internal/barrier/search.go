package barrier

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// Far from feasibility a step shorter than this hands over to the penalty phase.
	shortestFilterStep = 1e-6
	shortestStep       = 1e-13
	// A step is cut to the first share where a function is undefined, and else to the second.
	leastShrink, mostShrink = 0.1, 0.5
	mostCorrections         = 2
)

// search backtracks along the step until accepts agrees, and moves there.
func (s *solver) search(accepts func(alpha float64) bool) bool {
	if !linalg.Finite(s.step.v) || !linalg.Finite(s.step.y) {
		return false
	}
	shortest := shortestFilterStep
	if s.penalty.active || s.filter.nearlyFeasible(s.now) {
		shortest = shortestStep
	}
	alpha := s.longestPrimalStep(&s.step, s.boundaryFraction())
	for s.progress.backtracks = 0; alpha >= shortest && s.Err() == nil; s.progress.backtracks++ {
		s.progress.alpha = alpha
		shrink := leastShrink
		if s.tryStep(&s.step, alpha) {
			if s.Unresolved(s.now.Point, s.trial.X) && s.progress.backtracks > 0 {
				return false
			}
			if accepts(alpha) && s.Differentiate(s.trial.Point) {
				s.accept(&s.step, alpha)
				return true
			}
			shrink = mostShrink
			if s.correct(alpha, accepts) {
				return true
			}
		}
		alpha *= shrink
		if s.schedule.corrected { // a corrected step need not be a descent direction
			s.schedule.corrected = false
			s.aimAt(s.t)
			s.solve(&s.step)
			alpha = min(alpha, s.longestPrimalStep(&s.step, s.boundaryFraction()))
		}
	}
	return false
}

// correct tries second-order corrections, which bend a rejected step of length
// alpha back towards the constraints.
func (s *solver) correct(alpha float64, accepts func(alpha float64) bool) bool {
	now, k := s.now, &s.newton
	if s.M == 0 || !s.penalty.active && s.trial.theta < now.theta {
		return false
	}
	s.aimAt(s.t)
	clear(k.correction)
	d, length := &s.step, alpha
	for range mostCorrections {
		missed := 0.0
		for i, r := range s.trial.r {
			miss := r - now.r[i] - length*(s.mu*d.y[i]-k.residual[i]) // what the linearisation left out
			k.residual[i] += miss/length - k.correction[i]
			k.correction[i] = miss / length
			missed += math.Abs(miss)
		}
		if missed <= roundOff(1)+thetaMargin*alpha*now.theta {
			return false
		}
		d = &s.spare
		s.solve(d)
		before := s.trial.theta
		length = min(alpha, s.longestPrimalStep(d, s.boundaryFraction()))
		if length < leastShrink*alpha || !s.tryStep(d, length) || s.trial.theta >= before {
			return false
		}
		if accepts(alpha) && s.Differentiate(s.trial.Point) {
			s.accept(d, length)
			return true
		}
	}
	return false
}
