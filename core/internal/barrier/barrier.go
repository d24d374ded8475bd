// Package barrier is the primal-dual form of the augmented Lagrangian method.
// With slacks s, residuals r = c(x) − s and a barrier of weight t on every
// bound, each iteration takes a Newton step on the optimality conditions of
//
//	min  f(x) − t Σ log(gap) + λᵀr + ‖r‖²/(2μ)
//
// While a filter accepts the steps, λ follows the multipliers y and μ is tiny,
// so that they are regularised SQP steps. When it does not, λ is frozen, μ is
// raised, and the method descends on the function above until the residual has
// fallen. docs/methods.md has the formulas.
package barrier

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Settings vary the method, so that a second attempt takes another path.
type Settings struct {
	// Monotone keeps the barrier weight until its subproblem is solved. The
	// default chooses the weight afresh for each step.
	Monotone bool
	// PenaltyFirst starts with the penalty phase, whose short steps reach a
	// feasible point from starts that send Newton's method astray.
	PenaltyFirst bool
	// AvoidFill ends the run with a method.Costly before its first step, if the
	// Hessian's fill makes K costly.
	AvoidFill bool
}

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Scaler
	method.Precision
	method.Hessians
	method.Systems
	method.Monitor
	Options *spec.Options
	Start   []float64 // the user's, wherever this run begins
}

type solver struct {
	interior
	Settings
	mu float64 // penalty parameter

	newton      newton
	step, spare direction
	schedule    schedule
	filter      filter
	penalty     penalty
	progress    progress
}

// Solve runs the method from a start. It returns nil once it has a point to
// propose, and otherwise the reason for giving up.
func Solve(m *Env, from eval.Start, settings Settings) error {
	s := &solver{interior: interior{Env: m}, Settings: settings}
	err := s.start(from)
	if err != nil {
		return err
	}
	for quality := s.Assess(s.now.Point, s.y); !quality.Solved; {
		err = s.iterate()
		if err != nil {
			return err
		}
		s.SetPenalty(s.mu)
		quality, err = s.Step(s.now.Point, s.y)
		if err != nil {
			return err
		}
		s.progress.Record(s.now.F, quality)
		if s.progress.Idle > idleLimit {
			return method.ErrStalled
		}
	}
	return nil
}

// iterate takes one step: a filter step if it can, and else a penalty step.
func (s *solver) iterate() error {
	if s.penalty.active {
		if err := s.reviewPenalty(); err != nil {
			return err
		}
	}
	s.updateGradient()
	if !s.penalty.active {
		if moved, err := s.filterStep(); moved || err != nil {
			return err
		}
		if err := s.beginPenalty(); err != nil {
			return err
		}
	}
	return s.penaltyStep()
}

func (s *solver) filterStep() (moved bool, err error) {
	if s.jammed() {
		return false, nil
	}
	s.regularise()
	if err := s.factorise(); err != nil {
		return false, err
	}
	s.breakSymmetry()
	s.chooseWeightAndStep()
	if s.search(s.chooseJudge()) {
		s.matchSlackMultipliers()
		return true, nil
	}
	if s.Refine(s.now.Point) {
		s.updateGradient()
		return s.filterStep()
	}
	return false, s.Err()
}

// dualSpread limits how far z may stray from t/gap, as global convergence needs.
const dualSpread = 1e10

// accept makes the trial point current, after a primal step of length alpha along d.
func (s *interior) accept(d *direction, alpha float64) {
	s.now, s.trial = s.trial, s.now
	linalg.Axpy(alpha, d.y, s.y)
	dualAlpha := s.longestDualStep(d, s.boundaryFraction())
	for k, gap := range s.now.gap {
		central := s.t / gap
		s.z[k] = min(max(s.z[k]+dualAlpha*d.z[k], central/dualSpread), central*dualSpread)
	}
}

func (s *interior) updateGradient() {
	copy(s.gradient, s.now.G)
	s.now.J.AddMulTrans(s.y, s.gradient)
}

// matchSlackMultipliers gives each inequality the multiplier of its slack's
// bounds, so that it has the right sign in the Hessian.
func (s *interior) matchSlackMultipliers() {
	for i := range s.y {
		if !s.IsEquality(i) {
			s.y[i] = 0
		}
	}
	for k, b := range s.bounds {
		if i := int(b.at) - s.N; i >= 0 {
			s.y[i] -= b.sign() * s.z[k]
		}
	}
}
