package certify

import (
	"math"

	"gawain/core/internal/linalg"
)

// polishedStep returns Newton's step, and whether values show a slope that is not within Aim. Where one step
// from values is unlikely to remove that, it is repeated with longer samples and a formula of fourth order.
func (c *check) polishedStep() (step []float64, steep bool) {
	step, aim := c.curvedStep(), c.objective*c.Aim*reach // a gradient's entry sums several directions
	left := 0.0
	for _, e := range c.curved {
		if c.byValues && !e.soft {
			steep = steep || math.Abs(e.slope) > aim*linalg.NormInf(e.d)
			left = max(left, (math.Abs(e.slope)/clearly+c.noise*reach)/linalg.NormInf(e.d))
		}
	}
	for last := math.Inf(1); left > aim && left < last/2 && c.verdict.Noise == 0; {
		last, left, steep = left, 0, true
		for _, e := range c.curved {
			t := min(math.Sqrt(clearly*c.tol/reach/e.bend), reach/c.lengthOf(e.d))
			rise := func(share float64) float64 {
				d := scaled(share*t, e.d)
				linalg.Axpy(1, step, d)
				return c.rise(d, nil)
			}
			if e.soft {
				continue
			}
			if slope := (8*(rise(0.5)-rise(-0.5)) - (rise(1) - rise(-1))) / (6 * t); slope*slope <= 2*e.bend*c.tol {
				linalg.Axpy(-slope/e.bend, e.d, step)
				left = max(left, math.Abs(slope)/clearly/linalg.NormInf(e.d))
			}
		}
	}
	return step, steep
}
