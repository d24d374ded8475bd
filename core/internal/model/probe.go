package model

import (
	"math"

	"gawain/core/internal/linalg"
)

// mostRevisions bounds how often one column is sampled again with a better step.
const mostRevisions = 6

// difference estimates a group of columns of each function. The functions are
// sampled at one point after another, because users cache their work on x.
func (m *Model) difference(p *Point, functions []*estimated, group []int32) bool {
	for _, e := range functions {
		m.placeStencils(e, p, group, 0)
	}
	for side := range 2 {
		for _, e := range functions {
			e.sampled = e.sampled && m.sample(e, p, group, side)
		}
	}
	for _, e := range functions {
		for revision := 0; ; revision++ {
			if !e.sampled && !m.resample(e, p, group) {
				return false
			}
			if !m.storeSlopes(e, p, group) {
				return false
			}
			if revision == mostRevisions || !m.reviseSteps(e, p, group) {
				break
			}
			e.sampled = false
		}
	}
	return true
}

func (m *Model) placeStencils(e *estimated, p *Point, group []int32, attempt int) {
	e.sampled = true
	for _, j := range group {
		e.stencils[j] = placeStencil(p.X[j], m.Lower[j], m.Upper[j], m.step(e, int(j), p.X[j]), m.isCentral(e), attempt)
	}
}

// resample tries one stencil after another until the function accepts one.
func (m *Model) resample(e *estimated, p *Point, group []int32) bool {
	for attempt := 0; attempt < sidesTried*retreats && m.err == nil; attempt++ {
		m.placeStencils(e, p, group, attempt)
		if m.sample(e, p, group, 0) && m.sample(e, p, group, 1) {
			return true
		}
	}
	return false
}

// sample fills e.change[side].
func (m *Model) sample(e *estimated, p *Point, group []int32, side int) bool {
	x, moved, change := m.differences.x, false, e.change[side]
	if e.block == nil && side == 0 && e.forward.recall(group[0], e.stencils[group[0]][0], change) {
		return true
	}
	for _, j := range group {
		offset := e.stencils[j][side]
		x[j], moved = min(max(p.X[j]+offset, m.Lower[j]), m.Upper[j]), moved || offset != 0
	}
	ok := !moved || m.changeAt(e, x, change)
	for _, j := range group {
		x[j] = p.X[j]
	}
	return ok
}

// changeAt sets change to the function's unscaled values at x, less e.base.
func (m *Model) changeAt(e *estimated, x, change []float64) bool {
	ok := false
	if e.block != nil {
		ok = m.Poll() == nil && m.callConstraints(e.block, x, change)
	} else if m.withinKept(x) {
		change[0], ok = m.callObjective(x)
	}
	for i, base := range e.base {
		change[i] -= base
	}
	return ok
}

// withinKept reports whether the objective may be called at x.
func (m *Model) withinKept(x []float64) bool {
	c, kept := m.differences.rows, m.Kept
	for k := 0; len(kept) > 0; k++ {
		b := &m.blocks[k]
		if kept[0] < b.to && !m.callConstraints(b, x, c[b.from:b.to]) {
			return false
		}
		for ; len(kept) > 0 && kept[0] < b.to; kept = kept[1:] {
			if i := kept[0]; m.RowViolation(i, c[i]*m.rowScale[i]) > 0 {
				m.rejectedBy = "a constraint with keep_feasible"
				return false
			}
		}
	}
	return true
}

// storeSlopes turns the samples into entries of p.G or p.J.
func (m *Model) storeSlopes(e *estimated, p *Point, group []int32) bool {
	da, db, largest := e.change[0], e.change[1], 0.0
	for _, j := range group {
		s := e.stencils[j]
		store := func(i, place int32) {
			p.J.Value[place] = m.rowScale[e.block.from+int(i)] * s.slope(da[i], db[i])
			largest = max(largest, math.Abs(p.J.Value[place]))
		}
		switch {
		case e.block == nil:
			p.G[j], p.noise[j] = m.objectiveScale*s.slope(da[0], db[0]), m.slopeNoise(e, int(j), p.X[j])
			e.forward.record(j, s, da[0])
			return m.accept("the objective", nil, linalg.Finite(p.G[j:j+1]))
		case e.columns == nil:
			for i, start := range p.J.Start[e.block.from:e.block.to] {
				store(int32(i), start+j)
			}
		default:
			rows, places := e.columns.Column(j)
			for k, i := range rows {
				store(i, places[k])
			}
		}
	}
	return m.accept("the constraint function", nil, largest <= math.MaxFloat64)
}

// forwardSamples keeps the objective's last forward samples, which are half of
// a central difference at the same point.
type forwardSamples struct {
	x, offset, change []float64
	usable            bool
}

func (f *forwardSamples) begin(x []float64, central bool) {
	if f.x == nil {
		f.x, f.offset, f.change = make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	}
	if f.usable = central && equalBits(f.x, x); !f.usable {
		copy(f.x, x)
		clear(f.offset)
	}
}

func (f *forwardSamples) record(j int32, s stencil, change float64) {
	f.offset[j], f.change[j] = s[0], change
}

func (f *forwardSamples) recall(j int32, offset float64, change []float64) bool {
	if !f.usable || f.offset[j] != offset {
		return false
	}
	change[0] = f.change[j]
	return true
}
