package trust

import (
	"math"

	"gawain/core/internal/linalg"
)

// cauchyPoint sets S to the generalized Cauchy point on the arc (3.14).
func (s *Step) cauchyPoint() {
	clear(s.S)
	s.value = s.f.At(s.S, s.gradient)
	for j, g := range s.gradient {
		s.d[j] = -g
	}
	if s.options.Cauchy == "exact" {
		s.exactCauchyPoint()
	} else {
		s.backtrackToCauchyPoint()
	}
}

// exactCauchyPoint marches from breakpoint to breakpoint, until the model stops
// falling or the arc leaves the ball.
func (s *Step) exactCauchyPoint() {
	for !s.f.Halted() {
		next, _ := s.firstBreakpoint()
		dd := linalg.Dot(s.d, s.d)
		if dd == 0 {
			return
		}
		edge := toBall(linalg.Dot(s.S, s.S), linalg.Dot(s.S, s.d), dd, s.ball)
		t, _ := s.f.Along(s.d, linalg.Dot(s.gradient, s.d), 0, min(next, edge))
		s.advance(t)
		if t != next {
			return
		}
	}
}

// backtrackToCauchyPoint is Moré's search. It starts from the model's minimiser
// on the unbent arc within the ball. A trial that breaks (3.16) meets (3.18), so
// the one after it meets (3.17).
func (s *Step) backtrackToCauchyPoint() {
	s.firstBreakpoint()
	dd := linalg.Dot(s.d, s.d)
	if dd == 0 {
		return
	}
	t, _ := s.f.Along(s.d, -dd, 0, s.ball/math.Sqrt(dd))
	for ; t > 0 && !s.f.Halted(); t *= s.options.CauchyBacktrack {
		s.project(t, s.u)
		if value := s.f.At(s.u, s.v); value <= s.options.CauchyDecrease*linalg.Dot(s.gradient, s.u) {
			s.S, s.u, s.gradient, s.v, s.value = s.u, s.S, s.v, s.gradient, value
			return
		}
	}
	s.moveTo(s.S)
}
