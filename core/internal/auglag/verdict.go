package auglag

import (
	"gawain/core/internal/method"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/trust"
)

const (
	// Below smallestMu the objective is lost in the penalty's round-off.
	smallestMu = 1e-20
	// idleLimit is how many outer iterations in a row may bring nothing.
	idleLimit = 8
	// stalledLimit is the same where the last of them could find no step.
	stalledLimit = 2
	// stuckLimit is how many in a row must end at a stationary point of the violation.
	stuckLimit = 2
	// The objective has improved once it falls by this share.
	valueGain = 1e-10
	// flatViolation is the relative gradient at which the violation is stationary.
	flatViolation = 1e-6
)

// review returns a verdict if the outer iteration has nothing more to gain.
func (s *solver) review(last outcome) error {
	quality := s.phi.quality
	if s.phi.mu < smallestMu {
		if quality.Feasible || last == unfinished || last == diverged {
			return method.ErrStalled
		}
		return method.ErrInfeasible
	}
	if last == diverged {
		return nil
	}
	objective, _ := s.model.Scales()
	idle := s.progress.Record(s.phi.point.F/objective, quality)
	s.violation.Record(quality.Violation, 0.1)
	s.stuck++
	if quality.Feasible || s.violation.Idle == 0 || !s.violationIsStationary() {
		s.stuck = 0
	}
	switch {
	case s.stuck >= stuckLimit:
		return method.ErrInfeasible
	case !quality.Feasible && !s.nearlyFeasible(): // a smaller μ is yet to be tried
		s.progress.Idle = 0
	case idle >= idleLimit, idle >= stalledLimit && last == stalled:
		return method.ErrStalled
	}
	return nil
}

// violationIsStationary reports whether no move of a variable by its own size,
// or by 1, lowers ‖c‖₂ to first order.
func (s *solver) violationIsStationary() bool {
	m, phi, x := s.model, s.phi, s.phi.point.X
	excess, gradient := phi.rows, phi.columns
	for i, c := range phi.point.C {
		excess[i] = c - min(max(c, m.RowLower[i]), m.RowUpper[i])
	}
	size := linalg.NormInf(excess)
	linalg.Scale(1/size, excess)
	clear(gradient)
	m.AddMulJacobianTrans(phi.point, excess, gradient)
	for j := range gradient {
		gradient[j] *= max(1, math.Abs(x[j]))
	}
	return trust.Criticality(x, gradient, m.Lower, m.Upper) <= flatViolation*size
}
