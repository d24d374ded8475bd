package auglag

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
	"gawain/core/internal/trust"
)

// progress is what the outer iterations have achieved.
type progress struct {
	skipped                  bool
	seen                     bool
	f, violation, optimality float64
	idle, stuck              int
	lastViolation            float64
}

// review returns a verdict if the outer iteration has nothing more to gain.
func (s *solver) review(inner error) error {
	m, p, q, g := s.model, s.phi.point, s.phi.quality, &s.progress
	if g.skipped {
		return nil
	}
	if s.mu < smallestMu {
		if q.Feasible {
			return model.ErrStalled
		}
		return model.ErrInfeasible
	}
	if inner == errDiverged {
		return nil
	}
	if m.RanAway(p) && q.Violation <= 1e-10*linalg.NormInf(p.X) {
		return model.ErrUnbounded
	}
	if !q.Feasible && inner != errImpatient && q.Violation > 0.99*g.lastViolation && s.violationIsStationary() {
		if g.stuck++; g.stuck >= 2 {
			return model.ErrInfeasible
		}
	} else {
		g.stuck = 0
	}
	g.lastViolation = q.Violation
	if !g.seen {
		g.seen, g.f, g.violation, g.optimality = true, p.F, q.Violation, q.Optimality
		return nil
	}
	g.idle++
	if math.Abs(p.F-g.f) > 1e-10*math.Abs(g.f) || q.Violation < 0.9*g.violation && !q.Feasible || q.Optimality < 0.9*g.optimality || !q.Feasible && s.phi.violation() > s.eta {
		g.idle = 0
	}
	g.f, g.violation, g.optimality = p.F, min(g.violation, q.Violation), min(g.optimality, q.Optimality)
	if g.idle >= idleOuterLimit || m.M == 0 && inner == trust.ErrStalled && g.idle > 0 {
		return model.ErrStalled
	}
	return nil
}

// violationIsStationary reports whether no direction lowers ‖c‖₂ to first order.
func (s *solver) violationIsStationary() bool {
	m, phi := s.model, s.phi
	for i, c := range phi.point.C {
		phi.rows[i] = c - min(max(c, m.RowLower[i]), m.RowUpper[i])
	}
	size := linalg.NormInf(phi.rows)
	linalg.Scale(1/size, phi.rows)
	clear(phi.force)
	m.AddMulJacobianTrans(phi.point, phi.rows, phi.force)
	return trust.Criticality(phi.point.X, phi.force, m.Lower, m.Upper) <= 1e-6*min(1, size)
}
