package barrier

import (
	"math"

	"gawain/core/internal/linalg"
)

// The filter and its constants are those of Wächter and Biegler (2006).
const (
	thetaMargin, meritMargin, armijo = 1e-5, 1e-8, 1e-8
	thetaPower, slopePower           = 1.1, 2.3
	smallTheta                       = 1e-4 // relative to the first residual
)

const (
	// One step may multiply a residual that is above the first one by at most
	// this. A point beyond that is dropped before the objective is called.
	thetaGrowth = 2
	// After so many shortened steps in a row, one step is taken whatever it does
	// to f, and may multiply the residual by relaxedGrowth.
	relaxAfter, relaxedGrowth = 5, 1e4
	// Residuals below this are round-off, and say nothing about progress.
	negligibleTheta = 1e-7
)

// filter holds the points that no later point may be worse than in both the
// residual θ and the barrier function.
type filter struct {
	entries []filterEntry
	first   float64 // the first θ, or 1 if that is more

	shortened   int // steps in a row
	relaxations int
}

// filterEntry keeps the barrier apart from f, so that it outlives a change of t.
type filterEntry struct{ theta, f, barrier float64 }

func entry(p *iterate) filterEntry { return filterEntry{p.theta, p.F, p.barrier} }

func (f *filter) nearlyFeasible(p *iterate) bool { return p.theta <= smallTheta*f.first }

func (e filterEntry) isBeatenBy(p *iterate, t float64) bool {
	merit := e.f + t*e.barrier
	return p.theta < (1-thetaMargin)*e.theta || p.merit(t) <= merit-meritMargin*e.theta+roundOff(merit)
}

func roundOff(value float64) float64 { return 10 * linalg.Epsilon * math.Abs(value) }

// chooseJudge returns the test for this iteration's trial points. The filter can
// crawl for ever along a curved valley that one full Newton step would leave, so
// now and then it is set aside, ever more rarely.
func (s *solver) chooseJudge() func(alpha float64) bool {
	f := &s.filter
	f.shortened++
	if s.progress.backtracks == 0 || s.M == 0 {
		f.shortened = 0
	}
	if f.shortened < relaxAfter<<(f.relaxations/2) {
		return s.filterAccepts
	}
	f.shortened, f.relaxations, f.entries = 0, f.relaxations+1, f.entries[:0]
	return func(float64) bool {
		return s.trial.theta <= relaxedGrowth*max(s.now.theta, f.first) && s.EvaluateObjective(s.trial.Point)
	}
}

// filterAccepts judges the trial point, reached by a step of length alpha.
func (s *solver) filterAccepts(alpha float64) bool {
	now, p, f := s.now, s.trial, &s.filter
	if p.theta > thetaGrowth*max(now.theta, f.first) || !s.EvaluateObjective(p.Point) {
		return false
	}
	slope, merit := s.meritSlope(&s.step), now.merit(s.t)
	descends := slope < 0 && alpha*math.Pow(-slope, slopePower) > math.Pow(now.theta, thetaPower)
	decreased := p.merit(s.t) <= merit+armijo*alpha*slope+roundOff(merit)
	if descends && f.nearlyFeasible(now) {
		if !decreased {
			return false
		}
	} else if !entry(now).isBeatenBy(p, s.t) {
		return false
	}
	for _, e := range f.entries {
		if !e.isBeatenBy(p, s.t) {
			return false
		}
	}
	if !descends || !decreased {
		f.entries = append(f.entries, entry(now))
	}
	return true
}
