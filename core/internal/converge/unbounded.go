package converge

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// A problem is unbounded if the objective falls to this multiple of its first
// size, or if falling takes a variable to this multiple of the start's size.
const unboundedValue, unboundedDistance = 1e20, 1e14

// RanAway reports whether the objective has fallen without limit on the way to p.
func (t *Test) RanAway(p *eval.Point) bool {
	f := p.F / t.model.ObjectiveScale
	if f < -unboundedValue && f < -unboundedValue*max(1, math.Abs(t.model.FirstF), t.firstSlope()) {
		return true
	}
	if t.yardstick.largest < unboundedDistance || f >= min(t.model.FirstF, 0) {
		return false
	}
	far := unboundedDistance * max(1, linalg.NormInf(t.model.FirstX))
	for j, x := range p.X {
		if x > far && math.IsInf(t.model.Upper[j], 1) || x < -far && math.IsInf(t.model.Lower[j], -1) {
			return true
		}
	}
	return false
}

// firstSlope is the size of a huge objective that happens to start at zero.
func (t *Test) firstSlope() float64 {
	if t.model.First == nil {
		return 0
	}
	return linalg.NormInf(t.model.First.G) / t.model.ObjectiveScale
}

// FeasibleToRoundOff reports whether each row's violation is within the rounding
// error of its terms, which far from the origin exceeds any ctol.
func (t *Test) FeasibleToRoundOff(p *eval.Point) bool {
	for i, c := range p.C {
		terms := t.model.Options.CTol * t.model.RowScale[i] / limitResolution
		index, slopes := p.J.Row(i)
		for k, j := range index {
			terms += math.Abs(slopes[k] * p.X[j])
		}
		if t.model.RowViolation(i, c) > limitResolution*terms {
			return false
		}
	}
	return true
}
