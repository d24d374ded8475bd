package trust

import (
	"math"

	"gawain/core/internal/linalg"
)

// A projected search tries this many lengths, each shorter by searchFactor.
const (
	searchTrials = 4
	searchFactor = 3.0
)

// breakpoint returns the t at which S + td meets the box in variable j.
func (s *Step) breakpoint(j int) float64 {
	switch d := s.d[j]; {
	case d > 0:
		return (s.high[j] - s.S[j]) / d
	case d < 0:
		return (s.low[j] - s.S[j]) / d
	}
	return math.Inf(1)
}

// firstBreakpoint fixes the variables that d pushes against their bounds, and
// returns the t at which the next one meets the box.
func (s *Step) firstBreakpoint() (first float64, blocked bool) {
	first = math.Inf(1)
	for j := range s.d {
		if t := s.breakpoint(j); t <= 0 {
			s.d[j], s.fixed[j], blocked = 0, true, true
		} else if t < first {
			first = t
		}
	}
	return first, blocked
}

// advance moves S to the projection of S + td, and fixes the variables that
// meet the box. It reports whether there were any.
func (s *Step) advance(t float64) (met bool) {
	for j, d := range s.d {
		switch {
		case s.breakpoint(j) > t:
			s.S[j] = clip(s.S[j]+t*d, s.low[j], s.high[j])
		case d > 0:
			s.S[j], s.fixed[j], met = s.high[j], true, true
		default:
			s.S[j], s.fixed[j], met = s.low[j], true, true
		}
	}
	s.value = s.f.At(s.S, s.gradient)
	return met
}

// search lowers m(s) + ½·shift·‖s‖² along the projection of S + td, t ≤ 1. It
// reports whether it went the whole way, or else met a bound or another piece.
func (s *Step) search() (whole bool) {
	first, blocked := s.firstBreakpoint()
	if blocked && s.factorised {
		return false // d counted on those variables, so solve again before any moves
	}
	slope := linalg.Dot(s.gradient, s.d) + s.shift*linalg.Dot(s.S, s.d)
	t, leaves := s.f.Along(s.d, slope, s.shift*linalg.Dot(s.d, s.d), min(first, 1))
	if t == first {
		least := s.penalisedValue(first)
		for k, far := 0, 1.0; k < searchTrials && far > first; k, far = k+1, far/searchFactor {
			if s.penalisedValue(far) < least {
				t = far
				break
			}
		}
		if t == first && s.isRough() { // passes that fix one variable each would cost more
			t = s.extrapolate(first, least)
		}
	}
	return !s.advance(t) && !blocked && !leaves
}

// extrapolate lengthens t, which has the given value, for as long as that gains.
// A direction that ends on the ball can be far too long for the trials near its
// end, and the first breakpoint fixes only one variable.
func (s *Step) extrapolate(t, least float64) float64 {
	for next := searchFactor * t; next < 1; next *= searchFactor {
		value := s.penalisedValue(next)
		if value > least+roundOff*math.Abs(least) {
			break
		}
		t, least = next, value
	}
	return t
}

func (s *Step) penalisedValue(t float64) float64 {
	s.project(t, s.u)
	return s.f.At(s.u, nil) + s.shift/2*linalg.Dot(s.u, s.u)
}

// toBall returns the t ≥ 0 at which ‖from + td‖ reaches radius, given the
// products from·from, from·d and d·d.
func toBall(ff, fd, dd, radius float64) float64 {
	slack := max(radius*radius-ff, 0)
	root := math.Sqrt(fd*fd + dd*slack)
	if fd > 0 {
		return slack / (fd + root)
	}
	return (root - fd) / dd
}
