package eval

import (
	"slices"
	"testing"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

type given struct{}

func (given) Estimate(*Point) bool { return true }

func TestGuideOffersOnlyNearStepsWithinTheSpan(t *testing.T) {
	calls, options, size := 0, spec.DefaultOptions(), []float64{1, 1, 1}
	m, err := New(&spec.Problem{X0: make([]float64, 3),
		Objective: func(x []float64) (float64, error) { calls++; return linalg.Dot(x, x) / 2, nil },
		Gradient:  func(x, g []float64) error { copy(g, x); return nil }}, &options)
	if err != nil {
		t.Fatal(err)
	}
	m.Estimator = given{}
	near, far, offTheBound, parallel := []float64{1e-4, 2e-5, 0}, []float64{0, 0.1, 0}, []float64{0, 1e-4, 1e-9}, []float64{2e-4, 4e-5, 0}
	var p *Point
	for _, x := range [][]float64{parallel, near, far, offTheBound, {0, 0, 0}} {
		if p, err = m.Begin(x); err != nil {
			t.Fatal(err)
		}
	}
	memo := m.NewMemo()
	basis := memo.Guide(p, nil, size, [][]float64{{1, 0, 0}, {0, 1, 0}}, 0, nil)
	if len(basis) != 2 || !slices.Equal(basis[0], near) || !slices.Equal(basis[1], []float64{0, 1, 0}) || !memo.Guided(basis[0]) || memo.Guided(basis[1]) {
		t.Fatalf("the basis is %v", basis)
	}
	before := calls
	if copy(p.X, near); !memo.Evaluate(p) || !memo.Differentiate(p) || calls != before || !slices.Equal(p.G, near) {
		t.Errorf("%d more calls gave the gradient %v", calls-before, p.G)
	}
}

func TestReleasedMemoryIsHandedOutAsZeros(t *testing.T) {
	s := store{floats: linalg.Filled(4, 7)}
	for _, n := range []int{3, 3} { // the second does not fit
		if v := s.NewVector(n); len(v) != n || cap(v) != n || linalg.NormInf(v) != 0 {
			t.Errorf("got %v, with room for %d", v, cap(v))
		}
	}
}
