package kkt

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
)

const (
	// SmallOrder is the order of K up to which no factorisation is worth avoiding.
	SmallOrder = 1000
	// cheapFactors is the cost, in products, up to which factorising always wins.
	cheapFactors = 50
	// A step of conjugate gradients passes over its vectors about this often.
	vectorPasses = 5
	// entryWork is that of a product, for each entry.
	entryWork = 1.5
	// B is what makes K costly if K would be this much cheaper without it.
	rowsSaving = 5
)

// Allowance limits the work that a method may do without progress. The zero value is no limit.
type Allowance struct {
	Limit   float64
	spent   float64 // in all
	renewed float64
}

// Spend counts work.
func (a *Allowance) Spend(work float64) { a.spent += work }

// Renew follows progress.
func (a *Allowance) Renew() { a.renewed = a.spent }

// Exceeded reports whether the method should give up.
func (a *Allowance) Exceeded() bool { return a.Limit > 0 && a.spent-a.renewed > a.Limit }

// ProductWork returns the work of one step of conjugate gradients on B + AᵀA/μ.
func ProductWork(b *hessian.Curvature, p *eval.Point) float64 { return productWork(b.Matrix(), p) }

func productWork(b *linalg.Matrix, p *eval.Point) float64 {
	entries := 2*len(p.J.Index) + vectorPasses*(len(p.X)+len(p.C))
	if b != nil {
		entries += len(b.Index)
	}
	return entryWork * float64(entries)
}

// AffordsFactors reports whether one more factorisation with b is possible, and adds little to a solve.
func (w *Workspace) AffordsFactors(b *hessian.Curvature, p *eval.Point) bool {
	return b.IsArrow() || b.Matrix() != nil && w.model.HasJacobian() && (len(p.X)+len(p.C) <= SmallOrder || w.kkt != nil && w.pattern == b.Matrix() &&
		w.kkt.Cost(p.J).Factorise <= cheapFactors*productWork(w.pattern, p)*float64(1+w.factorisations))
}

// Cost analyses K with the Jacobian at p, and returns the work that this predicts.
func (s *System) Cost(p *eval.Point) linalg.Cost { return s.kkt.Cost(p.J) }

// IsCostly reports whether conjugate gradients might finish before one factorisation would.
func (s *System) IsCostly(p *eval.Point) bool {
	return len(p.X)+len(p.C) > SmallOrder && s.Cost(p).Factorise > cheapFactors*ProductWork(s.b, p)
}

// CheapRows returns K with a diagonal in place of B, if that costs little beside
// the System, or beside products with b where the System is nil. Otherwise it returns nil.
func (w *Workspace) CheapRows(s *System, b *hessian.Curvature, p *eval.Point) *linalg.KKT {
	limit := cheapFactors * ProductWork(b, p)
	if s != nil && s.IsCostly(p) {
		if isDiagonal(b.Matrix()) {
			return nil
		}
		limit = s.Cost(p).Factorise / rowsSaving
	}
	if rows, err := w.NewRows(); err != nil || !(rows.Cost(p.J).Factorise < limit) {
		w.rows = nil
	}
	return w.rows
}

func isDiagonal(h *linalg.Matrix) bool {
	for i := range h.Rows {
		if index, _ := h.Row(i); len(index) > 0 && int(index[0]) != i {
			return false
		}
	}
	return true
}
