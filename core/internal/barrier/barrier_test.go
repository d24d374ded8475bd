package barrier_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gawain/core/internal/driver"
	pt "gawain/core/internal/polytest"
	"gawain/core/internal/spec"
)

var inf = math.Inf(1)

var adaptive = driver.Attempt{Method: driver.Barrier}

// attempt is one attempt, with no other method to hide a failure.
func attempt(t *testing.T, p spec.Problem, attempts ...driver.Attempt) *spec.Result {
	t.Helper()
	options, r := spec.DefaultOptions(), new(spec.Result)
	options.Method = "barrier"
	s := new(driver.Driver)
	err := s.Build(&p, &options)
	if err == nil {
		err = s.Solve(attempts, r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

type vec = []float64

var (
	circle  = pt.Poly{{1, 2}, {1, 0, 2}, {-1}}
	squares = pt.Poly{{1, 2}, {1, 0, 2}}
)

// Each case is a kind of trouble that one of the method's rules exists for.
var troubles = []struct {
	name        string
	problem     spec.Problem
	f           float64
	evaluations int
}{
	{"regular", pt.HS71(1, 1), 17.0140173, 10},
	{"linearisation beyond the bounds", pt.Within(pt.Problem(pt.Poly{{1, 1}}, vec{-2, 3, 1},
		pt.Zero(pt.Poly{{1, 2}, {-1, 0, 1}, {-1}}), pt.Zero(pt.Poly{{1, 1}, {-1, 0, 0, 1}, {-0.5}})),
		vec{-inf, 0, 0}, nil), 1, 40},
	{"full steps raise both f and the residual", pt.Problem(append(circle.Times(100), vec{-1, 1}), vec{0.8, 0.6},
		pt.Zero(circle)), -1, 35},
	{"repeated rows", pt.Problem(pt.Poly{{1, 1}, {1, 0, 1}}, vec{2, -1},
		pt.Zero(circle), pt.Zero(circle), pt.Zero(circle.Times(3))), -math.Sqrt2, 25},
	{"no interior", pt.Within(pt.Problem(pt.Poly{{1, 0, 0, 1}}, vec{0.7, 0.7, 1},
		pt.Zero(circle), pt.Zero(pt.Poly{{1, 1, 0, 1}, {-1, 1}}), pt.Zero(pt.Poly{{1, 0, 1, 1}, {-2, 0, 1}})),
		vec{-1, -1, -1}, vec{1, 1, 1}), 1, 43}, // 3 are probes
	{"saddle on the axis of symmetry", pt.Problem(pt.Poly{{1, 2}, {-2, 0, 2}, {1, 0, 4}}, vec{1, 0}), -1, 25},
	{"start at a constrained maximum", pt.Problem(pt.Poly{{1, 1}}, vec{1, 0}, pt.Zero(circle)), -1, 50}, // 20 are probes
	{"concave objective", pt.Within(pt.Problem(squares.Times(-1), vec{0.1, 0.2}), vec{-1, -1}, vec{2, 3}), -13, 20},
	{"one bound far away", pt.Within(pt.Problem(append(squares, vec{-2, 1}), vec{3, 3},
		pt.Positive(pt.Poly{{1, 0, 1}, {-1}})), vec{-1e15, 0}, nil), 0, 10},
	{"row without limits", pt.Problem(append(squares, vec{-2, 1}), vec{3, 3}, pt.Row{Low: -inf, Poly: circle, High: inf}), -1, 6},
	{"narrow curved valley of the residual", pt.Problem(nil, vec{-1.2, 1},
		pt.Zero(pt.Poly{{1e3, 0, 1}, {-1e3, 2}}), pt.Zero(pt.Poly{{1, 1}, {-1}})), 0, 20},
	{"objective unbounded off the feasible set", pt.Within(pt.Problem(pt.Poly{{-1, 0, 0, 4}}, vec{-2, 3, 1},
		pt.Zero(pt.Poly{{1, 2}, {-1, 0, 1}, {-1}}), pt.Zero(pt.Poly{{1, 1}, {-1, 0, 0, 1}, {-0.5}})),
		vec{-inf, 0, 0}, vec{inf, 3, inf}), -5.0625, 60},
	{"units far apart, where δ is needed", pt.Problem(pt.Poly{{1, 4}, {-2, 2}, {1e-24, 0, 4}, {-2e-12, 0, 2}, {1e-7, 1, 1}}, vec{0.1, -1e5},
		pt.Positive(pt.Poly{{-1, 2}, {-1e-12, 0, 2}, {9}})), -2.10125, 30},
	{"a large origin, which is no unit", pt.Problem(pt.Poly{{-1, 1}, {1, 0, 1}, {1e4}}, vec{1e4 + 0.08, 0.06},
		pt.Zero(pt.Poly{{1, 2}, {-2e4, 1}, {1e8 - 1}, {1, 0, 2}})), -math.Sqrt2, 30},
}

func TestKindsOfTrouble(t *testing.T) {
	for _, c := range troubles {
		t.Run(c.name, func(t *testing.T) {
			r := attempt(t, c.problem, adaptive)
			if r.Status != spec.Success || math.Abs(r.F-c.f) > 1e-5 || r.Calls.Objective > c.evaluations {
				t.Errorf("%v with f = %v after %d evaluations, want %v within %d", r.Status, r.F, r.Calls.Objective, c.f, c.evaluations)
			}
		})
	}
}

func TestEverySettingSolvesARegularProblem(t *testing.T) {
	for _, settings := range []driver.Attempt{adaptive, {Method: driver.Monotone}, {Method: driver.Cautious}} {
		r := attempt(t, pt.HS71(1, 1), settings)
		if r.Status != spec.Success || !floats.EqualApprox(r.X, pt.HS71Solution, 1e-6) {
			t.Errorf("%+v: %v at %v", settings, r.Status, r.X)
		}
	}
}

func TestInfeasibleProblemEndsAtTheLeastViolation(t *testing.T) {
	r := attempt(t, pt.Problem(pt.Poly{{1, 0, 1}}, vec{3, 2}, pt.Positive(circle.Times(-1)), pt.Positive(pt.Poly{{1, 1}, {-2}})), adaptive, driver.Attempt{Method: driver.Restoring})
	if r.Status != spec.Infeasible || r.Violation > 0.84 || r.Iterations > 50 {
		t.Errorf("%v with violation %v after %d iterations", r.Status, r.Violation, r.Iterations)
	}
}

func TestWarmStartIsCheaper(t *testing.T) {
	cold := attempt(t, pt.HS71(1, 1), adaptive)
	changed := pt.HS71(1, 1)
	changed.Constraints[1].Lower, changed.Constraints[1].Upper = vec{0.4}, vec{0.4}
	changed.X0, changed.Warm = cold.X, &spec.WarmStart{Y: cold.Y}
	if warm := attempt(t, changed, adaptive); warm.Status != spec.Success || 2*warm.Iterations > cold.Iterations {
		t.Errorf("warm: %v after %d iterations; cold took %d", warm.Status, warm.Iterations, cold.Iterations)
	}
}

// plantedProgram is a convex program with quadratic rows whose minimiser is known.
func plantedProgram(random *rand.Rand, n, m int) (spec.Problem, vec) {
	term := func(c float64, j int, power float64) vec {
		term := make(vec, n+1)
		term[0], term[j+1] = c, power
		return term
	}
	solution, lower := make(vec, n), make(vec, n)
	var f pt.Poly
	for j := range solution {
		solution[j] = random.NormFloat64()
		z := max(0, random.NormFloat64())
		lower[j] = solution[j]
		if z < 0.1 {
			z, lower[j] = 0, solution[j]-1
		}
		f = append(f, term(1, j, 2), term(z-2*solution[j], j, 1))
	}
	rows := make([]pt.Row, m)
	for i := range rows {
		var row pt.Poly
		for j := range n {
			row = append(row, term(random.NormFloat64(), j, 1), term(random.Float64(), j, 2))
		}
		y, slack := 0.0, 1.0
		if i%2 == 0 {
			y, slack = 0.1+random.Float64(), 0
		}
		for j := range n {
			f = append(f, term(-y*row.At(solution, j), j, 1))
		}
		rows[i] = pt.Row{Low: -inf, Poly: row, High: row.At(solution) + slack}
	}
	return pt.Within(pt.Problem(f, make(vec, n), rows...), lower, nil), solution
}

func TestPlantedConvexPrograms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		n := 4 + random.IntN(6)
		p, want := plantedProgram(random, n, random.IntN(n/2))
		if r := attempt(t, p, adaptive); r.Status != spec.Success || !floats.EqualApprox(r.X, want, 1e-4) {
			t.Errorf("trial %d: %v at %v, want %v", trial, r.Status, r.X, want)
		}
	}
}
