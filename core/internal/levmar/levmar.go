// Package levmar is the Levenberg-Marquardt method for fits (Moré, 1978). A step solves
//
//	minimise  gᵀd + dᵀ(B + S)d/2   subject to  ‖Dd‖ ≤ Δ, the bounds and the linearised rows,
//
// where B = RᵀWR is Gauss-Newton's Hessian, and S estimates the rest for large residuals. All is in the user's units.
package levmar

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// A step that gains these shares of its prediction is taken, keeps the radius, and widens it.
	acceptShare, poorShare, goodShare = 1e-4, 0.25, 0.75
	// The factor by which the radius grows, and the most by which it shrinks.
	growth, shrinkage = 2, 4
	// A step has at most so many corrections. Each must promise this share of the step's gain, and be this much shorter.
	mostCorrections, correctionShare, correctionLength = 2, 0.2, 0.5
	// The residuals count as large once a step gains less than this share of f (Fletcher and Xu, 1987).
	slowShare = 0.2
	// Beside a root, the method ends after so many steps that fail to halve f.
	mostIdle = 10
	// With rows, it gives way after so many steps in which neither f nor the violation has fallen.
	mostCycling = 30
)

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Model
	method.Precision
	method.Hessians
	method.Systems
	Monitor method.Monitor
	Share   float64 // of f: the method proposes its point once no more is left to gain
}

type solver struct {
	*Env
	subproblem
	point, trial, spare *eval.Point
	secant              *quasinewton.Structured
	size                []float64 // the largest that each variable has had
	first               float64   // f at the start, or 1 if that is less
	lowest              method.Low
	progress            method.Progress
	shrunk              bool // the radius, by the last step
	steep               bool // so large an exact slope remains that the certificate would ask for more
}

// Solve runs the method. It returns nil once it has a point to propose.
func Solve(m *Env, from eval.Start) error {
	s, err := newSolver(m, from)
	if err != nil {
		return err
	}
	m.Monitor.Assess(s.point, s.multipliers())
	for err == nil && s.linearise() {
		switch s.solve(); {
		case !s.isNegligible():
			err = s.iterate()
		case s.lift():
		case s.damping > 0 && !s.shrunk && s.lowest.Idle < mostIdle && s.radius < math.MaxFloat64: // nothing has shown the radius to be too long
			s.radius *= shrinkage
		case (s.damping > 0 || s.deficient) && m.Refine(s.point): // coarse differences may be at fault
			if change := linalg.Plus(s.g, -1/s.ObjectiveScale, s.point.G); math.Abs(linalg.Dot(change, s.d)) > poorShare*s.predicted {
				s.radius = max(s.radius, s.residual)
			}
			s.shrunk, s.linear = false, nil
		default:
			m.Monitor.Assess(s.point, s.multipliers())
			return m.Err()
		}
	}
	return cmp.Or(err, m.Err(), method.ErrStalled)
}

func (s *solver) value(p *eval.Point) float64 { return p.F / s.ObjectiveScale }
func (s *solver) merit(p *eval.Point) float64 { return s.value(p) + s.rows.charge(p.C) }

// multipliers returns the last step's, in the model's scaling.
func (s *solver) multipliers() []float64 {
	if s.rows == nil {
		return nil
	}
	return linalg.Scaled(s.ObjectiveScale, s.rows.y)
}

// isNegligible reports whether the step is not worth a call. A root is followed down to round-off, while steps are quick.
func (s *solver) isNegligible() bool {
	share := s.Share
	if s.steep {
		share *= s.Options.GTol
	}
	least := max(share*math.Abs(s.value(s.point)), s.linear.RoundOff(), linalg.Epsilon*linalg.Epsilon*s.first)
	for i, c := range s.point.C {
		if !s.shrunk && s.RowViolation(i, c) > s.Monitor.RowTolerance(s.point, i, s.Options.CTol, s.Options.CTol*s.Options.CTol) {
			least = 0
		}
	}
	return !(s.predicted > least) || s.lowest.Idle >= mostIdle
}

// iterate tries the step, adapts the radius, and moves on if the step has gained.
func (s *solver) iterate() error {
	ratio := s.try()
	if s.secant != nil && !math.IsInf(ratio, -1) {
		s.chooseModel()
	}
	if ratio > acceptShare && !s.Differentiate(s.trial) {
		ratio = math.Inf(-1)
	}
	if s.shrunk = !(ratio > poorShare); s.shrunk {
		s.radius = min(s.radius, s.length) * max(1.0/shrinkage, method.Backtrack(s.slope, -ratio*s.predicted))
	} else if ratio > goodShare {
		s.radius = max(s.radius, growth*s.length)
	}
	if !(ratio > acceptShare) {
		return s.Err()
	}
	s.learn()
	s.point, s.trial, s.linear = s.trial, s.point, nil
	if f := s.value(s.point); math.Abs(f) < linalg.Epsilon*s.first {
		s.lowest.Record(f, 0.5)
	}
	defer s.Monitor.EndOuter()
	quality, err := s.Monitor.Step(s.point, s.multipliers())
	s.steep = quality.Optimality > math.Sqrt(s.Options.GTol) && !s.Structure().Differenced
	if err == nil && s.rows != nil && s.progress.Record(s.point.F, quality) > mostCycling { // the merit function changes, so steps can cycle
		return method.ErrStalled
	}
	return err
}

// try evaluates at the step's end, and returns the gain over the prediction. The residuals there show how the model bends, so
// a correction with the same factors follows a curved valley, as geodesic acceleration does (Transtrum and Sethna, 2012).
func (s *solver) try() (ratio float64) {
	f, slope := s.merit(s.point), make([]float64, s.N)
	if s.place(s.trial.X, s.d); !s.Evaluate(s.trial) {
		return math.Inf(-1)
	}
	for range mostCorrections {
		r := s.ResidualsAt(s.trial.X)
		if r == nil {
			break
		}
		s.linear.Slope(r, slope)
		d, now := linalg.Plus(s.trial.X, -1, s.point.X), s.merit(s.trial)
		a, promise := s.correct(d, slope, s.trial.C)
		worthwhile := promise > max(correctionShare*min(s.predicted, now), s.linear.Noise*s.linear.Noise) && now-promise < f-poorShare*s.predicted
		if !worthwhile || !(s.norm(a) < correctionLength*s.length) {
			break
		}
		if s.place(s.spare.X, linalg.Plus(d, 1, a)); !s.Evaluate(s.spare) || !(s.merit(s.spare) < now) {
			break
		}
		s.trial, s.spare = s.spare, s.trial
	}
	return (f - s.merit(s.trial)) / s.predicted
}

// place sets x to the end of a step, and exactly on any bound that this reaches.
func (s *solver) place(x, d []float64) {
	for j, from := range s.point.X {
		switch by := min(max(d[j], s.low[j]), s.high[j]); by {
		case s.Lower[j] - from:
			x[j] = s.Lower[j]
		case s.Upper[j] - from:
			x[j] = s.Upper[j]
		default:
			x[j] = from + by
		}
	}
}

// chooseModel gives the next model S if the residuals are large, and it would have predicted the trial better.
func (s *solver) chooseModel() {
	d, known, rest := linalg.Plus(s.trial.X, -1, s.point.X), make([]float64, s.N), make([]float64, s.N)
	s.linear.MulHessian(d, known)
	s.secant.AddMul(d, rest)
	change := s.value(s.trial) - s.value(s.point)
	miss := change - linalg.Dot(s.g, d) - linalg.Dot(d, known)/2
	if s.rows != nil {
		miss += linalg.Dot(s.rows.y, linalg.Plus(s.trial.C, -1, s.rows.predict(d)))
	}
	if s.rest = nil; -change < slowShare*s.value(s.point) && math.Abs(miss-linalg.Dot(d, rest)/2) <= math.Abs(miss) {
		s.rest = s.secant
	}
}

// learn notes the limits that the step has met, and updates S.
func (s *solver) learn() {
	for j, by := range s.d {
		s.blocked[j] = by <= s.low[j] || by >= s.high[j]
	}
	if s.secant != nil {
		after, known := linalg.Scaled(1/s.ObjectiveScale, s.trial.G), make([]float64, s.N)
		if s.linear.Slope(s.trial.Linear.R, known); s.rows != nil {
			s.trial.J.AddMulTrans(s.rows.y, after)
			s.point.J.AddMulTrans(linalg.Scaled(-1, s.rows.y), after)
		}
		s.secant.Update(linalg.Plus(s.trial.X, -1, s.point.X), linalg.Plus(after, -1, known), linalg.Plus(after, -1, s.g))
	}
}
