package certify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Quadratic is the Lagrangian's quadratic model on the tangent space, and its minimiser.
type Quadratic struct {
	given    *hessian.Curvature // nil if the curvature has to be measured
	byValues bool               // and that from values alone
	Tangent  *kkt.Tangent

	kind                spec.Certificate // how much of the tangent space was seen
	Curved              []*Direction     // conjugate to each other
	Doubtful            []*Direction     // flat, concave, or not quadratic
	spanning            [][]float64      // the tangent space; a given Hessian makes them conjugate in place
	stiffness, softness float64          // the largest bend over the sizes, and the inverse of the least
	enclosed            bool             // a limit is held, or f bends up in some direction and down in none
	step, newton        []float64        // with its part along flat directions, and without
	decrement           float64          // ½gᵀH⁻¹g
	room                float64          // the share of the step that meets no limit
}

// minimiseModel finds Newton's step and decrement, and the multipliers at the end of that
// step. It reports false if the functions are too rough to have a model.
func (c *check) minimiseModel() bool {
	reset := func(given *hessian.Curvature, tangent *kkt.Tangent) {
		c.Quadratic = Quadratic{given: given, Tangent: tangent, step: c.NewVector(c.N), newton: c.NewVector(c.N), kind: spec.SecondOrder, room: 1}
		c.formGradient()
	}
	if s := c.Model.Structure(); c.given == nil && (s.Hessian || s.HessianProducts || s.GaussNewton) {
		c.given, _ = c.NewCurvature() // one that is too large is measured instead
	}
	if reset(c.given, nil); c.given != nil && !c.given.Update(c.at, 1, c.y) {
		c.given = nil
	}
	fit, few := c.given != nil && !c.given.Exact(), c.dimension() <= exactDirections
	if c.given != nil && !c.Whole && !(fit && few) && c.Workspace.AffordsFactors(c.given, c.at) && c.solveByFactors() && !fit {
		return true
	} else if c.refineFor(math.Inf(1)); c.Tangent == nil {
		c.Tangent = c.Workspace.NewTangent(c.at, c.weights(), c.regularisation(c.weights()), c.skip)
		c.fitMultipliers()
	}
	defer c.fitMultipliers() // at the end of the step
	if fit && few && c.explore(nil, false) && len(c.Doubtful) == 0 && (c.decrement <= c.tol && c.confirms() || c.decrement > c.tol && c.try(1, c.step, 0) < -c.decrement/2) {
		return true
	}
	guide, settled := c.spanning, c.decrement > 0 && c.decrement <= c.tol // Gauss-Newton's directions, or else its factors, precondition the search for the true curvature
	if fit {
		reset(nil, c.Tangent)
	}
	return c.explore(guide, settled)
}

// confirms reports whether values bear Gauss-Newton's model out to second order, along each of its directions and their mixture (7).
func (c *check) confirms() bool {
	mixture, misses, bend := make([]float64, c.N), 0.0, max(c.tol, clearly*c.resolution())/reach
	miss := func(d []float64) float64 {
		return math.Abs((c.rise(d, nil)-linalg.Dot(c.w, d)-c.objective*c.at.Linear.BeyondSecondOrder(d, c.newton))/bend - 0.5)
	}
	for k, e := range c.Curved {
		linalg.Axpy(math.Copysign(math.Sqrt(bend/e.Bend/float64(len(c.Curved))), linalg.Generic(k)), e.D, mixture)
		misses += miss(linalg.Scaled(math.Sqrt(bend/e.Bend), e.D))
	}
	return misses < misfit && (len(c.Curved) < 2 || misses+miss(mixture) < misfit)
}

// solveByFactors reports whether the inertia of K rules out flat and concave directions, and
// then has the step. If not, it may leave shifted factors that precondition the search for those.
func (c *check) solveByFactors() bool {
	curvature, flat := c.weights(), make([]float64, c.N) // flat is worth one tolerance, or is round-off
	for j, size := range c.size {
		curvature[j], flat[j] = max(curvature[j], c.given.Diagonal(j)), c.tol/size/size+roundOff*c.given.Diagonal(j)
	}
	e := c.regularisation(curvature)
	if c.Tangent = c.Workspace.NewCurvedTangent(c.given, c.at, linalg.Scaled(-1, flat), e, c.skip); c.Tangent == nil {
		for shift := 1.0; c.Tangent == nil && shift < 1/roundOff && c.dimension() > exactDirections; shift *= clearly {
			c.Tangent = c.Workspace.NewCurvedTangent(c.given, c.at, linalg.Scaled(shift, flat), e, c.skip)
		}
		return false
	}
	c.step = c.fitMultipliers()
	c.newton, c.decrement = c.step, math.Abs(linalg.Dot(c.w, c.step))/2
	c.given.Mul(c.step, c.slope)
	linalg.Axpy(1, c.w, c.slope)
	return true
}

// weights is the curvature with which f would change by its own scale over each variable's size.
func (c *check) weights() []float64 { return linalg.OverSquares(c.typical(), c.size) }

func (c *check) regularisation(curvature []float64) []float64 {
	e := make([]float64, c.M)
	for i := range e {
		index, entries := c.at.J.Row(i)
		for k, j := range index {
			e[i] += (1 - math.Abs(c.side[j])) * entries[k] * entries[k] / curvature[j]
		}
		e[i] = cmp.Or(dependentRows*e[i], 1)
	}
	return e
}

// descend returns the tangent direction of steepest descent for a gradient, and the multipliers that go with it.
func (c *check) descend(gradient []float64) (d, y []float64) {
	v := c.NewVector(c.N + c.M)
	linalg.Axpy(-1, gradient, v[:c.N])
	c.Tangent.Solve(v)
	return v[:c.N:c.N], v[c.N:]
}

// fitMultipliers changes y so that the slope is tangent, and returns the direction of descent.
func (c *check) fitMultipliers() []float64 {
	d, change := c.descend(c.slope)
	linalg.Axpy(1, change, c.y)
	bend := linalg.Subtract(append(c.work[:0], c.slope...), c.w)
	c.formGradient()
	linalg.Axpy(1, bend, c.slope)
	return d
}

// refineFor replaces forward differences, and Jacobians that were kept because they looked linear, unless one
// more value shows that their error over the sizes is clearly below need, and below each held multiplier's worth.
func (c *check) refineFor(need float64) {
	for _, worth := range c.inequalities {
		need = min(need, worth)
	}
	miss := func(d []float64) float64 { return math.Abs(c.rise(d, nil) - linalg.Dot(c.w, d)) }
	if t := clearly * findiff.SqrtEpsilon; c.at.Forward && !math.IsInf(need, 1) && !(miss(linalg.Scaled(t, c.generic(0)))/t+t*c.resolution()/roundOff <= need) {
		c.Differences.Refine(c.at)
		c.formGradient()
	}
}

// explore measures the curvature along conjugate directions: all of the tangent space if that is
// affordable, and else those that conjugate gradients find. It reports false if one is rough.
func (c *check) explore(basis [][]float64, settled bool) bool {
	affordable, budget := max(freeDirections, c.Gradients), max(1, c.Gradients/mostWalks)
	if c.given != nil {
		affordable, budget = exactDirections, freeDirections
	} else if !spec.HasGradient(c.Model.Problem) {
		affordable *= 2 // values give the same for half as many calls
	}
	if basis == nil && c.dimension() > min(affordable, c.capacity()) && !c.Whole {
		return c.exploreKrylov(budget, settled)
	} else if basis == nil {
		basis = c.memo.Guide(c.at, c.y, c.size, c.basis(), clearly*c.resolution(), c.agrees)
	}
	c.byValues, c.spanning = c.given == nil && c.Differences.Used(), basis
	flat, mixture := [][]float64(nil), make([]float64, c.N) // flat ones may be coupled to later ones, so they wait for them all
	for k, d := range basis {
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

// dimension is that of the tangent space, if the held rows are independent, and capacity how many directions can be kept.
func (c *check) dimension() int { return c.N - int(linalg.Dot(c.side, c.side)) }
func (c *check) capacity() int  { return min(mostDirections, 2+mostEntries/max(1, c.N)) }

// basis spans the tangent space: with the axes if no row is held, and else with projections of generic vectors.
func (c *check) basis() (directions [][]float64) {
	for k, tied := 0, slices.Contains(c.skip[c.N:], false); k < c.N && c.kind == spec.SecondOrder; k++ {
		if !tied && !c.skip[k] {
			directions = append(directions, linalg.Axis(c.N, k, c.size[k]))
		} else if tied {
			u, v := c.weights(), c.generic(k*c.N) // and then scratch
			d, _ := c.descend(linalg.Multiply(u, v))
			for l := range 2 * k { // orthonormal in sizes, and twice against round-off
				linalg.Axpy(-linalg.Dot(linalg.Divide(u, d, c.size), linalg.Divide(v, directions[l%k], c.size)), directions[l%k], d)
			}
			if left := linalg.Norm2(linalg.Divide(u, d, c.size)); !(left > firstProbe) {
				break
			} else if directions = append(directions, linalg.Scaled(1/left, d)); k > max(exactDirections, c.dimension()) {
				c.kind = spec.FirstOrder // the rows depend on each other, and leave more than was allowed for
			}
		}
	}
	return directions
}

// exploreKrylov runs conjugate gradients, which bound the gain from below: from the gradient, and then
// from generic vectors. If Gauss-Newton's gain has settled the slope, that stands for (5).
func (c *check) exploreKrylov(budget int, settled bool) bool {
	c.refineFor(c.tol / clearly / findiff.SqrtEpsilon)
	c.kind = spec.NoCertificate // until (5) holds, or a flat direction has its slope in the decrement
	for k := 0; k < c.capacity(); k++ {
		d, y := c.descend(c.slope)
		q := c.Residuals(&eval.Point{X: c.at.X, C: c.at.C, J: c.at.J, G: linalg.Plus(c.at.G, 1, linalg.Plus(c.slope, -1, c.w))}, linalg.Plus(c.y, 1, y), 1)
		stationary := settled || q.Optimality <= c.GTol || q.Slope*c.objective <= c.GTol*max(math.Abs(c.at.F), c.GTol*c.stiffness)
		done := q.Slope*c.objective*float64(c.N) <= c.tol || len(c.Doubtful) > 0
		if done || stationary {
			c.kind = spec.FirstOrder
		}
		if done || k >= budget && (stationary || c.decrement > clearly*c.tol) {
			break
		} else if !c.add(c.measure(d)) {
			return false
		}
	}
	marks, count := c.Model.Path.Symmetric(c.Model.First.X, c.at.X, c.size, c.skip) // but for chance, only a symmetry leads descent to a saddle
	return c.seekConcave(linalg.Times(marks, c.generic(1)), min(count, max(exactDirections, c.Model.Calls.Gradient))) && (count >= c.dimension() || c.seekConcave(c.generic(0), budget))
}

// seekConcave runs conjugate gradients from r. The square of its part along concave directions is below 1/Σ‖rₖ‖⁻², so small residuals rule those out.
func (c *check) seekConcave(r []float64, budget int) bool {
	r, doubts, kept, first, sum := linalg.Multiply(r, c.weights()), len(c.Doubtful), len(c.Curved), 0.0, 0.0
	for k := 0; k < min(budget, c.capacity()) && c.decrement <= c.tol && len(c.Doubtful) == doubts; k++ {
		c.Curved = slices.Delete(c.Curved, kept, max(kept, len(c.Curved)-1)) // the recurrence needs only its last direction
		for _, e := range c.Curved {
			linalg.Axpy(-linalg.Dot(r, e.D)/e.Bend, e.product, r)
		}
		d, _ := c.descend(r)
		square := math.Abs(linalg.Dot(r, d)) // ‖r‖², in the preconditioner's metric
		if first, sum = cmp.Or(first, square), sum+1/square; !(first*sum <= clearly*clearly*float64(c.N)) {
			break
		} else if !c.add(c.measure(d)) {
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
		valley := e.slope*e.slope*c.stiffness > c.loosest()/gainShare*c.typical()*math.Abs(e.Bend) // a sloping floor between stiff sides
		c.Doubtful = append(c.Doubtful, &Direction{D: slices.Clone(e.D), slope: e.slope, Bend: e.Bend, Flat: e.Flat, wall: e.wall, rise: e.rise})
		if curvature = least; !e.wall { // or by the bend that is certain
			curvature = max(least, e.Bend-noiseMargin*c.resolution())
		} else if !valley { // or over a negligible step, where f soon rises
			curvature = max(least, min(math.Abs(e.Bend), math.Abs(e.slope)*length/c.negligible()))
		}
	} else if linalg.Axpy(-e.slope/e.Bend, e.D, c.newton); !c.byValues {
		linalg.Axpy(-e.slope/e.Bend, e.product, c.slope)
	}
	linalg.Axpy(-e.slope/curvature, e.D, c.step)
	if c.decrement += e.slope / curvature * e.slope / 2; !e.Flat && e.Bend > 0 {
		c.Curved, c.stiffness, c.softness = append(c.Curved, e), max(c.stiffness, e.Bend/length/length), max(c.softness, length*length/e.Bend)
	}
	return true
}
