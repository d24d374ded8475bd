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

// A step is refitted within these multiples of itself, and only for a gain that is clearly above the noise.
const shortestRefit, longestRefit, clearGain = 0.1, 4, 100

// Refit returns the multiple of an accepted step from p at which to take one more value before the differences, or 0.
// A value costs 1/(n + 1) of an iteration. The parabola must promise half that share of the step's gain, since
// a more exact search also makes a better secant pair.
func Refit(p *eval.Point, predicted, actual, noise float64) float64 {
	if len(p.Noise) == 0 { // the derivatives are given
		return 0
	}
	multiple := float64(longestRefit)
	if actual > predicted {
		multiple = min(multiple, predicted/(2*(predicted-actual)))
	}
	gain := actual - multiple*(predicted+multiple*(actual-predicted))
	if !(predicted < 0 && gain > clearGain*noise && 2*gain*float64(len(p.X)+1) > -actual) {
		return 0
	}
	return max(multiple, shortestRefit)
}

// From further than farFromBound, in its unit, a variable first stops at nearBound.
const farFromBound, nearBound = 0.25, 0.1

// Approach returns where a variable stops on its way from x to a bound. Models often raise or go flat
// exactly there, and a quasi-Newton step from afar is only a guess, so it takes a second step to get there.
func Approach(x, bound, unit float64) float64 {
	if math.Abs(x-bound) > farFromBound*unit {
		return bound + math.Copysign(nearBound*unit, x-bound)
	}
	return bound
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
