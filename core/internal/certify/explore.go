package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// explore measures the curvature along conjugate directions: all of the tangent space if that is
// affordable, and else those that conjugate gradients find. It reports false if one is rough.
func (c *check) explore() bool {
	affordable, budget := max(freeDirections, c.Gradients), max(1, c.Gradients/mostWalks)
	if c.given != nil {
		affordable, budget = exactDirections, freeDirections
	} else if c.Differences.Used() {
		affordable *= 2 // values give the same for half as many calls
	}
	if c.dimension() > min(affordable, c.capacity()) && !c.Whole {
		return c.exploreKrylov(min(budget, c.capacity()))
	}
	c.byValues = c.given == nil && c.Differences.Used()
	var flat [][]float64 // these may be coupled to later ones, so they wait for them all
	mixture := make([]float64, c.N)
	for k, d := range c.basis() {
		if e := c.measure(d); e != nil && e.Flat {
			flat = append(flat, e.D)
			linalg.Axpy(linalg.Generic(k), e.D, mixture)
		} else if !c.add(e) {
			return false
		}
	}
	if len(flat) > 1 { // a mixture shows a saddle such as xy, which is flat along each axis
		flat = slices.Insert(flat, 0, mixture)
	}
	return !slices.ContainsFunc(flat, func(d []float64) bool { return !c.add(c.measure(d)) })
}

func (c *check) capacity() int { return min(mostDirections, 2+mostEntries/max(1, c.N)) }

// dimension is that of the tangent space, if the held rows are independent.
func (c *check) dimension() int { return c.N - int(linalg.Dot(c.side, c.side)) }

// basis spans the tangent space: with the axes if no row is held, and else with projections of generic vectors.
func (c *check) basis() (directions [][]float64) {
	for k, tied := 0, slices.Contains(c.skip[c.N:], false); k < c.N && c.kind == spec.SecondOrder; k++ {
		if !tied && !c.skip[k] {
			directions = append(directions, linalg.Axis(c.N, k, c.size[k]))
		} else if tied {
			d, _ := c.descend(linalg.Times(c.weights(), c.generic(k*c.N)))
			for l := range 2 * k { // orthonormal in sizes, and twice against round-off
				linalg.Axpy(-linalg.Dot(linalg.Over(d, c.size), linalg.Over(directions[l%k], c.size)), directions[l%k], d)
			}
			if left := linalg.Norm2(linalg.Over(d, c.size)); !(left > firstProbe) {
				break
			} else if directions = append(directions, linalg.Scaled(1/left, d)); k > max(exactDirections, c.dimension()) {
				c.kind = spec.FirstOrder // the rows depend on each other, and leave more than was allowed for
			}
		}
	}
	return directions
}

// exploreKrylov runs conjugate gradients, which bound the gain from below: from the gradient, and then
// from a generic vector, since the iterates may have kept to a plane of symmetry.
func (c *check) exploreKrylov(budget int) bool {
	c.refineFor(c.tol / clearly / findiff.SqrtEpsilon)
	c.kind = spec.NoCertificate // until (5) holds, or a flat direction has its slope in the decrement
	for k := 0; k < c.capacity(); k++ {
		d, y := c.descend(c.slope)
		end := eval.Point{X: c.at.X, C: c.at.C, J: c.at.J, G: linalg.Plus(c.at.G, 1, linalg.Plus(c.slope, -1, c.w))}
		q := c.Residuals(&end, linalg.Plus(c.y, 1, y), 1)
		stationary := q.Optimality <= c.GTol || q.Slope*c.objective <= c.GTol*max(math.Abs(c.at.F), c.GTol*c.stiffness)
		done := q.Slope*c.objective*float64(c.N) <= c.tol || len(c.doubtful) > 0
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
			linalg.Axpy(-linalg.Dot(r, e.D)/e.Bend, e.product, r)
		}
		if d, _ := c.descend(r); !c.add(c.measure(d)) {
			return false
		}
	}
	return true
}

// add minimises the model along one more direction, and reports whether there is one.
func (c *check) add(e *Direction) bool {
	if e == nil {
		return false
	}
	length, curvature := c.length(e.D), e.Bend
	least := max(c.tol*length*length, math.SmallestNonzeroFloat64) // with less, a slope is charged over the variables' sizes
	if e.Flat || e.Bend < least {
		valley := e.slope*e.slope*c.stiffness > c.loosest()/gainShare*c.typical()*math.Abs(e.Bend)                                                                                          // a sloping floor between stiff sides
		if c.doubtful, curvature = append(c.doubtful, &Direction{D: slices.Clone(e.D), slope: e.slope, Bend: e.Bend, Flat: e.Flat, wall: e.wall, rise: e.rise}), least; e.wall && !valley { // or over a negligible step, where f soon rises
			curvature = max(least, min(math.Abs(e.Bend), math.Abs(e.slope)*length/c.negligible()))
		}
	} else if linalg.Axpy(-e.slope/e.Bend, e.D, c.newton); !c.byValues {
		linalg.Axpy(-e.slope/e.Bend, e.product, c.slope)
	}
	linalg.Axpy(-e.slope/curvature, e.D, c.step)
	if c.decrement += e.slope / curvature * e.slope / 2; !e.Flat && e.Bend > 0 {
		c.curved, c.stiffness = append(c.curved, e), max(c.stiffness, e.Bend/length/length)
	}
	return true
}
