package sqp

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	firstPenalty, penaltyGrowth = 100, 100
	// Once ρ is this many times the objective's gradient, only the violation counts.
	largestPenalty = 1e8
	// A step that removes less than usefulGain of the violation calls for a
	// larger ρ. Less than noGain at the largest ρ shows a stationary point.
	usefulGain, noGain = 1e-4, 1e-6
)

// steerPenalty raises ρ if the step gains too little feasibility, or gives up
// half of that gain's worth in the objective.
func (s *solver) steerPenalty() error {
	sub := &s.subproblem
	for s.qp.Elastic() {
		violation := s.totalViolation(s.point.C)
		gain := violation - s.totalViolation(s.linearise(s.qp.D))
		if gain >= usefulGain*violation && sub.Penalty*gain > 2*linalg.Dot(sub.G, s.qp.D) {
			return nil
		}
		stationary := gain <= noGain*violation
		if sub.Penalty >= largestPenalty*max(1, s.largestDerivative()) {
			if stationary {
				return method.ErrInfeasible
			}
			return nil
		}
		sub.Penalty *= penaltyGrowth
		if err := s.qp.Solve(sub); err != nil || !stationary {
			return err
		}
	}
	return nil
}

// linearise returns c + Ad, in a buffer that the next call overwrites.
func (s *solver) linearise(d []float64) []float64 {
	s.point.J.Mul(d, s.rows)
	linalg.Axpy(1, s.point.C, s.rows)
	return s.rows
}

func (s *solver) totalViolation(c []float64) (sum float64) {
	for i, value := range c {
		sum += s.RowViolation(i, value)
	}
	return sum
}
