package auglag

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// jet is a function of two variables at a point: its value, its gradient, and
// the entries xx, xy and yy of its Hessian.
type jet struct{ f, x, y, xx, xy, yy float64 }

type formula func(x, y float64) jet

// plane builds a problem in two variables whose rows are equalities with zero.
func plane(x, y float64, objective formula, rows ...formula) *spec.Problem {
	p := &spec.Problem{X0: []float64{x, y}}
	p.Objective = func(v []float64) (float64, error) { return objective(v[0], v[1]).f, nil }
	p.Gradient = func(v, g []float64) error {
		j := objective(v[0], v[1])
		g[0], g[1] = j.x, j.y
		return nil
	}
	p.Hessian = func(v []float64, sigma float64, weights, h []float64) error {
		j := objective(v[0], v[1])
		h[0], h[2], h[3] = sigma*j.xx, sigma*j.xy, sigma*j.yy
		for i, w := range weights {
			j := rows[i](v[0], v[1])
			h[0], h[2], h[3] = h[0]+w*j.xx, h[2]+w*j.xy, h[3]+w*j.yy
		}
		return nil
	}
	for _, row := range rows {
		p.Constraints = append(p.Constraints, spec.Constraint{Lower: []float64{0}, Upper: []float64{0},
			Function: func(v, c []float64) error {
				c[0] = row(v[0], v[1]).f
				return nil
			},
			Jacobian: func(v, a []float64) error {
				j := row(v[0], v[1])
				a[0], a[1] = j.x, j.y
				return nil
			}})
	}
	return p
}

func linear(a, b, c float64) formula {
	return func(x, y float64) jet { return jet{f: a*x + b*y + c, x: a, y: b} }
}

func circle(squaredRadius float64) formula {
	return func(x, y float64) jet { return jet{x*x + y*y - squaredRadius, 2 * x, 2 * y, 2, 0, 2} }
}

func rosenbrock(x, y float64) jet {
	r := y - x*x
	return jet{100*r*r + (1-x)*(1-x), -400*x*r - 2*(1-x), 200 * r, 800*x*x - 400*r + 2, -400 * x, 200}
}

func build(t *testing.T, p *spec.Problem, settings ...any) (*Env, *run.Session) {
	t.Helper()
	options := spec.DefaultOptions()
	for k := 0; k < len(settings); k += 2 {
		if err := options.Set(settings[k].(string), settings[k+1]); err != nil {
			t.Fatal(err)
		}
	}
	s, err := run.NewSession(p, &options)
	if err != nil {
		t.Fatal(err)
	}
	return &Env{Shape: &s.Model.Shape, Options: s.Model.Options,
		Functions: s.Model, Products: s.Model, Scaler: s.Model, Precision: s.Differences, Hessians: s.Hessians, Systems: s.Workspace, Monitor: s.Monitor}, s
}

func solve(t *testing.T, p *spec.Problem, settings ...any) *spec.Result {
	t.Helper()
	m, session := build(t, p, settings...)
	verdict := &spec.Verdict{Status: spec.Stalled}
	for from := session.Model.Start(); from.X != nil; from = (eval.Start{X: session.Monitor.Verify()}) {
		session.Monitor.BeginAttempt("auglag", 0)
		if err := Solve(m, from); err != nil && !errors.As(err, &verdict) {
			t.Fatalf("Solve returned %v", err)
		}
	}
	return session.Monitor.Result(verdict)
}

func expectOptimum(t *testing.T, r *spec.Result, f float64, iterations int) {
	t.Helper()
	if r.Status != spec.Success || math.Abs(r.F-f) > 1e-5*max(1, math.Abs(f)) || r.Iterations > iterations {
		t.Errorf("%v with f = %v after %d iterations; want %v within %d", r.Status, r.F, r.Iterations, f, iterations)
	}
}

func TestLeavesSaddles(t *testing.T) {
	wells := func(x, y float64) jet { return jet{x*x + y*y*y*y - 2*y*y, 2 * x, 4*y*y*y - 4*y, 2, 0, 12*y*y - 4} }
	hyperbola := func(x, y float64) jet { return jet{x*y - 2, y, x, 0, 1, 0} }
	for _, solver := range []string{"direct", "cg"} {
		onBound := plane(0, 0, wells)
		onBound.Upper = []float64{1, 0}
		expectOptimum(t, solve(t, plane(0, 0, wells), "step_solver", solver), -1, 20)
		expectOptimum(t, solve(t, plane(3, 0, wells), "step_solver", solver), -1, 20) // the gradient leads to the saddle
		expectOptimum(t, solve(t, onBound, "step_solver", solver), -1, 20)
	}
	expectOptimum(t, solve(t, plane(0, 0, circle(0), hyperbola)), 4, 30) // a saddle of the violation
}

func TestVerdictsComePromptly(t *testing.T) {
	boxed := plane(1, 1, circle(0), linear(1, 1, -5))
	boxed.Upper = []float64{2, 2}
	wrongGradient := func(x, y float64) jet { return jet{x*x + y*y, 2*x + 50, 2*y + 50, 2, 0, 2} }
	for name, c := range map[string]struct {
		problem    *spec.Problem
		status     spec.Status
		iterations int
	}{
		"parallel lines":         {plane(0, 0, circle(0), linear(1, 1, -1), linear(1, 1, -2)), spec.Infeasible, 15},
		"imaginary circle":       {plane(1, 2, linear(1, 0, 0), circle(-1)), spec.Infeasible, 40},
		"line outside the box":   {boxed, spec.Infeasible, 10},
		"slope":                  {plane(0, 0, linear(1, 2, 0)), spec.Unbounded, 60},
		"slope along a line":     {plane(0, 0, linear(-1, 0, 0), linear(0.3, -0.7, 0.1)), spec.Unbounded, 400},
		"wrong gradient":         {plane(1, 2, wrongGradient), spec.Stalled, 200},
		"wrong gradient, on row": {plane(2, 1, wrongGradient, linear(1, -2, 0)), spec.Stalled, 400},
	} {
		if r := solve(t, c.problem); r.Status != c.status || r.Iterations > c.iterations {
			t.Errorf("%s: %v after %d iterations", name, r.Status, r.Iterations)
		}
	}
}

func TestCutsMuWherePhiHasNoMinimum(t *testing.T) {
	ridge := func(x, y float64) jet { return jet{x*x - 1000*y*y, 2 * x, -2000 * y, 2, 0, -2000} }
	expectOptimum(t, solve(t, plane(5, 0, ridge, linear(0, 1, -1))), -1000, 200)
}

func TestCorrectionsFollowCurvedRows(t *testing.T) {
	expectOptimum(t, solve(t, plane(0.6, 0.8, linear(1, 0, 0), circle(1)), "mu0", 1e-6), -1, 45)
}

func TestEndsWhenTolerancesBarelyFall(t *testing.T) {
	expectOptimum(t, solve(t, plane(-1.2, 1, rosenbrock), "beta_omega", 2e-12, "beta_eta", 1e-12), 0, 40)
}

func TestScalesAgainAfterAFlatStart(t *testing.T) {
	expectOptimum(t, solve(t, plane(1e-25, 0, circle(0), linear(1, 1, -2))), 2, 15)
}

func TestPoorWarmStartTurnsCold(t *testing.T) {
	p := plane(0.6, 0.8, linear(1, 0, 0), circle(1))
	p.Warm = &spec.WarmStart{Y: []float64{0}, Mu: 1e-8}
	r := solve(t, p)
	expectOptimum(t, r, -1, 30)
	if r.Mu < 1e-3 {
		t.Errorf("μ is still %v", r.Mu)
	}
}

func TestRoundOffInTheObjectiveDoesNotStall(t *testing.T) {
	for _, noise := range []float64{0, 1e-12} {
		offset := func(x, y float64) jet {
			j := jet{x*x*x*x + y*y*y*y, 4 * x * x * x, 4 * y * y * y, 12 * x * x, 0, 12 * y * y}
			j.f += 1e6 * (1 + noise*math.Sin(1e9*x))
			return j
		}
		expectOptimum(t, solve(t, plane(1, 2, offset), "gtol", 1e-9), 1e6, 30)
	}
}

func TestIterationsAllocateNothing(t *testing.T) {
	for _, solver := range []string{"direct", "cg"} {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(3, func() {
				r := solve(t, plane(-30, 900, linear(0, 0, 0), rosenbrock), "maxiter", iterations, "step_solver", solver)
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

// rope is a string of n beads, pushed onto a ceiling from which both ends hang down.
func rope(n int) *spec.Problem {
	load := 20 / float64(n*n)
	p := &spec.Problem{X0: linalg.Filled(n, 1), Upper: linalg.Filled(n, 1), HessianPattern: &spec.Pattern{}}
	for j := range int32(n) {
		p.HessianPattern.Rows = append(p.HessianPattern.Rows, j, j)
		p.HessianPattern.Cols = append(p.HessianPattern.Cols, j, max(j-1, 0))
	}
	p.Objective = func(x []float64) (float64, error) {
		f, last := x[n-1]*x[n-1]/2, 0.0
		for _, v := range x {
			f, last = f+(v-last)*(v-last)/2-load*v, v
		}
		return f, nil
	}
	p.Gradient = func(x, g []float64) error {
		for j, v := range x {
			g[j] = 2*v - load
			if j > 0 {
				g[j], g[j-1] = g[j]-x[j-1], g[j-1]-v
			}
		}
		return nil
	}
	p.Hessian = func(_ []float64, sigma float64, _, h []float64) error {
		for j := range n {
			h[2*j], h[2*j+1] = 2*sigma, -sigma
		}
		h[1] = 0
		return nil
	}
	return p
}

func TestActiveSetRetreatsManyLayersAtOnce(t *testing.T) {
	if r := solve(t, rope(2000), "step_solver", "direct", "step_passes", 30); r.Status != spec.Success || r.Iterations > 8 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

func TestGoesMatrixFreeAboveTheMemoryLimit(t *testing.T) {
	m, session := build(t, rope(200), "memory_limit", 0.02)
	s, err := newSolver(m, session.Model.Start())
	for err == nil {
		err = s.iterate()
	}
	if err != errSolved || !s.phi.factors.unavailable {
		t.Errorf("got %v, and factors were unavailable: %v", err, s.phi.factors.unavailable)
	}
}

func TestAlongFindsTheFirstMinimiserAcrossKinks(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for trial := range 200 {
		rows := make([]formula, 6)
		for i := range rows {
			rows[i] = linear(random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
		}
		bend := random.NormFloat64()
		p := plane(0, 0, func(x, y float64) jet { return jet{x: 3, y: -2, xx: bend, yy: 1} }, rows...)
		for i := range rows {
			p.Constraints[i].Upper[0] = [...]float64{0, 0.5, math.Inf(1), math.Inf(1)}[random.IntN(4)]
		}
		m, session := build(t, p, "mu0", 2.0)
		s, _ := newSolver(m, session.Model.Start())
		for i := range rows {
			s.phi.lambda[i] = 0.2 * random.NormFloat64()
		}
		d := make([]float64, 2)
		s.phi.At([]float64{0, 0}, d)
		linalg.Scale(-1, d)
		const limit, stride = 5.0, 1e-3
		got, _ := s.phi.Along(d, -linalg.Dot(d, d), 0, limit)
		at := func(t float64) float64 { return s.phi.At([]float64{t * d[0], t * d[1]}, nil) }
		want := 0.0
		for want < limit && at(want+stride) < at(want) {
			want += stride
		}
		if math.Abs(got-want) > 2*stride {
			t.Errorf("trial %d: t = %v, want %v", trial, got, want)
		}
	}
}

// Theorem 4.3 where the multiplier is large and the row strongly curved.
func TestLargeMultiplierSettles(t *testing.T) {
	cost := func(x, y float64) jet {
		return jet{5*x + 5e4/x + 20*y + 7.2e4/y, 5 - 5e4/(x*x), 20 - 7.2e4/(y*y), 1e5 / (x * x * x), 0, 1.44e5 / (y * y * y)}
	}
	row := func(x, y float64) jet {
		return jet{4/x + 32/y - 0.2, -4 / (x * x), -32 / (y * y), 8 / (x * x * x), 0, 64 / (y * y * y)}
	}
	p := plane(1, 1, cost, row)
	p.Lower = []float64{1e-5, 1e-5}
	r := solve(t, p, "gtol", 1e-10, "ctol", 1e-10)
	late := slices.DeleteFunc(r.History, func(outer spec.Iteration) bool { return outer.Inner == 0 })
	late = late[len(late)-3:]
	if r.Status != spec.Success || late[0].Mu != late[2].Mu || late[1].Inner > 1 || late[2].Inner > 1 {
		t.Errorf("%v after %+v", r.Status, late)
	}
}

// Newton's step on exp(±20x) stops halfway to the bound, so only (5.1) reaches it.
func TestDominatedVariablesStartTheNextInnerSolveOnTheirBounds(t *testing.T) {
	walls := func(x, y float64) jet {
		a, b := math.Exp(20*x), math.Exp(-20*y)
		return jet{a + b, 20 * a, -20 * b, 400 * a, 0, 400 * b}
	}
	for theta, want := range map[float64]float64{0.5: 0, 1e-3: 0.05} {
		p := plane(0.1, -0.1, walls)
		p.Lower, p.Upper = []float64{0, -1}, []float64{1, 0}
		m, session := build(t, p, "bound_shift", theta, "omega0", 0.7)
		s, err := newSolver(m, session.Model.Start())
		if err == nil {
			err = s.iterate()
		}
		if x := s.phi.point.X; err != nil || math.Abs(x[0]-want) > 1e-12 || math.Abs(x[1]+want) > 1e-12 {
			t.Errorf("θ = %v: the next inner solve starts at %v (%v), want ±%v", theta, x, err, want)
		}
	}
}
