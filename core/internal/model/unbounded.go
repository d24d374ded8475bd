package model

import (
	"math"

	"gawain/core/internal/linalg"
)

// A problem is unbounded if the objective falls to this multiple of its first
// size, or if falling takes a variable to this multiple of the start's size.
const unboundedValue, unboundedDistance = 1e20, 1e14

// RanAway reports whether the objective has fallen without limit on the way to p.
func (m *Model) RanAway(p *Point) bool {
	f := p.F / m.objectiveScale
	if f < -unboundedValue && f < -unboundedValue*max(1, math.Abs(m.firstF), m.firstSlope()) {
		return true
	}
	if m.yardstick.largest < unboundedDistance || f >= min(m.firstF, 0) {
		return false
	}
	far := unboundedDistance * max(1, linalg.NormInf(m.firstX))
	for j, x := range p.X {
		if x > far && math.IsInf(m.Upper[j], 1) || x < -far && math.IsInf(m.Lower[j], -1) {
			return true
		}
	}
	return false
}

// firstSlope is the size of a huge objective that happens to start at zero.
func (m *Model) firstSlope() float64 {
	if m.first == nil {
		return 0
	}
	return linalg.NormInf(m.first.G) / m.objectiveScale
}

// feasibleToRoundOff reports whether each row's violation is within the rounding
// error of its terms, which far from the origin exceeds any ctol.
func (m *Model) feasibleToRoundOff(p *Point) bool {
	for i, c := range p.C {
		terms := m.Options.CTol * m.rowScale[i] / limitResolution
		index, slopes := p.J.Row(i)
		for k, j := range index {
			terms += math.Abs(slopes[k] * p.X[j])
		}
		if m.RowViolation(i, c) > limitResolution*terms {
			return false
		}
	}
	return true
}
