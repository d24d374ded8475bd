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

// A step that gains under plateauGain of its prediction, and keeps under
// plateauSlope of its slope, has left the region where the function varies.
// At the minimum of a parabola it would gain half.
const plateauGain, plateauSlope = 0.2, 1e-3

// OnPlateau reports whether the step between two differentiated points jumped
// onto a plateau, which would pass for a solution. A first step may, since
// nothing is known of the curvature.
func OnPlateau(from, to *Point) bool {
	before, after := 0.0, 0.0
	for j, x := range to.X {
		before, after = before+from.G[j]*(x-from.X[j]), after+to.G[j]*(x-from.X[j])
	}
	return math.Abs(after) < -plateauSlope*before && to.F-from.F > plateauGain*before
}

// probeReach is the share of each variable's unit by which a stationary start is probed.
const probeReach = 1e-2

// ProbeStart sets d to a short step off a cold start that is already stationary,
// and reports whether p is one. Symmetry often puts such a start on a maximum.
func (m *Model) ProbeStart(p *Point, from Start, d []float64) bool {
	if from.Y != nil || m.Iterations() > 0 || m.err != nil {
		return false
	}
	m.VariableUnits(p, d)
	for j, x := range p.X {
		if d[j] *= probeReach * scattered(j); x+d[j] < m.Lower[j] || x+d[j] > m.Upper[j] {
			d[j] = -d[j]
		}
	}
	return true
}

// Beats reports whether the value f is clearly below p's.
func (m *Model) Beats(f float64, p *Point) bool { return f < p.F-hiddenNoise*m.ValueNoise(p) }
