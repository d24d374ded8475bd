package core_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

// inEachMethod runs a check with each public method. Its solve takes further options by name.
func inEachMethod(t *testing.T, check func(t *testing.T, solve func(core.Problem, ...any) *core.Result)) {
	for _, method := range []string{"auto", "auglag", "barrier"} {
		t.Run(method, func(t *testing.T) {
			check(t, func(p core.Problem, settings ...any) *core.Result {
				t.Helper()
				return solveEstimated(t, p, append([]any{"method", method}, settings...)...)
			})
		})
	}
}

func wantStatus(t *testing.T, r *core.Result, status core.Status, words string) {
	t.Helper()
	if r.Status != status || !strings.Contains(r.Message, words) || floats.HasNaN(r.X) {
		t.Errorf("%v at %v (%s), want %v and %q", r.Status, r.X, r.Message, status, words)
	}
}

// watched returns the problem with a hook on each call of its objective.
func watched(p core.Problem, hook func(x []float64) error) core.Problem {
	objective := p.Objective
	p.Objective = func(x []float64) (float64, error) {
		if err := hook(x); err != nil {
			return 0, err
		}
		return objective(x)
	}
	return p
}

var (
	unitCircle = pt.Poly{{1, 2}, {1, 0, 2}, {-1}}
	valley     = pt.Poly{{100, 0, 2}, {-200, 2, 1}, {100, 4}, {1, 2}, {-2, 1}, {1}}
)

func TestScaleDoesNotChangeTheAnswer(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		for _, objective := range []float64{1e-12, 1, 1e12} {
			for _, rows := range []float64{1e-9, 1, 1e6} {
				wantSolution(t, solve(pt.HS71(objective, rows)), 1e-5, pt.HS71Solution...)
			}
			wantSolution(t, solve(pt.Problem(valley.Times(objective), []float64{-1.2, 1})), 1e-3, 1, 1)
		}
	})
}

func TestSteepVariableAtItsBoundDoesNotHideTheOthers(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		p := pt.Within(pt.Problem(pt.Poly{{1e8, 1}, {1, 0, 4}, {-4, 0, 1}}, []float64{0, 2}), []float64{0, -9}, nil)
		if r := solve(p); r.Status != core.Success || math.Abs(r.X[1]-1) > 1e-5 {
			t.Errorf("%v at %v, want (0, 1)", r.Status, r.X)
		}
	})
}

func TestResultSatisfiesTheOptimalityConditions(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		r := solve(pt.HS71(1e3, 1e3))
		slope := floats.AddTo(make([]float64, 4), r.Gradient, r.Z)
		for k, value := range r.Jacobian {
			slope[r.JacobianPattern.Cols[k]] += value * r.Y[r.JacobianPattern.Rows[k]]
		}
		if !floats.EqualApprox(r.Y, []float64{-0.5522937, 0.1614686}, 1e-5) || math.Abs(r.Z[0]+1087.871) > 0.1 ||
			floats.Norm(slope, 2) > 0.1 || math.Abs(r.F-17014.0173) > 0.01 {
			t.Errorf("f = %v, y = %v, z = %v, slope of the Lagrangian %v", r.F, r.Y, r.Z, slope)
		}
		inner := 0
		for _, outer := range r.History {
			inner += outer.Inner
		}
		if inner != r.Iterations {
			t.Errorf("the history holds %d of %d iterations", inner, r.Iterations)
		}
	})
}

func TestEvaluationsStayWithinBoundsAndFixedVariablesExact(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		p, calls := pt.HS71(1, 1), 0
		p.X0, p.Lower[1], p.Upper[1] = []float64{-3, 0, 9, 1}, 4.7, 4.7
		r := solve(watched(p, func(x []float64) error {
			calls++
			if x[1] != 4.7 || slices.Min(x) < 1 || slices.Max(x) > 5 {
				t.Errorf("called at %v", x)
			}
			return nil
		}))
		wantStatus(t, r, core.Success, "success")
		if r.X[1] != 4.7 || r.Calls.Objective != calls || r.Gradient[1] != r.X[0]*r.X[3] {
			t.Errorf("x = %v, gradient %v, %d of %d calls counted", r.X, r.Gradient, r.Calls.Objective, calls)
		}
	})
}

func TestKeptRowsHoldFromAStartBeyondThem(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		p := pt.Problem(pt.Poly{{-3, 1}, {-4, 0, 1}}, []float64{-2, 2}, pt.Positive(unitCircle.Times(-1)))
		p.Constraints[0].KeepFeasible = []bool{true}
		wantSolution(t, solve(watched(p, func(x []float64) error {
			if unitCircle.At(x) > 0 {
				t.Errorf("called at %v", x)
			}
			return nil
		})), 1e-5, 0.6, 0.8)
		p.Constraints = append(p.Constraints, pt.Problem(nil, p.X0, pt.Positive(pt.Poly{{9}, {-1, 2, 2}})).Constraints...)
		wantSolution(t, solve(p), 1e-5, 0.6, 0.8)
	})
}

func TestVerdicts(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		start, line := []float64{3, 1}, pt.Poly{{1, 1}, {-0.3, 0, 1}, {-2}}
		wantStatus(t, solve(pt.Problem(valley, start, pt.Zero(unitCircle), pt.Zero(line))), core.Infeasible, "constraints[1] row 0")
		wantStatus(t, solve(pt.Problem(pt.Poly{{-1, 1}}, start, pt.Zero(line))), core.Unbounded, "unbounded")
		wantStatus(t, solve(pt.Problem(pt.Poly{{-1, 2}}, []float64{0})), core.Unbounded, "unbounded")
		wantStatus(t, solve(pt.Problem(pt.Poly{{1, 0.5}}, []float64{-1})), core.EvaluationFailed, "the objective")
		wantStatus(t, solve(pt.Problem(valley, start, pt.Zero(pt.Poly{{math.NaN()}}))), core.EvaluationFailed, "constraints[0]")
		pole := pt.Within(pt.Problem(pt.Poly{{-1, -0.01}}, []float64{1}), []float64{0}, []float64{2})
		if r := solve(pole); r.Status == core.Success {
			t.Errorf("success at %v, next to a pole", r.X)
		}
		broken := pt.Problem(valley, start)
		broken.Hessian = func(_ []float64, _ float64, _, h []float64) error { h[0] = math.NaN(); return nil }
		wantStatus(t, solve(broken), core.EvaluationFailed, "the Hessian")
		wantStatus(t, solve(pt.Problem(valley, start), "maxiter", 2), core.IterationLimit, "maxiter")
		wantStatus(t, solve(pt.Problem(valley, start), "maxiter", 0), core.IterationLimit, "maxiter")
		wantStatus(t, solve(pt.Problem(valley, start), "maxfev", 2), core.EvaluationLimit, "maxfev")
		wantStatus(t, solve(pt.Problem(valley, start), "time_limit", 0), core.TimeLimit, "time_limit")
		wantStatus(t, solve(pt.Within(pt.Problem(valley, start), start, start)), core.Success, "success")
		wantStatus(t, solve(pt.Within(pt.Problem(valley, start, pt.Zero(line)), start, start)), core.Infeasible, "row 0")
	})
}

func TestStationaryPointOfTheViolationIsLeft(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		r := solve(pt.Problem(pt.Poly{{1, 2}, {4, 0, 2}}, []float64{0, 0}, pt.Zero(pt.Poly{{1, 1, 1}, {-2}})))
		if r.Status != core.Success || math.Abs(r.F-8) > 1e-5 {
			t.Errorf("%v with f = %v, want 8", r.Status, r.F)
		}
	})
}

func TestRejectedPointShortensTheStep(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		rejected := 0
		r := solve(watched(pt.Problem(pt.Poly{{1, 1}, {1, -1}}, []float64{3}), func(x []float64) error {
			if x[0] <= 0.5 {
				rejected++
				return fmt.Errorf("too small: %w", core.ErrReject)
			}
			return nil
		}))
		wantSolution(t, r, 1e-5, 1)
		if rejected == 0 {
			t.Error("no point was rejected")
		}
	})
}

func TestCallbackErrorStopsAtOnce(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		cause := errors.New("offline")
		for last := 1; last < 5; last++ {
			calls := 0
			r := solve(watched(pt.HS71(1, 1), func([]float64) error {
				calls++
				if calls == last {
					return cause
				}
				return nil
			}))
			wantStatus(t, r, core.Stopped, "Stopped")
			if r.Cause != cause || calls != last {
				t.Errorf("cause %v after %d calls, want %d", r.Cause, calls, last)
			}
		}
	})
}

func TestAimGoesOnWithoutEndangeringSuccess(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		r := solve(pt.HS71(1, 1), "aim", 1e-300, "gtol", 1e-2)
		wantStatus(t, r, core.Success, "success")
		if r.Optimality > 1e-10 || r.Violation > 1e-10 {
			t.Errorf("optimality %v, violation %v", r.Optimality, r.Violation)
		}
	})
}

func TestRerunGivesTheSameBits(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		p := pt.Problem(valley, []float64{3, 1}, pt.Zero(unitCircle), pt.Zero(pt.Poly{{1, 1}, {-2}}))
		if first, second := solve(p, "threads", 1), solve(p, "threads", 4); !reflect.DeepEqual(first, second) {
			t.Errorf("%+v\n%+v", first, second)
		}
	})
}

func TestBadInputNamesItsCause(t *testing.T) {
	for words, spoil := range map[string]func(*core.Problem, *core.Options){
		"x0 is empty":          func(p *core.Problem, _ *core.Options) { p.X0 = nil },
		"x0[2] is NaN":         func(p *core.Problem, _ *core.Options) { p.X0[2] = math.NaN() },
		"objective is missing": func(p *core.Problem, _ *core.Options) { p.Objective = nil },
		"bounds[1]: the lower": func(p *core.Problem, _ *core.Options) { p.Lower[1] = 6 },
		"bounds: 3 lower":      func(p *core.Problem, _ *core.Options) { p.Lower = p.Lower[:3] },
		"constraints[1]: Jacobian pattern: entry 0": func(p *core.Problem, _ *core.Options) {
			p.Constraints[1].Pattern = &core.Pattern{Rows: []int32{0}, Cols: []int32{4}}
		},
		"1 multipliers for 2":  func(p *core.Problem, _ *core.Options) { p.Warm = &core.WarmStart{Y: []float64{1}} },
		"option gtol = -1":     func(_ *core.Problem, o *core.Options) { o.GTol = -1 },
		`option method = "lp"`: func(_ *core.Problem, o *core.Options) { o.Method = "lp" },
	} {
		p, options := pt.HS71(1, 1), core.DefaultOptions()
		spoil(&p, &options)
		if _, err := core.Solve(p, options); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("error %v, want %q", err, words)
		}
	}
}

func TestRefusedOptionChangesNothing(t *testing.T) {
	options := core.DefaultOptions()
	for name, value := range map[string]any{"maxiter": 1.5, "gtol": 0, "ctol": math.NaN(), "disp": 2, "hessian": "newton", "threads": "many", "tolerance": 1} {
		if err := options.Set(name, value); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s = %v: error %v", name, value, err)
		}
	}
	if options != core.DefaultOptions() {
		t.Errorf("options changed: %+v", options)
	}
}
