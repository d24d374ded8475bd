package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core"
)

func TestEstimatedStartNearZeroIsNotASmallScale(t *testing.T) {
	f := func(x []float64) float64 { return 3 + sq(x[0]-1) + sq(x[1]+2) + sq(x[2]-x[0]) }
	for _, tiny := range []float64{1e-8, 1e-16, 1e-40, 1e-300} {
		p := valuesOnly(f, tiny, 1, -tiny)
		wantSolution(t, solveEstimated(t, p), 1e-5, 1, -2, 1)
		wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(2, func(x []float64) float64 { return x[0] }, 9))), 1e-5, 2, -2, 2)
	}
}

func TestEstimatedNoiseFloor(t *testing.T) {
	bowl := func(x []float64) float64 { return sq(x[0]-1) + 5*sq(x[1]+2) + math.Cosh(x[0]+x[1]+1) }
	jitter := func(x []float64) float64 {
		return rand.New(rand.NewPCG(math.Float64bits(x[0]), math.Float64bits(x[1]))).NormFloat64()
	}
	for name, c := range map[string]struct {
		f         smooth
		tolerance float64
	}{
		"offset 1e6":       {func(x []float64) float64 { return 1e6 + bowl(x) }, 1e-5},
		"offset 1e10":      {func(x []float64) float64 { return 1e10 + bowl(x) }, 1e-3},
		"cancellation":     {func(x []float64) float64 { return 1e8 + bowl(x) - 1e8 }, 1e-4},
		"single precision": {func(x []float64) float64 { return float64(float32(bowl(x))) }, 1e-3},
		"jitter 1e-10":     {func(x []float64) float64 { return bowl(x) + 1e-10*jitter(x) }, 1e-4},
		"jitter 1e-7":      {func(x []float64) float64 { return bowl(x) + 1e-7*jitter(x) }, 1e-3},
	} {
		t.Run(name, func(t *testing.T) {
			p := valuesOnly(c.f, 3, 1)
			wantSolution(t, solveEstimated(t, p), c.tolerance, 1, -2)
			wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(-1, sumOf, -1))), c.tolerance, 1, -2)
		})
	}
	t.Run("noise that drowns the function is no success", func(t *testing.T) {
		r := solveEstimated(t, valuesOnly(func(x []float64) float64 { return bowl(x) + 30*jitter(x) }, 3, 1))
		if r.Status == core.Success {
			t.Errorf("success at %v", r.X)
		}
	})
	t.Run("noisy constraint", func(t *testing.T) {
		circle := rowBetween(2, func(x []float64) float64 { return sq(x[0]) + sq(x[1]) + 1e-10*jitter(x) }, 2)
		wantSolution(t, solveEstimated(t, subjectTo(valuesOnly(sumOf, 1, -2), circle)), 1e-4, -1, -1)
	})
}

// The forward difference of this function vanishes 7e-9 from the minimiser,
// where the true slope is 1.5e-2.
func TestEstimatedSuccessIsConfirmedByCentralDifferences(t *testing.T) {
	r := solveEstimated(t, valuesOnly(func(x []float64) float64 { return 1e6 * sq(x[0]-0.5) }, 1))
	wantSolution(t, r, 1e-6/2e6, 0.5)
}

func TestEstimatedProbesStayWhereTheyMay(t *testing.T) {
	lower, upper := []float64{0, 0, 1.25, 0.3}, []float64{2, 2, 1.25, 0.3 + 1e-9}
	guarded := func(f smooth) smooth {
		return func(x []float64) float64 {
			for j, v := range x {
				if v < lower[j] || v > upper[j] {
					t.Fatalf("called at %v", x)
				}
			}
			return f(x)
		}
	}
	p := inBox(valuesOnly(guarded(func(x []float64) float64 { return math.Pow(2-x[0], 2.5) - x[0] + sq(x[1]-0.7) + x[2] - x[3] }), 0, 2, 0, 0), lower, upper)
	disc := rowBetween(math.Inf(-1), guarded(func(x []float64) float64 { return sq(x[0]) + sq(x[1]) }), 4.25)
	for _, method := range []string{"auto", "barrier", "auglag"} {
		for _, hessian := range []string{"auto", "differences"} {
			wantSolution(t, solveEstimated(t, p, "method", method, "hessian", hessian), 1e-4, 2, 0.7, 1.25, 0.3)
			if r := solveEstimated(t, subjectTo(p, disc), "method", method, "hessian", hessian); r.Status != core.Success {
				t.Errorf("%s, %s: %s", method, hessian, r.Message)
			}
		}
	}
}

// The solution is the vertex of two kept rows, where x[1] can move neither way.
func TestEstimatedObjectiveStaysWithinKeptRows(t *testing.T) {
	p := valuesOnly(func(x []float64) float64 {
		if x[0]+x[1] > 1 || x[0]-x[1] > 1 {
			t.Fatalf("called at %v", x)
		}
		return 10 + sq(x[0]-3) + sq(x[1]-0.5)
	})
	p.Constraints = []core.Constraint{{Lower: repeated(2, math.Inf(-1)), Upper: []float64{1, 1},
		Coefficients: []float64{1, 1, 1, -1}, KeepFeasible: []bool{true, true}}}
	for _, p.X0 = range [][]float64{{0, 0}, {0.5, 0.5}, {1, 0}} {
		wantSolution(t, solveEstimated(t, p), 1e-5, 1, 0)
	}
}

func TestEstimatedRejectedProbeTakesTheOtherSide(t *testing.T) {
	p := valuesOnly(func(x []float64) float64 { return sq(x[0]-1) + sq(x[1]) + 0*math.Sqrt(1-x[0]) }, 1, 3)
	wantSolution(t, solveEstimated(t, p), 1e-5, 1, 0)
	p = valuesOnly(func(x []float64) float64 { return 8*x[0] + 25*x[1] - math.Log(x[0]) - math.Log(x[1]) }, 3, 0.6)
	wantSolution(t, solveEstimated(t, p), 1e-6, 0.125, 0.04)
	wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(0, sumOf, 9))), 1e-6, 0.125, 0.04)
}

func TestEstimatedUserStepsAreHonoured(t *testing.T) {
	for _, c := range []struct {
		settings core.Differences
		want     [][]float64
	}{
		{core.Differences{AbsoluteStep: []float64{0.25}}, [][]float64{{4.25, 8}, {4, 8.25}}},
		{core.Differences{RelativeStep: []float64{0.25, 0.5}}, [][]float64{{5, 8}, {4, 12}}},
		{core.Differences{AbsoluteStep: []float64{1, 2}, Central: true}, [][]float64{{5, 8}, {3, 8}, {4, 10}, {4, 6}}},
	} {
		var seen [][]float64
		p := valuesOnly(func(x []float64) float64 { seen = append(seen, slices.Clone(x)); return sq(x[0]) + sq(x[1]) }, 4, 8)
		p.Differences = c.settings
		wantSolution(t, solveEstimated(t, p), 1e-5, 0, 0)
		if got := seen[1:][:len(c.want)]; !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%+v sampled %v", c.settings, got)
		}
	}
}

func TestEstimatedCoarseUserStepEndsInSuccess(t *testing.T) {
	p := valuesOnly(banana, 0, 0)
	p.Differences.AbsoluteStep = []float64{1e-3}
	wantSolution(t, solveEstimated(t, p), 1e-3, 1, 1)
	wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(0, sumOf, 9))), 1e-3, 1, 1)
}

func TestEstimatedSinglePrecisionValuesWithAGradient(t *testing.T) {
	p := withBananaGradient(valuesOnly(func(x []float64) float64 { return float64(float32(1 + banana(x))) }, 0, 0))
	wantSolution(t, solveEstimated(t, p), 1e-5, 1, 1)
	wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(0, sumOf, 9))), 1e-5, 1, 1)
}

// The first, forward, gradient is exactly zero, and says nothing of the step's length.
func TestEstimatedFlatFirstGradientTakesNoWildStep(t *testing.T) {
	p := valuesOnly(func(x []float64) float64 {
		if math.Abs(x[0])+math.Abs(x[1]) > 1e3 {
			t.Fatalf("called at %v", x)
		}
		return float64(float32(1 + sq(x[0]-1) + sq(x[1]-2.5)))
	}, 0, 0)
	wantSolution(t, solveEstimated(t, p), 1e-3, 1, 2.5)
}

// A user who computes f and c in one simulation keeps the last x, and should
// not have to simulate twice.
func TestEstimatedFunctionsShareTheirPoints(t *testing.T) {
	var last []float64
	simulations := 0
	cached := func(f smooth) smooth {
		return func(x []float64) float64 {
			if !slices.Equal(x, last) {
				last, simulations = slices.Clone(x), simulations+1
			}
			return f(x)
		}
	}
	ball := rowBetween(0, cached(func(x []float64) float64 { return math.Hypot(x[0], math.Hypot(x[1], x[2])) }), 1)
	r := solveEstimated(t, subjectTo(valuesOnly(cached(banana), 0.1, 0.2, 0.3), ball))
	if r.Status != core.Success || simulations > r.Calls.Objective*11/10 {
		t.Errorf("%s after %d simulations for %d values", r.Status, simulations, r.Calls.Objective)
	}
}

func TestEstimatedSinglePrecisionVariables(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	rounded := func(x []float64) float64 { return banana([]float64{float64(float32(x[0])), float64(float32(x[1]))}) }
	for range 30 {
		wantSolution(t, solveEstimated(t, valuesOnly(rounded, 4*random.Float64()-2, 4*random.Float64()-2)), 2e-3, 1, 1)
	}
}
