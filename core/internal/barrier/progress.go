package barrier

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/linalg"
)

const (
	// A run is stalled after so many iterations with no new low in any measure.
	patience = 100
	// After so many, forward differences are the likely cause.
	roughPatience = 5
	// Steps are jammed when y grows by this factor while the residual does not fall.
	jamGrowth = 1e4
	// A new low is this share of the last one; for the objective, this much lower.
	newLow, newLowObjective = 0.9, 1e-4
	// Only a point this near to feasibility can show progress by its objective.
	roughlyFeasible = 1e-2
)

// progress notices a run that is getting nowhere.
type progress struct {
	alpha      float64 // the last step length tried
	backtracks int     // in the last search
	steps      int

	theta, multiplier float64 // when the residual last fell

	idle                        int
	error, violation, objective float64 // the lows
}

func newProgress() progress {
	return progress{theta: math.Inf(1), error: math.Inf(1), violation: math.Inf(1), objective: math.Inf(1)}
}

func (p *progress) stalled(q converge.Quality, f float64) bool {
	p.steps++
	p.idle++
	if e := max(q.Optimality, q.Violation); e < newLow*p.error {
		p.error, p.idle = e, 0
	}
	if !q.Feasible && q.Violation < newLow*p.violation {
		p.violation, p.idle = q.Violation, 0
	}
	if q.Violation < roughlyFeasible && f < p.objective-newLowObjective*math.Abs(f) {
		p.objective, p.idle = f, 0
	}
	return p.idle > patience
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
