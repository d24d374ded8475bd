package core_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

// fewCalls is a maxfev that is too small. Its last call is always at the answer.
const fewCalls = 7

// stateful fails the test if a function runs anywhere but where the objective
// last ran, or a derivative before the constraints. It returns that point too.
func stateful(t *testing.T, p core.Problem) (core.Problem, *[]float64) {
	var last []float64
	ran, calls := make([]bool, len(p.Constraints)), 0
	require := func(who string, x []float64, afterRows bool) {
		if !slices.Equal(x, last) || afterRows && slices.Contains(ran, false) {
			t.Fatalf("%s was called at %v, after the objective at %v and the rows %v", who, x, last, ran)
		}
	}
	guarded := func(who string, given func(x, out []float64) error) func(x, out []float64) error {
		if given == nil {
			return nil
		}
		return func(x, out []float64) error {
			require(who, x, true)
			return given(x, out)
		}
	}
	q := watched(p, func(x []float64) error {
		calls++
		if slices.Equal(x, last) && calls != fewCalls {
			t.Errorf("the objective ran twice in a row at %v", x)
		}
		last = slices.Clone(x)
		clear(ran)
		return nil
	})
	q.Gradient, q.Constraints = guarded("the gradient", p.Gradient), slices.Clone(p.Constraints)
	for k, row := range p.Constraints {
		q.Constraints[k].Jacobian = guarded("a Jacobian", row.Jacobian)
		q.Constraints[k].Function = func(x, c []float64) error {
			require("a constraint", x, false)
			ran[k] = true
			return row.Function(x, c)
		}
	}
	if p.Hessian != nil {
		q.Hessian = func(x []float64, sigma float64, y, h []float64) error {
			require("the Hessian", x, true)
			return p.Hessian(x, sigma, y, h)
		}
	}
	return q, &last
}

func TestObjectiveRunsFirstAtEachPointAndLastAtTheAnswer(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		for given := range 8 {
			for _, limit := range [][]any{nil, {"maxfev", fewCalls}, {"maxiter", 2}, {"hessian", "differences"}} {
				p := pt.HS71(1, 1)
				if given&1 == 0 {
					p.Gradient = nil
				}
				if given&2 == 0 {
					p.Constraints[1].Jacobian = nil
				}
				if given&4 == 0 {
					p.Hessian = nil
				}
				p, last := stateful(t, p)
				if r := solve(p, limit...); !slices.Equal(*last, r.X) || limit == nil && r.Status != core.Success {
					t.Errorf("derivatives %03b, %v: %v at %v, but the last call was at %v", given, limit, r.Status, r.X, *last)
				}
			}
		}
	})
}

func TestStatelessProblemSkipsTheObjectiveWhereOnlyRowsAreDifferenced(t *testing.T) {
	p := pt.HS71(1, 1)
	p.Hessian, p.Constraints[1].Jacobian = nil, nil
	ordered := solveEstimated(t, p)
	p.Stateless = true
	if free := solveEstimated(t, p); !slices.Equal(free.X, ordered.X) || 2*free.Calls.Objective > ordered.Calls.Objective {
		t.Errorf("%v after %+v; in order, %v after %+v", free.X, free.Calls, ordered.X, ordered.Calls)
	}
}

func TestBatchTakesTheDifferencesAndChangesNothing(t *testing.T) {
	p, batched := valuesOnly(banana, repeated(8, 0)...), 0
	alone := solveEstimated(t, p)
	p.ObjectiveBatch = func(points [][]float64, values []float64) error {
		batched += len(points)
		for k, x := range points {
			values[k] = banana(x)
		}
		return nil
	}
	if r := solveEstimated(t, p); !slices.Equal(r.X, alone.X) || r.Calls != alone.Calls || batched < len(r.X)*r.Calls.Gradient || 3*batched < 2*r.Calls.Objective {
		t.Errorf("%v after %+v, of which %d in batches; alone, %v after %+v", r.X, r.Calls, batched, alone.X, alone.Calls)
	}
}

// ballModel is the banana in a ball, whose row reads what the objective has left.
func ballModel(batches bool) (p core.Problem, single *int) {
	p, single = valuesOnly(nil, repeated(6, 0)...), new(int)
	var left []float64
	run := func(x []float64) float64 {
		left = append(left, floats.Dot(x, x))
		return banana(x)
	}
	p.Objective = func(x []float64) (float64, error) {
		left, *single = nil, *single+1
		return run(x), nil
	}
	row := core.Constraint{Lower: []float64{0}, Upper: []float64{2}, Function: func(_, c []float64) error {
		copy(c, left)
		return nil
	}}
	if batches {
		p.ObjectiveBatch = func(points [][]float64, values []float64) error {
			left = nil
			for k, x := range points {
				values[k] = run(x)
			}
			return nil
		}
		row.Batch = func(_ [][]float64, values []float64) error { return row.Function(nil, values) }
	}
	p.Constraints = []core.Constraint{row}
	return p, single
}

func TestBatchOfRowsFollowsThatOfTheObjective(t *testing.T) {
	p, _ := ballModel(false)
	alone := solveEstimated(t, p)
	p, single := ballModel(true)
	if r := solveEstimated(t, p); !slices.Equal(r.X, alone.X) || r.Calls != alone.Calls || 3**single > r.Calls.Objective {
		t.Errorf("%v after %+v, of which %d alone; with no batches, %v after %+v", r.X, r.Calls, *single, alone.X, alone.Calls)
	}
}

func TestSolvesOfOtherShapesInBetweenChangeNothing(t *testing.T) {
	p, _ := ballModel(false)
	first := solveEstimated(t, p)
	kept := slices.Clone(first.X)
	for _, n := range []int{9, 2, 30} {
		solveEstimated(t, valuesOnly(banana, repeated(n, 0)...))
		if r := solveEstimated(t, p); !slices.Equal(r.X, kept) || !slices.Equal(first.X, kept) || !slices.Equal(r.History, first.History) {
			t.Errorf("after %d variables: %v and %v, not %v", n, r.X, first.X, kept)
		}
	}
}

func TestLearntShortensAResumedSolve(t *testing.T) {
	p, _ := ballModel(false)
	whole, options := solveEstimated(t, p), core.DefaultOptions()
	options.MaxIter = whole.Iterations / 2
	var solver core.Solver
	var first core.Result
	var reported []float64
	p.Progress = func(_, _ []float64, _ core.Iteration) error {
		reported = solver.Learnt()
		return nil
	}
	if err := solver.Solve(p, options, &first); err != nil || len(reported) == 0 || !slices.Equal(reported, solver.Learnt()) {
		t.Fatalf("%v; the callback read %v, and the caller %v", err, reported, solver.Learnt())
	}
	p.X0, p.Warm, p.Progress = first.X, &core.WarmStart{Y: first.Y}, nil
	forgetful := solveEstimated(t, p)
	p.Warm.Learnt = reported
	if r := solveEstimated(t, p); r.Iterations >= forgetful.Iterations || !floats.EqualApprox(r.X, whole.X, 1e-5) {
		t.Errorf("%v after %d iterations, and %d with nothing learnt", r.X, r.Iterations, forgetful.Iterations)
	}
}
