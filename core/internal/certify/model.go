package certify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// dependentRows is the share of its squared length by which each row is regularised, so that rows may depend on each other.
const dependentRows = 1e-11

// model is the Lagrangian's quadratic model on the tangent space, and its minimiser.
type model struct {
	tangent *kkt.Tangent
	given   *hessian.Curvature // nil if the curvature has to be measured
	work    []float64          // n + m

	kind       spec.Certificate // how much of the tangent space was seen
	curved     []*direction     // conjugate to each other
	doubtful   []*direction     // flat, concave, or not quadratic
	step       []float64
	decrement  float64 // ½gᵀH⁻¹g
	length     float64 // of the step in sizes, less its part along flat directions
	room       float64
	stiffness  float64
	lastLength float64 // of the last direction's sample
}

// minimiseModel finds Newton's step and decrement, and the multipliers at the end of that
// step. It reports false if the functions are too rough to have a model.
func (c *check) minimiseModel() bool {
	c.model = model{given: c.given, work: c.work, step: make([]float64, c.N), kind: spec.SecondOrder}
	c.formGradient()
	if c.at.Forward && (c.faint || c.holdsInequality() && !(clearly*c.forwardBias() <= c.weakestMultiplier())) {
		c.Refine(c.at)
		c.formGradient()
	}
	constant := c.M > 0 && linalg.NormInf(c.at.G) == 0 // then every feasible point is a minimum
	if constant && c.N+c.M > kkt.SmallOrder && Variation(c.Problem, c.at) == 0 {
		return true
	}
	if c.updateHessian() && c.given.Matrix() != nil && c.HasJacobian() && c.AffordsFactors(c.at) && c.solveByFactors() {
		return true
	}
	if c.tangent == nil {
		c.prepareTangent()
		c.fitMultipliers()
	}
	if constant && Variation(c.Problem, c.at) == 0 {
		return true // with a constant objective, every feasible point is a minimum
	}
	if !c.explore() {
		return false
	}
	if !c.holdsInequality() {
		return true
	}
	if c.byValues && !c.differentiateAtStep() {
		return false
	}
	c.fitMultipliers()
	return true
}

func (c *check) updateHessian() bool {
	if s := c.Structure; c.given == nil && (s.Hessian || s.HessianProducts) {
		c.given, _ = c.NewCurvature() // one that is too large is measured instead
	}
	if c.given != nil && !c.given.Update(c.at, 1, c.y) {
		c.given = nil
	}
	return c.given != nil
}

// solveByFactors reports whether the inertia of K rules out flat and concave directions,
// and then has the step. If not, it may leave factors that precondition the search for those.
func (c *check) solveByFactors() bool {
	d, e := c.diagonals(c.given.Matrix())
	flat := func(factor float64) []float64 { // the curvature that is worth one tolerance, or is round-off
		shift := make([]float64, c.N)
		for j, curvature := range d {
			shift[j] = factor * (c.tol/c.wide[j]/c.wide[j] + roundOff*curvature)
		}
		return shift
	}
	tangent := c.NewCurvedTangent(c.given, c.at, flat(-1), e, c.skip)
	if tangent == nil {
		for factor := 1.0; c.tangent == nil && factor < 1/roundOff && c.dimension() > exactDirections; factor *= clearly * clearly {
			c.tangent = c.NewCurvedTangent(c.given, c.at, flat(factor), e, c.skip)
		}
		return false
	}
	c.tangent = tangent
	before := slices.Clone(c.y)
	copy(c.step, c.fitMultipliers())
	c.decrement, c.length = math.Abs(linalg.Dot(c.w, c.step))/2, c.lengthOf(c.step)
	c.given.Mul(c.step, c.slope)
	linalg.Axpy(1, c.w, c.slope)
	linalg.Axpy(-1, c.y, before)
	if !c.refitted && linalg.NormInf(before) > linalg.NormInf(c.y)/2 { // the Hessian was another Lagrangian's
		c.refitted = true
		return c.minimiseModel()
	}
	return true
}

// diagonals returns a guess at each variable's curvature, and the regularisation of the rows that suits it.
func (c *check) diagonals(h *linalg.Matrix) (d, e []float64) {
	d, e = make([]float64, c.N), make([]float64, c.M)
	scale := c.loosest() / c.share()
	for j, unit := range c.unit {
		d[j] = scale / unit / unit
		if h == nil {
			continue
		}
		if index, entries := h.Row(j); len(index) > 0 && int(index[len(index)-1]) == j {
			d[j] = cmp.Or(math.Abs(entries[len(index)-1]), d[j])
		}
	}
	share := dependentRows
	if !c.Structure.Differenced {
		share = 1e-15
	}
	for i := range e {
		index, entries := c.at.J.Row(i)
		for k, j := range index {
			if !c.skip[j] {
				e[i] += share * entries[k] * entries[k] / max(d[j], scale/c.unit[j]/c.unit[j])
			}
		}
		e[i] = cmp.Or(e[i], 1)
	}
	return d, e
}

func (c *check) prepareTangent() {
	d, e := c.diagonals(nil)
	c.tangent = c.NewTangent(c.at, d, e, c.skip)
}

// descend returns the tangent direction of steepest descent for a gradient, and the multipliers that go with it.
func (c *check) descend(gradient []float64) (d, y []float64) {
	c.work = linalg.Zeros(c.work, c.N+c.M)
	linalg.Axpy(-1, gradient, c.work[:c.N])
	c.tangent.Solve(c.work)
	return c.work[:c.N], c.work[c.N:]
}

// fitMultipliers changes y so that the slope is tangent, and returns the direction of descent.
func (c *check) fitMultipliers() []float64 {
	d, change := c.descend(c.slope)
	linalg.Axpy(1, change, c.y)
	linalg.Axpy(-1, c.w, c.slope)
	bend := slices.Clone(c.slope)
	c.formGradient()
	linalg.Axpy(1, bend, c.slope)
	return d
}

// differentiateAtStep finds the slope at the end of the step from values. Along a
// stiff direction, a step that gains nothing can still reverse a multiplier.
func (c *check) differentiateAtStep() bool {
	left := 0.0
	for j, slope := range c.slope {
		if !c.skip[j] {
			left = max(left, math.Abs(slope)*c.wide[j])
		}
	}
	if left <= math.Sqrt(c.GTol)*c.weakestMultiplier() || c.decrement > c.tol || len(c.curved) == 0 {
		return true
	}
	if math.IsNaN(c.rise(c.curvedStep(), c.slope)) {
		return false
	}
	linalg.Axpy(1, c.w, c.slope)
	return true
}

// forwardBias estimates the error of forward differences over the variables' sizes, from the curvature that one value shows.
func (c *check) forwardBias() float64 {
	if c.bias == 0 {
		d := make([]float64, c.N)
		for j, x := range c.at.X {
			d[j] = math.Copysign(firstProbe*c.size[j]*linalg.Generic(j), c.Upper[j]-x-(x-c.Lower[j]))
			if math.IsInf(c.Lower[j], 0) && math.IsInf(c.Upper[j], 0) {
				d[j] = firstProbe * c.size[j] * linalg.Generic(j)
			}
		}
		bend := math.Abs(c.rise(d, nil) - linalg.Dot(c.w, d))
		c.bias = findiff.SqrtEpsilon * (bend/firstProbe/firstProbe + c.resolution()/roundOff)
	}
	return c.bias
}

func (c *check) lengthOf(d []float64) (length float64) {
	for j, size := range c.size {
		length = max(length, math.Abs(d[j])/size)
	}
	return length
}

// dimension is that of the tangent space, if the held rows are independent.
func (c *check) dimension() int {
	k := c.N
	for _, side := range c.side {
		if side != 0 {
			k--
		}
	}
	return k
}
