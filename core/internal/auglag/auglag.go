// Package auglag is the augmented Lagrangian method of Conn, Gould and Toint:
// their Algorithm 3.1, around the inner iteration of package trust. Numbers in
// brackets are their equations; docs/auglag.md explains each departure.
package auglag

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/kkt"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
	"gawain/core/internal/trust"
)

// A warm start is near its solution, where a small μ makes each step Newton's on
// the optimality conditions. It takes the earlier μ, moved into this range.
const (
	leastWarmMu = 1e-8
	mostWarmMu  = 1e-6
)

// leastFirstMu limits how far ill-conditioned rows lower μ₀.
const leastFirstMu = 3e-5

// fastFall is the rate of convergence that leaves no reason to cut μ.
const fastFall = 0.03

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Products
	method.Scaler
	method.Precision
	method.Hessians
	method.Systems
	method.Monitor
	Options *spec.Options
	// WorkLimit, if positive, is the work after which a subproblem ends the run with method.ErrCostly.
	WorkLimit float64
}

// solver is the state of Algorithm 3.1.
type solver struct {
	model   *Env
	options *spec.AuglagOptions
	phi     *lagrangian
	inner   *trust.Solver

	omega, eta float64
	rests      int  // outer iterations since the last step
	newLambda  bool // λ has moved since μ last did
	warm       bool // μ is still that of a warm start

	anchor          *eval.Point // where the inner solve began
	anchorViolation float64
	anchorY         []float64
	ceilings        ceilings
	progress        method.Progress
	violation       method.Low
	stuck           int // outer iterations in a row at a stationary point of the violation
}

// Solve runs the method. It returns nil once it has a point to
// propose, and otherwise the reason for giving up or the reason for the model's halt.
func Solve(m *Env, from eval.Start) error {
	s, err := newSolver(m, from)
	if err == nil {
		err = s.assessStart()
	}
	for err == nil {
		err = s.iterate()
	}
	if err == errSolved {
		return nil
	}
	return err
}

// newSolver is step 0.
func newSolver(m *Env, from eval.Start) (*solver, error) {
	p, err := m.Begin(from.X)
	if err != nil {
		return nil, err
	}
	s := &solver{model: m, options: &m.Options.Auglag, ceilings: scaleAtStart(m, p), warm: from.Y != nil && m.M > 0,
		progress: method.Progress{ValueGain: valueGain}}
	b, err := m.NewCurvature()
	if err != nil {
		return nil, err
	}
	s.phi = newLagrangian(m, p, b)
	s.inner = trust.New(s.phi, m.Lower, m.Upper, s.options)
	if !s.warm {
		s.setPenalty(s.firstMu())
		return s, nil
	}
	m.ScaleMultipliers(from.Y, s.phi.lambda)
	copy(s.phi.y, s.phi.lambda)
	s.setPenalty(min(max(from.Mu, leastWarmMu), mostWarmMu))
	return s, nil
}

// firstMu is μ₀. An update of λ cuts its error by about μ/σ², where σ is the least singular
// value of the equalities' Jacobian. A fine discretisation makes σ small, and then only a stiff
// penalty holds the rows. That costs factors nothing, but slows conjugate gradients.
func (s *solver) firstMu() float64 {
	m, mu := s.model, s.options.Mu0
	if m.N+m.M <= kkt.SmallOrder || m.M == 0 || s.phi.CGBudget() > 0 {
		return mu
	}
	return min(mu, max(mu*s.phi.leastSquaredSingularValue(), leastFirstMu))
}

// iterate is one pass of Algorithm 3.1. The test for convergence (3.4) is the model's,
// and is applied after every inner iteration.
func (s *solver) iterate() error {
	// Step 1: the inner iteration (3.2).
	outcome, err := s.minimise()
	s.model.EndOuter()
	if err != nil {
		return err
	}
	if outcome == unmoved { // λ has already taken what this point can tell
		s.tighten()
		return nil
	}
	if verdict := s.review(outcome); verdict != nil {
		return verdict
	}
	if outcome == converged {
		s.phi.allowance.Renew()
		s.shiftToBounds() // (5.1)
	}
	switch {
	case s.warm && (outcome == unfinished || outcome == diverged):
		s.warm = false
		s.setPenalty(s.firstMu())
	case outcome != diverged && s.nearlyFeasible(): // step 2: update the multipliers (3.5)
		s.newLambda = true
		s.phi.updateMultipliers(outcome == converged)
		if outcome == converged {
			s.tighten()
		}
	default: // step 3: decrease the penalty parameter (3.6)
		s.setPenalty(s.options.MuFactor * s.phi.mu)
	}
	return s.rescale()
}

// nearlyFeasible is (3.3). A violation above η passes too if it has just fallen
// fast, or is far inside ctol: a smaller μ would only add round-off.
func (s *solver) nearlyFeasible() bool {
	violation := s.phi.violation()
	return violation <= max(s.eta, fastFall*min(s.anchorViolation, 1)) || s.phi.quality.Feasible && violation <= farInside*s.model.Options.CTol
}

// tighten is (3.5) for the tolerances.
func (s *solver) tighten() {
	alpha := min(s.phi.mu, s.options.MuCap)
	s.omega *= math.Pow(alpha, s.options.BetaOmega)
	s.eta *= math.Pow(alpha, s.options.BetaEta)
}

// setPenalty is (3.6).
func (s *solver) setPenalty(mu float64) {
	o, alpha := s.options, min(mu, s.options.MuCap)
	s.phi.mu, s.newLambda = mu, false
	s.model.SetPenalty(mu)
	s.omega, s.eta = o.Omega0*math.Pow(alpha, o.AlphaOmega), o.Eta0*math.Pow(alpha, o.AlphaEta)
	s.phi.reset()
}

// shiftToBounds is (5.1): it moves the variables that are well dominated to their bounds.
func (s *solver) shiftToBounds() {
	m, phi, shifted := s.model, s.phi, false
	for j, x := range phi.point.X {
		switch dominated := s.options.BoundShift * phi.gradient[j]; {
		case x-m.Lower[j] <= dominated:
			phi.trial.X[j] = m.Lower[j]
		case x-m.Upper[j] >= dominated:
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
