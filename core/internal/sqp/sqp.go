// Package sqp is a dense quasi-Newton method for small and medium problems whose
// evaluations are what costs: each one buys a fully solved model,
//
//	minimise  ∇fᵀd + ½dᵀBd + ρ·‖violation of c + Ad‖₁   subject to the bounds,
//
// with B from BFGS updates, and a line search on an ℓ₁ merit function.
package sqp

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/memory"
	"gawain/core/internal/method"
	"gawain/core/internal/qp"
	"gawain/core/internal/spec"
)

const (
	// Rows are scaled so that their gradients at the start lie in this range.
	leastRowGradient, largestRowGradient = 1e-2, 1e2
	// ignoredShare of ctol is a violation that the subproblem need not remove.
	ignoredShare = 1e-4
	// A linearised row may miss its limit by this share of its terms. Redundant rows whose
	// Jacobians are differenced disagree by almost as much.
	rowSlack = 1e-7
	// keptShare of gtol is the distance kept before a keep-feasible row's limit.
	keptShare = 0.05
)

// A run is stalled after idleLimit iterations in which no measure falls, and f by less than valueGain.
const idleLimit, valueGain = 30, 1e-11

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Scaler
	method.Precision
	method.Monitor
	method.Heritage
	Options   *spec.Options
	Memory    memory.Limit
	Structure eval.Structure
}

type solver struct {
	*Env
	point, trial, spare *eval.Point
	y                   []float64

	qp         *qp.Solver
	subproblem qp.Problem
	hessian
	merit
	progress method.Progress

	overshoot float64 // the objective's curvature over B's in a failed first trial, or 0
	rescaled  bool
	warm      bool
}

// Solve runs the method. It returns nil once it has a point to propose.
func Solve(m *Env, from eval.Start) error {
	s, err := newSolver(m, from)
	if err != nil {
		return err
	}
	if from.Y != nil && m.Assess(s.point, s.y).Solved {
		return nil
	}
	for moved := false; ; {
		err := s.solveSubproblem()
		forward := s.point.Forward
		quality, halt := s.report(moved)
		switch {
		case quality.Solved:
			return nil
		case halt != nil:
			return halt
		case forward != s.point.Forward: // a look for noise has refined the derivatives
			s.qp.Forget()
			if len(s.pairs.List) == 0 {
				s.scaleFunctions()
				s.restart()
			}
			moved = false
			continue
		}
		moved = err == nil && s.progress.Record(s.point.F, quality) < idleLimit && s.search()
		if moved {
			s.updateHessian()
			s.point, s.trial = s.trial, s.point
		} else if s.overshoot > 0 {
			s.rescaleObjective()
		} else if err := s.recover(quality); err != nil {
			return err
		}
	}
}

// Fits reports whether the two dense factors are within the memory limit.
func Fits(n int, limit memory.Limit) bool { return limit.Fits(16 * float64(n) * float64(n)) }

func newSolver(m *Env, from eval.Start) (*solver, error) {
	if !Fits(m.N, m.Memory) {
		return nil, fmt.Errorf("%w: a dense Hessian of order %d", linalg.ErrTooLarge, m.N)
	}
	p, err := m.Begin(from.X)
	if err != nil {
		return nil, err
	}
	m.MeasureLengths(p)
	s := &solver{Env: m, point: p, trial: m.NewPoint(), y: make([]float64, m.M), qp: qp.New(m.N, m.M, m.Poll),
		progress: method.Progress{ValueGain: valueGain}}
	s.warm = from.Y != nil
	s.hessian, s.merit = newHessian(m, p.J), newMerit(m.M)
	s.scaleFunctions()
	s.subproblem = qp.Problem{Slack: rowSlack}
	s.subproblem.Lower, s.subproblem.Upper, s.subproblem.Tolerance = m.NewVector(m.N+m.M), m.NewVector(m.N+m.M), m.NewVector(m.N+m.M)
	s.restart()
	s.inherit(m.InheritPairs(&s.hessian))
	if from.Y != nil {
		m.ScaleMultipliers(from.Y, s.y)
		s.subproblem.Penalty = max(s.subproblem.Penalty, firstPenalty*linalg.NormInf(s.y))
	}
	return s, nil
}

// scaleFunctions makes the largest change over one unit of a variable about 1.
func (s *solver) scaleFunctions() {
	s.VariableUnits(s.point, s.unit)
	s.ScaleByGradients(s.point, s.unit, eval.Range{Low: 1, High: 1}, eval.Range{Low: leastRowGradient, High: largestRowGradient})
}

// rescaleObjective fits the objective to B, after a first trial showed it far
// more curved. That happens at a start where it is nearly stationary.
func (s *solver) rescaleObjective() {
	objective, rows := s.Scales()
	s.SetScales(s.point, objective/s.overshoot, slices.Clone(rows))
	s.overshoot, s.rescaled, s.progress = 0, true, method.Progress{ValueGain: valueGain}
	s.restart()
}

// report shows the point to the monitor, with the subproblem's multipliers.
func (s *solver) report(moved bool) (method.Quality, error) {
	if !moved {
		return s.Assess(s.point, s.y), s.Poll()
	}
	defer s.EndOuter()
	return s.Step(s.point, s.y)
}

// solveSubproblem linearises at the point, and finds the step and the multipliers.
func (s *solver) solveSubproblem() error {
	p, sub := s.point, &s.subproblem
	sub.G, sub.A = p.G, p.J
	for j, x := range p.X {
		sub.Lower[j], sub.Upper[j] = s.Lower[j]-x, s.Upper[j]-x
		sub.Tolerance[j] = 16 * linalg.Epsilon * max(math.Abs(x), s.unit[j])
	}
	for i, c := range p.C {
		sub.Lower[s.N+i], sub.Upper[s.N+i] = s.RowLower[i]-c, s.RowUpper[i]-c
		sub.Tolerance[s.N+i] = ignoredShare*s.RowTolerance(p, i, s.Options.CTol, s.Options.CTol/10) + 4*linalg.Epsilon*math.Abs(c)
	}
	s.tightenKeptRows()
	if err := s.qp.Solve(sub); err != nil {
		return err
	}
	err := s.steerPenalty()
	copy(s.y, s.qp.Y[s.N:])
	if err == nil && len(s.pairs.List) == 0 && s.curvature == 1 && !s.rescaled {
		err = s.lengthenFirstStep()
	}
	return err
}

// tightenKeptRows stops a step short of a keep-feasible row's limits, by less than the
// certificate can see. Round-off and differences need that margin.
func (s *solver) tightenKeptRows() {
	sub := &s.subproblem
	_, scales := s.Scales()
	for _, i := range s.Kept {
		k, change, length := s.N+i, 0.0, 0.0
		index, entries := s.point.J.Row(i)
		for e, j := range index {
			change, length = max(change, math.Abs(entries[e])*s.unit[j]), length+math.Abs(entries[e]*s.point.X[j])
		}
		margin := max(keptShare*s.Options.GTol*min(change, scales[i]), 16*linalg.Epsilon*length)
		sub.Lower[k], sub.Upper[k], sub.Tolerance[k] = min(sub.Lower[k]+margin, 0), max(sub.Upper[k]-margin, 0), 0
	}
}

// recover follows a failed iteration with better derivatives, or else a fresh B.
func (s *solver) recover(quality method.Quality) error {
	s.qp.Forget()
	retry, err := s.Diagnose(s.point, s.y, s.trial.X, quality)
	switch {
	case err != nil:
		return err
	case retry:
	case s.progress.MayRestart(s.point.F, quality):
		s.restart()
	case !quality.Feasible && s.qp.Elastic():
		return method.ErrInfeasible
	default:
		return method.ErrStalled
	}
	s.progress.Idle = 0
	return nil
}

// largestDerivative is the objective's largest change over one unit of a variable.
func (s *solver) largestDerivative() (largest float64) {
	for j, g := range s.point.G {
		largest = max(largest, math.Abs(g)*s.unit[j])
	}
	return largest
}
