package eval

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// These choose steps that are likely to pass as samples of the curvature. The certificate tests them like any other.
const (
	furthestKnown = 1e-3 // in sizes: further away, the curvature may not be the point's own
	offSpan       = 1e-2 // the share of a step, and of its bend, that may lie outside the span
	leastOwnBend  = 0.5  // the share of a step's bend that the earlier ones must leave
	mostMisfit    = 0.03 // of a step's rise from a parabola's, as a share of the bend
)

// secant is a step, with the change of the Lagrangian's gradient over it, and their product.
type secant struct {
	step, change []float64
	bend, excess float64 // excess is the rise beyond the parabola's
}

// Guide exchanges some of a basis, which is orthonormal in sizes, for the steps from p to points close by that are
// differentiated already. The memo then knows those. The span stays the same. The steps come first.
// With differences, both points must have forward ones and the same Jacobian, and agrees must pass the step.
func (m *Memo) Guide(p *Point, y, size []float64, basis [][]float64, leastBend float64, agrees func(d []float64, bend, miss float64) bool) [][]float64 {
	var steps, pivots [][]float64
	var conjugate []secant
	differenced := m.model.Structure().Differenced
	for k := 0; len(steps) < len(basis) && k < m.model.nearbyCount() && p.Forward == differenced; k++ {
		q := m.model.recall(k)
		s, ok := secantTo(q, p, y, size)
		if !ok || s.bend <= leastBend || differenced && !(slices.Equal(q.jacobian, p.J.Value) && agrees(s.step, s.bend, s.excess)) {
			continue
		}
		own := s.without(conjugate)
		along, off := coordinates(s.step, basis, size)
		if own.bend > leastOwnBend*s.bend && s.isWithin(off, size) {
			m.learn(q, linalg.Plus(p.X, 1, s.step))
			steps, pivots, conjugate = append(steps, s.step), append(pivots, along), append(conjugate, own)
		}
	}
	if rest := dropPivots(pivots, basis); len(steps) > 0 && len(steps)+len(rest) == len(basis) {
		m.steps = steps
		return append(steps, rest...)
	}
	return basis
}

// Guided reports whether d is one of those steps.
func (m *Memo) Guided(d []float64) bool {
	return slices.ContainsFunc(m.steps, func(step []float64) bool { return &step[0] == &d[0] })
}

// secantTo returns the step from p to q, if the Lagrangian looks like a parabola over it.
func secantTo(q memoPoint, p *Point, y, size []float64) (s secant, ok bool) {
	length := 0.0
	for j, x := range p.X {
		length = max(length, math.Abs(q.x[j]-x)/size[j])
	}
	if length == 0 || length > furthestKnown {
		return s, false
	}
	s.step, s.change = linalg.Plus(q.x, -1, p.X), linalg.Plus(q.g, -1, p.G)
	excess := q.f - p.F - linalg.Dot(p.G, s.step)
	for i, multiplier := range y {
		index, entries := p.J.Row(i)
		excess += multiplier * (q.c[i] - p.C[i])
		for e, j := range index {
			s.change[j] += multiplier * (q.jacobian[int(p.J.Start[i])+e] - entries[e])
			excess -= multiplier * entries[e] * s.step[j]
		}
	}
	s.bend = linalg.Dot(s.step, s.change)
	s.excess = excess - s.bend/2
	return s, math.Abs(s.excess) < mostMisfit*s.bend
}

// isWithin reports whether the step may count as lying in a span that leaves off of it. A variable that the span holds must stay exactly as it is.
func (s secant) isWithin(off, size []float64) bool {
	for j, move := range s.step {
		if move != 0 && off[j] == move {
			return false
		}
	}
	return linalg.MaxRatio(off, size) <= offSpan*linalg.MaxRatio(s.step, size) && math.Abs(linalg.Dot(off, s.change)) <= offSpan*s.bend
}

// without returns the part of s that is conjugate to the others.
func (s secant) without(others []secant) secant {
	if len(others) > 0 {
		s.step, s.change = slices.Clone(s.step), slices.Clone(s.change)
	}
	for _, o := range others {
		share := linalg.Dot(o.change, s.step) / o.bend
		linalg.Axpy(-share, o.step, s.step)
		linalg.Axpy(-share, o.change, s.change)
	}
	s.bend = linalg.Dot(s.step, s.change)
	return s
}

// coordinates returns those of d in the basis, and what is left of d beside it.
func coordinates(d []float64, basis [][]float64, size []float64) (along, off []float64) {
	b := make(linalg.Block, 2*len(d)+len(basis))
	weighted, off, along := b.Cut(len(d)), b.Cut(len(d)), b
	for j, v := range d {
		weighted[j], off[j] = v/size[j]/size[j], v
	}
	for k, direction := range basis {
		along[k] = linalg.Dot(weighted, direction)
		linalg.Axpy(-along[k], direction, off)
	}
	return along, off
}

// dropPivots eliminates in the rows of coordinates, and returns the basis without the pivots' directions.
func dropPivots(rows, basis [][]float64) [][]float64 {
	if len(rows) == 0 {
		return basis
	}
	rest := slices.Clone(basis)
	for k, row := range rows {
		largest := linalg.NormInf(row)
		if !(largest > 0) {
			continue
		}
		pivot := slices.IndexFunc(row, func(v float64) bool { return math.Abs(v) == largest })
		for _, later := range rows[k+1:] {
			linalg.Axpy(-later[pivot]/row[pivot], row, later)
			later[pivot] = 0
		}
		rest[pivot] = nil
	}
	return slices.DeleteFunc(rest, func(d []float64) bool { return d == nil })
}
