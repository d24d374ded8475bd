package certify

import (
	"math"
	"slices"

	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// Up to so many directions are all measured: if that takes gradients, and if the Hessian is given.
	freeDirections, exactDirections = 10, 30
	// No more directions than this are kept, nor more entries in all.
	mostDirections, mostEntries = 300, 4e6
)

// explore measures the curvature along conjugate directions: all of the tangent space if that is
// affordable, and else those that conjugate gradients find. It reports false if one is rough.
func (c *check) explore() bool {
	affordable := max(freeDirections, c.Gradients)
	if c.given != nil {
		affordable = exactDirections
	} else if c.Structure.Differenced {
		affordable *= 2 // values give the same for half as many calls
	}
	whole := c.dimension() <= min(affordable, c.capacity())
	c.byValues = whole && c.given == nil && c.Structure.Differenced
	smooth := whole && c.exploreWhole() || !whole && c.exploreKrylov()
	c.length = c.lengthOf(c.curvedStep())
	return smooth
}

// capacity is how many directions memory allows.
func (c *check) capacity() int {
	most := min(mostDirections, 2+mostEntries/max(1, c.N))
	for most > 2 && !c.Memory.Fits(24*float64(most*c.N)) {
		most /= 2
	}
	return most
}

// inHeldRows marks the variables that cannot move alone.
func (c *check) inHeldRows() []bool {
	tied := slices.Clone(c.skip[:c.N])
	for i, free := range c.skip[c.N:] {
		if !free && !c.HasJacobian() {
			return slices.Repeat([]bool{true}, c.N)
		}
		index, entries := c.at.J.Row(i)
		for k := 0; k < len(index) && !free; k++ {
			tied[index[k]] = tied[index[k]] || entries[k] != 0
		}
	}
	return tied
}

func (c *check) exploreWhole() bool {
	tied := c.inHeldRows()
	var candidates, basis [][]float64
	for j := range tied {
		if !tied[j] {
			candidates = append(candidates, make([]float64, c.N))
			candidates[len(candidates)-1][j] = c.size[j]
		}
	}
	for seed := 0; slices.Contains(c.skip[c.N:], false); seed += c.N {
		d, _ := c.descend(c.genericGradient(seed, tied))
		u := make([]float64, c.N)
		for j, unit := range c.unit {
			u[j] = d[j] / unit
		}
		for _, earlier := range slices.Concat(basis, basis) { // twice is enough
			linalg.Axpy(-linalg.Dot(earlier, u), earlier, u)
		}
		if left := linalg.Norm2(u); !(left > firstProbe) {
			break
		} else if linalg.Scale(1/left, u); len(basis) > max(exactDirections, c.dimension()) {
			c.kind = spec.FirstOrder
			break
		}
		d = make([]float64, c.N)
		for j, unit := range c.unit {
			d[j] = u[j] * unit
		}
		basis, candidates = append(basis, u), append(candidates, d)
	}
	// A flat direction may be coupled to a later one, so it waits for them all.
	var waiting []*direction
	for _, d := range candidates {
		if e := c.measure(d); e != nil && e.flat {
			waiting = append(waiting, e)
		} else if !c.add(e) {
			return false
		}
	}
	for _, e := range waiting {
		if e.after < len(c.curved) {
			e = c.measure(e.d)
		}
		if !c.add(e) {
			return false
		}
	}
	return true
}

// genericGradient has no structure, and moves each marked variable by about its unit.
func (c *check) genericGradient(seed int, marked []bool) []float64 {
	gradient, scale := make([]float64, c.N), c.loosest()/c.share()
	for j, unit := range c.unit {
		if marked == nil || marked[j] {
			gradient[j] = linalg.Generic(seed+j) * scale / unit
		}
	}
	return gradient
}

// exploreKrylov runs conjugate gradients, which bound the gain from below: from the gradient, and then
// from a generic vector, since the iterates may have kept to a plane of symmetry.
func (c *check) exploreKrylov() bool {
	budget := max(1, c.Gradients/mostWalks)
	if c.given != nil {
		budget = freeDirections
	} else if c.at.Forward && !(clearly*clearly*findiff.SqrtEpsilon*c.forwardBias() <= c.tol) {
		c.Refine(c.at)
		c.formGradient()
	}
	c.kind = spec.NoCertificate
	for k := 0; len(c.doubtful) == 0 && k < c.capacity(); k++ {
		d, y := c.descend(c.slope)
		if left, stationary := c.residual(y); stationary || left <= c.tol {
			c.kind = spec.FirstOrder
			if left <= c.tol {
				break
			}
		}
		if k >= budget && (c.kind == spec.FirstOrder || c.decrement > clearly*c.tol) {
			break
		}
		if !c.add(c.measure(slices.Clone(d))) {
			return false
		}
	}
	if len(c.doubtful) > 0 { // its slope is in the decrement
		c.kind = spec.FirstOrder
	}
	r, felt := c.genericGradient(0, nil), make([]float64, c.N)
	for k := 0; k < min(budget, c.capacity()) && c.decrement <= c.tol; k++ {
		for _, e := range c.curved {
			linalg.Axpy(-linalg.Dot(r, e.d)/e.bend, e.product, r)
		}
		d, _ := c.descend(r)
		e := c.measure(slices.Clone(d))
		if !c.add(e) {
			return false
		}
		for j, length := 0, c.lengthOf(e.d); j < c.N; j++ {
			felt[j] = max(felt[j], math.Abs(e.product[j])/length, math.Abs(c.w[j]))
		}
		if e.flat {
			break
		}
	}
	c.gatherFlatVariables(felt)
	return true
}

// residual returns what the slope could gain over the sizes, once the multipliers have changed
// by y, and whether each entry is small: in the user's units, beside f, or beside the curvature (5).
func (c *check) residual(y []float64) (left float64, stationary bool) {
	r, largest := slices.Clone(c.slope), math.Abs(c.at.F)
	c.AddMulJacobianTrans(c.at, y, r)
	for _, e := range c.curved {
		largest = max(largest, c.GTol*e.bend/math.Pow(c.lengthOf(e.d), 2))
	}
	stationary = true
	for j, entry := range r {
		if entry = math.Abs(entry); !c.skip[j] {
			left += entry * c.wide[j]
			stationary = stationary && entry <= c.GTol*max(c.objective, math.Abs(c.at.G[j]), largest/c.size[j])
		}
	}
	return left, stationary
}

// gatherFlatVariables makes one direction of the variables that have shown neither slope nor curvature.
func (c *check) gatherFlatVariables(felt []float64) {
	d := make([]float64, c.N)
	for j, tied := range c.inHeldRows() {
		if !tied && felt[j]*c.size[j] <= c.tol {
			d[j] = reach * math.Copysign(c.size[j], c.at.X[j])
		}
	}
	if linalg.NormInf(d) > 0 && c.decrement <= c.tol {
		c.doubtful = append(c.doubtful, &direction{d: d, flat: true, soft: true, alone: true})
	}
}

// add minimises the model along one more direction, and reports whether there is one.
func (c *check) add(e *direction) bool {
	if e == nil {
		return false
	}
	length, terms := 0.0, 0.0
	for j, move := range e.d {
		length, terms = max(length, math.Abs(move)/c.wide[j]), terms+math.Abs(move*c.blur[j])
	}
	// With less curvature than this, a slope is charged over the variables' sizes.
	least := c.tol * length * length
	e.soft = e.flat || e.bend < least
	if e.wall { // or over a negligible step, where f soon rises
		least = max(least, min(math.Abs(e.bend), math.Abs(e.slope)*length/c.negligible()))
	}
	if math.Abs(e.slope) > terms {
		e.move = -e.slope / least
		if !e.soft {
			e.move = -e.slope / e.bend
		}
	}
	c.decrement -= e.move * e.slope / 2
	linalg.Axpy(e.move, e.d, c.step)
	if e.product != nil && !e.soft {
		linalg.Axpy(e.move, e.product, c.slope)
	}
	if !e.flat && e.bend > 0 {
		c.curved = append(c.curved, e)
	}
	if e.soft {
		c.doubtful = append(c.doubtful, e)
	}
	return true
}

// curvedStep is the step without its part along flat directions.
func (c *check) curvedStep() []float64 {
	if len(c.curved)+len(c.doubtful) == 0 {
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
