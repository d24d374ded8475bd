package trust

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// bowl is the model gᵀs + ½sᵀHs at x. It has what Step needs of a Function.
type bowl struct {
	Function
	x, g, lower, upper []float64
	h                  *mat.SymDense
	budget             int
	preconditioner     Preconditioner
	factors            mat.Cholesky
	fixed              []bool
}

// randomBowl has an indefinite Hessian, and bounds that are absent, near or met.
func randomBowl(random *rand.Rand) *bowl {
	n := 1 + random.IntN(8)
	b := &bowl{h: mat.NewSymDense(n, nil), x: make([]float64, n)}
	convexity := 4 * random.Float64()
	for i := range n {
		gaps := [...]float64{0, random.Float64(), random.Float64(), math.Inf(1)}
		b.g = append(b.g, 3*random.NormFloat64())
		b.lower = append(b.lower, -gaps[random.IntN(4)])
		b.upper = append(b.upper, gaps[1+random.IntN(3)])
		for j := range i {
			b.h.SetSym(i, j, random.NormFloat64())
		}
		b.h.SetSym(i, i, convexity+random.NormFloat64())
	}
	return b
}

func (b *bowl) Current() (x, gradient []float64) { return b.x, b.g }
func (b *bowl) Size() float64                    { return 1 }
func (b *bowl) Halted() bool                     { return false }
func (b *bowl) CGBudget() int                    { return b.budget }

func (b *bowl) Preconditioner([]bool) Preconditioner { return b.preconditioner }

func (b *bowl) Mul(v, out []float64) {
	mat.NewVecDense(len(v), out).MulVec(b.h, mat.NewVecDense(len(v), v))
}

func (b *bowl) curvature(v []float64) float64 {
	vector := mat.NewVecDense(len(v), v)
	return mat.Inner(vector, b.h, vector)
}

func (b *bowl) At(s, gradient []float64) float64 {
	if gradient != nil {
		b.Mul(s, gradient)
		linalg.Axpy(1, b.g, gradient)
	}
	return linalg.Dot(b.g, s) + b.curvature(s)/2
}

func (b *bowl) Along(d []float64, slope, extra, limit float64) (float64, bool) {
	if slope >= 0 {
		return 0, false
	}
	if curvature := b.curvature(d) + extra; curvature > 0 {
		return min(-slope/curvature, limit), false
	}
	return limit, false
}

func (b *bowl) Factorise(fixed []bool, shift float64) (convex, ok bool) {
	b.fixed = slices.Clone(fixed)
	free := mat.NewSymDense(len(fixed), nil)
	for i := range fixed {
		for j := range i {
			if !fixed[i] && !fixed[j] {
				free.SetSym(i, j, b.h.At(i, j))
			}
		}
		free.SetSym(i, i, 1)
		if !fixed[i] {
			free.SetSym(i, i, b.h.At(i, i)+shift)
		}
	}
	return b.factors.Factorize(free), true
}

func (b *bowl) Solve(rhs, out []float64) {
	// The error only warns of a large condition number.
	_ = b.factors.SolveVecTo(mat.NewVecDense(len(out), out), mat.NewVecDense(len(rhs), rhs))
	for j, fixed := range b.fixed {
		if fixed {
			out[j] = 0
		}
	}
}

func (b *bowl) step(norm, cauchy string, passes int, radius float64) *Step {
	options := spec.DefaultOptions().Auglag
	options.TrustNorm, options.Cauchy, options.StepPasses = norm, cauchy, passes
	s := newStep(b, b.lower, b.upper, &options)
	s.compute(radius, Criticality(b.x, b.g, b.lower, b.upper))
	return &s
}

// walkArc follows the Cauchy arc in tiny steps for as long as the model falls.
func (b *bowl) walkArc(norm string, radius float64) []float64 {
	at, next := make([]float64, len(b.x)), make([]float64, len(b.x))
	for t, value := 1e-7, 0.0; ; t *= 1.001 {
		for j, g := range b.g {
			next[j] = clip(-t*g, b.lower[j], b.upper[j])
			if norm == "infinity" {
				next[j] = clip(next[j], -radius, radius)
			}
		}
		lower := b.At(next, nil)
		if lower >= value || norm == "two" && linalg.Norm2(next) > radius {
			return at
		}
		value, at, next = lower, next, at
	}
}

func TestExactCauchyPointMatchesBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 150 {
		b, radius := randomBowl(random), 0.1+2*random.Float64()
		for _, norm := range []string{"two", "infinity"} {
			got, want := b.step(norm, "exact", 0, radius).S, b.walkArc(norm, radius)
			for j := range got {
				if math.Abs(got[j]-want[j]) > 2e-3*math.Abs(want[j]) {
					t.Fatalf("trial %d, %s norm: got %v, want %v", trial, norm, got, want)
				}
			}
		}
	}
}

func TestBacktrackingMeetsMoresConditions(t *testing.T) {
	random, o := rand.New(rand.NewPCG(2, 2)), spec.DefaultOptions().Auglag
	for trial := range 1000 {
		b, radius := randomBowl(random), 0.1+2*random.Float64()
		s := b.step("two", "backtracking", 0, radius)
		if b.At(s.S, nil) > o.CauchyDecrease*linalg.Dot(b.g, s.S) {
			t.Fatalf("trial %d: (3.16) fails", trial)
		}
		// (3.17) exists to give this bound on the decrease.
		p := Criticality(b.x, b.g, b.lower, b.upper)
		if least := o.CauchyDecrease * o.CauchyBacktrack * p * min(p/(1+mat.Norm(b.h, 2)), radius*p/linalg.Norm2(b.g)); s.Predicted < least {
			t.Fatalf("trial %d: the decrease %g is below %g", trial, s.Predicted, least)
		}
	}
}

func TestStepStaysInsideAndBeatsTheCauchyPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for trial := range 4000 {
		b, radius := randomBowl(random), 0.1+2*random.Float64()
		b.budget = []int{0, 2, math.MaxInt}[trial%3]
		norm, cauchy := []string{"two", "infinity"}[random.IntN(2)], []string{"exact", "backtracking"}[random.IntN(2)]
		s := b.step(norm, cauchy, 100, radius)
		for j, v := range s.S {
			if v < b.lower[j] || v > b.upper[j] || s.norm(s.S) > radius*(1+1e-12) {
				t.Fatalf("trial %d: %v leaves the bounds or the radius %g", trial, s.S, radius)
			}
		}
		if value := b.At(s.S, nil); value != -s.Predicted || -value < b.step(norm, cauchy, 0, radius).Predicted {
			t.Fatalf("trial %d: (3.20) fails, or m(s) = %g is not the predicted %g", trial, value, -s.Predicted)
		}
	}
}

// leastInBall returns the model's minimum in the ball, as the maximum of its dual.
func (b *bowl) leastInBall(radius float64) float64 {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(b.h, true)
	eigen.VectorsTo(&vectors)
	values, best := eigen.Values(nil), math.Inf(-1)
	for excess := 1e-9; excess < 1e4; excess *= 1.02 {
		shift := max(0, -values[0]) + excess
		dual := -shift * radius * radius / 2
		for k, value := range values {
			along := mat.Dot(vectors.ColView(k), mat.NewVecDense(len(b.g), b.g))
			dual -= along * along / (value + shift) / 2
		}
		best = max(best, dual)
	}
	return best
}

func TestFactorisedStepIsNearlyExact(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for trial := range 300 {
		b, radius := randomBowl(random), 0.1+5*random.Float64()
		b.lower, b.upper = linalg.Filled(len(b.x), math.Inf(-1)), linalg.Filled(len(b.x), math.Inf(1))
		if trial%2 == 0 { // the hard case: negative curvature that the gradient does not see
			for j := range b.x {
				b.h.SetSym(0, j, 0)
			}
			b.h.SetSym(0, 0, -5)
			b.g[0] = 0
		}
		if got, most := b.step("two", "exact", 100, radius).Predicted, -b.leastInBall(radius); got < 0.5*most {
			t.Fatalf("trial %d: the step gains %g of a possible %g", trial, got, most)
		}
	}
}

func TestConvexStepIsNewtonsCutShort(t *testing.T) {
	inf := math.Inf(1)
	b := &bowl{x: []float64{0, 0}, g: []float64{1, 1}, lower: []float64{-inf, -inf}, upper: []float64{inf, inf},
		h: mat.NewSymDense(2, []float64{100, 0, 0, 0.1})}
	if s := b.step("two", "exact", 100, 1).S; math.Abs(s[1]/s[0]-1000) > 1e-6 || math.Abs(linalg.Norm2(s)-1) > 1e-9 {
		t.Errorf("the step is %v", s)
	}
}

// diagonal is a preconditioner.
type diagonal []float64

func (d diagonal) Solve(r, z []float64) {
	for j := range d {
		z[j] = r[j] / d[j]
	}
}

// separableBowl has the given curvatures, slopes of 1, and no bounds.
func separableBowl(curvatures []float64) *bowl {
	n := len(curvatures)
	b := &bowl{h: mat.NewSymDense(n, nil), x: make([]float64, n), g: linalg.Filled(n, 1), budget: math.MaxInt,
		lower: linalg.Filled(n, math.Inf(-1)), upper: linalg.Filled(n, math.Inf(1))}
	for j, h := range curvatures {
		b.h.SetSym(j, j, h)
	}
	return b
}

func TestExactPreconditionerGivesNewtonsStep(t *testing.T) {
	curvatures := diagonal{1, 1.1, 1.2, 1.3, 1.4}
	b := separableBowl(curvatures)
	b.preconditioner = curvatures
	for j, s := range b.step("two", "backtracking", 1, 10).S {
		if math.Abs(s*curvatures[j]+1) > 1e-12 {
			t.Errorf("s[%d] = %v, want %v", j, s, -1/curvatures[j])
		}
	}
}

func TestLongDirectionFixesManyVariablesAtOnce(t *testing.T) {
	const n = manyVariables + 1
	b := separableBowl(make([]float64, n))
	b.h.SetSym(0, 0, 1)
	for j := 1; j < n; j++ {
		b.lower[j] = -float64(j) / n
	}
	s := b.step("two", "backtracking", 0, 1e-9)
	s.confine(1e9)
	copy(s.d, linalg.Filled(n, -1e6))
	s.search()
	if !s.fixed[n/2] {
		t.Errorf("the search stopped at %v", s.S[0])
	}
}
