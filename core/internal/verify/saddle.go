package verify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// The most products in the search for negative curvature, if they are exact and if each costs a gradient.
	exactProducts, differencedProducts = 50, 2
	// A long solve can afford one more for so many steps.
	stepsPerProduct = 10
	// The search ends once its residual has fallen by these factors: it has then seen every direction.
	exactTolerance, differencedTolerance = 1e-6, 1e-2
	// Curvature below this share of the largest counts as none, and is tried like negative curvature.
	noCurvature = 1e-7
	// Two variables have moved as one if their steps agree to this.
	sameMove = 1e-5
	// A vector with less than this share outside a subspace lies within it.
	outside = 1e-4
	// An active row may move by this share of its first order in a step along the tangent.
	tangentSlack = 0.1
	// So many lengths are tried along a direction, each a tenth of the last.
	lengthsTried = 3
	// A gain is clear at this multiple of the least that matters.
	clearGain = 100
)

// leaveSaddle returns a lower point along negative curvature or a valley, or nil.
func (c *check) leaveSaddle() []float64 {
	if c.isConvexByFactors() {
		return c.followValley()
	}
	v := c.unexplored()
	if v == nil {
		return nil
	}
	behind := slices.Clone(v)
	d, curvature := c.leastCurved(v)
	if lower := c.followValley(); lower != nil {
		return lower
	}
	if d == nil {
		return c.lookBehind(behind)
	}
	// Try where the curvature promises a clear gain, on both sides.
	t := firstProbe
	if curvature < 0 {
		t = min(max(t, math.Sqrt(-2*clearGain*c.gain/curvature)), 1)
	}
	for range lengthsTried {
		for _, t := range [...]float64{t, -t} {
			if change := c.change(c.point.X, t, d, tangentSlack); change < -c.gain {
				return c.follow(t, change, d, tangentSlack)
			}
		}
		t /= 10
		if -curvature*t*t/2 <= c.gain {
			break
		}
	}
	return nil
}

// isConvexByFactors reports whether the inertia of K shows that the Hessian is positive
// definite on the tangent space, and then sets the Newton step. On a large problem
// with cheap factors that costs less than the products would.
func (c *check) isConvexByFactors() bool {
	m := c.Model
	if !m.Structure().Hessian || !c.Workspace.HasCheapFactors(c.point) {
		return false
	}
	c.prepareProducts()
	step := make([]float64, m.N+m.M)
	linalg.Axpy(-m.ObjectiveScale, c.Test.Residual, step[:m.N])
	if c.exact == nil || !c.Workspace.SolveOnTangent(c.exact, c.point, c.size, c.skip, step) {
		return false
	}
	c.newton = step[:m.N]
	c.promised = -m.ObjectiveScale * linalg.Dot(c.Test.Residual, c.newton) / 2
	for j, s := range c.size {
		c.newton[j] /= s
	}
	return true
}

// unexplored returns a tangent direction that the steps have not tried, or nil.
// A descent method finds a saddle only from within a subspace, as symmetry makes one.
func (c *check) unexplored() []float64 {
	v := c.inward()
	var basis [][]float64
	if !c.hasHessian() { // exact products cost no evaluations, so they look everywhere
		alike := c.movedAlike()
		basis = c.stepBasis(func([]float64) {})
		if slices.Contains(alike, true) {
			for j := range v {
				if !alike[j] {
					v[j] = 0
				}
			}
		} else if len(basis) == len(c.Test.Span()) && len(basis) > 1 {
			return nil
		}
		basis = c.stepBasis(c.project)
	}
	length := linalg.Norm2(v)
	c.project(v)
	if !normalise(v, basis, length) {
		return nil
	}
	return v
}

// stepBasis returns an orthonormal basis of the steps' images.
func (c *check) stepBasis(image func([]float64)) (basis [][]float64) {
	for _, step := range c.Test.Span() {
		v := make([]float64, len(step))
		for j, s := range c.size {
			v[j] = step[j] / s
		}
		length := linalg.Norm2(v)
		image(v)
		if normalise(v, basis, length) {
			basis = append(basis, v)
		}
	}
	return basis
}

// normalise makes v a unit vector orthogonal to the basis, and reports whether
// more than round-off was left of the given length.
func normalise(v []float64, basis [][]float64, length float64) bool {
	for _, u := range basis {
		linalg.Axpy(-linalg.Dot(u, v), u, v)
	}
	left := linalg.Norm2(v)
	linalg.Scale(1/left, v)
	return left > outside*length
}

// movedAlike marks the free variables that have not moved, or whose steps have
// all been in proportion to another's.
func (c *check) movedAlike() []bool {
	span, alike := c.Test.Span(), make([]bool, c.Model.N)
	var moved []int
	for j := range alike {
		alike[j] = !c.skip[j] && (len(span) < 2 || c.size[j] != c.Test.Travel[j])
		if !alike[j] && !c.skip[j] {
			moved = append(moved, j)
		}
	}
	angle := make([]float64, len(alike))
	for _, j := range moved {
		angle[j] = math.Atan(span[len(span)-1][j] / span[0][j])
	}
	slices.SortFunc(moved, func(i, j int) int { return cmp.Compare(angle[i], angle[j]) })
	for k := 1; k < len(moved); k++ {
		i, j := moved[k-1], moved[k]
		if !slices.ContainsFunc(span, func(s []float64) bool {
			a, b := s[i]*span[0][j], s[j]*span[0][i]
			return math.Abs(a-b) > sameMove*math.Abs(a)
		}) {
			alike[i], alike[j] = true, true
		}
	}
	return alike
}

// leastCurved runs conjugate gradients on the tangent space from r, and returns
// the first direction without positive curvature, with ‖d‖∞ = 1 (Gould, Lucidi,
// Roma and Toint, 2000). It returns nil if there is none.
func (c *check) leastCurved(r []float64) (d []float64, curvature float64) {
	products, tolerance := min(differencedProducts+c.Test.Steps/stepsPerProduct, exactProducts), differencedTolerance
	if c.hasHessian() {
		products, tolerance = exactProducts, exactTolerance
	}
	d, product, rr, largest := slices.Clone(r), make([]float64, len(r)), 1.0, 0.0
	for k := 0; k < products && rr > tolerance*tolerance; k++ {
		defined := c.multiply(d, product)
		curvature = linalg.Dot(d, product)
		largest = max(largest, curvature/linalg.Dot(d, d))
		length := linalg.NormInf(d)
		if !defined || curvature <= max(noCurvature*largest*linalg.Dot(d, d), c.noise*length*length) {
			linalg.Scale(1/length, d)
			return d, min(0, curvature/(length*length))
		}
		c.addToNewtonStep(d, curvature)
		linalg.Axpy(-rr/curvature, product, r)
		c.project(r)
		next := linalg.Dot(r, r)
		linalg.Scale(next/rr, d)
		linalg.Axpy(1, r, d)
		rr = next
	}
	return nil, 0
}

// lookBehind tries the other side of v, if differences on one side have shown all
// that is known of some variable. An inflection looks convex from one side.
func (c *check) lookBehind(v []float64) []float64 {
	unmoved := false
	for j, travel := range c.Test.Travel {
		unmoved = unmoved || !c.skip[j] && (travel != c.size[j] || c.Test.Steps == 0)
	}
	if !unmoved || c.hasHessian() {
		return nil
	}
	t := -firstProbe / linalg.NormInf(v)
	if change := c.change(c.point.X, t, v, tangentSlack); change < -c.gain {
		return c.follow(t, change, v, tangentSlack)
	}
	return nil
}

// addToNewtonStep minimises the quadratic model along one more conjugate direction.
func (c *check) addToNewtonStep(d []float64, curvature float64) {
	if c.newton == nil {
		c.newton = make([]float64, len(d))
	}
	slope := 0.0
	for j, w := range c.Test.Residual {
		slope += c.Model.ObjectiveScale * w * c.size[j] * d[j]
	}
	linalg.Axpy(-slope/curvature, d, c.newton)
	c.promised += slope * slope / (2 * curvature)
}

// followValley tries the Newton step if it promises a clear gain. Along a narrow
// valley it can, though no single variable gains anything.
func (c *check) followValley() []float64 {
	scale := c.Model.ObjectiveScale
	if c.promised <= max(clearGain*c.gain, linalg.Epsilon*scale*c.Test.Range(c.point.F/scale)) { // f may tend to 0
		return nil
	}
	if change := c.change(c.point.X, 1, c.newton, tangentSlack); change < -clearGain*c.gain {
		return c.follow(1, change, c.newton, tangentSlack)
	}
	return nil
}
