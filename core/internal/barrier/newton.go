package barrier

import (
	"slices"

	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

// newton is the linear system of a step, with the slacks eliminated.
type newton struct {
	b      *hessian.Curvature
	system *kkt.System

	sigma       []float64 // Σ, the sum of z/gap, for each entry of v
	diagonal    []float64 // D
	rowDiagonal []float64 // μ, plus 1/sigma for an inequality

	shift, lastShift float64 // δ now, and when it was last needed
	leastShift       float64 // the δ with which the penalty phase damps its steps
	drifting         bool    // progress has paused, so large multipliers are suspect
	proximal         float64 // in a filter step, μ(λ − y) is −proximal·y

	shifted      int     // iterations in a row with δ > 0
	perturbation float64 // the multiple of random that is added to the gradient
	random       []float64
	randomLength float64 // in units

	target      float64    // the value that the step aims at for each gap·z
	predictor   *direction // if not nil, its second-order term is taken from that
	residual    []float64  // the right side of the linearised rows
	correction  []float64  // the second-order term that residual holds
	barrierTerm []float64  // the barrier's gradient for those targets
}

func (s *solver) prepareNewton() (err error) {
	k, size := &s.newton, s.N+s.M
	k.b, err = s.NewCurvature()
	if err != nil {
		return err
	}
	k.system, err = s.NewSystem(k.b)
	if err != nil {
		return err
	}
	if p := s.now.Point; s.AvoidFill && k.system.IsCostly(p) && s.CheapRows(k.system, k.b, p) != nil {
		return method.Costly(k.system.Cost(p).Factorise)
	}
	b := make(linalg.Block, 3*size+2*s.M)
	k.sigma, k.barrierTerm, k.diagonal = b.Cut(size), b.Cut(size), b.Cut(s.N)
	k.rowDiagonal, k.residual, k.correction = b.Cut(s.M), b.Cut(s.M), b.Cut(s.M)
	return nil
}

const (
	// An inconsistent linearisation may multiply y by at most this in one step.
	multiplierGrowth = 1e6
	// μ·‖y‖ stays above this, so that redundant rows leave K regular.
	leastRegularisation = 1e-12
	// A larger μ would outweigh the smallest singular values of a fine discretisation.
	largestMu = 1e-9
	// Multipliers beyond this multiple of ∇f suggest that they are not unique,
	// once so many iterations in a row have made no progress.
	trustedMultiplier, driftAfter = 1e3, 3
	// The share of ctol by which rows may be relaxed to bring such multipliers back.
	toleranceShare = 1e-2
)

// regularise sets μ and λ for a filter step. μ vanishes with the residual, and
// λ is y. But where the feasible set has no interior, y drifts off until
// round-off swamps the residuals; there λ is drawn towards zero.
func (s *solver) regularise() {
	size := max(1, linalg.NormInf(s.y))
	s.mu, s.newton.proximal = max(linalg.NormInf(s.now.r)/multiplierGrowth, leastRegularisation)/size, 0
	s.newton.drifting = s.newton.drifting || s.progress.Idle >= driftAfter
	if trusted := trustedMultiplier * max(1, s.steepness()); size > trusted && s.newton.drifting {
		_, scales := s.Scales()
		regularisation := toleranceShare * s.Options.CTol * min(1, slices.Min(scales)) / size
		s.mu, s.newton.proximal = max(s.mu, regularisation), regularisation*(1-trusted/size)
	}
	s.mu = min(s.mu, largestMu)
}

// The search for δ. Steps along negative curvature are longest when δ is only
// just large enough, so it moves by small factors once its size is known.
const (
	firstShift, largestShift = 1e-4, 1e40
	blindGrowth, shiftFactor = 10, 3
)

// factorise updates B and factorises K, raising δ until the inertia is right.
func (s *solver) factorise() error {
	k := &s.newton
	k.b.Update(s.now.Point, 1, s.y) // where B is undefined, δ alone shapes the step
	clear(k.sigma)
	for n, b := range s.bounds {
		k.sigma[b.at] += s.z[n] / s.now.gap[n]
	}
	for i := range k.rowDiagonal {
		k.rowDiagonal[i] = s.mu
		if !s.IsEquality(i) {
			k.rowDiagonal[i] += 1 / s.slackSigma(i)
		}
	}
	for k.shift = k.leastShift; k.shift < largestShift; k.shift = k.nextShift() {
		for j := range k.diagonal {
			k.diagonal[j] = k.sigma[j] + k.shift/(s.unit[j]*s.unit[j])
		}
		convex, err := k.system.Factorise(s.now.Point, k.diagonal, k.rowDiagonal, nil)
		if convex && k.shift > 0 {
			k.lastShift = k.shift
		}
		if convex || err != nil {
			return err
		}
	}
	return method.ErrStalled
}

func (k *newton) nextShift() float64 {
	switch {
	case k.shift == 0 && k.lastShift == 0:
		return firstShift
	case k.shift < k.lastShift/shiftFactor:
		return max(k.lastShift/shiftFactor, 1/largestShift)
	case k.shift > blindGrowth*k.lastShift:
		return blindGrowth * k.shift
	}
	return shiftFactor * k.shift
}

// slackSigma is kept positive for the slack of a row with no limit.
func (s *solver) slackSigma(i int) float64 { return max(s.newton.sigma[s.N+i], 1e-30) }

// aimAt sets every target to t, and the rows' right side to r + μ(λ − y).
func (s *solver) aimAt(t float64) {
	k := &s.newton
	k.target, k.predictor = t, nil
	copy(k.residual, s.now.r)
	if s.penalty.active {
		for i, y := range s.y {
			k.residual[i] += s.mu * (s.penalty.lambda[i] - y)
		}
	} else if k.proximal > 0 {
		linalg.Axpy(-k.proximal, s.y, k.residual)
	}
}

// solve sets d to the Newton step for the current targets and residual.
func (s *solver) solve(d *direction) { s.solveForTargets(d, s.listTargets(d.z), true) }

// solveForTargets is solve with a target for each bound. target may be d.z.
func (s *solver) solveForTargets(d *direction, target []float64, refined bool) {
	k, n, rhs := &s.newton, s.N, d.v
	clear(k.barrierTerm)
	for at, b := range s.bounds {
		k.barrierTerm[b.at] -= b.sign() * target[at] / s.now.gap[at]
		k.barrierTerm[b.at] += b.sign() * s.pull(b) * s.t
	}
	for j, g := range s.gradient {
		rhs[j] = -g - k.barrierTerm[j]
	}
	if k.perturbation > 0 {
		linalg.Axpy(k.perturbation, k.random, rhs[:n])
	}
	for i, y := range s.y {
		rhs[n+i] = -k.residual[i]
		if !s.IsEquality(i) {
			rhs[n+i] += (y - k.barrierTerm[n+i]) / s.slackSigma(i)
		}
	}
	if refined {
		k.system.Solve(rhs, d.v)
	} else {
		k.system.SolveOnce(rhs, d.v)
	}
	copy(d.y, d.v[n:])
	s.recoverSlackSteps(d)
	for at, b := range s.bounds {
		d.z[at] = (target[at]-s.z[at]*b.sign()*d.v[b.at])/s.now.gap[at] - s.z[at]
	}
}

// listTargets subtracts the predictor's second-order term as far as the predictor could go.
func (s *solver) listTargets(targets []float64) []float64 {
	k := &s.newton
	for at := range targets {
		targets[at] = k.target
	}
	if p := k.predictor; p != nil {
		length := min(s.longestPrimalStep(p, 1), s.longestDualStep(p, 1))
		for at, b := range s.bounds {
			targets[at] -= length * b.sign() * p.v[b.at] * p.z[at]
		}
	}
	return targets
}

// recoverSlackSteps undoes the elimination of the slacks, by whichever of the
// two equations for a slack does not divide by a small number.
func (s *solver) recoverSlackSteps(d *direction) {
	k, ds := &s.newton, d.v[s.N:]
	for i := range ds {
		if s.IsEquality(i) {
			ds[i] = 0
		} else if sigma := s.slackSigma(i); sigma > 1 {
			ds[i] = (d.y[i] + s.y[i] - k.barrierTerm[s.N+i]) / sigma
		} else {
			ds[i] = k.residual[i] - s.mu*d.y[i]
			index, value := s.now.J.Row(i)
			for e, j := range index {
				ds[i] += value[e] * d.v[j]
			}
		}
	}
}
