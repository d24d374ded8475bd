package eval_test

import (
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

func TestObjectiveRunsFirstAtEachPoint(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0))
	first := begin(t, m)
	s.expect(t, first.X, "f", "c", "g", "c'")

	trial := at(m, 0, 1)
	m.EvaluateConstraints(trial)
	s.expect(t, trial.X, "f", "c")
	m.EvaluateObjective(trial)
	s.expect(t, trial.X)

	m.Differentiate(first)
	s.expect(t, first.X, "f", "c", "g", "c'")
	if m.Calls.Objective != 3 || m.Calls.Gradient != 2 {
		t.Errorf("the counts are %+v", m.Calls)
	}
}

func TestHessianFollowsTheValues(t *testing.T) {
	var s simulation
	problem := s.problem(1, 0)
	problem.HessianProduct = func(x []float64, _ float64, _, v, out []float64) error {
		s.record("H", x)
		copy(out, v)
		return nil
	}
	m := newModel(t, problem)
	x := []float64{0, 1}
	m.CallHessianProduct(x, 1, []float64{0}, x, make([]float64, 2))
	s.expect(t, x, "f", "c", "H")
}

func TestStatelessProblemGetsOnlyTheCallsAskedFor(t *testing.T) {
	var s simulation
	problem := s.problem(1, 0)
	problem.Stateless = true
	m := newModel(t, problem)
	first := begin(t, m)
	s.forget()
	trial := at(m, 0, 1)
	m.EvaluateConstraints(trial)
	s.expect(t, trial.X, "c")
	m.Differentiate(first)
	s.expect(t, first.X, "g", "c'")
	m.LeaveAt(trial)
	s.expect(t, nil)
}

func TestFirstPointIsEvaluatedOnce(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0))
	begin(t, m)
	s.forget()
	expectEqual(t, "the gradient", begin(t, m).G, -4, -6)
	s.expect(t, nil)
}

func TestLeaveAtRunsTheModelOnlyIfItHasMoved(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0))
	first := begin(t, m)
	s.forget()
	m.LeaveAt(first)
	s.expect(t, nil)

	other := []float64{0, 1}
	m.LeaveAt(&eval.Point{X: other})
	s.expect(t, other, "f", "c")
}

func keptBall(s *simulation) *spec.Problem {
	problem, guard := s.problem(1, 0), s.ball("kept")
	guard.KeepFeasible = []bool{true}
	problem.Constraints = append(problem.Constraints, guard)
	return problem
}

func TestKeptRowsRunBeforeTheObjective(t *testing.T) {
	var s simulation
	m := newModel(t, keptBall(&s))
	s.expect(t, begin(t, m).X, "kept", "f", "c", "g", "c'", "kept'")
}

func TestNothingElseRunsBeyondAKeptRow(t *testing.T) {
	var s simulation
	m := newModel(t, keptBall(&s))
	begin(t, m)
	s.forget()

	beyond := at(m, 3, 0)
	if m.Evaluate(beyond) || m.Err() != nil {
		t.Errorf("the point is accepted, or the solve halted with %v", m.Err())
	}
	s.expect(t, beyond.X, "kept")
	expectEqual(t, "the linearised row and the kept one", beyond.C, 1+2*2, 9)

	if m.CallConstraints(&m.Blocks[0], beyond.X, make([]float64, 1)) {
		t.Error("a difference may sample the point")
	}
	s.expect(t, beyond.X, "kept")
	expectEqual(t, "the margin", []float64{m.KeptMargin(beyond.X)}, -5)
}

func TestAnEqualityIsNotKept(t *testing.T) {
	var s simulation
	problem := keptBall(&s)
	problem.Constraints[1].Lower = []float64{4}
	if m := newModel(t, problem); !m.Evaluate(at(m, 3, 0)) {
		t.Errorf("%s rejects the point", m.RejectedBy)
	}
}
