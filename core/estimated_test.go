package core_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core"
)

// smooth is a function of x alone, which cannot fail.
type smooth func(x []float64) float64

func valuesOnly(f smooth, x0 ...float64) core.Problem {
	return core.Problem{X0: x0, Objective: func(x []float64) (float64, error) { return f(x), nil }}
}

func rowBetween(low float64, c smooth, high float64) core.Constraint {
	return core.Constraint{Lower: []float64{low}, Upper: []float64{high},
		Function: func(x, out []float64) error { out[0] = c(x); return nil }}
}

func subjectTo(p core.Problem, rows ...core.Constraint) core.Problem {
	p.Constraints = append(slices.Clone(p.Constraints), rows...)
	return p
}

func inBox(p core.Problem, lower, upper []float64) core.Problem {
	p.Lower, p.Upper = lower, upper
	return p
}

func repeated(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func sq(v float64) float64 { return v * v }

func sumOf(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

func banana(x []float64) (f float64) {
	for j := 1; j < len(x); j++ {
		f += 100*sq(x[j]-sq(x[j-1])) + sq(1-x[j-1])
	}
	return f
}

// solveEstimated solves with options given as name, value, name, value.
func solveEstimated(t *testing.T, p core.Problem, settings ...any) *core.Result {
	t.Helper()
	options := core.DefaultOptions()
	for k := 0; k < len(settings); k += 2 {
		if err := options.Set(settings[k].(string), settings[k+1]); err != nil {
			t.Fatal(err)
		}
	}
	r, err := core.Solve(p, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%s by %s, %d iterations, %+v", r.Status, r.Method, r.Iterations, r.Calls)
	return r
}

func wantSolution(t *testing.T, r *core.Result, tolerance float64, want ...float64) {
	t.Helper()
	if r.Status != core.Success {
		t.Errorf("%s, optimality %g", r.Message, r.Optimality)
	}
	for j, x := range r.X {
		if !(math.Abs(x-want[j]) <= tolerance) {
			t.Fatalf("x[%d] = %v, want %v", j, x, want[j])
		}
	}
}

// scaledHS71 is Hock and Schittkowski's problem 71 in the variables x[j]/units[j],
// with its objective and rows multiplied by the given factors.
func scaledHS71(units []float64, objective, rows float64) core.Problem {
	in := func(f func(a, b, c, d float64) float64) smooth {
		return func(x []float64) float64 { return f(x[0]/units[0], x[1]/units[1], x[2]/units[2], x[3]/units[3]) }
	}
	times := func(x ...float64) []float64 {
		for j := range x {
			x[j] *= units[j]
		}
		return x
	}
	p := valuesOnly(in(func(a, b, c, d float64) float64 { return objective * (a*d*(a+b+c) + c) }), times(1, 5, 5, 1)...)
	return subjectTo(inBox(p, times(1, 1, 1, 1), times(5, 5, 5, 5)),
		rowBetween(25*rows, in(func(a, b, c, d float64) float64 { return rows * a * b * c * d }), math.Inf(1)),
		rowBetween(40*rows, in(func(a, b, c, d float64) float64 { return rows * (a*a + b*b + c*c + d*d) }), 40*rows))
}

var solutionOfHS71 = []float64{1, 4.74299963, 3.82114998, 1.37940829}

func TestEstimatedScalingDoesNotChangeTheAnswer(t *testing.T) {
	for _, units := range [][]float64{{1, 1, 1, 1}, {1e-6, 1e4, 1, 1e-3}, {1e-9, 1e-9, 1e-9, 1e-9}, {1e7, 1e7, 1e7, 1e7}} {
		for _, objective := range []float64{1e-9, 1, 1e12} {
			for _, rows := range []float64{1e-8, 1, 1e6} {
				t.Run(fmt.Sprint("constrained", units, objective, rows), func(t *testing.T) {
					r := solveEstimated(t, scaledHS71(units, objective, rows))
					for j := range r.X {
						r.X[j] /= units[j]
					}
					wantSolution(t, r, 1e-3, solutionOfHS71...)
					if r.Calls.Objective > 400 {
						t.Errorf("%d evaluations", r.Calls.Objective)
					}
				})
			}
			for _, offset := range []float64{0, 7} {
				t.Run(fmt.Sprint("free", units, objective, offset), func(t *testing.T) {
					f := func(x []float64) float64 {
						return objective * (offset + banana([]float64{x[0] / units[0], x[1] / units[1]}))
					}
					r := solveEstimated(t, valuesOnly(f, -1.2*units[0], units[1]))
					r.X[0], r.X[1] = r.X[0]/units[0], r.X[1]/units[1]
					wantSolution(t, r, 2e-3, 1, 1)
				})
			}
		}
	}
}

func withBananaGradient(p core.Problem) core.Problem {
	p.Gradient = func(x, g []float64) error {
		clear(g)
		for j := 1; j < len(x); j++ {
			g[j] += 200 * (x[j] - sq(x[j-1]))
			g[j-1] -= 400*x[j-1]*(x[j]-sq(x[j-1])) + 2*(1-x[j-1])
		}
		return nil
	}
	return p
}

func TestEstimatedLinearFunctionIsDifferencedOnce(t *testing.T) {
	const n = 30
	r := solveEstimated(t, subjectTo(withBananaGradient(valuesOnly(banana, repeated(n, 0.5)...)), rowBetween(n, sumOf, n)))
	wantSolution(t, r, 1e-5, repeated(n, 1)...)
	if r.Calls.Constraints > r.Calls.Objective+2*n {
		t.Errorf("%+v", r.Calls)
	}
}

// Along the first step, which moves x[0] alone, the row looks linear.
func TestEstimatedBilinearRowIsNotTakenForLinear(t *testing.T) {
	p := valuesOnly(func(x []float64) float64 { return sq(x[0]-3) + sq(x[1]) }, 0, 0)
	r := solveEstimated(t, subjectTo(p, rowBetween(math.Inf(-1), func(x []float64) float64 { return x[0] + x[0]*x[1] }, 1)))
	// On the row x[1] = 1/x[0] − 1, so the slope of f along it must vanish.
	if x := r.X[0]; r.Status != core.Success || math.Abs(x-3-(1/x-1)/sq(x)) > 1e-5 {
		t.Errorf("%s at %v", r.Status, r.X)
	}
}

// chainOfCircles projects pairs of variables on unit circles, and couples neighbours.
func chainOfCircles(pairs int) (p core.Problem, want []float64) {
	n := 2 * pairs
	want = slices.Repeat([]float64{0.6, 0.8}, pairs)
	p = valuesOnly(func(x []float64) (f float64) {
		for j, v := range x {
			f += sq(v - 2*want[j])
			if j >= 2 {
				f += sq(v - x[j-2])
			}
		}
		return f
	})
	p.Gradient = func(x, g []float64) error {
		for j, v := range x {
			g[j] = 2 * (v - 2*want[j])
			if j >= 2 {
				g[j], g[j-2] = g[j]+2*(v-x[j-2]), g[j-2]-2*(v-x[j-2])
			}
		}
		return nil
	}
	circles := core.Constraint{Lower: repeated(pairs, 1), Upper: repeated(pairs, 1), Pattern: &core.Pattern{},
		Function: func(x, c []float64) error {
			for i := range c {
				c[i] = sq(x[2*i]) + sq(x[2*i+1])
			}
			return nil
		}}
	for j := range int32(n) {
		p.X0 = append(p.X0, 1+0.5*math.Sin(float64(j)))
		circles.Pattern.Rows, circles.Pattern.Cols = append(circles.Pattern.Rows, j/2), append(circles.Pattern.Cols, j)
	}
	return subjectTo(p, circles), want
}

func TestEstimatedPatternsColourTheDifferences(t *testing.T) {
	p, want := chainOfCircles(2000)
	r := solveEstimated(t, p)
	wantSolution(t, r, 1e-5, want...)
	if r.Calls.Constraints > 300 {
		t.Errorf("%+v", r.Calls)
	}
	p.Constraints[0].Jacobian = func(x, values []float64) error {
		for j, v := range x {
			values[j] = 2 * v
		}
		return nil
	}
	p.HessianPattern = &core.Pattern{}
	for j := range int32(len(want)) {
		p.HessianPattern.Rows, p.HessianPattern.Cols = append(p.HessianPattern.Rows, j, j), append(p.HessianPattern.Cols, j, max(j-2, j%2))
	}
	r = solveEstimated(t, p)
	wantSolution(t, r, 1e-5, want...)
	if r.Iterations > 12 || r.Calls.Gradient > 5*(r.Iterations+1) {
		t.Errorf("%d iterations, %+v", r.Iterations, r.Calls)
	}
}

func TestEstimatedEveryKindOfHessianInEveryMethod(t *testing.T) {
	for _, method := range []string{"auto", "barrier", "auglag"} {
		for _, hessian := range []string{"auto", "bfgs", "sr1", "lbfgs", "differences"} {
			t.Run(method+" "+hessian, func(t *testing.T) {
				wantSolution(t, solveEstimated(t, scaledHS71(repeated(4, 1), 1, 1), "method", method, "hessian", hessian), 1e-4, solutionOfHS71...)
				p := withBananaGradient(valuesOnly(banana, -1.2, 1))
				wantSolution(t, solveEstimated(t, p, "method", method, "hessian", hessian), 1e-4, 1, 1)
			})
		}
		t.Run(method+" with the objective's Hessian alone", func(t *testing.T) {
			p := withBananaGradient(valuesOnly(banana, -1.2, 1))
			p.Hessian = func(x []float64, sigma float64, _, h []float64) error {
				h[0], h[2], h[3] = sigma*(1200*sq(x[0])-400*x[1]+2), -sigma*400*x[0], sigma*200
				return nil
			}
			disc := rowBetween(math.Inf(-1), func(x []float64) float64 { return sq(x[0]) + sq(x[1]) }, 1)
			disc.OmittedFromHessian = true
			r := solveEstimated(t, subjectTo(p, disc), "method", method)
			wantSolution(t, r, 1e-4, 0.78641515, 0.61769831)
			if r.Calls.Hessian == 0 {
				t.Error("the Hessian was not used")
			}
		})
	}
}

func TestEstimatedVerdicts(t *testing.T) {
	inf := math.Inf(1)
	bowl := valuesOnly(func(x []float64) float64 { return sq(x[0]) + 4*sq(x[1]) }, 0, 0)
	ray := valuesOnly(func(x []float64) float64 { return x[1] - 3*x[0] }, 1, 2)
	for name, c := range map[string]struct {
		problem core.Problem
		want    core.Status
	}{
		"row against bounds": {subjectTo(inBox(bowl, []float64{3, 3}, nil), rowBetween(4, sumOf, 4)), core.Infeasible},
		"disc and half-plane": {subjectTo(bowl, rowBetween(3, sumOf, inf),
			rowBetween(-inf, func(x []float64) float64 { return sq(x[0]) + sq(x[1]) }, 1)), core.Infeasible},
		"free ray":             {ray, core.Unbounded},
		"ray in row":           {subjectTo(inBox(ray, []float64{0, 0}, nil), rowBetween(-4, func(x []float64) float64 { return x[1] - x[0] }, inf)), core.Unbounded},
		"stationary violation": {subjectTo(bowl, rowBetween(2, func(x []float64) float64 { return x[0] * x[1] }, 2)), core.Success},
		"more rows than variables": {subjectTo(bowl, rowBetween(3, sumOf, 3), rowBetween(3, sumOf, 3),
			rowBetween(2, func(x []float64) float64 { return x[0] * x[1] }, 2), rowBetween(1, func(x []float64) float64 { return x[0] - x[1] }, 1)), core.Success},
	} {
		t.Run(name, func(t *testing.T) {
			if r := solveEstimated(t, c.problem); r.Status != c.want || r.Calls.Objective > 3000 {
				t.Errorf("%s after %d evaluations, want %s", r.Status, r.Calls.Objective, c.want)
			}
		})
	}
}

// The planted solution of a convex problem has a third of its variables on each bound.
func TestEstimatedLargeBoxFindsThePlantedSolution(t *testing.T) {
	const n = 3000
	random := rand.New(rand.NewPCG(1, 2))
	want, press, stiffness := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range want {
		want[j], stiffness[j] = min(max(3*random.Float64()-1, 0), 1), math.Pow(1e3, random.Float64())
		if want[j] == 0 || want[j] == 1 {
			press[j] = (0.5 - want[j]) * random.Float64()
		}
	}
	both := func(x, g []float64) (f float64) {
		for j, v := range x {
			e := v - want[j]
			f, g[j] = f+press[j]*e+stiffness[j]*e*e, press[j]+2*stiffness[j]*e
			if j > 0 {
				gap := e - x[j-1] + want[j-1]
				f, g[j], g[j-1] = f+10*gap*gap, g[j]+20*gap, g[j-1]-20*gap
			}
		}
		return f
	}
	p := inBox(valuesOnly(func(x []float64) float64 { return both(x, make([]float64, n)) }, repeated(n, 0.5)...), repeated(n, 0), repeated(n, 1))
	p.Gradient = func(x, g []float64) error { both(x, g); return nil }
	r := solveEstimated(t, p)
	wantSolution(t, r, 1e-4, want...)
	if r.Calls.Objective > 200 {
		t.Errorf("%+v", r.Calls)
	}
}
