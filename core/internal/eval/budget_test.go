package eval_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

func (s *simulation) objectiveCalls() (calls int, last []float64) {
	for k, name := range s.names {
		if name == "f" {
			calls, last = calls+1, s.points[k]
		}
	}
	return calls, last
}

// withCostlyGradient makes each gradient run the objective at so many other points, and then at x.
func withCostlyGradient(problem *spec.Problem, others int) {
	var count func() bool
	gradient := problem.Gradient
	problem.CountCalls = func(given func() bool) { count = given }
	problem.Gradient = func(x, g []float64) error {
		for k := others; k >= 0; k-- {
			if !count() {
				return spec.ErrReject
			}
			if _, err := problem.Objective([]float64{x[0], x[1] + float64(k)}); err != nil {
				return err
			}
		}
		return gradient(x, g)
	}
}

func TestMaxFevIsSpentExactlyAndEndsAtTheAnswer(t *testing.T) {
	for _, costly := range []bool{false, true} {
		for limit := 1; limit <= 12; limit++ {
			var s simulation
			problem := s.problem(1, 0)
			if costly {
				withCostlyGradient(problem, 2)
			}
			m := newModel(t, problem, maxFev(limit))
			for p := at(m, 1, 0); m.Evaluate(p) && m.Differentiate(p); {
				p.X[0]++
			}
			m.LeaveAt(&eval.Point{X: problem.X0})
			expectHalt(t, m.Err(), spec.EvaluationLimit)
			calls, last := s.objectiveCalls()
			if calls != limit || m.Calls.Objective != limit || !slices.Equal(last, problem.X0) {
				t.Errorf("maxfev %d, costly %t: %d calls, %d counted, the last at %v", limit, costly, calls, m.Calls.Objective, last)
			}
		}
	}
}

func TestStatelessProblemKeepsNoCallForTheAnswer(t *testing.T) {
	var s simulation
	problem := s.problem(1, 0)
	problem.Stateless = true
	m := newModel(t, problem, maxFev(3))
	for k := range 4 {
		if m.Evaluate(at(m, float64(k), 0)) != (k < 3) {
			t.Errorf("call %d of 3 leaves the halt %v", k+1, m.Err())
		}
	}
}

func TestBatchIsCountedWholeOrRefused(t *testing.T) {
	var s simulation
	problem, batched := s.problem(1, 0), 0
	problem.ObjectiveBatch = func(points [][]float64, _ []float64) error {
		batched += len(points)
		return nil
	}
	m := newModel(t, problem, maxFev(5))
	x := begin(t, m).X
	for _, fits := range []bool{true, false} {
		before := batched
		if m.Prefetch([][]float64{{2, x[1]}, {x[0], 1}}, true); batched > before != fits {
			t.Errorf("after %d calls the batch should fit: %t", m.Calls.Objective, fits)
		}
	}
	if batched != 2 || m.Calls.Objective != 3 || m.Err() != nil {
		t.Errorf("%d points in batches, %d calls and the halt %v", batched, m.Calls.Objective, m.Err())
	}
	s.forget()
	m.LeaveAt(&eval.Point{X: x})
	s.expect(t, x, "f", "c") // the batch may have moved the model
}

func TestAnErrorEndsAllCalls(t *testing.T) {
	var s simulation
	problem, broken := s.problem(1, 0), errors.New("broken")
	problem.Gradient = func(_, _ []float64) error { return broken }
	m := newModel(t, problem)
	_, err := m.Begin(m.Start().X)
	expectHalt(t, err, spec.Stopped)
	s.forget()
	if m.Evaluate(at(m, 0, 1)) {
		t.Error("a point is accepted after the halt")
	}
	m.LeaveAt(&eval.Point{X: []float64{0, 1}})
	s.expect(t, nil)
	if verdict, _ := m.Err().(*spec.Verdict); verdict == nil || verdict.Cause != broken {
		t.Errorf("the halt is %v", m.Err())
	}
}

func TestARejectionHaltsNothing(t *testing.T) {
	for name, objective := range map[string]func([]float64) (float64, error){
		"ErrReject": func([]float64) (float64, error) { return 0, spec.ErrReject },
		"NaN":       func([]float64) (float64, error) { return math.NaN(), nil },
		"infinity":  func([]float64) (float64, error) { return math.Inf(1), nil },
	} {
		m := newModel(t, &spec.Problem{X0: []float64{1}, Objective: objective})
		_, err := m.Begin(m.Start().X)
		expectHalt(t, err, spec.EvaluationFailed)
		if m.Err() != nil || m.RejectedBy != "the objective" {
			t.Errorf("%s: the halt is %v, and %q rejected the point", name, m.Err(), m.RejectedBy)
		}
	}
}

func TestTimeLimitAllowsTheFirstCallAndTheLast(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0), func(o *spec.Options) { o.TimeLimit = 0 })
	first, other := at(m, 1, 0), at(m, 0, 1)
	if !m.Evaluate(first) || m.Evaluate(other) {
		t.Error("only the first point should be evaluated")
	}
	s.expect(t, first.X, "f", "c")
	m.LeaveAt(other)
	s.expect(t, other.X, "f", "c")
	expectHalt(t, m.Err(), spec.TimeLimit)
}

func TestInterruptStopsBeforeTheNextCall(t *testing.T) {
	var s simulation
	var interrupt error
	problem := s.problem(1, 0)
	problem.Interrupt = func() error { return interrupt }
	m := newModel(t, problem)
	begin(t, m)
	s.forget()
	interrupt = errors.New("enough")
	m.Evaluate(at(m, 0, 1))
	s.expect(t, nil)
	expectHalt(t, m.Err(), spec.Stopped)
}

func TestRestartBeginsANewBudget(t *testing.T) {
	var s simulation
	problem, options := s.problem(1, 0), spec.DefaultOptions()
	withCostlyGradient(problem, 2)
	m := newModel(t, problem, maxFev(2))
	_, err := m.Begin(m.Start().X)
	expectHalt(t, err, spec.EvaluationLimit)
	m.Restart(problem, &options)
	if begin(t, m); m.Calls.Objective != 4 {
		t.Errorf("%d calls are counted, want 4", m.Calls.Objective)
	}
}
