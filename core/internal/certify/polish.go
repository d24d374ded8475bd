package certify

import (
	"math"

	"gawain/core/internal/linalg"
)

// polishedStep returns Newton's step, and whether values show a slope that is not within Aim.
// Where one step from values is unlikely to remove that, it is repeated with extrapolated slopes.
func (c *check) polishedStep() (step []float64, steep bool) {
	step, aim := c.curvedStep(), max(c.objective, linalg.NormInf(c.at.G))*c.Aim/math.Sqrt(c.stiffness)/2 // for a slope over the root of its bend
	left := 0.0
	for _, e := range c.curved {
		if c.byValues && !e.soft {
			steep = steep || math.Abs(e.slope) > aim*math.Sqrt(e.bend)
			left = max(left, (math.Abs(e.slope)/clearly+e.doubt*reach)/math.Sqrt(e.bend))
		}
	}
	for last := math.Inf(1); left > aim && left < last/2 && c.verdict.Noise == 0; {
		last, left, steep = left, 0, true
		for _, e := range c.curved {
			if e.soft {
				continue
			}
			if slope := c.extrapolateSlope(step, e, aim*math.Sqrt(e.bend)); slope*slope <= 2*e.bend*c.tol {
				linalg.Axpy(-slope/e.bend, e.d, step)
				left = max(left, math.Abs(slope)/clearly/math.Sqrt(e.bend))
			}
		}
	}
	return step, steep
}

// extrapolateSlope is Ridders' method for the slope along e at x + step: central differences
// over ever shorter samples, extrapolated to zero, until they agree to the aim or cease to improve.
func (c *check) extrapolateSlope(step []float64, e *direction, aim float64) (slope float64) {
	var row []float64
	least := math.Inf(1)
	for t := min(max(1, expansion*c.noise/aim), math.Sqrt(c.tol/c.share()/e.bend), reach/c.lengthOf(e.d)); len(row) < mostSamples && least > aim; t /= 2 {
		ahead, behind := scaled(t, e.d), scaled(-t, e.d)
		linalg.Axpy(1, step, ahead)
		linalg.Axpy(1, step, behind)
		next, factor := (c.rise(ahead, nil)-c.rise(behind, nil))/(2*t), 4.0
		for k, previous := range row {
			row[k], next, factor = next, next+(next-previous)/(factor-1), 4*factor
			if change := math.Abs(next - previous); change < least {
				least, slope = change, next
			}
		}
		if row = append(row, next); c.noise/t > clearly*clearly*least || math.IsNaN(next) {
			break
		}
	}
	return slope
}
