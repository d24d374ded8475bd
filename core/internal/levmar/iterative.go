package levmar

import (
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
	if s.point, s.linear = p, l; s.factors != nil && !(s.factors.Cost(p).Factorise <= factorProducts*kkt.ProductWork(s.b, p)) {
		s.factors = nil
	}
	return s.factors == nil || s.b.Update(p, 1/s.env.ObjectiveScale, nil)
}

func (s *iterative) factorise(_ *quasinewton.Structured, damping float64, scale []float64, held []bool) (withRest, deficient bool) {
	shift := make([]float64, len(scale))
	for j, norm := range s.linear.Norms {
		s.damping[j] = damping * scale[j] * scale[j]
		shift[j] = s.damping[j] + leastShift*max(norm*norm, leastShift*scale[j]*scale[j])
		s.diagonal[j] = norm*norm + shift[j]
	}
	if s.held = held; s.factors != nil {
		s.factored, _ = s.factors.Factorise(s.point, shift, nil, held)
	}
	return false, false
}

func (s *iterative) precondition(r []float64) []float64 {
	if s.factors == nil || !s.factored {
		return linalg.Over(r, s.diagonal)
	}
	z := make([]float64, len(r))
	s.factors.SolveOnce(r, z)
	return z
}

func (s *iterative) solve(v []float64, floor float64) []float64 {
	r, x, product := withoutHeld(v, s.held), make([]float64, len(v)), make([]float64, len(v))
	direction := s.precondition(r)
	energy, gain := linalg.Dot(r, direction), 0.0
	for k := 0; k < 10*len(v) && energy > 0 && s.env.Poll() == nil; k++ {
		s.linear.MulHessian(direction, product)
		product = withoutHeld(linalg.Plus(product, 1, linalg.Times(s.damping, direction)), s.held)
		t := energy / linalg.Dot(direction, product)
		if !(t > 0 && t-t == 0) {
			break
		}
		linalg.Axpy(t, direction, x)
		linalg.Axpy(-t, product, r)
		z, before := s.precondition(r), energy
		if gain, energy = gain+t*energy, linalg.Dot(r, z); float64(k+1)*max(1, t)*energy <= max(lastShare*gain, floor) {
			break
		}
		direction = linalg.Plus(z, energy/before, direction)
	}
	return x
}
