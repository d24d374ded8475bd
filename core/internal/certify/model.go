package certify

import (
	"cmp"
	"math"

	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// model is the Lagrangian's quadratic model on the tangent space, and its minimiser.
type model struct {
	given    *hessian.Curvature // nil if the curvature has to be measured
	byValues bool               // and that from values alone
	tangent  *kkt.Tangent

	kind         spec.Certificate // how much of the tangent space was seen
	curved       []*Direction     // conjugate to each other
	doubtful     []*Direction     // flat, concave, or not quadratic
	stiffness    float64          // the largest bend over the sizes
	enclosed     bool             // a limit is held, or f bends up in some direction and down in none
	step, newton []float64        // with its part along flat directions, and without
	decrement    float64          // ½gᵀH⁻¹g
	room         float64          // the share of the step that meets no limit
}

// minimiseModel finds Newton's step and decrement, and the multipliers at the end of that
// step. It reports false if the functions are too rough to have a model.
func (c *check) minimiseModel() bool {
	c.model = model{given: c.given, step: make([]float64, c.N), newton: make([]float64, c.N), kind: spec.SecondOrder, room: 1}
	c.formGradient()
	if s := c.Model.Structure(); c.given == nil && (s.Hessian || s.HessianProducts || s.GaussNewton && !c.misled) {
		c.given, _ = c.NewCurvature() // one that is too large is measured instead
	}
	if c.given != nil && !c.given.Update(c.at, 1, c.y) {
		c.given = nil
	}
	estimated, few := c.given != nil && !c.given.Exact(), c.dimension() <= exactDirections
	if c.given != nil && !(estimated && few) && !c.Whole && c.given.Matrix() != nil && c.HasJacobian() && c.Workspace.AffordsFactors(c.at) && c.solveByFactors() && !estimated {
		return true
	} else if estimated && !few { // Gauss-Newton's factors only precondition the search
		c.given, c.step, c.newton, c.decrement = nil, make([]float64, c.N), make([]float64, c.N), 0
		c.formGradient()
	}
	c.refineFor(math.Inf(1))
	if c.tangent == nil {
		c.tangent = c.Workspace.NewTangent(c.at, c.weights(), c.regularisation(c.weights()), c.skip)
		c.fitMultipliers()
	}
	ok := c.explore()
	if c.fitMultipliers(); estimated && few && !c.confirms() { // at the end of the step
		c.misled, c.given = true, nil
		return c.minimiseModel()
	}
	return ok
}

// confirms reports whether values bear Gauss-Newton's model out, along each of its directions and along their mixture.
func (c *check) confirms() bool {
	mixture, misses, bend := make([]float64, c.N), 0.0, max(c.tol, clearly*c.resolution())/reach
	for k := 0; k <= len(c.curved) && len(c.doubtful) == 0 && misses < 1; k++ {
		d := mixture
		if k < len(c.curved) {
			d = linalg.Scaled(math.Sqrt(bend/c.curved[k].Bend), c.curved[k].D)
			linalg.Axpy(math.Copysign(1/math.Sqrt(float64(len(c.curved))), linalg.Generic(k)), d, mixture)
		}
		if k != 1 || len(c.curved) > 1 {
			misses += math.Abs(4*(c.rise(d, nil)-linalg.Dot(c.w, d))/bend - 2)
		}
	}
	return len(c.doubtful) == 0 && misses < 1 || len(c.curved)+len(c.doubtful) == 0
}

// solveByFactors reports whether the inertia of K rules out flat and concave directions, and
// then has the step. If not, it may leave shifted factors that precondition the search for those.
func (c *check) solveByFactors() bool {
	curvature, flat := c.weights(), make([]float64, c.N) // flat is worth one tolerance, or is round-off
	for j, size := range c.size {
		flat[j] = c.tol / size / size
		if index, entries := c.given.Matrix().Row(j); len(index) > 0 && int(index[len(index)-1]) == j {
			diagonal := math.Abs(entries[len(index)-1])
			curvature[j], flat[j] = max(curvature[j], diagonal), flat[j]+roundOff*diagonal
		}
	}
	e := c.regularisation(curvature)
	if c.tangent = c.Workspace.NewCurvedTangent(c.given, c.at, linalg.Scaled(-1, flat), e, c.skip); c.tangent == nil {
		for shift := 1.0; c.tangent == nil && shift < 1/roundOff && c.N+c.M > kkt.SmallOrder; shift *= clearly * clearly {
			c.tangent = c.Workspace.NewCurvedTangent(c.given, c.at, linalg.Scaled(shift, flat), e, c.skip)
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
func (c *check) weights() []float64 {
	return linalg.Over(linalg.Filled(c.N, c.typical()), linalg.Times(c.size, c.size))
}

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
	v := make([]float64, c.N+c.M)
	linalg.Axpy(-1, gradient, v[:c.N])
	c.tangent.Solve(v)
	return v[:c.N:c.N], v[c.N:]
}

// fitMultipliers changes y so that the slope is tangent, and returns the direction of descent.
func (c *check) fitMultipliers() []float64 {
	d, change := c.descend(c.slope)
	linalg.Axpy(1, change, c.y)
	bend := linalg.Plus(c.slope, -1, c.w)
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
	t := clearly * findiff.SqrtEpsilon
	if d := linalg.Scaled(t, c.generic(0)); c.at.Forward && !math.IsInf(need, 1) &&
		!(math.Abs(c.rise(d, nil)-linalg.Dot(c.w, d))/t+t*c.resolution()/roundOff <= need) {
		c.Differences.Refine(c.at)
		c.formGradient()
	}
}
