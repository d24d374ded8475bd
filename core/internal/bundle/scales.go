package bundle

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// A step of the length 1 changes a cut by about so many tolerances at most, and a variable by so many sizes.
	tolerancesPerLevel, longestReach = 1e6, 1e8
	// The metric is learnt anew once the level has risen by this factor.
	levelRise = 10
	// The reach confines a direction if it makes up this share of its length.
	confinedShare = 0.3
	// A cut is stale once the error of its differences over a length of 1 is this share of the level.
	staleShare = 0.1
	// tiny stands for zero in a divisor.
	tiny = 1e-100
)

// scales makes the metric. In it the cuts' slopes are alike in all directions, so that no linear change of the variables
// matters. Where no cut has a slope, a step is confined to a reach, which grows for as long as cuts can be taken.
type scales struct {
	size, steepest []float64 // of each variable: its typical size, and its largest slope near the centre
	reach          float64   // in sizes
	confined       bool      // some direction is
	slopes         *metric   // the part that the cuts have taught, or nil
	lowestLevel    float64
	dropped        int // cuts, since the metric was begun. Their slopes may belong to another place.
}

// start takes the first cut. The centre's own derivatives may mix the pieces, or
// cancel, so they only say how near to take a trial cut, and that says how steep f is.
func (s *solver) start() bool {
	s.size, s.steepest, s.cuts = s.Sizes(s.centre.X), make([]float64, s.N), []cut{{Point: s.centre}}
	s.unit, _ = s.Scales()
	unit := s.unit
	for range 2 {
		steepness := linalg.NormInf(linalg.Times(s.newest().G, s.size))
		level := max(min(math.Abs(s.centre.F), steepness), unit, tiny)
		s.tolerance, s.reach = level/tolerancesPerLevel, min(1, level/steepness)
		if s.rescale(); !s.addCut(s.centre.X) {
			return false
		}
		s.steepness = linalg.NormInf(linalg.Times(s.newest().G, s.size))
		s.cuts, s.slopes, unit = s.cuts[1:], nil, min(unit, s.steepness)
	}
	s.tau = firstStep * min(1, max(s.steepness/s.level, 1/tolerancesPerLevel))
	return true
}

// rescale brings the metric up to date, and measures the cuts in it.
func (s *solver) rescale() {
	if s.level = tolerancesPerLevel * s.tolerance; s.slopes == nil || s.level > levelRise*s.lowestLevel || s.dropped >= capacity(s.N) {
		s.slopes, s.lowestLevel, s.dropped = newMetric(linalg.Filled(s.N, math.Inf(1))), s.level, 0
	}
	s.lowestLevel = min(s.lowestLevel, s.level)
	s.setReach(s.reach)
	for _, c := range s.cuts {
		s.cover(c)
	}
	if s.confined = s.isConfined(); s.confined && s.linear && (s.reach < 1 || len(s.cuts) > s.N) {
		s.setReach(growth * s.reach)
	}
	s.linear = false
	for k, c := range s.cuts {
		s.cuts[k].place, s.cuts[k].doubt = s.metric.coordinates(linalg.Plus(c.X, -1, s.centre.X)), max(c.doubt, c.blur*s.reach)
	}
	// The error of a stale cut could cancel a true slope, and the metric may have taken it for one.
	newest, count := s.newest().Point, len(s.cuts)
	if s.cuts = slices.DeleteFunc(s.cuts, func(c cut) bool { return c.Point != newest && c.doubt > staleShare*s.level }); len(s.cuts) < count {
		s.tau, s.slopes = min(s.tau, 1), nil
		s.rescale()
	}
}

func (s *solver) setReach(reach float64) {
	extents := linalg.Scaled(reach, s.size)
	for j := range extents {
		extents[j] = min(extents[j], s.Upper[j]-s.Lower[j])
	}
	s.reach, s.metric = reach, newMetric(extents)
	for _, row := range s.slopes.r {
		s.metric.add(row)
	}
}

// isConfined reports whether a longer reach would change the metric.
func (s *solver) isConfined() bool {
	for j := 0; j < s.N && s.reach < longestReach; j++ {
		extent := s.reach * s.size[j]
		if extent < s.Upper[j]-s.Lower[j] && linalg.Norm2(s.metric.slope(linalg.Axis(s.N, j, 1/extent))) > confinedShare {
			return true
		}
	}
	return false
}

// cover teaches the metric a cut's slopes. One counts for less the more it misses the centre, so that it
// limits a step to about its own distance, as in Dikin's ellipsoid for the points that the cuts allow.
func (s *solver) cover(c cut) {
	weight := 1 / (s.level + math.Abs(s.miss(c, s.centre)))
	slopes := [][]float64{linalg.Scaled(weight, c.G)}
	for i, y := range s.y {
		if y != 0 && c.Point == s.newest().Point {
			slopes = append(slopes, linalg.Scaled(weight*y, c.normal(i)))
		}
	}
	for _, g := range slopes {
		if !s.metric.covers(g) {
			s.metric.add(g)
			s.slopes.add(g)
		}
	}
	for j, g := range c.G {
		s.steepest[j] = max(s.steepest[j], math.Abs(g)*weight*s.level)
	}
}
