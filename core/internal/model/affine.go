package model

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// affineMisfit is the relative error up to which a forward-differenced
	// Jacobian counts as having predicted a change.
	affineMisfit = 2e-7
	// affineProbe is the share of each variable's scale over which a kept
	// Jacobian is tested before it may certify success.
	affineProbe = 1e-3
)

// affineModel is a block's first differenced Jacobian. It is kept for as long
// as it predicts the block's values: many constraints that come as functions
// are linear, and differencing them would be most of the cost of a solve.
type affineModel struct {
	x, c, slopes []float64 // unscaled
	refuted      bool
}

func (a *affineModel) anchored() bool { return a.x != nil && !a.refuted }

func (m *Model) anchorAffine(e *estimated, p *Point) {
	a := &e.affine
	if a.x != nil {
		return
	}
	a.x, a.c = append([]float64{}, p.X...), append([]float64{}, e.base...)
	for i := e.block.from; i < e.block.to; i++ {
		_, slopes := p.J.Row(i)
		for _, slope := range slopes {
			a.slopes = append(a.slopes, slope/m.rowScale[i])
		}
	}
}

// reuseAffine fills the block's rows of p.J from the kept Jacobian, if that still holds.
func (m *Model) reuseAffine(e *estimated, p *Point) bool {
	a := &e.affine
	if !a.anchored() {
		return false
	}
	for i, c := range e.base {
		e.change[0][i] = c - a.c[i]
	}
	if !m.predicts(e, a.x, p.X, affineMisfit) || m.differences.central && !m.predictsNearby(e, p) {
		a.refuted, a.slopes = true, nil
		return false
	}
	kept := a.slopes
	for i := e.block.from; i < e.block.to; i++ {
		_, slopes := p.J.Row(i)
		for k := range slopes {
			slopes[k] = kept[k] * m.rowScale[i]
		}
		kept = kept[len(slopes):]
	}
	return true
}

// predictsNearby tests the kept Jacobian to the accuracy that success needs,
// along a direction in which errors in single entries do not cancel.
func (m *Model) predictsNearby(e *estimated, p *Point) bool {
	x := m.differences.x
	defer copy(x, p.X)
	for j, at := range p.X {
		h := affineProbe * scattered(j) * e.scale(j, at)
		if at+h > m.Upper[j] || at+h < m.Lower[j] {
			h = -h
		}
		x[j] = min(max(at+h, m.Lower[j]), m.Upper[j])
	}
	return m.changeAt(e, x, e.change[0]) && m.predicts(e, p.X, x, 2*slopeAccuracy*m.Options.GTol)
}

// predicts reports whether the kept Jacobian accounts for e.change[0], the
// block's change between two points.
func (m *Model) predicts(e *estimated, from, to []float64, misfit float64) bool {
	kept := e.affine.slopes
	for i, change := range e.change[0] {
		index, _ := m.jacobian.Row(e.block.from + i)
		squares, size := 0.0, math.Abs(e.base[i])
		for k, j := range index {
			term := kept[k] * (to[j] - from[j])
			change, squares, size = change-term, squares+term*term, size+math.Abs(kept[k]*to[j])
		}
		if kept = kept[len(index):]; math.Abs(change) > misfit*math.Sqrt(squares)+4*Epsilon*size {
			return false
		}
	}
	return true
}

// RowsLookLinear reports whether the Jacobian is the same at the start and at the
// best point, some way off it.
func (m *Model) RowsLookLinear() bool {
	first, best := m.first, m.best.point
	if first == nil || best == nil || !m.HasJacobian() {
		return false
	}
	moved := !m.withinSteps(first.X, best.X)
	for i, linear := range m.Linear {
		_, before := first.J.Row(i)
		_, after := best.J.Row(i)
		slack := affineMisfit * linalg.NormInf(before)
		same := func(a, b float64) bool { return math.Abs(a-b) <= slack }
		if !linear && !(moved && slices.EqualFunc(before, after, same)) {
			return false
		}
	}
	return true
}
