package core_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core"
)

func sign(v float64) float64 { return math.Copysign(min(1, math.Abs(v)*1e300), v) }

func TestKinkThatIsNoMinimumIsLeft(t *testing.T) {
	ridge := valuesOnly(func(x []float64) float64 { return 10*math.Abs(x[0]-x[1]) + sq(x[0]-5)/10 }, 1, 1)
	for _, given := range []bool{false, true} {
		if given {
			ridge.Gradient = func(x, g []float64) error {
				g[0], g[1] = 10*sign(x[0]-x[1])+(x[0]-5)/5, -10*sign(x[0]-x[1])
				return nil
			}
		}
		if r := solveEstimated(t, ridge); r.Status != core.Success || r.F > 1e-5 {
			t.Errorf("%v with f = %v", r.Status, r.F)
		}
	}
	// A mixture of gradients vanishes at the start of each.
	for name, f := range map[string]smooth{
		"peak":   func(x []float64) float64 { return -math.Abs(x[0]) - math.Abs(x[1]) },
		"saddle": func(x []float64) float64 { return 3*math.Abs(x[0]) - 2*math.Abs(x[1]) },
	} {
		if r := solveEstimated(t, inBox(valuesOnly(f, 0, 0), repeated(2, -1), repeated(2, 1))); r.Status != core.Success || r.F > -2+1e-5 {
			t.Errorf("%s: %v with f = %v", name, r.Status, r.F)
		}
	}
}

// The least of Σ|Ax − b| is planted: n residuals vanish, and their weights balance the rest.
func TestKinksAreCertifiedInAnyUnits(t *testing.T) {
	for seed := range 24 {
		random := rand.New(rand.NewPCG(uint64(seed), 4))
		n := 1 + seed%6
		centre, slopes, mixing := make([]float64, n), make([]float64, n), random.NormFloat64()/2
		for j := range n {
			centre[j], slopes[j] = random.NormFloat64(), 1.6*random.Float64()-0.8
		}
		change := randomUnits(random, n, []string{"variables", "origins", "objective", "offset"}[seed%4])
		excess := func(u []float64) (f float64) {
			x := change.original(u)
			for j := range n {
				residual := x[j] - centre[j]
				if j > 0 {
					residual += mixing * (x[j-1] - centre[j-1])
				}
				f += math.Abs(residual) + slopes[j]*residual
			}
			return f
		}
		r := solveEstimated(t, valuesOnly(func(u []float64) float64 { return change.weight*(1+excess(u)) + change.offset }, change.forward(repeated(n, 2))...))
		wantStatus(t, r, core.Success, "kink")
		if excess(r.X) > 1e-4 {
			t.Errorf("seed %d: f is %v too high", seed, excess(r.X))
		}
	}
}

func TestUndefinedGradientAtTheStartIsSteppedOff(t *testing.T) {
	cone := valuesOnly(func(x []float64) float64 { return math.Hypot(x[0], x[1]) + sq(x[0]-3) + sq(x[1]) }, 0, 0)
	cone.Gradient = func(x, g []float64) error {
		g[0], g[1] = x[0]/math.Hypot(x[0], x[1])+2*(x[0]-3), x[1]/math.Hypot(x[0], x[1])+2*x[1]
		return nil
	}
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		wantSolution(t, solve(cone), 1e-5, 2.5, 0)
	})
}
