package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// search backtracks along the step, and reports whether it found a lower point. A failed trial is no pass.
func (c *check) search(gaps float64) bool {
	closing, slope, least := 0.0, 2*c.decrement, c.resolution()/noiseMargin
	if gaps > c.decrement {
		closing, slope = 1, slope+gaps
	}
	for t := c.room; t*slope > least && c.Model.Err() == nil; t /= expansion {
		if change := c.try(t, c.step, t*closing); change < -least {
			c.follow(t, c.step, closing, change, change < -(1-misfit)*t*slope)
			return true
		}
	}
	return false
}

// follow takes the probe, at t along d, for the lower point. If further is set, it lengthens that step while f falls.
func (c *check) follow(t float64, d []float64, closing, change float64, further bool) {
	c.verdict.Lower = slices.Clone(c.probe.X)
	for factor, fall := float64(expansion), 0.0; further && max(linalg.NormInf(c.probe.X), -change/c.objective) <= EndOfFloats; factor *= 2 {
		t *= factor
		next := c.try(t, d, closing)
		if next < change {
			copy(c.verdict.Lower, c.probe.X)
		}
		further, fall, change = next < change && change-next >= fall, change-next, next // falls that shrink have a limit
	}
}

// probeFlatDirections looks by values, both ways, where the model cannot see. It notes the directions along
// which f never changed, and those of a plateau: where f does not rise to both sides as a low power would.
func (c *check) probeFlatDirections() {
	c.enclosed = c.stiffness > c.loosest() && !slices.ContainsFunc(c.Doubtful, (*Direction).concave)
	for k, worth := range c.inequalities { // a bound that is barely pressed may hide a long way down
		if c.enclosed = true; k < c.N && len(c.Doubtful) < c.capacity() && worth < c.resolved(k)-c.tol {
			c.Doubtful = append(c.Doubtful, &Direction{D: linalg.Axis(c.N, k, -c.side[k]*reach*c.size[k])})
		}
	}
	for k, e := range c.Doubtful {
		if length := c.length(e.D); e.Flat && !e.wall && length > 0 {
			linalg.Scale(reach/length, e.D)
		}
		if k >= mostWalks {
			linalg.Axpy(math.Abs(linalg.Generic(k)), e.D, c.Doubtful[mostWalks-1].D)
		}
	}
	for _, e := range c.Doubtful[:min(len(c.Doubtful), mostWalks)] {
		v, downhill, axis := &c.verdict, -math.Copysign(1, e.slope), linalg.Norm2(e.D) <= linalg.NormInf(e.D) // but for round-off
		first, second := c.walk(e, downhill, axis), c.walk(e, -downhill, axis)
		near, basin := min(first, second), func(level float64) bool {
			change := c.try(2*level/c.length(e.D), e.D, 0)
			return level == 0 || c.tol < change && change < clearly*clearly*c.try(level/c.length(e.D), e.D, 0)
		}
		// Another variable may have switched it off, as a zero amplitude does a peak's place.
		for k := 0; math.IsInf(near, 1) && len(c.Curved) > 0 && k < mostSamples && v.Lower == nil; k++ {
			nudged := linalg.Plus(linalg.Scaled(math.Pow(-2, float64(k/2))/reach, e.D), float64(1-k%2*2), c.Curved[0].D)
			if c.try(1, nudged, 0) < -max(c.tol, c.resolution()) {
				v.Lower = slices.Clone(c.probe.X)
			}
		}
		if axis && (math.IsInf(near, 1) || e.rise == 0 && e.Bend == 0 && near > 0) {
			v.Idle = append(v.Idle, e.D)
		}
		if !c.enclosed && (e.wall || !math.IsInf(near, 1)) && !(basin(downhill*first) && basin(-downhill*second)) {
			v.Plateau = append(v.Plateau, linalg.Over(e.D, c.size))
		}
	}
}

// walk probes ever further to one side, until f changes by a tolerance. It returns
// the length over which f stayed level, or +Inf if f never changed at all.
func (c *check) walk(e *Direction, side float64, axis bool) float64 {
	tol, length, constant := max(c.tol, c.resolution()), c.length(e.D), true
	level, rim, last, fall := 0.0, math.Inf(1), 0.0, tol
	if e.concave() && -e.Bend > clearly*tol*length*length { // a saddle may fall much further beside this line
		fall = c.resolution()
	}
	copy(c.probe.X, c.at.X) // a probe that bounds hold in place ends the walk
	for t, bisections := 1.0, 0; bisections < 2*mostCorrections && c.verdict.Lower == nil && c.Model.Err() == nil && length > 0; {
		before := slices.Clone(c.probe.X)
		change := c.try(side*t, e.D, 0)
		switch constant = constant && math.Abs(change) <= c.noise; {
		case change < -fall:
			c.follow(side*t, e.D, 0, change, true)
		case math.IsNaN(change) && c.promise < -fall && c.verdict.Beside == nil: // degenerate rows are beyond Newton's corrections
			c.verdict.Beside = linalg.Plus(c.at.X, side*max(t, reach/length), e.D)
			fallthrough
		case math.IsNaN(change) || change > tol && c.enclosed && !(e.Flat && !e.wall && axis):
			return level * length
		case change > tol && level == 0 && t*length > roundOff:
			rim, t = t, t*reach
		case change > tol: // f may dip at the rim of a plateau before it rises
			rim, t, bisections = t, (level+t)/2, bisections+1
		case !math.IsInf(rim, 1):
			level, t, bisections = t, (t+rim)/2, bisections+1
		case !(slices.Equal(before, c.probe.X) || t*length >= furthestProbe && !(change < 2*last)):
			level, last, t = t, min(change, -c.noise), t*max(1/reach, t*length)
		case constant:
			return math.Inf(1)
		default:
			return t * length
		}
	}
	return level * length
}

// rise returns the Lagrangian's change over d, or NaN. It sets product, unless that is nil, to the change of its
// gradient. Beyond a bound, or where the functions are not defined, both are extrapolated from within.
func (c *check) rise(d, product []float64) float64 {
	inward := linalg.Zeros(c.work, c.N)
	for j, x := range c.at.X {
		inward[j] = c.Clip(j, x+d[j]) - (x + d[j])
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
		} else if !c.evaluateProbe() || product != nil && !c.memo.Differentiate(p) {
			return math.NaN()
		} else if product != nil {
			c.AddMulJacobianTrans(p, c.y, p.G)
			linalg.Axpy(weight, linalg.Subtract(p.G, c.w), product)
		}
		sum += weight * (p.F - c.at.F + linalg.Dot(c.y, linalg.Plus(p.C, -1, c.at.C)))
	}
	return sum
}

// along is the rise over td, and resolution the error in a value of the Lagrangian.
func (c *check) along(t float64, d []float64) float64 { return c.rise(linalg.Scaled(t, d), nil) }
func (c *check) resolution() float64                  { return c.noise + roundOff*linalg.AbsDot(c.y, c.terms) }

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
	for range mostCorrections + 1 {
		if !c.evaluateProbe() {
			return math.Inf(1)
		}
		change, restored, feasible := p.F-c.at.F+(c.Worth(c.y, p.C)-c.Worth(c.y, c.at.C)), p.F-c.at.F, true // restored is with the held rows at their targets
		blur := roundOff * c.Model.Terms(c.at, linalg.Plus(p.X, -1, c.at.X))                                // round-off grows with the distance
		for i, v := range p.C {
			terms, _ := c.RowSizes(&eval.Point{X: p.X, C: p.C, J: c.at.J}, i)
			restored += c.y[i] * (v - target[c.N+i] - c.at.C[i] + min(max(c.at.C[i], c.RowLower[i]), c.RowUpper[i]))
			blur += roundOff * math.Abs(c.y[i]) * max(0, terms-c.terms[i])
			allowed := max(c.RowTolerance(c.at, i, c.CTol, c.CTol), math.Abs(c.side[c.N+i])*roundOff/noiseMargin*terms)
			feasible = feasible && c.RowViolation(i, v) <= max(allowed, c.RowViolation(i, c.at.C[i]))
		}
		change, restored = linalg.Shrink(change, blur), linalg.Shrink(restored, blur)
		switch c.promise = restored; {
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
	c.Tangent.Solve(step)
	linalg.Axpy(times, step[:c.N], c.probe.X)
	return linalg.NormInf(step[:c.N]) > 0
}

// evaluateProbe evaluates at the probe. One beyond a held keep-feasible row is first reflected back inside.
func (c *check) evaluateProbe() bool {
	beyond := func(i int) bool { return c.RowViolation(i, c.probe.C[i]) > 0 }
	for k := 0; k < mostCorrections && (k == 0 || c.Tangent != nil && c.correct(c.at.C, 2)) && c.memo.EvaluateConstraints(c.probe); k++ {
		if !slices.ContainsFunc(c.Kept, beyond) {
			return c.memo.EvaluateObjective(c.probe)
		}
	}
	return false
}
