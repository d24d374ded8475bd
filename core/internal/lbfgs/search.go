package lbfgs

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// Wolfe's conditions.
	sufficientDecrease, flatterSlope = 1e-4, 0.99
	// mostTrials bounds one line search.
	mostTrials = 40
	// The factors on a step that was rejected, and on one that was too short.
	afterRejection, longerStep = 0.25, 10.0
)

// search looks along the projected path for a point that meets Wolfe's
// conditions, and leaves it in s.trial, differentiated.
func (s *solver) search(slope float64) bool {
	if !(slope < 0) {
		return false
	}
	p := s.point
	alpha, allowance := 1.0, s.Allowance(p, s.ValueNoise(p), -slope)
	var failures method.Failures
	for trials := 0; trials < mostTrials && s.Err() == nil; trials++ {
		predicted, moved := s.place(alpha)
		if !moved || trials > 0 && s.Unresolved(p, s.trial.X) {
			return false
		}
		if predicted >= 0 || !s.Evaluate(s.trial) {
			alpha *= afterRejection
			continue
		}
		change := s.trial.F - p.F
		decreased := change <= sufficientDecrease*predicted+allowance
		if decreased {
			s.refit(alpha, predicted, allowance)
		}
		if decreased && s.Differentiate(s.trial) &&
			(len(s.inverse.pairs.List) > 0 || !method.OnPlateau(p, s.trial)) {
			if trials == 0 && len(p.Noise) == 0 { // with differences, refit has done that by values
				s.extend(slope)
			}
			return true
		}
		if failures.LookRough(predicted, change) && s.IsShort(p, s.trial.X) {
			return false
		}
		alpha *= method.Backtrack(predicted, change)
	}
	return false
}

// refit moves the trial towards the least value on the path, while that is worth a value.
func (s *solver) refit(alpha, predicted, noise float64) {
	for trials := 0; trials < mostTrials && !s.RanAway(s.trial); trials++ {
		multiple := method.Refit(s.point, predicted, s.trial.F-s.point.F, noise)
		if multiple == 0 {
			return
		}
		alpha *= multiple
		s.swap()
		predicted, _ = s.place(alpha)
		if slices.Equal(s.trial.X, s.spare.X) || !s.Evaluate(s.trial) || s.trial.F >= s.spare.F {
			s.swap()
			return
		}
	}
}

// extend lengthens an accepted full step while the path is as steep as at its start.
func (s *solver) extend(slope float64) {
	for alpha, trials := 1.0, 0; trials < mostTrials && !s.RanAway(s.trial); trials++ {
		if s.pathSlope() >= flatterSlope*slope {
			return
		}
		alpha *= longerStep
		s.swap()
		s.place(alpha)
		if !s.Evaluate(s.trial) || s.trial.F >= s.spare.F || !s.Differentiate(s.trial) {
			s.swap()
			return
		}
	}
}

// swap puts the trial aside, or takes it back.
func (s *solver) swap() {
	if s.spare == nil {
		s.spare = s.NewPoint()
	}
	s.trial, s.spare = s.spare, s.trial
}

// pathSlope is the objective's slope at the trial, along the rest of the path.
func (s *solver) pathSlope() float64 {
	t := s.trial
	slope := linalg.Dot(t.G, s.d)
	for _, j := range s.bounded {
		if t.X[j] == s.Lower[j] || t.X[j] == s.Upper[j] {
			slope -= t.G[j] * s.d[j]
		}
	}
	return slope
}

// place sets the trial to the projection of x + αd, and returns the change that
// the gradient predicts.
func (s *solver) place(alpha float64) (predicted float64, moved bool) {
	length := 0.0
	for j, x := range s.point.X {
		to := x + alpha*s.d[j]
		if to <= s.Lower[j] {
			to = method.Approach(x, s.Lower[j], s.unit[j])
		} else if to >= s.Upper[j] {
			to = method.Approach(x, s.Upper[j], s.unit[j])
		}
		s.trial.X[j] = to
		predicted, length = predicted+s.point.G[j]*(to-x), length+math.Abs(to-x)
	}
	return predicted, length > 0
}
