package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// mostCorrections bounds the steps that bring a probe back to the held rows.
const mostCorrections = 4

// rise returns the Lagrangian's change over d, or NaN. It sets product, unless that is nil, to the change of its
// gradient. Beyond a bound, or where the functions are not defined, both are extrapolated from within.
func (c *check) rise(d, product []float64) float64 {
	inward := linalg.Plus(c.at.X, 1, d)
	for j, x := range inward {
		inward[j] = c.Clip(j, x) - x
	}
	if rise := c.extrapolate(d, inward, product); !math.IsNaN(rise) || linalg.NormInf(inward) > 0 {
		return rise
	}
	return c.extrapolate(d, linalg.Scaled(-1, d), product)
}

func (c *check) extrapolate(d, inward, product []float64) (sum float64) {
	p, weights := c.probe, []float64{3, -3, 1} // exact for a parabola
	if clear(product); linalg.NormInf(inward) == 0 {
		weights = []float64{1}
	}
	for k, weight := range weights {
		for j, x := range c.at.X {
			if p.X[j] = c.Clip(j, x+(d[j]+inward[j])) + float64(k)*inward[j]; p.X[j] != c.Clip(j, p.X[j]) {
				return math.NaN()
			}
		}
		if slices.Equal(p.X, c.at.X) {
			continue
		} else if !c.evaluateProbe() || product != nil && !c.Differentiate(p) {
			return math.NaN()
		} else if product != nil {
			c.AddMulJacobianTrans(p, c.y, p.G)
			linalg.Axpy(weight, linalg.Plus(p.G, -1, c.w), product)
		}
		sum += weight * (p.F - c.at.F + linalg.Dot(c.y, linalg.Plus(p.C, -1, c.at.C)))
	}
	return sum
}

// resolution is the error in a value of the Lagrangian.
func (c *check) resolution() float64 { return c.noise + roundOff*linalg.AbsDot(c.y, c.terms) }

// try returns the change of f at x + td, brought back to the held rows, and to that share of the way to the held
// limits, less what violations are worth. It is +Inf where f is not defined, and NaN if no feasible point is near.
func (c *check) try(t float64, d []float64, closing float64) float64 {
	p, target := c.probe, slices.Concat(c.at.X, c.at.C)
	for k, side := range c.side {
		if v, low, high, _, _ := c.limit(k); side != 0 {
			v = min(max(v, low), high)
			target[k] = v + side*closing*eval.Gap(v, low, high, side)
		}
	}
	linalg.Sum(p.X, target[:c.N], t, d)
	excess := func(i int, v float64) float64 { return v - min(max(v, c.RowLower[i]), c.RowUpper[i]) }
	for range mostCorrections + 1 {
		if !c.evaluateProbe() {
			return math.Inf(1)
		}
		change, restored, feasible := p.F-c.at.F, p.F-c.at.F, true             // restored is with the held rows at their targets
		blur := roundOff * linalg.AbsDot(c.at.G, linalg.Plus(p.X, -1, c.at.X)) // round-off grows with the distance
		for i, v := range p.C {
			terms, _ := c.RowSizes(&eval.Point{X: p.X, C: p.C, J: c.at.J}, i)
			change += c.y[i] * (excess(i, v) - excess(i, c.at.C[i]))
			restored += c.y[i] * (v - target[c.N+i] - excess(i, c.at.C[i]))
			blur += roundOff * math.Abs(c.y[i]) * max(0, terms-c.terms[i])
			allowed := max(c.RowTolerance(c.at, i, c.CTol, c.CTol), math.Abs(c.side[c.N+i])*roundOff*terms)
			feasible = feasible && c.RowViolation(i, v) <= max(allowed, c.RowViolation(i, c.at.C[i]))
		}
		switch change, restored = linalg.Shrink(change, blur), linalg.Shrink(restored, blur); {
		case feasible && (change < 0 || restored >= 0):
			return change
		case restored > c.tol:
			return restored
		case restored >= 0 || !c.correct(target[c.N:], 1):
			return math.NaN()
		}
	}
	return math.NaN()
}

// correct moves the probe by so many times the step that takes the held rows to their targets, and reports whether it moved.
func (c *check) correct(target []float64, times float64) bool {
	step := append(make([]float64, c.N), linalg.Plus(target, -1, c.probe.C)...)
	if c.tangent != nil {
		c.tangent.Solve(step)
	}
	linalg.Axpy(times, step[:c.N], c.probe.X)
	return linalg.NormInf(step[:c.N]) > 0
}

// evaluateProbe evaluates at the probe. One beyond a held keep-feasible row is first reflected back inside.
func (c *check) evaluateProbe() bool {
	beyond := func(i int) bool { return c.RowViolation(i, c.probe.C[i]) > 0 }
	for k := 0; k < mostCorrections && (k == 0 || c.correct(c.at.C, 2)) && c.EvaluateConstraints(c.probe); k++ {
		if !slices.ContainsFunc(c.Kept, beyond) {
			return c.EvaluateObjective(c.probe)
		}
	}
	return false
}
