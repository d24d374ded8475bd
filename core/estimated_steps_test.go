package core_test

import (
	"math"
	"testing"

	"gawain/core"
)

// withGradients adds central differences as if they were given derivatives, so
// that Calls.Objective counts the method's trials alone.
func withGradients(p core.Problem) core.Problem {
	slopes := func(f smooth, x, out []float64) {
		for j, v := range x {
			h := 1e-5 * max(1, math.Abs(v))
			x[j] = v + h
			ahead := f(x)
			x[j] = v - h
			out[j], x[j] = (ahead-f(x))/(2*h), v
		}
	}
	p.Gradient = func(x, g []float64) error {
		slopes(func(x []float64) float64 { f, _ := p.Objective(x); return f }, x, g)
		return nil
	}
	p = subjectTo(p)
	for k, row := range p.Constraints {
		p.Constraints[k].Jacobian = func(x, values []float64) error {
			slopes(func(x []float64) float64 { var c [1]float64; _ = row.Function(x, c[:]); return c[0] }, x, values)
			return nil
		}
	}
	return p
}

func weightedSquares(weight, centre func(j float64) float64) smooth {
	return func(x []float64) (f float64) {
		for j, v := range x {
			f += weight(float64(j)) * sq(v-centre(float64(j)))
		}
		return f
	}
}

// cantilever is the lightest beam of n sections that is stiff enough. Its row is
// inactive at the start, and the first step would land where the row is enormous.
func cantilever(n int) core.Problem {
	p := valuesOnly(weightedSquares(func(float64) float64 { return 1 / float64(n) }, func(float64) float64 { return 0 }), repeated(n, 1.5)...)
	return subjectTo(inBox(p, repeated(n, 0.3), repeated(n, 3)), rowBetween(math.Inf(-1), func(h []float64) (sag float64) {
		for j, v := range h {
			sag += 3 * sq(float64(n-j)) / math.Pow(float64(n), 3) / sq(sq(v))
		}
		return sag
	}, 1))
}

// Each case takes clearly more evaluations without the device that it names. The counts include
// the certificate's: with ten variables, 9 where gradients are given and 63 where they are not.
func TestEstimatedDevicesSaveEvaluations(t *testing.T) {
	one, graded := func(float64) float64 { return 1 }, func(j float64) float64 { return math.Pow(1e4, j/299) }
	circle := rowBetween(1, func(x []float64) float64 { return sq(x[0]) + sq(x[1]) }, 1)
	maratos := valuesOnly(func(x []float64) float64 { return 10*(sq(x[0])+sq(x[1])-1) - x[0] }, math.Cos(0.3), math.Sin(0.3))
	quartic := valuesOnly(func(x []float64) float64 {
		return weightedSquares(one, math.Sin)(x) + sq(weightedSquares(graded, math.Sin)(x))
	}, repeated(120, 30)...)
	for name, c := range map[string]struct {
		problem core.Problem
		method  string
		most    int
	}{
		"corrections":        {withGradients(subjectTo(maratos, circle)), "sqp", 12},
		"violation's growth": {withGradients(cantilever(10)), "sqp", 24},
		"rebuilt B":          {withGradients(cantilever(40)), "sqp", 20},
		"shrinking B":        {withGradients(subjectTo(quartic, rowBetween(0, sumOf, 0))), "sqp", 80},
		"rescaled objective": {subjectTo(valuesOnly(weightedSquares(one, func(float64) float64 { return 0 }), repeated(10, 0)...), rowBetween(7, sumOf, 7)), "sqp", 90},
		"separable diagonal": {withGradients(inBox(valuesOnly(weightedSquares(graded, math.Sin), repeated(300, 0)...), repeated(300, -0.8), nil)), "lbfgs", 40},
		"longer steps":       {withGradients(valuesOnly(func(x []float64) float64 { return math.Hypot(1, x[0]-1e4) }, 0)), "lbfgs", 10},
	} {
		t.Run(name, func(t *testing.T) {
			if r := solveEstimated(t, c.problem); r.Status != core.Success || r.Method != c.method || r.Calls.Objective > c.most {
				t.Errorf("%s by %s after %d evaluations, want at most %d", r.Status, r.Method, r.Calls.Objective, c.most)
			}
		})
	}
}

// Besides the first and the last call at the answer, only the certificate calls anything: once for each free direction.
func TestEstimatedWarmStartAtTheSolutionTakesNoStep(t *testing.T) {
	p := withGradients(cantilever(10))
	const directions = 9
	cold := solveEstimated(t, p)
	p.X0, p.Warm = cold.X, &core.WarmStart{Y: cold.Y}
	if warm := solveEstimated(t, p); warm.Status != core.Success || warm.Iterations > 0 || warm.Calls.Objective > 2+directions {
		t.Errorf("%s after %+v", warm.Status, warm.Calls)
	}
}

func TestEstimatedLinearRowsNeedNoSecondOpinion(t *testing.T) {
	p := subjectTo(valuesOnly(banana, repeated(20, 0)...), rowBetween(1, sumOf, 2), rowBetween(3, sumOf, 4))
	if r := solveEstimated(t, withGradients(p)); r.Status != core.Infeasible || r.Method != "sqp" || r.Calls.Jacobian > r.Calls.Objective {
		t.Errorf("%s by %s after %+v", r.Status, r.Method, r.Calls)
	}
}

func TestEstimatedBudgetEndsInsideADifference(t *testing.T) {
	p := valuesOnly(banana, repeated(10, 0)...)
	for _, limit := range []int{5, 60} {
		r := solveEstimated(t, p, "maxfev", limit)
		if r.Status != core.EvaluationLimit || r.Calls.Objective != limit || r.F != banana(r.X) {
			t.Errorf("%s after %d evaluations, f = %v", r.Status, r.Calls.Objective, r.F)
		}
	}
}

// The first full step would double the activation energy, where every rate is 0.
func TestEstimatedFirstStepAvoidsAPlateau(t *testing.T) {
	p := valuesOnly(func(x []float64) (f float64) {
		for temperature := 300.0; temperature <= 400; temperature += 10 {
			f += sq(x[0]*math.Exp(-x[1]/8.314/temperature) - 1e9*math.Exp(-6e4/8.314/temperature))
		}
		return f
	}, 5e8, 5.5e4)
	for _, problem := range []core.Problem{p, subjectTo(p, rowBetween(0, sumOf, 1e12))} {
		if r := solveEstimated(t, problem); r.Status != core.Success || r.F > 1e-6 {
			t.Errorf("%s at f = %v", r.Status, r.F)
		}
	}
}

func TestEstimatedSlopeBelowForwardNoiseIsFollowed(t *testing.T) {
	for _, unit := range []float64{1e9, 1e11} {
		p := valuesOnly(func(x []float64) float64 { return sq(x[0]/unit-1) + sq(x[1]/unit-2) }, 1, 1)
		wantSolution(t, solveEstimated(t, p), 1e-4*unit, unit, 2*unit)
		wantSolution(t, solveEstimated(t, subjectTo(p, rowBetween(0, sumOf, 1e15))), 1e-4*unit, unit, 2*unit)
	}
}

func TestEstimatedStationaryStartIsProbed(t *testing.T) {
	product := func(x []float64) float64 { return x[0] * x[1] }
	circle := rowBetween(2, func(x []float64) float64 { return sq(x[0]) + sq(x[1]) }, 2)
	utility := inBox(valuesOnly(func(x []float64) float64 { return -math.Sqrt(product(x)) }, 0, 0), repeated(2, 0), nil)
	for name, c := range map[string]struct {
		problem core.Problem
		want    float64
	}{
		"maximum":             {valuesOnly(func(x []float64) float64 { return math.Cos(x[0]) }, 0), -1},
		"maximum on a circle": {subjectTo(valuesOnly(product, 1, 1), circle), -1},
		"flat corner":         {subjectTo(utility, rowBetween(0, sumOf, 4)), -2},
	} {
		if r := solveEstimated(t, c.problem); r.Status != core.Success || math.Abs(r.F-c.want) > 1e-5 {
			t.Errorf("%s: %s at f = %v", name, r.Status, r.F)
		}
	}
	for _, p := range []core.Problem{withBananaGradient(valuesOnly(banana, 1, 1)), withGradients(subjectTo(valuesOnly(product, 1, -1), circle))} {
		if r := solveEstimated(t, p); r.Status != core.Success || r.Iterations > 0 || r.Calls.Objective > 3+len(p.X0) {
			t.Errorf("a start at the minimum took %d iterations and %+v", r.Iterations, r.Calls)
		}
	}
}
