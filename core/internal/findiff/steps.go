package findiff

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	SqrtEpsilon = 0x1p-26

	// A change below lostChange times the noise shows that a small start hid a
	// larger scale, which then grows by scaleGrowth.
	lostChange, scaleGrowth = 1e3, 100
	// derivativeAccuracy is the share of gtol that a central difference may be off by.
	derivativeAccuracy = 0.05
	// A column is sampled again if its step is off by more than this factor.
	stepSlack = 8
	// longestStep is the largest share of a variable's scale that a step may take.
	longestStep = 0.03
	// A second difference of clearCurvature times the noise needs no longer step.
	clearCurvature = 1e5
	// Noise excuses a derivative only up to this share of the objective's variation.
	excusableShare = 1e-4
	// Rounding inside the function blurs each variable by about this many units in the last place.
	resolvedUlps = 1024
	// In single precision the blur is quantisedBlur, and a step must span many of those.
	quantisedBlur, quantisedStep = 0x1p-22, 0x1p-15
)

func (e *estimated) scale(j int, x float64) float64 {
	return min(max(math.Abs(x), e.typical[j]), e.length[j])
}

// forwardStep is long enough that rounding x inside the function does little harm.
func forwardStep(scale, x float64) float64 {
	return max(SqrtEpsilon*scale, min(resolvedUlps*linalg.Epsilon*math.Abs(x), longestStep*scale))
}

// userStep returns the step that the user asked for in variable j, or 0.
func (e *estimated) userStep(j int, x float64) float64 {
	entry := func(steps []float64) float64 { return math.Abs(steps[min(int(e.model.Free[j]), len(steps)-1)]) }
	h := 0.0
	if len(e.AbsoluteStep) > 0 {
		h = entry(e.AbsoluteStep)
	} else if len(e.RelativeStep) > 0 {
		h = entry(e.RelativeStep) * max(math.Abs(x), e.typical[j])
	}
	if x+h == x {
		return 0
	}
	return h
}

// step returns the step in variable j. The objective's central step is as short
// as its noise allows, unless it can share the constraints' points.
func (e *estimated) step(j int, x float64) float64 {
	if h := e.userStep(j, x); h > 0 {
		return h
	}
	scale := e.scale(j, x)
	if !e.isCentral() {
		return forwardStep(scale, x)
	}
	if e.ownStep[j] > 0 {
		return e.ownStep[j] * scale
	}
	usual := min(math.Cbrt(e.noise.rows), longestStep) * scale
	if e.block != nil {
		return usual
	}
	if len(e.owner.together) == 1 {
		usual = min(usual, e.noise.of(e.base[0])/e.owner.errorTarget(scale))
	}
	return max(usual, e.owner.shortestStep(scale, x))
}

// shortestStep is the least that the objective's central step may be.
func (d *Estimator) shortestStep(scale, x float64) float64 {
	if d.noise.quantised {
		return max(quantisedStep*scale, min(quantisedBlur*16*math.Abs(x), longestStep*scale))
	}
	return forwardStep(scale, x)
}

// errorTarget is the unscaled error that an entry of the gradient may have, for a variable of that scale.
func (d *Estimator) errorTarget(scale float64) float64 {
	unit := min(1, math.Abs(d.objective.base[0])/scale)
	return max(derivativeAccuracy*d.model.Options.GTol*unit, math.SmallestNonzeroFloat64)
}

// reviseSteps learns from the samples, and reports whether they must be taken again.
func (e *estimated) reviseSteps(p *eval.Point, group []int32) (again bool) {
	for _, column := range group {
		j := int(column)
		if e.userStep(j, p.X[j]) > 0 {
			continue
		}
		if e.learnLength(p, column) {
			e.ownStep[j], again = 0, math.Abs(e.stencils[j][0]) > stepSlack*e.step(j, p.X[j])
		} else if e.block == nil && e.isCentral() && e.stencils[j][1] != 0 {
			again = e.reviseCentralStep(j, p.X[j])
		} else if scale := e.scale(j, p.X[j]); scale < e.owner.widestScale(j) && e.changeIsLost(column) {
			e.typical[j], again = min(scaleGrowth*scale, e.owner.widestScale(j)), true
		}
	}
	return again
}

// changeIsLost reports whether round-off hides the change of every row in column
// j, and would hide every earlier one. A derivative that has merely vanished, as it
// does at a solution, says nothing of the scale.
func (e *estimated) changeIsLost(j int32) bool {
	lost, size := true, 0.0
	e.eachRow(j, func(i int32) {
		change, value := math.Abs(e.change[0][i]), math.Abs(e.base[i])
		size = max(size, value)
		if change > lostChange*linalg.Epsilon*value {
			lost, e.clearest[j] = false, max(e.clearest[j], change)
		}
	})
	return lost && e.clearest[j] <= lostChange*linalg.Epsilon*size
}

// variation returns the objective's derivative plus its curvature, over one scale of
// variable j: the size that its higher derivatives are assumed to have.
func (e *estimated) variation(j int, scale float64) (total, curvature float64) {
	s, da, db := e.stencils[j], e.change[0][0], e.change[1][0]
	curvature = math.Abs(s.curvature(da, db))
	return (math.Abs(s.Derivative(da, db)) + curvature*scale) * scale, curvature
}

// reviseCentralStep balances noise against truncation, as far as gtol needs it.
func (e *estimated) reviseCentralStep(j int, x float64) bool {
	h, scale := e.step(j, x), e.scale(j, x)
	noise, target := e.noise.of(e.base[0]), e.owner.errorTarget(scale)
	variation, curvature := e.variation(j, scale)
	unseen := 4 * noise * (scale / h) * (scale / h)
	best := e.owner.shortestStep(scale, x)
	if noise > 0 {
		balanced := scale * min(math.Cbrt(3*noise/(variation+unseen)), longestStep)
		best = max(best, min(noise/target, balanced, math.Sqrt(clearCurvature*noise/curvature)))
	}
	distance := scale // over which the curvature may change; a near bound is often a pole
	if gap := min(x-e.model.Lower[j], e.model.Upper[j]-x); gap > 0 {
		distance = min(distance, max(gap, h))
	}
	tooLong := best*stepSlack < h && h*h*curvature/distance > target
	tooShort := best > 2*h && noise/h > stepSlack*target
	if tooLong || tooShort {
		e.ownStep[j] = best / scale
	}
	return tooLong || tooShort
}

// derivativeError is the share of the objective's derivative in variable j that
// a method need not remove. For a forward difference that only prompts Refine.
func (e *estimated) derivativeError(j int, x float64) float64 {
	noise := e.noise.of(e.base[0]) * e.stencils[j].Amplification()
	if !e.owner.central {
		return noise
	}
	scale := e.scale(j, x)
	variation, curvature := e.variation(j, scale)
	if h := e.userStep(j, x); e.owner.excused {
		noise += h * h * curvature / scale
	}
	blur := resolvedUlps * linalg.Epsilon
	if e.noise.quantised {
		blur = quantisedBlur
	}
	return min(noise, excusableShare*variation/scale) + (blur*scale+linalg.Epsilon*math.Abs(x))*curvature
}
