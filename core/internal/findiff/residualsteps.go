package findiff

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// A variable near zero is taken to vary on the scale that changes the residuals by this share of their terms.
	termShare = 1e-2
	// A variable whose own size would change the first residuals this many times over may owe that size to its origin.
	offsetRatio = 1e3
	// A column of residuals is sampled again if its step is off by more than this factor.
	columnSlack = 30
)

// column is what is known of one variable's effect on the residuals. Norms are over the rows that it enters.
type column struct {
	step      float64
	bothSides bool
	shortened bool // at this point, so it does not grow again
	stencil   Stencil

	rows        int
	slope, bend float64 // the norms of the first and second derivatives
	terms       float64 // the norm of the residuals' terms
	span        float64 // the move that would change the residuals by their terms; 0 until it is known
	length      float64 // over which the slope doubles; +Inf until that is measured
	measured    bool
}

func (r *residualDifferences) isCentral() bool {
	return r.owner.central || r.model.Problem.Differences.Central
}

// scale is the distance over which the residuals are taken to vary in variable j.
func (r *residualDifferences) scale(j int, x float64) float64 {
	c, m := &r.columns[j], r.model
	scale := max(math.Abs(x), min(1, termShare*c.span))
	if scale < SqrtEpsilon*SqrtEpsilon*SqrtEpsilon && c.span == 0 || scale == 0 {
		scale = 1
	}
	return min(scale, c.length, headroom*(m.Upper[j]-m.Lower[j]))
}

// bestStep balances the noise against truncation (Gill, Murray, Saunders and Wright, 1983).
func (r *residualDifferences) bestStep(j int, x float64) float64 {
	scale, given := r.scale(j, x), &r.model.Problem.Differences
	entry := func(steps []float64) float64 { return math.Abs(steps[min(int(r.model.Free[j]), len(steps)-1)]) }
	if len(given.AbsoluteStep) > 0 && entry(given.AbsoluteStep) > 0 {
		return entry(given.AbsoluteStep)
	} else if len(given.RelativeStep) > 0 && entry(given.RelativeStep) > 0 {
		return entry(given.RelativeStep) * scale
	}
	blur := max(r.noise*max(r.columns[j].span, scale), linalg.Epsilon*math.Abs(x)) / scale
	if r.isCentral() {
		return scale * min(math.Cbrt(blur), longestStep)
	}
	return scale * min(math.Sqrt(blur), longestStep)
}

func (r *residualDifferences) plan(j int, x float64) {
	c := &r.columns[j]
	c.step, c.bothSides, c.shortened = r.bestStep(j, x), r.isCentral(), false
}

// revise learns from column j's samples, and reports whether they must be taken again.
func (r *residualDifferences) revise(j int, x float64) (again bool) {
	c := &r.columns[j]
	taken, noise := math.Abs(c.stencil[0]), r.noise*c.terms
	if c.span = c.terms / max(c.slope, noise/taken); !(c.span > 0) { // a change that is lost bounds the span from below
		c.span = 0
	}
	if s := c.stencil; s[1] != 0 {
		if c.measured = true; c.bend*math.Abs(s[0]*s[1]) > clearBend*noise {
			c.length = max(c.slope/c.bend, math.Sqrt(lostChange*noise/c.bend)/longestStep)
			r.owner.shorten(j, x, 0, c.length, 1)
		} else {
			c.length *= stepSlack
		}
	} else if !c.measured && !c.bothSides && c.slope*math.Abs(x) > offsetRatio*r.first*math.Sqrt(float64(c.rows)) {
		c.bothSides, again = true, true
	}
	best := r.bestStep(j, x)
	if shorter := best*columnSlack < c.step; shorter || best > columnSlack*c.step && !c.shortened {
		c.step, c.shortened, again = best, c.shortened || shorter, true
	}
	return again
}

// roundOff is the norm of the error that noise puts into column j.
func (r *residualDifferences) roundOff(j int) float64 {
	c := &r.columns[j]
	if c.rows == 0 {
		return 0
	}
	return r.noise * c.terms * c.stencil.Amplification() / 2
}

// columnError adds the truncation to that.
func (r *residualDifferences) columnError(j int, x float64) float64 {
	c := &r.columns[j]
	share := min(math.Abs(c.stencil[0])/r.scale(j, x), longestStep)
	if c.stencil[1] != 0 {
		share *= share
	}
	return r.roundOff(j) + share*c.slope/2
}

// measureNoise reads the residuals' noise from a fourth difference, and marks p as coarse if its steps assumed another.
func (r *residualDifferences) measureNoise(p *eval.Point) {
	m, l := r.model, p.Linear
	if l == nil || !slices.Equal(l.X, p.X) {
		return
	}
	fourth, last := r.change[0], r.change[1]
spacings:
	for spacing := noiseSpacing; spacing < longestStep; spacing *= scaleGrowth {
		clear(fourth)
		copy(last, l.R)
		for k, weight := range [...]float64{-4, 6, -4, 1} {
			for j, x := range p.X {
				gap := min(x-m.Lower[j], m.Upper[j]-x)
				step := linalg.Generic(j) * min(max(spacing*r.scale(j, x), 2*linalg.Epsilon*math.Abs(x)), boundClearance*gap)
				r.x[j] = x + float64(k+1)*(x+step-x) // a whole number of floats, so that the samples are evenly spaced
			}
			values := m.SampleResiduals(r.x)
			if values == nil || slices.Equal(r.x, p.X) {
				return
			} else if slices.Equal(values, last) { // a function of low precision repeats its values until the samples spread out
				continue spacings
			}
			copy(last, values)
			for i, v := range values {
				fourth[i] += weight * (v - l.R[i])
			}
		}
		r.measureTerms(l)
		if noise := linalg.Norm2(fourth) / math.Sqrt(70) / linalg.Norm2(r.terms); noise > noiseSurprise*r.noise && noise < 1 {
			r.noise, p.Forward = noiseBound*noise, true
			for j := range r.columns { // noise may have passed for a bend
				r.columns[j].length *= scaleGrowth
			}
		}
		return
	}
}
