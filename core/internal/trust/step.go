package trust

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

const (
	patience = 4
	backs    = 6
)

// Step is Algorithm 3.3, and the step that it found.
type Step struct {
	S         []float64
	Predicted float64 // m(0) − m(S)

	f            Function
	options      *model.AuglagOptions
	lower, upper []float64

	low, high []float64 // the box that holds S: the bounds, cut by an infinity-norm region
	ball      float64   // the two-norm that holds S
	fixed     []bool    // the complement of F
	value     float64   // m(S)
	gradient  []float64 // ∇m(S)
	tolerance float64   // the right side of (3.24)

	shift      float64 // the multiplier of the ball
	factorised bool    // the last direction came from factors
	concave    bool    // negative curvature was met
	products   int     // what is left of the model's CGBudget

	d, best, u, v, w []float64
}

func newStep(f Function, lower, upper []float64, options *model.AuglagOptions) Step {
	n := len(lower)
	s := Step{f: f, options: options, lower: lower, upper: upper, fixed: make([]bool, n)}
	vectors := [...]*[]float64{&s.S, &s.low, &s.high, &s.gradient, &s.d, &s.best, &s.u, &s.v, &s.w}
	store := make([]float64, len(vectors)*n)
	for k, v := range vectors {
		*v = store[k*n : (k+1)*n]
	}
	return s
}

// compute finds a step within the radius, and reports whether it promises a
// decrease. With probe it looks for negative curvature that the gradient hides.
func (s *Step) compute(radius, criticality float64, probe bool) bool {
	o := s.options
	s.concave, s.products = false, s.f.CGBudget()
	s.tolerance = min(o.CGTolerance, math.Pow(criticality, o.CGPower)) * criticality

	s.confine(radius)
	s.cauchyPoint()
	s.confine(o.StepReach * radius)
	s.improve()
	if !s.factorised && (probe || s.value == 0) {
		s.probeCurvature()
	}

	s.Predicted = -s.value
	x, _ := s.f.Current()
	for j, step := range s.S {
		if x[j]+step != x[j] {
			return s.Predicted > 0 && !s.f.Halted()
		}
	}
	return false
}

// confine sets the box and the ball to the bounds and the trust region (3.15).
func (s *Step) confine(radius float64) {
	x, _ := s.f.Current()
	for j := range x {
		s.low[j], s.high[j] = s.lower[j]-x[j], s.upper[j]-x[j]
	}
	s.ball = radius
	if s.options.TrustNorm == "infinity" {
		for j := range x {
			s.low[j], s.high[j] = max(s.low[j], -radius), min(s.high[j], radius)
		}
		s.ball = 2 * radius * math.Sqrt(float64(len(x))) // well clear of the box's corners
	}
}

func (s *Step) length() float64 {
	if s.options.TrustNorm == "infinity" {
		return linalg.NormInf(s.S)
	}
	return linalg.Norm2(s.S)
}

// improve is steps 2 and 3. Each pass minimises the model in the free variables
// and fixes those that meet a bound. Once a pass meets none, the variables that
// pull away from their bounds are freed.
func (s *Step) improve() {
	cauchy, least := s.value, s.value
	copy(s.best, s.S)
	s.fixAtBounds()
	s.release(0, true)
	bold := patience
	for range s.options.StepPasses {
		solved := s.direction()
		var whole bool
		if bold > 0 && s.factorised {
			whole = s.leap()
			bold--
		} else {
			whole = s.search()
		}
		if s.value < least {
			least = s.value
			copy(s.best, s.S)
			if bold > 0 {
				bold = patience
			}
		} else if s.factorised && !(whole && bold > 0) && bold == 0 && s.value > least {
			bold = -1
			s.moveTo(s.best)
			s.fixAtBounds()
			continue
		}
		if bold == 0 {
			bold = -1
		}
		if s.f.Halted() {
			break
		}
		if !s.factorised {
			s.fixAtBounds()
			if freed := s.release(s.tolerance, false); whole && solved && (!freed || linalg.Norm2(s.S) >= 0.99*s.ball) {
				break
			}
		} else if whole && !s.release(0, false) {
			if s.value <= least || bold < 0 {
				break
			}
			bold = -1
			s.moveTo(s.best)
			s.fixAtBounds()
		}
	}
	if !(s.value <= s.options.StepDecrease*cauchy) || s.value > least { // (3.20)
		s.moveTo(s.best)
		s.fixAtBounds()
	}
}

// direction sets d to the way from S to the model's minimiser in the free
// variables, within the ball. It reports false if it stopped short of that.
func (s *Step) direction() (solved bool) {
	if s.products > 0 {
		solved = s.conjugateGradients()
		if s.factorised = false; s.products > 0 || solved {
			s.shift = 0
			return solved
		}
	}
	if s.factorised = s.solveInBall(); !s.factorised {
		s.shift, s.products = 0, math.MaxInt
		return s.conjugateGradients()
	}
	return true
}

func (s *Step) moveTo(step []float64) {
	copy(s.S, step)
	s.value = s.f.At(s.S, s.gradient)
}

func (s *Step) fixAtBounds() {
	for j, step := range s.S {
		s.fixed[j] = step <= s.low[j] || step >= s.high[j]
	}
}

// release frees the fixed variables whose slope leads into the box by more than
// threshold, or with ties by just that much. It reports whether there were any.
func (s *Step) release(threshold float64, ties bool) (freed bool) {
	for j, fixed := range s.fixed {
		if !fixed {
			continue
		}
		pull := s.gradient[j] + s.shift*s.S[j]
		if s.S[j] <= s.low[j] {
			pull = -pull
		}
		if pull > threshold || ties && pull == threshold {
			s.fixed[j], freed = false, true
		}
	}
	return freed
}

// project sets out to S + td, moved into the box.
func (s *Step) project(t float64, out []float64) {
	for j, d := range s.d {
		out[j] = clip(s.S[j]+t*d, s.low[j], s.high[j])
	}
}

func clip(v, low, high float64) float64 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// Target sets x to the current point plus S, exactly on the bounds that S meets.
func (s *Step) Target(x []float64) {
	from, _ := s.f.Current()
	for j, step := range s.S {
		switch {
		case step <= s.lower[j]-from[j]:
			x[j] = s.lower[j]
		case step >= s.upper[j]-from[j]:
			x[j] = s.upper[j]
		default:
			x[j] = from[j] + step
		}
	}
}

// Correct sets out to where S would have ended if the model's gradient had been
// larger by force. It reports false if that is no small change.
func (s *Step) Correct(force, out []float64) bool {
	if s.factorised {
		if convex, _ := s.f.Factorise(s.fixed, s.shift); !convex {
			return false
		}
		s.f.Solve(force, s.d)
	} else {
		s.solveByCG(force)
	}
	s.project(-1, out)
	return linalg.Norm2(s.d) <= corrMax*linalg.Norm2(s.S)
}

const corrMax = 1.0
