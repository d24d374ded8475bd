// Package verify looks around a point that has passed the first-order test, for
// the descent that a gradient cannot show: off a saddle, or beyond a plateau.
// Each check runs only where the history leaves doubt.
package verify

import (
	"math"
	"slices"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

const (
	// A change of f below this share of it may be round-off inside the function.
	roundOff = 1e4 * linalg.Epsilon
	// A bound or row is active if its multiplier is this share of a gradient entry's size.
	activeShare = 1e-4
	// The steps of a differenced product, in sizes, with given and with differenced gradients.
	productStep, productStepOnDifferences = 1e-6, 1e-4
	// A Hessian from before a step of this length, in travels, says little of the point.
	longStep = 0.03
	// A descent is followed in steps of this factor, so many times.
	expansion, mostExpansions = 4, 20
)

// Checker holds what the checks use of a solve.
type Checker struct {
	Model       *eval.Model
	Differences *findiff.Estimator
	Hessians    *hessian.Source
	Workspace   *kkt.Workspace
	Test        *converge.Test
	GTol, CTol  float64
}

// Kind says what a check found.
type Kind int

const (
	Minimum    Kind = iota // nothing lower
	Saddle                 // X is lower, along negative curvature
	Plateau                // X is lower, beyond a flat region
	Rim                    // X is not lower, but the flat variables matter there
	Asymptote              // the flat variables have run off to where f no longer depends on them
	Unfinished             // the solve halted before the checks were done
)

// Finding is the outcome of Check.
type Finding struct {
	Kind Kind
	X    []float64 // where to go on from
	Flat []int     // the variables that were probed; at a Minimum, those that change nothing
}

// check is the state of one Check. Directions are in the variables x/size.
type check struct {
	*Checker
	point, probe *eval.Point
	y            []float64
	size         []float64
	skip         []bool // the variables that a bound holds, and then the rows that are not active
	tangent      *kkt.Tangent
	exact        *hessian.Curvature // nil if products are differenced
	local        []float64          // how much each scaled gradient entry has varied in the products
	base         []float64          // the Lagrangian's scaled gradient
	newton       []float64          // the Newton step in the directions that the products have seen
	promised     float64            // its gain
	noise, gain  float64            // the least scaled changes of f that are real, and that matter
}

// Check examines p, which the test has just measured with the scaled multipliers y.
// convex says that the method's last Hessian was exact and convex on the tangent space.
func (k *Checker) Check(p *eval.Point, y []float64, convex bool) Finding {
	t := k.Test
	if k.Model.N == 0 || k.Model.M > 0 && t.Steps > 0 && linalg.NormInf(t.Objective) == 0 {
		return Finding{} // with a constant objective, every feasible point is a minimum
	}
	c := k.newCheck(p, y)
	var found Finding
	if !convex || t.Steps > 0 && t.LastStep > longStep {
		found = Finding{Kind: Saddle, X: c.leaveSaddle()}
	}
	if found.X == nil {
		found = c.probePlateau()
	}
	if c.probe != nil && k.Model.Err() != nil {
		return Finding{Kind: Unfinished}
	}
	return found
}

// FitMultipliers returns the multipliers that balance ∇f best at p, on the active
// set that y suggests, or nil. A method that stalls may have the point but not those.
func (k *Checker) FitMultipliers(p *eval.Point, y []float64) []float64 {
	c, fitted := k.newCheck(p, y), make([]float64, len(y))
	if !k.Workspace.NewTangent(p, c.size, c.skip).FitMultipliers(fitted) {
		return nil
	}
	return fitted
}

func (k *Checker) newCheck(p *eval.Point, y []float64) *check {
	m, t := k.Model, k.Test
	c := &check{Checker: k, point: p, y: y, size: make([]float64, m.N), skip: make([]bool, m.N+m.M)}
	m.VariableUnits(p, c.size)
	for j, travel := range t.Travel {
		if travel > unmoved*c.size[j] {
			c.size[j] = travel
		}
	}
	c.noise = max(roundOff*math.Abs(p.F), 4*k.Differences.ValueNoise(p))
	c.gain = max(c.noise, k.GTol*min(math.Abs(p.F), m.ObjectiveScale*t.Variation), m.ObjectiveScale*t.NegligibleGain())
	c.findActiveSet()
	return c
}

// A variable that has travelled less than this share of its unit has shown nothing of its size.
const unmoved = 1e-7

func (c *check) findActiveSet() {
	m, t, p := c.Model, c.Test, c.point
	for j, w := range t.Residual {
		gap, share := converge.Gap(p.X[j], m.Lower[j], m.Upper[j], w)/c.size[j], math.Abs(w)/(t.Terms[j]+t.Objective[j])
		c.skip[j] = share > max(gap, activeShare) && gap < activeShare*100 && math.Abs(w)*c.size[j]*m.ObjectiveScale > c.noise
	}
	for i, y := range c.y {
		index, entries := p.J.Row(i)
		active, variation := len(index) == 0 && y != 0, 0.0
		for k, j := range index {
			variation += math.Abs(entries[k]) * c.size[j]
			active = active || math.Abs(entries[k]*y) > activeShare*m.ObjectiveScale*(t.Terms[j]+t.Objective[j])
		}
		near := len(index) == 0 || converge.Gap(p.C[i], m.RowLower[i], m.RowUpper[i], -y) <= activeShare*variation
		c.skip[m.N+i] = !m.IsEquality(i) && !(active && near)
	}
}

func (c *check) project(v []float64) {
	if c.tangent == nil {
		c.tangent = c.Workspace.NewTangent(c.point, c.size, c.skip)
	}
	c.tangent.Project(v)
}

// inward returns a generic direction in the free variables that enters the bounds.
func (c *check) inward() []float64 {
	m, v := c.Model, linalg.GenericVector(c.Model.N)
	for j, x := range c.point.X {
		if ahead := x + firstProbe*c.size[j]*v[j]; c.skip[j] {
			v[j] = 0
		} else if ahead < m.Lower[j] || ahead > m.Upper[j] {
			v[j] = -v[j]
		}
	}
	return v
}

// moveTo evaluates the probe at x + t·size·v, within the bounds.
func (c *check) moveTo(x []float64, t float64, v []float64) bool {
	if c.probe == nil {
		c.probe = c.Model.NewPoint()
	}
	for j := range x {
		c.probe.X[j] = c.Model.Clip(j, x[j]+t*c.size[j]*v[j])
	}
	return !linalg.Identical(c.probe.X, c.point.X) && c.Model.Evaluate(c.probe)
}

// change returns by how much the Lagrangian at x + t·size·v exceeds that at the
// point. It is NaN where it says nothing of f on the feasible set: where a row that is
// not active is violated, or an active one has moved by more than slack of its first order.
func (c *check) change(x []float64, t float64, v []float64, slack float64) float64 {
	if !c.moveTo(x, t, v) {
		return math.NaN()
	}
	m, p, q := c.Model, c.point, c.probe
	change := q.F - p.F
	for i, value := range q.C {
		allowed := max(m.RowViolation(i, p.C[i]), c.CTol*c.Test.RowScale[i]*m.RowScale[i])
		if c.skip[m.N+i] {
			if m.RowViolation(i, value) > allowed {
				return math.NaN()
			}
			continue
		}
		index, entries := p.J.Row(i)
		for k, j := range index {
			allowed += slack * math.Abs(entries[k]*t*c.size[j])
		}
		if len(index) > 0 && math.Abs(value-p.C[i]) > allowed {
			return math.NaN()
		}
		change += c.y[i] * (value - p.C[i])
	}
	return change
}

// follow lengthens a step t along v that has gained, for as long as that gains more.
func (c *check) follow(t, change float64, v []float64, slack float64) []float64 {
	x := slices.Clone(c.probe.X)
	for range mostExpansions {
		t *= expansion
		next := c.change(c.point.X, t, v, slack)
		if !(next < 2*change) {
			break
		}
		change = next
		copy(x, c.probe.X)
	}
	return x
}

// multiply sets out to the Lagrangian's scaled Hessian times v, and reports whether it could.
func (c *check) multiply(v, out []float64) bool {
	m := c.Model
	if c.base == nil {
		c.prepareProducts()
	}
	if c.exact != nil {
		for j, s := range c.size {
			c.base[j] = s * v[j]
		}
		c.exact.Mul(c.base, out)
	} else {
		h := productStep
		if m.Structure().Differenced {
			h = productStepOnDifferences
		}
		h /= linalg.NormInf(v)
		if !c.moveTo(c.point.X, h, v) || !m.Differentiate(c.probe) {
			return false
		}
		copy(out, c.probe.G)
		m.AddMulJacobianTrans(c.probe, c.y, out)
		linalg.Axpy(-1, c.base, out)
		linalg.Scale(1/h, out)
	}
	if c.local == nil {
		c.local = make([]float64, m.N)
	}
	length := linalg.NormInf(v)
	for j, s := range c.size {
		c.local[j] = max(c.local[j], math.Abs(out[j])/length)
		out[j] *= s
	}
	return m.Err() == nil && linalg.Finite(out)
}

func (c *check) prepareProducts() {
	if c.hasHessian() && c.Model.Err() == nil {
		if b, err := c.Hessians.NewCurvature(); err == nil && b.Update(c.point, 1, c.y) {
			c.exact = b
		}
	}
	c.base = slices.Clone(c.point.G)
	c.Model.AddMulJacobianTrans(c.point, c.y, c.base)
}

func (c *check) hasHessian() bool {
	s := c.Model.Structure()
	return s.Hessian || s.HessianProducts
}
