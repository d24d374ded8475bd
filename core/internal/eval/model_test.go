package eval_test

import (
	"math"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

func TestPointsAreMovedIntoTheBounds(t *testing.T) {
	var s simulation
	problem := s.problem(-5, 5)
	problem.Lower, problem.Upper = []float64{0, -1e20}, []float64{2, 1}
	m := newModel(t, problem)
	expectEqual(t, "the start", m.Start().X, 0, 1)

	p := at(m, 7, -2e20)
	m.Evaluate(p)
	expectEqual(t, "the point", p.X, 2, -2e20)
	s.expect(t, p.X, "f", "c")
}

func TestAStepThatIsNotFiniteReachesNoCallback(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0))
	if m.Evaluate(at(m, math.NaN(), 0)) || m.Evaluate(at(m, 0, math.Inf(1))) {
		t.Error("the point is accepted")
	}
	s.expect(t, nil)
}

func TestFixedVariablesAreHiddenFromMethodsAndReported(t *testing.T) {
	var s simulation
	problem := s.problem(1, 9, 0.5)
	problem.Lower, problem.Upper = []float64{-9, 2, -9}, []float64{9, 2, 9}
	m := newModel(t, problem)
	p := begin(t, m)
	s.expect(t, []float64{1, 2, 0.5}, "f", "c", "g", "c'")
	expectEqual(t, "the method's point", p.X, 1, 0.5)
	expectEqual(t, "its gradient", p.G, -4, -5)
	expectEqual(t, "its Jacobian", p.J.Value, 2, 1)

	var r spec.Result
	m.Report(&r, p, []float64{1})
	expectEqual(t, "the reported point", r.X, 1, 2, 0.5)
	expectEqual(t, "its gradient", r.Gradient, -4, -2, -5)
	expectEqual(t, "the fixed variable's multiplier", r.Z[1:2], -(-2 + 4))
}

func TestACallbackMayOverwriteItsPoint(t *testing.T) {
	var s simulation
	problem := s.problem(1, 0)
	objective := problem.Objective
	problem.Objective = func(x []float64) (float64, error) {
		defer clear(x)
		return objective(x)
	}
	begin(t, newModel(t, problem))
	s.expect(t, []float64{1, 0}, "f", "c", "g", "c'")
}

func TestScalesArePowersOfTwoThatTheResultUndoes(t *testing.T) {
	var s simulation
	m := newModel(t, s.problem(1, 0.5))
	p := begin(t, m)
	m.SetScales(p, 0.24, []float64{7})
	fresh := at(m, 1, 0.5)
	m.Evaluate(fresh)
	m.Differentiate(fresh)
	for _, q := range []*eval.Point{p, fresh, m.First} {
		expectEqual(t, "f and c", []float64{q.F, q.C[0]}, 10.25/4, 1.25*8)
		expectEqual(t, "the gradient", q.G, -4./4, -5./4)
		expectEqual(t, "the Jacobian", q.J.Value, 2*8, 1*8)
	}
	expectEqual(t, "the limit", m.RowUpper, 4*8)

	y, user := make([]float64, 1), make([]float64, 1)
	m.ScaleMultipliers([]float64{64}, y)
	m.UnscaleMultipliers(y, user)
	expectEqual(t, "the multiplier, scaled and back", append(y, user...), 2, 64)

	var r spec.Result
	m.Report(&r, p, user)
	expectEqual(t, "the reported f and c", []float64{r.F, r.C[0]}, 10.25, 1.25)
	expectEqual(t, "the reported gradient", r.Gradient, -4, -5)
	expectEqual(t, "the reported Jacobian", r.Jacobian, 2, 1)
}

func TestHessianIsThatOfTheScaledLagrangian(t *testing.T) {
	var s simulation
	problem := s.problem(1, 0.5)
	problem.Hessian = func(_ []float64, sigma float64, y, values []float64) error {
		diagonal := 2*sigma + 2*y[0]
		copy(values, []float64{diagonal, math.NaN(), 0, diagonal}) // the upper triangle is never read
		return nil
	}
	m := newModel(t, problem)
	p := begin(t, m)
	m.SetScales(p, 0.25, []float64{8})
	h, err := m.LayOutHessian()
	if err != nil || !m.CallHessian(h, p.X, 1, []float64{3}) {
		t.Fatalf("the error is %v, and %q rejected the point", err, m.RejectedBy)
	}
	const diagonal = 2*0.25 + 2*3*8
	expectEqual(t, "the lower triangle", h.Matrix.Value, diagonal, 0, diagonal)
}
