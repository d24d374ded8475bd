package trust

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// shiftTrials limits the factorisations for one direction.
	shiftTrials = 40
	// inverseIterations sharpen the direction of least curvature.
	inverseIterations = 3
)
const (
	// A step that fills this share of the ball counts as on its boundary.
	ballFill = 0.8
	// A direction is good enough once at most this share of its gain is still to be had.
	gainLeft = 0.1
	hard     = 0.3
)

// solveInBall sets d so that S + d nearly minimises the model's piece in the free
// variables within the ball, by Moré and Sorensen's search for the shift with
// (H + shift·I)(S + d) = HS − ∇m. It reports false if there are no factors.
func (s *Step) solveInBall() bool {
	held := 0.0 // the fixed variables' share of ‖S‖²
	for j, fixed := range s.fixed {
		if fixed {
			held += s.S[j] * s.S[j]
		}
	}
	radius := math.Sqrt(max(s.ball*s.ball-held, 0))
	if radius <= 1e-6*s.ball {
		clear(s.d)
		_, ok := s.f.Factorise(s.fixed, s.shift)
		return ok
	}
	aim := (1 + ballFill) / 2 * radius
	low, high := -1.0, math.Inf(1) // the shift lies between; below zero, zero is untried
	growth := 4.0
	for range shiftTrials {
		convex, ok := s.f.Factorise(s.fixed, s.shift)
		if !ok || s.f.Halted() {
			return false
		}
		length := math.NaN()
		if convex {
			length = s.shiftedNewton()
		}
		if !(length <= math.MaxFloat64) {
			low = s.shift
			if math.IsInf(high, 1) {
				s.shift = max(growth*low, s.firstShift(radius, low))
				growth *= 2
			} else {
				s.shift = between(low, high)
			}
			continue
		}
		if length <= radius && (s.shift == 0 || length >= ballFill*radius) {
			return true
		}
		s.f.Solve(s.u, s.v)
		next := s.shift + length*length/linalg.Dot(s.u, s.v)*(length-aim)/aim // Newton on 1/length
		if length > radius {
			low = s.shift
		} else if high = s.shift; !(next > max(low, 0)) {
			if low < 0 {
				s.shift = 0
				continue
			}
			var done bool
			if low, done = s.hardCase(low, length, aim); done {
				return true
			}
			next = low + max(0.02*(high-low), 0)
			if low > 0 {
				next = min(next+0.05*low, (low+high)/2)
			} else {
				next = 1e-3 * high
			}
		}
		if s.shift = next; !(low < next && next < high) {
			s.shift = between(low, high)
		}
	}
	if s.shift = high; math.IsInf(high, 1) {
		return false
	}
	convex, _ := s.f.Factorise(s.fixed, s.shift)
	return convex && s.shiftedNewton() <= radius
}

func between(low, high float64) float64 {
	if math.IsInf(high, 1) {
		return 4 * low
	}
	return max(math.Sqrt(max(low, 0)*high), 1e-3*high)
}

// firstShift guesses a shift that makes H positive definite.
func (s *Step) firstShift(radius, failed float64) float64 {
	if failed > 0 {
		return 0
	}
	sum := 0.0
	for j, g := range s.gradient {
		if !s.fixed[j] {
			sum += g * g
		}
	}
	if guess := min(math.Sqrt(sum)/radius, math.Abs(s.value)/(radius*radius)); guess > 0 {
		return guess
	}
	return 1e-4
}

// shiftedNewton sets d to the Newton step on m(s) + ½·shift·‖s‖², and u to the
// free part of S + d. It returns ‖u‖.
func (s *Step) shiftedNewton() float64 {
	for j, g := range s.gradient {
		s.u[j] = -g - s.shift*s.S[j]
	}
	s.f.Solve(s.u, s.d)
	for j, fixed := range s.fixed {
		if s.u[j] = s.S[j] + s.d[j]; fixed {
			s.u[j] = 0
		}
	}
	return linalg.Norm2(s.u)
}

// hardCase deals with a step that stays short although H is not positive
// definite. Either little is left to gain, or d is extended along the direction
// of least curvature, or else that curvature raises the shift's lower limit.
func (s *Step) hardCase(low, length, radius float64) (newLow float64, done bool) {
	gain := -s.value - (linalg.Dot(s.gradient, s.d)-s.shift*(linalg.Dot(s.S, s.d)+linalg.Dot(s.d, s.d)))/2
	left := s.shift / 2 * (radius*radius - length*length)
	if left <= gainLeft*gain || left <= roundOff*s.f.Size() {
		return low, true
	}
	z, next, least := s.v, s.w, 0.0 // least is zᵀ(H + shift·I)z
	scatter(z)
	for range inverseIterations {
		s.f.Solve(z, next)
		norm := linalg.Norm2(next)
		least = linalg.Dot(z, next) / (norm * norm)
		linalg.Scale(1/norm, next)
		z, next = next, z
	}
	if !(least <= hard*s.shift) {
		if s.shift-least > low {
			low = s.shift - least
		}
		return low, false
	}
	s.concave = true
	s.followCurvature(z, math.Sqrt(s.ball*s.ball*(1+ballFill)*(1+ballFill)/4))
	return low, true
}

// followCurvature extends d to the radius along z or −z, whichever is lower
// after projection. It reports whether that is lower than d alone.
func (s *Step) followCurvature(z []float64, radius float64) bool {
	for j, d := range s.d {
		s.u[j] = s.S[j] + d
	}
	ee, ez, zz := linalg.Dot(s.u, s.u), linalg.Dot(s.u, z), linalg.Dot(z, z)
	best, least := 0.0, math.Inf(1)
	for _, t := range [...]float64{0, toBall(ee, ez, zz, radius), -toBall(ee, -ez, zz, radius)} {
		for j, d := range s.d {
			s.u[j] = clip(s.S[j]+d+t*z[j], s.low[j], s.high[j])
		}
		if value := s.f.At(s.u, nil); value < least {
			best, least = t, value
		}
	}
	s.f.At(s.S, nil)
	linalg.Axpy(best, z, s.d)
	return best != 0
}
