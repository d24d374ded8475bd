package certify

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// roundOff is the share of a sum's terms by which it is uncertain.
	roundOff = 16 * linalg.Epsilon
	// gainShare of gtol is the share of f that may be left to gain.
	gainShare = 0.1
	// noiseMargin turns the error of one value into that of a difference of several.
	noiseMargin = 4
	// clearly is the factor by which a measurement must exceed its error.
	clearly = 100
)

// Tolerance is the user's tolerances, and the two numbers by which a solve can make the test stricter.
type Tolerance struct {
	GTol, FTol, CTol float64
	// Aim is the slope, in the user's units, to which a certificate's step should bring the point.
	Aim float64
	// Decrease is how far the unscaled f has moved, or +Inf for the loosest test.
	Decrease float64
	// Gradients is how many the test may spend on curvature, where that is not given.
	Gradients int
}

// scale is what a gain is measured against. A point alone cannot tell a small f from a small
// unit, so where the least f is 0 an absolute floor is needed. This is the only one.
func (t Tolerance) scale(f float64) float64 {
	return min(max(math.Abs(f), t.GTol/gainShare*min(1, t.Decrease)), t.Decrease)
}

// Gain returns the most that may be left to gain where the unscaled objective is f, noise aside (2).
func (t Tolerance) Gain(f float64) float64 { return t.share() * t.scale(f) }

func (t Tolerance) share() float64 { return max(gainShare*t.GTol, t.FTol) }

// negligible is the longest Newton step, in sizes, with which that gain counts (3).
func (t Tolerance) negligible() float64 { return math.Sqrt(t.share() / gainShare) }

// loosest is the scaled tolerance that the point alone would get.
func (c *check) loosest() float64 {
	t := c.Tolerance
	t.Decrease = math.Inf(1)
	return c.objective * t.Gain(c.at.F/c.objective)
}
