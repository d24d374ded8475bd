// Package sensitivity differentiates a solution with respect to the problem's data (Fiacco, 1976).
// With the active limits held as equalities, the changes of x and y solve a system with matrix K.
package sensitivity

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

// ErrDegenerate says that a solution breaks one of the conditions under which it has a derivative.
var ErrDegenerate = errors.New("the solution is degenerate, so it has no sensitivities")

// System is K at a solution, factorised.
type System struct {
	model *eval.Model
	point *eval.Point
	y     []float64 // scaled
	kkt   *kkt.System

	side     []float64 // for each variable and row: −1 at its lower limit, 1 at its upper, or 0
	skip     []bool
	unit     []float64 // of each variable, and then each row's variation over those
	force    []float64 // the size of the terms in each entry of the Lagrangian's gradient
	energy   float64   // the largest force times its unit
	diagonal []float64 // the regularisation of K
}

// New factorises K at the solution p, whose unscaled multipliers are y.
func New(source hessian.Source, workspace *kkt.Workspace, p *eval.Point, y []float64) (*System, error) {
	m := source.Model
	if m.IsFit() {
		return nil, errors.New("a fit has no sensitivities, which need the whole Hessian: give its sum of squares as an objective")
	} else if given := m.Structure(); !given.Hessian || given.Differenced || !m.HasJacobian() {
		return nil, errors.New("sensitivities need the gradient, the Jacobian and the whole Hessian, given as matrices and not estimated")
	}
	s := &System{model: m, point: p, y: make([]float64, m.M), force: make([]float64, m.N), skip: make([]bool, m.N+m.M)}
	linalg.Carve(m.N+m.M, &s.side, &s.unit, &s.diagonal)
	m.ScaleMultipliers(y, s.y)
	b, err := source.NewCurvature()
	if err != nil {
		return nil, err
	}
	if !b.Update(p, 1, s.y) {
		return nil, cmp.Or(m.Err(), fmt.Errorf("%w: the Hessian is not defined there", ErrDegenerate))
	}
	s.measure(b.Matrix())
	if err := s.findActiveSet(); err != nil {
		return nil, err
	}
	s.kkt, err = workspace.NewSystem(b)
	if err != nil {
		return nil, err
	}
	if err := s.factorise(); err != nil {
		return nil, err
	}
	return s, nil
}

// leastForce keeps a slack variable, whose only term is a vanishing multiplier, from making that look large.
const leastForce = 1e-3

func (s *System) measure(h *linalg.Matrix) {
	m, p := s.model, s.point
	m.VariableUnits(p, s.unit[:m.N])
	for i, g := range p.G {
		s.force[i] += math.Abs(g)
	}
	h.AddMulSymAbs(s.unit, s.force)
	for i, y := range s.y {
		index, entries := p.J.Row(i)
		for k, j := range index {
			s.force[j] += math.Abs(entries[k] * y)
			s.unit[m.N+i] += math.Abs(entries[k]) * s.unit[j]
		}
		s.unit[m.N+i] = cmp.Or(s.unit[m.N+i], 1)
	}
	for j, force := range s.force {
		s.energy = max(s.energy, force*s.unit[j])
	}
	s.energy = cmp.Or(s.energy, 1)
	for j, force := range s.force {
		s.force[j] = max(force, leastForce*s.energy/s.unit[j])
	}
}

func (s *System) findActiveSet() error {
	m, p := s.model, s.point
	gradient := append([]float64{}, p.G...)
	p.J.AddMulTrans(s.y, gradient)
	weak := func(name string) error {
		return fmt.Errorf("%w: %s is at a limit with no multiplier, so its change depends on the direction", ErrDegenerate, name)
	}
	for j, x := range p.X {
		side, clear := classify(x, m.Lower[j], m.Upper[j], s.unit[j], -gradient[j]/s.force[j])
		if !clear {
			return weak(m.VariableName(j))
		}
		s.side[j], s.skip[j] = side, side != 0
	}
	for i, y := range s.y {
		share := 0.0
		index, entries := p.J.Row(i)
		for k, j := range index {
			share = max(share, math.Abs(entries[k]*y)/s.force[j])
		}
		side, clear := classify(p.C[i], m.RowLower[i], m.RowUpper[i], s.unit[m.N+i], math.Copysign(share, y))
		if !clear {
			return weak(m.RowName(i))
		}
		s.side[m.N+i], s.skip[m.N+i] = side, side == 0
	}
	return nil
}

// At a weakly active limit an interior point leaves the relative gap and multiplier within
// a factor of alike, and an active-set method leaves both below vanishing.
const alike, vanishing = 1e2, 1e-7

// classify returns the side at which v is held by a multiplier of that relative size,
// and whether that is clear.
func classify(v, low, high, unit, multiplier float64) (side float64, clear bool) {
	if low == high {
		return -1, true
	}
	side, gap := -1, v-low
	if high-v < gap {
		side, gap = 1, high-v
	}
	gap, multiplier = max(0, gap/unit), max(0, side*multiplier)
	if gap > multiplier {
		side = 0
	}
	return side, max(gap, multiplier) > max(vanishing, alike*min(gap, multiplier))
}

const (
	// regularisation is relative to the largest curvature, in the variables' units.
	regularisation = 1e-13
	// K counts as singular if the regularisation carries this share of a generic right side.
	singularShare = 1e-2
)

func (s *System) factorise() error {
	n, energy := s.model.N, s.energy
	rhs, solution := make([]float64, len(s.unit)), make([]float64, len(s.unit))
	for k, unit := range s.unit {
		s.diagonal[k], rhs[k] = regularisation*energy/(unit*unit), linalg.Generic(k)*energy/unit
		if k >= n {
			s.diagonal[k], rhs[k] = regularisation*unit*unit/energy, linalg.Generic(k)*unit
		}
	}
	convex, err := s.kkt.Factorise(s.point, s.diagonal[:n], s.diagonal[n:], s.skip)
	if err != nil {
		return err
	}
	if !convex {
		return fmt.Errorf("%w: the Hessian is not positive definite along the active constraints, or these are dependent", ErrDegenerate)
	}
	s.kkt.Solve(rhs, solution)
	for k, x := range solution {
		switch {
		case math.Abs(s.diagonal[k]*x) <= singularShare*math.Abs(rhs[k]):
		case k < n:
			return fmt.Errorf("%w: it is not isolated, since %s can move at no cost", ErrDegenerate, s.model.VariableName(k))
		default:
			return fmt.Errorf("%w: %s depends on other active constraints or bounds", ErrDegenerate, s.model.RowName(k-n))
		}
	}
	return nil
}
