package barrier

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// A run is stalled after so many iterations with no new low in any measure.
	idleLimit = 100
	// Steps are jammed when y grows by this factor while the residual does not fall.
	jamGrowth = 1e4
	// The objective must fall by this share to count, and the residual to this share.
	valueGain, newLow = 1e-4, 0.9
)

// progress notices a run that is getting nowhere.
type progress struct {
	method.Progress
	alpha      float64 // the last step length tried
	backtracks int     // in the last search

	theta, multiplier float64 // when the residual last fell
}

// jammed reports whether the linearised rows can only be met beyond a bound.
// The steps are then cut ever shorter, and the multipliers explode (Wächter and
// Biegler, 2000).
func (s *solver) jammed() bool {
	p, size := &s.progress, max(1, linalg.NormInf(s.y))
	if s.now.theta < newLow*p.theta || s.filter.nearlyFeasible(s.now) {
		p.theta, p.multiplier = s.now.theta, size
	}
	return size > jamGrowth*p.multiplier
}
