package certify

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	roundOff      = 16 * linalg.Epsilon // the share of a sum's terms by which it is uncertain
	gainShare     = 0.1                 // of gtol: the share of f that may be left to gain
	noiseMargin   = 4                   // turns the error of one value into that of a difference of several
	clearly       = 100                 // the factor by which a measurement must exceed its error
	dependentRows = 1e-13               // regularises each row by this share of its squared length, so that rows may depend on each other
	mostExchanges = 12                  // of the held limits, which may cycle where they are degenerate

	freeDirections, exactDirections = 10, 30     // so many are all measured: if that takes gradients, and if the Hessian is given
	mostDirections, mostEntries     = 300, 4e6   // no more directions are kept, nor more entries in all
	firstProbe, reach               = 1e-4, 0.1  // the lengths at which a direction is first sampled, and at most
	mostSamples                     = 16         // how often one direction may be stretched or turned
	misfit                          = 0.2        // the share of the bend by which a sample may miss a parabola; a kink misses by ½
	kinkScale, kinkFloor            = 1e-5, 1e-3 // the length on which kinks are looked for, and the share of f's terms that their samples resolve

	expansion       = 4     // the factor between the steps of a search
	mostCorrections = 4     // that bring a probe back to the held rows
	mostWalks       = 4     // so many directions are followed one by one; the last stands for all the rest
	furthestProbe   = 1e6   // the length to which a direction is probed, if nothing changes
	EndOfFloats     = 1e150 // beyond this a square overflows
)

// Tolerance is the user's tolerances, and the two numbers by which a solve can make the test stricter.
type Tolerance struct {
	GTol, FTol, CTol float64
	Aim              float64 // the slope, in the user's units, to which a certificate's step should bring the point
	Decrease         float64 // how far the unscaled f has moved, or +Inf for the loosest test
	Whole            bool    // every direction is measured, whatever that costs
	Gradients        int     // how many the test may spend on curvature, where that is not given
}

// scale is what a gain is measured against. A point alone cannot tell a small f from a small
// unit, so where the least f is 0 an absolute floor is needed. This is the only one.
func (t Tolerance) scale(f, decrease float64) float64 {
	return min(max(math.Abs(f), t.GTol/gainShare*min(1, decrease)), decrease)
}

// Gain returns the most that may be left to gain where the unscaled objective is f, noise aside (2).
func (t Tolerance) Gain(f float64) float64 { return t.share() * t.scale(f, t.Decrease) }
func (t Tolerance) share() float64         { return max(gainShare*t.GTol, t.FTol) }

// negligible is the longest Newton step, in sizes, with which that gain counts (3).
func (t Tolerance) negligible() float64 { return math.Sqrt(t.share() / gainShare) }

// typical is the scale that the point alone would get, and loosest its tolerance.
func (c *check) typical() float64 { return max(math.Abs(c.at.F), c.objective*c.GTol/gainShare) }
func (c *check) loosest() float64 { return c.share() * c.typical() }

func (c *check) setTolerance(decrease, noise float64) {
	c.Decrease, c.noise = decrease, noise
	c.tol = max(noise, c.objective*c.Gain(c.at.F/c.objective), linalg.Epsilon*c.loosest())
}

// measureNoise reports whether the values are noisier than was assumed.
func (c *check) measureNoise(y []float64) bool {
	noise := noiseMargin * c.Differences.MeasureNoise(c.at, y)
	if !(noise > 2*c.noise) {
		return false
	} else if noise > c.tol {
		c.verdict.Noise = noise / noiseMargin / c.objective
	}
	c.setTolerance(c.Decrease, noise)
	return true
}

// tighten lowers the tolerance if a direction may be flat only beside a large constant in f, or only
// beside the floor, unless a loose gtol has asked for that. It reports whether it did.
func (c *check) tighten() bool {
	before, variation := *c, max(c.objective*c.GTol/gainShare, c.stiffness, linalg.AbsDot(c.y, c.span))
	if c.GTol <= spec.DefaultOptions().GTol {
		variation = min(variation, math.Abs(c.at.F)/c.GTol/c.negligible())
	}
	if c.setTolerance(min(c.Decrease, variation/c.objective), c.noise); c.pathless || clearly*c.tol > before.tol {
		*c = before
	}
	return c.tol < before.tol
}

// variation returns how much f changes over the variables' sizes, to judge by two values.
func (c *check) variation() (largest float64) {
	for _, t := range [...]float64{reach, -reach} {
		if linalg.Sum(c.probe.X, c.at.X, t, c.generic(0)); !linalg.Identical(c.probe.X, c.at.X) && c.memo.Evaluate(c.probe) {
			largest = max(largest, math.Abs(c.probe.F-c.at.F)/reach)
		}
	}
	return largest
}

// length measures d in the variables' sizes. generic returns a direction with no structure, and about the length 1.
func (c *check) length(d []float64) float64 { return linalg.MaxRatio(d, c.size) }
func (c *check) generic(k int) []float64    { return linalg.Multiply(linalg.GenericFrom(k, c.N), c.size) }
