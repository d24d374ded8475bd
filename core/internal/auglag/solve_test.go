package auglag_test

import (
	"math"
	"slices"
	"testing"

	. "gawain/core/internal/auglag"
	"gawain/core/internal/driver"
	"gawain/core/internal/spec"
)

func circle(squaredRadius float64) Formula {
	return func(x, y float64) Jet { return Jet{x*x + y*y - squaredRadius, 2 * x, 2 * y, 2, 0, 2} }
}

func rosenbrock(x, y float64) Jet {
	r := y - x*x
	return Jet{100*r*r + (1-x)*(1-x), -400*x*r - 2*(1-x), 200 * r, 800*x*x - 400*r + 2, -400 * x, 200}
}

// solve is one attempt, with no other method to hide a failure.
func solve(t *testing.T, p *spec.Problem, settings ...any) *spec.Result {
	t.Helper()
	return solveBy(t, []driver.Attempt{{Method: driver.Auglag}}, p, settings...)
}

func solveBy(t *testing.T, attempts []driver.Attempt, p *spec.Problem, settings ...any) *spec.Result {
	t.Helper()
	r := new(spec.Result)
	s := new(driver.Driver)
	err := s.Build(p, Options(t, append(settings, "method", "auglag")...))
	if err == nil {
		err = s.Solve(attempts, r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expectOptimum(t *testing.T, r *spec.Result, f float64, iterations int) {
	t.Helper()
	if r.Status != spec.Success || math.Abs(r.F-f) > 1e-5*max(1, math.Abs(f)) || r.Iterations > iterations {
		t.Errorf("%v with f = %v after %d iterations; want %v within %d", r.Status, r.F, r.Iterations, f, iterations)
	}
}

func TestLeavesSaddles(t *testing.T) {
	wells := func(x, y float64) Jet { return Jet{x*x + y*y*y*y - 2*y*y, 2 * x, 4*y*y*y - 4*y, 2, 0, 12*y*y - 4} }
	hyperbola := func(x, y float64) Jet { return Jet{x*y - 2, y, x, 0, 1, 0} }
	for _, solver := range []string{"direct", "cg"} {
		onBound := Plane(0, 0, wells)
		onBound.Upper = []float64{1, 0}
		expectOptimum(t, solve(t, Plane(0, 0, wells), "step_solver", solver), -1, 20)
		expectOptimum(t, solve(t, Plane(3, 0, wells), "step_solver", solver), -1, 20) // the gradient leads to the saddle
		expectOptimum(t, solve(t, onBound, "step_solver", solver), -1, 20)
	}
	expectOptimum(t, solve(t, Plane(0, 0, circle(0), hyperbola)), 4, 30) // a saddle of the violation
}

func TestVerdictsComePromptly(t *testing.T) {
	boxed := Plane(1, 1, circle(0), Linear(1, 1, -5))
	boxed.Upper = []float64{2, 2}
	wrongGradient := func(x, y float64) Jet { return Jet{x*x + y*y, 2*x + 50, 2*y + 50, 2, 0, 2} }
	for name, c := range map[string]struct {
		problem    *spec.Problem
		status     spec.Status
		iterations int
	}{
		"parallel lines":         {Plane(0, 0, circle(0), Linear(1, 1, -1), Linear(1, 1, -2)), spec.Infeasible, 15},
		"imaginary circle":       {Plane(1, 2, Linear(1, 0, 0), circle(-1)), spec.Infeasible, 40},
		"line outside the box":   {boxed, spec.Infeasible, 10},
		"slope":                  {Plane(0, 0, Linear(1, 2, 0)), spec.Unbounded, 60},
		"slope along a line":     {Plane(0, 0, Linear(-1, 0, 0), Linear(0.3, -0.7, 0.1)), spec.Unbounded, 400},
		"wrong gradient":         {Plane(1, 2, wrongGradient), spec.Stalled, 200},
		"wrong gradient, on row": {Plane(2, 1, wrongGradient, Linear(1, -2, 0)), spec.Stalled, 400},
	} {
		attempts := []driver.Attempt{{Method: driver.Auglag}}
		if c.status == spec.Infeasible { // only a restoration can show that
			attempts = append(attempts, driver.Attempt{Method: driver.Restoring})
		}
		if r := solveBy(t, attempts, c.problem); r.Status != c.status || r.Iterations > c.iterations {
			t.Errorf("%s: %v after %d iterations", name, r.Status, r.Iterations)
		}
	}
}

func TestCutsMuWherePhiHasNoMinimum(t *testing.T) {
	ridge := func(x, y float64) Jet { return Jet{x*x - 1000*y*y, 2 * x, -2000 * y, 2, 0, -2000} }
	expectOptimum(t, solve(t, Plane(5, 0, ridge, Linear(0, 1, -1))), -1000, 200)
}

func TestCorrectionsFollowCurvedRows(t *testing.T) {
	expectOptimum(t, solve(t, Plane(0.6, 0.8, Linear(1, 0, 0), circle(1)), "mu0", 1e-6), -1, 45)
}

func TestEndsWhenTolerancesBarelyFall(t *testing.T) {
	expectOptimum(t, solve(t, Plane(-1.2, 1, rosenbrock), "beta_omega", 2e-12, "beta_eta", 1e-12), 0, 40)
}

func TestScalesAgainAfterAFlatStart(t *testing.T) {
	expectOptimum(t, solve(t, Plane(1e-25, 0, circle(0), Linear(1, 1, -2))), 2, 15)
}

func TestPoorWarmStartTurnsCold(t *testing.T) {
	p := Plane(0.6, 0.8, Linear(1, 0, 0), circle(1))
	p.Warm = &spec.WarmStart{Y: []float64{0}, Mu: 1e-8}
	r := solve(t, p)
	expectOptimum(t, r, -1, 30)
	if r.Mu < 1e-3 {
		t.Errorf("μ is still %v", r.Mu)
	}
}

func TestRoundOffInTheObjectiveDoesNotStall(t *testing.T) {
	for _, noise := range []float64{0, 1e-12} {
		offset := func(x, y float64) Jet {
			j := Jet{x*x*x*x + y*y*y*y, 4 * x * x * x, 4 * y * y * y, 12 * x * x, 0, 12 * y * y}
			j[0] += 1e6 * (1 + noise*math.Sin(1e9*x))
			return j
		}
		expectOptimum(t, solve(t, Plane(1, 2, offset), "gtol", 1e-9), 1e6, 30)
	}
}

func TestIterationsAllocateNothing(t *testing.T) {
	for _, solver := range []string{"direct", "cg"} {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(3, func() {
				r := solve(t, Plane(-30, 900, Linear(0, 0, 0), rosenbrock), "maxiter", iterations, "step_solver", solver)
				if r.Iterations != iterations || len(r.History) != 1 {
					t.Fatalf("%d inner and %d outer iterations", r.Iterations, len(r.History))
				}
			})
		}
		if few, many := allocations(3), allocations(12); many > few {
			t.Errorf("%s: %v allocations for 3 iterations, %v for 12", solver, few, many)
		}
	}
}

func TestActiveSetRetreatsManyLayersAtOnce(t *testing.T) {
	if r := solve(t, Rope(2000), "step_solver", "direct", "step_passes", 30); r.Status != spec.Success || r.Iterations > 8 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

// Theorem 4.3 where the multiplier is large and the row strongly curved.
func TestLargeMultiplierSettles(t *testing.T) {
	cost := func(x, y float64) Jet {
		return Jet{5*x + 5e4/x + 20*y + 7.2e4/y, 5 - 5e4/(x*x), 20 - 7.2e4/(y*y), 1e5 / (x * x * x), 0, 1.44e5 / (y * y * y)}
	}
	row := func(x, y float64) Jet {
		return Jet{4/x + 32/y - 0.2, -4 / (x * x), -32 / (y * y), 8 / (x * x * x), 0, 64 / (y * y * y)}
	}
	p := Plane(1, 1, cost, row)
	p.Lower = []float64{1e-5, 1e-5}
	r := solve(t, p, "gtol", 1e-10, "ctol", 1e-10)
	late := slices.DeleteFunc(r.History, func(outer spec.Iteration) bool { return outer.Inner == 0 })
	late = late[len(late)-3:]
	if r.Status != spec.Success || late[0].Mu != late[2].Mu || late[1].Inner > 1 || late[2].Inner > 1 {
		t.Errorf("%v after %+v", r.Status, late)
	}
}
