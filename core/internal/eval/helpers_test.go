package eval_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

// simulation records the calls of the problem f = Σ(xⱼ - 3)² with the row Σxⱼ² ≤ 4.
type simulation struct {
	names  []string
	points [][]float64
}

func (s *simulation) record(name string, x []float64) {
	s.names, s.points = append(s.names, name), append(s.points, slices.Clone(x))
}

func (s *simulation) problem(x0 ...float64) *spec.Problem {
	return &spec.Problem{
		X0: x0,
		Objective: func(x []float64) (f float64, _ error) {
			s.record("f", x)
			for _, v := range x {
				f += (v - 3) * (v - 3)
			}
			return f, nil
		},
		Gradient: func(x, g []float64) error {
			s.record("g", x)
			for j, v := range x {
				g[j] = 2 * (v - 3)
			}
			return nil
		},
		Constraints: []spec.Constraint{s.ball("c")},
	}
}

func (s *simulation) ball(name string) spec.Constraint {
	return spec.Constraint{
		Lower: []float64{math.Inf(-1)},
		Upper: []float64{4},
		Function: func(x, c []float64) error {
			s.record(name, x)
			c[0] = 0
			for _, v := range x {
				c[0] += v * v
			}
			return nil
		},
		Jacobian: func(x, values []float64) error {
			s.record(name+"'", x)
			for j, v := range x {
				values[j] = 2 * v
			}
			return nil
		},
	}
}

// expect checks the calls since the last check, which must all have been at x.
func (s *simulation) expect(t *testing.T, x []float64, names ...string) {
	t.Helper()
	if !slices.Equal(s.names, names) {
		t.Errorf("the calls were %q, want %q", s.names, names)
	}
	for k, point := range s.points {
		if !slices.Equal(point, x) {
			t.Errorf("%s ran at %v, want %v", s.names[k], point, x)
		}
	}
	s.forget()
}

func (s *simulation) forget() { *s = simulation{} }

type nothingToEstimate struct{}

func (nothingToEstimate) Estimate(*eval.Point) bool { return true }

func newModel(t *testing.T, p *spec.Problem, changes ...func(*spec.Options)) *eval.Model {
	t.Helper()
	options := spec.DefaultOptions()
	for _, change := range changes {
		change(&options)
	}
	m, err := eval.New(p, &options)
	if err != nil {
		t.Fatal(err)
	}
	m.Estimator = nothingToEstimate{}
	return m
}

func maxFev(calls int) func(*spec.Options) { return func(o *spec.Options) { o.MaxFev = calls } }

func begin(t *testing.T, m *eval.Model) *eval.Point {
	t.Helper()
	p, err := m.Begin(m.Start().X)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func at(m *eval.Model, x ...float64) *eval.Point {
	p := m.NewPoint()
	copy(p.X, x)
	return p
}

func expectHalt(t *testing.T, err error, status spec.Status) {
	t.Helper()
	var verdict *spec.Verdict
	if !errors.As(err, &verdict) || verdict.Status != status {
		t.Errorf("the halt is %v, want %v", err, status)
	}
}

func expectEqual(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
