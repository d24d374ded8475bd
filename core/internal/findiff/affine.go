package findiff

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// affineMisfit is the relative error up to which a forward-differenced
	// Jacobian counts as having predicted a change.
	affineMisfit = 2e-7
	// affineProbe is the share of each variable's scale over which a kept
	// Jacobian is tested once differences are central.
	affineProbe = 1e-3
)

// affineModel is a block's first differenced Jacobian. It is kept for as long
// as it predicts the block's values: many constraints that come as functions
// are linear, and differencing them would be most of the cost of a solve.
type affineModel struct {
	x, c, entries []float64 // unscaled
	refuted       bool
}

func (a *affineModel) anchored() bool { return a.x != nil && !a.refuted }

func (e *estimated) anchorAffine(p *eval.Point) {
	a := &e.affine
	if a.x != nil {
		return
	}
	a.x, a.c = append([]float64{}, p.X...), append([]float64{}, e.base...)
	for i := e.block.From; i < e.block.To; i++ {
		_, entries := p.J.Row(i)
		for _, derivative := range entries {
			a.entries = append(a.entries, derivative/e.model.RowScale[i])
		}
	}
}

// reuseAffine fills the block's rows of p.J from the kept Jacobian, if that still holds.
func (e *estimated) reuseAffine(p *eval.Point) bool {
	a := &e.affine
	if !a.anchored() {
		return false
	}
	for i, c := range e.base {
		e.change[0][i] = c - a.c[i]
	}
	if !e.predicts(a.x, p.X, affineMisfit) || e.owner.central && !e.predictsNearby(p, 2*derivativeAccuracy*e.model.Options.GTol) {
		a.refuted, a.entries = true, nil
		return false
	}
	kept := a.entries
	for i := e.block.From; i < e.block.To; i++ {
		_, entries := p.J.Row(i)
		for k := range entries {
			entries[k] = kept[k] * e.model.RowScale[i]
		}
		kept = kept[len(entries):]
	}
	return true
}

// predictsNearby tests the kept Jacobian
// along a direction in which errors in single entries do not cancel.
func (e *estimated) predictsNearby(p *eval.Point, misfit float64) bool {
	x := e.owner.x
	defer copy(x, p.X)
	for j, at := range p.X {
		h := affineProbe * linalg.Generic(j) * e.scale(j, at)
		if at+h > e.model.Upper[j] || at+h < e.model.Lower[j] {
			h = -h
		}
		x[j] = min(max(at+h, e.model.Lower[j]), e.model.Upper[j])
	}
	return e.changeAt(x, e.change[0]) && e.predicts(p.X, x, misfit)
}

// predicts reports whether the kept Jacobian accounts for e.change[0], the
// block's change between two points.
func (e *estimated) predicts(from, to []float64, misfit float64) bool {
	kept := e.affine.entries
	for i, change := range e.change[0] {
		index, _ := e.model.JacobianPattern.Row(e.block.From + i)
		squares, size := 0.0, math.Abs(e.base[i])
		for k, j := range index {
			term := kept[k] * (to[j] - from[j])
			change, squares, size = change-term, squares+term*term, size+math.Abs(kept[k]*to[j])
		}
		kept = kept[len(index):]
		if math.Abs(change) > misfit*math.Sqrt(squares)+4*linalg.Epsilon*size {
			return false
		}
	}
	return true
}

// RowsLookLinear reports whether the Jacobian is the same at the start and at the
// best point, some way off it. A given one must have been the same at every point.
func (d *Estimator) RowsLookLinear(best *eval.Point) bool {
	first := d.model.First
	return first != nil && best != nil && d.model.HasJacobian() && !d.rowsBend && d.keepsJacobian(best, !d.withinSteps(first.X, best.X))
}

// keepsJacobian reports whether each row is known to be linear, or has its first derivatives at p, if p has moved.
func (d *Estimator) keepsJacobian(p *eval.Point, moved bool) bool {
	first := d.model.First
	for i, linear := range d.model.Linear {
		_, before := first.J.Row(i)
		_, after := p.J.Row(i)
		slack := affineMisfit * linalg.NormInf(before)
		same := func(a, b float64) bool { return math.Abs(a-b) <= slack }
		if !linear && !(moved && slices.EqualFunc(before, after, same)) {
			return false
		}
	}
	return true
}
