package findiff

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// mostRevisions bounds how often one column is sampled again with a better step.
const mostRevisions = 6

// difference estimates the groups of columns of each function, and then again those whose steps it has revised.
func (d *Estimator) difference(p *eval.Point, functions []*estimated, groups [][]int32) bool {
	ok := d.pass(p, functions, groups, true)
	for k, e := range functions {
		for revision := 1; ok && len(e.again) > 0; revision++ {
			ok = d.pass(p, functions[k:k+1], e.again, revision < mostRevisions)
		}
	}
	return ok
}

// pass samples the functions at one point after another, because users cache their work on x.
func (d *Estimator) pass(p *eval.Point, functions []*estimated, groups [][]int32, revise bool) bool {
	for _, e := range functions {
		e.again = nil
	}
	batch := spec.BatchColumns(d.model.N)
	for k, group := range groups {
		if k%batch == 0 {
			d.prefetch(p, functions, groups[k:min(k+batch, len(groups))])
		}
		for _, e := range functions {
			e.placeStencils(p, group, 0)
		}
		for side := range 2 {
			for _, e := range functions {
				e.sampled = e.sampled && e.sample(p, group, side)
			}
		}
		for _, e := range functions {
			if !e.sampled && !e.resample(p, group) || !e.storeDerivatives(p, group) {
				return false
			} else if revise && e.reviseSteps(p, group) {
				e.again = append(e.again, group)
			}
		}
	}
	return true
}

func (e *estimated) placeStencils(p *eval.Point, group []int32, attempt int) {
	e.sampled = true
	for _, j := range group {
		e.stencils[j] = PlaceStencil(p.X[j], e.model.Lower[j], e.model.Upper[j], e.step(int(j), p.X[j]), e.isCentral() || e.isUnmeasured(int(j), p.X[j]), attempt)
	}
}

// resample tries one stencil after another until the function accepts one.
func (e *estimated) resample(p *eval.Point, group []int32) bool {
	for attempt := 0; attempt < Attempts && e.model.Err() == nil; attempt++ {
		e.placeStencils(p, group, attempt)
		if e.sample(p, group, 0) && e.sample(p, group, 1) {
			return true
		}
	}
	return false
}

// sample fills e.change[side].
func (e *estimated) sample(p *eval.Point, group []int32, side int) bool {
	x, change := e.owner.x, e.change[side]
	if e.block == nil && e.known.recall(group[0], e.stencils[group[0]][side], change) {
		return true
	}
	ok := !e.move(x, group, side) || e.changeAt(x, change)
	for _, j := range group {
		x[j] = p.X[j]
	}
	return ok
}

// move takes x to one side of the group's stencils, and reports whether they have that side.
func (e *estimated) move(x []float64, group []int32, side int) (moved bool) {
	for _, j := range group {
		offset := e.stencils[j][side]
		x[j], moved = e.model.Clip(int(j), x[j]+offset), moved || offset != 0
	}
	return moved
}

// changeAt sets change to the function's unscaled values at x, less e.base.
func (e *estimated) changeAt(x, change []float64) bool {
	ok := false
	if e.block != nil {
		ok = e.model.Poll() == nil && e.model.CallConstraints(e.block, x, change)
	} else if e.model.WithinKept(x) {
		change[0], ok = e.model.CallObjective(x)
	}
	for i, base := range e.base {
		change[i] -= base
	}
	return ok
}

// storeDerivatives turns the samples into entries of p.G or p.J.
func (e *estimated) storeDerivatives(p *eval.Point, group []int32) bool {
	da, db, largest := e.change[0], e.change[1], 0.0
	for _, j := range group {
		s := e.stencils[j]
		store := func(i, place int32) {
			p.J.Value[place] = e.model.RowScale[e.block.From+int(i)] * s.Derivative(da[i], db[i])
			largest = max(largest, math.Abs(p.J.Value[place]))
		}
		switch {
		case e.block == nil:
			p.G[j], p.Noise[j] = e.model.ObjectiveScale*s.Derivative(da[0], db[0]), e.derivativeError(int(j), p.X[j])
			e.known.record(j, 0, s[0], da[0])
			e.known.record(j, 1, s[1], db[0])
			return e.model.Accept("the objective", nil, linalg.Finite(p.G[j:j+1]))
		case e.columns == nil:
			for i, start := range p.J.Start[e.block.From:e.block.To] {
				store(int32(i), start+j)
			}
		default:
			rows, places := e.columns.Column(j)
			for k, i := range rows {
				store(i, places[k])
			}
		}
	}
	return e.model.Accept("the constraint function", nil, largest <= math.MaxFloat64)
}
