package auglag

import (
	"errors"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/trust"
)

const (
	// innerBudget is the most iterations for one λ and μ. Φ may have no minimiser at all.
	innerBudget = 200
	// warmBudget is the same after a warm start, which has then proved a poor one.
	warmBudget = 10
	// restLimit is the most outer iterations in a row without a step, however slowly ω falls.
	restLimit = 50
	// After λ has moved, an inner solve need not cut ‖P‖ by more than
	// this factor: the next λ raises it again.
	enoughCut = 0.01
	// farInside is the share of gtol or ctol below which ω and η are not enforced.
	farInside = 0.01
	// gradientRoundOff is the relative error allowed to each row's terms.
	gradientRoundOff = 10 * linalg.Epsilon
	// A feasible point this far below the inner solve's start, relative to its size,
	// shows that an objective which then runs away does so on the feasible set.
	farBelow = 1e6
)

// outcome says how an inner solve ended.
type outcome int

const (
	converged  outcome = iota // (3.2) holds
	unmoved                   // (3.2) and (3.3) held already
	stalled                   // no step lowers Φ
	unfinished                // the iteration budget ran out
	diverged                  // x left the constraints behind, and is back at its start
)

// These end an inner solve from within.
var (
	errSolved     = errors.New("the point is worth proposing")
	errDiverged   = errors.New("the iterates run away from the constraints")
	errUnfinished = errors.New("the inner solve has used its iterations")
)

// watch holds the limits of the running inner solve.
type watch struct {
	iterations int
	objective  float64 // farBelow the start
	fellFar    bool    // a feasible point was below that
}

func (f *lagrangian) EndIteration() (err error) {
	w := &f.watch
	f.quality, err = f.model.Step(f.point, f.y)
	w.iterations--
	w.fellFar = w.fellFar || f.quality.Feasible && f.point.F < w.objective
	ranAway := f.model.M > 0 && f.model.RanAway(f.point)
	switch {
	case err != nil:
		return err
	case f.quality.Solved:
		return errSolved
	case ranAway && w.fellFar: // so far out, round-off hides feasibility
		return method.ErrRanAway
	case ranAway:
		return errDiverged
	case w.iterations <= 0 && !w.fellFar:
		return errUnfinished
	}
	return nil
}

// anchorHere records the start of an inner solve, and sets its limits.
func (s *solver) anchorHere() {
	m, phi := s.model, s.phi
	s.anchorViolation = phi.violation()
	phi.watch = watch{iterations: math.MaxInt, objective: phi.point.F - farBelow*max(1, math.Abs(phi.point.F))}
	if m.M == 0 {
		return
	}
	phi.watch.iterations = innerBudget
	if s.warm {
		phi.watch.iterations = warmBudget
	}
	if s.anchor == nil {
		s.anchor, s.anchorY = m.NewPoint(), make([]float64, m.M)
	}
	s.anchor.CopyFrom(phi.point)
	copy(s.anchorY, phi.y)
}

// assessStart shows the start to the monitor.
func (s *solver) assessStart() error {
	m, phi := s.model, s.phi
	phi.quality = m.Assess(phi.point, phi.y)
	if phi.quality.Solved {
		m.EndOuter()
		return errSolved
	}
	return m.Err()
}

// minimise is step 1: it seeks a point with ‖P‖ ≤ ω (3.2). It always tries a
// step before μ is cut, since x may be a stationary point of the violation.
func (s *solver) minimise() (outcome, error) {
	m, phi, floor := s.model, s.phi, s.resolution()
	criticality := s.inner.Criticality()
	if criticality <= s.omega && phi.violation() <= s.eta && s.omega > floor && s.rests < restLimit {
		s.rests++
		return unmoved, m.Poll()
	}
	s.rests = 0
	if s.newLambda && m.M > 0 {
		floor = max(floor, enoughCut*criticality)
	}
	s.anchorHere()
	err := s.inner.Minimise(max(s.omega, floor))
	switch {
	case m.Err() != nil:
		return stalled, m.Err()
	case err == trust.ErrStalled && phi.allowance.Exceeded():
		return stalled, method.ErrCostly
	case err == errUnfinished && (s.warm || phi.violation() <= max(s.eta, s.anchorViolation)):
		return unfinished, nil
	case err == errDiverged || err == errUnfinished:
		phi.point.CopyFrom(s.anchor)
		copy(phi.y, s.anchorY)
		phi.stale = true
		s.inner.ResetRadius()
		m.ForgetPath()
		return diverged, nil
	case err == trust.ErrStalled:
		return stalled, s.reassess()
	}
	return converged, err
}

// reassess gives a point that no step improves the best multipliers and
// derivatives to be had, and tests it again.
func (s *solver) reassess() error {
	m, phi := s.model, s.phi
	copy(phi.y, phi.stepY)
	phi.stale = true
	if m.Refine(phi.point) {
		phi.reset()
		s.progress = method.Progress{ValueGain: valueGain}
	}
	phi.quality = m.Assess(phi.point, phi.y)
	if phi.quality.Solved {
		return errSolved
	}
	return m.Err()
}

// resolution returns the ‖P‖ below which ω is not worth chasing: round-off in c
// reaches ∇Φ divided by μ, and the monitor asks for no more than gtol.
func (s *solver) resolution() float64 {
	p, noise := s.phi.point, 0.0
	for i, c := range p.C {
		if _, side := s.phi.residual(i, c, 0); side == 0 {
			continue
		}
		index, entries := p.J.Row(i)
		terms := math.Abs(c)
		for k, j := range index {
			terms += math.Abs(entries[k] * p.X[j])
		}
		noise = max(noise, terms*linalg.NormInf(entries)/s.phi.mu)
	}
	objective, _ := s.model.Scales()
	return max(gradientRoundOff*noise, farInside*s.model.Options.GTol*min(1, objective))
}
