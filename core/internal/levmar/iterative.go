package levmar

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

const (
	// A factorisation serves if it costs no more than so many products.
	factorProducts = 2000
	// The preconditioner's diagonal is raised by this share, which is above the round-off in RᵀR.
	leastShift = 1e-13
	// Conjugate gradients end once a step adds this share to the gain.
	lastShare = 1e-6
)

// iterative solves by conjugate gradients, with products by R and by Rᵀ. A sparse factor of RᵀR only preconditions
// them, so its squared condition number costs iterations and not accuracy. Without one, the diagonal serves.
type iterative struct {
	env     *Env
	point   *eval.Point
	linear  *eval.Linearisation
	b       *hessian.Curvature
	factors *kkt.System // nil if there are none

	damping, diagonal []float64
	held              []bool
	factored          bool
	blur              float64       // the mean share by which R's columns are uncertain
	arrow             *linalg.Arrow // the factors, where they have that form
	last, lastBent    []float64     // the last solution at this point, or nil, and B times it
}

func newIterative(m *Env) (system, error) {
	b, err := m.NewCurvature()
	if err != nil {
		return nil, err
	}
	s := &iterative{env: m, b: b}
	linalg.Carve(m.N, &s.damping, &s.diagonal)
	if s.factors, err = m.NewSystem(b); err != nil {
		s.factors = nil
	}
	return s, nil
}

func (s *iterative) slack() float64 { return 2 }

func (s *iterative) moveTo(p *eval.Point, l *eval.Linearisation) bool {
	if s.point, s.linear, s.last = p, l, nil; s.factors != nil && !(s.factors.Cost(p).Factorise <= factorProducts*kkt.ProductWork(s.b, p)) {
		s.factors, s.factored = nil, false
	}
	return s.factors == nil && !s.b.IsArrow() || s.b.Update(p, 1/s.env.ObjectiveScale, nil)
}

func (s *iterative) factorise(_ *quasinewton.Structured, damping float64, scale []float64, held []bool) (withRest, deficient bool) {
	shift := make([]float64, len(scale))
	s.blur = 0
	for j, norm := range s.linear.Norms { // errors in R pass for a slope along its null space, which the shift keeps from a long step
		s.damping[j] = damping * scale[j] * scale[j]
		shift[j] = s.damping[j] + max(s.linear.Errors[j]*norm, leastShift*max(norm*norm, leastShift*scale[j]*scale[j]))
		if norm > 0 {
			s.blur += min(s.linear.Errors[j]/norm, 1) / float64(len(scale))
		}
		s.diagonal[j] = norm*norm + shift[j]
	}
	if s.held, s.arrow = held, s.b.FactoriseArrow(shift, held); s.factors != nil {
		s.factored, _ = s.factors.Factorise(s.point, shift, nil, held)
	}
	return false, false
}

func (s *iterative) precondition(r []float64) []float64 {
	z := slices.Clone(r)
	if s.arrow != nil {
		s.arrow.Solve(z)
	} else if s.factored {
		s.factors.SolveOnce(r, z)
	} else {
		return linalg.Over(r, s.diagonal)
	}
	return z
}

func (s *iterative) solve(v []float64, floor float64) []float64 {
	r, x, part := withoutHeld(v, s.held), make([]float64, len(v)), make([]float64, len(v))
	if floor > 0 {
		floor = max(floor, eval.RankMargin*s.blur*s.linear.Typical*s.linear.Typical) // what that slope seems to be worth
	}
	direction := s.precondition(r)
	energy, gain, bent := linalg.Dot(r, direction), 0.0, make([]float64, len(v))
	for k := 0; k < 10*len(v) && energy > 0 && s.env.Poll() == nil; k++ {
		s.linear.MulHessian(direction, part)
		product := withoutHeld(linalg.Plus(part, 1, linalg.Times(s.damping, direction)), s.held)
		t := energy / linalg.Dot(direction, product)
		if !(t > 0 && t-t == 0) {
			break
		}
		linalg.Axpy(t, direction, x)
		linalg.Axpy(t, part, bent)
		if k == 0 && (s.arrow != nil || s.factored) && math.Abs(t-1) <= lastShare { // t − 1 bounds the share that the shift hides
			break
		}
		linalg.Axpy(-t, product, r)
		z, before := s.precondition(r), energy
		if gain, energy = gain+t*energy, linalg.Dot(r, z); float64(k+1)*max(1, t)*energy <= max(lastShare*gain, floor) {
			break
		}
		direction = linalg.Plus(z, energy/before, direction)
	}
	s.last, s.lastBent = append(s.last[:0], x...), bent
	return x
}

// mulHessian spares the pass over R where v is the last solution.
func (s *iterative) mulHessian(v, out []float64) {
	if s.last != nil && linalg.Identical(v, s.last) {
		copy(out, s.lastBent)
	} else {
		s.linear.MulHessian(v, out)
	}
}
