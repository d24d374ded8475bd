package core_test

import (
	"errors"
	"math"
	"reflect"
	"runtime"
	"testing"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

func resolve(t *testing.T, s *core.Solver, p core.Problem) *core.Result {
	t.Helper()
	options, r := core.DefaultOptions(), new(core.Result)
	options.Aim = 1e-11
	if err := s.Solve(p, options, r); err != nil || r.Status != core.Success {
		t.Fatalf("%v: %s", err, r.Message)
	}
	return r
}

func warmFrom(p core.Problem, r *core.Result) core.Problem {
	p.X0, p.Warm = r.X, &core.WarmStart{Y: r.Y, Mu: r.Mu}
	return p
}

func TestSolverGivesWhatSolveGivesAfterAnyChange(t *testing.T) {
	var solver core.Solver
	var reused core.Result
	for k, change := range []func(p *core.Problem, o *core.Options){
		func(*core.Problem, *core.Options) {},
		func(p *core.Problem, _ *core.Options) { p.X0[1], p.Upper[1] = 2, 4.5 },
		func(p *core.Problem, _ *core.Options) { p.Constraints[0].Upper[0] = 0 },
		func(_ *core.Problem, o *core.Options) { o.Method = "auglag" },
		func(_ *core.Problem, o *core.Options) { o.MaxIter = 2 },
		func(p *core.Problem, _ *core.Options) { p.Hessian = nil },
		func(p *core.Problem, _ *core.Options) { p.Gradient, p.Constraints[1].Jacobian = nil, nil },
		func(p *core.Problem, _ *core.Options) { p.Upper[0] = 1 },
		func(p *core.Problem, _ *core.Options) { p.Lower[0], p.Upper[0] = 1.1, 1.1 },
		func(p *core.Problem, _ *core.Options) { p.Lower[3], p.Upper[3] = 1.4, 1.4 },
		func(p *core.Problem, _ *core.Options) { p.Constraints, p.Hessian = p.Constraints[:1], nil },
		func(p *core.Problem, _ *core.Options) { p.Constraints[0].KeepFeasible = []bool{true} },
		func(p *core.Problem, _ *core.Options) { *p = pt.HS71(1e6, 1e-4) },
		func(p *core.Problem, _ *core.Options) { p.Warm = &core.WarmStart{Y: []float64{-0.5, 0.2}} },
		func(p *core.Problem, _ *core.Options) { p.Constraints[1].Lower[0] = -1 },
	} {
		p, options := pt.HS71(1, 1), core.DefaultOptions()
		change(&p, &options)
		fresh, err := core.Solve(p, options)
		if err = errors.Join(err, solver.Solve(p, options, &reused)); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual([]any{fresh.X, fresh.Y, fresh.Z, fresh.Calls, fresh.Message}, []any{reused.X, reused.Y, reused.Z, reused.Calls, reused.Message}) {
			t.Errorf("change %d: got %+v, want %+v", k, reused, fresh)
		}
	}
}

// chain minimises Σ (x − target)² + x⁴/100 with 0 ≤ x and xᵢ·xᵢ₊₁ ≤ 1.
func chain(n int, target *float64) core.Problem {
	band, diagonal := new(core.Pattern), new(core.Pattern)
	for i := range int32(n) {
		diagonal.Rows, diagonal.Cols = append(diagonal.Rows, i), append(diagonal.Cols, i)
	}
	rows := core.Constraint{Pattern: band}
	for i := range int32(n / 2) {
		band.Rows, band.Cols = append(band.Rows, i, i), append(band.Cols, 2*i, 2*i+1)
		diagonal.Rows, diagonal.Cols = append(diagonal.Rows, 2*i+1), append(diagonal.Cols, 2*i)
		rows.Lower, rows.Upper = append(rows.Lower, math.Inf(-1)), append(rows.Upper, 1)
	}
	rows.Function = func(x, c []float64) error {
		for i := range c {
			c[i] = x[2*i] * x[2*i+1]
		}
		return nil
	}
	rows.Jacobian = func(x, values []float64) error {
		for j := range values {
			values[j] = x[j^1]
		}
		return nil
	}
	return core.Problem{X0: make([]float64, n), Lower: make([]float64, n), Constraints: []core.Constraint{rows}, HessianPattern: diagonal,
		Objective: func(x []float64) (f float64, _ error) {
			for _, v := range x {
				f += (v-*target)*(v-*target) + v*v*v*v/100
			}
			return f, nil
		},
		Gradient: func(x, g []float64) error {
			for j, v := range x {
				g[j] = 2*(v-*target) + v*v*v/25
			}
			return nil
		},
		Hessian: func(x []float64, sigma float64, y, h []float64) error {
			for j, v := range x {
				h[j] = sigma * (2 + 3*v*v/25)
			}
			copy(h[n:], y)
			return nil
		}}
}

func bytesAllocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestWarmSolvesFollowTheActiveSetAndKeepTheirStorage(t *testing.T) {
	var solver core.Solver
	var r core.Result
	target := 1.5
	p := chain(2000, &target)
	step := func() {
		if err := solver.Solve(p, core.DefaultOptions(), &r); err != nil || r.Status != core.Success {
			t.Fatalf("%v: %s", err, r.Message)
		}
		p = warmFrom(p, &r)
	}
	first, last := bytesAllocated(step), uint64(0)
	for _, target = range []float64{1.3, 0.9, 0.1, -0.1, 0.2, 1.1, 1.2} { // rows and bounds come and go
		last = bytesAllocated(step)
		x := r.X[0]
		if slope := 2*(x-target) + x*x*x/25; math.Abs(x-min(max(x-slope, 0), 1)) > 1e-6 || r.Method != "newton" || r.Iterations > 5 {
			t.Errorf("target %v: x = %v after %d iterations of %s", target, x, r.Iterations, r.Method)
		}
	}
	t.Logf("a first solve allocates %d bytes, and a warm one %d", first, last)
	if last > first/4 {
		t.Error("a warm solve allocates too much")
	}
}

func TestWarmStartLeavesSaddles(t *testing.T) {
	inf := math.Inf(1)
	for name, test := range map[string]struct {
		problem core.Problem
		f       float64
	}{
		"at a bound with no multiplier": {pt.Within(pt.Problem(pt.Poly{{1, 2}, {-2, 1}, {-1, 0, 2}}, []float64{0.99, 0}), []float64{-inf, 0}, []float64{inf, 1}), -2},
		// The curvature in y is positive at the start, and negative one exact step later.
		"that the step creates": {pt.Within(pt.Problem(pt.Poly{{1, 2}, {-2, 1}, {1, 0, 2}, {-2, 1, 2}}, []float64{0, 0}), []float64{-inf, -1}, []float64{inf, 1}), -3},
	} {
		test.problem.Warm = &core.WarmStart{}
		if r := resolve(t, new(core.Solver), test.problem); math.Abs(r.F-test.f) > 1e-6 {
			t.Errorf("%s: f = %v at %v", name, r.F, r.X)
		}
	}
}

func TestSolverOutlivesEveryInterruption(t *testing.T) {
	var solver core.Solver
	target := 1.5
	p := chain(400, &target)
	for polls := range 40 {
		stopped, left := p, polls
		stopped.Interrupt = func() error {
			if left--; left < 0 {
				return errors.New("stop")
			}
			return nil
		}
		if polls%2 == 0 {
			solver = core.Solver{} // so that the analysis is interrupted too
		}
		if err := solver.Solve(stopped, core.DefaultOptions(), new(core.Result)); err != nil {
			t.Fatal(err)
		}
		if x := resolve(t, &solver, p).X[7]; math.Abs(x-1) > 1e-6 {
			t.Fatalf("after %d polls: x = %v", polls, x)
		}
	}
}

func TestSolverOutlivesBadInputPanicsAndReentry(t *testing.T) {
	var solver core.Solver
	resolve(t, &solver, pt.HS71(1, 1))
	bad := pt.HS71(1, 1)
	bad.Lower[0] = 9
	if solver.Solve(bad, core.DefaultOptions(), new(core.Result)) == nil {
		t.Error("crossed bounds were accepted")
	}
	var inner error
	bad = pt.HS71(1, 1)
	bad.Progress = func(_, _ []float64, _ core.Iteration) error {
		inner = solver.Solve(pt.HS71(1, 1), core.DefaultOptions(), new(core.Result))
		panic("in a callback")
	}
	func() {
		defer func() { _ = recover() }()
		_ = solver.Solve(bad, core.DefaultOptions(), new(core.Result))
	}()
	if !errors.Is(inner, core.ErrBusy) {
		t.Errorf("a solve within a solve gave %v", inner)
	}
	if _, err := solver.Sensitivity(core.Perturbation{}); err == nil {
		t.Error("there are sensitivities without a solution")
	}
	wantSolution(t, resolve(t, &solver, pt.HS71(1, 1)), 1e-6, pt.HS71Solution...)
}

func TestLastStepKeepsTheHessian(t *testing.T) {
	var solver core.Solver
	target := 0.8
	p := chain(20, &target)
	p = warmFrom(p, resolve(t, &solver, p))
	target = 0.81
	var r core.Result
	// One Hessian serves both steps, and the other is the certificate's.
	if err := solver.Solve(p, core.DefaultOptions(), &r); err != nil || r.Status != core.Success || r.Iterations != 2 || r.Calls.Hessian != 2 {
		t.Errorf("%v: %v after %d iterations and %d Hessians", err, r.Status, r.Iterations, r.Calls.Hessian)
	}
}
