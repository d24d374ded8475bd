package sqp

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

// refit moves a feasible trial towards the least merit on its line, while that is worth a value and stays feasible. It returns its α.
func (s *solver) refit(alpha, start, slope, noise float64) float64 {
	for range mostTrials {
		value := s.trial.F + s.penalty(s.trial.C)
		next := alpha * method.Refit(s.point, alpha*slope, value-start, noise)
		if next == 0 {
			break
		} else if next > alpha {
			next = max(alpha, min(next, s.longestLine()))
		}
		if next == alpha || !s.holds(s.trial.C) || s.RanAway(s.trial) || !s.holds(s.linearise(linalg.Scaled(next, s.d))) {
			break
		}
		if s.spare == nil {
			s.spare = s.NewPoint()
		}
		s.trial, s.spare = s.spare, s.trial
		if s.place(next, s.d); !s.EvaluateConstraints(s.trial) || !s.holds(s.trial.C) || !s.EvaluateObjective(s.trial) || s.trial.F+s.penalty(s.trial.C) >= value {
			s.trial, s.spare = s.spare, s.trial
			break
		}
		alpha = next
	}
	return alpha
}

// holds reports whether the rows are within what the subproblem ignores.
func (s *solver) holds(c []float64) bool {
	for i, value := range c {
		if s.RowViolation(i, value) > s.subproblem.Tolerance[s.N+i] {
			return false
		}
	}
	return true
}

// longestLine is the α at which the step comes as near a bound as it may.
func (s *solver) longestLine() float64 {
	alpha := math.Inf(1)
	for j, d := range s.d {
		if x := s.point.X[j]; d < 0 {
			alpha = min(alpha, (method.Approach(x, s.Lower[j], s.unit[j])-x)/d)
		} else if d > 0 {
			alpha = min(alpha, (method.Approach(x, s.Upper[j], s.unit[j])-x)/d)
		}
	}
	return alpha
}
