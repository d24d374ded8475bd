package model

import "math"

// A step of less than this many forward differences is lost in their error.
const resolvedSteps = 10

// Rough reports whether Sharpen can still improve p's derivatives by much.
func (p *Point) Rough() bool { return p.rough }

// hiddenNoise is how many times its known noise a value may be off by. Round-off
// inside a function with a given gradient is measured only after a failure.
const hiddenNoise = 1e5

// Allowance returns by how much a line search from p may exceed its goal, given
// the noise in its values and the decrease that it expects. Values cannot confirm
// a decrease that hidden noise would cover, so there the derivatives are trusted.
func (m *Model) Allowance(p *Point, noise, decrease float64) float64 {
	if noise *= 4; decrease < hiddenNoise*noise && !p.rough && m.differences.noise.objective == 0 && m.differences.objective == nil {
		return hiddenNoise * noise
	}
	return noise
}

// Backtrack returns the share of a failed step to try next: the minimiser of the
// parabola with the predicted and the actual change, kept between 0.1 and 0.5.
func Backtrack(predicted, actual float64) float64 {
	if share := predicted / (2 * (predicted - actual)); share > 0.1 {
		return min(share, 0.5)
	}
	return 0.1
}

// Unresolved reports whether x is so near p that p's derivatives are too rough
// to say which way is down.
func (m *Model) Unresolved(p *Point, x []float64) bool { return p.rough && m.withinSteps(p.X, x) }

func (m *Model) withinSteps(origin, x []float64) bool {
	for j, from := range origin {
		if math.Abs(x[j]-from) > resolvedSteps*sqrtEpsilon*max(math.Abs(from), m.typicalSize(j)) {
			return false
		}
	}
	return true
}
