package trust

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// A step that fills this share of the ball counts as on its boundary.
	ballFill = 0.8
	// A short step is good enough once a longer one could add at most this share to its gain.
	gainLeft = 0.1
	// The hard case ends once the shift is within this share of its least.
	nearSingular = 0.3
	// shiftTrials limits the factorisations for one direction.
	shiftTrials = 40
	// Without a bracket, the shift rises by shiftRise, then by twice that and so on,
	// or falls by shiftFall.
	shiftRise = 4.0
	shiftFall = 1e-3
	// shiftMargin keeps a trial this share of the bracket above an estimate of singularity.
	shiftMargin = 0.05
	// blindShift is the first one tried where the model has no gradient to set a scale.
	blindShift = 1e-4
	// inverseIterations sharpen the direction of least curvature.
	inverseIterations = 3
)

// bracket holds the shift that is sought. While low is negative, zero is untried.
type bracket struct{ low, high, rise float64 }

// choose returns guess if that is in the bracket, and otherwise a point that is.
func (b *bracket) choose(guess float64) float64 {
	switch {
	case b.low < guess && guess < b.high:
		return guess
	case math.IsInf(b.high, 1):
		b.rise *= 2
		return b.rise / 2 * b.low
	}
	return max(math.Sqrt(max(b.low, 0)*b.high), shiftFall*b.high)
}

// solveInBall sets d so that S + d nearly minimises the model's piece in the free
// variables within the ball, by Moré and Sorensen's search for the shift with
// (H + shift·I)(S + d) = HS − ∇m. It reports false if there are no factors.
func (s *Step) solveInBall(exact bool) bool {
	radius, b := s.freeRadius(), bracket{low: -1, high: math.Inf(1), rise: shiftRise}
	aim := (1 + ballFill) / 2 * radius
	for trial := range shiftTrials {
		convex, ok := s.f.Factorise(s.fixed, s.shift)
		if !ok || s.f.Halted() {
			return false
		}
		length := math.NaN()
		if convex {
			length = s.shiftedNewton()
		}
		if !(length <= math.MaxFloat64) {
			b.low = s.shift
			s.shift = b.choose(s.firstShift(radius))
			continue
		}
		if length <= radius && (s.shift == 0 || length >= ballFill*radius || !exact && trial == 0) {
			return true
		}
		if s.shift == 0 && s.cutNewton(radius/length) {
			return true
		}
		s.f.Solve(s.u, s.v)
		next := s.shift + length*length/linalg.Dot(s.u, s.v)*(length-aim)/aim // Newton on 1/length
		if length > radius {
			b.low = s.shift
		} else {
			b.high = s.shift
		}
		switch {
		case length > radius || next > max(b.low, 0):
		case b.low < 0:
			next = 0
		case s.hardCase(&b, length, aim):
			return true
		case b.low > 0:
			next = b.low + shiftMargin*(b.high-b.low)
		default:
			next = shiftFall * b.high
		}
		s.shift = b.choose(next)
	}
	if math.IsInf(b.high, 1) {
		s.shift = 0
		return false
	}
	s.shift = b.high
	convex, _ := s.f.Factorise(s.fixed, s.shift)
	return convex && s.shiftedNewton() <= radius
}

// cutNewton shortens Newton's step to the given share, if that gains more than
// S. Unlike a shift, this keeps a direction that does not depend on the variables'
// scales, and needs no further factorisation.
func (s *Step) cutNewton(share float64) bool {
	for j, fixed := range s.fixed {
		s.v[j] = share * s.u[j]
		if fixed {
			s.v[j] = s.S[j]
		}
	}
	value := s.f.At(s.v, nil)
	s.f.At(s.S, nil)
	if !(value < s.value) {
		return false
	}
	for j, v := range s.v {
		s.d[j] = v - s.S[j]
	}
	return true
}

// freeRadius returns what the fixed variables leave of the ball.
func (s *Step) freeRadius() float64 {
	left := s.ball * s.ball
	for j, fixed := range s.fixed {
		if fixed {
			left -= s.S[j] * s.S[j]
		}
	}
	return math.Sqrt(max(left, linalg.Epsilon*s.ball*s.ball))
}

// firstShift guesses a shift that makes H positive definite, after zero has failed.
// It returns zero once there is a better clue.
func (s *Step) firstShift(radius float64) float64 {
	if s.shift > 0 {
		return 0
	}
	if guess := math.Abs(s.value) / (radius * radius); guess > 0 {
		return guess
	}
	return blindShift
}

// shiftedNewton sets d to the Newton step on m(s) + ½·shift·‖s‖², and u to the
// free part of S + d. It returns ‖u‖.
func (s *Step) shiftedNewton() float64 {
	for j, g := range s.gradient {
		s.u[j] = -g - s.shift*s.S[j]
	}
	s.f.Solve(s.u, s.d)
	for j, fixed := range s.fixed {
		s.u[j] = s.S[j] + s.d[j]
		if fixed {
			s.u[j] = 0
		}
	}
	return linalg.Norm2(s.u)
}

// hardCase deals with a step that stays short although H is not positive
// definite. It reports true if little is left to gain, or if the shift is so near
// its least that the rest can be had along the direction of least curvature.
// Otherwise that curvature narrows the bracket.
func (s *Step) hardCase(b *bracket, length, radius float64) (done bool) {
	gain := -s.value - (linalg.Dot(s.gradient, s.d)-s.shift*(linalg.Dot(s.S, s.d)+linalg.Dot(s.d, s.d)))/2
	if s.spent(gain, length, radius) {
		return true
	}
	_, least := s.leastCurvature()
	if s.shift-least > b.low {
		b.low = s.shift - least
	}
	return least <= nearSingular*s.shift
}

// spent reports whether a longer step could add little to the gain.
func (s *Step) spent(gain, length, radius float64) bool {
	left := s.shift / 2 * (radius*radius - length*length)
	return left <= gainLeft*gain || left <= roundOff*s.f.Size()
}

// leastCurvature returns a unit z with a small zᵀ(H + shift·I)z, and that value.
func (s *Step) leastCurvature() (z []float64, least float64) {
	z, next := s.v, s.w
	for j := range z {
		z[j] = linalg.Generic(j)
	}
	for range inverseIterations {
		s.f.Solve(z, next)
		norm := linalg.Norm2(next)
		least = linalg.Dot(z, next) / (norm * norm)
		linalg.Scale(1/norm, next)
		z, next = next, z
	}
	return z, least
}

// followLeastCurvature completes a step that the hard case left short.
func (s *Step) followLeastCurvature() {
	length := linalg.Norm2(s.S)
	if length >= ballFill*s.ball || s.spent(-s.value, length, s.ball) {
		return
	}
	if z, least := s.leastCurvature(); least < s.shift {
		s.followCurvature(z)
	}
}

// followCurvature extends S along z or −z towards the ball, if that is lower
// after projection.
func (s *Step) followCurvature(z []float64) {
	copy(s.d, z)
	ss, sz, zz := linalg.Dot(s.S, s.S), linalg.Dot(s.S, z), linalg.Dot(z, z)
	ahead, behind := toBall(ss, sz, zz, s.ball), -toBall(ss, -sz, zz, s.ball)
	best, least := 0.0, s.value
	for k := 0; k < searchTrials && best == 0; k++ {
		for _, t := range [...]float64{ahead, behind} {
			s.project(t, s.u)
			if value := s.f.At(s.u, nil); value < least {
				best, least = t, value
			}
		}
		ahead, behind = ahead/searchFactor, behind/searchFactor
	}
	if best != 0 {
		s.project(best, s.S)
	}
	s.moveTo(s.S)
	s.fixAtBounds()
}
