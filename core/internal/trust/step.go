package trust

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Step is Algorithm 3.3, and the step that it found.
type Step struct {
	S         []float64
	Predicted float64 // m(0) − m(S)

	f            Function
	options      *spec.AuglagOptions
	lower, upper []float64

	low, high []float64 // the box that holds S: the bounds, cut by an infinity-norm region
	ball      float64   // the two-norm that holds S
	fixed     []bool    // the complement of F
	value     float64   // m(S)
	gradient  []float64 // ∇m(S)
	tolerance float64   // the right side of (3.24)

	shift      float64 // the multiplier of the ball
	lastShift  float64 // the last one above 0 in a rough step
	factorised bool    // the last direction came from factors
	products   int     // what is left of the model's CGBudget

	d, best, u, v, w []float64
}

func newStep(f Function, lower, upper []float64, options *spec.AuglagOptions) Step {
	n := len(lower)
	s := Step{f: f, options: options, lower: lower, upper: upper, fixed: make([]bool, n)}
	linalg.Carve(n, &s.S, &s.low, &s.high, &s.gradient, &s.d, &s.best, &s.u, &s.v, &s.w)
	return s
}

// compute is Algorithm 3.3. It finds a step within the radius, and reports whether
// that promises a decrease.
func (s *Step) compute(radius, criticality float64) bool {
	// Step 0: initialisation, with the right side of (3.24).
	o := s.options
	s.tolerance = min(o.CGTolerance, math.Pow(criticality, o.CGPower)) * criticality

	// Step 1: the generalized Cauchy point (3.14), within the region (3.15).
	s.confine(radius)
	s.cauchyPoint()

	// Steps 2 and 3: improve the model within 𝒞(β₁) (3.23).
	s.confine(o.StepReach * radius)
	s.products, s.factorised = s.f.CGBudget(), false
	s.improve()
	s.Predicted = -s.value
	return s.moves() && s.Predicted > 0 && !s.f.Halted()
}

// moves reports whether the step survives rounding.
func (s *Step) moves() bool {
	x, _ := s.f.Current()
	for j, step := range s.S {
		if x[j]+step != x[j] {
			return true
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

// norm is the trust region's.
func (s *Step) norm(v []float64) float64 {
	if s.options.TrustNorm == "infinity" {
		return linalg.NormInf(v)
	}
	return linalg.Norm2(v)
}

// improve is steps 2 and 3 of Algorithm 3.3. Unlike the paper it also frees the
// variables whose gradient points into the box; with factors, only after a pass
// that went the whole way.
func (s *Step) improve() {
	cauchy, least := s.value, s.value
	copy(s.best, s.S)
	s.fixAtBounds()
	s.release(0)
	whole, edge := true, front{}
	for range s.options.StepPasses {
		// Step 2: lower the model in the free variables F, and fix those that meet a bound.
		solved := s.direction(whole)
		whole = s.search()
		if s.value < least {
			least = s.value
			copy(s.best, s.S)
		}
		if s.f.Halted() {
			break
		}
		if s.factorised && !whole {
			continue
		}
		// Step 3: stop if the step is interior and (3.24) holds.
		freed := s.release(s.tolerance)
		if whole && solved && (!freed || !s.factorised && linalg.Norm2(s.S) >= ballFill*s.ball) {
			break
		}
		if s.factorised && freed {
			edge.advance(s)
		}
	}
	if s.factorised && s.shift > 0 && !s.isRough() {
		s.followLeastCurvature()
	}
	if !(s.value <= least+(s.options.StepDecrease-1)*cauchy) { // (3.20)
		s.moveTo(s.best)
	}
	s.fixAtBounds()
}

// direction sets d to the way from S to the model's minimiser in the free
// variables, within the ball. It reports false if it stopped short of that.
// Unless exact, it keeps a shift that has become too large, which saves
// factorisations while F is still changing.
func (s *Step) direction(exact bool) (solved bool) {
	for budget := s.products; budget > 0; {
		s.shift, s.factorised = 0, false
		solved = s.conjugateGradients()
		next := s.f.CGBudget()
		if solved || s.products > 0 {
			s.products = next
			return solved
		}
		if next <= budget { // else factors have just turned out to cost more
			break
		}
		s.products, budget = next, next
	}
	s.factorised = s.isRough() && s.solveRoughly(exact) || s.solveInBall(exact)
	if s.factorised {
		return exact || s.shift == 0 || s.isRough() || linalg.Norm2(s.S) >= ballFill*s.ball
	}
	s.shift, s.products = 0, math.MaxInt
	return s.conjugateGradients()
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

// release frees the fixed variables whose gradient entry leads into the box by at least
// threshold. It reports whether there were any.
func (s *Step) release(threshold float64) (freed bool) {
	for j, fixed := range s.fixed {
		if !fixed {
			continue
		}
		inward := s.gradient[j] + s.shift*s.S[j]
		if s.S[j] <= s.low[j] {
			inward = -inward
		}
		if inward >= threshold {
			s.fixed[j], freed = false, freed || inward > 0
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
func (s *Step) Target(x []float64) { s.place(s.S, x) }

func (s *Step) place(steps, x []float64) {
	from, _ := s.f.Current()
	for j, step := range steps {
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

// CorrectedTarget sets x to where the step would have ended if the model's gradient
// had been larger by change. It reports false instead if that is no small change.
func (s *Step) CorrectedTarget(change, x []float64) bool {
	if !s.factorised {
		s.solveByCG(change)
	} else if convex, _ := s.f.Factorise(s.fixed, s.shift); convex {
		s.f.Solve(change, s.d)
	} else {
		return false
	}
	if !(linalg.Norm2(s.d) <= linalg.Norm2(s.S)) {
		return false
	}
	s.project(-1, s.u)
	s.place(s.u, x)
	return true
}
