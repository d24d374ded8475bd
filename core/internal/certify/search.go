package certify

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	expansion     = 4     // the factor between the steps of a search
	mostWalks     = 4     // so many directions are followed one by one; the last stands for all the rest
	furthestProbe = 1e6   // the length to which a direction is probed, if nothing changes
	EndOfFloats   = 1e150 // beyond this a square overflows
)

// search backtracks along the step, and reports whether it found a lower point. A failed trial is no pass.
func (c *check) search(gaps float64) bool {
	closing, slope, least := 0.0, 2*c.decrement, c.resolution()/noiseMargin
	if gaps > c.decrement {
		closing, slope = 1, slope+gaps
	}
	if slope > 2*c.tol { // a far smaller fall says nothing of what was promised
		least = max(least, reach*c.tol)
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
	lower := slices.Clone(c.probe.X)
	c.verdict.Lower = lower
	for factor, fall := float64(expansion), 0.0; further && max(linalg.NormInf(lower), -change/c.objective) <= EndOfFloats; factor *= 2 {
		t *= factor
		next := c.try(t, d, closing)
		if next < change {
			copy(lower, c.probe.X)
		}
		further, fall, change = next < change && change-next >= fall, change-next, next // falls that shrink have a limit
	}
}

// probeFlatDirections looks by values, both ways, where the model cannot see. It notes the variables
// of a direction along which f never changed, or stayed level for longer to one side.
func (c *check) probeFlatDirections() {
	v := &c.verdict
	c.enclosed = c.stiffness > c.loosest() && !slices.ContainsFunc(c.doubtful, func(e *direction) bool { return e.bend < 0 && !e.flat })
	for k, price := range c.inequalities { // a bound that is barely pressed may hide a long way down
		if k < c.N && price*c.size[k] < c.resolved(k)-c.tol {
			c.doubtful = append(c.doubtful, &direction{d: make([]float64, c.N), flat: true})
			c.doubtful[len(c.doubtful)-1].d[k] = -c.side[k]
		}
	}
	for k, e := range c.doubtful {
		if length := c.length(e.d); e.flat && !e.wall && length > 0 {
			linalg.Scale(reach/length, e.d)
		}
		if k >= mostWalks {
			linalg.Axpy(math.Abs(linalg.Generic(k)), e.d, c.doubtful[mostWalks-1].d)
		}
	}
	for _, e := range c.doubtful[:min(len(c.doubtful), mostWalks)] {
		downhill := -math.Copysign(1, e.slope)
		first, second := c.walk(e, downhill), c.walk(e, -downhill)
		near, far, length := min(first, second), max(first, second), c.length(e.d)
		// Another variable may have switched it off, as a zero amplitude does a peak's place.
		for t := 1 / reach; math.IsInf(near, 1) && len(c.curved) > 0 && math.Abs(t)*reach < clearly && v.Lower == nil; t *= -2 {
			for _, sign := range [...]float64{1, -1} {
				if d := linalg.Plus(c.curved[0].d, sign*t, e.d); v.Lower == nil && c.try(sign, d, 0) < -max(c.tol, c.resolution()) {
					v.Lower = slices.Clone(c.probe.X)
				}
			}
		}
		level := !c.enclosed && math.IsInf(c.weakestMultiplier(), 1) && far > min(2*near, reach) && !math.IsInf(near, 1)
		for j := 0; j < c.N && len(v.Idle)+len(v.Plateau) < mostDirections; j++ {
			moves := math.Abs(e.d[j]) > reach*length*c.size[j]
			if moves && linalg.IsAxis(e.d) && (math.IsInf(near, 1) || e.rise == 0 && e.bend == 0 && near > 0) {
				v.Idle = append(v.Idle, j)
			}
			if moves && level && !slices.Contains(v.Plateau, j) {
				v.Plateau = append(v.Plateau, j)
			}
		}
	}
}

// walk probes ever further to one side, until f changes by a tolerance. It returns
// the length over which f stayed level, or +Inf if f never changed at all.
func (c *check) walk(e *direction, side float64) float64 {
	tol, length, constant := max(c.tol, c.resolution()), c.length(e.d), true
	level, rim, last := 0.0, math.Inf(1), 0.0
	for t, bisections := 1.0, 0; bisections < 2*mostCorrections && c.verdict.Lower == nil && c.Model.Err() == nil && length > 0; {
		before := slices.Clone(c.probe.X)
		change := c.try(side*t, e.d, 0)
		switch constant = constant && math.Abs(change) <= c.noise; {
		case change < -tol:
			c.follow(side*t, e.d, 0, change, true)
		case math.IsNaN(change) || change > tol && c.enclosed && !(e.flat && !e.wall && linalg.IsAxis(e.d)):
			return level * length
		case change > tol && level == 0 && t*length > roundOff:
			rim, t = t, t*reach
		case change > tol: // f may dip at the rim of a plateau before it rises
			rim, t, bisections = t, (level+t)/2, bisections+1
		case !math.IsInf(rim, 1):
			level, t, bisections = t, (t+rim)/2, bisections+1
		case !(slices.Equal(before, c.probe.X) && t > 1 || t*length >= furthestProbe && !(change < 2*last)):
			level, last, t = t, min(change, -c.noise), t*max(1/reach, t*length)
		case constant:
			return math.Inf(1)
		default:
			return t * length
		}
	}
	return level * length
}
