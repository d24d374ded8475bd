package square

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// The δ of Newton's step. It is below round-off, and only keeps a singular K solvable.
	leastDelta = 1e-20
	// The share of its gap to a bound that a variable may use up. Many functions are not defined on their bounds.
	reach = 0.99
	// With multipliers beyond this multiple of the gradient, the Jacobian counts as singular.
	largestMultiplier = 1e10
)

// system is the linearised equations, with the variables in their sizes and the rows weighted.
type system struct {
	Env
	now, trial *eval.Point
	y          []float64
	determined bool // y balances the objective's gradient

	unit, weight []float64
	byTolerance  bool      // a row's weight is one over its tolerance, and otherwise one over its span
	aside, goal  []float64 // how far each row aims off its limit, in its tolerances, and the value that this makes

	a          *linalg.Matrix // the Jacobian in those terms
	k          *linalg.KKT    // [δI Aᵀ; A −δI]
	diagonal   []float64
	held       []bool
	step, next []float64 // each with the variables' half and then the rows'
}

func (s *system) begin(x []float64) (err error) {
	if s.now, err = s.Begin(x); err != nil {
		return err
	}
	if s.k, err = s.NewRows(); err != nil {
		return err
	}
	if s.trial == nil {
		s.trial, s.a, s.held = s.NewPoint(), s.now.J.Like(), make([]bool, 2*s.N)
		b := linalg.Block(s.NewVector(10 * s.N))
		s.aside, s.goal = b.Cut(s.N), b.Cut(s.N)
		s.y, s.unit, s.weight, s.diagonal, s.step, s.next = b.Cut(s.N), b.Cut(s.N), b.Cut(s.N), b.Cut(s.N), b.Cut(2*s.N), b.Cut(2*s.N)
	}
	return s.linearise()
}

// linearise scales the equations at the current point, factorises them, and finds the multipliers.
func (s *system) linearise() error {
	for j, x := range s.now.X {
		s.unit[j] = s.Size(j, x)
	}
	for i := range s.M {
		index, from := s.now.J.Row(i)
		_, to := s.a.Row(i)
		size := 0.0
		for k, j := range index {
			to[k] = from[k] * s.unit[j]
			size += math.Abs(to[k])
		}
		if s.goal[i] = s.RowLower[i]; s.aside[i] != 0 {
			s.goal[i] += s.aside[i] * s.RowTolerance(s.now, i, s.CTol, s.CTol/10)
		}
		if s.byTolerance {
			size = s.RowTolerance(s.now, i, s.CTol, math.Sqrt(s.CTol))
		}
		s.weight[i] = 1 / cmp.Or(size, 1)
		linalg.Scale(s.weight[i], to)
	}
	err := s.factorise(leastDelta, nil)
	s.findMultipliers()
	return err
}

func (s *system) factorise(delta float64, held []bool) error {
	for j := range s.diagonal {
		s.diagonal[j] = delta
	}
	_, err := s.k.Factorise(nil, s.a, s.diagonal, s.diagonal, held)
	return err
}

// findMultipliers solves Jᵀy = −∇f.
func (s *system) findMultipliers() {
	clear(s.y)
	clear(s.next)
	for j, g := range s.now.G {
		s.next[j] = -g * s.unit[j]
	}
	slope := linalg.NormInf(s.next)
	if s.determined = slope == 0; s.determined {
		return
	}
	solved := s.k.Solve(s.next, s.next) < 1
	if s.determined = solved && linalg.NormInf(s.next) <= largestMultiplier*slope; s.determined {
		copy(s.y, linalg.Multiply(s.next[s.N:], s.weight))
	}
}

func (s *system) residual(p *eval.Point, i int) float64 {
	return (p.C[i] - s.goal[i]) * s.weight[i]
}

// norm returns the length of p's residual, with the current point's weights.
func (s *system) norm(p *eval.Point) float64 {
	sum := 0.0
	for i := range p.C {
		sum += s.residual(p, i) * s.residual(p, i)
	}
	return math.Sqrt(sum)
}

// correct sets step to what the current factors make of p's residual, and returns its length.
func (s *system) correct(p *eval.Point, step []float64) float64 {
	clear(step)
	for i := range p.C {
		step[s.N+i] = -s.residual(p, i)
	}
	s.k.Solve(step, step)
	return linalg.Norm2(step[:s.N])
}

// try evaluates the rows after that share of the step. A bound stops only its own variable.
func (s *system) try(alpha float64) bool {
	for j, x := range s.now.X {
		s.trial.X[j] = s.move(j, x, alpha*s.step[j]*s.unit[j])
	}
	return s.EvaluateConstraints(s.trial)
}

// move returns x + d, or as much of that as the bounds of variable j allow.
func (s *system) move(j int, x, d float64) float64 {
	return min(max(x+d, x-reach*(x-s.Lower[j])), x+reach*(s.Upper[j]-x))
}

// complete reports whether the objective and the derivatives are defined at the trial point too.
func (s *system) complete() bool { return s.EvaluateObjective(s.trial) && s.Differentiate(s.trial) }
