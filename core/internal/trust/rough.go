package trust

import (
	"cmp"
	"math"

	"gawain/core/internal/linalg"
)

// With many variables, the model's exact minimiser in a ball is dear and often poor: negative
// curvature in a few variables draws the whole radius to them. So the step is rough
// instead. It takes the first shift that serves, and a rejected step is shortened.

const (
	// Above manyVariables, steps are rough.
	manyVariables = 1000
	// A rejected step is shortened so often before another is computed.
	mostBacktracks = 3
	// The shift moves by nearRise while it is within farRise of the last that served.
	nearRise, farRise = 3, 10
)

func (s *Step) isRough() bool { return len(s.S) > manyVariables }

// solveRoughly sets d to Newton's step with a shift that just makes H positive definite,
// cut to the ball. It reports false if that gains nothing.
func (s *Step) solveRoughly(fromZero bool) bool {
	if fromZero {
		s.shift = 0
	}
	radius := s.freeRadius()
	for range shiftTrials {
		convex, ok := s.f.Factorise(s.fixed, s.shift)
		if !ok || s.f.Halted() {
			return false
		}
		if convex {
			if length := s.shiftedNewton(); length <= math.MaxFloat64 {
				s.lastShift = cmp.Or(s.shift, s.lastShift)
				return length <= radius || s.cutNewton(radius/length)
			}
		}
		switch {
		case s.shift == 0:
			s.shift = cmp.Or(s.lastShift/nearRise, s.firstShift(radius))
		case s.shift < farRise*s.lastShift:
			s.shift *= nearRise
		default:
			s.shift *= farRise
		}
	}
	return false
}

// backtrack judges ever shorter forms of a rejected step.
func (t *Solver) backtrack(decrease float64) (_ float64, accepted bool) {
	for k := 0; k < mostBacktracks && !accepted && t.step.shorten(t.shrinkage(decrease)); k++ {
		t.radius, t.reach = t.step.norm(t.step.S), linalg.NormInf(t.step.S)
		decrease, accepted = t.judge()
	}
	return decrease, accepted
}

// shorten cuts the largest entry of S to that share, and reports whether S still promises a decrease.
func (s *Step) shorten(share float64) bool {
	if !s.clipTo(share * linalg.NormInf(s.S)) {
		linalg.Scale(share, s.S)
		s.value = s.f.At(s.S, nil)
		s.settle()
	}
	return s.Predicted > 0 && s.moves()
}

// clipTo cuts each entry of S to the reach, if some exceed it and the model prefers that to scaling S down.
func (s *Step) clipTo(reach float64) bool {
	share := reach / linalg.NormInf(s.S)
	if !(share < 1) {
		return false
	}
	for j, step := range s.S {
		s.u[j], s.v[j] = share*step, clip(step, -reach, reach)
	}
	scaled, clipped := s.f.At(s.u, nil), s.f.At(s.v, nil)
	if !(clipped < min(scaled, 0)) {
		s.f.At(s.S, nil)
		return false
	}
	s.S, s.v, s.value = s.v, s.S, clipped
	s.settle()
	return true
}

// settle follows a change of S after compute.
func (s *Step) settle() {
	s.Predicted = -s.value
	s.fixAtBounds()
}
