package auglag

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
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
	// An error has improved once it falls to this share; the objective, once it
	// changes by sameValue.
	improved  = 0.9
	sameValue = 1e-10
	// flatViolation is the relative slope at which the violation is stationary.
	flatViolation = 1e-6
)

// progress is what the outer iterations have achieved, in the user's units.
type progress struct {
	begun                 bool
	f                     float64 // the latest
	violation, optimality float64 // the least
	idle, stuck           int
}

// review returns a verdict if the outer iteration has nothing more to gain.
func (s *solver) review(last outcome) error {
	quality, p := s.phi.quality, &s.progress
	if s.phi.mu < smallestMu {
		if quality.Feasible || last == unfinished || last == diverged {
			return spec.ErrStalled
		}
		return spec.ErrInfeasible
	}
	if last == diverged {
		return nil
	}
	objective, _ := s.model.Scales()
	f := s.phi.point.F / objective
	if !p.begun {
		*p = progress{begun: true, f: f, violation: quality.Violation, optimality: quality.Optimality}
		return nil
	}
	closer := !quality.Feasible && quality.Violation < improved*p.violation
	p.stuck++
	if quality.Feasible || closer || !s.violationIsStationary() {
		p.stuck = 0
	}
	willCutMu := !quality.Feasible && !s.nearlyFeasible()
	p.idle++
	if closer || willCutMu || quality.Optimality < improved*p.optimality || math.Abs(f-p.f) > sameValue*math.Abs(f) {
		p.idle = 0
	}
	p.f, p.violation, p.optimality = f, min(p.violation, quality.Violation), min(p.optimality, quality.Optimality)
	switch {
	case p.stuck >= stuckLimit:
		return spec.ErrInfeasible
	case p.idle >= idleLimit, p.idle >= stalledLimit && last == stalled:
		return spec.ErrStalled
	}
	return nil
}

// violationIsStationary reports whether no move of a variable by its own size,
// or by 1, lowers ‖c‖₂ to first order.
func (s *solver) violationIsStationary() bool {
	m, phi, x := s.model, s.phi, s.phi.point.X
	excess, slope := phi.rows, phi.force
	for i, c := range phi.point.C {
		excess[i] = c - min(max(c, m.RowLower[i]), m.RowUpper[i])
	}
	size := linalg.NormInf(excess)
	linalg.Scale(1/size, excess)
	clear(slope)
	m.AddMulJacobianTrans(phi.point, excess, slope)
	for j := range slope {
		slope[j] *= max(1, math.Abs(x[j]))
	}
	return trust.Criticality(x, slope, m.Lower, m.Upper) <= flatViolation*size
}
