package eval

import "gawain/core/internal/spec"

// Block is one of the user's constraint blocks, placed among the rows.
type Block struct {
	*spec.Constraint
	Number          int // among the user's blocks
	From, To        int
	values          []float64 // the Jacobian as the callback gives it
	slot, fixedSlot []int32   // where each value goes in Point.J and Point.fixedJ, or -1
	guards          bool      // it has keep-feasible rows, so it runs before the objective
	visit           int
	calls           int
}

// Linear reports whether the block is given by its coefficients.
func (b *Block) Linear() bool { return b.Function == nil }

// ProductsOnly reports whether its Jacobian is given as products alone.
func (b *Block) ProductsOnly() bool {
	return !b.Linear() && b.Jacobian == nil && b.JacobianProduct != nil
}

// Differenced reports whether its Jacobian must be estimated.
func (b *Block) Differenced() bool { return !b.Linear() && b.Jacobian == nil && !b.ProductsOnly() }

// Structure is what the choice of a method needs to know about the derivatives.
type Structure struct {
	Hessian         bool // the whole Hessian is given as a matrix
	HessianProducts bool // the whole Hessian is given as products
	PartialHessian  bool // second derivatives are given for some functions only
	GaussNewton     bool // the residuals' Jacobian stands for the objective's second derivatives
	HessianPattern  bool // the Hessian's sparsity is given
	Differenced     bool // some first derivatives are estimated
	JacobianEntries int
	HessianEntries  float64
}

// Structure describes the derivatives that the user gave.
func (m *Model) Structure() Structure { return m.structure }

func (m *Model) describe() {
	p := m.Problem
	s := Structure{Differenced: !spec.HasGradient(p), HessianPattern: p.HessianPattern != nil, JacobianEntries: len(m.JacobianPattern.Index)}
	if s.HessianEntries = float64(len(m.Column)) * float64(len(m.Column)+1) / 2; s.HessianPattern {
		s.HessianEntries = float64(len(p.HessianPattern.Rows))
	}
	omitted := p.OmittedFromHessian || m.fit != nil
	for k := range m.Blocks {
		b := &m.Blocks[k]
		omitted = omitted || b.OmittedFromHessian && !b.Linear()
		s.Differenced = s.Differenced || b.Differenced()
	}
	if m.Options.Hessian == "auto" {
		s.GaussNewton = m.fit != nil
		s.Hessian = p.Hessian != nil && !omitted
		s.HessianProducts = p.HessianProduct != nil && !omitted
		s.PartialHessian = (p.Hessian != nil || p.HessianProduct != nil) && omitted
	}
	m.structure = s
	m.prepareNearby()
}
