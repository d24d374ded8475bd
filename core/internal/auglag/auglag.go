// Package auglag is the augmented Lagrangian method of Conn, Gould and Toint:
// their Algorithm 3.1, around the inner iteration of package trust. Numbers in
// brackets are their equations; docs/auglag.md explains each departure.
package auglag

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
	"gawain/core/internal/trust"
)

const (
	objLow   = 1.0
	objHigh  = 10.0
	rowLow   = 1.0
	rowHigh  = 10.0
	warmMu   = 1e-6
	innerMax = 200
)

const (
	smallestMu     = 1e-20
	idleOuterLimit = 8
)

// solver is the state of Algorithm 3.1.
type solver struct {
	model   *model.Model
	options *model.AuglagOptions
	phi     *lagrangian
	inner   *trust.Solver

	mu, omega, eta float64
	moved          bool         // x has moved since λ last did
	anchor         *model.Point // where the inner solve began
	anchorY        []float64
	progress       progress
}

// Solve runs the method. It returns nil once a point has passed the model's
// stopping test, and otherwise a verdict or the reason for the model's halt.
func Solve(m *model.Model, from model.Start) error {
	s, err := newSolver(m, from)
	if err != nil {
		return err
	}
	if err = s.begin(); err == nil {
		err = s.iterate()
	}
	if err == errSolved {
		return nil
	}
	return err
}

func newSolver(m *model.Model, from model.Start) (*solver, error) {
	m.Method = "auglag"
	p, err := m.Begin(from.X)
	if err != nil {
		return nil, err
	}
	scale(m, p)
	b, err := m.NewCurvature()
	if err != nil {
		return nil, err
	}
	s := &solver{model: m, options: &m.Options.Auglag, phi: newLagrangian(m, p, b)}
	mu := s.options.Mu0
	if from.Y != nil {
		m.ScaleMultipliers(from.Y, s.phi.lambda)
		copy(s.phi.y, s.phi.lambda)
		mu = warmMu
	}
	s.setPenalty(mu)
	s.inner = trust.New(s.phi, m.Lower, m.Upper, s.options)
	return s, nil
}

func scale(m *model.Model, p *model.Point) {
	objective, current := m.Scales()
	into := func(size, low, high float64) float64 {
		if size == 0 {
			return 1
		}
		return min(max(size, low), high) / size
	}
	rows := make([]float64, m.M)
	for i := range rows {
		_, slopes := p.J.Row(i)
		rows[i] = into(linalg.NormInf(slopes)/current[i], rowLow, rowHigh)
		if rows[i] > 1 {
			rows[i] = max(1, min(rows[i], current[i]/m.RowViolation(i, p.C[i])))
		}
	}
	m.SetScales(p, into(linalg.NormInf(p.G)/objective, objLow, objHigh), rows)
}

// begin assesses the start, after leaving it if it is a saddle.
func (s *solver) begin() error {
	m, phi := s.model, s.phi
	phi.leash, phi.iterations = math.Inf(1), math.MaxInt
	if s.inner.Criticality() <= m.Options.GTol {
		if _, err := s.escape(); err != nil && err != errSolved {
			return err
		}
	}
	if phi.quality = m.Assess(phi.point, phi.y); phi.quality.Solved {
		m.EndOuter()
		return errSolved
	}
	return m.Err()
}

func (s *solver) escape() (bool, error) {
	if !s.phi.b.Exact() {
		return false, nil
	}
	objective, _ := s.model.Scales()
	return s.inner.Escape(s.model.Options.GTol * max(s.phi.Size(), min(1, objective)))
}

// iterate is Algorithm 3.1.
func (s *solver) iterate() error {
	for {
		err := s.minimise() // step 1
		s.model.EndOuter()
		switch err {
		case nil, trust.ErrStalled, errDiverged, errImpatient:
		default:
			return err
		}
		if verdict := s.review(err); verdict != nil {
			return verdict
		}
		if err == nil {
			s.shiftToBounds()
		}
		if err != errDiverged && (s.phi.violation() <= s.eta || s.phi.quality.Feasible && s.phi.violation() <= s.model.Options.CTol*1e-3) { // (3.3)
			s.updateMultipliers(err == nil) // step 2
		} else {
			s.setPenalty(s.options.MuFactor * s.mu) // step 3
		}
	}
}

// minimise is step 1: it seeks a point with ‖P‖ ≤ ω (3.2).
func (s *solver) minimise() error {
	m, phi := s.model, s.phi
	floor, violation := s.resolution(), phi.violation()
	if s.inner.Criticality() <= s.omega && s.omega > floor && violation <= s.eta {
		s.progress.skipped = true
		return m.Poll()
	}
	s.progress.skipped = false
	phi.leash, phi.iterations, s.moved = leash*max(1, violation), innerMax, true
	if m.M > 0 {
		if s.anchor == nil {
			s.anchor, s.anchorY = m.NewPoint(), make([]float64, m.M)
		}
		s.anchor.CopyFrom(phi.point)
		copy(s.anchorY, phi.y)
	} else {
		phi.iterations = math.MaxInt
	}
	err := s.inner.Minimise(max(s.omega, floor))
	switch {
	case m.Err() != nil:
		return m.Err()
	case err == errSolved && m.M == 0 && !s.inner.Convex():
		if moved, err := s.escape(); moved || err != nil {
			return err
		}
	case err == errDiverged:
		phi.point.CopyFrom(s.anchor)
		copy(phi.y, s.anchorY)
		phi.stale = true
		s.inner = trust.New(s.phi, m.Lower, m.Upper, s.options)
	case err == trust.ErrStalled:
		copy(phi.y, phi.stepY)
		if phi.stale = true; m.Sharpen(phi.point) {
			phi.reset()
			s.progress = progress{}
		}
		if phi.quality = m.Assess(phi.point, phi.y); phi.quality.Solved {
			return errSolved
		}
	}
	return err
}

// resolution returns the ‖P‖ below which ω is not worth chasing: round-off in c
// reaches ∇Φ divided by μ, and the stopping test asks for no more than gtol.
func (s *solver) resolution() float64 {
	p, noise := s.phi.point, 0.0
	for i, c := range p.C {
		if _, side := s.phi.residual(i, c, 0); side == 0 {
			continue
		}
		index, slopes := p.J.Row(i)
		terms := math.Abs(c)
		for k, j := range index {
			terms += math.Abs(slopes[k] * p.X[j])
		}
		noise = max(noise, terms*linalg.NormInf(slopes)/s.phi.mu[i])
	}
	objective, _ := s.model.Scales()
	return max(10*model.Epsilon*noise, 0.1*s.model.Options.GTol*min(1, objective))
}

// updateMultipliers is (3.5).
func (s *solver) updateMultipliers(tighten bool) {
	if phi := s.phi; s.moved {
		for i, c := range phi.point.C {
			phi.lambda[i] = phi.multiplier(i, c, 0)
		}
		if !tighten {
			copy(phi.lambda, phi.y)
		}
		phi.reset()
		s.moved = false
	}
	if !tighten {
		return
	}
	alpha := min(s.mu, s.options.MuCap)
	s.omega *= math.Pow(alpha, s.options.BetaOmega)
	s.eta *= math.Pow(alpha, s.options.BetaEta)
}

// setPenalty is (3.6).
func (s *solver) setPenalty(mu float64) {
	o, alpha := s.options, min(mu, s.options.MuCap)
	s.mu, s.model.Mu = mu, mu
	s.omega, s.eta = o.Omega0*math.Pow(alpha, o.AlphaOmega), o.Eta0*math.Pow(alpha, o.AlphaEta)
	for i := range s.phi.mu {
		s.phi.mu[i] = mu
	}
	s.phi.reset()
}

// shiftToBounds is (5.1): it moves the variables that are well dominated to their bounds.
func (s *solver) shiftToBounds() {
	m, phi, shifted := s.model, s.phi, false
	for j, x := range phi.point.X {
		switch reach := s.options.BoundShift * phi.gradient[j]; {
		case x-m.Lower[j] <= reach:
			phi.trial.X[j] = m.Lower[j]
		case x-m.Upper[j] >= reach:
			phi.trial.X[j] = m.Upper[j]
		default:
			phi.trial.X[j] = x
		}
		shifted = shifted || phi.trial.X[j] != x
	}
	if shifted && m.Evaluate(phi.trial) && m.Differentiate(phi.trial) {
		phi.point, phi.trial, phi.stale = phi.trial, phi.point, true
		phi.reset()
	}
}
