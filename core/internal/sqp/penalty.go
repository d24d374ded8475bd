package sqp

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

const (
	firstPenalty, penaltyGrowth = 1e3, 10
	// Once ρ is this many times the objective's slope, only the violation counts.
	largestPenalty = 1e10
	// flatViolation is the share of the violation below which a step's gain shows a stationary point.
	flatViolation = 1e-6
)

// steerPenalty raises ρ while the step gains too little feasibility.
func (s *solver) steerPenalty() error {
	sub := &s.subproblem
	for s.qp.Elastic() {
		now, after := s.totalViolation(s.point.C), s.totalViolation(s.linearise(s.qp.D))
		gain := now - after
		if gain >= 1e-4*now && (sub.Penalty*gain > 2*linalg.Dot(sub.G, s.qp.D)) {
			return nil
		}
		if sub.Penalty >= 1e8*max(1, s.steepestSlope()) {
			if gain <= flatViolation*now {
				return model.ErrInfeasible
			}
			return nil
		}
		sub.Penalty *= 100
		if err := s.qp.Solve(sub); err != nil {
			return err
		}
		if gain > flatViolation*now {
			return nil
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
