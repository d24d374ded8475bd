package method

import (
	"math"

	"gawain/core/internal/eval"
)

// Backtrack returns the share of a failed step to try next: the minimiser of the
// parabola with the predicted and the actual change, kept between 0.1 and 0.5.
func Backtrack(predicted, actual float64) float64 {
	if share := predicted / (2 * (predicted - actual)); share > 0.1 {
		return min(share, 0.5)
	}
	return 0.1
}

// A step that gains under plateauGain of its prediction, and keeps under
// plateauSlope of its slope, has left the region where the function varies.
// At the minimum of a parabola it would gain half.
const plateauGain, plateauSlope = 0.2, 1e-3

// OnPlateau reports whether the step between two differentiated points jumped
// onto a plateau, which would pass for a solution. A first step may, since
// nothing is known of the curvature.
func OnPlateau(from, to *eval.Point) bool {
	before, after := 0.0, 0.0
	for j, x := range to.X {
		before, after = before+from.G[j]*(x-from.X[j]), after+to.G[j]*(x-from.X[j])
	}
	return math.Abs(after) < -plateauSlope*before && to.F-from.F > plateauGain*before
}

// Failures follows the failed trials of one line search. On a smooth function the
// excess over the predicted change, relative to it, falls with the step.
type Failures struct {
	excess  float64
	strikes int
}

// LookRough records a trial, and reports whether that excess has twice failed to fall, as at a kink or in noise.
func (f *Failures) LookRough(predicted, actual float64) bool {
	excess := 1 - actual/predicted
	f.strikes++
	if f.excess == 0 || excess < 0.7*f.excess {
		f.strikes = 0
	}
	f.excess = excess
	return f.strikes >= 2
}
