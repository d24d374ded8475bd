package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	freeDirections, exactDirections = 10, 30   // so many are all measured: if that takes gradients, and if the Hessian is given
	mostDirections, mostEntries     = 300, 4e6 // no more directions are kept, nor more entries in all
)

// explore measures the curvature along conjugate directions: all of the tangent space if that is
// affordable, and else those that conjugate gradients find. It reports false if one is rough.
func (c *check) explore() bool {
	capacity, differenced := min(mostDirections, 2+mostEntries/max(1, c.N)), c.Model.Structure().Differenced
	affordable, budget := max(freeDirections, c.Gradients), max(1, c.Gradients/mostWalks)
	if c.given != nil {
		affordable, budget = exactDirections, freeDirections
	} else if differenced {
		affordable *= 2 // values give the same for half as many calls
	}
	if c.dimension() > min(affordable, capacity) {
		return c.exploreKrylov(min(budget, capacity), capacity)
	}
	c.byValues = c.given == nil && differenced
	var flat []*direction // these may be coupled to later ones, so they wait for them all
	for _, d := range c.basis() {
		if e := c.measure(d); e != nil && e.flat {
			flat = append(flat, e)
		} else if !c.add(e) {
			return false
		}
	}
	if len(flat) > 1 { // a mixture shows a saddle such as xy, which is flat along each axis
		mixture := make([]float64, c.N)
		for k, e := range flat {
			linalg.Axpy(linalg.Generic(k), e.d, mixture)
		}
		if e := c.measure(mixture); e != nil && !e.flat {
			c.add(e)
		}
	}
	return !slices.ContainsFunc(flat, func(e *direction) bool {
		if e.after < len(c.curved) {
			e = c.measure(e.d)
		}
		return !c.add(e)
	})
}

// dimension is that of the tangent space, if the held rows are independent.
func (c *check) dimension() int {
	return c.N - len(slices.DeleteFunc(slices.Clone(c.side), func(side float64) bool { return side == 0 }))
}

// basis spans the tangent space: with the axes if no row is held, and else with projections of generic vectors.
func (c *check) basis() (directions [][]float64) {
	var units [][]float64 // in sizes, and orthonormal
	for k := 0; k < c.N; k++ {
		d := make([]float64, c.N)
		if d[k] = c.size[k]; slices.Contains(c.skip[c.N:], false) {
			d, _ = c.descend(linalg.Times(c.weights(), c.generic(k*c.N)))
			u := linalg.Over(d, c.size)
			if !(linalg.Orthonormalise(u, units) > firstProbe) {
				break
			} else if k > max(exactDirections, c.dimension()) {
				c.kind = spec.FirstOrder
				break
			}
			units, d = append(units, u), linalg.Times(u, c.size)
		} else if c.skip[k] {
			continue
		}
		directions = append(directions, d)
	}
	return directions
}

// exploreKrylov runs conjugate gradients, which bound the gain from below: from the gradient, and then
// from a generic vector, since the iterates may have kept to a plane of symmetry.
func (c *check) exploreKrylov(budget, capacity int) bool {
	c.refineFor(c.tol / clearly / findiff.SqrtEpsilon)
	c.kind = spec.NoCertificate
	for k := 0; k < capacity; k++ {
		d, y := c.descend(c.slope)
		end := eval.Point{X: c.at.X, C: c.at.C, J: c.at.J, G: linalg.Plus(c.at.G, 1, linalg.Plus(c.slope, -1, c.w))}
		q := c.Residuals(&end, linalg.Plus(c.y, 1, y), 1)
		stationary := q.Optimality <= c.GTol || q.Slope*c.objective <= c.GTol*max(math.Abs(c.at.F), c.GTol*c.stiffness) // (5)
		done := q.Slope*c.objective*float64(c.N) <= c.tol || len(c.doubtful) > 0                                        // a flat direction's slope is in the decrement
		if done || stationary {
			c.kind = spec.FirstOrder
		}
		if done || k >= budget && (stationary || c.decrement > clearly*c.tol) {
			break
		} else if !c.add(c.measure(d)) {
			return false
		}
	}
	r, doubts := linalg.Times(c.weights(), c.generic(0)), len(c.doubtful)
	for k := 0; k < budget && c.decrement <= c.tol && len(c.doubtful) == doubts; k++ {
		for _, e := range c.curved {
			linalg.Axpy(-linalg.Dot(r, e.d)/e.bend, e.product, r)
		}
		if d, _ := c.descend(r); !c.add(c.measure(d)) {
			return false
		}
	}
	return true
}

// add minimises the model along one more direction, and reports whether there is one.
func (c *check) add(e *direction) bool {
	if e == nil {
		return false
	}
	length := c.length(e.d)
	least := c.tol * length * length // with less curvature than this, a slope is charged over the variables' sizes
	if e.soft = e.flat || e.bend < least; !e.soft {
		least = e.bend
	} else if c.doubtful = append(c.doubtful, e); e.wall { // or over a negligible step, where f soon rises
		least = max(least, min(math.Abs(e.bend), math.Abs(e.slope)*length/c.negligible()))
	}
	if e.slope != 0 {
		e.move = -e.slope / least
	}
	c.decrement -= e.move * e.slope / 2
	if linalg.Axpy(e.move, e.d, c.step); e.product != nil && !e.soft {
		linalg.Axpy(e.move, e.product, c.slope)
	}
	if !e.flat && e.bend > 0 {
		c.curved, c.stiffness = append(c.curved, e), max(c.stiffness, e.bend/length/length)
	}
	return true
}

// curvedStep is the step without its part along flat directions.
func (c *check) curvedStep() []float64 {
	if len(c.doubtful) == 0 {
		return c.step
	}
	step := make([]float64, c.N)
	for _, e := range c.curved {
		if !e.soft {
			linalg.Axpy(e.move, e.d, step)
		}
	}
	return step
}
