// Package activeset is Newton's method for a start near a solution, whose multipliers tell which
// limits are active. Each step solves the quadratic model by the primal-dual active-set method
// (Hintermüller, Ito and Kunisch, 2002), which mostly takes one factorisation. The method has no
// global theory: where its steps do not gain, it gives way to one that has.
package activeset

import (
	"errors"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

// ErrNotNear says that the method gave up away from a solution.
var ErrNotNear = errors.New("the start is not near a solution")

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Scaler
	method.Hessians
	method.Systems
	method.Monitor
}

// Method keeps the work space, which serves every solve of one shape. The zero value is ready for use.
type Method struct{ kept *solver }

type solver struct {
	Env
	b      *hessian.Curvature
	system *kkt.System

	now, trial *eval.Point
	y          []float64
	subproblem

	keptB  bool // the last step used the B of the one before
	convex bool // the inertia of K rules out a saddle at now

	penalty   float64 // of the merit function f + penalty·violation
	reference float64 // the merit before the last step, if that step raised it
	watching  bool
}

// Functions are scaled as the barrier method scales them.
var gradients = eval.Range{Low: 1e-2, High: 100}

// The method gives up after so many steps in a row that cut neither the errors, nor f by this share.
const mostIdleSteps, leastGain = 3, 0.2

// Solve returns nil once it has a point to propose, and otherwise the reason for giving up.
func (m *Method) Solve(env Env, from eval.Start) error {
	if m.kept == nil {
		m.kept = new(solver)
	}
	s := m.kept
	s.Env = env
	if err := s.start(from); err != nil {
		return err
	}
	progress := method.Progress{ValueGain: leastGain}
	for quality := s.Assess(s.now, s.y); !quality.Solved; {
		err := s.iterate(quality)
		if err != nil {
			return err
		}
		quality, err = s.Step(s.now, s.y)
		s.EndOuter()
		if err != nil {
			return err
		}
		progress.Record(s.now.F, quality)
		switch {
		case progress.Idle < mostIdleSteps || quality.Solved:
		case quality.Passed:
			return method.ErrStalled
		default:
			return ErrNotNear
		}
	}
	return nil
}

func (s *solver) start(from eval.Start) (err error) {
	s.now, err = s.Begin(from.X)
	if err != nil {
		return err
	}
	s.ScaleByGradients(s.now, nil, gradients, gradients)
	s.SetPenalty(from.Mu)
	s.b, err = s.NewCurvature()
	if err != nil {
		return err
	}
	s.system, err = s.NewSystem(s.b)
	if err != nil {
		return err
	}
	if s.system.IsCostly(s.now) {
		return method.ErrCostly
	}
	s.trial, s.y, s.penalty, s.watching = s.NewPoint(), linalg.Zeros(s.y, s.M), 0, false
	s.ScaleMultipliers(from.Y, s.y)
	s.prepare(s.N, s.M)
	s.convex, s.keptB, s.shift = false, false, 0
	s.guessActiveSet()
	return nil
}

// Below this optimality, after one short step, the last B makes about as good a step as a new one.
const nearlyOptimal = 1e-3

func (s *solver) iterate(quality method.Quality) error {
	s.keptB = s.convex && !s.keptB && quality.Optimality <= nearlyOptimal
	if !s.keptB && !s.b.Update(s.now, 1, s.y) {
		return ErrNotNear
	}
	if err := s.solveSubproblem(); err != nil {
		return err
	}
	alpha := s.search()
	if alpha == 0 || !s.Differentiate(s.trial) {
		return ErrNotNear
	}
	s.now, s.trial = s.trial, s.now
	for i, y := range s.nextY {
		s.y[i] += alpha * (y - s.y[i])
	}
	s.convex = alpha == 1 && s.isShort() && s.provesConvexity()
	return nil
}

// shortStep is the move, relative to each variable's size, over which the inertia of K is trusted.
const shortStep = 0.05

func (s *solver) isShort() bool {
	for j, x := range s.now.X {
		if math.Abs(s.step[j]) > shortStep*max(1, math.Abs(x)) {
			return false
		}
	}
	return true
}

const (
	// The penalty exceeds the largest multiplier by this factor.
	penaltyMargin = 1.5
	// A change of the merit below this share of it may be round-off.
	meritNoise = 1e-12
	// A step is cut by this factor, so many times.
	cut, mostCuts = 0.3, 2
)

// search moves the trial point, and returns the step's length or 0. A full step may raise the
// merit, as curved constraints make it do, if the next one makes up for that (the watchdog of
// Chamberlain, Powell, Lemaréchal and Pedersen, 1982).
func (s *solver) search() float64 {
	s.penalty = max(s.penalty, penaltyMargin*linalg.NormInf(s.nextY))
	merit := s.merit(s.now)
	for alpha, cuts := 1.0, 0; cuts <= mostCuts; alpha, cuts = cut*alpha, cuts+1 {
		if !s.moveTrial(alpha) {
			continue
		}
		next := s.merit(s.trial)
		if next <= merit+meritNoise*math.Abs(merit) {
			s.watching = s.watching && next > s.reference
			return alpha
		}
		if !s.watching && alpha == 1 && s.shift == 0 {
			s.watching, s.reference = true, merit
			return alpha
		}
	}
	return 0
}

func (s *solver) moveTrial(alpha float64) bool {
	for j, x := range s.now.X {
		s.trial.X[j] = x + alpha*s.step[j]
		if alpha == 1 && s.side[j] != inactive {
			s.trial.X[j] = s.side[j].limit(s.Lower[j], s.Upper[j])
		}
	}
	return s.Evaluate(s.trial)
}

func (s *solver) merit(p *eval.Point) float64 {
	violation := 0.0
	for i, c := range p.C {
		violation += s.RowViolation(i, c)
	}
	return p.F + s.penalty*violation
}
