package findiff

import (
	"slices"

	"gawain/core/internal/eval"
)

// wanted lists the functions as the model's batches take them.
func wanted(functions []*estimated) (objective bool, blocks []*eval.Block) {
	for _, e := range functions {
		if objective = objective || e.block == nil; e.block != nil {
			blocks = append(blocks, e.block)
		}
	}
	return objective, blocks
}

// takesBatches reports whether the user evaluates the functions at many points at once.
func (d *Estimator) takesBatches(functions ...*estimated) bool {
	if d.model.Problem.ObjectiveBatch == nil && !slices.ContainsFunc(functions, func(e *estimated) bool { return e.block != nil && e.block.Batch != nil }) {
		return false
	}
	objective, blocks := wanted(functions)
	return d.model.Batches(objective, blocks...)
}

// fetch hands the points to those batches, whose values then answer changeAt.
func (d *Estimator) fetch(points [][]float64, functions ...*estimated) {
	objective, blocks := wanted(functions)
	d.model.Prefetch(points, objective, blocks...)
}

// prefetch does so with the points of the groups' stencils.
func (d *Estimator) prefetch(p *eval.Point, functions []*estimated, groups [][]int32) {
	if !d.takesBatches(functions...) {
		return
	}
	var points [][]float64
	for _, group := range groups {
		first := len(points)
		for _, e := range functions {
			e.placeStencils(p, group, 0)
			for side := range 2 {
				x := slices.Clone(p.X)
				known := e.block == nil && e.known.recall(group[0], e.stencils[group[0]][side], e.change[side])
				if e.move(x, group, side) && !known && !slices.ContainsFunc(points[first:], func(y []float64) bool { return slices.Equal(x, y) }) {
					points = append(points, x)
				}
			}
		}
	}
	d.fetch(points, functions...)
}
