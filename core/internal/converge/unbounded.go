package converge

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// A problem is unbounded if the objective falls to this multiple of its first
// size, or if falling takes a variable to this multiple of the start's size.
const unboundedValue, unboundedDistance = 1e20, 1e14

// RanAway reports whether the objective has fallen without limit from the first point to p.
func (t *Test) RanAway(first, p *eval.Point) bool {
	objective, _ := t.problem.Scales()
	if p.F >= min(first.F, 0) {
		return false
	}
	if p.F < -unboundedValue*objective && p.F < -unboundedValue*max(math.Abs(first.F), linalg.NormInf(first.G)) {
		return true
	}
	if linalg.NormInf(p.X) < unboundedDistance {
		return false
	}
	far := unboundedDistance * max(1, linalg.NormInf(first.X))
	for j, x := range p.X {
		if x > far && math.IsInf(t.shape.Upper[j], 1) || x < -far && math.IsInf(t.shape.Lower[j], -1) {
			return true
		}
	}
	return false
}
